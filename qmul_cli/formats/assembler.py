"""Collecting what a reader finds into a Circuit, within the limits."""

import logging
import re
from array import array
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from ..circuit.hints import HINT, PREFIX
from ..circuit.model import Circuit, Register
from ..circuit.rows import (
    BARRIER,
    BLOCK_ROWS,
    MEASURE,
    NONE,
    STEP,
    WIRE,
    WRITES_BIT,
    Kind,
    Row,
    Rows,
    Wires,
    as_rows,
)
from ..circuit.walking import is_counted
from ..support import limits
from ..support.errors import QmulError, printable

Condition = Sequence[Row]

EXPANDED = "operations from expanding definitions, loops, broadcasts and conditions"

_NUMBERED = re.compile(r"(.*\D)(0|[1-9]\d{0,9})")
_LINES_A_WARNING = 3  # more places of the same warning would only fill the screen

_log = logging.getLogger("qmul")


class Found(Exception):
    """The statement that makes the row which is sought. Its text is the file and the line."""


def implied_rows(operations: int, condition: Condition) -> int:
    """Return a statement's rows beyond the one gate and one-bit condition that it spells out."""
    spelled_out = 2 if condition else 1
    return max(0, operations * (1 + len(condition)) - spelled_out)


class RowBuffer:
    """Rows in the order given, one operation at a time or a whole array at once."""

    def __init__(self) -> None:
        self.waiting = 0
        self._loose = array("i")
        self._parts: list[Rows] = []

    def operation(self, op: int, qubits: Sequence[int], bit: int, condition: Condition) -> None:
        """Add one gate, measurement, reset or barrier."""
        marked, last = (qubits, ()) if op == BARRIER else (qubits[:-3], qubits[-3:])
        rows = [*condition, *((WIRE, qubit, NONE, NONE) for qubit in marked)]
        for row in rows:
            self._loose.extend(row)
        own = (op, *last, NONE, NONE, NONE)
        self._loose.extend((*own[:3], bit) if op in WRITES_BIT else own[:4])
        self.waiting += len(rows) + 1

    def extend(self, rows: Rows) -> None:
        self._tie_up()
        self._parts.append(rows)
        self.waiting += len(rows)

    def take(self) -> Rows:
        """Return all rows so far, which the buffer then forgets."""
        self._tie_up()
        parts, self._parts, self.waiting = self._parts or [np.empty((0, 4), np.int32)], [], 0
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def _tie_up(self) -> None:
        if self._loose:
            self._parts.append(np.array(self._loose, np.int32).reshape(-1, 4))
            self._loose = array("i")


