"""An angle in radians as a number of turns, in which whole turns can be left out.

A factor pi cancels exactly, so `pi*(a == b)` becomes a rational number of turns. Each constant is
taken down into the terms and branches that must be rounded, where it costs no multiplication.
"""

from fractions import Fraction

from ...support import limits
from ..formulas.expressions import Chain, Name, Number, Tree
from ..formulas.folding import Folder
from .operators import Operators
from .statements import IF


def in_turns(angle: Tree, share: Fraction, operators: Operators, folder: Folder) -> Tree:
    """Return a share of an angle, divided by 2 pi."""
    return _Divider(operators, folder).turns(Number(share), angle, 0)


def constant_and_rest(tree: Tree) -> tuple[list[Number], list[Tree]]:
    """Return the constant factors of a product, and its others."""
    if isinstance(tree, Number):
        return [tree], []
    if not isinstance(tree, Chain) or tree.sign != "*":
        return [], [tree]
    constants, others = zip(*map(constant_and_rest, tree.parts), strict=True)
    return [x for part in constants for x in part], [x for part in others for x in part]


class _Divider:
    def __init__(self, operators: Operators, folder: Folder) -> None:
        self._operators, self._folder, self._size = operators, folder, 0

    def turns(self, factor: Number, tree: Tree, depth: int) -> Tree:
        """Return factor * tree / (2 pi). `depth` counts the lets and branches around the tree."""
        folder, operators = self._folder, self._operators
        self._size += 1
        limits.check(self._size, limits.FORMULA_LENGTH, "or more terms with the lets spelt out")
        limits.check(depth, limits.NESTING, "levels of lets that are not rational")
        constants, others = constant_and_rest(tree)
        product = folder.joined("*", [factor, *constants])
        assert isinstance(product, Number)
        if len(others) == 1 and operators.steps.of(others[0]) is None:
            (rest,) = others
            if isinstance(rest, Chain):
                return folder.joined("+", [self.turns(product, x, depth) for x in rest.parts])
            if isinstance(rest, Name):
                operator, parts, _ = operators.definitions[rest.name]
                if operator != IF:
                    return self.turns(product, parts[0], depth + 1)
                branches = (self.turns(product, part, depth + 1) for part in parts[1:])
                return operators.chosen(parts[0], *branches)
        return folder.joined("*", [folder.in_turns(product), *others])
