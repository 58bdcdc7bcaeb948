"""The part of a program that the prover takes.

Its rows are those of rows.py without barriers, steps and global phases, and with these as well:

    FIRST_TABLE - k    the k-th table, on up to three qubits
    ERASE a b q        a check: q must be a AND b, and becomes 0. Without a and b, it must be 0
    ERASE_NOT a b q    the same, where q must be the opposite
    SETTLE a b q       whichever of those two holds on the reference start; see outcomes.py
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ...circuit.permutations import Matrix, as_permutation
from ...circuit.rows import BASIC_KINDS, Kind, Rows

ERASE_NOT, SETTLE, FIRST_TABLE = -1, -2, -3


# A run may be this far from its table, as with angles of ten digits, if the total stays small.
NEAR = 1e-9


EXACT = 1e-14


@dataclass
class Traceable:
    """Rows on so many `wires`: the circuit's qubits, and then any that the program adds.

    `kinds` are the circuit's, and `tables[k]` is a unitary on three qubits. `steps` has the row at
    which each of the circuit's steps starts, and its name; `hints` has each hint's row, the number
    of steps before it, and its text. With `checks`, the measurements have been turned into checks
    that cover all of their outcomes.
    """

    blocks: list[Rows]
    wires: int
    kinds: Sequence[Kind] = BASIC_KINDS
    tables: list[Matrix] = field(default_factory=list)
    steps: list[tuple[int, str]] = field(default_factory=list)
    hints: list[tuple[int, int, str]] = field(default_factory=list)
    checks: bool = False
    obstacle: int | None = None  # the first row that may leave a superposition

    @property
    def row_count(self) -> int:
        return sum(map(len, self.blocks))


def eighths(unitary: Matrix) -> tuple[NDArray[np.intp], NDArray[np.intp]] | None:
    """Return where each basis state goes, and its phase against state 0 in eighths of a turn."""
    if (permutation := as_permutation(unitary, NEAR)) is None:
        return None
    targets, factors = permutation
    phases = np.angle(factors / factors[0]) / (np.pi / 4)
    if np.abs(phases - phases.round()).max() > NEAR:
        return None
    return targets, phases.round().astype(np.intp) % 8
