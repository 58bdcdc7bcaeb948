"""A program as a job: its statements, its variables, and how near each result must be."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, Self

from ...support.errors import QmulError
from ..formulas.declared import Declared, Tolerance
from ..formulas.expressions import (
    Chain,
    ModPower,
    Name,
    Number,
    Tree,
    factors_of,
    has_calls,
    inverted_in,
)
from ..formulas.fixed_point import short_text
from ..formulas.folding import whole_value
from ..formulas.parser import Mistake, pointing
from .operators import Steps
from .reading import parse_program
from .statements import (
    ENTRY,
    QUOTIENT,
    REMAINDER,
    ROOT,
    ParsedProgram,
    Statement,
    names_below,
    register_of,
)

Ends = tuple[Fraction, Fraction]


class Update(NamedTuple):
    """A statement `y = (y + tree) % modulus` if `sign` is +, or `y = y*tree % modulus` if *."""

    sign: str
    tree: Tree
    modulus: int


@dataclass(frozen=True)
class ProgramJob(Declared):
    """`text` has the statements, with `;` between them.

    Nothing is promised strictly between the ends of an operand's `holes`. `errors` has the errors
    of single results, which go before `error` and `round`.
    """

    holes: Mapping[str, Ends] = field(default_factory=dict, hash=False)
    errors: Mapping[str, Fraction] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.operands:
            raise QmulError("the formula needs a variable besides its result; give one with --var")
        for name, error in self.errors.items():
            if name not in self.results:
                raise QmulError(
                    f"--error names '{name}'; the results are {', '.join(self.results)}"
                )
            if error < 0:
                raise QmulError(f"--error is {short_text(error)}; it cannot be negative")

    @cached_property
    def parsed(self) -> ParsedProgram:
        with pointing(self.text, "--formula"):
            return parse_program(self.text, self.types, self.precision)

    @property
    def statements(self) -> list[Statement]:
        return self.parsed.statements

    @cached_property
    def steps(self) -> Steps:
        steps = Steps(self.types)
        for name, operation in self.parsed.definitions.items():
            steps.define(name, operation)
        return steps

    @cached_property
    def changes(self) -> dict[str, list[Statement]]:
        """The statements that change each result, in order."""
        found: dict[str, list[Statement]] = {}
        for statement in self.statements:
            found.setdefault(statement.target, []).append(statement)
        return found

    @property
    def results(self) -> list[str]:
        return [*self.changes]

    @property
    def result(self) -> str:
        """The register that the last statement changes."""
        return self.statements[-1].target

    @cached_property
    def operands(self) -> list[str]:
        return [x for x in self.variables if x not in self.changes or self.changes[x][0].before]

    @cached_property
    def inputs(self) -> dict[str, int]:
        return {k: w for k, w in self.registers.items() if k in self.operands or k == "ctl"}

    @property
    def clears(self) -> bool:
        return self.inverse and any(name not in self.inputs for name in self.results)

    @property
    def forward(self) -> Self:
        return replace(self, inverse=False) if self.inverse else self

    def tolerance(self, result: str) -> Tolerance:
        """A register that is changed twice must be exact each time."""
        unit = self.types[result].unit
        if len(self.changes[result]) > 1:
            return Tolerance(unit, Fraction(0))
        if result in self.errors:
            return Tolerance(unit, self.errors[result])
        return Tolerance(unit, self.error, self.round)

    @property
    def promise(self) -> str:
        by_promise: dict[str, list[str]] = {}
        for name in self.results:
            by_promise.setdefault(str(self.tolerance(name)), []).append(name)
        if len(by_promise) == 1:
            return "each " * (len(self.results) > 1) + next(iter(by_promise))
        return "; ".join(f"{', '.join(names)} {promise}" for promise, names in by_promise.items())

    def reads(self, tree: Tree, register: str) -> bool:
        names = names_below(tree, self.parsed.definitions)
        return any(register_of(name) == register for name in names)

    @cached_property
    def is_partial(self) -> bool:
        """Whether it has an operator that is undefined somewhere, in or out of the ranges."""
        definitions = self.parsed.definitions.values()
        trees = [x.tree for x in self.statements] + [x for y in definitions for x in y.parts]
        if any(has_calls(tree) or inverted_in(tree) for tree in trees):
            return True
        divisors = [x.parts[1] for x in definitions if x.operator in (QUOTIENT, REMAINDER)]
        has_lookup = any(x.operator in (ROOT, ENTRY) for x in definitions)
        return has_lookup or not all(isinstance(divisor, Number) for divisor in divisors)

    @property
    def has_one_result(self) -> bool:
        """Whether the claim fixes every register on every input that it covers."""
        tolerances = [self.tolerance(x.target) for x in self.statements]
        exact = (self.steps.is_multiple(x.tree, self.types[x.target].unit) for x in self.statements)
        is_open = self.is_partial or (self.ranges and not self.updates)
        return all(exact) and not is_open and not any(x.error for x in tolerances)

    def update_in(self, statement: Statement) -> Update | None:
        """Return the statement as an update in place mod N, if it has one of the two forms."""
        tree, own = statement.tree, Name(statement.before or "")
        found = self.parsed.definitions.get(tree.name) if isinstance(tree, Name) else None
        if statement.operator != "=" or not found or found.operator != REMAINDER:
            return None
        inner, modulus = found.parts[0], whole_value(found.parts[1])
        if not (modulus and modulus > 1 and isinstance(inner, Chain) and own in inner.parts):
            return None
        if statement.target not in self.types or self.types[statement.target].places:
            return None
        others = [*inner.parts]
        others.remove(own)
        rest = others[0] if len(others) == 1 else Chain(inner.sign, tuple(others))
        if self.reads(rest, statement.target) or not self.steps.is_multiple(inner, 1):
            return None
        bases = (x.base if isinstance(x, ModPower) else x for x, _ in factors_of(rest))
        if inner.sign == "*" and not all(isinstance(base, Number) for base in bases):
            return None
        return Update(inner.sign, rest, modulus)

    @cached_property
    def updates(self) -> dict[str, Update]:
        """The updates in place, by the name of the value that each leaves."""
        found = {x.after: self.update_in(x) for x in self.statements if x.before}
        return {name: update for name, update in found.items() if update}

    @cached_property
    def bounds(self) -> dict[str, int]:
        """A register whose first change is in place mod N must start below N."""
        bounds = super().bounds
        for name, (first, *_) in self.changes.items():
            if update := self.updates.get(first.after):
                kind = self.types[name]
                bounds[name] = min(update.modulus, 1 << kind.width - kind.signed)
        return bounds

    def domain(self, name: str) -> Ends:
        low, high = super().domain(name)
        if self.bounds[name] < 1 << self.types[name].width:
            return max(low, Fraction(0)), min(high, Fraction(self.bounds[name] - 1))
        return low, high

    def check_changes(self) -> None:
        """Raise Mistake for a register that is changed twice, and not exactly."""
        for name, changes in self.changes.items():
            for statement in changes if len(changes) > 1 and name in self.types else ():
                if not self.steps.is_multiple(statement.tree, self.types[name].unit):
                    problem = (
                        f"{name} is changed twice, so each change must be exact in "
                        f"{self.types[name]}; store the rounded value in a register of its own"
                    )
                    raise Mistake(problem, statement.at)
