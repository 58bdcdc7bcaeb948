"""The operators of a program, each written as a few operations. Constants are folded at once."""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial

from ...support import limits
from ...support.errors import QmulError
from ..formulas.expressions import (
    Call,
    Chain,
    ModPower,
    Name,
    Number,
    Power,
    Tree,
    degree_of,
    names_in,
    replaced,
    subtrees,
)
from ..formulas.fixed_point import Type
from ..formulas.folding import Folder, whole_value
from ..formulas.intervals import common_step
from .statements import (
    ENTRY,
    IF,
    LET,
    QUOTIENT,
    REMAINDER,
    ROOT,
    SIGN,
    ZERO,
    NamedOperation,
    register_of,
)

FALSE, TRUE = Number(Fraction(0)), Number(Fraction(1))
_MOST_CHOICES = 6  # each can double the cost
UNDECIDED = (
    "qmul cannot decide this exactly on every input; store a rounded value in a register, and use "
    "that"
)


class Steps:
    """For each name, a number of which all of its values are multiples; or None if there is none.

    A result that has no type yet counts as whole.
    """

    def __init__(
        self, types: Mapping[str, Type], definitions: Mapping[str, NamedOperation] | None = None
    ) -> None:
        self._types = types
        self._known: dict[str, Fraction | None] = {}
        for name, operation in (definitions or {}).items():
            self.define(name, operation)

    def define(self, name: str, operation: NamedOperation) -> None:
        operator, parts, entries = operation
        if operator in (LET, REMAINDER):
            self._known[name] = self.of(Chain("+", parts))
        elif operator == IF:
            self._known[name] = self.of(Chain("+", parts[1:]))
        else:
            self._known[name] = common_step(entries) if operator == ENTRY else Fraction(1)

    def of(self, tree: Tree) -> Fraction | None:
        if isinstance(tree, Number):
            return None if tree.doubt else abs(tree.value)
        if isinstance(tree, Name):
            kind = self._types.get(register_of(tree.name))
            return self._known.get(tree.name, kind.unit if kind else Fraction(1))
        if isinstance(tree, Power):
            step = self.of(tree.base)
            return step and step**tree.exponent
        if isinstance(tree, Call | ModPower):
            return Fraction(1) if isinstance(tree, ModPower) else None
        steps = [step for part in tree.parts if (step := self.of(part)) is not None]
        if len(steps) < len(tree.parts):
            return None
        return common_step(steps) if tree.sign == "+" else Fraction(math.prod(steps))

    def is_multiple(self, tree: Tree, unit: Fraction | int) -> bool:
        step = self.of(tree)
        return step is not None and not step % unit


