"""The value of a formula with functions at one point, in Arb's ball arithmetic (python-flint).

This is the judge's own route: it knows nothing of curves, intervals or series.
"""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from flint import arb, ctx, fmpq

from ..jobs.formulas.expressions import POWER, RECIPROCAL, Call, Number, Tree, evaluate
from ..support import limits


class Reading(NamedTuple):
    """Where it is defined, the value is within `doubt` of `top`, both over some denominator.

    It `is_sure` to be defined. `doubt` is None if nothing is known.
    """

    top: int
    doubt: int | None
    is_sure: bool


def reading(tree: Tree, point: Mapping[str, Fraction], bottom: int, enough: int) -> Reading | None:
    """Return a tree's value at a point, or None if it is undefined there.

    It takes more bits, up to the limit, until the doubt is `enough`.

    `bottom` is even. A value strictly between two even tops reads as the odd one, with no doubt.
    """
    bits = bottom.bit_length() + 64
    while True:
        try:
            with ctx.workprec(bits):
                real = evaluate(tree, _Real.of, lambda name: _Real.of(Number(point[name])))
                found = _scaled(real, bottom // 2)
        except _Undefined:
            return None
        is_near = found.is_sure and found.doubt is not None and found.doubt <= enough
        if is_near or bits > limits.SHARPEST_BITS:
            return found
        bits = min(4 * bits, limits.SHARPEST_BITS + 64)


def _scaled(real: "_Real", factor: int) -> Reading:
    if isinstance(x := real.value * factor, fmpq):
        return Reading(int(x.floor() + x.ceil()), 0, real.is_sure)
    if not abs(x) < arb(2) ** (2 * limits.CONSTANT_BITS):
        return Reading(0, None, real.is_sure)
    low, high = (
        int(end.unique_fmpz()) for end in (x.lower().floor().lower(), x.upper().ceil().upper())
    )
    is_between = high - low == 1 and low < x < high
    return Reading(low + high, 0 if is_between else high - low, real.is_sure)


class _Undefined(ArithmeticError):
    pass


class _Real(NamedTuple):
    """An exact fraction for as long as that can be, and then a ball."""

    value: Any
    is_sure: bool = True

    @staticmethod
    def of(number: Number) -> "_Real":
        value, doubt = (fmpq(*x.as_integer_ratio()) for x in number)
        return _Real(arb(0, arb(doubt).upper()) + value if doubt else value)

    def __add__(self, other: Any) -> Any:
        return _Real(self.value + other.value, self.is_sure and other.is_sure)

    def __mul__(self, other: Any) -> Any:
        return _Real(self.value * other.value, self.is_sure and other.is_sure)

    def __pow__(self, k: int) -> "_Real":
        total = fmpq(1)
        for _ in range(k):  # Arb's own power gives up on a ball that holds 0
            total *= self.value
        return _Real(total, self.is_sure)

    def called(self, call: Call) -> "_Real":
        x, name = self.value, call.function
        if name == "abs":
            return _Real(abs(x), self.is_sure)
        if call.is_doubtful_below_zero and not x >= 0:
            return _Real(arb.nan(), False)
        # This must be above 0; or if the domain is closed, not below.
        margin = {RECIPROCAL: abs(x), "asin": 1 - abs(x), "acos": 1 - abs(x)}.get(name, x)
        is_closed = name in ("sqrt", "asin", "acos", POWER) and call.exponent.value > 0
        if not is_closed and name not in (RECIPROCAL, POWER, "log", "log2"):
            found = getattr(arb(x), name)()
            return _Real(found, self.is_sure and found.is_finite())
        if margin < 0 or (margin <= 0 and not is_closed):
            raise _Undefined
        if margin > 0 or (is_closed and margin == 0):
            return _Real(_inside(call, x), self.is_sure)
        if not is_closed or not (x := arb(x)).is_finite():
            return _Real(arb.nan(), False)
        low, high = (
            (max(x.lower(), arb(-1)), min(x.upper(), arb(1)))
            if name[0] == "a"
            else (arb(0), x.upper())
        )
        return _Real(_inside(call, low).union(_inside(call, high)), False)


def _inside(call: Call, x: Any) -> Any:
    if call.function == RECIPROCAL:
        return 1 / x
    if call.function == POWER:
        return arb(0) if x == 0 else arb(x) ** arb(_Real.of(call.exponent).value)
    return arb(x).log_base(2) if call.function == "log2" else getattr(arb(x), call.function)()
