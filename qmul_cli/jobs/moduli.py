"""Numbers and moduli as people give them."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from numbers import Integral
from typing import Any

from ..support import limits
from ..support.arguments import as_spelled, shown
from ..support.errors import QmulError, printable
from .formulas.spellings import CURVES

_MOST_BITS = 1 << 16


def parse_integer(text: str) -> int:
    """Read a whole number in decimal, 0x or 0b form, or a sum of products of powers.

    An example of the last is 2^255-19.
    """
    first, *rest = re.split(r"([-+])", text)
    terms = list(zip(rest[::2], rest[1::2], strict=True))
    if first.strip() or not terms:
        terms.insert(0, ("+", first))
    return sum(int(f"{sign}1") * _product(term.replace("**", "^")) for sign, term in terms)


def _product(text: str) -> int:
    product = 1
    for factor in text.split("*"):
        base, is_power, exponent = factor.partition("^")
        number, power = _digits(base), _digits(exponent) if is_power else 1
        if product.bit_length() + (number.bit_length() - 1) * power > _MOST_BITS:
            raise ValueError(text)
        product *= number**power
    return product


def _digits(text: str) -> int:
    return int(text, 0 if text.strip()[:2].lower() in ("0x", "0b") else 10)


def parse_assignments(
    text: str, number: Callable[[str], Any] = parse_integer
) -> list[tuple[str, Any]]:
    """Read names and values. A name may itself be a list of qubits, as in `q[0],q[1]=3,r=1`."""
    one = r"\s*([^=]+?)\s*=\s*([^\s,=]+)\s*(?:,(?!\s*$)|(?<=\s)|$)"
    found = list(re.finditer(one, text))
    if "".join(part[0] for part in found) != text or not found:
        raise ValueError(text)
    return [(part[1], number(part[2])) for part in found]


def parse_value(text: str) -> Any:
    """Read a whole number; or for a formula's variable, a Fraction such as 0.25 or 1/3."""
    with suppress(ValueError):
        return parse_integer(text)
    from .formulas.parser import parse_number

    try:
        return parse_number(text, "")
    except QmulError:
        raise ValueError(text) from None


def values_from(option: str, given: object) -> dict[Any, Any]:
    """Return values by name, from a mapping or from text such as `a=3,b=2`."""
    with suppress(ValueError):
        if isinstance(given, str | Mapping):
            return dict(parse_assignments(given, parse_value) if isinstance(given, str) else given)
    raise QmulError(f"{option} is {printable(repr(given))}; give values by name, as in a=3,b=2")


def number_advice(text: str) -> str:
    """Return the end of a message about text that is not a number."""
    if re.search(r"\d,\d{3}\b", text):
        return "; write it without a thousands separator"
    return ""


def modulus_from(given: object) -> int:
    """Return a modulus from a number, its text, or a curve's name."""
    try:
        if isinstance(given, str):
            given = CURVES.get(as_spelled(given).replace("-", "")) or parse_integer(given)
    except ValueError:
        pass
    if not isinstance(given, Integral) or isinstance(given, bool):
        raise QmulError(
            f"--modulus is '{printable(str(given))}'; give a whole number such as 21, 0xff or "
            f"2^255-19, or one of {', '.join(CURVES)}{number_advice(str(given))}"
        )
    if (modulus := int(given)) < 2:
        raise QmulError(f"--modulus is {shown(modulus)}; the smallest modulus is 2")
    limits.check((modulus - 1).bit_length(), limits.WIDTH, "bits in --modulus")
    return modulus
