"""Shorter ways back through XORs that a tree of CNOTs has made."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....support.loops import Loop
from ..kernel.tracing.graph import KIND, LEFT, ORIGIN, XOR, Graph


def shortcuts(graph: Graph) -> NDArray[np.int32]:
    """Return two nodes for each XOR: u and v, if its arguments are u + t and v + t."""
    pairs = graph.nodes[:, LEFT:ORIGIN] >> 1
    _shorten(graph.size, graph.nodes[:, KIND] == XOR, pairs)
    return pairs


@Loop
def _shorten(is_xor: Any, pairs: Any) -> None:
    for node in range(len(is_xor)):
        x, y = pairs[node, 0], pairs[node, 1]
        if is_xor[node] and is_xor[x] and is_xor[y]:
            for k in range(4):
                if pairs[x, k & 1] == pairs[y, k >> 1]:
                    pairs[node, 0], pairs[node, 1] = pairs[x, ~k & 1], pairs[y, ~k >> 1 & 1]
