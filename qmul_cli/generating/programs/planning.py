"""The plan of a program: an operation for each word, and an effect for each statement.

A word that is simply copied into a result is made there, if it can be made without leaving scratch.
"""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...circuit.rows import Wires
from ...circuit.steps import statement_name
from ...jobs.formulas.expressions import Name, Number, replaced
from ...jobs.formulas.formula import Formula
from ...jobs.formulas.powers import as_powers
from ...jobs.programs.planning import PlannedStatement, ProgramPlan
from ...jobs.programs.program import ProgramJob
from ...jobs.programs.statements import GRADIENT, Statement, qubit_of, register_of
from ...jobs.programs.words import (
    BOUNDED,
    DIVIDE,
    FORMULA,
    NEGATE,
    QUOTIENT,
    REGISTER,
    REMAINDER,
    SELECT,
    SIGN,
    SUM,
    WITH_FORMULAS,
)
from ...support.errors import printable
from ..arithmetic.adders import CHEAPEST_ADDERS, Adders
from ..arithmetic.adding import Adding
from ..arithmetic.bits import FALSE, TRUE, bits_on
from ..plans.assembling import Effect, Keeping, Plan
from ..plans.effects import ScaleAndErase, Store
from ..plans.operations import Key, Operation, registers_of
from ..plans.placing import InnerJobs
from .angles import AngleMaker
from .effects import AddMod, ChangeAxis, Rotate, ScaleByChain
from .operations import OPERATIONS, FormulaWord, SignOfSum, Surroundings


class Strategy(NamedTuple):
    """What is traded for what.

    The first `lean` share of the words leave no scratch, and likewise for `lean_formulas`. Unless
    it `shares`, each statement makes its own words. If it `keeps`, all are undone only at the end.
    If it `masks`, an angle's control goes onto its bits by ANDs. If it `chains`, a register is
    multiplied by a power one window at a time, where that can be done.
    """

    figure: str = "toffoli_count"
    adders: Adders = CHEAPEST_ADDERS
    lean: Fraction = Fraction(0)
    lean_formulas: Fraction = Fraction(0)
    shares: bool = True
    keeps: bool = False
    narrowest: bool = False
    masks: bool = False
    chains: bool = False


class Makers(NamedTuple):
    """What remembers a program's formulas, chains and angles from one plan to the next."""

    formulas: InnerJobs
    chains: InnerJobs
    angles: AngleMaker


class Chained(NamedTuple):
    """A product of `powers`, whose operands are the words `exponents`."""

    exponents: list[int]
    powers: Formula


def program_plan(job: ProgramJob, words: ProgramPlan, strategy: Strategy, makers: Makers) -> Plan:
    """Return the plan that makes a program's words by one strategy."""
    return _Planner(job, words, strategy, makers).plan()


def as_chain(job: ProgramJob, plan: ProgramPlan, planned: PlannedStatement) -> Chained | None:
    """Return the factor of a product in place, if that has powers and reads only operands."""
    if planned.undoing is None:
        return None
    word, back = plan.words[planned.source], plan.words[planned.undoing]
    assert word.piece
    labels = dict(zip(word.parts, word.piece.labels, strict=True))
    old = labels.pop(next(k for k in word.parts if k not in back.parts))
    exponents = [plan.words[k] for k in labels]
    if not exponents or any(x.kind != REGISTER or x.label not in job.operands for x in exponents):
        return None
    tree = replaced(word.piece.tree, lambda x: Number(Fraction(1)) if x == Name(old) else None)
    piece = word.piece._replace(tree=tree, labels=(*labels.values(),), ranges=(None,) * len(labels))
    powers = piece.as_formula([x.layout for x in exponents], word.layout)
    return Chained([*labels], powers) if as_powers(powers).factors else None


