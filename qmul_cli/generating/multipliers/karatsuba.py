"""Few Toffolis: Karatsuba's three half-size products, on digit products and bit heaps.

With X = X0 + 2^h X1, and Y likewise,

    XY = (1 - 2^h) (X0 Y0 - 2^h X1 Y1) + 2^h (X0 + X1)(Y0 + Y1).

This is Bernstein's refinement of Karatsuba's identity. Only the second bracket is used twice, so
only it is reduced to a row; the middle product's bits go straight into the caller's heap.
"""

import numpy as np

from ...circuit.rows import NONE, Wires
from ..arithmetic.adders import CHEAPEST_ADDERS
from ..arithmetic.heap import Heap, with_zeros
from ..arithmetic.products import add_linear_terms
from ..arithmetic.splitting import Parts, Size, Split, Splitter
from ..builder import Builder
from ..forms.way import OnHeap


def _add_three_products(
    c: Builder, heap: Heap, x: Wires, y: Wires | None, sign: int, smaller: Parts
) -> None:
    h, outer = (len(x) + 1) // 2, Heap(heap.width)
    smaller.add(c, outer, x[:h], None if y is None else y[:h], 0, 1)
    smaller.add(c, outer, x[h:], None if y is None else y[h:], h, -1)
    outer.trim()
    row = outer.reduce(c, 1).first
    columns = np.flatnonzero(row != NONE)
    factor = sign * (1 - (1 << h))
    heap.add_multiple(c, row[columns], columns, factor, consume=True)
    heap.constant += factor * outer.constant

    operands = [x] if y is None else [x, y]
    halves = [half for v in operands for half in (v[:h], v[h:])]
    sums = smaller.operands(c, halves, lambda: [_sum_of_halves(c, v, h) for v in operands])
    x_sum, y_sum = sums[0], None if y is None else sums[1]
    add_linear_terms(c, heap, x_sum, y_sum, alpha=1, beta=1, factor=sign << h)
    smaller.add(c, heap, x_sum, y_sum, h, sign)


def _sum_of_halves(c: Builder, x: Wires, h: int) -> Wires:
    """Return the h+1 bits whose digits make S = X0 + X1 - 1. X1 has at most h digits."""
    heap = Heap(h + 1)
    heap.add_multiple(c, x, np.arange(len(x)) % h, 1)
    heap.constant = ((1 << h) - (1 << (len(x) - h))) // 2
    heap.load_constant(c)
    return with_zeros(c, heap.reduce(c, 1).first)


def _estimate(size: Size) -> tuple[list[Size], float] | None:
    n, m, room = size
    h = (n + 1) // 2
    if 0 < m <= h or room <= n + 1:
        return None
    parts = (
        Size(h, m and h, room),
        Size(n - h, m and m - h, room - h),
        Size(h + 1, m and h + 1, room - h),
    )
    outer_row = min(room, n + (m or n) - h + 1)
    # The last term is a margin, so that a split never costs more than it was to save.
    return [*parts], 1.5 * outer_row + (4 if m else 2) * (h + 1) + 8


# A proof by parts is slower than one of the whole at 256 bits, and over twice as quick at 1024.
IN_HALVES = Split(_estimate, _add_three_products, widest_whole=256)

# O(n^1.585) ANDs, and at most n^2 + 3n.
METHOD = OnHeap(Splitter(IN_HALVES).product, CHEAPEST_ADDERS, growth=1.585)
