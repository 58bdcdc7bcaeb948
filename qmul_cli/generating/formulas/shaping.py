"""Searching for a table's shape: for each degree, from a first guess by small moves."""

import bisect
import itertools
import math
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cache

from ...jobs.formulas.fixed_point import floor_log2, two_to
from ...support import limits, progress
from ...support.errors import QmulError
from .pieces import Cover, Lattice, NoCover, PolynomialFitter, Stretches, VariableBits
from .shapes import Aim, Shape, Style, Term

MARGIN = Fraction(255, 256)  # of the allowed error; the rest is room for a proof's own rounding
# Each degree takes one more product and a slower fit, for ever fewer pieces saved.
_HIGHEST_DEGREE = 16
_MOST_TRIALS = 1_500  # for one degree and style, which bounds the time of the search
# A loose fit has so many places more than its error needs, so that its rounding hardly counts. It
# takes this share of the error, and leaves the rest for the rounding of a real shape.
_LOOSE_PLACES, _LOOSE_SHARE = 6, Fraction(3, 4)
# Each change is to the window, or to the term of that number.
Move = tuple[tuple[int | None, str, int], ...]


class Shaper:
    """It searches for one curve's shapes. An answer never depends on what was asked before."""

    def __init__(self, stretches: Stretches, aim: Aim) -> None:
        self._stretches, self._aim, span = stretches, aim, stretches.curve.span
        self._slack = aim.slack
        self._top = floor_log2(2 * span.radius + self._slack) + 1
        self._highest = min(_HIGHEST_DEGREE, stretches.curve.function.terms - 4)
        self._fitter = cache(lambda degree: PolynomialFitter(stretches, degree, float))
        self._starts, self._best = cache(self._first_guesses), cache(self._descend)
        self._counts: dict[Shape, tuple[int | None, int]] = {}  # and a least peak
        self._trouble = NoCover(stretches.word.offset, is_steep=True)

    def best(self, style: Style) -> tuple[Shape, Cover]:
        """Return the cheapest shape in a style, with its pieces in exact arithmetic."""
        first = self._first_degree()
        found = {first: self._best(style, first)}
        with progress.bar("fitting", None, " degrees") as advance:
            for step in (-1, 1):
                degree = first
                while (best := found[degree]) and best == min(filter(None, found.values())):
                    if not self._is_promising(style, best[1], degree := degree + step):
                        break
                    found[degree] = self._best(style, degree)
                    advance(1)
        for _, shape in sorted(filter(None, found.values())):
            with suppress(NoCover):
                fitter = PolynomialFitter(self._stretches, len(shape.terms) - 1, Fraction)
                return shape, self._cover(fitter, shape, limits.PIECES)
        raise self._refusal()

    def _is_promising(self, style: Style, shape: Shape, degree: int) -> bool:
        """Return whether to try the next degree. Finding out that it takes many pieces is slow."""
        own, slack = len(shape.terms) - 1, int(self._slack / self._stretches.grain)
        if degree > own or not own:
            return own < degree <= self._highest and (not own or shape.terms[-1].width > 2)
        pieces = self._cover(self._fitter(own), shape, limits.PIECES).pieces
        parts = (1 << (abs(x.terms[own]) // slack).bit_length() // own for x in pieces)
        return sum(parts) <= style.most_pieces

    def _first_degree(self) -> int:
        """Return a degree to start from: one that takes few pieces, if any does."""
        bits = min(self._top - floor_log2(self._slack), 2 * self._stretches.word.width)
        low, fine = min(max(1, bits // 8), self._highest), limits.PIECES // 4
        if not (self._loose_fit(low, fine) or self._loose_fit(self._highest, limits.PIECES)):
            low = self._highest + 1
        for degree in *range(low, self._highest + 1), 0:
            if self._starts(degree):
                return degree
        raise self._refusal()

    def _loose_fit(
        self, degree: int, most: int, window: VariableBits | None = None
    ) -> Cover | None:
        """Return a cover with next to no rounding, or None if that takes over `most` pieces."""
        width = self._stretches.word.width
        window = window or VariableBits(0, width, width.bit_length())
        step = two_to(floor_log2(self._slack / (degree + 1)) - _LOOSE_PLACES)
        grids = [Lattice(Fraction(0), step, None)] * (degree + 1)
        try:
            return self._fitter(degree).cover(window, grids, self._slack * _LOOSE_SHARE, most)
        except NoCover as trouble:
            self._trouble = trouble
            return None

    def _refusal(self) -> QmulError:
        place = self._stretches.curve.place(self._trouble.near)
        if self._trouble.is_steep:
            problem = "is too steep for the error"
        else:
            problem = f"needs over {limits.PIECES:,} pieces, which is the limit, many of them"
        return QmulError(f"a function {problem} {place}; give a --range, or a larger --error")

    def _cover(self, fitter: PolynomialFitter, shape: Shape, most: int) -> Cover:
        grids, allowed = shape.grids(self._aim), shape.allowed(self._aim) * MARGIN
        if allowed <= 0 or any(grid.last is not None and grid.last < 0 for grid in grids):
            raise self._trouble
        return fitter.cover(shape.window, grids, allowed, most)

    def _pieces(self, shape: Shape, most: int) -> int | None:
        """Return how many pieces a shape takes, or None if they seem to pass `most` on the way."""
        count, peak = self._counts.get(shape, (None, 0))
        if count is None and peak <= most and shape.is_sound(self._stretches.word.width, self._aim):
            try:
                cover = self._cover(self._fitter(len(shape.terms) - 1), shape, most)
                count, peak = len(cover.pieces), cover.peak
            except NoCover:
                peak = most + 1
            self._counts[shape] = count, peak
        return count if peak <= most else None

    def _first_guesses(self, degree: int) -> list[Shape]:
        """Return a shape for each useful number of turns, from a fit with no rounding."""
        fine = floor_log2(self._slack / (degree + 1))
        if not degree:
            grain = min(floor_log2(self._aim.unit or self._slack), self._aim.top - 1)
            shapes = [Shape(VariableBits(0, 0, 0), (Term(grain),))]
            return [shape for shape in shapes if self._pieces(shape, limits.PIECES)]
        if not (cover := self._loose_fit(degree, limits.PIECES)):
            return []
        # How far the curve moves across each piece, in slacks. A flat piece needs no variable.
        changes = sum(map(abs, cover.coefficients[2:]), abs(cover.coefficients[1]))
        bends = changes * float(self._stretches.grain / self._slack)
        pairs = zip(cover.pieces, bends, strict=True)
        sloped = [(piece.level, bend) for piece, bend in pairs if bend > 0.25]
        # The variable spans the longest such piece, down to the lowest bit that any of them feels.
        longest = max([1, *(level for level, _ in sloped)])
        lows = (level - math.frexp(bend)[1] - 2 for level, bend in sloped)
        low = max(0, min(lows, default=0))
        shapes, most = [], min(limits.PIECES, 4 * len(cover.pieces) + 16)
        spread = longest - min((level for level, _ in sloped), default=longest)
        for turns in range(min(spread.bit_length(), (longest - low - 1).bit_length()) + 1):
            window = VariableBits(low, longest - low, turns)
            if loose := self._loose_fit(degree, most, window):
                sizes = [Fraction(abs(x).max()) for x in loose.coefficients]
                shape = self._holding(window, [x * self._stretches.grain for x in sizes], fine)
                if self._pieces(shape, most):
                    shapes.append(shape)
        return shapes

    def _holding(self, window: VariableBits, sizes: list[Fraction], fine: int) -> Shape:
        """Return a shape that holds coefficients of these sizes, and uses little of the error."""
        grain, terms, size = fine - window.span.bit_length(), [], Fraction(0)
        for own in reversed(sizes[1:]):
            top = floor_log2(own * 9 / 8 + size + two_to(grain + 2)) + 2
            terms.append(Term(grain, 0, top))
            size = two_to(top - 1)
        return Shape(window, (Term(min(grain, self._aim.top - 1)), *reversed(terms)))

    def _descend(self, style: Style, degree: int) -> tuple[int, Shape] | None:
        """Return a degree's best shape and its cost. A narrow style starts from a wider one's."""
        starts = self._starts(degree)
        if style.qubits > 1 and (before := self._best(Style(qubits=style.qubits // 2), degree)):
            starts = [before[1]]
        ranked = sorted(filter(None, (self._weighed(style, x, limits.PIECES) for x in starts)))
        found = [self._improved(style, *start, _MOST_TRIALS // 20) for start in ranked[:2]]
        return self._improved(style, *min(found), _MOST_TRIALS) if found else None

    def _weighed(self, style: Style, shape: Shape, most: int) -> tuple[int, Shape] | None:
        pieces = self._pieces(shape, most)
        return (style.costs(shape, self._aim, self._top)(pieces), shape) if pieces else None

    def _improved(self, style: Style, cost: int, shape: Shape, trials: int) -> tuple[int, Shape]:
        """Move the shape while that helps, and return its cost too.

        A move that helps is tried again at once. One that could hardly pay is not weighed.
        """
        moves, since = [*_moves(len(shape.terms) - 1)], 0
        while since < len(moves) and (trials := trials - 1) > 0:
            moved, pieces = _moved(shape, moves[0]), self._pieces(shape, limits.PIECES) or 0
            most = 0
            if moved.is_sound(self._stretches.word.width, self._aim):
                # The most pieces at which the new shape would still be cheaper.
                counts = range(1, min(limits.PIECES, 2 * pieces + 16) + 1)
                costs = style.costs(moved, self._aim, self._top)
                most = bisect.bisect_left(counts, cost, key=costs)
            if 3 * most >= 2 * pieces and (new := self._weighed(style, moved, most)):
                (cost, shape), since = new, 0
            else:
                moves, since = [*moves[1:], moves[0]], since + 1
        return cost, shape


def _moves(degree: int) -> Iterator[Move]:
    """Yield each small change to a shape: of one field, or of some that make up for each other."""
    inner = range(1, degree + 1)
    for k in (1, -1):
        yield tuple((j, "grain", k) for j in range(degree + 1))
        for j in inner:
            yield ((j, "top", -k),)
        if degree:
            yield (None, "low", k), (None, "span", -k)
            yield ((None, "span", -k),)
            yield (None, "span", -k), *((j, "top", -k * j) for j in inner)
            yield ((None, "turns", k),)
        for j in range(degree + 1):
            yield ((j, "grain", k),)
            if j < max(degree, 1):
                yield ((j, "coarse", k),)
                yield (j, "grain", k), (j, "coarse", -k)
    for j, k in itertools.product(inner, (1, -1, 2, -2)):
        yield (j, "top", -1), (j, "centre", k)
        yield (j, "top", 0), (j, "centre", k)
    for i, j in itertools.permutations(range(min(degree, 4) + 1), 2):
        yield (i, "grain", 1), (j, "grain", -1)


def _moved(shape: Shape, move: Move) -> Shape:
    """Return the shape after a move. A sum keeps its centre when its range is halved."""
    window, terms = shape.window, [*shape.terms]
    for j, field, change in move:
        if j is None:
            window = window._replace(**{field: getattr(window, field) + change})
            continue
        centre = terms[j].centre
        if field == "top" and abs(change) == 1:
            centre = int(centre * 2.0**-change)
        terms[j] = terms[j]._replace(**{"centre": centre, field: getattr(terms[j], field) + change})
    return Shape(window, tuple(terms))
