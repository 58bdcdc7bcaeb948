"""A program's plan: its words, and the word that each statement puts into its register."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from ...support.errors import QmulError
from ..formulas.declared import Tolerance
from ..formulas.expressions import Chain, ModPower, Name, Number, Tree, replaced
from ..formulas.fixed_point import Type
from ..formulas.folding import whole_value
from ..formulas.intervals import Interval
from ..formulas.numerals import short_text
from ..formulas.parser import Mistake, placed
from .bounding import CONSTANT, form_of, only
from .expressing import Demand
from .program import ProgramJob
from .radians import LEAST_ERROR, turns_within
from .rotating import AnglePlanner, AngleWay
from .spans import hull, snapped
from .statements import PHASE, Statement, names_below, qubit_of, register_of
from .updates import Update
from .words import FORMULA, REGISTER, TABULATED, PlannedWord, WordType

# Definitions, below which a chain of them cannot reach Python's limit on recursion.
_SHORT_CHAIN = 30
# An error in turns that any angle can be planned to, where only its bounds are wanted.
_ROUGHLY = Fraction(1, 256)
# A guess at a least value falls at least to this share in each round, so that the rounds end.
_SHRINKING = Fraction(63, 64)
_OWN_TARGET = (
    "{0} reads its own target, which cannot be undone; write {0} += ..., {0} -= ..., "
    "{0} = ({0} + ...) % N or {0} = {0}*K % N, or put the result in another register"
)


class PlannedStatement(NamedTuple):
    """`source` is the word that is copied or added, and `after` the register's word from then on.

    For a product in place, the source is the new value. `undoing` makes the old one from that.
    An angle leaves no register. A source that `is_direct` is a formula that adds to the target.
    """

    source: int
    after: int | None = None
    undoing: int | None = None
    is_direct: bool = False


@dataclass
class ProgramPlan:
    words: dict[int, PlannedWord]
    statements: list[PlannedStatement]

    @property
    def used(self) -> list[int]:
        """The words that some statement needs, in order."""
        found = {planned.source for planned in self.statements}
        for k in reversed(self.words):
            found.update(self.words[k].parts if k in found else ())
        return sorted(found)

    @property
    def fingerprint(self) -> tuple[object, ...]:
        """The same for two plans that differ only in the words that they do not use."""
        numbers = {k: place for place, k in enumerate(self.used)}
        words = (self.words[k] for k in numbers)
        return tuple(replace(x, parts=tuple(numbers[k] for k in x.parts)) for x in words)


def plan_for(
    job: ProgramJob, ways: Mapping[int, AngleWay] | None = None, *, adds_directly: bool = False
) -> ProgramPlan:
    """Plan a program's words, or raise Mistake at a statement.

    If it `adds_directly`, a formula may be a `+=` of its own.

    `ways` has the way of any angle, by the number of its statement.
    """
    places: dict[Tree, int] = {}
    while True:
        before, planner = dict(places), _Planner(job, places, adds_directly)
        statements = []
        for number, statement in enumerate(job.statements):
            with placed(statement.at):
                statements.append(planner.statement(number, (ways or {}).get(number)))
        if places == before:
            return ProgramPlan(planner.words, statements)


def check_plan(job: ProgramJob) -> None:
    """Raise Mistake if no way of planning the angles works."""
    mistakes = []
    for way in AngleWay if job.angles else [AngleWay.WORDS]:
        try:
            plan_for(job, dict.fromkeys(range(len(job.statements)), way))
            return
        except Mistake as mistake:
            mistakes.append(mistake)
    raise mistakes[0]


def with_all_types(job: ProgramJob) -> ProgramJob:
    """Return the job with the narrowest exact type for each result that has none.

    Only the statements up to the last such result are planned, so later ones may be any claim.
    """
    while untyped := [x for x in job.statements if x.target and x.target not in job.types]:
        planner, types = _Planner(job, {}, False), dict(job.variables)
        for number, statement in enumerate(job.statements[: job.statements.index(untyped[-1]) + 1]):
            if statement.is_angle:
                continue
            with placed(statement.at):
                after = planner.statement(number).after
            assert after is not None
            kind = planner.layout(after).as_type
            types.setdefault(statement.target, str(kind))
            if kind.places and statement.target not in job.types:
                break  # what follows has taken it to be whole
        job = replace(job, variables=types)
    return job


class _Planner(AnglePlanner):
    def __init__(self, job: ProgramJob, places: dict[Tree, int], adds_directly: bool) -> None:
        job = job.in_epochs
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

    def statement(self, number: int, way: AngleWay | None = None) -> PlannedStatement:
        statement = self.job.statements[number]
        self._check_lets(statement.tree, number)
        try:
            self._plan_definitions(statement.tree)
            if statement.is_angle:
                return self._angle(statement, way or AngleWay.WORDS)
            planned = self._statement(statement)
        except RecursionError:
            raise QmulError(
                "its rounded values are nested too deeply; store some of them"
            ) from None
        self._gone.add(statement.before or "")
        return planned

    def _check_lets(self, tree: Tree, number: int) -> None:
        epochs = self.job.parsed.epochs
        for name in names_below(tree, self.job.parsed.definitions):
            register = qubit_of(register_of(name))
            so_far = [epoch.name for epoch in epochs.get(register, ()) if epoch.start <= number]
            if name in self._gone or register_of(name) in so_far[:-1]:
                raise QmulError(
                    f"this reads a let from before {register} was changed, which could not be "
                    "uncomputed; store that value in a register"
                )

    def _angle(self, statement: Statement, way: AngleWay) -> PlannedStatement:
        job, tree = self.job, statement.tree
        if job.relative_error and way == AngleWay.WRAPPED:  # whose value is known only mod 1
            way = AngleWay.WORDS

        def planned(error: Fraction) -> int:
            if not error and job.relative_error and not job.is_exact_angle(statement):
                raise QmulError(
                    "this angle may be 0 or next to it, where no relative error can be met; add "
                    "--error for the small angles, or a --range"
                )
            if job.gradient:
                return self.addend(tree, AngleWay.WORDS if job.relative_error else way, error)
            if error < turns_within(LEAST_ERROR) / (4 * len(job.angles)):
                raise QmulError(
                    "the error is too small to build, since angles are written as doubles; it must "
                    f"allow {short_text(LEAST_ERROR)} radians, or else use --gradient"
                )
            return self.angle(tree, way, error, is_signed=statement.operator != PHASE)

        may_scale = way != AngleWay.TABLE and not (job.gradient or job.angles[1:])
        if may_scale and (scaled := self.scaled_angle(tree, way)) is not None:
            return PlannedStatement(scaled)
        share = self._share_of_error(statement)
        if job.relative_error and not job.is_exact_angle(statement):
            rough = self.angle(tree, AngleWay.WORDS, _ROUGHLY)
            source = self._within_relative(planned, share, job.relative_error, rough)
        else:
            source = planned(share)
        may_be_direct = self._adds_directly and statement.operator == PHASE
        return PlannedStatement(source, is_direct=may_be_direct and self._adds(source))

    def _within_relative(
        self, planned: Callable[[Fraction], int], error: Fraction, relative: Fraction, rough: int
    ) -> int:
        """Return a word within the error, or within the relative error of its least value.

        That value is guessed from a `rough` word, but the proof has only the bound of the last.
        """
        least = self.least_size(rough)
        while relative * least > error:
            source = planned(relative * least)
            if self.words[source].kind == TABULATED or self.least_size(source) >= least:
                return source
            least = min(self.least_size(source), least * _SHRINKING)
        return planned(error)

    def _share_of_error(self, statement: Statement) -> Fraction:
        """Return an angle's part of the absolute error, for its phase and in turns.

        An exact angle needs only enough for the digits of any rotations.
        """
        job = self.job
        least = turns_within(LEAST_ERROR) / (2 * len(job.angles))
        if job.is_exact_angle(statement):
            return Fraction(0) if job.gradient else least
        inexact = sum(not job.is_exact_angle(other) for other in job.angles)
        whole = turns_within(job.angle_tolerance.error)
        if not job.gradient:
            whole = max(whole - 2 * least * (len(job.angles) - inexact), Fraction(0))
        return whole / inexact / (1 if statement.operator == PHASE else 2)

    def _near_relatively(self, tree: Tree, need: Demand, relative: Fraction) -> int:
        def planned(error: Fraction) -> int:
            tolerance = Tolerance(need.layout.unit, error)
            is_larger = error > need.tolerance.bound
            return self.near(tree, (), need._replace(tolerance=tolerance) if is_larger else need)

        rough = self.near(
            tree, (), need._replace(tolerance=Tolerance(need.layout.unit), wraps=True)
        )
        return self._within_relative(planned, need.tolerance.bound, relative, rough)

    def _statement(self, statement: Statement) -> PlannedStatement:
        job, target = self.job, statement.target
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
            if relative := job.relative_error_of(target):
                source = self._near_relatively(statement.tree, need, relative)
            elif need.wraps and self._adds_directly and self.is_formula(statement.tree):
                source = self.rounded_whole(statement.tree, (), need, "+=")
            else:
                source = self.near(statement.tree, (), need)
        span = layout.span
        if statement.operator == "=":
            span &= snapped(self.spans.of(only(source)) + self.slacks[source], layout.unit)
        after = self._register(statement.after, layout, span)
        if span != layout.span and source in self.partial:
            self.partial.add(after)
        return PlannedStatement(source, after, is_direct=self._adds(source))

    def _adds(self, k: int) -> bool:
        return self.words[k].kind == FORMULA and self.words[k].wraps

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
