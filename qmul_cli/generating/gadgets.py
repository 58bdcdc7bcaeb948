"""Gadgets: gates that a builder's log names, and that are built only while they are wanted.

Equal gadgets differ only in the entries of their tables, and so in their X and CX gates. One model
of each therefore gives a whole circuit's qubits and Toffolis, however large that is.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..circuit.rows import CX, Wires

if TYPE_CHECKING:
    from .builder import Builder

# What sets one use of a gadget apart, such as its table. Without it, a gadget builds its model.
Content = Callable[[], Any] | None


class Gadget(ABC):
    """Gates on wires 0, 1, ...: some registers and then ancillas. Gadgets can be hashed.

    If it has any steps of its own, its gates start with one.
    """

    @abstractmethod
    def build(self, content: Content) -> "tuple[Builder, Wires]":
        """Return the gates, and the wires of the word that they leave for a mirror image."""

    def outline(self) -> "Builder":
        """Return gates that have the steps and the hints of every use."""
        return self.build(None)[0]

    def changed_wires(self) -> NDArray[np.intp]:
        """Return the wires of its registers that it may leave changed."""
        return self.outline().targets()

    @property
    def slack(self) -> int:
        """How much greater than its model's its Toffoli depth can be."""
        return 0

    @property
    def cnots(self) -> int:
        """About how many CX gates it has besides those of its model."""
        return 0

    def sample(self) -> Content:
        """Return typical content, if its model lacks some gates without that."""
        return None


class GadgetModel(NamedTuple):
    """What all uses of a gadget have in common.

    So many of its ancillas are `held` after its gates. Those `of_word` carry its word, and `word`
    has each bit's place among the gadget's registers and then these.
    """

    counts: NDArray[np.int64]
    ancillas: int
    held: int
    of_word: Wires
    word: NDArray[np.intp]
    has_steps: bool
    has_hints: bool


# A search for one circuit meets some thousands of gadgets, and a model takes little memory.
@lru_cache(1 << 12)
def model(gadget: Gadget) -> GadgetModel:
    gates, word = gadget.build(None)
    counts = gates.counts()
    counts[CX] += gadget.cnots
    is_ancilla = word >= gates.first_ancilla
    of_word = np.unique(word[is_ancilla])
    places = np.where(is_ancilla, gates.first_ancilla + np.searchsorted(of_word, word), word)
    return GadgetModel(
        counts, gates.ancillas, gates.in_use, of_word, places, bool(gates.steps), gates.has_hints
    )


def wires_in_order(gadget: Gadget, gates: "Builder") -> NDArray[np.intp]:
    """Return a gadget's own wires in the order in which a use gives it qubits for them.

    First come its registers, then the ancillas of its word, the others that it holds, and the rest.
    """
    ranks = np.full(gates.num_qubits, 3, np.int8)
    ranks[gates.held_wires], ranks[model(gadget).of_word], ranks[: gates.first_ancilla] = 2, 1, 0
    return np.argsort(ranks, kind="stable")
