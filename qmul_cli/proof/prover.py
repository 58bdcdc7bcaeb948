"""The whole proof: from a claim to the cases and the kind of argument that settle it."""

import gc
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from .. import limits
from ..simulation.fusion import Program
from ..spec import Spec
from .controlled import trace_by_runs
from .gates import Trace, trace
from .graph import Graph, RandomBytes, Stalled
from .modular import Reduction
from .product import prove_product
from .stretch import Stretch

Places = Mapping[str, list[int]]


def prove(program: Program, spec: Spec, starts: Places, ends: Places, random: RandomBytes) -> None:
    """Return if the program meets the claim on every input and outcome. Else raise Stalled."""
    if program.row_count > limits.PROOF_GATES:
        raise Stalled(f"it has {program.row_count:,} gates; the limit is {limits.PROOF_GATES:,}")
    gates = Stretch.of(program)
    if spec.inverse:  # the gates undo a multiplication if their inverse does it
        gates, spec, starts, ends = gates.inverse(), replace(spec, inverse=False), ends, starts
    with _room_to_work():
        if not (spec.in_place and spec.controlled):
            _Case(gates, spec, starts, ends, random).prove()
            return
        on = replace(spec, controlled=False)
        phases = {
            _Case(gates, case, starts, ends, random).prove(ctl)
            for ctl, case in enumerate([replace(on, constant=1), on])
        }
        if len(phases) > 1:
            raise Stalled("the phase depends on the control")


class _Case:
    """A claim in which each input bit is free. A `ctl` that the spec does not have is constant."""

    def __init__(
        self, gates: Stretch, spec: Spec, starts: Places, ends: Places, random: RandomBytes
    ) -> None:
        self._gates, self._spec, self._random = gates, spec, random
        self._starts, self._ends = starts, ends

    def prove(self, ctl: int = 0) -> int:
        """Returns the phase, which is the same on every input."""
        spec, gates = self._spec, self._gates
        if spec.in_place or spec.wraps_at != 1 << spec.registers[spec.result]:
            start = self._start(2 * len(gates), ctl)
            inputs = {name: start.ends[self._starts[name]].tolist() for name in spec.inputs}
            reduction = Reduction(spec, inputs)
            state = reduction.trace(start, gates)
            reduction.check_result(state.ends[self._ends[spec.result]].tolist())
            return self._finish(state, start, reduction.product, reduction.product_spec)
        try:
            return self._finish(trace(start := self._start(2 * len(gates)), gates), start)
        except Stalled as first:
            if (by_runs := trace_by_runs(gates, self._start)) is None:
                raise
            try:
                return self._finish(by_runs, self._start(0))
            except Stalled as second:
                second.inputs += first.inputs
                raise

    def _start(self, capacity: int, ctl: int = 0) -> Trace:
        holders = [qubit for name in self._spec.inputs for qubit in self._starts[name]]
        graph = Graph(len(holders), capacity + 64, self._random, merge=False)
        values = graph.variables(self._gates.program.circuit.num_qubits, holders)
        if not self._spec.controlled:
            values[self._starts.get("ctl", [])] = ctl
        return Trace.at(graph, values)

    def _finish(
        self, state: Trace, start: Trace, word: list[int] | None = None, spec: Spec | None = None
    ) -> int:
        """Every qubit outside the result must end as its register started, or as 0."""
        inputs = {name: start.ends[qubits].tolist() for name, qubits in self._starts.items()}
        wanted, result = np.zeros_like(start.ends), self._ends[self._spec.result]
        for name, literals in inputs.items():
            wanted[self._ends[name]] = literals
        wanted[result] = state.ends[result]
        product = np.array(wanted[result] if word is None else word, np.int32)
        return prove_product(state, wanted, product, spec or self._spec, inputs)


@contextmanager
def _room_to_work() -> Iterator[None]:
    """No collector, which would take half of the time and find no cycles; and a stack as deep as
    a run of carries is long."""
    was_on, depth = gc.isenabled(), sys.getrecursionlimit()
    gc.disable()
    sys.setrecursionlimit(depth + 4 * limits.PRODUCT_BITS)
    try:
        yield
    except RecursionError:
        raise Stalled("a run of carries is too long") from None
    finally:
        sys.setrecursionlimit(depth)
        if was_on:
            gc.enable()
