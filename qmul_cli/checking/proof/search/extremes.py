"""Facts about the range of an expression on a box, which is split until they are close enough."""

from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

from ....jobs.formulas.expressions import Tree, evaluate, names_in, subtrees
from ....jobs.formulas.intervals import Interval
from ....jobs.formulas.polynomials import Polynomial
from ....support import limits
from ..kernel.bounding import bound
from ..kernel.facts import Fact, case, meet, multiply, raised
from ..kernel.meaning import Meaning
from ..kernel.quantities import quantity
from ..stall import Stalled
from .deducing import added, bounded, on_grid, scaled
from .peaks import Facts, box_of, halves, peak_of

if TYPE_CHECKING:
    from ....jobs.formulas.taylor import Function

# Subtrees that may be worked out. The generator's search takes a third as many for each bound.
_WORK = 150_000
_LEAST_BOXES = 200  # however large the tree is
_SHARPENING = 100  # boxes that take as long as one at the most bits


def polynomial_range(meaning: Meaning, tree: Tree, ranges: Facts, wanted: Interval) -> Fact:
    """Bound a polynomial with exact constants, strictly inside `wanted` if that can be shown.

    Each name is the quantity of one of `ranges`.
    """
    graph, polynomial = meaning.graph, Polynomial.of(tree)
    ranges = {name: on_grid(ranges[name]) for name in names_in(tree)}
    as_written: _Bounded = evaluate(
        tree, lambda x: _Bounded(bound(graph, quantity(x.value))), lambda x: _Bounded(ranges[x])
    )
    found = meet(as_written.fact, bounded(graph, polynomial, ranges))
    if found.is_void or not all(fact.quantity.step for fact in ranges.values()):
        return found
    for sign, limit in (1, wanted.high), (-1, -wanted.low):
        known = scaled(found, sign).interval.high
        if known >= limit and (top := peak_of(graph, polynomial.times(sign), ranges, limit, known)):
            found = meet(found, scaled(top, sign))
    return found


@dataclass(frozen=True)
class _Bounded:
    """A fact with the operators that `evaluate` needs."""

    fact: Fact

    def __add__(self, other: "_Bounded") -> "_Bounded":
        return _Bounded(added(self.fact, other.fact))

    def __mul__(self, other: "_Bounded") -> "_Bounded":
        return _Bounded(multiply(self.fact, other.fact))

    def __pow__(self, k: int) -> "_Bounded":
        return _Bounded(raised(self.fact, k))


def function_range(
    meaning: Meaning,
    function: "Function",
    ranges: Facts,
    wanted: Interval,
    grain: Fraction,
    known: Fact | None = None,
) -> Fact:
    """Bound a tree that has functions, strictly inside `wanted` if that can be shown.

    The ends are multiples of the grain, and within any `known` bound. The tree may have several
    names, each of which is the quantity of one of `ranges`.
    """
    if known and _is_inside(known.interval, wanted):
        return known
    ranges = {name: on_grid(ranges[name]) for name in names_in(function.tree)}
    return _Halving(meaning, function, ranges, wanted, grain).on_box(ranges, known)


def _is_inside(interval: Interval, wanted: Interval) -> bool:
    return interval.is_empty or (wanted.low < interval.low and interval.high < wanted.high)


class _Halving:
    """It halves a box until the function's range on each part is inside the wanted interval.

    Once one part cannot be brought inside, any bound will do for the others.
    """

    def __init__(
        self,
        meaning: Meaning,
        function: "Function",
        whole: Facts,
        wanted: Interval,
        grain: Fraction,
    ) -> None:
        self._meaning, self._function, self._whole = meaning, function, box_of(whole)
        self._wanted, self._grain, self._has_failed = wanted, grain, False
        self._boxes = _WORK // len([*subtrees(function.tree)]) + _LEAST_BOXES

    def on_box(self, ranges: Facts, known: Fact | None) -> Fact:
        found = self._enclosed(ranges, known)
        if found and (self._has_failed or _is_inside(found.interval, self._wanted)):
            return found
        box = box_of(ranges)
        name = max(box, key=lambda x: box[x].radius / (self._whole[x].radius or 1), default=None)
        if name is None or box[name].radius < self._grain or self._boxes < 0:
            if not found:
                raise Stalled("it finds no bound on a function")
            self._has_failed = True
            return found
        half, step = box[name].radius, ranges[name].quantity.step
        middle = box[name].low + (half // step * step + Fraction(step, 2) if step else half)
        literal, *sides = halves(ranges, name, middle)
        return case(literal, *(self.on_box(side, found) for side in sides))

    def _enclosed(self, ranges: Facts, known: Fact | None) -> Fact | None:
        """Bound one box. If that reaches just to a limit, as tanh(100) does to 1, try more bits."""
        from ..kernel.enclosing import span_on

        self._boxes -= 1
        found = span_on(self._meaning, self._function, ranges, self._grain, known)
        if not found or self._has_failed or _is_inside(found.interval, self._wanted):
            return found
        over = max(found.interval.high - self._wanted.high, self._wanted.low - found.interval.low)
        if over > self._grain or self._boxes < 0:
            return found
        self._boxes -= _SHARPENING
        sharp = self._function._replace(bits=limits.SHARPEST_BITS, terms=0)
        return span_on(self._meaning, sharp, ranges, Fraction(1, 1 << sharp.bits), found)
