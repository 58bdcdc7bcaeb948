"""The rules that bound a function on a box, and show that a table of polynomials is near one."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from flint import arb_poly

from ....jobs.formulas.enclosures import Undefined, ball, ceiling, span_of
from ....jobs.formulas.expressions import has_powers
from ....jobs.formulas.intervals import Interval
from ....jobs.formulas.taylor import Function, chebyshev
from ..stall import Stalled, require
from .cones import MOST_CASES, Cone
from .facts import Fact, following
from .frames import Instance
from .meaning import Meaning
from .quantities import Quantity, Scaled, between


def span_on(
    meaning: Meaning,
    function: Function,
    ranges: Mapping[str, Fact],
    grain: Fraction,
    known: Fact | None = None,
) -> Fact | None:
    """Bound a tree in which each name is the quantity of one of `ranges`; or None if it cannot.

    Its ends are multiples of the grain, or those of a `known` bound. A tree of one name is also
    bounded by its series, if that has any terms.
    """
    tree, box = function.tree, {name: fact.interval for name, fact in ranges.items()}
    value = meaning.of(tree, {name: fact.quantity for name, fact in ranges.items()})
    premises = [meaning.promise, *ranges.values(), *([known] if known else [])]
    require(grain > 0 and function.terms >= 0 and not has_powers(tree))
    require(not any(fact.modulus or fact.is_void for fact in premises))
    require(not known or known.quantity == value)
    with function.working():
        try:
            span = span_of(tree, box)
        except Undefined:
            return following(premises, value, between(1, 0))
        low, high = span.low, span.high
        if len(box) == 1 and function.terms and (model := function.model(*box.values())):
            middle, *others = chebyshev(model.polynomial)
            reach = sum(map(abs, others)) + model.rest
            low, high = max(low, (middle - reach).lower()), min(high, (middle + reach).upper())
        below, above = [ceiling(-low, grain)], [ceiling(high, grain)]
    if known:
        below.append(-known.interval.low)
        above.append(known.interval.high)
    negated, most = (
        min((x for x in ends if x is not None), default=None) for ends in (below, above)
    )
    if negated is None or most is None:
        return None
    return following(premises, value, Interval(-negated, most))


class Looked(NamedTuple):
    """Words of a lemma that all depend on `source` alone, as the parts of a table's entry do."""

    instance: Instance
    source: Scaled
    variable: Scaled
    coefficients: Sequence[Scaled]


def enclose(
    meaning: Meaning, function: Function, argument: Fact, near: Fact, words: Looked, error: Fraction
) -> tuple[Fact, list[Fact]]:
    """Return that a polynomial in the variable is within the error of a function of the argument.

    `argument` bounds that, and `near` bounds the source less it. Also return a bound on each
    coefficient.
    """
    frame = words.instance.frame
    require(meaning.graph is frame.graph and not argument.modulus and not near.modulus)
    source, variable, *coefficients = (
        own.quantity.renamed(words.instance.image)
        for own in (words.source, words.variable, *words.coefficients)
    )
    require(near.quantity == source - argument.quantity and words.source.unit > 0)
    spans = _Splitter(function, argument.interval, near.interval.size, error, words).check()

    polynomial = Quantity()
    for coefficient in reversed(coefficients):
        polynomial = polynomial * variable + coefficient
    gap = polynomial - meaning.of(function.tree, {function.variable: argument.quantity})
    premises = [Fact(frame.graph, Quantity(), promised=True), argument, near]
    ranges = [following(premises, *pair) for pair in zip(coefficients, spans, strict=True)]
    return following(premises, gap, Interval(-error, error)), ranges


class _Splitter:
    """The function's argument lies in `domain`, and is within `off` of the source."""

    def __init__(
        self, function: Function, domain: Interval, off: Fraction, error: Fraction, words: Looked
    ) -> None:
        self._function, self._domain, self._off, self._error = function, domain, off, error
        self._words, self._unit = words, words.source.unit

    def check(self) -> list[Interval]:
        """Split the source from its top bit down, until each part shows that the error is kept.

        Return an interval for each coefficient, which holds it wherever the function is defined.
        """
        instance, source, z, coefficients = self._words
        graph = instance.lemma.graph
        words, leaves = [source, z, *coefficients], {x >> 1 for x in source.literals}
        cone = Cone.of(graph, [x for own in words for x in own.literals], leaves.__contains__)
        waiting, found, cases = [(cone, len(source.literals), source.offset)], [], 0
        with self._function.working():
            while waiting:
                cone, level, first = waiting.pop()
                at = Interval(first, first + self._unit * ((1 << level) - 1))
                at = at.widened(self._off) & self._domain
                if at.is_empty or not self._function.span(at):
                    continue
                forms = iter(cone.forms)
                own, of_z, *others = ([next(forms) for _ in x.literals] for x in words)
                if not cone.ands and max(x for forms in others for x in forms) <= 1:
                    values = [*map(_value, coefficients, others)]
                    line = _line(z, of_z, own[:level])
                    if line and self._is_near(values, line, first, at):
                        found.append(values)
                        continue
                if not level or (cases := cases + 1) > MOST_CASES:
                    place = f"where its argument is near {ball(first).str(6, radius=False)}"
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
        """Say whether z, which is a*t + b to within some noise, is near the function.

        The function's argument is middle + radius * t.
        """
        slope, rest = line[0] / self._unit, line[1]
        a, b = slope * at.radius, slope * (at.low + at.radius - first) + rest.low + rest.radius
        size, noise = abs(a) + abs(b), rest.radius + abs(slope) * self._off
        moved = sum(abs(x) * ((size + noise) ** k - size**k) for k, x in enumerate(values))
        if not (model := self._function.model(at)):
            return True
        polynomial: Any = arb_poly([])
        for value in reversed(values):
            polynomial = polynomial * arb_poly([ball(b), ball(a)]) + ball(value)
        distance = sum(map(abs, chebyshev(polynomial - model.polynomial))) + model.rest
        return bool(distance <= ball(self._error - moved))


def _value(number: Scaled, bits: list[int]) -> Fraction:
    return number.offset + number.unit * sum(x << k for k, x in enumerate(bits))


def _line(z: Scaled, forms: list[int], free: list[int]) -> tuple[Fraction, Interval] | None:
    """Write z as a slope times the number on the free bits, plus something in an interval.

    None unless each of its bits is a constant, or one of those, or its negation.
    """
    places = {x & ~1: k for k, x in enumerate(free)}
    constant, weights = z.offset, [Fraction(0)] * len(free)
    for place, form in enumerate(forms):
        weight = z.unit * (1 << place)
        if form <= 1:
            constant += weight * form
        elif (k := places.get(form & ~1)) is None:
            return None
        else:
            is_negated = form ^ free[k]
            constant += weight if is_negated else 0
            weights[k] += -weight if is_negated else weight
    slope = weights[-1] / (1 << len(free) - 1) if free else Fraction(0)
    left = [weight - slope * (1 << k) for k, weight in enumerate(weights)]
    return slope, Interval(
        constant + sum(x for x in left if x < 0), constant + sum(x for x in left if x > 0)
    )
