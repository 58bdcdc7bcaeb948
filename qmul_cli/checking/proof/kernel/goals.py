"""What must be shown for a claim to hold, stated from the job alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from ....jobs.job import Job
from ....jobs.spec import Spec
from ....support import limits
from ...simulation.program import Program
from ...simulation.taps import Taps
from ..stall import Stalled, require
from .facts import Fact
from .frames import Frame
from .meaning import Meaning, residue
from .quantities import Quantity, between, divisor, word
from .tracing.graph import Literals, variables
from .tracing.keys import Keys
from .tracing.stretch import Stretch

if TYPE_CHECKING:
    from ....jobs.formulas.formula import Formula

Places = Mapping[str, list[int]]


@dataclass(eq=False)
class Theorem:
    """That a program does a job on every input, with its registers on `starts` and then `ends`.

    The `garbage` may end as anything. If it `restores`, the claim is instead that the program
    changes nothing on the job's inputs. An inverse may start with `scratch` on some qubits, which
    is what it leaves there if it is run backwards. The claim may be about only some `gates`.
    The phase of its angles is that of the `taps`.

    Once it is proved, `shown` has the goal and the fact about its excess.
    """

    program: Program
    job: Job
    starts: Places
    ends: Places
    keys: Keys
    garbage: Sequence[int] = ()
    restores: bool = False
    scratch: Sequence[int] = ()
    gates: Stretch | None = None
    taps: Taps = field(default_factory=Taps)
    shown: "tuple[Goal, Fact] | None" = field(default=None, init=False)
    is_proved: bool = field(default=False, init=False)

    def conclude(self, on: "tuple[Goal, Fact]", off: "tuple[Goal, Fact] | None" = None) -> None:
        """Set `is_proved` if the claim holds. Else raise Stalled.

        `on` has a goal and a fact about its excess. With a control, `off` has one about its gain
        where the control is 0.
        """
        require(on[0].theorem is self and (off is None or off[0].theorem is self))
        on[0].check_on(on[1])
        if "ctl" in self.job.inputs and not self.restores:
            require(off)
            assert off
            off[0].check_off(off[1])
            if on[0].frame.phase != off[0].frame.phase:
                raise Stalled("the phase depends on the control")
        self.is_proved, self.shown = True, on


class Setting:
    """A frame for the whole circuit, which may run `backwards`.

    The `control` may be fixed at 0 or 1. `registers` has the quantity that each register starts as.
    """

    def __init__(
        self,
        theorem: Theorem,
        control: int | None,
        *,
        backwards: bool,
        constants: Sequence[int] = (),
    ) -> None:
        self.theorem, job = theorem, theorem.job
        require(not theorem.scratch or backwards == job.inverse)
        for places in theorem.starts, theorem.ends:
            qubits = [qubit for register in places.values() for qubit in register]
            require({name: len(at) for name, at in places.items()} == job.registers)
            require(min(qubits) >= 0 and len(set(qubits)) == len(qubits))
        self.starts, self.ends = theorem.starts, theorem.ends
        if backwards:
            self.starts, self.ends = self.ends, self.starts

        free = [name for name in job.inputs if name != "ctl" or control is None]
        start = variables(theorem.program.wires, [q for name in free for q in self.starts[name]])
        if control is not None:
            require(control in (0, 1) and "ctl" in job.inputs and not theorem.restores)
            start[self.starts["ctl"]] = control
        self.control = int(start[self.starts["ctl"][0]]) if "ctl" in job.inputs else 1
        self.frame = Frame(_gates_of(theorem, backwards), start, theorem.keys, constants)
        self.frame.assumes = True
        self.registers = {name: self.number(name, start[at]) for name, at in self.starts.items()}

    @property
    def wanted(self) -> Literals:
        """But for results and garbage, a qubit must end as its register started, or as 0."""
        wanted = np.zeros_like(self.frame.start)
        for name, qubits in self.starts.items():
            wanted[self.ends[name]] = self.frame.start[qubits]
        job = self.theorem.job
        changed = [job.result] if self.theorem.restores else job.results
        results = [qubit for name in changed for qubit in self.ends[name]]
        free = [*results, *self.theorem.garbage, *self.theorem.scratch, *self.theorem.taps.wires]
        wanted[free] = self.frame.ends[free]
        return wanted

    def number(self, name: str, literals: Sequence[int] | Literals) -> Quantity:
        job, top = self.theorem.job, 1 << len(literals) - 1
        unit: Fraction | int = abs(job.value(name, 1))
        return word([*literals], signed=job.value(name, top) < 0) * unit


class Goal(Setting):
    """The `value` that the result of a product or a formula must have or gain.

    An inverse holds if its gates, run backwards, do the job that it undoes. A formula that
    accumulates may be run the other way, in which it `subtracts`.

    `ranges` has what the claim says of the registers. `constants` are passed on to the frame.
    """

    def __init__(
        self,
        theorem: Theorem,
        control: int | None = None,
        *,
        subtracts: bool = False,
        constants: Sequence[int] = (),
    ) -> None:
        job = theorem.job
        require(not subtracts or not (isinstance(job, Spec) or job.result not in job.inputs))
        self.subtracts = subtracts
        backwards = job.is_reversed != subtracts and not theorem.restores
        super().__init__(theorem, control, backwards=backwards, constants=constants)
        self.ranges: dict[str, Fact] = {}
        self.modulus: int | None = None
        self.exact = Quantity()  # the value before any reduction
        if theorem.restores:
            self.value = self.exact
        elif isinstance(job, Spec):
            self._state_product(job)
        else:
            self._state_formula(job)  # type: ignore[arg-type]

    def _state_product(self, spec: Spec) -> None:
        """State a product's goal.

        Mod N, the result's start is part of the value. Outside its bounds nothing is claimed.
        """
        a = self.registers["a"]
        self.exact = a * (self.registers.get("b", a) if spec.constant is None else spec.constant)
        self.value = self.exact
        if spec.modulus and spec.modulus != self.turn:
            self.modulus = spec.modulus
            if spec.accumulate:
                self.exact += self.registers["prod"]
            self.value = residue(self.exact, spec.modulus)
            for name, bound in spec.bounds.items():
                span = between(0, bound - 1)
                self.ranges[name] = Fact(self.frame.graph, self.registers[name], span)

    def _state_formula(self, formula: "Formula") -> None:
        operands = {name: self.registers[name] for name in formula.operands}
        self.meaning = Meaning(self.frame.graph, formula.tree, operands)
        self.exact = self.value = self.meaning.value
        self.modulus = formula.modulus
        if formula.modulus:
            self.value = residue(self.exact, formula.modulus)
        for name, operand in operands.items():
            span = between(*formula.domain(name))
            self.ranges[name] = Fact(
                self.frame.graph, operand, span, promised=name in formula.ranges
            )

    @property
    def result(self) -> list[int]:
        """The literals that the result's qubits hold now."""
        found: list[int] = self.frame.ends[self.ends[self.theorem.job.result]].tolist()
        return found

    @property
    def gain(self) -> Quantity:
        """What the result's qubits hold now, less what they started as."""
        name = self.theorem.job.result
        gain = self.number(name, self.result) - self.registers[name]
        return gain * -1 if self.subtracts else gain

    @property
    def excess(self) -> Quantity:
        """How far the result is now above what it should be."""
        job = self.theorem.job
        if isinstance(job, Spec) and (job.in_place or self.modulus) and not self.theorem.restores:
            return self.number(job.result, self.result) - self.value
        return self.gain - self.value

    @property
    def turn(self) -> Fraction:
        """The amount at which the result wraps round."""
        job = self.theorem.job
        return abs(Fraction(job.value(job.result, 1))) * (1 << job.registers[job.result])

    def check_on(self, fact: Fact) -> None:
        """Check that the result is right wherever the control, if there is one, is 1."""
        job, low, high = self.theorem.job, fact.interval.low, fact.interval.high
        self._check(fact, self.excess, 1 if self.theorem.restores else self.control)
        if isinstance(job, Spec) or self.theorem.restores:
            require(not fact.promised)
            may_wrap, is_near = True, fact.is_exact
        else:
            may_wrap, is_near = job.result in job.inputs, job.allows(low) and job.allows(high)  # type: ignore[attr-defined]
        if fact.modulus and not (may_wrap and divisor([fact.modulus, self.turn]) == self.turn):
            raise may_wrap_round("the result", fact)
        if not is_near:
            raise too_far("the result", fact)

    def check_off(self, fact: Fact) -> None:
        """Check that the result is unchanged wherever the control is 0, in or out of any range."""
        self._check(fact, self.gain, self.control ^ 1)
        require(fact.is_exact and not fact.promised and not fact.modulus % self.turn)

    def _check(self, fact: Fact, about: Quantity, literal: int) -> None:
        """Require that the frame is settled as the claim wants, and the fact covers this case."""
        require(self.frame.phase is not None and (self.frame.ends == self.wanted).all())
        require(fact.graph is self.frame.graph and fact.quantity == about)
        require(literal and fact.given <= {literal})


def may_wrap_round(name: str, error: Fact) -> Stalled:
    lacked = f"the error of {name} has a bound with no modulus; it has only {error.bound_text}"
    return Stalled(f"{name} may not fit its qubits", lacked=lacked)


def too_far(name: str, error: Fact) -> Stalled:
    lacked = f"the error of {name} is within the claim's; it has only {error.bound_text}"
    return Stalled("the error that it can bound is larger than the claim allows", lacked=lacked)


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
