"""Fewer than n^2 gates at polylogarithmic depth: Schoenhage and Strassen's multiplier (1971).

The pieces of the operands are convolved by a cyclic transform of length 2^k over Z/(2^m + 1), whose
roots of unity are powers of 2. Elements stay in carry-save form, so a butterfly has constant depth,
and carries are resolved only before the pointwise products and at the very end.

The ring may be too small for a coefficient. Its few low bits are then convolved directly, and say
which multiple of 2^m + 1 to add, as in the original paper.
"""

from functools import cache, partial
from typing import NamedTuple

import numpy as np

from ...circuit.rows import NONE, Wires
from ..arithmetic import fermat
from ..arithmetic.adders import SHALLOW_ADDERS
from ..arithmetic.fanout import copies, fresh_copies
from ..arithmetic.fermat import Elements
from ..arithmetic.heap import Heap, total_weight, with_zeros
from ..arithmetic.products import Product, add_xnor_cells, made_unsigned
from ..builder import Builder
from ..forms.way import OnHeap, Way
from . import carry_save

_MARGIN = 1.05  # on the estimate, so that a transform is never taken at a loss


class Transform(NamedTuple):
    """A transform of length 2^k over Z/(2^m + 1), on pieces of `piece` bits."""

    k: int
    m: int
    piece: int


