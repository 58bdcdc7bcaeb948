"""Powers of one value, such as 1/sqrt(x), whose argument can be scaled into a short range.

If x is shifted up by 2j places, 1/sqrt(x) is that of the shifted x, shifted up by j. So a table
for the top two octaves serves all others, with the same relative error.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from ..formulas.expressions import Call, Chain, Number, Power, Tree


class Homogeneous(NamedTuple):
    """If `base` is multiplied by 2^step, an expression is multiplied by 2^(step * degree).

    The same holds for each root inside it, always with a whole power of 2.
    """

    base: Tree
    degree: Fraction = Fraction(1)
    step: int = 1


class Scaling(NamedTuple):
    """A word goes up by `step` places, j times, until one of its top `step` bits is 1.

    That takes a j of up to `most`. A result then goes up by `gain` places, j times.
    """

    step: int
    gain: int
    most: int

    @property
    def room(self) -> int:
        """How many more bits the result then needs."""
        return abs(self.gain) * self.most

    def place(self, j: int) -> int:
        """Return where the result's lowest bit ends among those."""
        return self.gain * j + (self.room if self.gain < 0 else 0)


def as_homogeneous(tree: Tree, is_exact: Callable[[Tree], bool]) -> Homogeneous | None:
    """Return how a tree scales with one exact part of it, if it is a power of that."""
    exponent, inner = _exponent_of(tree)
    if exponent is not None:
        if not (found := as_homogeneous(inner, is_exact)):
            return None
        degree = found.degree * exponent
        return Homogeneous(found.base, degree, math.lcm(found.step, degree.denominator))
    if isinstance(tree, Chain) and tree.sign == "*":
        parts = [as_homogeneous(x, is_exact) for x in tree.parts if not isinstance(x, Number)]
        known = [part for part in parts if part]
        if len(known) == len(parts) and len({part.base for part in known}) == 1:
            degree = sum((part.degree for part in known), Fraction(0))
            return Homogeneous(known[0].base, degree, math.lcm(*(part.step for part in known)))
    return Homogeneous(tree) if is_exact(tree) and not isinstance(tree, Number) else None


def _exponent_of(tree: Tree) -> tuple[Fraction | None, Tree]:
    if isinstance(tree, Power):
        return Fraction(tree.exponent), tree.base
    return (tree.rational_exponent, tree.argument) if isinstance(tree, Call) else (None, tree)
