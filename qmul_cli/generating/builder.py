"""The builder: gates on whole arrays of wires, scoped ancillas, and compute/use/undo."""

import itertools
import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import cache
from typing import Any, Concatenate, NamedTuple, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..circuit.hints import BEGIN, END, NOTE, Fields
from ..circuit.rows import (
    AND,
    CCX,
    CX,
    CZ,
    MEASURE,
    NONE,
    Rows,
    Wires,
    X,
    Z,
    as_rows,
)
from ..circuit.steps import ERASING, row_name
from ..circuit.templates import Template
from .gadgets import Content, Gadget, model
from .log import (
    GadgetUse,
    GateRun,
    Keepable,
    LogEntry,
    LoggedHint,
    blocks_of,
    counts_of,
    hints_of,
    mirrored,
    moved,
    steps_of,
    targets_of,
)
from .pool import OverBudget, QubitPool

P = ParamSpec("P")
R = TypeVar("R")

# A stamp of up to so many rows is joined into one run, which is quicker to place. A longer one
# shares the rows of its parts instead, which saves memory.
_SHORT_STAMP = 1 << 17
_NO_WIRES = np.empty(0, np.int32)


_pattern = cache(as_rows)


class Uncomputation(NamedTuple):
    """The entries of a log from `start` up to `stop` uncompute scratch.

    So many ancillas are `in_use` before them.
    """

    start: int
    stop: int
    in_use: int


class Stamp(NamedTuple):
    """Gates built once, on wires 0, 1, ..., to be used many times. Its ancillas come last."""

    runs: list[LogEntry]
    counts: NDArray[np.int64]
    held: Wires  # the ancillas that stay in use
    freed: Wires
    result: Any

    @property
    def ancillas(self) -> int:
        return len(self.held) + len(self.freed)


