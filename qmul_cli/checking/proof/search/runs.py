"""Finding the runs of positions that a lookahead adder's carries have passed through."""

import numpy as np
from numpy.typing import NDArray

from ..kernel.tracing.graph import AND, KIND, LEFT, ORIGIN, RIGHT, XOR, Graph, Literals
from ..kernel.tracing.rebuilding import Carries

_NO_RUN = -1
# A lookahead adder joins its Ps in a tree, which is less deep than this at any width that is
# allowed.
_LONG_RIPPLE = 16


def find_carries(graph: Graph, roots: Literals) -> tuple[NDArray[np.bool_], Carries]:
    """Return the plain nodes that the roots depend on, and the carries, in order."""
    matcher = _Matcher(graph, roots)
    needed, found = matcher.needed(roots)
    carries = np.array(found, np.int32).reshape(-1, 4)[::-1]
    needed[carries[:, 0]] = False
    return needed, Carries(np.array(matcher.runs, np.int32).reshape(-1, 3), carries)


class _Matcher:
    """Where there is a choice, any choice is right, and a good one helps later."""

    def __init__(self, graph: Graph, roots: Literals) -> None:
        nodes, self._graph = graph.nodes, graph
        self._kind, self._left, self._right = (nodes[:, k].copy().data for k in (KIND, LEFT, RIGHT))
        # A product of propagate bits is never added to anything.
        added, last_use = np.zeros(graph.size, bool), np.zeros(graph.size, np.int32)
        added[roots >> 1] = True
        ands = np.flatnonzero(nodes[:, KIND] == AND)
        for side in (LEFT, RIGHT):
            added[nodes[nodes[:, KIND] == XOR, side] >> 1] = True
            np.maximum.at(last_use, nodes[ands, side] >> 1, ands.astype(np.int32))
        both_ways = _in_two_adders(graph)
        is_product = (nodes[:, KIND] == AND) & ~added | both_ways
        self._both_ways = both_ways.data
        self._is_product, self._last_use = is_product.data, last_use.data
        # In a half adder on two carries, G XOR Px is a sum bit that only looks like a carry.
        of_ands = ands[(nodes[nodes[ands, LEFT:ORIGIN] >> 1, KIND] == AND).all(axis=1)]
        partner = np.zeros(graph.size, np.int32)
        partner[nodes[of_ands, LEFT:ORIGIN] >> 1] = nodes[of_ands, LEFT:ORIGIN][:, ::-1]
        self._partner = partner.data
        self._worth_a_look = _candidates(nodes, is_product).data
        self._ripples = _long_ripples(nodes, ands[~is_product[ands]]).data
        self.runs: list[tuple[int, int, int]] = []
        self._known: dict[tuple[int, int], int] = {}  # runs by their P and G

    def needed(self, roots: Literals) -> tuple[NDArray[np.bool_], list[int]]:
        """Return the nodes that the roots depend on, and the carries among them, last first."""
        needed, left, right, runs = bytearray(self._graph.size), self._left, self._right, self.runs
        carries: list[int] = []
        seen, flags, worth_a_look = set(), np.frombuffer(needed, np.bool_), self._worth_a_look
        flags[roots >> 1] = True
        for node in range(len(needed) - 1, self._graph.inputs, -1):
            if not needed[node]:
                continue
            if worth_a_look[node] and (carry := self._carry(node)):
                carries += node, *carry
                needed[carry[1] >> 1], waiting = 1, [carry[0]]
                while waiting:
                    if (run := waiting.pop()) not in seen:
                        seen.add(run)
                        u, v, is_pair = runs[run]
                        if is_pair:
                            waiting += u, v
                        else:
                            needed[u >> 1] = needed[v >> 1] = 1
            else:
                needed[left[node] >> 1] = needed[right[node] >> 1] = 1
        return flags, carries

    def _carry(self, node: int) -> tuple[int, int, int] | None:
        left, right, kind = self._left, self._right, self._kind
        if kind[node] == AND:
            for p, x in ((left[node], right[node]), (right[node], left[node])):
                is_carry = not p & 1 and self._is_product[p >> 1] and not self._is_product[node]
                if is_carry and self._has_sum_bit(run := self._silent(p), x):
                    return run, x, 0
            return None
        for product, g in ((right[node] >> 1, left[node]), (left[node] >> 1, right[node])):
            if kind[product] == AND and self._partner[product] != g:
                for p, x in ((left[product], right[product]), (right[product], left[product])):
                    for negated in (0, 1):
                        run = self._run(p, g ^ negated)
                        # A position with a constant 1 is too easily seen where there is none.
                        if run != _NO_RUN and (
                            not self.runs[run][2]
                            or self._end(run, 1)[1] != 1
                            or self._is_product[p >> 1]
                        ):
                            return run, x, negated
        return None

    def _has_sum_bit(self, run: int, x: int) -> bool:
        """Say whether x is added to the run's first position, or cancels a carry that was."""
        u, v = self._end(run, 0)
        if self._graph.has_xor(u, v, x):
            return True
        earlier = (self._left[u >> 1], self._right[u >> 1]) if self._kind[u >> 1] == XOR else ()
        return not v and any(
            carry >> 1 == x >> 1 or self._graph.has_xor(carry, x) for carry in earlier
        )

    def _run(self, p: int, g: int) -> int:
        """Return a run with this P and G, if they are built as one."""
        if not g:
            return self._silent(p)
        if (run := self._known.get((p, g))) is not None:
            return run
        left, right = self._left, self._right
        if g == p ^ 1:
            run = self._new(g, 1)
        elif self._is_and(g) and self._graph.is_xor_of(p, left[g >> 1], right[g >> 1]):
            run = self._new(left[g >> 1], right[g >> 1])
        elif self._is_and(p) and not self._ripples[p >> 1]:
            run = self._two_runs(left[p >> 1], right[p >> 1], g)
        else:
            return _NO_RUN
        self._known[p, g] = run
        return run

    def _two_runs(self, first: int, second: int, g: int) -> int:
        left, right = self._left, self._right
        # Ways to read g as one literal XOR another.
        sums = [(0, g)]
        if self._kind[g >> 1] == XOR:
            sums += [(left[g >> 1] ^ g & 1, right[g >> 1]), (right[g >> 1] ^ g & 1, left[g >> 1])]
        for low, high in ((first, second), (second, first)):
            parts = [
                (left[product >> 1] ^ right[product >> 1] ^ high, rest)
                for rest, product in sums
                if self._is_and(product) and high in (left[product >> 1], right[product >> 1])
            ]
            for g_low, g_high in [*parts, (0, g)]:
                above = self._run(high, g_high)
                if above != _NO_RUN and (below := self._run(low, g_low)) != _NO_RUN:
                    return self._new(below, above, is_pair=True)
        return _NO_RUN

    def _silent(self, p: int) -> int:
        """Return a run that generates nothing.

        Of two halves, a network needs the low one for longer.
        """
        if (p, 0) not in self._known:
            if not p & 1 and self._is_product[p >> 1]:
                halves = self._left[p >> 1], self._right[p >> 1]
                high, low = sorted(halves, key=lambda half: self._last_use[half >> 1])
                if self._both_ways[p >> 1]:
                    low, high = sorted(halves)
                self._known[p, 0] = self._new(self._silent(low), self._silent(high), is_pair=True)
            else:
                self._known[p, 0] = self._new(p, 0)
        return self._known[p, 0]

    def _new(self, first: int, second: int, *, is_pair: bool = False) -> int:
        self.runs.append((first, second, is_pair))
        return len(self.runs) - 1

    def _is_and(self, literal: int) -> bool:
        return not literal & 1 and self._kind[literal >> 1] == AND

    def _end(self, run: int, side: int) -> tuple[int, ...]:
        """Return a run's first position, for side 0, or its last."""
        while self.runs[run][2]:
            run = self.runs[run][side]
        return self.runs[run][:2]


