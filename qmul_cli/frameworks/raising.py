"""Finding again, in a file's gates, the measurements that lowering.py has spelt out.

An AND that is measured away becomes one ERASE. Any other measurement becomes one row, and so does
each Z or CZ that hangs on its bit. Which Toffolis were ANDs cannot be seen, so they stay Toffolis.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..circuit.model import Circuit
from ..circuit.rows import (
    BARRIER,
    CZ,
    ERASE,
    IF,
    MEASURE,
    NEGATE,
    NONE,
    RESET,
    STEP,
    H,
    X,
    Z,
    as_rows,
)
from ..support.errors import QmulError

_LONGEST = 6  # rows of one measurement with its repair


def raised(circuit: Circuit) -> Circuit:
    """Return the circuit with each of its measurements as one row.

    Raise QmulError for measurements and conditions that qmul does not write.
    """
    rows = np.concatenate([as_rows([]), *circuit.blocks()])
    rows = rows[~np.isin(rows[:, 0], (STEP, NEGATE))]
    rows = np.concatenate([rows, as_rows([(STEP,)] * _LONGEST)])
    op, first, second, third = rows.T
    at = np.flatnonzero((op[:-1] == H) & (op[1:] == MEASURE) & (first[:-1] == first[1:]))
    qubit, bit = first[at], third[at + 1]

    def acts(k: int, wanted: int) -> NDArray[np.bool_]:
        """Return whether the k-th row from each `h` tests its bit, for this kind of gate."""
        found: NDArray[np.bool_] = (op[at + k] == IF) & (first[at + k] == bit)
        found &= (second[at + k] == 1) & (op[at + k + 1] == wanted)
        return found

    is_reset = (op[at + 2] == RESET) & (first[at + 2] == qubit)
    is_flipped = acts(2, X) & (first[at + 3] == qubit)
    tests = np.bincount(first[op == IF], minlength=circuit.num_bits)[bit]
    repairs_first = acts(2, CZ) & acts(4, X) & (first[at + 5] == qubit) & (tests == 2)
    repairs_last = is_reset & acts(3, CZ) & (tests == 1)
    lengths = np.select([repairs_first, repairs_last, is_reset, is_flipped], [6, 5, 3, 4], 0)

    found = rows.copy()
    is_erasure, repair = lengths > 4, at + np.where(repairs_first, 3, 4)
    erasures = np.column_stack([0 * at + ERASE, first[repair], second[repair], qubit])
    found[at] = np.where(is_erasure[:, None], erasures, rows[at + 1])
    for k in range(1, _LONGEST):
        found[at[lengths > k] + k, 0] = STEP
    conditions = np.flatnonzero(found[:, 0] == IF)
    is_plain = np.isin(found[conditions + 1, 0], (Z, CZ)) & (second[conditions] == 1)
    found[conditions, 0], found[conditions + 1, 3] = STEP, first[conditions]
    found = found[found[:, 0] != STEP]

    is_other = (found[:, 0] == RESET) | (found[:, 0] >= BARRIER) & (found[:, 0] < STEP)
    is_whole = lengths.all() and np.count_nonzero(op == MEASURE) == len(at)
    if is_other.any() or not (is_whole and is_plain.all()):
        raise QmulError(
            "only the gates, measurements and conditions that qmul writes can go into a framework; "
            "use to_qiskit()"
        )
    assert (found[found[:, 0] == MEASURE, 2] == NONE).all()
    return replace(circuit, blocks=[found].copy, row_count=len(found))
