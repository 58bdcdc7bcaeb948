"""Where to cut a reduction mod N into pieces, going by the names of the file's steps."""

from enum import Enum, auto
from itertools import takewhile

from ....circuit.steps import ERASING, undone_name
from ..kernel.tracing.stretch import Stretch


class Role(Enum):
    """What a part of a reduction does. A SECOND_SUM makes some carries again, in another way."""

    OTHER, SECOND_SUM, SUM, SUBTRACTION, ERASURE = auto(), auto(), auto(), auto(), auto()


# A piece is a step of look-ups, if any, and then a step of additions.
_LOOK_UPS = {"look_ups": Role.SUM, "last_look_up": Role.SUBTRACTION}
_ADDITIONS = {"modular_sum": Role.SUM, "difference": Role.SUM, "last_subtraction": Role.SUBTRACTION}
_AROUND_A_PRODUCT = ("control", "move", "undo control")


def next_part(gates: Stretch, modulus: int, *, erasing: bool) -> tuple[Role, int, int]:
    """Return the first part's kind, its rows of look-ups, and all its rows.

    `erasing` is set while an ERASURE is run backwards.
    """
    steps = _steps(gates)
    if not erasing and steps[0][1].endswith(ERASING):
        erasure = takewhile(lambda step: step[1].endswith(ERASING), steps)
        return Role.ERASURE, 0, sum(rows for rows, _ in erasure)
    steps = [(rows, name.removesuffix(ERASING) if erasing else name) for rows, name in steps]
    (length, name), following = steps[0], steps[1:]
    if modulus.bit_count() == 1:  # the product itself is the residue
        own = takewhile(lambda s: not s[1].endswith((ERASING, *_AROUND_A_PRODUCT)), steps)
        return (
            (Role.SUM, 0, rows)
            if (rows := sum(rows for rows, _ in own))
            else (Role.OTHER, 0, length)
        )
    if name == "erase_quotient":
        return Role.SECOND_SUM, 0, length
    if name in _ADDITIONS:
        return _ADDITIONS[name], 0, length
    if name not in _LOOK_UPS:  # such steps go together, since a product's hint may span several
        others = takewhile(lambda step: _is_other(step[1]), following)
        return Role.OTHER, 0, length + sum(rows for rows, _ in others)
    additions = sum(rows for rows, other in following[:1] if other in _ADDITIONS)
    return _LOOK_UPS[name], length, length + additions


def _is_other(name: str) -> bool:
    return name not in (*_LOOK_UPS, *_ADDITIONS, "erase_quotient") and not name.endswith(ERASING)


def _steps(gates: Stretch) -> list[tuple[int, str]]:
    """Return the rows and the name of each step here, in the order in which they run."""
    marks = [(0, ""), *gates.program.steps]
    stops = [row for row, _ in marks[1:]] + [gates.stop]
    steps = [
        (rows, undone_name(name) if gates.backwards else name)
        for (start, name), stop in zip(marks, stops, strict=True)
        if (rows := min(stop, gates.stop) - max(start, gates.start)) > 0
    ]
    in_order = reversed(steps) if gates.backwards else steps
    return [(rows, name.removeprefix("redo ")) for rows, name in in_order]
