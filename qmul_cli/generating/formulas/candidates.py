"""The compiler's own circuits for a formula: some designs, each built by some strategies.

A design fixes the words and so the rounding. A strategy says how they are added and what is kept,
and so trades Toffolis for qubits. For each design, the strategies are tried from the widest to the
narrowest, until one fits the budget. A formula with a table has designs in several styles too.
"""

import itertools
import math
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

from ...jobs.formulas.analysis import Analysis
from ...jobs.options import FormulaOptions
from ...support import limits, progress
from ..arithmetic.adders import SHALLOW_ADDERS, SHALLOWEST_ADDERS
from ..arithmetic.residues import loose_width
from ..builder import Builder
from ..building import Built
from ..choosing import Compiler
from ..plans.assembling import assemble
from ..plans.placing import InnerJobs
from ..pool import OverBudget
from .design import CurveValue, Design, ProductValue, ResidueValue, SumValue, goals
from .designer import Designer
from .planning import formula_plan
from .stages import Stages, arrangements
from .strategy import FormulaStrategy

if TYPE_CHECKING:
    from .tabulating import Tables

_WHOLE_FROM = 24  # bits, below which no method beats the cells
_BEHIND = 1.6  # a design with this many times the least cost is not built
# Into how many lots the partial products are cut. Each count is about 1.4 times the last.
_BATCHES = (2, 3, 4, 6, 8, 12, 16, 24, 32)
# Each guard column on a heap saves half as much as the one before.
_MOST_HEAPED = 12
# The search for a table minimises its Toffolis squared times its qubits to one of these powers.
_QUBIT_POWERS = (1, 2, 4, 8, 16, 32, 64)
_CHEAP_STYLES = 3  # so many of those are quick to find, and are always tried on a budget
_NEVER = 1 << 20  # a gain that no row reaches
# For curves in rows: a least gain, and a number of stops for the carries. The second lot is for
# budgets that the first does not fit.
_CURVE_LOTS = [(2, 2), (2, 1), (6, 1)], [(12, 1), (_NEVER, 1), (_NEVER, 0)]
# Below this power of the qubits, a table is not narrow enough for a second walk to save any.
_POWER_FOR_TWO_WALKS = 16


