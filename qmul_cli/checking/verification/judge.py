"""Running inputs through a program, under all outcomes of its measurements or under some."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from ...circuit.model import Circuit
from ...circuit.rows import NONE
from ...jobs.job import Job
from ...jobs.spec import Spec
from ...support import limits, progress
from ...support.errors import QmulError
from ..simulation import sliced, sparse
from ..simulation.fusion import fuse
from ..simulation.lanes import SUPERPOSED, Bits, Draws, Lanes, Result, to_bits
from ..simulation.outcomes import for_all_outcomes, origin
from ..simulation.program import Program, Reference, inverse_of
from ..simulation.taps import Taps
from .claim import Claim, Placed
from .faults import Fault, fault_in
from .inputs import Batch, Input, Lot, as_batch

Advance = Callable[[float], object]

_BATCH_CELLS = 1 << 27  # lanes times wires
_OPEN_OUTCOMES = 4  # up to this many are run in every pattern
# Each set of outcomes takes one more simulation, and the sets are exponentially many.
_MOST_WITNESSES = 64

C = TypeVar("C", bound=Placed)


def _quiet(done: float) -> None:
    pass


class Judge(ABC, Generic[C]):
    """Compares a circuit with a claim. `work` is what the sparse simulator may still spend.

    Its `program` has checks in place of measurements, for as long as those can tell.
    """

    taps = Taps()

    def __init__(self, circuit: Circuit, claim: C, seed: int, reference: Reference = ()) -> None:
        self.circuit, self.claim, self._seed = circuit, claim, seed
        self.program = for_all_outcomes(circuit, set(claim.garbage), reference)
        # Lots are made to fit the limit from a first few inputs, and others may cost more.
        self.work = 2.0 * limits.SPARSE_WORK
        self._open = 0  # the most measurements with an open outcome in any one run

    @abstractmethod
    def before(self, inputs: Batch) -> Bits:
        """Return the bits of all the job's registers, end to end, at the start."""

    @abstractmethod
    def after(self, inputs: Batch) -> Bits:
        """Return the same bits at the end."""

    @property
    def all_outcomes(self) -> bool:
        """Whether the runs so far cover every way in which the measurements can fall."""
        return self._open <= _OPEN_OUTCOMES

    @cached_property
    def _measuring(self) -> Program:
        """The program with its measurements as they are."""
        return fuse(self.circuit) if self.program.checks else self.program

    def run(self, lot: Lot) -> tuple[int, Fault | None]:
        """Return how many of the lot's inputs were tried, and the first fault."""
        tried, fault = 0, None
        with progress.bar("verifying", lot.total, " inputs") as advance:
            for size in self._batch_sizes():
                if fault or tried == lot.total:
                    break
                batch = lot.take(tried, min(lot.total, tried + size))
                fault = self._first_fault(batch, advance)
                tried += batch.shape[1]
        return tried, fault

    def final_values(self, inputs: Sequence[Input]) -> Bits:
        """Return every qubit's value at the end, for each input, with all open outcomes 0."""
        everything = np.arange(self.circuit.num_qubits)
        if len(inputs) == 1 or len(inputs) * len(everything) <= _BATCH_CELLS:
            before = self.before(as_batch(inputs))
            lanes = Lanes(joined(self.claim.wires), before, everything)
            try:
                return self._simulate(self._measuring, lanes, np.ones(self._measuring.draws)).values
            except sparse.TooWide:
                if len(inputs) == 1:
                    raise
        halves = inputs[: len(inputs) // 2], inputs[len(inputs) // 2 :]
        return np.concatenate([self.final_values(half) for half in halves], axis=1)

    def _batch_sizes(self) -> Iterator[int]:
        """Yield the sparse simulator starts with a few lanes, which soon show most faults."""
        circuit, sliceable = self.circuit, self.program.sliceable
        named = self.claim.spec.data_qubits + len({*self.claim.garbage, *self.claim.scratch})
        named += len(self.taps.wires)
        wires = named if sliceable else circuit.num_qubits + circuit.num_bits
        most = max(1, min(1 << 16 if sliceable else 1 << 13, _BATCH_CELLS // wires))
        if not sliceable:
            yield min(128, most)
        yield from itertools.repeat(most)

    def _first_fault(self, batch: Batch, advance: Advance) -> Fault | None:
        """Return the gravest kind of fault in a batch, on the first input that has it."""
        # Phases are judged against lane 0, which is always the input of all zeros.
        inputs, pattern = np.concatenate([np.zeros_like(batch[:, :1]), batch], axis=1), 0
        if self.program.checks:
            if not (found := self._judged(self.program, inputs, np.empty(0), advance)):
                return None
            if plain := self._judged(self._measuring, inputs, np.ones(self._measuring.draws)):
                return plain[0]
            if fault := self._shown(inputs[:, [0, found[1]]]):
                return fault
            self.program, advance = self._measuring, _quiet
        try:
            while pattern < 1 << min(self._open, _OPEN_OUTCOMES):
                was_all, draws = self.all_outcomes, self._draws(pattern)
                if found := self._judged(
                    self.program, inputs, draws, _quiet if pattern else advance
                ):
                    return found[0]
                # Pattern 0 is the same in both series.
                pattern = pattern + 1 if was_all == self.all_outcomes else 1
        except sparse.TooWide:
            if batch.shape[1] == 1:
                raise
            first, second = np.array_split(batch, 2, axis=1)
            return self._first_fault(first, advance) or self._first_fault(second, advance)
        return None

    def _shown(self, inputs: Batch) -> Fault | None:
        """Find the fault of an input that fails with checks, by trying outcomes of 1.

        If a check is about some outcomes and rightly fails, a fault shows where only some of those
        are 1.
        """
        row = self._simulate(self.program, self._lanes(inputs), np.empty(0)).failed
        about = () if row == NONE else sorted(origin(self.program, row, set(self.claim.garbage))[1])
        subsets = (x for k in range(len(about), 0, -1) for x in itertools.combinations(about, k))
        for ones in itertools.islice(subsets, _MOST_WITNESSES):
            draws = np.ones(self._measuring.draws)
            draws[list(ones)] = 0
            if found := self._judged(self._measuring, inputs, draws):
                return found[0]
        return None

    def _lanes(self, inputs: Batch) -> Lanes:
        wires, before = joined(self.claim.wires), self.before(inputs)
        if not self.claim.finds_scratch:
            return Lanes(wires, before, self._ends)
        # A second half starts from the scratch that it leaves when it is run backwards. The run
        # that is judged then confirms that start.
        scratch = np.array(self.claim.scratch, np.intp)
        held = self._run_backwards(self._end_of_second_half(inputs), scratch)
        return Lanes(np.append(wires, scratch), np.concatenate([before, held]), self._ends)

    def _end_of_second_half(self, inputs: Batch) -> Bits:
        """Return the bits of the registers after a second half, and so before the first."""
        return self.after(inputs)

    def _run_backwards(self, end: Bits, wanted: NDArray[np.intp]) -> Bits:
        """Return what some qubits start as, if the registers end with these bits."""
        lanes = Lanes(joined(self.claim.ends), end, wanted)
        start: Bits = self._simulate(self._inverse, lanes, np.empty(0)).values == 1
        return start.astype(end.dtype)

    @cached_property
    def _inverse(self) -> Program:
        if self.program.is_classical and not self.program.checks:
            raise QmulError("to judge --inverse, qmul runs the gates backwards, and these measure")
        if self.claim.garbage:
            raise QmulError("to judge --inverse, qmul runs the gates backwards; drop --garbage")
        return inverse_of(self.program)

    @property
    def _ends(self) -> NDArray[np.intp]:
        """The registers, and then the garbage."""
        return np.concatenate([joined(self.claim.ends), np.array(self.claim.garbage, np.intp)])

    def _judged(
        self, program: Program, inputs: Batch, draws: Draws, advance: Advance = _quiet
    ) -> tuple[Fault, int] | None:
        lanes = self._lanes(inputs)
        return self._fault(
            self._simulate(program, lanes, draws, advance),
            inputs,
            lanes.start[: len(joined(self.claim.wires))],
        )

    def _fault(self, result: Result, inputs: Batch, before: Bits) -> tuple[Fault, int] | None:
        return self._fault_beside(result, inputs, self.after(inputs))

    def _fault_beside(self, result: Result, inputs: Batch, after: Bits) -> tuple[Fault, int] | None:
        if self.claim.garbage:
            result = _without_garbage(result, self._ends[: len(result.values)], after)
        return fault_in(result, after, inputs, self.claim.spec, self.circuit)

    def _bits(self, values: Mapping[str, Batch]) -> Bits:
        return _bits(self.claim.spec, values)

    def _draws(self, pattern: int) -> Draws:
        """Return the outcomes that a pattern's bits spell; or all 0, all 1, and random ones."""
        ones = np.zeros(self.program.draws)
        if self.all_outcomes:
            first = ones[:_OPEN_OUTCOMES]
            first[:] = pattern >> np.arange(len(first)) & 1
        elif pattern < 2:
            ones[:] = pattern
        else:
            ones[:] = np.random.default_rng([self._seed, pattern]).integers(2, size=len(ones))
        return 1 - ones

    def _simulate(
        self, program: Program, lanes: Lanes, draws: Draws, advance: Advance = _quiet
    ) -> Result:
        if program.sliceable:
            result = sliced.simulate(program, lanes, draws, advance)
        else:
            result = sparse.simulate(program, lanes, draws, self.work)
            advance(lanes.start.shape[1] - 1)
        self.work -= result.work
        if program is self.program:
            self._open = max(self._open, result.drawn)
        return result


class ProductJudge(Judge[Claim]):
    def before(self, inputs: Batch) -> Bits:
        spec = self.claim.spec
        return self._bits(spec.start(**dict(zip(spec.inputs, inputs, strict=True))))

    def after(self, inputs: Batch) -> Bits:
        return bits_after(self.claim.spec, inputs)


def _without_garbage(result: Result, ends: NDArray[np.intp], after: Bits) -> Result:
    """Return the result as if the garbage after the registers were right, unless superposed."""
    values, garbage = result.values[: len(after)], ends[len(after) :]
    superposed = result.values[len(after) :] == SUPERPOSED
    dirty = np.where(superposed.any(axis=0), garbage[superposed.argmax(axis=0)], result.dirty)
    unchecked = np.isin(ends[: len(after)], garbage)[:, None] & (values != SUPERPOSED)
    return result._replace(values=np.where(unchecked, after, values), dirty=dirty)


def bits_after(spec: Spec, inputs: Batch) -> Bits:
    """Return the bits of all the spec's registers at the end, from Python's integers."""
    start = spec.start(**dict(zip(spec.inputs, inputs, strict=True)))
    return _bits(spec, {**start, spec.result: spec.expected(**start)})


def _bits(spec: Job, values: Mapping[str, Batch]) -> Bits:
    return np.concatenate([to_bits(values[name], width) for name, width in spec.registers.items()])


def joined(wires: Mapping[str, list[int]]) -> NDArray[np.intp]:
    return np.array([qubit for qubits in wires.values() for qubit in qubits], np.intp)
