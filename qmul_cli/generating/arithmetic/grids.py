"""A look-up whose Toffolis and qubits depend on its shape alone, and not on its entries.

Split the address into a high and a low part. A bit of the entry is then a sum of terms u g over
GF(2), where u is a product of high bits and g a function of the low ones, which CNOTs can make.
Winograd's inner product (doi:10.1109/TC.1968.227420) takes one AND for two such terms:

    u0 g0 + u1 g1 = (u0 + g1)(u1 + g0) + u0 u1 + g0 g1.

So a table of 2^w entries of b bits takes about sqrt(2b * 2^w) ANDs, where that is less than 2^w.
"""

from collections.abc import Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from ...circuit.rows import Wires
from ..builder import Builder
from .tables import (
    Matrix,
    add_parities,
    bit_matrix,
    group_size,
    products,
    table_ands,
    to_coefficients,
)


class Grid(NamedTuple):
    """Of the address's `bits`, `high` are split off. `group` is for `add_parities`."""

    bits: int
    width: int
    high: int = 0
    group: int = 1
    shallow: bool = False

    @staticmethod
    @lru_cache(1 << 12)
    def fitting(bits: int, width: int, room: float, *, shallow: bool = False) -> "Grid":
        """Return the one of the fewest ANDs in this room; or else the narrowest."""
        grids = [Grid(bits, width, k, 1, shallow) for k in range(1 if shallow else bits // 2 + 1)]
        grid = min(grids, key=lambda x: (max(x.qubits, room), x.ands))
        sizes = range(1, max(1, min(group_size(grid.columns), (1 << bits - grid.high) - 1)) + 1)
        spare = max(0, room - grid.qubits)
        return grid._replace(group=max(size for size in sizes if table_ands(size) <= spare))

    @property
    def pairs(self) -> int:
        return (1 << self.high) // 2

    @property
    def columns(self) -> int:
        return self.width * (2 * self.pairs + 1)

    @property
    def ands(self) -> int:
        return table_ands(self.bits - self.high) + table_ands(self.high) + self.pairs * self.width

    @property
    def qubits(self) -> int:
        """For choosing a grid. A shallow one also copies the controls of its ANDs."""
        return self.ands * (3 if self.shallow else 1) + self.columns

    @property
    def cnots(self) -> int:
        """About as many as the entries of a table add, if they look random."""
        groups = -(-((1 << self.bits - self.high) - 1) // self.group)
        return groups * (4 * table_ands(self.group) + self.columns - (self.columns >> self.group))

    def look_up(self, c: Builder, address: Wires, table: Sequence[int] | None) -> Wires:
        """Return fresh qubits that hold table[address] mod 2^width. The scratch stays.

        Without a table, it has the same qubits, and all gates but those that load the entries.
        """
        low, width = self.bits - self.high, self.width
        sums, ands = c.allocate(self.columns), c.allocate(self.pairs, width)
        made = partial(products, shallow=self.shallow)
        sources, u = (
            c.repeated((products, self.shallow), made, bits) if len(bits) > 1 else made(c, bits)
            for bits in (address[:low], address[low:])
        )
        with c.scope():
            if table is None:
                c.allocate(table_ands(self.group))
            else:
                terms = self._terms(table)
                c.x(sums[terms[0] == 1])
                if low:
                    add_parities(c, sources[1:], terms[1:], sums, False, self.group)
        entry, (left, right) = sums[:width], sums[width:].reshape(2, self.pairs, width)
        if self.high:  # the first u0 is 1, and each u0 u1 is u1
            c.x(left[0])
            c.cx(u[2::2, None], left[1:])
            c.cx(u[1::2, None], right)
            c.init_and(left, right, ands)
            c.cx(u[1::2, None], entry)
            c.cx(ands, entry)
        return entry

    def _terms(self, table: Sequence[int]) -> Matrix:
        """Return the part of each product of low bits in the sum of all g0 g1, in g1 and in g0."""
        low = self.bits - self.high
        values = to_coefficients(bit_matrix(table, self.width), range(low, self.bits))
        if self.high:
            g0, g1 = values.reshape(self.pairs, 2, 1 << low, self.width).swapaxes(0, 1)
            values = np.concatenate([np.bitwise_xor.reduce(g0 & g1), *g1, *g0], axis=1)
        return to_coefficients(values, range(low))
