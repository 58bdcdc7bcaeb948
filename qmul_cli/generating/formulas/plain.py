"""Where a formula, or a term of it, is a plain product: what `--minimize` gives for that."""

from dataclasses import replace

import numpy as np

from ...jobs.formulas.analysis import Analysis
from ...jobs.formulas.formula import Formula
from ...jobs.formulas.polynomials import Polynomial
from ...jobs.formulas.products import AsProduct, as_product
from ...jobs.formulas.values import polynomial_text
from ...jobs.options import FormulaOptions, Options
from ..builder import Builder
from ..forms.compiler import ProductCompiler
from ..multipliers import METHODS

_WIDE = 48  # bits, from which a method on a budget may beat the rows


class PlainProduct:
    """The circuits that the methods give for a plain product, on the formula's own registers."""

    def __init__(self, plain: AsProduct, given: FormulaOptions) -> None:
        self.spec, self._places, self._formula = plain.spec, plain.places, given.spec
        options = Options(
            plain.spec.forward,
            gates=given.gates,
            uncompute=given.uncompute,
            format=given.format,
            keep_scratch=given.keep_scratch,
        )
        self._compiler = ProductCompiler(options, [*METHODS])

    @property
    def least_budget(self) -> int:
        return self._compiler.least_budget

    def best(self, figure: str, budget: float) -> Builder | None:
        """Return the whole circuit that `--minimize` gives. A term that is subtracted is undone."""
        if not (built := self._compiler.best(figure, budget)):
            return None
        gates = built.whole
        if self.spec.inverse:
            gates = gates.mirror_image()
        layout, count = self._formula.layout, self._formula.data_qubits
        wires = np.arange(count, dtype=np.int32)
        data = np.concatenate([wires[layout[name]][at] for name, at in self._places.values()])
        return gates.renumbered(data, count)


def wide_products(analysis: Analysis) -> tuple[list[tuple[AsProduct, Polynomial]], Formula]:
    """Split a formula into wide plain products, with their terms, and a `+=` for the rest."""
    formula, rest = analysis.formula, analysis.polynomial
    found: list[tuple[AsProduct, Polynomial]] = []

    def part(operator: str, polynomial: Polynomial) -> Formula:
        text = f"{formula.result} {operator} {polynomial_text(polynomial)}"
        return replace(formula, text=text, error=None, round=None, inverse=False)

    unit = formula.types[formula.result].unit
    if not (formula.modulus or analysis.doubt or analysis.step % unit):
        for names, weight in sorted(rest.part(2, 2).terms.items(), key=lambda term: term[1] < 0):
            term, is_first = Polynomial([(names, abs(weight))]), not (found or formula.accumulates)
            operator = "-=" if weight < 0 else "=" if is_first else "+="
            is_wide = min(formula.narrowed(name).width for name in names) >= _WIDE
            if is_wide and (plain := as_product(Analysis(part(operator, term)))):
                found.append((plain, Polynomial([(names, weight)])))
                rest -= Polynomial([(names, weight)])
    return found, part("+=", rest)
