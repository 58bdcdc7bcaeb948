"""Turning measurements, bits and conditions into checks that cover every outcome at once.

unknowns.py has the argument. What is left is a reversible program, which the simulator runs and the
prover reads. A check that fails is no fault yet, since the checks may ask for more than is needed.

Some checks ask only that a value is the same on every input. One start that the claim allows, the
reference, settles which value that is.
"""

from collections import deque
from collections.abc import Container, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...circuit.model import Circuit
from ...circuit.rows import NONE, UNLESS, WIRE, Row, Rows, as_rows
from ...support import progress
from . import sliced
from .emitter import Emitter
from .fusion import fuse, row_in_circuit
from .operations import Operations
from .polynomials import Monomial, TooTangled
from .program import Program, Reference
from .stamps import LONGEST, Stamps
from .traceable import ERASE_NOT

# The new program may have so many rows for each old one, and so many more. That bounds its memory.
# Past this, the outcomes are sampled instead.
_ROWS_A_ROW, _LEAST_ROWS = 64, 1 << 18


def for_all_outcomes(
    circuit: Circuit, garbage: Container[int] = (), reference: Reference = ()
) -> Program:
    """Return the circuit's program, with checks in place of measurements if that can be done."""
    program = replace(fuse(circuit), reference=reference)
    if not (program.sliceable and program.is_classical):
        return program
    rewriter, blocks, count = _Rewriter(program), [], 0
    marks = deque(sorted({mark[0] for mark in (*program.steps, *program.hints)}))
    moved = {}  # the new row of each step and hint, by its old one
    try:
        for part in rewriter.parts(garbage):
            if len(part.rows):
                while marks and marks[0] <= part.origins[-1]:
                    row = marks.popleft()
                    moved[row] = count + int(np.searchsorted(part.origins, row))
                blocks.append(part.rows)
                count += len(part.rows)
    except TooTangled:
        return fuse(circuit)
    return replace(
        program,
        blocks=blocks,
        steps=[(moved.get(row, count), name) for row, name in program.steps],
        hints=[(moved.get(row, count), steps, text) for row, steps, text in program.hints],
        wires=rewriter.wires,
        draws=0,
        measurements=0,
        checks=True,
    )


def origin(program: Program, row: int, garbage: Container[int]) -> tuple[int | None, Monomial]:
    """Return the circuit's row that a program's came from, and the outcomes that it checks.

    These are seldom wanted, so the program is made again to find them.
    """
    monomial: Monomial = frozenset()
    parts: Iterable[_Part] = ()
    if program.checks:
        again = replace(fuse(program.circuit), reference=program.reference)
        parts = _Rewriter(again).parts(garbage)
    for part in parts:
        if row < len(part.rows):
            own = frozenset([int(part.drawn[row])] if part.drawn[row] != NONE else [])
            monomial = part.monomials.get(row, own)
            row = int(part.origins[row])
            break
        row -= len(part.rows)
    return row_in_circuit(program, row), monomial


class _Part(NamedTuple):
    """New rows; for each, the old row that it came from, and the outcome that its stamp draws."""

    rows: Rows
    origins: NDArray[np.int64]
    drawn: NDArray[np.int64]
    monomials: dict[int, Monomial]


class _Rewriter(Emitter):
    """It uses up the program's blocks, so that the two programs are never both whole."""

    def __init__(self, program: Program) -> None:
        super().__init__(program, program.wires)
        self._program, self._stamps = program, Stamps(program)
        self._operations, self._settler = Operations(program, self), sliced.Settler(program)
        self._room = _LEAST_ROWS + _ROWS_A_ROW * program.row_count
        self._done: list[_Part] = []
        self._start = self._at = 0  # the block's first row, and the row within it
        # The rows that the stamps have given, and how many of those stand before each of `rows`.
        self._out, self._notes = as_rows([]), np.empty((0, 2), np.int64)
        self._count = self._flushed = 0
        self._places: list[tuple[int, int]] = []

    def parts(self, garbage: Container[int]) -> Iterator[_Part]:
        blocks = self._program.blocks
        with progress.bar("preparing outcomes", self._program.row_count, " gates") as advance:
            while blocks:
                block = blocks.pop(0)
                self._rewrite(block)
                yield from self._done
                self._done.clear()
                self._start, self._at = self._start + len(block), 0
                advance(len(block))
        self._operations.unknowns.end(garbage)
        self._flush()
        yield from self._done

    def settled_value(self) -> bool:
        self._flush()
        return bool(self._done[-1].rows[-1, 0] == ERASE_NOT)

    def _rewrite(self, block: Rows) -> None:
        operations = self._operations
        self._out, self._notes = np.empty_like(block), np.empty((len(block), 2), np.int64)
        self._count = self._flushed = 0
        while True:
            self._place()
            self._at, operations.drawn, count = self._stamps.run(
                block, self._at, operations.drawn, self.busy, self._out, self._notes, self._count
            )
            if count > self._count:
                self.seal()
            self._count = count
            if self._at == len(block):
                break
            stop = self._at + 1
            while WIRE <= block[stop - 1, 0] <= UNLESS:
                stop += 1
            ahead: list[Row] = block[self._at : max(stop, self._at + LONGEST)].tolist()
            if not self._stamps.learn(ahead):
                operations.run(ahead[: stop - self._at])
                self._place()
                self._at = stop
        self._flush()

    def _place(self) -> None:
        """Note where the rows go that the last operation has given."""
        self._places += [(self._count, self._at)] * (len(self.rows) - len(self._places))
        if len(self.rows) > self._room:
            raise TooTangled

    def _flush(self) -> None:
        self._place()
        stamped = slice(self._flushed, self._count)
        rows, (origins, drawn), monomials = self._out[stamped], self._notes[stamped].T, {}
        if self.rows:
            before, ats = np.array(self._places).T
            before -= self._flushed
            rows = np.insert(rows, before, np.array(self.rows, np.int32), axis=0)
            origins, drawn = np.insert(origins, before, ats), np.insert(drawn, before, NONE)
            monomials = {k + int(before[k]): about for k, about in self.monomials.items()}
        rows = rows.copy() if rows.base is not None else rows
        self._settler.settle(rows, self.wires)
        self._done.append(_Part(rows, origins + self._start, drawn, monomials))
        self._room -= len(rows)
        self.rows, self.monomials, self._places, self._flushed = [], {}, [], self._count
        self.seal()
