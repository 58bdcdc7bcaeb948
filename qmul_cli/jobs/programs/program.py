"""A program as a job: its statements, its variables, and how near each result must be."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Self

from ...support.errors import QmulError
from ..formulas.declared import Declared, Tolerance
from ..formulas.expressions import (
    Number,
    Tree,
    has_calls,
    inverted_in,
)
from ..formulas.numerals import exact_text, short_text
from ..formulas.parser import Mistake, pointing
from .angles import AngleTolerance
from .operators import Steps
from .radians import DEFAULT_ERROR, LEAST_ERROR
from .reading import parse_program
from .statements import (
    ENTRY,
    GRADIENT,
    PHASE,
    QUOTIENT,
    REMAINDER,
    ROOT,
    ParsedProgram,
    Statement,
    names_below,
    register_of,
)
from .updates import Update, update_in

Ends = tuple[Fraction, Fraction]

_ANGLE = re.compile(r"(?:^|;) *(?:phase|r[xyz]) *\(")
# An angle may have many whole turns, which use up places of pi. These serve a degree of 8 on
# operands of 64 bits.
_DEGREE_OF_ANGLES, _MOST_BITS_OF_TURNS = 8, 512


@dataclass(frozen=True)
class ProgramJob(Declared):
    """`text` has the statements, with `;` between them.

    Nothing is promised strictly between the ends of an operand's `holes`. `errors` has the errors
    of single results, which go before `error` and `round`. With a `gradient` of so many bits, the
    variables have its register, to which the angles are added.
    """

    holes: Mapping[str, Ends] = field(default_factory=dict, hash=False)
    errors: Mapping[str, Fraction] = field(default_factory=dict, hash=False)
    relative_error: Fraction | None = None
    gradient: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if not {*self.operands} - ({GRADIENT} if self.gradient else set()):
            raise QmulError("the formula needs a variable besides its result; give one with --var")
        for name, error in self.errors.items():
            if name not in self.changes:
                known = f"the results are {', '.join(self.changes)}"
                raise QmulError(
                    f"--error names '{name}'; {known if self.changes else 'angles have no name'}"
                )
            if error < 0:
                raise QmulError(f"--error is {short_text(error)}; it cannot be negative")
        if self.relative_error is not None and not 0 < self.relative_error < 1:
            given = short_text(self.relative_error)
            raise QmulError(f"--relative-error is {given}; it must be above 0 and below 1")
        if self.angles and (self.error or 0) > 1:
            raise QmulError("--error is in radians for an angle, and must be at most 1")
        if self.round and not self.changes:
            raise QmulError("--round is for a result, and an angle takes only --error")
        if self.gradient:
            self._check_gradient()
        for qubit in self.parsed.epochs.keys() & self.ranges.keys():
            raise QmulError(f"{qubit} is rotated, so it cannot have a range")

    def _check_gradient(self) -> None:
        if not self.angles:
            raise QmulError("--gradient is for phase, rx, ry and rz, and the program has none")
        if GRADIENT in (*self.changes, *self.ranges) or any(
            self.reads(statement.tree, GRADIENT) for statement in self.statements
        ):
            raise QmulError(f"--gradient adds the register {GRADIENT}; give your own another name")

    @property
    def precision(self) -> int:
        turns = min(_DEGREE_OF_ANGLES * self.widest, _MOST_BITS_OF_TURNS)
        return super().precision + (turns if _ANGLE.search(self.text) else 0)

    @cached_property
    def parsed(self) -> ParsedProgram:
        with pointing(self.text, "--formula"):
            return parse_program(self.text, self.types, self.precision)

    @property
    def statements(self) -> list[Statement]:
        return self.parsed.statements

    @cached_property
    def steps(self) -> Steps:
        return Steps(self.types, self.parsed.definitions)

    @cached_property
    def changes(self) -> dict[str, list[Statement]]:
        """The statements that change each result, in order."""
        found: dict[str, list[Statement]] = {}
        for statement in self.statements:
            if not statement.is_angle:
                found.setdefault(statement.target, []).append(statement)
        return found

    @cached_property
    def angles(self) -> list[Statement]:
        return [statement for statement in self.statements if statement.is_angle]

    @property
    def results(self) -> list[str]:
        return [*self.changes, GRADIENT] if self.gradient else [*self.changes]

    @property
    def result(self) -> str:
        """The register that the last such statement changes; or else the last of all."""
        targets = [statement.target for statement in self.statements if statement.target]
        return (targets or [*self.variables])[-1]

    @property
    def changes_axes(self) -> bool:
        return bool(self.parsed.epochs)

    @cached_property
    def in_epochs(self) -> Self:
        """The same job with a register for each epoch, in which all rotations are about z."""
        names = (epoch.name for epochs in self.parsed.epochs.values() for epoch in epochs)
        later = {name: "u1" for name in names if name not in self.variables}
        return replace(self, variables={**self.variables, **later}) if later else self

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
        """Return a result's tolerance. A register that is changed twice must be exact."""
        unit = self.types[result].unit
        if len(self.changes[result]) > 1:
            return Tolerance(unit, Fraction(0))
        if result in self.errors:
            return Tolerance(unit, self.errors[result])
        return Tolerance(unit, self.error, self.round)

    def relative_error_of(self, result: str) -> Fraction:
        """Return by what share of its exact value a result may be off, beyond its tolerance."""
        if self.relative_error and len(self.changes[result]) == 1:
            return self.relative_error
        return Fraction(0)

    def is_exact_angle(self, statement: Statement) -> bool:
        """Return whether the angle is always a whole multiple of pi."""
        half_turn = Fraction(1, 2 if statement.operator == PHASE else 4)
        return self.steps.is_multiple(statement.tree, half_turn)

    @cached_property
    def angle_tolerance(self) -> AngleTolerance:
        is_exact = all(map(self.is_exact_angle, self.angles))
        error = self.error or Fraction(0)
        if is_exact:
            error = max(error, LEAST_ERROR)
        elif self.error is None and not self.relative_error:
            error = DEFAULT_ERROR
        are_rotations = all(statement.operator != PHASE for statement in self.angles)
        return AngleTolerance(error, self.relative_error or Fraction(0), are_rotations, is_exact)

    @property
    def promise(self) -> str:
        by_promise: dict[str, list[str]] = {}
        for name in self.changes:
            promise = str(self.tolerance(name))
            if relative := self.relative_error_of(name):
                promise += f" or within {exact_text(relative)} of it"
            by_promise.setdefault(promise, []).append(name)
        if len(by_promise) == 1 and not self.angles:
            return ("each " if len(self.changes) > 1 else "") + next(iter(by_promise))
        if self.angles:
            angles = "the angles together" if self.angles[1:] else "the angle"
            by_promise[str(self.angle_tolerance)] = [angles]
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
        if self.angles or self.relative_error:
            return False
        tolerances = [self.tolerance(x.target) for x in self.statements]
        exact = (self.steps.is_multiple(x.tree, self.types[x.target].unit) for x in self.statements)
        is_open = self.is_partial or (self.ranges and not self.updates)
        return all(exact) and not is_open and not any(x.error for x in tolerances)

    @cached_property
    def updates(self) -> dict[str, Update]:
        """The updates in place, by the name of the value that each leaves."""
        stated = self.parsed.definitions, self.types, self.steps
        found = {x.after: update_in(x, *stated) for x in self.statements}
        return {name: update for name, update in found.items() if update}

    @cached_property
    def bounds(self) -> dict[str, int]:
        """A register whose first change is in place mod N must start below N."""
        bounds = super().bounds
        for name, (first, *_) in self.changes.items():
            if update := self.updates.get(first.after):
                kind = self.types[name]
                bounds[name] = min(update.modulus, int(kind.most / kind.unit) + 1)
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
