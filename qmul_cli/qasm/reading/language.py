"""Facts about OpenQASM that every reader needs."""

import re

from ... import limits
from ...errors import QmulError, printable

_OLD_WORDS = "OPENQASM include qreg creg gate barrier measure reset if pi U"
_NEW_WORDS = """
    defcalgrammar def cal defcal extern box let break continue else end return for while in switch
    case default nop pragma input output const readonly mutable qubit bool bit int uint float angle
    complex array void duration stretch gphase inv pow ctrl negctrl durationof delay true false im
    tau euler
"""
RESERVED = {
    2: frozenset(f"{_OLD_WORDS} CX opaque sin cos tan exp ln sqrt".split()),
    3: frozenset(f"{_OLD_WORDS} {_NEW_WORDS}".split()),
}

# A string or a comment; group 1 is set for a string, which may hold what looks like a comment.
_STRING_OR_COMMENT = re.compile(r"""("[^"\n]*")|//[^\n]*|/\*.*?(?:\*/|\Z)""", re.S)


class NotPlain(Exception):
    """The statement may be valid, but only the reference reader can tell what it means."""

    line = 0


def without_comments(text: str) -> str:
    """The text with each comment turned into blank space of as many lines."""

    def blank(found: re.Match[str]) -> str:
        unclosed = found[0].startswith("/*") and not found[0][2:].endswith("*/")
        return found[0] if found[1] or unclosed else " " + "\n" * found[0].count("\n")

    return _STRING_OR_COMMENT.sub(blank, text)


def check_version(text: str) -> int:
    """The major version that a version statement gives."""
    if text not in ("2", "2.0", "3", "3.0", "3.1"):
        raise QmulError(f"the version is '{printable(text)}'; qmul reads OpenQASM 2.0, 3.0 and 3.1")
    return int(text[0])


def check_statement_length(length: int) -> None:
    if length > limits.STATEMENT_BYTES:
        raise QmulError(f"a statement is longer than the limit, {limits.STATEMENT_BYTES:,} bytes")


def check_include(name: str) -> None:
    """The standard gates are known with or without their include, and no other file is opened."""
    if name not in ("stdgates.inc", "qelib1.inc"):
        raise QmulError(f"cannot include '{printable(name)}'; paste its definitions into the file")
