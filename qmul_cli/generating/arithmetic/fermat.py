"""Numbers mod 2^m + 1 in carry-save form, many at a time.

Since 2^m is -1, a power of 2 only renames wires, and complements the bits that wrap round.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...circuit.indexing import ranges
from ...circuit.rows import NONE, Wires
from ..builder import Builder
from .compressors import in_two_rows
from .fanout import fresh_copies
from .heap import Columns


class Elements(NamedTuple):
    """Element i is constants[i] + the sum of its rows of m bits, in which NONE stands for 0.

    Elements own their qubits: every operation uses them up, and only a mirror image restores them.
    """

    rows: Wires
    constants: NDArray[np.object_]

    def take(self, which: NDArray[np.intp] | slice) -> "Elements":
        return Elements(self.rows[which], self.constants[which])


def joined(parts: Sequence[Elements]) -> Elements:
    rows, constants = zip(*parts, strict=True)
    return Elements(np.concatenate(rows), np.concatenate(constants))


def from_bits(c: Builder, wires: Wires, columns: Columns, m: int) -> Elements:
    """Return one element, with as many rows as its highest column needs."""
    wraps, columns = np.divmod(columns % (2 * m), m)
    c.x(wires[wraps == 1])
    order, heights = np.argsort(columns, kind="stable"), np.bincount(columns, minlength=m)
    rows = np.full((1, max(2, heights.max()), m), NONE, np.int32)
    rows[0, ranges(0, heights), columns[order]] = wires[order]
    return Elements(rows, np.array([-sum(1 << k for k in columns[wraps == 1].tolist())], object))


def copied(c: Builder, x: Elements) -> Elements:
    rows = x.rows.copy()
    rows[rows != NONE] = fresh_copies(c, rows[rows != NONE])
    return Elements(rows, x.constants)


def turned(c: Builder, x: Elements, shifts: NDArray[np.intp]) -> Elements:
    """Return each element times 2^shift."""
    m = x.rows.shape[2]
    wraps, sources = np.divmod((np.arange(m) - shifts[:, None, None]) % (2 * m), m)
    rows = np.take_along_axis(x.rows, sources, axis=2)
    negative = (wraps == 1) & (rows != NONE)
    c.x(rows[negative])
    weights = [
        sum(int.from_bytes(row.tobytes(), "little") for row in element)
        for element in np.packbits(negative, axis=2, bitorder="little")
    ]
    constants = (x.constants << (shifts % (2 * m)).astype(object)) - np.array(weights, object)
    return Elements(rows, constants % ((1 << m) + 1))


def added(c: Builder, *terms: Elements) -> Elements:
    """Return the sums, as two rows each. Four rows take two layers of full adders."""
    rows = np.concatenate([term.rows for term in terms], axis=1)
    constants = np.sum([term.constants for term in terms], axis=0)
    rows, wrapped = in_two_rows(c, rows)
    return Elements(rows, constants - wrapped.astype(object))


def transformed(c: Builder, x: Elements, root: int) -> Elements:
    """Return the cyclic transform at the powers of 2^root, by Cooley and Tukey's butterflies."""
    count, m, length = len(x.rows), x.rows.shape[2], 1
    while length < count:
        # Stockham's order: value j of each of the transforms so far, and then value j + 1.
        stride = count // (2 * length)
        places = np.arange(count).reshape(length, 2, stride)
        shifts = np.repeat(np.arange(length) * root * stride, stride)
        both = joined([x, copied(c, x)])
        even, odd = (
            np.concatenate([at.ravel(), at.ravel() + count]) for at in places.swapaxes(0, 1)
        )
        x = added(
            c, both.take(even), turned(c, both.take(odd), np.concatenate([shifts, shifts + m]))
        )
        length *= 2
    return x
