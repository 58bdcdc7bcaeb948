"""A formula as a job: one statement, whose result is near the value of one expression."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Self

from ...support.errors import QmulError
from .declared import Declared, Tolerance
from .expressions import ModPower, Tree, factors_of, has_powers
from .folding import whole_value
from .parser import Assignment, parse_formula


@dataclass(frozen=True, eq=False)
class Formula(Declared):
    """The text is a single statement, with no operator that only a program has."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.operands:
            raise QmulError("the formula needs a variable besides its result; give one with --var")

    @cached_property
    def statement(self) -> Assignment:
        return parse_formula(self.text, self.variables, self.precision)

    @property
    def result(self) -> str:
        return self.statement.result

    @property
    def tree(self) -> Tree:
        return self.statement.tree

    @property
    def modulus(self) -> int | None:
        return self.statement.modulus

    @property
    def has_powers(self) -> bool:
        return has_powers(self.tree)

    @property
    def is_product_of_powers(self) -> bool:
        """Whether it has only whole constants and their powers as factors, and some of those."""
        factors = (factor for factor, _ in factors_of(self.tree))
        bases = (x.base if isinstance(x, ModPower) else x for x in factors)
        return self.has_powers and all(whole_value(base) is not None for base in bases)

    @property
    def accumulates(self) -> bool:
        return self.statement.operator != "="

    @property
    def is_reversed(self) -> bool:
        """Whether the circuit is the inverse of one for `=` or `+=`."""
        return self.inverse != (self.statement.operator == "-=")

    @property
    def forward(self) -> Self:
        if not self.inverse and self.statement.operator != "-=":
            return self
        return replace(self, text=self.text.replace("-=", "+=", 1), inverse=False)

    @cached_property
    def operands(self) -> list[str]:
        return [name for name in self.variables if name != self.result]

    @cached_property
    def inputs(self) -> dict[str, int]:
        return {k: w for k, w in self.registers.items() if k != self.result or self.accumulates}

    @property
    def tolerance(self) -> Tolerance:
        return Tolerance(self.types[self.result].unit, self.error, self.round)

    @property
    def error_bound(self) -> Fraction:
        return self.tolerance.bound

    def allows(self, excess: Fraction) -> bool:
        return self.tolerance.allows(excess)

    @property
    def promise(self) -> str:
        return str(self.tolerance)
