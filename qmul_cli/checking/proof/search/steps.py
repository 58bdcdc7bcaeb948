"""Choosing the steps that take a sum back to the inputs. A bad choice can only stall the proof."""

from collections.abc import Callable, Container, Iterable, Iterator
from heapq import nlargest

from ....support import progress
from ..kernel.algebra import UNIT, Sum
from ..kernel.exclusive import Advice
from ..kernel.tracing.graph import AND, XOR
from .adders import AdderNodes
from .shortcuts import shortcuts

# These limit the work of choosing a step. Larger values can only prove more, and more slowly.
_NEAREST_TERMS = 4
# A try to lower the modulus reads the whole sum, so tries that keep failing must stop.
_TRIES_TO_LOWER = 200


def simplify(total: Sum, spared: Container[int] = ()) -> None:
    """Eliminate every node but the inputs and those that are `spared`."""
    Search(total).run(spared)


def simplifiers() -> Iterator[Callable[[Sum], None]]:
    """Yield ways to eliminate every node.

    Each is tried on a new sum, if the one before has failed.
    """
    was_bold = False

    def boldly(total: Sum) -> None:
        nonlocal was_bold
        search = Search(total)
        try:
            search.run()
        finally:
            was_bold = search.was_bold

    yield boldly
    if was_bold:
        yield lambda total: Search(total, bold=False).run()


class Search:
    """An Adviser, which changes the sum only through `eliminate` and `lower_modulus`.

    If `bold`, it looks for adders whose bits are all complemented under a control. In a square it
    sees some where there are none.
    """

    def __init__(self, total: Sum, *, bold: bool = True) -> None:
        self._bold, self.was_bold = bold, False
        self._sum, self._graph = total, total.graph
        # A number that may be anything mod the modulus gives no way to lower that.
        is_short = total.span and total.span[1] - total.span[0] + 1 < total.modulus // UNIT
        self._tries = _TRIES_TO_LOWER if is_short else 0
        self._adders = AdderNodes(total.graph)
        self._shortcuts = shortcuts(total.graph.arrays).data

    def run(self, spared: Container[int] = ()) -> None:
        total, graph = self._sum, self._graph
        count, waiting, halves, terms = len(graph.key), total.waiting, total.halves, total.terms
        self._lower()
        with progress.bar("proving: algebra", count, " nodes") as advance:
            for node in range(count - 1, graph.inputs, -1):
                if (node in waiting or node in halves) and node not in spared:
                    is_word = len(terms) + len(total.monomials) <= 4 * total.modulus.bit_length()
                    if is_word and self._tries and self._may_end_a_word(node):
                        self._lower()
                    total.eliminate(node, self)
                if not node & 0xFFFF:
                    advance(0x10000)

    def _lower(self) -> None:
        if self._tries:
            self._tries -= 1
            self._sum.lower_modulus()

    def _may_end_a_word(self, node: int) -> bool:
        """Say whether no sum bit awaits this carry."""
        total, graph = self._sum, self._graph
        if graph.kind[node] == XOR:  # such as a sign bit, which also fills the top column
            return bool(total.halves.get(node)) and graph.key[node] in total.terms
        shift = (
            graph.key[node] ^ graph.key[graph.left[node] >> 1] ^ graph.key[graph.right[node] >> 1]
        )
        keys = (key for key in total.waiting.get(node, ()) if key in total.terms)
        return any(key ^ shift not in total.terms for key in keys)

    def first(self, node: int, nodes: frozenset[int], key: int) -> int:
        """Return an AND whose sum bit is waiting, or one under the same control as the node."""
        graph = self._graph
        for other in nodes:
            if graph.kind[other] == AND and other != node:
                x, y = graph.left[other], graph.right[other]
                sum_key = key ^ graph.key[other] ^ graph.key[x >> 1] ^ graph.key[y >> 1]
                if sum_key in self._sum.terms:
                    return other
                if graph.kind[node] == AND and {x, y} & {graph.left[node], graph.right[node]}:
                    return other
        return 0

    def adder(self, node: int) -> tuple[int, int] | None:
        product = self._adders.ends[node]
        return (product, self._adders.rests[product]) if product else None

    def parts(self, node: int) -> tuple[int, int]:
        return self._shortcuts[node, 0], self._shortcuts[node, 1]

    def exclusive(self, node: int) -> list[tuple[int, int, Advice]]:
        if not self._adders.may_be_top[node]:
            return []
        pairs, advice = self._adders.tops(node), self._adders.advice
        return [(*pair, advice(pair, deep)) for pair in pairs for deep in (False, True)]

    def carry(self, node: int, factor: int) -> tuple[Iterable[int], int] | None:
        """Return the r and the sign with which a carry into the top column cancels a sum bit."""
        total, graph = self._sum, self._graph
        share = total.modulus >> (3 if factor else 2)
        shares = (share, total.modulus - share)
        for rests in self._rests(node, shares):
            found = []
            for rest in rests:
                sum_bit = graph.form(*rest, graph.left[node], graph.right[node])
                weight, nodes = total.terms.get(sum_bit.key, (0, ()))
                if weight % total.modulus in shares:
                    sign = 1 if (weight % total.modulus == share) != sum_bit.negated else -1
                    found.append((max(nodes), rest, sign))
            if found:  # an early one, such as an input, may have that weight by chance
                return max(found, key=lambda match: match[0])[1:]
        return None

    def _rests(self, node: int, shares: tuple[int, int]) -> Iterator[list[tuple[int, ...]]]:
        """Yield lots of guesses at r, the likeliest lot first."""
        graph, total = self._graph, self._sum
        x, y, natural = graph.left[node], graph.right[node], self._adders.rests[node]
        yield [(natural,)] if natural else []
        xors = [argument for argument in (x >> 1, y >> 1) if graph.kind[argument] == XOR]
        yield [*((side[k],) for k in xors for side in (graph.left, graph.right)), (), (y,), (x,)]
        if self._bold and (natural or graph.xor(x, y) is not None):
            total.steps += len(total.terms) + _NEAREST_TERMS * graph.inputs >> 6
            fitting = [
                (max(nodes), key, nodes)
                for key, (weight, nodes) in total.terms.items()
                if weight % total.modulus in shares
            ]
            for _, key, nodes in nlargest(_NEAREST_TERMS, fitting, key=lambda term: term[0]):
                if self._adders.is_short(key ^ graph.form(natural, x, y).key):
                    self.was_bold = True
                    yield [(x, y, *(2 * part for part in nodes))]
