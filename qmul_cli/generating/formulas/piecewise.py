"""A curve as a table of polynomial pieces, and the stages of Horner's rule on their coefficients.

The method is that of Häner, Roetteler and Svore (arXiv:1805.12445), with the aligned pieces and the
shared variable of Gu, Kemeny, Yelin and Lukin (arXiv:2610.22367).

Take 1/sqrt(x). The top bits of x choose a piece, and the pieces are short where the curve is steep.
A table gives that piece's c0, c1 and c2, and some lower bits of x are read as a number z from -1 to
1. Then c0 + z*(c1 + z*c2) is near the curve. The files take their turns as follows:

    shapes.py      the widths and units of z, of each coefficient and of each sum; and their cost
    pieces.py      for one shape, the fewest pieces and their rounded coefficients
    shaping.py     the search for the cheapest shape
    piecewise.py   the table's tree and the cells of each sum, for the shape that was found
    tabulating.py  all of that as a value of a design
    horner.py      the gates
"""

import bisect
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from ...jobs.formulas.analysis import Analysis
from ...jobs.formulas.fixed_point import floor_log2, two_to
from ...jobs.formulas.intervals import Interval
from ...jobs.formulas.polynomials import Polynomial
from ...support import limits
from ..arithmetic.trees import Tree
from .design import SumValue
from .pieces import Cover, Stretches, VariableBits, is_even, reach
from .shapes import Aim, Shape, Style
from .shaping import MARGIN, Shaper
from .truncation import Block, Cut, Word, roundest

# A fit counts in grains, of which the error's slack has so many. More would only lengthen numbers.
_GRAINS = 1 << 15
# A base with more varying bits than this costs more to add than one more bit of the entry does.
_BITS_OF_A_BASE = 6


class Piecewise(NamedTuple):
    """The polynomial in z with these `coefficients`, lowest first, is within `error` of a curve.

    An entry of `tree` has the coefficients, and then how far to turn the `window`. Its address is
    the word `source`; if it `folds`, that without its top bit, and complemented where that is 0.
    Each of `stages` is a coefficient plus z times the stage before. `ends` are the numbers in the
    source at which pieces change.
    """

    curve: str
    source: str
    folds: bool
    window: VariableBits
    tree: Tree
    coefficients: dict[str, Word]
    stages: list[SumValue]
    error: Fraction
    ends: list[int]

    @property
    def variable(self) -> str:
        return f"{self.curve}z"

    @property
    def cells(self) -> int:
        """About its ANDs, but for the last stage's."""
        inner = sum(stage.cut.cells for stage in self.stages[:-1])
        return inner + (len(self.ends) >> self.folds) + self.window.span * self.window.turns


class Tabulator:
    """It finds the table for each curve of a formula, and remembers every search."""

    def __init__(self, analysis: Analysis) -> None:
        self._curves = analysis.curves
        self.reach = cache(lambda name, error: reach(self._curves[name], error))
        self._stretches, self._shaper = cache(Stretches), cache(Shaper)
        self._best = cache(Shaper.best)
        self.piecewise = cache(self._piecewise)

    def _piecewise(
        self, name: str, source: str, word: Word, off: Fraction, aim: Aim, style: Style
    ) -> Piecewise:
        """Find the table for a curve, whose argument is within `off` of the word."""
        curve, slack = self._curves[name], aim.slack
        limits.check(word.width, limits.FUNCTION_BITS, "bits in a function's argument")
        bits = floor_log2(curve.span.size / slack + 1)
        limits.check(
            bits, limits.FUNCTION_BITS, "bits from a function's largest value to its error"
        )
        shift, half = abs(word.centre), 1 << word.width - 1
        folds = (
            word.width > 1
            and curve.domain.low < 0 < curve.domain.high
            and shift <= min(word.unit, self.reach(name, slack / 4))
            and is_even(curve, slack / 64)
        )
        if folds:  # an even function needs only half of the table
            word, off = Word(word.width - 1, word.unit, word.unit / 2), off + shift
        stretches = self._stretches(curve, word, off, folds, two_to(floor_log2(slack / _GRAINS)))
        shape, cover = self._best(self._shaper(stretches, aim), style)
        cover = _in_order(cover, stretches.grain)
        coefficients, stages, entries = _horner(name, shape, cover, aim)
        ends = {x.start + (k << x.level) for x in cover.pieces for k in (0, 1)}
        if folds:
            ends = {half + sign * end for end in ends for sign in (1, -1)}
        tree = _tree([x.start for x in cover.pieces], entries)
        error = shape.allowed(aim) * (3 + MARGIN) / 4
        return Piecewise(
            name, source, folds, shape.window, tree, coefficients, stages, error, sorted(ends)
        )


