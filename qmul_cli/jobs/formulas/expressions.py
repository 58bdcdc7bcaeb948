"""An expression as a tree. A difference is a sum, and a quotient a product with a reciprocal."""

import operator
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

FUNCTIONS = (
    *("sqrt", "exp", "log", "log2", "sin", "cos", "tan"),
    *("asin", "acos", "atan", "tanh", "erf", "abs"),
)
RECIPROCAL, POWER = "1/", "^"


class Number(NamedTuple):
    """A constant within `doubt` of `value`. Only those from pi or a function have any doubt."""

    value: Fraction
    doubt: Fraction = Fraction(0)

    @property
    def may_be_whole(self) -> bool:
        return abs(self.value - round(self.value)) <= self.doubt


class Name(NamedTuple):
    name: str


class Chain(NamedTuple):
    """Two or more parts, joined by `+` or by `*`."""

    sign: str
    parts: tuple["Tree", ...]


class Power(NamedTuple):
    base: "Tree"
    exponent: int


class Call(NamedTuple):
    """One of FUNCTIONS, RECIPROCAL, or POWER with an `exponent` that is not known to be whole.

    A negative number has no such power, unless the exponent is whole after all.
    """

    function: str
    argument: "Tree"
    exponent: Number = Number(Fraction(1))

    @property
    def rational_exponent(self) -> Fraction | None:
        """The power of its argument that it is, if it is a rational one."""
        if self.function == POWER:
            return None if self.exponent.doubt else self.exponent.value
        return {"sqrt": Fraction(1, 2), RECIPROCAL: Fraction(-1)}.get(self.function)

    @property
    def is_doubtful_below_zero(self) -> bool:
        """Whether it is not known if a negative argument has a value, as in x^(sqrt(2)^2)."""
        return self.function == POWER and self.exponent.may_be_whole


class ModPower(NamedTuple):
    """Python's pow(base, exponent, modulus). Either the base or the exponent is a constant."""

    base: "Tree"
    exponent: "Tree"
    modulus: int


Tree = Number | Name | Chain | Power | Call | ModPower


def evaluate(tree: Tree, number: Callable[[Number], Any], name: Callable[[str], Any]) -> Any:
    """Return a tree's value from its leaves', in any kind of number with `+`, `*` and `**`.

    For a tree with calls, the numbers must also have a method `called`; and with pow, `raising`.
    """
    if isinstance(tree, Number):
        return number(tree)
    if isinstance(tree, Name):
        return name(tree.name)
    if isinstance(tree, Power):
        return evaluate(tree.base, number, name) ** tree.exponent
    if isinstance(tree, Call):
        return evaluate(tree.argument, number, name).called(tree)
    if isinstance(tree, ModPower):
        base, exponent = (evaluate(part, number, name) for part in (tree.base, tree.exponent))
        return base.raising(exponent, tree.modulus)
    parts = (evaluate(part, number, name) for part in tree.parts)
    return reduce(operator.add if tree.sign == "+" else operator.mul, parts)


def subtrees(tree: Tree) -> Iterator[Tree]:
    waiting = [tree]
    while waiting:
        tree = waiting.pop()
        yield tree
        if isinstance(tree, Chain):
            waiting += reversed(tree.parts)
        elif isinstance(tree, Power | Call):
            waiting.append(tree.base if isinstance(tree, Power) else tree.argument)
        elif isinstance(tree, ModPower):
            waiting += tree.exponent, tree.base


def replaced(tree: Tree, new: Callable[[Tree], Tree | None]) -> Tree:
    """Return the tree with `new` of each largest part for which that is not None."""
    if (found := new(tree)) is not None:
        return found
    if isinstance(tree, Chain):
        return Chain(tree.sign, tuple(replaced(part, new) for part in tree.parts))
    if isinstance(tree, Power):
        return Power(replaced(tree.base, new), tree.exponent)
    if isinstance(tree, Call):
        return tree._replace(argument=replaced(tree.argument, new))
    if isinstance(tree, ModPower):
        return ModPower(replaced(tree.base, new), replaced(tree.exponent, new), tree.modulus)
    return tree


def factors_of(tree: Tree, times: int = 1) -> Iterator[tuple[Tree, int]]:
    """Yield the factors of a product, and how often each counts."""
    if isinstance(tree, Chain) and tree.sign == "*":
        for part in tree.parts:
            yield from factors_of(part, times)
    elif isinstance(tree, Power):
        yield from factors_of(tree.base, times * tree.exponent)
    else:
        yield tree, times


def degree_of(tree: Tree) -> int:
    """Return the degree as it is written, with each call counted as a variable."""
    if isinstance(tree, Chain):
        degrees = [degree_of(part) for part in tree.parts]
        return max(degrees) if tree.sign == "+" else sum(degrees)
    if isinstance(tree, Power):
        return degree_of(tree.base) * max(1, tree.exponent)
    return 0 if isinstance(tree, Number) else 1


def names_in(tree: Tree) -> list[str]:
    return sorted({x.name for x in subtrees(tree) if isinstance(x, Name)})


def has_calls(tree: Tree) -> bool:
    return any(isinstance(x, Call) for x in subtrees(tree))


def has_powers(tree: Tree) -> bool:
    return any(isinstance(x, ModPower) for x in subtrees(tree))


def inverted_in(tree: Tree) -> list[ModPower]:
    """Return the negative powers of variables, which have no value where the base is 0 mod N."""
    powers = (x for x in subtrees(tree) if isinstance(x, ModPower))
    return [x for x in powers if isinstance(x.exponent, Number) and x.exponent.value < 0]


def has_doubt(tree: Tree) -> bool:
    return any(isinstance(x, Number) and x.doubt for x in subtrees(tree))
