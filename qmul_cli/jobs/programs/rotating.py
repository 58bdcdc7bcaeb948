"""A plan's words for an angle, in one of several ways.

An angle becomes a polynomial in some words, with real constants. The gates then rotate the bits of
those words, and for a product the parities of their bits. So an exact word is never multiplied by
a constant, and a rounded one is needed only mod a whole turn.
"""

import itertools
import math
from contextlib import suppress
from enum import Enum, auto
from fractions import Fraction

from ...support import limits
from ...support.errors import QmulError
from ..formulas.declared import Tolerance
from ..formulas.expressions import (
    Chain,
    ModPower,
    Name,
    Number,
    Tree,
    degree_of,
    evaluate,
    has_calls,
    names_in,
    replaced,
)
from ..formulas.fixed_point import floor_log2, two_to
from ..formulas.intervals import Interval
from ..formulas.numerals import short_text
from ..formulas.sharing import shared_out
from .bounding import only
from .expressing import Demand
from .radians import one_turn
from .rounding import Rounder
from .scaling import Scaling, as_homogeneous
from .spans import AT_ZERO, hull, snapped
from .statements import GRADIENT, LET, names_below
from .turns import constant_and_rest
from .words import ANGLE, SCALED, TABULATED, InnerFormula, PlannedWord, WordType

# The share of an error that a rounded word leaves over. The digits of the angles need next to
# nothing. Beside it, an exact word can drop one more light bit for each doubling of its share.
_FOR_DIGITS, _FOR_EXACT_WORDS = Fraction(1, 256), Fraction(1, 8)
_LEAST_FOR_DIGITS = two_to(-41)  # turns: the doubts of the doubles of one word, with room to spare
# From so many whole turns on, a formula mod 1 can save more than the addition that it then needs.
_MANY_TURNS = 4
# A scaled argument spans so many octaves. For a higher root, the table would gain too little.
_LONGEST_STEP = 4
# From values of so many octaves on, a table without scaling has never won, and is slow to find.
_SURELY_SCALED = 8
_SCALED = "scaled"  # its name


class AngleWay(Enum):
    """What becomes of the terms that are rational, but for a constant. The others are rounded."""

    WORDS = auto()  # each is one exact word
    TERMS = auto()  # the same for each term of a sum inside them, which is then never added up
    ROUNDED = auto()  # they are rounded too
    WRAPPED = auto()  # and what is rounded is one formula that adds mod 1
    SCALED = auto()  # for a relative error, a power has its argument scaled into a short range
    PARITIES = auto()  # they stay polynomials in the registers
    TABLE = auto()  # the whole angle is a table over the bits that it reads, if those are few


