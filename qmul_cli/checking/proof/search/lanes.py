"""Each node's value on a few random inputs, which are the same in every graph."""

from random import Random
from typing import Any

import numpy as np

from ....support.loops import Loop
from ..kernel.tracing.graph import KIND, LEFT, RIGHT, XOR, Graph

# Random inputs. Four machine words tell most nodes apart, and the kernel checks what they suggest.
LANES = 256
_ONES = (1 << LANES) - 1
_BYTES = LANES // 8


class RandomInputs:
    """`lanes[literal]` has one bit for each of those. Nodes from `zeros_from` on start at 0."""

    def __init__(self, graph: Graph, zeros_from: int | None = None) -> None:
        words = np.zeros((graph.size, LANES // 64), np.int64)
        inputs = np.frombuffer(Random(0).randbytes(_BYTES * graph.inputs), np.int64)
        words[1 : graph.inputs + 1] = inputs.reshape(-1, LANES // 64)
        words[zeros_from or graph.size :] = 0
        _evaluate(graph.size, graph.nodes, graph.inputs + 1, words)
        self._bytes = words.tobytes()
        self.firsts = words[:, 0].copy()  # each node's first 64 lanes

    def __getitem__(self, literal: int) -> int:
        at = _BYTES * (literal >> 1)
        value = int.from_bytes(self._bytes[at : at + _BYTES], "little")
        return value ^ _ONES if literal & 1 else value


@Loop
def _evaluate(nodes: Any, first: int, words: Any) -> None:
    for node in range(first, len(nodes)):
        x, y, is_xor = nodes[node, LEFT], nodes[node, RIGHT], nodes[node, KIND] == XOR
        for k in range(LANES // 64):
            u, v = words[x >> 1, k] ^ -(x & 1), words[y >> 1, k] ^ -(y & 1)
            words[node, k] = u ^ v if is_xor else u & v
