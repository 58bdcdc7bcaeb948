"""Choosing a chain's windows and rows, by counting brief chains."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from ...counting.figures import DEPTHS
from ...jobs.options import FormulaOptions
from ...support import limits
from ..arithmetic.adders import SHALLOW_ADDERS, SHALLOWEST_ADDERS, Adders
from ..arithmetic.grids import Grid
from ..builder import Builder
from ..building import Built
from ..choosing import least
from ..plans.assembling import assemble
from .chain import Links, PowerChain, SortedFactors
from .multiplying import Rows
from .planning import power_plan, scaling_plan

_SMALL_TABLE = 4  # bits, up to which a table is tried on any budget
# Chains whose tables have more entries than this for each bit of N only gain gates.
_ENTRIES_A_BIT = 8
# On fewer ancillas than so many words, a lookahead adder leaves no room for a table.
_WORDS_FOR_LOOKAHEAD = 5
# Below the best size of table, each bit less costs more than the last did. One this many times
# behind the best ends the search.
_BEHIND = 1.15


class _Trial(NamedTuple):
    """Some links, and the brief circuit that they give."""

    links: Links
    built: Built


class LinkSearch:
    """It finds the chain with the least of a figure; or the narrowest, if none fits the budget.

    If it `scales`, its chains multiply a residue on the result's qubits by the product.
    """

    def __init__(
        self,
        factors: SortedFactors,
        options: FormulaOptions,
        figure: str,
        budget: float,
        *,
        scales: bool,
    ) -> None:
        self._factors, self._options, self._scales = factors, options, scales
        self._task, self._figure, self._budget = factors.task, figure, budget

    def best(self, room: float) -> Built:
        """Choose the steps, the first window, and the steps again, with tables that fit `room`."""
        steps = [*self._steps(room)]
        best = self._best_of(steps)
        most = min(self._task.address_bits, limits.TABLE_BITS)
        sizes = [k for k in range(most + 1) if self._is_tried(k, room)]
        first = self._best_of([best._replace(first=k) for k in sizes]).first
        choices = [links._replace(first=first) for links in steps]
        if first + 1 in sizes:
            choices += (x._replace(first=first + 1) for x in choices[:] if self._spares_a_step(x))
        return self._built(PowerChain(self._factors, self._best_of(choices)))

    def _spares_a_step(self, links: Links) -> bool:
        """Return whether the chain is a step shorter if its first window has one bit more."""
        return links.window > 1 and (self._task.address_bits - links.first) % links.window == 1

    def _steps(self, room: float) -> Iterator[Links]:
        """Yield the steps to try. The exponent and the word have about half of a table's bits."""
        n = self._task.width
        kinds: list[Adders | None] = [None]
        if self._figure in DEPTHS and room > _WORDS_FOR_LOOKAHEAD * n:
            kinds += [SHALLOW_ADDERS, SHALLOWEST_ADDERS]
        widest = min((_ENTRIES_A_BIT * n).bit_length() - 1, limits.TABLE_BITS - 1)
        for bits in range(1, widest + 1):
            if not self._is_tried(bits, room - n):
                break
            for window in range(max(1, bits // 2 - 1), min(bits, bits // 2 + 2) + 1):
                most = bits - window + 1
                for first, adders in itertools.product((most - 1, most), kinds):
                    yield Links(window, window, Rows(min(first, n), most, True, adders))

    def _is_tried(self, bits: int, room: float) -> bool:
        return bits <= _SMALL_TABLE or Grid.fitting(bits, self._task.width, room).qubits <= room

    def _best_of(self, choices: list[Links]) -> Links:
        """All chains with the same adders add to the result alike, so only one need do so."""
        kinds = dict.fromkeys(links.rows.adders for links in choices)
        alike = ([links for links in choices if links.rows.adders is kind] for kind in kinds)
        finalists = [self._down_the_tables(group) for group in alike]
        if len(finalists) == 1:
            return finalists[0]
        return self._least([self._trial(links, copies=False) for links in finalists]).links

    def _down_the_tables(self, choices: list[Links]) -> Links:
        """Try ever smaller tables, until a chain fits and they have fallen far behind it."""
        winners: list[_Trial] = []  # one for each size of table, the smallest first
        for bits in sorted({links.table_bits for links in choices}, reverse=True):
            same_size = (links for links in choices if links.table_bits == bits)
            winners.insert(0, self._least([self._trial(x, copies=True) for x in same_size]))
            latest, best = winners[0].built, self._least(winners).built
            fits = max(best.gates.ancillas, latest.gates.ancillas) <= self._budget
            if fits and latest.price(self._figure) > _BEHIND * best.price(self._figure):
                break
        return self._least(winners).links

    def _least(self, trials: list[_Trial]) -> _Trial:
        """Return the best of those that fit the budget; or else of the narrowest."""
        width = max(self._budget, min(trial.built.gates.ancillas for trial in trials))
        best = least((x.built for x in trials if x.built.gates.ancillas <= width), self._figure)
        return next(trial for trial in trials if trial.built is best)

    def _trial(self, links: Links, *, copies: bool) -> _Trial:
        chain = PowerChain(self._factors, links, brief=True)
        return _Trial(links, self._built(chain, copies=copies))

    def _built(self, chain: PowerChain, *, copies: bool = False) -> Built:
        c = Builder(self._options.spec.data_qubits, limit=self._budget, may_overrun=True)
        assemble(c, scaling_plan(chain) if self._scales else power_plan(chain, copies=copies))
        return Built.candidate(c, self._options)
