"""What the values of a polynomial or of a curve can be: their step and their range."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

from ...support.errors import QmulError
from .curves import ARGUMENT, Cutout
from .expressions import Call, Number, Tree, evaluate, subtrees
from .extremes import Peak
from .intervals import Box, Interval, common_step
from .numerals import exact_text, short_text
from .polynomials import Polynomial

if TYPE_CHECKING:
    from .crests import Crest

_LOOSE = 64  # a range may be too long by one part in this many


class Values:
    """In the box, `polynomial` is within `doubt` of the tree's exact value.

    Each name is a multiple of its step, unless that is 0. If `is_exact`, so is the value of `step`.
    `top` is its peak, and `bottom` that of its negative.
    """

    def __init__(self, tree: Tree, box: Box, steps: Mapping[str, Fraction]) -> None:
        self.tree, self.polynomial, self.box, self.steps = tree, Polynomial.of(tree), box, steps
        self.step = self.polynomial.step({x: (step, step) for x, step in steps.items()})
        sizes = self._size(lambda x: abs(x.value) + x.doubt), self._size(lambda x: abs(x.value))
        self.doubt = sizes[0] - sizes[1]
        self._on_grids = all(steps[name] for name in self.polynomial.names)
        self.is_exact = self._on_grids and not self.doubt

    def _size(self, number: Callable[[Number], Fraction]) -> Fraction:
        return Fraction(evaluate(self.tree, number, lambda name: self.box[name].size))

    @cached_property
    def _as_written(self) -> Interval:
        found: Interval = evaluate(self.tree, lambda x: Interval.at(x.value), self.box.get)
        return found

    @cached_property
    def top(self) -> "Peak | Crest":
        return self._peak(1, self._as_written.high)

    @cached_property
    def bottom(self) -> "Peak | Crest":
        return self._peak(-1, -self._as_written.low)

    def _peak(self, sign: int, known: Fraction) -> "Peak | Crest":
        return Peak(self.polynomial.times(sign), self.box, self.steps, known)

    def roughly(self) -> Interval:
        """Return an interval that holds every exact value."""
        span = self._as_written & self.polynomial.bounds(self.box)
        if self._on_grids and span.radius:
            top, bottom = (Values._peak(self, *x) for x in ((1, span.high), (-1, -span.low)))
            for peak in (top, bottom) * 4:
                peak.is_below(peak.reached + (top.bound + bottom.bound) / _LOOSE)
            span = Interval(-bottom.bound, top.bound)
        if self.is_exact and (step := self.step):
            return Interval(math.ceil(span.low / step) * step, span.high // step * step)
        return span.widened(self.doubt)


class Curve:
    """A `function` of an `argument` that lies in `domain`, and is a multiple of `grid`.

    Wherever it is defined, it lies in `span` and is a multiple of `step`. A step of 0 says nothing.
    """

    def __init__(
        self, cutout: Cutout, argument: Values, bits: int, terms: int, grain: Fraction
    ) -> None:
        from .crests import Crest
        from .taylor import Function

        self.argument, self.function = argument, Function(*cutout[:2], bits, terms)
        self.domain, self.grid = argument.roughly(), Fraction(0)
        if argument.is_exact:
            self.grid = argument.step
        box, steps = {cutout.variable: self.domain}, {cutout.variable: self.grid}
        self.top, self.bottom = (Crest(self.function, x, box, steps, grain) for x in (1, -1))
        for crest in self.top, self.bottom:
            while not self._is_close(crest) and crest.refine():
                pass
            if crest.bound == math.inf:
                raise QmulError(self._unbounded(self.place(*crest.near.values())))
        if -math.inf in (self.top.bound, self.bottom.bound):
            ends = (short_text(x) for x in (self.domain.low, self.domain.high))
            raise QmulError(
                f"the formula has no value on any input: a function is undefined wherever "
                f"{self.about} is from {' to '.join(ends)}; check the types, and any --range"
            )
        self.span = Interval(-self.bottom.bound, self.top.bound)
        self.function = self.function._replace(bits=bits + int(self.span.size).bit_length())
        self.step: Fraction = evaluate(cutout.tree, _Step.of, lambda _: _Step(self.grid)).size

    def _unbounded(self, place: str) -> str:
        for part in subtrees(self.function.tree):
            if isinstance(part, Call) and part.is_doubtful_below_zero:
                whole = round(part.exponent.value)
                return (
                    f"qmul cannot tell whether an exponent is exactly {whole}, which matters "
                    f"{place}; write it as a plain number, or give a --range"
                )
        return f"qmul finds no bound on a function {place}; give a --range"

    def _is_close(self, crest: "Crest") -> bool:
        if math.inf in (crest.bound, -crest.reached):
            return False
        size = max(abs(x.reached) for x in (self.top, self.bottom) if x.point)
        return bool((crest.bound - crest.reached) * _LOOSE <= size)

    @property
    def about(self) -> str:
        """The argument, for a message."""
        polynomial = self.argument.polynomial
        if self.argument.doubt or any(x.startswith("_") for x in polynomial.names or "_"):
            return "its argument"
        if self.function.variable != ARGUMENT:
            return self.function.variable
        text = f" {polynomial_text(polynomial)}".replace(" 1*", " ")[1:]
        return text if len(text) <= 40 else "its argument"

    def place(self, value: Fraction) -> str:
        if abs(value) <= self.domain.size / 2**48:  # the search has been closing in on 0
            value = Fraction(0)
        return f"where {self.about} is near {short_text(value).removeprefix('about ')}"


@dataclass(frozen=True)
class _Step:
    """A number that every value is a multiple of, or 0."""

    size: Fraction

    @staticmethod
    def of(number: Number) -> "_Step":
        return _Step(Fraction(0) if number.doubt else abs(number.value))

    def __add__(self, other: "_Step") -> "_Step":
        return _Step(self.size and other.size and common_step([self.size, other.size]))

    def __mul__(self, other: "_Step") -> "_Step":
        return _Step(self.size * other.size)

    def __pow__(self, k: int) -> "_Step":
        return _Step(self.size**k)

    def called(self, call: Call) -> "_Step":
        return _Step(self.size if call.function == "abs" else Fraction(0))


def polynomial_text(polynomial: Polynomial) -> str:
    """Return text that reads back as the polynomial."""
    terms = (
        "*".join([exact_text(weight), *monomial]) for monomial, weight in polynomial.terms.items()
    )
    return " + ".join(terms).replace("+ -", "- ") or "0"
