"""What some look-ups and then additions make, in terms of the values that they were given."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from math import inf

import numpy as np

from ....jobs.formulas.intervals import Rational
from ....support import limits
from ..kernel.algebra import Sum
from ..kernel.bounding import Basis, bound
from ..kernel.enumerating import tabulate
from ..kernel.facts import Fact, case, combine
from ..kernel.frames import Frame
from ..kernel.quantities import Binary, Entry, Quantity, bit, word
from ..kernel.rewriting import rewrite
from ..kernel.tracing.gates import Trace
from ..kernel.tracing.graph import variables
from ..kernel.tracing.stretch import Stretch
from ..stall import Stalled
from . import additions, answers, words
from .deducing import added, exactly, is_true, less, restated
from .hints import literals_on
from .renaming import as_variables
from .steps import simplify
from .tables import Supports, as_polynomial, as_tables

# Table entries for one guess at a sign. The right one needs few; a wrong one may need millions.
_ENTRIES, _ENTRIES_A_NODE = 1 << 18, 64


class Piece:
    """The frame's next rows, of which the first few are look-ups and the rest additions.

    The whole is a lemma with a variable for each node that the qubits hold. The additions are a
    lemma inside that, with one for each qubit. So they look like any other additions, however many
    of their bits are equal or constant. `follow` takes a frame through so many rows.
    The `given` qubits get variables even where they are 0. Of the qubits that the rows do not
    touch, the lemmas know only the `named` ones, or all if none are named.
    """

    def __init__(
        self,
        frame: Frame,
        look_up_rows: int,
        rows: int,
        follow: Callable[[Frame, int], None],
        given: Sequence[int] = (),
        named: Sequence[int] = (),
    ) -> None:
        gates, keys, before = frame.rest.split(rows)[0], frame.graph.source, frame.ends.copy()
        adding = gates.split(look_up_rows)[1]
        self.origin = adding.start
        known = np.union1d(gates.qubits, named) if named else np.arange(len(before))
        renamed, nodes = as_variables(before[known])

        start = np.zeros_like(before)
        start[known] = renamed
        self._whole = Frame(gates, start, keys)
        self._whole.follow(look_up_rows)
        entries = self._whole.ends.copy()
        if look_up_rows:
            zeros = additions.zero_addends(adding, entries)
        else:
            trial = Frame(adding, entries, keys)
            follow(trial, len(adding))
            zeros = additions.grown_into(entries, trial.ends)
        free = sorted({*np.flatnonzero(entries).tolist(), *zeros, *given})
        self._sums = Frame(adding, variables(len(before), free), keys)
        follow(self._sums, len(adding))

        self._inner = self._whole.skip_as(self._sums, adding, _beside(adding, free))
        self._outer = frame.follow_as(
            self._whole, gates, _beside(gates, np.flatnonzero(start)), partial(follow, frame)
        )
        self.after = frame.ends.copy()
        self.made: list[int] = np.setdiff1d(self.after[known] >> 1, nodes).tolist()

    def value(self, own: list[int]) -> Fact:
        """Return that a word less a constant and some tables is 0 mod 2^len(word).

        The word is one of the additions' own, from `holding` or `on`.
        """
        return self._outer.export(self._in_tables(own))

    def table(self, own: list[int]) -> Fact:
        """Return that a word which depends on only a few bits, less a table of those, is 0."""
        leaves = Supports(self._sums.graph).of_product(tuple(x >> 1 for x in own))
        if len(leaves) > limits.TABLE_BITS:
            raise Stalled("the last subtraction is not understood", self.origin)
        return self._outer.export(
            self._inner.export(tabulate(self._sums, word(own), sorted(leaves))[1])
        )

    def on(self, qubits: Sequence[int]) -> list[int]:
        """Return the additions' own literals for what some qubits end as."""
        return literals_on(self._sums, qubits)

    def polynomial(self, fact: Fact, modulus: int, degree: int) -> Fact:
        """Return a fact that, added to this one, puts polynomials mod N in place of its tables."""
        parts: list[tuple[Rational, Fact]] = [(0, bound(fact.graph, Quantity()))]
        for (symbol,), weight in ((x, w) for x, w in fact.quantity.terms.items() if len(x) == 1):
            if isinstance(symbol, Entry):
                leaves = sorted({x >> 1 for x in symbol.address} - {0})
                own = as_polynomial(self._outer.frame, Quantity.of(symbol), leaves, modulus, degree)
                parts.append((-weight, own))
        return combine(parts)

    def subtraction(
        self, own: list[int], signs: Sequence[int] = ()
    ) -> tuple[Quantity, int, int, Fact, Fact]:
        """Read a word as E + M * sign, where the sign is that of some tables E.

        Return E, M, the sign, and the two facts about them that `deducing.corrected` takes.
        Without `signs` to try, it guesses some.
        """
        sums = self._sums
        most = _ENTRIES + _ENTRIES_A_NODE * sums.graph.size
        for sign in signs or additions.signs(
            Trace.at(sums.graph, np.array(own, np.int32)), sums.ends
        ):
            try:
                return self._with_sign(own, sign, most)
            except Stalled:
                continue
        raise Stalled("the last subtraction is not understood", self.origin)

    def _with_sign(
        self, own: list[int], sign: int, most: float
    ) -> tuple[Quantity, int, int, Fact, Fact]:
        """Read a word with a sign.

        Where the sign is 0 the word is E, whose next bit is NOT sign. Elsewhere it is M more.
        """
        sums, whole, places = self._sums, self._whole, 1 << len(own)
        (off, is_off), (on, is_on) = (self._supposing(own, x) for x in (sign ^ 1, sign))
        raised, plain = self._rewritten([*off, sign ^ 1], most), self._rewritten(on, most)

        # None of the supposed bits is on a qubit, so each fact loses them before it is exported.
        longer = word([*off, sign ^ 1]) - raised.quantity
        low_bits = bound(sums.graph, word(off), Basis.SYMBOLS)
        is_sign = restated(less(low_bits, raised), longer - bit(sign ^ 1) * places)
        if_off = exactly(combine([(1, raised), (1, is_off)], places), word(own) - longer, "")
        if_on = added(plain, is_on)
        is_sign, if_off, if_on = map(self._inner.export, (is_sign, if_off, if_on))
        longer, result = (x.renamed(self._inner.image) for x in (longer, word(own)))
        sign = self._inner.image(sign)

        tables = as_tables(whole, self._supports, longer, 2 * places)
        excess = longer - tables.quantity - places
        difference = if_off.quantity - if_on.quantity
        gap = as_tables(whole, self._supports, difference, places)
        if not (change := difference - gap.quantity).is_constant or not change:
            raise Stalled("the two sums do not differ by a constant")
        modulus, total = int(change.constant), excess + bit(sign) * change.constant
        is_sum = case(
            sign,
            exactly(
                combine([(1, if_on), (1, gap), (1, tables), (-modulus, is_true(whole, sign))]),
                result - total,
                "",
            ),
            exactly(
                combine([(1, if_off), (1, tables), (modulus, is_true(whole, sign ^ 1))]),
                result - total,
                "",
            ),
        )
        is_sign = restated(less(is_sign, tables), excess + bit(sign) * places)
        outer = self._outer
        facts = outer.export(is_sign), outer.export(is_sum)
        return excess.renamed(outer.image), modulus, outer.image(sign), *facts

    def traced(self, literals: Sequence[int]) -> Trace:
        """Return a word of the frame in the graph of the additions."""
        return Trace.at(self._sums.graph, np.array(self.holding(literals), np.int32))

    def holding(self, literals: Sequence[int]) -> list[int]:
        """Return the additions' own literals for a word of the frame that ends on qubits."""
        qubits = words.holders(literals, self.after, self._sums.ends)
        flips = np.array(literals, np.int32) ^ self.after[qubits]
        if (flips > 1).any():
            raise Stalled("a number is not where the steps say", self.origin)
        found: list[int] = (self._sums.ends[qubits] ^ flips).tolist()
        return found

    def _supposing(self, own: list[int], literal: int) -> tuple[list[int], Fact]:
        fact = self._sums.suppose(word(own), literal)
        simpler = word(own) - fact.quantity
        if simpler.is_constant:
            return [int(simpler.constant) >> k & 1 for k in range(len(own))], fact
        (symbol,) = simpler.variables
        assert isinstance(symbol, Binary)
        return [*symbol.literals], fact

    @cached_property
    def _supports(self) -> Supports:
        return Supports(self._whole.graph)

    def _in_tables(self, own: list[int]) -> Fact:
        fact = self._inner.export(self._rewritten(own, inf))
        rest = word(own).renamed(self._inner.image) - fact.quantity
        return added(fact, as_tables(self._whole, self._supports, rest, 1 << len(own)))

    def _rewritten(self, own: list[int], most: float) -> Fact:
        def sparing_look_ups(total: Sum) -> None:
            simplify(total, additions.looked_up(self._sums.graph, total.graph.arrays))

        view = self._sums.view(own)
        try:
            return rewrite(
                view.rippled(answers.find_carries),
                word(own),
                len(own),
                sparing_look_ups,
                entries=most,
            )
        except Stalled:  # part of a look-up may have been taken for a carry
            return rewrite(view, word(own), len(own), sparing_look_ups, entries=most)


def _beside(gates: Stretch, holders: Sequence[int] | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    untouched = np.setdiff1d(holders, gates.qubits)
    return untouched, untouched
