"""Turning a circuit into a program that maps basis states to basis states, where it can.

A run of gates on at most three qubits often only permutes basis states and adds phases, although
its H gates alone do not. Each distinct run is multiplied out once, from the gates' matrices, and
becomes one table. Nothing here knows how qmul expands a Toffoli.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...circuit.gateset import matrix, on_slots
from ...circuit.model import Circuit
from ...circuit.permutations import Matrix
from ...circuit.rows import (
    BARRIER,
    CCX,
    CZ,
    IF,
    MEASURE,
    NEGATE,
    NONE,
    RESET,
    STEP,
    UNLESS,
    WIRE,
    H,
    Rows,
    X,
    as_rows,
)
from ...circuit.walking import joined, split_at_steps
from ...support.loops import Loop
from .gathering import Order, gathering_order, reordered
from .lanes import ROUNDING_BUDGET
from .lifetimes import mark_lifetimes
from .program import Program, open_controls, wide_x_controls
from .traceable import EXACT, FIRST_TABLE, NEAR, eighths

# Gates that may fuse into one. A Toffoli in Clifford+T has under 20, and a longer look costs time.
_LONGEST_RUN = 64
# Distinct runs whose products are remembered. Arbitrary angles would otherwise fill the memory.
_NODES = 4096
# The columns of the tree of runs. A key is a gate's opcode, and then two bits for each slot.
_KEY, _CHILD, _SIBLING, _TABLE = range(4)
_UNUSED_SLOT = 3

Origins = range | NDArray[np.int64]


def fuse(circuit: Circuit) -> Program:
    """Return the circuit's program, with its measurements and conditions as they are."""
    program = _fused(circuit, None, NEAR)
    if program.obstacle is not None and (order := gathering_order(circuit)) is not None:
        return _fused(circuit, order, NEAR)
    return program


def _fused(circuit: Circuit, order: Order | None, tolerance: float) -> Program:
    runs = _Runs(reordered(circuit, order), tolerance)
    blocks = [*joined(block for block, _ in runs.fused())]  # steps may have cut them short
    if (rounded := runs.rounded(blocks)) > ROUNDING_BUDGET:
        return _fused(circuit, order, EXACT)
    program = Program(
        blocks,
        circuit.num_qubits,
        circuit.kinds,
        runs.tables,
        runs.steps,
        runs.hints,
        circuit=circuit,
        tolerance=tolerance,
        rounded=rounded,
        order=order,
    )
    counts, obstacles = _counts(program), []
    if counts[MEASURE:WIRE].any() or counts[IF]:
        program.is_classical, lone = True, mark_lifetimes(circuit, blocks)
        if lone is not None:
            obstacles.append(lone)
        if counts[STEP:].any():  # some of these may have become H
            counts = _counts(program)
    others = [
        op
        for op in np.flatnonzero(counts).tolist()
        if not (op <= CCX or CZ <= op <= STEP or (op == H and program.is_classical))
    ]
    if mixing := [op for op in others if wide_x_controls(circuit.kinds[op]) is None]:
        obstacles.append(_first_row(blocks, mixing))
    program.obstacle = min(obstacles, default=None)
    program.sliceable = not obstacles and all(
        open_controls(circuit.kinds[op]) is not None for op in others
    )
    program.measurements = int(counts[MEASURE])
    program.draws = int(counts[H] if program.sliceable else counts[MEASURE] + counts[RESET])
    return program


def row_in_circuit(program: Program, row: int) -> int | None:
    """Return the circuit's row at which a row of its fused program starts."""
    for block, origins in _Runs(
        reordered(program.circuit, program.order), program.tolerance
    ).fused():
        if row < len(block):
            return int(origins[row] if program.order is None else program.order[origins[row]])
        row -= len(block)
    return None


def _first_row(blocks: list[Rows], ops: list[int]) -> int:
    start = 0
    for block in blocks:
        if (found := np.isin(block[:, 0], ops)).any():
            break
        start += len(block)
    return start + int(found.argmax())


def _counts(program: Program) -> NDArray[np.int64]:
    """Count the rows by opcode, leaving out tables, and blocks with only X, CX and CCX."""
    counts = np.zeros(len(program.circuit.kinds), np.int64)
    for block in program.blocks:
        if (op := block[:, 0]).max() > CCX:
            counts += np.bincount(np.maximum(op, X), minlength=len(counts))
    return counts


