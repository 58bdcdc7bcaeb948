"""The text of the hints that stand among a circuit's gates. docs/files.md describes them."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..support import limits
from .rows import NONE

# A block of gates lies between BEGIN and END. A NOTE stands alone.
BEGIN, END, NOTE = "begin", "end", "note"
_NO_QUBIT = "-"


def hint_text(role: str, kind: str = "", fields: Mapping[str, Any] | None = None) -> str:
    """Return a hint as a file has it. Each array among the fields is a register's qubits."""
    if role == END:
        return END
    values = json.dumps(fields, separators=(",", ":"), default=runs_text) if fields else ""
    return f"{role} {kind} {values}".rstrip()


def runs_text(qubits: Sequence[int] | NDArray[Any]) -> str:
    """Return qubits as runs, such as `4:7 12`. A bit that has no qubit is `-`."""
    wires = np.asarray(qubits, np.int64)
    breaks = np.flatnonzero((np.diff(wires) != 1) | (wires[:-1] == NONE)) + 1
    words = []
    for run in np.split(wires, breaks) if len(wires) else ():
        if run[0] == NONE:
            words.append(_NO_QUBIT)
        else:
            words.append(f"{run[0]}:{run[-1]}" if len(run) > 1 else f"{run[0]}")
    return " ".join(words)


def qubits_in(text: str) -> list[int]:
    """Return the qubits in the text of `runs_text`. Raises ValueError for any other text."""
    qubits: list[int] = []
    for run in text.split():
        first, _, last = run.partition(":")
        found = [NONE] if run == _NO_QUBIT else range(int(first), int(last or first) + 1)
        limits.check(len(qubits) + len(found), 2 * limits.PRODUCT_BITS, "qubits in a hint")
        qubits += found
    return qubits
