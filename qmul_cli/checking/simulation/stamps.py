"""Passing quickly over the rows of a program that unknown outcomes do not touch.

Plain gates are copied. A few rows that start and end with nothing unknown, such as one measured
uncomputation, are worked out once by Unknowns, and the result is stamped out wherever they recur.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...circuit.rows import CCX, CZ, IF, NONE, RESET, UNLESS, WIRE, WRITES_BIT, H, Row, Rows
from ...support.loops import Loop
from .emitter import Emitter
from .operations import Operations
from .polynomials import TooTangled
from .program import Program

LONGEST = 8  # rows, which hold one measured uncomputation with its markers
# Each stamp is tried at every row that is no plain gate, and a file needs two or three. The tries
# bound the time that is spent on rows which give no stamp.
_MOST_STAMPS, _MOST_TRIES = 16, 1 << 12
# A stamp has up to four qubits and a bit. In its rows, slot k is written _SLOT - k.
_BIT, _SLOT = 4, -2


class _Draft(Emitter):
    """For a stamp, which cannot depend on what else is going on."""

    def borrow(self) -> int:
        raise TooTangled

    def settled_value(self) -> bool:
        raise TooTangled


class Stamps:
    def __init__(self, program: Program) -> None:
        self._program, self._work_ahead = program, program.row_count
        self._tried: set[tuple[Row, ...]] = set()
        # For each stamp: the rows that it takes and those that it gives; their numbers, and the
        # outcomes that it draws.
        self._rows = np.zeros((0, 2, LONGEST, 4), np.int32)
        self._sizes = np.zeros((0, 3), np.int32)
        self._slots = np.zeros(_BIT + 1, np.int32)

    def run(
        self,
        rows: Rows,
        at: int,
        drawn: int,
        busy: NDArray[np.uint8],
        out: Rows,
        notes: NDArray[np.int64],
        count: int,
    ) -> tuple[int, int, int]:
        """Go from row `at` as far as possible, and give the new `at`, `drawn` and `count`.

        `out` is filled from `count`. Its `notes` are each row's origin, and its stamp's outcome.
        """
        arguments = rows, at, drawn, busy, self._rows, self._sizes, self._slots, out, notes, count
        found: tuple[int, int, int] = _pass(0, *arguments, work_ahead=self._work_ahead)
        return found

    def learn(self, rows: Sequence[Row]) -> bool:
        """Make a stamp of the first of these rows, if they allow it and that is yet to be tried."""
        if rows[0][0] not in (H, RESET) or len(self._sizes) == _MOST_STAMPS:
            return False
        rows = _on_slots(rows)
        if rows in self._tried or len(self._tried) == _MOST_TRIES:
            return False
        self._tried.add(rows)
        draft, start = _Draft(self._program, _BIT), 0
        operations = Operations(self._program, draft)
        for stop, row in enumerate(rows, 1):
            if WIRE <= row[0] <= UNLESS:
                continue
            try:
                operations.run(rows[start:stop])
            except TooTangled:
                break
            start = stop
            if operations.unknowns.is_idle:
                return operations.drawn <= 1 and self._add(
                    rows[:stop], draft.rows, operations.drawn
                )
        return False

    def _add(self, taken: Sequence[Row], given: Sequence[Row], drawn: int) -> bool:
        if len(given) > len(taken):
            return False
        stamp = np.zeros((1, 2, LONGEST, 4), np.int32)
        for side, rows in enumerate((taken, given)):
            for k, row in enumerate(rows):
                stamp[0, side, k] = row
                for column in _wire_columns(row):
                    stamp[0, side, k, column] = _SLOT - row[column]
        self._rows = np.concatenate([self._rows, stamp])
        self._sizes = np.concatenate(
            [self._sizes, np.array([[len(taken), len(given), drawn]], np.int32)]
        )
        return True


def _wire_columns(row: Row) -> list[int]:
    columns = (1,) if row[0] == IF else (1, 3) if row[0] in WRITES_BIT else (1, 2, 3)
    return [column for column in columns if row[column] != NONE]


def _on_slots(rows: Sequence[Row]) -> tuple[Row, ...]:
    """Return the first rows with slots for wires.

    They go on for as long as their qubits fit the slots, and they use only a bit that they set.
    """
    qubits: dict[int, int] = {}
    renamed, own_bit, is_marked = [], None, False
    for row in rows:
        new = list(row)
        for column in _wire_columns(row):
            if row[0] == IF or (row[0] in WRITES_BIT and column == 3):
                if own_bit is None and row[0] == WRITES_BIT[0] and not is_marked:
                    own_bit = row[column]
                new[column] = _BIT if row[column] == own_bit else _BIT + 1
            elif (slot := qubits.setdefault(row[column], len(qubits))) < _BIT:
                new[column] = slot
            else:
                new[column] = _BIT + 1
        if _BIT + 1 in new[1:]:
            break
        renamed.append((new[0], new[1], new[2], new[3]))
        is_marked = WIRE <= row[0] <= UNLESS
    return tuple(renamed)


@Loop
def _pass(
    rows: Any,
    i: int,
    drawn: int,
    busy: Any,
    stamps: Any,
    sizes: Any,
    slots: Any,
    out: Any,
    notes: Any,
    count: int,
) -> tuple[int, int, int]:
    while i < len(rows):
        op, a, b, c = rows[i, 0], rows[i, 1], rows[i, 2], rows[i, 3]
        if op <= CCX or op == CZ:
            if busy[a] or busy[b] or busy[c]:  # NONE picks one that never is
                break
            out[count, 0], out[count, 1], out[count, 2], out[count, 3] = op, a, b, c
            notes[count, 0], notes[count, 1] = i, NONE
            i, count = i + 1, count + 1
            continue
        fits = False
        for stamp in range(len(sizes)):
            fits = op == stamps[stamp, 0, 0, 0] and i + sizes[stamp, 0] <= len(rows)
            for slot in range(_BIT + 1):
                slots[slot] = NONE
            for k in range(4 * sizes[stamp, 0] if fits else 0):
                wanted, found = stamps[stamp, 0, k >> 2, k & 3], rows[i + (k >> 2), k & 3]
                if k & 3 and wanted <= _SLOT:
                    slot = _SLOT - wanted
                    if slots[slot] == NONE and found != NONE:
                        for other in range(slot if slot < _BIT else 0):
                            fits = fits and slots[other] != found
                        fits = fits and (slot == _BIT or not busy[found])
                        slots[slot] = found
                    fits = fits and found == slots[slot] != NONE
                else:
                    fits = found == wanted
                if not fits:
                    break
            if fits:
                for k in range(sizes[stamp, 1]):
                    for column in range(4):
                        cell = stamps[stamp, 1, k, column]
                        out[count, column] = (
                            slots[_SLOT - cell] if column and cell <= _SLOT else cell
                        )
                    notes[count, 0], notes[count, 1] = i, drawn if sizes[stamp, 2] else NONE
                    count += 1
                i, drawn = i + sizes[stamp, 0], drawn + sizes[stamp, 2]
                break
        if not fits:
            break
    return i, drawn, count
