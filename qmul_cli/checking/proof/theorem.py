"""A claim as cases, and the kinds of argument that the checker accepts for a case."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...circuit.rows import CX, as_rows
from ...jobs.spec import Spec
from ...support import limits
from ..simulation.program import Program
from .kernel.guide import Guide
from .kernel.tracing.controlled import trace_by_runs
from .kernel.tracing.gates import Trace, trace
from .kernel.tracing.graph import Graph, Literals, variables
from .kernel.tracing.keys import Keys
from .kernel.tracing.stretch import Stretch
from .modular import Reduction
from .product import FALSE, prove_product
from .stall import Stalled, require
from .tiles import prove_in_tiles

Places = Mapping[str, list[int]]


def is_modular(spec: Spec) -> bool:
    """Whether a claim needs the argument of modular.py."""
    return spec.in_place or spec.wraps_at != 1 << spec.registers[spec.result]


def gates_of(program: Program, garbage: Sequence[int], *, backwards: bool) -> Stretch:
    """All of a program's gates, if a proof can take them."""
    if program.obstacle is not None:
        reason = "it takes only gates that permute basis states and add eighths of a turn"
        raise Stalled(reason, program.obstacle)
    if garbage and backwards:
        raise Stalled("it runs an inverse backwards, and cannot tell where garbage would start")
    if program.row_count > limits.PROOF_GATES:
        raise Stalled(f"it has {program.row_count:,} gates; the limit is {limits.PROOF_GATES:,}", 0)
    return replace(Stretch.of(program), backwards=backwards)


class Theorem:
    """That a program meets a claim on every input. The search argues each of its `cases`."""

    def __init__(
        self,
        program: Program,
        spec: Spec,
        starts: Places,
        ends: Places,
        keys: Keys,
        garbage: Sequence[int] = (),
    ) -> None:
        gates, specs = (
            gates_of(program, garbage, backwards=spec.inverse),
            [replace(spec, inverse=False)],
        )
        if spec.inverse:  # the gates undo a multiplication if their inverse does it
            starts, ends = ends, starts
        if spec.in_place and spec.controlled:
            specs = [replace(specs[0], controlled=False, constant=k) for k in (1, spec.constant)]
        self.cases = tuple(
            Case(gates, x, starts, ends, keys, ctl, garbage) for ctl, x in enumerate(specs)
        )

    def conclude(self) -> None:
        """Return if the claim is proved. Else raise Stalled."""
        phases = {case.phase for case in self.cases}
        require(None not in phases)
        if len(phases) > 1:
            raise Stalled("the phase depends on the control")


class Case:
    """A claim in which each input bit is free. A `ctl` that the spec does not have is constant.

    An argument that holds sets `phase`, which is then the same on every input.
    """

    def __init__(
        self,
        gates: Stretch,
        spec: Spec,
        starts: Places,
        ends: Places,
        keys: Keys,
        ctl: int,
        garbage: Sequence[int],
    ) -> None:
        self.gates, self.spec, self.starts = gates, spec, starts
        self.phase: int | None = None
        self.is_modular = is_modular(spec)
        self._keys, self._ends, self._garbage = keys, ends, garbage
        self._holders = [qubit for name in spec.inputs for qubit in starts[name]]
        self.values = variables(gates.program.wires, self._holders)
        if not spec.controlled:
            self.values[starts.get("ctl", [])] = ctl

    def as_written(self, guide: Guide) -> None:
        self._finish(trace(self._start(2 * len(self.gates)), self.gates), guide)

    def by_runs(self, guide: Guide) -> None:
        if state := trace_by_runs(self.gates, self._start, guide.with_plain_ladders):
            self._finish(state, guide)

    def with_free_constant(self, bits: Mapping[int, bool], gaps: list[int], guide: Guide) -> None:
        """XOR more inputs onto a constant's qubits. Where those are false, nothing has changed.

        The circuit then looks like any other product, whatever the constant's bits.
        """
        gates = self.gates
        state = self._start(2 * len(gates) + len(bits) * len(gaps), more=len(bits))
        false = [2 * k + bit for k, bit in enumerate(bits.values(), len(self._holders) + 1)]
        rows = as_rows((CX, len(state.ends) + k, qubit) for k, qubit in enumerate(bits))
        for gap in gaps:
            part, gates = gates.split(gap)
            state = trace(state, part)
            wires = np.append(state.ends, false).astype(np.int32)
            state.graph.run(rows, np.full(len(rows), part.start, np.int32), wires)
            state.ends = wires[: len(state.ends)]
        self._finish(trace(state, gates), guide, false)

    def in_tiles(self, lengths: list[int], guide: Guide) -> None:
        """`lengths` has the rows before the first tile, and in each tile."""
        require(self.starts == self._ends and not self.is_modular)
        gates, parts = self.gates, []
        for length in lengths:
            part, gates = gates.split(length)
            parts.append(part)
        start, prod = self._start(2 * (len(parts[0]) + len(gates))), self.starts["prod"]
        self.phase = prove_in_tiles(start, [*parts, gates], prod, self.spec, self._inputs(), guide)

    def mod_n(self, guide: Guide) -> None:
        reduction = Reduction(self.spec, self._inputs(), guide)
        state = reduction.trace(self._start(2 * len(self.gates)), self.gates)
        reduction.check_result(state.ends[self._ends[self.spec.result]].tolist())
        product, spec = reduction.product, reduction.product_spec
        self.phase = prove_product(state, self._wanted(state), product, spec, self._inputs(), guide)

    def _finish(self, state: Trace, guide: Guide, false: Sequence[int] = ()) -> None:
        require(not self.is_modular)
        word, inputs = state.ends[self._ends["prod"]].tolist(), {**self._inputs(), FALSE: false}
        self.phase = prove_product(state, self._wanted(state), word, self.spec, inputs, guide)

    def _start(self, capacity: int, more: int = 0) -> Trace:
        graph = Graph(len(self._holders) + more, capacity + 64, self._keys, merge=False)
        return Trace.at(graph, self.values)

    def _inputs(self) -> dict[str, list[int]]:
        return {name: self.values[qubits].tolist() for name, qubits in self.starts.items()}

    def _wanted(self, state: Trace) -> Literals:
        """But for the result and the garbage, a qubit must end as its register started, or as 0."""
        wanted, free = np.zeros_like(self.values), [*self._ends[self.spec.result], *self._garbage]
        for name, literals in self._inputs().items():
            wanted[self._ends[name]] = literals
        wanted[free] = state.ends[free]
        return wanted
