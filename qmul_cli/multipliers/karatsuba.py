"""The fewest Toffolis: Karatsuba's three half-size products, on digit products and bit heaps.

With X = X0 + 2^h X1, and Y likewise,

    XY = (1 - 2^h) (X0 Y0 - 2^h X1 Y1) + 2^h (X0 + X1)(Y0 + Y1).

This is Bernstein's refinement of Karatsuba's identity. Only the second bracket is used twice, so
only it is reduced to a row; the middle product's bits go straight into the caller's heap.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from ..arithmetic.adders import CHEAPEST_ADDERS
from ..arithmetic.heap import Heap, with_zeros
from ..arithmetic.products import Product, add_linear_terms, add_xnor_cells, product_heap
from ..circuit.builder import Builder
from ..circuit.rows import NONE, Wires
from ..forms.way import OnHeap


class _Choice(NamedTuple):
    """How to do one product: `way` is schoolbook, cut or karatsuba, at bit `at` of x."""

    ands: float
    way: str
    at: int = 0


def karatsuba(c: Builder, product: Product) -> Wires:
    """Qubits that hold the product, in O(n^1.585) ANDs and at most n^2 + 3n."""
    c.step("partial_products")
    heap, zero_bits = product_heap(c, product, _add_product)
    c.step("final_sum")
    return with_zeros(c, heap.reduce(c, 1, zero_bits=zero_bits).first)


def _add_product(c: Builder, heap: Heap, x: Wires, y: Wires | None, shift: int, sign: int) -> None:
    """The DigitProduct that takes the cheapest way at every size."""
    room = heap.width - shift
    if room <= 0:
        return
    x, y = x[:room], None if y is None else y[:room]
    if y is not None and len(y) > len(x):
        x, y = y, x
    _, way, h = _cheapest(len(x), 0 if y is None else len(y), room)
    if way == "schoolbook":
        add_xnor_cells(c, heap, x, y, shift, sign)
    elif way == "karatsuba":
        _add_three_products(c, heap, x, y, h, shift, sign)
    elif y is None:
        _add_product(c, heap, x[:h], None, shift, sign)
        _add_product(c, heap, x[:h], x[h:], shift + h + 1, sign)
        _add_product(c, heap, x[h:], None, shift + 2 * h, sign)
    else:
        _add_product(c, heap, x[:h], y, shift, sign)
        _add_product(c, heap, x[h:], y, shift + h, sign)


def _add_three_products(
    c: Builder, heap: Heap, x: Wires, y: Wires | None, h: int, shift: int, sign: int
) -> None:
    outer = Heap(heap.width - shift)
    _add_product(c, outer, x[:h], None if y is None else y[:h], 0, 1)
    _add_product(c, outer, x[h:], None if y is None else y[h:], h, -1)
    outer.trim()
    row = outer.reduce(c, 1).first
    columns = np.flatnonzero(row != NONE)
    factor = sign * (1 - (1 << h)) << shift
    heap.add_multiple(c, row[columns], columns, factor, consume=True)
    heap.constant += factor * outer.constant

    x_sum, y_sum = _sum_of_halves(c, x, h), None if y is None else _sum_of_halves(c, y, h)
    add_linear_terms(c, heap, x_sum, y_sum, 1, 1, sign << (shift + h))
    _add_product(c, heap, x_sum, y_sum, shift + h, sign)


def _sum_of_halves(c: Builder, x: Wires, h: int) -> Wires:
    """The h+1 bits whose digits make S = X0 + X1 - 1. X1 has at most h digits."""
    heap = Heap(h + 1)
    heap.add_multiple(c, x, np.arange(len(x)) % h, 1)
    heap.constant = ((1 << h) - (1 << (len(x) - h))) // 2
    heap.load_constant(c)
    return with_zeros(c, heap.reduce(c, 1).first)


def _cheapest(n: int, m: int, room: int) -> _Choice:
    """The way with the fewest ANDs for n x m digits (m = 0: a square) in `room` columns."""
    if room <= 0:
        return _Choice(0, "schoolbook")
    n, m = sorted((min(n, room), min(m, room)), reverse=True)
    return _search(n, m, min(room, n + (m or n) + 1))


@cache
def _search(n: int, m: int, room: int) -> _Choice:
    """An estimate: each bit put on a heap costs an AND, and so does each carry into a new row."""
    rows = np.arange(m or n)
    cells = np.minimum(n, room - 1 - rows) if m else np.minimum(n, room - 2 - rows) - rows - 1
    choices = [_Choice(int(cells.clip(0).sum()), "schoolbook")]
    if (m or n) < 12:  # too narrow for any split to pay
        return choices[0]
    h = (n + 1) // 2
    if not m:
        parts = (h, 0, room), (h, n - h, room - h - 1), (n - h, 0, room - 2 * h)
        choices.append(_Choice(sum(_cheapest(*part).ands for part in parts), "cut", h))
    for at in {h, m} - {0, n} if m else ():
        ands = _cheapest(at, m, room).ands + _cheapest(n - at, m, room - at).ands
        choices.append(_Choice(ands, "cut", at))
    if (not m or m > h) and room > n + 1:
        parts = (h, m and h, room), (n - h, m and m - h, room - h), (h + 1, m and h + 1, room - h)
        outer_row = min(room, n + (m or n) - h + 1)
        # The last term is a margin, so that a split never costs more than it was to save.
        overhead = 1.5 * outer_row + (4 if m else 2) * (h + 1) + 8
        choices.append(_Choice(sum(_cheapest(*p).ands for p in parts) + overhead, "karatsuba", h))
    return min(choices, key=lambda choice: choice.ands)


METHOD = OnHeap(karatsuba, CHEAPEST_ADDERS, growth=1.585)
