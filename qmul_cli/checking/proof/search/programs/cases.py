"""Short sequences of the kernel's rules for reasoning by the value of one bit."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ...kernel.bounding import Basis, bound
from ...kernel.facts import Fact, absurd, case, combine
from ...kernel.frames import Frame
from ...kernel.quantities import Quantity
from ..deducing import MAY_NOT_FIT, centred, is_true, less, lift, nothing, on_grid, restated
from ..lacking import not_lifted, not_zero

NOT_AS_HINTED = "a word is not what its hint says"


class RowFact(NamedTuple):
    """Some gates have left a word on `qubits`. The fact is that word less a polynomial, mod 2^n."""

    qubits: list[int]
    literals: list[int]
    fact: Fact


def given(frame: Frame, fact: Fact | None, about: Quantity, literal: int) -> Fact:
    """Restate a fact, or nothing, as one about another quantity, where a literal is true."""
    fact = fact or nothing(frame.graph)
    if literal <= 1:
        return restated(fact, about)
    node, rest = literal >> 1, Quantity((about - fact.quantity).bit_terms())
    terms = (x for x in rest.terms.items() if node in x[0])
    factor = Quantity((tuple(x for x in product if x != node), w) for product, w in terms)
    factor *= -1 if literal & 1 else 1
    return restated(combine([(1, fact), (factor, is_true(frame, literal))]), about)


def by_cases(literal: int, side: Callable[[bool], Fact]) -> Fact:
    """Join the facts for both values of a literal. A side that is void may be about anything."""
    if literal <= 1:
        return side(bool(literal))
    if_true, if_false = side(True), side(False)
    if if_true.is_void:
        if_true = absurd(if_true, if_false.quantity)
    elif if_false.is_void:
        if_false = absurd(if_false, if_true.quantity)
    return case(literal, if_true, if_false)


def as_zero(fact: Fact) -> Fact:
    """Return a fact that must say that its quantity is 0, mod any modulus."""
    if not (fact := centred(fact)).is_exact:
        raise not_zero(fact, NOT_AS_HINTED)
    return fact


def fitted(congruence: Fact, held: Quantity, value: Fact) -> Fact:
    """Lift a congruence about a word less a value, from a bound on that value."""
    if value.is_void:
        return absurd(value, congruence.quantity)
    reach = less(bound(value.graph, held, Basis.SYMBOLS), value)
    reach = restated(reach, congruence.quantity)
    found = lift(congruence, reach, reason=MAY_NOT_FIT)
    # A word that is always a whole turn from its value is lifted too, but it does not fit.
    if not found.is_void and (found.interval & congruence.interval).is_empty:
        raise not_lifted(congruence, reach, MAY_NOT_FIT, None)
    return on_grid(found)


def from_rows(frame: Frame, rows: Sequence[RowFact], literals: Sequence[int]) -> Fact:
    """Return the last row's fact, negated if these literals are its complement; or nothing."""
    if not rows:
        return nothing(frame.graph)
    is_complement = [*literals] != rows[-1].literals
    return combine([(-1 if is_complement else 1, rows[-1].fact)])
