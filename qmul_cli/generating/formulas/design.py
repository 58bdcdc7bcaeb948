"""A design: the words that a formula is computed through, and what the last one must achieve."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from ...jobs.formulas.analysis import Analysis
from ...jobs.formulas.expressions import ModPower
from ...jobs.formulas.fixed_point import floor_log2, two_to, width_holding
from ...jobs.formulas.intervals import Interval
from ...jobs.formulas.polynomials import Polynomial
from ..arithmetic.heap import signed_digits
from .truncation import Cut, Word, roundest

if TYPE_CHECKING:
    from .piecewise import Piecewise

# A coarser unit leaves less of the error for the partial products, so only a few are tried.
_UNITS_TRIED = 3
# A table needs some of the error beyond the rounding. An accuracy that leaves it less than this
# share of what the whole window leaves would take too many pieces.
_LEAST_FOR_A_TABLE = Fraction(1, 16)


@dataclass(frozen=True, eq=False)
class Value:
    """A word that stands for `polynomial` in earlier words. Its class says how it is made."""

    name: str
    polynomial: Polynomial
    word: Word

    @property
    def needs(self) -> list[str]:
        """The earlier words that it is made from."""
        return self.polynomial.names


@dataclass(frozen=True, eq=False)
class SumValue(Value):
    """It is the sum of the cells in `cut`, and so is off by something in `error`."""

    cut: Cut
    error: Interval


@dataclass(frozen=True, eq=False)
class CurveValue(SumValue):
    """It is a function's value, which is the last sum of Horner's rule on a table's entry."""

    piecewise: "Piecewise"

    @property
    def needs(self) -> list[str]:
        return [self.piecewise.source]


@dataclass(frozen=True, eq=False)
class ProductValue(Value):
    """It is a whole product of two wide words, which one of the methods makes."""


@dataclass(frozen=True, eq=False)
class ResidueValue(Value):
    """It is a linear polynomial, reduced mod N."""

    modulus: int

    @property
    def is_loose(self) -> bool:
        """Whether it is only made short, and so may be N or more."""
        return self.word.width > (self.modulus - 1).bit_length()


@dataclass(frozen=True, eq=False)
class PowerValue(Value):
    """It is a constant's power mod N, which powers/ makes from the operands."""

    power: ModPower


@dataclass(frozen=True, eq=False)
class BaseValue(Value):
    """It is only a second name for a word, which tells a proof that a power of that follows."""


class Design(NamedTuple):
    """The last of `values` is for the result. If `clamps`, it has two more bits, at the top."""

    words: dict[str, Word]
    values: list[Value]
    clamps: bool = False

    @property
    def cells(self) -> int:
        """About its ANDs, but for those of whole products, residues and powers."""
        cells = sum(x.cut.cells for x in self.values if isinstance(x, SumValue))
        return cells + sum(x.piecewise.cells for x in self.values if isinstance(x, CurveValue))


class Accuracy(NamedTuple):
    """The last word's unit, and where its excess over the formula must lie."""

    unit: Fraction
    window: Interval
    clamps: bool = False


def goals(analysis: Analysis) -> Iterator[Accuracy]:
    """Yield the accuracies to try for the last word. Its unit is coarse if the error allows.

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
    levels = [*range(coarsest, max(coarsest - _UNITS_TRIED, -kind.places - 1), -1)]
    if analysis.curves:  # a table takes long to find, and chooses its own unit
        levels = [-kind.places] if analysis.sole_curve else levels[-1:]
    for unit in map(two_to, levels):
        safe = window
        if not formula.accumulates:
            above, below = kind.most + kind.unit, unit - kind.least
            # Asking makes the two searches tighten their bounds as far as is of use here.
            analysis.top.is_below(above - window.high)
            analysis.bottom.is_below(below + window.low)
            low, high = analysis.bottom.bound - below, above - analysis.top.bound
            if analysis.curves:  # whose bounds may have very many bits
                fine = unit / 2**32
                low, high = math.ceil(low / fine) * fine, math.floor(high / fine) * fine
            safe = Interval(max(window.low, low), min(window.high, high))
        choices = [Accuracy(unit, safe)]
        if safe != window:
            choices.append(Accuracy(unit, window, clamps=True))
        least = _LEAST_FOR_A_TABLE * (2 * window.radius - unit) if analysis.curves else 0
        for goal in choices:
            if 2 * goal.window.radius - unit > least:
                yield goal


def last_word(analysis: Analysis, goal: Accuracy) -> Word:
    """Return the word with the fewest bits that hold every result. At the type's width it wraps."""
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
    width = min(width, width_holding(low, high, signed=signed))
    return Word.of_type(width, unit, signed)


def centred(span: Interval, unit: Fraction, start: Fraction) -> Word:
    """Return a word that holds each start + k * unit in the span.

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
