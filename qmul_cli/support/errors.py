"""The one exception that bad input raises, and helpers for its messages."""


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
