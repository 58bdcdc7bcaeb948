"""A parsed program: statements, and the definitions of the names in their trees.

A tree is that of a formula. Each operator that a formula lacks is taken out of the tree and given a
name, and so is each `let`. Equal parts get the same name. For example,

    l = min(a, b); h = max(a, b)

has the definitions _1 = sign(a - b), _2 = if(_1, b, a) and _3 = if(_1, a, b), and the statements
l = _2 and h = _3. A register has its own name at the start, and `y@3` after statement 3 changes it.

A rotation only adds a phase to each of the two states that lie on its axis. So a qubit that is
rotated stands for which of those it is in. When the axis changes, it gets a new name, such as q'2.
"""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

from ..formulas.expressions import Tree, names_in

LET = "let"  # its one part
SIGN = "sign"  # 1 if the part is 0 or more, and else 0
ZERO = "zero"  # 1 if the part is 0, and else 0
IF = "if"  # the second part where the first is 1, and the third where it is 0
QUOTIENT = "//"
REMAINDER = "%"
ROOT = "isqrt"
ENTRY = "[]"  # the one of `entries` that the part picks, counted from the end if it is negative

GRADIENT = "grad"  # the register that --gradient adds
PHASE = "phase"
AXES = {"rx": "x", "ry": "y", "rz": "z"}


class NamedOperation(NamedTuple):
    """One of the operators above, on some parts."""

    operator: str
    parts: tuple[Tree, ...]
    entries: tuple[Fraction, ...] = ()


class Statement(NamedTuple):
    """`target` `operator` `tree`, which starts at the offset `at` of the program's text.

    `before` and `after` are the names of the target's values. `before` is None if it starts at 0.

    An angle has no target, and its operator is PHASE or one of AXES. Its tree is the phase in
    turns. A rotation adds that where the qubit `before` is 1, and takes it away where that is 0.
    """

    target: str
    operator: str
    tree: Tree
    before: str | None
    after: str
    text: str
    at: int

    @property
    def is_angle(self) -> bool:
        return not self.target


class Epoch(NamedTuple):
    """From the statement with the number `start` on, a qubit is read on this axis, by this name."""

    name: str
    axis: str
    start: int


class ParsedProgram(NamedTuple):
    """A definition has only names that are registers or earlier definitions.

    `epochs` has those of each qubit that is rotated about x or y.
    """

    statements: list[Statement]
    definitions: dict[str, NamedOperation]
    text: str  # on one line, as a header holds it
    epochs: dict[str, list[Epoch]]


def register_of(name: str) -> str:
    """Return the register whose value, at some time, has this name."""
    return name.partition("@")[0]


def qubit_of(register: str) -> str:
    """Return the file's register, for a register that may be a later epoch of it."""
    return register.partition("'")[0]


def names_below(tree: Tree, definitions: Mapping[str, NamedOperation]) -> Iterator[str]:
    """Yield each name that a tree depends on, through any number of definitions."""
    waiting = names_in(tree)
    seen = set(waiting)
    while waiting:
        name = waiting.pop()
        yield name
        for part in definitions[name].parts if name in definitions else ():
            new = [x for x in names_in(part) if x not in seen]
            seen.update(new)
            waiting += new
