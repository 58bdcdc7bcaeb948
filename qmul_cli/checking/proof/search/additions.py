"""Finding the parts of one piece of a reduction: its zero addends, its sign and its look-ups."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from ....circuit.permutations import Matrix
from ....circuit.rows import CCX, CX, ERASE, NONE, X
from ....support.limits import TABLE_BITS
from ...simulation.traceable import ERASE_NOT, FIRST_TABLE
from ..kernel.tracing.gates import Trace
from ..kernel.tracing.graph import AND, INPUT, XOR, Graph, Literals
from ..kernel.tracing.stretch import Stretch

# Each wrong guess costs a rewriting, and the right one is nearly always among the first of an
# order.
_SIGNS_TO_TRY = 3
_MOST_INPUTS = {AND: TABLE_BITS, XOR: 2}  # of a node of a look-up, as it is written
# Sets of inputs only rank the guesses, so past this many they may share bits to save memory.
_MASK_BITS = 1 << 13

Inputs = frozenset[int]


def zero_addends(gates: Stretch, held: Literals) -> list[int]:
    """Return the qubits whose first gate reads them, until all that hold something are used."""
    changes = [[k for k in range(3) if _flips(table) >> k & 1] for table in gates.program.tables]
    targets = {X: [0], CX: [1], CCX: [2], ERASE: [2], ERASE_NOT: [2]}
    targets |= {FIRST_TABLE - k: slots for k, slots in enumerate(changes)}
    rows = np.concatenate([np.empty((0, 4), np.int32), *(rows for rows, _ in gates.blocks())])
    read = np.zeros((len(rows), 3), bool)
    for op in targets.keys() & set(np.unique(rows[:, 0]).tolist()):
        read[rows[:, 0] == op] = [k not in targets[op] for k in range(3)]
    qubits, firsts = np.unique(rows[:, 1:], return_index=True)
    last = firsts[(held[qubits] != 0) & (qubits != NONE)].max(initial=0)
    zeros: list[int] = qubits[read.ravel()[firsts] & (qubits != NONE) & (firsts < last)].tolist()
    return zeros


def grown_into(before: Literals, after: Literals) -> list[int]:
    """Return the two qubits at 0 that a subtraction in place fills.

    Left at 0, they cancel its sign.
    """
    filled: list[int] = np.flatnonzero((before == 0) & (after != 0)).tolist()
    return filled if len(filled) == 2 else []


def _flips(table: Matrix) -> int:
    return int(np.bitwise_or.reduce(np.abs(table).argmax(axis=0) ^ np.arange(8)))


def signs(word: Trace, held: Literals) -> list[int]:
    """Return the literals on qubits that may be a word's sign.

    A sign depends on all of the word, and most bits depend on it.
    """
    nodes, inputs = word.graph.nodes.tolist(), word.graph.inputs
    above = [0] * len(nodes)  # the bits that depend on each node
    for k, literal in enumerate(word.ends.tolist()):
        above[literal >> 1] |= 1 << k
    for node in range(len(nodes) - 1, inputs, -1):
        for literal in nodes[node][1:3]:
            above[literal >> 1] |= above[node]
    below, count = [0] * len(nodes), 0  # the inputs that each node depends on
    for node, (kind, x, y, _) in enumerate(nodes):
        if above[node] and kind == INPUT:
            below[node], count = 1 << count % _MASK_BITS, count + 1
        elif above[node]:
            below[node] = below[x >> 1] | below[y >> 1]
    literals = [x for x in np.unique(held).tolist() if x >> 1 > inputs and above[x >> 1]]
    literals.sort(key=lambda x: (above[x >> 1].bit_count() * below[x >> 1].bit_count(), x))
    likely = literals[::-1][:_SIGNS_TO_TRY]
    # If N has many factors of 2, only the bits above those depend on the sign.
    literals.sort(key=lambda x: (below[x >> 1].bit_count(), above[x >> 1].bit_count()))
    return list(dict.fromkeys(likely + literals[::-1][:_SIGNS_TO_TRY]))


def looked_up(written: Graph, graph: Graph) -> set[int]:
    """Return the nodes of a graph that depend on the bits of one look-up alone.

    As the circuit has `written` it, a look-up makes the product of all of its bits.
    """
    windows: dict[int, set[Inputs]] = defaultdict(set)  # by each of their inputs
    for kind, inputs in _few_inputs(written, lambda kind, x: len(x) <= _MOST_INPUTS[kind]).values():
        for bit in inputs if kind == AND else ():
            if not any(inputs <= window for window in windows[bit]):
                windows[bit] = {window for window in windows[bit] if not window <= inputs} | {
                    inputs
                }
    return set(_few_inputs(graph, lambda _, x: any(x <= window for window in windows[max(x)])))


def _few_inputs(graph: Graph, fits: Callable[[int, Inputs], bool]) -> dict[int, tuple[int, Inputs]]:
    """Return the kind and the inputs of each node that fits, as do all below it."""
    found = {node: (INPUT, frozenset((node,))) for node in range(1, graph.inputs + 1)}
    for node, (kind, x, y, _) in enumerate(graph.nodes.tolist()):
        if kind != INPUT and x >> 1 in found and y >> 1 in found:
            inputs = found[x >> 1][1] | found[y >> 1][1]
            if fits(kind, inputs):
                found[node] = kind, inputs
    return found
