"""The fewest Toffolis: five products of a third of the size (Toom 1963; Cook 1966).

With B = 2^k, X = X0 + B X1 + B^2 X2 is a polynomial in B, and so are Y and their product. The
product's values at Bodrato's points 0, 1, -1, -2 and infinity are r0, r1, rm, r2 and ri, and

    XY = (1 - B^2)(r0 - B c3 - B^2 ri) + B (1 + B) r1/2 + B (B - 1) rm/2,
    c3 = (rm - r0 - (r2 - r1)/3) / 2 + 2 ri.

The thirds are odd numbers of digits -1 and +1, and so is X at each of these points. So the five are
digit products as they stand, without the rows of operand bits that Karatsuba's middle one needs.
"""

from typing import NamedTuple

import numpy as np

from ...circuit.rows import AND, CX, NONE, Wires
from ...circuit.templates import Template
from ..arithmetic.adders import CHEAPEST_ADDERS
from ..arithmetic.heap import Columns, Heap, with_zeros
from ..arithmetic.splitting import ENDLESS_ROOM, Parts, Size, Split, Splitter
from ..builder import Builder
from ..forms.way import OnHeap
from .karatsuba import IN_HALVES

# Slots: a bit of y, the next bit (of x, to become y's), the carry in and the carry out of y + 2y.
_NEXT_BIT_OF_A_THIRD: Template = [
    (CX, 0, 1),
    (CX, 2, 0),
    (AND, 0, 1, 3),
    (CX, 2, 3),
    (CX, 2, 0),
    (CX, 2, 1),
]

# The ANDs besides the five products, for each digit of a third. They are fitted to counted
# circuits, with a margin so that a split is never taken at a loss.
_ANDS_A_DIGIT, _ANDS_A_DIGIT_OF_A_SQUARE, _MARGIN = 36, 31, 100


class _Row(NamedTuple):
    """The exact number `constant` + the sum of bit * 2^column."""

    wires: Wires
    columns: Columns
    constant: int

    @property
    def word(self) -> Wires:
        """The wire in each column, or NONE."""
        found = np.full(self.columns.max(initial=0) + 1, NONE, np.int32)
        found[self.columns] = self.wires
        return found


def _add_five_products(
    c: Builder, heap: Heap, x: Wires, y: Wires | None, sign: int, smaller: Parts
) -> None:
    k = -(-len(x) // 3)
    base = 1 << k
    with c.hinted("split") as hint:
        outer, r1, rm = rows = _three_rows(c, x, y, k, smaller)
        hint["word"] = [row.word for row in rows]
    half = sign * base // 2
    _add(c, heap, (sign * (1 - base**2), outer), (half * (base + 1), r1), (half * (base - 1), rm))


def _three_rows(c: Builder, x: Wires, y: Wires | None, k: int, smaller: Parts) -> list[_Row]:
    """Return r0 - B c3 - B^2 ri, r1 and rm."""
    base, width = 1 << k, 6 * k + ENDLESS_ROOM
    xs = _at_five_points(c, x, k, smaller)
    products = [Heap(width) for _ in xs]
    for product, x_at, y_at in zip(
        products, xs, [None] * 5 if y is None else _at_five_points(c, y, k, smaller), strict=True
    ):
        smaller.add(c, product, x_at, y_at, 0, 1)
    r0, r1, rm, ri = (_as_row(c, products[point]) for point in (0, 1, 2, 4))
    _add(c, products[3], (-1, r1))
    third = _third(c, products[3])

    outer, half = Heap(width), base // 2
    _add(c, outer, (1 + half, r0), (-half, rm), (half, third), (-base * (base + 2), ri))
    return [_as_row(c, outer), r1, rm]


def _at_five_points(c: Builder, x: Wires, k: int, smaller: Parts) -> list[Wires]:
    """Return the digits of X at 0, 1, -1, -2 and infinity."""
    thirds = np.split(x, [k, 2 * k])
    return [thirds[0], *smaller.operands(c, thirds, lambda: _at_three_points(c, x, k)), thirds[2]]


def _at_three_points(c: Builder, x: Wires, k: int) -> list[Wires]:
    x0, x1, x2 = (_Row(part, np.arange(len(part)), 0) for part in np.split(x, [k, 2 * k]))
    ones = [(1 << len(row.wires)) - 1 for row in (x0, x1, x2)]
    heap = Heap(k + 1)
    _add(c, heap, (1, x0), (1, x2))
    even = _as_row(c, heap)
    values = []
    for point in (1, -1, -2):
        # Digits of width w stand for 2 * bits - (2^w - 1).
        reach = sum(abs(point) ** power * most for power, most in enumerate(ones))
        heap = Heap(reach.bit_length())
        _add(c, heap, (point, x1), *([(1, x0), (4, x2)] if point == -2 else [(1, even)]))
        middle = sum(point**power * most for power, most in enumerate(ones))
        heap.constant += ((1 << heap.width) - 1 - middle) // 2
        heap.load_constant(c)
        values.append(with_zeros(c, heap.reduce(c, 1).first))
    return values


def _add(c: Builder, heap: Heap, *terms: tuple[int, _Row]) -> None:
    """Add each factor times its row to the heap."""
    for factor, row in terms:
        heap.add_multiple(c, row.wires, row.columns, factor)
        heap.constant += factor * row.constant


def _as_row(c: Builder, heap: Heap) -> _Row:
    heap.trim()
    row = heap.reduce(c, 1).first
    columns = np.flatnonzero(row != NONE)
    return _Row(row[columns], columns, heap.constant)


def _third(c: Builder, heap: Heap) -> _Row:
    """Return a heap's exact third, at one AND a bit. y + 2y = x gives y from its lowest bit up."""
    constant, heap.constant = divmod(heap.constant, 3)
    heap.load_constant(c)
    heap.trim()
    x = with_zeros(c, heap.reduce(c, 1).first)
    y = x[:-1]  # a third is at least one bit shorter
    carries = c.allocate(len(y))
    with c.hinted("quotient", of=x, by=3, word=y):
        c.chain(_NEXT_BIT_OF_A_THIRD, y[:-1], y[1:], carries[:-1], carries[1:])
    return _Row(y, np.arange(len(y)), constant)


def _estimate(size: Size) -> tuple[list[Size], float] | None:
    n, m, room = size
    k = -(-n // 3)
    if (m or n) <= 2 * k or room < n + (m or n):
        return None
    sizes = [(k, k), (k + 2, k + 2), (k + 2, k + 2), (k + 3, k + 3), (n - 2 * k, m - 2 * k)]
    additions = (_ANDS_A_DIGIT if m else _ANDS_A_DIGIT_OF_A_SQUARE) * k
    return [Size(p, m and q, 2 * k + 7) for p, q in sizes], additions + _MARGIN


IN_THIRDS = Split(_estimate, _add_five_products)

# O(n^1.465) ANDs, and no more than karatsuba's.
METHOD = OnHeap(Splitter(IN_HALVES, IN_THIRDS).product, CHEAPEST_ADDERS, growth=1.465)
