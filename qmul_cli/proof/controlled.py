"""A trace of a circuit whose adders have a control added to every gate, as Qiskit makes them.

A run of gates that does nothing where c is 0 leaves each qubit as old XOR c (old XOR new), where
`new` is what it leaves with c at 1. The graph then has a plain adder, which the algebra knows.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..circuit.modifiers import split_controls
from ..circuit.rows import CCX, CX, WIRE, X, as_rows, operations
from .gates import Trace, wide_x
from .graph import DROP, Literals
from .stretch import Stretch

_MOST_GATES = 1_000_000
_GATES_A_RUN = 16  # with fewer, on average, the circuit is of another kind


class _Gate(NamedTuple):
    controls: list[int]
    target: int
    origin: int


def trace_by_runs(stretch: Stretch, started: Callable[[int], Trace]) -> Trace | None:
    """As `trace`, for long runs of X gates under controls. None for any other program."""
    if not (gates := _x_gates(stretch)):
        return None
    before = started(8 * len(stretch))
    graph, qubits = before.graph, len(before.ends)
    wires = np.pad(before.ends, (0, qubits + 2))  # the qubits, their old values, and two spares
    start = 0
    for _ in range(_GATES_A_RUN + len(gates) // _GATES_A_RUN):
        ends = [(_end(gates, start, c, wires), c) for c in gates[start].controls]
        stop, c = max(ends, default=(start + 1, None))
        steps = _steps(gates[start:stop], c, qubits)
        graph.run(as_rows(steps), np.full(len(steps), gates[start].origin, np.int32), wires)
        if (start := stop) == len(gates):
            return Trace.at(graph, wires[:qubits])
    return None


def _x_gates(stretch: Stretch) -> list[_Gate] | None:
    if not 0 < len(stretch) <= _MOST_GATES:
        return None
    rows, origins = (np.concatenate(part) for part in zip(*stretch.blocks(), strict=True))
    kinds, ops = stretch.program.circuit.kinds, rows[:, 0]
    if np.count_nonzero(ops <= CX) * _GATES_A_RUN > len(ops) * 8:
        return None
    for op in set(ops.tolist()) - {WIRE}:
        if op < 0:
            return None
        controls, base = split_controls(kinds[op])
        if base != kinds[X] or not all(controls):
            return None
    placed = zip(operations([rows]), origins[ops != WIRE].tolist(), strict=True)
    return [_Gate(gate.qubits[:-1], gate.qubits[-1], origin) for gate, origin in placed]


def _end(gates: list[_Gate], start: int, c: int, wires: Literals) -> int:
    """Where c is 0, no gate fires so long as each is controlled by c or by a qubit that is 0."""
    for stop in range(start, len(gates)):
        controls, target, _ = gates[stop]
        if target == c or (c not in controls and all(wires[q] for q in controls)):
            return stop
    return len(gates)


def _steps(run: list[_Gate], c: int | None, qubits: int) -> list[tuple[int, ...]]:
    steps: list[tuple[int, ...]] = []
    for gate in run:
        steps += wide_x([q for q in gate.controls if q != c], gate.target, 2 * qubits)
    if c is None:
        return steps
    changed = [(q, qubits + q) for q in dict.fromkeys(gate.target for gate in run)]
    for q, old in changed:
        steps += [(CX, old, q), (CCX, c, q, old), (DROP, q), (CX, old, q), (DROP, old)]
    return [*((CX, q, old) for q, old in changed), *steps]
