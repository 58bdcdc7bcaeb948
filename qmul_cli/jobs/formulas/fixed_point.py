"""Fixed-point types such as s1.15."""

import math
import re
from fractions import Fraction
from typing import Any, NamedTuple

from ...support import limits
from ...support.errors import QmulError, printable


class Type(NamedTuple):
    """Bits before the point, with the sign among them, and after it."""

    signed: bool
    whole: int
    places: int

    @staticmethod
    def named(text: object) -> "Type":
        found = re.fullmatch(r"\s*([us])([0-9]{1,9})(?:\.([0-9]{1,9}))?\s*", str(text).lower())
        if not found:
            raise QmulError(f"'{printable(str(text))}' is no type; write u8, s8, u0.24 or s1.15")
        kind = Type(found[1] == "s", int(found[2]), int(found[3] or 0))
        if kind.signed and not kind.whole:
            meant = kind._replace(whole=1)
            raise QmulError(f"{kind} has no sign bit; the sign is before the point, as in {meant}")
        if not kind.width:
            raise QmulError(f"the type {kind} has no bits")
        limits.check(kind.width, limits.PRODUCT_BITS, f"bits in the type {kind}")
        return kind

    def __str__(self) -> str:
        whole = f"{'s' if self.signed else 'u'}{self.whole}"
        return f"{whole}.{self.places}" if self.places else whole

    @property
    def width(self) -> int:
        return self.whole + self.places

    @property
    def unit(self) -> Fraction:
        return Fraction(1, 1 << self.places)

    @property
    def least(self) -> Fraction:
        return -two_to(self.whole - 1) if self.signed else Fraction(0)

    @property
    def most(self) -> Fraction:
        return self.least + two_to(self.whole) - self.unit

    def units(self, bits: Any) -> Any:
        """Return a pattern's value in units of the last place."""
        return twos_complement(bits, self.width) if self.signed else bits

    def value(self, bits: int) -> Fraction | int:
        return Fraction(self.units(bits), 1 << self.places) if self.places else self.units(bits)

    def pattern(self, value: Fraction | int) -> int:
        """Return the bits of the nearest value. A tie goes up."""
        return math.floor(value / self.unit + Fraction(1, 2)) % (1 << self.width)


def width_holding(low: int, high: int, *, signed: bool) -> int:
    """Return the fewest bits, with any sign bit, that hold the whole numbers from low to high."""
    digits = max(high, ~low, 0).bit_length()
    return digits + 1 if signed else max(1, digits)


def floor_log2(x: Fraction) -> int:
    guess = x.numerator.bit_length() - x.denominator.bit_length()
    return guess - 1 if x < two_to(guess) else guess


def two_to(k: int) -> Fraction:
    return Fraction(1 << k) if k >= 0 else Fraction(1, 1 << -k)


def twos_complement(bits: Any, width: int) -> Any:
    """Return the signed value of a `width`-bit pattern."""
    return bits - ((bits >> (width - 1)) << width)
