"""The circuits for a product of powers that are worth counting, for a figure and a budget."""

import itertools
import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, cached_property, partial

from ...counting.counting import expect_to_count
from ...counting.figures import DEPTHS
from ...jobs.options import FormulaOptions
from ...support import limits
from ..arithmetic.adders import SHALLOW_ADDERS, SHALLOWEST_ADDERS, Adders
from ..arithmetic.grids import Grid
from ..builder import Builder
from ..building import Built, too_large
from ..choosing import Compiler, down_the_budgets
from ..multipliers import METHODS
from ..parts import model
from ..plans.assembling import Plan, assemble
from ..pool import OverBudget
from .chain import Links, PowerChain, SortedFactors
from .multiplying import Rows
from .parts import Times
from .planning import ancillas_to_store, power_plan, scaling_plan
from .task import Task
from .tree import Branches, PowerTree

# A method, and whether the inner products are loose.
TreeKind = tuple[str, bool]

_CHEAP_TREES = [("toom-cook", False)]
_WIDEST_TREES = [("carry-save-wide", False), ("carry-save-wide", True)]
_NARROWER_TREES = [("carry-save", False), ("carry-save", True), ("schonhage-strassen", False)]
# A wider product takes many seconds to build, and a loose tree has several kinds.
_SLOW_WIDTH, _OF_SLOW_WIDTHS = 512, [_WIDEST_TREES[0], _NARROWER_TREES[-1]]
_LEAST_IN_A_TREE = (*DEPTHS, "toffoli_count", "t_count", "t_estimate")
# The width of a product that is quick to build, from which a wide one is scaled up.
_NARROW = 128
# The share by which budgets fall in the search for volume. A chain's qubits vary little.
_STRIDE = 0.04
_SMALL_TABLE = 4  # bits, up to which a table is tried on any budget
# Chains whose tables have more entries than this for each bit of N only gain gates.
_ENTRIES_A_BIT = 8


