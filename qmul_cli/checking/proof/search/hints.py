"""The hints of a file, as a tree of blocks of rows. None of it is trusted."""

from bisect import bisect_left
from collections.abc import Callable, Container, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np

from ....circuit.hints import BEGIN, END, NOTE, parsed_hint, qubits_in
from ....circuit.rows import NONE
from ....circuit.steps import TABLE
from ....support.arguments import whole
from ...simulation.traceable import Traceable
from ..kernel.frames import Frame
from ..kernel.tracing.graph import INPUT, KIND, ORIGIN
from ..kernel.tracing.stretch import Stretch
from ..stall import Stalled

_DAMAGE = (
    ValueError,
    LookupError,
    TypeError,
    AttributeError,
    ArithmeticError,
    RecursionError,
    StopIteration,
)
DAMAGED = "its hints are damaged, or do not fit its gates"


@dataclass(eq=False)
class Hint:
    """The program's rows from `start` up to `stop` do what `kind` and `fields` say.

    If it is `undone`, their inverse does. docs/files.md lists the kinds.
    """

    kind: str
    fields: dict[str, Any]
    start: int
    stop: int
    undone: bool = False
    children: list["Hint"] = field(default_factory=list)
    steps: range = range(0)  # the numbers of the program's steps that start inside it

    def gates(self, within: Stretch) -> Stretch:
        """Return its gates, in the direction of these."""
        return replace(within, start=self.start, stop=self.stop)

    def is_undone(self, within: Stretch) -> bool:
        return self.undone != within.backwards

    def qubits(self, name: str, program: Traceable) -> list[int]:
        """Return a register. NONE stands for a bit that is 0 and has no qubit."""
        return self.registers(name, program)[0]

    def registers(self, name: str, program: Traceable) -> list[list[int]]:
        with reading_hints():
            found = [qubits_in(text) for text in str(self.fields[name]).split("/")]
            for register in found:
                for qubit in min(register, default=0), max(register, default=0):
                    whole("qubit", qubit, NONE, program.wires - 1)
            return found


def hints_of(program: Traceable) -> list[Hint]:
    """Return the outermost of the hints that stand among a program's gates."""
    open_blocks = [Hint("", {}, 0, 0)]
    with reading_hints():
        for row, steps, text in program.hints:
            role, kind, fields = parsed_hint(text)
            if role == END:
                hint = open_blocks.pop()
                hint.stop, hint.steps = row, range(hint.steps.start, steps)
            elif role in (BEGIN, NOTE):
                hint = Hint(
                    kind, fields, row, row, bool(fields.get("undone")), [], range(steps, steps)
                )
                open_blocks[-1].children.append(hint)
                if role == BEGIN:
                    open_blocks.append(hint)
        (root,) = open_blocks
    return root.children


def blocks_in(
    hints: Sequence[Hint], gates: Stretch, kinds: Container[str], *, empty: bool = False
) -> list[Hint]:
    """Return the outermost hints of these kinds that lie within some gates, in the order they run.

    Those that have no gates are left out, unless the `empty` ones are asked for too.
    """
    found = []
    for hint in hints[bisect_left(hints, gates.start, key=lambda x: x.stop) :]:
        if hint.start > gates.stop:
            break
        if hint.kind not in kinds or hint.start < gates.start or hint.stop > gates.stop:
            found += blocks_in(hint.children, replace(gates, backwards=False), kinds, empty=empty)
        elif empty or hint.start < hint.stop:
            found.append(hint)
    return found[::-1] if gates.backwards else found


def in_order(hints: Sequence[Hint], gates: Stretch, closed: Container[str] = ()) -> Iterator[Hint]:
    """Yield all hints in the order in which they start to run, but none inside a `closed` kind."""
    for hint in hints[::-1] if gates.backwards else hints:
        yield hint
        if hint.kind not in closed:
            yield from in_order(hint.children, gates, closed)


def rows_before(frame: Frame, gates: Stretch) -> int:
    """Return how many rows the frame must run to reach these gates."""
    return frame.rest.stop - gates.stop if gates.backwards else gates.start - frame.rest.start


def literals_on(frame: Frame, qubits: Sequence[int]) -> list[int]:
    return [
        0 if qubit == NONE else x
        for qubit, x in zip(qubits, frame.ends[[*qubits]].tolist(), strict=True)
    ]


def steps_of(gates: Stretch) -> list[Stretch]:
    """Return some gates cut at the starts of the program's steps, in their running order."""
    rows = [row for row, _ in gates.program.steps]
    inner = rows[bisect_left(rows, gates.start + 1) : bisect_left(rows, gates.stop)]
    marks = [gates.start, *dict.fromkeys(inner), gates.stop]
    steps = [replace(gates, start=x, stop=y) for x, y in pairwise(marks)]
    return steps[::-1] if gates.backwards else steps


def drop_table_checks(frame: Frame) -> None:
    """Drop the checks that compare a measured table with its repair, if those hold."""
    program = frame.gates.program
    if program.checks and any(name.endswith(TABLE) for _, name in program.steps):
        frame.drop_checks(outside_tables(frame))


def outside_tables(frame: Frame) -> Callable[[int], bool]:
    """Return a test for the nodes so far that no look-up has made, such as an address's bits."""
    program, nodes = frame.gates.program, frame.graph.nodes
    looks_up = np.zeros(program.row_count + 1, bool)
    ends = [row for row, _ in program.steps[1:]] + [program.row_count]
    for (row, name), end in zip(program.steps, ends, strict=False):
        looks_up[row:end] = name.endswith(TABLE)
    is_outside = ((nodes[:, KIND] == INPUT) | ~looks_up[nodes[:, ORIGIN]]).data
    return lambda node: node < len(is_outside) and is_outside[node]


@contextmanager
def reading_hints() -> Iterator[None]:
    """Turn errors into stalls, since hints are text from a file and may hold anything."""
    try:
        yield
    except _DAMAGE:
        raise Stalled(DAMAGED) from None
