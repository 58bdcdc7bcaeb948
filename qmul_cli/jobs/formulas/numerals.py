"""Rational numbers as text: exact, in decimal, or short enough for a sentence."""

from decimal import ROUND_DOWN, ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction

from ...support import limits


def exact_text(x: Fraction | int) -> str:
    """Return text that reads back as x: in decimal if that ends, else as a quotient."""
    top, bottom = x.as_integer_ratio()
    if max(top.bit_length(), bottom.bit_length()) > limits.DIGITS // 2:
        return f"{top:#x}/{bottom:#x}" if bottom > 1 else f"{top:#x}"
    return decimal_text(x) if is_decimal(x) else str(x)


def is_decimal(x: Fraction | int) -> bool:
    return not pow(10, x.denominator.bit_length(), x.denominator)


def decimal_text(x: Fraction | int, digits: int | None = None, *, down: bool = False) -> str:
    """Return x to so many digits; by default to all of them, or to 20 if they never end."""
    top, bottom = x.as_integer_ratio()
    digits = digits or (top.bit_length() + bottom.bit_length() if is_decimal(x) else 20)
    context = Context(digits, ROUND_DOWN if down else ROUND_HALF_EVEN)
    number = context.divide(Decimal(top), Decimal(bottom))
    return format(number, "f" if -7 < number.adjusted() < digits else "g")


def short_text(x: Fraction | int, digits: int = 6, *, down: bool = False) -> str:
    """Return x for a sentence: in full if that is short, else rounded."""
    full = decimal_text(x)
    is_short = is_decimal(x) and len(full) <= 2 * digits + 4
    return full if is_short else f"about {decimal_text(x, digits, down=down)}"
