"""A sum of cells, each the XOR of one or two qubits, and adding it up on a heap.

A product of two numbers is such a sum (see products.py), so any polynomial of degree 2 is one.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...circuit.rows import NONE, Wires
from ..builder import Builder
from .adders import Adders
from .fanout import copies, fresh_copies
from .heap import Heap


class Row(NamedTuple):
    """Cell k is wires[k] XOR `digit` XOR `negated`, and stands in column `column` + k.

    `digit` is a wire that is not among the others, or NONE.
    """

    wires: Wires
    column: int
    digit: int = NONE
    negated: bool = False

    @property
    def end(self) -> int:
        return self.column + len(self.wires)

    @property
    def most(self) -> int:
        return (1 << self.end) - (1 << self.column)

    def between(self, low: int, high: int) -> "Row":
        """Return the cells from column `low` up to `high`."""
        start, stop = max(low - self.column, 0), max(high - self.column, 0)
        return self._replace(wires=self.wires[start:stop], column=self.column + start)


def between(rows: Sequence[Row], low: int, high: int) -> list[Row]:
    return [part for row in rows if len((part := row.between(low, high)).wires)]


def heap_of(c: Builder, rows: Sequence[Row], constant: int, width: int, adders: Adders) -> Heap:
    """Make the cells, and return them as a heap mod 2^width. The caller's mirror image cleans up.

    The heap is narrower than `width` if the sum cannot reach the top.
    """
    rows, constant = between(rows, 0, width), constant % (1 << width)
    width = min(width, max(1, (constant + sum(row.most for row in rows)).bit_length()))
    if not adders.shallow:
        constant = _absorb(rows, constant, width)
    lengths = np.array([len(row.wires) for row in rows], np.intp)

    def each(values: list[int] | list[bool]) -> NDArray[np.int32]:
        return np.repeat(np.array(values, np.int32), lengths)

    wires = np.concatenate([np.empty(0, np.int32), *(row.wires for row in rows)])
    digits, starts = each([row.digit for row in rows]), np.cumsum(lengths) - lengths
    if adders.shallow:
        cells = fresh_copies(c, wires)
        with c.computed(copies, digits[digits != NONE]) as spread:
            c.cx(spread, cells[digits != NONE])
    else:
        cells = c.allocate(len(wires))
        c.cx(wires, cells)
        c.cx(digits[digits != NONE], cells[digits != NONE])
    c.x(cells[each([row.negated for row in rows]) == 1])
    heap = Heap(width)
    heap.add(cells, each([row.column for row in rows]) + np.arange(len(cells)) - each([*starts]))
    heap.constant = constant
    heap.load_constant(c)
    return heap


def _absorb(rows: list[Row], constant: int, width: int) -> int:
    """Take in each 1 of the constant that would need a half adder, by x + 1 = NOT x + 2x.

    The rows are changed, and the rest of the constant is returned.
    """
    heights = np.zeros(width + 1, np.intp)
    for row in rows:
        heights[row.column : row.end] += 1
    carries = 0
    for k in range(width - 1):
        height, one = int(heights[k]) + carries, constant >> k & 1
        carries = (height + one) // 2
        at = (j for j in reversed(range(len(rows))) if rows[j].column <= k < rows[j].end)
        if one and height % 2 and (j := next(at, None)) is not None:
            row, constant = rows.pop(j), constant ^ 1 << k
            cell = row.between(k, k + 1)
            rows += [*between([row], 0, k), cell._replace(negated=not cell.negated)]
            rows += [*between([row], k + 1, width), cell._replace(column=k + 1)]
    return constant
