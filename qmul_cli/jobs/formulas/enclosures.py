"""Intervals that surely hold an expression's values, in Arb's ball arithmetic (python-flint).

A ball is a poor fit for a wide interval, so each end is a ball's own bound, and a function is
taken at the ends of the parts on which it is monotonic. An end that is too large or too small to
work out is always moved outwards, if need be to infinity.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from flint import arb, ctx, fmpq, fmpz

from ...support import limits
from .expressions import POWER, RECIPROCAL, Call, Number, Tree, evaluate
from .intervals import Interval

_ZERO, _ONE, _INFINITY = arb(0), arb(1), arb.pos_inf()
_HUGE = arb(2) ** limits.CONSTANT_BITS
# Where Arb gives up on one of these rising functions, it lies between its limit and its value at
# this argument, which Arb finds at any precision.
_FAR = arb(2) ** 60
_LIMITS = {"exp": (_ZERO, _INFINITY), "tanh": (-_ONE, _ONE), "erf": (-_ONE, _ONE)}
# The ends of a function's domain, and whether it is defined at the first.
_DOMAINS = {
    **dict.fromkeys(("sqrt", POWER), (_ZERO, _INFINITY, True)),
    **dict.fromkeys(("log", "log2"), (_ZERO, _INFINITY, False)),
    **dict.fromkeys(("asin", "acos"), (-_ONE, _ONE, True)),
}


class Undefined(ArithmeticError):
    """The expression has a value nowhere in the box."""


@contextmanager
def working(bits: int, terms: int = 1) -> Iterator[None]:
    """Set Arb's precision and the length of its series, which are global, for a block."""
    before = ctx.prec, ctx.cap
    ctx.prec, ctx.cap = bits, terms
    try:
        yield
    finally:
        ctx.prec, ctx.cap = before


def ball(x: Fraction | int, doubt: Fraction | int = 0) -> Any:
    centre = arb(fmpq(x.numerator, x.denominator))
    return centre + arb(0, ball(doubt).upper()) if doubt else centre


def ceiling(x: Any, grain: Fraction) -> Fraction | None:
    """Return a multiple of the grain that is not below the ball, or None if it would be huge."""
    if not x < _HUGE:
        return None
    top = (max(x.upper(), -_HUGE) / ball(grain)).upper()
    return int(top.ceil().upper().unique_fmpz()) * grain


@dataclass(frozen=True)
class Span:
    """Wherever it is defined, a value is from `low` to `high`, which may be infinite.

    It `is_sure` if it is defined everywhere. `exact` is the one value, if that is known.
    """

    low: Any
    high: Any
    is_sure: bool = True
    exact: Fraction | None = None

    @staticmethod
    def over(interval: Interval, is_sure: bool = True) -> "Span":
        low, high = interval.low, interval.high
        return Span(ball(low).lower(), ball(high).upper(), is_sure, low if low == high else None)

    @staticmethod
    def of(number: Number) -> "Span":
        return Span.over(Interval(number.value - number.doubt, number.value + number.doubt))

    @staticmethod
    def around(balls: list[Any], is_sure: bool) -> "Span":
        if any(x.is_nan() for x in balls):
            return Span(-_INFINITY, _INFINITY, is_sure)
        return Span(min(x.lower() for x in balls), max(x.upper() for x in balls), is_sure)

    @property
    def ball(self) -> Any:
        return self.low.union(self.high)

    def __add__(self, other: "Span") -> "Span":
        is_sure = self.is_sure and other.is_sure
        if self.exact is not None and other.exact is not None:
            return Span.over(Interval.at(self.exact + other.exact), is_sure)
        return Span.around([self.low + other.low, self.high + other.high], is_sure)

    def __mul__(self, other: "Span") -> "Span":
        is_sure = self.is_sure and other.is_sure
        if self.exact is not None and other.exact is not None:
            return Span.over(Interval.at(self.exact * other.exact), is_sure)
        pairs = [(x, y) for x in (self.low, self.high) for y in (other.low, other.high)]
        return Span.around([_ZERO if x == 0 or y == 0 else x * y for x, y in pairs], is_sure)

    def __pow__(self, k: int) -> "Span":
        if self.exact is not None or not k:
            return Span.over(Interval.at((self.exact or Fraction(0)) ** k), self.is_sure)
        base = self if k % 2 else abs(self)
        ends = [x**k if x.is_finite() else x for x in (base.low, base.high)]
        return Span.around(ends, self.is_sure)

    def __abs__(self) -> "Span":
        if self.exact is not None:
            return Span.over(Interval.at(abs(self.exact)), self.is_sure)
        ends = [abs(self.low), abs(self.high)]
        if self.low < 0 < self.high:
            ends.append(_ZERO)
        return Span.around(ends, self.is_sure)

    def called(self, call: Call) -> "Span":
        if (name := call.function) == "abs":
            return abs(self)
        if name == RECIPROCAL:
            return self._reciprocal()
        if name in ("sin", "cos"):
            whole = self.ball if self.ball.is_finite() else arb(0, 4)
            found = Span.around([getattr(whole, name)()], self.is_sure)
            return replace(found, low=max(found.low, -_ONE), high=min(found.high, _ONE))
        may_have_pole = name == "tan" and not abs(self.ball.cos()) > 0
        if may_have_pole or (call.is_doubtful_below_zero and self.low < 0):
            return Span(-_INFINITY, _INFINITY, False)
        if name in ("sqrt", POWER) and (root := _exact_power(self.exact, call)) is not None:
            return Span.over(Interval.at(root), self.is_sure)
        first, last, is_closed = _DOMAINS.get(name, (-_INFINITY, _INFINITY, True))
        is_closed &= call.exponent.value > 0
        if self.high < first or self.low > last or (self.high == first and not is_closed):
            raise Undefined
        is_inside = (self.low > first or (is_closed and self.low == first)) and self.high <= last
        ends = [*_at(call, max(self.low, first)), *_at(call, min(self.high, last))]
        found = Span.around(ends, self.is_sure and is_inside)
        return replace(found, low=max(found.low, _ZERO)) if name in ("exp", POWER) else found

    def _reciprocal(self) -> "Span":
        if self.low == self.high == 0:
            raise Undefined
        if self.exact is not None:
            return Span.over(Interval.at(1 / self.exact), self.is_sure)
        if self.low < 0 < self.high:
            return Span(-_INFINITY, _INFINITY, False)
        pole = _INFINITY if self.high > 0 else -_INFINITY
        ends = [
            pole if x == 0 else 1 / x if x.is_finite() else _ZERO for x in (self.low, self.high)
        ]
        return Span.around(ends, self.is_sure and self.low != 0 and self.high != 0)