def _in_two_adders(graph: Graph) -> NDArray[np.bool_]:
    """Return the ANDs of two operand bits that are both added to later.

    A product with a constant has those.

    Such an AND may be a carry in one adder, and a product of propagate bits in another.
    """
    kind, (left, right) = graph.nodes[:, KIND], graph.nodes[:, LEFT:ORIGIN].T >> 1
    is_operand = (kind != XOR) & (np.maximum(left, right) <= graph.inputs)  # perhaps masked
    last_added = np.zeros(graph.size, np.int32)
    for one, other in ((left, right), (right, left)):
        sums = np.flatnonzero((kind == XOR) & is_operand[one] & ~is_operand[other])
        np.maximum.at(last_added, one[sums], sums.astype(np.int32))
    later = np.minimum(last_added[left], last_added[right]) > np.arange(graph.size)
    found: NDArray[np.bool_] = (kind == AND) & later
    for node in np.flatnonzero(found).tolist():
        found[node] = graph.has_xor(2 * int(left[node]), 2 * int(right[node]))
    return found


def _long_ripples(nodes: NDArray[np.int32], carries: NDArray[np.intp]) -> NDArray[np.bool_]:
    """Return those of some ANDs that end a long chain of them, as in an increment.

    None is a run's P.
    """
    found = np.zeros(len(nodes), bool)
    for _ in range(_LONG_RIPPLE):
        found[:] = False
        found[carries] = True
        carries = carries[found[nodes[carries, LEFT:ORIGIN] >> 1].any(axis=1)]
    return found


def _candidates(nodes: NDArray[np.int32], is_product: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Return the nodes that `_carry` may accept.

    In a ripple adder or a heap, that is next to none.
    """
    is_and, sides = nodes[:, KIND] == AND, [nodes[:, side] >> 1 for side in (LEFT, RIGHT)]
    found: NDArray[np.bool_] = is_and & ~is_product & (is_product[sides[0]] | is_product[sides[1]])
    for product, g in (sides, sides[::-1]):
        at = np.flatnonzero((nodes[:, KIND] == XOR) & is_and[product])
        u, v = (side[product[at]] for side in sides)
        found[at] |= is_and[g[at]] | is_and[u] | is_and[v] | (u == g[at]) | (v == g[at])
    return found
