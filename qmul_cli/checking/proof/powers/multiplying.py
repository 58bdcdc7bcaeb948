"""A step of a chain: additions of table entries that leave a word times a factor, mod N.

The register that they add to has a sum Q of a few bits below a sum R of n + 1 bits. The first rows
put signed shares on R and their ratios to N on Q. The next, addressed by Q and R, reduce R. The
last take the same ratios off Q again.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....support import limits
from ..kernel.tracing.stretch import Stretch
from ..stall import Stalled, require
from ..tiles import Tiles
from .addresses import LookUp

_TOP_BITS = 6  # of R, that may address a table


class Row(NamedTuple):
    """Bits `low` up to `high` gain entries[address], mod 2^(high - low). Nothing else changes."""

    address: list[int]
    low: int
    high: int
    entries: NDArray[Any]

    def picked(self, weights: dict[int, int]) -> NDArray[Any]:
        """For each entry, the sum of the weights of the address qubits that are 1."""
        found = np.zeros(1, object)
        for qubit in self.address:
            found = np.append(found, found + weights.get(qubit, 0))
        return found


class Step(NamedTuple):
    """Its qubits. `total` is Q and then R, and the lowest `guard` bits of Q are its fraction."""

    window: list[int]
    word: list[int]
    total: list[int]
    guard: int
    modulus: int

    @property
    def width(self) -> int:
        """Of Q."""
        return len(self.total) - (self.modulus - 1).bit_length() - 1


def rows_of(
    step: Step, gates: Sequence[Stretch], tiles: Tiles, held: NDArray[np.bool_]
) -> Iterator[Row]:
    """Each three stretches load an entry, add it, and unload it. Only `held` qubits are not 0.

    The first row finds zeros. The last leaves them on Q, so it is read backwards from there.
    """
    window, total, last = step.window, step.total, len(gates) - 3
    require(len(gates) % 3 == 0)
    for k in range(0, len(gates), 3):
        load, add, unload = gates[k : k + 3]
        around = np.union1d(load.qubits(), unload.qubits())
        touched = np.union1d(around, add.qubits())
        inner, outer = np.intersect1d(around, total).tolist(), touched[held[touched]].tolist()
        require({*outer} <= {*window, *step.word})
        address = [*inner, *outer] if inner else [*window, *(x for x in outer if x not in window)]
        table, used = LookUp(load, unload, address), len(total) * (0 < k < last)
        holders = np.setdiff1d(table.holders, total)
        qubits, gain = tiles.gain(add.inverse() if k == last else add, holders, total, used)
        require({*inner}.isdisjoint(total[gain.low : gain.high]))
        require(all(len(monomial) == 1 for monomial in gain.polynomial))
        addend = [qubits[node - 1] for (node,) in gain.polynomial]
        entries = np.array(table.sums(addend, [*gain.polynomial.values()]), object)
        entries %= 1 << gain.high - gain.low
        if k == last:
            require({*total[step.width :]}.isdisjoint(touched.tolist()))
            yield Row(address, gain.low, step.width, -entries)
        else:
            yield Row(address, gain.low, gain.high if k else len(total), entries)


def factors_of(step: Step, rows: Iterable[Row]) -> list[int]:
    """The f for each value of the window, such that R ends as word * f mod N, and Q as 0."""
    total, width = {*step.total}, step.width
    groups = [
        (key, [*x]) for key, x in itertools.groupby(rows, lambda x: total.isdisjoint(x.address))
    ]
    require([key for key, _ in groups] == [True, False, True] and 0 <= step.guard <= width)
    adding, reducing, erasing = (group for _, group in groups)
    require(all(row.high == len(total) for row in adding))
    require(all(row.high == width for row in erasing))
    shares, ratios, half = [], [], 1 << len(total) - width - 1
    for row in adding:
        shares.append(((row.entries << row.low >> width) + half) % (2 * half) - half)
        ratios.append((row.entries << row.low) % (1 << width))
    if sum(map(max, ratios)) >> width:
        raise Stalled("a sum may not fit its qubits")

    # The sum of the shares, times 2^guard, is Q * N plus these.
    gaps = [(x << step.guard) - y * step.modulus for x, y in zip(shares, ratios, strict=True)]
    _check_reduction(step, reducing, sum(map(min, gaps)), sum(map(max, gaps)))
    left: dict[tuple[int, ...], Any] = defaultdict(int)
    for row in [*adding, *erasing]:
        left[tuple(row.address)] += row.entries << row.low
    if any((entries % (1 << width)).any() for entries in left.values()):
        raise Stalled("a quotient is not erased")
    return _linear(step, adding, shares)


def _linear(step: Step, rows: list[Row], shares: list[NDArray[Any]]) -> list[int]:
    """Mod N, each row must give its bits' part of word * f, and a rest. The rests must cancel."""
    window, word, modulus = step.window, step.word, step.modulus
    weights, count = {qubit: 1 << k for k, qubit in enumerate(word)}, 1 << len(window)
    require(sorted(x for row in rows for x in row.address[len(window) :]) == sorted(word))
    # One line for each value of a row's bits of the word, and one column for each of the window.
    parts = [row.picked(weights).reshape(-1, count) for row in rows]
    tables = [x.reshape(-1, count) for x in shares]
    (factors,) = (
        (table[line] - table[0]) % modulus
        for part, table in zip(parts, tables, strict=True)
        for line in np.flatnonzero(part[:, 0] == 1)
    )
    is_off = (
        ((x - x[0] - part * factors) % modulus).any() for part, x in zip(parts, tables, strict=True)
    )
    if any(is_off) or np.any(sum(table[0] for table in tables) % modulus):
        raise Stalled("the shares do not add up to a multiple of the word")
    return [*factors]


