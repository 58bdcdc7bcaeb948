"""The rule that bounds an expression on a box, by branch and bound."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import TYPE_CHECKING

from ....jobs.formulas.expressions import Tree, evaluate, has_calls, has_doubt, has_powers, names_in
from ....jobs.formulas.extremes import Peak
from ....jobs.formulas.intervals import Interval
from ....jobs.formulas.polynomials import Polynomial
from ..stall import Stalled, require
from .facts import Fact, following
from .meaning import Meaning
from .quantities import Quantity

if TYPE_CHECKING:
    from ....jobs.formulas.crests import Crest


def extremes(
    meaning: Meaning,
    tree: Tree,
    ranges: Mapping[str, Fact],
    known: Fact | None,
    wanted: Interval,
    precision: tuple[int, int, Fraction] = (0, 0, Fraction(0)),
) -> Fact:
    """Bound a tree in which each name is the quantity of one of `ranges`.

    The search for each bound stops once it is strictly inside `wanted`, or when its work runs out.
    It starts from the bounds that are `known`, if any. A tree with functions is worked out to a
    `precision`: so many bits, so many terms of a series, and the grain of its bounds.
    """
    ranges = {name: ranges[name] for name in names_in(tree)}
    require(not has_powers(tree) and not any(fact.modulus for fact in ranges.values()))
    value = meaning.of(tree, {name: fact.quantity for name, fact in ranges.items()})
    require(known is None or (known.quantity == value and not known.modulus))
    steps = {name: Fraction(fact.quantity.step) for name, fact in ranges.items()}
    box = {name: _on_grid(fact.interval, steps[name]) for name, fact in ranges.items()}
    require(all(not interval.is_empty for interval in box.values()))

    promise = meaning.promise if has_calls(tree) else Fact(meaning.graph, Quantity())
    is_polynomial = not (has_calls(tree) or has_doubt(tree))
    if is_polynomial:
        polynomial = Polynomial.of(tree)
        span = evaluate(tree, lambda x: Interval.at(x.value), box.get) & polynomial.bounds(box)
        known = following(
            [promise, known] if known else [promise],
            value,
            span & (known.interval if known else span),
        )

    def highest(sign: int, limit: Fraction, bound: Fraction | float) -> Fraction:
        if bound < limit or (is_polynomial and not all(steps.values())):
            return Fraction(bound)
        search: Peak | Crest
        if is_polynomial:
            search = Peak(polynomial.times(sign), box, steps, Fraction(bound))
        else:
            from ....jobs.formulas import crests, taylor

            bits, terms, grain = precision
            require(ranges and bits > 0 and terms > 0 and grain > 0)
            function = taylor.Function(tree, min(ranges), bits, terms)
            search = crests.Crest(function, sign, box, steps, grain, bound)
        search.is_below(limit)
        if search.bound in (math.inf, -math.inf):
            raise Stalled("it finds no bound on a function")
        return Fraction(search.bound)

    high = highest(1, wanted.high, known.interval.high if known else math.inf)
    low = -highest(-1, -wanted.low, -known.interval.low if known else math.inf)
    premises = [promise, *ranges.values()]
    return following([*premises, known] if known else premises, value, Interval(low, high))


def _on_grid(interval: Interval, step: Fraction) -> Interval:
    if not step:
        return interval
    return Interval(math.ceil(interval.low / step) * step, interval.high // step * step)
