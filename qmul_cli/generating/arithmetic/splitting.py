"""Digit products by divide and conquer, taking the way with the fewest ANDs at every size."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ...circuit.hints import Fields
from ...circuit.rows import Wires
from ..builder import Builder
from .heap import Heap, with_zeros
from .products import Product, add_xnor_cells, product_heap

# No bit of a product's heap lies this far above the product, so such room is as good as endless.
ENDLESS_ROOM = 64
# On fewer digits, the additions of a split cost more than the product that it saves.
_NARROWEST_SPLIT = 12


class Size(NamedTuple):
    """A product of n by m digits in `room` columns. m is at most n, and 0 for a square."""

    n: int
    m: int
    room: int


class Split(NamedTuple):
    """One way to make a product from smaller ones.

    `estimate(size)` gives their sizes and about the other ANDs, or None if it does not apply.
    `build(c, heap, x, y, sign, parts)` adds sign * X*Y to an empty heap. On more digits than
    `widest_whole`, a proof is quicker by parts, since most of those are alike.
    """

    estimate: Callable[[Size], tuple[Sequence[Size], float] | None]
    build: Callable[[Builder, Heap, Wires, Wires | None, int, "Parts"], None]
    widest_whole: int = 0


class _Choice(NamedTuple):
    """A split; or else a cut of x at bit `at`, which is 0 for the schoolbook."""

    ands: float
    split: Split | None = None
    at: int = 0


class _Nesting(NamedTuple):
    """How many `levels` of splits a product has, and whether it has any hints."""

    levels: int = 0
    has_hints: bool = False


class _DigitProduct(NamedTuple):
    """The bits of a heap on a stamp's own wires, and the heap's constant."""

    wires: Wires
    columns: Wires
    constant: int
    nesting: _Nesting


class Parts:
    """It adds the smaller products of one split or cut, with the hints that a proof needs.

    The algebra follows most products whole. It cannot if a smaller one has hints of its own, or if
    two sides of a cut share the sum of an operand's halves and one splits that again, or if the top
    of a product that is split twice is cut off. Each part is then a lemma, and so is each sum that
    is an operand. The same goes for a wide product, to save time.
    """

    def __init__(self, splitter: "Splitter") -> None:
        self._splitter = splitter
        self._hints: list[Fields] = []
        self._made: list[_Nesting] = []

    def add(self, c: Builder, heap: Heap, x: Wires, y: Wires | None, shift: int, sign: int) -> None:
        with c.hinted("part", of=[x] if y is None else [x, y]) as hint:
            self._made.append(self._splitter.add(c, heap, x, y, shift, sign))
        self._hints.append(hint)

    def operands(
        self, c: Builder, limbs: list[Wires], make: Callable[[], list[Wires]]
    ) -> list[Wires]:
        """Return the sums that `make` builds from some limbs."""
        with c.hinted("split", of=limbs) as hint:
            words = hint["word"] = make()
        self._hints.append(hint)
        return words

    def finish(self, c: Builder, *, is_split: bool, is_cut_off: bool, is_wide: bool) -> _Nesting:
        """Take the hints out again, unless they are needed. `c` has only this product's gates."""
        levels = [made.levels for made in self._made]
        if is_split:
            needs_hints = is_wide or (is_cut_off and any(levels))
        else:
            needs_hints = sum(map(bool, levels)) >= 2 and max(levels) >= 2
        if not (needs_hints or any(made.has_hints for made in self._made)):
            c.drop_hints(self._hints)
        return _Nesting(max(levels, default=0) + is_split, c.has_hints)


