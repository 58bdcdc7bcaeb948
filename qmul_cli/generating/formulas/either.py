"""A polynomial of one operand can be multiplied out, or be read from a table as a function is.

Both are built and counted, so that the way a formula is spelt does not decide its cost.
"""

import math
from contextlib import suppress
from functools import cached_property

from ...jobs.formulas.analysis import Analysis
from ...jobs.formulas.curves import Cutout, Cutter
from ...jobs.formulas.fixed_point import floor_log2
from ...jobs.formulas.polynomials import Polynomial
from ...jobs.options import FormulaOptions
from ...support.errors import QmulError
from ..building import Built
from ..choosing import Chooser, least
from .compiler import Compiler

# An operand this narrow may be the table's whole address, however wide the result is.
_ADDRESS_BITS = 10
# Otherwise a table that is right to p bits took 0.6 p^2 ANDs or more, in trials from 8 to 64 bits.
_LEAST_ANDS_A_SQUARED_BIT = 0.5
# Past this many bits the search for pieces takes a minute, and then finds too many of them.
_MOST_BITS = 68


class Either(Chooser):
    """What a table cannot do, as for a limit or with `--error 0`, is left to multiplications."""

    options: FormulaOptions

    def __init__(self, options: FormulaOptions, analysis: Analysis) -> None:
        super().__init__(options)
        self._analysis, self._multiplied = analysis, Compiler(options, analysis)

    def best(self, figure: str, budget: float) -> Built | None:
        found = [self._multiplied.best(figure, budget)]
        if self._tabulated:
            with suppress(QmulError):
                found.append(self._tabulated.best(figure, budget))
        return least(filter(None, found), figure)

    @cached_property
    def least_budget(self) -> int:
        budgets = [self._multiplied.least_budget]
        if self._tabulated:
            with suppress(QmulError):
                budgets.append(self._tabulated.least_budget)
        return min(budgets)

    @cached_property
    def _tabulated(self) -> Compiler | None:
        """None if no table can be cheaper, since searching for one takes long."""
        formula = self.options.spec
        if formula.modulus or formula.round:
            return None
        curves = Cutter(formula.tree, tabulated=True).curves
        new = [curve for name, curve in curves.items() if name not in self._analysis.curves]
        if not new or (ands := sum(map(self._least_ands, new))) == math.inf:
            return None
        multiplied = self._multiplied.best("toffoli_count", math.inf)
        toffolis_an_and = 1 if self.options.uncompute == "measure" else 2
        if multiplied and multiplied.figure("toffoli_count") <= toffolis_an_and * ands:
            return None
        try:
            return Compiler(self.options, Analysis(formula, tabulated=True))
        except QmulError:
            return None

    def _least_ands(self, curve: Cutout) -> float:
        formula = self.options.spec
        if formula.narrowed(curve.variable).width <= _ADDRESS_BITS:
            return 0
        size = Polynomial.of(curve.tree).bounds(self._analysis.box).size
        if not (size and formula.error_bound):
            return math.inf
        bits = max(0, floor_log2(size / formula.error_bound))
        return _LEAST_ANDS_A_SQUARED_BIT * bits**2 if bits <= _MOST_BITS else math.inf
