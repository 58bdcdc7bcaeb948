"""Showing early that some scratch is back at 0.

A table or a sum that is cleared by another route than made it leaves literals that are false, but
do not look it. `settle` shows that at the end, which is too late if other gates use those qubits.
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
from .reading import read_word


def clear_scratch(frame: Frame, qubits: NDArray[np.intp]) -> None:
    """Put 0 on each of these qubits whose literal is false, by a truth table or by algebra."""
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
    with suppress(Stalled):
        fact = read_word(frame, [literal], word([literal]), 1)
        if fact.quantity == word([literal]):
            frame.equate(fact, [literal], [0], [qubit])
