"""Filling a bit heap with a product, in any form and almost without Toffolis.

Read each bit of an n-bit x as a digit -1 or +1. That gives the odd number X = 2x - (2^n - 1), and
the product of two digits is 2*XNOR - 1. So the "digit product" X*Y is a heap of XNOR cells, which
CNOTs can make, and a few rows of operand bits turn it into 4xy.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...circuit.indexing import ranges
from ...circuit.rows import Wires
from ..builder import Builder
from .fanout import init_ands, spread
from .heap import Heap


@dataclass(frozen=True)
class Product:
    """a*b, a*constant, or a*a where there is neither, mod 2^width.

    One that `is_tile` is one of many parts of a larger product. One that `is_addend` is made
    whole, and then added to the result. One that `is_half` goes into a first half, which leaves
    out only the uncomputations that come last.
    """

    a: Wires
    b: Wires | None
    constant: int | None
    signed: bool
    width: int
    is_tile: bool = False
    is_addend: bool = False
    is_half: bool = False


# heap += sign * 2^shift * X*Y, for (builder, heap, x, y, shift, sign); y is None for X*X.
DigitProduct = Callable[[Builder, Heap, Wires, Wires | None, int, int], object]


def product_heap(c: Builder, product: Product, digit_product: DigitProduct) -> tuple[Heap, int]:
    """Return a heap, and the k for which it holds the product times 2^k."""
    a, b = product.a, product.b
    heap, zero_bits = Heap(product.width), 0
    if product.constant is not None:
        offset = _bias(c, a, product.signed)
        heap.add_multiple(c, a, np.arange(len(a)), product.constant)
        heap.constant -= offset * product.constant
    elif b is not None and len(a) * len(b) < 2 * (len(a) + len(b)):
        # So narrow that one AND a cell costs less than adding the rows of operand bits.
        _add_and_cells(c, heap, a, b, product.signed)
    else:
        # 2a = A + alpha and 2b = B + beta, so 4ab = AB + beta*A + alpha*B + alpha*beta.
        heap, zero_bits = Heap(product.width + 2), 2
        alpha = (1 << len(a)) - 1 - 2 * _bias(c, a, product.signed)
        beta = alpha if b is None else (1 << len(b)) - 1 - 2 * _bias(c, b, product.signed)
        add_linear_terms(c, heap, a, b, alpha=alpha, beta=beta, factor=1)
        digit_product(c, heap, a, b, 0, 1)
    heap.load_constant(c, zero_bits)
    return heap, zero_bits


def made_unsigned(c: Builder, product: Product) -> Heap:
    """Make the operands unsigned, and return a heap that corrects their product for that."""
    heap, a, b = Heap(product.width), product.a, product.b
    if product.signed:
        alpha = _bias(c, a, True)
        beta = alpha if b is None else _bias(c, b, True)
        for wires, times in [(a, 2 * alpha)] if b is None else [(a, beta), (b, alpha)]:
            heap.add_multiple(c, wires, np.arange(len(wires)), -times)
        heap.constant += alpha * beta
    return heap


def add_linear_terms(
    c: Builder, heap: Heap, x: Wires, y: Wires | None, *, alpha: int, beta: int, factor: int
) -> None:
    """Add factor * ((X + alpha)(Y + beta) - X*Y) to the heap. y is None for Y = X."""
    for wires, times in [(x, alpha + beta)] if y is None else [(x, beta), (y, alpha)]:
        heap.add_multiple(c, wires, np.arange(len(wires)), 2 * factor * times)
        heap.constant -= factor * times * ((1 << len(wires)) - 1)
    heap.constant += factor * alpha * beta


def add_xnor_cells(
    c: Builder, heap: Heap, x: Wires, y: Wires | None, shift: int, sign: int
) -> None:
    """Add a digit product by the schoolbook: a cell for each pair of bits, at two CNOTs each.

    Row i starts as the difference between y[i] and the y of an earlier row, its parent. Row 0 takes
    in x, and then each row takes in its parent, so no qubit is needed besides the cells.
    """
    square = y is None
    y = x if y is None else y
    # A square needs each pair of different bits once, at twice the weight.
    lowest = shift + (2 if square else 1)
    row = np.arange(len(y))
    starts = row + 1 if square else np.zeros_like(row)
    lengths = np.minimum(len(x), heap.width - lowest - row) - starts
    row, starts, lengths = (values[lengths > 0] for values in (row, starts, lengths))
    firsts, rank = np.cumsum(lengths) - lengths, ranges(0, lengths)
    i, j = np.repeat(row, lengths), np.repeat(starts, lengths) + rank
    cells = c.allocate(len(i))

    # Each generation of rows, [size, 2 * size), has its parents `size` rows earlier.
    sizes = [1 << t for t in range(max(len(row) - 1, 0).bit_length())]
    c.cx(y[row], cells[firsts])
    if sign > 0:
        c.x(cells[:1])
    for size in sizes:
        born = row[size : 2 * size]
        c.cx(y[born - size], cells[firsts[born]])
    spread(c, cells, rank)
    c.cx(x[j[i == 0]], cells[i == 0])
    for size in sizes:
        born = np.arange(firsts[size], firsts[2 * size] if 2 * size < len(row) else len(i))
        parent = i[born] - size
        c.cx(cells[firsts[parent] + j[born] - starts[parent]], cells[born])

    heap.add(cells, lowest + i + j)
    diagonal = ((1 << 2 * len(x)) - 1) // 3 if square else 0
    cell_weights = ((1 << len(x)) - 1) * ((1 << len(y)) - 1) - diagonal
    heap.constant += (sign * diagonal - cell_weights) << shift


def _add_and_cells(c: Builder, heap: Heap, a: Wires, b: Wires, signed: bool) -> None:
    i, j = np.nonzero(np.add.outer(np.arange(len(b)), np.arange(len(a))) < heap.width)
    cells = c.allocate(len(i))
    init_ands(c, a[j], b[i], cells)
    negative = signed & ((j == len(a) - 1) != (i == len(b) - 1))
    heap.add(cells[~negative], (i + j)[~negative])
    heap.subtract(c, cells[negative], (i + j)[negative])


def _bias(c: Builder, wires: Wires, signed: bool) -> int:
    """Make a signed operand unsigned by flipping its sign bit, and return what that added to it."""
    if not signed:
        return 0
    c.x(wires[-1])
    return 1 << (len(wires) - 1)
