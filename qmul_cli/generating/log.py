"""The log of a builder: runs of gates and uses of gadgets, with hints and steps between them."""

from collections.abc import Iterator, Sequence
from enum import IntEnum
from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..circuit.hints import BEGIN, END, NOTE, Fields, hint_text, renamed
from ..circuit.rows import (
    AND,
    BASIC_KINDS,
    BLOCK_ROWS,
    CCX,
    ERASE,
    NONE,
    SDG,
    STEP,
    Rows,
    S,
    T,
    Wires,
    as_rows,
)
from ..circuit.steps import undone_name
from .gadgets import Content, Gadget, model, wires_in_order

if TYPE_CHECKING:
    from .builder import Builder

# The opcode that undoes each opcode.
INVERSE = np.arange(len(BASIC_KINDS), dtype=np.int32)
INVERSE[[AND, ERASE, S, SDG]] = ERASE, AND, SDG, S
# Until the gates are lowered, T's opcode stands for a phase of any size on a qubit that is 1.
TURN = T


class Keepable(IntEnum):
    """Whether a first half may keep what some gates erase. It keeps the higher kinds first."""

    NEVER = 0
    TOFFOLIS = 1  # of a multiplication with few ANDs, which takes a qubit for each Toffoli too
    SCRATCH = 2  # of a multiplication that clears as it goes, which takes a qubit for each AND
    CARRIES = 3  # of the change to a result, which are few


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

    def text(self) -> str:
        """Return it as a file has it."""
        if self.role == END:
            return END
        fields = renamed(self.fields, self.wires)
        return hint_text(self.role, self.kind, fields | {"undone": self.undone})


class GadgetUse(NamedTuple):
    """A gadget on some `registers`, of which the last hold its ancillas.

    Any further ancillas are at the places `stacked` on the stack. `wires` renames it as it does a
    run. In a circuit that is only counted, it may stand for so many `times` the gadget in a row.
    """

    gadget: Gadget
    content: Content
    registers: tuple[Wires, ...]
    stacked: range
    times: int = 1
    undone: bool = False
    wires: Wires | None = None

    @property
    def qubits(self) -> Wires:
        """Those that are not on the stack, in order."""
        own = np.concatenate(self.registers)
        return own if self.wires is None else self.wires[own]

    @property
    def counts(self) -> NDArray[np.int64]:
        return self.times * model(self.gadget).counts

    def span(self, num_qubits: int) -> tuple[int, int]:
        """Return where its qubits on the stack start and stop, in a circuit of so many qubits."""
        return num_qubits - self.stacked.stop, num_qubits - self.stacked.start

    def named(self, num_qubits: int) -> "GadgetUse":
        """Return the same use with a wire for each qubit, in a circuit of so many."""
        if not self.stacked:
            return self
        scratch = np.arange(*self.span(num_qubits), dtype=np.int32)[::-1]
        return self._replace(registers=(self.qubits, scratch), stacked=range(0), wires=None)

    def placed(self, gates: "Builder", num_qubits: int) -> "list[LogEntry]":
        """Return the log of its gadget's gates, on its qubits and in its direction."""
        own = self.named(num_qubits).qubits
        assert gates.num_qubits == len(own), "a gadget is not as wide as its model"
        wires = np.full(len(own) + 1, NONE, np.int32)  # NONE picks the last
        wires[wires_in_order(self.gadget, gates)] = own
        log = moved(gates.named_log(), wires)
        return mirrored(log) if self.undone else log


