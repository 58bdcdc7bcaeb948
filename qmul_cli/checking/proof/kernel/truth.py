"""A node's value on every value of a few earlier nodes, as the bits of one integer."""

from collections.abc import Sequence

from ....support import limits
from ..stall import Stalled
from .nodes import Nodes
from .tracing.graph import AND

WIDEST_TABLE = limits.TABLE_BITS
NO_TABLE = "a sum does not come down to look-ups"


class Truth:
    """Bit j of a table is the value where leaf k has the value of bit k of j.

    The leaves are taken to be free. So a literal whose table is 0 is false, whatever they are.
    """

    def __init__(self, graph: Nodes, leaves: Sequence[int]) -> None:
        if len(leaves) > WIDEST_TABLE:
            raise Stalled(NO_TABLE)
        self.ones = (1 << (1 << len(leaves))) - 1
        self._graph, self._lowest = graph, max(min(leaves, default=0), graph.inputs + 1)
        runs = {node: 1 << k for k, node in enumerate(leaves)}
        self._tables = {node: self.ones // ((1 << run) + 1) << run for node, run in runs.items()}
        self._tables[0] = 0

    def table(self, literal: int) -> int:
        """Raises Stalled if the literal depends on more than the leaves."""
        graph, tables, waiting = self._graph, self._tables, [literal >> 1]
        while waiting:
            if (node := waiting.pop()) in tables:
                continue
            if node < self._lowest:
                raise Stalled(NO_TABLE)
            x, y = graph.left[node], graph.right[node]
            if x >> 1 in tables and y >> 1 in tables:
                u, v = (tables[z >> 1] ^ self.ones * (z & 1) for z in (x, y))
                tables[node] = u & v if graph.kind[node] == AND else u ^ v
            else:
                waiting += node, x >> 1, y >> 1
        return tables[literal >> 1] ^ self.ones * (literal & 1)
