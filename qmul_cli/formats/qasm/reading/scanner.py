"""The compiled inner loop of the plain reader, for large files and for many small ones.

It takes only gates, measurements and one-bit conditions on single indexed wires, and only with
names that statements.py has already accepted. At anything else it stops, so that every error and
every rare form has one home. Its helpers return the position after what they took, or -1.
"""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np
from numba.extending import register_jitable

from ....circuit.model import Register
from ....circuit.rows import BLOCK_ROWS, IF, MEASURE, NONE, Rows
from ....support.limits import STATEMENT_BYTES
from ....support.loops import jit

F = TypeVar("F")

# The table of names. Each slot holds a name's place in the pool, its length, and its meaning: for
# a gate the opcode and the number of qubits, for a register its start and size.
_SLOTS, _POOL_BYTES = 1 << 14, 1 << 20
_GATE, _QUBITS, _BITS, _SPLIT_BITS = 1, 2, 3, 4
_KIND, _PLACE, _LENGTH, _FIRST, _SECOND = range(5)
_LONGEST_BLOCK = 64  # rows

_SPACE, _TAB, _NEWLINE, _SLASH, _ZERO, _NINE, _EQUALS, _COMMA, _END = b" \t\n/09=,;"
_OPEN, _CLOSE, _OPEN_INDEX, _CLOSE_INDEX, _OPEN_BLOCK, _CLOSE_BLOCK = b"()[]{}"
_IN_NAME = np.array([k < 128 and (chr(k).isalnum() or chr(k) == "_") for k in range(256)])
_WORD_IF, _WORD_MEASURE, _WORD_ARROW, _WORD_EQUAL, _WORD_STEP, _WORD_HINT = (
    tuple(word) for word in (b"if", b"measure ", b"->", b"==", b"// step ", b"// hint: ")
)

# Without numba's reference counts, which cost more than the scanning, helpers cannot allocate.
_helper: Callable[[F], F] = register_jitable(_nrt=False, forceinline=True)
_routine: Callable[[F], F] = register_jitable(_nrt=False)


class Scanner:
    """The table of known names, and the loop that uses it."""

    def __init__(self) -> None:
        self._slots = np.zeros((_SLOTS, 5), np.int64)
        self._pool = np.zeros(_POOL_BYTES, np.uint8)
        self._pooled = 0
        self._known: dict[tuple[int, bytes], int] = {}
        self._rows = np.empty((BLOCK_ROWS + _LONGEST_BLOCK, 4), np.int32)

    def learn(
        self, gates: Iterable[tuple[str, int, int]], registers: Iterable[tuple[Register, bool]]
    ) -> None:
        for text, op, qubits in gates:
            self._insert(_GATE, text.encode(), op, qubits)
        for register, quantum in registers:
            kind = _QUBITS if quantum else _SPLIT_BITS if register.split else _BITS
            self._insert(kind, register.name.encode(), register.start, register.size)

    def scan(self, text: bytes, at: int, version: int, room: int) -> tuple[int, Rows]:
        """Read from `at` in text that ends in a zero byte: where it stopped, and the rows."""
        table = self._slots, self._pool
        at, count = _scan(np.frombuffer(text, np.uint8), at, table, version, self._rows, room)
        return at, self._rows[:count].copy()

    def _insert(self, kind: int, name: bytes, first: int, second: int) -> None:
        if (kind, name) not in self._known:
            end = self._pooled + len(name)
            if len(self._known) >= _SLOTS // 2 or end > _POOL_BYTES:
                return  # statements with this name take the slow way
            slot = _hash(name, 0, len(name))
            while self._slots[slot, _KIND]:
                slot = (slot + 1) % _SLOTS
            self._pool[self._pooled : end] = list(name)
            self._slots[slot, :_FIRST] = kind, self._pooled, len(name)
            self._known[kind, name], self._pooled = slot, end
        self._slots[self._known[kind, name], _FIRST:] = first, second


@_helper
def _hash(text: Any, start: int, end: int) -> int:
    """Return a name's first slot. Any odd factors would do; the last is Knuth's for 16 bits."""
    value = 0
    for i in range(start, end):
        value = (value * 131 + text[i]) & 0xFFFFFFF
    return (value * 40503 >> 4) & (_SLOTS - 1)


@_helper
def _find(text: Any, start: int, end: int, table: Any, kind: int) -> int:
    """Return the slot of the name text[start:end] of this kind."""
    slots, pool = table
    slot = _hash(text, start, end)
    while slots[slot, _KIND]:
        if slots[slot, _KIND] == kind and slots[slot, _LENGTH] == end - start:
            i, shift = start, slots[slot, _PLACE] - start
            while i < end and text[i] == pool[i + shift]:
                i += 1
            if i == end:
                return slot
        slot = (slot + 1) & (_SLOTS - 1)
    return -1


@_helper
def _spaces(text: Any, at: int) -> int:
    while text[at] == _SPACE or text[at] == _NEWLINE or text[at] == _TAB:
        at += 1
    return at


@_helper
def _name(text: Any, at: int) -> int:
    while _IN_NAME[text[at]]:
        at += 1
    return at


@_helper
def _sign(text: Any, at: int, char: int) -> int:
    """Take one character, after any spaces."""
    if at < 0:
        return -1
    at = _spaces(text, at)
    return at + 1 if text[at] == char else -1


@_helper
def _word(text: Any, at: int, word: Any) -> int:
    """Take several characters, after any spaces."""
    if at < 0:
        return -1
    at = _spaces(text, at)
    for char in word:
        if text[at] != char:
            return -1
        at += 1
    return at


