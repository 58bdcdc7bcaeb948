"""A lemma for a block that leaves no word, but only bits that later gates add up."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ..kernel.bounding import nearest
from ..kernel.facts import Fact
from ..kernel.frames import Frame, Instance
from ..kernel.quantities import Quantity, bit, quantity
from .deducing import lifted
from .substituting import Made, Remainder

# A literal of the lemma with a weight, for each bit of a sum.
Weights = tuple[tuple[int, int], ...]
# So much of the weights' common factor stays in them, since the lowest bit of a word that the block
# has made may weigh 2 or 4 in that word's own fact.
_KEPT_FACTOR = 4


class LooseBits:
    """`frame` has run the block. `read(sum, literals, k)` says what a sum of its bits is, mod 2^k.

    The bits' weights show only when a remainder reaches the block. They are the same up to a factor
    wherever it stands, so one fact usually serves all of its uses.
    """

    def __init__(self, frame: Frame, read: Callable[[Quantity, Sequence[int], int], Fact]) -> None:
        self.frame, self._read = frame, read
        ends = frame.ends[frame.gates.qubits] >> 1
        self._nodes: list[int] = np.setdiff1d(ends, np.append(frame.start >> 1, 0)).tolist()
        self._facts: dict[Weights, Fact] = {}

    def made_by(self, instance: Instance) -> Made:
        """Return what one use of the block has made."""
        images = {2 * node: instance.image(2 * node) for node in self._nodes}

        def explain(remainder: Remainder) -> None:
            found = ((x ^ y & 1, remainder.weight(y >> 1)) for x, y in images.items())
            if not (weights := {x: int(nearest(w, remainder.modulus)) for x, w in found if w}):
                return
            factor = math.gcd(*weights.values())
            factor //= math.gcd(factor, _KEPT_FACTOR)
            own = tuple((x, weight // factor) for x, weight in weights.items())
            fact = instance.export(self._fact(own, remainder.modulus // (factor & -factor)))
            remainder.take(quantity(factor), fact.quantity, lambda: fact)

        return Made({y >> 1 for y in images.values()}, explain)

    def _fact(self, weights: Weights, modulus: int) -> Fact:
        known = self._facts.get(weights)
        if not known or known.modulus % modulus:
            total = Quantity(term for x, weight in weights for term in bit(x).times(weight))
            fact = self._read(total, [x for x, _ in weights], modulus.bit_length() - 1)
            known = self._facts[weights] = lifted(fact) or fact
        return known
