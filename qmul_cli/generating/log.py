"""The log of a builder: runs of gates, with the hints and the names of steps between them."""

from collections.abc import Iterator, Sequence
from enum import IntEnum
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..circuit.hints import BEGIN, END, NOTE, Fields, hint_text, renamed
from ..circuit.rows import (
    AND,
    BASIC_KINDS,
    BLOCK_ROWS,
    CCX,
    ERASE,
    SDG,
    STEP,
    Rows,
    S,
    T,
    Wires,
    as_rows,
)
from ..circuit.steps import undone_name

# The opcode that undoes each opcode.
INVERSE = np.arange(len(BASIC_KINDS), dtype=np.int32)
INVERSE[[AND, ERASE, S, SDG]] = ERASE, AND, SDG, S
# Until the gates are lowered, T's opcode stands for a phase of any size on a qubit that is 1.
TURN = T


class Keepable(IntEnum):
    """Whether a first half may keep what some gates erase. It keeps the higher kinds first."""

    NEVER = 0
    SCRATCH = 1  # of a multiplication that clears as it goes, which takes a qubit for each AND
    CARRIES = 2  # of the change to a result, which are few


class GateRun(NamedTuple):
    """Gates that run forwards or undone. A mirror image shares the rows of its original.

    So does each use of a stamp, whose wire k is then `wires[k]`. Gates that measure have no mirror
    image, and name the run that is `undoing` them. `turns` has the phase of each TURN, in turns.
    A first half may keep what it erases, as `keepable` says.
    """

    rows: Rows
    counts: NDArray[np.intp]
    undone: bool = False
    wires: Wires | None = None
    undoing: "GateRun | None" = None
    turns: Sequence[Fraction] = ()
    keepable: Keepable = Keepable.NEVER

    @staticmethod
    def of(rows: Rows, undoing: "GateRun | None" = None) -> "GateRun":
        return GateRun(rows, np.bincount(rows[:, 0], minlength=len(BASIC_KINDS)), undoing=undoing)

    def blocks(self) -> Iterator[Rows]:
        """Yield its rows as they run, on their own wires."""
        starts = range(0, len(self.rows), BLOCK_ROWS)
        for start in reversed(starts) if self.undone else starts:
            block = self.rows[start : start + BLOCK_ROWS]
            if self.undone:
                block = block.take(np.arange(len(block))[::-1], axis=0)
                block[:, 0] = INVERSE.take(block[:, 0])
            if self.wires is not None:
                own, block = block, self.wires.take(block, mode="wrap")
                block[:, 0] = own[:, 0]
                if self.counts[ERASE + 1 :].any():  # these rows end in an outcome's number
                    block[:, 3] = np.where(own[:, 0] > ERASE, own[:, 3], block[:, 3])
            yield block


class LoggedHint(NamedTuple):
    """One end of a block of gates, or a note, for the proof. `wires` renames it as it does a run.

    The fields may be filled in after the block's gates are made.
    """

    role: str
    kind: str
    fields: Fields
    undone: bool = False
    wires: Wires | None = None
    keepable: Keepable = Keepable.NEVER

    @property
    def erases_register(self) -> bool:
        """Whether it begins the gates of `Builder.erasing`."""
        return self.role == BEGIN and self.kind == "erase" and not self.undone

    def text(self, wires: Wires | None = None) -> str:
        """Return it as a file has it, with wire k on wires[k] if those are given."""
        if self.role == END:
            return END
        fields = renamed(renamed(self.fields, self.wires), wires)
        return hint_text(self.role, self.kind, fields | {"undone": self.undone})


LogEntry = GateRun | LoggedHint | str  # a string is the name of a step


_MIRRORED_ROLES = {BEGIN: END, END: BEGIN, NOTE: NOTE}


def moved(log: Sequence[LogEntry], wires: Wires) -> list[LogEntry]:
    """Return the log with wire k on wires[k]."""
    placed = {id(None): wires}  # many runs share their wires
    for run in log:
        if not isinstance(run, str) and id(run.wires) not in placed:
            placed[id(run.wires)] = wires.take(run.wires)  # type: ignore[arg-type]
    return [x if isinstance(x, str) else x._replace(wires=placed[id(x.wires)]) for x in log]


def mirrored(log: list[LogEntry]) -> list[LogEntry]:
    """Return the log undone: last gate first, and each step's name moved to its new start."""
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


def counts_of(log: Sequence[LogEntry]) -> NDArray[np.int64]:
    """Return how many rows there are of each opcode."""
    counts = np.zeros(len(BASIC_KINDS), np.int64)
    for entry in log:
        if isinstance(entry, GateRun):
            counts += entry.counts[INVERSE] if entry.undone else entry.counts
    return counts


def blocks_of(log: Sequence[LogEntry]) -> Iterator[Rows]:
    """Yield the rows in blocks of at most BLOCK_ROWS, with a STEP row for each step and hint."""
    steps = hints = 0
    for entry in log:
        if isinstance(entry, str):
            yield as_rows([(STEP, steps)])
            steps += 1
        elif isinstance(entry, LoggedHint):
            yield as_rows([(STEP, ~hints)])
            hints += 1
        else:
            yield from entry.blocks()


def targets_of(log: Sequence[LogEntry], qubits: int) -> NDArray[np.bool_]:
    """Return which of the first so many qubits are the target of some gate."""
    found = np.zeros(qubits, bool)
    for block in blocks_of(log):
        rows = block[block[:, 0] <= ERASE]
        # An X has its target in column 1, a CX in column 2, and every Toffoli in column 3.
        targets = rows[np.arange(len(rows)), 1 + np.minimum(rows[:, 0], CCX)]
        found[targets[targets < qubits]] = True
    return found
