"""Curves as values of a design: what each must reach, and the table that a style gives for it."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache

from ...jobs.formulas.analysis import Analysis
from ...jobs.formulas.fixed_point import floor_log2
from ...jobs.formulas.intervals import Interval
from ...jobs.formulas.polynomials import Polynomial
from .design import Accuracy, CurveValue, SumValue, Value, centred, last_word
from .piecewise import Tabulator
from .shapes import Aim, Style
from .truncation import Cut, Word


class Tables:
    """The tables of one style. It shares its searches with the one that it is `like`.

    Without a style, it gives only about the words, and no gates for them.
    """

    def __init__(
        self, analysis: Analysis, style: Style | None = None, like: "Tables | None" = None
    ) -> None:
        self._analysis, self.style = analysis, style
        self._tabulator: Tabulator = like._tabulator if like else Tabulator(analysis)
        self._aim: Callable[..., Aim] = like._aim if like else cache(self._new_aim)
        self.reach = self._tabulator.reach

    def in_style(self, shallow: bool, qubits: int) -> "Tables":
        return Tables(self._analysis, Style(shallow, qubits), self)

    def inner(self, name: str, source: str, word: Word, off: Fraction, error: Fraction) -> Value:
        """Return a curve as an inner word.

        `source` is within `off` of its argument's polynomial.
        """
        return self._value(name, name, source, word, off, self._aim(name, error))

    def last(self, name: str, source: str, word: Word, off: Fraction, goal: Accuracy) -> Value:
        result = self._analysis.formula.result
        return self._value(result, name, source, word, off, self._aim(name, goal))

    def _value(
        self, name: str, curve: str, source: str, word: Word, off: Fraction, aim: Aim
    ) -> Value:
        if self.style is None:
            rough = aim.word(aim.unit or aim.window.radius)
            return SumValue(name, Polynomial(), rough, Cut([], 0, 0, 0, aim.window), aim.window)
        off += self._analysis.curves[curve].argument.doubt
        found = self._tabulator.piecewise(curve, source, word, off, aim, self.style)
        last = found.stages[-1]
        return CurveValue(name, last.polynomial, last.word, last.cut, aim.window, found)

    def _new_aim(self, name: str, goal: Accuracy | Fraction) -> Aim:
        """Return what a table must reach: the result's goal, or an inner word's error."""
        analysis, formula = self._analysis, self._analysis.formula
        span, beside = analysis.curves[name].span, formula.data_qubits
        if isinstance(goal, Fraction):
            inner = cache(lambda unit: centred(span.widened(goal), unit, unit / 2))
            top = floor_log2(span.radius + goal) + 2
            return Aim(Interval(-goal, goal), Fraction(0), inner, top, False, beside)
        word = cache(lambda unit: last_word(analysis, goal._replace(unit=unit)))
        top = word(goal.unit).width + floor_log2(goal.unit)
        if formula.accumulates:
            top = formula.types[formula.result].whole
        elif goal.clamps:  # whose two extra bits are not part of the range
            top -= 2
        return Aim(goal.window, goal.unit, word, top, formula.accumulates, beside)