class _Runs:
    """A tree of the runs met so far. Each node is a run, and its children are one gate longer."""

    def __init__(self, circuit: Circuit, tolerance: float) -> None:
        self._tolerance = tolerance
        self._errors: list[float] = []  # how far each table is from its run
        self.tables: list[Matrix] = []
        self.steps: list[tuple[int, str]] = []
        self.hints: list[tuple[int, int, str]] = []
        self._circuit = circuit
        self._tree = np.full((_NODES, 4), NONE, np.int64)
        self._products: list[Matrix] = [np.eye(8, dtype=np.complex128)]

    def fused(self) -> Iterator[tuple[Rows, Origins]]:
        """Yield blocks, and the circuit's row at which each of their rows starts."""
        rest, waiting = as_rows([]), np.empty(0, np.int64)
        count = taken = 0
        for block in split_at_steps(self._circuit.walk("preparing")):
            if isinstance(block, int):
                row = count + len(self._fuse(rest, 0)[0])
                if block >= 0:
                    self.steps.append((row, self._circuit.steps[block]))
                elif self._circuit.hints:
                    self.hints.append((row, len(self.steps), self._circuit.hints[~block]))
                taken += 1
                continue
            origins: Origins = range(taken, taken + len(block))
            taken += len(block)
            if len(rest) or block[:, 0].max(initial=X) > CCX:
                rows, numbers = np.concatenate([rest, block]), np.arange(taken - len(block), taken)
                block, firsts, at = self._fuse(rows, _LONGEST_RUN)
                numbers = np.concatenate([waiting, numbers])
                origins, rest, waiting = numbers[firsts], rows[at:], numbers[at:]
            if len(block):
                count += len(block)
                yield block, origins
        block, firsts, _ = self._fuse(rest, 0)
        if len(block):
            yield block, waiting[firsts]

    def rounded(self, blocks: list[Rows]) -> float:
        """Bound how far the tables, all together, are from the gates that they replace."""
        if self._tolerance == EXACT or max(self._errors, default=0) <= EXACT:
            return 0.0
        errors = np.where(np.greater(self._errors, EXACT), self._errors, 0)
        ops = (block[:, 0] for block in blocks)
        return float(sum(errors[FIRST_TABLE - op[op <= FIRST_TABLE]].sum() for op in ops))

    def _fuse(self, rows: Rows, held_back: int) -> tuple[Rows, NDArray[np.int32], int]:
        """Return the fused rows, where each starts, and where a run starts that may yet go on."""
        out, firsts = np.empty_like(rows), np.empty(len(rows), np.int32)
        at = count = 0
        work = len(rows)
        while len(rows):
            at, count, node, key = _fuse_rows(
                work,
                rows=rows,
                i=at,
                stop=len(rows) - held_back,
                tree=self._tree,
                full=len(self._products) == _NODES,
                out=out,
                firsts=firsts,
                count=count,
                work_ahead=self._circuit.row_count or 0,
            )
            if node == NONE:
                break
            self._grow(node, key)
            work = 0
        return out[:count].copy(), firsts[:count], at

    def _grow(self, parent: int, key: int) -> None:
        kind = self._circuit.kinds[key >> 6]
        slots = [key >> shift & 3 for shift in (4, 2, 0)][: kind.qubits]
        product = on_slots(matrix(kind), slots, 3) @ self._products[parent]
        table = NONE
        if (found := eighths(product)) is not None:
            targets, turns = found
            exact = np.zeros_like(product)
            exact[targets, np.arange(8)] = product[targets[0], 0] * np.exp(0.25j * np.pi * turns)
            if (error := np.abs(product - exact).sum(axis=0).max()) <= self._tolerance:
                table = len(self.tables)
                self.tables.append(exact)
                self._errors.append(error)
        self._tree[len(self._products)] = key, NONE, self._tree[parent, _CHILD], table
        self._tree[parent, _CHILD] = len(self._products)
        self._products.append(product)


@Loop
def _fuse_rows(
    rows: Any,
    i: int,
    stop: int,
    tree: Any,
    full: bool,
    out: Any,
    firsts: Any,
    count: int,
) -> tuple[int, int, int, int]:
    """Fuse from row i to about `stop`, or to a run that the tree lacks.

    Return the next row, the number of rows written, and that run's node and last key.
    """
    total = len(rows)
    while i < total:
        before = rows[i - 1, 0] if i else X
        marked = WIRE <= before <= UNLESS
        if i >= stop and not marked:
            break
        op, a, b, c = rows[i, 0], rows[i, 1], rows[i, 2], rows[i, 3]
        taken = 1
        if op == BARRIER or op == NEGATE:
            while count and WIRE <= out[count - 1, 0] <= UNLESS:
                count -= 1
            i += 1
            continue
        if (CCX < op < CZ or op > STEP) and before != WIRE:
            tests = 0  # a run goes on only through gates with the same ones
            while tests < i and IF <= rows[i - tests - 1, 0] <= UNLESS:
                tests += 1
            node, first, second, third = 0, NONE, NONE, NONE
            for j in range(i, min(total, i + _LONGEST_RUN), tests + 1):
                key = int(rows[j, 0])
                for k in range(4, 4 * tests + 4):
                    if rows[j - (k >> 2), k & 3] != rows[i - (k >> 2), k & 3]:
                        key = STEP
                if MEASURE <= key <= STEP:
                    break
                for column in range(1, 4):
                    wire = rows[j, column]
                    if wire == NONE:
                        key = key * 4 + _UNUSED_SLOT
                    elif first == wire or first == NONE:
                        first, key = wire, key * 4
                    elif second == wire or second == NONE:
                        second, key = wire, key * 4 + 1
                    elif third == wire or third == NONE:
                        third, key = wire, key * 4 + 2
                    else:
                        key = NONE
                        break
                if key == NONE:
                    break
                child = tree[node, _CHILD]
                while child != NONE and tree[child, _KEY] != key:
                    child = tree[child, _SIBLING]
                if child == NONE:
                    if full:
                        break
                    return i, count, node, key
                node = child
                if tree[node, _TABLE] != NONE:
                    op, a, b, c = FIRST_TABLE - tree[node, _TABLE], first, second, third
                    taken = j - i + 1
                    break
        out[count, 0], out[count, 1], out[count, 2], out[count, 3] = op, a, b, c
        firsts[count] = i
        count += 1
        i += taken
    return i, count, NONE, NONE
