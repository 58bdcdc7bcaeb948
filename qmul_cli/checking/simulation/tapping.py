"""A circuit with taps in place of its rotations, as taps.py describes."""

from dataclasses import replace

import numpy as np

from ...circuit.hints import hinted_blocks
from ...circuit.model import Circuit, Register
from ...circuit.rows import as_rows
from .taps import Taps, put_taps


def tapped(circuit: Circuit) -> tuple[Circuit, Taps]:
    """Return the circuit with a tap in place of each rotation, and the taps."""
    blocks = [*circuit.blocks()]
    rows = np.concatenate([as_rows([]), *blocks])
    is_hinted = np.zeros(len(rows), bool)
    for _, where in hinted_blocks(rows, circuit.hints, "turn"):
        is_hinted[where] = True
    taps = put_taps(rows, circuit.kinds, is_hinted, circuit.num_qubits)
    if not taps.wires:
        return circuit, Taps()
    parts = np.split(rows, np.cumsum([*map(len, blocks)])[:-1])
    register = Register("(taps)", taps.wires.start, len(taps.wires), hidden=True)
    return replace(circuit, blocks=parts.copy, qubits=[*circuit.qubits, register]), taps
