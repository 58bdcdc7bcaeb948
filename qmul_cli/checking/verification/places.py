"""Naming a place in a circuit, for a message."""

from collections.abc import Sequence

import numpy as np

from ...circuit.model import Circuit
from ...circuit.rows import owners
from ...circuit.walking import RowOperation, is_counted, operations
from . import trimming

_MOST_LISTED = 4


def row_text(circuit: Circuit, row: int) -> str:
    """Return a row's place, such as `f.qasm, line 17 (ccx on a[0], b[1], anc[3])`.

    Without a file it is as in `gate 12 (...)`.
    """
    operation, number = _operation(circuit, row)
    what = circuit.kinds[operation.op].name if operation.qubits else "an operation on bits"
    names = ", ".join(map(circuit.qubit_name, operation.qubits[:_MOST_LISTED]))
    if len(operation.qubits) > _MOST_LISTED:
        names += ", ..."
    if names:
        what += f" on {names}"
    if operation.condition:
        what += ", under a condition"
    return f"{(circuit.locate and circuit.locate(row)) or f'gate {number:,}'} ({what})"


def outcomes_text(circuit: Circuit, ones: Sequence[int]) -> str:
    """Return the outcomes under which just these measurements, numbered from 1, give 1."""
    if not ones:
        return "every measurement gives 0"
    rows = trimming.measurements(circuit)
    listed: list[str] = []
    for number in ones[:_MOST_LISTED]:
        row = int(rows[number - 1])
        operation, _ = _operation(circuit, row)
        place = circuit.locate(row) if circuit.locate and not listed else None
        names = f"{circuit.qubit_name(operation.qubits[0])} into {circuit.bit_name(operation.bit)}"
        listed.append(f"{number:,} ({names}{f'; {place}' if place else ''})")
    if len(ones) > _MOST_LISTED:
        listed.append(f"and {len(ones) - _MOST_LISTED:,} more (see --json)")
    others = ", and all others 0" if len(ones) < len(rows) else ""
    if len(ones) > 1:
        return f"measurements {', '.join(listed)} give 1{others}"
    return f"measurement {', '.join(listed)} gives 1{others}"


def _operation(circuit: Circuit, row: int) -> tuple[RowOperation, int]:
    """Return the operation that a row belongs to, and its number among the gates."""
    before = 0
    for block in circuit.blocks():
        op = block[:, 0]
        if row < len(block):
            own = owners(op)
            operation = next(operations([block[own == own[row]]]))
            return operation, before + int(np.count_nonzero(is_counted(op[:row]))) + 1
        row, before = row - len(block), before + int(np.count_nonzero(is_counted(op)))
    raise IndexError(row)
