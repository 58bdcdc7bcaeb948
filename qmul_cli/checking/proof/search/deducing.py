"""Short sequences of the kernel's rules that every argument uses."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import reduce

from ....jobs.formulas.intervals import Rational
from ....jobs.formulas.polynomials import Polynomial
from ..kernel.bounding import Basis, bound, nearest
from ..kernel.facts import Fact, case, combine, meet, multiply, raised
from ..kernel.frames import Frame
from ..kernel.quantities import Product, Quantity, bit, divisor, quantity, word
from ..kernel.tracing.graph import Graph
from .lacking import not_lifted, not_zero
from .limbs import cancelled_products

MAY_WRAP = "a sum may not fit its qubits"
MAY_NOT_FIT = "a value may not fit its qubits"


def nothing(graph: Graph) -> Fact:
    """Return the fact that 0 is 0, from which a sum of no facts can start."""
    return bound(graph, Quantity())


def added(*facts: Fact) -> Fact:
    return combine((1, fact) for fact in facts)


def scaled(fact: Fact, factor: Rational) -> Fact:
    return combine([(factor, fact)])


def restated(fact: Fact, about: Quantity, basis: Basis = Basis.BITS) -> Fact:
    """Return a fact about another quantity, by bounding the difference between the two."""
    if fact.quantity == about:
        return fact
    gap = about - fact.quantity
    if basis == Basis.BITS and (same := cancelled_products(fact.graph, gap, fact.modulus)):
        fact, gap = added(fact, same), gap - same.quantity
    return added(fact, bound(fact.graph, gap, basis, fact.modulus))


def exactly(fact: Fact, about: Quantity, reason: str, origin: int | None = None) -> Fact:
    """Return that a quantity is 0 mod the fact's modulus, or stall for this reason."""
    if not (found := centred(restated(fact, about))).is_exact:
        raise not_zero(found, reason, origin)
    return found


def lifted(congruence: Fact, reach: Fact | None = None) -> Fact | None:
    """Return a congruence without its modulus, if the quantity cannot reach another period.

    `reach` bounds that quantity; by default it is bounded term by term.
    """
    if not congruence.modulus:
        return congruence
    reach = reach or bound(congruence.graph, congruence.quantity, Basis.SYMBOLS)
    found = meet(reach, congruence)
    return found if found.interval.radius <= congruence.interval.radius else None


def lift(
    congruence: Fact, reach: Fact | None = None, origin: int | None = None, reason: str = MAY_WRAP
) -> Fact:
    """Return a congruence without its modulus, as `lifted` does, or else stall."""
    if (found := lifted(congruence, reach)) is None:
        reach = reach or bound(congruence.graph, congruence.quantity, Basis.SYMBOLS)
        raise not_lifted(congruence, reach, reason, origin)
    return found


def on_grid(fact: Fact) -> Fact:
    """Move the ends of a fact's interval in to multiples of its quantity's step."""
    if fact.is_exact or not (step := fact.quantity.step):
        return fact
    return meet(
        fact, bound(fact.graph, fact.quantity, Basis.SYMBOLS, divisor([step, fact.modulus]))
    )


def centred(fact: Fact) -> Fact:
    """Move a congruence's interval by a multiple of its modulus, to as near 0 as it can be."""
    middle = fact.interval.low + fact.interval.radius
    if not (shift := middle - nearest(middle, fact.modulus)):
        return fact
    constant = quantity(shift)
    return combine(
        [
            (1, fact),
            (1, bound(fact.graph, constant, modulus=fact.modulus)),
            (-1, bound(fact.graph, constant)),
        ]
    )


def less(first: Fact, second: Fact) -> Fact:
    return combine([(1, first), (-1, second)])


def equal_residues(congruence: Fact, first: Fact, second: Fact, reason: str) -> Fact:
    """Return that two bounded numbers are equal, from a congruence about their difference."""
    if not (found := lift(congruence, less(first, second), reason=reason)).is_exact:
        raise not_zero(found, reason)
    return found


def evaluated(polynomial: Polynomial, values: Mapping[str, Quantity]) -> Quantity:
    """Return a polynomial with a quantity for each of its names."""
    terms: list[tuple[Product, Rational]] = []
    for names, weight in polynomial.terms.items():
        powers = (values[name] ** k for name, k in Counter(names).items())
        terms += reduce(Quantity.__mul__, powers, quantity(weight)).terms.items()
    return Quantity(terms)


def bounded(graph: Graph, polynomial: Polynomial, ranges: Mapping[str, Fact]) -> Fact:
    """Bound a polynomial term by term, from a bound for each of its names."""
    one = bound(graph, quantity(1))
    terms = [
        (weight, reduce(multiply, (raised(ranges[x], k) for x, k in Counter(names).items()), one))
        for names, weight in polynomial.terms.items()
    ]
    return combine([(0, one), *terms])


def is_true(frame: Frame, literal: int) -> Fact:
    """Return that the bit of a literal, less 1, is 0, given that literal."""
    if literal == 1:
        return nothing(frame.graph)
    return frame.suppose(bit(literal), literal)


def corrected(
    frame: Frame, excess: Fact, sign: int, is_sign: Fact, result: Sequence[int], is_sum: Fact
) -> tuple[Fact, Fact]:
    """Show that a number E from -M up to M ends as its residue, when M is added if it is negative.

    `excess` bounds E. For a result of n bits, `is_sign` says that E + 2^n * sign is from 0 up to
    2^n, mod 2^(n+1); and `is_sum` that the result less E + M * sign is 0 mod 2^n. Return that last
    fact without its modulus, and a bound on the result.
    """
    graph = frame.graph
    unsigned = lift(is_sign, restated(excess, is_sign.quantity))
    total = word(result) - is_sum.quantity

    def where(literal: int) -> Fact:
        """Bound the sum, given one value of the sign. `known` says that the sign has that value."""
        known = scaled(is_true(frame, literal), 1 if literal == sign else -1)
        places = 1 << len(result)
        own = meet(excess, restated(combine([(1, unsigned), (-places, known)]), excess.quantity))
        change = (total - excess.quantity).terms.get((sign >> 1,), 0) * (-1 if sign & 1 else 1)
        return restated(combine([(1, own), (change, known)]), total)

    if sign > 1:
        reach = case(sign, where(sign), where(sign ^ 1))
    else:
        reach = restated(meet(excess, restated(unsigned, excess.quantity)), total)
    exact = lift(is_sum, less(bound(graph, word(result), Basis.SYMBOLS), reach))
    return exact, added(exact, reach)