def _at(call: Call, x: Any) -> list[Any]:
    """Return balls between which a monotonic function lies at an exact point, or in the limit."""
    name = call.function
    if name in ("sqrt", POWER, "log", "log2") and (x == 0 or not x.is_finite()):
        is_large = (x > 0) == (call.exponent.value > 0)
        return [_INFINITY if is_large else _ZERO if _DOMAINS[name][2] else -_INFINITY]
    if name == POWER:
        return [x ** ball(*call.exponent)]
    if name == "log2":
        return [x.log_base(2)]
    found = getattr(x, name)()
    if name in _LIMITS and abs(x) > _FAR and not found.is_finite():
        lowest, highest = _LIMITS[name]
        return [getattr(_FAR * x.sgn(), name)(), highest if x > 0 else lowest]
    return [found]


def _exact_power(x: Fraction | None, call: Call) -> Fraction | None:
    """Return a root or a power of a positive fraction if it is a short fraction, as 8^(1/3) is."""
    exponent = Number(Fraction(1, 2)) if call.function == "sqrt" else call.exponent
    if x is None or x <= 0 or exponent.doubt:
        return None
    power, order = exponent.value.as_integer_ratio()
    bits = max(x.numerator, x.denominator).bit_length()
    if order > bits or bits * abs(power) > order * limits.CONSTANT_BITS:
        return None
    root = Fraction(*(int(fmpz(part).root(order)) for part in x.as_integer_ratio()))
    return root**power if root**order == x else None


def span_of(tree: Tree, box: Mapping[str, Interval]) -> Span:
    """Bound a tree on a box, or raise Undefined. The caller sets the precision."""
    found: Span = evaluate(tree, Span.of, lambda name: Span.over(box[name]))
    return found


def folded(call: Call, bits: int) -> Number | None:
    """Return a call's value on a constant, or None if it is huge or may be undefined."""
    with working(2 * bits):
        span, grain = span_of(call, {}), Fraction(1, 1 << bits + 8)
        if span.exact is not None:
            return Number(span.exact)
        high, negated = ceiling(span.high, grain), ceiling(-span.low, grain)
    if high is None or negated is None or not span.is_sure:
        return None
    return Number((high - negated) / 2, (high + negated) / 2)


def pi_to(bits: int) -> Number:
    """Return pi, rounded down to so many places."""
    with working(2 * bits + 64):
        units = int((arb.pi() * 2**bits).mid().floor().unique_fmpz())
    return Number(Fraction(units, 1 << bits), Fraction(2, 1 << bits))
