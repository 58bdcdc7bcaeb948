"""A plan's words for exact arithmetic on forms: sums, flags, selections, divisions and tables."""

import math
from fractions import Fraction

from ...support import limits
from ...support.errors import QmulError
from ..formulas.expressions import has_calls, inverted_in
from ..formulas.intervals import Interval, common_step
from .bounding import CONSTANT, Case, Form, form_of, only
from .spans import AT_ZERO, Spans, hull, snapped
from .words import (
    DIVIDE,
    ENTRY,
    EQUAL,
    NEGATE,
    QUOTIENT,
    REMAINDER,
    ROOT,
    SELECT,
    SIGN,
    SUM,
    PlannedWord,
    WordType,
)

FLAG = WordType(1)
_NEVER_DEFINED = "this has no value on any input; check the types, and any --range"


class WordList:
    """`words` has each word by its number, and equal words are one.

    `slacks` says how far each rounded word may be above what it stands for. A word is `partial` if
    it may be undefined on some inputs within the ranges.
    """

    def __init__(self) -> None:
        self.words: dict[int, PlannedWord] = {}
        self.spans = Spans(self.words)
        self.slacks: dict[int, Interval] = {}
        self.partial: set[int] = set()
        self._numbers: dict[PlannedWord, int] = {}

    def add(
        self, word: PlannedWord, span: Interval | None = None, slack: Interval = AT_ZERO
    ) -> int:
        """Return a word's number. Without a span, bounding.py finds one."""
        if word not in self._numbers:
            limits.check(word.layout.width, limits.PRODUCT_BITS, "bits in a value")
            k = self._numbers[word] = len(self.words)
            self.words[k], self.slacks[k] = word, slack
            if self.partial.intersection(word.parts) or self._may_be_undefined(word):
                self.partial.add(k)
            if span:
                self.spans.given[k] = span
            if word.kind in (SUM, SELECT, NEGATE):  # now, so that no chain is followed far back
                self.spans.of(only(k))
        return self._numbers[word]

    def _may_be_undefined(self, word: PlannedWord) -> bool:
        if word.piece:
            return has_calls(word.piece.tree) or bool(inverted_in(word.piece.tree))
        if word.kind not in (DIVIDE, ROOT, ENTRY):
            return False
        span = self.spans.of(only(word.parts[1 if word.kind == DIVIDE else 0]))
        if word.kind == ENTRY:
            return span.low < word.numbers[0] or span.high > word.numbers[1]
        return span.low < 0 if word.kind == ROOT else span.low <= 0 <= span.high

    def layout(self, k: int) -> WordType:
        return self.words[k].layout

    def unit(self, *forms: Form) -> Fraction:
        """Return a number of which every value of these forms is a multiple."""
        terms = (term for form in forms for term in form.items())
        units = (w if k == CONSTANT else w * self.layout(k).unit for k, w in terms)
        return common_step(units) or Fraction(1)

    def word(self, form: Form) -> int:
        """Return the narrowest word that holds a form."""
        if len(form) == 1 and CONSTANT not in form and 1 in form.values():
            return next(iter(form))
        return self.cast(form, WordType.holding(self.spans.of(form), self.unit(form)))

    def cast(self, form: Form, layout: WordType, *, wraps: bool = False) -> int:
        """Return a word of this layout. It holds the form only on the inputs where that fits."""
        parts = tuple(k for k in form if k != CONSTANT)
        if parts and form == only(parts[0]) and self.layout(parts[0]) == layout:
            return parts[0]
        numbers = (form.get(CONSTANT, Fraction(0)), *(form[k] for k in parts))
        slack = self.spans.total([(form[k], self.slacks[k]) for k in parts])
        return self.add(PlannedWord(SUM, parts, layout, numbers, wraps=wraps), slack=slack)

    def sign(self, form: Form) -> int:
        return self.add(PlannedWord(SIGN, (self.word(form),), FLAG), FLAG.span)

    def equal(self, form: Form) -> int:
        """Compare the terms that are added with those that are subtracted, bit by bit."""
        left = {k: weight for k, weight in form.items() if weight > 0 and k != CONSTANT}
        right = form_of([(1, left), (-1, form)])
        if not left:
            return self.equal(right) if form.keys() - {CONSTANT} else self._equal(left, right)
        return self._equal(left, right)

    def _equal(self, *sides: Form) -> int:
        layout = WordType.holding(hull(*map(self.spans.of, sides)), self.unit(*sides))
        parts = tuple(self.cast(side, layout) for side in sides)
        return self.add(PlannedWord(EQUAL, parts, FLAG), FLAG.span)

    def select(self, flag: int, if_true: Form, if_false: Form) -> int:
        true: Case = ((flag, True),)
        span = hull(self.spans.of(if_true, true), self.spans.of(if_false, ((flag, False),)))
        layout = WordType.holding(span, self.unit(if_true, if_false))
        if if_true.keys() - {CONSTANT} and not form_of([(1, if_true), (1, if_false)]):
            part = self.word(if_true)
            return self.add(PlannedWord(NEGATE, (flag, part), layout))
        return self.selected(flag, self.cast(if_true, layout), self.cast(if_false, layout))

    def as_one_selection(self, form: Form) -> Form:
        """Return a sum as a selection between two words, if it is one. Else return it as it is.

        So (a + b + abs(a - b))/2 costs what max(a, b) does.
        """
        kinds = [(k, self.words[k].kind) for k in form if k != CONSTANT]
        selections = [k for k, kind in kinds if kind in (SELECT, NEGATE)]
        if len(selections) != 1 or len(kinds) == 1:
            return form
        flag = self.words[selections[0]].parts[0]
        sides = [self.spans.flat(form, ((flag, value),))[0] for value in (True, False)]
        if all(len(side) <= 1 and {*side.values()} <= {1} for side in sides):
            return only(self.select(flag, *sides))
        return form

    def selected(self, flag: int, *branches: int) -> int:
        """Select between two words of one layout."""
        first, second = (self.words[k] for k in branches)
        word = PlannedWord(
            SELECT, (flag, *branches), first.layout, wraps=first.wraps or second.wraps
        )
        return self.add(word, slack=hull(*(self.slacks[k] for k in branches)))

    def divided(self, top: Form, bottom: Form) -> tuple[Form, Form]:
        """Return Python's quotient and remainder."""
        if not bottom.keys() - {CONSTANT}:
            if not (divisor := bottom.get(CONSTANT)):
                raise QmulError("division by zero")
            if divisor < 0:
                quotient, rest = self.divided(form_of([(-1, top)]), only(CONSTANT, -divisor))
                return quotient, form_of([(-1, rest)])
            if not top or not self.unit(top) % divisor:
                return form_of([(1 / divisor, top)]), {}
        unit = self.unit(top, bottom)
        spans = [snapped(self.spans.of(form), unit) for form in (top, bottom)]
        parts = [
            self.cast(form, WordType.holding(span, unit))
            for form, span in zip((top, bottom), spans, strict=True)
        ]
        if is_signed := spans[1].low < 0:
            flag = self.sign(only(parts[1]))
            spans = [Interval(-spans[0].size, spans[0].size), Interval(unit, spans[1].size)]
            for part, span in zip(parts[:2], spans, strict=True):
                word = PlannedWord(NEGATE, (flag, part), WordType.holding(span, unit))
                parts.append(self.add(word))
            parts.insert(2, flag)
        return self._division(tuple(parts), spans[0], spans[1], unit, is_signed)

    def _division(
        self,
        parts: tuple[int, ...],
        top: Interval,
        bottom: Interval,
        unit: Fraction,
        is_signed: bool,
    ) -> tuple[Form, Form]:
        """Plan a division, with a row for each bit of the quotient.

        A constant power of 2 needs no rows.
        """
        least, most = int(max(bottom.low, unit) / unit), int(bottom.high / unit)
        if most < least:
            raise QmulError(_NEVER_DEFINED)
        is_constant = least == most and not is_signed and not self.words[parts[1]].parts
        is_constant &= self.words[parts[1]].kind == SUM
        width = (
            (most - 1).bit_length() if is_constant and most.bit_count() == 1 else most.bit_length()
        )
        span = Interval(Fraction(top.low / unit // least), Fraction(top.high / unit // least))
        own = WordType.holding(span, Fraction(1)).with_digits(1)
        whole = WordType(width + own.width, own.signed, unit)
        division = self.add(PlannedWord(DIVIDE, parts, whole, (Fraction(width),)), whole.span)
        quotient = self.add(
            PlannedWord(QUOTIENT, (division,), own), span if is_constant else own.span
        )
        rest = Interval(-(most - 1) * unit if is_signed else Fraction(0), (most - 1) * unit)
        word = PlannedWord(REMAINDER, (division,), WordType.holding(rest, unit))
        return only(quotient), only(self.add(word, rest))

    def root(self, form: Form) -> int:
        if (span := self.spans.of(form)).high < 0:
            raise QmulError(_NEVER_DEFINED)
        width = max(1, math.isqrt(int(span.high)).bit_length())
        part = self.cast(form, WordType.holding(span, Fraction(1)))
        return self.add(PlannedWord(ROOT, (part,), WordType(width)), WordType(width).span)

    def entry(self, entries: tuple[Fraction, ...], form: Form) -> int:
        """Plan a look-up, by as few low bits of the index as tell its values apart."""
        span = self.spans.of(form)
        reach = snapped(
            span & Interval(Fraction(-len(entries)), Fraction(len(entries) - 1)), Fraction(1)
        )
        if reach.is_empty:
            raise QmulError(_NEVER_DEFINED)
        bits = max(1, int(reach.high - reach.low).bit_length())
        limits.check(bits, limits.TABLE_BITS, "bits in the index of a table; give it a --range")
        used = [entries[k] for k in range(int(reach.low), int(reach.high) + 1)]
        values = Interval(min(used), max(used))
        # A proof knows only the step of the whole table, so no coarser unit may be relied on.
        layout = WordType.holding(values, common_step(entries) or Fraction(1))
        address = self.cast(form, WordType(bits), wraps=True)
        numbers = (reach.low, reach.high, *entries)
        return self.add(PlannedWord(ENTRY, (address,), layout, numbers), values)
