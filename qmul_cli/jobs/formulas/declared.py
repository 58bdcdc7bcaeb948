"""What a formula and a program share: typed variables, their ranges, and an allowed error."""

import logging
import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from ...support import limits
from ...support.arguments import choose
from ...support.errors import QmulError
from ..job import Job
from ..spec import bit_pattern
from .fixed_point import Type, width_holding
from .numerals import decimal_text, exact_text, short_text
from .parser import check_name, parse_number

ROUNDINGS = ("down", "nearest")
# So that the doubt in a constant is far below any unit, even after it is multiplied.
_SPARE_BITS = 96


class Tolerance(NamedTuple):
    """How near to the exact value a result must be, whose last place is `unit`."""

    unit: Fraction
    error: Fraction | None = None
    round: str | None = None

    @property
    def bound(self) -> Fraction:
        """How far off the result may be. Only --error and --round nearest may reach it."""
        if self.error is not None:
            return self.error
        return self.unit / 2 if self.round == "nearest" else self.unit

    def allows(self, excess: Fraction) -> bool:
        """Return whether a result may be so far above the exact value."""
        if self.error is not None:
            return abs(excess) <= self.bound
        if self.round:
            return -self.bound < excess <= (0 if self.round == "down" else self.bound)
        return abs(excess) < self.bound

    def __str__(self) -> str:
        if self.round:
            return f"rounded {'down' if self.round == 'down' else 'to the nearest'}"
        if self.error is None:
            places = self.unit.denominator.bit_length() - 1
            return f"less than one unit, 2^{-places}, from the exact value"
        return f"at most {exact_text(self.error)} from the exact value"


@dataclass(frozen=True)
class Declared(Job):
    """The fields are the options of `qmul generate`. `variables` has every type, in file order.

    The ends of `ranges` are values of their types.
    """

    text: str
    variables: Mapping[str, str] = field(hash=False)
    ranges: Mapping[str, tuple[Fraction, Fraction]] = field(default_factory=dict, hash=False)
    error: Fraction | None = None
    round: str | None = None
    controlled: bool = False
    inverse: bool = False

    def __post_init__(self) -> None:
        for name in self.variables:
            check_name(name.partition("'")[0])  # a rotated qubit's later names have a prime
        for name in self.operands:
            limits.check(self.types[name].width, limits.WIDTH, f"bits in {name}")
        if self.round is not None:
            object.__setattr__(self, "round", choose("--round", self.round, ROUNDINGS))
        if self.round and self.error is not None:
            raise QmulError("--round fixes the result, and --error leaves it open; choose one")
        if self.error is not None and self.error < 0:
            raise QmulError(f"--error is {short_text(self.error)}; it cannot be negative")
        for flag in ("controlled", "inverse"):
            if (value := getattr(self, flag)) not in (True, False):
                raise QmulError(f"{flag} is {value!r}; it must be True or False")

    @cached_property
    def types(self) -> dict[str, Type]:
        return {name: Type.named(text) for name, text in self.variables.items()}

    @property
    def widest(self) -> int:
        return max((kind.width for kind in self.types.values()), default=0)

    @property
    def precision(self) -> int:
        """The bits to which pi and functions are taken."""
        return 2 * self.widest + _SPARE_BITS

    @property
    @abstractmethod
    def operands(self) -> list[str]:
        """The variables whose starting values are read, and which may have a range."""

    @property
    @abstractmethod
    def promise(self) -> str:
        """How near the results must be, in words."""

    @cached_property
    def registers(self) -> dict[str, int]:
        widths = {name: kind.width for name, kind in self.types.items()}
        return widths | ({"ctl": 1} if self.controlled else {})

    def value(self, register: str, bits: Any) -> Any:
        return self.types[register].value(bits) if register in self.types else bits

    def pattern(self, register: str, value: Any) -> int:
        """Return the bits of the value nearest to this one, with a note if they differ."""
        if register not in self.types:
            return bit_pattern(register, value, 1, False)
        kind, value = self.types[register], parse_number(value, register)
        if not kind.least - kind.unit / 2 <= value < kind.most + kind.unit:
            raise QmulError(
                f"{register} is {short_text(value)}, but {kind} goes from "
                f"{short_text(kind.least)} to {short_text(kind.most, 12)}"
            )
        if (nearest := kind.value(bits := kind.pattern(min(value, kind.most)))) != value:
            note = "note: %s is rounded to %s, the nearest value of %s"
            logging.getLogger("qmul").warning(note, register, decimal_text(nearest), kind)
        return bits

    def domain(self, name: str) -> tuple[Fraction, Fraction]:
        """Return the least and the most of an operand that the promise covers."""
        return self.ranges.get(name) or (self.types[name].least, self.types[name].most)

    def domain_in_units(self, name: str) -> tuple[int, int]:
        low, high = (int(end / self.types[name].unit) for end in self.domain(name))
        return low, high

    def narrowed(self, name: str) -> Type:
        """Return the type of the fewest low bits that tell an operand's value in its range."""
        kind, (low, high) = self.types[name], self.domain_in_units(name)
        width = width_holding(low, high, signed=low < 0)
        return Type(low < 0, width - kind.places, kind.places)

    @property
    def mapping(self) -> str:
        text = f"undo {self.text}" if self.inverse else self.text
        return f"{text}, where ctl is 1" if self.controlled else text


def on_grid(kind: Type, low: Fraction, high: Fraction) -> tuple[Fraction, Fraction]:
    """Return the first and the last value of a type between two numbers."""
    low, high = max(low, kind.least), min(high, kind.most)
    return math.ceil(low / kind.unit) * kind.unit, high // kind.unit * kind.unit
