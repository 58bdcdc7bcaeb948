"""Going through a circuit's rows: by operation, by step, or in blocks of a good size."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .rows import BARRIER, BLOCK_ROWS, IF, NONE, STEP, UNLESS, WIRE, WRITES_BIT, Row, Rows


class RowOperation(NamedTuple):
    """One operation with its marker rows gathered. A STEP has its number in `bit`."""

    op: int
    qubits: list[int]
    bit: int = NONE
    condition: Sequence[Row] = ()


def is_counted(op: NDArray[np.int32]) -> NDArray[np.bool_]:
    """Return which opcodes are gates, measurements or resets, and not barriers or markers."""
    return (op < BARRIER) | (op > STEP)


def qubit_cells(rows: Rows) -> NDArray[np.bool_]:
    """Return which cells hold a qubit, and not an opcode, a bit or some other number."""
    cells: NDArray[np.bool_] = rows != NONE
    cells[:, 0] = cells[np.isin(rows[:, 0], (IF, UNLESS, STEP))] = False
    cells[np.isin(rows[:, 0], WRITES_BIT), 2:] = False
    return cells


def operations(blocks: Iterable[Rows]) -> Iterator[RowOperation]:
    """Walk the operations one by one: the slow and simple view of the rows."""
    qubits: list[int] = []
    condition: list[Row] = []
    for block in blocks:
        for op, first, second, third in block.tolist():
            if op == WIRE:
                qubits.append(first)
            elif op in (IF, UNLESS):
                condition.append((op, first, second, third))
            elif op == STEP:
                yield RowOperation(STEP, [], first)
            else:
                bit, used = (
                    (third, (first,)) if op in WRITES_BIT else (NONE, (first, second, third))
                )
                qubits += [wire for wire in used if wire != NONE]
                yield RowOperation(op, qubits, bit, condition)
                qubits, condition = [], []


def split_at_steps(blocks: Iterable[Rows]) -> Iterator[Rows | int]:
    """Yield the same rows, with each STEP row given as its number, or a hint's as ~k."""
    for block in blocks:
        start = 0
        for at in [*np.flatnonzero(block[:, 0] == STEP).tolist(), len(block)]:
            if at > start:
                yield block[start:at]
            if at < len(block):
                yield int(block[at, 1])
            start = at + 1


def joined(blocks: Iterable[Rows]) -> Iterator[Rows]:
    """Yield the same rows, with small blocks joined so that each is worth a call to numpy."""
    waiting: list[Rows] = []
    count = 0
    for block in blocks:
        waiting.append(block)
        count += len(block)
        if count >= BLOCK_ROWS:
            yield np.concatenate(waiting) if len(waiting) > 1 else block
            waiting, count = [], 0
    if count:
        yield np.concatenate(waiting)
