"""What must be shown for a program to hold."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np

from .....jobs.formulas.expressions import Tree, names_in
from .....jobs.programs import statements as operators
from .....jobs.programs.radians import LEAST_ERROR, turns_within
from .....jobs.programs.statements import GRADIENT
from .....support import limits
from ....simulation.taps import TURN_BITS
from ...stall import Stalled, require
from ..facts import Fact, following
from ..goals import Goal, Theorem, least_size, too_far
from ..meaning import evaluated
from ..quantities import Quantity, Symbol, between, spelt, table, weighted
from .assumptions import Assumptions, Fork, Needs
from .contracts import ProgramContract
from .operators import (
    choice_of,
    entry_of,
    quotient_of,
    remainder_of,
    root_of,
    sign_of,
    without,
    zero_of,
)


class _Beyond(Symbol):
    """0 on an input whose phase is as near to the angles as is allowed, and else 1."""

    step = 0


class ProgramGoal(Goal):
    """A goal whose statements may have a program's operators, and angles. Its control is fixed.

    `assumptions` covers the next statement and those before. `angles` has the right side of each
    angle so far, and `angle` the phase that they should add together. `weights` has the turns of
    each tap.
    """

    kind = ProgramContract

    def __init__(self, theorem: Theorem, control: int | None) -> None:
        contract = theorem.contract
        require(isinstance(contract, ProgramContract) and (control is None) != contract.controlled)
        assert isinstance(contract, ProgramContract)
        self.contract, self._definitions = contract, iter(contract.definitions.items())
        self._needs: dict[str, Needs] = defaultdict(frozenset)
        self._defined: Needs = frozenset()
        super().__init__(theorem, control)
        taps, sign = contract.taps, -1 if contract.inverse else 1
        require(not (taps.wires and contract.gradient))
        if contract.gradient:
            self._off[GRADIENT] = self.frame.start[self.starts[GRADIENT]].tolist()
        self._is_turned = not (contract.angles or taps.wires or contract.gradient)
        self.angles: list[Quantity] = []
        self.angle = Quantity()
        turns = (Fraction(sign * turn, 1 << TURN_BITS) for turn in taps.turns)
        self.weights = dict(zip(taps.wires, turns, strict=True))

    @property
    def _free(self) -> list[int]:
        return [*super()._free, *self.weights]

    def outside_hole(self, name: str, known: Fact) -> Fact:
        """Take the hole in an input's range out of a bound on that input."""
        require(known.quantity == self.registers[name] and name in self.contract.holes)
        within = Fact(self.frame.graph, Quantity(), promised=not self.contract.is_confined)
        return without(known, between(*self.contract.holes[name]), within)

    def enumerate(self, literals: Mapping[str, Sequence[int]]) -> Fact:
        """Bound the next right side less a table of it, over all bits of the registers it reads."""
        from .....jobs.programs.points import GRAIN, values_of

        tree, definitions = self._next.tree, self.contract.definitions
        require({*operators.names_below(tree, definitions)} <= {*literals, *definitions})
        for name, own in literals.items():
            register = operators.register_of(name)
            require(self.number(register, own) == self.values[name] and name not in definitions)
        address = [literal for own in literals.values() for literal in own]
        require(len(address) <= limits.TABLE_BITS)
        stated = self.contract.types, self.contract.ranges, self.contract.bits
        entries = table(
            address, np.array(values_of(tree, [*literals], definitions, *stated), object)
        )
        return following([self.assumptions.promise], self.value - entries, between(-GRAIN, GRAIN))

    def turn(self) -> None:
        """Add the next statement, which is an angle, to those that the phase must match."""
        require(not self._next.target)
        qubit = self._waiting.pop().before
        self.angles.append(self.value)
        self.angle += self.value * (self.values[qubit] * 2 - 1) if qubit else self.value
        self._advance()

    @property
    def phase(self) -> Quantity:
        """The turns that the taps, or the gradient, have gained so far."""
        ends = self.frame.ends
        if self.contract.gradient:
            return self.number(GRADIENT, ends[self.ends[GRADIENT]]) - self.registers[GRADIENT]
        return weighted(zip(self.weights.values(), ends[[*self.weights]].tolist(), strict=True))

    def within(self, excess: Fact, sizes: Sequence[Fact], global_phase: Fraction) -> Fact:
        """Return that the phase is near enough, from a bound on it less the angles and a constant.

        For a relative error, `sizes` bounds each angle. The facts may be for one case.
        """
        require(not self._waiting and excess.graph is self.frame.graph and not excess.modulus % 1)
        require(excess.quantity == self.phase - self.angle - global_phase)
        least = [*map(least_size, sizes, self.angles)] if sizes else [Fraction(0)]
        require(not sizes or len(sizes) == len(self.angles))
        # Under a control, the phase is against one that is within twice the doubt of 0.
        doubt = self.contract.taps.doubt * (3 if self.contract.controlled else 1)
        if excess.interval.size + doubt > self.contract.allowed_phase(least):
            raise too_far("the phase in turns", excess)
        return following([excess, *sizes], self._beyond(global_phase))

    def _beyond(self, global_phase: Fraction) -> Quantity:
        require(not global_phase or not (self.contract.controlled or self.contract.gradient))
        return Quantity.of(_Beyond.defined_as(spelt(self.phase - self.angle - global_phase)))

    def check_phase(self, fact: Fact, global_phase: Fraction = Fraction(0)) -> None:
        """Accept the phase, by a fact from `within` that covers all cases.

        Where the control is 0, the fact bounds the phase itself.
        """
        require(fact.graph is self.frame.graph and not fact.given and self.frame.phase is not None)
        if self.control:
            require(not self._waiting and fact.quantity == self._beyond(global_phase))
            require(fact.is_exact and not fact.modulus)
        else:
            require(fact.quantity == self.phase and not fact.promised and not fact.modulus % 1)
            doubt = self.contract.taps.doubt
            allowed = self.contract.phase_error or turns_within(LEAST_ERROR)
            if fact.interval.size > doubt or 4 * doubt > allowed:
                raise Stalled("a phase is left where the control is 0")
        self._is_turned = True

    def check(self, *, is_on: bool) -> None:
        require(self._is_turned)
        super().check(is_on=is_on)

    def quantity(self, tree: Tree) -> Quantity:
        """Return the quantity for a tree of the statements so far."""
        return self._evaluated(tree)[0]

    def _advance(self) -> None:
        if self._waiting:
            self.value, needs = self._evaluated(self._waiting[-1].tree)
            self._defined |= needs
        promise = Fact(self.frame.graph, Quantity(), promised=True)
        self.assumptions = Assumptions(promise, self._defined, {})

    def _evaluated(self, tree: Tree) -> tuple[Quantity, Needs]:
        """Return a tree's quantity, and what must have a value for it to have one."""
        called: set[Symbol] = set()
        for name in (names := names_in(tree)):
            while name not in self.values:
                self._define(*next(self._definitions))
        value = evaluated(tree, self.values, called)
        return value, frozenset(called).union(*(self._needs[name] for name in names))

    def _define(self, name: str, operation: operators.NamedOperation) -> None:
        operator, trees, entries = operation
        parts, needs = zip(*map(self._evaluated, trees), strict=True)
        own: set[Symbol | Fork] = set().union(*needs)
        if operator == operators.IF:
            value, own = choice_of(*parts), {*needs[0], *(needs[1] & needs[2])}
            if needs[1] or needs[2]:
                own.add(Fork(repr(spelt(parts[0])), (needs[2], needs[1])))
        elif operator in (operators.QUOTIENT, operators.REMAINDER):
            value = (quotient_of if operator == operators.QUOTIENT else remainder_of)(*parts)
            if not (parts[1].is_constant and parts[1].constant):
                own |= _symbols(quotient_of(*parts))
        elif operator in (operators.ROOT, operators.ENTRY):
            value = root_of(*parts) if operator == operators.ROOT else entry_of(entries, *parts)
            own |= _symbols(value)
        elif operator in (operators.SIGN, operators.ZERO):
            value = (sign_of if operator == operators.SIGN else zero_of)(*parts)
        else:
            require(operator == operators.LET)
            value = parts[0]
        self.values[name], self._needs[name] = value, frozenset(own)


def _symbols(value: Quantity) -> set[Symbol]:
    return {x for x in value.variables if isinstance(x, Symbol)}
