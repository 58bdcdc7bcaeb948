"""What must be shown for a contract to hold."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from ....jobs.formulas.expressions import names_in
from ....support import limits
from ...simulation.traceable import Traceable
from ..stall import Stalled, require
from .contracts import Change, Contract
from .facts import Fact
from .frames import Frame
from .meaning import Meaning, residue
from .quantities import Quantity, between, word
from .tracing.graph import Literals, variables
from .tracing.keys import Keys
from .tracing.stretch import Stretch

Places = Mapping[str, list[int]]


@dataclass(eq=False)
class Theorem:
    """That a program keeps a contract on every input, with its registers on `starts`, then `ends`.

    The `garbage` may end as anything. An inverse may start with `scratch` on some qubits, which
    is what it leaves there if it is run backwards. The claim may be about only some `gates`.

    Once it is proved, `shown` is the goal that did so.
    """

    program: Traceable
    contract: Contract
    starts: Places
    ends: Places
    keys: Keys
    garbage: Sequence[int] = ()
    scratch: Sequence[int] = ()
    gates: Stretch | None = None
    shown: "Goal | None" = field(default=None, init=False)

    def conclude(self, on: "Goal", off: "Goal | None" = None) -> None:
        """Set `shown` if the claim holds. Else raise Stalled.

        `on` is the goal for where any control is 1, and `off` for where it is 0. One may be both.
        """
        require(on.theorem is self and on.control != 0)
        on.check(is_on=True)
        if self.contract.controlled:
            require(off and off.theorem is self and off.control != 1)
            assert off
            off.check(is_on=False)
            if on.frame.phase != off.frame.phase:
                raise Stalled("the phase depends on the control")
        self.shown = on


class Goal:
    """A frame for the whole circuit, in which the statements are shown one after another.

    The `control` is a variable, unless it is fixed at 0 or 1. An inverse is run backwards. A lone
    += or -= may be `turned`: run the other way, in which it does the opposite. `constants` are
    passed on to the frame.

    `registers` has the quantity that each register starts as, `ranges` what the contract says of
    the inputs, and `values` the quantity for each name so far. `value` is the right side of the
    next statement, and `excess` the fact by which the last one was accepted.
    """

    kind: type[Contract] = Contract
    value: Quantity
    excess: Fact

    def __init__(
        self,
        theorem: Theorem,
        control: int | None = None,
        *,
        turned: bool = False,
        constants: Sequence[int] = (),
    ) -> None:
        self.theorem, self.turned, contract = theorem, turned, theorem.contract
        require(type(contract) is self.kind and (not turned or _may_turn(theorem)))
        backwards, widths = contract.inverse != turned, _widths(contract)
        self.starts, self.ends = (_checked(at, widths) for at in (theorem.starts, theorem.ends))
        if backwards:
            self.starts, self.ends = self.ends, self.starts

        free = [*contract.inputs, "ctl"] if contract.controlled else contract.inputs
        start = variables(theorem.program.wires, [q for name in free for q in self.starts[name]])
        if control is not None:
            require(control in (0, 1) and contract.controlled)
            start[self.starts["ctl"]] = control
        self.control = int(start[self.starts["ctl"][0]]) if contract.controlled else 1
        self.frame = Frame(_gates_of(theorem, backwards), start, theorem.keys, constants)
        self.frame.assumes = True

        self.registers = {x: self.number(x, start[self.starts[x]]) for x in contract.types}
        self.values = {name: self.registers[name] for name in contract.inputs}
        self.ranges = {name: self._range(name) for name in contract.inputs}
        self._waiting = [*reversed(contract.changes)]
        # The literals that each result must end as, where the control is 1 and where it is 0.
        self._on = {name: start[self.starts[name]].tolist() for name in contract.results}
        self._off = dict(self._on)
        self._advance()

    def _range(self, name: str) -> Fact:
        contract = self.theorem.contract
        kind, domain = contract.types[name], contract.domain(name)
        promised = domain != between(kind.least, kind.most) and not contract.is_confined
        return Fact(self.frame.graph, self.registers[name], domain, promised=promised)

    def _advance(self) -> None:
        """State the right side of the next statement."""
        if self._waiting:
            self.meaning = Meaning(self.frame.graph, self._waiting[-1].tree, self.values)
            modulus = self.theorem.contract.modulus
            self.value = residue(self.meaning.value, modulus) if modulus else self.meaning.value

    def number(self, name: str, literals: Sequence[int] | Literals) -> Quantity:
        """Return the value of a register that holds these literals."""
        kind = self.theorem.contract.types[name]
        require(len(literals) == kind.width)
        return word([*literals], signed=kind.signed) * kind.unit

    def gain(self, literals: Sequence[int]) -> Quantity:
        """Return what the next statement's target has become or gained, if it holds these."""
        change = self._next
        new = self.number(change.target, literals)
        if change.operator == "=":
            return new
        assert change.before
        gain = new - self.values[change.before]
        return gain if (change.operator == "+=") != self.turned else gain * -1

    @property
    def _next(self) -> Change:
        require(self._waiting)
        return self._waiting[-1]

    def assign(self, literals: Sequence[int], excess: Fact, size: Fact | None = None) -> None:
        """Accept the next statement, if its target then holds these literals.

        `excess` bounds the gain less the right side. For a relative error, `size` bounds that side.
        """
        change, contract = self._next, self.theorem.contract
        require(change.target and self._covers(excess, self.control))
        require(excess.quantity == self.gain(literals) - self.value)
        require(not size or self._covers(size, self.control))
        may_wrap = contract.wraps or change.operator != "="
        turn = 1 << contract.types[change.target].whole
        if excess.modulus and not (may_wrap and excess.modulus % turn == 0):
            lacked = f"the error of {change.target} has a bound with no modulus"
            raise Stalled(f"{change.target} may not fit its qubits", None, lacked, excess.bound)
        least = least_size(size, self.value) if size else Fraction(0)
        if not contract.allows(change.target, excess.interval, least):
            raise too_far(change.target, excess)
        self.values[change.after], self.excess = self.number(change.target, literals), excess
        self._on[change.target] = [*literals]
        self._waiting.pop()
        self._advance()

    def leave(self, name: str, literals: Sequence[int], same: Fact) -> None:
        """Accept that a result which ends as these literals is unchanged where the control is 0."""
        require(name in self._off and self._covers(same, self.control ^ 1))
        require(same.is_exact and not same.promised)
        require(same.quantity == self.number(name, literals) - self.registers[name])
        require(not same.modulus % (1 << self.theorem.contract.types[name].whole))
        self._off[name] = [*literals]

    def _covers(self, fact: Fact, literal: int) -> bool:
        return fact.graph is self.frame.graph and literal != 0 and fact.given <= {literal}

    @property
    def wanted(self) -> Literals:
        """But for results and garbage, a qubit must end as its register started, or as 0."""
        wanted = np.zeros_like(self.frame.start)
        for name, qubits in self.starts.items():
            wanted[self.ends[name]] = self.frame.start[qubits]
        free = [*self._free, *self.theorem.garbage, *self.theorem.scratch]
        wanted[free] = self.frame.ends[free]
        return wanted

    @property
    def _free(self) -> list[int]:
        """The qubits that `check` judges by other means."""
        return [qubit for name in self._off for qubit in self.ends[name]]

    def check(self, *, is_on: bool) -> None:
        """Require that the frame is settled, and that each result ends as it has been accepted."""
        require(self.frame.phase is not None and (self.frame.ends == self.wanted).all())
        require(not (is_on and self._waiting))
        for name, literals in (self._on if is_on else self._off).items():
            if self.frame.ends[self.ends[name]].tolist() != literals:
                raise Stalled(f"{name} does not end as its statements leave it")