class _Planner:
    def __init__(
        self, job: ProgramJob, plan: ProgramPlan, strategy: Strategy, makers: Makers
    ) -> None:
        self._job, self._plan, self._words, self._strategy = job, plan, plan.words, strategy
        self._wires = registers_of(job)
        self._around = Surroundings(
            plan.words, self._wires, makers.formulas, strategy.figure, strategy.keeps, job.results
        )
        self._makers, self._used = makers, plan.used
        self._sources = {planned.source for planned in plan.statements}
        self._users: dict[int, list[int]] = {k: [] for k in self._words}
        for k in self._used:
            for part in self._words[k].parts:
                self._users[part].append(k)
        jobs = [k for k in self._used if self._words[k].kind in WITH_FORMULAS]
        others = [k for k in self._used if self._words[k].kind not in (*WITH_FORMULAS, REGISTER)]
        self._lean = {*others[: round(strategy.lean * len(others))]}
        self._lean |= {*jobs[: round(strategy.lean_formulas * len(jobs))]}
        self._homes = {} if job.controlled else self._find_homes()

    def plan(self) -> Plan:
        strategy = self._strategy
        on_qubits = (k for k in self._used if self._words[k].kind in OPERATIONS)
        operations: dict[Key, Operation] = {k: self._operation(k) for k in on_qubits}
        for planned in self._plan.statements:
            if planned.is_direct:
                operations[planned.source].is_direct = True
        if strategy.keeps or (strategy.adders.shallow and not strategy.lean):
            keeping = Keeping.ALL
        else:
            keeping = Keeping.NEEDED if strategy.shares else Keeping.NONE
        adding = self._adding(lean=strategy.lean == 1)
        return Plan(operations, [*self._effects()], self._wires.get("ctl"), adding, keeping)

    def _operation(self, k: int) -> Operation:
        word, adding = self._words[k], self._adding(lean=k in self._lean)
        if word.kind == SIGN and k in self._lean and self._is_only_for_its_sign(word.parts[0]):
            return SignOfSum(k, self._around, adding)
        return OPERATIONS[word.kind](k, self._around, adding, self._homes.get(k))

    def _is_only_for_its_sign(self, k: int) -> bool:
        is_signed_sum = self._words[k].kind == SUM and self._words[k].layout.signed
        return is_signed_sum and k not in self._sources and len(self._users[k]) == 1

    def _adding(self, *, lean: bool) -> Adding:
        return Adding(self._strategy.adders, lean, self._strategy.narrowest)

    def _find_homes(self) -> dict[int, Wires]:
        places: dict[int, Wires] = {}
        for statement, planned in zip(self._job.statements, self._plan.statements, strict=True):
            if not statement.before and len(self._job.changes.get(statement.target, ())) == 1:
                k, wires = self._behind(planned.source, self._wires[statement.target])
                places.setdefault(k, wires)
        homes = {k: wires for k, wires in places.items() if self._leaves_no_scratch(k)}
        for k in self._lean:
            if self._words[k].kind == DIVIDE and len(self._words[k].parts) == 2:
                by_kind = {self._words[x].kind: places[x] for x in self._users[k] if x in places}
                if by_kind.keys() == {QUOTIENT, REMAINDER}:
                    wires = np.append(by_kind[REMAINDER], by_kind[QUOTIENT])
                    if len(wires) == self._words[k].layout.width:
                        homes[k] = wires
        return homes

    def _behind(self, k: int, wires: Wires) -> tuple[int, Wires]:
        """Return the word that another only widens, and where on some qubits its bits go."""
        word = self._words[k]
        if word.kind == BOUNDED:
            return self._behind(word.parts[0], wires)
        if word.kind == SUM and len(word.parts) == 1 and not word.numbers[0]:
            own = self._words[word.parts[0]].layout
            factor = word.numbers[1] * own.unit / word.layout.unit
            shift = int(factor).bit_length() - 1
            if factor == 1 << max(shift, 0) and shift + own.width <= len(wires):
                return self._behind(word.parts[0], wires[shift : shift + own.width])
        return k, wires

    def _leaves_no_scratch(self, k: int) -> bool:
        kind, strategy = self._words[k].kind, self._strategy
        if kind == FORMULA:
            return not strategy.keeps
        if kind == SELECT:
            return not (strategy.adders.shallow or strategy.keeps)
        return kind in (SUM, NEGATE) and k in self._lean

    def _effects(self) -> Iterator[Effect]:
        """Yield each statement's effect, after a change of axis for each epoch that it starts."""
        job, axes = self._job, dict.fromkeys(self._job.parsed.epochs, "z")
        for number, statement in enumerate([*job.statements, None]):
            for qubit, epochs in job.parsed.epochs.items():
                for epoch in (epoch for epoch in epochs if epoch.start == number):
                    yield ChangeAxis(self._wires[qubit], axes[qubit], epoch.axis, [qubit])
                    axes[qubit] = epoch.axis
            if statement:
                planned = self._plan.statements[number]
                effect = self._effect(statement, planned)
                effect.step = statement_name(number + 1, printable(statement.text, 50))
                effect.hint = {"number": number, "source": planned.source}
                yield effect
        for qubit, axis in axes.items():  # the last gates, after all scratch is undone
            yield ChangeAxis(self._wires[qubit], axis, "z", job.registers)

    def _effect(self, statement: Statement, planned: PlannedStatement) -> Effect:
        job, source, rotated = self._job, planned.source, None
        if statement.is_angle and statement.before:
            rotated = int(self._wires[qubit_of(register_of(statement.before))][0])
        if statement.is_angle and not job.gradient:
            return Rotate(
                source, self._words, self._makers.angles, rotated, masks=self._strategy.masks
            )
        name = statement.target or GRADIENT
        if self._strategy.chains and (chained := as_chain(job, self._plan, planned)):
            target = self._wires[name][: self._words[source].layout.width]
            return ScaleByChain(name, target, *chained, self._makers.chains, self._strategy.figure)
        if planned.undoing is not None:
            return self._product_in_place(name, source, planned.undoing)
        if update := job.updates.get(statement.after):
            return AddMod(source, name, self._wires[name], update.modulus)
        negated = TRUE if statement.operator == "-=" else FALSE
        if rotated is not None:  # a rotation subtracts where its qubit is 0
            negated = bits_on([rotated])[0] ^ 1
        adds = statement.operator != "="
        return Store(source, name, self._wires[name], adds=adds, negated=negated)

    def _product_in_place(self, name: str, source: int, undoing: int) -> Effect:
        """Return the effect for two formulas. The second has the first one's word as a part."""
        adding = self._adding(lean=True)
        forward, back = (FormulaWord(k, self._around, adding) for k in (source, undoing))
        old = next(k for k in forward.parts if k not in back.parts)
        target = self._wires[name][: forward.word.layout.width]
        return ScaleAndErase(name, target, (forward, old), (back, source))
