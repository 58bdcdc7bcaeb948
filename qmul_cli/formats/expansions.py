"""A gate as rows on qubits 0, 1, ... with a phase, and what modifiers make of that."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from ..circuit.gateset import matrix
from ..circuit.modifiers import Controls, controlled, powered
from ..circuit.permutations import Matrix
from ..circuit.rows import BARRIER, NONE, Kind, Rows
from ..circuit.walking import is_counted, operations
from ..support import limits
from ..support.errors import QmulError
from .assembler import EXPANDED, Assembler, Condition, RowBuffer


class Modifiers(NamedTuple):
    """Controls in the order of their qubits, and powers from the innermost out; `inv` is -1."""

    controls: Controls = ()
    powers: tuple[float, ...] = ()


class Expansion(NamedTuple):
    """The phase is no operation, until a control turns it into one.

    `disputed` names a gate inside on whose phase tools disagree.
    """

    rows: Rows
    phase: float = 0.0
    disputed: str | None = None


class Expander:
    """Makes, modifies and places expansions, whose opcodes are those of one Assembler."""

    def __init__(self, assembler: Assembler) -> None:
        self._assembler, self._kinds = assembler, assembler.circuit.kinds

    def of(self, kind: Kind | None, phase: float = 0.0, disputed: str | None = None) -> Expansion:
        """Return one gate, or none."""
        buffer = RowBuffer()
        if kind:
            buffer.operation(self._assembler.opcode(kind), range(kind.qubits), NONE, ())
        return Expansion(buffer.take(), phase, disputed)

    def place(
        self, buffer: RowBuffer, rows: Rows, qubits: list[int], condition: Condition = ()
    ) -> None:
        """Add an expansion's rows to a buffer, on these qubits."""
        rows = rows.copy()
        rows[:, 1:] = np.array([*qubits, NONE], np.int32)[rows[:, 1:]]
        if not condition:
            buffer.extend(rows)
            return
        for op, wires, _, _ in operations([rows]):
            buffer.operation(op, wires, NONE, () if op == BARRIER else condition)

    def modified(self, gate: Expansion, modifiers: Modifiers) -> Expansion:
        for power in modifiers.powers:
            gate = self._powered(gate, power)
        return self._controlled(gate, modifiers.controls) if modifiers.controls else gate

    def one_qubit_matrix(self, gate: Expansion) -> Matrix:
        product: Matrix = np.diag([cmath.exp(1j * gate.phase)] * 2)
        for op in gate.rows[is_counted(gate.rows[:, 0]), 0].tolist():
            product = matrix(self._kinds[op]) @ product
        return product

    def _powered(self, gate: Expansion, power: float) -> Expansion:
        whole, count = power == int(power), int(is_counted(gate.rows[:, 0]).sum())
        if not whole and (count > 1 or (count and gate.phase)):
            raise QmulError(f"a defined gate has no power {power:g} here; use a whole number")
        phase = gate.phase * power
        if power == 0 and count != 1:
            return self.of(None)
        if count <= 1 and (rows := self._each(gate.rows, power)) is not None:
            return Expansion(rows, phase, gate.disputed)
        limits.check(len(gate.rows) * abs(int(power)), limits.EXPANSION, EXPANDED)
        once = self._each(gate.rows, -1) if power < 0 else gate.rows
        assert once is not None
        return Expansion(np.tile(once, (abs(int(power)), 1)), phase, gate.disputed)

    def _each(self, rows: Rows, power: float) -> Rows | None:
        """Return each gate to this power, last gate first, if each is then one gate."""
        opcodes, buffer = {BARRIER: BARRIER}, RowBuffer()
        for op, qubits, _, _ in reversed(list(operations([rows]))):
            if op not in opcodes:
                if (kind := powered(self._kinds[op], power)) is None:
                    return None
                opcodes[op] = self._assembler.opcode(kind)
            buffer.operation(opcodes[op], qubits, NONE, ())
        return buffer.take()

    def _controlled(self, gate: Expansion, controls: Controls) -> Expansion:
        if gate.disputed:
            self._assembler.warn(
                f"tools disagree on the phase of '{gate.disputed}' under a control; "
                "qmul reads it as Qiskit does, with cos(theta/2) at the top left of its matrix"
            )
        count, opcodes, buffer = len(controls), {BARRIER: BARRIER}, RowBuffer()
        limits.check(len(gate.rows) * max(1, count - 1), limits.EXPANSION, EXPANDED)
        for op, qubits, _, _ in operations([gate.rows]):
            if op not in opcodes:
                opcodes[op] = self._assembler.opcode(controlled(self._kinds[op], controls))
            first = range(0 if op == BARRIER else count)
            buffer.operation(opcodes[op], [*first, *(q + count for q in qubits)], NONE, ())
        # A phase under controls is a phase gate on one of them.
        phase, left = gate.phase, list(range(count))
        while left and (math.remainder(phase, math.tau) or not len(gate.rows)):
            target = next((k for k in reversed(left) if controls[k]), left[-1])
            left.remove(target)
            turn = Kind("p", 1, (phase if controls[target] else -phase,))
            op = self._assembler.opcode(controlled(turn, tuple(controls[k] for k in left)))
            buffer.operation(op, [*left, target], NONE, ())
            if controls[target]:
                return Expansion(buffer.take())
        return Expansion(buffer.take(), phase)
