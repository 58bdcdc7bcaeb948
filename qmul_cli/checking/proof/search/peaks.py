"""Facts about how high a polynomial gets, by the steps that jobs/formulas/extremes.py has taken.

That search is the generator's, and only says what bound to aim for. Each of its steps becomes a few
of the kernel's rules. For x - x^2 from 0 to 1/2, the slope keeps its sign, so the search moves x to
1/2. Here that is the identity p(1/2) - p(x) = (1/2 - x)(1/2 - x), with a bound on each factor.
"""

from collections.abc import Mapping
from fractions import Fraction

from ....jobs.formulas import extremes
from ....jobs.formulas.intervals import Box
from ....jobs.formulas.polynomials import Polynomial
from ..kernel.bounding import bound
from ..kernel.facts import Fact, case, combine, multiply, raised, split
from ..kernel.quantities import quantity
from ..kernel.tracing.graph import Graph
from .deducing import added, bounded, less, on_grid, scaled

Facts = Mapping[str, Fact]


def peak_of(
    graph: Graph, polynomial: Polynomial, ranges: Facts, limit: Fraction, known: Fraction
) -> Fact | None:
    """Bound a polynomial from above, below the limit if that can be; or None if `known` is as good.

    Each name is the quantity of one of `ranges`, whose ends are on its grid.
    """
    steps = {name: Fraction(fact.quantity.step) for name, fact in ranges.items()}
    peak = extremes.Peak(polynomial, box_of(ranges), steps, known)
    peak.is_below(limit)
    if peak.bound >= known:
        return None
    return added(*(_Climb(graph, steps, part.bound).of(part.whole, ranges) for part in peak.parts))


def box_of(ranges: Facts) -> Box:
    return {name: fact.interval for name, fact in ranges.items()}


def halves(ranges: Facts, name: str, at: Fraction) -> tuple[int, Facts, Facts]:
    """Return a literal, and the ranges where it is true and false: up to a point, and from it."""
    literal, lower, upper = split(ranges[name], at)
    return literal, {**ranges, name: on_grid(lower)}, {**ranges, name: on_grid(upper)}


class _Climb:
    """It shows that a polynomial is never above `most`, which the search has found to be so."""

    def __init__(self, graph: Graph, steps: Mapping[str, Fraction], most: Fraction) -> None:
        self._graph, self._steps, self._most = graph, steps, most

    def of(self, polynomial: Polynomial, ranges: Facts) -> Fact:
        rest, squares = extremes.completed_squares(polynomial)
        if squares and rest.bounds(box_of(ranges)).high <= self._most:
            parts = ((factor, raised(self._plain(base, ranges), 2)) for factor, base in squares)
            return combine([(1, self._plain(rest, ranges)), *parts])
        return self._on_box(polynomial, ranges)

    def _on_box(self, polynomial: Polynomial, ranges: Facts) -> Fact:
        box = box_of(ranges)
        if polynomial.bounds(box).high <= self._most:
            return self._plain(polynomial, ranges)
        if fixed := {name: box[name].low for name in polynomial.names if not box[name].radius}:
            return self._at_ends(polynomial, ranges, fixed)
        if centred := extremes.centred(polynomial, box):
            if ends := extremes.uphill(centred, box):
                return self._at_ends(polynomial, ranges, ends)
            if extremes.top_of_centred(centred) <= self._most:
                return self._centred(polynomial, ranges)
        name, middle = extremes.cut_for(polynomial, box, self._steps)
        if middle is None:
            return self._between_ends(polynomial, ranges, name)
        literal, *sides = halves(ranges, name, middle + self._steps[name] / 2)
        return case(literal, *(self._on_box(polynomial, side) for side in sides))

    def _at_ends(self, polynomial: Polynomial, ranges: Facts, ends: Mapping[str, Fraction]) -> Fact:
        """Move each of some names to an end, on the way to which the polynomial only rises."""
        rises = []
        for name, end in ends.items():
            way = self._plain(Polynomial.linear(name, -1, end), ranges)
            slope = _slope(polynomial, name, end)
            bound_of = self._plain if way.is_exact else self._centred
            rises.append(multiply(way, bound_of(slope, ranges)))
            polynomial = polynomial.substituted({name: Polynomial.constant(end)})
        return less(self._on_box(polynomial, ranges), added(*rises))

    def _between_ends(self, polynomial: Polynomial, ranges: Facts, name: str) -> Fact:
        """Bound a polynomial that is linear in a name, as a mean of its values at the two ends."""
        low, high = ranges[name].interval.low, ranges[name].interval.high
        most, parts = bound(self._graph, quantity(self._most)), []
        for end, other in (low, high), (high, low):
            share = scaled(
                self._plain(Polynomial.linear(name, 1, -other), ranges), 1 / (end - other)
            )
            there = self._on_box(polynomial.substituted({name: Polynomial.constant(end)}), ranges)
            parts.append(multiply(share, less(most, there)))
        return less(most, added(*parts))

    def _plain(self, polynomial: Polynomial, ranges: Facts) -> Fact:
        return bounded(self._graph, polynomial, ranges)

    def _centred(self, polynomial: Polynomial, ranges: Facts) -> Fact:
        """Bound it term by term in variables that go from -1 to 1."""
        box, units = box_of(ranges), {}
        for name in polynomial.names:
            half = box[name].radius
            units[name] = self._plain(
                Polynomial.linear(name, 1 / half, -1 - box[name].low / half), ranges
            )
        return self._plain(extremes.centred(polynomial, box) or Polynomial(), units)


def _slope(polynomial: Polynomial, name: str, end: Fraction) -> Polynomial:
    """Return (p(end) - p(x)) / (end - x), where x is the name."""
    terms = []
    for monomial, weight in polynomial.terms.items():
        degree, others = monomial.count(name), [x for x in monomial if x != name]
        for k in range(degree):
            terms.append((tuple(sorted([*others, *[name] * k])), weight * end ** (degree - 1 - k)))
    return Polynomial(terms)
