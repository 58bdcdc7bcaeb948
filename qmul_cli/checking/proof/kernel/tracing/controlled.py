"""A trace of a circuit whose adders have a control added to every gate, as Qiskit makes them.

A run of gates that does nothing where c is 0 leaves each qubit as old XOR c (old XOR new), where
`new` is what it leaves with c at 1. The graph then has a plain adder, which the algebra knows.
For the same reason, a ladder of Toffolis in low depth is replaced by the plain one.
"""

from collections import Counter
from collections.abc import Callable, Container, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .....circuit.rows import CCX, CX, NONE, WIRE, as_rows
from ...stall import require
from .gates import Trace, wide_x
from .graph import DROP, Literals
from .stretch import Stretch

# Runs are traced gate by gate in Python, and a ladder has few terms. These limits bound the time.
_MOST_GATES = 1_000_000
_MOST_PRODUCTS = 10_000
_GATES_A_RUN = 16  # with fewer, on average, the circuit is of another kind

# An X under some controls, and its target.
Flip = tuple[tuple[int, ...], int]
# For some gates and the qubits at 0: the gates in parts, each with lists that may do the same.
FindLadders = Callable[
    [Sequence[Flip], Container[int]], Iterator[tuple[list[Flip], list[list[Flip]]]]
]


class _Gate(NamedTuple):
    controls: list[int]
    target: int
    origin: int


def trace_by_runs(before: Trace, stretch: Stretch, find_ladders: FindLadders) -> Trace | None:
    """Trace as `trace` does, if the gates are long runs of X gates under controls."""
    if not (gates := _x_gates(stretch)):
        return None
    graph, qubits = before.graph, len(before.ends)
    wires = np.pad(before.ends, (0, qubits + 2))  # the qubits, their old values, and two spares
    start = 0
    for _ in range(_GATES_A_RUN + len(gates) // _GATES_A_RUN):
        ends = [(_end(gates, start, c, wires), c) for c in gates[start].controls]
        stop, c = max(ends, default=(start + 1, None))
        for steps in _steps(gates[start:stop], c, wires, qubits, find_ladders):
            graph.run(as_rows(steps), np.full(len(steps), gates[start].origin, np.int32), wires)
        if (start := stop) == len(gates):
            return Trace(graph, wires[:qubits], before.marks)
    return None


def _x_gates(stretch: Stretch) -> list[_Gate] | None:
    if not 0 < len(stretch) <= _MOST_GATES:
        return None
    rows, origins = (np.concatenate(part) for part in zip(*stretch.blocks(), strict=True))
    if np.count_nonzero(rows[:, 0] <= CX) * _GATES_A_RUN > len(rows) * 8:
        return None
    gates, qubits = [], []
    for (op, *wires), origin in zip(rows.tolist(), origins.tolist(), strict=True):
        qubits += [wire for wire in wires if wire != NONE]
        if op != WIRE:
            controls = stretch.program.kinds[op].x_controls if op >= 0 else None
            if controls is None or not all(controls):
                return None
            gates.append(_Gate(qubits[:-1], qubits[-1], origin))
            qubits = []
    return gates


def _end(gates: list[_Gate], start: int, c: int, wires: Literals) -> int:
    """Return the end of the run of gates that do nothing where c is 0.

    Each is controlled by c, or by a qubit that is 0.
    """
    for stop in range(start, len(gates)):
        controls, target, _ = gates[stop]
        if target == c or (c not in controls and all(wires[q] for q in controls)):
            return stop
    return len(gates)


def _steps(
    run: list[_Gate], c: int | None, wires: Literals, qubits: int, find_ladders: FindLadders
) -> Iterator[list[tuple[int, ...]]]:
    """Yield the instructions for a run.

    Each lot must be run on the wires before the next is asked for.
    """
    targets = list(dict.fromkeys(gate.target for gate in run if c is not None))
    yield [(CX, q, qubits + q) for q in targets]
    flips = [(tuple(q for q in gate.controls if q != c), gate.target) for gate in run]
    parts = list(find_ladders(flips, {q for _, q in flips if not wires[q]}))
    require([flip for part, _ in parts for flip in part] == flips)
    for part, ladders in parts:
        chosen = next((ladder for ladder in ladders if _do_the_same(part, ladder, wires)), part)
        yield [step for controls, q in chosen for step in wide_x([*controls], q, 2 * qubits)]
    if c is not None:
        for q, old in ((q, qubits + q) for q in targets):
            yield [(CX, old, q), (CCX, c, q, old), (DROP, q), (CX, old, q), (DROP, old)]


def _do_the_same(first: list[Flip], second: list[Flip], wires: Literals) -> bool:
    """Say whether the second gates undo the first.

    They are compared as polynomials over GF(2) in the qubits that are not 0.

    A polynomial is a set of products, and a product is a mask of qubits.
    """
    gates = first + second[::-1]
    start = {q: {1 << q} if wires[q] else set() for gate in gates for q in (*gate[0], gate[1])}
    now = dict(start)
    for controls, target in gates:
        product = {0}
        for factor in sorted((now[q] for q in controls), key=len):
            if target in controls or len(product) * len(factor) > _MOST_PRODUCTS:
                return False
            counts = Counter(x | y for x in product for y in factor)
            product = {mask for mask, count in counts.items() if count % 2}
        now[target] = now[target] ^ product
    return now == start
