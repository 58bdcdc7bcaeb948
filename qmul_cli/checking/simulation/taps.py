"""Taking the phase of a circuit as one more word.

A rotation about z adds its angle wherever its qubit is 1. In its place a CNOT copies that qubit
onto a new one, its tap. What is left permutes basis states, so the simulator and the prover take it
as they take any other. The phase is then the sum of the taps, each times its angle.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...circuit.rows import CX, SDG, TDG, Kind, Rows, S, T, Z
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


def put_taps(rows: Rows, kinds: Sequence[Kind], is_hinted: NDArray[np.bool_], first: int) -> Taps:
    """Put a tap in place of each rotation among some rows, on new qubits from `first` on.

    Eighths of a turn may be part of a Toffoli, so they get taps only in the rows that are hinted.
    """
    is_rotation = np.array([_is_rotation(kind) for kind in kinds])
    is_phase = np.array([op in _EIGHTHS or _is_about_z(kind) for op, kind in enumerate(kinds)])
    places = np.flatnonzero(is_rotation[rows[:, 0]] | is_phase[rows[:, 0]] & is_hinted)
    ops, wires = rows[places, 0].tolist(), range(first, first + len(places))
    angles = {op: _in_turns(op, kinds[op]) for op in set(ops)}
    rows[places, 0], rows[places, 2] = CX, wires
    doubt = Fraction(sum(angles[op][1] for op in ops), 1 << TURN_BITS)
    return Taps(wires, tuple(angles[op][0] for op in ops), doubt)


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
