"""What the kernel asks in the middle of a rule. `search/` answers, and no answer is trusted."""

from collections.abc import Iterable, Iterator
from typing import Protocol

from .algebra import Sum
from .tracing.graph import Graph, Literals
from .tracing.rebuilding import FindCarries


class Guide(Protocol):
    """Each member is described where `search/` defines it."""

    @property
    def find_carries(self) -> FindCarries: ...

    def simplify(self, total: Sum) -> None: ...
    def find_borrowings(self, graph: Graph) -> Literals: ...
    def leaves_below(self, graph: Graph, x: int, y: int) -> Iterator[list[int]]: ...
    def guesses(self, graph: Graph, literals: Iterable[int]) -> Iterator[list[int]]: ...
