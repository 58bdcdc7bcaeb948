"""Rebuilding a graph with its lookahead carries as ripple carries, and without unused nodes.

Position (u, v) turns a carry x into maj(u, v, x) = uv XOR (u XOR v)x. So a run of positions turns x
into G XOR Px, where for a low run A followed by a high run B

    P = P_A P_B    and    G = G_B XOR P_B G_A.

Wherever the graph has a node G XOR Px whose P and G are built by just these rules, the node is
replaced by the ripple through those positions. That is exact, and involves no chance.
"""

import numpy as np
from numpy.typing import NDArray

from ..circuit.rows import NONE, Rows
from .gates import Trace
from .graph import AND_OF, INPUT, KIND, LEFT, ORIGIN, RIGHT, XOR, XOR_OF, Graph, Literals
from .search.runs import Matcher, Run


def rippled(old: Trace, repeats: int = 0) -> tuple[Trace, Literals]:
    """The same functions in a new graph; and for each old node its new literal, or NONE.

    `repeats` is a hint: the first so many nodes are bits that are added to each other again and
    again, as in a product with a constant.
    """
    roots = np.concatenate([old.ends, old.marks[:, 0]])
    needed, carries = Matcher(old.graph, roots, repeats).needed(roots)
    ripples = _Ripples(old.graph.size)
    for node in reversed(carries):
        ripples.define(node, *carries[node])
    needed[list(carries)] = False
    new, moved = _rebuilt(
        old, needed, np.array(ripples.rows, np.int32).reshape(-1, 5), ripples.wires, merge=True
    )
    needed[[*range(old.graph.inputs + 1), *carries]] = True
    return new, np.where(needed, moved[: len(needed)], NONE)


def merged(old: Trace, moved: Literals) -> Trace | None:
    """The old trace, with one node for all that `rippled` found equal; None if it found none."""
    nodes = np.flatnonzero(moved != NONE)
    _, firsts, group = np.unique(moved[nodes] >> 1, return_index=True, return_inverse=True)
    earliest = nodes[firsts][group]
    if not (later := nodes != earliest).any():
        return None
    same = 2 * earliest[later] + ((moved[nodes] ^ moved[earliest])[later] & 1)
    rows = np.stack(np.broadcast_arrays(XOR_OF, same, 0, nodes[later], nodes[later]), axis=1)
    copy = np.ones(len(moved), bool)
    copy[nodes[later]] = False
    return _rebuilt(old, copy, rows, len(moved), merge=False)[0]


def _rebuilt(
    old: Trace, copy: NDArray[np.bool_], others: Rows, wires: int, *, merge: bool
) -> tuple[Trace, Literals]:
    """Copy some nodes, and make others by instructions whose fifth column names the node."""
    graph, nodes = old.graph, old.graph.nodes
    copied = np.flatnonzero(copy & (nodes[:, KIND] != INPUT)).astype(np.int32)
    op = np.where(nodes[copied, KIND] == XOR, XOR_OF, AND_OF).astype(np.int32)
    plain = np.stack([op, nodes[copied, LEFT], nodes[copied, RIGHT], copied, copied], axis=1)
    rows = np.concatenate([plain, others.astype(np.int32)])
    rows = rows[np.argsort(rows[:, 4], kind="stable")]
    new, moved = (
        Graph(graph.inputs, 2 * len(rows), graph.random, merge=merge),
        np.zeros(wires, np.int32),
    )
    moved[: graph.inputs + 1] = 2 * np.arange(graph.inputs + 1)
    new.run(np.ascontiguousarray(rows[:, :4]), nodes[rows[:, 4], ORIGIN], moved)
    ends, marked = (moved[literals >> 1] ^ literals & 1 for literals in (old.ends, old.marks[:, 0]))
    return Trace(new, ends, np.column_stack([marked, old.marks[:, 1:]])[marked > 1]), moved


class _Ripples:
    """Instructions for ripple carries, each with the old node that it serves. Wire k is node k."""

    def __init__(self, wires: int) -> None:
        self.wires = wires
        self.rows: list[int] = []
        self._same: dict[int, int] = {}  # a replaced node's new literal
        self._done: dict[tuple[int, int], int] = {}

    def define(self, node: int, run: Run, x: int, negated: int) -> None:
        x = self._same.get(x >> 1, x & ~1) ^ x & 1
        self._same[node] = self._through(run, x, node) ^ negated
        self.rows += XOR_OF, self._same[node], 0, node, node

    def _through(self, run: Run, x: int, node: int) -> int:
        if (known := self._done.get((id(run), x))) is not None:
            return known
        u, v = run
        if isinstance(u, tuple) and isinstance(v, tuple):
            carry = self._through(v, self._through(u, x, node), node)
        else:
            assert isinstance(u, int)
            assert isinstance(v, int)
            w = self.wires
            if v == 1:  # maj(u, 1, x) = u OR x
                self.rows += AND_OF, u ^ 1, x ^ 1, w, node, XOR_OF, 2 * w, 1, w, node
            elif v:  # maj(u, v, x) = x XOR (u XOR x)(v XOR x)
                self.rows += XOR_OF, u, x, w, node, XOR_OF, v, x, w + 1, node
                self.rows += AND_OF, 2 * w, 2 * w + 2, w, node, XOR_OF, x, 2 * w, w, node
            else:
                self.rows += AND_OF, u, x, w, node
            self.wires, carry = w + 2, 2 * w
        self._done[id(run), x] = carry
        return carry
