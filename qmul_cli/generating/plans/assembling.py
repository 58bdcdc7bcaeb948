"""The gates of a plan: make the words that each effect needs, apply it, and undo the words.

For `l = min(a, b); h = max(a, b)` there are two effects, which each store a selection. The first
needs a - b and its sign. Those stay on their qubits, since the second needs them too, and their
mirror image follows the second. Words are also undone before a register that they read changes.
"""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from enum import Enum, auto
from typing import NamedTuple

from ...circuit.hints import Fields
from ...circuit.rows import Wires
from ..arithmetic.adding import Adding
from ..arithmetic.bits import TRUE, Bits, bits_on, under_control
from ..builder import Builder
from .operations import Key, Operation, Site


class Effect(ABC):
    """What a statement does to a register or to the phase, with the words that it `needs`.

    No scratch may hang on the registers that it `changes`. Its gates and those of its words may
    have a `step` of their own. If it has a `hint`, that follows them.
    """

    step: str | None = None
    hint: Fields | None = None

    def __init__(self, needs: Iterable[Key], changes: Iterable[str] = ()) -> None:
        self.needs, self.changes = tuple(needs), frozenset(changes)

    @abstractmethod
    def apply(self, c: Builder, assembly: "Assembly") -> None:
        """Add its gates, after asking the assembly to make its words."""


class Keeping(Enum):
    """Which words stay on their qubits from one effect to the next."""

    NONE = auto()
    NEEDED = auto()  # all of them, as long as a later effect needs one
    ALL = auto()


class Plan(NamedTuple):
    """A graph of operations, in which parts come first, and the effects that use their words.

    With a `control`, the effects act only where that qubit is 1. They add by `adding`.
    """

    operations: Mapping[Key, Operation]
    effects: Sequence[Effect]
    control: Wires | None = None
    adding: Adding = Adding()
    keeping: Keeping = Keeping.NEEDED


def assemble(c: Builder, plan: Plan) -> None:
    """Add a plan's gates and hints. Raises OverBudget."""
    Assembly(plan).build(c)


class Assembly:
    """A plan on its way into gates. `effect` is the one that is being applied."""

    effect: Effect

    def __init__(self, plan: Plan) -> None:
        self.plan, self.site = plan, Site()
        self._open = ExitStack()  # the mirror images that are still to come
        self._read: set[str | None] = set()
        self._is_masked = False
        self._places = {key: place for place, key in enumerate(plan.operations)}
        # The number of the last effect that needs each word, or a word that is made from it.
        self._last = {key: n for n, effect in enumerate(plan.effects) for key in effect.needs}
        for key in sorted(plan.operations, key=self._places.__getitem__, reverse=True):
            for part in plan.operations[key].parts if key in self._last else ():
                self._last[part] = max(self._last.get(part, 0), self._last[key])

    def build(self, c: Builder) -> None:
        with self._open:
            for number, effect in enumerate(self.plan.effects):
                if not self._read.isdisjoint(effect.changes):
                    self._undo_words()
                self.effect = effect
                effect.apply(c, self)
                if effect.hint:
                    c.note("statement", **effect.hint)
                if not self._keeps_words_after(number):
                    self._undo_words()

    def make(self, c: Builder, wanted: Iterable[Key]) -> None:
        """Make these words and all that they need, unless they are on qubits already."""
        operations, needed, waiting = self.plan.operations, set(), [*wanted]
        while waiting:
            if (key := waiting.pop()) not in needed and key not in self.site.words:
                needed.add(key)
                waiting += operations[key].parts
        order = sorted(needed, key=self._places.__getitem__)
        self._read |= {operations[key].register for key in order}
        jobs = [key for key in order if operations[key].is_job]
        for stays, run in itertools.groupby(order, lambda key: operations[key].stays):
            if stays:
                self._compute(c, [*run], jobs)
            else:
                self._open.enter_context(c.computed(self._compute, [*run], jobs))
        self._mark_step(c)

    def _compute(self, c: Builder, keys: list[Key], jobs: list[Key]) -> None:
        """Compute some words. The `jobs` that are still to come get equal shares of the room."""
        self._mark_step(c)
        for key in keys:
            if key in jobs:
                self.site.share = 1 / (len(jobs) - jobs.index(key))
            self.site.words[key] = self.plan.operations[key].compute(c, self.site)
            if key in jobs:
                self._mark_step(c)

    def mask(self, c: Builder, key: Key, control: Wires) -> None:
        """Make a word 0 where the control is 0, for the rest of this effect."""
        words = self.site.words

        def masked(c: Builder) -> Bits:
            c.step("control")
            return bits_on(under_control(c, words[key], control, shallow=True))

        self._open.callback(words.update, {key: words[key]})
        self._is_masked = True
        if words[key] == [TRUE]:
            words[key] = bits_on(control)
        else:
            words[key] = self._open.enter_context(c.computed(masked))

    def step(self, c: Builder, name: str) -> None:
        """Start a step, unless the effect has one of its own."""
        if not self.effect.step:
            c.step(name)

    def _mark_step(self, c: Builder) -> None:
        if self.effect.step:
            c.step(self.effect.step)

    def _keeps_words_after(self, number: int) -> bool:
        made = {key: self.plan.operations[key] for key in self.site.words}
        if self._is_masked or any(operation.moves_part for operation in made.values()):
            return False
        if self.plan.keeping != Keeping.NEEDED:
            return self.plan.keeping == Keeping.ALL
        # A register or a constant costs nothing to make again.
        costly = (key for key, own in made.items() if own.parts and not own.stays)
        return any(self._last.get(key, 0) > number for key in costly)

    def _undo_words(self) -> None:
        self._open.close()
        self._read.clear()
        self._is_masked = False
        self.site.selections.clear()
        for key in [key for key in self.site.words if not self.plan.operations[key].stays]:
            del self.site.words[key]
