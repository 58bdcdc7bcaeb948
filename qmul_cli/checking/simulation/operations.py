"""One operation of a sliceable program, in the few terms that Unknowns knows."""

from collections.abc import Sequence
from functools import cache
from itertools import product

from ...circuit.rows import (
    CCX,
    CLEAR_BIT,
    CZ,
    FLIP_BIT,
    IF,
    MEASURE,
    NONE,
    RESET,
    WIRE,
    WRITES_BIT,
    H,
    Row,
    X,
)
from .lifetimes import LAST
from .polynomials import ALWAYS, Polynomial
from .program import Program, wide_x_controls
from .sliced import terms_of
from .traceable import FIRST_TABLE, eighths
from .unknowns import Unknowns, Wires


class Operations:
    """`drawn` counts the outcomes so far."""

    def __init__(self, program: Program, wires: Wires) -> None:
        self.unknowns, self.drawn = Unknowns(wires), 0
        self._program, self._wires = program, wires
        self._parts = cache(self._table_in_parts)

    def run(self, rows: Sequence[Row]) -> None:
        """Run one operation, which is the last row. The rows before it are its markers."""
        unknowns, (op, first, second, third) = self.unknowns, rows[-1]
        tests = [row for row in rows[:-1] if row[0] != WIRE]
        when, own = unknowns.condition(tests), rows[len(tests) :]
        if op in WRITES_BIT:
            stored = unknowns.measure(first, when) if op == MEASURE else when
            if op != FLIP_BIT:
                unknowns.clear_bit(third, when)
            if op != CLEAR_BIT and second != LAST:
                unknowns.flip_bit(third, stored)
        elif op == H:
            unknowns.draw(first, self.drawn, when)
            self.drawn += 1
        elif op == RESET:
            unknowns.reset(first, when)
        elif when:
            qubits = [qubit for row in own for qubit in row[1:] if qubit != NONE]
            if when != ALWAYS or any(map(unknowns.is_busy, qubits)):
                self._gate(op, qubits, when)
            else:
                for row in own:
                    self._wires.add(*row)
        for marker, bit, _, flag in tests:
            if marker == IF and flag == LAST:
                unknowns.clear_bit(bit)
        unknowns.end_operation()

    def _gate(self, op: int, qubits: list[int], when: Polynomial) -> None:
        on = [(qubit, True) for qubit in qubits]
        if op == CZ:
            self.unknowns.turn(on, 4, when)
        elif X <= op <= CCX:
            self.unknowns.flip(qubits[-1], on[:-1], when)
        elif op > FIRST_TABLE:
            values = wide_x_controls(self._program.circuit.kinds[op]) or ()
            self.unknowns.flip(qubits[-1], list(zip(qubits[:-1], values, strict=True)), when)
        else:
            turns, flips = self._parts(FIRST_TABLE - op)
            for mask, weight in turns:
                self.unknowns.turn([x for k, x in enumerate(on) if mask >> k & 1], weight, when)
            for mask, slot in flips:
                controls = [x for k, x in enumerate(on) if mask >> k & 1]
                self.unknowns.flip(qubits[slot], controls, when)

    def _table_in_parts(self, number: int) -> tuple[list[tuple[int, int]], list[tuple[int, int]]]:
        """Return a table as phases on masks of its qubits, and then flips under masks.

        The flips are found by the method of Miller, Maslov and Dueck.
        """
        table = self._program.tables[number]
        permutation = eighths(table)
        assert permutation is not None
        targets, undoing = permutation[0].tolist(), []
        for state in range(8):
            for wanted, slot in product((1, 0), range(3)):
                if state >> slot & 1 == wanted and targets[state] >> slot & 1 != wanted:
                    mask = targets[state] if wanted else state
                    undoing.append((mask, slot))
                    targets = [x ^ (1 << slot) if x & mask == mask else x for x in targets]
        return [(term & 7, term >> 6) for term in terms_of(table) if term >> 6], undoing[::-1]
