"""Looking at a circuit along the axes of the qubits that it rotates.

On its two states along y, ry only adds phases, as rz does on 0 and 1. So the circuit is judged on
those states. If a qubit has several epochs, each later one has a qubit of its own, which is swapped
in for its time. The gates between two epochs are checked to be just the change of axis.
"""

import itertools
from dataclasses import replace

import numpy as np

from ...circuit.axes import FROM_Z, ONTO_Z
from ...circuit.gateset import matrix
from ...circuit.hints import hinted_blocks
from ...circuit.model import Circuit, Register
from ...circuit.permutations import Matrix
from ...circuit.rows import BASIC_KINDS, CX, NEGATE, NONE, STEP, Rows, as_rows
from ...circuit.walking import qubit_cells
from ...jobs.programs.statements import Epoch
from ...support.errors import QmulError
from ..simulation.traceable import EXACT
from .claim import ProgramClaim

# A gate, and the number of the row before which it goes.
Insertion = tuple[int, tuple[int, ...]]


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
    added: list[Insertion] = []
    for name, epochs in job.parsed.epochs.items():
        (qubit,), (end,) = claim.wires[name], claim.ends[name]
        in_order = epochs[::-1] if job.inverse else epochs
        swaps = _cut_at_changes(circuit, rows, qubit, in_order, wires) if qubit == end else None
        if swaps is not None:
            added += swaps
        elif len(epochs) == 1:
            added += [(0, (op, qubit)) for op in FROM_Z[epochs[0].axis]]
            added += [(len(rows), (op, end)) for op in ONTO_Z[epochs[0].axis]]
        else:
            raise QmulError(
                f"{name} is used along more than one axis, so qmul must find each change of axis; "
                "it needs the hints that it writes, around just those gates"
            )
    added.sort(key=lambda insertion: insertion[0])
    places = np.array([place for place, _ in added], np.intp)
    origins = np.insert(np.arange(len(rows)), places, np.minimum(places, len(rows) - 1))
    stops = np.cumsum([*map(len, blocks)])[:-1]
    parts = np.split(
        np.insert(rows, places, as_rows(gate for _, gate in added), axis=0),
        stops + np.searchsorted(places, stops),
    )
    locate = circuit.locate
    seen = replace(
        circuit,
        blocks=[part for part in parts if len(part)].copy,
        qubits=qubits,
        row_count=len(origins),
        locate=locate and (lambda row: locate(int(origins[row]))),
    )
    order = job.in_epochs.registers
    wires, ends = ({name: own[name] for name in order} for own in (wires, ends))
    return seen, replace(claim, spec=job.in_epochs, wires=wires, ends=ends)


def _cut_at_changes(
    circuit: Circuit, rows: Rows, qubit: int, epochs: list[Epoch], wires: dict[str, list[int]]
) -> list[Insertion] | None:
    """Take the changes of axis out of the rows, and return the swaps that go in their places.

    Return None, and change nothing, unless the hints show exactly the changes that are needed.
    """
    stages = [(epoch.axis, wires[epoch.name][0]) for epoch in epochs]
    if stages[0][0] != "z":
        stages.insert(0, ("z", NONE))
    if stages[-1][0] != "z":
        stages.append(("z", NONE))
    found = hinted_blocks(rows, circuit.hints, "axis")
    changes = [where for fields, where in found if fields.get("of") == qubit]
    if len(changes) != len(stages) - 1:
        return None
    is_own, is_gate = (qubit_cells(rows) & (rows == qubit)).any(axis=1), rows[:, 0] != STEP
    for where, (old, new) in zip(changes, itertools.pairwise(stages), strict=True):
        ops = rows[where][is_gate[where], 0].tolist()
        if not {*ops} <= {*FROM_Z["y"], *ONTO_Z["y"]} or (is_own != is_gate)[where].any():
            return None
        if np.abs(_product(ops) - _product([*FROM_Z[old[0]], *ONTO_Z[new[0]]])).max() > EXACT:
            return None
    starts, stops = [0, *(x.stop for x in changes)], [*(x.start for x in changes), len(rows)]
    swaps: list[Insertion] = []
    for start, stop, (_, wire) in zip(starts, stops, stages, strict=True):
        if wire == NONE and is_own[start:stop].any():
            return None
        if wire not in (NONE, qubit):
            swap = [(CX, qubit, wire), (CX, wire, qubit), (CX, qubit, wire)]
            swaps += itertools.product((start, stop), swap)
    for where in changes:
        rows[where][is_gate[where]] = NEGATE, NONE, NONE, NONE  # which does nothing
    return swaps


def _product(ops: list[int]) -> Matrix:
    total = np.eye(2, dtype=np.complex128)
    for op in ops:
        total = matrix(BASIC_KINDS[op]) @ total
    return total
