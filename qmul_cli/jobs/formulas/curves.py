"""Cutting a formula with functions into a polynomial, and curves: functions of one value each."""

from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple

from .expressions import (
    Call,
    Chain,
    Name,
    Number,
    Power,
    Tree,
    degree_of,
    has_calls,
    has_doubt,
    names_in,
)
from .intervals import common_step
from .polynomials import Polynomial

ARGUMENT = "_u"


class Cutout(NamedTuple):
    """A tree in the one name `variable`, which stands for the polynomial `argument`."""

    tree: Tree
    variable: str
    argument: Tree


class Cutter:
    """`tree` has a name for each of `curves`. An argument may have the names of earlier ones.

    A curve is as large as it can be: all parts of a sum or product that hang on one value join it.
    If `tabulated`, what is then left of a polynomial in one operand is a curve too. Those come
    last, so the other curves have the same names either way.
    """

    def __init__(self, tree: Tree, *, tabulated: bool = False) -> None:
        self.curves: dict[str, Cutout] = {}
        self._arguments: dict[object, Tree] = {}
        self.tree = self._named(self._cut(tree))
        if tabulated:
            self.tree = self._tabulated(self.tree)

    def _tabulated(self, tree: Tree) -> Tree:
        """Return the tree with a curve for each largest part that is a polynomial of one operand.

        A linear part needs no table, and is left as it is.
        """
        if len(names := names_in(tree)) == 1 and names[0] not in self.curves:
            return self._named(self._of_one(tree)) if degree_of(tree) > 1 else tree
        if isinstance(tree, Power):
            return Power(self._tabulated(tree.base), tree.exponent)
        if not isinstance(tree, Chain):
            return tree
        by_operand: dict[str, list[Tree]] = defaultdict(list)
        rest = []
        for part in tree.parts:
            if len(names := names_in(part)) == 1:
                by_operand[names[0]].append(part)
            else:
                rest.append(part)
        rest += (_chain(tree.sign, parts) for parts in by_operand.values())
        if len(rest) == 1:  # it depends on one earlier curve alone, and on no operand
            return tree
        return _chain(tree.sign, [self._tabulated(part) for part in rest])

    def _cut(self, tree: Tree) -> Tree | Cutout:
        if not has_calls(tree):
            return tree
        if isinstance(tree, Chain):
            return self._joined(tree.sign, [self._cut(part) for part in tree.parts])
        if isinstance(tree, Power):
            base = self._cut(tree.base)
            if isinstance(base, Cutout):
                return base._replace(tree=Power(base.tree, tree.exponent))
            return Power(base, tree.exponent)
        assert isinstance(tree, Call)
        inner = self._cut(tree.argument)
        inner = inner if isinstance(inner, Cutout) else self._of_one(inner)
        return inner._replace(tree=tree._replace(argument=inner.tree))

    def _joined(self, sign: str, parts: list[Tree | Cutout]) -> Tree | Cutout:
        groups: dict[Tree, list[Cutout]] = defaultdict(list)
        rest: list[Tree] = []
        for part in parts:
            if isinstance(part, Cutout):
                groups[part.argument].append(part)
            else:
                rest.append(part)
        numbers: list[Tree] = [part for part in rest if isinstance(part, Number)]
        rest = [part for part in rest if not isinstance(part, Number)]
        if groups and rest:
            whole = self._of_one(_chain(sign, rest))
            each = (
                [(whole, rest)]
                if whole.argument in groups
                else [(self._of_one(x), [x]) for x in rest]
            )
            rest = []
            for found, own in each:
                if found.argument in groups:
                    groups[found.argument].append(found)
                else:
                    rest += own
        curves = []
        for group in groups.values():
            curves.append(
                group[0]._replace(tree=_chain(sign, [*numbers, *(x.tree for x in group)]))
            )
            numbers = []
        if len(curves) == 1 and not rest:
            return curves[0]
        return _chain(sign, [*numbers, *map(self._named, curves), *rest])

    def _of_one(self, tree: Tree) -> Cutout:
        """Write a polynomial as a function of one value, which its multiples share."""
        if len(names := names_in(tree)) == 1:
            return Cutout(tree, names[0], Name(names[0]))
        if isinstance(tree, Power):
            base = self._of_one(tree.base)
            return base._replace(tree=Power(base.tree, tree.exponent))
        if isinstance(tree, Chain) and isinstance(number := tree.parts[0], Number):
            rest = self._of_one(_chain(tree.sign, [*tree.parts[1:]]))
            return rest._replace(tree=Chain(tree.sign, (number, rest.tree)))
        polynomial, own = Polynomial.of(tree), Name(ARGUMENT)
        terms = sorted(polynomial.part(1).terms.items())
        if has_doubt(tree) or not terms:
            return Cutout(own, ARGUMENT, tree)
        scale = common_step(weight for _, weight in terms) * (1 if terms[0][1] > 0 else -1)
        argument = _affine(_affine(tree, Fraction(1), -polynomial[()]), 1 / scale, Fraction(0))
        argument = self._arguments.setdefault(tuple((m, w / scale) for m, w in terms), argument)
        return Cutout(_affine(own, scale, polynomial[()]), ARGUMENT, argument)

    def _named(self, part: Tree | Cutout) -> Tree:
        if not isinstance(part, Cutout):
            return part
        known = (name for name, curve in self.curves.items() if curve == part)
        name = next(known, f"_f{len(self.curves) + 1}")
        self.curves[name] = part
        return Name(name)


def _chain(sign: str, parts: list[Tree]) -> Tree:
    return parts[0] if len(parts) == 1 else Chain(sign, tuple(parts))


def _affine(tree: Tree, scale: Fraction, offset: Fraction) -> Tree:
    tree = tree if scale == 1 else Chain("*", (Number(scale), tree))
    return Chain("+", (Number(offset), tree)) if offset else tree
