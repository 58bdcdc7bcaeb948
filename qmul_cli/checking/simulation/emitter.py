"""Collecting the gates and checks that Unknowns gives, and lending it wires."""

import numpy as np

from ...circuit.gateset import matrix, on_slots
from ...circuit.rows import CCX, NONE, Kind, Row
from .polynomials import Monomial
from .program import Program
from .traceable import FIRST_TABLE


class Emitter:
    """`monomials` has, for each check among `rows`, the outcomes that it is about."""

    def __init__(self, program: Program, qubits: int) -> None:
        self.rows: list[Row] = []
        self.monomials: dict[int, Monomial] = {}
        self.wires = self._qubits = qubits
        self.busy = np.zeros(qubits + 1, np.uint8)
        self._tables = program.tables
        self._free: list[int] = []
        self._sealed = 0

    def add(self, op: int, *wires: int) -> None:
        first, second, third = (*wires, NONE, NONE)[:3]
        self.rows.append((op, first, second, third))

    def turn(self, wire: int, eighths: int) -> None:
        table = on_slots(matrix(Kind("p", 1, (eighths * np.pi / 4,))), [0], 3)
        known = (k for k, other in enumerate(self._tables) if np.array_equal(other, table))
        if (number := next(known, len(self._tables))) == len(self._tables):
            self._tables.append(table)
        self.add(FIRST_TABLE - number, wire)

    def check(self, op: int, wire: int, monomial: Monomial) -> None:
        controls = NONE, NONE
        if len(self.rows) > self._sealed and self.rows[-1][0] == CCX and self.rows[-1][3] == wire:
            controls = self.rows.pop()[1:3]
        self.monomials[len(self.rows)] = monomial
        self.add(op, *controls, wire)

    def seal(self) -> None:
        """Keep the next check from being joined to the last row, since other rows come between."""
        self._sealed = len(self.rows)

    def borrow(self) -> int:
        if not self._free:
            self._free.append(self.wires)
            self.wires += 1
        return self._free.pop()

    def give_back(self, wire: int) -> None:
        if wire >= self._qubits:
            self._free.append(wire)

    def set_busy(self, qubit: int, busy: bool) -> None:
        self.busy[qubit] = busy
