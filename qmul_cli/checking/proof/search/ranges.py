"""Facts about the ranges of a formula's values.

The analysis that the generator uses says how far each value reaches. Those bounds are then shown
by the kernel's rules, for the quantities that it has made from the formula's text.
"""

from collections import ChainMap
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING

from ....jobs.formulas.analysis import Analysis
from ....jobs.formulas.expressions import Chain, Number, Power, Tree, evaluate, has_doubt, names_in
from ....jobs.formulas.intervals import Interval
from ....jobs.formulas.polynomials import Polynomial
from ....jobs.formulas.values import Values
from ..kernel.bounding import Basis, bound
from ..kernel.facts import Fact
from ..kernel.meaning import Meaning, number
from .deducing import bounded, less, on_grid, restated
from .extremes import function_range, polynomial_range

if TYPE_CHECKING:
    from ....jobs.formulas.taylor import Function


class Ranges(Mapping[str, Fact]):
    """A bound for each operand and each curve, by its name. It is worked out when first wanted.

    `quantities` has what each name stands for. More names may be added with `add`.
    """

    def __init__(self, analysis: Analysis, meaning: Meaning, operands: Mapping[str, Fact]) -> None:
        formula = analysis.formula
        self._meaning, self._formula, self._graph = meaning, formula, meaning.graph
        self._operands, self._facts = operands, dict(operands)
        self.quantities = {name: fact.quantity for name, fact in self._facts.items()}
        self.analysis = analysis
        for name, curve in self.analysis.curves.items():
            argument = meaning.of(curve.argument.tree, self.quantities)
            self.quantities[name] = meaning.of(
                curve.function.tree, {curve.function.variable: argument}
            )
        self._domains: dict[str, Fact] = {}
        # Smaller than the difference between any two bounds that a search can give.
        self._hair = Fraction(1, 1 << 2 * formula.precision)

    def __getitem__(self, name: str) -> Fact:
        if name not in self._facts:
            self._facts[name] = self._of_curve(
                name, self.analysis.curves[name].span.widened(self._hair)
            )
        return self._facts[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.quantities)

    def __len__(self) -> int:
        return len(self.quantities)

    def add(self, name: str, fact: Fact) -> None:
        self._facts[name], self.quantities[name] = fact, fact.quantity

    def of_polynomial(self, polynomial: Polynomial) -> Fact:
        return bounded(self._graph, polynomial, self)

    def doubt(self, values: Values) -> Fact:
        """Bound a tree's polynomial less its exact value, which differ in constants such as pi."""
        gaps: dict[str, Fact] = {}

        def with_gap(constant: Number) -> Polynomial:
            if not constant.doubt:
                return Polynomial.constant(constant.value)
            name = f"(gap {len(gaps)})"
            gaps[name] = bound(self._graph, number(constant) - constant.value, Basis.SYMBOLS)
            return Polynomial.linear(name, 1, constant.value)

        if not has_doubt(values.tree):
            return self.of_polynomial(Polynomial())
        difference = values.polynomial - evaluate(values.tree, with_gap, Polynomial.linear)
        return bounded(self._graph, difference, ChainMap(gaps, self))  # type: ignore[arg-type]

    def domain(self, name: str) -> Fact:
        """Return a bound on a curve's argument."""
        if name not in self._domains:
            curve = self.analysis.curves[name]
            inner = curve.domain.widened(-curve.argument.doubt)
            margin = curve.grid or self._hair
            self._domains[name] = self._of_values(curve.argument, inner.widened(margin))
        return self._domains[name]

    def of_formula(self, wanted: Interval) -> Fact:
        """Return a bound on the formula's value, strictly inside this interval if possible."""
        analysis = self.analysis
        if not analysis.curves:
            return self._of_values(analysis, wanted.widened(-analysis.doubt))
        if name := analysis.sole_curve:
            known = self._of_curve(name, wanted)
        else:
            rough = analysis.roughly().widened(self._hair - analysis.doubt)
            known = self._of_values(analysis, rough)
        exact = self._meaning.of(self._formula.tree, self.quantities)
        known = restated(known, exact, Basis.SYMBOLS)
        whole = self._function(self._formula.tree, min(self._operands))
        return function_range(self._meaning, whole, self._operands, wanted, analysis.grain, known)

    def _of_values(self, values: Values, wanted: Interval) -> Fact:
        ranges = {name: self[name] for name in names_in(values.tree)}
        found = polynomial_range(self._meaning, _without_doubt(values.tree), ranges, wanted)
        return on_grid(less(found, self.doubt(values)))

    def _of_curve(self, name: str, wanted: Interval) -> Fact:
        function = self.analysis.curves[name].function
        ranges = {function.variable: self.domain(name)}
        own = self._function(function.tree, function.variable)
        return function_range(self._meaning, own, ranges, wanted, self.analysis.grain)

    def _function(self, tree: Tree, variable: str) -> "Function":
        from ....jobs.formulas.taylor import Function

        return Function(tree, variable, self._formula.precision, self.analysis.terms)


def _without_doubt(tree: Tree) -> Tree:
    """Return a polynomial's tree with each constant at its value."""
    if isinstance(tree, Number):
        return Number(tree.value)
    if isinstance(tree, Chain):
        return Chain(tree.sign, tuple(map(_without_doubt, tree.parts)))
    return Power(_without_doubt(tree.base), tree.exponent) if isinstance(tree, Power) else tree
