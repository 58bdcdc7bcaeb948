"""How high a polynomial gets on a grid, by branch and bound in exact arithmetic.

Parts that share no variable are searched apart, so a long sum of products costs no more than its
terms do.
"""

import heapq
import itertools
import math
from collections import Counter
from collections.abc import Mapping
from fractions import Fraction

from .intervals import Box, Interval
from .polynomials import Monomial, Polynomial

Point = dict[str, Fraction]

_WORK = 150_000  # terms that may be looked at
_MOST_CENTRED = 3_000  # terms
_UNIT = Interval(Fraction(-1), Fraction(1))


class Peak:
    """No value is above `bound`, and the value at `point` is `reached`.

    Each variable goes from one end of its interval to the other in `steps`. `known` is any bound
    that the caller has.
    """

    def __init__(
        self, polynomial: Polynomial, box: Box, steps: Mapping[str, Fraction], known: Fraction
    ) -> None:
        self._parts = [_Part(part, box, steps) for part in _apart(polynomial)]
        self._known, self._box, self._work = known, box, _WORK

    @property
    def bound(self) -> Fraction:
        return min(self._known, sum((part.bound for part in self._parts), Fraction(0)))

    @property
    def reached(self) -> Fraction:
        return sum((part.reached for part in self._parts), Fraction(0))

    @property
    def point(self) -> Point:
        found = {name: interval.low for name, interval in self._box.items()}
        return found | {name: x for part in self._parts for name, x in part.point.items()}

    def is_below(self, limit: Fraction) -> bool:
        """Say whether `bound` can be brought below the limit.

        If not, `reached` is at the limit or past it, unless the search has run out of work.
        """
        while self.reached < limit <= self.bound and self._work > 0:
            for part in self._parts:
                self._work -= part.refine()
        return self.bound < limit


class _Part:
    def __init__(self, polynomial: Polynomial, box: Box, steps: Mapping[str, Fraction]) -> None:
        self._whole, self._steps = polynomial, steps
        self._open: list[tuple[Fraction, int, Polynomial, Box]] = []
        self._order = itertools.count(0, -1)  # in a tie, the newest comes first
        self._known = _by_completing_squares(polynomial, box)
        self.point = {name: box[name].low for name in polynomial.names}
        self.reached = self._value(self.point)
        self._visit(polynomial, {name: box[name] for name in self.point})

    @property
    def bound(self) -> Fraction:
        return max(
            self.reached, min(-self._open[0][0], self._known) if self._open else self.reached
        )

    def refine(self) -> int:
        """Split the most promising box, if any can beat `reached`. Returns the work."""
        if self.bound == self.reached:
            return 0
        _, _, polynomial, box = heapq.heappop(self._open)
        names, curved = polynomial.names, _curved(polynomial)
        # A polynomial is highest at an end of any variable in which it is linear.
        name = max(names, key=lambda x: (x not in curved, self._length(x, box)))
        low, high, step = box[name].low, box[name].high, self._steps[name]
        middle = low + self._length(name, box) // 2 * step
        halves = (
            [(low, middle), (middle + step, high)] if name in curved else [(low,) * 2, (high,) * 2]
        )
        for half in halves:
            self._visit(polynomial, {**box, name: Interval(*half)})
        return _centred_size(polynomial) if len(curved) == len(names) else len(self._whole.terms)

    def _length(self, name: str, box: Box) -> int:
        return int((box[name].high - box[name].low) / self._steps[name])

    def _value(self, point: Point) -> Fraction:
        terms = self._whole.terms.items()
        return sum((w * math.prod(point[x] for x in m) for m, w in terms), Fraction(0))

    def _visit(self, polynomial: Polynomial, box: Box) -> None:
        fixed = {
            x: Polynomial.constant(box[x].low) for x in polynomial.names if not self._length(x, box)
        }
        polynomial = polynomial.substituted(fixed) if fixed else polynomial
        bound = polynomial.bounds(box).high
        if bound > self.reached and _centred_size(polynomial) <= _MOST_CENTRED:
            centred = _centred(polynomial, box)
            if ends := _uphill(centred, box):
                self._visit(polynomial, {**box, **ends})
                return
            bound = min(bound, centred.bounds(dict.fromkeys(box, _UNIT)).high)
        middle = {x: at.low + self._length(x, box) // 2 * self._steps[x] for x, at in box.items()}
        if (value := self._value(middle)) > self.reached:
            self.reached, self.point = value, middle
        if bound > self.reached:
            heapq.heappush(self._open, (-bound, next(self._order), polynomial, box))


def _apart(polynomial: Polynomial) -> list[Polynomial]:
    groups: dict[str, frozenset[str]] = {}
    for monomial in polynomial.terms:
        joined = frozenset(monomial).union(*(groups.get(name, ()) for name in monomial))
        groups |= dict.fromkeys(joined, joined)
    parts: dict[object, list[tuple[Monomial, Fraction]]] = {}
    for monomial, weight in polynomial.terms.items():
        parts.setdefault(monomial and groups[monomial[0]], []).append((monomial, weight))
    return [Polynomial(terms) for terms in parts.values()]


def _curved(polynomial: Polynomial) -> set[str]:
    return {x for monomial in polynomial.terms for x, y in itertools.pairwise(monomial) if x == y}


def _centred_size(polynomial: Polynomial) -> int:
    return sum(math.prod(k + 1 for k in Counter(m).values()) for m in polynomial.terms)


def _centred(polynomial: Polynomial, box: Box) -> Polynomial:
    """Return the polynomial in variables that go from -1 to 1."""
    halves = {x: (box[x].high - box[x].low) / 2 for x in polynomial.names}
    return polynomial.substituted(
        {x: Polynomial.linear(x, half, box[x].low + half) for x, half in halves.items()}
    )


def _uphill(centred: Polynomial, box: Box) -> dict[str, Interval]:
    """Return the higher end of each variable whose slope keeps one sign."""
    bends: dict[str, Fraction] = dict.fromkeys(centred.names, Fraction(0))
    for monomial, weight in centred.part(2).terms.items():
        for name in monomial:
            bends[name] += abs(weight)
    return {
        x: Interval.at(box[x].high if centred[(x,)] > 0 else box[x].low)
        for x, bend in bends.items()
        if abs(centred[(x,)]) >= bend
    }


def _by_completing_squares(polynomial: Polynomial, box: Box) -> Fraction:
    """Bound a polynomial by -c x^2 + B x <= B^2 / 4c.

    That sees at once a ridge which boxes would have to follow.
    """
    for name in polynomial.names if polynomial.degree == 2 else ():
        if (square := polynomial[name, name]) < 0:
            terms = polynomial.terms.items()
            linear = [(tuple(x for x in m if x != name), w) for m, w in terms if m.count(name) == 1]
            if len(linear) ** 2 <= _MOST_CENTRED:
                rest = Polynomial((m, w) for m, w in terms if name not in m)
                polynomial = rest + (Polynomial(linear) ** 2).times(-1 / (4 * square))
    return polynomial.bounds(box).high
