"""Gates that permute basis states, and so make no superposition."""

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.complex128]


def as_permutation(
    unitary: Matrix, tolerance: float = 1e-9
) -> tuple[NDArray[np.intp], Matrix] | None:
    """Return where each basis state goes and its factor, if the gate makes no superposition."""
    sizes = np.abs(unitary)
    if np.count_nonzero(sizes > tolerance) != len(unitary):
        return None
    targets = sizes.argmax(axis=0)
    return targets, unitary[targets, np.arange(len(unitary))]
