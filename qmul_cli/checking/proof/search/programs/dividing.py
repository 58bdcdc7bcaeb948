"""That the words of a division or a square root are right, from the rows that find their digits."""

from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING

from .....jobs.programs.bounding import Case, only
from .....jobs.programs.statements import QUOTIENT
from ...kernel.bounding import Basis, bound
from ...kernel.facts import Fact, absurd, combine
from ...kernel.programs.operators import (
    decide,
    define_quotient,
    define_root,
    remainder_of,
)
from ...kernel.quantities import word
from ..deducing import added, less, on_grid, restated, scaled
from . import digits
from .cases import as_zero, fitted, given

if TYPE_CHECKING:
    from .values import WordFacts


def by_divisor(facts: "WordFacts", k: int, case: Case, side: Callable[[int, Case], Fact]) -> Fact:
    """Take each sign of the divisor of a quotient's or a remainder's division."""
    parts = facts.words[facts.words[k].parts[0]].parts
    if len(parts) == 2:
        return side(1, case)
    return facts.by_flag(parts[2], case, lambda x: side(1 if dict(x)[parts[2]] else -1, x))


def division(facts: "WordFacts", k: int, sign: int, case: Case) -> tuple[Fact, Fact, Fact]:
    """Return that the quotient's word is right; that the rest is; and a bound on that rest.

    Here the dividend, the divisor and the remainder are all times the divisor's sign.
    """
    return facts.remembered((k, sign), case, lambda x: _divided(facts, k, sign, x))


def _divided(facts: "WordFacts", k: int, sign: int, case: Case) -> tuple[Fact, Fact, Fact]:
    planned, made = facts.words[k], facts.made[k]
    unit, signed, width = planned.layout.unit, planned.layout.signed, int(planned.numbers[0])
    top, bottom = (facts.quantities[j] for j in planned.parts[:2])
    spans = [facts.bounds.of(only(j), case) for j in planned.parts[:2]]
    if spans[1].interval.low <= 0 <= spans[1].interval.high:
        spans[1] = facts.assumptions(case).divisor(top, on_grid(spans[1]))
    sames = [facts.excess(j, case) for j in planned.parts[-2:]]
    if len(planned.parts) > 2:
        sames = [
            added(x, facts.bounds.link(j, case))
            for x, j in zip(sames, planned.parts[-2:], strict=True)
        ]
    pairs = zip(spans, sames, strict=True)
    known = [on_grid(combine([(sign / unit, span), (1 / unit, same)])) for span, same in pairs]
    if void := next((x for x in known if x.is_void), None):
        return void, void, void
    bits = _extended(facts, planned.parts[-2], planned.layout.width)
    rest = digits.divided(facts.frame, made.rows, made.literals, bits, signed, *known)

    whole = word(made.literals[width:], signed=signed)
    identity = combine([(unit, rest.identity), (1, sames[0]), (whole * -1, sames[1])])
    low = less(scaled(rest.low, unit), identity)
    high = combine([(unit, rest.high), (-1, identity), (1, sames[1])])
    high = restated(high, low.quantity - bottom * sign)
    quotient = define_quotient(top * sign, bottom * sign, whole, low, high)
    same = combine([(1, identity), (bottom * -sign, quotient)])
    # The claim takes a power mod N to be its own remainder, with no quotient.
    if top and bottom and remainder_of(top, bottom) == top:
        share = scaled(bound(facts.frame.graph, top, Basis.SYMBOLS), Fraction(1, bottom.constant))
        same = combine([(1, same), (bottom * -1, decide(QUOTIENT, share))])
    return quotient, same, scaled(rest.low, unit)


def _extended(facts: "WordFacts", k: int, width: int) -> list[int]:
    literals = facts.made[k].literals
    return [*literals, *[literals[-1] if facts.words[k].layout.signed else 0] * width][:width]


def quotient_excess(facts: "WordFacts", k: int, case: Case) -> Fact:
    return by_divisor(facts, k, case, lambda *x: division(facts, facts.words[k].parts[0], *x)[0])


def remainder_excess(facts: "WordFacts", k: int, case: Case) -> Fact:
    (part,) = facts.words[k].parts

    def side(sign: int, case: Case) -> Fact:
        _, same, small = division(facts, part, sign, case)
        if small.is_void:
            return small
        flags = facts.words[part].parts[2:3]
        literal = facts.true_literal(flags[0], case) if flags else 1
        own = as_zero(
            given(facts.frame, facts.row(k), facts.held(k) - small.quantity * sign, literal)
        )
        return combine([(1, fitted(own, facts.held(k), scaled(small, sign))), (sign, same)])

    return by_divisor(facts, k, case, side)


def root_excess(facts: "WordFacts", k: int, case: Case) -> Fact:
    (part,), made = facts.words[k].parts, facts.made[k]
    span = facts.bounds.of(only(part), case)
    if span.interval.low < 0:
        span = facts.assumptions(case).radicand(span)
    bits = _extended(facts, part, 2 * len(made.literals))
    low_bits = as_zero(
        bound(facts.frame.graph, word(bits) - facts.held(part), modulus=1 << len(bits))
    )
    same = fitted(added(low_bits, facts.excess(part, case)), word(bits), span)
    if same.is_void:
        return absurd(same, facts.held(k) - facts.quantities[k])
    rest = digits.rooted(facts.frame, made.rows, bits, made.literals)
    return define_root(span.quantity, facts.held(k), less(rest.low, same), less(rest.high, same))
