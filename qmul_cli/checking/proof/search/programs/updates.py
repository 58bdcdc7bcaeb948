"""The arguments for `y = (y + a) % N` and `y = y*a % N`, which must erase what they have used."""

from collections.abc import Sequence
from fractions import Fraction

from ...kernel.bounding import bound
from ...kernel.facts import Fact, combine, meet
from ...kernel.frames import Frame
from ...kernel.meaning import Meaning, Raised
from ...kernel.powers import gather
from ...kernel.programs.operators import define_remainder
from ...kernel.quantities import Quantity, bit, word
from ...stall import Stalled
from ..deducing import added, equal_residues, less, nothing, on_grid, restated, scaled
from .cases import NOT_AS_HINTED, RowFact, as_zero, by_cases, fitted, given


def in_low_bits(literals: Sequence[int], known: Fact) -> Fact:
    """Return that a register's low bits, less the register, are 0; from a bound on the register."""
    low, graph = word(literals), known.graph
    return fitted(
        as_zero(bound(graph, low - known.quantity, modulus=1 << len(literals))), low, known
    )


def added_mod(
    frame: Frame, rows: Sequence[RowFact], modulus: int, old: Fact, addend: Fact, flag: list[int]
) -> tuple[Fact, Fact]:
    """Follow the four rows of an addition mod N, from bounds on its two words below N.

    The qubit `flag` is shown to hold the last row's sign, negated. Return that the new word less
    the two is 0 mod N, and a bound on the new word.
    """
    if len(rows) != 4:
        raise Stalled(NOT_AS_HINTED)

    def follow(row: RowFact, value: Fact, *, signed: bool) -> Fact:
        held = word(row.literals, signed=signed)
        return fitted(as_zero(restated(row.fact, held - value.quantity)), held, value)

    total = added(old, addend)
    first = follow(rows[0], total, signed=False)
    lowered = restated(added(total, first), word(rows[0].literals) - modulus)
    second = follow(rows[1], lowered, signed=True)
    difference, sign = added(lowered, second), rows[1].literals[-1]
    value = difference.quantity + bit(sign) * modulus

    def restored(is_below: bool) -> Fact:
        literal = sign ^ (not is_below)
        own = meet(difference, given(frame, None, difference.quantity, literal))
        return own if own.is_void else given(frame, own, value, literal)

    small = by_cases(sign, restored)
    third = follow(rows[2], small, signed=False)
    new, same = added(small, third), added(first, second, third)
    fourth = follow(rows[3], less(new, addend), signed=True)
    compared, other = word(rows[3].literals, signed=True), rows[3].literals[-1]

    def agrees(is_below: bool) -> Fact:
        """Show that the new word less the addend is the old word, or that less N."""
        literal, turn = sign ^ (not is_below), 1 << len(rows[3].literals) - 1
        known = given(frame, added(old, same, fourth), compared, literal)
        top = on_grid(scaled(restated(known, bit(other) * -turn), Fraction(-1, turn)))
        top = meet(top, bound(frame.graph, top.quantity))
        return given(frame, top, word([sign]) - word([other ^ 1]), literal)

    frame.equate(as_zero(by_cases(sign, agrees)), [sign], [other ^ 1], flag)
    return as_zero(restated(combine([(1, same)], modulus), new.quantity - total.quantity)), new


def as_remainder(congruence: Fact, small: Fact, value: Quantity, modulus: int) -> Fact:
    """Return that a bounded word is a value's remainder, from a congruence between the two."""
    remainder = define_remainder(small.graph, value, modulus)
    congruence = restated(combine([(1, congruence)], modulus), small.quantity - remainder.quantity)
    return equal_residues(as_zero(congruence), small, remainder, NOT_AS_HINTED)


def gathered(meaning: Meaning, product: Quantity, modulus: int) -> Fact:
    """Return that a product with powers of constants, less one factor for each bit, is 0 mod N.

    Where the powers undo each other, those factors are all 1.
    """
    found = nothing(meaning.graph)  # the product less what it has been brought to
    for symbol in (x for x in product.variables if isinstance(x, Raised)):
        power = meaning.define_power(symbol, nothing(meaning.graph))
        while terms := [x for x in (product - found.quantity).terms.items() if symbol in x[0]]:
            ((term, weight),) = terms
            others = [*term]
            others.remove(symbol)
            found = combine([(1, found), (Quantity([(tuple(others), weight)]), power)])
    return added(found, gather(meaning.graph, product - found.quantity, modulus)[1])
