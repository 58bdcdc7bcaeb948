"""Facts, and the rules that make new ones by arithmetic alone: combine, multiply, meet and case."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import chain

from ....jobs.formulas.intervals import Interval, Rational
from ..stall import require
from .quantities import Quantity, Symbol, between, divisor, plain, quantity, spelt
from .tracing.graph import Graph

EXACT = between(0, 0)


@dataclass(frozen=True, eq=False)
class Fact:
    """On every input, `quantity` less some whole multiple of `modulus` lies in `interval`.

    With a modulus of 0 it lies there itself. The fact is about the nodes of `graph`, and covers
    only the inputs on which all `given` literals are true. If it is `promised`, it covers only
    those for which the claim promises a result, such as the inputs within a --range.

    Only the rules in this folder make a Fact, and a test holds all other code to that.
    """

    graph: Graph
    quantity: Quantity
    interval: Interval = EXACT
    modulus: Rational = 0
    given: frozenset[int] = frozenset()
    promised: bool = False

    @property
    def is_exact(self) -> bool:
        return not (self.interval.low or self.interval.high)

    @property
    def is_void(self) -> bool:
        """Whether it says that the inputs which it covers never occur."""
        return self.interval.is_empty

    @property
    def bound(self) -> tuple[Interval, Rational]:
        """What it says of its quantity, for the message of a stall."""
        return self.interval, self.modulus


def following(
    premises: Iterable[Fact], about: Quantity, interval: Interval = EXACT, modulus: Rational = 0
) -> Fact:
    """Return a fact that covers the inputs which all of the premises cover."""
    first, *others = facts = list(premises)
    require(all(other.graph is first.graph for other in others))
    given = frozenset().union(*(fact.given for fact in facts))
    promised = any(fact.promised for fact in facts)
    return Fact(first.graph, about, interval, plain(max(modulus, -modulus)), given, promised)


def combine(multiples: Iterable[tuple[Quantity | Rational, Fact]], modulus: Rational = 0) -> Fact:
    """Add up multiples of facts. The sum also holds mod any divisor of their moduli.

    A factor may be a polynomial only if its fact is exact. If that is a congruence, the factor's
    values must have a step, which scales the modulus.
    """
    pairs = [(quantity(factor), fact) for factor, fact in multiples]
    interval, moduli, is_void = EXACT, [modulus], False
    for factor, fact in pairs:
        if not fact.is_exact:
            require(factor.is_constant)
            interval += fact.interval * between(factor.constant, factor.constant)
            is_void |= fact.is_void
        if fact.modulus and factor:
            step = factor.step
            require(step)
            moduli.append(step * fact.modulus)
    if is_void:
        interval = between(1, 0)

    (first_factor, first), *others = pairs
    products = (fact.quantity.times(factor) for factor, fact in others)
    total = Quantity(chain.from_iterable(products), start=first.quantity * first_factor)
    return following((fact for _, fact in pairs), total, interval, divisor(moduli))


def multiply(first: Fact, second: Fact) -> Fact:
    """Bound the product of two bounded quantities."""
    if first.quantity == second.quantity:
        return raised(meet(first, second), 2)
    require(not first.modulus and not second.modulus)
    interval = first.interval * second.interval
    return following([first, second], first.quantity * second.quantity, interval)


def raised(base: Fact, exponent: int) -> Fact:
    """Bound a power of a bounded quantity. An even one is never negative."""
    require(not base.modulus and exponent >= 0)
    return following([base], base.quantity**exponent, base.interval**exponent)


def meet(first: Fact, second: Fact) -> Fact:
    """Move the ends of the first fact's interval in, to the nearest values that the second allows.

    This lifts a congruence to an equation: if x lies in -5..5 and is 0 mod 8, then it is 0. The
    second modulus must divide the first.
    """
    require(first.quantity == second.quantity)
    own, other, modulus = first.interval, second.interval, second.modulus
    require(divisor([first.modulus, modulus]) == modulus)
    if modulus:
        lowest = math.ceil(Fraction(own.low - other.high) / modulus)
        highest = math.floor(Fraction(own.high - other.low) / modulus)
        other = Interval(other.low + lowest * modulus, other.high + highest * modulus)
    return following([first, second], first.quantity, own & other, first.modulus)


def absurd(empty: Fact, about: Quantity) -> Fact:
    """Return an empty interval for any quantity, on the inputs where another has one: none."""
    require(empty.is_void)
    return following([empty], about, between(1, 0))


def split(known: Fact, at: Fraction) -> tuple[int, Fact, Fact]:
    """Return a literal for a quantity's being at most `at`, and its bound for each value of that.

    The literal is a symbol's, and so is negative. No node has it, and only `case` can use it.
    """
    require(not known.modulus)
    literal = 2 * Symbol.defined_as(spelt(known.quantity), hex(at.numerator), hex(at.denominator))
    low, high = known.interval.low, known.interval.high
    lower = replace(known, interval=between(low, min(high, at)), given=known.given | {literal})
    upper = replace(known, interval=between(max(low, at), high), given=known.given | {literal + 1})
    return literal, lower, upper


def case(literal: int, if_true: Fact, if_false: Fact) -> Fact:
    """Join a fact that is given a literal and one that is given its negation.

    An interval with its ends in the wrong order is empty, so its case never happens.
    """
    require(if_true.quantity == if_false.quantity and if_true.graph is if_false.graph)
    both = if_true, if_false
    possible = [fact.interval for fact in both if not fact.is_void] or [if_true.interval]
    return Fact(
        if_true.graph,
        if_true.quantity,
        Interval(min(x.low for x in possible), max(x.high for x in possible)),
        divisor(fact.modulus for fact in both),
        (if_true.given - {literal}) | (if_false.given - {literal ^ 1}),
        if_true.promised or if_false.promised,
    )
