"""The bounds of jobs/programs/bounding.py as facts."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from .....jobs.formulas.expressions import Number
from .....jobs.formulas.intervals import Interval, Rational
from .....jobs.programs.bounding import Bounder, Case
from .....jobs.programs.words import DECIDED, REGISTER, SIGN
from ...kernel.bounding import Basis, bound
from ...kernel.facts import Fact, absurd, combine, meet, multiply
from ...kernel.meaning import number
from ...kernel.programs.operators import by_zero, define_choice
from ...kernel.quantities import quantity
from ..deducing import less, on_grid, restated
from .cases import by_cases, given
from .quantities import sides_of

if TYPE_CHECKING:
    from .values import WordFacts


class FactBounder(Bounder[Fact]):
    def __init__(self, facts: "WordFacts") -> None:
        super().__init__(facts.words)
        self._facts, self._frame = facts, facts.frame

    def interval(self, bound: Fact) -> Interval:
        return bound.interval

    def total(self, multiples: list[tuple[Rational, Fact]], constant: Rational = 0) -> Fact:
        return combine([*multiples, (1, bound(self._frame.graph, quantity(constant)))])

    def product(self, first: Fact, second: Fact) -> Fact:
        return multiply(first, second)

    def number(self, constant: Number) -> Fact:
        return bound(self._frame.graph, number(constant), Basis.SYMBOLS)

    def meet(self, first: Fact, second: Fact) -> Fact:
        """Meet two facts. One that says no more is left out, and with it what it is given."""
        is_tighter = first.interval & second.interval != first.interval
        return on_grid(meet(first, second)) if is_tighter else first

    def joined(self, flag: int, side: Callable[[bool], Fact]) -> Fact:
        return by_cases(self._facts.literal(flag), side)

    def own(self, k: int, case: Case) -> Fact:
        return self._facts.own_bound(k, case)

    def flag(self, k: int, case: Case) -> Fact:
        facts = self._facts
        held = given(self._frame, None, facts.held(k), facts.literal(k) ^ (not dict(case)[k]))
        return less(held, facts.excess(k, case))

    def argument(self, k: int, case: Case) -> Fact:
        facts, (part, *others) = self._facts, self.words[k].parts
        if self.words[k].kind != SIGN:
            about = facts.quantities[part] - facts.quantities[others[0]]
            if (flag := self.flag(k, case)).is_void:  # the case never happens
                return absurd(flag, about)
            return by_zero(flag, bound(self._frame.graph, about, Basis.SYMBOLS, about.step or 1))
        held = given(self._frame, None, facts.held(part), facts.literal(k) ^ (not dict(case)[k]))
        return less(held, facts.excess(part, case))

    def link(self, k: int, case: Case) -> Fact:
        facts, word = self._facts, self.words[k]
        if word.kind == DECIDED:
            return less(facts.excess(word.parts[0], case), facts.excess(k, case))
        flag, if_true, if_false = sides_of(word, facts.quantities)
        value = int(dict(case)[word.parts[0]])
        known = restated(self.flag(word.parts[0], case), flag - value)
        choice = define_choice(self._frame.graph, flag, if_true, if_false)
        if known.is_void:  # the case never happens
            return absurd(known, choice.quantity + (if_true - if_false) * known.quantity)
        return combine([(1, choice), (if_true - if_false, known)])

    def apart(self, k: int, case: Case, difference: Fact) -> Fact:
        return by_zero(self.flag(k, case), difference)

    def outside_hole(self, k: int, bound: Fact) -> Fact:
        word, goal = self.words[k], self._facts.goal
        if word.kind == REGISTER and word.label in goal.contract.holes:
            return goal.outside_hole(word.label, bound)
        return bound

    def anywhere(self, k: int, case: Case, find: Callable[[Case], Fact]) -> Fact:
        return self._facts.anywhere("bound", k, case, find)
