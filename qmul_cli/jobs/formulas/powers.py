"""A product of powers mod N as one factor for each bit of the exponents."""

import itertools
import math
from random import Random
from typing import NamedTuple

from ...support.errors import QmulError
from .expressions import (
    Chain,
    ModPower,
    Name,
    Number,
    Power,
    Tree,
    factors_of,
    inverted_in,
    subtrees,
)
from .fixed_point import Type
from .formula import Formula
from .numerals import decimal_text, short_text
from .polynomials import Polynomial

# A variable, and a place in it.
Bit = tuple[str, int]

# Exponents that are tried, and products mod N in all. Both keep a look at the values brief.
_MOST_TRIED = 1 << 16
_MOST_PRODUCTS = 1 << 22


class Powers(NamedTuple):
    """`constant` times the factor of each bit that is 1, mod `modulus`. No factor is 1.

    That is the formula's value on every input within its ranges.
    """

    modulus: int
    constant: int
    factors: dict[Bit, int]

    @property
    def width(self) -> int:
        return (self.modulus - 1).bit_length()


def as_powers(formula: Formula) -> Powers:
    modulus, constant, bases = formula.modulus, 1, dict.fromkeys(formula.operands, 1)
    assert modulus
    for factor, times in factors_of(formula.tree):
        if isinstance(factor, Number):
            constant = constant * pow(int(factor.value), times, modulus) % modulus
            continue
        assert isinstance(factor, ModPower)
        for name, weight in _exponent(formula, factor):
            power = pow(_base(factor), weight * times, modulus)
            if name:
                bases[name] = bases[name] * power % modulus
            else:
                constant = constant * power % modulus
    factors = {}
    for name, base in bases.items():
        kind = formula.narrowed(name)
        for k in range(kind.width):
            is_sign = kind.signed and k == kind.width - 1
            factors[name, k], base = pow(base, -1, modulus) if is_sign else base, base**2 % modulus
    return Powers(modulus, constant, {bit: f for bit, f in factors.items() if f != 1})


def without_powers(tree: Tree, powers: dict[str, ModPower]) -> Tree:
    """Return a tree with a name for each power, and add those to `powers`, the inner ones first."""
    if isinstance(tree, Chain):
        return Chain(tree.sign, tuple(without_powers(part, powers) for part in tree.parts))
    if isinstance(tree, Power):
        return Power(without_powers(tree.base, powers), tree.exponent)
    if not isinstance(tree, ModPower):
        return tree
    power = tree._replace(base=without_powers(tree.base, powers))
    name = next((name for name, known in powers.items() if known == power), f"_w{len(powers) + 1}")
    powers[name] = power
    return Name(name)


def check_exponents(formula: Formula) -> None:
    """Refuse an exponent of a constant that is not a sum of whole multiples of bits.

    Refuse a negative one too, if its base cancels to a constant that has no inverse.
    """
    for inverse in inverted_in(formula.tree):
        base = Polynomial.of(without_powers(inverse.base, {}))
        if base.degree < 1 and not base.terms.get((), 0) % inverse.modulus:
            raise QmulError(
                f"the base of a negative power is always 0 mod {short_text(inverse.modulus)}, "
                "which has no inverse"
            )
    for power in subtrees(formula.tree):
        if isinstance(power, ModPower) and isinstance(power.base, Number):
            _exponent(formula, power)


def _base(power: ModPower) -> int:
    assert isinstance(power.base, Number)
    return int(power.base.value)


def _exponent(formula: Formula, power: ModPower) -> list[tuple[str, int]]:
    """Return each variable with the weight of its last place, and "" with the constant."""
    found = []
    for names, weight in Polynomial.of(power.exponent).terms.items():
        name = "".join(names)
        weight *= math.prod(formula.types[x].unit for x in names)
        if len(names) > 1 or weight % 1:
            raise QmulError(
                "the exponent of pow must be an integer variable, or a sum of whole multiples "
                "of them"
            )
        is_signed = bool(name) and formula.narrowed(name).signed
        if (weight < 0 or is_signed) and math.gcd(_base(power), power.modulus) > 1:
            advice = f"; give {name} an unsigned type or a --range from 0" if weight > 0 else ""
            raise QmulError(
                f"{short_text(_base(power))} has no inverse mod {short_text(power.modulus)}, so no "
                f"part of its exponent may be negative{advice}"
            )
        found.append((name, int(weight)))
    return found


def exact_type(formula: Formula) -> Type:
    if formula.accumulates:
        result = formula.result
        raise QmulError(
            f"{result} needs a type, since it wraps at its width; give one, as in --var {result}:u8"
        )
    assert formula.modulus
    return Type(False, (formula.modulus - 1).bit_length(), 0)


def check_fit(formula: Formula, powers: Powers) -> None:
    """Refuse a result of `=` that is too narrow for some value that the product really takes."""
    result, kind = formula.result, formula.types[formula.result]
    if formula.accumulates or powers.modulus - 1 <= kind.most:
        return
    advice = f"{Type(False, powers.width, kind.places)} would do"
    names = [*dict.fromkeys(name for name, _ in powers.factors)]
    ends = [formula.domain_in_units(name) for name in names]
    count, rng = math.prod(high - low + 1 for low, high in ends), Random(0)
    tries = min(_MOST_TRIED, _MOST_PRODUCTS // (1 + len(powers.factors)))
    points = (
        itertools.product(*(range(low, high + 1) for low, high in ends))
        if count <= tries
        else (tuple(rng.randint(*end) for end in ends) for _ in range(tries))
    )
    if count > tries and (values := _few_values(powers)) and max(values) <= kind.most:
        return
    for point in points:
        units, value = dict(zip(names, point, strict=True)), powers.constant
        for (name, k), factor in powers.factors.items():
            value = value * factor % powers.modulus if units[name] >> k & 1 else value
        if value > kind.most:
            at = (f"{x} = {decimal_text(k * formula.types[x].unit)}" for x, k in units.items())
            raise QmulError(
                f"{result} does not fit {kind}: at {', '.join(at) or 'any input'} it is "
                f"{short_text(value, 12)}; {advice}"
            )
    if count > tries:
        raise QmulError(f"qmul cannot tell whether {result} always fits {kind}; {advice}")


def _few_values(powers: Powers) -> set[int] | None:
    """Return the values on all patterns of the bits, unless they are many."""
    values = {powers.constant}
    for factor in powers.factors.values():
        values |= {value * factor % powers.modulus for value in values}
        if len(values) * len(powers.factors) > _MOST_PRODUCTS:
            return None
    return values
