"""Following the rows of a division or a square root, which find one digit each.

Both keep a rest T from 0 up to a cap. A row takes in the next bits d, and makes V = base*T + d - D.
Its sign s is the digit, negated, and the new rest is V + s*D. For a division D is the divisor, and
for a root q so far it is 4q + 1.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from ...kernel.bounding import Basis, bound
from ...kernel.facts import Fact, combine, meet
from ...kernel.frames import Frame
from ...kernel.quantities import Quantity, bit, word
from ...stall import Stalled
from ..deducing import added, less, nothing, on_grid, restated, scaled
from .cases import NOT_AS_HINTED, RowFact, as_zero, by_cases, fitted, given


class Rest(NamedTuple):
    """`low` bounds the rest from 0, and `high` the rest less its cap up to 0.

    `identity` is the sum of what the rows have shown, each times its place.
    """

    low: Fact
    high: Fact
    identity: Fact


def divided(
    frame: Frame,
    rows: Sequence[RowFact],
    literals: Sequence[int],
    bits: Sequence[int],
    signed: bool,
    *known: Fact,
) -> Rest:
    """Return facts on r = top - q*bottom, where `literals` are the bits of r and then those of q.

    `known` bounds the top, whose `bits` are given, and the bottom. They are whole numbers.
    """
    top, bottom = known
    graph, divisor = frame.graph, bottom.quantity
    width = len(rows[-1].literals) if rows else int(bottom.interval.high).bit_length() - 1
    remainder, quotient = word(literals[:width]), word(literals[width:], signed=signed)
    about = remainder - top.quantity + quotient * divisor
    if not rows:
        low = bound(graph, remainder)
        return Rest(
            low,
            added(less(low, bottom), bound(graph, Quantity() + 1)),
            as_zero(bound(graph, about)),
        )

    count, sign = len(rows) - 1, bits[-1] if signed else 0
    upper = word(bits[count:], signed=signed)
    first = on_grid(scaled(restated(top, upper * (1 << count)), Fraction(1, 1 << count)))
    total = upper + bit(sign) * divisor

    def start(is_negative: bool, about: Quantity, factor: int) -> Fact:
        literal, sign_bit = (sign, 1) if is_negative else (sign ^ 1, 0)
        own = meet(first, given(frame, None, upper, literal))
        return given(frame, combine([(1, own), (sign_bit - factor, bottom)]), about, literal)

    low = by_cases(sign, lambda x: start(x, total, 0))
    high = by_cases(sign, lambda x: start(x, total - divisor + 1, 1))
    rest = Rest(low, high, nothing(graph))
    for k, row in zip(reversed(range(count)), rows, strict=False):
        rest = _after_row(frame, rest, row, 2, bit(bits[k]), bottom, divisor - 1)

    total = rest.low.quantity
    small = meet(rest.low, restated(added(rest.high, bottom), total))
    same = fitted(as_zero(restated(rows[-1].fact, remainder - total)), remainder, small)
    identity = as_zero(restated(added(rest.identity, same), about))
    return Rest(added(small, same), added(rest.high, same), identity)


def rooted(frame: Frame, rows: Sequence[RowFact], bits: Sequence[int], root: Sequence[int]) -> Rest:
    """Return facts on the word of these bits less the square of the root."""
    graph = frame.graph
    rest = Rest(nothing(graph), nothing(graph), nothing(graph))
    if len(rows) != len(root):
        raise Stalled(NOT_AS_HINTED)
    for k, row in zip(reversed(range(len(root))), rows, strict=True):
        found = word(root[k + 1 :])
        step = bound(graph, found * 4 + 1, Basis.SYMBOLS)
        rest = _after_row(frame, rest, row, 4, word(bits[2 * k : 2 * k + 2]), step, found * 4 + 2)
    about = word(bits) - word(root) * word(root)
    low = restated(less(rest.low, rest.identity), about)
    return Rest(
        low, restated(less(rest.high, rest.identity), about - word(root) * 2), rest.identity
    )


def _after_row(
    frame: Frame, rest: Rest, row: RowFact, base: int, digit: Quantity, step: Fact, cap: Quantity
) -> Rest:
    """Return what is known of the rest after a row.

    `step` bounds D. The new cap is `cap` if the row's sign is 0, and else D - 1.
    """
    graph, new, sign = frame.graph, word(row.literals, signed=True), row.literals[-1]
    shifted = combine([(base, rest.low), (1, bound(graph, digit))])
    value = shifted.quantity - step.quantity
    over = restated(combine([(base, rest.high), (1, bound(graph, digit))]), value - cap)
    reach = meet(less(shifted, step), added(over, restated(step, cap)))
    same = fitted(as_zero(restated(row.fact, new - value)), new, reach)
    total = new + bit(sign) * step.quantity
    room = total - cap + bit(sign) * (cap - step.quantity + 1)

    def low(is_negative: bool) -> Fact:
        return given(
            frame, added(shifted, same) if is_negative else None, total, sign ^ (not is_negative)
        )

    def high(is_negative: bool) -> Fact:
        return given(
            frame, None if is_negative else added(over, same), room, sign ^ (not is_negative)
        )

    return Rest(
        by_cases(sign, low), by_cases(sign, high), combine([(base, rest.identity), (1, same)])
    )
