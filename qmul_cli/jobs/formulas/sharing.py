"""Sharing an allowed error among the values that are rounded on the way to a result.

In y = 8*u + v, an error in u counts eight times. If u and v may together move y by 1/4, each gets
a share of 1/8, so u may be off by 1/64 and v by 1/8. Where rounded values multiply each other,
their errors do too, and the shares shrink until those fit as well.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import TypeVar

from .polynomials import Polynomial

K = TypeVar("K")
T = TypeVar("T")


def weights_in(polynomial: Polynomial, sizes: Mapping[str, Fraction]) -> dict[str, Fraction]:
    """Return how many times a polynomial can magnify a small error in each of its names.

    `sizes` has the largest absolute value of each name.
    """
    weights: dict[str, Fraction] = defaultdict(Fraction)
    for monomial, coefficient in polynomial.terms.items():
        for k, name in enumerate(monomial):
            others = (sizes[x] for x in monomial[:k] + monomial[k + 1 :])
            weights[name] += abs(coefficient) * math.prod(others)
    return weights


def carried(
    polynomial: Polynomial, sizes: Mapping[str, Fraction], errors: Mapping[str, Fraction]
) -> Fraction:
    """Return how far a polynomial can move if each name is off by its error."""
    total = Fraction(0)
    for monomial, coefficient in polynomial.terms.items():
        if any(errors[x] for x in monomial):
            plain = math.prod(sizes[x] for x in monomial)
            total += abs(coefficient) * (math.prod(sizes[x] + errors[x] for x in monomial) - plain)
    return total


def shared_out(share: Fraction, weights: Mapping[K, Fraction]) -> dict[K, Fraction]:
    """Return the error that each value may have, if it may move the result by this share.

    One that does not move the result at all may be off by 1.
    """
    return {key: share / weight if weight else Fraction(1) for key, weight in weights.items()}


def shrunk(
    precisions: Mapping[K, int], attempt: Callable[[Mapping[K, int]], T | None]
) -> tuple[dict[K, int], T]:
    """Lower all precisions alike, in ever longer steps, until an attempt with them succeeds.

    A lower precision is a finer one. Return those that served, and what the attempt gave.
    """
    lowered, drop = dict(precisions), 1
    while (found := attempt(lowered)) is None:
        lowered = {key: precision - drop for key, precision in lowered.items()}
        drop *= 2
    return lowered, found
