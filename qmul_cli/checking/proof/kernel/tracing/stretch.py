"""Some consecutive gates of a program, forwards or backwards."""

import itertools
from bisect import bisect
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from .....circuit.rows import NONE, Rows, owners
from ....simulation.program import Program
from ...stall import require


@dataclass(frozen=True)
class Stretch:
    """The program's rows from `start` up to `stop`; with `backwards`, their inverse."""

    program: Program
    start: int
    stop: int
    firsts: list[int] = field(compare=False)  # the row at which each of its blocks starts
    backwards: bool = False

    @staticmethod
    def of(program: Program) -> "Stretch":
        *firsts, stop = itertools.accumulate(map(len, program.blocks), initial=0)
        return Stretch(program, 0, stop, firsts)

    def __len__(self) -> int:
        return self.stop - self.start

    def inverse(self) -> "Stretch":
        return replace(self, backwards=not self.backwards)

    def split(self, count: int) -> tuple["Stretch", "Stretch"]:
        """The first so many rows to run, and the rest."""
        require(0 <= count <= len(self))
        if self.backwards:
            return replace(self, start=self.stop - count), replace(self, stop=self.stop - count)
        return replace(self, stop=self.start + count), replace(self, start=self.start + count)

    def between(self, start: int, stop: int) -> "Stretch":
        """Counted in the order in which the rows run."""
        return self.split(stop)[0].split(start)[1]

    def qubits(self) -> NDArray[np.int32]:
        """Those that the gates touch, in order."""
        used = np.unique(np.concatenate([[NONE], *(x[:, 1:].ravel() for x, _ in self.blocks())]))
        return used[1:].astype(np.int32)

    def blocks(self) -> Iterator[tuple[Rows, NDArray[np.intp]]]:
        """Rows in the order in which they run, and the place of each in the program."""
        parts, firsts = [], self.firsts
        for k in range(max(bisect(firsts, self.start) - 1, 0), bisect(firsts, self.stop)):
            block, first = self.program.blocks[k], firsts[k]
            low, high = max(self.start - first, 0), min(self.stop - first, len(block))
            parts += [(block[low:high], first + low)] * (low < high)
        for rows, first in reversed(parts) if self.backwards else parts:
            if self.backwards:  # a gate's marker rows stay before it
                order = np.argsort(-owners(rows[:, 0]), kind="stable")
                yield rows[order], first + order
            else:
                yield rows, first + np.arange(len(rows))
