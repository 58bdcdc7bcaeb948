"""The ways to add up one stage's cells, from the widest to the narrowest."""

import itertools
from collections.abc import Mapping, Sequence
from copy import copy

import numpy as np

from ...circuit.rows import NONE, Wires
from ..arithmetic.adders import CHEAPEST_ADDERS, Adders
from ..arithmetic.cells import Row, between, heap_of
from ..arithmetic.rows import RowSum
from ..builder import Builder
from .truncation import Cut


class StageSum:
    """A stage's cells, on their way into one number of `width` bits, of which `guard` are dropped.

    Column 0 of what is left stands for column `shift` of the stage. The hints say that its partial
    sums are those of `word`; or without one, that they go straight into the result.
    """

    def __init__(
        self, name: str, cut: Cut, wires: Mapping[str, Wires], width: int, word: str | None
    ) -> None:
        self.name, self.guard, self.width = name, cut.guard, cut.guard + width
        self.constant, self.shift = cut.constant, 0
        self._word = word
        rows, self._alone = [], {}
        for block in cut.blocks:
            run, is_product = wires[block.names[0]], len(block.names) == 2
            for j, start, stop in block.spans():
                digit = int(wires[block.names[1]][j]) if is_product else NONE
                column = block.shift + start + j - cut.lowest
                rows.append(Row(run[start:stop], column, digit, is_product != block.negative))
                self._alone[block.names] = rows[-1]
        self._whole = rows
        self.rows = sorted(between(rows, 0, self.width), key=lambda row: row.end)

    def take(self, name: str) -> Row:
        """Leave out a word's own row, which must be its only one."""
        row = self._alone[name,]
        rows = between([x for x in self._whole if x is not row], 0, self.width)
        self.rows = sorted(rows, key=lambda row: row.end)
        return row

    def on_heap(self, c: Builder, adders: Adders) -> Wires:
        """Return the bits above the guard. The caller's mirror image cleans up."""
        top = self._heap(c, self.rows, self.constant, adders)[self.guard :]
        return np.concatenate([top, c.allocate(self.width - self.guard - len(top))])

    def in_rows(self, c: Builder) -> Wires:
        """Return the bits above the guard, added row by row. Only the guard bits are scratch."""
        word = c.allocate(self.width)
        self._rows(c, RowSum(self.rows, self.constant, self.width, self.width), word)
        return word[self.guard :]

    def onto(self, c: Builder, name: str, stops: int = 0) -> Wires:
        """Add row by row on the qubits of a word that nothing else needs any more, and return them.

        Carries may stop short at so many columns, on qubits that stay for the mirror image.
        """
        own, one = self.take(name).between(0, self.width), c.allocate(self.constant & 1)
        c.x(np.concatenate([own.wires, one]) if own.negated else one)
        word = np.concatenate([c.allocate(own.column), own.wires, c.allocate(self.width - own.end)])
        rows = [*between([Row(one, 0)], 0, 1), *self.rows]
        top = self.rows[-1].end if self.rows else 0
        for stop in sorted({top * (k + 1) // stops for k in range(stops)}):
            low, rest = [x for x in rows if x.end <= stop], [x for x in rows if x.end > stop]
            over = (sum(x.most for x in low) + (1 << stop) - 1 >> stop).bit_length()
            if len(low) > 1 and stop + over + 1 < self.width:
                part = np.concatenate([word[:stop], c.allocate(over)])
                self._rows(c, RowSum(low, 0, len(part), 0), part, onto=True)
                rows = [Row(part[stop:], stop), *rest]
        self._rows(c, RowSum(rows, self.constant & ~1, self.width, 0), word, onto=True)
        return word[self.guard :]

    def add_above_guard(self, c: Builder, out: Wires) -> None:
        """Add the cells that are not in guard columns."""
        rows = between(self.rows, self.guard, self.width)
        self.shift = self.guard
        if rows := [row._replace(column=row.column - self.guard) for row in rows]:
            self._rows(c, RowSum(rows, 0, len(out), 0), out)

    def add_in_two_parts(self, c: Builder, out: Wires, guard: Wires, least_gain: int) -> None:
        """Add it to `out`.

        Rows whose carries would run far first meet in a short sum, if that pays.
        """
        count = self._short_rows(least_gain)
        if count and not self.guard:  # the short sum can go before the other rows come
            low = copy(self)
            low.rows, low.constant, self.rows = self.rows[:count], 0, self.rows[count:]
            with c.computed(low.take_short_rows, count):
                low.add_to(c, out, guard=guard)
            count = 0
        with c.computed(self.take_short_rows, count):
            self.add_to(c, out, guard=guard)

    def add_and_keep(self, c: Builder, out: Wires, guard: Wires, least_gain: int) -> None:
        """Add it in two parts, and leave the short sum and the guard bits for a mirror image."""
        self.take_short_rows(c, self._short_rows(least_gain))
        total = RowSum(self.rows, self.constant, self.width, 0)
        self._rows(c, total, np.concatenate([guard, out]), onto=True)

    def _short_rows(self, least_gain: int) -> int:
        """Return how many rows gain by a short sum; or 0, if that does not pay for adding it."""
        gains = [gain for row in self.rows if (gain := self.width - 2 * row.end - least_gain) > 0]
        return len(gains) if sum(gains) > self.width else 0

    def add_to(
        self, c: Builder, out: Wires, *, is_zero: bool = False, guard: Wires | None = None
    ) -> None:
        """Add it to `out`, and restore the guard bits by taking the rows away from them alone.

        They are fresh, unless they are given.
        """
        onto, zeros = guard is not None, 0
        if not onto:
            zeros = self.width if is_zero else self.guard
        total = RowSum(self.rows, self.constant, self.width, zeros)
        with c.scope():
            guard = c.allocate(self.guard) if guard is None else guard
            self._rows(c, total, np.concatenate([guard, out]), onto=onto)
            if self.guard:
                c.step(f"{self.name}: erase guard bits")
                c.undone(total.add, guard, None, squeezes=True)

    def take_batches(self, c: Builder, count: int, adders: Adders) -> None:
        """Add up all but the last batch, each on a heap that is cleaned before the next."""
        cells = np.cumsum([0, *(len(row.wires) for row in self.rows)])
        ends = np.unique(np.searchsorted(cells, cells[-1] * np.arange(count) / count)).tolist()
        before: list[Row] = []
        for start, stop in itertools.pairwise(ends):
            rows = before + self.rows[start:stop]
            out = c.allocate(min(self.width, sum(row.most for row in rows).bit_length()))
            with c.computed(self._heap, rows, 0, adders) as total:
                c.step(f"{self.name}: copy")
                c.cx(total, out)
            before = [Row(out, 0)]
        self.rows = before + self.rows[ends[-1] :]

    def take_low_columns(self, c: Builder, count: int) -> None:
        """Add up some guard columns on a heap, whose carries then erase them for nothing."""
        if not (k := min(count, self.guard)):
            return
        low = self._heap(c, between(self.rows, 0, k), self.constant % (1 << k), CHEAPEST_ADDERS)
        rest = between([*self.rows, Row(low, 0)], k, self.width)
        self.rows = [row._replace(column=row.column - k) for row in rest]
        self.guard, self.width, self.shift = self.guard - k, self.width - k, self.shift + k
        self.constant >>= k

    def take_short_rows(self, c: Builder, count: int) -> None:
        """Add up the lowest rows apart, so that only their sum's carry runs to the top."""
        self.rows.sort(key=lambda row: row.end)
        if count > 1:
            rows = self.rows[:count]
            short = c.allocate(min(self.width, sum(row.most for row in rows).bit_length()))
            self._rows(c, RowSum(rows, 0, len(short), len(short)), short)
            self.rows[:count] = [Row(short, 0)]

    def _heap(self, c: Builder, rows: Sequence[Row], constant: int, adders: Adders) -> Wires:
        assert adders.sum_heap
        c.step(f"{self.name}: cells")
        heap = heap_of(c, rows, constant, self.width, adders)
        c.step(f"{self.name}: adders")
        with c.hinted("sum", of=self._word, shift=self.shift) as hint:
            word = hint["qubits"] = adders.sum_heap(c, heap)
        return word

    def _rows(self, c: Builder, total: RowSum, word: Wires, *, onto: bool = False) -> None:
        with c.hinted(
            "sum", of=self._word, shift=self.shift, qubits=word, in_place=True, onto=onto
        ):
            total.add(c, word, self.name, squeezes=True)
