"""Polynomials in named variables with exact coefficients."""

import math
import operator
from collections import Counter
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import reduce

from ...support import limits
from .expressions import Tree, evaluate
from .intervals import Box, Interval, Rational, common_step

# Names in order, each as often as its power.
Monomial = tuple[str, ...]


class Polynomial:
    """`terms` has no coefficient that is 0."""

    def __init__(self, terms: Iterable[tuple[Monomial, Rational]] = ()) -> None:
        found: dict[Monomial, Fraction] = {}
        for monomial, weight in terms:
            found[monomial] = found[monomial] + weight if monomial in found else Fraction(weight)
        self.terms = {monomial: weight for monomial, weight in found.items() if weight}

    @staticmethod
    def constant(value: Rational) -> "Polynomial":
        return Polynomial([((), value)])

    @staticmethod
    def linear(name: str, scale: Rational = 1, offset: Rational = 0) -> "Polynomial":
        return Polynomial([((name,), scale), ((), offset)])

    @staticmethod
    def of(tree: Tree) -> "Polynomial":
        """Return the tree multiplied out, with each constant at its `value`."""
        found: Polynomial = evaluate(
            tree, lambda x: Polynomial.constant(x.value), Polynomial.linear
        )
        return found

    def __getitem__(self, monomial: Monomial) -> Fraction:
        return self.terms.get(monomial, Fraction(0))

    def __add__(self, other: "Polynomial") -> "Polynomial":
        total = Polynomial()
        total.terms = self.terms | {m: w + self[m] for m, w in other.terms.items()}
        for monomial in other.terms:
            if not total.terms[monomial]:
                del total.terms[monomial]
        limits.check(len(total.terms), limits.TERMS, "terms when the formula is multiplied out")
        return total

    def __sub__(self, other: "Polynomial") -> "Polynomial":
        return self + other.times(-1)

    def __mul__(self, other: "Polynomial") -> "Polynomial":
        pairs = len(self.terms) * len(other.terms)
        limits.check(pairs, limits.TERMS, "terms when the formula is multiplied out")
        limits.check(self._bits + other._bits, 2 * limits.CONSTANT_BITS, "bits in a coefficient")
        return Polynomial(
            (tuple(sorted(m + n)), v * w)
            for m, v in self.terms.items()
            for n, w in other.terms.items()
        )

    def __pow__(self, k: int) -> "Polynomial":
        return reduce(operator.mul, [self] * k, Polynomial.constant(1))

    def times(self, factor: Rational) -> "Polynomial":
        return Polynomial((monomial, factor * weight) for monomial, weight in self.terms.items())

    @property
    def _bits(self) -> int:
        ratios = (weight.as_integer_ratio() for weight in self.terms.values())
        return max((x.bit_length() for ratio in ratios for x in ratio), default=0)

    @property
    def names(self) -> list[str]:
        return sorted({name for monomial in self.terms for name in monomial})

    @property
    def degree(self) -> int:
        return max(map(len, self.terms), default=0)

    def part(self, lowest: int, highest: float = math.inf) -> "Polynomial":
        """Return the terms of these degrees."""
        return Polynomial(term for term in self.terms.items() if lowest <= len(term[0]) <= highest)

    def substituted(self, values: Mapping[str, "Polynomial"]) -> "Polynomial":
        """Return it with these polynomials in place of some variables."""
        powers = {name: [Polynomial.constant(1)] for name in self.names}
        terms: list[tuple[Monomial, Rational]] = []
        for monomial, weight in self.terms.items():
            term = Polynomial([(tuple(x for x in monomial if x not in values), weight)])
            for name, k in Counter(x for x in monomial if x in values).items():
                while len(known := powers[name]) <= k:
                    known.append(known[-1] * values[name])
                term *= known[k]
            terms += term.terms.items()
        return Polynomial(terms)

    def bounds(self, box: Box) -> Interval:
        """Return an interval that holds every value in the box, taken term by term."""
        total = Interval.at(Fraction(0))
        for monomial, weight in self.terms.items():
            powers = (box[name] ** k for name, k in Counter(monomial).items())
            total += reduce(operator.mul, powers, Interval.at(weight))
        return total

    def step(self, grids: Mapping[str, tuple[Fraction, Fraction]]) -> Fraction:
        """Return a number that divides every value, if each variable is start + k * step."""
        sizes = {name: common_step(grids[name]) for name in self.names}
        return common_step(w * math.prod(sizes[x] for x in m) for m, w in self.terms.items())
