"""A job: what a circuit is asked to compute, as far as judging it needs to know."""

import itertools
from abc import ABC, abstractmethod
from typing import Any, Self


class Job(ABC):
    """Registers, and the inputs on which a circuit is judged.

    Values are bit patterns: integers, or arrays of them. The input of all zeros is always promised.
    """

    inverse: bool

    @property
    @abstractmethod
    def registers(self) -> dict[str, int]:
        """The widths of the registers other than `anc`, in file order."""

    @property
    @abstractmethod
    def inputs(self) -> dict[str, int]:
        """The widths of the registers whose starting values make up an input."""

    @property
    @abstractmethod
    def result(self) -> str:
        """The register that changes, or the last of them."""

    @property
    def results(self) -> list[str]:
        """All registers that change."""
        return [self.result]

    @property
    @abstractmethod
    def mapping(self) -> str:
        """What the circuit does, in a line."""

    @property
    @abstractmethod
    def forward(self) -> Self:
        """The job that this one undoes; or the same job, if it undoes none."""

    @abstractmethod
    def pattern(self, register: str, value: Any) -> int:
        """Return the bits that a register starts as, for a value that a user gives."""

    @property
    def is_reversed(self) -> bool:
        """Whether the circuit is the inverse of one that computes or adds the value."""
        return self.inverse

    @property
    def subtracts(self) -> bool:
        """Whether it is stated with `-=`, and so is the inverse of an addition already."""
        return self.is_reversed != self.inverse

    @property
    def changes_axes(self) -> bool:
        """Whether it rotates a qubit about x or y."""
        return False

    @property
    def data_qubits(self) -> int:
        """The qubits of all registers but `anc`."""
        return sum(self.registers.values())

    @property
    def clears(self) -> bool:
        """Whether the result starts at a value that the inputs decide, and ends at 0."""
        return self.inverse and self.result not in self.inputs

    @property
    def bounds(self) -> dict[str, int]:
        """Each input starts below this. Other starts are outside the promise."""
        return {name: 1 << width for name, width in self.inputs.items()}

    @property
    def layout(self) -> dict[str, slice]:
        """Where each register lies when they stand end to end."""
        widths = self.registers
        ends = zip(widths, itertools.accumulate(widths.values()), strict=True)
        return {name: slice(end - widths[name], end) for name, end in ends}

    def value(self, register: str, bits: Any) -> Any:
        """Return the number that a register's pattern stands for."""
        return bits
