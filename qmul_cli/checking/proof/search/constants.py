"""Finding where a circuit writes a constant factor on qubits, and where it clears them again."""

import numpy as np

from ....circuit.rows import X
from ....jobs.spec import Spec, width_of
from ..kernel.tracing.stretch import Stretch


def loads(gates: Stretch, spec: Spec) -> tuple[dict[int, bool], list[int]] | None:
    """Return the constant's bits by qubit, and the rows from each load or clearing to the next.

    The first X gates on ascending qubits are taken for its ones, with its zeros among them.
    """
    if spec.constant is None or not len(gates):
        return None
    rows = np.concatenate([rows for rows, _ in gates.blocks()])
    flipped = np.where(rows[:, 0] == X, rows[:, 1], -1)
    start = stop = int(np.argmax(flipped >= 0))
    while stop + 1 < len(rows) and flipped[stop + 1] > flipped[stop]:
        stop += 1
    if len(ones := flipped[start : stop + 1]) < 2:
        return None
    places = [
        at
        for pattern in (ones, ones[::-1])
        for at in np.flatnonzero(flipped == pattern[0]).tolist()
        if np.array_equal(flipped[at : at + len(ones)], pattern)
    ]
    # A short result may have cut off the constant's highest ones.
    lowest_one = (spec.constant & -spec.constant).bit_length() - 1
    width = min(width_of(spec.constant), spec.prod_bits) - lowest_one
    end = min(max(ones[-1] + 1, ones[0] + width), gates.program.wires)
    gaps: list[int] = np.diff([0, *sorted(places)]).tolist()
    return {qubit: qubit in ones for qubit in range(ones[0], end)}, gaps
