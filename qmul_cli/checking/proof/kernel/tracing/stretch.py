"""Some consecutive gates of a program, forwards or backwards."""

import hashlib
import itertools
from bisect import bisect
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .....circuit.rows import NONE, WIRE, Rows, as_rows, owners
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
        cut = self.stop - count if self.backwards else self.start + count
        low = Stretch(self.program, self.start, cut, self.firsts, self.backwards)
        high = Stretch(self.program, cut, self.stop, self.firsts, self.backwards)
        return (high, low) if self.backwards else (low, high)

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
        """A digest of the gates with a place in them for each qubit; and the qubits in that order.

        Two stretches of a program with one digest differ only in the names of their qubits.
        """
        rows = np.concatenate([as_rows([(NONE,)]), *(rows for rows, _ in self.blocks())])
        cells, places = rows[:, 1:].ravel(), np.arange(3 * len(rows), dtype=np.int32)
        place_of = np.empty(cells.max() + 2, np.int32)  # of one cell with each qubit; NONE is last
        place_of[cells] = places
        names = place_of[cells]
        numbers = np.concatenate([[self.backwards], rows[:, 0], names], dtype=np.int32)
        return hashlib.sha256(numbers.data).digest(), cells[(names == places) & (cells != NONE)]

    def blocks(self) -> Iterator[tuple[Rows, NDArray[np.intp]]]:
        """Yield rows in the order in which they run, and the place of each in the program."""
        parts, firsts = [], self.firsts
        for k in range(max(bisect(firsts, self.start) - 1, 0), bisect(firsts, self.stop)):
            block, first = self.program.blocks[k], firsts[k]
            low, high = max(self.start - first, 0), min(self.stop - first, len(block))
            if low < high:
                parts.append((block[low:high], first + low))
        for rows, first in reversed(parts) if self.backwards else parts:
            if not self.backwards:
                yield rows, np.arange(first, first + len(rows))
            elif rows[:, 0].max() < WIRE:
                yield rows[::-1].copy(), np.arange(first + len(rows) - 1, first - 1, -1)
            else:  # a gate's marker rows stay before it
                order = np.argsort(-owners(rows[:, 0]), kind="stable")
                yield rows[order], first + order
