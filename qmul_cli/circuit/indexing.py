"""Indexing groups of unequal length without a loop."""

import numpy as np
from numpy.typing import NDArray


def ranges(starts: NDArray[np.integer] | int, lengths: NDArray[np.integer]) -> NDArray[np.intp]:
    """Return range(start, start + length) for each group, end to end."""
    shifts = starts - (np.cumsum(lengths) - lengths)
    joined: NDArray[np.intp] = np.repeat(shifts, lengths) + np.arange(lengths.sum())
    return joined
