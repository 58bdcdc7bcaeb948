"""How high an expression with functions gets, by branch and bound in interval arithmetic."""

import heapq
import itertools
import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from ...support import limits
from .enclosures import Undefined, ceiling, span_of, working
from .expressions import Chain, Number, names_in, subtrees
from .extremes import Point
from .intervals import Box, Interval
from .taylor import Function, chebyshev

_WORK = 48_000  # subtrees that may be worked out
_SHARPENING = 100  # boxes that take as long


class Crest:
    """As a Peak, for `sign` times a function's tree, which here may have several names.

    `bound` is infinite until one is found. `reached` is a little under the value at `point`. Both
    are minus infinity if there is no value. A variable whose step is 0 takes every real value.
    `known` is a bound that the caller has, or a Crest that gives one.
    """

    def __init__(
        self,
        function: Function,
        sign: int,
        box: Box,
        steps: Mapping[str, Fraction],
        grain: Fraction,
        known: "Crest | Fraction | float" = math.inf,
    ) -> None:
        tree = Chain("*", (Number(Fraction(sign)), function.tree))
        self._function, self._steps, self._grain = function._replace(tree=tree), steps, grain
        self._known, self._visits = known, _WORK // len([*subtrees(tree)]) + 64
        self._open: list[tuple[Any, int, Box]] = []
        self._order = itertools.count(0, -1)  # in a tie, the newest comes first
        self._whole = {name: box[name] for name in names_in(tree)}
        self.reached: Any = -math.inf
        self.point: Point = {}
        with function.working():
            self._visit(self._whole)

    @property
    def bound(self) -> Any:
        known = self._known.bound if isinstance(self._known, Crest) else self._known
        return min(known, -self._open[0][0] if self._open else -math.inf)

    @property
    def near(self) -> Point:
        """Where the bound comes from."""
        return self._middle(self._open[0][2])

    def is_below(self, limit: Fraction) -> bool:
        if isinstance(self._known, Crest):
            self._known.is_below(limit)
        while self.reached < limit <= self.bound:
            if not (self._sharpen(limit) or self.refine()):
                break
        return bool(self.bound < limit)

    def _sharpen(self, limit: Fraction) -> bool:
        """Try many more bits on a box whose bound is the limit, as that of tanh(100) is 1."""
        if not self._open or not 0 <= -self._open[0][0] - limit <= self._grain or self._visits < 0:
            return False
        self._visits -= _SHARPENING
        with working(limits.SHARPEST_BITS):
            high = span_of(self._function.tree, self._open[0][2]).high
            bound = ceiling(high, Fraction(1, 1 << limits.SHARPEST_BITS))
        if bound is None or bound >= limit:
            return False
        heapq.heapreplace(self._open, (-bound, *self._open[0][1:]))
        return True

    def refine(self) -> bool:
        """Split the most promising box, if there is one and some work is left."""
        if not self._open or self._visits < 0:
            return False
        box = self._open[0][2]
        name = max(box, key=lambda x: box[x].radius / (self._whole[x].radius or 1))
        if box[name].radius < self._grain:
            return False
        heapq.heappop(self._open)
        (low, high), middle = (box[name].low, box[name].high), self._middle(box)[name]
        with self._function.working():
            for half in Interval(low, middle), Interval(middle + self._steps[name], high):
                self._visit({**box, name: half})
        return True

    def _middle(self, box: Box) -> Point:
        pairs = ((name, at, self._steps[name]) for name, at in box.items())
        return {x: at.low + (at.radius // s * s if s else at.radius) for x, at, s in pairs}

    def _visit(self, box: Box) -> None:
        self._visits -= 1
        tree, middle = self._function.tree, self._middle(box)
        try:
            high = span_of(tree, box).high
            if len(box) == 1 and (model := self._function.model(*box.values())):
                first, *others = chebyshev(model.polynomial)
                high = min(high, (first + sum(map(abs, others)) + model.rest).upper())
            bound = ceiling(high, self._grain)
            bound_first = -math.inf if bound is None else -bound
            heapq.heappush(self._open, (bound_first, next(self._order), box))
            there = span_of(tree, {name: Interval.at(x) for name, x in middle.items()})
        except Undefined:
            return
        negated = ceiling(-there.low, self._grain)
        if there.is_sure and negated is not None and -negated > self.reached:
            self.reached, self.point = -negated, middle
