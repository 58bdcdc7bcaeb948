"""Exact intervals of rational numbers, and their common steps."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction

Rational = Fraction | int


@dataclass(frozen=True)
class Interval:
    low: Fraction
    high: Fraction

    @staticmethod
    def at(x: Fraction) -> "Interval":
        return Interval(x, x)

    def __add__(self, other: "Interval") -> "Interval":
        return Interval(self.low + other.low, self.high + other.high)

    def __mul__(self, other: "Interval") -> "Interval":
        ends = [x * y for x in {self.low, self.high} for y in {other.low, other.high}]
        return Interval(min(ends), max(ends))

    def __pow__(self, k: int) -> "Interval":
        ends = [self.low**k, self.high**k]
        if self.low < 0 < self.high:
            ends.append(Fraction(0) ** k)
        return Interval(min(ends), max(ends))

    def __and__(self, other: "Interval") -> "Interval":
        """Return what they share. Its ends are in the wrong order if that is nothing."""
        return Interval(max(self.low, other.low), min(self.high, other.high))

    def widened(self, by: Fraction) -> "Interval":
        return Interval(self.low - by, self.high + by)

    @property
    def is_empty(self) -> bool:
        return self.low > self.high

    @property
    def radius(self) -> Fraction:
        return (self.high - self.low) / 2

    @property
    def size(self) -> Fraction:
        """The largest absolute value."""
        return max(-self.low, self.high)


Box = Mapping[str, Interval]


def common_step(numbers: Iterable[Fraction]) -> Fraction:
    """Return the greatest common divisor, which is 0 if all are 0."""
    ratios = [x.as_integer_ratio() for x in numbers]
    return Fraction(math.gcd(*(x for x, _ in ratios)), math.lcm(*(x for _, x in ratios)))
