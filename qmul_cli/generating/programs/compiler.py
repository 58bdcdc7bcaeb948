"""The circuits for a program that are worth counting: several plans, by several strategies."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cache, cached_property

from ...counting.figures import DEPTHS
from ...jobs.formulas.expressions import degree_of
from ...jobs.formulas.parser import Mistake, pointing
from ...jobs.options import ChosenOptions, FormulaOptions
from ...jobs.programs.planning import ProgramPlan, plan_for
from ...jobs.programs.program import ProgramJob
from ...jobs.programs.rotating import AngleWay
from ...jobs.programs.words import ANGLE, TABULATED, WITH_FORMULAS
from ...support.errors import QmulError
from ..arithmetic.adders import CHEAPEST_ADDERS, SHALLOW_ADDERS, SHALLOWEST_ADDERS
from ..builder import Builder
from ..building import Built
from ..choosing import Compiler, least, near_least_volume
from ..formulas.generation import compiler_for
from ..plans.assembling import assemble
from ..plans.placing import InnerJobs
from ..pool import OverBudget
from .angles import AngleMaker
from .planning import Makers, Strategy, as_chain, program_plan

_ALL, _NONE = Fraction(1), Fraction(0)
# Each share of lean words is one more circuit to build. Their costs lie close to a straight line.
_SHARES = tuple(Fraction(k, 4) for k in range(5))
# Each share of lean formulas is one more search for every formula, which takes seconds.
_SHARES_OF_FORMULAS = (_NONE, Fraction(1, 2), _ALL)
# Up to so many angles, each also tries every other way by itself. The time grows as their square.
_FEW_ANGLES = 6
# Parities are not worked out if they would cost this many times the best circuit so far. Leaving
# out the lightest seldom makes up for that.
_FAR_BEHIND = 16
_FEW_PARITIES = 1024  # which take no time

# The way of each angle, in order.
Ways = tuple[AngleWay, ...]


class ProgramCompiler(Compiler):
    """It builds the forward circuit of `job`, which has the registers of the options' own job."""

    def __init__(self, options: ChosenOptions, job: ProgramJob) -> None:
        self._options, self._job = options, job
        formulas, chains = InnerJobs(options, compiler_for), InnerJobs(options, _chain_compiler)
        self._makers = Makers(formulas, chains, AngleMaker(job))
        self._plan, self._narrowest = cache(self._new_plan), cache(self._new_narrowest)
        self._problems: list[Exception] = []  # why some ways have no circuit
        if not self._uniform:
            self._refuse()

    def circuits(self, figure: str, budget: float) -> Iterable[Built]:
        """Try each way for all angles at once, and then for one angle at a time."""
        found: dict[Ways, Built] = {}

        def consider(ways: Ways) -> None:
            best = least(found.values(), figure)
            if best and self._is_hopeless(ways, best, figure):
                return
            if built := self._best_for(ways, figure, budget):
                found[ways] = built

        for ways in self._uniform:
            consider(ways)
        angles = len(self._job.angles)
        if not found or not 1 < angles <= _FEW_ANGLES:
            return found.values()
        for k in range(angles):
            winner = least(found.values(), figure)
            own = next(ways for ways, built in found.items() if built is winner)
            others = [(*own[:k], ways[k], *own[k + 1 :]) for ways in self._uniform]
            for ways in self._distinct([*found, *others]):
                if ways not in found:
                    consider(ways)
        return found.values()

    @cached_property
    def least_budget(self) -> int:
        """The ways of parities come first here, since they may end the search at once."""
        budgets: list[int] = []
        for ways in self._uniform[::-1]:
            if 0 not in budgets and (built := self._narrowest(ways)):
                budgets.append(built.gates.ancillas)
        if not budgets:
            self._refuse()
        return min(budgets)

    def _refuse(self) -> None:
        with pointing(self._job.text, "--formula"):
            raise self._problems[0]

    @cached_property
    def _uniform(self) -> list[Ways]:
        """The same way for all angles, for each way that has a plan of its own."""
        count = len(self._job.angles)
        return self._distinct([*dict.fromkeys((way,) * count for way in AngleWay)])

    def _distinct(self, choices: list[Ways]) -> list[Ways]:
        by_plan: dict[object, Ways] = {}
        for ways in choices:
            if plan := self._plan(ways):
                by_plan.setdefault(plan.fingerprint if ways else (), ways)
        return [*by_plan.values()]

    def _new_plan(self, ways: Ways) -> ProgramPlan | None:
        job = self._job
        numbers = [k for k, statement in enumerate(job.statements) if statement.is_angle]
        directly = not (job.controlled or self._options.keep_scratch)
        try:
            return plan_for(job, dict(zip(numbers, ways, strict=True)), adds_directly=directly)
        except Mistake as mistake:
            self._problems.append(mistake)
            return None

    def _is_hopeless(self, ways: Ways, best: Built, figure: str) -> bool:
        """Return whether a plan's parities are too many to beat a circuit."""
        plan = self._plan(ways)
        assert plan
        sources = [plan.words[planned.source] for planned in plan.statements]
        parities = 0
        for word in (word for word in sources if word.kind in (ANGLE, TABULATED)):
            assert word.piece
            bits = sum(plan.words[k].layout.width for k in word.parts)
            degree = bits if word.kind == TABULATED else degree_of(word.piece.tree)
            if degree > 1:
                parities += sum(math.comb(bits, k) for k in range(1, degree + 1))
        if parities <= _FEW_PARITIES:
            return False
        cost = parities * max(1, self._options.rotation_cost / 4)
        if figure == "volume":
            return self._job.data_qubits * cost > _FAR_BEHIND * best.price("volume")
        return cost > _FAR_BEHIND * best.price("toffoli_count")

    def _best_for(self, ways: Ways, figure: str, budget: float) -> Built | None:
        if figure == "volume":
            return least(self._near_least_volume(ways, budget), figure)
        if best := self._best_of(ways, [*self._strategies(figure, budget)], figure, budget):
            return best
        narrowest = self._narrowest(ways) if budget or not ways else None
        return narrowest if narrowest and narrowest.gates.ancillas <= budget else None

    def _near_least_volume(self, ways: Ways, budget: float) -> list[Built]:
        """If the plan has just one formula, the search of that formula finds the least itself."""
        plan = self._plan(ways)
        assert plan
        if ways and sum(plan.words[k].kind in WITH_FORMULAS for k in plan.used) == 1:
            plain = [*self._strategies("volume", math.inf)]
            strategies = (x._replace(lean_formulas=lean) for lean in (_NONE, _ALL) for x in plain)
            if found := [built for x in strategies if (built := self._build(ways, x, budget))]:
                return found

        def cheapest(room: float) -> list[Built]:
            best = self._best_for(ways, "toffoli_count", room)
            return [best] if best else []

        if not (narrowest := self._narrowest(ways)):
            return cheapest(budget)
        return near_least_volume(cheapest, budget, lambda: narrowest.gates.ancillas)

    def _new_narrowest(self, ways: Ways) -> Built | None:
        strategy = Strategy("qubits", lean=_ALL, lean_formulas=_ALL, shares=False, narrowest=True)
        return self._best_of(ways, [strategy], "qubits", math.inf)

    def _best_of(
        self, ways: Ways, strategies: list[Strategy], figure: str, budget: float
    ) -> Built | None:
        """Try each strategy; and again with chains, if one of those might gain."""
        best = least(filter(None, (self._build(ways, x, budget) for x in strategies)), figure)
        plan = self._plan(ways)
        assert plan
        chains = filter(None, (as_chain(self._job, plan, x) for x in plan.statements))
        prices = (self._makers.chains.price(chain.powers, figure) for chain in chains)
        if min(prices, default=math.inf) >= (best.price(figure) if best else math.inf):
            return best
        others = (self._build(ways, x._replace(chains=True), budget) for x in strategies)
        return least(filter(None, [best, *others]), figure)

    def _strategies(self, figure: str, budget: float) -> Iterator[Strategy]:
        job = self._job
        may_mask = job.controlled and job.angles and not job.gradient
        for masks in (True, False) if may_mask else (False,):
            plain = Strategy(figure, keeps=self._options.keep_scratch, masks=masks)
            for adders in SHALLOW_ADDERS, SHALLOWEST_ADDERS, CHEAPEST_ADDERS:
                if adders.shallow and figure not in DEPTHS:
                    continue
                if budget == math.inf:
                    yield from (plain._replace(adders=adders, lean=lean) for lean in (_NONE, _ALL))
                    continue
                for formulas in _SHARES_OF_FORMULAS:
                    for lean in _SHARES:
                        yield plain._replace(adders=adders, lean=lean, lean_formulas=formulas)
        if budget < math.inf:
            yield Strategy(figure, lean=_ALL, lean_formulas=_ALL, shares=False)

    def _build(self, ways: Ways, strategy: Strategy, budget: float) -> Built | None:
        """Return the circuit, or None if it does not fit.

        A way of an angle may also pass a limit.
        """
        c, plan = Builder(self._job.data_qubits, limit=budget), self._plan(ways)
        assert plan
        try:
            with suppress(OverBudget):
                assemble(c, program_plan(self._job, plan, strategy, self._makers))
                return Built.candidate(c, self._options) if c.ancillas <= budget else None
        except QmulError as error:
            if not ways:
                raise
            self._problems.append(error)
        return None


def _chain_compiler(options: FormulaOptions) -> Compiler:
    from ..powers.compiler import ScalingCompiler

    return ScalingCompiler(options)
