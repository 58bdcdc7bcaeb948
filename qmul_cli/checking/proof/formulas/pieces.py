"""The table rule: on every value of a word, a looked-up polynomial is near a curve."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from flint import arb_poly

from ....jobs.formulas.enclosures import ball
from ....jobs.formulas.polynomials import Interval
from ....jobs.formulas.taylor import chebyshev
from ....jobs.formulas.values import Curve
from ..kernel.cones import MOST_CASES, Cone
from ..kernel.nodes import Nodes
from ..stall import Stalled
from .combining import Word


class Pieces:
    """The curve's argument is within `off` of `source`, whose bits have weights that double."""

    def __init__(self, curve: Curve, source: Word, off: Fraction, error: Fraction) -> None:
        self._curve, self._source, self._off, self._error = curve, source, off, error
        self._unit = source.bits[0][0]

    def check(self, graph: Nodes, z: Word, coefficients: Sequence[Word]) -> list[Interval]:
        """Wherever the curve is defined, the polynomial in z must be within the error of it.

        The source is split from its top bit down, until that shows. Returns an interval for each
        coefficient, which holds it on those inputs.
        """
        words, function = [self._source, z, *coefficients], self._curve.function
        leaves = {x >> 1 for _, x in self._source.bits}
        cone = Cone.of(graph, [x for word in words for _, x in word.bits], leaves.__contains__)
        waiting, found, cases = [(cone, len(self._source.bits), self._source.offset)], [], 0
        with function.working():
            while waiting:
                cone, level, first = waiting.pop()
                at = Interval(first, first + self._unit * ((1 << level) - 1))
                at = at.widened(self._off) & self._curve.domain
                if at.radius < 0 or not function.span(at):
                    continue
                forms = iter(cone.forms)
                own, of_z, *others = ([next(forms) for _ in word.bits] for word in words)
                if not cone.ands and max(x for forms in others for x in forms) <= 1:
                    values = [_value(word, x) for word, x in zip(coefficients, others, strict=True)]
                    if (line := _line(z, of_z, own[:level])) and self._is_near(
                        values, line, first, at
                    ):
                        found.append(values)
                        continue
                if not level or (cases := cases + 1) > MOST_CASES:
                    place = self._curve.place(first)
                    raise Stalled(f"a table cannot be shown to be near its function {place}")
                for value in (0, 1) if (bit := own[level - 1]) > 1 else (bit,):
                    half = cone.where(bit, value) if bit > 1 else cone
                    waiting.append((half, level - 1, first + self._unit * (value << level - 1)))
        if not found:
            raise Stalled("a function is defined on no input")
        return [Interval(min(values), max(values)) for values in zip(*found, strict=True)]

    def _is_near(
        self, values: list[Fraction], line: tuple[Fraction, Interval], first: Fraction, at: Interval
    ) -> bool:
        """z is a*t + b to within some noise, where the argument is middle + radius * t."""
        slope, rest = line[0] / self._unit, line[1]
        a, b = slope * at.radius, slope * (at.low + at.radius - first) + rest.low + rest.radius
        size, noise = abs(a) + abs(b), rest.radius + abs(slope) * self._off
        moved = sum(abs(x) * ((size + noise) ** k - size**k) for k, x in enumerate(values))
        if not (model := self._curve.function.model(at)):
            return True
        polynomial: Any = arb_poly([])
        for value in reversed(values):
            polynomial = polynomial * arb_poly([ball(b), ball(a)]) + ball(value)
        distance = sum(map(abs, chebyshev(polynomial - model.polynomial))) + model.rest
        return bool(distance <= ball(self._error - moved))


def _value(word: Word, bits: list[int]) -> Fraction:
    return word.offset + sum(weight for (weight, _), x in zip(word.bits, bits, strict=True) if x)


def _line(z: Word, forms: list[int], free: list[int]) -> tuple[Fraction, Interval] | None:
    """z as a slope times the number on the free bits, plus something in an interval.

    None unless each of its bits is a constant, or one of those, or its negation.
    """
    places = {x & ~1: k for k, x in enumerate(free)}
    constant, weights = z.offset, [Fraction(0)] * len(free)
    for (weight, _), form in zip(z.bits, forms, strict=True):
        if form <= 1:
            constant += weight * form
        elif (k := places.get(form & ~1)) is None:
            return None
        else:
            is_negated = form ^ free[k]
            constant += weight * is_negated
            weights[k] += -weight if is_negated else weight
    slope = weights[-1] / (1 << len(free) - 1) if free else Fraction(0)
    left = [weight - slope * (1 << k) for k, weight in enumerate(weights)]
    return slope, Interval(
        constant + sum(x for x in left if x < 0), constant + sum(x for x in left if x > 0)
    )
