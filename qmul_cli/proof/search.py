"""Choosing the steps that take a sum back to the inputs. A bad choice can only stall the proof."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from heapq import nlargest
from random import Random

from .. import limits, progress
from .algebra import Sum
from .bounds import Advice
from .graph import AND, INPUT, XOR, Stalled
from .nodes import Nodes

_LANES = 256
_STEPS_A_NODE, _LEAST_STEPS = 60, 20_000
_NEAREST_TERMS = 4
_TRIES_TO_LOWER = 200


class Search:
    """An Adviser. `span` is the range of the number that the sum is to be shown equal to.

    Where a carry could cancel several sum bits, it takes the first found, or the `latest` made.
    """

    def __init__(self, total: Sum, span: tuple[int, int] | None, *, latest: bool = False) -> None:
        self._latest = latest
        self._sum, self._graph, self._span = total, total.graph, span
        self._tries = _TRIES_TO_LOWER if span else 0
        self._adders = _Adders(total.graph)

    def run(self) -> None:
        total, graph = self._sum, self._graph
        count = len(graph.key)
        most_steps = min(_LEAST_STEPS + _STEPS_A_NODE * count, limits.PROOF_STEPS)
        self._lower()
        with progress.bar("proving: algebra", count, " nodes") as advance:
            for node in range(count - 1, graph.inputs, -1):
                if node in total.waiting or node in total.halves:
                    if self._tries and self._may_end_a_word(node):
                        self._lower()
                    total.eliminate(node, self)
                    if total.steps > most_steps or len(total.terms) > _LEAST_STEPS + count // 2:
                        raise Stalled(
                            "the sum does not simplify as an adder's would", graph.origin[node]
                        )
                if not node & 0xFFFF:
                    advance(0x10000)

    def _lower(self) -> None:
        if self._span:
            self._tries -= 1
            self._sum.lower_modulus(*self._span)

    def _may_end_a_word(self, node: int) -> bool:
        """Whether the terms are few enough to be one word, and no sum bit awaits this carry."""
        total, graph = self._sum, self._graph
        if len(total.terms) + len(total.monomials) > 4 * total.modulus.bit_length():
            return False
        if graph.kind[node] == XOR:  # such as a sign bit, which also fills the top column
            return bool(total.halves.get(node)) and graph.key[node] in total.terms
        shift = (
            graph.key[node] ^ graph.key[graph.left[node] >> 1] ^ graph.key[graph.right[node] >> 1]
        )
        keys = (key for key in total.waiting.get(node, ()) if key in total.terms)
        return any(key ^ shift not in total.terms for key in keys)

    def first(self, node: int, nodes: frozenset[int], key: int) -> int:
        """One whose sum bit is waiting, or one under the same control as the node."""
        graph = self._graph
        for other in nodes:
            if graph.kind[other] == AND and other != node:
                x, y = graph.left[other], graph.right[other]
                if (
                    key ^ graph.key[other] ^ graph.key[x >> 1] ^ graph.key[y >> 1]
                    in self._sum.terms
                ):
                    return other
                if graph.kind[node] == AND and {x, y} & {graph.left[node], graph.right[node]}:
                    return other
        return 0

    def exclusive(self, node: int) -> list[tuple[int, int, Advice]]:
        pairs = self._adders.tops(node)
        return (
            [(*pair, self._adders.advice(pair, deep)) for pair in pairs for deep in (False, True)]
            if pairs
            else []
        )

    def carry(self, node: int, factor: int) -> tuple[Iterable[int], int] | None:
        """The r and the sign with which a carry into the top column cancels a waiting sum bit."""
        total, graph = self._sum, self._graph
        share = total.modulus >> (3 if factor else 2)
        shares = (share, total.modulus - share)
        best, latest = None, 0
        for rest in self._rests(node, shares):
            sum_bit = graph.form(*rest, graph.left[node], graph.right[node])
            weight, nodes = total.terms.get(sum_bit.key, (0, frozenset()))
            if weight % total.modulus in shares and max(nodes) > latest:
                sign = 1 if (weight % total.modulus == share) != sum_bit.negated else -1
                best, latest = (rest, sign), max(nodes)
                if not self._latest or rest == (self._adders.rests.get(node),):
                    break
        return best

    def _rests(self, node: int, shares: tuple[int, int]) -> Iterator[tuple[int, ...]]:
        graph, total = self._graph, self._sum
        x, y, natural = graph.left[node], graph.right[node], self._adders.rests.get(node, 0)
        yield from [(natural,)] * bool(natural)
        for argument in (x >> 1, y >> 1):
            if graph.kind[argument] == XOR:
                yield from ((graph.left[argument],), (graph.right[argument],))
        yield from ((), (y,), (x,))
        if natural or graph.xor(x, y) is not None:
            # The adder's bits may all be complemented under a control.
            total.steps += len(total.terms) + _NEAREST_TERMS * graph.inputs >> 6
            last = nlargest(
                _NEAREST_TERMS,
                (
                    (key, nodes)
                    for key, (weight, nodes) in total.terms.items()
                    if weight % total.modulus in shares
                ),
                key=lambda term: max(term[1]),
            )
            for key, nodes in last:
                if self._adders.is_short(key ^ graph.form(natural, x, y).key):
                    yield x, y, *(2 * part for part in nodes)


class _Adders:
    """Which nodes look like the carries, sums and top bits of adders."""

    def __init__(self, graph: Nodes) -> None:
        self._graph, rng = graph, Random(0)
        self._lanes = lanes = [0]  # each node's value on some random inputs
        self._ones = ones = (1 << _LANES) - 1
        for kind, x, y in zip(graph.kind[1:], graph.left[1:], graph.right[1:], strict=True):
            if kind == XOR:
                lanes.append(lanes[x >> 1] ^ lanes[y >> 1])
            elif kind == INPUT:
                lanes.append(rng.getrandbits(_LANES))
            else:
                u, v = lanes[x >> 1], lanes[y >> 1]
                lanes.append((u ^ ones if x & 1 else u) & (v ^ ones if y & 1 else v))

        self.rests: dict[int, int] = {}  # for the AND of a full adder, the r that makes it a carry
        self._carries: dict[int, int] = {}  # that AND, by its carry
        key, by_key = graph.key, graph.by_key
        for node, (kind, x, y) in enumerate(zip(graph.kind, graph.left, graph.right, strict=True)):
            for product, r in ((y >> 1, x), (x >> 1, y)) if kind == XOR else ():
                if graph.kind[product] == AND and r >> 1 < product and product not in self.rests:
                    u, v, r_key = graph.left[product] >> 1, graph.right[product] >> 1, key[r >> 1]
                    if key[u] ^ r_key in by_key and key[v] ^ r_key in by_key:
                        self.rests[product], self._carries[node] = r, product

    @cached_property
    def _sums(self) -> set[int]:
        graph, key = self._graph, self._graph.key
        ands = (node for node, kind in enumerate(graph.kind) if kind == AND)
        keys = (
            key[graph.left[t] >> 1] ^ key[graph.right[t] >> 1] ^ key[self.rests.get(t, 0) >> 1]
            for t in ands
        )
        return {graph.by_key.get(sum_key, 0) for sum_key in keys}

    def is_short(self, key: int) -> bool:
        """Whether a key is that of one node, or of an input and another node."""
        graph = self._graph
        return any(key ^ other in graph.by_key for other in graph.key[: graph.inputs + 1])

    def tops(self, node: int) -> list[tuple[int, int]]:
        """For an XOR that is no sum or carry: its arguments, negated to seem exclusive."""
        graph = self._graph
        if graph.kind[node] != XOR or node in self._carries:
            return []
        x, y = graph.left[node], graph.right[node]
        u, v = self._lanes[x >> 1], self._lanes[y >> 1]
        both = u & v
        if both and both != u and both != v and u | v != self._ones:
            return []
        if node in self._sums:
            return []
        pairs = [(x ^ i, y ^ j) for i in (0, 1) for j in (0, 1)]
        pairs = [pair for pair in pairs if not self._value(pair[0]) & self._value(pair[1])]
        return sorted(pairs, key=lambda pair: sum(self._value(bit).bit_count() for bit in pair))

    def advice(self, pair: tuple[int, int], into_tops: bool) -> Advice:
        """Go down through carries, and perhaps through the top bits of earlier adders."""
        graph = self._graph

        def advise(literal: int) -> tuple[int, int] | None:
            node = literal >> 1
            if product := self._carries.get(node):
                return product, self.rests[product] ^ literal & 1
            if graph.kind[node] == AND:
                is_half_adder = graph.xor(graph.left[node], graph.right[node]) is not None
                return (node, literal & 1) if is_half_adder else None
            if into_tops or literal in pair:
                return next(
                    ((0, x) for x, y in self.tops(node) if (x ^ y) & 1 == literal & 1), None
                )
            return None

        return advise

    def _value(self, literal: int) -> int:
        return self._lanes[literal >> 1] ^ self._ones * (literal & 1)
