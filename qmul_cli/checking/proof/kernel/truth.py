"""Truth tables: a literal's value on every value of a few nodes, as the bits of one integer."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....circuit.rows import CCX, CX, NONE, X, as_rows
from ....support import limits
from ....support.loops import Loop
from ..stall import Stalled
from .tracing.gates import SPARE, instructions
from .tracing.graph import AND, DROP, INPUT, KIND, LEFT, MARK, RIGHT, ZERO, Graph, Literals
from .tracing.stretch import Stretch

NO_TABLE = "a sum does not come down to look-ups"
_NO_ROWS = as_rows([])
_PHASE_BITS = 3  # of a number of eighths of a turn


class Truth:
    """Bit j of a table is the value where leaf k has the value of bit k of j.

    The leaves are taken to be free. So a literal whose table is 0 is false, whatever they are.
    """

    def __init__(self, graph: Graph, leaves: Sequence[int]) -> None:
        if len(leaves) > limits.TABLE_BITS:
            raise Stalled(NO_TABLE)
        self.leaves, self.size = tuple(leaves), 1 << len(leaves)
        self.ones = (1 << self.size) - 1
        self._graph, self._lowest = graph, min(leaves, default=0)
        runs = {node: 1 << k for k, node in enumerate(leaves)}
        self._tables = {node: self.ones // ((1 << run) + 1) << run for node, run in runs.items()}
        self._tables[0] = 0
        self._literals = {table: 2 * node for node, table in self._tables.items()}
        # The phase that `run` has added on each value, and then where a check has failed.
        self._marks = np.zeros((_PHASE_BITS + 1, -(-self.size // 64)), np.int64)

    def table(self, literal: int) -> int:
        """Return a literal's table. Raises Stalled if it depends on more than the leaves."""
        tables = self._tables
        waiting = [] if literal >> 1 in tables else [literal >> 1]
        nodes: Any = self._graph.nodes.data if waiting else None
        while waiting:
            if (node := waiting.pop()) in tables:
                continue
            if node < self._lowest or nodes[node, KIND] == INPUT:
                raise Stalled(NO_TABLE)
            x, y = nodes[node, LEFT], nodes[node, RIGHT]
            if x >> 1 in tables and y >> 1 in tables:
                u, v = (tables[z >> 1] ^ self.ones * (z & 1) for z in (x, y))
                tables[node] = u & v if nodes[node, KIND] == AND else u ^ v
            else:
                waiting += node, x >> 1, y >> 1
        return tables[literal >> 1] ^ self.ones * (literal & 1)

    def bits(self, tables: Sequence[int]) -> NDArray[np.uint8]:
        """Return some tables as the rows of an array, with one column for each value."""
        octets = self._packed(tables).view(np.uint8)
        return np.unpackbits(octets, axis=1, count=self.size, bitorder="little")

    def run(self, gates: Stretch, before: Literals) -> Literals:
        """Run gates on every value, and return the literals that `gates.qubits` end as.

        A table that has not been seen before becomes a new input of the graph. So a look-up adds
        one node for each qubit that it fills, and its mirror image finds the first literals again.
        """
        rows = np.concatenate([_NO_ROWS, *(rows for rows, _ in instructions(gates))])
        wires = np.concatenate([[NONE], gates.qubits, gates.program.wires + np.arange(SPARE)])
        lanes = self._packed([0, *map(self.table, before.tolist()), *[0] * SPARE])
        arguments = rows[:, 0].copy(), np.searchsorted(wires, rows[:, 1:]), lanes, self._marks
        _run_on_lanes(len(rows) * lanes.shape[1], *arguments, work_ahead=gates.firsts[-1])
        if self._unpacked(self._marks)[_PHASE_BITS]:
            raise Stalled("a measurement's correction in a look-up does not cancel", gates.start)

        tables = self._unpacked(lanes[1:-SPARE])
        even = [table ^ self.ones if table & 1 else table for table in tables]
        new = [table for table in dict.fromkeys(even) if table not in self._literals]
        literals = self._graph.new_inputs(len(new)).tolist() if new else []
        for table, literal in zip(new, literals, strict=True):
            self._literals[table], self._tables[literal >> 1] = literal, table
        pairs = zip(even, tables, strict=True)
        return np.array([self._literals[x] + (table & 1) for x, table in pairs], np.int32)

    def phase(self) -> int:
        """Return the eighths of a turn that all runs together have added, if that is constant."""
        *digits, failed = self._unpacked(self._marks)
        if failed or any(digit not in (0, self.ones) for digit in digits):
            raise Stalled("a look-up and its mirror image leave a phase")
        return sum((digit & 1) << k for k, digit in enumerate(digits))

    def _packed(self, tables: Sequence[int]) -> NDArray[np.int64]:
        words = self._marks.shape[1]
        octets = bytearray().join(table.to_bytes(8 * words, "little") for table in tables)
        return np.frombuffer(octets, np.int64).reshape(len(tables), words)

    def _unpacked(self, lanes: NDArray[np.int64]) -> list[int]:
        octets, size = lanes.tobytes(), 8 * lanes.shape[1]
        starts = range(0, len(octets), size)
        return [int.from_bytes(octets[k : k + size], "little") & self.ones for k in starts]


def transformed(numbers: NDArray[Any], sign: int = 1) -> NDArray[Any]:
    """Turn the coefficients of a polynomial in the leaves into its values; or back, for sign -1.

    Coefficient j is that of the product of the leaves whose bits are 1 in j.
    """
    found = numbers.copy()
    for k in range(len(found).bit_length() - 1):
        pairs = found.reshape(-1, 2, 1 << k)
        pairs[:, 1] += sign * pairs[:, 0]
    return found


@Loop
def _run_on_lanes(ops: Any, wires: Any, lanes: Any, marks: Any) -> None:
    for i in range(len(ops)):
        op, a, b, c = ops[i], wires[i, 0], wires[i, 1], wires[i, 2]
        for k in range(lanes.shape[1]):
            if op == CX:
                lanes[b, k] ^= lanes[a, k]
            elif op == CCX:
                lanes[c, k] ^= lanes[a, k] & lanes[b, k]
            elif op == X:
                lanes[a, k] = ~lanes[a, k]
            elif op == DROP:
                lanes[a, k] = 0
            elif op == MARK + ZERO:
                marks[_PHASE_BITS, k] |= lanes[a, k]
            else:
                for _ in range(op - MARK):  # count up by an eighth of a turn
                    carry = lanes[a, k]
                    for bit in range(_PHASE_BITS):
                        marks[bit, k], carry = marks[bit, k] ^ carry, marks[bit, k] & carry
