"""The table rule: running a look-up and its mirror image on every address."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....circuit.rows import CCX, CX, NONE, Rows, X, as_rows
from ....support import limits
from ....support.kernel import Kernel
from ..kernel.tracing.gates import instructions
from ..kernel.tracing.graph import DROP, MARK, ZERO
from ..kernel.tracing.stretch import Stretch
from ..stall import Stalled

_FAILED = 3  # of the marks, after the three bits of the phase


class LookUp:
    """What `load` leaves on each value of the address, if all other qubits start at 0.

    It stalls unless `unload` then restores them all, with every check met and a constant phase.
    In lane j, address qubit k has bit k of j.
    """

    def __init__(self, load: Stretch, unload: Stretch, address: Sequence[int]) -> None:
        if len(address) > limits.TABLE_BITS:
            raise Stalled("a table has too many address bits", load.start)
        self._count = 1 << len(address)
        halves = [
            np.concatenate([as_rows([]), *(x for x, _ in instructions(gates))])
            for gates in (load, unload)
        ]
        self._qubits = np.unique(
            np.concatenate([[NONE], address, *(x[:, 1:].ravel() for x in halves)]).astype(np.int32)
        )
        lanes = np.arange(max(64, self._count)) >> np.arange(len(address))[:, None] & 1
        start = np.zeros((len(self._qubits), lanes.shape[1] // 64), np.int64)
        start[self._places(address)] = np.packbits(lanes, axis=1, bitorder="little").view(np.int64)
        marks = np.zeros((_FAILED + 1, start.shape[1]), np.int64)
        self._loaded = self._after(halves[0], start, marks, load)
        end = self._after(halves[1], self._loaded, marks, unload)
        is_constant = (marks == -(marks[:, :1] & 1)).all() and not marks[_FAILED].any()
        if (end != start).any() or not is_constant:
            raise Stalled("a look-up and its mirror image do not cancel", unload.start)

    @property
    def holders(self) -> NDArray[np.int32]:
        """The qubits that are not always 0 between the two."""
        found: NDArray[np.int32] = self._qubits[self._loaded.any(axis=1)]
        return found

    def sums(self, qubits: Sequence[int], weights: Sequence[int]) -> list[int]:
        """For each address, the sum of the weights of those qubits that are 1."""
        places = self._places(qubits).clip(max=len(self._qubits) - 1)
        words = self._loaded[places] * (self._qubits[places] == qubits)[:, None]
        bits = np.unpackbits(words.view(np.uint8), axis=1, count=self._count, bitorder="little")
        found: list[int] = (
            np.dot(np.array(weights, object), bits.astype(object)).tolist()
            if len(qubits)
            else [0] * self._count
        )
        return found

    def _places(self, qubits: Any) -> NDArray[np.intp]:
        found: NDArray[np.intp] = np.searchsorted(self._qubits, qubits)
        return found

    def _after(
        self, rows: Rows, before: NDArray[np.int64], marks: NDArray[np.int64], gates: Stretch
    ) -> NDArray[np.int64]:
        wires, after = self._places(rows[:, 1:]), before.copy()
        work = len(rows) * before.shape[1]
        _run(work, rows[:, 0].copy(), wires, after, marks, work_ahead=gates.firsts[-1])
        return after


@Kernel
def _run(ops: Any, wires: Any, lanes: Any, marks: Any) -> None:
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
                marks[_FAILED, k] |= lanes[a, k]
            else:
                for _ in range(op - MARK):  # count up by an eighth of a turn
                    carry = lanes[a, k]
                    for bit in range(_FAILED):
                        marks[bit, k], carry = marks[bit, k] ^ carry, marks[bit, k] & carry
