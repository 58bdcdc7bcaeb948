"""What the readers of a header's hints share."""

from collections.abc import Iterator
from contextlib import contextmanager

from ....circuit.steps import TABLE
from ...simulation.program import Program
from ..kernel.tracing.stretch import Stretch
from ..stall import Stalled

_DAMAGE = ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError


def step_marks(gates: Stretch) -> list[int]:
    """The row at which each step starts, and then the end, in the order in which they run."""
    marks = [row for row, _ in gates.program.steps] + [gates.stop]
    return [gates.stop - row for row in reversed(marks)] if gates.backwards else marks


def look_ups_in(program: Program) -> tuple[range, ...]:
    """Return the rows of the steps that load or clear a table, if the circuit measures."""
    if not program.checks:
        return ()
    ends = [row for row, _ in program.steps[1:]] + [program.row_count]
    steps = zip(program.steps, ends, strict=False)
    return tuple(range(row, end) for (row, name), end in steps if name.endswith(TABLE))


@contextmanager
def reading_hints() -> Iterator[None]:
    """They are JSON from a file, and may hold anything."""
    try:
        yield
    except _DAMAGE:
        raise Stalled("the hints in its header are damaged, or do not fit its steps") from None
