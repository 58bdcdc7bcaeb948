"""From the options that state a formula, as text or as Python values, to a Formula; and back."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from ...support.errors import QmulError, printable
from . import powers
from .analysis import Analysis
from .declared import Declared, on_grid
from .fixed_point import Type
from .formula import Formula
from .numerals import short_text
from .parser import check_name, on_one_line, parse_number

# As on the command line, once or several times; or by name.
Listed = str | Iterable[str] | Mapping[str, Any] | None


def formula_for(
    text: object,
    variables: Listed,
    ranges: Listed = None,
    error: object = None,
    round: str | None = None,
    controlled: bool = False,
    inverse: bool = False,
) -> Formula:
    """Return the formula of these options. A result with no type gets the narrowest exact one."""
    kinds, places = declared(variables)
    if places:
        raise QmulError(f"--var {min(places)}: only verify takes =QUBITS after a type")
    bound = None if error is None else parse_number(error, "--error")
    types = {name: str(kind) for name, kind in kinds.items()}
    formula = Formula(on_one_line(text, "--formula"), types, {}, bound, round, controlled, inverse)
    formula = replace(formula, ranges=ranges_of(ranges, formula))
    powers.check_exponents(formula)
    if formula.has_powers and not formula.is_product_of_powers:
        Analysis(formula)  # which refuses a base or a factor that is not whole
    if formula.result in types:
        return formula
    check_name(formula.result)
    if formula.has_powers:
        kind = powers.exact_type(formula)
    else:
        kind = Analysis(replace(formula, error=None, round=None)).exact_type()
    return replace(formula, variables=types | {formula.result: str(kind)})


def declared(variables: Listed) -> tuple[dict[str, Type], dict[str, Any]]:
    """Return each variable's type, and the qubits of those with `=QUBITS` or given as a pair."""
    kinds: dict[str, Type] = {}
    places: dict[str, Any] = {}
    for names, given in _pairs("--var", variables, ":", "a,b:s1.15"):
        if isinstance(given, str):
            given = given.split("=", 1)
        kind, *place = given if isinstance(given, list | tuple) and given else [given]
        for name in (listed := re.split(r"\s*,\s*", str(names).strip())):
            check_name(name)
            if name in kinds:
                raise QmulError(f"--var gives {name} twice")
            kinds[name] = Type.named(kind)
        if place and len(listed) > 1:
            raise QmulError(
                f"--var {printable(names)}: =QUBITS places one variable; give each its own"
            )
        places |= zip(listed, place, strict=False)
    return kinds, places


def ends_of(ranges: Listed) -> list[tuple[str, tuple[Fraction, Fraction]]]:
    """Return each name that is given a range, with the two ends as they are written."""
    found = []
    for names, given in _pairs("--range", ranges, "=", "x=-1..0.5"):
        ends = given.split("..") if isinstance(given, str) else given
        if not isinstance(ends, list | tuple) or len(ends) != 2:
            raise QmulError(f"--range is '{printable(str(given))}'; give two ends, as in x=-1..0.5")
        low, high = (parse_number(end, "--range") for end in ends)
        found += [(name, (low, high)) for name in re.split(r"\s*,\s*", str(names).strip())]
    return found


def ranges_of(ranges: Listed, job: Declared) -> dict[str, tuple[Fraction, Fraction]]:
    """Return the first and the last value of each operand that has a range."""
    found = {}
    for name, (low, high) in ends_of(ranges):
        if name not in job.operands:
            known = printable(", ".join(job.operands))
            raise QmulError(f"--range names '{printable(name)}'; the operands are {known}")
        if name in found:
            raise QmulError(f"--range gives {name} twice")
        found[name] = first, last = on_grid(job.types[name], low, high)
        if first > last:
            between = f"from {short_text(low)} up to {short_text(high)}"
            raise QmulError(f"--range of {name}: {job.types[name]} has no value {between}")
    return {name: found[name] for name in job.operands if name in found}


def _pairs(option: str, given: Listed, sign: str, example: str) -> list[tuple[Any, Any]]:
    if isinstance(given, Mapping):
        return list(given.items())
    items = [given] if isinstance(given, str) or not isinstance(given or (), Iterable) else given
    pairs = []
    for item in items or ():
        if not isinstance(item, str) or sign not in item:
            raise QmulError(f"{option} is '{printable(str(item))}'; write it as in {example}")
        pairs.append(item.partition(sign)[::2])
    return pairs


def refuse_beside_formula(options: Mapping[str, Any]) -> None:
    """Refuse the first of a plain product's options that is given."""
    for name, value in options.items():
        if value is not None and value is not False and value not in ([], ()):
            option = printable(name.replace("_", "-"))
            raise QmulError(f"--{option} does not go with a formula, which states the whole job")
