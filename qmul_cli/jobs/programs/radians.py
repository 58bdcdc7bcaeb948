"""Radians and turns, and the errors of angles that the language sets."""

from fractions import Fraction
from functools import cache

from ...support import limits

DEFAULT_ERROR = Fraction(1, 10**6)
# A file's angles are read as doubles. So even an exact phase is judged only to this many radians.
LEAST_ERROR = Fraction(1, limits.ANGLE_STEPS)
# Bits of pi: enough to take the largest double mod 2 pi, and keep 128 bits of what is left.
_PI_BITS = 1024 + 128


@cache
def one_turn() -> Fraction:
    """Return 2 pi, rounded up."""
    from ..formulas.enclosures import pi_to

    return 2 * sum(pi_to(_PI_BITS), Fraction(0))


def turns_within(radians: Fraction) -> Fraction:
    """Return so many radians in turns, rounded down to a short fraction."""
    scale = 1 << 64 + radians.denominator.bit_length()
    return Fraction(radians * scale // one_turn(), scale)
