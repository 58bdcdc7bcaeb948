"""The one exception that bad input raises, and helpers for its messages."""

import os
from collections.abc import Collection
from numbers import Integral, Rational


class QmulError(ValueError):
    """A bad option, an unreadable file, a passed limit, or a circuit that cannot be simulated."""


def place(source: str, line: int | None) -> str:
    """Return a file's name, with a line where one is known."""
    return f"{source}, line {line}" if line else source


def located(source: str, line: int | None, problem: object) -> QmulError:
    """Return the error for a problem in a file."""
    return QmulError(f"{place(source, line)}: {problem}")


class MissingPackage(QmulError, ImportError):
    """An optional package is not installed."""


def printable(text: str, longest: int = 60) -> str:
    """Return a user's text, made safe and short enough for a message, a table or a picture."""
    text = "".join(char if char.isprintable() else "?" for char in " ".join(text.split()))
    return text if len(text) <= longest else text[: longest - 3] + "..."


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