def too_far(name: str, error: Fact) -> Stalled:
    reason = "the error that it can bound is larger than the claim allows"
    return Stalled(reason, None, f"the error of {name} is within the claim's", error.bound)


def least_size(fact: Fact, value: Quantity) -> Fraction:
    """Return a number that a quantity's absolute value is never below."""
    require(fact.quantity == value and not fact.modulus)
    return max(fact.interval.low, -fact.interval.high, Fraction(0))


def _may_turn(theorem: Theorem) -> bool:
    """Say whether the claim is one addition, of a value that is the same before it and after."""
    change, *others = theorem.contract.changes
    is_about_target = change.target in (*names_in(change.tree), *theorem.contract.ranges)
    return change.operator != "=" and not (others or is_about_target or theorem.scratch)


def _widths(contract: Contract) -> dict[str, int]:
    widths = {name: kind.width for name, kind in contract.types.items()}
    return widths | {"ctl": 1} if contract.controlled else widths


def _checked(places: Places, widths: Mapping[str, int]) -> Places:
    """Return the places of some registers, which must be as wide as those and apart."""
    own = {name: places.get(name, []) for name in widths}
    qubits = [qubit for register in own.values() for qubit in register]
    require({name: len(register) for name, register in own.items()} == widths)
    require(min(qubits) >= 0 and len(set(qubits)) == len(qubits))
    return own


def _gates_of(theorem: Theorem, backwards: bool) -> Stretch:
    """Return all of a program's gates, if a proof can take them."""
    program = theorem.program
    if program.obstacle is not None:
        reason = "it takes only gates that permute basis states and add eighths of a turn"
        raise Stalled(reason, program.obstacle)
    if theorem.garbage and backwards:
        raise Stalled("it runs an inverse backwards, and cannot tell where garbage would start")
    if program.row_count > limits.PROOF_GATES:
        raise Stalled(f"it has {program.row_count:,} gates; the limit is {limits.PROOF_GATES:,}", 0)
    gates = theorem.gates if theorem.gates is not None else Stretch.of(program)
    return gates.inverse() if backwards else gates
