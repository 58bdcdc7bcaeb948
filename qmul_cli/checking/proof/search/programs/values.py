"""For each word of a plan, the fact that it is near the quantity that it stands for.

A fact is worked out when it is first wanted. It may hold only in the case in which the word is
used, such as the branch in which a divisor is not 0.
"""

from collections.abc import Callable, Container, Hashable
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from operator import or_
from typing import NamedTuple, TypeVar

from .....jobs.formulas.analysis import Analysis
from .....jobs.formulas.expressions import ModPower, subtrees
from .....jobs.formulas.polynomials import Polynomial
from .....jobs.programs import statements as operators
from .....jobs.programs import words as kinds
from .....jobs.programs.bounding import Case, only
from .....jobs.programs.program import ProgramJob
from .....jobs.programs.words import PlannedWord
from ...kernel.bounding import Basis, bound
from ...kernel.enumerating import tabulate
from ...kernel.facts import Fact, absurd, combine, meet
from ...kernel.frames import Frame, Instance
from ...kernel.meaning import evaluated
from ...kernel.programs.applying import Application
from ...kernel.programs.assumptions import Assumptions
from ...kernel.programs.goals import ProgramGoal
from ...kernel.programs.operators import (
    decide,
    define_equality,
    define_remainder,
)
from ...kernel.quantities import Quantity, between, word
from ...kernel.tracing.graph import variables
from ...stall import Stalled
from ..deducing import added, bounded, less, nothing, on_grid, restated, scaled
from ..lacking import left_over
from ..ranges import Ranges
from . import dividing
from .bounds import FactBounder
from .cases import NOT_AS_HINTED, RowFact, as_zero, by_cases, fitted, from_rows, given
from .quantities import stands_for
from .thresholds import decided_excess

T = TypeVar("T")


class Shift(NamedTuple):
    """An instance of a block's lemma, its facts for each case, and the literals of its flags."""

    instance: Instance
    facts: list[list[Fact]]
    flags: list[int]

    def where(self, k: int) -> list[Fact]:
        return [*map(self.instance.export, self.facts[k])]


@dataclass
class NotedWord:
    """A word's literals, and what the gates since the word before have shown."""

    literals: list[int]
    rows: list[RowFact]
    application: Application | None
    shifts: list[Shift]


