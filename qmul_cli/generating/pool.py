"""Handing out ancillas, taking them back, and counting the most that are in use at one time."""

import math
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ..circuit.rows import Wires


class OverBudget(Exception):
    """More ancillas are wanted than the builder's limit."""


class QubitPool:
    """The ancillas of a circuit, which come after its registers."""

    def __init__(self, first_ancilla: int, limit: float) -> None:
        self._limit = limit
        self.first_ancilla = self.num_qubits = first_ancilla
        self._free: deque[Wires] = deque()
        self._held: list[Wires] = []

    def allocate(self, *shape: int) -> Wires:
        """Return ancillas at 0, held until the enclosing `scope` or `computed` block ends.

        Freed qubits return first in, first out, so that a gate seldom waits for an earlier user.
        """
        wanted = int(math.prod(shape))
        if not wanted:
            return np.empty(shape, np.int32)
        parts = []
        while wanted and self._free:
            oldest = self._free.popleft()
            if len(oldest) > wanted:
                self._free.appendleft(oldest[wanted:])
            parts.append(oldest[:wanted])
            wanted -= len(parts[-1])
        if self.ancillas + wanted > self._limit:
            raise OverBudget
        parts.append(np.arange(self.num_qubits, self.num_qubits + wanted, dtype=np.int32))
        self.num_qubits += wanted
        self._held.append(np.concatenate(parts))
        return self._held[-1].reshape(shape).copy()

    @property
    def ancillas(self) -> int:
        """The most that were in use at one time."""
        return self.num_qubits - self.first_ancilla

    @property
    def in_use(self) -> int:
        return self.ancillas - sum(map(len, self._free))

    @property
    def room(self) -> float:
        """How many more ancillas may be in use."""
        return self._limit - self.in_use

    @contextmanager
    def scope(self) -> Iterator[None]:
        """Free the ancillas allocated inside. The caller's gates must have returned them to 0."""
        held = len(self._held)
        yield
        self._free.extend(wires for wires in self._held[held:] if len(wires))
        del self._held[held:]