def _in_order(cover: Cover, grain: Fraction) -> Cover:
    """Return the cover with its pieces from left to right, and plain numbers as coefficients."""
    order = sorted(range(len(cover.pieces)), key=lambda k: cover.pieces[k].start)
    return Cover([cover.pieces[k] for k in order], [x[order] * grain for x in cover.coefficients])


def _horner(
    name: str, shape: Shape, cover: Cover, aim: Aim
) -> tuple[dict[str, Word], list[SumValue], list[int]]:
    """Return the coefficients' words, the stages, and the entry of each piece."""
    degree, coefficients, stages = len(shape.terms) - 1, {}, []
    entries, bits, z = [0] * len(cover.pieces), 0, f"{name}z"
    parts = zip(shape.terms, shape.products, shape.grids(aim), cover.coefficients, strict=True)
    for j, (term, product, grid, values) in enumerate(parts):
        word = term.word if j else aim.word(shape.unit(aim))
        origin = word.offset + product.mean if j else grid.origin
        numbers = [int((value - origin) / grid.step) for value in values]
        width, base = (term.width - term.coarse, 0) if j else _holding(min(numbers), max(numbers))
        own, before = f"{name}c{j}", f"{name}{'c' if j + 1 == degree else 'w'}{j + 1}"
        coefficients[own] = Word(width, grid.step, origin + base * grid.step)
        entries = [
            entry | number - base << bits for entry, number in zip(entries, numbers, strict=True)
        ]
        bits += width
        if j < degree or not j:
            blocks = [Block((own,), (width, 1), term.grain + term.coarse, False)]
            blocks += (
                x._replace(names=tuple(z if y == "z" else before for y in x.names))
                for x in product.blocks
            )
            guard = floor_log2(word.unit) - term.grain
            cut = Cut(
                blocks,
                term.grain,
                guard,
                base << term.coarse,
                Interval(-product.error, product.error),
            )
            polynomial = Polynomial.linear(own)
            if j < degree:
                polynomial += Polynomial.linear(z) * Polynomial.linear(before)
            stages.append(SumValue(f"{name}w{j}", polynomial, word, cut, cut.error))
    turns = (int(shape.window.turn(piece.level)) for piece in cover.pieces)
    return (
        coefficients,
        stages[::-1],
        [x | turn << bits for x, turn in zip(entries, turns, strict=True)],
    )


def _holding(low: int, high: int) -> tuple[int, int]:
    """Return a width, and a base from which it reaches these numbers.

    A round base is cheap to add.
    """
    width = max(1, (high - low).bit_length())
    base = roundest(high + 1 - (1 << width), low)
    if base and (base & -base).bit_length() < width - _BITS_OF_A_BASE:
        return width + 1, roundest(high + 1 - (2 << width), low)
    return width, base


def _tree(starts: Sequence[int], entries: Sequence[int]) -> Tree:
    """Return the tree for some pieces. It forks at the highest bit in which their starts differ."""
    if len(set(entries)) == 1:
        return Tree(entries[0])
    bit = (starts[0] ^ starts[-1]).bit_length() - 1
    middle = bisect.bisect_left(starts, starts[-1] >> bit << bit)
    halves = slice(middle), slice(middle, None)
    return Tree(bit=bit, children=[_tree(starts[half], entries[half]) for half in halves])