def schonhage_strassen(c: Builder, product: Product, shape: Transform | None = None) -> Wires:
    """Return qubits that hold the product. Where a transform would not pay, carry-save makes it."""
    a, b = product.a, product.a if product.b is None else product.b
    if product.constant is None and shape is None:
        shape = _cheapest(len(a), len(b), product.width, product.b is None)
    if product.constant is not None or shape is None:
        return carry_save.METHOD.compute(c, product)
    k, m, piece = shape
    heap = made_unsigned(c, product)
    pieces = [np.split(x, range(piece, len(x), piece)) for x in (a, b)]

    c.step("transform")
    spectra = [_spectrum(c, cut, shape) for cut in pieces[: 1 if product.b is None else 2]]
    c.step("pointwise_products")
    points = [_product(c, m, *digits) for digits in zip(*spectra, strict=True)]
    c.step("inverse_transform")
    values = fermat.transformed(c, fermat.joined(points), -2 * m >> k)
    # The transforms have multiplied by 2^k, and the digits by 4.
    values = fermat.turned(c, values, np.full(1 << k, -k - 2))
    c.step("coefficients")
    for at in range(min(len(pieces[0]) + len(pieces[1]) - 1, -(-heap.width // piece))):
        pairs = [
            (x, pieces[1][at - i]) for i, x in enumerate(pieces[0]) if 0 <= at - i < len(pieces[1])
        ]
        _add_coefficient(c, heap, at * piece, values.take(slice(at, at + 1)), pairs)
    c.step("final_adder")
    heap.load_constant(c)
    return _sum(c, heap)


def _spectrum(c: Builder, pieces: list[Wires], shape: Transform) -> list[Wires]:
    """Return the transform of an operand, with each value as the digits -1 and +1 of its double."""
    k, m, _ = shape
    rows = np.full((1 << k, 2, m), NONE, np.int32)
    for row, piece in zip(rows[:, 0], pieces, strict=False):
        row[: len(piece)] = piece
    elements = fermat.copied(c, Elements(rows, np.zeros(1 << k, object)))
    rows, constants = fermat.transformed(c, elements, 2 * m >> k)
    # Digits of width w stand for 2 * bits - (2^w - 1).
    ring = (1 << m) + 1
    constants = (constants + ((4 << m) - 1) * pow(2, -1, ring)) % ring
    loaded = c.allocate(1 << k, m + 1)
    c.x(loaded[(constants[:, None] >> np.arange(m + 1).astype(object) & 1).astype(bool)])

    def resolved(c: Builder, *addends: Wires) -> Wires:
        heap = Heap(m + 2)
        for addend in addends:
            heap.add(addend, np.arange(len(addend)))
        return _sum(c, heap)

    values = zip(with_zeros(c, rows), loaded, strict=True)
    return [c.repeated(_spectrum, resolved, *value, constant) for value, constant in values]


def _product(c: Builder, m: int, *digits: Wires) -> Elements:
    def build(c: Builder, x: Wires, y: Wires | None = None) -> Elements:
        cells = Heap(2 * len(x) + 1)
        add_xnor_cells(c, cells, x, y, 0, 1)
        wrapped, heap = fermat.from_bits(c, *cells.bits, m), Heap(2 * m + len(x))
        present = wrapped.rows != NONE
        heap.add(wrapped.rows[present], np.nonzero(present)[2])
        two = np.stack(heap.reduce(c, 2)[:2])
        rows, constants = fermat.added(
            c, fermat.from_bits(c, two[two != NONE], np.nonzero(two != NONE)[1], m)
        )
        return Elements(rows, constants + wrapped.constants + cells.constant)

    stamp = c.stamp(_product, build, [len(x) for x in digits])
    return Elements(c.press(stamp, *digits)[stamp.result.rows], stamp.result.constants)


def _add_coefficient(
    c: Builder, heap: Heap, at: int, residue: Elements, pairs: list[tuple[Wires, Wires]]
) -> None:
    """Add 2^at times the sum of the pairs' products, which is residue + t * (2^m + 1)."""
    (rows,), (constant,) = residue
    wires, columns, ring = rows[rows != NONE], np.nonzero(rows != NONE)[1], (1 << rows.shape[1]) + 1
    least = -((total_weight(columns) + constant) // ring)
    most = sum(((1 << len(x)) - 1) * ((1 << len(y)) - 1) for x, y in pairs) // ring
    width = max(1, (most - least).bit_length())

    # t - least = (coefficient - residue) / (2^m + 1) - least, mod 2^width.
    inverse, t = pow(ring, -1, 1 << width), Heap(width)
    operands = fresh_copies(c, np.concatenate([x[:width] for pair in pairs for x in pair]))
    ends = np.cumsum([len(x[:width]) for pair in pairs for x in pair])
    low = c.repeated(
        (_add_coefficient, width), partial(_low_bits, width=width), *np.split(operands, ends[:-1])
    )
    t.add_multiple(c, low, np.arange(width), inverse, consume=True)
    t.add_multiple(c, wires, columns, -inverse)
    t.constant -= constant * inverse + least
    t.load_constant(c)
    heap.add_multiple(c, _sum(c, t), at + np.arange(width), ring, consume=True)
    heap.add(wires, at + columns)
    heap.constant += constant + least * ring << at


def _low_bits(c: Builder, *operands: Wires, width: int) -> Wires:
    """Return x0 * y0 + x1 * y1 + ... mod 2^width, for the operands x0, y0, x1, y1, ..."""
    cells = [
        (x[i], y[j], i + j)
        for x, y in zip(operands[::2], operands[1::2], strict=True)
        for i in range(len(x))
        for j in range(min(len(y), width - i))
    ]
    left, right, columns = np.array(cells, np.int32).T
    heap = Heap(width)
    heap.add(c.new_and(*copies(c, np.stack([left, right]))), columns.astype(np.intp))
    return _sum(c, heap)


def _sum(c: Builder, heap: Heap) -> Wires:
    assert SHALLOW_ADDERS.sum_heap
    return SHALLOW_ADDERS.sum_heap(c, heap)


def shape_for(n: int, m: int, k: int, ring_bits: int) -> Transform:
    """Return the smallest pieces whose product has at most 2^k coefficients."""
    piece = max(1, (n + m) // ((1 << k) + 1))
    while -(-n // piece) + -(-m // piece) - 1 > 1 << k:
        piece += 1
    return Transform(k, ring_bits, piece)


@cache
def _cheapest(n: int, m: int, width: int, square: bool) -> Transform | None:
    """Return by an estimate of the ANDs; None if the schoolbook has fewer."""
    share = 0.5 if square else 1
    best, least = None, share * float(np.minimum(n, width - np.arange(m)).clip(0).sum())
    for k in range(3, 10):
        piece, half = shape_for(n, m, k, 0).piece, 1 << k - 1
        for bits in {max(half, 2 * piece // half * half), -(-2 * piece // half) * half}:
            if bits < piece:
                continue
            pairs = -(-n // piece) * -(-m // piece)
            low = max(0, 2 * piece - bits) + k - 1
            transforms = (2 * share * (2 * k - 4) + 2 * k + 9 * share + 2) * bits
            ands = 2 * half * (share * (bits + 2) ** 2 + transforms) + pairs * low * (low + 1)
            if _MARGIN * ands < least:
                best, least = Transform(k, bits, piece), _MARGIN * ands
    return best


class _Method(OnHeap):
    @property
    def in_tiles(self) -> tuple[Way, int]:
        """Carry-save tiles are shallower than transforms; two of them, even than the whole."""
        return carry_save.METHOD, 3


METHOD = _Method(schonhage_strassen, SHALLOW_ADDERS, growth=1.3)
