"""Recognising the adders in a graph, by their keys and on random inputs."""

from collections.abc import Sequence
from functools import cached_property
from random import Random

from ..bounds import Advice
from ..graph import AND, INPUT, XOR
from ..nodes import Nodes

LANES = 256


def on_random_inputs(
    kinds: Sequence[int], lefts: Sequence[int], rights: Sequence[int]
) -> list[int]:
    """Each node's value on some inputs, which are the same in every graph."""
    rng, lanes, ones = Random(0), [0], (1 << LANES) - 1
    for kind, x, y in zip(kinds[1:], lefts[1:], rights[1:], strict=True):
        if kind == XOR:
            lanes.append(lanes[x >> 1] ^ lanes[y >> 1])
        elif kind == INPUT:
            lanes.append(rng.getrandbits(LANES))
        else:
            u, v = lanes[x >> 1], lanes[y >> 1]
            lanes.append((u ^ ones if x & 1 else u) & (v ^ ones if y & 1 else v))
    return lanes


class Adders:
    """Which nodes look like the carries, sums and top bits of adders."""

    def __init__(self, graph: Nodes) -> None:
        self._graph, self._ones = graph, (1 << LANES) - 1
        self._lanes = on_random_inputs(graph.kind, graph.left, graph.right)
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
