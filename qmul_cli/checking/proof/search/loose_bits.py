"""A lemma for a block that leaves no word, but only bits that later gates add up."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from ....jobs.formulas.intervals import Rational
from ..kernel.bounding import nearest
from ..kernel.facts import Fact
from ..kernel.frames import Frame, Instance
from ..kernel.quantities import Quantity, bit, quantity, word
from .deducing import lifted, restated
from .limbs import without_narrow_words
from .substituting import Made, Remainder

# A literal of the lemma with a weight, for each bit of a sum.
Weights = tuple[tuple[int, int], ...]
# So much of the weights' common factor stays in them, since the lowest bit of a word that the block
# has made may stand some columns up in that word's own fact. In a square it stands highest.
_KEPT_FACTOR = 256


class LooseBits:
    """`frame` has run the block. `read(sum, literals, k)` says what a sum of its bits is, mod 2^k.

    The bits' weights show only when a remainder reaches the block. They are the same up to a factor
    wherever it stands, so one fact usually serves all of its uses.
    """

    def __init__(
        self,
        frame: Frame,
        operands: list[list[int]],
        read: Callable[[Quantity, Sequence[int], int], Fact],
    ) -> None:
        self.frame, self._operands, self._read = frame, operands, read
        ends = frame.ends[frame.gates.qubits] >> 1
        self._nodes: list[int] = np.setdiff1d(ends, np.append(frame.start >> 1, 0)).tolist()
        self._facts: dict[Weights, Fact] = {}

    def made_by(self, instance: Instance) -> Made:
        """Return what one use of the block has made."""
        images = {2 * node: instance.image(2 * node) for node in self._nodes}

        def explain(remainder: Remainder) -> None:
            found = ((x ^ y & 1, remainder.weight(y >> 1)) for x, y in images.items())
            weights = {x: int(nearest(w, remainder.modulus)) for x, w in found if w}
            if not weights or remainder.modulus.bit_count() > 1:
                return
            factor, own = _factored(weights, remainder.modulus)
            fact = instance.export(self._fact(own, remainder.modulus // (factor & -factor)))
            remainder.take(quantity(factor), fact.quantity, lambda: fact)

        return Made({y >> 1 for y in images.values()}, explain)

    def _fact(self, weights: Weights, modulus: int) -> Fact:
        known = self._facts.get(weights)
        if not known or known.modulus % modulus:
            total = Quantity(term for x, weight in weights for term in bit(x).times(weight))
            fact = self._read(total, [x for x, _ in weights], modulus.bit_length() - 1)
            known = self._facts[weights] = self._as_product(lifted(fact) or fact)
        return known

    def _as_product(self, fact: Fact) -> Fact:
        """Write a fact with the product of the two operands as one term; or else all in bits."""
        if self._operands and all(self._operands) and not fact.modulus:
            x, y = self._operands[0], self._operands[-1]
            product, pair = word(x) * word(y), (x[0] >> 1, y[0 if x != y else -1] >> 1)
            if own := _weight_of(pair, product):
                product *= Fraction(_weight_of(pair, fact.quantity), own)
                rest = without_narrow_words(fact.graph, fact.quantity - product)
                rest = Quantity(rest.bit_terms())
                if all(len(term) < 2 for term in rest.terms):
                    return restated(fact, product + rest)
        return restated(fact, Quantity(fact.quantity.bit_terms()))


def _weight_of(pair: tuple[int, int], value: Quantity) -> Rational:
    """Return the weight that a product of two bits has, once a quantity is written in bits."""
    only_those = value.renamed(lambda literal: literal if literal >> 1 in pair else literal & 1)
    return Quantity(only_those.bit_terms()).terms.get(tuple(sorted(pair)), 0)


def _factored(weights: dict[int, int], modulus: int) -> tuple[int, Weights]:
    """Return a factor, and the shortest weights that give these when multiplied by it.

    An odd factor does not divide the weights that have wrapped round, but most others show it.
    """
    shared = math.gcd(*weights.values())
    twos = max(1, (shared & -shared) // _KEPT_FACTOR)
    ((commonest, _),) = Counter(abs(w) // (w & -w) for w in weights.values()).most_common(1)

    def without(odd: int) -> tuple[int, Weights]:
        inverse = pow(odd, -1, modulus)
        own = ((x, int(nearest(w // twos * inverse, modulus // twos))) for x, w in weights.items())
        return odd * twos, tuple(own)

    ways = map(without, (shared // (shared & -shared), commonest))
    return min(ways, key=lambda way: sum(weight.bit_length() for _, weight in way[1]))


def in_words(fact: Fact, words: list[list[int]]) -> Fact:
    """Write each multiple of one of these words, that a fact has in bits, as a single term."""
    about = fact.quantity
    for literals in filter(None, words):
        if times := about.terms.get((literals[0] >> 1,), 0):
            about += (word(literals) - Quantity(word(literals).bit_terms())) * times
    return restated(fact, about)
