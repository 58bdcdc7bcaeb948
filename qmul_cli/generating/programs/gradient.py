"""A phase by a gradient, where that is just the formula `grad += EXPR/(2*pi)`."""

from collections.abc import Callable
from dataclasses import fields, replace
from fractions import Fraction
from functools import cache

from ...jobs.formulas.expressions import has_calls
from ...jobs.formulas.fixed_point import decimal_text
from ...jobs.formulas.formula import Formula
from ...jobs.options import ChosenOptions, FormulaOptions
from ..building import Built
from ..choosing import Chooser, least

# The search for a table is a local one, and another error is another start for it. The least volume
# moves by up to 1% that way. So it also tries the error in turns as one would write it by hand.
_DIGITS_BY_HAND = 3


class GradientFormula(Chooser):
    """The circuits that `compiler_for` finds for the formula, with the program in their headers."""

    def __init__(
        self,
        options: ChosenOptions,
        formula: Formula,
        compiler_for: Callable[[FormulaOptions], Chooser],
    ) -> None:
        super().__init__(options)
        values = {field.name: getattr(options, field.name) for field in fields(options)}

        def compiler(error: Fraction | None) -> Chooser:
            values["spec"] = replace(formula, error=error)
            return compiler_for(FormulaOptions(**values))

        self._formula, self._compiler = formula, cache(compiler)

    def best(self, figure: str, budget: float) -> Built | None:
        formula, figure = self._formula, figure.replace("toffoli_equivalent", "toffoli_count")
        errors = [formula.error]
        if figure == "volume" and formula.error and has_calls(formula.tree):
            by_hand = Fraction(decimal_text(formula.error, _DIGITS_BY_HAND, down=True))
            if by_hand > formula.types[formula.result].unit * 9 / 16:
                errors.append(by_hand)
        found = (self._compiler(error).best(figure, budget) for error in errors)
        built = least(filter(None, found), figure)
        return built and Built(built.gates, self.options, kept=built.kept)

    @property
    def least_budget(self) -> int:
        return self._compiler(self._formula.error).least_budget
