"""Choosing a circuit by a figure and a budget. This is the same for every kind of job.

A compiler builds the circuits that are worth counting for a figure, on so many ancillas. The
choice counts them, takes the least, and turns it in the direction that was asked for.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from ..counting.figures import WIDTHS
from ..jobs.options import Settings
from ..support.errors import QmulError
from .building import Built
from .directing import directed

T = TypeVar("T")

# The share by which budgets fall in the search for volume, which is flat near its least.
_STRIDE = 0.15
# Once the volume has risen to this many times the least so far, it only grows from there.
_FAR_PAST = 2


class Compiler(ABC):
    """It builds forward circuits for one job: never an inverse, and `+=` in place of `-=`."""

    @abstractmethod
    def circuits(self, figure: str, budget: float) -> Iterable[Built]:
        """Return candidates for the least of a figure, on at most so many ancillas.

        The figure is never a width, and the budget is never negative.
        """

    @property
    @abstractmethod
    def least_budget(self) -> int:
        """The fewest ancillas on which it has a circuit."""

    def best(self, figure: str, budget: float) -> Built | None:
        """Return the candidate with the least of a figure, or None if none fits the budget."""
        if budget < 0:
            return None
        if figure in WIDTHS:
            figure, budget = "toffoli_count", min(budget, self.least_budget)
        if figure == "toffoli_equivalent":  # the price of Toffolis has the rotations anyway
            figure = "toffoli_count"
        return least(self.circuits(figure, budget), figure)

    def check_size(self, figure: str, budget: float) -> None:  # noqa: B027
        """Refuse, before a long search, a circuit that no file could hold."""

    def shortfall(self, budget: float, beside: int) -> str:
        """Say what would do in place of a budget. So many qubits count `beside` the ancillas."""
        return f"the narrowest circuit needs at least {self.least_budget + beside}"


class Alternatives(Compiler):
    """It offers the best of each of several compilers. One that passes a limit is left out."""

    def __init__(self, compilers: Sequence[Compiler]) -> None:
        self._compilers = compilers

    def circuits(self, figure: str, budget: float) -> Iterable[Built]:
        return filter(None, self._each(lambda compiler: compiler.best(figure, budget)))

    @cached_property
    def least_budget(self) -> int:
        return min(self._each(lambda compiler: compiler.least_budget))

    def check_size(self, figure: str, budget: float) -> None:
        self._each(lambda compiler: compiler.check_size(figure, budget))

    def _each(self, ask: Callable[[Compiler], T]) -> list[T]:
        answers, refusals = [], []
        for compiler in self._compilers:
            try:
                answers.append(ask(compiler))
            except QmulError as error:
                refusals.append(error)
        if not answers:
            raise refusals[0]
        return answers


@dataclass(frozen=True)
class Need:
    """What a user asks for, and the compiler for `options.forward`.

    There is no figure to `minimize` if the user has only named a method.
    """

    options: Settings
    compiler: Compiler
    minimize: str | None = None
    max_qubits: int | None = None

    @property
    def budget(self) -> float:
        """The ancillas that both limits allow. It is negative if even the registers do not fit."""
        ancillas = math.inf if self.options.max_ancillas is None else self.options.max_ancillas
        return min(ancillas, (self.max_qubits or math.inf) - self.options.spec.data_qubits)

    def best(self) -> Built | None:
        """Return the circuit to write, or None if none fits.

        An inverse is not chosen by its own figures. It undoes the forward circuit that is chosen.
        """
        candidate = self.compiler.best(self.minimize or "toffoli_count", self.budget)
        return candidate and directed(candidate, self.options)

    def chosen(self) -> Built:
        """Return the circuit to write. Raises QmulError if none fits."""
        self.compiler.check_size(self.minimize or "toffoli_count", self.budget)
        if best := self.best():
            return best
        raise QmulError(self.refusal())

    def refusal(self) -> str:
        """Say what budget would do, in the unit of the tighter limit."""
        if self.budget == self.options.max_ancillas:
            given, beside = f"--max-ancillas is {self.options.max_ancillas}", 0
        else:
            given, beside = f"--max-qubits is {self.max_qubits}", self.options.spec.data_qubits
        return f"{given}, but {self.compiler.shortfall(self.budget, beside)}"


def least(found: Iterable[Built], figure: str) -> Built | None:
    """Return the circuit with the least of a figure; in a tie, of Toffolis and then of qubits."""
    circuits = list(found)
    for name in figure, "toffoli_count", "qubits":
        if len(circuits) > 1:  # a lone one is not counted, which may take a pass through its gates
            prices = [built.price(name) for built in circuits]
            lowest = min(prices)
            circuits = [x for x, price in zip(circuits, prices, strict=True) if price == lowest]
    return circuits[0] if circuits else None


def down_the_budgets(
    best_within: Callable[[float], Built | None],
    budget: float,
    stride: float,
    floor: Callable[[], int] = lambda: 0,
) -> Iterator[tuple[float, Built]]:
    """Yield ever smaller budgets, each with its best circuit, until none fits.

    Each budget is below the last circuit's ancillas by the share `stride`. It does not step over
    the `floor`, which is asked for only once a circuit has been found.
    """
    while budget >= 0 and (built := best_within(budget)):
        yield budget, built
        ancillas = built.gates.ancillas
        budget = min(ancillas - 1, max(int(ancillas * (1 - stride)), floor()))


def near_least_volume(
    within: Callable[[float], Iterable[Built]], budget: float, floor: Callable[[], int]
) -> list[Built]:
    """Return candidates for the least volume, from those with few Toffolis `within` some budgets.

    The budgets fall in strides towards the `floor`, and then in ever shorter steps around the best.
    """
    found: list[Built] = []
    known: list[tuple[int, float]] = []  # the ranges of budgets that give the same circuits

    def tried(room: float) -> list[Built]:
        if circuits := [*within(room)]:
            known.append((max(built.gates.ancillas for built in circuits), room))
        return circuits

    def cheapest(room: float) -> Built | None:
        return least(tried(room), "toffoli_count")

    for _, built in down_the_budgets(cheapest, budget, _STRIDE, floor):
        found.append(built)
        if built.price("volume") > _FAR_PAST * min(x.price("volume") for x in found):
            break
    stride = _STRIDE
    while best := least(found, "volume"):
        stride, ancillas = stride / 2, best.gates.ancillas
        step = max(1, round(stride * ancillas))
        for room in ancillas - step, min(ancillas + step, budget):
            if room >= 0 and not any(low <= room <= high for low, high in known):
                found += tried(room)
        if step == 1:
            break
    return found
