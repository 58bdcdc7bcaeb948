"""Polynomials over GF(2) in the outcomes of measurements, which are numbered from 0."""

from collections import Counter
from collections.abc import Iterable

Monomial = frozenset[int]
Polynomial = frozenset[Monomial]

ONE: Monomial = frozenset()
ALWAYS: Polynomial = frozenset([ONE])

# Both bound the time of one gate. Past them, the outcomes count as too tangled to follow at once.
_MOST_PAIRS = 1 << 16
_MOST_POINTS = 1 << 8


class TooTangled(Exception):
    """Too many outcomes act together."""


def times(left: Polynomial, right: Polynomial) -> Polynomial:
    if left == ALWAYS or right == ALWAYS:
        return right if left == ALWAYS else left
    if len(left) * len(right) > _MOST_PAIRS:
        raise TooTangled
    counts = Counter(x | y for x in left for y in right)
    return frozenset(monomial for monomial, count in counts.items() if count % 2)


def points(when: Polynomial, monomials: Iterable[Monomial]) -> list[tuple[Monomial, Polynomial]]:
    """Split `when` by the values of these monomials' outcomes.

    Each part comes after the set of outcomes that are 1 in it.
    """
    parts = [(ONE, when)]
    for outcome in sorted(ONE.union(*monomials)):
        split = []
        for point, part in parts:
            on = times(part, frozenset([frozenset([outcome])]))
            split += [pair for pair in ((point, part ^ on), (point | {outcome}, on)) if pair[1]]
        if len(parts := split) > _MOST_POINTS:
            raise TooTangled
    return parts


def in_eighths(polynomial: Polynomial, eighths: int) -> dict[Monomial, int]:
    """Return `eighths` times the polynomial's value, as whole weights of monomials, mod 8."""
    if eighths == 4:
        return dict.fromkeys(polynomial, 4)
    weights: Counter[Monomial] = Counter()
    for monomial in polynomial:  # f XOR m = f + m - 2 f m
        for other, weight in list(weights.items()):
            weights[other | monomial] -= 2 * weight
        weights[monomial] += eighths
        weights = Counter({key: weight % 8 for key, weight in weights.items() if weight % 8})
        if len(weights) * len(polynomial) > _MOST_PAIRS:
            raise TooTangled
    return weights
