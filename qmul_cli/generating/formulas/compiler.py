"""The circuits for a formula that are worth counting, for a figure and a budget."""

import math
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from ...counting.figures import DEPTHS
from ...jobs.formulas.analysis import Analysis
from ...jobs.formulas.products import as_product
from ...jobs.formulas.values import polynomial_text
from ...jobs.options import FormulaOptions
from ..builder import Builder
from ..building import Built
from ..choosing import Compiler, near_least_volume
from ..log import LoggedHint
from .candidates import Candidates
from .plain import PlainProduct, wide_products

_PLAIN_FROM = 1 << 19  # pairs of bits, from which a plain product is left to the methods


class FormulaCompiler(Compiler):
    """It offers the designs of candidates.py, and the methods wherever there is a plain product."""

    def __init__(self, options: FormulaOptions, analysis: Analysis) -> None:
        self._options, self._analysis, formula = options, analysis, options.spec
        kind = formula.types[formula.result]
        analysis.check_error(kind)
        if not formula.accumulates:
            analysis.check_fit(kind)
        plain = as_product(analysis)
        self._plain = plain and PlainProduct(plain, options)

    def circuits(self, figure: str, budget: float) -> list[Built]:
        gates = self._plain and self._plain.best(figure, budget)
        found = [Built.candidate(gates, self._options)] if gates else []
        is_polynomial = not (self._analysis.curves or self._analysis.powers)
        if figure != "volume" and budget < math.inf and is_polynomial and not self._plain:
            found += self._term_by_term(figure, budget)
        if self._is_large_product:
            return found
        if figure == "volume":
            return found + self._near_least_volume(budget)
        return found + self._own.within(budget, shallow=figure in DEPTHS)

    @cached_property
    def _own(self) -> Candidates:
        return Candidates(self._analysis, self._options)

    @property
    def _is_large_product(self) -> bool:
        spec = self._plain and self._plain.spec
        return bool(spec and spec.n * (spec.full_bits - spec.n) >= _PLAIN_FROM)

    @cached_property
    def least_budget(self) -> int:
        known = self._plain.least_budget if self._plain else math.inf
        return int(known if self._is_large_product else self._own.least_budget(known))

    def _near_least_volume(self, budget: float) -> list[Built]:
        def floor() -> int:
            """Return 0 for a curve, whose narrowest table is slow to find and far too costly."""
            return 0 if self._analysis.curves else self.least_budget

        within = partial(self._own.within, shallow=False, at_any_cost=False)
        return near_least_volume(within, budget, floor) or self._own.within(budget, shallow=False)

    def _term_by_term(self, figure: str, budget: float) -> list[Built]:
        """Return the circuit in which the methods add each wide product to the result, in tiles."""
        products, rest = wide_products(self._analysis)
        if not products:
            return []
        formula, parts = self._options.spec, []
        whole = replace(self._options, keep_scratch=False)
        result = np.arange(formula.data_qubits)[formula.layout[formula.result]]
        for plain, term in products:
            if not (gates := PlainProduct(plain, whole).best(figure, budget)):
                return []
            fields = {"near": polynomial_text(term), "zeros": not plain.spec.accumulate}
            parts.append(gates.as_block("add", on=result, **fields))
        options = replace(whole, spec=rest)
        analysis = Analysis(rest)
        if not (last := FormulaCompiler(options, analysis).best(figure, budget)):
            return []
        gates = last.gates
        kinds = {entry.kind for entry in gates.log if isinstance(entry, LoggedHint)}
        if kinds.isdisjoint(["word", "result"]):
            # A method has made the rest too, so the proof takes it as one more product.
            gates = gates.as_block("add", on=result, near=polynomial_text(analysis.polynomial))
        return [Built.candidate(Builder.in_turn(*parts, gates), self._options)]
