"""Where a formula, or a term of it, is a plain product: what `--minimize` gives for that."""

import math
from dataclasses import replace

import numpy as np

from ...jobs.formulas.analysis import Analysis
from ...jobs.formulas.formula import Formula
from ...jobs.formulas.polynomials import Polynomial
from ...jobs.formulas.products import AsProduct, as_product
from ...jobs.formulas.values import polynomial_text
from ...jobs.options import FormulaOptions, Options
from ..builder import Builder
from ..forms import compiler as choosing
from ..multipliers import METHODS

_WIDE = 48  # bits, from which a method on a budget may beat the rows


def plain_gates(
    plain: AsProduct, options: FormulaOptions, figure: str, budget: float
) -> Builder | None:
    """On the formula's own registers."""
    if budget < 0 or not (built := choosing.best_if_any(_need(plain, options, figure, budget))):
        return None
    layout, count = options.spec.layout, sum(options.spec.registers.values())
    wires = np.arange(count, dtype=np.int32)
    data = np.concatenate([wires[layout[name]][at] for name, at in plain.places.values()])
    assert isinstance(built.whole, Builder)
    return built.whole.renumbered(data, count)


def plain_least_budget(plain: AsProduct, options: FormulaOptions) -> int:
    return choosing.narrowest(_need(plain, options, "toffoli_count", math.inf)).ancillas


def _need(plain: AsProduct, given: FormulaOptions, figure: str, budget: float) -> choosing.Need:
    options = Options(plain.spec, gates=given.gates, uncompute=given.uncompute, format=given.format)
    options = replace(options, keep_scratch=given.keep_scratch)
    limit = None if budget == math.inf else int(budget)
    return choosing.Need(replace(options, max_ancillas=limit), [*METHODS], figure)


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