class Assembler:
    """The registers, kinds of gate and steps of a circuit that is being read, and its new rows.

    To find a row's line, the file is read again with that row's number as `sought`.
    """

    def __init__(self, circuit: Circuit, sought: int | None = None) -> None:
        self.circuit, self.sought = circuit, sought
        self.rows = RowBuffer()
        self._warnings: dict[str, None] = {}  # that wait for their line
        self._warned: dict[str, set[str]] = {}  # the places of each
        self._opcodes = {kind: op for op, kind in enumerate(circuit.kinds)}
        self._named: dict[str, tuple[Register, bool]] = {}
        self._split: dict[str, int] = {}  # where each split register is in circuit.bits
        self._numbered_stems: set[str] = set()
        self._expansion = self._gates = self._taken = 0

    def find(self, name: str) -> tuple[Register, bool] | None:
        """Return the register of this name, and whether it is quantum."""
        if name in self._named:
            return self._named[name]
        if (parts := _NUMBERED.fullmatch(name)) and parts[1] in self._split:
            family = self.circuit.bits[self._split[parts[1]]]
            if int(parts[2]) < family.size:
                return Register(name, family.start + int(parts[2]), 1), False
        return None

    def declare(self, name: str, size: int, *, quantum: bool) -> Register:
        """Add a register. Return it, or the split register that it became a part of."""
        if self.find(name):
            raise QmulError(f"'{printable(name)}' is already declared")
        if size < 1:
            raise QmulError(f"register '{printable(name)}' has size {size}; the least is 1")
        circuit = self.circuit
        parts = _NUMBERED.fullmatch(name)
        if parts and size == 1 and not quantum and self._is_next(parts[1], int(parts[2])):
            return self.extend_split(parts[1], 1)
        if parts:
            self._numbered_stems.add(parts[1])
        if quantum:
            limits.check(circuit.num_qubits + size, limits.QUBITS, "qubits")
            register = Register(name, circuit.num_qubits, size)
        else:
            limits.check(circuit.num_bits + size, limits.CLASSICAL_BITS, "classical bits")
            register = Register(name, circuit.num_bits, size)
        (circuit.qubits if quantum else circuit.bits).append(register)
        self._named[name] = register, quantum
        return register

    def scratch_bit(self) -> int:
        """Return a new bit, at 0, that the file does not have."""
        bits, number = self.circuit.bits, self.circuit.num_bits
        limits.check(number + 1, limits.CLASSICAL_BITS, "classical bits")
        if not bits or not bits[-1].hidden:
            bits.append(Register(f"(scratch {len(bits)})", number, 0, hidden=True))
        bits[-1] = replace(bits[-1], size=bits[-1].size + 1)
        return number

    def check_fits_qiskit(self) -> None:
        """Refuse more wires than the reference routes take, since they make an object of each."""
        wires = self.circuit.num_qubits + self.circuit.num_bits
        limits.check(wires, limits.REFERENCE_WIRES, "qubits and bits for the reference reader")

    def extend_split(self, stem: str, count: int) -> Register:
        """Declare the next `count` of the one-bit registers stem0, stem1, ..."""
        bits, total = self.circuit.bits, self.circuit.num_bits
        limits.check(total + count, limits.CLASSICAL_BITS, "classical bits")
        if stem not in self._split:
            self._split[stem] = len(bits)
            bits.append(Register(stem, total, 0, split=True))
        bits[-1] = replace(bits[-1], size=bits[-1].size + count)
        return bits[-1]

    def _is_next(self, stem: str, number: int) -> bool:
        bits = self.circuit.bits
        if stem in self._numbered_stems:
            return False
        if stem in self._split:
            return self._split[stem] == len(bits) - 1 and number == bits[-1].size
        return number == 0

    def opcode(self, kind: Kind) -> int:
        if kind not in self._opcodes:
            self._opcodes[kind] = len(self.circuit.kinds)
            self.circuit.kinds.append(kind)
        return self._opcodes[kind]

    def operation(
        self, op: int, qubits: Sequence[int], bit: int = NONE, condition: Condition = ()
    ) -> None:
        if op != BARRIER:
            self.check_distinct(qubits)
        self.rows.operation(op, qubits, bit, condition)

    def bit_operation(self, op: int, bit: int, condition: Condition) -> None:
        """Flip, clear or set a bit, as one of the rows that a statement implies."""
        self.expand(1 + len(condition))
        self.rows.operation(op, (), bit, condition)

    def broadcast(
        self,
        op: int,
        operands: Sequence[Sequence[int]],
        condition: Condition,
        bits: Sequence[int] = (NONE,),
    ) -> None:
        """Add an operation for each qubit of the operands, which have one size or one qubit."""
        if not (size := max(map(len, operands))):
            return
        self.expand(implied_rows(size, condition))
        if size == 1:
            self.operation(op, [wires[0] for wires in operands], bits[0], condition)
            return
        qubits = np.stack(np.broadcast_arrays(*map(_as_array, operands)), axis=1)
        for left, right in combinations(qubits.T, 2):
            self.check_distinct(qubits[np.argmax(left == right)].tolist())
        # One operation's rows, with the operands' numbers in place of qubits.
        sample = RowBuffer()
        sample.operation(op, range(len(operands)), NONE, ())
        rows = np.repeat(np.concatenate([as_rows(condition), sample.take()])[None], size, axis=0)
        own = rows[:, len(condition) :, 1:]
        own[...] = np.where(own[:1] == NONE, NONE, qubits[:, own[:1].ravel()].reshape(own.shape))
        if op == MEASURE:
            rows[:, -1, 3] = _as_array(bits)
        self.rows.extend(rows.reshape(-1, 4))

    def measure(self, qubits: Sequence[int], bits: Sequence[int], condition: Condition) -> None:
        if len(qubits) != len(bits):
            raise QmulError(f"{len(qubits)} qubits are measured into {len(bits)} bits")
        self.broadcast(MEASURE, [qubits], condition, bits)

    def check_distinct(self, qubits: Sequence[int]) -> None:
        if len(set(qubits)) < len(qubits):
            twice = next(qubit for qubit in qubits if qubits.count(qubit) > 1)
            raise QmulError(f"qubit {self.circuit.qubit_name(twice)} appears twice in one gate")

    def steps(self, names: Iterable[str]) -> None:
        """Mark the start of a step for each name, or the place of a hint for the text of one."""
        for name in names:
            if re.match(HINT, name):
                self.rows.operation(STEP, [~len(self.circuit.hints)], NONE, ())
                self.circuit.hints.append(printable(name.removeprefix(PREFIX), len(name)))
            else:
                self.rows.operation(STEP, [len(self.circuit.steps)], NONE, ())
                self.circuit.steps.append(printable(name))

    def expand(self, rows: int) -> None:
        """Account for rows that the file implies but does not spell out, before making them."""
        self._expansion += rows
        limits.check(self._expansion, limits.EXPANSION, EXPANDED)

    def warn(self, reading: str) -> None:
        """Note that the statement was read in one of several possible ways."""
        self._warnings[reading] = None

    def end_statement(self, place: Callable[[], str]) -> None:
        """Give a statement's warnings, or raise Found. `place` gives its file and line."""
        if self.sought is not None:
            if self._taken + self.rows.waiting > self.sought:
                raise Found(place())
        elif self._warnings:
            for reading in self._warnings:
                places = self._warned.setdefault(reading, set())
                if len(places) < _LINES_A_WARNING and (here := place()) not in places:
                    places.add(here)
                    _log.warning("warning: %s: %s", here, reading)
            self._warnings.clear()

    @property
    def room(self) -> int:
        """How many rows may be added at once, with no call of `end_statement`."""
        if self.sought is None:
            return BLOCK_ROWS
        return min(BLOCK_ROWS, self.sought - self._taken - self.rows.waiting)

    def take(self) -> Rows:
        """Return the rows since the last call."""
        rows = self.rows.take()
        self._taken += len(rows)
        self._gates += int(np.count_nonzero(is_counted(rows[:, 0])))
        limits.check(self._gates, limits.GATES, "gates")
        return rows


def _as_array(wires: Sequence[int]) -> Wires:
    if isinstance(wires, range):
        return np.arange(wires.start, wires.stop, wires.step, dtype=np.int32)
    return np.array(wires, np.int32)
