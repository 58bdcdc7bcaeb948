"""The figures, counted from the gates with one clock for each wire."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..circuit.model import Circuit
from ..circuit.rows import FLIP_BIT, IF, MEASURE, SET_BIT, STEP, WIRE, Rows
from ..circuit.steps import goes_on, shown_name
from ..circuit.walking import split_at_steps
from ..formats.qiskit import as_circuit
from ..jobs.options import ROTATION_COST, rotation_cost_from
from ..support.loops import Loop
from .angles import is_clifford, is_rotation, is_t
from .t_estimate import t_gates

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

Clocks = NDArray[np.int64]
_NO_LAYERS = np.empty(0, np.int64)


@dataclass(frozen=True)
class Costs:
    """The figures of `qmul stats --json`. docs/counting.md defines them."""

    qubits: int
    ancillas: int
    gates: int
    depth: int
    toffoli_count: int
    toffoli_depth: int
    t_count: int
    t_depth: int
    measurements: int
    rotations: int
    counts: dict[str, int]
    other_non_clifford: int = 0
    t_estimate: int = 0
    unexpanded: int = 0
    volume: int = 0
    toffoli_equivalent: float = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "volume", self.toffoli_count * self.qubits)


def plain_number(number: Any) -> Any:
    """Return a figure as an int if it is whole. Only Toffoli equivalents may end in quarters."""
    return int(number) if number == int(number) else number


def costs(circuit: "Circuit | QuantumCircuit", rotation_cost: int | None = None) -> Costs:
    """Count a circuit's gates and depths. `rotation_cost` has the T gates of one rotation."""
    circuit = as_circuit(circuit)
    tally = Tally(circuit, rotation_cost_from(rotation_cost))
    for block in circuit.walk("counting"):
        tally.add(block)
    return tally.costs()


def expect_to_count(gates: int) -> None:
    """Announce many small circuits of so many gates in all, for which compiling may pay."""
    _advance.expect(gates)


def costs_by_step(
    circuit: Circuit, rotation_cost: int | None = None
) -> tuple[Costs, list[tuple[str, Costs]]]:
    """Return the whole circuit's figures, and each step's as if it stood alone.

    A step's qubits and ancillas are those that it touches.
    """
    rotation_cost = rotation_cost_from(rotation_cost)
    whole, step, name = Tally(circuit, rotation_cost), Tally(circuit, rotation_cost), None
    steps = []

    def finish_step() -> None:
        figures = step.costs()
        if name is not None or (figures.gates and circuit.steps):
            steps.append((name or "(before the first step)", figures, step.touched()))

    for part in split_at_steps(circuit.walk("counting")):
        if isinstance(part, int):
            if part >= 0 and not goes_on(circuit.steps, part):
                finish_step()
                step, name = Tally(circuit, rotation_cost), shown_name(circuit.steps[part])
        else:
            whole.add(part)
            step.add(part)
    finish_step()
    # Only now are the registers sure to be complete.
    anc = circuit.wires("anc") or ()
    is_ancilla = np.zeros(circuit.num_qubits, bool)
    is_ancilla[
        slice(anc.start, anc.stop) if isinstance(anc, range) else [q for q in anc if q >= 0]
    ] = True
    return whole.costs(), [
        (name, replace(figures, qubits=len(used), ancillas=int(is_ancilla[used].sum())))
        for name, figures, used in steps
    ]


