"""The tree: look up each window's power, and multiply those in pairs.

A node that keeps its scratch is undone by erasures alone. Under a budget only the last nodes keep
theirs. The others copy their word out and are undone at once, so they run twice in all.
"""

import itertools
from typing import NamedTuple

import numpy as np

from ..arithmetic.adders import Adders
from ..multipliers import METHODS
from .parts import Times
from .schedule import Qubits, Round, Schedule, Use, even_cuts, model
from .task import Task, copied
from .windows import FactorWindow


class Branches(NamedTuple):
    """If `loose`, only the root reduces its product to below N."""

    window: int
    method: str
    loose: bool

    @property
    def shallow(self) -> Adders | None:
        adders = METHODS[self.method].adders
        return adders if adders.shallow else None


def tree(task: Task, branches: Branches, budget: float) -> Schedule | None:
    """Return a tree, or None if it does not fit. A wide product may raise OverBudget instead.

    A shallow tree runs its nodes side by side where there is room.
    """
    levels = _levels(task, branches, budget)
    nodes = [model(use.part) for level in levels for use in level]
    # The first `lean` nodes each leave a word. The rest leave all their scratch.
    words_before = [*itertools.accumulate((len(node.word) for node in nodes), initial=0)]
    kept = [*itertools.accumulate(node.ancillas for node in reversed(nodes))][::-1]
    room = budget - task.adder_ancillas(branches.shallow)
    fitting = (k for k, size in enumerate(kept) if words_before[k] + size <= room)
    if (lean := next(fitting, None)) is None:
        return None

    rounds: list[Round] = []
    words: list[Qubits] = []
    free, end, done = task.start + words_before[lean], task.start + budget, 0
    for level in levels:
        if words:
            pairs = zip(level, words[::2], words[1::2], strict=False)
            level = [use._replace(registers=(a, b)) for use, a, b in pairs]
        count = min(len(level), max(0, lean - done))
        ends = itertools.pairwise(words_before[done : done + count + 1])
        made = [task.start + np.arange(*pair) for pair in ends]
        waiting = iter(made)
        for batch in _batches(level[:count], free, end if branches.shallow else free):
            rounds += copied(batch, [next(waiting) for _ in batch])
        for batch in _batches(level[count:], free, end):
            rounds.append(batch)
            free, made = batch[-1].end, made + [use.word for use in batch]
        words, done = made + words[2 * len(level) :], done + len(level)
    return task.delivered(rounds, words[0], free, end - free, branches.shallow)


def _levels(task: Task, branches: Branches, budget: float) -> list[list[Use]]:
    """Return the nodes, without places.

    Each level pairs the words in order, and may leave the last.
    """
    windows = [
        FactorWindow(task.factors[at], task.modulus)
        for at, _ in even_cuts(len(task.factors), branches.window)
    ]
    windows[0] = windows[0]._replace(constant=task.constant)
    room = budget - 2 * len(windows) * task.width
    levels = [[window.look_up(0, room, shallow=bool(branches.shallow)) for window in windows]]
    widths = [task.width] * len(windows)
    while len(widths) > 1:
        loose, pairs = (
            branches.loose and len(widths) > 2,
            zip(widths[::2], widths[1::2], strict=False),
        )
        parts = [Times(task.modulus, branches.method, pair, loose, budget) for pair in pairs]
        levels.append([Use(part, (), 0) for part in parts])
        widths = [len(model(part).word) for part in parts] + widths[2 * len(parts) :]
    return levels


def _batches(uses: list[Use], free: int, end: float) -> list[Round]:
    """Return rounds of as many uses as have room for their scratch between `free` and `end`."""
    batches: list[Round] = []
    for use in uses:
        if batches and (beside := use._replace(scratch=batches[-1][-1].end)).end <= end:
            batches[-1].append(beside)
        else:
            batches.append([use._replace(scratch=free)])
    return batches
