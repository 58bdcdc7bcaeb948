"""The log of a builder: runs of gates, with the hints and the names of steps between them."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..circuit.hints import BEGIN, END, NOTE, Fields, hint_text, renamed
from ..circuit.rows import (
    AND,
    BASIC_KINDS,
    ERASE,
    SDG,
    Rows,
    S,
    T,
    Wires,
)
from ..circuit.steps import undone_name

INVERSE = np.arange(len(BASIC_KINDS), dtype=np.int32)
INVERSE[[AND, ERASE, S, SDG]] = ERASE, AND, SDG, S
# Until the gates are lowered, T's opcode stands for a phase of any size on a qubit that is 1.
TURN = T


class GateRun(NamedTuple):
    """Gates that run forwards or undone. A mirror image shares the rows of its original.

    So does each use of a stamp, whose wire k is then `wires[k]`. Gates that measure have no mirror
    image, and name the run that is `undoing` them. `turns` has the phase of each TURN, in turns.
    """

    rows: Rows
    counts: NDArray[np.intp]
    undone: bool = False
    wires: Wires | None = None
    undoing: "GateRun | None" = None
    turns: Sequence[Fraction] = ()

    @staticmethod
    def of(rows: Rows, undoing: "GateRun | None" = None) -> "GateRun":
        return GateRun(rows, np.bincount(rows[:, 0], minlength=len(BASIC_KINDS)), undoing=undoing)


class LoggedHint(NamedTuple):
    """One end of a block of gates, or a note, for the proof. `wires` renames it as it does a run.

    The fields may be filled in after the block's gates are made.
    """

    role: str
    kind: str
    fields: Fields
    undone: bool = False
    wires: Wires | None = None

    def text(self, wires: Wires | None = None) -> str:
        """Return it as a file has it, with wire k on wires[k] if those are given."""
        if self.role == END:
            return END
        fields = renamed(renamed(self.fields, self.wires), wires)
        return hint_text(self.role, self.kind, fields | {"undone": self.undone})


LogEntry = GateRun | LoggedHint | str  # a string is the name of a step


_MIRRORED_ROLES = {BEGIN: END, END: BEGIN, NOTE: NOTE}


def moved(log: Sequence[LogEntry], wires: Wires) -> list[LogEntry]:
    """The log with wire k on wires[k]."""
    placed = {id(None): wires}  # many runs share their wires
    for run in log:
        if not isinstance(run, str) and id(run.wires) not in placed:
            placed[id(run.wires)] = wires.take(run.wires)  # type: ignore[arg-type]
    return [x if isinstance(x, str) else x._replace(wires=placed[id(x.wires)]) for x in log]


def mirrored(log: list[LogEntry]) -> list[LogEntry]:
    """The log undone: last gate first, and each step's mark moved to its new start."""
    found: list[LogEntry] = []
    step: list[LogEntry] = []
    for entry in reversed(log):
        if isinstance(entry, str):
            # The mark stays next to its gates, and so inside the same hints.
            first = next((k for k, x in enumerate(step) if isinstance(x, GateRun)), len(step))
            found += [*step[:first], undone_name(entry), *step[first:]]
            step = []
        elif isinstance(entry, LoggedHint):
            step.append(entry._replace(role=_MIRRORED_ROLES[entry.role], undone=not entry.undone))
        elif entry.undoing:
            step.append(entry.undoing._replace(undoing=entry, wires=entry.wires))
        else:
            step.append(entry._replace(undone=not entry.undone))
    return found + step
