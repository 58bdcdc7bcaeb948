"""The widths and units of Horner's rule on a table of pieces, and what they cost."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from ...jobs.formulas.fixed_point import floor_log2, two_to
from ...jobs.formulas.polynomials import Interval
from ...support import limits
from ..arithmetic.heap import signed_digits
from .pieces import Lattice, VariableBits
from .truncation import Block, Word

# When depth is to be least, a layer weighs as so many Toffolis, so the count mostly breaks ties.
_DEPTH_IN_TOFFOLIS = 500


class Aim(NamedTuple):
    """A word that exceeds the curve by something strictly inside `window`.

    `word` gives it from its unit, which is at least `unit`. If that is added to a register, it
    `adds` up to 2^top; else 2^top is about the curve's range. `beside` qubits are in use anyway.
    """

    window: Interval
    unit: Fraction
    word: Callable[[Fraction], Word]
    top: int
    adds: bool
    beside: int

    @property
    def slack(self) -> Fraction:
        """The error that rounding to the unit leaves, either way."""
        return self.window.radius - self.unit / 2


class Term(NamedTuple):
    """A coefficient is looked up in units of 2^(grain + coarse), and then gains z times the next.

    That sum has units of 2^grain. Its range is 2^top long, and is centred on `centre` quarters of
    that. For the constant term, the aim gives the range.
    """

    grain: int
    coarse: int = 0
    top: int = 0
    centre: int = 0

    @property
    def width(self) -> int:
        return self.top - self.grain

    @property
    def word(self) -> Word:
        unit = two_to(self.grain)
        return Word(self.width, unit, (self.centre - 2) * two_to(self.top - 2) + unit / 2)


class HornerProduct(NamedTuple):
    """z times a sum: its cells, less `mean`, are within `error` of that. It is under `size`."""

    blocks: tuple[Block, ...] = ()
    mean: Fraction = Fraction(0)
    error: Fraction = Fraction(0)
    size: Fraction = Fraction(0)
    rows: tuple[int, ...] = ()  # the column at which each ends

    @property
    def cells(self) -> int:
        return sum(block.cells for block in self.blocks)


@lru_cache(1 << 14)
def _product(span: int, term: Term, grain: int) -> HornerProduct:
    """The blocks call the factors z and w."""
    factors = sorted([(span, "z"), (term.width, "w")], reverse=True)
    (n, first), (m, second) = factors
    blocks = [Block((first, second), (n, m), term.grain - span, False)]
    for shift, sign in signed_digits(term.centre):
        blocks.append(Block(("z",), (span, 1), shift + term.top - 1 - span, sign < 0))
    blocks = [x._replace(cut=min(max(grain - x.shift, 0), sum(x.widths) - 1)) for x in blocks]
    size = sum(x.weight_below(-1) * two_to(x.shift - 1) for x in blocks) + Fraction(0)
    error = sum(x.weight_below(x.cut) * two_to(x.shift - 1) for x in blocks) + Fraction(0)
    rows = sorted(x.shift + j + stop - grain for x in blocks for j, _, stop in x.spans())
    return HornerProduct(
        tuple(x for x in blocks if x.cells), size - error, error, size, tuple(rows)
    )


@lru_cache(1 << 14)
def _inner_grid(term: Term, product: HornerProduct) -> Lattice:
    """Far enough from the ends of its word that the sum cannot leave it."""
    step, word = two_to(term.grain + term.coarse), term.word
    room = word.unit * ((1 << word.width) - 1) - 2 * (product.size + product.error)
    skipped = math.ceil(2 * product.error / step)
    return Lattice(word.offset + product.mean + skipped * step, step, room // step - 1)


class Shape(NamedTuple):
    """`terms` go from the constant one up."""

    window: VariableBits
    terms: tuple[Term, ...]

    @property
    def products(self) -> list[HornerProduct]:
        pairs = zip(self.terms, self.terms[1:], strict=False)
        return [*(_product(self.window.span, y, x.grain) for x, y in pairs), HornerProduct()]

    def is_sound(self, width: int, aim: Aim) -> bool:
        (low, span, turns), (first, *others) = self.window, self.terms
        if others and not (low >= 0 and turns >= 0 and 1 << turns < 2 * span <= 2 * (width - low)):
            return False
        fits = all(0 <= x.coarse < x.width and abs(x.centre) < 64 for x in others)
        return (
            fits
            and first.coarse >= 0
            and first.grain < aim.top
            and not (others and others[-1].coarse)
        )

    def unit(self, aim: Aim) -> Fraction:
        return max(aim.unit, two_to(self.terms[0].grain))

    def bias(self, aim: Aim) -> Fraction:
        """What is added before rounding down, to centre the error in its window."""
        return (aim.window.low + aim.window.high + self.unit(aim) - two_to(self.terms[0].grain)) / 2

    def allowed(self, aim: Aim) -> Fraction:
        """The error that is left for the pieces."""
        return aim.window.high - self.bias(aim) - sum(x.error for x in self.products)

    def grids(self, aim: Aim) -> list[Lattice]:
        (first, *others), (product, *products) = self.terms, self.products
        origin = aim.word(self.unit(aim)).offset + product.mean - self.bias(aim)
        grids = [Lattice(origin, two_to(first.grain + first.coarse), None)]
        grids += map(_inner_grid, others[:-1], products)
        return grids + [
            Lattice(x.word.offset, x.word.unit, (1 << x.width) - 1) for x in others[-1:]
        ]


class Style(NamedTuple):
    """What a search minimises. With `qubits`, it is Toffolis squared times that power of them."""

    shallow: bool = False
    qubits: int = 0

    @property
    def most_pieces(self) -> int:
        """More than so many are not worth a lower degree."""
        return limits.PIECES if self.shallow or self.qubits > 4 else limits.PIECES // 4

    def costs(self, shape: Shape, aim: Aim, top: int) -> Callable[[int], int]:
        """Roughly, for each number of pieces. The curve's values span 2^top."""
        (_, span, turns), (first, *others), products = shape.window, shape.terms, shape.products
        guard = floor_log2(shape.unit(aim)) - first.grain
        width = aim.top - first.grain
        looked = [max(1, top - first.grain - first.coarse), *(x.width - x.coarse for x in others)]
        if not self.qubits:
            toffolis = turns * span + sum(x.cells for x in products) + sum(looked[:-1]) // 2
            toffolis += (width - guard) * aim.adds
            sums = zip(products[:-1], [width, *(x.width for x in others)], strict=False)
            depth = sum(len(x.rows).bit_length() + n.bit_length() + 1 for x, n in sums)
            return lambda pieces: (
                pieces + toffolis + self.shallow * _DEPTH_IN_TOFFOLIS * (depth + turns)
            )
        held = turns + guard + sum(x.width for x in others) + len(others) + width - 2
        alone, rest = max(guard, looked[0] * aim.adds), turns + sum(looked[1:])
        rows, pairs = products[0].rows, zip(products[1:-1], others, strict=False)
        inner = turns * span + sum(x.cells * 5 // 4 + y.width for x, y in pairs)
        short = width + sum(min(width, 2 * x + 2) for x in rows)
        outer = min(len(rows) * width, short) + len(rows) * guard + 2 * width * aim.adds

        def cost(pieces: int, walks: int) -> int:
            loading = (alone + rest if walks == 1 else max(alone, rest)) + pieces.bit_length()
            ancillas = max(loading, (held - width // 4 * (walks - 1)) * bool(others))
            toffolis = walks * (pieces + pieces // 8) + 2 * inner + outer
            return int(toffolis**2 * (aim.beside + ancillas) ** self.qubits)

        choices = (1, 2) if aim.adds and not guard and self.qubits > 8 else (1,)
        return lambda pieces: min(cost(pieces, walks) for walks in choices)
