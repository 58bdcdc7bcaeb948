"""The widths and units of Horner's rule on a table of pieces, and what they cost."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from ...jobs.formulas.fixed_point import floor_log2, two_to
from ...jobs.formulas.intervals import Interval
from ...support import limits
from ..arithmetic.heap import signed_digits
from .pieces import Lattice, VariableBits
from .truncation import Block, Word

# When depth is to be least, a layer weighs as so many Toffolis, so the count mostly breaks ties.
_DEPTH_IN_TOFFOLIS = 500
_FARTHEST_CENTRE = 64  # quarters of a range; each signed digit of a centre costs a row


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
    """Return the cells of z times a sum, down to the weight 2^grain. The sum is called w."""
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
    """Return a coefficient's values. They stay so far inside its word that the sum fits too."""
    step, word = two_to(term.grain + term.coarse), term.word
    room = word.unit * ((1 << word.width) - 1) - 2 * (product.size + product.error)
    skipped = math.ceil(2 * product.error / step)
    return Lattice(word.offset + product.mean + skipped * step, step, room // step - 1)


class Shape(NamedTuple):
    """The bits of the variable, and the terms of the polynomial from the constant one up."""

    window: VariableBits
    terms: tuple[Term, ...]

    @property
    def products(self) -> list[HornerProduct]:
        pairs = zip(self.terms, self.terms[1:], strict=False)
        return [*(_product(self.window.span, y, x.grain) for x, y in pairs), HornerProduct()]

    def is_sound(self, width: int, aim: Aim) -> bool:
        """Return whether it can be built on an argument of this width. A move may spoil that."""
        (low, span, turns), (first, *others) = self.window, self.terms
        if first.coarse < 0 or first.grain >= aim.top:
            return False
        if not others:
            return True
        if low < 0 or turns < 0 or 1 << turns >= 2 * span or low + span > width:
            return False
        fits = all(0 <= x.coarse < x.width and abs(x.centre) < _FARTHEST_CENTRE for x in others)
        return fits and not others[-1].coarse

    def unit(self, aim: Aim) -> Fraction:
        return max(aim.unit, two_to(self.terms[0].grain))

    def bias(self, aim: Aim) -> Fraction:
        """Return what is added before rounding down, to centre the error in its window."""
        return (aim.window.low + aim.window.high + self.unit(aim) - two_to(self.terms[0].grain)) / 2

    def allowed(self, aim: Aim) -> Fraction:
        """Return the error that is left for the pieces."""
        return aim.window.high - self.bias(aim) - sum(x.error for x in self.products)

    def grids(self, aim: Aim) -> list[Lattice]:
        """Return the values that each coefficient may take."""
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
        """Return the rough cost as a function of the pieces. The curve's values span 2^top."""
        first, *others = shape.terms
        guard = floor_log2(shape.unit(aim)) - first.grain
        looked = [max(1, top - first.grain - first.coarse), *(x.width - x.coarse for x in others)]
        if not self.qubits:
            return self._on_heaps(shape, aim, guard, looked)
        return self._in_rows(shape, aim, guard, looked)

    def _on_heaps(
        self, shape: Shape, aim: Aim, guard: int, looked: list[int]
    ) -> Callable[[int], int]:
        """Return the Toffolis if all scratch is kept. `looked` has the bits of each coefficient."""
        (_, span, turns), (first, *others), products = shape.window, shape.terms, shape.products
        width = aim.top - first.grain
        toffolis = turns * span + sum(x.cells for x in products) + sum(looked[:-1]) // 2
        if aim.adds:
            toffolis += width - guard
        if self.shallow:
            sums = zip(products[:-1], [width, *(x.width for x in others)], strict=False)
            depth = turns + sum(len(x.rows).bit_length() + n.bit_length() + 1 for x, n in sums)
            toffolis += _DEPTH_IN_TOFFOLIS * depth
        return lambda pieces: pieces + toffolis

    def _in_rows(
        self, shape: Shape, aim: Aim, guard: int, looked: list[int]
    ) -> Callable[[int], int]:
        """Return the Toffolis squared times the power of the qubits, for sums that are in place."""
        (_, span, turns), (first, *others), products = shape.window, shape.terms, shape.products
        width = aim.top - first.grain
        # The ancillas while the last sum is added; and those that the walk loads, in two parts.
        held = turns + guard + sum(x.width for x in others) + len(others) + width - 2
        constant = max(guard, looked[0]) if aim.adds else max(guard, 0)
        rest = turns + sum(looked[1:])
        # The inner sums are made and undone. Their carries add about a quarter to their cells.
        rows, pairs = products[0].rows, zip(products[1:-1], others, strict=False)
        inner = turns * span + sum(x.cells * 5 // 4 + y.width for x, y in pairs)
        with_short_sum = width + sum(min(width, 2 * x + 2) for x in rows)
        outer = min(len(rows) * width, with_short_sum) + len(rows) * guard
        if aim.adds:
            outer += 2 * width

        def cost(pieces: int, walks: int) -> int:
            """Return the cost. A second walk loads the constant coefficient by itself."""
            ancillas = constant + rest if walks == 1 else max(constant, rest)
            ancillas += pieces.bit_length()
            if others:
                ancillas = max(ancillas, held if walks == 1 else held - width // 4)
            repair = pieces // 8
            toffolis = walks * (pieces + repair) + 2 * inner + outer
            return int(toffolis**2 * (aim.beside + ancillas) ** self.qubits)

        choices = (1, 2) if aim.adds and not guard and self.qubits > 8 else (1,)
        return lambda pieces: min(cost(pieces, walks) for walks in choices)
