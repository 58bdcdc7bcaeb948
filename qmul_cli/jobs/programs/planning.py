"""A program's plan: its words, and the word that each statement puts into its register."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from ...support.errors import QmulError
from ..formulas.expressions import Chain, ModPower, Name, Number, Tree, replaced
from ..formulas.fixed_point import Type, short_text
from ..formulas.folding import whole_value
from ..formulas.parser import placed
from ..formulas.polynomials import Interval
from .bounding import CONSTANT, form_of, only
from .expressing import Demand, Expresser
from .program import ProgramJob, Update
from .spans import hull, snapped
from .statements import Statement, names_below, register_of
from .words import REGISTER, PlannedWord, WordType

# Definitions, below which a chain of them cannot reach Python's limit on recursion.
_SHORT_CHAIN = 30
_OWN_TARGET = (
    "{0} reads its own target, which cannot be undone; write {0} += ..., {0} -= ..., "
    "{0} = ({0} + ...) % N or {0} = {0}*K % N, or put the result in another register"
)


class PlannedStatement(NamedTuple):
    """`source` is the word that is copied or added, and `after` the register's word from then on.

    For a product in place, the source is the new value. `undoing` makes the old one from that.
    """

    source: int
    after: int
    undoing: int | None = None


@dataclass
class ProgramPlan:
    words: dict[int, PlannedWord]
    statements: list[PlannedStatement]


def plan_for(job: ProgramJob, *, adds_directly: bool = False) -> ProgramPlan:
    """Raises Mistake, at a statement. If it `adds_directly`, a formula may be a `+=` of its own."""
    places: dict[Tree, int] = {}
    while True:
        before, planner = dict(places), _Planner(job, places, adds_directly)
        statements = []
        for statement in job.statements:
            with placed(statement.at):
                statements.append(planner.statement(statement))
        if places == before:
            return ProgramPlan(planner.words, statements)


def with_all_types(job: ProgramJob) -> ProgramJob:
    """Return the job with the narrowest exact type for each result that has none.

    Only the statements up to the last such result are planned, so later ones may be any claim.
    """
    while untyped := [x for x in job.statements if x.target not in job.types]:
        planner, types = _Planner(job, {}, False), dict(job.variables)
        for statement in job.statements[: job.statements.index(untyped[-1]) + 1]:
            with placed(statement.at):
                after = planner.statement(statement).after
            kind = planner.layout(after).as_type
            types.setdefault(statement.target, str(kind))
            if kind.places and statement.target not in job.types:
                break  # what follows has taken it to be whole
        job = replace(job, variables=types)
    return job


class _Planner(Expresser):
    def __init__(self, job: ProgramJob, places: dict[Tree, int], adds_directly: bool) -> None:
        super().__init__(job, places)
        self._adds_directly = adds_directly
        self._gone: set[str] = set()  # the values that registers no longer hold
        for name in job.operands:
            k = self._register(name, WordType.of(job.types[name]), Interval(*job.domain(name)))
            if name in job.holes:
                self.spans.holes[k] = job.holes[name]

    def _register(self, name: str, layout: WordType, span: Interval) -> int:
        k = self.add(PlannedWord(REGISTER, (), layout, label=name), span)
        self.forms[name] = only(k)
        return k

    def statement(self, statement: Statement) -> PlannedStatement:
        try:
            planned = self._statement(statement)
        except RecursionError:
            raise QmulError(
                "its rounded values are nested too deeply; store some of them"
            ) from None
        self._gone.add(statement.before or "")
        return planned

    def _check_lets(self, tree: Tree) -> None:
        for name in self._gone.intersection(names_below(tree, self.job.parsed.definitions)):
            raise QmulError(
                f"this reads a let from before {register_of(name)} was changed, which could not "
                "be uncomputed; store that value in a register"
            )

    def _statement(self, statement: Statement) -> PlannedStatement:
        job, target = self.job, statement.target
        self._check_lets(statement.tree)
        self._plan_definitions(statement.tree)
        if update := job.updates.get(statement.after):
            return self._update(statement, update)
        if job.reads(statement.tree, target):
            raise QmulError(_OWN_TARGET.format(target))
        if target not in job.types:
            layout = self._exact_layout(statement)
            source = self.cast(self.exact(statement.tree), layout)
        else:
            layout = WordType.of(job.types[target])
            need = Demand(target, layout, job.tolerance(target), wraps=statement.operator != "=")
            if need.wraps and self._adds_directly and self.is_formula(statement.tree):
                source = self.rounded_whole(statement.tree, (), need, "+=")
            else:
                source = self.near(statement.tree, (), need)
        span = layout.span
        if statement.operator == "=":
            span &= snapped(self.spans.of(only(source)) + self.slacks[source], layout.unit)
        after = self._register(statement.after, layout, span)
        if span != layout.span and source in self.partial:
            self.partial.add(after)
        return PlannedStatement(source, after)

    def _plan_definitions(self, tree: Tree) -> None:
        """Plan a long chain of lets from its start, so that no recursion follows it far."""
        definitions = self.job.parsed.definitions
        needed = {name for name in names_below(tree, definitions) if name not in self.forms}
        if len(needed) > _SHORT_CHAIN:
            for name, operation in definitions.items():
                is_update = operation.operator == "%"
                if name in needed and self.is_exact(Name(name)) and not is_update:
                    self.exact(Name(name))

    def _exact_layout(self, statement: Statement) -> WordType:
        step, name = self.job.steps.of(statement.tree), statement.target
        if statement.before or len(self.job.changes[name]) > 1:
            reason = "it wraps at its width"
        elif step is None or step.denominator.bit_count() > 1:
            reason = "none holds it exactly"
        else:
            places = step.denominator.bit_length() - 1
            own = WordType.holding(
                self.spans.of(self.exact(statement.tree)), Fraction(1, 1 << places)
            )
            return WordType.of(Type(own.signed, max(own.width - places, own.signed), places))
        raise QmulError(f"{name} needs a type, since {reason}; give one, as in --var {name}:s2.15")

    def _update(self, statement: Statement, update: Update) -> PlannedStatement:
        name, modulus = statement.target, update.modulus
        kind, residues = self.job.types[name], Interval(Fraction(0), Fraction(modulus - 1))
        layout = WordType.holding(residues, Fraction(1))
        if kind.most < modulus - 1:
            raise QmulError(f"{name} does not fit {kind}: it is a residue up to {modulus - 1}")
        assert statement.before
        old = self.forms[statement.before]
        if hull(span := self.spans.of(old), residues) != residues:
            raise QmulError(
                f"{name} must be from 0 to {modulus - 1} here, but it may be from "
                f"{short_text(span.low)} to {short_text(span.high)}, so this cannot be undone"
            )
        undoing = None
        if update.sign == "+":
            source = self._addend(update, residues, layout)
        else:
            factor = self.name_of(self.cast(old, layout))
            source = self.reduced(Chain("*", (factor, update.tree)), modulus)
            inverse = replaced(update.tree, lambda x: _inverse(x, modulus))
            undoing = self.reduced(Chain("*", (self.name_of(source), inverse)), modulus)
        if source in self.partial or self.partial.intersection(old):
            raise QmulError(
                "an update in place needs a value on every input, but this reads a function, a "
                "division, a root or an entry that may have none; give a --range"
            )
        after = self._register(statement.after, WordType.of(kind), residues)
        return PlannedStatement(source, after, undoing)

    def _addend(self, update: Update, residues: Interval, layout: WordType) -> int:
        if self.is_formula(update.tree):
            return self.cast(self.residue(update.tree, update.modulus), layout)
        form = self.exact(update.tree)
        least = self.spans.of(form).low
        form = form_of([(1, form), (least // update.modulus * -update.modulus, only(CONSTANT))])
        if hull(self.spans.of(form), residues) != residues:
            form = self.divided(form, only(CONSTANT, update.modulus))[1]
        return self.cast(form, layout)


def _inverse(factor: Tree, modulus: int) -> Tree | None:
    if not isinstance(factor, Number | ModPower):
        return None
    base = whole_value(factor.base if isinstance(factor, ModPower) else factor)
    if isinstance(factor, ModPower) and factor.modulus % modulus:
        raise QmulError("to be undone, a power must have the same modulus as its statement")
    if base is None or math.gcd(base, modulus) > 1:
        raise QmulError(f"{base} has no inverse mod {modulus}, so this update cannot be undone")
    inverse = Number(Fraction(pow(base, -1, modulus)))
    return ModPower(inverse, factor.exponent, modulus) if isinstance(factor, ModPower) else inverse
