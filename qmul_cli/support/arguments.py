"""Checking the values that a user gives: a choice, a whole number, the name of a file."""

import os
from collections.abc import Collection
from numbers import Integral, Rational

from .errors import QmulError, printable


def as_spelled(text: str) -> str:
    """Return a name as qmul spells it, from the ways that people type it, such as `Clifford+T`."""
    return text.strip().lower().replace("_", "-").replace("+", "-")


def choose(option: str, value: object, choices: Collection[str]) -> str:
    """Return the choice that a value names. Refuses one that names none."""
    if not isinstance(value, str) or as_spelled(value) not in choices:
        raise QmulError(f"{option} is {value!r}; choose from {', '.join(choices)}")
    return as_spelled(value)


def whole(option: str, value: object, low: int, high: int, what: str = "value") -> int:
    """Return a whole number from `low` to `high`, Python's or numpy's. Anything else is refused."""
    if not isinstance(value, Integral) or isinstance(value, bool):
        text = str(value) if isinstance(value, Rational) else repr(value)
        raise QmulError(f"{option} is {printable(text)}; it must be a whole number")
    if not low <= (number := int(value)) <= high:
        end, bound = ("smallest", low) if number < low else ("largest", high)
        raise QmulError(f"{option} is {shown(number)}; the {end} {what} is {shown(bound)}")
    return number


def shown(value: int) -> str:
    """Return a number for a message. One of hundreds of digits is given by its size."""
    return str(value) if value.bit_length() <= 256 else f"a number of {value.bit_length()} bits"


def file_name(path: object) -> str:
    """Return a path from the Python API as text."""
    if not isinstance(path, str | bytes | os.PathLike):
        raise QmulError(f"expected a file's name, not a {type(path).__name__}")
    if "\0" in (name := os.fsdecode(path)):
        raise QmulError(f"'{printable(name)}' is no file's name: it has a null character")
    return name
