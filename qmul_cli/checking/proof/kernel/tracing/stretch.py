"""Some consecutive gates of a program, forwards or backwards."""

import hashlib
import itertools
from bisect import bisect
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .....circuit.rows import NONE, Rows, as_rows, owners
from ....simulation.traceable import Traceable
from ...stall import require


@dataclass(frozen=True)
class Stretch:
    """The program's rows from `start` up to `stop`; with `backwards`, their inverse."""

    program: Traceable
    start: int
    stop: int
    firsts: list[int] = field(compare=False)  # the row at which each of its blocks starts
    backwards: bool = False

    @staticmethod
    def of(program: Traceable) -> "Stretch":
        *firsts, stop = itertools.accumulate(map(len, program.blocks), initial=0)
        return Stretch(program, 0, stop, firsts)

    def __len__(self) -> int:
        return self.stop - self.start

    def inverse(self) -> "Stretch":
        return replace(self, backwards=not self.backwards)

    def split(self, count: int) -> tuple["Stretch", "Stretch"]:
        """Return the first so many rows to run, and the rest."""
        require(0 <= count <= len(self))
        if self.backwards:
            return replace(self, start=self.stop - count), replace(self, stop=self.stop - count)
        return replace(self, stop=self.start + count), replace(self, start=self.start + count)

    def between(self, start: int, stop: int) -> "Stretch":
        """Return some of the rows, counted in the order in which they run."""
        return self.split(stop)[0].split(start)[1]

    @cached_property
    def qubits(self) -> NDArray[np.intp]:
        """The qubits that the gates touch, from the lowest."""
        is_touched = np.zeros(self.program.wires + 1, bool)  # NONE marks the last
        for rows, _ in self.blocks():
            is_touched[rows[:, 1:]] = True
        return np.flatnonzero(is_touched[:-1])

    @cached_property
    def pattern(self) -> tuple[bytes, NDArray[np.int32]]:
        """A digest of the gates with their qubits numbered as they appear; and those qubits.

        Two stretches of a program with one digest differ only in the names of their qubits.
        """
        rows = np.concatenate([as_rows([(NONE,)]), *(rows for rows, _ in self.blocks())])
        qubits, firsts, names = np.unique(rows[:, 1:], return_index=True, return_inverse=True)
        numbers = np.concatenate([[self.backwards], rows[:, 0], firsts[names.ravel()]])
        return hashlib.sha256(numbers.data).digest(), qubits[np.argsort(firsts)][1:]

    def blocks(self) -> Iterator[tuple[Rows, NDArray[np.intp]]]:
        """Yield rows in the order in which they run, and the place of each in the program."""
        parts, firsts = [], self.firsts
        for k in range(max(bisect(firsts, self.start) - 1, 0), bisect(firsts, self.stop)):
            block, first = self.program.blocks[k], firsts[k]
            low, high = max(self.start - first, 0), min(self.stop - first, len(block))
            if low < high:
                parts.append((block[low:high], first + low))
        for rows, first in reversed(parts) if self.backwards else parts:
            if self.backwards:  # a gate's marker rows stay before it
                order = np.argsort(-owners(rows[:, 0]), kind="stable")
                yield rows[order], first + order
            else:
                yield rows, first + np.arange(len(rows))
