"""Taking the phase of a circuit as one more word.

A rotation about z adds its angle wherever its qubit is 1. In its place a CNOT copies that qubit
onto a new one, its tap. What is left permutes basis states, so the simulator and the prover take it
as they take any other. The phase is then the sum of the taps, each times its angle.
"""

import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...circuit.hints import hinted_blocks
from ...circuit.model import Circuit, Register
from ...circuit.rows import CX, SDG, TDG, Kind, S, T, Z, as_rows
from ...jobs.programs.radians import one_turn
from .traceable import EXACT

TURN_BITS = 64  # an angle is rounded to so many places of a turn
# A double is within this share of itself from the digits in a file, or from a short expression.
_DOUBT_OF_A_DOUBLE = Fraction(1, 1 << 49)
_EIGHTHS = {Z: 4, S: 2, SDG: -2, T: 1, TDG: -1}


class Taps(NamedTuple):
    """`turns` has the angle of each of the `wires`, in units of 2^-TURN_BITS of a turn.

    On any input, the phase that they give is within `doubt` turns of that of the gates as written.
    """

    wires: range = range(0)
    turns: tuple[int, ...] = ()
    doubt: Fraction = Fraction(0)


def tapped(circuit: Circuit) -> tuple[Circuit, Taps]:
    """Return the circuit with a tap in place of each rotation, and the taps.

    Eighths of a turn may be part of a Toffoli, so they get taps only where a hint says so.
    """
    blocks = [*circuit.blocks()]
    rows = np.concatenate([as_rows([]), *blocks])
    is_rotation = np.array([_is_rotation(kind) for kind in circuit.kinds])
    is_phase = np.array([op in _EIGHTHS or _is_about_z(x) for op, x in enumerate(circuit.kinds)])
    is_hinted = np.zeros(len(rows), bool)
    for _, where in hinted_blocks(rows, circuit.hints, "turn"):
        is_hinted[where] = True
    places: NDArray[np.intp] = np.flatnonzero(
        is_rotation[rows[:, 0]] | is_phase[rows[:, 0]] & is_hinted
    )
    if not len(places):
        return circuit, Taps()
    ops = rows[places, 0].tolist()
    angles = {op: _in_turns(op, circuit.kinds[op]) for op in set(ops)}
    wires = range(circuit.num_qubits, circuit.num_qubits + len(places))
    rows[places, 0], rows[places, 2] = CX, wires
    parts = np.split(rows, np.cumsum([*map(len, blocks)])[:-1])
    register = Register("(taps)", wires.start, len(wires), hidden=True)
    doubt = Fraction(sum(angles[op][1] for op in ops), 1 << TURN_BITS)
    taps = Taps(wires, tuple(angles[op][0] for op in ops), doubt)
    return replace(circuit, blocks=parts.copy, qubits=[*circuit.qubits, register]), taps


def _is_about_z(kind: Kind) -> bool:
    return kind.name in ("p", "u1", "rz") and not kind.modified


def _is_rotation(kind: Kind) -> bool:
    """Say whether a gate turns about z by what may not be whole eighths of a turn.

    The remainder cannot be trusted for an angle that is tiny, or that has many turns.
    """
    if not kind.angles or not _is_about_z(kind):
        return False
    rest = abs(math.remainder(kind.angles[0], math.pi / 4))
    return rest > EXACT or 0 < abs(kind.angles[0]) <= EXACT or abs(kind.angles[0]) > 8 * math.pi


def _in_turns(op: int, kind: Kind) -> tuple[int, int]:
    """Return a gate's phase, less whole turns, and its doubt. rz differs only by a global phase."""
    whole = 1 << TURN_BITS
    if op in _EIGHTHS:
        return _EIGHTHS[op] * whole // 8, 0
    if kind.half_turns is not None:
        units = round(kind.half_turns * whole / 2)
    else:  # in plain integers, since the fraction for pi is long, and a table has many angles
        (top, bottom), turn = kind.angles[0].as_integer_ratio(), one_turn()
        units = (2 * top * whole * turn.denominator // (bottom * turn.numerator) + 1) // 2
    doubt = math.ceil(abs(units) * _DOUBT_OF_A_DOUBLE) + 1
    return (units + whole // 2) % whole - whole // 2, doubt
