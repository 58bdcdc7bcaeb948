"""What must be shown for a program to hold, and what its promise lets a proof assume."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np

from .....jobs.formulas.expressions import Tree, names_in
from .....jobs.programs import statements as operators
from .....jobs.programs.program import ProgramJob
from .....jobs.programs.statements import GRADIENT
from .....support import limits
from ....simulation.taps import TURN_BITS
from ...stall import Stalled, require
from ..facts import Fact, following
from ..goals import Setting, Theorem, may_wrap_round, too_far
from ..meaning import evaluated, spelt
from ..quantities import Quantity, Symbol, between, table, weighted
from .assumptions import Assumptions, Fork, Needs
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


class ProgramGoal(Setting):
    """The statements are shown one after another. Where the control is 0, there are none.

    `values` has the quantity for each name so far. `value` is the right side of the next statement,
    and `assumptions` covers it and those before. `angles` has the right side of each angle so far,
    and `angle` the phase that they should add together. `weights` has the turns of each tap.
    """

    def __init__(self, theorem: Theorem, control: int | None) -> None:
        job = theorem.job
        require(isinstance(job, ProgramJob) and not theorem.restores)
        assert isinstance(job, ProgramJob)
        require((control is None) != job.controlled)
        super().__init__(theorem, control, backwards=job.inverse)
        self.job, self._waiting = job, job.statements[::-1] if self.control else []
        self.values = {name: self.registers[name] for name in job.operands}
        self._needs: dict[str, Needs] = dict.fromkeys(self.values, frozenset())
        self._last = {name: self.frame.start[self.starts[name]].tolist() for name in job.results}
        if self.control and job.gradient:
            del self._last[GRADIENT]
        self._is_turned = not (job.angles or theorem.taps.wires)
        self.angles: list[Quantity] = []
        self.angle, taps, sign = Quantity(), theorem.taps, -1 if job.inverse else 1
        turns = (Fraction(sign * turn, 1 << TURN_BITS) for turn in taps.turns)
        self.weights = dict(zip(taps.wires, turns, strict=True))
        require(not (taps.wires and job.gradient) and job.in_epochs is job)
        self._definitions = iter(job.parsed.definitions.items())
        # Beside an update in place, nothing at all is claimed outside the ranges.
        self._within = Fact(self.frame.graph, Quantity(), promised=not job.updates)
        self.ranges = {
            name: following([self._within], value, between(*job.domain(name)))
            if job.domain(name) != (job.types[name].least, job.types[name].most)
            else Fact(self.frame.graph, value, between(*job.domain(name)))
            for name, value in self.values.items()
        }
        self._defined: Needs = frozenset()
        self._advance()

    def outside_hole(self, name: str, known: Fact) -> Fact:
        require(known.quantity == self.registers[name] and name in self.job.holes)
        return without(known, between(*self.job.holes[name]), self._within)

    def gain(self, literals: Sequence[int]) -> Quantity:
        """Return what the next statement's target has gained or become, if it holds these."""
        statement = self._waiting[-1]
        new = self.number(statement.target, literals)
        if statement.operator == "=" or not statement.before:
            return new
        return (new - self.values[statement.before]) * (1 if statement.operator == "+=" else -1)

    def assign(self, literals: Sequence[int], excess: Fact, size: Fact | None = None) -> None:
        """Accept the next statement, if its target then holds these literals.

        For a relative error, `size` bounds its right side.
        """
        require(self._waiting and excess.graph is self.frame.graph and not excess.given)
        statement = self._waiting[-1]
        require(not statement.is_angle)
        kind, tolerance = self.job.types[statement.target], self.job.tolerance(statement.target)
        require(len(literals) == kind.width and excess.quantity == self.gain(literals) - self.value)
        if excess.modulus and (statement.operator == "=" or excess.modulus % (1 << kind.whole)):
            raise may_wrap_round(statement.target, excess)
        is_near = tolerance.allows(excess.interval.low) and tolerance.allows(excess.interval.high)
        if size and not is_near:
            require(size.graph is self.frame.graph and not size.given)
            relative = self.job.relative_error_of(statement.target)
            is_near = excess.interval.size <= relative * _least_size(size, self.value)
        if not is_near:
            raise too_far(statement.target, excess)
        self.values[statement.after] = self.number(statement.target, literals)
        self._needs[statement.after], self._last[statement.target] = frozenset(), [*literals]
        self._waiting.pop()
        self._advance()

    def enumerate(self, literals: Mapping[str, Sequence[int]]) -> Fact:
        """Bound the next right side less a table of it, over all bits of the registers it reads."""
        from .....jobs.programs.points import GRAIN, values_of

        tree, definitions = self._waiting[-1].tree, self.job.parsed.definitions
        require({*operators.names_below(tree, definitions)} <= {*literals, *definitions})
        for name, own in literals.items():
            register = operators.register_of(name)
            require(len(own) == self.job.types[register].width)
            require(self.number(register, own) == self.values[name] and name not in definitions)
        address = [literal for own in literals.values() for literal in own]
        require(len(address) <= limits.TABLE_BITS)
        entries = table(address, np.array(values_of(self.job, tree, [*literals]), object))
        return following([self.assumptions.promise], self.value - entries, between(-GRAIN, GRAIN))

    def turn(self) -> None:
        """Add the next statement, which is an angle, to those that the phase must match."""
        require(self._waiting and self._waiting[-1].is_angle)
        qubit = self._waiting.pop().before
        self.angles.append(self.value)
        self.angle += self.value * (self.values[qubit] * 2 - 1) if qubit else self.value
        self._advance()

    @property
    def phase(self) -> Quantity:
        """The turns that the taps, or the gradient, have gained so far."""
        ends = self.frame.ends
        if self.job.gradient:
            return self.number(GRADIENT, ends[self.ends[GRADIENT]]) - self.registers[GRADIENT]
        return weighted(zip(self.weights.values(), ends[[*self.weights]].tolist(), strict=True))

    def within(self, excess: Fact, sizes: Sequence[Fact], global_phase: Fraction) -> Fact:
        """Return that the phase is near enough, from a bound on it less the angles and a constant.

        For a relative error, `sizes` bounds each angle. The facts may be for one case.
        """
        require(not self._waiting and excess.graph is self.frame.graph and not excess.modulus % 1)
        require(excess.quantity == self.phase - self.angle - global_phase)
        least = [*map(_least_size, sizes, self.angles)] if sizes else [Fraction(0)]
        require(not sizes or len(sizes) == len(self.angles))
        # Under a control, the phase is against one that is within twice the doubt of 0.
        doubt = self.theorem.taps.doubt * (3 if self.job.controlled else 1)
        if excess.interval.size + doubt > self.job.angle_tolerance.allowed(least):
            raise too_far("the phase in turns", excess)
        return following([excess, *sizes], self._beyond(global_phase))

    def _beyond(self, global_phase: Fraction) -> Quantity:
        require(not global_phase or not (self.job.controlled or self.job.gradient))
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
            doubt = self.theorem.taps.doubt
            if fact.interval.size > doubt or 4 * doubt > self.job.angle_tolerance.where_off:
                raise Stalled("a phase is left where the control is 0")
        self._is_turned = True

    def check(self) -> None:
        """Require that every statement is accepted, and each result ends as it was left."""
        frame = self.frame
        require(self._is_turned)
        require(not self._waiting and frame.phase is not None and (frame.ends == self.wanted).all())
        for name, literals in self._last.items():
            if frame.ends[self.ends[name]].tolist() != literals:
                raise Stalled(f"{name} does not end as its statements leave it")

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
            own |= set() if parts[1].is_constant else _symbols(quotient_of(*parts))
        elif operator in (operators.ROOT, operators.ENTRY):
            value = root_of(*parts) if operator == operators.ROOT else entry_of(entries, *parts)
            own |= _symbols(value)
        elif operator in (operators.SIGN, operators.ZERO):
            value = (sign_of if operator == operators.SIGN else zero_of)(*parts)
        else:
            require(operator == operators.LET)
            value = parts[0]
        self.values[name], self._needs[name] = value, frozenset(own)


def conclude_program(on: ProgramGoal, off: ProgramGoal | None) -> None:
    """Set the theorem's `is_proved` if both goals hold. `off` is for a control that is 0."""
    require(on.control == 1 and (off is not None) == on.job.controlled)
    on.check()
    if off:
        require(off.control == 0 and off.theorem is on.theorem)
        off.check()
        if on.frame.phase != off.frame.phase:
            raise Stalled("the phase depends on the control")
    on.theorem.is_proved = True


def _least_size(fact: Fact, value: Quantity) -> Fraction:
    """Return a number that a quantity's absolute value is never below."""
    require(fact.quantity == value and not fact.modulus)
    return max(fact.interval.low, -fact.interval.high, Fraction(0))


def _symbols(value: Quantity) -> set[Symbol]:
    return {x for x in value.variables if isinstance(x, Symbol)}
