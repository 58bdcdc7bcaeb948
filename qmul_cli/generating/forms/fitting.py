"""Fitting a circuit into a budget: plain if it can be, else tiled, with narrower reductions."""

import math
from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from dataclasses import replace

from ...jobs.spec import Spec
from ..arithmetic.adders import NARROW_ADDERS, NARROWEST_ADDERS, Adders
from ..builder import Builder, Stamp
from ..plans.assembling import assemble
from ..pool import OverBudget
from .budgeted import Budgeted, toffolis
from .planning import product_plan
from .way import Way

# Up to so many pairs of bits a few gates decide, and it is quick to count every narrower circuit.
_SMALL = 32 * 32


class BudgetFitter:
    """Tries ways to build one circuit. They share their stamps, so each tile is built once."""

    def __init__(
        self,
        spec: Spec,
        method: Way,
        cost: Callable[[Builder], int],
        advance: Callable[[float], object],
    ) -> None:
        self._cost, self.is_small = cost, spec.n * (spec.b_bits or spec.n) <= _SMALL
        self._spec, self._method, self._advance = spec, method, advance
        self._stamps: dict[Hashable, Stamp | float] = {}

    def plain(self, budget: float, *, is_half: bool = False) -> Builder | None:
        """Return the circuit that no budget gives, if it fits. A first half's may be wider."""
        if is_half:
            with suppress(OverBudget):
                return self._built(self._method, None, budget, is_half=True)
        with suppress(OverBudget):
            return self._built(self._method, None, budget)
        return None

    def narrowed(self, budget: float) -> Builder | None:
        """Return the best other circuit on at most this many ancillas, if there is one.

        In a small circuit a few gates decide, so narrower circuits are made too, and counted. One
        that beats the plain circuit is passed over: more room gives the plain one.
        """
        if not self.is_small:
            return self._tiled(budget)
        floor = self._cost(self._built(self._method, None, math.inf))
        best, least = None, math.inf
        while budget >= 0 and (built := self._tiled(budget)):
            if (cost := self._cost(built)) >= 2 * least:  # narrower ones will not recover
                break
            if floor <= cost < least:
                best, least = built, cost
            budget = built.ancillas - 1
        return best

    def _tiled(self, budget: float) -> Builder | None:
        found = []
        for way, adders in self._choices(Budgeted(self._method)):
            with suppress(OverBudget):
                found.append(self._built(way, adders, budget))
                if self._method.adders.shallow:
                    break
        return min(found, key=lambda c: toffolis(c.counts()), default=None)

    def least_budget(self) -> int:
        least = math.inf
        frugal = [] if self.is_small else [*self._choices(Budgeted(self._method, frugal=True))]
        for way, adders in [*reversed(frugal), (self._method, None)]:
            with suppress(OverBudget):
                least = self._built(way, adders, least - 1).ancillas
        while least and (narrower := self.narrowed(least - 1)):
            least = narrower.ancillas
        return int(least)

    def _choices(self, tiled: Way) -> Iterator[tuple[Way, Adders | None]]:
        """Yield ways to multiply and adders for the reduction, from the least depth to the most."""
        own = self._method.adders
        if not self._spec.modulus:
            yield tiled, None
            return
        narrower = [replace(own, sum_heap=None), NARROW_ADDERS, NARROWEST_ADDERS]
        for adders in dict.fromkeys([own, *narrower]):
            if adders.toffolis_a_bit < own.toffolis_a_bit:
                continue  # or less room could give fewer Toffolis
            if adders != own and self._method.leaves_scratch and self._spec.constant is None:
                yield self._method, adders
            yield tiled, adders

    def _built(
        self, way: Way, adders: Adders | None, limit: float, *, is_half: bool = False
    ) -> Builder:
        first = self._spec.data_qubits
        c = Builder(first, self._advance, limit=limit, stamps=self._stamps)
        assemble(c, product_plan(self._spec, way, adders, is_half=is_half))
        return c