class Splitter:
    """With `forced` levels, the last split is taken wherever it applies, whether or not it pays."""

    def __init__(self, *splits: Split, forced: int = 0) -> None:
        self._splits, self._forced = splits, forced
        self._below = Splitter(*splits, forced=forced - 1) if forced else self
        self._search = cache(self._best_choice)

    def product(self, c: Builder, product: Product) -> Wires:
        """Return qubits that hold the product, with scratch left for the caller's mirror image."""
        c.step("partial_products")
        with c.hinted("product", if_nested=True) as hint:
            heap, zero_bits = product_heap(c, product, self.add)
            c.step("final_sum")
            row = heap.reduce(c, 1).first
            word = with_zeros(c, row[zero_bits:])
            hint |= {"word": np.append(row[:zero_bits], word), "guard": zero_bits}
        return word

    def add(
        self, c: Builder, heap: Heap, x: Wires, y: Wires | None, shift: int, sign: int
    ) -> "_Nesting":
        """Add a digit product to the heap.

        Each size is built once, since a recursion has few sizes.
        """
        room = heap.width - shift
        if room <= 0:
            return _Nesting()
        operands = sorted((v[:room] for v in (x, y) if v is not None), key=len, reverse=True)
        room = min(room, len(operands[0]) + len(operands[-1]) + ENDLESS_ROOM)

        def build(c: Builder, x: Wires, y: Wires | None = None) -> _DigitProduct:
            part = Heap(room)
            nesting = self._build(c, part, x, y, sign)
            wires, columns = part.bits
            return _DigitProduct(wires, columns.astype(np.int32), part.constant, nesting)

        stamp = c.stamp((self, room, sign), build, [len(v) for v in operands])
        made: _DigitProduct = stamp.result
        heap.add(c.press(stamp, *operands)[made.wires], made.columns + np.intp(shift))
        heap.constant += made.constant << shift
        return made.nesting

    def _build(self, c: Builder, heap: Heap, x: Wires, y: Wires | None, sign: int) -> "_Nesting":
        _, split, h = self._cheapest(Size(len(x), 0 if y is None else len(y), heap.width))
        parts = Parts(self._below if split else self)
        if split:
            split.build(c, heap, x, y, sign, parts)
        elif not h:
            add_xnor_cells(c, heap, x, y, 0, sign)
        elif y is None:
            parts.add(c, heap, x[:h], None, 0, sign)
            parts.add(c, heap, x[:h], x[h:], h + 1, sign)
            parts.add(c, heap, x[h:], None, 2 * h, sign)
        else:
            parts.add(c, heap, x[:h], y, 0, sign)
            parts.add(c, heap, x[h:], y, h, sign)
        is_cut_off = heap.width <= len(x) + len(x if y is None else y)
        is_wide = split is not None and len(x) > split.widest_whole
        return parts.finish(c, is_split=bool(split), is_cut_off=is_cut_off, is_wide=is_wide)

    def _cheapest(self, size: Size) -> _Choice:
        if (room := size.room) <= 0:
            return _Choice(0)
        n, m = sorted((min(size.n, room), min(size.m, room)), reverse=True)
        return self._search(Size(n, m, min(room, n + (m or n) + 1)))

    def _best_choice(self, size: Size) -> _Choice:
        """Return the way with the fewest ANDs, at about one for each bit that is put on a heap."""
        n, m, room = size
        if self._forced and self._splits[-1].estimate(size):
            return _Choice(0, self._splits[-1])
        rows = np.arange(m or n)
        cells = np.minimum(n, room - 1 - rows) if m else np.minimum(n, room - 2 - rows) - rows - 1
        choices = [_Choice(int(cells.clip(0).sum()))]
        if (m or n) < _NARROWEST_SPLIT:
            return choices[0]

        def ands(*parts: tuple[int, int, int]) -> float:
            return sum(self._cheapest(Size(*part)).ands for part in parts)

        h = (n + 1) // 2
        if not m:
            cost = ands((h, 0, room), (h, n - h, room - h - 1), (n - h, 0, room - 2 * h))
            choices.append(_Choice(cost, at=h))
        for at in {h, m} - {0, n} if m else ():
            choices.append(_Choice(ands((at, m, room), (n - at, m, room - at)), at=at))
        for split in self._splits:
            if found := split.estimate(size):
                choices.append(_Choice(ands(*found[0]) + found[1], split))
        return min(choices, key=lambda choice: choice.ands)
