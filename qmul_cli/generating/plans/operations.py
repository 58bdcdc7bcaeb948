"""The operations of a plan. Each makes one word from the words of earlier ones."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from ...circuit.rows import Wires
from ...jobs.job import Job
from ..arithmetic.bits import Bits, bits_on
from ..builder import Builder

# What a plan calls a word.
Key = str | int


@dataclass
class Site:
    """What the operations of a plan share while its gates are made.

    `words` has those that are on qubits now. `selections` has the bit that each selection among
    them has made from a flag and two bits. A job of its own may take this `share` of the room.
    """

    words: dict[Key, Bits] = field(default_factory=dict)
    selections: dict[tuple[int, int, int], int] = field(default_factory=dict)
    share: float = 1


class Operation(ABC):
    """It knows how to make its word from its `parts`, and writes the hints for that.

    It never undoes itself, and knows of no control and no other statement. assembling.py and
    effects.py see to those, by what the attributes here tell them.
    """

    # Its word is made for good and with no scratch, so nothing undoes it.
    stays = False
    # Its gates are those that were chosen for a job of its own, and have steps of their own.
    is_job = False
    # It leaves a part changed until it is undone, so no later statement can use that part.
    moves_part = False
    # The register whose present value it is.
    register: str | None = None
    # It is cheaper to `put` its word into a register than to compute it and copy it there.
    is_direct = False
    # Its word is 0 wherever this part is 0, so that a control need only mask the part.
    vanishes_with: Key | None = None

    def __init__(self, parts: Iterable[Key] = ()) -> None:
        self.parts = tuple(parts)

    @abstractmethod
    def compute(self, c: Builder, site: Site) -> Bits:
        """Make the word, and return its bits. Scratch may stay, for a mirror image to clear."""

    def put(self, c: Builder, site: Site, out: Wires) -> None:
        """Put the word on qubits at 0, or add it to them, and leave no scratch.

        Only an operation that `is_direct` is asked to, and it has been made for one of the two.
        """
        raise NotImplementedError


class RegisterWord(Operation):
    """The word that some qubits of a register hold."""

    def __init__(self, register: str, wires: Wires) -> None:
        super().__init__()
        self.register, self._wires = register, wires

    def compute(self, c: Builder, site: Site) -> Bits:
        return bits_on(self._wires)


class ConstantWord(Operation):
    """A word of constant bits, which takes no qubits."""

    stays = True

    def __init__(self, bits: Bits) -> None:
        super().__init__()
        self._bits = bits

    def compute(self, c: Builder, site: Site) -> Bits:
        return self._bits


def registers_of(job: Job) -> dict[str, Wires]:
    """Return the qubits of each register."""
    return {name: np.arange(at.start, at.stop, dtype=np.int32) for name, at in job.layout.items()}
