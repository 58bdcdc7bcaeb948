"""Judging a circuit's gates against Python's integers: product, operands, ancillas and phase."""

import itertools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from .. import limits, progress
from ..circuit.model import Circuit, check_circuit
from ..counting.counting import Costs, costs
from ..errors import check_range
from ..simulation import sliced, sparse
from ..simulation.fusion import Program, fuse
from ..simulation.lanes import Bits, Draws, Result, to_bits
from ..spec import Spec
from . import inputs
from .claim import Claim, Overrides, claim_of
from .faults import Fault, fault_in
from .inputs import Batch

_BATCH_CELLS = 1 << 27  # lanes times wires
_FIRST_SPARSE_WORK = 200_000_000
_RANDOM_OUTCOMES = 14


@dataclass(frozen=True)
class Verdict:
    """The result of `qmul verify --json`.

    `outcomes` says which measurement outcomes the verdict covers: `all`, or a `sampled` few.
    """

    ok: bool
    inputs: int
    exhaustive: bool
    seed: int
    stats: Costs
    fault: Fault | None
    claim: Spec
    outcomes: Literal["all", "sampled"]


def verify(
    circuit: Circuit,
    *,
    samples: int = inputs.DEFAULT_SAMPLES,
    seed: int = 0,
    exhaustive: bool = False,
    input: Mapping[str, int] | None = None,
    a: str | None = None,
    b: str | None = None,
    prod: str | None = None,
    ctl: str | None = None,
    signed: bool | None = None,
    accumulate: bool | None = None,
    square: bool | None = None,
    constant: int | None = None,
) -> Verdict:
    """Simulate a circuit and judge it. The keywords are the options of `qmul verify`.

    Raises QmulError if the claim is unclear or the circuit cannot be simulated.
    """
    check_circuit(circuit)
    check_range("--samples", samples, 0, limits.SAMPLES)
    check_range("--seed", seed, 0, 2**64 - 1)
    claim = claim_of(circuit, Overrides(a, b, prod, ctl, signed, accumulate, square, constant))
    total, take = inputs.chosen(claim.spec, samples, seed, exhaustive, input)
    judge = _Judge(fuse(circuit, erasures=True), claim, seed, total)
    tried, fault = 0, None
    with progress.bar("verifying", total * len(judge.patterns), " inputs") as advance:
        for size in judge.batch_sizes():
            if fault or tried == total:
                break
            batch = take(tried, min(total, tried + size))
            fault = judge.first_fault(batch, advance)
            tried += batch.shape[1]
    every_input = tried == 1 << inputs.input_bits(claim.spec)
    outcomes: Literal["all", "sampled"] = "all" if judge.all_outcomes else "sampled"
    figures = costs(circuit)
    return Verdict(not fault, tried, every_input, seed, figures, fault, claim.spec, outcomes)


class _Judge:
    """Runs batches of inputs under each pattern of measurement outcomes."""

    def __init__(self, program: Program, claim: Claim, seed: int, total: int) -> None:
        self._program, self._claim, self._seed = program, claim, seed
        self._wires = np.array([qubit for wires in claim.wires.values() for qubit in wires])
        self.all_outcomes = 1 << min(program.draws, 64) <= 2 + _RANDOM_OUTCOMES
        self.patterns = range(1 << program.draws if self.all_outcomes else 2 + _RANDOM_OUTCOMES)
        self._work_a_lane = limits.SPARSE_WORK / total / len(self.patterns)
        self._least_work = _FIRST_SPARSE_WORK

    def batch_sizes(self) -> Iterator[int]:
        """The sparse simulator starts with a few lanes, which soon show most faults."""
        circuit, sliceable = self._program.circuit, self._program.sliceable
        wires = len(self._wires) if sliceable else circuit.num_qubits + circuit.num_bits
        most = max(1, min(1 << 16 if sliceable else 1 << 13, _BATCH_CELLS // wires))
        if not sliceable:
            yield from (min(size, most) for size in (4, 128))
        yield from itertools.repeat(most)

    def first_fault(self, batch: Batch, advance: Callable[[float], object]) -> Fault | None:
        """The gravest kind of fault in a batch, on the first input that has it."""
        # Phases are judged against lane 0, which is always the input of all zeros.
        lanes = np.concatenate([np.zeros_like(batch[:, :1]), batch], axis=1)
        spec = self._claim.spec
        start = dict(zip(spec.inputs, lanes, strict=True))
        before = self._bits({"prod": 0 * lanes[0], **start})
        after = self._bits({**start, "prod": spec.expected(**start)})
        try:
            for pattern in self.patterns:
                result = self._simulate(before, self._draws(pattern), advance)
                if fault := fault_in(result, after, lanes, spec, self._program.circuit):
                    return fault
        except sparse.TooWide:
            if batch.shape[1] == 1:
                raise
            halves = np.array_split(batch, 2, axis=1)
            return self.first_fault(halves[0], advance) or self.first_fault(halves[1], advance)
        self._least_work = 0
        return None

    def _bits(self, values: Mapping[str, Batch]) -> Bits:
        registers = self._claim.spec.registers
        return np.concatenate([to_bits(values[name], width) for name, width in registers.items()])

    def _draws(self, pattern: int) -> Draws:
        """Outcomes all 0, all 1, and then the other patterns or random ones."""
        count = self._program.draws
        if self.all_outcomes:
            ones = (pattern >> np.arange(count)) & 1
        elif pattern < 2:
            ones = np.full(count, pattern)
        else:
            ones = np.random.default_rng([self._seed, pattern]).integers(2, size=count)
        return (1 - ones).astype(np.float32)

    def _simulate(self, before: Bits, draws: Draws, advance: Callable[[float], object]) -> Result:
        if self._program.sliceable:
            return sliced.simulate(self._program, self._wires, before, draws, advance)
        work = max(self._least_work, self._work_a_lane * before.shape[1])
        result = sparse.simulate(self._program, self._wires, before, draws, work)
        advance(before.shape[1] - 1)
        return result
