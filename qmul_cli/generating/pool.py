"""Handing out ancillas, taking them back, and counting the most that are in use at one time.

A construction gets its ancillas as arrays of wires, numbered upwards from the registers. The
scratch of a gadget can be billions of qubits, which nothing outside the gadget ever names. So it is
kept on a stack, which grows downwards from the circuit's last qubit. The two grow only when no
wire is free, and so the circuit has just as many qubits as are in use at its peak.
"""

import math
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ..circuit.rows import Wires

_NO_WIRES = np.empty(0, np.int32)


class OverBudget(Exception):
    """More ancillas are wanted than the builder's limit."""


class QubitPool:
    """The ancillas of a circuit. So many qubits, with the registers, are `named` by wires.

    It raises OverBudget past the limit. If it `may_overrun`, the limit only sets the `room`.
    """

    def __init__(self, first_ancilla: int, limit: float, *, may_overrun: bool) -> None:
        self.limit, self._may_overrun = limit, may_overrun
        self.first_ancilla = self.named = self.num_qubits = first_ancilla
        self._stacked = 0
        self._free: deque[Wires] = deque()
        self._held: list[Wires] = []

    def allocate(self, *shape: int) -> Wires:
        """Return ancillas at 0, held until the enclosing `scope` or `computed` block ends.

        Freed qubits return first in, first out, so that a gate seldom waits for an earlier user.
        """
        wanted = int(math.prod(shape))
        if not wanted:
            return np.empty(shape, np.int32)
        reused, lacking = self._reuse(wanted)
        fresh = np.arange(self.named, self.named + lacking, dtype=np.int32)
        self.named += lacking
        self._held.append(np.concatenate([*reused, fresh]))
        return self._held[-1].reshape(shape).copy()

    def reserve(self, count: int) -> tuple[Wires, range]:
        """Hold so many ancillas for a gadget: any free wires, and then places on the stack."""
        reused, lacking = self._reuse(count)
        self._stacked += lacking
        self._held += reused
        return np.concatenate([_NO_WIRES, *reused]), range(self._stacked - lacking, self._stacked)

    def _reuse(self, wanted: int) -> tuple[list[Wires], int]:
        """Take free wires, and make room for as many qubits as are still lacking."""
        reused = []
        while wanted and self._free:
            oldest = self._free.popleft()
            if len(oldest) > wanted:
                self._free.appendleft(oldest[wanted:])
            reused.append(oldest[:wanted])
            wanted -= len(reused[-1])
        needed = self.named + self._stacked + wanted
        if needed - self.first_ancilla > self.limit and not self._may_overrun:
            raise OverBudget
        self.num_qubits = max(self.num_qubits, needed)
        return reused, wanted

    @property
    def ancillas(self) -> int:
        """The most that were in use at one time."""
        return self.num_qubits - self.first_ancilla

    @property
    def in_use(self) -> int:
        return self.named - self.first_ancilla - sum(map(len, self._free)) + self._stacked

    @property
    def room(self) -> float:
        """How many more ancillas may be in use."""
        return self.limit - self.in_use

    @property
    def held_wires(self) -> Wires:
        """The ancillas in use that have names, in ascending order."""
        return np.sort(np.concatenate([_NO_WIRES, *self._held]))

    @contextmanager
    def scope(self) -> Iterator[None]:
        """Free the ancillas allocated inside. The caller's gates must have returned them to 0."""
        held, stacked = len(self._held), self._stacked
        yield
        self._free.extend(wires for wires in self._held[held:] if len(wires))
        del self._held[held:]
        self._stacked = stacked
