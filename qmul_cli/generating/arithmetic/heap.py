"""The bit heap: a sum of weighted bits, and the adders that reduce it to one or two rows."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate, islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...circuit.rows import AND, CX, NONE, Wires
from ...circuit.templates import Templates
from ..builder import Builder
from .fanout import copies, fresh_copies

Columns = NDArray[np.intp]

# Slots: three bits of a column, the fresh carry, and the sum. Each adder costs one AND.
P, Q, R, CARRY, SUM = range(5)
_FULL, _HALF, _WIDE_FULL, _WIDE_HALF, _XOR = range(5)
# The sum replaces P, after the AND.
FULL_ADDER = [(CX, P, Q), (CX, P, R), (AND, Q, R, CARRY), (CX, P, CARRY), (CX, R, Q), (CX, Q, P)]
HALF_ADDER = [(AND, P, Q, CARRY), (CX, Q, P)]
_ADDERS = Templates(
    [
        FULL_ADDER,
        HALF_ADDER,
        # The sum goes to a fresh qubit before the AND, so it waits for no Toffoli layer.
        [(CX, P, Q), (CX, R, SUM), (CX, Q, SUM), (CX, P, R), (AND, Q, R, CARRY), (CX, P, CARRY)],
        [(CX, P, SUM), (CX, Q, SUM), (AND, P, Q, CARRY)],
        [(CX, Q, P)],
    ]
)

_BATCH = 1 << 14  # adders that wait in Python's lists, which take far more memory than rows do


class Reduced(NamedTuple):
    """Two rows, with NONE where a column has no bit, and the layer at which each is ready."""

    first: Wires
    second: Wires
    ready: NDArray[np.intp]


class Heap:
    """The number `constant` + the sum of bit * 2^column, mod 2^width.

    The heap owns its qubits: reducing it overwrites them, and only a mirror image restores them.
    """

    def __init__(self, width: int) -> None:
        self.width = width
        self.constant = 0
        self._wires = [np.empty(0, np.int32)]
        self._columns = [np.empty(0, np.intp)]

    def add(self, wires: Wires, columns: Columns) -> None:
        """Add these bits at these weights."""
        inside = columns < self.width
        self._wires.append(wires[inside])
        self._columns.append(columns[inside])

    @property
    def bits(self) -> tuple[Wires, Columns]:
        """All bits so far, and their columns."""
        return np.concatenate(self._wires), np.concatenate(self._columns)

    def subtract(self, c: Builder, wires: Wires, columns: Columns) -> None:
        """Subtract these bits, by -x = (NOT x) - 1."""
        inside = columns < self.width
        c.x(wires[inside])
        self.add(wires, columns)
        self.constant -= total_weight(columns[inside])

    def add_multiple(
        self, c: Builder, wires: Wires, columns: Columns, factor: int, *, consume: bool = False
    ) -> None:
        """Add factor times these bits: one row of copies for each non-zero signed digit.

        With `consume`, the bits themselves serve as one of the rows.
        """
        shifts, signs = np.array(signed_digits(factor), np.intp).reshape(-1, 2).T
        digit, bit = np.nonzero(shifts[:, None] + columns < self.width)
        rows = copies(c, wires[bit]) if consume else fresh_copies(c, wires[bit])
        weights, plus = shifts[digit] + columns[bit], signs[digit] > 0
        self.add(rows[plus], weights[plus])
        self.subtract(c, rows[~plus], weights[~plus])

    def load_constant(self, c: Builder, zero_bits: int = 0) -> None:
        """Put the constant on qubits, for a heap whose value is a multiple of 2^zero_bits.

        Rounding the constant up to such a multiple changes only those lowest bits of the sum.
        """
        rounded = -(-self.constant >> zero_bits) << zero_bits
        columns = np.array([k for k in range(self.width) if rounded >> k & 1], np.intp)
        ones = c.allocate(len(columns))
        c.x(ones)
        self.add(ones, columns)
        self.constant = 0

    def trim(self) -> None:
        """Drop the top columns that the bits cannot reach, since adders for them would idle."""
        self.width = min(self.width, total_weight(np.concatenate(self._columns)).bit_length())

    def reduce(self, c: Builder, rows: int, *, wide: bool = False, zero_bits: int = 0) -> Reduced:
        """Reduce the bits (not the constant) to `rows` rows, and drop the lowest `zero_bits`.

        Heights fall by a third with each Toffoli layer, or by half if `wide`.
        """
        wires, columns = self.bits
        by_column = wires[np.argsort(columns, kind="stable")]
        heights = np.bincount(columns, minlength=self.width).tolist()
        keeps = [1 if column < zero_bits else rows for column in range(self.width - 1)]
        result = np.full((self.width, 2), NONE, np.int32)
        ready = np.zeros(self.width, np.intp)
        reducer = _Reducer(c, _adder_count(heights, keeps), wide)
        arrivals: dict[int, list[int]] = {}
        for column, (height, end) in enumerate(zip(heights, accumulate(heights), strict=True)):
            arrivals[0] = by_column[end - height : end].tolist()
            if column < len(keeps):
                left, ready[column], arrivals = reducer.column(arrivals, keeps[column])
            else:
                left, ready[column] = reducer.parity(arrivals)
            result[column, : len(left)] = left
        reducer.flush()
        return Reduced(result[zero_bits:, 0], result[zero_bits:, 1], ready[zero_bits:])


class _Reducer:
    """Chooses the adders of one column after another, and hands them to the builder in batches."""

    def __init__(self, c: Builder, adders: int, wide: bool) -> None:
        self._c, self._wide = c, wide
        self._fresh = iter(c.allocate(2 * adders if wide else adders).data)
        self._which: list[int] = []
        self._slots: list[list[int]] = [[], [], [], [], []]

    def column(
        self, arrivals: dict[int, list[int]], keep: int
    ) -> tuple[list[int], int, dict[int, list[int]]]:
        """Reduce a column, given its bits by the layer at which they are ready, earliest first.

        Returns the bits that are left, their layer, and the carries by layer. A half adder comes
        first where the count needs one, which gives the fewest adders and the earliest carries.
        """
        carries: dict[int, list[int]] = defaultdict(list)
        excess = max(0, sum(map(len, arrivals.values())) - keep)
        pool: list[int] = []
        layer = 0
        while arrivals:
            layer = min(arrivals)
            pool += arrivals.pop(layer)
            sums: list[int] = []
            if excess % 2 and len(pool) >= 2:
                sums += self._adders(_HALF, 1, pool, carries[layer + 1])
                excess -= 1
            if count := min(len(pool) // 3, excess // 2):
                sums += self._adders(_FULL, count, pool, carries[layer + 1])
                excess -= 2 * count
            if sums:
                arrivals.setdefault(layer if self._wide else layer + 1, []).extend(sums)
        if len(self._which) > _BATCH:
            self.flush()
        return pool, layer, dict(carries)

    def parity(self, arrivals: dict[int, list[int]]) -> tuple[list[int], int]:
        """Reduce the top column, which carries nowhere and so needs only CNOTs."""
        pool = [wire for layer in sorted(arrivals) for wire in arrivals[layer]]
        while pairs := len(pool) // 2:
            unused = [NONE] * pairs
            self._record(_XOR, pool[:pairs], pool[-pairs:], unused, unused, unused)
            del pool[-pairs:]
        return pool, max(arrivals)

    def flush(self) -> None:
        slots = np.array(self._slots, np.int32).T
        self._c.add(_ADDERS.expand(np.array(self._which, np.intp), slots))
        self._which, self._slots = [], [[], [], [], [], []]

    def _adders(self, kind: int, count: int, pool: list[int], carries: list[int]) -> list[int]:
        """Feed the oldest bits of the pool to `count` adders, and return their sums."""
        size = 3 if kind == _FULL else 2
        end = size * count
        p, q = pool[0:end:size], pool[1:end:size]
        r = pool[size - 1 : end : size]  # a half adder ignores it
        del pool[:end]
        carry = list(islice(self._fresh, count))
        sums = list(islice(self._fresh, count)) if self._wide else p
        if self._wide:
            kind = _WIDE_FULL if kind == _FULL else _WIDE_HALF
        self._record(kind, p, q, r, carry, sums)
        carries += carry
        return sums

    def _record(
        self, kind: int, p: list[int], q: list[int], r: list[int], carry: list[int], sums: list[int]
    ) -> None:
        slots = self._slots
        self._which += [kind] * len(p)
        slots[P] += p
        slots[Q] += q
        slots[R] += r
        slots[CARRY] += carry
        slots[SUM] += sums


def _adder_count(heights: list[int], keeps: list[int]) -> int:
    """Return how many adders bring the columns down to these heights.

    A full adder takes two bits off its column, a half adder one, and each carries one on.
    """
    total = carries = 0
    for height, keep in zip(heights, keeps, strict=False):
        carries = max(0, height + carries - keep + 1) // 2
        total += carries
    return total


def total_weight(columns: Columns) -> int:
    return sum(count << k for k, count in enumerate(np.bincount(columns).tolist()))


def signed_digits(number: int) -> list[tuple[int, int]]:
    """Return the fewest (shift, sign) whose sign * 2^shift add up to the number.

    In a tie they are its plain binary digits.
    """
    sign, size = (1, number) if number > 0 else (-1, -number)
    # The non-adjacent form has +1 where only 3*size has a bit, and -1 where only size has one.
    plus, minus = (3 * size & ~size) >> 1, (~(3 * size) & size) >> 1
    if size.bit_count() <= (plus | minus).bit_count():
        plus, minus = size, 0
    return [(k, sign) for k in set_bits(plus)] + [(k, -sign) for k in set_bits(minus)]


def set_bits(number: int) -> Iterator[int]:
    while number:
        yield (number & -number).bit_length() - 1
        number &= number - 1


def with_zeros(c: Builder, row: Wires) -> Wires:
    """Return the row with a fresh qubit for each column that has no bit."""
    row = row.copy()
    row[row == NONE] = c.allocate(int(np.count_nonzero(row == NONE)))
    return row
