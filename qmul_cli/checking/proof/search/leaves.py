"""Finding a few nodes, such as a table's address, that alone may make two literals equal."""

import heapq
from collections.abc import Iterator

from ....support.limits import TABLE_BITS
from ..kernel.tracing.graph import INPUT, KIND, LEFT, RIGHT, Graph

# A look-up has a few nodes for each entry. These limits end a search that has left one.
_MOST_NODES = 16 << TABLE_BITS
# Each guess may cost a whole table of values, and a block that is no table would never run out.
_MOST_GUESSES = 64


def leaves_below(graph: Graph, x: int, y: int) -> Iterator[list[int]]:
    """Keep putting the latest node in terms of its arguments, and guess wherever few are left."""
    nodes, seen = graph.nodes.data, {0, x >> 1, y >> 1}
    waiting, guesses, has_shrunk = sorted(-node for node in seen - {0}), 0, False
    while waiting and nodes[-waiting[0], KIND] != INPUT and len(seen) < _MOST_NODES:
        node = -waiting[0]
        new = {nodes[node, LEFT] >> 1, nodes[node, RIGHT] >> 1} - seen
        if len(new) == 2 and has_shrunk and len(waiting) <= TABLE_BITS:
            if (guesses := guesses + 1) > _MOST_GUESSES:
                return
            yield [-leaf for leaf in waiting]
        has_shrunk = not new or (has_shrunk and len(new) == 1)
        heapq.heappop(waiting)
        seen |= new
        for argument in new:
            heapq.heappush(waiting, -argument)
    if len(waiting) <= TABLE_BITS:
        yield [-leaf for leaf in waiting]
