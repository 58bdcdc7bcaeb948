"""Looking at a circuit along the axes of the qubits that it rotates.

On its two states along y, ry only adds phases, as rz does on 0 and 1. So the circuit is judged on
those states. If a qubit has several epochs, each gets a qubit of its own, and the gates between
two epochs are checked to be just the change from one axis to the other.
"""

import itertools
from dataclasses import replace

import numpy as np

from ...circuit.axes import FROM_Z, ONTO_Z
from ...circuit.gateset import Matrix, matrix
from ...circuit.hints import hinted_blocks
from ...circuit.model import Circuit, Register
from ...circuit.rows import BASIC_KINDS, NEGATE, NONE, Rows, as_rows, qubit_cells
from ...jobs.programs.statements import Epoch
from ...support.errors import QmulError
from ..simulation.program import EXACT
from .claim import ProgramClaim


def along_axes(circuit: Circuit, claim: ProgramClaim) -> tuple[Circuit, ProgramClaim]:
    """Return a circuit and a claim in which every rotation is about z."""
    job = claim.spec
    if not job.parsed.epochs:
        return circuit, claim
    wires, ends, qubits = dict(claim.wires), dict(claim.ends), [*circuit.qubits]
    for name in (name for name in job.in_epochs.variables if name not in wires):
        qubits.append(Register(name, qubits[-1].wires.stop, 1))
        wires[name] = ends[name] = [qubits[-1].start]
    blocks = [*circuit.blocks()]
    rows = np.concatenate([as_rows([]), *blocks])
    before, after = [], []
    for name, epochs in job.parsed.epochs.items():
        (qubit,), (end,) = claim.wires[name], claim.ends[name]
        in_order = epochs[::-1] if job.inverse else epochs
        if qubit == end and _cut_at_changes(circuit, rows, qubit, in_order, wires):
            continue
        if len(epochs) > 1:
            raise QmulError(
                f"{name} is used along more than one axis, so qmul must find each change of axis; "
                "it needs the hints that it writes, around just those gates"
            )
        before += [(op, qubit) for op in FROM_Z[epochs[0].axis]]
        after += [(op, end) for op in ONTO_Z[epochs[0].axis]]
    parts = [as_rows(before), *np.split(rows, np.cumsum([*map(len, blocks)])[:-1]), as_rows(after)]
    parts, locate = [part for part in parts if len(part)], circuit.locate
    seen = replace(
        circuit,
        blocks=parts.copy,
        qubits=qubits,
        row_count=sum(map(len, parts)),
        locate=locate and (lambda row: locate(min(max(row - len(before), 0), len(rows) - 1))),
    )
    order = job.in_epochs.registers
    placed = ({name: places[name] for name in order} for places in (wires, ends))
    return seen, replace(claim, spec=job.in_epochs, wires=next(placed), ends=next(placed))


def _cut_at_changes(
    circuit: Circuit, rows: Rows, qubit: int, epochs: list[Epoch], wires: dict[str, list[int]]
) -> bool:
    """Take the changes of axis out of the rows, and move each epoch's gates to its own qubit.

    Return False, and change nothing, unless the hints show exactly the changes that are needed.
    """
    stages = [(epoch.axis, wires[epoch.name][0]) for epoch in epochs]
    if stages[0][0] != "z":
        stages.insert(0, ("z", NONE))
    if stages[-1][0] != "z":
        stages.append(("z", NONE))
    found = hinted_blocks(rows, circuit.hints, "axis")
    changes = [where for fields, where in found if fields.get("of") == qubit]
    if len(changes) != len(stages) - 1:
        return False
    for where, (old, new) in zip(changes, itertools.pairwise(stages), strict=True):
        wanted = _product([*FROM_Z[old[0]], *ONTO_Z[new[0]]])
        ops = rows[where, 0].tolist()
        is_single = all(op < len(BASIC_KINDS) and BASIC_KINDS[op].qubits == 1 for op in ops)
        if not is_single or not {*ops} <= {*FROM_Z["y"], *ONTO_Z["y"]}:
            return False
        if (rows[where, 1] != qubit).any() or np.abs(_product(ops) - wanted).max() > EXACT:
            return False
    is_own = qubit_cells(rows) & (rows == qubit)
    starts, stops = [0, *(x.stop for x in changes)], [*(x.start for x in changes), len(rows)]
    spans = [(slice(*ends), wire) for *ends, (_, wire) in zip(starts, stops, stages, strict=True)]
    if any(wire == NONE and is_own[span].any() for span, wire in spans):
        return False
    for span, wire in spans:
        rows[span][is_own[span]] = wire
    for where in changes:
        rows[where] = NEGATE, NONE, NONE, NONE  # which does nothing, and keeps the rows' numbers
    return True


def _product(ops: list[int]) -> Matrix:
    total = np.eye(2, dtype=np.complex128)
    for op in ops:
        total = matrix(BASIC_KINDS[op]) @ total
    return total
