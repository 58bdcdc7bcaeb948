"""A program's values on many inputs, straight from its definitions, and whether results are right.

This shares only the parser with the compiler.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..jobs.formulas.expressions import (
    ModPower,
    Name,
    Number,
    Tree,
    evaluate,
    names_in,
    replaced,
    subtrees,
)
from ..jobs.programs.program import ProgramJob
from ..jobs.programs.statements import (
    ENTRY,
    IF,
    LET,
    QUOTIENT,
    ROOT,
    SIGN,
    ZERO,
    NamedOperation,
    Statement,
)
from ..support import limits
from .exact import Fractions, Patterns

if TYPE_CHECKING:
    from .reals import Reading

# What is known of a value on one input. A value that depends on others is as bad as the worst.
KNOWN, UNKNOWN, UNDEFINED = range(3)
_FIRST_DOUBT = 1 << 32  # in units of 2^-precision, which is 64 bits below any result's last place


@dataclass(frozen=True)
class Column:
    """A rational value on each input, and what is known of it."""

    values: Fractions
    states: Any = KNOWN

    def __add__(self, other: "Column") -> "Column":
        return Column(self.values + other.values, np.maximum(self.states, other.states))

    def __mul__(self, other: "Column") -> "Column":
        return Column(self.values * other.values, np.maximum(self.states, other.states))

    def __pow__(self, k: int) -> "Column":
        return Column(self.values**k, self.states)

    def raising(self, exponent: "Column", modulus: int) -> "Column":
        has_inverse = np.frompyfunc(math.gcd, 2, 1)(self.whole, modulus) == 1
        states = np.where(has_inverse | (exponent.whole >= 0), KNOWN, UNDEFINED)
        states = np.maximum(states, np.maximum(self.states, exponent.states))
        return Column(self.values.raising(exponent.values, modulus), states)

    @property
    def whole(self) -> Any:
        return self.values.tops // self.values.bottom


class Outcome(NamedTuple):
    """For one statement on each input: what its register `held`, and the `exact` right side.

    `errors` has the excess of the one over the other. It may be neither `right` nor `wrong`.
    """

    statement: Statement
    before: Fractions
    held: Fractions
    exact: Column
    errors: Fractions
    right: NDArray[np.bool_]
    wrong: NDArray[np.bool_]


class ExactAngle(NamedTuple):
    """For one angle on each input: its `turns` and their doubt, in units of 2^-precision.

    They are added with these `signs`.
    """

    statement: Statement
    turns: NDArray[Any]
    doubts: Any
    signs: Any
    states: Any


class Evaluation:
    """The values of a program's names, from the patterns that its operands start as.

    A function is worked out only on the inputs that are `wanted`, and more exactly if `sharp`.
    """

    def __init__(self, job: ProgramJob, starts: Patterns, *, sharp: bool = False) -> None:
        self._job, self._definitions, self._sharp = job, job.parsed.definitions, sharp
        self._zeros = np.zeros(len(next(iter(starts.values()))), object)
        self._columns = {name: self._held(name, starts[name]) for name in job.operands}
        self.wanted = np.asarray(starts.get("ctl", 1) == 1) & np.ones(len(self._zeros), bool)
        for name in job.operands:
            self.wanted &= is_in_range(job, name, starts[name])
        self._waiting = iter(self._definitions)

    def outcomes(self, ends: Patterns | None = None) -> Iterator[Outcome]:
        """Judge each statement. Without `ends`, the registers get the nearest values."""
        for statement in (x for x in self._job.statements if not x.is_angle):
            name, kind = statement.target, self._job.types[statement.target]
            before = self._columns[statement.before].values if statement.before else None
            before = before or Fractions(self._zeros, 1 << kind.places)
            exact, doubts = self._right_side(statement)
            sign = {"=": 0, "+=": 1, "-=": -1}[statement.operator]
            if ends is not None and statement is self._job.changes[name][-1]:
                pattern = ends[name]
            else:
                bottom = exact.values.bottom
                units = ((exact.values.tops << kind.places + 1) + bottom) // (2 * bottom)
                pattern = (before.tops + sign * units if sign else units) % (1 << kind.width)
            held = self._columns[statement.after] = self._held(name, pattern)
            gain = (held.values.tops - before.tops) * sign if sign else held.values.tops
            judged = self._judged(statement, gain, exact.values, doubts)
            yield Outcome(statement, before, held.values, exact, *judged)

    @cached_property
    def angles(self) -> list[ExactAngle]:
        """The outcomes must be taken first, since an angle may read a result."""
        found, bottom = [], 1 << self._job.precision
        for statement in self._job.angles:
            if self._job.steps.of(statement.tree) is None:
                column, doubts = self._read(statement.tree, bottom)
                turns = column.values.tops
            else:
                column = self.column(statement.tree)
                scaled, own = column.values.tops * bottom, column.values.bottom
                turns, doubts = scaled // own, (scaled % own != 0).astype(int).astype(object)
            signs = 2 * self._columns[statement.before].whole - 1 if statement.before else 1
            found.append(ExactAngle(statement, turns, doubts, signs, column.states))
        return found

    def _held(self, register: str, pattern: Any) -> Column:
        kind = self._job.types[register]
        return Column(Fractions(kind.units(pattern), 1 << kind.places))

    def _judged(
        self, statement: Statement, gain: Any, exact: Fractions, doubts: Any
    ) -> tuple[Fractions, NDArray[np.bool_], NDArray[np.bool_]]:
        """Judge one statement's results.

        `gain` is in units of the result's last place, and `doubts` are over the exact bottom.
        """
        kind, tolerance = self._job.types[statement.target], self._job.tolerance(statement.target)
        bottom = math.lcm(exact.bottom, tolerance.bound.denominator, 4 << kind.places)
        errors = gain * (bottom >> kind.places) - exact.over(bottom)
        limit, doubts = int(tolerance.bound * bottom), doubts * (bottom // exact.bottom)
        high = limit if tolerance.allows(tolerance.bound) else limit - 1
        high = 0 if tolerance.round == "down" else high
        low = -limit if tolerance.allows(-tolerance.bound) else 1 - limit
        if statement.operator != "=":  # take the error that is nearest to the middle of its bounds
            turn = bottom << kind.whole
            below = (turn - low - high) // 2
            errors = (errors + below) % turn - below
        right = (errors - doubts >= low) & (errors + doubts <= high)
        wrong = (errors + doubts < low) | (errors - doubts > high)
        if relative := self._job.relative_error_of(statement.target):
            sizes, (top, share) = abs(exact.over(bottom)), relative.as_integer_ratio()
            right |= (abs(errors) + doubts) * share <= (sizes - doubts) * top
            wrong &= (abs(errors) - doubts) * share > (sizes + doubts) * top
        return Fractions(errors, bottom), right, wrong

    def _right_side(self, statement: Statement) -> tuple[Column, Any]:
        tree = statement.tree
        if self._job.steps.of(tree) is not None:
            return self.column(tree), 0
        bound = self._job.tolerance(statement.target).bound
        return self._read(tree, bound.denominator << self._job.precision)

    def column(self, tree: Tree) -> Column:
        """Return the values of a tree that is rational."""

        def constant(number: Number) -> Column:
            return Column(Fractions(self._zeros + number.value.numerator, number.value.denominator))

        found: Column = evaluate(tree, constant, self._named)
        return found

    def _named(self, name: str) -> Column:
        """Return a name's values.

        Definitions are worked out in order, so that no recursion follows a long chain.
        """
        while name not in self._columns:
            own = next(self._waiting)
            if self._job.steps.of(Name(own)) is not None:
                self._columns[own] = self._defined(self._definitions[own])
        return self._columns[name]

    def _defined(self, operation: NamedOperation) -> Column:
        operator, parts, entries = operation
        if any(self._job.steps.of(part) is None for part in parts):
            return self._decided(operation)
        first, *others = columns = [*map(self.column, parts)]
        states, tops = first.states, first.values.tops
        bottom = math.lcm(*(column.values.bottom for column in columns))
        if operator == LET:
            return first
        if operator in (SIGN, ZERO):
            holds = tops >= 0 if operator == SIGN else tops == 0
            return Column(Fractions(holds.astype(int).astype(object), 1), states)
        if operator == IF:
            values = np.where(tops != 0, *(column.values.over(bottom) for column in others))
            taken = np.where(tops != 0, *(column.states for column in others))
            return Column(Fractions(values, bottom), np.where(states, states, taken))
        if operator == ROOT:
            roots = np.frompyfunc(math.isqrt, 1, 1)(abs(first.whole))
            return Column(Fractions(roots, 1), np.where(tops < 0, UNDEFINED, states))
        if operator == ENTRY:
            bottom = math.lcm(*(entry.denominator for entry in entries))
            table = np.array([int(entry * bottom) for entry in entries], object)
            is_inside = (first.whole >= -len(table)) & (first.whole < len(table))
            values = table[(first.whole % len(table)).astype(int)]
            return Column(Fractions(values, bottom), np.where(is_inside, states, UNDEFINED))
        top, divisor = (column.values.over(bottom) for column in columns)
        states = np.where(divisor == 0, UNDEFINED, np.maximum(states, others[0].states))
        divisor = np.where(divisor == 0, 1, divisor)
        if operator == QUOTIENT:
            return Column(Fractions(top // divisor, 1), states)
        return Column(Fractions(top % divisor, bottom), states)

    def _decided(self, operation: NamedOperation) -> Column:
        """Return a condition on a value that is not rational, or a floor of one."""
        operator, (tree, *_), _ = operation
        column, doubts = self._read(tree, 1 << self._job.precision)
        low, high, bottom = (
            column.values.tops - doubts,
            column.values.tops + doubts,
            column.values.bottom,
        )
        if operator == SIGN:
            values, is_known = low >= 0, (low >= 0) | (high < 0)
        elif operator == ZERO:
            values = (low == 0) & (high == 0)
            is_known = values | (low > 0) | (high < 0)
        else:
            values, is_known = low // bottom, low // bottom == high // bottom
        states = np.maximum(column.states, np.where(is_known, KNOWN, UNKNOWN))
        return Column(Fractions(self._zeros + values, 1), states)

    def _read(self, tree: Tree, bottom: int) -> tuple[Column, Any]:
        """Return a tree's values over this bottom by ball arithmetic, and the doubt of each."""
        from .reals import reading

        tops, doubts = self._zeros.copy(), self._zeros.copy()
        states = np.full(len(tops), UNDEFINED)
        for plain, lanes, conditions in self._branches(tree, self.wanted):
            columns = {name: self._named(name) for name in names_in(plain)}
            own = conditions + 0 * states
            for column in columns.values():
                own = np.maximum(own, column.states)
            known: dict[tuple[Fraction, ...], Reading | None] = {}
            states[lanes] = own[lanes]
            for lane in np.flatnonzero(lanes & (own == KNOWN)).tolist():
                point = {name: column.values[lane] for name, column in columns.items()}
                if (key := tuple(point.values())) not in known:
                    known[key] = reading(plain, point, bottom, 0 if self._sharp else _FIRST_DOUBT)
                if (found := known[key]) is None:
                    states[lane] = UNDEFINED
                elif found.doubt is None or not found.is_sure:
                    states[lane] = UNKNOWN
                else:
                    tops[lane], doubts[lane] = found.top, found.doubt
        return Column(Fractions(tops, bottom), states), doubts

    def _branches(self, tree: Tree, lanes: NDArray[np.bool_]) -> Iterator[tuple[Tree, Any, Any]]:
        """Yield the tree in rational names alone, for each way in which its conditions fall.

        Each comes with its inputs, and with what is known there of those conditions.
        """
        waiting: list[tuple[Tree, Any, Any]] = [(replaced(tree, self._without_power), lanes, KNOWN)]
        while waiting:
            tree, lanes, states = waiting.pop()
            size = sum(1 for _ in itertools.islice(subtrees(tree), limits.FORMULA_LENGTH + 1))
            limits.check(size, limits.FORMULA_LENGTH, "or more terms when the lets are spelt out")
            names = (x for x in names_in(tree) if self._job.steps.of(Name(x)) is None)
            if not (name := max(names, key=lambda x: int(x[1:]), default=None)):
                yield tree, lanes, states
                continue
            operator, parts, _ = self._definitions[name]
            ways: list[tuple[Tree, Any]] = [(parts[0], lanes)]
            if operator == IF:
                flag = self.column(parts[0])
                is_true, states = flag.values.tops != 0, np.maximum(states, flag.states)
                ways = [(parts[1], lanes & is_true), (parts[2], lanes & ~is_true)]
            for part, own in ways:
                if own.any():
                    new = {Name(name): replaced(part, self._without_power)}
                    waiting.append((replaced(tree, new.get), own, states))  # type: ignore[arg-type]

    def _without_power(self, tree: Tree) -> Tree | None:
        if not isinstance(tree, ModPower):
            return None
        column = self.column(tree)
        name = f"(power {len(self._columns)})"
        self._columns[name] = column
        return Name(name)


def is_in_range(job: ProgramJob, name: str, patterns: Any) -> Any:
    """Return whether the promise covers each pattern of an operand."""
    kind, (low, high) = job.types[name], job.domain_in_units(name)
    units = kind.units(patterns)
    inside = (units >= low) & (units <= high)
    if name in job.holes:
        first, last = (int(end / kind.unit) for end in job.holes[name])
        inside &= (units <= first) | (units >= last)
    return inside