class WordFacts:
    """`quantities` has what each word stands for, and `held(k)` is the number on its qubits.

    `results` has, for each value that a statement leaves, a way to bound it.
    """

    def __init__(self, goal: ProgramGoal, job: ProgramJob) -> None:
        self.job = job
        self.goal, self.frame, self._graph = goal, goal.frame, goal.frame.graph
        self.words: dict[int, PlannedWord] = {}
        self.made: dict[int, NotedWord] = {}
        self.quantities: dict[int, Quantity] = {}
        self.results: dict[str, Callable[[], Fact]] = {}
        self.bounds = FactBounder(self)
        self._known: dict[tuple[Hashable, Case], object] = {}
        self._below: dict[int, int] = {}  # a mask of the words that each is made from
        self._failed: set[Hashable] = set()
        self._open: set[Hashable] = set()  # the facts that are being looked for
        self._selections: dict[tuple[int, bool], tuple[Frame, Fact, Fact]] = {}

    def note(self, k: int, planned: PlannedWord, made: NotedWord) -> None:
        """Note a word. If it is made again it may be on new variables, so its facts are dropped."""
        if k in self.made:
            if (self.words[k], self.made[k].literals) == (planned, made.literals):
                return
            self._known.clear()
            self.bounds = FactBounder(self)
        self.words[k], self.made[k] = planned, made
        self.quantities[k] = stands_for(planned, self.words, self.quantities, self.goal.values)
        self._below[k] = reduce(or_, (self._below[part] for part in planned.parts), 1 << k)
        if len(made.literals) != planned.layout.width:
            raise Stalled(NOT_AS_HINTED)

    def next_statement(self) -> None:
        """Start a statement. Its operators count as defined, so what has failed may now hold."""
        self._failed.clear()

    def literal(self, k: int) -> int:
        (literal,) = self.made[k].literals
        return literal

    def held(self, k: int) -> Quantity:
        layout, made = self.words[k].layout, self.made[k]
        if made.application and self.words[k].kind == kinds.FORMULA:
            return made.application.gain
        return word(made.literals, signed=layout.signed) * layout.unit

    def anywhere(self, what: str, k: int, case: Case, find: Callable[[Case], T]) -> T:
        """Return find(()) for a word if that succeeds, and else find(case). Both are remembered.

        Flags that are made from the word are at first left out, since their facts need this one.
        They may still help, if they need it only in another case.
        """
        key, earlier = (what, k), tuple(x for x in case if not self._below[x[0]] >> k & 1)
        *general, special = dict.fromkeys([(), earlier, case])
        for own in general:
            if (key, own) not in self._failed:
                try:
                    return self._found(key, own, find)
                except Stalled:
                    self._failed.add((key, own))
        return self._found(key, special, find)

    def _found(self, key: tuple[str, int], case: Case, find: Callable[[Case], T]) -> T:
        if (key, case) not in self._known:
            if (key, case) in self._open:
                raise Stalled("a word's fit rests on a condition that is made from that word")
            self._open.add((key, case))
            try:
                self._known[key, case] = find(case)
            finally:
                self._open.remove((key, case))
        return self._known[key, case]  # type: ignore[return-value]

    def excess(self, k: int, case: Case = ()) -> Fact:
        """Bound what a word holds less what it stands for. Only one that wraps has a modulus."""

        def find(case: Case) -> Fact:
            about = self.held(k) - self.quantities[k]
            if case and (void := self.bounds.void(case)):
                return absurd(void, about)
            if self.words[k].kind not in _EXCESS:
                raise Stalled(NOT_AS_HINTED)
            try:
                fact = _EXCESS[self.words[k].kind](self, k, case)
            except Stalled:
                if not (void := self._hidden_void(k, case)):
                    raise
                fact = void
            return absurd(fact, about) if fact.is_void else restated(fact, about)

        return self.anywhere("excess", k, case, find)

    def _hidden_void(self, k: int, case: Case) -> Fact | None:
        """Return an empty bound, if one of a word's parts shows that the case never happens."""
        parts = self.words[k].parts
        if self.words[k].kind == kinds.SELECT:  # whose branches are not both used
            parts = parts[:1]
        facts = [self.bounds.of({}, case)]
        for part in parts:
            with suppress(Stalled):
                facts += self.excess(part, case), self.bounds.of(only(part), case)
        return next((fact for fact in facts if fact.is_void), None)

    def assumptions(self, case: Case) -> Assumptions:
        found = self.goal.assumptions
        for k, _ in case:
            found = found.given(self.bounds.flag(k, case))
        return found

    def by_flag(self, flag: int, case: Case, side: Callable[[Case], Fact]) -> Fact:
        if flag in dict(case):
            return side(case)

        def where(value: bool) -> Fact:
            inner = (*case, (flag, value))
            return self.bounds.void(inner) or side(inner)

        return by_cases(self.literal(flag), where)

    def true_literal(self, flag: int, case: Case) -> int:
        return self.literal(flag) ^ (not dict(case)[flag])

    def _fitted(self, k: int, case: Case, congruence: Fact) -> Fact:
        if self.words[k].wraps:
            return congruence
        return fitted(congruence, self.held(k), self.bounds.of(only(k), case))

    def row(self, k: int) -> Fact:
        made, layout = self.made[k], self.words[k].layout
        return combine(
            [(layout.unit, from_rows(self.frame, made.rows, made.literals))], layout.turn
        )

    def _register(self, k: int, case: Case) -> Fact:
        return as_zero(bound(self._graph, self.held(k) - self.quantities[k]))

    def _near(self, k: int, case: Case) -> Fact:
        return bound(self._graph, self.held(k) - self.quantities[k])

    def _cut(self, k: int, case: Case) -> Fact:
        return self.excess(self.words[k].parts[0], case)

    def _sum(self, k: int, case: Case) -> Fact:
        planned = self.words[k]
        constant, *weights = planned.numbers
        pairs = [*zip(weights, planned.parts, strict=True)]
        about = (
            self.held(k) - Quantity(x for w, j in pairs for x in self.held(j).times(w)) - constant
        )
        parts = [(w, self.excess(j, case)) for w, j in pairs]
        if not self.made[k].rows and (same := bound(self._graph, about)).is_exact:
            return combine([(1, same), *parts])
        return self._fitted(k, case, combine([(1, as_zero(restated(self.row(k), about))), *parts]))

    def _sign(self, k: int, case: Case) -> Fact:
        def side(value: bool) -> Fact:
            inner = (*case, (k, value))
            known = decide(operators.SIGN, self.bounds.argument(k, inner))
            about = self.held(k) - self.quantities[k]
            return as_zero(given(self.frame, scaled(known, -1), about, self.true_literal(k, inner)))

        return by_cases(self.literal(k), side)

    def _equal(self, k: int, case: Case) -> Fact:
        left, right = self.words[k].parts
        same = less(self.excess(left, case), self.excess(right, case))
        if same.is_void:  # the case never happens
            return same
        layout = self.words[left].layout
        sides = self.made[left].literals, self.made[right].literals
        _, fact = define_equality(*sides, layout.signed, layout.unit, same)
        return as_zero(restated(fact, self.held(k) - self.quantities[k]))

    def _select(self, k: int, case: Case) -> Fact:
        """Make a selection again in the graph, where it meets the circuit's own nodes."""
        planned = self.words[k]
        flag, *branches = planned.parts
        lemma, *facts = self._selection(planned.layout.width, planned.layout.signed)
        inputs = [x for part in planned.parts for x in self.made[part].literals]
        instance = self.frame.copy_of(lemma, inputs)

        def side(case: Case) -> Fact:
            which = int(not dict(case)[flag])
            about = self.held(k) - self.held(branches[which])
            same = nothing(self._graph)
            if self.literal(flag) > 1:
                same = scaled(instance.export(facts[which]), planned.layout.unit)
            same = as_zero(restated(same, about))
            return less(added(same, self.excess(branches[which], case)), self.bounds.link(k, case))

        return self.by_flag(flag, case, side)

    def _selection(self, width: int, signed: bool) -> tuple[Frame, Fact, Fact]:
        if (width, signed) not in self._selections:
            count = 1 + 2 * width
            lemma = Frame(
                self.frame.gates.split(0)[0], variables(count, range(count)), self._graph.source
            )
            flag, first, second = (
                lemma.start[:1],
                lemma.start[1 : 1 + width],
                lemma.start[1 + width :],
            )
            graph = lemma.graph
            bits = graph.xors(second, graph.ands(flag, graph.xors(first, second)))
            chosen, true = word(bits.tolist(), signed=signed), int(flag[0])
            self._selections[width, signed] = (
                lemma,
                lemma.suppose(chosen, true),
                lemma.suppose(chosen, true ^ 1),
            )
        return self._selections[width, signed]

    def _negate(self, k: int, case: Case) -> Fact:
        flag, part = self.words[k].parts

        def side(case: Case) -> Fact:
            sign = 1 if dict(case)[flag] else -1
            about = self.held(k) - self.held(part) * sign
            same = as_zero(given(self.frame, self.row(k), about, self.true_literal(flag, case)))
            link = self.bounds.link(k, case)
            return self._fitted(
                k, case, combine([(1, same), (sign, self.excess(part, case)), (-1, link)])
            )

        return self.by_flag(flag, case, side)

    def remembered(self, key: Hashable, case: Case, find: Callable[[Case], T]) -> T:
        if (key, case) not in self._known:
            self._known[key, case] = find(case)
        return self._known[key, case]  # type: ignore[return-value]

    def _table(self, k: int, case: Case) -> Fact:
        """Return that the entry is one of a table over the literals of its address."""
        (part,), (low, high, *entries) = self.words[k].parts, self.words[k].numbers
        facts = self.bounds.of(only(part), case), self.excess(part, case)
        return self.assumptions(case).entry(
            entries, self.made[part].literals, between(low, high), *facts
        )

    def _entry(self, k: int, case: Case) -> Fact:
        address = self.made[self.words[k].parts[0]].literals
        fact = less(
            scaled(self.made[k].rows[self.words[k].layout.signed].fact, self.words[k].layout.unit),
            self._table(k, case),
        )
        rest = self.held(k) - self.quantities[k] - fact.quantity
        found, same = tabulate(self.frame, rest, sorted({x >> 1 for x in address} - {0}))
        if found:
            raise left_over(found, "a table does not have the program's entries")
        return added(fact, same)

    def _formula(self, k: int, case: Case) -> Fact:
        planned, application = self.words[k], self.made[k].application
        assert planned.piece
        if not application:
            raise Stalled(NOT_AS_HINTED)
        same, gaps = self._operands(planned.piece.labels, planned.parts, case)
        ranges = self._ranges(
            planned.piece.labels, planned.parts, case, application.contract.ranges
        )
        if void := next((x for x in ranges.values() if x.is_void), None):
            return absurd(void, self.held(k) - self.quantities[k])
        exponents = self._exponents(planned, case) if ranges and self.job.updates else []
        fact = application.excess(self.assumptions(case), same, ranges, exponents)
        return on_grid(added(fact, self._drift(planned, case)) if gaps else fact)

    def _exponents(self, planned: PlannedWord, case: Case) -> list[Fact]:
        """Bound those of a formula's exponents that are never negative.

        Such a power has a value on every input, as an update in place that reads it needs.
        """
        assert planned.piece
        trees = [x.exponent for x in subtrees(planned.piece.tree) if isinstance(x, ModPower)]
        ranges = self._ranges(planned.piece.labels, planned.parts, case) if trees else {}
        facts = (bounded(self._graph, Polynomial.of(tree), ranges) for tree in trees)
        return [fact for fact in facts if fact.interval.low >= 0]

    def _operands(
        self, labels: tuple[str, ...], parts: tuple[int, ...], case: Case
    ) -> tuple[dict[str, Fact], dict[str, Fact]]:
        """Return the excess of each operand in its own type: of the exact ones, and of the rest."""
        pairs = zip(labels, parts, strict=True)
        facts = {x: scaled(self.excess(k, case), 1 / self.words[k].layout.scale) for x, k in pairs}
        same = {x: fact for x, fact in facts.items() if fact.is_exact}
        return same, {x: fact for x, fact in facts.items() if x not in same}

    def _ranges(
        self,
        labels: tuple[str, ...],
        parts: tuple[int, ...],
        case: Case,
        wanted: Container[str] | None = None,
    ) -> dict[str, Fact]:
        """Bound what each exact operand stands for, and the word of each that is rounded."""
        found = {}
        for label, k in zip(labels, parts, strict=True):
            if wanted is None or label in wanted:
                excess, held = self.excess(k, case), bound(self._graph, self.held(k), Basis.SYMBOLS)
                span = on_grid(meet(held, added(self.bounds.of(only(k), case), excess)))
                found[label] = scaled(
                    less(span, excess) if excess.is_exact else span, 1 / self.words[k].layout.scale
                )
        return found

    def _drift(self, planned: PlannedWord, case: Case) -> Fact:
        """Bound a polynomial on its operands' words, less the same on what those stand for."""
        assert planned.piece
        leaves = {}
        for label, k in zip(planned.piece.labels, planned.parts, strict=True):
            factor, excess = 1 / self.words[k].layout.scale, self.excess(k, case)
            gap = nothing(self._graph) if excess.is_exact else scaled(excess, factor)
            leaves[label] = scaled(self.bounds.of(only(k), case), factor), gap
        return self.bounds.drift(planned.piece.tree, leaves)[1]

    def own_bound(self, k: int, case: Case) -> Fact:
        """Bound what a word stands for, as tightly as the planner has."""
        planned = self.words[k]
        if planned.kind == kinds.REGISTER:
            return self.register_bound(planned.label)
        if planned.kind == kinds.ENTRY:
            same = self._table(k, case)
            return restated(same, self.quantities[k], Basis.SYMBOLS)
        if planned.kind == kinds.REMAINDER:

            def side(sign: int, case: Case) -> Fact:
                _, same, small = dividing.division(self, planned.parts[0], sign, case)
                return small if small.is_void else scaled(less(small, same), sign)

            found = dividing.by_divisor(self, k, case, side)
            return absurd(found, self.quantities[k]) if found.is_void else found
        found = less(bound(self._graph, self.held(k), Basis.SYMBOLS), self.excess(k, case))
        if planned.kind == kinds.QUOTIENT:
            top, bottom = self.words[planned.parts[0]].parts[:2]
            if (divisor := self.quantities[bottom]).is_constant and divisor.constant > 0:
                rest = define_remainder(self._graph, self.quantities[top], divisor.constant)
                whole = scaled(
                    less(self.bounds.of(only(top), case), rest), Fraction(1) / divisor.constant
                )
                return on_grid(meet(found, whole))
        if planned.piece and planned.kind in (kinds.FORMULA, kinds.BOUNDED):
            return on_grid(meet(found, self._of_formula(planned, found.quantity, case)))
        return found

    def _of_formula(self, planned: PlannedWord, about: Quantity, case: Case) -> Fact:
        assert planned.piece
        piece, parts = (
            planned.piece,
            planned.parts[1:] if planned.kind == kinds.BOUNDED else planned.parts,
        )
        if piece.modulus:
            scales = (1 / self.words[k].layout.scale for k in parts)
            names = {
                x: self.quantities[k] * w
                for x, k, w in zip(piece.labels, parts, scales, strict=True)
            }
            return define_remainder(self._graph, evaluated(piece.tree, names, set()), piece.modulus)
        own = planned.layout if planned.kind == kinds.FORMULA else None
        formula = piece.as_formula([self.words[k].layout for k in parts], own)
        operands = self._ranges(piece.labels, parts, case)
        if void := next((x for x in operands.values() if x.is_void), None):
            return absurd(void, about)
        ranges = Ranges(Analysis(formula), self.assumptions(case), operands)
        hair = Fraction(1, 1 << 2 * formula.precision)
        found = ranges.of_formula(between(*planned.numbers).widened(hair))
        if self._operands(piece.labels, parts, case)[1]:
            return less(found, self._drift(planned, case))
        return found

    def register_bound(self, name: str) -> Fact:
        """Bound a register's value at some time."""
        if name in self.goal.ranges:
            return self.goal.ranges[name]
        return self.remembered(name, (), lambda _: self.results[name]())


# The argument that bounds the excess of each kind of word.
_EXCESS: dict[str, Callable[[WordFacts, int, Case], Fact]] = {
    kinds.REGISTER: WordFacts._register,
    kinds.SUM: WordFacts._sum,
    kinds.CUT: WordFacts._cut,
    kinds.NEAR: WordFacts._near,
    kinds.SIGN: WordFacts._sign,
    kinds.EQUAL: WordFacts._equal,
    kinds.SELECT: WordFacts._select,
    kinds.NEGATE: WordFacts._negate,
    kinds.QUOTIENT: dividing.quotient_excess,
    kinds.REMAINDER: dividing.remainder_excess,
    kinds.ROOT: dividing.root_excess,
    kinds.ENTRY: WordFacts._entry,
    kinds.FORMULA: WordFacts._formula,
    kinds.BOUNDED: WordFacts._cut,
    kinds.DECIDED: decided_excess,
}