class Candidates:
    """A circuit is built once, however many budgets it fits."""

    def __init__(self, analysis: Analysis, options: FormulaOptions) -> None:
        self._analysis, self._options, self._tables = analysis, options, None
        if analysis.curves:
            from .tabulating import Tables

            self._tables = Tables(analysis)
        self._powers = InnerJobs(options, _power_compiler)
        self._stages = _in_stages(analysis, self._tables)
        self._designs: list[Design] = []
        self._by_style: dict[object, range] = {}
        # A `+=` that measures a table's entry away has no mirror image to be its second half.
        needs_mirror = options.keep_scratch and options.spec.accumulates
        measures = options.uncompute == "measure" and not needs_mirror
        self._strategy = FormulaStrategy(
            measures=measures,
            leaves_phases=options.is_inner or not options.keep_scratch,
            as_half=options.keep_scratch,
        )
        self._built: dict[tuple[int, FormulaStrategy, float], Built | None] = {}
        self._failed: dict[tuple[int, FormulaStrategy], float] = {}

    def within(self, budget: float, *, shallow: bool, at_any_cost: bool = True) -> list[Built]:
        """Return each design's circuits, by the strategies that keep as much as the budget holds.

        Tables that save qubits `at_any_cost` take long to find.
        """
        found: list[Built] = []
        styles = [(False, 0)]
        if self._tables:
            if shallow:
                styles.append((True, 0))
            if budget < math.inf:
                powers = _QUBIT_POWERS if at_any_cost else _QUBIT_POWERS[:_CHEAP_STYLES]
                styles += [(False, power) for power in powers]
        with progress.bar("choosing", len(styles), " kinds") as advance:
            for is_shallow, qubit_power in styles:
                before = _fewest_toffolis(found)
                for k in self._in_style(is_shallow, qubit_power):
                    if shallow or _cost(self._designs[k]) < _BEHIND * _fewest_toffolis(found):
                        found += self._by_strategies(k, budget, shallow, qubit_power)
                advance(1)
                if (
                    qubit_power >= _QUBIT_POWERS[_CHEAP_STYLES - 1]
                    and _fewest_toffolis(found) == before < math.inf
                ):
                    break
        return found

    def _by_strategies(
        self, k: int, budget: float, shallow: bool, qubit_power: int
    ) -> Iterator[Built]:
        has_products = any(isinstance(x, ProductValue) for x in self._designs[k].values)
        for method in ("karatsuba", "toom-cook") if has_products else ("karatsuba",):
            strategy = self._strategy._replace(method=method)
            yield from self._on_heaps(k, strategy, budget, shallow)
            if qubit_power or not self._tables:
                yield from self._in_rows(k, strategy._replace(in_rows=True), budget, qubit_power)

    def _curve_lots(
        self, strategy: FormulaStrategy, qubit_power: int
    ) -> list[list[FormulaStrategy]]:
        """Return the strategies for a curve. Any other sum beside it is narrowed in step."""
        may_walk_twice = self._options.spec.accumulates and qubit_power >= _POWER_FOR_TWO_WALKS
        return [
            [
                strategy._replace(
                    least_gain=gain,
                    short_eighths=gain,
                    carry_stops=stops,
                    heaped_columns=stops,
                    walks_table=walks,
                    walks_twice=walks,
                )
                for gain, stops in lot
            ]
            for walks in ((False, True) if may_walk_twice else (False,))
            for lot in _CURVE_LOTS
        ]

    def _polynomial_lot(self, strategy: FormulaStrategy, design: Design) -> list[FormulaStrategy]:
        """Return the strategies for a formula without curves."""
        guard = max((x.cut.guard for x in design.values if isinstance(x, SumValue)), default=0)
        lot = [
            strategy._replace(short_eighths=eighths, heaped_columns=columns)
            for eighths in ((0, 2, 4, 6) if self._options.spec.accumulates else (0,))
            for columns in range(min(guard, _MOST_HEAPED) + 1)
        ]
        if strategy.as_half and self._options.spec.accumulates:
            lot += [x._replace(keeps_carries=True) for x in lot if not x.short_eighths]
        return lot

    def _in_style(self, shallow: bool, qubit_power: int) -> range:
        """Return the numbers of the designs in this style."""
        if (shallow, qubit_power) not in self._by_style:
            tables = self._tables and self._tables.in_style(shallow, qubit_power)
            first = len(self._designs)
            self._designs += _designs(self._analysis, self._stages, tables)
            self._by_style[shallow, qubit_power] = range(first, len(self._designs))
        return self._by_style[shallow, qubit_power]

    def least_budget(self, known: float) -> float:
        """Return the fewest ancillas of any circuit, if that is under `known`."""
        for k, strategy in self._leanest():
            if built := self._build(k, strategy, known - 1):
                low, high = 0, built.gates.ancillas
                while low < high:
                    middle = (low + high) // 2
                    if self._build(k, strategy, middle):
                        high = middle
                    else:
                        low = middle + 1
                known = high
        return known

    def _leanest(self) -> Iterator[tuple[int, FormulaStrategy]]:
        """Yield each design with each strategy that keeps no scratch, the narrowest style first."""
        for power in _QUBIT_POWERS[::-1] if self._tables else (0,):
            for k in self._in_style(False, power):
                strategy = self._strategy._replace(
                    lean=len(self._designs[k].values) - 1, in_rows=True
                )
                for lot in self._curve_lots(strategy, power) if self._tables else [[strategy]]:
                    yield from ((k, each) for each in lot)

    def _on_heaps(
        self, k: int, strategy: FormulaStrategy, budget: float, shallow: bool
    ) -> Iterator[Built]:
        leans = _leans(self._designs[k])
        strategies = [strategy._replace(lean=lean) for lean in leans]
        if self._tables:
            strategy = strategy._replace(walks_table=True)
            strategies += [strategy._replace(lean=lean) for lean in leans]
        counts: tuple[int, ...] = _BATCHES
        if not shallow:
            counts = _BATCHES[:3] if self._tables else ()  # else rows are cheaper than batches
        strategies += [strategy._replace(lean=leans[-1], batches=count) for count in counts]
        kinds = (
            [strategy.adders, SHALLOW_ADDERS, SHALLOWEST_ADDERS] if shallow else [strategy.adders]
        )
        for adders in kinds:
            built = (self._build(k, each._replace(adders=adders), budget) for each in strategies)
            yield from itertools.islice(filter(None, built), 1)

    def _in_rows(
        self, k: int, strategy: FormulaStrategy, budget: float, qubit_power: int
    ) -> Iterator[Built]:
        """Yield a design's circuits in rows. Once one has room to spare, leaner ones cost more."""
        design = self._designs[k]
        for lean in _leans(design):
            strategy = strategy._replace(lean=lean)
            if self._tables:
                lots = self._curve_lots(strategy, qubit_power)
            else:
                lots = [self._polynomial_lot(strategy, design)]
            found: list[Built] = []
            for lot in lots:
                found = found or [x for each in lot if (x := self._build(k, each, budget))]
            yield from found
            if found and found[0].gates.ancillas < budget:
                return

    def _build(self, k: int, strategy: FormulaStrategy, budget: float) -> Built | None:
        if (roomy := self._built.get((k, strategy, math.inf))) and roomy.gates.ancillas <= budget:
            return roomy
        if budget <= self._failed.get((k, strategy), -1):
            return None
        if (k, strategy, budget) not in self._built:
            formula, built = self._options.spec, None
            c = Builder(formula.data_qubits, limit=budget)
            reduces = (formula.modulus or 1).bit_count() > 1 or formula.has_powers
            with suppress(OverBudget):
                assemble(c, formula_plan(formula, self._designs[k], strategy, self._powers))
                built = Built.candidate(c, self._options)
            if not built:
                self._failed[k, strategy] = budget
            elif c.ancillas < budget and not reduces:  # so nothing was squeezed
                budget = math.inf
            self._built[k, strategy, budget] = built
        return self._built[k, strategy, budget]


