"""Showing early that some scratch is back at 0, or at a value that it has had before.

A table or a sum that is cleared by another route than made it leaves literals that are false, but
do not look it. `settle` shows that at the end, which is too late if other gates use those qubits.
"""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from ..kernel.enumerating import agree, tabulate
from ..kernel.frames import Frame
from ..kernel.quantities import word
from ..stall import Stalled
from .hints import outside_tables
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
    """Give each qubit an earlier literal of a look-up, if one is shown to be equal to its own."""
    if not (known := [*dict.fromkeys(x for x in earlier if x > 1)]):
        return
    lanes, held = RandomInputs(frame.graph), frame.ends[qubits].tolist()
    new = [x for x in held if x > 1 and x not in known]
    pairs = [(x, y) for x in new for y in known if lanes[x] == lanes[y]]
    facts = agree(frame, pairs, outside_tables(frame)) if pairs else {}
    for (literal, other), fact in facts.items():
        for qubit in qubits[frame.ends[qubits] == literal].tolist():
            frame.equate(fact, [literal], [other], [qubit])


def _clear(frame: Frame, qubit: int, literal: int) -> None:
    value = word([literal])
    for leaves in leaves_below(frame.graph, literal, 0):
        with suppress(Stalled):
            table, is_table = tabulate(frame, value, sorted(leaves))
            if not table:
                frame.equate(is_table, [literal], [0], [qubit])
                return
    with suppress(Stalled):
        fact = read_word(frame, [literal], value, 1)
        if fact.quantity == value:
            frame.equate(fact, [literal], [0], [qubit])
