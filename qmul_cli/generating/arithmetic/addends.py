"""Turning bits with large weights into a few addends whose sum is the same mod N.

A bit whose weight has few signed digits mod N is simply copied to those columns. That covers the
low half of a product, and all of it for the primes of most curves. The other bits are cut into
windows, and each window's share is looked up (Gidney, arXiv:1905.07682).

Complementing a window's bits turns its share x into C - x, which is a complement too, give or take
a constant. So one bit of each window only chooses a complement, and the table is half as long.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...circuit.indexing import ranges
from ...circuit.rows import Wires
from ..builder import Builder
from .adders import Adders
from .heap import signed_digits, total_weight
from .tables import look_up, table_ands

# A table of 2^10 entries costs as many Toffolis as adding a row of a thousand bits.
_WIDEST_WINDOW = 10
# Each further bit doubles a window's CNOTs, so it must save at least this share of the Toffolis.
_WORTH_WIDENING = 0.02


class Terms(NamedTuple):
    """The sum of weights[i] * wires[i]."""

    wires: Wires
    weights: list[int]

    @staticmethod
    def of(row: Wires, factor: int = 1) -> "Terms":
        return Terms(row, [factor << k for k in range(len(row))])

    def times(self, factor: int) -> "Terms":
        return Terms(self.wires, [factor * weight for weight in self.weights])

    def plus(self, other: "Terms") -> "Terms":
        return Terms(np.concatenate([self.wires, other.wires]), self.weights + other.weights)


class Digits(NamedTuple):
    """Bits to add at these columns, of which some are to be complemented first."""

    wires: Wires
    columns: NDArray[np.intp]
    negative: NDArray[np.bool_]

    def rows(self) -> Iterator["Digits"]:
        """Yield the same digits, in as few rows as have one to a column."""
        order = np.argsort(self.columns, kind="stable")
        rank = ranges(0, np.bincount(self.columns))
        by_row = order[np.argsort(rank, kind="stable")]
        for chosen in np.split(by_row, np.cumsum(np.bincount(rank)))[:-1]:
            yield Digits(*(part[chosen] for part in self))  # type: ignore[arg-type]

    @property
    def shift(self) -> int:
        return int(self.columns.min())

    def load(self, c: Builder, room: int, shallow: bool) -> Wires:
        """Put one row on fresh qubits, from its lowest column and at most `room` bits long."""
        places = self.columns - self.shift
        inside = places < room
        row = c.allocate(int(places[inside].max()) + 1)
        c.cx(self.wires[inside], row[places[inside]])
        c.x(row[places[inside & self.negative]])
        return row


class Window(NamedTuple):
    """An addend from column `shift` up. It is the terms' sum plus `excess`, mod `modulus`."""

    terms: Terms
    modulus: int
    excess: int
    shift: int

    @property
    def width(self) -> int:
        return (self.modulus - 1).bit_length()

    def load(self, c: Builder, room: int, shallow: bool) -> Wires:
        """Look up the addend's lowest `room` bits. The mirror image restores the window's own."""
        table = [self.excess]
        for weight in self.terms.weights[:-1]:
            table += [(entry + weight) % self.modulus for entry in table]
        bits, last = self.terms.wires[:-1], self.terms.wires[-1:]
        c.cx(last, bits)
        return look_up(c, bits, table, min(room, self.width), shallow=shallow, complement_if=last)


@dataclass(frozen=True)
class Addends:
    """The digits and windows add up to at most `bound`. With `offset`, that is the sum mod N."""

    digits: Digits
    windows: list[Window]
    offset: int
    bound: int
    toffolis: int


def addends_for(terms: Terms, modulus: int, adders: Adders) -> Addends:
    """Return the cheaper of two cuts: with digits for all sparse weights, or for one row."""
    weights = [weight % modulus for weight in terms.weights]
    nearest = [min(w, w - modulus, key=_digit_count) for w in weights]
    width = (modulus - 1).bit_length()
    a_bit = _best_windows(len(weights), width, adders)[1] / max(1, len(weights))
    sparse = {k for k, weight in enumerate(nearest) if _digit_count(weight) <= a_bit}
    one_row = {abs(w): k for k, w in enumerate(nearest) if _digit_count(w) == 1}.values()
    zeros = {k for k, weight in enumerate(weights) if not weight}
    cuts = (
        _addends(Terms(terms.wires, nearest), chosen | zeros, modulus, adders)
        for chosen in (sparse, set(one_row))
    )
    return min(cuts, key=lambda cut: cut.toffolis)


def _addends(terms: Terms, as_digits: set[int], modulus: int, adders: Adders) -> Addends:
    wires, weights = terms
    digits = [(k, *digit) for k in sorted(as_digits) for digit in signed_digits(weights[k])]
    rest = [k for k in range(len(wires)) if k not in as_digits]
    width = (modulus - 1).bit_length()
    count, toffolis = _best_windows(len(rest), width, adders)
    windows = []
    for chosen in np.array_split(rest, count) if count else ():
        window, one_short = _window(Terms(wires[chosen], [weights[k] for k in chosen]), modulus)
        windows.append(window)
        if one_short:
            digits.append((chosen[-1], window.shift, 1))

    bit, columns, signs = np.array(digits, np.intp).reshape(-1, 3).T
    found = Digits(wires[bit], columns, signs < 0)
    bound = total_weight(columns) + sum((1 << w.width) - 1 << w.shift for w in windows)
    offset = -total_weight(columns[signs < 0]) - sum(w.excess << w.shift for w in windows)
    if adders.sum_heap:
        toffolis += len(digits)
    else:
        toffolis += adders.toffolis_a_bit * sum(bound.bit_length() - r.shift for r in found.rows())
    return Addends(found, windows, offset % modulus, bound, toffolis)


def _window(terms: Terms, modulus: int) -> tuple[Window, bool]:
    """Return the window, and whether its complement is 1 short, as it may be for an even N."""
    shift = min((x & -x).bit_length() - 1 for x in (modulus, *terms.weights))
    modulus, weights = modulus >> shift, [weight >> shift for weight in terms.weights]
    # NOT (x + excess) must equal (all weights - x) + excess.
    twice = ((1 << (modulus - 1).bit_length()) - 1 - sum(weights)) % modulus
    one_short = twice % 2 == 1 and modulus % 2 == 0
    excess = (twice + twice % 2 * (1 if one_short else modulus)) // 2 % modulus
    return Window(Terms(terms.wires, weights), modulus, excess, shift), one_short


def _best_windows(bits: int, width: int, adders: Adders) -> tuple[int, int]:
    """Return how many windows to cut these bits into, and their Toffolis."""
    if not bits:
        return 0, 0
    # Without a heap, each window is looked up again to erase the quotient.
    look_ups, row = (1, width) if adders.sum_heap else (2, width + 2 * bits.bit_length())
    costs = {}
    for count in (-(-bits // size) for size in range(1, _WIDEST_WINDOW + 1)):
        size, longer = divmod(bits, count)
        ands = longer * table_ands(size) + (count - longer) * table_ands(size - 1)
        costs[count] = count * row * adders.toffolis_a_bit + look_ups * ands
    enough = min(costs.values()) * (1 + _WORTH_WIDENING)
    return next((count, cost) for count, cost in costs.items() if cost <= enough)


def _digit_count(number: int) -> int:
    return (3 * abs(number) ^ abs(number)).bit_count()
