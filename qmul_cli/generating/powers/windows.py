"""Some bits of the exponents, and the table of their products."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...circuit.rows import Wires
from ..arithmetic.grids import Grid
from .gadgets import Entries, LookUp


class Factor(NamedTuple):
    """A qubit multiplies by `on` where it is 1, and else by `off`."""

    qubit: int
    on: int
    off: int = 1


class FactorWindow(NamedTuple):
    factors: Sequence[Factor]
    modulus: int
    constant: int = 1

    @property
    def qubits(self) -> Wires:
        return np.array([factor.qubit for factor in self.factors], np.int32)

    def products(self) -> list[int]:
        found = [self.constant]
        for _, on, off in self.factors:
            found = [x * factor % self.modulus for factor in (off, on) for x in found]
        return found

    def inverses(self) -> list[int]:
        factors = [x._replace(on=pow(x.on, -1, self.modulus)) for x in self.factors]
        return FactorWindow(factors, self.modulus, pow(self.constant, -1, self.modulus)).products()

    def table(self, room: float, *, shallow: bool) -> LookUp:
        """Return the look-up of its products that has the fewest ANDs in this room."""
        width = (self.modulus - 1).bit_length()
        return LookUp(Grid.fitting(len(self.factors), width, room, shallow=shallow))

    def entries(self) -> Entries:
        return Entries(self.products())


def even_cuts(total: int, most: int, *, brief: bool = False) -> Iterator[tuple[slice, int]]:
    """Yield the fewest slices of near-equal sizes.

    If `brief`, one of each size and how many it has.
    """
    count = -(-total // most)
    size, longer = divmod(total, count or 1)
    for start, step, times in (0, size + 1, longer), (longer * (size + 1), size, count - longer):
        if not brief:
            yield from ((slice(start + k * step, start + (k + 1) * step), 1) for k in range(times))
        elif times:
            yield slice(start, start + step), times
