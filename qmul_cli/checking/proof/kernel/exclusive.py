"""Showing that two bits are never both 1, where an adder has left out their carry.

An upper bound on [x] + [y] is pushed down through the adders that made them, a column at a time.
Each step replaces a term by something no smaller, so the bound is right whatever the advice.
"""

from collections import defaultdict
from collections.abc import Callable

from .nodes import Nodes

# How to go on from a literal: (AND node, r) if it is that node XOR the literal r; (0, x) if it is
# x XOR something that is seldom 1 together with x; None to stop there.
Advice = Callable[[int], tuple[int, int] | None]


def never_both(graph: Nodes, x: int, y: int, advice: Advice) -> tuple[bool, int]:
    """Return whether two literals were shown never to be both 1, and in how many steps."""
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
            if node and graph.xor(2 * node, r) == literal and (inputs := graph.adder(node, r)):
                for bit in inputs:  # 2 carry = a + b + r - sum
                    below[bit] += count
                if (sum_bit := graph.xor(inputs[0], graph.right[node])) is not None:
                    below[sum_bit] -= count  # one that is not in the graph is only at least 0
            elif (
                not node
                and r
                and (other := graph.xor(literal, r)) is not None
                and max(r, other) < literal
            ):
                waiting += (r, count), (other, count)
            elif literal:
                settled += count
        if waiting:
            return False, taken
        below.pop(0, None)
        column, settled, one = below, 2 * settled, 2 * one
    return settled < 2 * one, taken
