"""Some bits of the exponents, and the table of their products."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arithmetic.grids import Grid
from .parts import Entries, LookUp
from .schedule import Qubits, Use


class Factor(NamedTuple):
    """A qubit multiplies by `on` where it is 1, and else by `off`. A control's `off` is 0."""

    qubit: int
    on: int
    off: int = 1


class FactorWindow(NamedTuple):
    factors: Sequence[Factor]
    modulus: int
    constant: int = 1

    @property
    def qubits(self) -> Qubits:
        return np.array([factor.qubit for factor in self.factors], np.int64)

    def products(self) -> list[int]:
        found = [self.constant]
        for _, on, off in self.factors:
            found = [x * factor % self.modulus for factor in (off, on) for x in found]
        return found

    def inverses(self) -> list[int]:
        factors = [x._replace(on=pow(x.on, -1, self.modulus)) for x in self.factors]
        return FactorWindow(factors, self.modulus, pow(self.constant, -1, self.modulus)).products()

    def look_up(self, scratch: int, room: float, *, shallow: bool) -> Use:
        width = (self.modulus - 1).bit_length()
        grid = Grid.fitting(len(self.factors), width, room, shallow=shallow)
        return Use(LookUp(grid), (self.qubits,), scratch, lambda: Entries(self.products()))
