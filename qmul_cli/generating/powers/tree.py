"""The tree: look up each window's power, and multiply those in pairs.

A node that keeps its scratch is undone by erasures alone. Under a budget only the last nodes keep
theirs. The others are lean: they copy their word out and are undone at once, so they run twice.
"""

import itertools
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import NamedTuple

from ...circuit.rows import Wires
from ..arithmetic.adders import Adders
from ..builder import Builder
from ..multipliers import METHODS
from ..parts import Part, model
from ..pool import OverBudget
from .parts import Times
from .task import PowerWord, Task
from .windows import Factor, FactorWindow, even_cuts


class Branches(NamedTuple):
    """If `loose`, only the root reduces its product to below N."""

    window: int
    method: str
    loose: bool

    @property
    def shallow(self) -> Adders | None:
        adders = METHODS[self.method].adders
        return adders if adders.shallow else None


class _Node(NamedTuple):
    """`make` uses the part, and returns its word."""

    part: Part
    make: Callable[[Builder], Wires]


class PowerTree(PowerWord):
    """It leaves so many ancillas `spare` for what follows, or else raises OverBudget.

    A shallow one runs its lean nodes side by side where there is room.
    """

    def __init__(self, task: Task, branches: Branches, spare: int) -> None:
        super().__init__(task, branches.shallow)
        self._branches, self._spare = branches, spare

    def product(self, c: Builder, start: list[Factor]) -> Wires:
        task, factors = self.task, [*start, *self.task.factors]
        cuts = even_cuts(len(factors), self._branches.window)
        windows = [FactorWindow(factors[at], task.modulus) for at, _ in cuts]
        windows[0] = windows[0]._replace(constant=task.constant)
        room = c.room - 2 * len(windows) * task.width  # less the words of all nodes
        tables = [window.table(room, shallow=bool(self.adders)) for window in windows]
        levels = [*self._products(len(windows), c.room)]

        parts = [*tables, *itertools.chain(*levels)]
        lean = self._lean_nodes(parts, c.room)
        homes = [c.allocate(len(model(part).word)) for part in parts[:lean]]
        leaves = zip(windows, tables, strict=True)
        nodes = [_Node(x, partial(window.look_up, table=x, on_stack=True)) for window, x in leaves]
        words, done = self._level(c, nodes, homes), len(nodes)
        for level in levels:
            pairs = zip(level, words[::2], words[1::2], strict=False)
            nodes = [_Node(x, partial(_times, part=x, factors=[a, b])) for x, a, b in pairs]
            words = self._level(c, nodes, homes[done:]) + words[2 * len(nodes) :]
            done += len(nodes)
        return words[0]

    def _products(self, leaves: int, room: float) -> Iterator[list[Times]]:
        """Yield the products of each level, which pairs the words in order and may leave one."""
        widths, (_, method, is_loose) = [self.task.width] * leaves, self._branches
        while len(widths) > 1:
            loose, pairs = (
                is_loose and len(widths) > 2,
                zip(widths[::2], widths[1::2], strict=False),
            )
            parts = [Times(self.task.modulus, method, pair, loose, room) for pair in pairs]
            if not all(_fits(part, room) for part in parts):
                raise OverBudget
            yield parts
            widths = [len(model(part).word) for part in parts] + widths[2 * len(parts) :]

    def _lean_nodes(self, parts: list[Part], room: float) -> int:
        """Return how many of the first nodes are lean. Each of those leaves only its word."""
        sizes = [model(part).ancillas for part in parts]
        kept, words, widest = sum(sizes), 0, 0
        for k, part in enumerate(parts):
            if words + max(kept + self._spare, widest) <= room:
                return k
            kept, widest = kept - sizes[k], max(widest, sizes[k])
            words += len(model(part).word)
        raise OverBudget

    def _level(self, c: Builder, nodes: list[_Node], homes: list[Wires]) -> list[Wires]:
        """Return the words of some nodes. The first are lean, as far as there are `homes`."""
        lean, waiting = nodes[: len(homes)], iter(homes)
        for batch in _batches(lean, c.room if self.adders else 0):
            with c.computed(_side_by_side, batch) as words:
                c.step("copy")
                for word in words:
                    c.cx(word, next(waiting))
        return homes[: len(lean)] + _side_by_side(c, nodes[len(lean) :])


@lru_cache(1 << 8)
def _fits(part: Times, room: float) -> bool:
    """A wide product takes seconds to fail, and each size of the windows would try it again."""
    try:
        return model(part).ancillas <= room
    except OverBudget:
        return False


def _times(c: Builder, part: Times, factors: list[Wires]) -> Wires:
    with c.hinted("times", on=factors) as hint:
        word = hint["word"] = c.use(part, *factors, on_stack=True)
    return word


def _side_by_side(c: Builder, nodes: list[_Node]) -> list[Wires]:
    return [node.make(c) for node in nodes]


def _batches(nodes: list[_Node], room: float) -> list[list[_Node]]:
    """Return groups of as many nodes as have room for their scratch together, and at least one."""
    batches: list[list[_Node]] = []
    left = 0.0
    for node in nodes:
        size = model(node.part).ancillas
        if not batches or size > left:
            batches.append([])
            left = room
        batches[-1].append(node)
        left -= size
    return batches
