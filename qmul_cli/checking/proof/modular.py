"""Following a residue mod N back through the pieces that made it, to the plain product.

A linear form in nodes, mod N, goes backwards. Each piece replaces the word that it made by that
word's exact value, which mod N must be linear in what the piece was given.
"""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from ...circuit.rows import as_rows
from ...jobs.spec import Spec
from .kernel.guide import Guide, Part, Word
from .kernel.tracing.gates import Trace, trace
from .kernel.tracing.graph import ZERO
from .kernel.tracing.stretch import Stretch
from .pieces import Piece
from .stall import Stalled, require
from .tables import Tables, cases_up_to


class Reduction:
    """The result must be (its start +) K times `product`, mod N.

    That `product` is a word with the value of `product_spec` is for the caller to show.
    """

    def __init__(self, spec: Spec, inputs: Mapping[str, Word], guide: Guide) -> None:
        self._guide = guide
        self._spec, self._inputs, self._modulus = spec, inputs, spec.wraps_at
        constant = None if spec.constant is None else 1
        self.product_spec = Spec(
            spec.n, spec.m, controlled=spec.controlled, square=spec.square, constant=constant
        )
        # Until a word is found in the circuit, the product is taken to be `a` itself.
        self.product = [*inputs["a"]] + [0] * (self.product_spec.full_bits - spec.n)
        self._pieces: list[tuple[Piece, bool]] = []  # and whether each is a last subtraction

    def trace(self, state: Trace, gates: Stretch, *, erasing: bool = False) -> Trace:
        """As `gates.trace`, cut where the hints say."""
        while len(gates):
            kind, first, length = self._guide.next_part(gates, self._spec, erasing=erasing)
            part, gates = gates.split(length)
            state.graph.merge = kind == Part.SECOND_SUM
            if kind in (Part.OTHER, Part.SECOND_SUM):
                state = trace(state, part)
            elif kind == Part.ERASURE:
                state = self._erased(state, part)
            else:
                if not self._pieces and (self._spec.constant is None or self._spec.controlled):
                    self.product = self._guide.product(state, part, self.product_spec, self._inputs)
                piece = Piece(state, *part.split(first), self._guide)
                self._pieces.append((piece, kind == Part.SUBTRACTION))
                state = piece.after
        return state

    def _erased(self, state: Trace, gates: Stretch) -> Trace:
        """The gates clear a register if their inverse, from there, makes the same number again."""
        register, count = self._guide.erased_register(state, gates, self.product), len(self._pieces)
        cleared = state.ends.copy()
        cleared[register] = 0
        back = self.trace(Trace(state.graph, cleared, state.marks), gates.inverse(), erasing=True)
        if not self._pieces:
            raise Stalled("no step makes the number that is uncomputed", gates.start)
        register += self._guide.top_bits(back, state, self._pieces[-1][0].after, register)
        made, held = back.ends[register].tolist(), state.ends[register].tolist()
        if made != held:
            self._check_residue(made, [(held, 1)])
            self._check_small(held)
        del self._pieces[count:]

        # Any other qubit that the inverse leaves changed must be 0 both times.
        others = np.setdiff1d(np.flatnonzero(back.ends != state.ends), register)
        zeros = [(x, ZERO, gates.start) for end in (back, state) for x in end.ends[others] if x]
        return Trace(state.graph, cleared, np.concatenate([back.marks, as_rows(zeros)[:, :3]]))

    def check_result(self, result: Word, *, loose: bool = False) -> None:
        """A `loose` result need not be below N."""
        spec = self._spec
        require(len(self.product) == self.product_spec.full_bits)  # a shorter one would wrap
        start = self._inputs["prod"] if spec.accumulate else []
        times = 1 if spec.constant is None else spec.constant
        self._check_residue(result, [(start, 1), (self.product, times)], loose=loose)

    def _check_small(self, word: Word) -> None:
        """Below N by the claim's promise, or for lack of bits."""
        promised = self._spec.result in self._inputs and [*word] == [
            *self._inputs[self._spec.result]
        ]
        if not promised and sum(1 << k for k, x in enumerate(word) if x) >= self._modulus:
            raise Stalled("a number is not seen to be below the modulus")

    def _check_residue(
        self, word: Word, multiples: list[tuple[Word, int]], *, loose: bool = False
    ) -> None:
        """Show that the word is the sum of some multiples of words, reduced mod N."""
        form = _Form(self._modulus)
        form.add_word(word, 1)
        owed: list[tuple[Tables, int]] = []  # each E that is yet to be seen from -M up to M
        is_small = False
        for piece, subtracts in reversed(self._pieces):
            made = np.setdiff1d(piece.after.ends >> 1, piece.before.ends >> 1).tolist()
            if not (weights := {node: w for node in made if node and (w := form.weights[node])}):
                continue
            found, scale = word, 1
            if is_small or weights.keys().isdisjoint(x >> 1 for x in word):
                where = self._modulus, piece.after.ends, piece.traced
                found, scale = self._guide.weighed_word(weights, form.weights, *where)
            if subtracts:
                value, period = piece.remainder(found)
                owed.append((value, period))
                most = period - 1
            else:
                value, period = piece.value(found), 1 << len(found)
                least, most = value.extremes({})
                if least >= 0 and most < period:  # then the word is the value itself
                    period = 0
                else:
                    most = period - 1
                owed = [debt for debt in owed if not _is_within(*debt, found, most)]
            is_small |= found is word and most < self._modulus
            if scale * period % self._modulus:
                raise Stalled("a sum may not fit its qubits", piece.origin)
            form.replace(found, scale, value)
        if any(not _is_within(*debt, [], 0) for debt in owed):
            raise Stalled("one subtraction may not be enough")
        if not (is_small or loose):
            self._check_small(word)
        for other, times in multiples:
            form.add_word(other, -times)
        if any(form.weights.values()):
            raise Stalled("the residue does not come out as claimed")


def _is_within(value: Tables, modulus: int, word: Word, most: int) -> bool:
    """Whether -M <= E < M wherever a word is at most `most`."""
    ranges = (value.extremes(case) for case in cases_up_to(word, most))
    return all(-modulus <= least and greatest < modulus for least, greatest in ranges)


class _Form:
    """The sum of weights[node] * node, mod N. Here node 0 stands for 1."""

    def __init__(self, modulus: int) -> None:
        self._modulus = modulus
        self.weights: dict[int, int] = defaultdict(int)

    def add_word(self, word: Word, scale: int) -> None:
        for k, literal in enumerate(word):
            if literal & 1:
                self._add(0, scale << k)
            if literal > 1:
                self._add(literal >> 1, -scale << k if literal & 1 else scale << k)

    def replace(self, word: Word, scale: int, value: Tables) -> None:
        self.add_word(word, -scale)
        for monomial, weight in value.polynomial().items():
            if len(monomial) < 2:
                self._add(max(monomial, default=0), scale * weight)
            elif scale * weight % self._modulus:
                raise Stalled("a table is not linear mod N")

    def _add(self, node: int, weight: int) -> None:
        self.weights[node] = (self.weights[node] + weight) % self._modulus
