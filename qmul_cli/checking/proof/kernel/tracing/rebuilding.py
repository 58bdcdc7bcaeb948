"""The same functions in a new graph: in ripple form, or with equal nodes merged.

Position (u, v) turns a carry x into maj(u, v, x) = uv XOR (u XOR v)x. So a run of positions turns x
into G XOR Px, where for a low run A followed by a high run B

    P = P_A P_B    and    G = G_B XOR P_B G_A.

Wherever these rules give a node as G XOR Px, it is replaced by the ripple through those positions.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .....circuit.rows import NONE, Rows
from ...stall import Stalled, require
from .gates import Trace
from .graph import AND_OF, INPUT, KIND, LEFT, ORIGIN, RIGHT, XOR, XOR_OF, Graph, Literals, variables


class Carries(NamedTuple):
    """Each of `runs` is (u, v, 0) for a position, or (low run, high run, 1).

    Each of `carries` is a node, its run, the carry into that, and whether the node is negated.
    """

    runs: NDArray[np.int32]
    carries: NDArray[np.int32]


# For a graph and some roots: the plain nodes that they depend on, and the carries.
FindCarries = Callable[[Graph, Literals], tuple[NDArray[np.bool_], Carries]]


def rippled(old: Trace, find_carries: FindCarries) -> tuple[Trace, Literals]:
    """Return the trace with ripple carries and no unused nodes.

    Return too each old node's new literal, or NONE.
    """
    needed, found = find_carries(old.graph, np.concatenate([old.ends, old.marks[:, 0]]))
    _check(old.graph, found)
    ripples = _Ripples(old.graph.size, found.runs.tolist())
    for carry in found.carries.tolist():
        ripples.define(*carry)
    rows = np.array(ripples.rows, np.int32).reshape(-1, 5)
    return _rebuilt(old, needed, rows, merge=True)


def unborrowed(old: Trace, found: NDArray[np.int32]) -> Trace:
    """Return the trace with r + c(ty) for each node that is r + (d + ct)y + dy.

    `found` lists those six.
    """
    if not len(found):
        return old
    graph, (node, r, d, y, c, t) = old.graph, found.T
    require(((found >= 0) & (found < 2 * graph.size)).all() and len(set(node)) == len(node))
    w = graph.size + 2 * np.arange(len(node), dtype=np.int32)  # and the next
    written = [
        *[(AND_OF, c, t, w), (XOR_OF, 2 * w, d, w), (AND_OF, 2 * w, y, w), (XOR_OF, 2 * w, r, w)],
        *[(AND_OF, d, y, w + 1), (XOR_OF, 2 * w, 2 * w + 2, w)],
    ]
    size = graph.size
    wires = np.pad(2 * np.arange(size, dtype=np.int32), (0, 2 * len(w)))
    graph.run(_as_rows(written).reshape(-1, 4), np.zeros(6 * len(w), np.int32), wires)
    require((wires[w] == 2 * node).all())
    plain = [(AND_OF, t, y, w, node), (AND_OF, c, 2 * w, w, node), (XOR_OF, r, 2 * w, node, node)]
    copy = np.ones(size, bool)
    copy[node] = False
    return _rebuilt(old, copy, _as_rows(plain).reshape(-1, 5), merge=False)[0]


def merged(old: Trace, moved: Literals) -> Trace | None:
    """Return the trace with one node for all that `rippled` found equal, if it found any."""
    nodes = np.flatnonzero(moved != NONE)
    _, firsts, group = np.unique(moved[nodes] >> 1, return_index=True, return_inverse=True)
    earliest = nodes[firsts][group]
    if not (later := nodes != earliest).any():
        return None
    same = 2 * earliest[later] + ((moved[nodes] ^ moved[earliest])[later] & 1)
    rows = np.stack(np.broadcast_arrays(XOR_OF, same, 0, nodes[later], nodes[later]), axis=1)
    copy = np.ones(len(moved), bool)
    copy[nodes[later]] = False
    return _rebuilt(old, copy, rows, merge=False)[0]


def compacted(old: Trace) -> Trace:
    """Return the same trace, in a graph whose inputs all come first."""
    return without(old, [])


def without(old: Trace, literals: Sequence[int]) -> Trace:
    """Return the same trace, given that these literals are always false."""
    rows = [(XOR_OF, x & 1, 0, x >> 1, x >> 1) for x in literals if x > 1]
    return _rebuilt(old, np.ones(old.graph.size, bool), np.array(rows).reshape(-1, 5), merge=False)[
        0
    ]


def _as_rows(steps: Sequence[tuple[int | Literals, ...]]) -> Rows:
    columns = [np.stack(np.broadcast_arrays(*step), axis=1, dtype=np.int32) for step in steps]
    return np.stack(columns, axis=1)


def _check(graph: Graph, found: Carries) -> None:
    """Make each run's P and G by the rules, and see that each carry is G XOR Px."""
    (first, second, is_pair), (node, run, x, negated) = found.runs.T, found.carries.T
    require(all((table >= 0).all() for table in found) and (is_pair <= 1).all())
    require(((node < graph.size) & (x < 2 * graph.size) & (negated <= 1)).all())
    p = graph.size + 2 * np.arange(len(first), dtype=np.int32)  # wires; each G is on the next
    low, high = (2 * p[side * is_pair] for side in (first, second))
    require((np.maximum(low, high) < 2 * p)[is_pair == 1].all())
    require((np.maximum(first, second) < 2 * graph.size)[is_pair == 0].all())
    pairs = [
        (AND_OF, low, high, p),
        (AND_OF, high, low + 2, p + 1),
        (XOR_OF, 2 * p + 2, high + 2, p + 1),
    ]
    positions = [(XOR_OF, first, second, p), *[(AND_OF, first, second, p + 1)] * 2]
    out = graph.size + 2 * len(p) + np.arange(len(node), dtype=np.int32)
    carries = [(AND_OF, 2 * p[run], x, out), (XOR_OF, 2 * out, 2 * p[run] + 2, out)]

    runs = np.where(is_pair[:, None, None], _as_rows(pairs), _as_rows(positions))
    rows = np.concatenate([runs.reshape(-1, 4), _as_rows(carries).reshape(-1, 4)])
    wires = np.pad(2 * np.arange(graph.size, dtype=np.int32), (0, 2 * len(p) + len(out)))
    graph.run(rows, np.zeros(len(rows), np.int32), wires)
    if (wires[out] != 2 * node + negated).any():
        raise Stalled("a carry is not what it seemed to be")


