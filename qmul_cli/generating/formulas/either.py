"""A polynomial of one operand can be multiplied out, or be read from a table as a function is.

Both are built and counted, so that the way a formula is spelt does not decide its cost. What a
table cannot do, as with `--error 0` or past a limit, is left to the multiplications.
"""

import math
from contextlib import suppress

from ...jobs.formulas.analysis import Analysis
from ...jobs.formulas.curves import Cutout, Cutter
from ...jobs.formulas.fixed_point import floor_log2
from ...jobs.formulas.polynomials import Polynomial
from ...jobs.options import FormulaOptions
from ...support.errors import QmulError
from ..choosing import Compiler
from .compiler import FormulaCompiler

# An operand this narrow may be the table's whole address, however wide the result is.
_ADDRESS_BITS = 10
# Otherwise a table that is right to p bits took 0.6 p^2 ANDs or more, in trials from 8 to 64 bits.
_LEAST_ANDS_A_SQUARED_BIT = 0.5
# Past this many bits the search for pieces takes a minute, and then finds too many of them.
_MOST_BITS = 68


def multiplied_and_tabulated(options: FormulaOptions, analysis: Analysis) -> list[Compiler]:
    """Return the compiler that multiplies; and the one that looks up, if that may be cheaper."""
    multiplied = FormulaCompiler(options, analysis)
    compilers: list[Compiler] = [multiplied]
    if _may_gain_by_tables(options, analysis, multiplied):
        with suppress(QmulError):
            compilers.append(FormulaCompiler(options, Analysis(options.spec, tabulated=True)))
    return compilers


def _may_gain_by_tables(options: FormulaOptions, analysis: Analysis, multiplied: Compiler) -> bool:
    """Return False if no table can be cheaper, since searching for one takes long."""
    formula = options.spec
    if formula.modulus or formula.round:
        return False
    curves = Cutter(formula.tree, tabulated=True).curves
    new = [curve for name, curve in curves.items() if name not in analysis.curves]
    ands = sum(_least_ands(curve, analysis) for curve in new)
    if not new or ands == math.inf:
        return False
    cheapest = multiplied.best("toffoli_count", math.inf)
    toffolis_an_and = 1 if options.uncompute == "measure" else 2
    return not cheapest or cheapest.figure("toffoli_count") > toffolis_an_and * ands


def _least_ands(curve: Cutout, analysis: Analysis) -> float:
    """Return about the fewest ANDs of a table for a polynomial; infinity if none will be found."""
    formula = analysis.formula
    if formula.narrowed(curve.variable).width <= _ADDRESS_BITS:
        return 0
    size = Polynomial.of(curve.tree).bounds(analysis.box).size
    if not (size and formula.error_bound):
        return math.inf
    bits = max(0, floor_log2(size / formula.error_bound))
    return _LEAST_ANDS_A_SQUARED_BIT * bits**2 if bits <= _MOST_BITS else math.inf
