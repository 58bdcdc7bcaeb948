"""A program: a circuit in the form that the simulators and the prover take.

Its rows are those of rows.py without barriers, steps and global phases, and with these as well:

    FIRST_TABLE - k    the k-th table, on up to three qubits
    ERASE a b q        a check: q must be a AND b, and becomes 0. Without a and b, it must be 0
    ERASE_NOT a b q    the same, where q must be the opposite
    SETTLE a b q       whichever of those two holds on the reference start; see outcomes.py

In a sliceable program, each H is followed by a measurement of its qubit, so it draws an outcome.
"""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from ...circuit.model import Circuit
from ...circuit.modifiers import Controls, split_controls
from ...circuit.permutations import Matrix
from ...circuit.rows import BASIC_KINDS, CCX, ERASE, NONE, Kind, Rows, X, owners
from .traceable import ERASE_NOT, NEAR

# The qubits that are 1 in one start that the claim allows. None stands for any start on which each
# SETTLE is an ERASE: every measured phase is repaired in full, as in the circuits that qmul writes.
Reference = tuple[int, ...] | None


@dataclass
class Program:
    """`tables[k]` is a unitary on three qubits. `draws` counts the rows whose outcome may vary.

    `steps` has the row at which each of the circuit's steps starts, and its name; `hints` has
    each hint's row, the number of steps before it, and its text. `wires` are the
    circuit's qubits, and then any that the program adds. With `checks`, the measurements have
    been turned into checks that cover all of their outcomes, settled on `reference`.
    """

    circuit: Circuit
    blocks: list[Rows]
    tables: list[Matrix]
    steps: list[tuple[int, str]]
    wires: int
    hints: list[tuple[int, int, str]] = field(default_factory=list)
    sliceable: bool = True
    draws: int = 0
    measurements: int = 0
    is_classical: bool = False  # whether it measures, resets, or uses bits
    checks: bool = False
    reference: Reference = ()
    obstacle: int | None = None  # the first row that may leave a superposition
    tolerance: float = NEAR
    rounded: float = 0  # how far its tables together may be from the gates that they replace
    order: NDArray[np.intp] | None = None  # of the circuit's rows, if some were moved

    @property
    def row_count(self) -> int:
        return sum(map(len, self.blocks))


def inverse_of(program: Program) -> Program:
    """Return what undoes the values of a program without measurements, where its checks hold."""
    blocks = []
    for block in reversed(program.blocks):
        rows = block[np.argsort(-owners(block[:, 0]), kind="stable")]
        rows = np.repeat(rows, 1 + (rows[:, 0] == ERASE_NOT), axis=0)
        flips = np.flatnonzero(rows[:, 0] == ERASE_NOT)[::2]
        rows[flips, 0], rows[flips, 1], rows[flips, 2:] = X, rows[flips, 3], NONE
        is_check = np.isin(rows[:, 0], (ERASE, ERASE_NOT))
        rows[is_check, 0] = CCX
        blocks.append(rows[~(is_check & (rows[:, 1:3] == NONE).any(axis=1))])
    tables = [table.conj().T for table in program.tables]
    return replace(program, blocks=blocks, tables=tables, checks=False, is_classical=False)


def wide_x_controls(kind: Kind) -> Controls | None:
    """Return the values on which an X under three or more controls acts."""
    controls, base = split_controls(kind) if kind.qubits > 3 else ((), kind)
    return controls if controls and base == BASIC_KINDS[X] else None


def open_controls(kind: Kind) -> int | None:
    """Return a mask of a wide X's controls that act on 0, if it fits a machine word."""
    if (controls := wide_x_controls(kind)) is None:
        return None
    mask = sum(1 << k for k, value in enumerate(controls) if not value)
    return mask if mask < 1 << 62 else None
