"""Showing that two bits are never both 1, where an adder has left out their carry.

An upper bound on [x] + [y] is pushed down through the adders that made them, a column at a time.
Each step replaces a term by something no smaller, so the bound is right whatever the advice.
"""

from collections import defaultdict
from collections.abc import Callable

from .graph import AND
from .nodes import Nodes

# How to go on from a literal: (AND node, r) if it is that node XOR the literal r; (0, x) if it is
# x XOR something that is seldom 1 together with x; None to stop there.
Advice = Callable[[int], tuple[int, int] | None]


def never_both(graph: Nodes, x: int, y: int, advice: Advice) -> tuple[bool, int]:
    """Whether that was shown, and in how many steps."""
    column: dict[int, int] = defaultdict(int)  # literals, and how often each counts
    column[x] += 1
    column[y] += 1
    settled, one, taken = 0, 1, 0  # `one` is 1 in the units of this column
    while column:
        below: dict[int, int] = defaultdict(int)
        waiting = [(literal, count) for literal, count in column.items() if count > 0]
        if settled + sum(count for _, count in waiting) < 2 * one:
            return True, taken
        while waiting and settled < 2 * one:
            literal, count = waiting.pop()
            taken += 1
            node, r = (literal > 1 and advice(literal)) or (0, 0)
            if node and (inputs := _adder(graph, literal, node, r)):
                for bit, sign in zip(inputs, (1, 1, 1, -1), strict=True):
                    if bit is not None:  # a sum bit that is not in the graph is only at least 0
                        below[bit] += sign * count
            elif (
                not node
                and r
                and (other := graph.xor(literal, r)) is not None
                and max(r, other) < literal
            ):
                waiting += (r, count), (other, count)
            else:
                settled += count * (literal != 0)
        if waiting:
            return False, taken
        below.pop(0, None)
        column, settled, one = below, 2 * settled, 2 * one
    return settled < 2 * one, taken


def _adder(graph: Nodes, carry: int, node: int, r: int) -> tuple[int, int, int, int | None] | None:
    """Literals a, b, c and s with 2 [carry] = [a] + [b] + [c] - [s], by the rule of algebra.py."""
    if graph.kind[node] != AND or graph.xor(2 * node, r) != carry:
        return None
    a, b = graph.xor(graph.left[node], r), graph.xor(graph.right[node], r)
    return None if a is None or b is None else (a, b, r, graph.xor(a, graph.right[node]))
