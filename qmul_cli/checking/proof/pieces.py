"""What some look-ups and then additions make, in terms of the values that it was given."""

from math import inf

import numpy as np

from .kernel.algebra import UNIT, Polynomial, Sum
from .kernel.guide import Guide, Word
from .kernel.nodes import Nodes
from .kernel.tracing.gates import Trace, trace
from .kernel.tracing.graph import Graph, variables
from .kernel.tracing.rebuilding import rippled, supposing
from .kernel.tracing.stretch import Stretch
from .stall import Stalled
from .tables import Tables, expanded, left_over

# Table entries for one guess at a sign. The right one needs few; a wrong one may need millions.
_ENTRIES, _ENTRIES_A_NODE = 1 << 18, 64


class Piece:
    """Look-ups and then additions, which take the whole circuit's trace from `before` to `after`.

    Each half is traced again from free variables. The additions get one for each qubit, so that
    they look like any other, however many of their bits are equal or constant.
    """

    def __init__(self, before: Trace, look_ups: Stretch, additions: Stretch, guide: Guide) -> None:
        self._guide = guide
        self.before, self.after = before, trace(trace(before, look_ups), additions)
        self.origin, keys = additions.start, before.graph.source

        # For each input of the first graph, its node in the whole circuit's.
        self._names: list[int] = np.union1d(before.ends >> 1, [0]).tolist()
        graph = Graph(len(self._names) - 1, 2 * len(look_ups) + 64, keys, merge=False)
        values = 2 * np.searchsorted(self._names, before.ends >> 1) + (before.ends & 1)
        entries = trace(Trace.at(graph, values.astype(np.int32)), look_ups).ends
        self._look_ups = Nodes(graph)

        # For each input of the second graph, its literal in the first.
        if len(look_ups):
            zeros = guide.zero_addends(additions, entries)
        else:
            zeros = guide.grown_into(entries, self.after.ends)
        free = sorted({*np.flatnonzero(entries).tolist(), *zeros})
        self._addends: list[int] = [0, *entries[free].tolist()]
        graph = Graph(len(free), 2 * len(additions) + 64, keys, merge=False)
        self._sums = trace(Trace.at(graph, variables(len(values), free)), additions)

    def value(self, word: Word) -> Tables:
        """Tables that equal a word mod 2^len(word). Its literals must be on qubits at the end."""
        return Tables.of(self._polynomial(self.traced(word)), len(word))

    def polynomial(self, qubits: list[int]) -> Polynomial:
        """The number that ends on these qubits, mod 2^len(qubits)."""
        return self._polynomial(Trace.at(self._sums.graph, self._sums.ends[qubits]))

    def remainder(self, word: Word) -> tuple[Tables, int]:
        """Tables E and a number M such that, wherever -M <= E < M, the word is E mod M.

        For some bit s, E is the word's value for s = 0, less 2^len(word) s. Its value for s = 1
        must be M more, mod 2^len(word). So s is the sign of E, and M is added to a negative E.
        """
        plain, bits = self.traced(word), len(word)
        most = _ENTRIES + _ENTRIES_A_NODE * len(plain.graph.nodes)
        for sign in self._guide.signs(plain, self._sums.ends):
            try:
                off, on = supposing(plain, sign ^ 1, 1), supposing(plain, sign, 1)
                raised = self._polynomial(off, most)  # E + 2^bits, as its top bit is NOT s
                added = self._polynomial(Trace.at(on.graph, on.ends[:-1]), most)
            except Stalled:
                continue
            gaps = {m: (added.get(m, 0) - raised.get(m, 0)) % (1 << bits) for m in added | raised}
            modulus = gaps.pop((), 0)
            if modulus and not any(gaps.values()):
                found = Tables.of(raised, bits + 1)
                return Tables(found.constant - (1 << bits), found.tables), modulus
        raise Stalled("the last subtraction is not understood", self.origin)

    def traced(self, word: Word) -> Trace:
        """A word of the whole circuit's literals, in the graph of the additions."""
        qubits = self._guide.holders(word, self.after.ends, self._sums.ends)
        flips = np.array(word, np.int32) ^ self.after.ends[qubits]
        if (flips > 1).any():
            raise Stalled("a number is not where the steps say", self.origin)
        return Trace.at(self._sums.graph, self._sums.ends[qubits] ^ flips)

    def _polynomial(self, word: Trace, most: float = inf) -> Polynomial:
        try:
            return self._through(rippled(word, self._guide.find_carries)[0], most)
        except Stalled:  # part of a look-up may have been taken for a carry
            return self._through(word, most)

    def _through(self, state: Trace, most: float) -> Polynomial:
        total = Sum(Nodes(state.graph), len(state.ends))
        total.add_word(state.ends.tolist())
        self._guide.simplify(total, self._guide.looked_up(self._sums.graph, state.graph))
        of_addends = expanded(total.graph, left_over(total), total.modulus, most)
        parts = ((w, [[self._addends[k]] for k in monomial]) for monomial, w in of_addends.items())
        found = expanded(self._look_ups, parts, total.modulus)
        if any(weight % UNIT for weight in found.values()):
            raise Stalled("its weights have become too fine", self.origin)
        return {tuple(self._names[k] for k in m): weight // UNIT for m, weight in found.items()}
