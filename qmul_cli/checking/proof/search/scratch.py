"""Showing early that some scratch is back at 0, or at a value that it has had before.

A table or a sum that is cleared by another route than made it leaves literals that are false, but
do not look it. `settle` shows that at the end, which is too late if other gates use those qubits.
"""

from collections.abc import Sequence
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


def restore_literals(frame: Frame, qubits: NDArray[np.intp], earlier: Sequence[int]) -> None:
    """Give each qubit the first earlier literal that a truth table shows equal to its own."""
    if not (known := [*dict.fromkeys(x for x in earlier if x > 1)]):
        return
    lanes = RandomInputs(frame.graph)
    for qubit, literal in zip(qubits.tolist(), frame.ends[qubits].tolist(), strict=True):
        if literal > 1 and literal not in known:
            for other in known:
                if lanes[other] == lanes[literal] and _replace(frame, qubit, literal, other):
                    break


def _replace(frame: Frame, qubit: int, literal: int, other: int) -> bool:
    """Put another literal on a qubit if a truth table shows it equal, and say whether it did."""
    for leaves in leaves_below(frame.graph, literal, other):
        with suppress(Stalled):
            table, is_table = tabulate(frame, word([literal]) - word([other]), sorted(leaves))
            if not table:
                frame.equate(is_table, [literal], [other], [qubit])
                return True
    return False


def _clear(frame: Frame, qubit: int, literal: int) -> None:
    if _replace(frame, qubit, literal, 0):
        return
    with suppress(Stalled):
        fact = read_word(frame, [literal], word([literal]), 1)
        if fact.quantity == word([literal]):
            frame.equate(fact, [literal], [0], [qubit])
