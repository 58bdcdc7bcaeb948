"""Finding the runs of positions that a lookahead adder's carries have passed through."""

from typing import cast

import numpy as np
from numpy.typing import NDArray

from ..graph import AND, KIND, LEFT, ORIGIN, RIGHT, XOR, Graph, Literals

# A position as its two literals, or a low run and a high run.
Run = tuple[int, int] | tuple["Run", "Run"]


class Matcher:
    """Finds the runs. Where there is a choice, any choice is right, and a good one helps later."""

    def __init__(self, graph: Graph, roots: Literals, repeats: int) -> None:
        self._by_age = repeats > 0
        nodes, self._graph = graph.nodes, graph
        self._kind, self._left, self._right = (nodes[:, k].copy().data for k in (KIND, LEFT, RIGHT))
        # A product of propagate bits is never added to anything.
        added, last_use = np.zeros(graph.size, bool), np.zeros(graph.size, np.int32)
        added[roots >> 1] = True
        ands = np.flatnonzero(nodes[:, KIND] == AND)
        for side in (LEFT, RIGHT):
            added[nodes[nodes[:, KIND] == XOR, side] >> 1] = True
            np.maximum.at(last_use, nodes[ands, side] >> 1, ands.astype(np.int32))
        # The AND of two such bits may be a carry in one adder and a product in another.
        added[repeats + 1 :] &= ~(nodes[repeats + 1 :, LEFT:ORIGIN].max(axis=1) >> 1 <= repeats)
        self._is_product, self._last_use = ((nodes[:, KIND] == AND) & ~added).data, last_use.data
        # In a half adder on two carries, G XOR Px is a sum bit that only looks like a carry.
        of_ands = ands[(nodes[nodes[ands, LEFT:ORIGIN] >> 1, KIND] == AND).all(axis=1)]
        partner = np.zeros(graph.size, np.int32)
        partner[nodes[of_ands, LEFT:ORIGIN] >> 1] = nodes[of_ands, LEFT:ORIGIN][:, ::-1]
        self._partner = partner.data
        self._runs: dict[tuple[int, int], Run] = {}
        self._no_runs: set[tuple[int, int]] = set()
        self._needed = bytearray(graph.size)

    def needed(self, roots: Literals) -> tuple[NDArray[np.bool_], dict[int, tuple[Run, int, int]]]:
        """The nodes that the roots depend on; and of those, last first, each that is the carry of
        a run: the run, the carry into it, and whether the node is negated."""
        needed, carries, seen = self._needed, {}, set()
        flags = np.frombuffer(needed, np.bool_)
        flags[roots >> 1] = True
        node = needed.rfind(1)
        while node > self._graph.inputs:
            if carry := self._carry(node):
                carries[node] = carry
                needed[carry[1] >> 1] = 1
                waiting: list[Run | int] = [carry[0]]
                while waiting:
                    if isinstance(part := waiting.pop(), int):
                        needed[part >> 1] = 1
                    elif id(part) not in seen:
                        seen.add(id(part))
                        waiting += part
            else:
                needed[self._left[node] >> 1] = needed[self._right[node] >> 1] = 1
            node = needed.rfind(1, 0, node)
        return flags, carries

    def _carry(self, node: int) -> tuple[Run, int, int] | None:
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
                        found = self._run(p, g ^ negated)
                        # A position with a constant 1 is too easily seen where there is none.
                        if found and (
                            found[1] == 1 or _end(found, 1)[1] != 1 or self._is_product[p >> 1]
                        ):
                            return found, x, negated
        return None

    def _has_sum_bit(self, run: Run, x: int) -> bool:
        """Whether x is added to the run's first position, or cancels a carry that was."""
        u, v = _end(run, 0)
        if self._graph.has_xor(u, v, x):
            return True
        earlier = (self._left[u >> 1], self._right[u >> 1]) if self._kind[u >> 1] == XOR else ()
        return not v and any(
            carry >> 1 == x >> 1 or self._graph.has_xor(carry, x) for carry in earlier
        )

    def _run(self, p: int, g: int) -> Run | None:
        """A run with this P and G, if they are built as one."""
        if not g:
            return self._silent(p)
        if run := self._runs.get((p, g)):
            return run
        left, right = self._left, self._right
        if g == p ^ 1:
            run = g, 1
        elif self._is_and(g) and self._graph.is_xor_of(p, left[g >> 1], right[g >> 1]):
            run = left[g >> 1], right[g >> 1]
        elif not self._is_and(p) or (p, g) in self._no_runs:
            return None
        elif not (run := self._two_runs(left[p >> 1], right[p >> 1], g)):
            self._no_runs.add((p, g))
            return None
        self._runs[p, g] = run
        return run

    def _two_runs(self, first: int, second: int, g: int) -> Run | None:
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
                if (above := self._run(high, g_high)) and (below := self._run(low, g_low)):
                    return below, above
        return None

    def _silent(self, p: int) -> Run:
        """A run that generates nothing. Of two halves, a network needs the low one for longer."""
        if (p, 0) not in self._runs:
            run: Run = p, 0
            if not p & 1 and self._is_product[p >> 1]:
                halves = self._left[p >> 1], self._right[p >> 1]
                high, low = sorted(halves, key=lambda half: self._last_use[half >> 1])
                run = self._silent(low), self._silent(high)
                if self._by_age and _end(run[0], 0) > _end(run[1], 0):
                    run = run[1], run[0]
            self._runs[p, 0] = run
        return self._runs[p, 0]

    def _is_and(self, literal: int) -> bool:
        return not literal & 1 and self._kind[literal >> 1] == AND


def _end(run: Run, side: int) -> tuple[int, int]:
    """A run's first position, for side 0, or its last."""
    while isinstance(part := run[side], tuple):
        run = part
    return cast(tuple[int, int], run)
