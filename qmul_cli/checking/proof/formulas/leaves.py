"""The leaf and sequence rules: one pass through the gates, which stops to read some stretches."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..kernel.algebra import UNIT, Sum
from ..kernel.cones import always_false
from ..kernel.guide import Guide
from ..kernel.nodes import Nodes
from ..kernel.tracing.gates import Trace, trace
from ..kernel.tracing.graph import ZERO, Graph, variables
from ..kernel.tracing.rebuilding import rippled
from ..kernel.tracing.stretch import Stretch
from ..stall import Stalled, require
from .contracts import Leaf, Table


class Reading(NamedTuple):
    """Mod 2^len(word), the word is the sum of the terms: weights times products of literals."""

    word: list[int]
    terms: list[tuple[int, list[int]]]
    shift: int
    origin: int


class Apart(NamedTuple):
    """Some words in a graph of their own. `inputs` has its literal for each node that was held."""

    graph: Nodes
    inputs: dict[int, int]
    words: list[list[int]]


class Walk:
    """`state` is the whole circuit's trace so far. Every literal here is one of its graph."""

    def __init__(
        self, state: Trace, gates: Stretch, guide: Guide, look_ups: Sequence[range]
    ) -> None:
        self.state, self._gates, self._guide = state, gates, guide
        self._row, self._held = 0, {0: state.ends}
        self._looks_up = np.zeros(len(gates) + 1, bool)  # by the program's row
        for rows in look_ups:
            self._looks_up[rows.start : rows.stop] = True

    def finish(self) -> Trace:
        """Without the checks that compare a measured table with its repair, if those hold."""
        self._advance(len(self._gates))
        if not self._looks_up.any():
            return self.state
        graph, marks = Nodes(self.state.graph), self.state.marks
        checks = marks[marks[:, 1] == ZERO, 0].tolist()
        false = always_false(
            graph, checks, lambda x: x <= graph.inputs or not self._looks_up[graph.origin[x]]
        )
        holds = (marks[:, 1] == ZERO) & np.isin(marks[:, 0], false)
        return Trace(self.state.graph, self.state.ends, marks[~holds])

    def read(self, leaf: Leaf) -> Reading:
        """The leaf is traced again with a free variable on each qubit that may not be 0."""
        self._advance(leaf.start)
        before, gates = self.state.ends, self._advance(leaf.stop)
        if not len(gates):
            self._held.setdefault(leaf.start, before)
        require(leaf.qubits and all(0 <= qubit < len(before) for qubit in leaf.qubits))
        used_qubits = np.union1d(leaf.qubits, gates.qubits())
        free = used_qubits[before[used_qubits] != 0].tolist()
        graph = Graph(len(free), 2 * len(gates) + 64, self.state.graph.source, merge=False)
        ends = trace(Trace.at(graph, variables(len(before), free)), gates).ends[leaf.qubits]
        word = self.state.ends[leaf.qubits].tolist()
        ends[-1], word[-1] = ends[-1] ^ leaf.flips_top, word[-1] ^ leaf.flips_top
        literals, mask = [0, *before[free].tolist()], (UNIT << len(ends)) - 1
        found = [
            (w & mask, m) for m, w in self._polynomial(Trace.at(graph, ends)).items() if w & mask
        ]
        require(not any(weight % UNIT for weight, _ in found))
        terms = [(weight // UNIT, [literals[k] for k in monomial]) for weight, monomial in found]
        return Reading(word, terms, leaf.shift, gates.start)

    def apart(self, table: Table) -> Apart:
        """A table's words, traced again with a free variable for each node that was held."""
        row, held = table.start.start, self._held[table.start.start]
        nodes, places = np.unique(np.append(held >> 1, 0), return_inverse=True)
        last = max(word.leaf.stop for word in table.words)
        graph = Graph(
            len(nodes) - 1, 2 * abs(last - row) + 64, self.state.graph.source, merge=False
        )
        state, words = Trace.at(graph, (2 * places[:-1] ^ held & 1).astype(np.int32)), {}
        for stop, k in sorted((word.leaf.stop, k) for k, word in enumerate(table.words)):
            gates, row = self._gates.between(row, stop), stop
            state = trace(state, gates) if len(gates) else state
            words[k] = state.ends[table.words[k].leaf.qubits].tolist()
        inputs = {node: 2 * k for k, node in enumerate(nodes.tolist())}
        return Apart(Nodes(graph), inputs, [words[k] for k in sorted(words)])

    def _advance(self, row: int) -> Stretch:
        gates, self._row = self._gates.between(self._row, row), row
        self.state = trace(self.state, gates) if len(gates) else self.state
        return gates

    def _polynomial(self, word: Trace) -> dict[tuple[int, ...], int]:
        stall = Stalled("its search gave no way to simplify")
        for in_ripple_form in (True, False):
            state = rippled(word, self._guide.find_carries)[0] if in_ripple_form else word
            for simplify in self._guide.simplifiers():
                total = Sum(Nodes(state.graph), len(state.ends))
                total.add_word(state.ends.tolist())
                try:
                    simplify(total)
                    return total.polynomial()
                except Stalled as failure:
                    stall = failure.with_traceback(None)
        raise stall
