"""Proving a block once, for all that have the same gates up to the names of their qubits."""

from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....circuit.rows import NONE
from ..kernel.facts import Fact
from ..kernel.frames import Frame
from ..kernel.tracing.graph import variables
from ..kernel.tracing.stretch import Stretch
from .loose_bits import LooseBits


class Lemma(NamedTuple):
    """A frame that has run a block, some facts about it, and its qubits that no gate touches."""

    frame: Frame
    facts: list[Fact]
    beside: NDArray[np.intp]


class Lemmas:
    """The lemmas of one proof, by their gates and by what their qubits start as."""

    def __init__(self) -> None:
        self._known: dict[Hashable, Lemma] = {}
        self.ripples: dict[tuple[int, int, int], tuple[Frame, list[int], Fact]] = {}
        self.parts: dict[Hashable, LooseBits] = {}

    def about(
        self,
        frame: Frame,
        gates: Stretch,
        registers: Sequence[Sequence[int]],
        prove: Callable[[NDArray[np.intp]], tuple[Frame, list[Fact]]],
        *more: Hashable,
        free: Sequence[int] = (),
    ) -> tuple[Lemma, tuple[NDArray[np.intp], NDArray[np.intp]]]:
        """Return a lemma for these gates, and the pairs of its untouched qubits and ours.

        `prove` makes a new one from the qubits that need variables: those that may not be 0 now,
        and any that are `free`.
        """
        digest, touched = gates.pattern
        named = [qubit for register in registers for qubit in register]
        places = {qubit: k for k, qubit in enumerate(touched.tolist())} | {NONE: NONE}
        beside = np.array([*dict.fromkeys(q for q in named if q not in places)], np.intp)
        places |= {qubit: k for k, qubit in enumerate(beside.tolist(), len(touched))}
        qubits = np.concatenate([touched, beside])
        is_free = frame.ends[qubits] != 0
        is_free[[places[qubit] for qubit in free if places.get(qubit, NONE) != NONE]] = True
        key = digest, is_free.tobytes(), tuple(map(places.get, named)), *map(len, registers), *more
        if key not in self._known:
            self._known[key] = Lemma(*prove(qubits[is_free]), beside)
        return self._known[key], (self._known[key].beside, beside)


def new_frame(like: Frame, gates: Stretch, free: Sequence[int] | NDArray[np.intp]) -> Frame:
    """Return a frame with a variable on each of these qubits, in order, and 0 on the others."""
    return Frame(gates, variables(gates.program.wires, [*free]), like.graph.source)
