"""That a condition on a function, or its floor, is what comparisons with thresholds give."""

from fractions import Fraction
from typing import TYPE_CHECKING

from .....jobs.formulas.intervals import Interval
from .....jobs.programs import statements as operators
from .....jobs.programs import words as kinds
from .....jobs.programs.bounding import Case, branch_of, only
from .....support import limits
from ...kernel.facts import Fact
from ...kernel.programs.operators import (
    decide,
)
from ..deducing import added, on_grid, restated, scaled
from ..extremes import function_range
from .cases import as_zero

if TYPE_CHECKING:
    from .values import WordFacts

_SERIES_TERMS = 12  # as for a narrow formula; a threshold needs no sharper bound than a sign


def decided_excess(facts: "WordFacts", k: int, case: Case) -> Fact:
    """Take each piece between the thresholds, and bound the function on it."""
    from .....jobs.formulas.taylor import Function

    planned = facts.words[k]
    assert planned.piece
    piece, precision = planned.piece, facts.job.precision
    function = Function(piece.tree, piece.labels[0], precision, _SERIES_TERMS)
    grain = Fraction(1, 1 << precision - 32)

    def on_piece(j: int, case: Case) -> Fact:
        own = facts.words[j]
        if own.kind == kinds.SELECT:

            def side(case: Case) -> Fact:
                branch, _ = branch_of(own, dict(case))
                inner = on_piece(branch, case)
                return inner if inner.is_void else added(inner, facts.bounds.link(j, case))

            return facts.by_flag(own.parts[0], case, side)
        ranges = {piece.labels[0]: on_grid(facts.bounds.of(only(planned.parts[1]), case))}
        wanted = _wanted(planned.label, own.numbers[0], grain)
        for interval in wanted:
            known = function_range(facts.assumptions(case), function, ranges, interval, grain)
            if interval.low < known.interval.low and known.interval.high < interval.high:
                break
        return as_zero(
            restated(
                scaled(decide(planned.label, known), -1),
                facts.quantities[j] - facts.quantities[k],
            )
        )

    return added(facts.excess(planned.parts[0], case), on_piece(planned.parts[0], case))


def _wanted(operator: str, value: Fraction, grain: Fraction) -> list[Interval]:
    """Return intervals, strictly inside any of which an argument gives an operator this value."""
    far, hair = Fraction(1 << limits.CONSTANT_BITS), grain / 2
    if operator == operators.QUOTIENT:
        return [Interval(value - hair, value + 1)]
    if operator == operators.SIGN:
        return [Interval(-hair, far) if value else Interval(-far, Fraction(0))]
    return (
        [Interval(-hair, hair)]
        if value
        else [Interval(Fraction(0), far), Interval(-far, Fraction(0))]
    )
