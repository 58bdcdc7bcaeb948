"""Writing a stage as cells, and leaving out the lightest that its error allows.

A cell is the XOR of a bit of one word with a bit of another. It stands in for their partial
product, and takes no AND to make.

A word is its centre plus a sum of digits, each -1 or +1 times a power of 2. So a polynomial of
degree 2 is a constant plus weighted cells, each less 1/2. A cell's weight is a sum of signed powers
of 2, and leaving out a part r of it is off by at most r/2 either way.
"""

import bisect
import itertools
import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from ...jobs.formulas.fixed_point import floor_log2, two_to
from ...jobs.formulas.intervals import Interval
from ...jobs.formulas.polynomials import Polynomial

_NEGLECTED = 1 << 9  # a weight's digits end where the rest is this many times under the slack

_CELLS_SOONER = 3  # by so many cells, a lucky constant may make up for a spread that is too wide


class Word(NamedTuple):
    """The numbers offset + unit * k, for k on `width` bits. The unit is a power of 2."""

    width: int
    unit: Fraction
    offset: Fraction

    @staticmethod
    def of_type(width: int, unit: Fraction, signed: bool) -> "Word":
        """Return the word with the values of a fixed-point type. Its sign bit is flipped."""
        return Word(width, unit, -unit * (1 << width - 1) if signed else Fraction(0))

    @property
    def centre(self) -> Fraction:
        return self.offset + self.unit * ((1 << self.width) - 1) / 2


class Block(NamedTuple):
    """Cells (i, j) of two words, of weight 2^(shift + i + j), or less that if `negative`.

    It has those with i + j >= `cut`, and `extra` more just below. For one word alone j is 0, and in
    a square i < j.
    """

    names: tuple[str, ...]
    widths: tuple[int, int]
    shift: int
    negative: bool
    cut: int = 0
    extra: int = 0

    @property
    def shape(self) -> tuple[int, int, bool]:
        return *self.widths, len(set(self.names)) < len(self.names)

    @property
    def cells(self) -> int:
        return _cells_from(*self.shape)[self.cut] + self.extra

    def weight_below(self, cut: int) -> int:
        """Return the weight of the cells with i + j < cut, in units of 2^shift."""
        return _weights_below(*self.shape)[cut]

    def spans(self) -> Iterator[tuple[int, int, int]]:
        """Yield each j, with the i that its cells start and stop at."""
        (n, m, is_square), extra = self.shape, self.extra
        for j in range(m):
            start, stop = self.cut - j, j if is_square else n
            if extra and 0 < start <= stop:
                start, extra = start - 1, extra - 1
            if max(start, 0) < stop:
                yield j, max(start, 0), stop


class Cut(NamedTuple):
    """A word's k is (`constant` + the cells) / 2^guard, rounded down, with 2^`lowest` in column 0.

    The word is then the polynomial plus something in `error`.
    """

    blocks: list[Block]
    lowest: int
    guard: int
    constant: int
    error: Interval

    @property
    def cells(self) -> int:
        return sum(block.cells for block in self.blocks)


class _Digit(NamedTuple):
    """Keeping cell (i, j) of the block takes `gain` * 2^(i + j) off the width of the error."""

    block: Block
    gain: Fraction
    level: int


def cut_for(polynomial: Polynomial, words: Mapping[str, Word], into: Word, window: Interval) -> Cut:
    """Return the fewest cells whose error is strictly inside a window longer than the unit."""
    slack = window.high - window.low - into.unit
    mean, terms = _in_digits(polynomial, words)
    digits, neglected = [], Fraction(0)
    for names, weight in terms:
        block = Block(names, (words[names[0]].width, 1), 0, False)
        if len(names) == 2:
            block = block._replace(widths=(block.widths[0], words[names[1]].width))
        total = block.weight_below(-1)
        least = slack / (total * len(terms) * _NEGLECTED) if total else abs(weight)
        while abs(weight) > least:
            shift = floor_log2(abs(weight) * 4 / 3)  # of the nearest power of 2
            rest = weight - two_to(shift) * (1 if weight > 0 else -1)
            gain = abs(weight) - abs(rest)
            digit = block._replace(shift=shift, negative=weight < 0)
            digits.append(_Digit(digit, gain, floor_log2(gain)))
            weight = rest
        neglected += abs(weight) * total

    def placed(spread: Fraction, blocks: list[Block]) -> Cut | None:
        return _placed([x for x in blocks if x.cells], mean, neglected + spread, into, window)

    # A constant always fits once the spread is under the slack, and may fit a few cells sooner.
    return next(filter(None, itertools.starmap(placed, _choices(digits, slack - neglected))))


