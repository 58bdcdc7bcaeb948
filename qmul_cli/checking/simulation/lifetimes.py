"""One pass from the last row to the first: when each bit is last needed, and which H is measured.

It leaves LAST in column 3 of an IF row after whose operation nothing needs the bit's value, and in
column 2 of an operation that writes a value which nothing needs.
"""

from typing import Any

import numpy as np

from ...circuit.gateset import matrix
from ...circuit.model import Circuit
from ...circuit.rows import (
    CCX,
    FLIP_BIT,
    IF,
    MEASURE,
    NONE,
    SET_BIT,
    STEP,
    UNLESS,
    WIRE,
    H,
    Kind,
    Rows,
)
from ...support import limits
from ...support.loops import Loop
from .traceable import EXACT

LAST = 1

_DEEPEST = limits.NESTING + 2  # tests of one operation that are compared with those of the next


def mark_lifetimes(circuit: Circuit, blocks: list[Rows]) -> int | None:
    """Mark the rows, and write H for what serves as one. Gives the first H that is not measured."""
    is_h = np.array(
        [op == H or (op > STEP and _serves_as_h(x)) for op, x in enumerate(circuit.kinds)]
    )
    # For each qubit whose next use is a measurement, and each bit that is still needed: the age of
    # that use, counted from the end, and how many of the tests of its operation come before it.
    qubits, bits = (np.zeros((n + 1, 2), np.int64) for n in (circuit.num_qubits, circuit.num_bits))
    # The tests of the next operation; and for each k, the age since which the first k have held.
    tests, since = np.full(_DEEPEST + 1, NONE, np.int64), np.zeros(_DEEPEST + 1, np.int64)
    age, first, total = 0, None, sum(map(len, blocks))
    for block in reversed(blocks):
        lone = _mark(len(block), block, age, is_h, qubits, bits, tests, since, work_ahead=total)
        age += len(block)
        first = first if lone == NONE else total - age + int(lone)
    return first


def _serves_as_h(kind: Kind) -> bool:
    """Say whether a gate is H and then a phase.

    Before a measurement, such a phase depends on the outcome alone.
    """
    if kind.qubits != 1:
        return False
    product = matrix(kind) @ matrix(Kind("h", 1))
    return bool(abs(product[0, 1]) + abs(product[1, 0]) < EXACT)


@Loop
def _mark(rows: Any, age: int, is_h: Any, qubits: Any, bits: Any, tests: Any, since: Any) -> int:
    lone, i = NONE, len(rows) - 1
    while i >= 0:
        op, first, age = rows[i, 0], i, age + 1
        while first and WIRE <= rows[first - 1, 0] <= UNLESS:
            first -= 1
        writes = op == MEASURE or FLIP_BIT <= op <= SET_BIT
        written = rows[i, 3] if writes else NONE

        # Tests hold on from one operation to the next until they differ, or their bit is written.
        depth, holds, is_negated = 0, True, False
        for j in range(first, i):
            if rows[j, 0] == WIRE:
                qubits[rows[j, 1], 0] = 0
                continue
            is_negated |= rows[j, 0] == UNLESS
            if depth < _DEEPEST:
                test = 2 * int(rows[j, 1]) + int(rows[j, 2])
                holds = holds and tests[depth] == test and not (writes and rows[j, 1] == written)
                tests[depth] = test
                if not holds:
                    since[depth + 1] = age
            depth += 1
        tests[min(depth, _DEEPEST)] = NONE
        held = since[depth] if depth <= _DEEPEST else age

        if op > CCX and is_h[op]:
            qubit = rows[i, 1]
            if qubits[qubit, 0] >= max(held, 1) and qubits[qubit, 1] == depth:
                rows[i, 0] = H
            elif op == H:
                lone = i
        for column in range(1, 2 if writes else 4):
            qubits[rows[i, column], 0] = 0  # NONE picks the spare one
        if op == MEASURE:
            qubits[rows[i, 1], 0], qubits[rows[i, 1], 1] = age, depth
        if writes and not bits[written, 0]:
            rows[i, 2] = LAST
        elif writes and op != FLIP_BIT and bits[written, 0] >= held and bits[written, 1] >= depth:
            bits[written, 0] = 0  # wherever it is needed, this operation has written it
        for j in range(first, i):
            if rows[j, 0] == IF:
                bit, before = rows[j, 1], 0 if is_negated else j - first
                if not bits[bit, 0]:
                    bits[bit, 0], bits[bit, 1] = age, before
                    rows[j, 3] = NONE if bit == written and rows[i, 2] != LAST else LAST
                bits[bit, 1] = min(bits[bit, 1], before)
        i = first - 1
    return lone