def _check_reduction(step: Step, rows: list[Row], below: int, above: int) -> None:
    """Follow each range of sums that the tables cannot tell apart. All must end as their residues.

    A piece is the least and the most of R, and by how much R exceeds the sum.
    """
    total, width, guard, modulus = step.total, step.width, step.guard, step.modulus
    places, bits = {qubit: k for k, qubit in enumerate(total)}, len(total) - width
    require(all(row.low >= width and {*row.address} <= places.keys() for row in rows))
    used = [places[qubit] for row in rows for qubit in row.address]
    fine = min([width, *used])  # no table reads the bits of Q below this
    coarse = min([bits, *(x - width for x in used if x >= width), *(x.high - width for x in rows)])
    require(width - fine <= limits.TABLE_BITS and bits - coarse <= _TOP_BITS)
    for q in range(0, 1 << width, 1 << fine):
        least = -(-(q * modulus + below) >> guard)
        most = (q + (1 << fine) - 1) * modulus + above >> guard
        require(most - least < 1 << bits)
        pieces = {*_wrapped(least, most, 0, bits, 0)}
        for row in rows:
            before, pieces = pieces, set()
            for low, high, excess in (y for x in before for y in _cut(*x, coarse)):
                at = sum(
                    ((low << width | q) >> places[x] & 1) << k for k, x in enumerate(row.address)
                )
                gain, top = row.entries[at] << row.low - width, row.high - width
                pieces |= {*_wrapped(low + gain, high + gain, excess + gain, top, low >> top)}
        if any(high >= modulus or excess % modulus for _, high, excess in pieces):
            raise Stalled("a sum does not end as its residue")


def _cut(low: int, high: int, excess: int, bits: int) -> Iterator[tuple[int, int, int]]:
    """Into pieces in which only so many low bits vary."""
    for top in range(low >> bits, (high >> bits) + 1):
        yield max(low, top << bits), min(high, (top + 1 << bits) - 1), excess


def _wrapped(
    low: int, high: int, excess: int, bits: int, top: int
) -> Iterator[tuple[int, int, int]]:
    """With `top` in place of all that stands above so many bits."""
    for first, last, _ in _cut(low, high, excess, bits):
        change = top - (first >> bits) << bits
        yield first + change, last + change, excess + change
