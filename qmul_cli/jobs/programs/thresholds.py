"""Where a function of one value changes its sign, or its floor, found by ball arithmetic."""

from fractions import Fraction

from ...support import limits
from ...support.errors import QmulError
from ..formulas.enclosures import Undefined, ceiling, span_of, working
from ..formulas.expressions import Tree
from ..formulas.intervals import Interval
from .operators import UNDECIDED
from .statements import QUOTIENT, SIGN

# Each threshold takes about two intervals for each bit of the value.
_MOST_INTERVALS = 20_000
_GUARD_BITS = 32  # of the working precision, which rounding in a long expression may spoil


def pieces_of(
    operator: str, tree: Tree, name: str, span: Interval, unit: Fraction, bits: int
) -> list[tuple[Fraction, int]]:
    """Return the first multiple of the unit in each piece of the span, and the value there.

    That is the value of SIGN, ZERO or the floor on the tree. Where it has none, any will do.
    """
    pieces: list[tuple[Fraction, int]] = []
    waiting = [span]
    with working(bits):
        for _ in range(_MOST_INTERVALS):
            if not waiting:
                return pieces or [(span.low, 0)]
            part = waiting.pop()
            try:
                value = _value_on(operator, tree, name, part, bits)
            except Undefined:
                continue
            if value is None and not part.radius:
                break
            if value is None:
                middle = part.low + part.radius // unit * unit
                waiting += Interval(middle + unit, part.high), Interval(part.low, middle)
            elif not pieces or pieces[-1][1] != value:
                pieces.append((part.low, value))
                limits.check(len(pieces) - 1, limits.THRESHOLDS, "or more steps in a function")
    raise QmulError(UNDECIDED)


def _value_on(operator: str, tree: Tree, name: str, part: Interval, bits: int) -> int | None:
    """Return the value if it is the same on all of an interval."""
    span, grain = span_of(tree, {name: part}), Fraction(1, 1 << bits - _GUARD_BITS)
    negated, high = ceiling(-span.low, grain), ceiling(span.high, grain)
    if negated is None or high is None:
        return None
    low = -negated
    if operator == QUOTIENT:
        return int(low // 1) if low // 1 == high // 1 else None
    if operator == SIGN:
        always, never = low >= 0, high < 0
    else:
        always, never = low == high == 0, low > 0 or high < 0
    return int(always) if always or never else None