def _power_compiler(options: FormulaOptions) -> Compiler:
    from ..powers.compiler import PowerCompiler

    return PowerCompiler(options)


def _in_stages(analysis: Analysis, sketches: "Tables | None") -> list[Stages]:
    """Return each different arrangement; or only the best, if that saves a search for tables."""
    modulus = analysis.formula.modulus
    found: dict[object, Stages] = {}
    for trees in arrangements(analysis):
        stages = Stages(trees, analysis, modulus if (modulus or 1).bit_count() > 1 else None)
        key = tuple(frozenset(x.terms.items()) for x in (*stages.inner.values(), stages.last))
        found.setdefault(key, stages)
        if modulus and stages.bases and stages.residues:
            bits = loose_width(modulus, SHALLOWEST_ADDERS)
            found.setdefault((key, bits), Stages(trees, analysis, modulus, bits))
    if not sketches or len(found) == 1:
        return [*found.values()]
    goal = next(goals(analysis))
    return [min(found.values(), key=lambda x: _cost(Designer(analysis, x, goal, sketches).design))]


def _designs(analysis: Analysis, arranged: list[Stages], tables: "Tables | None") -> list[Design]:
    """Return each arrangement's cheapest design of each kind, with the cheapest first."""
    aims = list(goals(analysis))
    plain: list[Designer] = []
    whole: list[Designer] = []
    for stages in arranged:
        for clamps in {goal.clamps: None for goal in aims}:
            tried = [(Designer(analysis, stages, x, tables), x) for x in aims if x.clamps == clamps]
            best, goal = min(tried, key=lambda pair: _cost(pair[0].design))
            plain.append(best)
            if max(word.width for word in best.design.words.values()) >= _WHOLE_FROM:
                other = Designer(analysis, stages, goal, tables, _WHOLE_FROM)
                if _cost(other.design) < _cost(best.design):
                    whole.append(other)
    # Whole products take many qubits, so they do not push out a design without them.
    designs = [
        designer.improved()
        for kind in (plain, whole)
        for least in [min((_cost(x.design) for x in kind), default=0)]
        for designer in kind
        if _cost(designer.design) <= _BEHIND * least
    ]
    limits.check(min(map(_cost, designs)), limits.CELLS, "Toffolis, roughly, in the formula")
    return sorted((design for design in designs if _cost(design) <= limits.CELLS), key=_cost)


def _fewest_toffolis(found: list[Built]) -> float:
    return min((built.figure("toffoli_count") for built in found), default=math.inf)


def _leans(design: Design) -> list[int]:
    """Return how many inner stages may be lean: every number, or some evenly spaced."""
    inner, parts = (
        len(design.values) - 1,
        2 if any(isinstance(x, CurveValue) for x in design.values) else 8,
    )
    return sorted({inner * k // parts for k in range(parts + 1)})


def _cost(design: Design) -> int:
    """Return its Toffolis, roughly: enough to tell which designs are worth counting."""
    products = 0
    for value in design.values:
        if isinstance(value, ProductValue):  # a square has one factor, and costs half as much
            factors = len(value.polynomial.names)
            products += factors * value.word.width * math.isqrt(value.word.width)
    reductions = sum(x.word.width**2 for x in design.values if isinstance(x, ResidueValue))
    passes = 2 if design.clamps else 1  # over the result's bits
    return design.cells + products + reductions + passes * design.values[-1].word.width
