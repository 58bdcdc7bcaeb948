"""Choosing between a gate diagram and a map, and titling the picture."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..circuit.model import Circuit
from ..circuit.rows import STEP, Rows
from ..circuit.steps import goes_on, shown_name
from ..counting.counting import costs
from ..jobs.options import Options
from ..support.errors import QmulError, printable
from .diagram import draw_diagram
from .qubit_map import draw_map

# Past any of these, a diagram is too large to read on a screen.
_DIAGRAM_GATES, _DIAGRAM_QUBITS, _DIAGRAM_STEPS, _DIAGRAM_ROWS = 250, 64, 40, 2000


def draw(circuit: Circuit, name: str, path: str) -> None:
    """Draw a small circuit gate by gate, and a large one as a map of qubits against depth."""
    if not circuit.qubits:
        raise QmulError("the circuit has no qubits, so there is nothing to draw")
    circuit = _with_rows_joined(circuit)
    figures = costs(circuit)
    if isinstance(circuit.options, Options):
        name = f"{circuit.options.method}, n = {circuit.options.spec.n}"
    elif circuit.options:
        name = circuit.options.spec.mapping
    title = (
        f"{printable(name, 40)}: {figures.qubits:,} qubits, {figures.gates:,} gates, "
        f"depth {figures.depth:,}"
    )
    small = figures.gates <= _DIAGRAM_GATES and figures.qubits <= _DIAGRAM_QUBITS
    # Steps and barriers are no gates, but they take room too.
    if small and len(circuit.steps) <= _DIAGRAM_STEPS and (circuit.row_count or 0) <= _DIAGRAM_ROWS:
        draw_diagram(circuit, title, path)
    else:
        draw_map(circuit, figures.depth, title, path)


def _with_rows_joined(circuit: Circuit) -> Circuit:
    """Return the circuit with one step for all the rows of a sum."""
    is_new = np.array([not goes_on(circuit.steps, k) for k in range(len(circuit.steps))], bool)
    if is_new.all():
        return circuit

    def blocks() -> Iterator[Rows]:
        for block in circuit.blocks():
            block, marks = block.copy(), np.flatnonzero((block[:, 0] == STEP) & (block[:, 1] >= 0))
            steps = block[marks, 1]
            block[marks, 1] = np.cumsum(is_new)[steps] - 1
            if len(block := np.delete(block, marks[~is_new[steps]], axis=0)):
                yield block

    names = [shown_name(name) for name, new in zip(circuit.steps, is_new, strict=True) if new]
    return replace(circuit, blocks=blocks, steps=names)
