"""What a program's promise lets a proof assume: that its operators have values."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from .....jobs.formulas.intervals import Interval
from ...stall import Stalled, require
from ..facts import Fact, following
from ..meaning import Meaning, is_whole
from ..quantities import Quantity, Symbol, between, spelt, table, word
from .operators import entry_of, quotient_of, root_of, without


class Fork(NamedTuple):
    """Where a flag is 0 or 1, what is in that one of the `branches` has a value."""

    flag: str
    branches: tuple[frozenset["Symbol | Fork"], frozenset["Symbol | Fork"]]

    def __hash__(self) -> int:
        return id(self)

    def __eq__(self, other: object) -> bool:
        return self is other


Needs = frozenset[Symbol | Fork]


class Assumptions(Meaning):
    """Wherever `promise` holds, each operator in `defined` has a value.

    An operator in a branch joins those once its condition is `given`.
    """

    def __init__(self, promise: Fact, defined: Needs, flags: Mapping[str, int]) -> None:
        self.graph, self.promise, self._flags = promise.graph, promise, flags
        self._needs, waiting = set(defined), [*defined]
        while waiting:
            if isinstance(fork := waiting.pop(), Fork) and fork.flag in flags:
                waiting += fork.branches[flags[fork.flag]] - self._needs
                self._needs |= fork.branches[flags[fork.flag]]
        self._defined = {x for x in self._needs if isinstance(x, Symbol)}

    def given(self, flag: Fact) -> "Assumptions":
        """Return what may be assumed where a fact holds that a quantity is 0, or that it is 1."""
        require(flag.interval in (between(0, 0), between(1, 1)) and not flag.modulus)
        flags = {**self._flags, repr(spelt(flag.quantity)): int(flag.interval.low)}
        promise = following([self.promise, flag], Quantity())
        return Assumptions(promise, frozenset(self._needs), flags)

    def divisor(self, top: Quantity, known: Fact) -> Fact:
        """Take 0 out of a bound on a quantity by which the program divides `top`."""
        self._require(quotient_of(top, known.quantity))
        if not known.quantity:  # so nothing is promised here
            return following([self.promise], known.quantity, between(1, 0))
        require(not known.quantity.is_constant)
        return without(known, between(-known.quantity.step, known.quantity.step), self.promise)

    def radicand(self, known: Fact) -> Fact:
        """Take the negative numbers out of a bound on an argument of isqrt."""
        self._require(root_of(known.quantity))
        require(not known.modulus)
        span = known.interval & between(0, known.interval.high)
        return following([known, self.promise], known.quantity, span)

    def entry(
        self, entries: Sequence[Fraction], address: Sequence[int], reach: Interval, *facts: Fact
    ) -> Fact:
        """Return that a table's entry is one that an address picks, for an index within `reach`.

        The facts bound the index, and say that the address less the index is 0 mod 2^its bits.
        """
        (known, same), size = facts, 1 << len(address)
        own = entry_of(entries, known.quantity)
        require(is_whole(known.quantity) and not known.modulus)
        require(same.quantity == word(address) - known.quantity and same.is_exact)
        inside = between(-len(entries), len(entries) - 1)
        require(
            reach & inside == reach and known.interval & inside & reach == known.interval & inside
        )
        require(reach.low.denominator == reach.high.denominator == 1)
        require(0 <= reach.high - reach.low < size and not same.modulus % size)
        values = np.full(size, entries[int(reach.low)], object)
        for index in range(int(reach.low), int(reach.high) + 1):
            values[index % size] = entries[index]
        if known.interval & inside != known.interval:
            self._require(own)
            facts = (*facts, self.promise)
        return following(facts, own - table(address, values))

    def _require(self, value: Quantity) -> None:
        if not value.variables <= self._defined:
            raise Stalled("its hints speak of an operation that may be undefined there")
