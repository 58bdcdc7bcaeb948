"""Seeing that a formula is one of the plain forms of a multiplication."""

from typing import NamedTuple

from ...support.errors import QmulError
from ..spec import Spec
from .analysis import Analysis


class AsProduct(NamedTuple):
    """`spec` computes the exact value, mod 2^width, on these bits of these variables.

    It leaves all other bits alone.
    """

    spec: Spec
    places: dict[str, tuple[str, slice]]


def as_product(analysis: Analysis) -> AsProduct | None:
    formula, terms = analysis.formula, analysis.polynomial.terms
    if len(terms) != 1 or analysis.doubt or analysis.curves or analysis.powers:
        return None
    ((names, factor),), result = terms.items(), formula.types[formula.result]
    kinds = [formula.types[name] for name in names]
    factor *= 1 << result.places
    for kind in kinds:
        factor *= kind.unit
    if len(names) not in (1, 2) or factor.denominator > 1 or kinds[0].signed != kinds[-1].signed:
        return None
    shift, width = 0, result.width
    if formula.modulus:
        width = (formula.modulus - 1).bit_length()
        if formula.accumulates or width > result.width or any(x.places for x in (result, *kinds)):
            return None
    elif len(names) == 2:
        shift = int(factor).bit_length() - 1
    if len(names) == 2 and factor != 1 << shift:
        return None
    try:
        spec = Spec(
            kinds[0].width,
            kinds[1].width if len(set(names)) == 2 else None,
            width - shift,
            signed=kinds[0].signed,
            accumulate=formula.accumulates,
            controlled=formula.controlled,
            square=len(names) > len(set(names)),
            constant=int(factor) if len(names) == 1 else None,
            modulus=formula.modulus,
            inverse=formula.is_reversed,
        )
    except QmulError:
        return None
    everything = slice(None)
    places = {"a": (names[0], everything), "b": (names[-1], everything), "ctl": ("ctl", everything)}
    places["prod"] = formula.result, slice(shift, width)
    return AsProduct(spec, {role: places[role] for role in spec.registers})
