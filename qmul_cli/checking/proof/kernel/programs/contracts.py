"""The contract for a program: the kernel's own reading of its options, as in ../contracts.py."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from .....jobs.formulas.fixed_point import Type
from .....jobs.formulas.intervals import Interval
from .....jobs.formulas.parser import Assignment, pointing
from .....jobs.programs.operators import Steps
from .....jobs.programs.radians import DEFAULT_ERROR, LEAST_ERROR, turns_within
from .....jobs.programs.reading import parse_program
from .....jobs.programs.statements import GRADIENT, PHASE, NamedOperation
from .....jobs.programs.updates import update_in
from ....simulation.taps import Taps
from ...stall import require
from ..contracts import Change, Contract, Ends, assignment_contract, is_near
from ..quantities import between


@dataclass(frozen=True, eq=False, kw_only=True)
class ProgramContract(Contract):
    """Its trees name `definitions`, and its constants are taken to so many `bits`.

    A change with no target is an angle, as in jobs/programs/statements.py. The circuit's phase is
    that of the `taps`, or what a `gradient` gains. A register in `residues` starts below that N.
    The other fields are options of `verify`.
    """

    bits: int
    definitions: Mapping[str, NamedOperation]
    residues: Mapping[str, int]
    taps: Taps
    holes: Mapping[str, Ends] = field(default_factory=dict)
    errors: Mapping[str, Fraction] = field(default_factory=dict)
    relative_error: Fraction | None = None
    gradient: bool = False

    @property
    def angles(self) -> list[Change]:
        return [change for change in self.changes if not change.target]

    def domain(self, name: str) -> Interval:
        stated = super().domain(name)
        return stated & between(0, self.residues[name] - 1) if name in self.residues else stated

    def allows(self, result: str, excess: Interval, size: Fraction) -> bool:
        if len(self.results[result]) > 1:
            return excess.size == 0
        if self.relative_error and excess.size <= self.relative_error * size:
            return True
        error = self.errors.get(result, self.error)
        return is_near(excess, self.types[result].unit, error, self.round)

    @property
    def phase_error(self) -> Fraction:
        """How far off all angles together may put the phase, in turns."""
        steps, error = Steps(self.types, self.definitions), self.error or Fraction(0)
        half_turns = ((x.tree, Fraction(1, 2 if x.operator == PHASE else 4)) for x in self.angles)
        if all(steps.is_multiple(*pair) for pair in half_turns):
            error = max(error, LEAST_ERROR)
        elif self.error is None and not self.relative_error:
            error = DEFAULT_ERROR
        # The phase of a rotation is half of its angle.
        are_rotations = all(change.operator != PHASE for change in self.angles)
        return turns_within(error / 2 if are_rotations else error)

    def allowed_phase(self, sizes: Sequence[Fraction]) -> Fraction:
        """Return the same, if the angles add at least these phases and a relative error counts.

        The absolute error then serves for one of them, which is at worst the least.
        """
        relative = [size * (self.relative_error or 0) for size in sizes]
        return sum(relative) + max(self.phase_error - min(relative), Fraction(0))

    def as_addition(self) -> Contract:
        """Return the contract of `grad += EXPR`, which keeps this one if that is a lone phase."""
        change, *others = self.changes
        require(self.gradient and change.operator == PHASE and not others)
        given = Assignment(GRADIENT, "+=", change.tree, None)
        options = {"ranges": self.ranges, "controlled": self.controlled, "inverse": self.inverse}
        return assignment_contract(given, self.types, error=self.phase_error, **options)


def program_contract(
    text: str, bits: int, types: Mapping[str, Type], **options: Any
) -> ProgramContract:
    """Return the contract for a program. A rotated qubit needs a type for each of its epochs."""
    with pointing(text, "--formula"):
        statements, definitions, _, epochs = parse_program(text, types, bits)
    require(all(epoch.name in types for own in epochs.values() for epoch in own))
    steps = Steps(types, definitions)
    updates = [(x, found) for x in statements if (found := update_in(x, definitions, types, steps))]
    return ProgramContract(
        types,
        [Change(x.target, x.operator, x.tree, x.before, x.after) for x in statements],
        is_confined=bool(updates),
        bits=bits,
        definitions=definitions,
        residues={x.target: found.modulus for x, found in updates if x.before == x.target},
        **options,
    )
