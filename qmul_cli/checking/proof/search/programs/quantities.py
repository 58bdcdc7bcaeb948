"""The quantity that each word of a plan stands for, before any rounding."""

from collections.abc import Callable, Mapping

from .....jobs.programs import statements as operators
from .....jobs.programs import words as kinds
from .....jobs.programs.scaling import Scaling
from .....jobs.programs.words import PlannedWord
from ...kernel.meaning import evaluated
from ...kernel.programs.operators import (
    choice_of,
    entry_of,
    quotient_of,
    remainder_of,
    root_of,
    sign_of,
    zero_of,
)
from ...kernel.quantities import Quantity, quantity


def stands_for(
    planned: PlannedWord,
    words: Mapping[int, PlannedWord],
    quantities: Mapping[int, Quantity],
    registers: Mapping[str, Quantity],
) -> Quantity:
    """Return a word's exact value, from those of the earlier words and of the registers."""
    kind, parts = planned.kind, [quantities[k] for k in planned.parts]
    if kind == kinds.REGISTER:
        return registers[planned.label]
    if kind == kinds.SUM:
        constant, *weights = planned.numbers
        terms = (x for part, w in zip(parts, weights, strict=True) for x in part.times(w))
        return Quantity(terms) + constant
    if kind in (kinds.SELECT, kinds.NEGATE):
        return choice_of(*sides_of(planned, quantities))
    if kind in (kinds.QUOTIENT, kinds.REMAINDER):
        top, bottom = (quantities[k] for k in words[planned.parts[0]].parts[:2])
        return (quotient_of if kind == kinds.QUOTIENT else remainder_of)(top, bottom)
    if kind in (kinds.FORMULA, kinds.NEAR):
        assert planned.piece
        scales = (1 / words[k].layout.scale for k in planned.parts)
        names = {
            x: part * w for x, part, w in zip(planned.piece.labels, parts, scales, strict=True)
        }
        value, modulus = evaluated(planned.piece.tree, names, set()), planned.piece.modulus
        return remainder_of(value, quantity(modulus)) if modulus else value
    if kind == kinds.SCALED:
        assert planned.piece
        whole = parts[0] * (1 / words[planned.parts[0]].layout.unit)
        value = evaluated(planned.piece.tree, {planned.piece.labels[0]: whole}, set())
        place = Scaling(*map(int, planned.numbers[:3])).place(0)
        return value * planned.layout.unit * (1 << place)
    if kind == kinds.DECIDED:
        assert planned.piece
        value = evaluated(planned.piece.tree, {planned.piece.labels[0]: parts[1]}, set())
        if planned.label == operators.QUOTIENT:
            return quotient_of(value, quantity(1))
        return sign_of(value) if planned.label == operators.SIGN else zero_of(value)
    plain: dict[str, Callable[[], Quantity]] = {
        kinds.CUT: lambda: parts[0] - planned.numbers[0],
        kinds.SIGN: lambda: sign_of(parts[0]),
        kinds.EQUAL: lambda: zero_of(parts[0] - parts[1]),
        kinds.ROOT: lambda: root_of(parts[0]),
        kinds.ENTRY: lambda: entry_of(planned.numbers[2:], parts[0]),
        kinds.BOUNDED: lambda: parts[0],
        kinds.DIVIDE: Quantity,
    }
    return plain[kind]()


def sides_of(
    planned: PlannedWord, quantities: Mapping[int, Quantity]
) -> tuple[Quantity, Quantity, Quantity]:
    """Return a selection's flag and its two branches."""
    flag, first, *others = (quantities[k] for k in planned.parts)
    return flag, first, others[0] if others else first * -1