class Builder(QubitPool):
    """Collects X, CX and the three kinds of Toffoli. One call is one round of gates.

    The arguments of a gate call are broadcast against each other, as in numpy.

    Finished rows may also have MEASURE, which clears a qubit by measuring it in the X basis, and Z
    or CZ, which act if such an outcome was 1. Column 3 has the outcome's number.
    """

    def __init__(
        self,
        first_ancilla: int,
        advance: Callable[[float], object] = lambda _: None,
        *,
        limit: float = math.inf,
        may_overrun: bool = False,
        stamps: dict[Hashable, Stamp | float] | None = None,
    ) -> None:
        super().__init__(first_ancilla, limit, may_overrun=may_overrun)
        # Each stamp, or else the most room in which it is known not to fit.
        self._stamps = {} if stamps is None else stamps
        self._advance = advance  # told of the gates as they are made
        self._log: list[LogEntry] = []
        self.outcomes = 0
        self._tail: list[Uncomputation] = []  # the uncomputations with which the log ends so far
        self.is_half = False  # whether it is built as a first half, whose operands are as they were

    def x(self, target: Wires) -> None:
        self._round(X, target)

    def cx(self, control: Wires, target: Wires) -> None:
        self._round(CX, control, target)

    def toffoli(self, left: Wires, right: Wires, target: Wires) -> None:
        self._round(CCX, left, right, target)

    def init_and(self, left: Wires, right: Wires, target: Wires) -> None:
        """Set the target, which must be 0, to left AND right."""
        self._round(AND, left, right, target)

    def new_and(self, left: Wires, right: Wires) -> Wires:
        """Return fresh ancillas that hold left AND right."""
        target = self.allocate(*left.shape)
        self.init_and(left, right, target)
        return target

    def chain(self, template: Template, *slots: Wires) -> None:
        """Add the whole template on the first wire of each slot, then on the second, and so on."""
        pattern, count = _pattern(tuple(template)), np.broadcast(*slots).size
        wires = np.full((count, len(slots) + 1), NONE, np.int32)  # NONE picks the last
        for k, slot in enumerate(slots):
            wires[:, k] = slot
        rows = wires.take(pattern, axis=1, mode="wrap")
        rows[..., 0] = pattern[:, 0]
        self.add(rows.reshape(-1, 4))

    def add(self, rows: Rows, undoing: Rows | None = None) -> None:
        """Append finished rows. A mirror image takes `undoing` in their place, if that is given."""
        self._advance(len(rows))
        if len(rows):
            self._log.append(GateRun.of(rows, None if undoing is None else GateRun.of(undoing)))

    def add_turning(self, rows: Rows, turns: Sequence[Fraction]) -> None:
        """Append finished rows, with the phase of each TURN among them."""
        if len(rows):
            self._log.append(GateRun.of(rows)._replace(turns=turns))

    def new_outcomes(self, count: int) -> int:
        """Return the first of so many numbers for outcomes."""
        self.outcomes += count
        return self.outcomes - count

    def step(self, name: str) -> None:
        """Mark the start of a step."""
        self._log.append(name)

    @contextmanager
    def hinted(self, kind: str, *, if_nested: bool = False, **fields: Any) -> Iterator[Fields]:
        """Tell the proof what the gates that are made inside do. docs/files.md lists the kinds.

        The block may add to the fields. With `if_nested`, the hint is left out unless there are
        others inside it.
        """
        start = len(self._log)
        self._log.append(LoggedHint(BEGIN, kind, fields))
        yield fields
        if if_nested and not any(isinstance(entry, LoggedHint) for entry in self._log[start + 1 :]):
            del self._log[start]
            self._tail = []
        else:
            self._log.append(LoggedHint(END, kind, fields))

    def drop_hints(self, hints: Sequence[Fields]) -> None:
        """Take out the hints for which `hinted` has given these fields."""
        dropped = {id(fields) for fields in hints}
        self._log = [
            x for x in self._log if not (isinstance(x, LoggedHint) and id(x.fields) in dropped)
        ]
        self._tail = []

    def note(self, kind: str, **fields: Any) -> Fields:
        """Tell the proof something about this point. The caller may add to the fields later."""
        self._log.append(LoggedHint(NOTE, kind, fields))
        return fields

    def stamp(
        self,
        key: Hashable,
        act: Callable[..., Any],
        sizes: Sequence[int],
        room: float | None = None,
    ) -> Stamp:
        """Return what `act(builder, *registers)` builds on registers of these sizes, without steps.

        It is built once for each key and sizes. Raises OverBudget if it needs more than the room.
        """
        key, room = (key, *sizes), self.room if room is None else room
        known = self._stamps.get(key, -1.0)
        if not isinstance(known, Stamp) and room > known:
            self._stamps[key] = room
            inner = Builder(sum(sizes), limit=room, stamps=self._stamps)
            wires = np.arange(sum(sizes), dtype=np.int32)
            result = act(inner, *np.split(wires, np.cumsum(sizes)[:-1]))
            known = self._stamps[key] = inner._as_stamp(result)
        if not isinstance(known, Stamp) or known.ancillas > room:
            raise OverBudget
        return known

    def compact(self) -> None:
        """Join the gates into one run, if they are few and no step or hint divides them."""
        start = next((k for k, x in enumerate(self._log) if isinstance(x, GateRun)), 0)
        marks, runs, counts = self._log[:start], self._log[start:], self.counts()
        are_only_gates = all(isinstance(run, GateRun) for run in runs)
        if len(runs) > 1 and are_only_gates and counts.sum() <= _SHORT_STAMP:
            rows = np.concatenate([*blocks_of(runs, self.num_qubits)])
            self._log = [*marks, GateRun(rows, counts)]
            self._tail = []

    def _as_stamp(self, result: Any) -> Stamp:
        self._log = [run for run in self._log if not isinstance(run, str)]
        self.compact()
        freed = np.concatenate([_NO_WIRES, *self._free])
        return Stamp(self._log, self.counts(), self.held_wires, freed, result)

    def press(self, stamp: Stamp, *registers: Wires) -> Wires:
        """Add a stamp's gates on these registers. Returns the wire for each of its own."""
        given = np.concatenate(registers)
        wires = np.full(len(given) + stamp.ancillas + 1, NONE, np.int32)  # NONE picks the last
        wires[: len(given)] = given
        wires[stamp.held] = self.allocate(len(stamp.held))
        with self.scope():
            wires[stamp.freed] = self.allocate(len(stamp.freed))
        self._log += moved(stamp.runs, wires)
        self._advance(int(stamp.counts.sum()))
        return wires

    def use(
        self,
        gadget: Gadget,
        *registers: Wires,
        content: Content = None,
        times: int = 1,
        on_stack: bool = False,
    ) -> Wires:
        """Add a gadget on these registers without building it, and return its word.

        Scratch `on_stack` takes no memory. All of it stays in use until the scope ends, so the next
        gadget can run beside this one.
        """
        own = model(gadget)
        if on_stack:
            held = self.allocate(len(own.of_word))
            scratch, stacked = self.reserve(own.ancillas - len(held))
        else:
            held, stacked = self.allocate(own.held), range(0)
            with self.scope():
                scratch = self.allocate(own.ancillas - own.held)
        self._log.append(GadgetUse(gadget, content, (*registers, held, scratch), stacked, times))
        return np.concatenate([*registers, held])[own.word] if len(own.word) else _NO_WIRES

    @property
    def log(self) -> Sequence[LogEntry]:
        return self._log

    def extend(self, log: Sequence[LogEntry]) -> None:
        """Add entries that are on this builder's wires already."""
        self._log += log

    def named_log(self) -> list[LogEntry]:
        """Return the log, with wires for the qubits of the stack too."""
        return [x.named(self.num_qubits) if isinstance(x, GadgetUse) else x for x in self._log]

    def insert(self, other: "Builder", wires: Wires) -> None:
        """Add another builder's gates, steps and hints, with its wire k on wires[k]."""
        self._log += moved(other.named_log(), np.append(wires, NONE).astype(np.int32))

    def insert_half(self, half: "Builder", registers: Wires) -> None:
        """Insert a first half on new ancillas. Those that it has freed are free here too."""
        freed = np.concatenate([_NO_WIRES, *half._free])
        wires = np.append(registers, np.full(half.ancillas, NONE, np.int32))
        held = np.setdiff1d(np.arange(half.first_ancilla, half.num_qubits), freed)
        wires[held] = self.allocate(len(held))
        with self.scope():
            wires[freed] = self.allocate(len(freed))
        self.insert(half, wires)

    def repeated(self, key: Hashable, act: Callable[..., Any], *registers: Wires) -> Any:
        """Run `act(self, *registers)` through a stamp.

        It returns wires, a list of them, or None.
        """
        stamp = self.stamp(key, act, [len(register) for register in registers])
        wires = self.press(stamp, *registers)
        if isinstance(stamp.result, list):
            return [wires[part] for part in stamp.result]
        return None if stamp.result is None else wires[stamp.result]

    @contextmanager
    def computed(
        self, compute: Callable[Concatenate["Builder", P], R], *args: P.args, **kwargs: P.kwargs
    ) -> Iterator[R]:
        """Compute, let the block use the result, undo the computation and free its ancillas.

        The block must leave the computation's qubits as it found them, and keep no ancilla.
        """
        with self.scope():
            start = len(self._log)
            result = compute(self, *args, **kwargs)
            forward, held = self._log[start:], (len(self._held), self._stacked)
            yield result
            if (len(self._held), self._stacked) != held:
                raise AssertionError("an ancilla outlives a computed block")
            if not self.last_uncomputations:
                self._tail = []
            start = len(self._log)
            self._tail.append(Uncomputation(start, start + len(forward), self.in_use))
            self._log += mirrored(forward)

    @contextmanager
    def keepable(self, kind: Keepable = Keepable.CARRIES) -> Iterator[None]:
        """Let a first half keep what the gates that are made inside erase."""
        start = len(self._log)
        yield
        self._log[start:] = [
            x if isinstance(x, str | GadgetUse) or x.keepable >= kind else x._replace(keepable=kind)
            for x in self._log[start:]
        ]

    @property
    def last_uncomputations(self) -> Sequence[Uncomputation]:
        """Those with which the log ends, in order."""
        return self._tail if self._tail and self._ends_at(self._tail[-1].stop) else []

    def _ends_at(self, stop: int) -> bool:
        """Return whether the log has nothing but the names of steps from this entry on."""
        return all(isinstance(self._log[k], str) for k in range(stop, len(self._log)))

    def undone(
        self, act: Callable[Concatenate["Builder", P], object], *args: P.args, **kwargs: P.kwargs
    ) -> None:
        """Add the inverse of some gates that leave no ancilla in use."""
        start = len(self._log)
        act(self, *args, **kwargs)
        self._log[start:], self._tail = mirrored(self._log[start:]), []

    @contextmanager
    def erasing(self, register: Wires, *, marks_steps: bool = True) -> Iterator[None]:
        """Clear a register by the inverse of the gates inside, which would make what it holds.

        A hint says so, since a proof must run them backwards; and by default, so do their steps.
        """
        with self.hinted("erase", on=register):
            start = len(self._log)
            yield
            self._log[start:], self._tail = mirrored(self._log[start:]), []
        if marks_steps:
            self._log[start:] = [
                x + ERASING if isinstance(x, str) else x for x in self._log[start:]
            ]

    @staticmethod
    def in_turn(*parts: "Builder") -> "Builder":
        """Return whole circuits on the same registers and ancillas, one after another."""
        whole = Builder(parts[0].first_ancilla)
        whole._log = [entry for part in parts for entry in part._log]
        whole.named = max(part.named for part in parts)
        whole.num_qubits = max(part.num_qubits for part in parts)
        whole.outcomes = max(part.outcomes for part in parts)
        whole.limit, shift = parts[-1].limit, len(whole._log) - len(parts[-1]._log)
        whole._tail = [Uncomputation(x + shift, y + shift, k) for x, y, k in parts[-1]._tail]
        return whole

    def number_steps(self, name: str) -> None:
        """Rename all steps as the rows of one, which reports then show together."""
        numbers = itertools.count(1)
        self._log = [row_name(name, next(numbers)) if isinstance(x, str) else x for x in self._log]

    def as_block(self, kind: str, **fields: Any) -> "Builder":
        """Return the whole circuit inside one more hint."""
        other = Builder.in_turn(self)
        other._log = [LoggedHint(BEGIN, kind, fields), *self._log, LoggedHint(END, kind, fields)]
        other._tail = []
        return other

    @property
    def has_mirror_image(self) -> bool:
        """Whether each run that measures a qubit, or repairs a phase, names what undoes it."""
        runs = (run for run in self._log if isinstance(run, GateRun) and not run.undoing)
        return not any(run.counts[[MEASURE, Z, CZ]].any() for run in runs)

    def mirror_image(self) -> "Builder":
        """Return the whole circuit undone, gate for gate and on the same qubits."""
        assert not self.outcomes or self.has_mirror_image
        other = Builder.in_turn(self)
        other._log, other._tail = mirrored(self._log), []
        return other

    def and_back(self) -> "Builder":
        """Return the whole circuit and then its mirror image."""
        return Builder.in_turn(self, self.mirror_image())

    def renumbered(self, data: Wires, first_ancilla: int) -> "Builder":
        """Return the same gates and steps, with these wires for those before the ancillas."""
        other = Builder(first_ancilla)
        other.named += self.named - self.first_ancilla
        other.num_qubits += self.ancillas
        ancillas = np.arange(first_ancilla, other.named)
        wires = np.concatenate([data, ancillas, [NONE]]).astype(np.int32)
        other._log, other.limit, other._tail = moved(self._log, wires), self.limit, self._tail
        return other

    @property
    def steps(self) -> list[str]:
        return [*steps_of(self._log)]

    @property
    def turns(self) -> list[Fraction]:
        """The phase of each TURN, in order."""
        found: list[Fraction] = []
        for run in (run for run in self._log if isinstance(run, GateRun) and run.turns):
            found += [-turn for turn in reversed(run.turns)] if run.undone else run.turns
        return found

    def hints(self) -> list[str]:
        """Return the text of each hint."""
        return [*hints_of(self._log, self.num_qubits)]

    @property
    def has_hints(self) -> bool:
        return any(
            isinstance(x, LoggedHint) or (isinstance(x, GadgetUse) and model(x.gadget).has_hints)
            for x in self._log
        )

    @property
    def has_gadgets(self) -> bool:
        return any(isinstance(entry, GadgetUse) for entry in self._log)

    def targets(self) -> NDArray[np.intp]:
        """Return the qubits of the registers that a gate targets, or a gadget may leave changed."""
        return np.flatnonzero(targets_of(self._log, self.first_ancilla))

    def pieces(self) -> Iterator["GadgetUse | Builder"]:
        """Yield each use of a gadget, and the gates between those as circuits with no registers."""
        entries = (x for x in self._log if isinstance(x, GateRun | GadgetUse))
        for are_gadgets, group in itertools.groupby(entries, lambda x: isinstance(x, GadgetUse)):
            if are_gadgets:
                yield from (use for use in group if isinstance(use, GadgetUse))
            else:
                gates = Builder(0)
                gates._log, gates.outcomes = [*group], self.outcomes
                gates.named = gates.num_qubits = self.named
                yield gates

    def counts(self) -> NDArray[np.int64]:
        """Return how many rows there are of each opcode. A gadget's X and CX are only estimated."""
        return counts_of(self._log)

    def blocks(self) -> Iterator[Rows]:
        """Yield the gates so far, a block at a time."""
        return blocks_of(self._log, self.num_qubits)

    def _round(self, op: int, *operands: Wires) -> None:
        rows = np.empty((*np.broadcast(*operands).shape, 4), np.int32)
        rows[..., 0] = op
        for k in range(3):
            rows[..., k + 1] = operands[k] if k < len(operands) else NONE
        self.add(rows.reshape(-1, 4))
