"""A parsed program: statements, and the definitions of the names in their trees.

A tree is that of a formula. Each operator that a formula lacks is taken out of the tree and given a
name, and so is each `let`. Equal parts get the same name. For example,

    l = min(a, b); h = max(a, b)

has the definitions _1 = sign(a - b), _2 = if(_1, b, a) and _3 = if(_1, a, b), and the statements
l = _2 and h = _3. A register has its own name at the start, and `y@3` after statement 3 changes it.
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


class NamedOperation(NamedTuple):
    """One of the operators above, on some parts."""

    operator: str
    parts: tuple[Tree, ...]
    entries: tuple[Fraction, ...] = ()


class Statement(NamedTuple):
    """`target` `operator` `tree`, which starts at the offset `at` of the program's text.

    `before` and `after` are the names of the target's values. `before` is None if it starts at 0.
    """

    target: str
    operator: str
    tree: Tree
    before: str | None
    after: str
    text: str
    at: int


class ParsedProgram(NamedTuple):
    """A definition has only names that are registers or earlier definitions."""

    statements: list[Statement]
    definitions: dict[str, NamedOperation]
    text: str  # on one line, as a header holds it


def register_of(name: str) -> str:
    """Return the register whose value, at some time, has this name."""
    return name.partition("@")[0]


def names_below(tree: Tree, definitions: Mapping[str, NamedOperation]) -> Iterator[str]:
    """Yield each name that a tree depends on, through any number of definitions."""
    waiting = names_in(tree)
    seen = set(waiting)
    while waiting:
        yield (name := waiting.pop())
        for part in definitions[name].parts if name in definitions else ():
            new = [x for x in names_in(part) if x not in seen]
            seen.update(new)
            waiting += new
