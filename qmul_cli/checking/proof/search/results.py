"""What the search is asked to prove; and the kernel's goal, as arguments for one result use it."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from ....jobs.job import Job
from ....jobs.spec import Spec
from ..kernel.facts import Fact
from ..kernel.goals import Goal, Theorem
from ..kernel.quantities import Quantity


class Question(NamedTuple):
    """A theorem, and the job that the generator would read in its claim. That only guides a search.

    If it `restores`, the contract is instead to change nothing on the job's inputs.
    """

    theorem: Theorem
    job: Job
    restores: bool = False


class ResultGoal:
    """The `value` that the one result of a product or a formula must have or gain.

    `exact` is that before any reduction by the `modulus`. Gates for += are followed in the
    direction in which they add; or with `subtracts`, in the other one.
    """

    def __init__(
        self,
        question: Question,
        control: int | None = None,
        *,
        subtracts: bool = False,
        constants: Sequence[int] = (),
    ) -> None:
        self.theorem, self.job, self.restores = question
        (self._change,), self.modulus = self.theorem.contract.changes, self.theorem.contract.modulus
        turned = subtracts != (self._change.operator == "-=")
        self.kernel = own = Goal(self.theorem, control, turned=turned, constants=constants)
        self.frame, self.starts, self.ends = own.frame, own.starts, own.ends
        self.control, self.registers, self.subtracts = own.control, own.registers, subtracts
        self.meaning, self.exact, self.value = own.meaning, own.meaning.value, own.value
        self.ranges = {x: fact for x, fact in own.ranges.items() if self._has_use_for_range(x)}

    def _has_use_for_range(self, name: str) -> bool:
        return bool(self.modulus) if isinstance(self.job, Spec) else name != self.job.result

    @property
    def result(self) -> list[int]:
        """The literals that the result's qubits hold now."""
        found: list[int] = self.frame.ends[self.ends[self.job.result]].tolist()
        return found

    @property
    def change(self) -> Quantity:
        """What the result's qubits hold now, less what they started as."""
        return self.kernel.number(self.job.result, self.result) - self.registers[self.job.result]

    @property
    def gain(self) -> Quantity:
        """The same, counted in the direction in which the gates should add."""
        return self.change * -1 if self.subtracts else self.change

    @property
    def excess(self) -> Quantity:
        """How far the result is now above what it should be."""
        return self.kernel.gain(self.result) - self.value

    @property
    def turn(self) -> Fraction:
        """The amount at which the result wraps round."""
        return Fraction(1 << self.theorem.contract.types[self.job.result].whole)

    def accept_on(self, excess: Fact) -> None:
        """Have the kernel accept the result where any control is 1."""
        self.kernel.assign(self.result, excess)

    def accept_off(self, change: Fact) -> None:
        """Have the kernel accept that the result has not changed where the control is 0."""
        self.kernel.leave(self.job.result, self.result, change)