class Tally:
    """Running figures of a circuit whose registers and kinds may still grow as it is read."""

    def __init__(self, circuit: Circuit, rotation_cost: int = ROTATION_COST) -> None:
        self._circuit, self._rotation_cost = circuit, rotation_cost
        self._qubits = np.zeros((1, 3), np.int64)
        self._bits = np.zeros((1, 3), np.int64)
        self._deepest = np.zeros(3, np.int64)
        # For each opcode: what it adds to depth, Toffoli depth and T-depth, and its count.
        self._kinds = np.zeros((0, 4), np.int64)

    def add(self, block: Rows, layers: Clocks = _NO_LAYERS) -> None:
        """Count a block. If `layers` is given, it receives the depth at which each row ends."""
        circuit = self._circuit
        self._qubits = _grown(self._qubits, circuit.num_qubits)
        self._bits = _grown(self._bits, circuit.num_bits)
        if new := circuit.kinds[len(self._kinds) :]:
            weights = [(kind.qubits > 0, kind.name == "ccx", is_t(kind), 0) for kind in new]
            self._kinds = np.concatenate([self._kinds, np.array(weights, np.int64)])
        state = self._kinds, self._qubits, self._bits, self._deepest
        _advance(len(block), block, *state, layers, work_ahead=circuit.row_count or 0)

    def touched(self) -> NDArray[np.int32]:
        """Return the qubits that some gate has used."""
        return np.flatnonzero(self._qubits[:, 0]).astype(np.int32)

    def costs(self) -> Costs:
        """Return the figures so far."""
        circuit = self._circuit
        used = [
            (kind, count)
            for kind, count in zip(circuit.kinds, self._kinds[:, 3].tolist(), strict=False)
            if count and kind.qubits
        ]
        counts: Counter[str] = Counter()
        for kind, count in used:
            counts[kind.name] += count
        gates = [(kind, count) for kind, count in used if kind.name not in ("measure", "reset")]
        others = (
            count
            for kind, count in gates
            if not (kind.angles or kind.name == "ccx" or is_t(kind) or is_clifford(kind))
        )
        depth, toffoli_depth, t_depth = self._deepest.tolist()
        t_count = sum(count for kind, count in used if is_t(kind))
        rotations = sum(count for kind, count in used if is_rotation(kind))
        toffolis = counts["ccx"] + counts["ccz"] + counts["cswap"]
        quarters = t_count + self._rotation_cost * rotations
        return Costs(
            qubits=circuit.num_qubits,
            ancillas=len(circuit.wires("anc") or ()),
            gates=counts.total(),
            depth=depth,
            toffoli_count=counts["ccx"],
            toffoli_depth=toffoli_depth,
            t_count=t_count,
            t_depth=t_depth,
            measurements=counts["measure"],
            rotations=rotations,
            counts=dict(sorted(counts.items())),
            other_non_clifford=sum(others),
            t_estimate=sum(count * (t_gates(kind) or 0) for kind, count in gates),
            unexpanded=sum(count for kind, count in gates if t_gates(kind) is None),
            toffoli_equivalent=plain_number(toffolis + quarters / 4),
        )


def _grown(clocks: Clocks, size: int) -> Clocks:
    if size <= len(clocks):
        return clocks
    larger = np.zeros((max(size, len(clocks) * 3 // 2), 3), np.int64)
    larger[: len(clocks)] = clocks
    return larger


@Loop
def _advance(rows: Any, kinds: Any, qubits: Any, bits: Any, deepest: Any, layers: Any) -> None:
    """Advance the clocks over some rows.

    Each operation starts when all of its wires are free, and holds them until it ends.
    """
    most, most_toffoli, most_t = deepest[0], deepest[1], deepest[2]
    depth = toffoli = t = 0
    first = 0  # the first of the marker rows that belong to the next operation
    for i in range(len(rows)):
        op = rows[i, 0]
        if op == STEP:
            first = i + 1
            continue
        writes_bit = op == MEASURE or FLIP_BIT <= op <= SET_BIT
        if op == IF or writes_bit:
            w = rows[i, 1] if op == IF else rows[i, 3]
            depth, toffoli, t = max(depth, bits[w, 0]), max(toffoli, bits[w, 1]), max(t, bits[w, 2])
            if op == IF:
                continue
        for column in range(1, 4):
            w = rows[i, column]
            if w < 0:
                break
            depth = max(depth, qubits[w, 0])
            toffoli = max(toffoli, qubits[w, 1])
            t = max(t, qubits[w, 2])
        if WIRE <= op < STEP:
            continue

        depth, toffoli, t = depth + kinds[op, 0], toffoli + kinds[op, 1], t + kinds[op, 2]
        kinds[op, 3] += 1
        most, most_toffoli, most_t = max(most, depth), max(most_toffoli, toffoli), max(most_t, t)
        for column in range(1, 4):
            w = rows[i, column]
            if w < 0:
                break
            qubits[w, 0], qubits[w, 1], qubits[w, 2] = depth, toffoli, t
        if writes_bit:
            w = rows[i, 3]
            bits[w, 0], bits[w, 1], bits[w, 2] = depth, toffoli, t
        for marker in range(first, i):
            w = rows[marker, 1]
            if rows[marker, 0] == IF:
                bits[w, 0], bits[w, 1], bits[w, 2] = depth, toffoli, t
            elif rows[marker, 0] == WIRE:
                qubits[w, 0], qubits[w, 1], qubits[w, 2] = depth, toffoli, t
        if len(layers):
            layers[i] = depth
        depth = toffoli = t = 0
        first = i + 1
    deepest[0], deepest[1], deepest[2] = most, most_toffoli, most_t