class Operators:
    """Each method returns a tree, and adds to `definitions` what that tree needs."""

    def __init__(self, folder: Folder, types: Mapping[str, Type]) -> None:
        self._folder, self.steps = folder, Steps(types)
        self.definitions: dict[str, NamedOperation] = {}
        self._names: dict[NamedOperation, str] = {}
        self._as_powers: dict[Tree, Tree] = {}  # a name to the degree that it stands for
        # For each name that is not rational, a choice between such values that it is or reads.
        self._choices: dict[str, str] = {}
        self._flags: set[Tree] = {FALSE, TRUE}  # the trees that are known to be 0 or 1
        self._opposites: dict[Tree, Tree] = {FALSE: TRUE, TRUE: FALSE}

    def let(self, tree: Tree) -> Tree:
        if isinstance(tree, Number | Name) or tree in self._flags:
            return tree
        return self._named(LET, tree)

    def compared(self, sign: str, left: Tree, right: Tree) -> Tree:
        if sign in (">", "<="):
            left, right = right, left
        if sign in ("==", "!="):
            left, right = _in_order(left, right)
        difference = self._folder.joined("+", [left, self._folder.negated(right)])
        flag = self._flag(ZERO if sign in ("==", "!=") else SIGN, difference)
        return self._opposites[flag] if sign in ("<", ">", "!=") else flag

    def truth(self, tree: Tree) -> Tree:
        """Return 1 where the tree is not 0."""
        return tree if tree in self._flags else self.negation(self._flag(ZERO, tree))

    def negation(self, tree: Tree) -> Tree:
        return self._opposites[self.truth(tree)]

    def chosen(self, condition: Tree, if_true: Tree, if_false: Tree) -> Tree:
        """Return `if_true if condition else if_false`."""
        flag = self.truth(condition)
        if isinstance(flag, Number):
            return if_true if flag == TRUE else if_false
        if not isinstance(flag, Name):
            flag, if_true, if_false = self._opposites[flag], if_false, if_true
        found = self._named(IF, flag, if_true, if_false)
        return self._as_flag(found) if {if_true, if_false} <= self._flags else found

    def both(self, left: Tree, right: Tree) -> Tree:
        """Return Python's `left and right`."""
        return self.chosen(left, right, FALSE)

    def either(self, left: Tree, right: Tree) -> Tree:
        """Return Python's `left or right`."""
        return self.chosen(left, TRUE if left in self._flags else left, right)

    def extreme(self, name: str, left: Tree, right: Tree) -> Tree:
        """Return min or max. Both have the same comparison, in whatever order they are given."""
        left, right = _in_order(self.let(left), self.let(right))
        larger, smaller = (left, right) if name == "max" else (right, left)
        return self.chosen(self.compared(">=", left, right), larger, smaller)

    def absolute(self, tree: Tree) -> Tree:
        """Return the tree for abs, which stays a function where the value is rounded anyway."""
        if isinstance(tree, Number) or self.steps.of(tree) is None:
            return self._folder.called(Call("abs", tree))
        tree = self.let(tree)
        return self.chosen(self._flag(SIGN, tree), tree, self._folder.negated(tree))

    def divided(self, operator: str, top: Tree, bottom: Tree) -> Tree:
        if isinstance(bottom, Number) and abs(bottom.value) <= bottom.doubt:
            raise QmulError("division by zero")
        if isinstance(top, Number) and isinstance(bottom, Number):
            if operator == REMAINDER:
                return self._folder.remainder(top, bottom)
            quotient = self._folder.joined("*", [top, self._folder.reciprocal(bottom)])
            assert isinstance(quotient, Number)
            low, high = quotient.value - quotient.doubt, quotient.value + quotient.doubt
            if math.floor(low) != math.floor(high):
                raise QmulError(UNDECIDED)
            return Number(Fraction(math.floor(low)))
        if self.steps.of(top) is not None and self.steps.of(bottom) is not None:
            return self._named(operator, top, bottom)
        # Only a floor of a value that is not rational can be decided.
        folder, top = self._folder, self.let(top)
        ratio = top if bottom == TRUE else folder.joined("*", [top, folder.reciprocal(bottom)])
        quotient = self._in_each_branch(ratio, self._floor_of_real)
        if operator == QUOTIENT:
            return quotient
        return folder.joined("+", [top, folder.negated(folder.joined("*", [bottom, quotient]))])

    def _floor_of_real(self, tree: Tree) -> Tree:
        if isinstance(tree, Number):
            return self.floor(tree)
        return self._named(QUOTIENT, tree, TRUE)

    def floor(self, tree: Tree) -> Tree:
        return self.divided(QUOTIENT, tree, TRUE)

    def ceiling(self, tree: Tree) -> Tree:
        return self._folder.negated(self.floor(self._folder.negated(tree)))

    def shifted(self, sign: str, tree: Tree, places: Tree) -> Tree:
        if (count := whole_value(places)) is None or count < 0:
            raise QmulError(f"{sign} needs a whole constant on its right, of 0 or more")
        self.check_whole(tree, f"the left side of {sign}")
        factor = self._folder.power(Number(Fraction(2)), places)
        if sign == "<<":
            return self._folder.joined("*", [factor, tree])
        return self.divided(QUOTIENT, tree, factor)

    def root(self, tree: Tree) -> Tree:
        self.check_whole(tree, "the argument of isqrt")
        if not isinstance(tree, Number):
            return self._named(ROOT, tree)
        if tree.value < 0:
            raise QmulError("this constant is undefined")
        return Number(Fraction(math.isqrt(int(tree.value))))

    def entry(self, entries: tuple[Fraction, ...], index: Tree) -> Tree:
        self.check_whole(index, "an index")
        if not isinstance(index, Number):
            return self._named(ENTRY, index, entries=entries)
        if not -len(entries) <= index.value < len(entries):
            raise QmulError(f"this index is past the end of a table of {len(entries):,} entries")
        return Number(entries[int(index.value)])

    def check_whole(self, tree: Tree, what: str) -> None:
        if not self.steps.is_multiple(tree, 1):
            raise QmulError(f"{what} must be a whole number; take its floor")

    def with_choices_outside(self, tree: Tree) -> Tree:
        """Return the tree with no choice between values that are not rational inside a function."""
        calls = (x for x in subtrees(tree) if isinstance(x, Call))
        if any(self._choice_in(call) for call in calls):
            return self._in_each_branch(tree, lambda branch: branch)
        return tree

    def _in_each_branch(
        self, tree: Tree, build: Callable[[Tree], Tree], choices: int = _MOST_CHOICES
    ) -> Tree:
        """Return build(tree), taken inside each choice between values that are not rational.

        So `max(exp(x), 1) > 2` asks about exp(x) in one branch, and about 1 in the other.
        """
        if not (name := self._choice_in(tree)):
            return build(tree)
        if not choices:
            raise QmulError("this reads too many choices between rounded values; store some first")
        flag, *branches = self.definitions[name].parts
        sides = (self._with(tree, name, branch) for branch in branches)
        return self.chosen(flag, *(self._in_each_branch(x, build, choices - 1) for x in sides))

    def _choice_in(self, tree: Tree) -> str | None:
        return next((self._choices[x] for x in names_in(tree) if x in self._choices), None)

    def _with(self, tree: Tree, name: str, value: Tree) -> Tree:
        """Return the tree with a value for a name, through its lets, and its constants folded."""
        folder, inner = self._folder, partial(self._with, name=name, value=value)
        if isinstance(tree, Name) and tree.name == name:
            return value
        if isinstance(tree, Name) and self._choices.get(tree.name, tree.name) != tree.name:
            return self.let(inner(self.definitions[tree.name].parts[0]))
        if isinstance(tree, Chain):
            return folder.joined(tree.sign, [*map(inner, tree.parts)])
        if isinstance(tree, Power):
            return folder.power(inner(tree.base), Number(Fraction(tree.exponent)))
        if isinstance(tree, Call):
            return folder.called(tree._replace(argument=inner(tree.argument)))
        return tree

    def _flag(self, operator: str, tree: Tree) -> Tree:
        if self._choice_in(tree):
            return self._in_each_branch(tree, partial(self._flag, operator))
        if not isinstance(tree, Number):
            return self._as_flag(self._named(operator, tree))
        if tree.doubt and abs(tree.value) <= tree.doubt:
            raise QmulError(UNDECIDED)
        holds = tree.value >= 0 if operator == SIGN else tree.value == 0
        return TRUE if holds else FALSE

    def _as_flag(self, flag: Tree) -> Tree:
        opposite = self._folder.joined("+", [TRUE, self._folder.negated(flag)])
        self._flags |= {flag, opposite}
        self._opposites |= {flag: opposite, opposite: flag}
        return flag

    def _named(self, operator: str, *parts: Tree, entries: tuple[Fraction, ...] = ()) -> Tree:
        if (operation := NamedOperation(operator, parts, entries)) not in self._names:
            name = self._names[operation] = f"_{len(self._names) + 1}"
            if operator in (LET, IF):
                degree = max(degree_of(replaced(part, self._as_powers.get)) for part in parts)
                limits.check(degree, limits.DEGREE, "as a degree")
                self._as_powers[Name(name)] = Power(Name(name), degree)
            self.definitions[name] = operation
            self.steps.define(name, operation)
            choice = name if operator == IF else self._choice_in(parts[0])
            if choice and self.steps.of(Name(name)) is None:
                self._choices[name] = choice
        return Name(self._names[operation])


def _in_order(*trees: Tree) -> list[Tree]:
    """Return trees in an order that hangs only on what they are, with constants last."""

    def key(tree: Tree) -> tuple[bool, list[str], list[Fraction]]:
        numbers = [part.value for part in subtrees(tree) if isinstance(part, Number)]
        return isinstance(tree, Number), names_in(tree), numbers

    return sorted(trees, key=key)
