"""Choosing a formula's circuit, by building candidates and counting them."""

import math
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from ...counting.figures import DEPTHS, WIDTHS
from ...jobs.formulas.analysis import Analysis
from ...jobs.formulas.products import as_product
from ...jobs.formulas.values import polynomial_text
from ...jobs.options import FormulaOptions
from ..builder import Builder
from ..building import Built
from ..choosing import Chooser, least
from .candidates import Candidates
from .plain import plain_gates, plain_least_budget, wide_products

_PLAIN_FROM = 1 << 19  # pairs of bits, from which a plain product is left to the methods
# The share by which budgets fall in the search for volume, which is flat near its least.
_STRIDE = 0.15


class Compiler(Chooser):
    options: FormulaOptions

    def __init__(self, options: FormulaOptions, analysis: Analysis) -> None:
        super().__init__(options)
        self._analysis, formula = analysis, options.spec
        self._analysis.check_error(kind := formula.types[formula.result])
        if not formula.accumulates:
            self._analysis.check_fit(kind)
        self._plain = as_product(self._analysis)

    def best(self, figure: str, budget: float) -> Built | None:
        if figure in WIDTHS:
            figure, budget = "toffoli_count", min(budget, self.least_budget)
        gates = self._plain and plain_gates(self._plain, self.options, figure, budget)
        found = [Built.candidate(gates, self.options)] if gates else []
        is_polynomial = not (self._analysis.curves or self._analysis.powers)
        if figure != "volume" and budget < math.inf and is_polynomial and not self._plain:
            found += self._term_by_term(figure, budget)
        if self._is_large_product:
            return least(found, figure)
        if figure == "volume":
            return least(found + self._near_least_volume(budget), figure)
        return least(found + self._own.within(budget, shallow=figure in DEPTHS), figure)

    @cached_property
    def _own(self) -> Candidates:
        return Candidates(self._analysis, self.options)

    @property
    def _is_large_product(self) -> bool:
        spec = self._plain and self._plain.spec
        return bool(spec and spec.n * (spec.full_bits - spec.n) >= _PLAIN_FROM)

    @cached_property
    def least_budget(self) -> int:
        known = plain_least_budget(self._plain, self.options) if self._plain else math.inf
        return int(known if self._is_large_product else self._own.least_budget(known))

    def _near_least_volume(self, budget: float) -> list[Built]:
        """Go down in strides, and then in ever shorter steps around the best."""
        found, room = [], budget
        within = partial(self._own.within, shallow=False, at_any_cost=False)
        while built := least(within(room), "toffoli_count"):
            found.append(built)
            room = self._narrower(built, _STRIDE, to_the_least=not self._analysis.curves)
        found = found or self._own.within(budget, shallow=False)
        stride = _STRIDE
        while best := least(found, "volume"):
            stride, ancillas = stride / 2, best.gates.ancillas
            step = max(1, round(stride * ancillas))
            for room in (ancillas - step, ancillas + step):
                found += within(min(room, budget))
            if step == 1:
                break
        return found

    def _term_by_term(self, figure: str, budget: float) -> list[Built]:
        """On a budget, the methods add wide products to the result in tiles."""
        products, rest = wide_products(self._analysis)
        if not products:
            return []
        formula, parts = self.options.spec, []
        whole = replace(self.options, keep_scratch=False)
        result = np.arange(sum(formula.registers.values()))[formula.layout[formula.result]]
        for plain, term in products:
            if not (gates := plain_gates(plain, whole, figure, budget)):
                return []
            parts.append(gates.as_block("add", on=result, near=polynomial_text(term)))
        options = replace(whole, spec=rest)
        if not (last := Compiler(options, Analysis(rest)).best(figure, budget)):
            return []
        assert isinstance(last.gates, Builder)
        return [Built.candidate(Builder.in_turn(*parts, last.gates), self.options)]
