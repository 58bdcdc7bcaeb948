"""Guessing at a failing input from where a proof stalled. The simulator has the last word."""

from collections.abc import Iterable, Iterator

from ..kernel.tracing.graph import AND, KIND, LEFT, RIGHT, XOR, Graph

# A guess at a failing input is only tried, so these limits keep it far cheaper than the proof.
_MOST_STEPS = 20_000
# More ANDs give more inputs to try, but those far from the stall seldom cause it.
_NEAREST_ANDS = 16


def guesses(graph: Graph, literals: Iterable[int]) -> Iterator[list[int]]:
    """Yield the bits at 1 of inputs that might make the ANDs nearest to these literals true.

    A fault that needs one exact operand is a long chain of ANDs, which this follows to its inputs.
    """
    nodes = graph.nodes.data
    waiting, found = [literal >> 1 for literal in literals], 0
    seen: set[int] = set()
    while waiting and found < _NEAREST_ANDS and len(seen) < _MOST_STEPS:
        waiting.sort()
        if (node := waiting.pop()) not in seen:
            seen.add(node)
            if nodes[node, KIND] == XOR:
                waiting += nodes[node, LEFT] >> 1, nodes[node, RIGHT] >> 1
            elif nodes[node, KIND] == AND:
                found += 1
                ones, free = _making_true(graph, 2 * node)
                yield from (ones, ones + free)


def _making_true(graph: Graph, literal: int) -> tuple[list[int], list[int]]:
    """Return the inputs that must be 1, as far as ANDs alone decide, and those left open."""
    nodes, waiting = graph.nodes.data, [literal]
    values: dict[int, bool] = {}
    while waiting and len(values) < _MOST_STEPS:
        if (node := (wanted := waiting.pop()) >> 1) not in values:
            values[node] = not wanted & 1
            if nodes[node, KIND] == AND and values[node]:
                waiting += nodes[node, LEFT], nodes[node, RIGHT]
    inputs = range(1, graph.inputs + 1)
    return [k - 1 for k in inputs if values.get(k)], [k - 1 for k in inputs if k not in values]