def _in_digits(
    polynomial: Polynomial, words: Mapping[str, Word]
) -> tuple[Fraction, list[tuple[tuple[str, ...], Fraction]]]:
    """Return the polynomial's mean, and the weight of each term's lightest cell.

    A term names its wider word first.
    """
    centred = polynomial.substituted(
        {x: Polynomial.linear(x, words[x].unit / 2, words[x].centre) for x in polynomial.names}
    )
    mean, terms = centred[()], []
    for names, weight in centred.part(1).terms.items():
        if len(set(names)) < len(names):
            mean += weight * ((1 << 2 * words[names[0]].width) - 1) / 3
            weight *= 2
        terms.append((tuple(sorted(names, key=lambda x: -words[x].width)), 2 * weight))
    return mean, terms


def _choices(digits: list[_Digit], slack: Fraction) -> Iterator[tuple[Fraction, list[Block]]]:
    """Yield ever more cells, those that gain most first, with the spread that they leave.

    It starts a few cells before the spread is under the slack.
    """

    bottom = math.lcm(*(x.gain.denominator for x in digits))
    gains = [x.gain.numerator * (bottom // x.gain.denominator) for x in digits]
    below = [_weights_below(*x.block.shape) for x in digits]

    def cuts(level: int) -> list[int]:
        """Return, for each digit, where its cells start to gain 2^level."""
        return [min(max(level - x.level, 0), sum(x.block.widths) - 1) for x in digits]

    def spread(level: int) -> Fraction:
        parts = zip(gains, below, cuts(level), strict=True)
        return Fraction(sum(gain * weights[cut] for gain, weights, cut in parts), bottom)

    low = min((x.level for x in digits), default=0)
    levels = range(low, max((x.level + sum(x.block.widths) for x in digits), default=0) + 1)
    level = low + bisect.bisect_left(levels, slack, key=spread)
    left = spread(level)
    blocks = [x.block._replace(cut=cut) for x, cut in zip(digits, cuts(level), strict=True)]
    yield left, blocks
    next_ones = [k for k, x in enumerate(digits) if 0 < blocks[k].cut == level - x.level]
    for k in sorted(next_ones, key=lambda k: -digits[k].gain * two_to(blocks[k].cut)):
        block = blocks[k]
        gain, count = (
            digits[k].gain * two_to(block.cut - 1),
            _diagonals(*block.shape)[block.cut - 1],
        )
        for extra in range(max(1, int((left - slack) / gain) - _CELLS_SOONER), count + 1):
            blocks[k] = block._replace(extra=extra)
            yield left - extra * gain, blocks
        blocks[k], left = block._replace(cut=block.cut - 1), left - count * gain


def _placed(
    blocks: list[Block], mean: Fraction, spread: Fraction, into: Word, window: Interval
) -> Cut | None:
    """Return the cut with a constant that puts its error inside the window, if there is one."""
    top = floor_log2(into.unit)
    lowest = min([top, *(x.shift + x.cut - (1 if x.extra else 0) for x in blocks)])
    grain, total = two_to(lowest), 0
    for x in blocks:
        kept = x.weight_below(-1) - x.weight_below(x.cut) + (x.extra << x.cut >> 1)
        total += kept << max(x.shift - lowest, 0) >> max(lowest - x.shift, 0)
    base = into.offset + total * grain / 2 - mean
    error = Interval(base - spread / 2 - (into.unit - grain), base + spread / 2)
    first = math.floor((window.low - error.low) / grain) + 1
    last = math.ceil((window.high - error.high) / grain) - 1
    if first > last:
        return None
    constant = min(max(round(-(error.low + error.high) / 2 / grain), first), last)
    return Cut(blocks, lowest, top - lowest, constant, error + Interval.at(constant * grain))


@cache
def _diagonals(n: int, m: int, is_square: bool) -> list[int]:
    """Return how many cells have each i + j."""
    counts = [min(s, n - 1) - max(0, s - m + 1) + 1 for s in range(n + m - 1)]
    return [count // 2 for count in counts] if is_square else counts


@cache
def _weights_below(n: int, m: int, is_square: bool) -> list[int]:
    weights = (count << s for s, count in enumerate(_diagonals(n, m, is_square)))
    return [0, *itertools.accumulate(weights)]


@cache
def _cells_from(n: int, m: int, is_square: bool) -> list[int]:
    return [0, *itertools.accumulate(reversed(_diagonals(n, m, is_square)))][::-1]


def roundest(low: int, high: int) -> int:
    """Return the number from low to high that ends in the most zeros."""
    if low <= 0 <= high:
        return 0
    shift = ((low - 1) ^ high).bit_length() - 1
    return high >> shift << shift
