"""The circuits for a plain product: each method, on the whole budget and on smaller ones."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from ...counting.figures import DEPTHS
from ...jobs.options import DEFAULT_METHOD, Options
from ...support import progress
from ..builder import Builder
from ..building import Built
from ..choosing import Compiler
from ..multipliers import FALLBACKS, FRUGAL, METHODS
from .fitting import BudgetFitter

# On fewer ancillas, a method may do better in a figure that it does not aim at. It is followed
# until it is this many times behind the best.
_BEHIND = 1.25
# A method that minimises Toffolis can vary threefold in depth from one budget to the next, so it
# is given a wider margin.
_FAR_BEHIND = 3
# A tie goes to the method that the table lists first.
_RANKS = {method: k for k, method in enumerate(METHODS)}


class _Narrowest(NamedTuple):
    ancillas: int
    method: str


class ProductCompiler(Compiler):
    """It searches some methods. The options' own method and budget are not used."""

    def __init__(self, options: Options, methods: Sequence[str]) -> None:
        self.options, self.methods = options, methods

    def build(self, method: str, budget: float) -> Built | None:
        """Return the circuit that `--method` and `--max-ancillas` give, or None if none fits."""
        if budget < 0:
            return None
        limit = None if budget == math.inf else int(budget)
        options = replace(self.options, method=method, max_ancillas=limit)
        with progress.bar("building", None, " gates") as advance:
            fitter = _fitter(options, advance)
            if plain := fitter.plain(budget, is_half=options.keep_scratch):
                return Built.candidate(plain, options, roomy=not fitter.is_small)
            narrowed = fitter.narrowed(budget)
            return Built.candidate(narrowed, options) if narrowed else None

    def circuits(self, figure: str, budget: float) -> list[Built]:
        """Return only the best, since the circuits may be too large to hold together."""
        search = _MethodSearch(self, figure)
        with progress.bar("choosing", 2 * len(self.methods), " steps") as advance:
            # Each method's widest circuit comes first, since the best of those cuts the descents
            # short. The default method is the slowest to count and seldom wins, so it is last.
            descents = []
            for method in sorted(self.methods, key=lambda x: (x == DEFAULT_METHOD, _RANKS[x])):
                descents.append(search.descend(method, budget))
                next(descents[-1], None)
                advance(1)
            for descent in descents:
                for _ in descent:
                    pass
                advance(1)
        return [search.best] if search.best else []

    @property
    def least_budget(self) -> int:
        return self._narrowest.ancillas

    @cached_property
    def _narrowest(self) -> _Narrowest:
        """The most frugal method comes first, so that one failed build rules out each other."""
        first, *others = sorted(self.methods, key=lambda method: method != FRUGAL[-1])
        found = self._narrowest_of(first)
        for method in others:
            if self.build(method, found.ancillas - 1):
                found = self._narrowest_of(method)
        return found

    def _narrowest_of(self, method: str) -> _Narrowest:
        return _Narrowest(_fitter(replace(self.options, method=method)).least_budget(), method)

    def shortfall(self, budget: float, beside: int) -> str:
        """Say what would do, and name a frugal method that fits if the user has left those out."""
        who = self.methods[0] if len(self.methods) == 1 else "the narrowest circuit"
        text = f"{who} needs at least {self.least_budget + beside}"
        if FRUGAL[-1] in self.methods:
            return text
        for method in FRUGAL:
            if self.build(method, budget):
                return f"{text}; --method {method} fits"
        ancillas, method = self._narrowest_of(FRUGAL[-1])
        return f"{text}; no method fits, and {method} needs {ancillas + beside}"


class NamedMethod(ProductCompiler):
    """A method that is named without a figure has one circuit: that on the whole budget."""

    def circuits(self, figure: str, budget: float) -> list[Built]:
        built = self.build(self.methods[0], budget)
        return [built] if built else []


class _MethodSearch:
    """It keeps the `best` circuit so far, whose figures tell each method when to give up."""

    def __init__(self, compiler: ProductCompiler, figure: str) -> None:
        self._compiler, self._figure = compiler, figure
        self.best: Built | None = None
        self._score: tuple[float, ...] = (math.inf,)
        self._builders: dict[tuple[object, ...], str] = {}  # the first method to give some counts

    def descend(self, method: str, budget: float) -> Iterator[None]:
        """Try a method on ever fewer ancillas while that might win, with a pause after each try."""
        by_volume = self._figure == "volume"
        rising = "toffoli_count" if by_volume else self._figure  # as the budget falls
        while built := self._compiler.build(method, budget):
            counts = FALLBACKS.get(method, method), built.gates.num_qubits, *built.gates.counts()
            if self._builders.setdefault(counts, method) != method:
                return  # it has fallen back on a method that is being followed
            slack = self._slack(built, rising)
            if not by_volume and built.exceeds(rising, slack * max(1, self._score[0])):
                return
            score = *map(built.figure, (self._figure, "toffoli_count", "qubits")), _RANKS[method]
            if score < self._score:
                self.best, self._score = built, score
            floor = built.figure(rising) / slack
            budget = built.gates.ancillas - 1
            del built  # which may be large
            yield
            if by_volume and floor:  # skip to the width at which so many Toffolis would win
                qubits = (self._score[0] - 1) // floor
                budget = min(budget, qubits - self._compiler.options.spec.data_qubits)
            elif floor >= self._score[0]:
                return

    def _slack(self, built: Built, figure: str) -> float:
        """Return how many times less of a figure this method might reach on fewer ancillas."""
        is_alone, aim = len(self._compiler.methods) == 1, aim_of(built.options.method)
        if figure == aim or (built.roomy and (figure in DEPTHS or not is_alone)):
            return 1
        if is_alone:
            return math.inf
        if aim == "toffoli_count" and figure not in ("t_count", "t_estimate"):
            return _FAR_BEHIND
        return _BEHIND


def aim_of(method: str) -> str:
    """Return the figure that a method minimises. Fewer ancillas never give less of it."""
    return "toffoli_depth" if METHODS[method].adders.shallow else "toffoli_count"


def _fitter(options: Options, advance: Callable[[float], object] = lambda _: None) -> BudgetFitter:
    def cost(gates: Builder) -> int:
        return Built(gates, options).figure(aim_of(options.method))

    return BudgetFitter(options.spec, METHODS[options.method], cost, advance)
