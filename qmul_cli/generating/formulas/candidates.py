"""The compiler's own circuits for a formula: some designs, each built by some plans.

A design fixes the words and so the rounding. A plan says how they are added and what is kept, and
so trades Toffolis for qubits. For each design, the plans are tried from the widest to the
narrowest, until one fits the budget. A formula with a table has designs in several styles too.
"""

import itertools
import math
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from ...jobs.formulas.analysis import Analysis
from ...jobs.options import FormulaOptions
from ...support import limits, progress
from ..arithmetic.adders import SHALLOW_ADDERS, SHALLOWEST_ADDERS
from ..arithmetic.residues import loose_width
from ..builder import Builder, OverBudget
from ..building import Built
from .assembly import assemble
from .design import Design, goals
from .designer import Designer
from .stages import Stages, arrangements
from .sums import PARTS, Plan

if TYPE_CHECKING:
    from .tabulating import Tables

_WHOLE_FROM = 24  # bits, below which no method beats the cells
_BEHIND = 1.6  # a design with this many times the least cost is not built
# Into how many lots the partial products are cut. Each count is about 1.4 times the last.
_BATCHES = (2, 3, 4, 6, 8, 12, 16, 24, 32)
# Each guard bit that is kept saves half as much as the one before.
_MOST_KEPT = 12
# The search for a table minimises its Toffolis squared times its qubits to one of these powers.
_QUBIT_POWERS = (1, 2, 4, 8, 16, 32, 64)
# Plans for curves in rows. Each lot is for budgets that the one before does not fit.
_CURVE_PLANS: list[list[dict[str, Any]]] = [
    [{"short": short, "kept": kept, "walks": walks} for short, kept in lot]
    for walks in (False, True)
    for lot in ([(2, 2), (2, 1), (6, 1)], [(12, 1), (1 << 20, 1), (1 << 20, 0)])
]


