"""The words of a plan. Each holds the value of one operation on earlier words.

A plan is how a program is computed. The generator makes gates for each word, and writes the word
into a hint, from which the proof reads it back.
"""

import json
from collections.abc import Callable
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from ..formulas.expressions import Call, Chain, ModPower, Name, Number, Power, Tree
from ..formulas.fixed_point import Type, floor_log2, width_holding
from ..formulas.formula import Formula
from ..formulas.intervals import Interval
from ..formulas.parser import Assignment

# The kinds of word, and what each one stands for.
REGISTER = "register"  # what a register holds, under the name `label`
SUM = "sum"  # numbers[0] + the parts, each times its own number
CUT = "cut"  # the part less numbers[0]; the word is the part without its lowest bits
NEAR = "near"  # the constant `piece`; the word is numbers[0]
SIGN = "sign"  # 1 where the part is not negative
EQUAL = "equal"  # 1 where the two parts are equal
SELECT = "select"  # the second part where the first is 1, and else the third
NEGATE = "negate"  # the second part where the first is 1, and else its negative
# A division has the numbers[0] bits of a remainder, and then those of a quotient. Its parts are the
# dividend and the divisor; and if that may be negative, its sign and both of them times that sign.
DIVIDE = "divide"
QUOTIENT = "quotient"  # that of its part, which is a division
REMAINDER = "remainder"  # likewise
ROOT = "root"  # isqrt of the part
ENTRY = "entry"  # the one of numbers[2:] that the part picks, which is between the first two
FORMULA = "formula"  # `piece` on the parts, whose value lies between the two numbers
BOUNDED = "bounded"  # the first part, which is `piece` on the others and so has such a range
DECIDED = "decided"  # the operator `label` on `piece` of the second part, as the first finds it
# `piece`, a power of the part, by way of the Scaling numbers[:3]. Scaled, it is above numbers[3].
SCALED = "scaled"
# These two are on no qubits. Each is a phase in turns, which may be off by numbers[0].
ANGLE = "angle"  # the polynomial `piece` on the parts
TABULATED = "tabulated"  # any expression `piece` on the parts, which are registers of few bits
WITH_FORMULAS = (FORMULA, SCALED)


class WordType(NamedTuple):
    """A word of so many bits, in two's complement if signed, that counts in this unit."""

    width: int
    signed: bool = False
    unit: Fraction = Fraction(1)

    @staticmethod
    def of(kind: Type) -> "WordType":
        return WordType(kind.width, kind.signed, kind.unit)

    @staticmethod
    def holding(span: Interval, unit: Fraction) -> "WordType":
        """Return the narrowest that holds each multiple of the unit in an interval."""
        low, high = -(-span.low // unit), span.high // unit
        return WordType(width_holding(low, high, signed=low < 0), low < 0, unit)

    @property
    def digits(self) -> int:
        """Its bits other than the sign."""
        return self.width - 1 if self.signed else self.width

    def with_digits(self, least: int) -> "WordType":
        """Return it widened, if it has fewer digits than this."""
        return self._replace(width=self.width + max(0, least - self.digits))

    @property
    def turn(self) -> Fraction:
        return self.unit * (1 << self.width)

    @property
    def span(self) -> Interval:
        low = -self.turn / 2 if self.signed else Fraction(0)
        return Interval(low, low + self.turn - self.unit)

    @property
    def as_type(self) -> Type:
        """Its type, if it has one; or else that of a whole number with the same bits."""
        places = -floor_log2(self.unit)
        if self.unit != Fraction(2) ** -places or not 0 <= places <= self.digits:
            places = 0
        return Type(self.signed, self.width - places, places)

    @property
    def scale(self) -> Fraction:
        """What it is worth for each 1 that it is worth as that type."""
        return self.unit / self.as_type.unit


class InnerFormula(NamedTuple):
    """A formula inside a program: `result` `operator` `tree` % `modulus`, on named operands."""

    tree: Tree
    labels: tuple[str, ...]
    ranges: tuple[tuple[Fraction, Fraction] | None, ...]
    result: str
    operator: str = "="
    modulus: int | None = None
    error: Fraction | None = None
    round: str | None = None

    def as_formula(self, operands: list[WordType], result: WordType | None) -> Formula:
        """Return it as a job of its own, whose last register is the result."""
        types = {x: str(layout.as_type) for x, layout in zip(self.labels, operands, strict=True)}
        if result:
            types[self.result] = str(result.as_type)
        ranges = {x: ends for x, ends in zip(self.labels, self.ranges, strict=True) if ends}
        given = Assignment(self.result, self.operator, self.tree, self.modulus)
        return GivenFormula.of(given, types, ranges, self.error, self.round)


_NO_TEXT = "a part of the program"


@dataclass(frozen=True)
class GivenFormula(Formula):
    """A formula that is parsed already, since a constant such as sqrt(2) has lost its text."""

    given: Assignment | None = None

    @staticmethod
    def of(given: Assignment, *options: Any) -> "GivenFormula":
        """Make one from a Formula's options, which are those after its text."""
        return GivenFormula(_NO_TEXT, *options, given=given)  # type: ignore[misc]

    @cached_property
    def statement(self) -> Assignment:
        return self.given if self.given and self.text == _NO_TEXT else super().statement


@dataclass(frozen=True)
class PlannedWord:
    """A word equals what it stands for, or is near it if it is rounded.

    If it `wraps`, that holds only mod its layout's turn.
    """

    kind: str
    parts: tuple[int, ...]  # the numbers of earlier words
    layout: WordType
    numbers: tuple[Fraction, ...] = ()
    label: str = ""
    piece: InnerFormula | None = None
    wraps: bool = False

    def text(self) -> str:
        """Return it as JSON without spaces, for a hint."""
        values = [_plain(getattr(self, field.name)) for field in fields(self)]
        return json.dumps(values, separators=(",", ":"))

    @staticmethod
    def from_text(text: str) -> "PlannedWord":
        """Read a word. Raise ValueError or TypeError for other text, or an inexact number."""
        return PlannedWord(*map(_rebuilt, json.loads(text, parse_float=int, parse_constant=int)))


_RECORDS: dict[str, Callable[..., Any]] = {
    "type": WordType,
    "formula": InnerFormula,
    "number": Number,
    "name": Name,
    "chain": Chain,
    "power": Power,
    "call": Call,
    "pow": ModPower,
}
_TAGS = {kind: tag for tag, kind in _RECORDS.items()}
_LONGEST_DECIMAL = 64  # bits; Python refuses to print a very long number in decimal


def _plain(value: Any) -> Any:
    """Return a value as JSON holds it.

    A record is {its tag: its fields}, and a fraction {"/": [top, bottom]} or {"/": top}.
    """
    if isinstance(value, Fraction):
        return {"/": _plain(value.as_integer_ratio() if value.denominator > 1 else value.numerator)}
    if isinstance(value, tuple):
        items = [*map(_plain, value)]
        return {_TAGS[type(value)]: items} if type(value) in _TAGS else items
    if isinstance(value, int) and value.bit_length() > _LONGEST_DECIMAL:
        return {"hex": f"{value:x}"}
    return value


def _rebuilt(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(_rebuilt, value))
    if not isinstance(value, dict):
        return value
    ((name, inner),) = value.items()
    if name == "hex":
        return int(inner, 16)
    inner = _rebuilt(inner)
    if name == "/":
        return Fraction(*inner) if isinstance(inner, tuple) else Fraction(inner)
    return _RECORDS[name](*inner)
