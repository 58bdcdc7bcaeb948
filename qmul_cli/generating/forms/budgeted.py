"""--max-ancillas: each multiplication takes the best tiling that fits in the room that is left.

More room must never give a worse circuit. Toffolis are counted exactly, from stamps. Depth is not,
so there only some tilings are used: a ladder, whose steps are so long that fewer tiles always mean
less depth.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...circuit.rows import AND, CCX, ERASE, Wires
from ...jobs.spec import width_of
from ..arithmetic.products import Product
from ..builder import Builder, Stamp
from ..pool import OverBudget
from .tiling import Tiling
from .way import Step, Way

# Each tile is placed from Python, so this bounds the time to build one candidate.
_MOST_TILES = 64 * 64
# Bits. On narrower halves, Karatsuba's additions cost more than the product that they save.
_NARROWEST_HALF = 12
_NARROWEST_TILE = 3  # methods build narrower ones in other ways, which would upset the ladder
_GROWTH_OF_SUMS = 2  # bits, by which Karatsuba's middle operands are longer
# A tiling is built and counted if its estimate is within this factor of one that fits.
_GUESS_ERROR = 1.1
# A margin on an estimate of depth, so that less room never gives a shallower circuit.
_SURELY = 1.5
_TINY = 16 * 16  # pairs of bits, up to which tiles may be narrower still

# The stamp of a tiling, or of the whole product for None, in this much room.
Sketch = Callable[[Tiling | None, float], Stamp]


class Budgeted(Step):
    """With `frugal`, it takes the fewest ancillas instead, to learn the least budget."""

    def __init__(self, inner: Way, *, frugal: bool = False) -> None:
        super().__init__(inner)
        self.leaves_scratch, self._frugal = False, frugal

    def init(self, c: Builder, product: Product, out: Wires) -> None:
        self._apply(c, product, out, is_zero=True)

    def add(self, c: Builder, product: Product, out: Wires) -> None:
        self._apply(c, product, out, is_zero=False)

    def _apply(self, c: Builder, product: Product, out: Wires, *, is_zero: bool) -> None:
        registers = [out, product.a] + ([] if product.b is None else [product.b])

        def sketch(tiling: Tiling | None, room: float) -> Stamp:
            def act(c: Builder, out: Wires, a: Wires, b: Wires | None = None) -> None:
                local = replace(product, a=a, b=b)
                if tiling:
                    tiling.apply(c, local, out, is_zero=is_zero)
                else:
                    (self.inner.init if is_zero else self.inner.add)(c, local, out)

            key = tiling or self.inner, product.constant, product.signed, product.width, is_zero
            return c.stamp(key, act, [len(register) for register in registers], room)

        ladder = self._ladder(product, len(out), is_zero)
        if self._frugal:
            best = _narrowest(sketch, ladder, c.room)
        elif self.adders.shallow:
            best = next(_fitting(sketch, ladder, c.room), None)
        else:
            best = self._cheapest(sketch, ladder, product, c.room)
        if best is None:
            raise OverBudget
        c.step("tiles")
        with c.hinted("add", on=out, zeros=is_zero):
            c.press(best, *registers)

    def _cheapest(
        self, sketch: Sketch, ladder: list[Tiling | None], product: Product, room: float
    ) -> Stamp | None:
        if product.constant is not None and self.inner.leaves_scratch:
            # Pieces of a constant may have fewer digits than the whole, so count every tiling, and
            # pass over any that the whole product, in more room, would not match.
            floor = _toffolis(sketch(None, math.inf))
            found = _fitting(sketch, ladder, room)
            return min(found, key=lambda x: (_toffolis(x) < floor, _toffolis(x)), default=None)
        sizes, best, enough = _sizes(product), None, math.inf
        if self.growth < 2:  # only a method that splits its own products is given more splits
            ladder = [*ladder, *self._split_tilings(sizes)]
        guesses = {tiling: _guess(tiling, sizes) if tiling else 0 for tiling in ladder}
        for tiling in sorted(ladder, key=guesses.__getitem__):
            if guesses[tiling] > enough:
                break
            for stamp in _fitting(sketch, [tiling], room):
                enough = min(enough, guesses[tiling] * _GUESS_ERROR)
                best = min(best or stamp, stamp, key=_toffolis)
        return best

    def _split_tilings(self, sizes: tuple[int, int]) -> Iterator[Tiling]:
        """Yield the tilings under each number of levels of Karatsuba's identity."""
        for levels in range(1, (min(sizes) // _NARROWEST_HALF).bit_length()):
            n, m = (-(-size >> levels) + _GROWTH_OF_SUMS for size in sizes)
            yield Tiling(self.inner, (n, m), levels)
            for sides, _ in _grids(n, m, 4 + _MOST_TILES // 4**levels):
                yield Tiling(self.inner, sides, levels)

    def _ladder(self, product: Product, width: int, is_zero: bool) -> list[Tiling | None]:
        """Return None for the whole product, and then tilings from few tiles to many."""
        sizes = _sizes(product)
        # The depth of a tree of adders falls in long strides as its tile shrinks.
        caution = 2 if self.adders.shallow and not self.inner.leaves_scratch else 1
        method, fewest = self.inner.in_tiles
        grids = [grid for grid in _grids(*sizes, _MOST_TILES, caution) if grid[1] >= fewest]
        if product.constant is not None and self.inner.leaves_scratch and not self.adders.shallow:
            # Each of these is counted, so only the last and every third before it are taken.
            grids = grids[(len(grids) - 1) % 3 :: 3]
        if not self.adders.shallow or (is_zero and not product.signed):
            return [None, *(Tiling(method, sides) for sides, _ in grids)]
        # Carries run to the top, and lookahead needs several qubits for each. Once those outweigh
        # the tile, go on with ripple adders, from where they are surely deeper.
        width = min(width, product.width) if is_zero else width
        ahead = [(sides, count) for sides, count in grids if math.prod(sides) >= width]
        sides, count = ahead[-1] if ahead else (sizes, 1)
        deepest = _SURELY * count * (self._tile_depth(sides) + 4 * math.log2(width))
        carry = 0 if is_zero else max(width / 2, width - sum(sizes) / 2)
        return [
            None,
            *(Tiling(method, sides) for sides, _ in ahead),
            *(
                Tiling(method, sides, ripple=True)
                for sides, count in grids
                if count * (self._tile_depth(sides) + (carry or sum(sides))) >= deepest
            ),
        ]

    def _tile_depth(self, sides: tuple[int, int]) -> float:
        """Return about the Toffoli depth of one tile."""
        bits = math.log2(math.prod(sides))
        return 2 * bits if self.inner.leaves_scratch else bits**2 + 4 * bits


def _sizes(product: Product) -> tuple[int, int]:
    other = product.a if product.b is None else product.b
    return len(product.a), len(other) if product.constant is None else width_of(product.constant)


def _grids(n: int, m: int, most: int, caution: float = 1) -> Iterator[tuple[tuple[int, int], int]]:
    """Yield the sides of ever smaller tiles, and how many they make. Each cuts the longer side."""
    sides, last = [n, m], 1
    while max(sides) > (_NARROWEST_TILE if n * m > _TINY else 1):
        k = 1 if sides[1] >= sides[0] else 0
        size = (n, m)[k]
        pieces = math.ceil(size / (sides[k] - 1))
        sides[k] = math.ceil(size / pieces)
        if (count := math.ceil(n / sides[0]) * math.ceil(m / sides[1])) > most:
            return
        if count >= last * _least_step(max(sides)) ** caution:
            last = count
            yield (sides[0], sides[1]), count


def _least_step(side: int) -> float:
    """Return how many times more tiles a tiling must have than the last, to be surely deeper.

    One layer less in each adder weighs more in a small tile, so small tiles need a longer step.
    """
    if side >= 64:
        return 1.12
    return 1.24 if side >= 12 else 1.45


def _guess(tiling: Tiling, sizes: tuple[int, int]) -> float:
    """Return a tiling's Toffolis, roughly: enough to tell which are worth counting."""
    leaf = [-(-size >> tiling.levels) for size in sizes]
    across = [-(-size // side) for size, side in zip(leaf, tiling.sides, strict=True)]
    s, t = (size / count for size, count in zip(leaf, across, strict=True))
    # The numbers are fitted to counted circuits. Karatsuba's ANDs grow as (s*t)^(1.585/2).
    tile = s * t + 1.5 * (s + t)
    if tiling.method.growth < 2:
        tile = min(tile, 4.9 * (s * t) ** 0.79)
    carry, leaves = 0.6 * sum(sizes) if tiling.levels else s + t, 3**tiling.levels
    return float(leaves * math.prod(across) * (tile + carry) + (leaves - 1) * carry)


def _fitting(sketch: Sketch, ladder: Iterable[Tiling | None], room: float) -> Iterator[Stamp]:
    for tiling in ladder:
        with suppress(OverBudget):
            yield sketch(tiling, room)


def _narrowest(sketch: Sketch, ladder: list[Tiling | None], room: float) -> Stamp | None:
    best = None
    for tiling in reversed(ladder):
        with suppress(OverBudget):
            best = sketch(tiling, best.ancillas - 1 if best else room)
    return best


def _toffolis(stamp: Stamp) -> float:
    return toffolis(stamp.counts)


def toffolis(counts: NDArray[np.int64]) -> float:
    """Return the mean of a circuit's Toffolis and its inverse's, if erasures are measured."""
    return float(counts[CCX] + (counts[AND] + counts[ERASE]) / 2)
