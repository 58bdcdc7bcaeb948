"""A program: a circuit in the form that the simulators and the prover take.

traceable.py says what its rows are.

In a sliceable program, each H is followed by a measurement of its qubit, so it draws an outcome.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...circuit.model import Circuit
from ...circuit.modifiers import Controls
from ...circuit.rows import CCX, ERASE, NONE, Kind, X, owners
from .traceable import ERASE_NOT, NEAR, Traceable

# The qubits that are 1 in one start that the claim allows. None stands for any start on which each
# SETTLE is an ERASE: every measured phase is repaired in full, as in the circuits that qmul writes.
Reference = tuple[int, ...] | None


@dataclass(kw_only=True)
class Program(Traceable):
    """`draws` counts the rows whose outcome may vary. Checks are settled on `reference`."""

    circuit: Circuit
    sliceable: bool = True
    draws: int = 0
    measurements: int = 0
    is_classical: bool = False  # whether it measures, resets, or uses bits
    reference: Reference = ()
    tolerance: float = NEAR
    rounded: float = 0  # how far its tables together may be from the gates that they replace
    order: NDArray[np.intp] | None = None  # of the circuit's rows, if some were moved


def without_checks(program: Program) -> Program:
    """Return what gives a program's values where its checks hold. A check is then a Toffoli."""
    blocks = []
    for block in program.blocks:
        rows = np.repeat(block, 1 + (block[:, 0] == ERASE_NOT), axis=0)
        flips = np.flatnonzero(rows[:, 0] == ERASE_NOT)[::2]
        rows[flips, 0], rows[flips, 1], rows[flips, 2:] = X, rows[flips, 3], NONE
        is_check = np.isin(rows[:, 0], (ERASE, ERASE_NOT))
        rows[is_check, 0] = CCX
        blocks.append(rows[~(is_check & (rows[:, 1:3] == NONE).any(axis=1))])
    return replace(program, blocks=blocks, checks=False, is_classical=False)


def inverse_of(program: Program) -> Program:
    """Return what undoes the values of a program without measurements, where its checks hold."""
    program = without_checks(program)
    blocks = [x[np.argsort(-owners(x[:, 0]), kind="stable")] for x in reversed(program.blocks)]
    return replace(program, blocks=blocks, tables=[table.conj().T for table in program.tables])


def wide_x_controls(kind: Kind) -> Controls | None:
    """Return the values on which an X under three or more controls acts."""
    return kind.x_controls if kind.qubits > 3 else None


def open_controls(kind: Kind) -> int | None:
    """Return a mask of a wide X's controls that act on 0, if it fits a machine word."""
    if (controls := wide_x_controls(kind)) is None:
        return None
    mask = sum(1 << k for k, value in enumerate(controls) if not value)
    return mask if mask < 1 << 62 else None
