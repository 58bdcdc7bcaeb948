"""Following some literals through every value of the nodes that they hang on, one split at a time.

A form is an XOR, as a mask: bit 0 for true, and one bit for each leaf and each AND. Fixing a leaf
ends about half of a look-up's ANDs, so all cases together cost little more than one for each level.
"""

import itertools
from collections.abc import Callable, Iterable
from typing import NamedTuple

from ....support import limits
from ..stall import Stalled
from .tracing.graph import AND, INPUT, KIND, LEFT, RIGHT, Graph

# Enough to split each piece of the largest table six more times.
MOST_CASES = 64 * limits.PIECES


class Cone(NamedTuple):
    """`forms` in some leaves and in `ands`, each of which is its own bit and two earlier forms."""

    ands: list[tuple[int, int, int]]
    forms: list[int]

    @staticmethod
    def of(graph: Graph, literals: list[int], is_leaf: Callable[[int], bool]) -> "Cone":
        """Make the cone of some literals, with free leaves. It stalls on any other input."""
        nodes, waiting = graph.nodes.data, [x >> 1 for x in literals]
        inner, leaves = set(), set()
        for node in waiting:
            if node and is_leaf(node):
                leaves.add(node)
            elif node and node not in inner:
                if nodes[node, KIND] == INPUT:
                    raise Stalled("a table depends on more than its function's argument")
                inner.add(node)
                waiting += nodes[node, LEFT] >> 1, nodes[node, RIGHT] >> 1
        forms = {0: 0} | {node: 2 << k for k, node in enumerate(sorted(leaves))}
        ands: list[tuple[int, int, int]] = []
        for node in sorted(inner):
            x, y = (forms[z >> 1] ^ z & 1 for z in (nodes[node, LEFT], nodes[node, RIGHT]))
            if nodes[node, KIND] == AND:
                forms[node] = 2 << len(leaves) + len(ands)
                ands.append((forms[node], x, y))
            else:
                forms[node] = x ^ y
        return Cone(ands, [forms[x >> 1] ^ x & 1 for x in literals])

    def where(self, form: int, value: int) -> "Cone":
        """Return the cone for the case that a form of one leaf has this value."""
        known, ands = {form & ~1: (form ^ value) & 1}, []
        replaced, zeros = form & ~1, 0

        def now(x: int) -> int:
            x &= ~zeros
            while old := x & replaced:
                x ^= old & -old ^ known[old & -old]
            return x

        for own, *arguments in self.ands:
            x, y = sorted(map(now, arguments))
            if not x or x ^ y == 1:
                zeros |= own
            elif x == 1 or x == y:
                known[own], replaced = y, replaced | own
            else:
                ands.append((own, x, y))
        return _pruned(ands, [now(x) for x in self.forms])


def _pruned(ands: list[tuple[int, int, int]], forms: list[int]) -> Cone:
    needed, kept = 0, []
    for form in forms:
        needed |= form
    for own, x, y in reversed(ands):
        if needed & own:
            kept.append((own, x, y))
            needed |= x | y
    return Cone(kept[::-1], forms)


def always_false(
    graph: Graph, literals: Iterable[int], is_leaf: Callable[[int], bool]
) -> list[int]:
    """Return the literals that are false in every case, or none if finding out takes too long."""
    literals = sorted({x for x in literals if not is_leaf(x >> 1)})
    waiting, false = [Cone.of(graph, literals, is_leaf)], [True] * len(literals)
    for _ in range(MOST_CASES):
        if not waiting:
            return list(itertools.compress(literals, false))
        ands, forms = waiting.pop()
        cone = _pruned(ands, [x if is_open else 0 for x, is_open in zip(forms, false, strict=True)])
        if cone.ands:  # the first one's arguments have only leaves
            leaves = cone.ands[0][1] & ~1
            waiting += (cone.where(leaves & -leaves, value) for value in (0, 1))
        else:
            false = [is_open and not x for x, is_open in zip(cone.forms, false, strict=True)]
    return []
