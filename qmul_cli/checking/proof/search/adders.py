"""Recognising the adders in a graph, by their keys and on random inputs."""

import numpy as np

from ....circuit.rows import NONE
from ..kernel.exclusive import Advice
from ..kernel.nodes import Nodes
from ..kernel.tracing.graph import AND, KIND, LEFT, RIGHT, XOR
from .lanes import RandomInputs


class AdderNodes:
    """Which nodes look like the carries, sums and top bits of adders."""

    def __init__(self, graph: Nodes) -> None:
        self._graph, self._lanes = graph, RandomInputs(graph.arrays)
        kind, left, right = (graph.arrays.nodes[:, k] for k in (KIND, LEFT, RIGHT))
        find = graph.arrays.find_xors
        rests, carries, ends = np.zeros((3, len(kind)), np.int32)

        xors = np.flatnonzero((kind == XOR) & (kind[np.maximum(left, right) >> 1] == AND))
        products, r = np.maximum(left, right)[xors] >> 1, np.minimum(left, right)[xors]
        full = np.flatnonzero(
            (find(left[products], r) != NONE) & (find(right[products], r) != NONE)
        )
        full = full[np.unique(products[full], return_index=True)[1]]
        rests[products[full]], carries[xors[full]] = r[full], products[full]

        ands = np.flatnonzero(kind == AND)
        sums, is_sum = find(left[ands], right[ands], rests[ands]), np.zeros(len(kind), bool)
        ands, sums = ands[sums != NONE], sums[sums != NONE]
        is_sum[sums], ends[sums], halves = True, ands, ands[rests[ands] == 0]
        ends[halves], ends[xors[full]] = halves, products[full]

        self.rests = rests.data  # for the AND of a full adder, the r that makes it a carry
        self.ends = ends.data  # for an adder's sum or carry, its AND
        self._carries = carries.data  # a carry's AND

        # Two bits that are seen to take all four pairs of values are not exclusive.
        u, v = (self._lanes.firsts[side >> 1] for side in (left, right))
        free = (u & v != 0) & (u & ~v != 0) & (~u & v != 0) & (u | v != -1)
        self.may_be_top = ((kind == XOR) & (carries == 0) & ~is_sum & ~free).data

    def is_short(self, key: int) -> bool:
        """Say whether a key is that of one node, or of an input and another node."""
        graph = self._graph
        return any(key ^ other in graph.by_key for other in graph.key[: graph.inputs + 1])

    def tops(self, node: int) -> list[tuple[int, int]]:
        """Return the arguments of an XOR that is no sum or carry, negated to seem exclusive."""
        graph = self._graph
        if not self.may_be_top[node]:
            return []
        x, y = graph.left[node], graph.right[node]
        pairs = [(x ^ i, y ^ j) for i in (0, 1) for j in (0, 1)]
        pairs = [pair for pair in pairs if not self._lanes[pair[0]] & self._lanes[pair[1]]]
        return sorted(pairs, key=lambda pair: sum(self._lanes[bit].bit_count() for bit in pair))

    def advice(self, pair: tuple[int, int], into_tops: bool) -> Advice:
        """Go down through carries, and perhaps through the top bits of earlier adders."""
        graph = self._graph

        def advise(literal: int) -> tuple[int, int] | None:
            node = literal >> 1
            if product := self._carries[node]:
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
