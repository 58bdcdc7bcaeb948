"""The text of the hints that stand among a circuit's gates. docs/files.md describes them."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..support import limits
from .rows import NONE, STEP, Rows

# A block of gates lies between BEGIN and END. A NOTE stands alone.
BEGIN, END, NOTE = "begin", "end", "note"
# What a file's comment starts with, as text and as a regular expression.
PREFIX = "hint: "
HINT = rf"{PREFIX}(?:{BEGIN}|{END}|{NOTE})\b"
_NO_QUBIT = "-"

Fields = dict[str, Any]


def hint_text(role: str, kind: str = "", fields: Mapping[str, Any] | None = None) -> str:
    """Return a hint as a file has it, such as `begin sum of=y qubits=4:7,12`.

    A field is a number, a text, a register's qubits as an array, or a list of one of those. One
    that is False or None is left out.
    """
    if role == END:
        return END
    values = ((name, x) for name, x in (fields or {}).items() if x is not False and x is not None)
    return " ".join([role, kind, *(f"{name}={_value_text(x)}" for name, x in values)])


def renamed(fields: Mapping[str, Any], wires: NDArray[Any] | None) -> Fields:
    """Return the fields with wire k on wires[k], if those are given."""

    def placed(value: Any) -> Any:
        if isinstance(value, list):
            return [*map(placed, value)]
        return wires[value] if isinstance(value, np.ndarray) and wires is not None else value

    return {name: placed(value) for name, value in fields.items()}


def parsed_hint(text: str) -> tuple[str, str, Fields]:
    """Return a hint's role, its kind and its fields. A field is a whole number or else a text."""
    role, kind, *words = [*text.split(), ""] if text.strip() else ("", "")
    pairs = (word.partition("=") for word in words if word)
    return (
        role,
        kind,
        {name: int(x) if re.fullmatch("[0-9]{1,18}", x) else x for name, _, x in pairs},
    )


def hinted_blocks(rows: Rows, hints: Sequence[str], kind: str) -> list[tuple[Fields, slice]]:
    """Return the fields and the rows of each block of a kind that has no hint inside."""
    marks = np.flatnonzero((rows[:, 0] == STEP) & (rows[:, 1] < 0)).tolist() if hints else []
    texts = [hints[~k] for k in rows[marks, 1].tolist()]
    return [
        (parsed_hint(text)[2], slice(start + 1, stop))
        for start, stop, text, following in zip(marks, marks[1:], texts, texts[1:], strict=False)
        if following.strip() == END and text.split()[:2] == [BEGIN, kind]
    ]


def _value_text(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return runs_text(value)
    if isinstance(value, list | tuple):
        return "/".join(map(_value_text, value))
    return str(int(value) if value is True else value).replace(" ", "")


def runs_text(qubits: Sequence[int] | NDArray[Any]) -> str:
    """Return qubits as runs, such as `4:7,12`. A bit that has no qubit is `-`."""
    wires = np.asarray(qubits, np.int64)
    starts = np.flatnonzero((np.diff(wires, prepend=NONE - 2) != 1) | (wires == 0))
    firsts, lasts = wires[starts].tolist(), np.append(wires[starts[1:] - 1], wires[-1:]).tolist()
    runs = (
        f"{x}:{y}" if x < y else _NO_QUBIT if x == NONE else f"{x}"
        for x, y in zip(firsts, lasts, strict=True)
    )
    return ",".join(runs)


def qubits_in(text: str) -> list[int]:
    """Return the qubits in the text of `runs_text`. Raises ValueError for any other text."""
    qubits: list[int] = []
    for run in filter(None, text.split(",")):
        first, _, last = run.partition(":")
        found = [NONE] if run == _NO_QUBIT else range(int(first), int(last or first) + 1)
        limits.check(len(qubits) + len(found), 2 * limits.PRODUCT_BITS, "qubits in a hint")
        qubits += found
    return qubits
