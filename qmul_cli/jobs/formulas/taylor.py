"""A function of one value as a polynomial on an interval, with a rigorous bound on the rest."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from flint import arb, arb_mat, arb_poly, arb_series

from .enclosures import Span, Undefined, ball, span_of, working
from .expressions import POWER, RECIPROCAL, Call, Number, Tree, evaluate
from .intervals import Interval

_SERIES: dict[str, Callable[[Any], Any]] = {
    RECIPROCAL: arb_series.inv,
    "log2": lambda x: x.log() * (1 / arb.const_log2()),  # flint 0.8 cannot divide a series of 0
    "tanh": lambda x: 1 - 2 * ((2 * x).exp() + 1).inv(),
}


class TaylorModel(NamedTuple):
    """Wherever it is defined, f(middle + t * radius) is within `rest` of the polynomial in t.

    That is for t from -1 to 1. `rest` may be infinite.
    """

    polynomial: Any
    rest: Any
    span: Span


class Function(NamedTuple):
    """A tree in the one name `variable`, worked out to so many bits and terms."""

    tree: Tree
    variable: str
    bits: int
    terms: int

    def working(self) -> AbstractContextManager[None]:
        """Set the precision. Its methods, and arithmetic on their results, must run inside."""
        return working(self.bits, self.terms + 1)

    def span(self, interval: Interval) -> Span | None:
        """Bound it on an interval, or return None if it is defined nowhere there."""
        try:
            return span_of(self.tree, {self.variable: interval})
        except Undefined:
            return None

    def model(self, interval: Interval) -> TaylorModel | None:
        """Return Taylor's series with Lagrange's remainder, or a constant if that is nearer."""
        middle, radius = ball((interval.low + interval.high) / 2), ball(interval.radius)
        if not interval.radius:
            return _constant(span) if (span := self.span(interval)) else None
        whole = Span.over(interval)
        start = _Local(whole, arb_series([middle, radius]), arb_series([whole.ball, radius]))
        try:
            found = evaluate(self.tree, _Local.of, lambda _: start)
        except Undefined:
            return None
        rough, terms = _constant(found.span), found.at_middle.coeffs()[: self.terms]
        rest = abs(found.anywhere[self.terms]) + sum(x.rad() for x in terms)
        if found.span.is_sure and all(x.is_finite() for x in terms) and rest < rough.rest:
            return TaylorModel(arb_poly([x.mid() for x in terms]), rest.upper(), found.span)
        return rough


def _constant(span: Span) -> TaylorModel:
    if not (whole := span.ball).is_finite():
        return TaylorModel(arb_poly([]), arb.pos_inf(), span)
    return TaylorModel(arb_poly([whole.mid()]), whole.rad(), span)


class _Local(NamedTuple):
    """A value on an interval, and its series in t: about the middle, and about any point."""

    span: Span
    at_middle: Any
    anywhere: Any

    @staticmethod
    def of(number: Number) -> "_Local":
        return _Local(Span.of(number), *[arb_series([ball(*number)])] * 2)

    def __add__(self, other: Any) -> Any:
        return _Local(*(x + y for x, y in zip(self, other, strict=True)))

    def __mul__(self, other: Any) -> Any:
        return _Local(*(x * y for x, y in zip(self, other, strict=True)))

    def __pow__(self, k: int) -> "_Local":
        return _Local(self.span**k, *(math.prod([x] * k, start=arb_series([1])) for x in self[1:]))

    def called(self, call: Call) -> "_Local":
        found = self._called(call)
        if found.span.is_sure and found._is_smooth:
            return found
        return self._replace(span=self._by_series())._called(call)

    def _called(self, call: Call) -> "_Local":
        anywhere = arb_series([self.span.ball, *self.anywhere.coeffs()[1:]])
        return _Local(self.span.called(call), *(self._of(call, x) for x in (self[1], anywhere)))

    @property
    def _is_smooth(self) -> bool:
        return all(x.is_finite() for x in (*self.at_middle.coeffs(), *self.anywhere.coeffs()))

    def _by_series(self) -> Span:
        """Return the span, narrowed by Taylor's theorem.

        Intervals alone do not see terms cancel. They take x + abs(x) to vary where x is negative,
        and its square root then seems steep on every piece, however short.
        """
        if not (self.span.is_sure and self._is_smooth):
            return self.span
        last = min(self.at_middle.prec, self.anywhere.prec) - 1
        change = sum((abs(self.at_middle[k]) for k in range(1, last)), abs(self.anywhere[last]))
        low, high = (self.at_middle[0] - change).lower(), (self.at_middle[0] + change).upper()
        return replace(self.span, low=max(low, self.span.low), high=min(high, self.span.high))

    def _of(self, call: Call, x: Any) -> Any:
        if call.function == "abs":
            return x if self.span.low >= 0 else -x if self.span.high <= 0 else _nowhere(x)
        try:
            if call.function == POWER:
                return (x.log() * ball(*call.exponent)).exp()
            return (_SERIES.get(call.function) or getattr(arb_series, call.function))(x)
        except (ZeroDivisionError, ValueError):
            return _nowhere(x)


def _nowhere(like: Any) -> Any:
    return arb_series([arb.nan()] * like.prec)


def chebyshev(polynomial: Any) -> list[Any]:
    """Return the coefficients in Chebyshev's polynomials, which stay within -1..1 there."""
    terms = polynomial.coeffs() or [arb(0)]
    found: list[Any] = (_in_chebyshev(len(terms)) * arb_mat(len(terms), 1, terms)).entries()
    return found


@cache
def _in_chebyshev(count: int) -> Any:
    def share(k: int, power: int) -> Fraction:
        half, is_odd = divmod(power - k, 2)
        return Fraction(0 if is_odd or half < 0 else math.comb(power, half) << bool(k), 1 << power)

    return arb_mat([[ball(share(k, power)) for power in range(count)] for k in range(count)])
