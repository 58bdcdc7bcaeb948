"""The compiled inner loop of the kickmix reader, for large files.

It takes comments and right uses of OPERATIONS. At any other line it stops, so that every error and
every rare form has one home, in reader.py.
"""

from typing import Any

import numpy as np

from ...circuit.rows import BLOCK_ROWS, IF, MEASURE, NONE, RESET, H, as_rows
from ...support import limits
from ...support.limits import CLASSICAL_BITS, QUBITS, STATEMENT_BYTES
from ...support.loops import jit
from ..assembler import Assembler, Condition
from .registers import Registers
from .syntax import OPERATIONS

_SPACE, _TAB, _NEWLINE, _HASH, _ZERO, _NINE, _Q, _B, _I, _F = b" \t\n#09qbif"
_LONGEST_NAME = 10  # of 6 bits a character
_MOST_ROWS_A_LINE = 3 * (limits.NESTING + 2)


class KickmixScanner:
    def __init__(self, assembler: Assembler, registers: Registers) -> None:
        self._assembler, self._registers = assembler, registers
        self._rows = np.empty((BLOCK_ROWS, 4), np.int32)
        self._table = np.array(
            [
                (_key(name), assembler.opcode(kind), kind.qubits, writes_bit)
                for name, (kind, writes_bit) in OPERATIONS.items()
            ],
            np.int64,
        )

    def scan(self, text: bytes, at: int, condition: Condition) -> tuple[int, int]:
        """Read from `at` in whole lines: where it stopped, and how many lines that was."""
        registers, rows = self._registers, self._rows[: max(0, self._assembler.room)]
        at, lines, count, qubits, bits = _scan(
            np.frombuffer(text, np.uint8),
            at,
            self._table,
            as_rows(condition),
            registers.gap,
            registers.shift,
            rows,
        )
        registers.qubits, registers.bits = max(registers.qubits, qubits), max(registers.bits, bits)
        if count:
            self._assembler.rows.extend(rows[:count].copy())
        return at, lines


def _key(name: str) -> int:
    return sum(ord(char) - _SPACE << 6 * k for k, char in enumerate(reversed(name)))


@jit
def _scan(
    text: Any, start: int, table: Any, outer: Any, gap: int, shift: int, rows: Any
) -> tuple[int, int, int, int, int]:
    lines = count = qubits = bits = 0
    wires = np.empty(5, np.int64)  # three qubits, the bit that is written, and the one tested
    while start < len(text) and count < len(rows) - _MOST_ROWS_A_LINE:
        at = start
        while text[at] == _SPACE or text[at] == _TAB:
            at += 1
        key, first = 0, at
        while _ZERO <= text[at] < _SPACE + 64 and at < first + _LONGEST_NAME:
            key, at = key << 6 | text[at] - _SPACE, at + 1
        entry = 0
        while entry < len(table) and table[entry, 0] != key:
            entry += 1
        is_right = entry < len(table) or not key
        for slot in range(5):
            wires[slot] = NONE
            if not (key and is_right) or (slot < 3 and slot >= table[entry, 2]):
                continue
            if slot == 3 and not table[entry, 3]:
                continue
            if slot == 4:
                if text[at] != _SPACE or text[at + 1] != _I or text[at + 2] != _F:
                    continue
                at += 3
            first = at
            while text[at] == _SPACE or text[at] == _TAB:
                at += 1
            if at == first or text[at] != (_Q if slot < 3 else _B):
                is_right = False
                continue
            number, at, first = 0, at + 1, at + 1
            while _ZERO <= text[at] <= _NINE and at < first + 10:
                number, at = 10 * number + text[at] - _ZERO, at + 1
            is_right = at > first and number < (QUBITS if slot < 3 else CLASSICAL_BITS)
            wires[slot] = number + shift if slot >= 3 and number >= gap else number
        while text[at] == _SPACE or text[at] == _TAB:
            at += 1
        if text[at] == _HASH:
            while text[at] != _NEWLINE:
                at += 1
        a, b, c, written, tested = wires[0], wires[1], wires[2], wires[3], wires[4]
        if (b != NONE and a == b) or (c != NONE and (c == a or c == b)):
            is_right = False
        if written != NONE:
            is_right &= written != tested
            for k in range(len(outer)):
                is_right &= written != outer[k, 1]
        if not is_right or text[at] != _NEWLINE or at - start > STATEMENT_BYTES:
            break
        start, lines = at + 1, lines + 1
        if not key:
            continue
        qubits, bits = max(qubits, a + 1, b + 1, c + 1), max(bits, written + 1, tested + 1)
        op = table[entry, 1]
        for part in range(3 if op == MEASURE else 1):
            for k in range(len(outer) + (tested != NONE)):
                rows[count, 0], rows[count, 2], rows[count, 3] = IF, 1, NONE
                rows[count, 1] = outer[k, 1] if k < len(outer) else tested
                count += 1
            rows[count, 0], rows[count, 1], rows[count, 2] = op, a, b
            rows[count, 3] = c if written == NONE else written
            if op == MEASURE and part != 1:
                rows[count, 0], rows[count, 3] = RESET if part else H, NONE
            count += 1
    return start, lines, count, qubits, bits
