"""A formula's exact value on many inputs, straight from its tree, and whether results are right.

This shares only the parser with the compiler.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..jobs.formulas.expressions import (
    Number,
    Tree,
    evaluate,
    has_calls,
    has_doubt,
    inverted_in,
    names_in,
)
from ..jobs.formulas.formula import Formula
from ..jobs.formulas.numerals import short_text
from ..support import limits
from ..support.errors import QmulError, printable

# Each register's bit patterns, as arrays of Python's integers.
Patterns = Mapping[str, NDArray[Any]]


@dataclass(frozen=True)
class Fractions:
    """Integers of any size over one denominator."""

    tops: Any
    bottom: int

    def __add__(self, other: "Fractions") -> "Fractions":
        bottom = math.lcm(self.bottom, other.bottom)
        return Fractions(self.over(bottom) + other.over(bottom), bottom)

    def __mul__(self, other: "Fractions") -> "Fractions":
        return Fractions(self.tops * other.tops, self.bottom * other.bottom)

    def __pow__(self, k: int) -> "Fractions":
        return Fractions(self.tops**k, self.bottom**k)

    def raising(self, exponent: "Fractions", modulus: int) -> "Fractions":
        """Return Python's pow with these as bases, or 0 where that is undefined."""
        whole = (np.asarray(x.tops // x.bottom, object) for x in (self, exponent))
        found = [
            pow(base, k, modulus) if k >= 0 or math.gcd(base, modulus) == 1 else 0
            for base, k in np.broadcast(*whole)
        ]
        return Fractions(np.array(found, object), 1)

    def __getitem__(self, lane: int) -> Fraction:
        return Fraction(self.tops[lane], self.bottom)

    def over(self, bottom: int) -> Any:
        return self.tops * (bottom // self.bottom)


class Judged(NamedTuple):
    """`errors` are 0 where the input is outside the promise, and that is never `wrong`."""

    exact: Fractions
    errors: Fractions
    wrong: NDArray[np.bool_]


class Exact(NamedTuple):
    """Each value is within `doubts` of `values`, and is 0 where the control is.

    That says nothing where the formula is not `defined`. Unless it is `sure`, it may not be.
    """

    values: Fractions
    doubts: Fractions
    defined: Any = True
    sure: Any = True


def exact_values(formula: Formula, patterns: Patterns, *, sharp: bool = False) -> Exact:
    """Return a formula's exact values.

    pi and functions are taken to many more places than any type has, and to more if `sharp`.
    """
    if has_calls(formula.tree):
        return _with_functions(formula, patterns, 0 if sharp else 1 << 32)
    value, is_on = (
        _evaluated(formula, patterns, lambda x: x.value, lambda x: x),
        patterns.get("ctl", 1),
    )
    tops = value.tops % (formula.modulus * value.bottom) if formula.modulus else value.tops
    doubts = Fractions(0 * tops, 1)
    if has_doubt(formula.tree):
        most = _evaluated(formula, patterns, lambda x: abs(x.value) + x.doubt, abs)
        doubts = most + Fractions(-1, 1) * _evaluated(
            formula, patterns, lambda x: abs(x.value), abs
        )
    defined: Any = True
    for power in inverted_in(formula.tree):
        base = _evaluated(formula, patterns, lambda x: x.value, lambda x: x, power.base)
        defined &= (base.tops // base.bottom % power.modulus != 0) | (is_on == 0)
    return Exact(
        Fractions(tops * is_on, value.bottom),
        Fractions(doubts.tops * is_on, doubts.bottom),
        defined,
    )


def _with_functions(formula: Formula, patterns: Patterns, enough: int) -> Exact:
    from .reals import Reading, reading

    bottom, names = formula.error_bound.denominator << formula.precision, names_in(formula.tree)
    unknown, found = bottom << 2 * limits.CONSTANT_BITS, []

    @cache
    def at(*bits: int) -> Reading | None:
        point = {x: Fraction(formula.value(x, k)) for x, k in zip(names, bits, strict=True)}
        return reading(formula.tree, point, bottom, enough)

    wanted = is_promised(formula, patterns) & (patterns.get("ctl", 1) == 1)
    for is_wanted, *bits in zip(wanted, *(patterns[name] for name in names), strict=True):
        one = at(*map(int, bits)) if is_wanted else Reading(0, 0, True)
        top, doubt, is_sure = one or Reading(0, 0, True)
        found.append((top, unknown if doubt is None else doubt, bool(one), is_sure))
    tops, doubts, defined, sure = np.array(found, object).T
    return Exact(
        Fractions(tops, bottom), Fractions(doubts, bottom), defined.astype(bool), sure.astype(bool)
    )


def is_promised(formula: Formula, patterns: Patterns) -> NDArray[np.bool_]:
    inside = np.ones(len(patterns[formula.operands[0]]), bool)
    for name in formula.ranges:
        low, high = formula.domain_in_units(name)
        units = formula.types[name].units(patterns[name])
        inside &= (units >= low) & (units <= high)
    return inside


def judged(
    formula: Formula, patterns: Patterns, gains: NDArray[Any], *, sharp: bool = False
) -> Judged:
    """Judge `gains`: the results, or what they have gained, in units of their last place."""
    kind = formula.types[formula.result]
    exact, doubts, defined, sure = exact_values(formula, patterns, sharp=sharp)
    bound = formula.error_bound
    bottom = math.lcm(exact.bottom, doubts.bottom, bound.denominator, 4 << kind.places)
    errors, limit = gains * (bottom >> kind.places) - exact.over(bottom), int(bound * bottom)
    if formula.accumulates:
        turn = bottom << kind.whole  # take the error that is nearest to the middle of its bounds
        below = turn // 2 + (limit // 2 if formula.round == "down" else 0)
        errors = (errors + below - 1) % turn - below + 1
    is_on = np.asarray(patterns.get("ctl", 1) == 1)
    counts = is_promised(formula, patterns) & defined
    errors, doubt = errors * (counts | ~is_on), doubts.over(bottom) * counts

    def is_right(x: Any) -> Any:
        if formula.error is not None:
            return abs(x) <= limit
        return (x > -limit) & (x <= {None: limit - 1, "down": 0, "nearest": limit}[formula.round])

    low, high = errors - doubt, errors + doubt
    right = np.where(is_on, is_right(low) & is_right(high), errors == 0)
    may_be_right = is_right(low) | is_right(high) | ((low < 0) & (high > 0)) | np.logical_not(sure)
    if formula.accumulates:
        may_be_right |= doubt > turn // 2 - limit
    wrong = ~right & ~(may_be_right & is_on & ((doubt > 0) | np.logical_not(sure)))
    if not (right.all() or wrong.any()):
        if not sharp:
            return judged(formula, patterns, gains, sharp=True)
        lane = int(np.argmin(right))
        at = ", ".join(
            f"{x} = {short_text(formula.value(x, patterns[x][lane]))}" for x in formula.operands
        )
        raise QmulError(
            f"at {printable(at, 200)}, qmul cannot find the exact value well enough to judge"
        )
    return Judged(exact, Fractions(errors * (right | wrong), bottom), wrong)


def _evaluated(
    formula: Formula,
    patterns: Patterns,
    number: Callable[[Number], Fraction],
    change: Callable[[Any], Any],
    part: Tree | None = None,
) -> Fractions:
    def variable(name: str) -> Fractions:
        kind = formula.types[name]
        return Fractions(change(kind.units(patterns[name])), 1 << kind.places)

    zeros = Fractions(0 * patterns[formula.operands[0]], 1)
    found = evaluate(
        part or formula.tree, lambda x: Fractions(*number(x).as_integer_ratio()), variable
    )
    return zeros + found  # type: ignore[no-any-return]