LogEntry = GateRun | GadgetUse | LoggedHint | str  # a string is the name of a step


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
            first = next(
                (k for k, x in enumerate(step) if not isinstance(x, LoggedHint)), len(step)
            )
            found += [*step[:first], undone_name(entry), *step[first:]]
            step = []
        elif isinstance(entry, LoggedHint):
            step.append(entry._replace(role=_MIRRORED_ROLES[entry.role], undone=not entry.undone))
        elif isinstance(entry, GadgetUse):
            step.append(entry._replace(undone=not entry.undone))
            if model(entry.gadget).has_steps:  # so it is not in the step that stands before it
                found, step = found + step, []
        elif entry.undoing:
            step.append(entry.undoing._replace(undoing=entry, wires=entry.wires))
        else:
            step.append(entry._replace(undone=not entry.undone))
    return found + step


def counts_of(log: Sequence[LogEntry]) -> NDArray[np.int64]:
    """Return how many rows there are of each opcode. A gadget's X and CX are only estimated."""
    counts = np.zeros(len(BASIC_KINDS), np.int64)
    for entry in log:
        if isinstance(entry, GateRun | GadgetUse):
            counts += entry.counts[INVERSE] if entry.undone else entry.counts
    return counts


def unfolded(log: Sequence[LogEntry], num_qubits: int) -> Iterator[GateRun | LoggedHint | str]:
    """Yield the log of a circuit of so many qubits, and build each gadget when its turn comes."""

    @lru_cache(2)  # a table is unloaded soon after it is loaded, with one addition between
    def build(gadget: Gadget, content: Content) -> "Builder":
        return gadget.build(content)[0]

    for entry in log:
        if isinstance(entry, GadgetUse):
            assert entry.times == 1, "this circuit is only to be counted"
            gates = build(entry.gadget, entry.content)
            yield from unfolded(entry.placed(gates, num_qubits), num_qubits)
        else:
            yield entry


def steps_of(log: Sequence[LogEntry]) -> Iterator[str]:
    for entry in log:
        if isinstance(entry, str):
            yield entry
        elif isinstance(entry, GadgetUse) and model(entry.gadget).has_steps:
            yield from _steps_of_gadget(entry.gadget, undone=entry.undone)


@lru_cache(1 << 8)
def _steps_of_gadget(gadget: Gadget, *, undone: bool) -> list[str]:
    gates = gadget.outline()
    return (gates.mirror_image() if undone else gates).steps


def hints_of(log: Sequence[LogEntry], num_qubits: int) -> Iterator[str]:
    for entry in log:
        if isinstance(entry, LoggedHint):
            yield entry.text()
        elif isinstance(entry, GadgetUse) and model(entry.gadget).has_hints:
            yield from hints_of(entry.placed(entry.gadget.outline(), num_qubits), num_qubits)


def blocks_of(log: Sequence[LogEntry], num_qubits: int) -> Iterator[Rows]:
    """Yield the rows in blocks of at most BLOCK_ROWS, with a STEP row for each step and hint."""
    steps = hints = 0
    for entry in unfolded(log, num_qubits):
        if isinstance(entry, str):
            yield as_rows([(STEP, steps)])
            steps += 1
        elif isinstance(entry, LoggedHint):
            yield as_rows([(STEP, ~hints)])
            hints += 1
        else:
            yield from entry.blocks()


def targets_of(log: Sequence[LogEntry], qubits: int) -> NDArray[np.bool_]:
    """Return which of the first so many qubits a gate targets, or a gadget may leave changed."""
    found = np.zeros(qubits, bool)
    for entry in log:
        if isinstance(entry, GadgetUse) and (entry.qubits < qubits).any():
            changed = entry.qubits[_changed_by(entry.gadget)]
            found[changed[changed < qubits]] = True
        for block in entry.blocks() if isinstance(entry, GateRun) else ():
            rows = block[block[:, 0] <= ERASE]
            # An X has its target in column 1, a CX in column 2, and every Toffoli in column 3.
            targets = rows[np.arange(len(rows)), 1 + np.minimum(rows[:, 0], CCX)]
            found[targets[targets < qubits]] = True
    return found


@lru_cache(1 << 12)  # as many as there are models
def _changed_by(gadget: Gadget) -> NDArray[np.intp]:
    return gadget.changed_wires()
