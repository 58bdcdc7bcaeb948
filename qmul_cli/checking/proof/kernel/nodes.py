"""A finished graph, as the algebra reads it."""

from typing import NamedTuple

from ....support import limits
from ..stall import Stalled
from .tracing.graph import AND, KIND, LEFT, ORIGIN, RIGHT, XOR, Graph


class Parity(NamedTuple):
    """The XOR of some nodes, or its negation."""

    nodes: frozenset[int]
    key: int
    negated: int = 0


class Nodes:
    """A graph in Python's own types, which are quicker one at a time."""

    def __init__(self, graph: Graph) -> None:
        if graph.size > limits.PROOF_NODES:
            raise Stalled(
                f"its graph has {graph.size:,} nodes; the limit is {limits.PROOF_NODES:,}"
            )
        self.arrays, self.inputs, self.key = graph, graph.inputs, graph.keys()
        self.kind, self.left, self.right, self.origin = (
            graph.nodes[:, k].copy().data for k in (KIND, LEFT, RIGHT, ORIGIN)
        )
        self.by_key = dict(zip(self.key, range(graph.size), strict=True))

    def form(self, *literals: int) -> Parity:
        """Return the XOR of some literals."""
        nodes: frozenset[int] = frozenset()
        key = negated = 0
        for x in literals:
            nodes, key, negated = nodes ^ {x >> 1}, key ^ self.key[x >> 1], negated ^ x & 1
        return Parity(nodes - {0}, key, negated)

    def xor(self, x: int, y: int) -> int | None:
        """Return the literal that is x XOR y, if the graph has it."""
        node = self.by_key.get(self.key[x >> 1] ^ self.key[y >> 1])
        return None if node is None else 2 * node + ((x ^ y) & 1)

    def adder(self, node: int, r: int) -> tuple[int, int, int] | None:
        """Return literals a, b and r whose carry is this AND XOR r, if the graph has them."""
        a, b = self.xor(self.left[node], r), self.xor(self.right[node], r)
        return None if self.kind[node] != AND or a is None or b is None else (a, b, r)

    def shortened(self, nodes: frozenset[int]) -> frozenset[int]:
        """Return the same XOR on fewer nodes, if one has an argument among the others."""
        for node in nodes:
            if self.kind[node] == XOR:
                arguments = {self.left[node] >> 1, self.right[node] >> 1}
                if arguments & nodes:
                    return nodes ^ {node, *arguments}
        return nodes
