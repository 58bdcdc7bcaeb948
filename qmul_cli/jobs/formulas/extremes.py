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
        self.parts = [Hill(part, box, steps) for part in _apart(polynomial)]
        self._known, self._box, self._work = known, box, _WORK

    @property
    def bound(self) -> Fraction:
        return min(self._known, sum((part.bound for part in self.parts), Fraction(0)))

    @property
    def reached(self) -> Fraction:
        return sum((part.reached for part in self.parts), Fraction(0))

    @property
    def point(self) -> Point:
        found = {name: interval.low for name, interval in self._box.items()}
        return found | {name: x for part in self.parts for name, x in part.point.items()}

    def is_below(self, limit: Fraction) -> bool:
        """Say whether `bound` can be brought below the limit.

        If not, `reached` is at the limit or past it, unless the search has run out of work.
        """
        while self.reached < limit <= self.bound and self._work > 0:
            for part in self.parts:
                self._work -= part.refine()
        return self.bound < limit


class Hill:
    """The search in a part `whole` of a polynomial, which shares no variable with the rest."""

    def __init__(self, polynomial: Polynomial, box: Box, steps: Mapping[str, Fraction]) -> None:
        self.whole, self._steps = polynomial, steps
        self._open: list[tuple[Fraction, int, Polynomial, Box]] = []
        self._order = itertools.count(0, -1)  # in a tie, the newest comes first
        self._known = completed_squares(polynomial)[0].bounds(box).high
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
        name, middle = cut_for(polynomial, box, self._steps)
        low, high = box[name].low, box[name].high
        halves = [(low, low), (high, high)]
        if middle is not None:
            halves = [(low, middle), (middle + self._steps[name], high)]
        for half in halves:
            self._visit(polynomial, {**box, name: Interval(*half)})
        return len(self.whole.terms) if middle is None else _centred_size(polynomial)

    def _length(self, name: str, box: Box) -> int:
        return int((box[name].high - box[name].low) / self._steps[name])

    def _value(self, point: Point) -> Fraction:
        terms = self.whole.terms.items()
        return sum((w * math.prod(point[x] for x in m) for m, w in terms), Fraction(0))

    def _visit(self, polynomial: Polynomial, box: Box) -> None:
        fixed = {
            x: Polynomial.constant(box[x].low) for x in polynomial.names if not self._length(x, box)
        }
        polynomial = polynomial.substituted(fixed) if fixed else polynomial
        bound = polynomial.bounds(box).high
        if bound > self.reached and (moved := centred(polynomial, box)):
            if ends := uphill(moved, box):
                self._visit(polynomial, {**box, **{x: Interval.at(end) for x, end in ends.items()}})
                return
            bound = min(bound, top_of_centred(moved))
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


def cut_for(
    polynomial: Polynomial, box: Box, steps: Mapping[str, Fraction]
) -> tuple[str, Fraction | None]:
    """Return the name by which to split a box, and the last value of the lower half.

    That is None if the polynomial is linear in the name, and so is highest at one of its ends.
    """
    curved = {x for monomial in polynomial.terms for x, y in itertools.pairwise(monomial) if x == y}
    name = max(polynomial.names, key=lambda x: (x not in curved, box[x].radius / steps[x]))
    if name not in curved:
        return name, None
    return name, box[name].low + box[name].radius // steps[name] * steps[name]


def _centred_size(polynomial: Polynomial) -> int:
    return sum(math.prod(k + 1 for k in Counter(m).values()) for m in polynomial.terms)


def centred(polynomial: Polynomial, box: Box) -> Polynomial | None:
    """Return the polynomial in variables that go from -1 to 1, unless that has too many terms."""
    if _centred_size(polynomial) > _MOST_CENTRED:
        return None
    halves = {x: box[x].radius for x in polynomial.names}
    return polynomial.substituted(
        {x: Polynomial.linear(x, half, box[x].low + half) for x, half in halves.items()}
    )


def top_of_centred(moved: Polynomial) -> Fraction:
    return moved.bounds(dict.fromkeys(moved.names, _UNIT)).high


def uphill(moved: Polynomial, box: Box) -> dict[str, Fraction]:
    """Return the higher end of each variable whose slope keeps one sign, from the centred form."""
    bends: dict[str, Fraction] = dict.fromkeys(moved.names, Fraction(0))
    for monomial, weight in moved.part(2).terms.items():
        for name in monomial:
            bends[name] += abs(weight)
    return {
        x: box[x].high if moved[(x,)] > 0 else box[x].low
        for x, bend in bends.items()
        if abs(moved[(x,)]) >= bend
    }


def completed_squares(
    polynomial: Polynomial,
) -> tuple[Polynomial, list[tuple[Fraction, Polynomial]]]:
    """Return a rest, and negative multiples of squares that add up to the polynomial with it.

    It uses -c x^2 + B x = B^2 / 4c - c (x - B/2c)^2. A bound on the rest then sees at once a ridge
    which boxes would have to follow.
    """
    squares = []
    for name in polynomial.names if polynomial.degree == 2 else ():
        if (square := polynomial[name, name]) < 0:
            terms = polynomial.terms.items()
            linear = [(tuple(x for x in m if x != name), w) for m, w in terms if m.count(name) == 1]
            if len(linear) ** 2 <= _MOST_CENTRED:
                shift = Polynomial(linear).times(1 / (2 * square))
                squares.append((square, Polynomial.linear(name) + shift))
                rest = Polynomial((m, w) for m, w in terms if name not in m)
                polynomial = rest + (shift**2).times(-square)
    return polynomial, squares
