"""How far a sum of a plan's words can reach, where some conditions are known.

Take `a - b if a >= b else 0`. Term by term, a - b may be negative. But in the case where the flag
is 1, the flag's own argument is 0 or more, and the sum less that argument is 0. So the bound is
found by subtracting a multiple of a condition. A selection is bounded by taking its two cases.

The planner does this on intervals. The proof does the same on facts, so it finds every bound on
which the planner has relied.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import Generic, TypeVar

from ..formulas.expressions import Chain, Name, Number, Power, Tree
from ..formulas.intervals import Interval, Rational
from .words import CUT, DECIDED, EQUAL, NEGATE, SELECT, SIGN, SUM, PlannedWord

B = TypeVar("B")

# A sum of multiples of what words stand for, by their numbers. CONSTANT stands for 1.
Form = dict[int, Fraction]
CONSTANT = -1
# Flags, and the value that each has.
Case = tuple[tuple[int, bool], ...]

# Each split doubles the work. `abs(x) >= 1 and y > 0` needs three, and a selection one more.
_SPLITS = 4
# A longer sum is bounded as a whole, so that a long chain of sums takes linear time.
_LONGEST_FORM = 8


def form_of(pairs: Iterable[tuple[Rational, Mapping[int, Fraction]]]) -> Form:
    """Return a sum of multiples of forms."""
    total: Form = {}
    for factor, form in pairs:
        for k, weight in form.items():
            total[k] = total.get(k, 0) + factor * weight
    return {k: weight for k, weight in sorted(total.items()) if weight}


def only(k: int, weight: Rational = 1) -> Form:
    return {k: Fraction(weight)} if weight else {}


def branch_of(word: PlannedWord, flags: Mapping[int, bool]) -> tuple[int, int]:
    """Return the word that a selection takes for these flags, and the sign that it gives it."""
    if word.kind == DECIDED:
        return word.parts[0], 1
    flag, first, *others = word.parts
    if flags[flag]:
        return first, 1
    return (others[0], 1) if others else (first, -1)


class Bounder(ABC, Generic[B]):
    """B is a bound: an interval, or a fact that has one. An empty one says that a case is void."""

    def __init__(self, words: Mapping[int, PlannedWord]) -> None:
        self.words = words
        self._sums: dict[int, Form] = {}
        self._bounds: dict[tuple[int, Case], B] = {}
        self._conditions: dict[Case, list[tuple[Form, B]]] = {}

    @abstractmethod
    def interval(self, bound: B) -> Interval: ...

    @abstractmethod
    def total(self, multiples: list[tuple[Rational, B]], constant: Rational = 0) -> B: ...

    @abstractmethod
    def product(self, first: B, second: B) -> B: ...

    @abstractmethod
    def number(self, constant: Number) -> B: ...

    @abstractmethod
    def meet(self, first: B, second: B) -> B: ...

    @abstractmethod
    def joined(self, flag: int, side: Callable[[bool], B]) -> B:
        """Join the bounds for the two values of a flag."""

    @abstractmethod
    def own(self, k: int, case: Case) -> B:
        """Bound a word that is no sum and no selection, by its own operation."""

    @abstractmethod
    def flag(self, k: int, case: Case) -> B:
        """Bound one of the case's flags."""

    @abstractmethod
    def argument(self, k: int, case: Case) -> B:
        """Bound what a SIGN of the case tests, or the difference that an EQUAL finds to be 0."""

    @abstractmethod
    def link(self, k: int, case: Case) -> B:
        """Bound a selection that the case decides, less its branch. That is 0."""

    @abstractmethod
    def apart(self, k: int, case: Case, difference: B) -> B:
        """Take 0 out of a bound on the difference of an EQUAL that is false."""

    @abstractmethod
    def outside_hole(self, k: int, bound: B) -> B:
        """Take any hole in its range out of a word's bound."""

    @abstractmethod
    def anywhere(self, k: int, case: Case, find: Callable[[Case], B]) -> B:
        """Return find(()), which need only be worked out once; or if that fails, find(case)."""

    def of(self, form: Form, case: Case = (), splits: int = _SPLITS) -> B:
        """Bound a form on the inputs on which the case holds."""
        flat, links = self.flat(form, case)
        best = self._term_by_term(flat, case)
        if (void := self.void(case)) is not None:
            return self.total([(1, best), *links, (0, void)])
        for condition, bound in self._conditions_in(case):
            shared = [k for k in condition if k != CONSTANT and k in flat]
            if shared and len(condition.keys() - {CONSTANT}) > 1:
                factor = flat[shared[0]] / condition[shared[0]]
                rest = self._term_by_term(form_of([(1, flat), (-factor, condition)]), case)
                best = self.meet(best, self.total([(1, rest), (factor, bound)]))
        if splits and (flag := self.open_flag(flat, case)) is not None:
            best = self.meet(best, self._by_cases(flat, case, flag, splits))
        return self.total([(1, best), *links])

    def void(self, case: Case) -> B | None:
        """Return an empty bound, if the case is seen never to happen."""
        bounds = (bound for _, bound in self._conditions_in(case))
        return next((bound for bound in bounds if self.interval(bound).is_empty), None)

    def open_flag(self, form: Form, case: Case) -> int | None:
        """Return a flag whose two cases may tell more about a form than this case does."""
        known, used = dict(case), [k for k in form if k != CONSTANT]
        for condition, _ in self._conditions_in(case):
            for k in condition.keys() - {CONSTANT, *known}:
                if self.words[k].kind in (SIGN, EQUAL):
                    return k
            if (flag := self.selecting(condition, known)) is not None:
                return flag
        return self.selecting(form, known) if len(used) > 1 or case else None

    def drift(self, tree: Tree, leaves: Mapping[str, tuple[B, B]]) -> tuple[B, B]:
        """Bound a polynomial, and how far it moves when each name does, from the same for those."""
        if isinstance(tree, Number):
            return self.number(tree), self.total([])
        if isinstance(tree, Name):
            return leaves[tree.name]
        if isinstance(tree, Power):
            parts = [self.drift(tree.base, leaves)] * tree.exponent
        else:
            assert isinstance(tree, Chain)
            parts = [self.drift(part, leaves) for part in tree.parts]
            if tree.sign == "+":
                return self.total([(1, x) for x, _ in parts]), self.total(
                    [(1, x) for _, x in parts]
                )
        value, gap = self.total([], 1), self.total([])
        for other, its_gap in parts:
            pairs = (gap, other), (value, its_gap), (gap, its_gap)
            gap = self.total([(1, self.product(*pair)) for pair in pairs])
            value = self.product(value, other)
        return value, gap

    def selecting(self, form: Form, known: Mapping[int, bool]) -> int | None:
        """Return the flag of a form's last selection that is not known."""
        words = (self.words[k] for k in reversed(form) if k != CONSTANT)
        flags = (word.parts[0] for word in words if word.kind in (SELECT, NEGATE))
        return next((flag for flag in flags if flag not in known), None)

    def _by_cases(self, form: Form, case: Case, flag: int, splits: int) -> B:
        return self.joined(flag, lambda value: self.of(form, (*case, (flag, value)), splits - 1))

    def flat(self, form: Form, case: Case) -> tuple[Form, list[tuple[Rational, B]]]:
        """Write out sums, and the selections that the case decides. Also return their links."""
        known, links = dict(case), []
        form = form_of((weight, self._written_out(k)) for k, weight in form.items())
        while chosen := [k for k in form if k != CONSTANT and self._is_decided(k, known)]:
            k = chosen[-1]
            branch, sign = branch_of(self.words[k], known)
            links.append((form[k], self.link(k, case)))
            form = form_of(
                [(1, form), (-form[k], only(k)), (sign * form[k], self._written_out(branch))]
            )
        return form, links  # type: ignore[return-value]

    def _is_decided(self, k: int, known: Mapping[int, bool]) -> bool:
        word = self.words[k]
        return word.kind == DECIDED or (word.kind in (SELECT, NEGATE) and word.parts[0] in known)

    def _written_out(self, k: int) -> Form:
        if k == CONSTANT or self.words[k].kind not in (SUM, CUT):
            return only(k)
        if k not in self._sums:
            self._sums[k] = self._terms(k)
        return self._sums[k] if len(self._sums[k]) <= _LONGEST_FORM else only(k)

    def _terms(self, k: int) -> Form:
        word = self.words[k]
        constant, *weights = word.numbers if word.kind == SUM else (-word.numbers[0], Fraction(1))
        parts = map(self._written_out, word.parts)
        return form_of([(constant, only(CONSTANT)), *zip(weights, parts, strict=True)])

    def _term_by_term(self, form: Form, case: Case) -> B:
        terms: list[tuple[Rational, B]] = [
            (weight, self._of_word(k, case)) for k, weight in form.items() if k != CONSTANT
        ]
        return self.total(terms, form.get(CONSTANT, 0))

    def _of_word(self, k: int, case: Case) -> B:
        """Bound a word by its operation, and by each of the case's conditions on it alone."""
        if (k, case) in self._bounds:
            return self._bounds[k, case]
        found = self._alone(k, case)
        for condition, bound in self._conditions_in(case):
            if condition.keys() - {CONSTANT} == {k}:
                found = self.meet(found, self._solved(condition, bound, k))
        for flag, value in case:
            if self.words[flag].kind == EQUAL and not value:
                first, second = self.words[flag].parts
                difference = form_of(
                    [(1, self._written_out(first)), (-1, self._written_out(second))]
                )
                if difference.keys() - {CONSTANT} == {k}:
                    bound = self.total([(difference[k], found)], difference.get(CONSTANT, 0))
                    found = self._solved(difference, self.apart(flag, case, bound), k)
        self._bounds[k, case] = self.outside_hole(k, found)
        return self._bounds[k, case]

    def _solved(self, form: Form, bound: B, k: int) -> B:
        return self.total([(1 / form[k], bound)], -form.get(CONSTANT, 0) / form[k])

    def _alone(self, k: int, case: Case) -> B:
        word = self.words[k]

        def find(case: Case) -> B:
            if word.kind in (SUM, CUT):
                return self.of(self._sums[k], case)
            if word.kind not in (SELECT, NEGATE):
                return self.own(k, case)
            if word.parts[0] in dict(case):
                return self.of(only(k), case)
            return self._by_cases(only(k), case, word.parts[0], _SPLITS)

        return self.anywhere(k, case, find)

    def _conditions_in(self, case: Case) -> list[tuple[Form, B]]:
        """Return forms that the case bounds."""
        if case in self._conditions:
            return self._conditions[case]
        found: list[tuple[Form, B]] = []
        for k, value in case:
            word, tests = self.words[k], [(only(k), self.flag(k, case))]
            if word.kind == SIGN:
                tests.append((only(word.parts[0]), self.argument(k, case)))
            elif word.kind == EQUAL and value:
                difference = form_of([(1, only(word.parts[0])), (-1, only(word.parts[1]))])
                tests.append((difference, self.argument(k, case)))
            for form, bound in tests:
                flat, links = self.flat(form, case)
                found.append((flat, self.total([(1, bound), *((-w, link) for w, link in links)])))
        self._conditions[case] = found
        # Two conditions on one word may contradict each other, which shows only in its bound.
        found[:] = [(form, self.meet(x, self._term_by_term(form, case))) for form, x in found]
        return found
