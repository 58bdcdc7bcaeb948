"""Contracts: what a circuit must do, as the kernel reads that from a claim's text and options.

The generator reads the same options through jobs/. This reading is apart from that one on purpose,
so that a mistake in either stops a proof. The two share only the parser.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from ....jobs.formulas.expressions import Chain, Name, Number, Tree
from ....jobs.formulas.fixed_point import Type
from ....jobs.formulas.intervals import Interval
from ....jobs.formulas.parser import Assignment, parse_formula
from .quantities import between

Ends = tuple[Fraction, Fraction]


class Change(NamedTuple):
    """A statement `target` `operator` `tree`, in which the operator is =, += or -=.

    Trees call the target's value `before`, which is None if it starts at 0, and then `after`.
    """

    target: str
    operator: str
    tree: Tree
    before: str | None
    after: str


@dataclass(frozen=True, eq=False)
class Contract:
    """Registers of these `types` undergo the `changes`; or for an `inverse`, have them undone.

    The other fields up to that one are the options of `verify`. Each right side is taken mod any
    `modulus`. If it `wraps`, a result of = need only be right mod its type's turn. If it
    `is_confined`, nothing at all is claimed outside the ranges, not even about the ancillas.
    """

    types: Mapping[str, Type]
    changes: Sequence[Change]
    ranges: Mapping[str, Ends] = field(default_factory=dict)
    error: Fraction | None = None
    round: str | None = None
    controlled: bool = False
    inverse: bool = False
    modulus: int | None = None
    wraps: bool = False
    is_confined: bool = False

    @cached_property
    def results(self) -> dict[str, list[Change]]:
        """The changes of each register that has any."""
        found: dict[str, list[Change]] = {}
        for change in self.changes:
            if change.target:
                found.setdefault(change.target, []).append(change)
        return found

    @cached_property
    def inputs(self) -> list[str]:
        """The registers that need not start at 0, but for the control."""
        return [x for x in self.types if x not in self.results or self.results[x][0].before]

    def domain(self, name: str) -> Interval:
        """Return the values of an input for which the results are promised."""
        return between(*self.ranges.get(name, (self.types[name].least, self.types[name].most)))

    def allows(self, result: str, excess: Interval, size: Fraction) -> bool:
        """Say whether a result may be so far above a value, whose size is at least `size`."""
        return is_near(excess, self.types[result].unit, self.error, self.round)

    def unchanged(self, result: str) -> "Contract":
        """Return the contract to change nothing, on the same inputs and whatever a control is.

        It has one statement, about any register. Others that start at 0 count as ancillas.
        """
        types = {x: kind for x, kind in self.types.items() if x in (*self.inputs, result)}
        if self.controlled:
            types["ctl"] = Type(False, 1, 0)
        operator = "+=" if result in self.inputs else "="
        nothing = Assignment(result, operator, Number(Fraction(0)), None)
        return assignment_contract(nothing, types, error=Fraction(0), wraps=True)


def is_near(excess: Interval, unit: Fraction, error: Fraction | None, rounding: str | None) -> bool:
    """Say whether every excess in an interval is allowed by --error, --round or the default."""
    if error is not None:
        return excess.size <= error
    if rounding == "nearest":
        return -unit / 2 < excess.low and excess.high <= unit / 2
    if rounding == "down":
        return -unit < excess.low and excess.high <= 0
    return excess.size < unit


def formula_contract(text: str, bits: int, types: Mapping[str, Type], **options: Any) -> Contract:
    """Return the contract for a formula, whose constants are taken to so many bits."""
    return assignment_contract(parse_formula(text, types, bits), types, **options)


def assignment_contract(given: Assignment, types: Mapping[str, Type], **options: Any) -> Contract:
    """Return the contract for one parsed statement. The options are fields of a Contract."""
    before = None if given.operator == "=" else given.result
    change = Change(given.result, given.operator, given.tree, before, f"{given.result}@1")
    return Contract(types, [change], modulus=given.modulus, **options)


def product_contract(
    widths: Mapping[str, int],
    constant: int | None,
    modulus: int | None,
    *,
    signed: bool,
    accumulate: bool,
    reduced_operands: bool,
    inverse: bool,
) -> Contract:
    """Return the contract for a plain product, on registers of these widths.

    It is a square if there is no b and no constant, and in place if there is no prod.
    """
    types = {name: Type(signed, width, 0) for name, width in widths.items() if name != "ctl"}
    result = "prod" if "prod" in types else "a"
    factor = Name("b" if "b" in types else "a") if constant is None else Number(Fraction(constant))
    tree, operator = Chain("*", (Name("a"), factor)), "+=" if accumulate else "="
    if modulus == 1 << widths[result]:  # which the register does by itself
        modulus = None
    ranges = {}
    if modulus:
        for name in types if reduced_operands else [result]:
            ranges[name] = Fraction(0), min(types[name].most, Fraction(modulus - 1))
        if accumulate:
            tree, operator = Chain("+", (Name(result), tree)), "="
    before = result if accumulate or result == "a" else None
    return Contract(
        types,
        [Change(result, operator, tree, before, f"{result}@1")],
        ranges,
        error=Fraction(0),
        controlled="ctl" in widths,
        inverse=inverse,
        modulus=modulus,
        wraps=True,
        is_confined=True,
    )
