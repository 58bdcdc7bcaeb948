"""Cutting a curve into aligned pieces, and fitting a polynomial with rounded coefficients to each.

A search weighs many fits in floating point, with only the operations that IEEE 754 rounds alike on
every machine. The same code then makes the chosen one in exact fractions.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from flint import arb
from numpy.typing import NDArray

from ...jobs.formulas.enclosures import ball, ceiling
from ...jobs.formulas.fixed_point import two_to
from ...jobs.formulas.intervals import Interval
from ...jobs.formulas.taylor import chebyshev
from ...jobs.formulas.values import Curve
from .truncation import Word

Array = NDArray[Any]
_UNBOUNDED = 1 << 400  # grains, which no error allows and a float still holds
_NOT_MADE, _EMPTY = -1, -2  # a half of a stretch that is not yet looked at, or that has no input
# Past so many open intervals, a cautious bound stands in for further splitting.
_MOST_PROBES = 400


class Series(NamedTuple):
    """On 2^level values of a word from number `start` on, a curve in Chebyshev's polynomials.

    Their variable goes from -1 to 1 as the argument goes `radius` either way from `middle`. Those
    two count from the start, in lengths of the whole stretch. The rest counts in grains.
    """

    level: int
    start: int
    middle: Fraction
    radius: Fraction
    terms: list[int]
    rest: int


class Stretches:
    """The series of a curve whose argument is within `off` of a word.

    If it `folds`, that is the argument's absolute value, and both signs must fit one series.
    """

    def __init__(
        self, curve: Curve, word: Word, off: Fraction, folds: bool, grain: Fraction
    ) -> None:
        self.curve, self.word, self.off, self.folds, self.grain = curve, word, off, folds, grain
        self._domain = Interval(Fraction(0), curve.domain.size) if folds else curve.domain
        self.series = cache(self._series)

    def _series(self, level: int, start: int) -> Series | None:
        """Return the series on 2^level values from number `start`, or None if no input has any."""
        first, length = self.word.offset + start * self.word.unit, self.word.unit * (1 << level)
        at = Interval(first, first + length - self.word.unit).widened(self.off) & self._domain
        if at.is_empty:
            return None
        sides = [at, Interval(-at.high, -at.low)] if self.folds else [at]
        with self.curve.function.working():
            found = [self._in_grains(side, -1 if k else 1) for k, side in enumerate(sides)]
        if not (known := [x for x in found if x]):
            return None
        (terms, rest), (others, other_rest) = known[0], known[-1]
        rest = max(rest, other_rest + sum(abs(x - y) for x, y in zip(terms, others, strict=True)))
        return Series(
            level, start, (at.low + at.radius - first) / length, at.radius / length, terms, rest
        )

    def _in_grains(self, at: Interval, sign: int) -> tuple[list[int], int] | None:
        function = self.curve.function
        if not (model := function.model(at)):
            return None
        scale = ball(1 / self.grain)
        terms, rest = [x * scale for x in chebyshev(model.polynomial)], model.rest * scale
        if not rest + sum(map(abs, terms)) < _UNBOUNDED:
            return [0] * function.terms, _UNBOUNDED
        whole = [
            int((x.mid() + arb(0.5)).mid().floor().unique_fmpz()) * sign**k
            for k, x in enumerate(terms)
        ]
        rest = (rest + sum(x.rad() for x in terms)).upper().ceil().unique_fmpz()
        return whole + [0] * (function.terms - len(whole)), int(rest) + function.terms


def reach(curve: Curve, error: Fraction) -> Fraction:
    """Return about how far the argument may be off, before the curve moves by the error."""
    least, found, waiting = curve.grid / 4, 2 * curve.domain.size + 1, [curve.domain]
    with curve.function.working():
        for at in waiting:
            if not (model := curve.function.model(at)):
                continue
            terms = chebyshev(model.polynomial)
            slope = ceiling(sum((k * k * abs(x) for k, x in enumerate(terms)), arb(0)), error / 64)
            if model.rest < ball(error / 2) and slope is not None:
                is_rough = model.polynomial.degree() < 1 and model.rest > ball(error / 64)
                if slope or is_rough:
                    found = min(found, at.radius * error / (slope or error))
            elif at.radius <= least or len(waiting) > _MOST_PROBES:
                found = min(found, at.radius / 16)
            else:
                middle = at.low + at.radius
                waiting += Interval(at.low, middle), Interval(middle, at.high)
    return found or error


def is_even(curve: Curve, error: Fraction) -> bool:
    """Return whether the curve seems even on some points. The fit then checks both signs."""
    with curve.function.working():
        for k in range(1, 24):
            x = curve.domain.size * Fraction(k * k * k, 23**3)
            spans = [curve.function.span(Interval.at(y)) for y in (x, -x)]
            left, right = (span and span.ball for span in spans)
            if any(spans) and not (all(spans) and abs(left - right) < ball(error)):  # type: ignore[operator]
                return False
    return True


class VariableBits(NamedTuple):
    """`span` bits of the word, from bit `low` up, are a polynomial's variable z, from -1 to 1.

    In a short piece they are first turned, by up to 2^turns - 1 places, so that z still goes far.
    """

    low: int
    span: int
    turns: int

    def turn(self, level: Any) -> Any:
        """Return by how many places the bits are turned in a piece of 2^level values."""
        most = np.minimum(self.low + self.span - level, (1 << self.turns) - 1)
        return np.where(level > self.low, np.maximum(most, 0), 0)

    def order(self, turn: int) -> list[int]:
        """Return where each bit of z comes from. Swaps move the bits up, from the top down."""
        order = [*range(self.span)]
        for step in (1 << k for k in range(self.turns) if turn >> k & 1):
            for k in reversed(range(step, self.span)):
                order[k], order[k - step] = order[k - step], order[k]
        return order


class Lattice(NamedTuple):
    """A coefficient is `origin` + k * `step`, for k from 0 to `last`, or for any k."""

    origin: Fraction
    step: Fraction
    last: int | None


class Cover(NamedTuple):
    """The pieces, and for each coefficient its values in them, in grains.

    On the way, there seemed to be up to `peak` pieces.
    """

    pieces: list[Series]
    coefficients: list[Array]
    peak: int = 0


class NoCover(Exception):
    """Too many pieces are needed, most densely `near` this value; or it `is_steep` there."""

    def __init__(self, near: Fraction, is_steep: bool) -> None:
        self.near, self.is_steep = near, is_steep


class PolynomialFitter:
    """Fits of one degree, in `kind` of number. It holds the stretches that any has looked at."""

    def __init__(self, stretches: Stretches, degree: int, kind: type) -> None:
        self._stretches, self._degree, self._kind = stretches, degree, kind
        self._nodes: list[Series] = []
        self._children = np.empty((0, 2), np.intp)
        self._levels, self._starts = np.empty(0, np.intp), np.empty(0, object)
        self._columns = self._numbers([]).reshape(degree + 4, 0)
        self._variables: dict[VariableBits, Array] = {}
        self._add([(stretches.word.width, 0)])

    def cover(
        self, window: VariableBits, grids: Sequence[Lattice], allowed: Fraction, most: int
    ) -> Cover:
        """Return the longest pieces on which the fit is near enough. Raises NoCover."""
        fits, waiting, done = self._fits(window, grids, 0), np.arange(len(self._nodes[:1])), []
        limit, peak = self._kind(allowed / self._stretches.grain), 0
        while len(waiting):
            is_good = fits[-1, waiting] <= limit
            done.append(waiting[is_good])
            waiting = waiting[~is_good]
            is_steep = bool(len(waiting)) and not self._levels[waiting[0]]
            peak = max(peak, sum(map(len, done)) + 2 * len(waiting))
            if is_steep or peak > most:
                word, node = self._stretches.word, self._nodes[waiting[len(waiting) // 2]]
                raise NoCover(word.offset + node.start * word.unit, is_steep)
            if len(new := waiting[self._children[waiting, 0] == _NOT_MADE]):
                nodes = [self._nodes[k] for k in new]
                halves = [
                    (x.level - 1, x.start + (k << x.level - 1)) for x in nodes for k in (0, 1)
                ]
                made = self._add(halves)
                self._children[new] = np.reshape(made, (-1, 2))
                fits = np.concatenate([fits, self._fits(window, grids, fits.shape[1])], axis=1)
            waiting = self._children[waiting].ravel()
            waiting = waiting[waiting != _EMPTY]
        chosen = np.concatenate([np.empty(0, np.intp), *done])
        return Cover([self._nodes[k] for k in chosen], [*fits[:-1, chosen]], peak)

    def _numbers(self, values: Any) -> Array:
        return np.array([self._kind(x) for x in values], float if self._kind is float else object)

    def _add(self, places: list[tuple[int, int]]) -> list[int]:
        """Look at the stretches with these levels and starts, and return their numbers.

        Each gets a column: its series to this degree, a bound on the rest, its middle and radius.
        """
        found, count = [self._stretches.series(*place) for place in places], self._degree + 1
        numbers = iter(range(len(self._nodes), len(self._nodes) + len(found)))
        new = [x for x in found if x]
        self._nodes += new
        rows = ((*x.terms[:count], x.rest + sum(map(abs, x.terms[count:])), *x[2:4]) for x in new)
        columns = self._numbers(x for row in rows for x in row).reshape(-1, count + 3).T
        self._columns = np.concatenate([self._columns, columns], axis=1)
        self._levels = np.append(self._levels, np.array([x.level for x in new], np.intp))
        self._starts = np.append(self._starts, np.array([x.start for x in new], object))
        self._children = np.append(self._children, np.full((len(new), 2), _NOT_MADE), axis=0)
        return [next(numbers) if x else _EMPTY for x in found]

    def _variable(self, window: VariableBits, first: int) -> Array:
        """Return a, b and the noise within which z is a*t + b, for each stretch from `first` on."""
        known = self._variables.get(window, self._columns[:3, :0])
        if (count := known.shape[1]) < len(self._nodes):
            known = np.concatenate([known, self._new_variable(window, count)], axis=1)
        self._variables[window] = known
        return known[:, first:]

    def _new_variable(self, window: VariableBits, first: int) -> Array:
        """Work out `_variable` for some stretches.

        z moves with the argument in a stretch that ends inside the window. It is constant in a
        shorter one. In a longer one it wraps round, so all that is known is that it is in -1..1.
        """
        (low, span, _), levels = window, self._levels[first:]
        bits, turns = self._starts[first:] >> low & (1 << span) - 1, window.turn(levels)
        turned = bits << turns.astype(object) & (1 << span) - 1
        for turn in np.unique(turns).tolist():
            for k, source in enumerate(window.order(turn)[:turn]):
                turned[turns == turn] |= (bits[turns == turn] >> source & 1) << k
        one, (middle, radius) = self._kind(1), self._columns[-2:, first:]
        at_start = (2 * self._numbers(turned) + 1) / self._kind(1 << span) - one
        moves = (levels > low) & (levels <= low + span)
        powers = self._numbers(two_to(k + 1 - low - span) for k in range(low + span + 1))
        zero = 0 * at_start
        slope = np.where(moves, powers[turns], zero)
        length = np.where(moves, powers[np.minimum(turns + levels, low + span)], zero)
        lag, off = Fraction((1 << low) - 1, 2), self._stretches.off / self._stretches.word.unit
        is_long = levels > low + span
        centre = np.where(is_long, zero, at_start + length * middle - slope * self._kind(lag))
        noise = np.where(is_long, one, slope * self._kind(lag + off))
        return np.array([length * radius, centre, noise])

    def _fits(self, window: VariableBits, grids: Sequence[Lattice], first: int) -> Array:
        """Round the highest coefficient first, and fit the others to what is left.

        Returns the coefficients, and then a bound on the error.
        """
        (a, b, noise), kind = self._variable(window, first), self._kind
        *left, error = self._columns[:-2, first:]
        powers = [[0 * a + kind(1)]]
        for _ in range(self._degree):
            powers.append(_times(powers[-1], a, b))
        found, size, power, moved = [], a + abs(b), 1, [0 * a]
        for _ in range(self._degree):  # (size + noise)^k - size^k, with no difference to round
            moved.append(moved[-1] * (size + noise) + power * noise)
            power = power * size
        for k, grid in reversed([*enumerate(grids)]):
            origin, step = (kind(x / self._stretches.grain) for x in grid[:2])
            is_free = powers[k][k] > kind(two_to(-500))
            wanted = np.where(is_free, left[k] / np.where(is_free, powers[k][k], kind(1)), 0 * a)
            above = (wanted - origin + step / 2) % step - step / 2
            value = rounded = wanted - above
            if grid.last is not None:
                value = np.minimum(np.maximum(rounded, origin), origin + step * kind(grid.last))
            unfitted = np.where(is_free, 0 * a, left.pop())
            missed = unfitted + (above + (rounded - value)) * powers[k][k]
            left = [x - value * y for x, y in zip(left, powers[k], strict=False)]
            error = error + abs(missed) + abs(value) * moved[k]
            found.append(value)
        return np.array([*reversed(found), error])


def _times(terms: list[Array], a: Array, b: Array) -> list[Array]:
    """Multiply a Chebyshev series by a*t + b, using 2t T(k) = T(k+1) + T(k-1)."""
    found = [*(b * x for x in terms), 0 * a]
    for k, x in enumerate(terms):
        half = a * x / 2
        for j in (k + 1, abs(k - 1)):
            found[j] = found[j] + half
    return found
