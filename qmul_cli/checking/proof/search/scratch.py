"""Showing early that a table's scratch is back at 0.

A table that is cleared by another route than loaded it leaves literals that are false, but do not
look it. `settle` shows that at the end. That is too late if other gates have used those qubits.
"""

from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from ..kernel.enumerating import tabulate
from ..kernel.frames import Frame
from ..kernel.quantities import word
from ..stall import Stalled
from .lanes import RandomInputs
from .leaves import leaves_below


def clear_scratch(frame: Frame, qubits: NDArray[np.intp]) -> None:
    """Put 0 on each of these qubits whose literal a truth table shows to be false."""
    lanes = RandomInputs(frame.graph)
    for qubit, literal in zip(qubits.tolist(), frame.ends[qubits].tolist(), strict=True):
        if literal > 1 and not lanes[literal]:
            _clear(frame, qubit, literal)


def _clear(frame: Frame, qubit: int, literal: int) -> None:
    for leaves in leaves_below(frame.graph, literal, 0):
        with suppress(Stalled):
            table, is_table = tabulate(frame, word([literal]), sorted(leaves))
            if not table:
                frame.equate(is_table, [literal], [0], [qubit])
                return
