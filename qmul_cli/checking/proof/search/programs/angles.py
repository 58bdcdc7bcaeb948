"""Showing that the taps of some rotations add up to an angle.

The taps are parities of the bits of some words. Each is multiplied out, and the sum is compared
with the angle's polynomial in those bits, term by term and mod 1.
"""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

from .....circuit.rows import CX
from .....jobs.formulas.expressions import Chain, Name, Number, Power, Tree
from .....jobs.programs.words import PlannedWord
from ...kernel.bounding import Basis, bound
from ...kernel.enumerating import tabulate
from ...kernel.facts import Fact, combine, multiply
from ...kernel.frames import Frame
from ...kernel.meaning import number
from ...kernel.quantities import Quantity, Term, bit, quantity
from ...kernel.tracing.graph import variables
from ...kernel.tracing.stretch import Stretch
from ...stall import Stalled
from ..deducing import added, nothing, scaled
from .values import WordFacts


class TapReader:
    """It has one lemma for each number of bits in a parity."""

    def __init__(self, frame: Frame, weights: Mapping[int, Fraction]) -> None:
        self._frame, self._weights = frame, weights
        self._lemmas: dict[int, tuple[Frame, Fact]] = {}

    def read(self, gates: Stretch, *, as_polynomial: bool) -> tuple[Quantity, Fact]:
        """Trace some CNOTs. Return the phase of their taps, and that it is some polynomial."""
        frame, start = self._frame, self._frame.ends.copy()
        frame.follow(len(gates))
        members: dict[int, frozenset[int]] = {}
        terms: list[Term] = []
        facts = [(Fraction(1), nothing(frame.graph))]
        for op, control, target, _ in (x for rows, _ in gates.blocks() for x in rows.tolist()):
            if op != CX:
                raise Stalled("an angle has gates other than CNOTs and rotations")
            own = members.get(control, frozenset([control]))
            if target not in self._weights:
                members[target] = members.get(target, frozenset([target])) ^ own
                continue
            terms += bit(int(frame.ends[target])).times(self._weights[target])
            if len(own) > 1 and as_polynomial:
                lemma, fact = self._lemma(len(own))
                instance = frame.copy_of(lemma, start[sorted(own)].tolist())
                facts.append((self._weights[target], instance.export(fact)))
        return Quantity(terms), combine(facts, 1)

    def _lemma(self, count: int) -> tuple[Frame, Fact]:
        """Return that the XOR of some bits is (1 - the product of each 1 - 2x)/2."""
        if count not in self._lemmas:
            frame = self._frame
            lemma = Frame(
                frame.gates.split(0)[0], variables(count, range(count)), frame.graph.source
            )
            literals = lemma.start.tolist()
            parity = reduce(lambda x, y: int(lemma.graph.xors([x], [y])[0]), literals)
            signs = math.prod((bit(x) * -2 + 1 for x in literals), start=quantity(1))
            gap = bit(parity) + (signs - 1) * Fraction(1, 2)
            self._lemmas[count] = lemma, tabulate(lemma, gap, [x >> 1 for x in literals])[1]
        return self._lemmas[count]


class _Near(NamedTuple):
    """A polynomial in bits with rational constants, and a bound on it less what it stands for."""

    held: Quantity
    gap: Fact


def gap_of(facts: WordFacts, angle: PlannedWord, excess: Callable[[int], Fact]) -> _Near:
    """Return an angle's polynomial on the bits of its words, and bound that less the angle."""
    assert angle.piece
    graph, leaves = facts.frame.graph, {}
    for label, k in zip(angle.piece.labels, angle.parts, strict=True):
        factor = 1 / facts.words[k].layout.scale
        leaves[label] = _Near(facts.held(k) * factor, scaled(excess(k), factor))

    def times(factor: Quantity, fact: Fact) -> Fact:
        if fact.is_exact or factor.is_constant:
            return combine([(factor, fact)])
        return multiply(bound(graph, factor, Basis.SYMBOLS), fact)

    def product(x: _Near, y: _Near) -> _Near:
        if x.gap.is_exact or y.gap.is_exact:
            exact, other = (x.gap, y.gap) if x.gap.is_exact else (y.gap, x.gap)
            both = combine([(other.quantity, exact)])
        else:
            both = multiply(x.gap, y.gap)
        parts = [(1, times(x.held, y.gap)), (1, times(y.held, x.gap)), (-1, both)]
        return _Near(x.held * y.held, combine(parts))

    def near(tree: Tree) -> _Near:
        if isinstance(tree, Number):
            held = quantity(tree.value)
            return _Near(held, bound(graph, held - number(tree), Basis.SYMBOLS))
        if isinstance(tree, Name):
            return leaves[tree.name]
        if isinstance(tree, Power):
            return reduce(product, [near(tree.base)] * tree.exponent, near(Number(Fraction(1))))
        if not isinstance(tree, Chain):
            raise Stalled("the hint of an angle is no polynomial")
        parts = [*map(near, tree.parts)]
        if tree.sign == "*":
            return reduce(product, parts)
        return _Near(sum((x.held for x in parts), Quantity()), added(*(x.gap for x in parts)))

    return near(angle.piece.tree)


def size_of(facts: WordFacts, angle: PlannedWord, reach: Callable[[int], Fact]) -> Fact:
    """Bound the exact angle as the planner has, from a bound on what each word stands for."""
    assert angle.piece
    leaves = {}
    for label, k in zip(angle.piece.labels, angle.parts, strict=True):
        span = scaled(reach(k), 1 / facts.words[k].layout.scale)
        leaves[label] = span, nothing(facts.frame.graph)
    return facts.bounds.drift(angle.piece.tree, leaves)[0]
