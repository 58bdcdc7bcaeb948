"""Whether a formula is defined on all of its inputs, and one on which it is not."""

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from .analysis import Analysis
from .enclosures import Undefined, span_of
from .expressions import names_in, subtrees
from .extremes import Point
from .intervals import Box, Interval
from .taylor import Function

# Subtrees that one search may work out. That is about a quarter of a second, and enough to follow
# a pole down to one input of several 32-bit operands.
_WORK = 20_000


class Gap(NamedTuple):
    """A `point` at which a formula is undefined; None if one was neither found nor ruled out."""

    point: Point | None


def gap_in(analysis: Analysis) -> Gap | None:
    """Return None if the formula is sure to have a value on every input within its ranges."""
    for curve in analysis.curves.values():
        variable = curve.function.variable
        if _search(curve.function, {variable: curve.domain}, {variable: curve.grid}):
            # The argument may never take that value, so the operands themselves must be searched.
            whole = curve.function._replace(tree=analysis.formula.tree)
            box = {name: analysis.box[name] for name in names_in(whole.tree)}
            return _search(whole, box, analysis.steps)
    return None


def _search(function: Function, whole: Box, steps: Mapping[str, Fraction]) -> Gap | None:
    """Halve each box that is not sure to be defined, depth first. A step of 0 means any value."""
    waiting, is_open = [whole], False
    with function.working():
        for _ in range(_WORK // len([*subtrees(function.tree)]) + 1):
            if not waiting:
                return Gap(None) if is_open else None
            box = waiting.pop()
            try:
                if _is_sure(function, box):
                    continue
            except Undefined:
                return Gap({name: interval.low for name, interval in box.items()})
            name = max(box, key=lambda x: box[x].radius / (whole[x].radius or 1))
            interval, step = box[name], steps[name]
            if not interval.radius:
                is_open = True
                continue
            middle = interval.low + (interval.radius // step * step if step else interval.radius)
            halves = Interval(middle + step, interval.high), Interval(interval.low, middle)
            waiting += ({**box, name: half} for half in halves)
    return Gap(None)


def _is_sure(function: Function, box: Box) -> bool:
    """Say whether a function surely has a value on all of a box.

    Raise Undefined if it has one nowhere there.
    """
    if span_of(function.tree, box).is_sure:
        return True
    if len(box) > 1:
        return False
    if (model := function.model(*box.values())) is None:
        raise Undefined
    return model.span.is_sure
