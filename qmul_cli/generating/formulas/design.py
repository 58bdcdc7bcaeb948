"""A design: the words that a formula is computed through, and what the last one must achieve."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from ...jobs.formulas.analysis import Analysis
from ...jobs.formulas.expressions import ModPower
from ...jobs.formulas.fixed_point import floor_log2, two_to
from ...jobs.formulas.polynomials import Interval, Polynomial
from ..arithmetic.heap import signed_digits
from .truncation import Cut, Word, roundest

if TYPE_CHECKING:
    from .piecewise import Piecewise

_NO_ERROR = Interval.at(Fraction(0))


class Value(NamedTuple):
    """A word that is `polynomial` in earlier words, plus something in `error`.

    It is a sum of the cells in `cut`; or, without one, a whole product or a residue. For a
    curve, it is the last stage of `piecewise`. A constant's `power` is made by powers/, and a word
    that `is_base` is only a second name.
    """

    name: str
    polynomial: Polynomial
    word: Word
    cut: Cut | None
    error: Interval = _NO_ERROR
    modulus: int | None = None
    piecewise: "Piecewise | None" = None
    power: ModPower | None = None
    is_base: bool = False

    @property
    def is_whole_product(self) -> bool:
        return not (self.cut or self.modulus or self.power or self.is_base)

    @property
    def is_loose(self) -> bool:
        """Whether it is a residue that may be N or more."""
        return bool(self.modulus and self.word.width > (self.modulus - 1).bit_length())


class Design(NamedTuple):
    """The last of `values` is for the result. If `clamps`, it has two more bits, at the top."""

    words: dict[str, Word]
    values: list[Value]
    clamps: bool = False

    @property
    def cells(self) -> int:
        cells = sum(value.cut.cells for value in self.values if value.cut)
        return cells + sum(value.piecewise.cells for value in self.values if value.piecewise)


class Accuracy(NamedTuple):
    """The last word's unit, and where its excess over the formula must lie."""

    unit: Fraction
    window: Interval
    clamps: bool = False


def goals(analysis: Analysis) -> Iterator[Accuracy]:
    """Coarse units, where the error allows them.

    Near an end of its type, a result either errs less in that direction or is clamped.
    """
    formula = analysis.formula
    kind = formula.types[formula.result]
    if formula.modulus:
        yield Accuracy(Fraction(1), Interval(Fraction(-1), Fraction(1)))
        return
    window, half = analysis.window(kind.unit), two_to(kind.whole - 1)
    window = Interval(
        max(window.low, -max(half, kind.unit)), min(window.high, max(half, kind.unit))
    )
    coarsest = min(floor_log2(window.high - window.low), kind.whole - 1)
    levels = [*range(coarsest, max(coarsest - 3, -kind.places - 1), -1)]
    if analysis.curves:  # a table takes long to find, and chooses its own unit
        levels = [-kind.places] if analysis.sole_curve else levels[-1:]
    for unit in map(two_to, levels):
        safe = window
        if not formula.accumulates:
            above, below = kind.most + kind.unit, unit - kind.least
            analysis.top.is_below(above - window.high)
            analysis.bottom.is_below(below + window.low)
            low, high = analysis.bottom.bound - below, above - analysis.top.bound
            if analysis.curves:  # whose bounds may have very many bits
                low, high = -(-low // (fine := unit / 2**32)) * fine, high // fine * fine
            safe = Interval(max(window.low, low), min(window.high, high))
        choices = [Accuracy(unit, safe)]
        if safe != window:
            choices.append(Accuracy(unit, window, clamps=True))
        least = (2 * window.radius - unit) / 16 if analysis.curves else 0
        for goal in choices:
            if 2 * goal.window.radius - unit > least:
                yield goal


def last_word(analysis: Analysis, goal: Accuracy) -> Word:
    """As few bits as hold every result; or all from the unit up, which then wrap."""
    formula, (unit, window, clamps) = analysis.formula, goal
    kind = formula.types[formula.result]
    width = kind.whole - floor_log2(unit)
    if clamps:
        return Word(width + 2, unit, kind.least - two_to(kind.whole))
    if formula.modulus:
        return Word(max(1, min(width, formula.modulus.bit_length() - 1)), unit, Fraction(0))
    low = math.floor((window.low - analysis.bottom.bound) / unit) + 1
    high = math.ceil((window.high + analysis.top.bound) / unit) - 1
    signed = low < 0 and (kind.signed or formula.accumulates)
    width = min(width, max(1, max(high, ~low, 0).bit_length() + signed))
    return Word(width, unit, -unit * (signed << width - 1))


def centred(span: Interval, unit: Fraction, start: Fraction) -> Word:
    """A word that holds each start + k * unit in the span.

    Each bit, and each signed digit of its centre, costs a row in a product. It has the fewest.
    """
    low, high = math.ceil((span.low - start) / unit), math.floor((span.high - start) / unit)
    fewest, found = max(1, (high - low).bit_length()), []
    for width in (fewest, fewest + 1):
        half = 1 << width - 1
        shift = half + math.floor(start / unit)  # from a first k to about its centre
        centre = roundest(high - 2 * half + 1 + shift, low + shift)
        word = Word(width, unit, start + (centre - shift) * unit)
        found.append((width + len(signed_digits(centre)), width, word))
    return min(found)[-1]
