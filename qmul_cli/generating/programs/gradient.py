"""A phase by a gradient, where that is just the formula `grad += EXPR/(2*pi)`."""

from collections.abc import Callable, Iterable
from dataclasses import fields, replace
from fractions import Fraction
from functools import cache

from ...jobs.formulas.expressions import has_calls
from ...jobs.formulas.formula import Formula
from ...jobs.formulas.numerals import decimal_text
from ...jobs.options import ChosenOptions, FormulaOptions
from ..building import Built
from ..choosing import Compiler

# The search for a table is a local one, and another error is another start for it. The least volume
# moves by up to 1% that way. So it also tries the error in turns as one would write it by hand.
_DIGITS_BY_HAND = 3
# Rounding to the gradient's last place takes half a unit, and the table needs a little besides. A
# smaller error than this many units is not worth a second search.
_LEAST_UNITS = Fraction(1, 2) + Fraction(1, 16)


class GradientCompiler(Compiler):
    """It offers the circuits that `compiler_for` finds for the formula."""

    def __init__(
        self,
        options: ChosenOptions,
        formula: Formula,
        compiler_for: Callable[[FormulaOptions], Compiler],
    ) -> None:
        values = {field.name: getattr(options, field.name) for field in fields(options)}

        def compiler(error: Fraction | None) -> Compiler:
            values["spec"] = replace(formula, error=error)
            return compiler_for(FormulaOptions(**values))

        self._formula, self._compiler = formula, cache(compiler)

    def circuits(self, figure: str, budget: float) -> Iterable[Built]:
        formula = self._formula
        errors = [formula.error]
        if figure == "volume" and formula.error and has_calls(formula.tree):
            by_hand = Fraction(decimal_text(formula.error, _DIGITS_BY_HAND, down=True))
            if by_hand > _LEAST_UNITS * formula.types[formula.result].unit:
                errors.append(by_hand)
        return filter(None, (self._compiler(error).best(figure, budget) for error in errors))

    @property
    def least_budget(self) -> int:
        return self._compiler(self._formula.error).least_budget
