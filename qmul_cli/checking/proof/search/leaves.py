"""Finding a few nodes, such as a table's address, that alone may make two literals equal."""

import heapq
from collections.abc import Iterator

from ..kernel.nodes import Nodes
from ..kernel.truth import WIDEST_TABLE

_MOST_NODES = 16 << WIDEST_TABLE
_MOST_GUESSES = 64


def leaves_below(graph: Nodes, x: int, y: int) -> Iterator[list[int]]:
    """Keep putting the latest node in terms of its arguments, and guess wherever few are left."""
    seen = {0, x >> 1, y >> 1}
    waiting, guesses, has_shrunk = sorted(-node for node in seen - {0}), 0, False
    while waiting and -waiting[0] > graph.inputs and len(seen) < _MOST_NODES:
        node = -waiting[0]
        new = {graph.left[node] >> 1, graph.right[node] >> 1} - seen
        if len(new) == 2 and has_shrunk and len(waiting) <= WIDEST_TABLE:
            if (guesses := guesses + 1) > _MOST_GUESSES:
                return
            yield [-leaf for leaf in waiting]
        has_shrunk = not new or (has_shrunk and len(new) == 1)
        heapq.heappop(waiting)
        seen |= new
        for argument in new:
            heapq.heappush(waiting, -argument)
    if len(waiting) <= WIDEST_TABLE:
        yield [-leaf for leaf in waiting]
