"""The names of steps, which the builder writes and the prover takes as hints."""

import re

ERASING = " (erasing)"
TABLE = "table"


def undone_name(name: str) -> str:
    """Return a step's name in a mirror image."""
    if name.startswith("undo "):
        return "redo " + name.removeprefix("undo ")
    return "undo " + name.removeprefix("redo ")


def row_name(name: str, number: int) -> str:
    """Return the name of one of many short steps, which reports show as one."""
    return f"{name}: rows #{number}"


def statement_name(number: int, text: str) -> str:
    """Return the name of a statement's step. Reports show its formulas' steps as part of it."""
    return f"[{number}] {text}"


def _is_statement(name: str) -> bool:
    return bool(re.match(r"(undo |redo )?\[[0-9]+\] ", name))


def shown_name(name: str) -> str:
    return re.sub(r"(?<=: rows) #[0-9]+", "", name)


def goes_on(names: list[str], step: int) -> bool:
    """Say whether a step is a further row of the one before, or a further part of a statement."""
    # A half may start by copying its operands.
    if any(map(_is_statement, names[: min(step, 2)])):
        earlier = (names[k] for k in reversed(range(step)) if _is_statement(names[k]))
        return not _is_statement(names[step]) or names[step] == next(earlier)
    before, name = names[step - 1], names[step]
    return step > 0 and before != shown_name(before) == shown_name(name) != name
