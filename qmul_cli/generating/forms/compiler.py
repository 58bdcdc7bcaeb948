"""Choosing among methods and budgets, by building their circuits and counting them."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from ...counting.figures import DEPTHS, WIDTHS, figure_to_minimize
from ...jobs.options import DEFAULT_METHOD, Options
from ...support import progress
from ...support.errors import QmulError, choose, whole
from ..builder import Builder
from ..building import Built
from ..multipliers import FALLBACKS, FRUGAL, METHODS
from .fitting import BudgetFitter

# On fewer ancillas, a method may do better in a figure that it does not aim at. It is followed
# until it is this many times behind the best. Those that aim at few Toffolis swing far in the rest.
_BEHIND, _FAR_BEHIND = 1.25, 3
_RANKS = {method: k for k, method in enumerate(METHODS)}


@dataclass(frozen=True)
class Need:
    """What a user asks for. The `method` of the options stands for all of `methods`."""

    options: Options
    methods: Sequence[str]
    minimize: str | None = None
    max_qubits: int | None = None

    @property
    def data_qubits(self) -> int:
        return sum(self.options.spec.registers.values())

    @property
    def budget(self) -> float:
        """In ancillas, under both limits. It is negative if even the registers do not fit."""
        ancillas = math.inf if self.options.max_ancillas is None else self.options.max_ancillas
        return min(ancillas, (self.max_qubits or math.inf) - self.data_qubits)

    def build(self, method: str, budget: float) -> Built | None:
        """The circuit that `--method` and `--max-ancillas` give."""
        limit = None if budget == math.inf else int(budget)
        named = partial(replace, self.options, method=method)
        return build(named(max_ancillas=limit)) if budget >= 0 else None


def need_for(options: Options, method: object, minimize: object, max_qubits: object) -> Need:
    """With no method named, a figure or a number of qubits opens the choice to all methods."""
    qubits = None if max_qubits is None else whole("--max-qubits", max_qubits, 1, 2**63)
    figure = None if minimize is None else figure_to_minimize(minimize)
    if method is not None:
        return Need(options, [choose("--method", method, METHODS)], figure, qubits)
    if figure is None and qubits is None:
        return Need(options, [options.method])
    return Need(options, [*METHODS], figure or "toffoli_count", qubits)


def best_for(need: Need) -> Built:
    """Return the circuit to write. A hopeless budget is refused.

    An inverse is not chosen by its own figures: it undoes the circuit that is chosen without it.
    """
    if not (best := best_if_any(replace(need, options=need.options.forward))):
        raise QmulError(refusal(need))
    best = best.forward()
    return (
        best.undone(replace(best.options, spec=need.options.spec))
        if need.options.spec.inverse
        else best
    )


def best_if_any(need: Need) -> Built | None:
    """The circuit with the least of the figure; in a tie, fewer Toffolis and then fewer qubits."""
    if need.options.spec.inverse:
        best = best_if_any(replace(need, options=need.options.forward))
        return best and best.undone(replace(best.options, spec=need.options.spec))
    if (figure := need.minimize) is None:
        return need.build(need.methods[0], need.budget)
    budget = need.budget
    if figure in WIDTHS:
        budget, figure = min(budget, narrowest(need).ancillas), "toffoli_count"
    search = _Search(need, figure)
    with progress.bar("choosing", 2 * len(need.methods), " steps") as advance:
        # Every method's widest circuit comes first, since the best of them cuts the descents short.
        descents = []
        # The default is the slowest to count, and seldom wins.
        for method in sorted(need.methods, key=lambda x: (x == DEFAULT_METHOD, _RANKS[x])):
            next(descent := search.descend(method, budget), None)
            descents.append(descent)
            advance(1)
        for descent in descents:
            for _ in descent:
                pass
            advance(1)
    return search.best


class _Search:
    def __init__(self, need: Need, figure: str) -> None:
        self._need, self._figure = need, figure
        self.best: Built | None = None
        self._score: tuple[float, ...] = (math.inf,)
        self._met: dict[tuple[object, ...], str] = {}

    def descend(self, method: str, budget: float) -> Iterator[None]:
        """Try a method on ever fewer ancillas while that might win, with a pause after each try."""
        need, by_volume = self._need, self._figure == "volume"
        growing = "toffoli_count" if by_volume else self._figure
        while built := need.build(method, budget):
            twin = FALLBACKS.get(method, method), built.gates.num_qubits, *built.gates.counts()
            if self._met.setdefault(twin, method) != method:
                return  # it has fallen back on a method that is being followed
            slack = self._slack(built, growing)
            if not by_volume and built.exceeds(growing, slack * max(1, self._score[0])):
                return
            score = *map(built.figure, (self._figure, "toffoli_count", "qubits")), _RANKS[method]
            if score < self._score:
                self.best, self._score = built, score
            floor = built.figure(growing) / slack
            budget = built.figure("ancillas") - 1
            del built  # which may be large
            yield
            if by_volume and floor:
                budget = min(budget, (self._score[0] - 1) // floor - need.data_qubits)
            elif floor >= self._score[0]:
                return

    def _slack(self, built: Built, figure: str) -> float:
        """How many times less of a figure this method might reach on fewer ancillas."""
        alone = len(self._need.methods) == 1
        if figure == built.aim or (built.roomy and (figure in DEPTHS or not alone)):
            return 1
        swings = built.aim == "toffoli_count" and figure not in ("t_count", "t_estimate")
        return math.inf if alone else _FAR_BEHIND if swings else _BEHIND


class _Least(NamedTuple):
    ancillas: int
    method: str


def narrowest(need: Need) -> _Least:
    """The least budget of any of the methods."""
    first, *others = sorted(need.methods, key=lambda method: method != FRUGAL[-1])
    least = _Least(least_budget(replace(need.options, method=first)), first)
    for method in others:
        if need.build(method, least.ancillas - 1):
            least = _Least(least_budget(replace(need.options, method=method)), method)
    return least


def refusal(need: Need) -> str:
    """The least budget that would do, in the unit of the tighter limit."""
    option, given, extra = "--max-qubits", need.max_qubits, need.data_qubits
    if need.budget == need.options.max_ancillas:
        option, given, extra = "--max-ancillas", need.options.max_ancillas, 0
    least = narrowest(need)
    who = least.method if len(need.methods) == 1 else "the narrowest circuit"
    text = f"{option} is {given}, but {who} needs at least {least.ancillas + extra}"
    if FRUGAL[-1] in need.methods:
        return text
    if fitting := next((method for method in FRUGAL if need.build(method, need.budget)), None):
        return f"{text}; --method {fitting} fits"
    fewest = narrowest(replace(need, methods=FRUGAL[-1:]))
    return f"{text}; no method fits, and {fewest.method} needs {fewest.ancillas + extra}"


def build(options: Options) -> Built | None:
    """None if the method does not fit in the budget."""
    if options.spec.inverse:
        forward = build(options.forward)
        return forward and forward.undone(options)
    budget = math.inf if options.max_ancillas is None else options.max_ancillas
    with progress.bar("building", None, " gates") as advance:
        fitter = _fitter(options, advance)
        if plain := fitter.plain(budget):
            return Built.candidate(plain, options, roomy=not fitter.is_small)
        return Built.candidate(gates, options) if (gates := fitter.narrowed(budget)) else None


def least_budget(options: Options) -> int:
    return _fitter(options.forward).least_budget()


def _fitter(options: Options, advance: Callable[[float], object] = lambda _: None) -> BudgetFitter:
    def cost(gates: Builder) -> int:
        built = Built(gates, options)
        return built.figure(built.aim)

    return BudgetFitter(options.spec, METHODS[options.method], cost, advance)
