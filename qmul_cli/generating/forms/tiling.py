"""A product as a sum of tiles, each computed, added and erased on the same few qubits."""

import itertools
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...circuit.rows import Wires
from ...jobs.spec import width_of
from ..arithmetic import ripple
from ..arithmetic.adders import NARROW_ADDERS
from ..arithmetic.fanout import extend_sign
from ..arithmetic.products import Product
from ..builder import Builder
from .unsigned import load_factor
from .way import Way


class _Piece(NamedTuple):
    """sign * 2^at * some bits of an operand or of a constant."""

    at: int
    bits: Wires | int
    sign: int = 1

    @property
    def width(self) -> int:
        return width_of(self.bits) if isinstance(self.bits, int) else len(self.bits)

    @property
    def most(self) -> int:
        return self.bits if isinstance(self.bits, int) else (1 << len(self.bits)) - 1


class _Tile(NamedTuple):
    """sign * 2^at * x * y, where y is None for x * x."""

    at: int
    sign: int
    x: _Piece
    y: _Piece | None


@dataclass(frozen=True)
class Tiling:
    """Tiles of at most `sides` bits of a and of b, under `levels` of Karatsuba's identity.

    With `ripple`, tiles are added by the ripple adder, whatever the method's own.
    """

    method: Way
    sides: tuple[int, int]
    levels: int = 0
    ripple: bool = False

    def apply(self, c: Builder, product: Product, out: Wires, *, is_zero: bool) -> None:
        """Add the product into `out`. `is_zero` promises that `out` is 0."""
        if is_zero and len(out) > product.width:
            self.apply(c, product, out[: product.width], is_zero=True)
            if product.signed:
                extend_sign(c, out[product.width - 1 :])
        elif product.b is None and not self.method.leaves_scratch:
            with c.computed(load_factor, product) as factor:  # as the method itself would
                self._signed(c, product, factor, out, is_zero)
        else:
            self._signed(c, product, product.b, out, is_zero)

    def _signed(
        self, c: Builder, product: Product, b: Wires | None, out: Wires, is_zero: bool
    ) -> None:
        """Add the product. A sign bit has a negative weight, and makes thin tiles of its own."""
        a, constant = product.a, product.constant
        x, x_sign = _without_sign(a, product.signed)
        y: Wires | int | None
        if constant is not None and b is None:
            y, y_sign = constant, []
            if constant < 0:
                top = width_of(constant) - 1
                y, y_sign = constant % (1 << top), [_Piece(top, 1, -1)]
        else:
            signed = product.signed if constant is None else constant < 0
            y, y_sign = (None, []) if b is None else _without_sign(b, signed)
        self._unsigned(c, x, y, out, self.levels, is_zero)

        # A thin tile takes about four qubits a bit, and may take as many as a full one.
        length = max(*self.sides, self.sides[0] * self.sides[1] // 4)
        if y is None:  # a square's two rows of sign are one, at twice the weight
            pairs = [
                (piece._replace(at=piece.at + 1), s) for s in x_sign for piece in _cut(x, length)
            ]
            tiles = [_Tile(2 * s.at, 1, s, None) for s in x_sign]
        else:
            pairs = [*itertools.product(x_sign, _cut(y, length) + y_sign)]
            pairs, tiles = [*pairs, *itertools.product(_cut(x, length), y_sign)], []
        for tile in tiles + [_Tile(p.at + q.at, p.sign * q.sign, p, q) for p, q in pairs]:
            self._add(c, tile, out[tile.at :], False)

    def _unsigned(
        self, c: Builder, x: Wires, y: Wires | int | None, out: Wires, levels: int, is_zero: bool
    ) -> None:
        """Add x*y by Karatsuba's identity, on no scratch (after Gidney, arXiv:1904.07356).

        Dividing `out` by 1 - 2^h first lets the outer two products be added once and not twice.
        """
        operands = [x[: len(out)]] + ([y[: len(out)]] if isinstance(y, np.ndarray) else [])
        h = (max(map(len, operands)) + 1) // 2
        if not levels or isinstance(y, int) or min(map(len, operands)) <= h or len(out) <= 2 * h:
            self._tiles(c, x, y, out, is_zero)
            return

        def add(c: Builder, parts: list[Wires], target: Wires, is_zero: bool = False) -> None:
            other = parts[1] if len(parts) > 1 else None
            self._unsigned(c, parts[0], other, target, levels - 1, is_zero)

        with c.hinted("add", on=out):
            if not is_zero:
                c.undone(_scale, out, h)
            add(c, [v[:h] for v in operands], out[: 2 * h] if is_zero else out, is_zero)
            c.undone(add, [v[h:] for v in operands], out[h:])
            _scale(c, out, h)
            with c.computed(lambda c: [_sum_of_halves(c, v, h) for v in operands]) as sums:
                add(c, sums, out[h:])

    def _tiles(
        self, c: Builder, x: Wires, y: Wires | int | None, out: Wires, is_zero: bool
    ) -> None:
        """Add the tiles in order of weight, so that from 0 no carry runs far past its tile."""
        xs = _cut(x, self.sides[0])
        if y is None:
            tiles = [_Tile(2 * p.at, 1, p, None) for p in xs]
            tiles += [_Tile(p.at + q.at + 1, 1, p, q) for p, q in itertools.combinations(xs, 2)]
        else:
            tiles = [_Tile(p.at + q.at, 1, p, q) for p in xs for q in _cut(y, self.sides[1])]
        most = 0
        for tile in sorted(tiles, key=lambda tile: tile.at):
            empty = is_zero and not most >> tile.at
            most += tile.x.most * (tile.y or tile.x).most << tile.at
            self._add(c, tile, out[tile.at : most.bit_length() if is_zero else None], empty)

    def _add(self, c: Builder, tile: _Tile, target: Wires, is_zero: bool) -> None:
        if not len(target) or not (tile.y or tile.x).most:
            return
        constant = tile.y.bits if tile.y and isinstance(tile.y.bits, int) else None
        pieces = (piece.bits for piece in (tile.x, tile.y) if piece)
        operands = [bits[: len(target)] for bits in pieces if not isinstance(bits, int)]
        width = min(len(target), tile.x.width + (tile.y or tile.x).width)

        def add(c: Builder, target: Wires, a: Wires, b: Wires | None = None) -> None:
            product = Product(a, b, constant, False, width)
            if is_zero:
                self.method.init(c, product, target)
            elif self.ripple or not self.method.adders.shallow:
                adders = NARROW_ADDERS if self.ripple else self.method.adders
                with c.computed(self._computed, product) as result:
                    adders.add_into(c, result, target)
            else:
                self.method.add_tile(c, product, target)

        key = self.method, self.ripple, constant, width, is_zero
        with c.hinted("add"):
            if tile.sign > 0:
                c.repeated(key, add, target, *operands)
            else:
                c.undone(Builder.repeated, key, add, target, *operands)

    def _computed(self, c: Builder, product: Product) -> Wires:
        """Compute a tile through one stamp, which serves whatever the length of its carry."""

        def compute(c: Builder, a: Wires, b: Wires | None = None) -> Wires:
            return self.method.compute(c, replace(product, a=a, b=b))

        operands = [product.a] if product.b is None else [product.a, product.b]
        result: Wires = c.repeated(
            (self.method, product.constant, product.width), compute, *operands
        )
        return result


def _without_sign(wires: Wires, signed: bool) -> tuple[Wires, list[_Piece]]:
    return (wires[:-1], [_Piece(len(wires) - 1, wires[-1:], -1)]) if signed else (wires, [])


def _cut(bits: Wires | int, longest: int) -> list[_Piece]:
    """Cut some bits into as few pieces as can be, of nearly one length."""
    width = bits.bit_length() if isinstance(bits, int) else len(bits)
    count = -(-width // longest)
    edges = itertools.pairwise(width * k // max(1, count) for k in range(count + 1))
    if isinstance(bits, int):
        return [_Piece(low, (bits >> low) % (1 << high - low)) for low, high in edges]
    return [_Piece(low, bits[low:high]) for low, high in edges]


def _sum_of_halves(c: Builder, x: Wires, h: int) -> Wires:
    """Add the high half into the low one, with one more qubit, and return that sum."""
    total = np.concatenate([x[:h], c.allocate(1)])
    with c.hinted("product", word=total):
        ripple.add_into(c, x[h:], total)
    return total


def _scale(c: Builder, out: Wires, h: int) -> None:
    """Multiply by 1 - 2^h in place."""
    with c.hinted("add", scales=True):
        ripple.subtract_shifted_self(c, out, h)
