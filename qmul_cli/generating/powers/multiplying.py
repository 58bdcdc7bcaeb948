"""One step of the chain: a word times the factor that a window of the exponent picks, mod N.

Each row looks up the share of a few bits of the word, by those bits and the window, and adds it up
(Gidney, arXiv:1905.07682). That is made exact by Barrett's estimate of the quotient, as in Rines
and Chuang (arXiv:1801.01081). Below each share stand `guard` bits of its ratio to N. Their sum Q
falls short of (the shares' sum) / N by at most 1/2, so after Q's whole part times N is taken off,
the sign says whether to add N again. The top bits of the result and of Q's fraction then give that
sign, which erases it. Q is erased by looking up the guard bits alone a second time.

As in arithmetic/addends.py, the last bit of a row only chooses a complement.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...circuit.rows import Wires
from ..arithmetic.adders import Adders
from ..arithmetic.grids import Grid
from ..builder import Builder
from ..gadgets import Content, Gadget
from .gadgets import Add, Copy, Entries, LookUp
from .windows import even_cuts

_TOP_OF_RESULT, _TOP_OF_FRACTION = 3, 2  # the bits that tell the sign
_LOOKAHEAD_QUBITS = 6  # about, for each bit of an addition; a ripple takes one


class Rows(NamedTuple):
    """The first row takes `first` bits of the word, and each other at most `most`.

    Rows can be `folded` unless both N and some factor are even.
    """

    first: int
    most: int
    folded: bool
    adders: Adders | None

    def whole_bits(self, width: int) -> int:
        """Return the bits of Q before the point. It has one more than that after it."""
        return max(1, (-((self.first - width) // self.most)).bit_length())


class _Table(NamedTuple):
    """What a row looks up. It may be `folded` over so many bits, as a `LookUp` is."""

    address: Wires
    entries: Callable[[], Entries]
    width: int
    folded: int | None = None


@dataclass(frozen=True)
class Multiply(Gadget):
    """Its registers are the window, the word, Q, the result and its sign; all but two start at 0.

    Its content is the list of the window's factors.
    """

    modulus: int
    window: int
    rows: Rows
    room: float

    @property
    def width(self) -> int:
        return (self.modulus - 1).bit_length()

    @property
    def guard(self) -> int:
        return self.rows.whole_bits(self.width) + 1

    def build(self, content: Content) -> tuple[Builder, Wires]:
        """Its model has one row for all of the same size."""
        gates = self._gates(content, brief=False) if content else self._model()
        return gates, np.empty(0, np.int32)

    @lru_cache(8)  # noqa: B019 - a chain's few kinds of step are counted in several figures in turn
    def _model(self) -> Builder:
        return self._gates(None, brief=True)

    def outline(self) -> Builder:
        return self._gates(None, brief=False)

    def changed_wires(self) -> NDArray[np.intp]:
        """It changes only the result."""
        return np.arange(*self._ends[2:4])

    @property
    def _ends(self) -> list[int]:
        """Where each of its registers ends."""
        return [*itertools.accumulate([self.window, self.width, 2 * self.guard - 1, self.width, 1])]

    def _gates(self, content: Content, *, brief: bool) -> Builder:
        n, guard, rows, tables = self.width, self.guard, self.rows, _Tables(self, content)
        ends = self._ends
        window, word, quotient, result, sign, _ = np.split(
            np.arange(ends[-1], dtype=np.int32), ends
        )
        cuts = [(slice(0, rows.first), 1), *tables.later_rows(brief=brief)]

        def add_shares(c: Builder, target: Wires, width: int) -> None:
            """Add up the shares. The first row finds its target at 0."""
            for k, (at, times) in enumerate(cuts):
                folded = len(word[at]) - 1 if k and rows.folded else None
                entries = partial(tables.shares if k else tables.first_shares, at, width)
                table = _Table(np.append(window, word[at]), entries, width, folded)
                self._row(c, table, target, copies=not k, times=times)

        c = Builder(ends[-1])
        add_shares(c, np.concatenate([quotient, result, sign]), guard + n + 1)
        self._row(c, _Table(quotient[guard:], tables.multiples, n + 1), np.append(result, sign))
        if self.modulus < 1 << n:  # adding 2^n would change nothing
            self._row(c, _Table(sign, lambda: Entries([0, self.modulus]), n), result)
        tops = np.append(quotient[:guard][-_TOP_OF_FRACTION:], result[-_TOP_OF_RESULT:])
        self._row(c, _Table(tops, tables.signs, 1), sign, copies=True)
        c.undone(add_shares, quotient, guard)
        c.number_steps("multiply")
        return c

    def _row(
        self, c: Builder, table: _Table, target: Wires, *, copies: bool = False, times: int = 1
    ) -> None:
        """Look up, add and look up backwards.

        Where the target is longer than a share, the whole part of Q lies above the guard bits. The
        addend has zeros there.
        """
        adders, width = self.rows.adders, table.width
        gap = len(target) - width if width > self.guard else 0
        carries = 0 if copies else len(target) * (_LOOKAHEAD_QUBITS if adders else 1)
        bits = len(table.address) if table.folded is None else len(table.address) - 1
        grid = Grid.fitting(bits, width, self.room, shallow=bool(adders))
        if grid.qubits + gap + carries > self.room:  # leave the carries their room, if there is any
            grid = Grid.fitting(bits, width, self.room - gap - carries, shallow=bool(adders))

        def load(c: Builder) -> Wires:
            c.step("load")
            return c.use(
                LookUp(grid, table.folded), table.address, content=table.entries, times=times
            )

        with c.computed(load) as entry, c.scope():
            c.step("add")
            if copies:
                places = np.append(target[: self.guard], target[self.guard + gap :])[:width]
                c.use(Copy(width), entry, places)
            else:
                addend = np.concatenate([entry[: self.guard], c.allocate(gap), entry[self.guard :]])
                add = Add.fitting(len(addend), len(target), self.room - c.in_use, adders)
                c.use(add, addend, target, times=times)


class _Tables:
    """A share is a signed number of n + 1 bits, above its guard bits."""

    def __init__(self, gadget: Multiply, content: Content) -> None:
        self._modulus, self._n, self._guard = gadget.modulus, gadget.width, gadget.guard
        self._rows, self._content = gadget.rows, content

    def later_rows(self, *, brief: bool = False) -> list[tuple[slice, int]]:
        first = self._rows.first
        cuts = even_cuts(self._n - first, self._rows.most, brief=brief)
        return [(slice(first + at.start, first + at.stop), times) for at, times in cuts]

    @cached_property
    def _factors(self) -> list[int]:
        assert self._content
        factors: list[int] = self._content()
        return factors

    @cached_property
    def _folded(self) -> list[slice]:
        return [at for at, _ in self.later_rows()] if self._rows.folded else []

    def _twos(self, at: slice) -> int:
        """Return the low bits that are 0 in all of a row's shares."""
        return int(min(at.start, (self._modulus & -self._modulus).bit_length() - 1))

    def _centred(self, at: slice, factor: int) -> tuple[int, int]:
        """Return the step and the start of a folded row's shares, without their low zeros.

        Complementing the row's bits then turns a share s into -1 - s, mod N.
        """
        twos = self._twos(at)
        modulus = self._modulus >> twos
        step = (factor << at.start - twos) % modulus
        twice = (-1 - ((1 << at.stop - at.start) - 1) * step) % modulus
        return step, (twice + twice % 2 * modulus) // 2

    @cached_property
    def _bias(self) -> tuple[int, int]:
        """The guard bits of a folded row stand for its share plus (N + its last place) / 2.

        This is twice the sum of those, in multiples of 2N and a rest.
        """
        twice = sum(self._modulus + (1 << self._twos(at)) for at in self._folded)
        return divmod(twice, 2 * self._modulus)

    def _entry(self, share: int, twice_biased: int, modulus: int) -> int:
        return share << self._guard | (twice_biased << self._guard - 1) // modulus

    def shares(self, at: slice, width: int) -> Entries:
        modulus, count = self._modulus, 1 << at.stop - at.start
        if not self._rows.folded:
            shares = ((v * f << at.start) % modulus for v in range(count) for f in self._factors)
            return Entries([self._entry(share, 2 * share, modulus) for share in shares])
        twos, lines = self._twos(at), [self._centred(at, factor) for factor in self._factors]
        modulus = modulus >> twos
        half = (modulus + 1) // 2
        values = (v * step + start for v in range(count // 2) for step, start in lines)
        shares = ((value + half) % modulus - half for value in values)
        entries = [self._entry(x << twos, 2 * x + 1 + modulus, modulus) for x in shares]
        return Entries(entries, ~((1 << twos) - 1 << self._guard) % (1 << width))

    @cached_property
    def _starts(self) -> list[int]:
        return [
            sum(self._centred(at, factor)[1] << self._twos(at) for at in self._folded)
            for factor in self._factors
        ]

    def first_shares(self, at: slice, width: int) -> Entries:
        """Return the first row's table, which takes back what the folded rows add."""
        modulus, rest = self._modulus, self._bias[1]
        lines = [*zip(self._factors, self._starts, strict=True)]
        values = (v * factor - start for v in range(1 << at.stop) for factor, start in lines)
        biased = ((2 * value - rest) % (2 * modulus) for value in values)
        return Entries([self._entry((x + rest) // 2 - modulus, x, modulus) for x in biased])

    def multiples(self) -> Entries:
        """Return the multiple of N to add for each whole part of Q. That leaves -N up to N/2."""
        wholes = range(1 << self._guard - 1)
        return Entries([(self._bias[0] - whole) * self._modulus for whole in wholes])

    def signs(self) -> Entries:
        """Return the sign for each value of the top bits of the result and of Q's fraction.

        Where N was added, the result is at least Q's fraction times N. Else it is N/2 below that.
        """
        shift = max(0, self._n - _TOP_OF_RESULT)
        most = [((top + 1) << shift) - 1 for top in range(1 << self._n - shift)]
        fractions = range(1 << _TOP_OF_FRACTION)
        return Entries(
            [x << _TOP_OF_FRACTION >= k * self._modulus for x in most for k in fractions]
        )