@_helper
def _number(text: Any, at: int) -> tuple[int, int]:
    if at < 0:
        return -1, 0
    start = at = _spaces(text, at)
    value = 0
    while _ZERO <= text[at] <= _NINE:
        value = value * 10 + (text[at] - _ZERO)
        at += 1
    if at == start or at > start + 10 or (text[start] == _ZERO and at > start + 1):
        return -1, 0
    return at, value


@_helper
def _register(text: Any, at: int, table: Any, kind: int) -> tuple[int, int, int]:
    """Take a register's name. Return the position after it, and the register's start and size."""
    if at < 0:
        return -1, 0, 0
    slots = table[0]
    start = _spaces(text, at)
    at = _name(text, start)
    slot = _find(text, start, at, table, kind)
    if slot >= 0:
        return at, slots[slot, _FIRST], slots[slot, _SECOND]
    if kind == _BITS:
        stem = at
        while stem > start and _ZERO <= text[stem - 1] <= _NINE:
            stem -= 1
        slot = _find(text, start, stem, table, _SPLIT_BITS)
        end, number = _number(text, stem)
        if slot >= 0 and end == at and number < slots[slot, _SECOND]:
            return at, slots[slot, _FIRST] + number, 1
    return -1, 0, 0


@_helper
def _wire(text: Any, at: int, table: Any, kind: int) -> tuple[int, int]:
    """Take name[index]. Return the position after it, and the wire's number."""
    at, start, size = _register(text, at, table, kind)
    at, index = _number(text, _sign(text, at, _OPEN_INDEX))
    return _sign(text, at, _CLOSE_INDEX) if index < size else -1, start + index


@_helper
def _put(rows: Any, row: int, op: int, first: int, second: int, third: int) -> None:
    rows[row, 0], rows[row, 1], rows[row, 2], rows[row, 3] = op, first, second, third


@_routine
def _gate(text: Any, at: int, table: Any, rows: Any, row: int) -> int:
    start = _spaces(text, at)
    at = _name(text, start)
    if text[at] == _OPEN:
        while text[at] != _CLOSE and text[at] != 0:
            at += 1
        if text[at] == 0:
            return -1
        at += 1
    slot = _find(text, start, at, table, _GATE)
    if slot < 0:
        return -1
    _put(rows, row, table[0][slot, _FIRST], NONE, NONE, NONE)
    for column in range(1, table[0][slot, _SECOND] + 1):
        at, wire = _wire(text, at if column == 1 else _sign(text, at, _COMMA), table, _QUBITS)
        if at < 0 or wire == rows[row, 1] or wire == rows[row, 2]:
            return -1
        rows[row, column] = wire
    return _sign(text, at, _END)


@_routine
def _measurement(text: Any, at: int, table: Any, version: int, rows: Any, row: int) -> int:
    end, qubit = _wire(text, _word(text, at, _WORD_MEASURE), table, _QUBITS)
    end, bit = _wire(text, _word(text, end, _WORD_ARROW), table, _BITS)
    if end < 0 and version == 3:
        end, bit = _wire(text, at, table, _BITS)
        end = _word(text, _sign(text, end, _EQUALS), _WORD_MEASURE)
        end, qubit = _wire(text, end, table, _QUBITS)
    _put(rows, row, MEASURE, qubit, NONE, bit)
    return _sign(text, end, _END)


@_routine
def _conditional(
    text: Any, at: int, table: Any, version: int, rows: Any, row: int
) -> tuple[int, int]:
    """Take an `if` on one bit, and its gates. Return the position after them, and the next row."""
    start = _sign(text, _word(text, at, _WORD_IF), _OPEN)
    at, bit = _wire(text, start, table, _BITS)
    if at < 0:
        at, bit, size = _register(text, start, table, _BITS)
        if size != 1:
            return -1, row
    compared, value = _number(text, _word(text, at, _WORD_EQUAL))
    if compared < 0 and version == 3:
        compared, value = at, 1
    at = _sign(text, compared, _CLOSE)
    if at < 0 or value > 1:
        return -1, row
    inside = _sign(text, at, _OPEN_BLOCK) if version == 3 else -1
    at = max(at, inside)
    for last in range(row + 1, row + _LONGEST_BLOCK, 2):
        _put(rows, last - 1, IF, bit, value, NONE)
        at = _gate(text, at, table, rows, last)
        if at < 0 or inside < 0:
            return at, last + 1
        if _sign(text, at, _CLOSE_BLOCK) >= 0:
            return _sign(text, at, _CLOSE_BLOCK), last + 1
    return -1, row


@jit
def _scan(text: Any, at: int, table: Any, version: int, rows: Any, room: int) -> tuple[int, int]:
    count = 0
    while count < room - _LONGEST_BLOCK:
        at = _spaces(text, at)
        if text[at] == _SLASH and text[at + 1] == _SLASH:
            if _word(text, at, _WORD_STEP) >= 0 or _word(text, at, _WORD_HINT) >= 0:
                break
            end = at
            while text[end] != _NEWLINE and text[end] != 0:
                end += 1
            if text[end] == 0:
                break
            at = end
            continue
        end, filled = _gate(text, at, table, rows, count), count + 1
        if end < 0:
            end = _measurement(text, at, table, version, rows, count)
        if end < 0:
            end, filled = _conditional(text, at, table, version, rows, count)
        if end < 0 or end - at > STATEMENT_BYTES:
            break
        at, count = end, filled
    return at, count