class _Ripples:
    """Instructions for ripple carries, each with the old node that it serves. Wire k is node k."""

    def __init__(self, wires: int, runs: list[list[int]]) -> None:
        self._wires, self._runs = wires, runs
        self.rows: list[int] = []
        self._same: dict[int, int] = {}  # a replaced node's new literal
        self._done: dict[tuple[int, int], int] = {}

    def define(self, node: int, run: int, x: int, negated: int) -> None:
        x = self._same.get(x >> 1, x & ~1) ^ x & 1
        self._same[node] = self._through(run, x, node) ^ negated
        self.rows += XOR_OF, self._same[node], 0, node, node

    def _through(self, run: int, x: int, node: int) -> int:
        if (known := self._done.get((run, x))) is not None:
            return known
        u, v, is_pair = self._runs[run]
        if is_pair:
            carry = self._through(v, self._through(u, x, node), node)
        else:
            w = self._wires
            if v == 1:  # maj(u, 1, x) = u OR x
                self.rows += AND_OF, u ^ 1, x ^ 1, w, node, XOR_OF, 2 * w, 1, w, node
            elif v:  # maj(u, v, x) = x XOR (u XOR x)(v XOR x)
                self.rows += XOR_OF, u, x, w, node, XOR_OF, v, x, w + 1, node
                self.rows += AND_OF, 2 * w, 2 * w + 2, w, node, XOR_OF, x, 2 * w, w, node
            else:
                self.rows += AND_OF, u, x, w, node
            self._wires, carry = w + 2, 2 * w
        self._done[run, x] = carry
        return carry


def _rebuilt(
    old: Trace, copy: NDArray[np.bool_], others: Rows, *, merge: bool
) -> tuple[Trace, Literals]:
    """Copy some nodes, and make others by instructions whose fifth column names the node.

    The first inputs keep their numbers, and the later ones that are copied follow them.
    """
    graph, nodes = old.graph, old.graph.nodes
    copied = np.flatnonzero(copy & (nodes[: len(copy), KIND] != INPUT)).astype(np.int32)
    op = np.where(nodes[copied, KIND] == XOR, XOR_OF, AND_OF).astype(np.int32)
    plain = np.stack([op, nodes[copied, LEFT], nodes[copied, RIGHT], copied, copied], axis=1)
    rows = np.concatenate([plain, others.astype(np.int32)])
    rows = rows[np.argsort(rows[:, 4], kind="stable")]

    # No wire is read before it is written.
    order = np.arange(len(rows), dtype=np.int32)
    written = np.full(max(len(copy), rows[:, 3].max(initial=0) + 1), len(rows), np.int32)
    np.minimum.at(written, rows[:, 3], order)
    is_input = nodes[: len(copy), KIND] == INPUT
    inputs = np.flatnonzero(is_input & (copy | (np.arange(len(copy)) <= graph.inputs)))
    written[inputs] = -1
    require(all((written[rows[:, side] >> 1] < order).all() for side in (1, 2)))
    require((written[np.concatenate([old.ends, old.marks[:, 0]]) >> 1] < len(rows)).all())

    new = Graph(len(inputs) - 1, graph.source, merge=merge)
    new.names = np.append(graph.names, inputs[graph.inputs + 1 :])
    moved = variables(len(written), inputs[1:].tolist())
    new.run(np.ascontiguousarray(rows[:, :4]), nodes[rows[:, 4], ORIGIN], moved)
    ends, marked = (moved[literals >> 1] ^ literals & 1 for literals in (old.ends, old.marks[:, 0]))
    moved[written == len(rows)] = NONE
    marks = np.column_stack([marked, old.marks[:, 1:]])[marked > 0]
    return Trace(new, ends, marks), moved[: len(copy)]
