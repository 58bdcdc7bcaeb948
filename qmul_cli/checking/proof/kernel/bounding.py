"""The rule that bounds a quantity from nothing but the ranges of its variables."""

from collections import Counter
from collections.abc import Iterable, Iterator
from enum import Enum, auto
from fractions import Fraction
from functools import cache, reduce
from operator import mul

from ....jobs.formulas.intervals import Interval, Rational
from ..stall import Stalled, require
from .facts import Fact
from .quantities import Product, Quantity, Symbol, Term, between, plain, step_of
from .tracing.graph import Graph


class Basis(Enum):
    """The terms into which a quantity is written before each is bounded alone."""

    SYMBOLS = auto()  # as it stands
    BITS = auto()  # with each word written out, so that words cancel against their bits
    PARITIES = auto()  # and then with XORs for products of two bits, by 2xy = x + y - [x XOR y]


def bound(graph: Graph, value: Quantity, basis: Basis = Basis.BITS, modulus: Rational = 0) -> Fact:
    """Add up the least and the most that each term can be.

    With a modulus, each coefficient is first taken as near to 0 as it can be, and so is the
    interval. So a quantity whose terms are all multiples of the modulus is shown to be 0 mod that.
    """
    modulus = plain(max(modulus, -modulus))
    terms = value if basis == Basis.SYMBOLS else Quantity(value.bit_terms())
    if basis == Basis.PARITIES:
        terms = Quantity(_parities(graph, terms))
    return Fact(graph, value, span_of(terms.terms.items(), modulus), modulus)


def span_of(terms: Iterable[Term], modulus: Rational = 0) -> Interval:
    """Return an interval that holds the sum of the terms, give or take the modulus."""
    low: Rational = 0
    high: Rational = 0
    for product, weight in terms:
        if not product:
            low, high = low + weight, high + weight
        elif product[0] > 0:  # a product of bits is 0 or 1
            weight = nearest(weight, modulus)
            low, high = (low + weight, high) if weight < 0 else (low, high + weight)
        else:
            if modulus and (step := step_of(product)):
                weight = nearest(weight, plain(Fraction(modulus) / step))
            if weight:
                span = _span_of_product(product) * between(weight, weight)
                low, high = low + span.low, high + span.high
    twice = low + high  # the middle, in halves, since whole numbers are far quicker than fractions
    shift = Fraction(nearest(twice, 2 * modulus) - twice, 2) if modulus and twice else 0
    return between(low + shift, high + shift)


def nearest(number: Rational, modulus: Rational) -> Rational:
    """Return what is nearest to 0 and the same mod the modulus. In a tie it is positive."""
    if not modulus:
        return number
    number %= modulus
    return number - modulus if 2 * number > modulus else number


def _span_of_product(product: Product) -> Interval:
    factors = []
    for variable, power in Counter(product).items():
        span = variable.span if isinstance(variable, Symbol) else between(0, 1)
        if span is None:
            raise Stalled("a value of the formula is left over, and has no bound")
        factors.append(span**power)
    return reduce(mul, factors)


def _parities(graph: Graph, bits: Quantity) -> Iterator[Term]:
    """Yield the same sum with one variable for each XOR, which is named by the XOR's key."""
    key = cache(graph.key)
    graph.source.charge(3 * len(bits.terms), 3 * len(bits.terms))
    for product, weight in bits.terms.items():
        require(len(product) <= 2 and not any(x < 0 for x in product))
        if len(product) < 2:
            yield tuple(map(key, product)), weight
            continue
        x, y, half = key(product[0]), key(product[1]), plain(Fraction(weight, 2))
        yield from (((x,), half), ((y,), half), ((x ^ y,), -half))
