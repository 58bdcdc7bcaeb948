"""The bounds of bounding.py as plain intervals, for the planner."""

import math
from collections.abc import Callable
from fractions import Fraction

from ..formulas.expressions import Number
from ..formulas.intervals import Interval, Rational
from .bounding import Bounder, Case
from .words import SIGN, PlannedWord

NOTHING = Interval(Fraction(1), Fraction(0))
AT_ZERO = Interval.at(Fraction(0))


class Spans(Bounder[Interval]):
    """The planner gives each word's own span in `given`, and the `holes` of some operands."""

    def __init__(self, words: dict[int, PlannedWord]) -> None:
        super().__init__(words)
        self.given: dict[int, Interval] = {}
        self.holes: dict[int, tuple[Fraction, Fraction]] = {}

    def interval(self, bound: Interval) -> Interval:
        return bound

    def total(self, multiples: list[tuple[Rational, Interval]], constant: Rational = 0) -> Interval:
        low = high = Fraction(constant)
        for factor, bound in multiples:
            if bound.is_empty:
                return NOTHING
            ends = (bound.low, bound.high) if factor > 0 else (bound.high, bound.low)
            low, high = low + factor * ends[0], high + factor * ends[1]
        return Interval(low, high)

    def product(self, first: Interval, second: Interval) -> Interval:
        return first * second

    def number(self, constant: Number) -> Interval:
        return Interval.at(constant.value).widened(constant.doubt)

    def meet(self, first: Interval, second: Interval) -> Interval:
        return first & second

    def joined(self, flag: int, side: Callable[[bool], Interval]) -> Interval:
        return hull(side(True), side(False))

    def own(self, k: int, case: Case) -> Interval:
        return self.given.setdefault(k, self.words[k].layout.span)

    def flag(self, k: int, case: Case) -> Interval:
        return Interval.at(Fraction(dict(case)[k]))

    def argument(self, k: int, case: Case) -> Interval:
        if self.words[k].kind != SIGN:
            return AT_ZERO
        layout = self.words[self.words[k].parts[0]].layout
        if dict(case)[k]:
            return Interval(Fraction(0), layout.span.high)
        return Interval(layout.span.low, -layout.unit)

    def link(self, k: int, case: Case) -> Interval:
        return AT_ZERO

    def apart(self, k: int, case: Case, difference: Interval) -> Interval:
        unit = self.words[self.words[k].parts[0]].layout.unit
        return _without(difference, -unit, unit)

    def outside_hole(self, k: int, bound: Interval) -> Interval:
        return _without(bound, *self.holes[k]) if k in self.holes else bound

    def anywhere(self, k: int, case: Case, find: Callable[[Case], Interval]) -> Interval:
        if k not in self.given:
            self.given[k] = find(())
        return self.given[k]


def hull(*spans: Interval) -> Interval:
    """Return the least interval that holds those which are not empty."""
    full = [span for span in spans if not span.is_empty] or [NOTHING]
    return Interval(min(span.low for span in full), max(span.high for span in full))


def snapped(span: Interval, unit: Fraction) -> Interval:
    """Return an interval with its ends moved in to multiples of the unit."""
    return Interval(math.ceil(span.low / unit) * unit, span.high // unit * unit)


def _without(span: Interval, low: Fraction, high: Fraction) -> Interval:
    """Move an interval's ends out of the gap strictly between two numbers."""
    return Interval(
        high if low < span.low < high else span.low, low if low < span.high < high else span.high
    )
