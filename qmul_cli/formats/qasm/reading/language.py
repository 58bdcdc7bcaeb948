"""Facts about OpenQASM that every reader needs."""

import re
from collections import deque
from collections.abc import Iterable

from ....circuit.hints import HINT
from ....support import limits
from ....support.errors import QmulError, printable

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

# Their gates are known with or without the include, so these files are never opened.
KNOWN_INCLUDES = ("stdgates.inc", "qelib1.inc", "hqslib1.inc", "hqslib1_dev.inc")
# The gates that Quantinuum's two define in a way of their own.
_DISPUTED = {"cu3": "without the phase of its control", "c3sqrtx": "as its inverse"}
# What follows the word `pragma` where it changes no gate.
HARMLESS_PRAGMA = r"[ \t]*braket[ \t]+(?:verbatim|result)\b"

# The text of a step's comment after its slashes, as a regular expression that captures the name;
# or the same for a hint's comment, of which it captures all.
STEP_COMMENT = rf" (?:step \d+: |(?={HINT}))([^\n]*)"

# A string or a comment; group 1 is set for a string, which may hold what looks like a comment.
STRING_OR_COMMENT = re.compile(r"""("[^"\n]*")|//[^\n]*|/\*.*?(?:\*/|\Z)""", re.S)


class NotPlain(Exception):
    """The statement may be valid, but only the reference reader can tell what it means."""

    line = 0


def without_comments(text: str, *, keep_steps: bool = False) -> str:
    """Return the text with each comment turned into blank space of as many lines."""

    def blank(found: re.Match[str]) -> str:
        unclosed = found[0].startswith("/*") and not found[0][2:].endswith("*/")
        kept = keep_steps and re.match("//" + STEP_COMMENT, found[0])
        return found[0] if found[1] or unclosed or kept else " " + newlines(found[0])

    return STRING_OR_COMMENT.sub(blank, text)


def newlines(text: str) -> str:
    return "\n" * text.count("\n")


def steps_in(text: str) -> deque[tuple[int, str]]:
    """Return the line and the name of each step comment."""
    found = (re.search("//" + STEP_COMMENT, line) for line in text.split("\n"))
    return deque((number, step[1]) for number, step in enumerate(found, 1) if step)


def disagreement(gate: str, includes: Iterable[str]) -> str | None:
    """Return a warning, if one of a file's includes has its own idea of a known gate."""
    include = next((name for name in includes if name.startswith("hqslib1")), None)
    if include is None or gate not in _DISPUTED:
        return None
    return (
        f"tools disagree on '{gate}': {include} defines it {_DISPUTED[gate]}; "
        "qmul reads it as Qiskit does"
    )


def check_version(text: str) -> int:
    """Return the major version that a version statement gives."""
    if text not in ("2", "2.0", "3", "3.0", "3.1"):
        raise QmulError(f"the version is '{printable(text)}'; qmul reads OpenQASM 2.0, 3.0 and 3.1")
    return int(text[0])


def version_of(bare: str) -> re.Match[str] | None:
    """Return the version statement of a text without comments. Group 1 is the number."""
    return re.match(r"\s*OPENQASM\s+([\d.]+)\s*;?", bare)


def check_statement_length(length: int) -> None:
    if length > limits.STATEMENT_BYTES:
        raise QmulError(f"a statement is longer than the limit, {limits.STATEMENT_BYTES:,} bytes")


def check_include(name: str) -> None:
    """Refuse an include that includes.py has not replaced with its file."""
    if name not in KNOWN_INCLUDES:
        raise QmulError(f"cannot include '{printable(name)}' here; give it a plain line of its own")