class PowerCompiler(Compiler):
    """It offers chains and trees. Each is counted from one model of each of its parts."""

    def __init__(self, options: FormulaOptions) -> None:
        self.options, self._task = options, Task(options.spec)
        self._factors = SortedFactors(self._task)
        self._bits = len(self._task.factors) + options.spec.controlled  # that address the tables

    def check_size(self, figure: str, budget: float) -> None:
        """Refuse a tree by scaling a narrow product up, since a wide one takes seconds to build."""
        n, products = self._task.width, -(-self._bits // limits.TABLE_BITS) - 1
        is_whole = budget > limits.QUBITS and figure in _LEAST_IN_A_TREE
        if is_whole and n >= 4 * _NARROW:
            ((method, _),), modulus = _CHEAP_TREES, 1 << _NARROW
            narrow = model(Times(modulus, method, (_NARROW, _NARROW), False, math.inf)).ancillas
            if products * narrow * (n / _NARROW) ** METHODS[method].growth > limits.QUBITS:
                raise too_large(f"over {limits.QUBITS:,} qubits")

    def circuits(self, figure: str, budget: float) -> list[Built]:
        trees: list[Built] = [*self._trees(budget, self._shallow_trees(figure, budget))]
        expect_to_count(min((built.estimate("gates") for built in trees), default=0))
        if trees and self._bits > limits.TABLE_BITS:
            return trees  # only a single table could be shallower
        chain = self._best_chain(figure, budget)
        found = [chain, *trees, *self._trees(budget, _CHEAP_TREES)]
        if figure == "volume":
            found += self._narrower_chains(chain)
        return [built for built in found if built.gates.ancillas <= budget]

    def _shallow_trees(self, figure: str, budget: float) -> list[TreeKind]:
        if figure not in DEPTHS:
            return []
        kinds = _WIDEST_TREES
        if budget < math.inf or figure == "depth":
            kinds = _WIDEST_TREES + _NARROWER_TREES
        if self._task.width > _SLOW_WIDTH:
            return [kind for kind in kinds if kind in _OF_SLOW_WIDTHS]
        return kinds

    def _narrower_chains(self, widest: Built) -> list[Built]:
        """Return the chains with the fewest Toffolis on ever fewer ancillas."""

        def cheapest(room: float) -> Built | None:
            if room == math.inf:
                return widest
            return self._best_chain("toffoli_count", room) if room >= self.least_budget else None

        descent = down_the_budgets(cheapest, math.inf, _STRIDE, lambda: self.least_budget)
        return [built for _, built in descent]

    @property
    def least_budget(self) -> int:
        return self._narrowest.gates.ancillas

    @cached_property
    def _narrowest(self) -> Built:
        first = self._searched("toffoli_count", 0, 0)
        return self._searched("toffoli_count", 0, first.gates.ancillas)

    def _best_chain(self, figure: str, budget: float) -> Built:
        found = self._searched(figure, budget, budget)
        return found if found.gates.ancillas <= budget else self._narrowest

    def _searched(self, figure: str, budget: float, room: float) -> Built:
        """Choose the steps, the first window, and the steps again, with tables that fit `room`."""

        @cache
        def rank(links: Links, *, copies: bool) -> tuple[float, ...]:
            chain = PowerChain(self._factors, links, brief=True)
            return _rank(figure, budget, self._built(self._plan(chain, copies=copies), budget))

        def best_of(choices: list[Links]) -> Links:
            """All chains with the same adders add to the result alike, so only one need do so."""
            finalists = [
                min((x for x in choices if x.rows.adders is adders), key=partial(rank, copies=True))
                for adders in dict.fromkeys(links.rows.adders for links in choices)
            ]
            return min(finalists, key=partial(rank, copies=False))

        steps = [*self._steps(room, shallow=figure in DEPTHS)]
        best = best_of(steps)
        most = min(self._bits, limits.TABLE_BITS)
        sizes = [k for k in range(most + 1) if k <= _SMALL_TABLE or self._fits(k, room)]
        first = best_of([best._replace(first=k) for k in sizes]).first
        best = best_of([links._replace(first=first) for links in steps])
        return self._built(self._plan(PowerChain(self._factors, best), copies=False), budget)

    def _steps(self, budget: float, *, shallow: bool) -> Iterator[Links]:
        """Yield the steps to try.

        The exponent and the word have about half of a table's bits each.
        """
        n = self._task.width
        widest = min((_ENTRIES_A_BIT * n).bit_length() - 1, limits.TABLE_BITS - 1)
        for bits in range(1, widest + 1):
            if bits > _SMALL_TABLE and not self._fits(bits, budget - n):
                break
            kinds: list[Adders | None] = [None]
            if shallow and budget > 5 * n:
                kinds += [SHALLOW_ADDERS, SHALLOWEST_ADDERS]
            for window in range(max(1, bits // 2 - 1), min(bits, bits // 2 + 2) + 1):
                most = bits - window + 1
                for first, adders in itertools.product((most - 1, most), kinds):
                    yield Links(window, window, Rows(min(first, n), most, True, adders))

    def _plan(self, chain: PowerChain, *, copies: bool) -> Plan:
        return power_plan(chain, copies=copies)

    def _built(self, plan: Plan, budget: float) -> Built:
        """Return a chain's circuit, which passes the budget only if it must."""
        c = Builder(self.options.spec.data_qubits, limit=budget, may_overrun=True)
        assemble(c, plan)
        return Built.candidate(c, self.options)

    def _fits(self, bits: int, room: float) -> bool:
        return Grid.fitting(bits, self._task.width, room).qubits <= room

    def _trees(self, budget: float, kinds: list[TreeKind]) -> Iterator[Built]:
        task, count = self._task, self._bits
        least = min(task.width.bit_length(), 9) - 1 or 1  # a shorter window only adds products
        sizes = {-(-count // k): k for k in range(limits.TABLE_BITS, least - 1, -1) if k < count}
        for method, loose in kinds:
            if loose and task.modulus.bit_count() == 1:
                continue
            spare = ancillas_to_store(task, Branches(0, method, loose).shallow)
            for window in sizes.values():
                c = Builder(task.formula.data_qubits, limit=budget)
                with suppress(OverBudget):
                    assemble(c, power_plan(PowerTree(task, Branches(window, method, loose), spare)))
                    yield Built.candidate(c, self.options)


class ScalingCompiler(PowerCompiler):
    """Its circuits multiply a residue on the result's qubits by the product. Only chains can."""

    def _plan(self, chain: PowerChain, *, copies: bool) -> Plan:
        return scaling_plan(chain)

    def _trees(self, budget: float, kinds: list[TreeKind]) -> Iterator[Built]:
        return iter(())


def _rank(figure: str, budget: float, built: Built) -> tuple[float, ...]:
    width = max(budget, built.gates.ancillas)
    return width, *map(built.estimate, (figure, "toffoli_count", "qubits"))
