"""The circuits for a product of powers that are worth counting, for a figure and a budget."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

from ...counting.counting import expect_to_count
from ...counting.figures import DEPTHS
from ...jobs.options import FormulaOptions
from ...support import limits
from ..builder import Builder
from ..building import Built, too_large
from ..choosing import Compiler, near_least_volume
from ..gadgets import model
from ..multipliers import METHODS
from ..plans.assembling import assemble
from ..pool import OverBudget
from .chain import SortedFactors
from .gadgets import Times
from .links import LinkSearch
from .planning import ancillas_to_store, power_plan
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
# The chain of least volume in any room is a guess, since its tables then take all they can use.
# In trials, the best on a budget had up to this many times its ancillas.
_ABOVE_THE_GUESS = 1.3


class PowerCompiler(Compiler):
    """It offers chains and trees. Each is counted from one model of each of its gadgets."""

    _scales = False

    def __init__(self, options: FormulaOptions) -> None:
        self.options, self._task = options, Task(options.spec)
        self._factors = SortedFactors(self._task)

    def check_size(self, figure: str, budget: float) -> None:
        """Refuse a tree by scaling a narrow product up, since a wide one takes seconds to build."""
        n, products = self._task.width, -(-self._task.address_bits // limits.TABLE_BITS) - 1
        is_whole = budget > limits.QUBITS and figure in _LEAST_IN_A_TREE
        if is_whole and n >= 4 * _NARROW:
            ((method, _),), modulus = _CHEAP_TREES, 1 << _NARROW
            narrow = model(Times(modulus, method, (_NARROW, _NARROW), False, math.inf)).ancillas
            if products * narrow * (n / _NARROW) ** METHODS[method].growth > limits.QUBITS:
                raise too_large(f"over {limits.QUBITS:,} qubits")

    def circuits(self, figure: str, budget: float) -> list[Built]:
        trees: list[Built] = [*self._trees(budget, self._shallow_trees(figure, budget))]
        expect_to_count(min((built.estimate("gates") for built in trees), default=0))
        if trees and self._task.address_bits > limits.TABLE_BITS:
            return trees  # only a single table could be shallower
        chain = self._best_chain(figure, budget)
        found = [chain, *trees, *self._trees(budget, _CHEAP_TREES)]
        if figure == "volume":
            start = min(budget, int(_ABOVE_THE_GUESS * chain.gates.ancillas))
            found += near_least_volume(self._chain_within, start, lambda: self.least_budget)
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

    def _chain_within(self, budget: float) -> list[Built]:
        """Return the chain with the fewest Toffolis, if any fits."""
        return [self._best_chain("toffoli_count", budget)] if budget >= self.least_budget else []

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
        search = LinkSearch(self._factors, self.options, figure, budget, scales=self._scales)
        return search.best(room)

    def _trees(self, budget: float, kinds: list[TreeKind]) -> Iterator[Built]:
        task, count = self._task, self._task.address_bits
        shortest = min(task.width.bit_length(), 9) - 1 or 1  # a shorter window only adds products
        sizes = {-(-count // k): k for k in range(limits.TABLE_BITS, shortest - 1, -1) if k < count}
        if 0 < count <= limits.TABLE_BITS:
            sizes[1] = count  # a lone table, which stays loaded while it is added to a result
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

    _scales = True

    def _trees(self, budget: float, kinds: list[TreeKind]) -> Iterator[Built]:
        return iter(())
