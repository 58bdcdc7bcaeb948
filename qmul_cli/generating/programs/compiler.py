"""Choosing a program's circuit, by building it under several strategies and counting."""

import math
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cached_property

from ...counting.figures import DEPTHS, WIDTHS
from ...jobs.formulas.parser import pointing
from ...jobs.options import ChosenOptions
from ...jobs.programs.planning import plan_for
from ...jobs.programs.program import ProgramJob
from ..arithmetic.adders import CHEAPEST_ADDERS, SHALLOW_ADDERS, SHALLOWEST_ADDERS
from ..builder import Builder, OverBudget
from ..building import Built
from ..formulas.chooser import Chooser, least
from .inner import InnerFormulas
from .statements import Strategy, assemble

_ALL, _NONE = Fraction(1), Fraction(0)
# Each share of lean words is one more circuit to build. Their costs lie close to a straight line.
_SHARES = tuple(Fraction(k, 4) for k in range(5))
# Each share of lean formulas is one more search for every formula, which takes seconds.
_SHARES_OF_FORMULAS = (_NONE, Fraction(1, 2), _ALL)
# The share by which budgets fall in the search for volume, which is flat near its least.
_STRIDE = 0.3


class ProgramCompiler(Chooser):
    """It builds the forward circuit of `job`, which has the registers of the options' own job."""

    def __init__(self, options: ChosenOptions, job: ProgramJob) -> None:
        super().__init__(options)
        self._job, self._inner = job, InnerFormulas(options)
        with pointing(job.text, "--formula"):
            directly = not (job.controlled or options.keep_scratch)
            self._plan = plan_for(job, adds_directly=directly)

    def best(self, figure: str, budget: float) -> Built | None:
        if figure in WIDTHS:
            figure, budget = "toffoli_count", min(budget, self.least_budget)
        if figure == "volume":
            return least((built for _, built in self._down_from(budget)), figure)
        found = [x for each in self._strategies(figure, budget) if (x := self._build(each, budget))]
        if not found and self.least_budget <= budget:
            return self._narrowest
        return least(found, figure)

    def _down_from(self, budget: float) -> Iterator[tuple[float, Built]]:
        """Stop once the volume has doubled, since it only grows from there."""
        best = math.inf
        while built := self.best("toffoli_count", budget):
            yield budget, built
            best = min(best, volume := built.figure("volume"))
            if volume > 2 * best:
                return
            budget = self._narrower(built, _STRIDE)

    @cached_property
    def least_budget(self) -> int:
        return self._narrowest.gates.ancillas

    @cached_property
    def _narrowest(self) -> Built:
        strategy = Strategy("qubits", lean=_ALL, lean_formulas=_ALL, shares=False, narrowest=True)
        built = self._build(strategy, math.inf)
        assert built
        return built

    def _strategies(self, figure: str, budget: float) -> Iterator[Strategy]:
        plain = Strategy(figure, keeps=self.options.keep_scratch)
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

    def _build(self, strategy: Strategy, budget: float) -> Built | None:
        c = Builder(self._data, limit=budget)
        with suppress(OverBudget):
            assemble(c, self._job, self._plan, strategy, self._inner)
            return Built.candidate(c, self.options) if c.ancillas <= budget else None
        return None
