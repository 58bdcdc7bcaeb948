"""Giving each stage its word and its cells, so that the errors add up to less than is allowed.

For y = a*b*c, the stage a*b is rounded to some precision, and c magnifies its error. What is left
of y's error says how many partial products the last stage can do without. A finer a*b costs more
itself but leaves more error for the last stage, so a local search moves each precision in turn.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

from ...jobs.formulas.analysis import Analysis
from ...jobs.formulas.fixed_point import floor_log2, two_to
from ...jobs.formulas.intervals import Interval, common_step
from ...jobs.formulas.polynomials import Polynomial
from ...jobs.formulas.sharing import carried, shared_out, shrunk, weights_in
from ...support import limits
from .design import (
    Accuracy,
    BaseValue,
    Design,
    PowerValue,
    ProductValue,
    ResidueValue,
    SumValue,
    Value,
    centred,
    last_word,
)
from .stages import Stages
from .truncation import Cut, Word, cut_for

if TYPE_CHECKING:
    from .tabulating import Tables

# An inner word may be this many of its units off. A precision is a whole number that counts
# through these, and on through them again each time that the unit doubles. So less is finer.
_ERRORS = (Fraction(3, 4), Fraction(7, 8), Fraction(1), Fraction(5, 4))
_SEARCH = 1_600  # blocks of cells that may be weighed, which bounds the time of the search


class Designer:
    """Products of words that both have `whole_from` bits are made whole, by another method."""

    def __init__(
        self,
        analysis: Analysis,
        stages: Stages,
        goal: Accuracy,
        tables: "Tables | None",
        whole_from: float = math.inf,
    ) -> None:
        self._analysis, self._stages, self._goal, self._tables = analysis, stages, goal, tables
        self._whole_from, self._work = whole_from, 0
        formula = analysis.formula
        kinds = {name: formula.narrowed(name) for name in formula.operands}
        self._operands = {name: Word(x.width, x.unit, x.least) for name, x in kinds.items()}
        self._sizes = {name: span.size for name, span in stages.ranges.items()}
        self._cuts: dict[object, Cut] = {}
        self._grids: dict[object, tuple[Fraction, Fraction]] = {}
        self.precisions, self.design = self._first()

    def _first(self) -> tuple[dict[str, int], Design]:
        """Return a first precision for each inner word, and the design that has those.

        Half of the error that rounding the result leaves is shared equally among them. The shares
        then shrink until the products of errors fit too.
        """
        stages, (unit, window, _) = self._stages, self._goal
        weights: dict[str, Fraction] = defaultdict(Fraction, {"": Fraction(1)})
        share = (window.high - window.low - unit) / (2 * len(stages.inner) + 2)
        # A word's weight is how many times the whole formula magnifies an error in it.
        for name, polynomial in [("", stages.last), *reversed(stages.inner.items())]:
            if self._tables and name in self._analysis.curves:
                error = shared_out(share, {name: weights[name]})[name]
                if name == self._analysis.sole_curve:
                    error = window.radius - unit / 2
                near = self._tables.reach(name, two_to(floor_log2(error / 4)))
                weights[polynomial.names[0]] += share * [*stages.inner].index(name) / near
                continue
            for factor, weight in weights_in(polynomial, self._sizes).items():
                weights[factor] += weights[name] * weight
        errors = shared_out(share, {name: weights[name] for name in stages.inner})
        first = {name: len(_ERRORS) * floor_log2(error) for name, error in errors.items()}
        return shrunk(first, self._tried)

    def improved(self) -> Design:
        """Return the design after moving one precision, or two oppositely, while that helps."""
        names = [] if self._analysis.formula.modulus else [*self.precisions]
        while set(names) & self._analysis.curves.keys():  # a new table for each move would be slow
            del names[0]
        moves = [{x: k} for k in (1, -1, 2, -2, 4, -4, 8, 16) for x in names]
        moves += [{x: 1, y: -1} for x in names for y in names[:8] if x != y]
        self._work, since = 0, 0
        while since < len(moves) and self._work < _SEARCH:
            precisions = {
                x: precision + moves[0].get(x, 0) for x, precision in self.precisions.items()
            }
            if (design := self._tried(precisions)) and design.cells < self.design.cells:
                self.precisions, self.design, since = precisions, design, 0
            else:
                moves, since = [*moves[1:], moves[0]], since + 1
        return self.design

    def _tried(self, precisions: Mapping[str, int]) -> Design | None:
        """Return the design; or None if the inner errors leave too little for the last stage."""
        stages, modulus = self._stages, self._analysis.formula.modulus
        design = Design(dict(self._operands), [], self._goal.clamps)
        off = dict.fromkeys(self._operands, Fraction(0))  # from the value with no rounding
        for name, polynomial in stages.inner.items():
            if self._tables and name in self._analysis.curves:
                (source,), error = polynomial.names, two_to(precisions[name] // len(_ERRORS))
                given = name, source, design.words[source], off[source]
                if name == self._analysis.sole_curve:
                    _append(design, self._tables.last(*given, self._goal))
                    return design
                _append(design, self._tables.inner(*given, error))
                off[name] = error
                continue
            off[name] = carried(polynomial, self._sizes, off)
            span = stages.ranges[name].widened(off[name])
            value: Value
            if name in stages.powers:
                word = _residue(name, polynomial, modulus).word
                value = PowerValue(name, polynomial, word, stages.powers[name])
            elif name in stages.bases:
                value = BaseValue(name, polynomial, design.words[polynomial.names[0]])
            elif name in stages.residues:
                value = _residue(name, polynomial, modulus, stages.loose_bits)
            else:
                precision = None if modulus else precisions[name]
                summed = self._with_products(design, polynomial)
                value = self._inner(design, name, summed, span, precision)
                off[name] += value.error.size
            _append(design, value)
        unit, window, _ = self._goal
        window = window.widened(-carried(stages.last, self._sizes, off))
        if window.high - window.low <= unit:
            return None
        name = self._analysis.formula.result
        if modulus and modulus.bit_count() > 1:
            _append(design, _residue(name, stages.last, modulus))
        else:
            last = self._with_products(design, stages.last)
            _append(
                design,
                self._summed(design, name, last, last_word(self._analysis, self._goal), window),
            )
        return design

    def _inner(
        self,
        design: Design,
        name: str,
        polynomial: Polynomial,
        span: Interval,
        precision: int | None,
    ) -> SumValue:
        """Return an inner word. It is exact, if that takes no finer a unit than its precision."""
        words = tuple((x, design.words[x]) for x in polynomial.names)
        if (key := (frozenset(polynomial.terms.items()), words)) not in self._grids:
            self._grids[key] = _grid(polynomial, dict(words))
        start, exact = self._grids[key]
        level, place = divmod(precision or 0, len(_ERRORS))
        if precision is not None and (exact.denominator.bit_count() > 1 or exact < two_to(level)):
            unit, error = two_to(level), two_to(level) * _ERRORS[place]
            word = centred(span.widened(error), unit, unit / 2)
            return self._summed(design, name, polynomial, word, Interval(-error, error))
        word = centred(span, exact, start)
        modulus = self._analysis.formula.modulus
        if modulus and modulus.bit_count() == 1 and span.high - span.low >= modulus:
            exact, word = Fraction(1), Word(modulus.bit_length() - 1, Fraction(1), Fraction(0))
        value = self._summed(design, name, polynomial, word, Interval(-exact, exact))
        return replace(value, error=Interval.at(Fraction(0)))

    def _with_products(self, design: Design, polynomial: Polynomial) -> Polynomial:
        """Return the polynomial with a new word for each product that is to be made whole."""
        for names, weight in polynomial.part(2).terms.items():
            words = [design.words[name] for name in names]
            if min(word.width for word in words) < self._whole_from:
                continue
            signed = all(word.offset == -word.unit * two_to(word.width - 1) for word in words)
            x, y = (
                Polynomial.linear(name, 1, 0 if signed else -word.offset)
                for name, word in zip(names, words, strict=True)
            )
            name, product = f"_p{len(design.values) + 1}", x * y
            width, unit = words[0].width + words[1].width, words[0].unit * words[1].unit
            _append(design, ProductValue(name, product, Word.of_type(width, unit, signed)))
            polynomial += (Polynomial.linear(name) - product).times(weight)
        return polynomial

    def _summed(
        self, design: Design, name: str, polynomial: Polynomial, word: Word, window: Interval
    ) -> SumValue:
        limits.check(word.width, limits.PRODUCT_BITS, "bits in a value inside the formula")
        key = (
            frozenset(polynomial.terms.items()),
            word,
            window,
            *map(design.words.get, polynomial.names),
        )
        self._work += 1
        if not (cut := self._cuts.get(key)):
            cut = self._cuts[key] = cut_for(polynomial, design.words, word, window)
            self._work += len(cut.blocks)
        return SumValue(name, polynomial, word, cut, cut.error)


def _grid(polynomial: Polynomial, words: Mapping[str, Word]) -> tuple[Fraction, Fraction]:
    """Return one of its values, and a step between them whose numerator is a power of 2."""
    in_steps = polynomial.substituted(
        {x: Polynomial.linear(x, w.unit, w.offset) for x, w in words.items()}
    )
    step = common_step(in_steps.part(1).terms.values()) or Fraction(1)
    return in_steps[()], Fraction(step.numerator & -step.numerator, step.denominator)


def _append(design: Design, value: Value) -> None:
    design.values.append(value)
    design.words[value.name] = value.word


def _residue(
    name: str, polynomial: Polynomial, modulus: int | None, bits: int | None = None
) -> Value:
    assert modulus
    word = Word(bits or (modulus - 1).bit_length(), Fraction(1), Fraction(0))
    return ResidueValue(name, polynomial, word, modulus)