class Candidates:
    """A circuit is built once, however many budgets it fits."""

    def __init__(self, analysis: Analysis, options: FormulaOptions) -> None:
        self._analysis, self._options, self._tables = analysis, options, None
        if analysis.curves:
            from .tabulating import Tables

            self._tables = Tables(analysis)
        self._powers = None
        if analysis.powers:
            from .powering import PowerPlacer

            self._powers = PowerPlacer(options)
        self._stages = _in_stages(analysis, self._tables)
        self._designs: list[Design] = []
        self._by_style: dict[object, range] = {}
        # A `+=` that measures a table's entry away has no mirror image to be its second half.
        needs_mirror = options.keep_scratch and options.spec.accumulates
        measures = options.uncompute == "measure" and not needs_mirror
        self._plan = Plan(measures=measures, keeps=options.keep_scratch)
        self._built: dict[tuple[int, Plan, float], Built | None] = {}
        self._failed: dict[tuple[int, Plan], float] = {}

    def within(self, budget: float, *, shallow: bool, at_any_cost: bool = True) -> list[Built]:
        """Return the circuits of each design, by the plans that keep as much as the budget holds.

        Tables that save qubits `at_any_cost` take long to find.
        """
        found: list[Built] = []
        styles = [(False, 0)]
        if self._tables:
            if shallow:
                styles.append((True, 0))
            if budget < math.inf:
                powers = _QUBIT_POWERS if at_any_cost else _QUBIT_POWERS[:3]
                styles += [(False, power) for power in powers]
        with progress.bar("choosing", len(styles), " kinds") as advance:
            for is_shallow, qubit_power in styles:
                before = _fewest_toffolis(found)
                for k in self._in_style(is_shallow, qubit_power):
                    if shallow or _cost(self._designs[k]) < _BEHIND * _fewest_toffolis(found):
                        found += self._by_plans(k, budget, shallow, qubit_power)
                advance(1)
                if qubit_power > 2 and _fewest_toffolis(found) == before < math.inf:
                    break
        return found

    def _by_plans(self, k: int, budget: float, shallow: bool, qubit_power: int) -> Iterator[Built]:
        has_products = any(value.is_whole_product for value in self._designs[k].values)
        for method in ("karatsuba", "toom-cook") if has_products else ("karatsuba",):
            plan = self._plan._replace(method=method)
            yield from self._on_heaps(k, plan, budget, shallow)
            if qubit_power or not self._tables:
                yield from self._in_rows(k, plan._replace(rows=True), budget, qubit_power)

    def _lots(self, qubit_power: int) -> list[list[dict[str, Any]]]:
        """Return the plans for a curve. Only the narrowest `+=` gains by walking a table twice."""
        if not self._tables:
            return []
        if self._options.spec.accumulates and qubit_power > 8:
            return _CURVE_PLANS
        return _CURVE_PLANS[:2]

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
        powers = _QUBIT_POWERS[::-1] if self._tables else (0,)
        choices = {x: [*itertools.chain(*self._lots(x))] or [{}] for x in powers}
        tried = ((k, y) for x in powers for k in self._in_style(False, x) for y in choices[x])
        for k, choice in tried:
            plan = self._plan._replace(lean=len(self._designs[k].values) - 1, rows=True, **choice)
            if built := self._build(k, plan, known - 1):
                low, high = 0, built.gates.ancillas
                while low < high:
                    middle = (low + high) // 2
                    if self._build(k, plan, middle):
                        high = middle
                    else:
                        low = middle + 1
                known = high
        return known

    def _on_heaps(self, k: int, plan: Plan, budget: float, shallow: bool) -> Iterator[Built]:
        leans = _leans(self._designs[k])
        plans = [plan._replace(lean=lean) for lean in leans]
        if self._tables:
            plan = plan._replace(walks=True)
            plans += [plan._replace(lean=lean) for lean in leans]
        counts: tuple[int, ...] = _BATCHES
        if not shallow:
            counts = _BATCHES[:3] if self._tables else ()
        plans += [plan._replace(lean=leans[-1], batches=count) for count in counts]
        kinds = [plan.adders, SHALLOW_ADDERS, SHALLOWEST_ADDERS] if shallow else [plan.adders]
        for adders in kinds:
            built = (self._build(k, each._replace(adders=adders), budget) for each in plans)
            yield from itertools.islice(filter(None, built), 1)

    def _in_rows(self, k: int, plan: Plan, budget: float, qubit_power: int) -> Iterator[Built]:
        """Once a plan has room to spare, a leaner one can only cost more."""
        design = self._designs[k]
        shorts = range(0, PARTS if self._options.spec.accumulates else 1, 2)
        guard = max((value.cut.guard for value in design.values if value.cut), default=0)
        choices = itertools.product(shorts, range(min(guard, _MOST_KEPT) + 1))
        lots = self._lots(qubit_power) or [[{"short": x, "kept": y} for x, y in choices]]
        for lean in _leans(design):
            found: list[Built] = []
            for lot in lots:
                plans = (plan._replace(lean=lean, **each) for each in lot)
                found = found or [x for each in plans if (x := self._build(k, each, budget))]
            yield from found
            if found and found[0].gates.ancillas < budget:
                return

    def _build(self, k: int, plan: Plan, budget: float) -> Built | None:
        if (roomy := self._built.get((k, plan, math.inf))) and roomy.gates.ancillas <= budget:
            return roomy
        if budget <= self._failed.get((k, plan), -1):
            return None
        if (k, plan, budget) not in self._built:
            formula, built = self._options.spec, None
            c = Builder(formula.data_qubits, limit=budget)
            reduces = (formula.modulus or 1).bit_count() > 1 or formula.has_powers
            with suppress(OverBudget):
                assemble(c, formula, self._designs[k], plan, self._powers)
                built = Built.candidate(c, self._options)
            if not built:
                self._failed[k, plan] = budget
            elif c.ancillas < budget and not reduces:  # so nothing was squeezed
                budget = math.inf
            self._built[k, plan, budget] = built
        return self._built[k, plan, budget]


def _in_stages(analysis: Analysis, sketches: "Tables | None") -> list[Stages]:
    """Each different arrangement; or only the best, if that saves a search for tables."""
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
    inner, parts = len(design.values) - 1, 2 if any(x.piecewise for x in design.values) else 8
    return sorted({inner * k // parts for k in range(parts + 1)})


def _cost(design: Design) -> int:
    """Return its Toffolis, roughly: enough to tell which designs are worth counting."""
    products = 0
    for value in design.values:
        if value.is_whole_product:  # a square has one factor, and costs half as much
            factors = len(value.polynomial.names)
            products += factors * value.word.width * math.isqrt(value.word.width)
    reductions = sum(x.word.width**2 for x in design.values if x.modulus)
    return design.cells + products + reductions + design.values[-1].word.width * (1 + design.clamps)
