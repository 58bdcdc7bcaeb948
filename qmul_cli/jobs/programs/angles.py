"""How near a program's angles must be, all together. Phases are in turns, and errors in radians."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from ..formulas.numerals import exact_text
from .radians import LEAST_ERROR, turns_within


class AngleTolerance(NamedTuple):
    """`error` covers all angles together, and each may instead be off by a `relative` error.

    If all `are_rotations`, the phase is half of the angle, and so is its error. An angle that
    `is_exact` is a whole multiple of pi, whose error comes only from the digits in the file.
    """

    error: Fraction
    relative: Fraction
    are_rotations: bool
    is_exact: bool

    @property
    def absolute(self) -> Fraction:
        """The error of the phase, in turns."""
        return turns_within(self.error / 2 if self.are_rotations else self.error)

    @property
    def where_off(self) -> Fraction:
        """The same where a control is 0, and there is no value for an error to be relative to."""
        return self.absolute or turns_within(LEAST_ERROR)

    def allowed(self, sizes: Sequence[Fraction]) -> Fraction:
        """Return how far off the phase may be, if the statements add at least these phases."""
        relative = self.relative * sum(sizes)
        return max(relative, relative - self.relative * min(sizes) + self.absolute)

    def __str__(self) -> str:
        if self.is_exact and self.error == LEAST_ERROR and not self.relative:
            return "exact"
        parts = [f"{exact_text(self.error)} radians"] if self.error else []
        parts += [f"{exact_text(self.relative)} of its value"] if self.relative else []
        return f"within {' or '.join(parts) or '0 radians'}"
