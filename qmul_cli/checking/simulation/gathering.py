"""Bringing together the gates of each Toffoli, where an exporter has written a layer at a time.

A group is the gates on three qubits from one H, or the like, to the next on the same qubit. On each
of its qubits it has every gate from its first to its last. So if it moves to a row that lies within
that span on all three, no two gates on any qubit change their order.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...circuit.gateset import matrix
from ...circuit.model import Circuit
from ...circuit.permutations import as_permutation
from ...circuit.rows import BLOCK_ROWS, IF, MEASURE, NONE, STEP, WRITES_BIT, Rows, owners

# Reordering holds all rows at once and walks them in Python, so a larger file is left as it is.
_MOST_ROWS = 1 << 22
# Gates that may be gathered into one run, which is as many as fusion.py can fuse.
_LONGEST_GROUP = 64

Order = NDArray[np.intp]


def gathering_order(circuit: Circuit) -> Order | None:
    """Return the circuit's rows in their new order; None if none moves."""
    if not 0 < (circuit.row_count or 0) <= _MOST_ROWS:
        return None
    rows = np.concatenate(list(circuit.blocks()))
    is_mixing = [
        kind.qubits == 1 and not MEASURE <= op <= STEP and as_permutation(matrix(kind)) is None
        for op, kind in enumerate(circuit.kinds)
    ]
    groups, places = _Groups(rows, np.take(is_mixing, rows[:, 0]).tolist()), np.arange(len(rows))
    for first in np.flatnonzero(groups.is_mixing).tolist():
        if found := groups.take(first):
            places[found[1]] = found[0]
    order = np.argsort(places, kind="stable")
    return order if (np.diff(order) != 1).any() else None


def reordered(circuit: Circuit, order: Order | None) -> Circuit:
    if order is None:
        return circuit
    rows = np.concatenate(list(circuit.blocks()))[order]
    cuts = owners(rows[:, 0])[BLOCK_ROWS::BLOCK_ROWS] + 1  # after an operation, not its markers
    return replace(circuit, blocks=np.split(rows, cuts).copy)


class _Groups:
    def __init__(self, rows: Rows, is_mixing: list[bool]) -> None:
        self.is_mixing = is_mixing
        op = rows[:, 0]
        has_markers = np.diff(owners(op), prepend=NONE) == 0
        # Markers, and the operations that have some, stay where they are.
        self._is_free = (~has_markers & ((op < MEASURE) | (op > STEP))).tolist()
        wires = np.where(np.isin(op, (IF, STEP))[:, None], NONE, rows[:, 1:])
        wires[np.isin(op, WRITES_BIT), 2] = NONE
        self._qubits = [[q for q in row if q != NONE] for row in wires.tolist()]
        self._uses: dict[int, list[int]] = defaultdict(list)
        for row, qubits in enumerate(self._qubits):
            for qubit in qubits:
                self._uses[qubit].append(row)

    def take(self, first: int) -> tuple[int, list[int]] | None:
        """Return the row to which the group that starts here moves, and its rows."""
        if not self._is_free[first]:
            return None
        uses = self._uses[self._qubits[first][0]]
        at = bisect_left(uses, first)
        last = next(
            (row for row in uses[at + 1 : at + _LONGEST_GROUP] if self.is_mixing[row]), None
        )
        if last is None:
            return None
        group, size = {first, last}, 0
        # A phase just before it is a hint to the prover, and so stays with it.
        group |= {row for row in uses[max(at - 1, 0) : at] if self._is_plain_phase(row)}
        while size < len(group):
            size = len(group)
            spans: dict[int, list[int]] = defaultdict(list)
            for row in sorted(group):
                for qubit in self._qubits[row]:
                    spans[qubit].append(row)
            if len(spans) > 3 or size > _LONGEST_GROUP:
                return None
            for qubit, (start, *_) in spans.items():
                own = self._uses[qubit]
                low, high = bisect_left(own, start), bisect_right(own, spans[qubit][-1])
                group.update(own[low : min(high, low + _LONGEST_GROUP + 1)])
        place = max(span[0] for span in spans.values())
        if place > min(span[-1] for span in spans.values()) or not all(
            self._is_free[row] for row in group
        ):
            return None
        for row in group:
            self._is_free[row] = False
        return place, list(group)

    def _is_plain_phase(self, row: int) -> bool:
        return self._is_free[row] and len(self._qubits[row]) == 1 and not self.is_mixing[row]
