"""Cancelling products of wide words without writing them out in bits.

If a is a0 + 2^h a1, then a*b less a0*b + 2^h a1*b is 0. In bits that takes a term for each pair of
them. In limbs, which are the runs of bits that the words share, it takes a few.
"""

from collections.abc import Collection
from itertools import pairwise
from typing import TypeGuard

from ....jobs.formulas.intervals import Rational
from ..kernel.bounding import Basis, bound
from ..kernel.facts import Fact, combine
from ..kernel.quantities import Binary, Product, Quantity, word
from ..kernel.tracing.graph import Graph

# Pairs of bits. A smaller product is written out in about the time that it takes to cut it.
_WIDE_PRODUCT = 32 * 32


def cancelled_products(graph: Graph, value: Quantity, modulus: Rational) -> Fact | None:
    """Return that a quantity, less one with products of limbs for its wide ones, is 0.

    That holds mod the modulus. Return None if it has no wide product of two words.
    """
    products = [(x[0], x[1], weight) for x, weight in value.terms.items() if _is_wide(x)]
    if not products:
        return None
    words = {own for first, second, _ in products for own in (first, second)}
    limbs = {own: _in_limbs(own, words) for own in words}
    is_cut = {own: bound(graph, Quantity.of(own) - limbs[own]) for own in words}
    multiples = []
    for first, second, weight in products:
        multiples.append((Quantity.of(second) * weight, is_cut[first]))
        multiples.append((limbs[first] * weight, is_cut[second]))
    found = combine(multiples)
    if not modulus:
        return found
    rest = (value - found.quantity).terms.items()
    turns = Quantity(
        (x, w) for x, w in rest if not w % modulus and all(isinstance(y, Binary) for y in x)
    )
    return combine([(1, found), (1, bound(graph, turns, Basis.SYMBOLS, modulus))])


def without_narrow_words(graph: Graph, value: Quantity) -> Quantity:
    """Return a quantity in bits, but for the wide products of limbs that do not cancel."""
    if same := cancelled_products(graph, value, 0):
        value -= same.quantity
    wide = Quantity(term for term in value.terms.items() if _is_wide(term[0]))
    return Quantity((value - wide).bit_terms(), wide)


def _is_wide(product: Product) -> TypeGuard[tuple[Binary, Binary]]:
    if len(product) != 2 or product[1] > 0:
        return False
    first, second = product
    if not (isinstance(first, Binary) and isinstance(second, Binary)):
        return False
    return len(first.literals) * len(second.literals) >= _WIDE_PRODUCT


def _in_limbs(own: Binary, words: Collection[Binary]) -> Quantity:
    """Return a word as a sum of limbs, cut wherever one of these words starts or ends.

    A top bit is a limb alone, since that may be a sign in one word and negated in another.
    """
    lowest = {other.literals[0] >> 1 for other in words} - {0}
    highest = {other.literals[-1] >> 1 for other in words} - {0}
    cuts = {0, len(own.literals) - 1, len(own.literals)}
    for k, literal in enumerate(own.literals):
        if literal >> 1 in lowest:
            cuts.add(k)
        if literal >> 1 in highest:
            cuts |= {k, k + 1}
    weights, total = own.weights, Quantity()
    for low, high in pairwise(sorted(cuts)):
        total += word(own.literals[low:high]) * weights[low]
    return total