class AnglePlanner(Rounder):
    """Angles and their errors are in turns."""

    def angle(self, tree: Tree, way: AngleWay, error: Fraction, *, is_signed: bool = False) -> int:
        """Return an ANGLE or a TABULATED word, which has what is left of the error.

        A rotation's angle `is_signed` by its qubit.
        """
        if way == AngleWay.TABLE and (table := self._table(tree, error)) is not None:
            return table
        return self._polynomial(*self._in_words(tree, way, error, is_signed))

    def _polynomial(self, polynomial: Tree, spare: Fraction) -> int:
        polynomial, parts = self._on_operands(polynomial)
        piece = InnerFormula(polynomial, tuple(map(self._label, parts)), (), "angle")
        spare -= self._doubt(piece, parts)
        if spare < 0:
            raise QmulError("this angle is too large for the places to which pi is taken")
        return self.add(PlannedWord(ANGLE, parts, WordType(1), (spare,), piece=piece))

    def scaled_angle(self, tree: Tree, way: AngleWay) -> int | None:
        """Return an ANGLE word within a relative error, if the angle is a suitable power."""
        if not (relative := self.job.relative_error) or not has_calls(tree):
            return None
        power = as_homogeneous(tree, self.is_exact)
        if not power or not power.degree or power.step > _LONGEST_STEP:
            return None
        form = self.exact(power.base)
        span, unit = self.spans.of(form), self.unit(form)
        if span.low <= 0:
            return None
        own = WordType.holding(span, unit)
        base = self.cast(form, own)
        most = (own.width - math.ceil(span.low / unit).bit_length()) // power.step
        scaling = Scaling(power.step, int(-power.degree * power.step), most)
        least_room = 1 if way == AngleWay.SCALED else _SURELY_SCALED
        if not least_room <= scaling.room <= limits.FUNCTION_BITS:
            return None

        ends = two_to(own.width - power.step), two_to(own.width) - 1
        argument = Chain("*", (Number(unit), Name(_SCALED)))
        piece = InnerFormula(
            replaced(tree, {power.base: argument}.get), (_SCALED,), (ends,), "angle"
        )
        values = self._values_of(piece, own.width)
        if values.low <= 0 <= values.high:
            return None
        sign, least = (1, values.low) if values.low > 0 else (-1, -values.high)
        # What is spared must suit the least value of all, which has been shifted down the most.
        spare = relative * least * two_to(-scaling.place(0)) * _FOR_DIGITS / 2
        error = _shortened(relative * least * (1 - _FOR_DIGITS))
        step = two_to(floor_log2(error))  # a bit more costs a qubit, a rotation and some swaps
        piece = piece._replace(tree=_product([Number(sign / step), piece.tree]), error=error / step)
        width = math.ceil((values.size + error) / step).bit_length() + scaling.room
        layout = WordType(width, False, step / (1 << scaling.place(0)))
        bound = Fraction(math.floor(least * (1 - _FOR_DIGITS / 4) / step))
        numbers = (*map(Fraction, scaling), bound)
        word = self.add(PlannedWord(SCALED, (base,), layout, numbers, piece=piece), layout.span)
        return self._polynomial(_product([Number(Fraction(sign)), self.name_of(word)]), spare)

    def _values_of(self, piece: InnerFormula, width: int) -> Interval:
        """Bound a power closely. It is monotonic, so its values lie between those at the ends."""
        from ..formulas.enclosures import Undefined, ceiling, span_of, working

        (ends,), found = piece.ranges, []
        assert ends
        grain = two_to(-self.job.precision - 8 * width)
        with working(self.job.precision), suppress(Undefined):
            for end in ends:
                span = span_of(piece.tree, {_SCALED: Interval.at(end)})
                found += [ceiling(span.high, grain) or 0, -(ceiling(-span.low, grain) or 0)]
        return Interval(Fraction(min(found, default=0)), Fraction(max(found, default=0)))

    def least_size(self, k: int) -> Fraction:
        """Return a number below which the absolute value of what a word stands for never is."""
        if (word := self.words[k]).kind == ANGLE:
            assert word.piece
            leaves = {
                label: (self.spans.of(only(part, 1 / self.layout(part).scale)), AT_ZERO)
                for label, part in zip(word.piece.labels, word.parts, strict=True)
            }
            span = self.spans.drift(word.piece.tree, leaves)[0]
        else:
            span = self.spans.of(only(k))
        return max(span.low, -span.high, Fraction(0))

    def addend(self, tree: Tree, way: AngleWay, error: Fraction) -> int:
        """Return the word to add to the gradient. It may be a formula that adds by itself."""
        layout = WordType.of(self.job.types[GRADIENT])
        need = Demand(GRADIENT, layout, Tolerance(layout.unit, error), wraps=True)
        if not self.job.steps.is_multiple(tree, layout.unit) and error <= layout.unit / 2:
            enough = f"use {1 - floor_log2(error)} bits, or" if error else "use more bits, or"
            off = short_text(layout.unit / 2 * one_turn(), 3)
            raise QmulError(
                f"--gradient {layout.width} is too narrow: rounding to it can be off by {off} "
                f"radians; {enough} a larger error"
            )
        if way != AngleWay.WORDS and self.is_formula(tree):
            return self.rounded_whole(tree, (), need, "+=")
        return self.near(tree, (), need)

    def _in_words(
        self, tree: Tree, way: AngleWay, error: Fraction, is_signed: bool
    ) -> tuple[Tree, Fraction]:
        """Return the angle as a polynomial in words, and how much of the error that leaves."""
        terms = tree.parts if isinstance(tree, Chain) and tree.sign == "+" else (tree,)
        kept = [term for term in terms if self._may_be_kept(term, way)]
        rounded = [term for term in terms if term not in kept]
        if way in (AngleWay.ROUNDED, AngleWay.WRAPPED) and (rounded or self._is_rational(terms)):
            kept, rounded = [], [*terms]
        elif way == AngleWay.ROUNDED:
            weights = {k: _size_of_constants(term) for k, term in enumerate(kept)}
            errors = shared_out(error * (1 - _FOR_EXACT_WORDS) / len(kept), weights)
            truncated = [self._truncated(term, errors[k]) for k, term in enumerate(kept)]
            return _sum(truncated), error * _FOR_EXACT_WORDS
        found = [self._kept(term, way) for term in kept]
        if not rounded:
            return _sum(found), error
        spare = error * (_FOR_EXACT_WORDS if any(map(names_in, kept)) else _FOR_DIGITS)
        spare = max(spare, min(error / 4, _LEAST_FOR_DIGITS))
        wraps = way == AngleWay.WRAPPED
        word, offset = self._mod_one(_sum(rounded), error - spare, wraps=wraps, centres=is_signed)
        found.append(self.name_of(word))
        if offset:
            found.append(Number(offset))
        return _sum(found), spare if self.slacks[word].size else error

    def _is_rational(self, terms: tuple[Tree, ...]) -> bool:
        return all(self.is_exact(term) for term in terms if names_in(term))

    def _may_be_kept(self, term: Tree, way: AngleWay) -> bool:
        if way in (AngleWay.PARITIES, AngleWay.TABLE):
            term = self._inlined(term, always=True)
            return not has_calls(term) and all(self.is_exact(Name(x)) for x in names_in(term))
        return all(map(self.is_exact, constant_and_rest(term)[1]))

    def _kept(self, term: Tree, way: AngleWay) -> Tree:
        """Return a term with an exact word for each part that this way computes."""
        if way in (AngleWay.PARITIES, AngleWay.TABLE):
            plain = self._without_lets(term)
            return replaced(plain, lambda x: self._power(x) if isinstance(x, ModPower) else None)
        constants, others = constant_and_rest(term)
        if not others:
            return term
        rest = _product(others)
        if way == AngleWay.TERMS and isinstance(rest, Chain) and rest.sign == "+":
            return _product([*constants, _sum([self._kept(x, way) for x in rest.parts])])
        return _product([*constants, self._as_word(rest)])

    def _as_word(self, tree: Tree) -> Tree:
        if degree_of(tree) == 1 and len(names_in(tree)) == 1 and not isinstance(tree, Name):
            return replaced(tree, lambda x: self._power(x) if isinstance(x, ModPower) else None)
        form = self.exact(tree)
        name = f"(value {len(self.forms)})"
        self.forms[name] = form
        return Name(name)

    def _without_lets(self, tree: Tree) -> Tree:
        size = itertools.count(1)

        def spelt_out(part: Tree) -> Tree | None:
            limits.check(next(size), limits.FORMULA_LENGTH, "or more terms with the lets spelt out")
            operation = self._definitions.get(part.name) if isinstance(part, Name) else None
            if not operation or operation.operator != LET:
                return None
            return replaced(operation.parts[0], spelt_out)

        return replaced(tree, spelt_out)

    def _truncated(self, term: Tree, error: Fraction) -> Tree:
        """Return a term whose rational factor is rounded to within this error."""
        constants, others = constant_and_rest(term)
        if not others or not _size_of_constants(term) or degree_of(rest := _product(others)) < 2:
            return self._kept(term, AngleWay.WORDS)
        error = _shortened(error)
        if self.job.steps.is_multiple(rest, unit := two_to(floor_log2(error))):
            return self._kept(term, AngleWay.WORDS)
        # The word is a whole number, since no type has a last place above 1.
        rest = Chain("*", (Number(1 / unit), rest))
        tolerance = Tolerance(Fraction(1), error / unit)
        need = Demand("angle", WordType(2, True), tolerance, wraps=True)
        span = self.spans.of(only(self.near(rest, (), need))).widened(tolerance.bound)
        layout = WordType.holding(hull(snapped(span, Fraction(1)), AT_ZERO), Fraction(1))
        word = self.near(rest, (), need._replace(layout=layout, wraps=False))
        return _product([*constants, Number(unit), self.name_of(word)])

    def _mod_one(
        self, tree: Tree, error: Fraction, *, wraps: bool, centres: bool
    ) -> tuple[int, Fraction]:
        """Return a word, and a constant that must be added to it.

        If it `centres`, that is half a unit, so that the word's complement is its negative. Then
        the qubit that gives the sign needs no rotation of its own.

        Rounding takes an eighth to a quarter of the error. In trials, one place fewer mostly cost
        more Toffolis than its rotation does. Trying each would double the time.
        """
        step = self.job.steps.of(tree)
        places = max(1, 1 - floor_log2(error))
        if step is not None and step.denominator.bit_count() == 1:
            places = min(places, max(1, step.denominator.bit_length() - 1))
        layout = WordType(places, False, two_to(-places))
        need = Demand("angle", layout, Tolerance(layout.unit, _shortened(error)), wraps=True)
        offset = layout.unit / 2 if centres and has_calls(tree) else Fraction(0)
        tree = _sum([Number(-offset), tree]) if offset else tree
        plain = self.near(tree, (), need)
        if wraps and self.is_formula(tree) and self.spans.of(only(plain)).size >= _MANY_TURNS:
            return self.rounded_whole(tree, (), need, "+="), offset
        return plain, offset

    def _table(self, tree: Tree, error: Fraction) -> int | None:
        names = sorted(
            x for x in names_below(tree, self._definitions) if x not in self._definitions
        )
        parts = tuple(self.word(self.forms[name]) for name in names)
        if sum(self.layout(k).width for k in parts) > limits.TABLE_BITS:
            return None
        piece = InnerFormula(tree, tuple(names), (), "angle")
        return self.add(PlannedWord(TABULATED, parts, WordType(1), (error,), piece=piece))

    def _doubt(self, piece: InnerFormula, parts: tuple[int, ...]) -> Fraction:
        """Bound how far the doubts of its constants can move a polynomial."""
        spans = (self.layout(k).span.size / self.layout(k).scale for k in parts)
        sizes = dict(zip(piece.labels, spans, strict=True))
        reach: Interval = evaluate(
            piece.tree,
            lambda x: Interval(abs(x.value), abs(x.value) + x.doubt),
            lambda name: Interval.at(sizes[name]),
        )
        return reach.high - reach.low


def _size_of_constants(term: Tree) -> Fraction:
    """Return how many times a term can magnify an error in the rest of it."""
    constants, _ = constant_and_rest(term)
    return Fraction(math.prod(abs(x.value) + x.doubt for x in constants))


def _sum(parts: list[Tree]) -> Tree:
    return parts[0] if len(parts) == 1 else Chain("+", tuple(parts))


def _product(parts: list[Tree]) -> Tree:
    return parts[0] if len(parts) == 1 else Chain("*", tuple(parts))


def _shortened(error: Fraction) -> Fraction:
    """Return an error rounded down to its first bits, which keeps the hints short."""
    grain = two_to(floor_log2(error) - 12)
    return error // grain * grain
