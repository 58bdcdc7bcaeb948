"""The instructions of kickmix, its quoted text, and how to tell its files from OpenQASM."""

import re
from typing import NamedTuple

from ...circuit.rows import (
    BASIC_KINDS,
    CCX,
    CLEAR_BIT,
    CX,
    CZ,
    FLIP_BIT,
    MEASURE,
    NEGATE,
    RESET,
    SET_BIT,
    Kind,
    X,
    Z,
)
from ...support.errors import QmulError, printable


class GateInstruction(NamedTuple):
    """An instruction that takes the qubits of its kind, perhaps a bit, and perhaps a condition."""

    kind: Kind
    writes_bit: bool = False


# HMR is read as its three parts: h, measure and reset.
OPERATIONS = {
    **{name: GateInstruction(BASIC_KINDS[op]) for name, op in (("CX", CX), ("CCX", CCX), ("X", X))},
    "HMR": GateInstruction(BASIC_KINDS[MEASURE], writes_bit=True),
    **{name: GateInstruction(BASIC_KINDS[op]) for name, op in (("CZ", CZ), ("R", RESET), ("Z", Z))},
    **{name: GateInstruction(Kind(name.lower(), 3)) for name in ("CCZ", "CSWAP")},
    "SWAP": GateInstruction(Kind("swap", 2)),
    "NEG": GateInstruction(BASIC_KINDS[NEGATE]),
    "BIT_INVERT": GateInstruction(BASIC_KINDS[FLIP_BIT], writes_bit=True),
    "BIT_STORE0": GateInstruction(BASIC_KINDS[CLEAR_BIT], writes_bit=True),
    "BIT_STORE1": GateInstruction(BASIC_KINDS[SET_BIT], writes_bit=True),
}
# The powers of Z that have names.
POWERS = {"z": 1.0, "s": 0.5, "sdg": -0.5, "t": 0.25, "tdg": -0.25}
# The tags around a block, which kickmix's flame chart shows.
ENTER, EXIT = "@enter:", "@exit:"

_ESCAPES = {"B": "\\", "Q": '"', "P": "#", "n": "\n", "r": "\r"}


def is_kickmix(start: bytes) -> bool:
    """Say whether the first line that is not blank is a comment or an instruction of kickmix."""
    line = re.match(rb"\s*+([^\n]*)", start[: 1 << 16])
    code, comment, text = (line[1] if line else b"").partition(b"#")
    if not code:
        return bool(comment) and not text.startswith((b"pragma", b"dim"))
    code = code.partition(b'"')[0]
    word, *targets = code.split() or [b""]
    if b";" in code or b"," in code or word == b"OPENQASM":
        return False
    # A mistyped instruction should get this reader's message too.
    has_qubit = bool(targets and re.fullmatch(rb"q[0-9]+", targets[0]))
    is_named = word.upper().decode(errors="replace") in OPERATIONS
    return bool(re.fullmatch(rb"[A-Z][A-Z0-9_]*", word)) or (is_named and has_qubit)


def quoted(text: str) -> str:
    escapes = {ord(char): "\\" + letter for letter, char in _ESCAPES.items()}
    return f'"{text.translate(escapes)}"'


def unquoted(text: str) -> str:
    if not re.fullmatch(r'"[^"]*"', text):
        raise QmulError(
            f"expected text in double quotes, not '{printable(text)}'; "
            'inside them, # is \\P and " is \\Q'
        )

    def plain(escape: re.Match[str]) -> str:
        if escape[1] not in _ESCAPES:
            known = ", ".join("\\" + letter for letter in _ESCAPES)
            raise QmulError(f"'{printable(escape[0])}' is no escape; kickmix has {known}")
        return _ESCAPES[escape[1]]

    return re.sub(r"\\(.?)", plain, text[1:-1])
