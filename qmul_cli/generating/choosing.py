"""What the compilers of formulas share: the budget, its refusal, and the way down the budgets."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from ..jobs.options import ChosenOptions
from ..support.errors import QmulError
from .building import Built

T = TypeVar("T")


class Chooser(ABC):
    """Its `options` may be given another budget at any time."""

    def __init__(self, options: ChosenOptions) -> None:
        self.options, self._data = options, sum(options.spec.registers.values())

    @abstractmethod
    def best(self, figure: str, budget: float) -> Built | None:
        """In a tie, fewer Toffolis and then fewer qubits."""

    @property
    @abstractmethod
    def least_budget(self) -> int: ...

    @property
    def budget(self) -> float:
        """In ancillas, under both limits."""
        ancillas, qubits = self.options.max_ancillas, self.options.max_qubits
        return min(math.inf if ancillas is None else ancillas, (qubits or math.inf) - self._data)

    def chosen(self) -> Built:
        """The best circuit for the options. A hopeless budget is refused."""
        if best := self.best(self.options.minimize, self.budget):
            return best
        raise QmulError(self.refusal())

    def refusal(self) -> str:
        option, given, extra = "--max-qubits", self.options.max_qubits, self._data
        if self.budget == self.options.max_ancillas:
            option, given, extra = "--max-ancillas", self.options.max_ancillas, 0
        fewest = self.least_budget + extra
        return f"{option} is {given}, but the narrowest circuit needs at least {fewest}"

    def curve(self, figure: str, stride: float) -> Iterator[tuple[int | None, Built]]:
        """Ever smaller budgets, each with its best circuit."""
        budget = self.budget
        while built := self.best(figure, budget):
            yield None if budget == math.inf else int(budget), built
            budget = self._narrower(built, stride)

    def _narrower(self, built: Built, stride: float, *, to_the_least: bool = True) -> int:
        ancillas = built.gates.ancillas
        fewest = self.least_budget if to_the_least else 0
        return min(ancillas - 1, max(int(ancillas * (1 - stride)), fewest))


class BestOf(Chooser):
    """The best of what several compilers find. One that passes a limit is left out."""

    def __init__(self, options: ChosenOptions, compilers: list[Chooser]) -> None:
        super().__init__(options)
        self._compilers = compilers

    def best(self, figure: str, budget: float) -> Built | None:
        return least(filter(None, self._each(lambda x: x.best(figure, budget))), figure)

    @property
    def least_budget(self) -> int:
        return min(self._each(lambda x: x.least_budget))

    def _each(self, ask: Callable[[Chooser], T]) -> list[T]:
        found, refusal = [], None
        for compiler in self._compilers:
            try:
                found.append(ask(compiler))
            except QmulError as error:
                refusal = error
        if refusal and not found:
            raise refusal
        return found


def least(found: Iterable[Built], figure: str) -> Built | None:
    """Return the circuit with the least of a figure, with a tie settled as `best` settles it."""
    order = figure, "toffoli_count", "qubits"
    return min(found, key=lambda built: tuple(map(built.price, order)), default=None)
