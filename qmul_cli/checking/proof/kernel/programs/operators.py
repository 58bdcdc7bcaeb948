"""What a program's operators mean: a symbol for each value, and the facts that define it."""

import math
from collections.abc import Sequence
from fractions import Fraction

from .....jobs.formulas.intervals import Interval, Rational
from .....jobs.programs.statements import ENTRY, IF, QUOTIENT, ROOT, SIGN, ZERO
from ...stall import require
from ..facts import Fact, following
from ..meaning import Raised, is_whole
from ..quantities import Quantity, Symbol, between, bit, divisor, quantity, spelt, word
from ..tracing.graph import Graph


class Operated(Symbol):
    """An operator's value. Where the operator is undefined, it is some multiple of its step."""


def _symbol(operator: str, *parts: Quantity, step: Rational = 1, entries: object = ()) -> Quantity:
    symbol = Operated.defined_as(operator, [*map(spelt, parts)], entries)
    symbol.step = step
    return Quantity.of(symbol)


def _lead(value: Quantity) -> Fraction:
    """Return a coefficient by which all multiples of a quantity are brought to one form."""
    return Fraction(value.terms[max(value.terms, key=lambda x: (len(x), x))])


def sign_of(value: Quantity) -> Quantity:
    """Return 1 where the value is 0 or more, and else 0."""
    if value.is_constant:
        return quantity(int(value.constant >= 0))
    return _symbol(SIGN, value * (1 / abs(_lead(value))))


def zero_of(value: Quantity) -> Quantity:
    """Return 1 where the value is 0, and else 0."""
    if value.is_constant:
        return quantity(int(not value))
    return _symbol(ZERO, value * (1 / _lead(value)))


def choice_of(flag: Quantity, if_true: Quantity, if_false: Quantity) -> Quantity:
    """Return if_false + flag * (if_true - if_false), with one symbol for that product."""
    change = if_true - if_false
    if flag.is_constant or change.is_constant:
        return if_false + flag * change
    plain = change * (1 / _lead(change))
    step = plain.step if is_whole(flag) else 0
    return if_false + _symbol(IF, flag, plain, step=step) * _lead(change)


def quotient_of(top: Quantity, bottom: Quantity) -> Quantity:
    """Return Python's top // bottom."""
    if not bottom:
        return _symbol(QUOTIENT, top, bottom)
    top, bottom = top * (1 / _lead(bottom)), bottom * (1 / _lead(bottom))
    if bottom.is_constant and is_whole(top):
        return top
    if bottom.is_constant and top.is_constant:
        return quantity(math.floor(top.constant))
    return _symbol(QUOTIENT, top, bottom)


def remainder_of(top: Quantity, bottom: Quantity) -> Quantity:
    """Return Python's top % bottom. A power mod N is its own remainder by N."""
    for power in top.variables if len(top.terms) == 1 else ():
        if isinstance(power, Raised) and (top, bottom) == (
            Quantity.of(power),
            quantity(power.modulus),
        ):
            return top
    return top - bottom * quotient_of(top, bottom)


def root_of(value: Quantity) -> Quantity:
    return _symbol(ROOT, value)


def entry_of(entries: Sequence[Fraction], index: Quantity) -> Quantity:
    numbers = [hex(x) for entry in entries for x in entry.as_integer_ratio()]
    return _symbol(ENTRY, index, step=divisor(entries) or 1, entries=numbers)


def define_choice(graph: Graph, flag: Quantity, if_true: Quantity, if_false: Quantity) -> Fact:
    chosen = if_false + flag * (if_true - if_false)
    return Fact(graph, choice_of(flag, if_true, if_false) - chosen)


def define_remainder(graph: Graph, top: Quantity, bottom: Rational) -> Fact:
    """Bound a remainder by a constant above 0."""
    require(bottom > 0)
    step = divisor([top.step, bottom]) if top.step or not top else 0
    return Fact(graph, remainder_of(top, quantity(bottom)), between(0, bottom - step))


def decide(operator: str, known: Fact) -> Fact:
    """Return that a quantity's sign, its being 0, or its floor is the one that its bound allows."""
    require(not known.modulus and operator in (SIGN, ZERO, QUOTIENT))
    low, high, value = known.interval.low, known.interval.high, known.quantity
    if operator == SIGN:
        require(low >= 0 or high < 0)
        return following([known], sign_of(value) - int(low >= 0))
    if operator == ZERO:
        require(low == high == 0 or low > 0 or high < 0)
        return following([known], zero_of(value) - int(low == high == 0))
    require(math.floor(low) == math.floor(high))
    return following([known], quotient_of(value, quantity(1)) - math.floor(low))


def define_equality(
    left: Sequence[int], right: Sequence[int], signed: bool, unit: Rational, same: Fact
) -> tuple[int, Fact]:
    """Return a literal for whether all bits of two words agree, and that it is zero_of(value).

    `same` says that the difference of the words, times the unit, less that value is 0.
    """
    require(same.is_exact and not same.modulus and unit and len(left) == len(right) > 0)
    value = (word(left, signed=signed) - word(right, signed=signed)) * unit - same.quantity
    level = (same.graph.xors(left, right) ^ 1).tolist()
    while (pairs := len(level) // 2) > 0:
        both = same.graph.ands(level[: 2 * pairs : 2], level[1::2])
        level = [*both.tolist(), *level[2 * pairs :]]
    return level[0], following([same], bit(level[0]) - zero_of(value))


def by_zero(flag: Fact, known: Fact) -> Fact:
    """Narrow a bound on a quantity, where a fact says that zero_of that is 1, or that it is 0."""
    require(flag.quantity == zero_of(known.quantity) and not flag.modulus)
    require(flag.interval in (between(0, 0), between(1, 1)))
    if flag.interval.low:
        return following([flag], known.quantity)
    return without(known, between(-known.quantity.step, known.quantity.step), flag)


def without(known: Fact, gap: Interval, reason: Fact) -> Fact:
    """Move a bound's ends out of a gap, in whose inside the caller knows the quantity not to be."""
    require(not known.modulus)
    low, high = known.interval.low, known.interval.high
    low = gap.high if gap.low < low < gap.high else low
    high = gap.low if gap.low < high < gap.high else high
    return following([known, reason], known.quantity, between(low, high))


def define_quotient(
    top: Quantity, bottom: Quantity, whole: Quantity, low: Fact, high: Fact
) -> Fact:
    """Return that a whole number is top // bottom, since it leaves a rest from 0 up to bottom."""
    rest = top - whole * bottom
    require(is_whole(whole) and not (low.modulus or high.modulus))
    require(low.quantity == rest and low.interval.low >= 0)
    require(high.quantity == rest - bottom and high.interval.high < 0)
    return following([low, high], whole - quotient_of(top, bottom))


def define_root(value: Quantity, whole: Quantity, low: Fact, high: Fact) -> Fact:
    """Return that a whole number q is isqrt(value), since that is from q^2 up to (q + 1)^2."""
    rest = value - whole * whole
    require(is_whole(whole) and not (low.modulus or high.modulus))
    require(low.quantity == rest and low.interval.low >= 0)
    require(high.quantity == rest - whole * 2 and high.interval.high < 1)
    return following([low, high], whole - root_of(value))
