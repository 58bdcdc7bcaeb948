"""The tree: look up each window's power, and multiply those in pairs.

A node that keeps its scratch is undone by erasures alone. Under a budget only the last nodes keep
theirs. The others are lean: they copy their word out and are undone at once, so they run twice.
"""

import itertools
from collections.abc import Iterator
from contextlib import ExitStack
from functools import lru_cache
from typing import NamedTuple

from ...circuit.rows import Wires
from ..arithmetic.adders import Adders
from ..builder import Builder
from ..gadgets import Content, model
from ..multipliers import METHODS
from ..pool import OverBudget
from .gadgets import Lean, Node, Times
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


class _Placed(NamedTuple):
    node: Node
    registers: list[Wires]
    content: Content = None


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

        gadgets = [*tables, *itertools.chain(*levels)]
        lean = self._lean_nodes(gadgets, c.room)
        homes = [c.allocate(len(model(gadget).word)) for gadget in gadgets[:lean]]
        leaves = zip(tables, windows, strict=True)
        nodes = [_Placed(table, [window.qubits], window.entries) for table, window in leaves]
        words, done = self._level(c, nodes, homes), len(nodes)
        for level in levels:
            pairs = zip(level, words[::2], words[1::2], strict=False)
            nodes = [_Placed(product, [a, b]) for product, a, b in pairs]
            words = self._level(c, nodes, homes[done:]) + words[2 * len(nodes) :]
            done += len(nodes)
        return words[0]

    def _products(self, leaves: int, room: float) -> Iterator[list[Times]]:
        """Yield the products of each level, which pairs the words in order and may leave one."""
        widths, (_, method, is_loose) = [self.task.width] * leaves, self._branches
        while len(widths) > 1:
            loose = is_loose and len(widths) > 2
            pairs = zip(widths[::2], widths[1::2], strict=False)
            gadgets = [Times(self.task.modulus, method, pair, loose, room) for pair in pairs]
            if not all(_fits(gadget, room) for gadget in gadgets):
                raise OverBudget
            yield gadgets
            widths = [len(model(gadget).word) for gadget in gadgets] + widths[2 * len(gadgets) :]

    def _lean_nodes(self, gadgets: list[Node], room: float) -> int:
        """Return how many of the first nodes are lean. Each of those leaves only its word."""
        sizes = [model(gadget).ancillas for gadget in gadgets]
        kept, words, widest = sum(sizes), 0, 0
        for k, gadget in enumerate(gadgets):
            if words + max(kept + self._spare, widest) <= room:
                return k
            kept, widest = kept - sizes[k], max(widest, sizes[k])
            words += len(model(gadget).word)
        raise OverBudget

    def _level(self, c: Builder, nodes: list[_Placed], homes: list[Wires]) -> list[Wires]:
        """Return the words of some nodes. The first are lean, as far as there are `homes`."""
        lean = [
            (Lean(node, tuple(map(len, registers))), [*registers, home], content)
            for (node, registers, content), home in zip(nodes, homes, strict=False)
        ]
        with ExitStack() as batch:  # which holds the scratch of those that run side by side
            for gadget, registers, content in lean:
                if not self.adders or model(gadget).ancillas > c.room:
                    batch.close()
                batch.enter_context(c.scope())
                c.use(gadget, *registers, content=content, on_stack=True)
        kept = [node.make(c, registers, content) for node, registers, content in nodes[len(lean) :]]
        return homes[: len(lean)] + kept


@lru_cache(1 << 8)
def _fits(gadget: Times, room: float) -> bool:
    """A wide product takes seconds to fail, and each size of the windows would try it again."""
    try:
        return model(gadget).ancillas <= room
    except OverBudget:
        return False
