"""What the prover takes of a program."""

import numpy as np
from numpy.typing import NDArray

from ...circuit.permutations import Matrix, as_permutation

ERASE_NOT, SETTLE, FIRST_TABLE = -1, -2, -3


# A run may be this far from its table, as with angles of ten digits, if the total stays small.
NEAR = 1e-9


EXACT = 1e-14


def eighths(unitary: Matrix) -> tuple[NDArray[np.intp], NDArray[np.intp]] | None:
    """Return where each basis state goes, and its phase against state 0 in eighths of a turn."""
    if (permutation := as_permutation(unitary, NEAR)) is None:
        return None
    targets, factors = permutation
    phases = np.angle(factors / factors[0]) / (np.pi / 4)
    if np.abs(phases - phases.round()).max() > NEAR:
        return None
    return targets, phases.round().astype(np.intp) % 8
