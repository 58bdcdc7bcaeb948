"""From a program's gates to the graph: what each qubit ends as, and what must hold on the way."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .. import progress
from ..circuit.gateset import Matrix
from ..circuit.modifiers import split_controls
from ..circuit.rows import (
    CCX,
    CX,
    CZ,
    ERASE,
    MEASURE,
    NONE,
    RESET,
    STEP,
    WIRE,
    Rows,
    X,
    as_rows,
    owners,
)
from ..circuit.templates import Template, Templates
from ..simulation.fusion import FIRST_TABLE, Program, eighths
from .graph import DROP, ERASED, MARK, Graph, Literals, RandomBytes, Stalled

# Slots 0 to 2 are a row's qubits. Slot 2 + k is a spare wire for the product of those in mask k.
_SPARE = 7
_AB = 2 + 0b011


@dataclass
class Trace:
    """What a circuit does, as literals of a graph.

    `ends` has each qubit's final value. Each row of `marks` is a literal, k and an origin: the
    phase gains k eighths of a turn where the literal is true; or for ERASED, it must be constant.
    """

    graph: Graph
    ends: Literals
    marks: NDArray[np.int32]


def trace(program: Program, inputs: list[int], random: RandomBytes) -> Trace:
    """Run the program with a variable on each of these qubits, and 0 on the rest."""
    qubits = program.circuit.num_qubits
    graph = Graph(len(inputs), 2 * program.row_count + 64, random, merge=False)
    wires = np.zeros(qubits + _SPARE, np.int32)
    wires[inputs] = 2 * np.arange(1, len(inputs) + 1)
    marks = [np.empty((0, 3), np.int32)]
    with progress.bar("proving: gates", program.row_count, " gates") as advance:
        for rows, origins in _instructions(program):
            marks.append(graph.run(rows, origins.astype(np.int32), wires))
            advance(int(origins[-1] - origins[0]) + 1 if len(origins) else 0)
    return Trace(graph, wires[:qubits], _netted(np.concatenate(marks)))


def _netted(marks: NDArray[np.int32]) -> NDArray[np.int32]:
    """One mark for each node whose phases do not cancel, since [NOT x] is 1 - [x]."""
    erased, (literals, eighths, origins) = marks[:, 1] == ERASED, marks[marks[:, 1] != ERASED].T
    nodes, firsts, group = np.unique(literals >> 1, return_index=True, return_inverse=True)
    totals = np.bincount(group, np.where(literals & 1, -eighths, eighths)).astype(np.int32) % 8
    left = np.column_stack([2 * nodes, totals, origins[firsts]])[totals > 0]
    return np.concatenate([marks[erased], left])


def _instructions(program: Program) -> Iterator[tuple[Rows, NDArray[np.intp]]]:
    """Blocks of instructions, and the row of the program that each came from."""
    fixed: dict[int, Template] = {op: [(op, 0, 1, 2)] for op in (X, CX, CCX)}
    fixed[CZ] = [(CCX, 0, 1, _AB), (MARK + 4, _AB), (DROP, _AB)]
    # Outcome 1 negates the inputs on which the qubit is not the AND, and outcome 0 negates none.
    fixed[ERASE] = [(CCX, 0, 1, 2), (MARK + ERASED, 2), (DROP, 2)]
    fixed[RESET], fixed[MEASURE] = [(MARK + ERASED, 0), (DROP, 0)], [(MARK + ERASED, 0)]
    tables = [_table(table, late) for table in program.tables for late in (False, True)]
    templates = Templates([*(fixed.get(op, []) for op in range(STEP)), *tables])
    spare, start = program.circuit.num_qubits + np.arange(_SPARE, dtype=np.int32), 0
    for block in program.blocks:
        origins, op = start + np.arange(len(block)), block[:, 0]
        start += len(block)
        if op.min() >= X and op.max() <= CCX:
            yield block, origins
            continue
        # A phase on the target just before a table suggests that the target is 0 after it.
        late = np.zeros(len(block), bool)
        late[1:] = (
            (block[:-1, 2] == NONE) & (block[:-1, 1] == block[1:, 1]) & (op[:-1] <= FIRST_TABLE)
        )
        which = np.where(op <= FIRST_TABLE, STEP + 2 * (FIRST_TABLE - op) + late, op)
        slots = np.concatenate([block[:, 1:], np.tile(spare, (len(block), 1))], axis=1)
        others = np.flatnonzero((op > FIRST_TABLE) & ~np.isin(op, [*fixed, WIRE]))
        owner, done = owners(op), 0
        for at in [*others.tolist(), len(block)]:
            part = slice(done, at)
            yield (
                templates.expand(which[part], slots[part]),
                np.repeat(origins[part], templates.lengths[which[part]]),
            )
            if at < len(block):
                rows = _other_gate(
                    program, block[np.searchsorted(owner, at) : at + 1], int(origins[at])
                )
                yield rows, np.full(len(rows), origins[at])
            done = at + 1


def _other_gate(program: Program, rows: Rows, origin: int) -> Rows:
    """An X under many controls. Any other gate that is no table stops the proof."""
    kinds, op = program.circuit.kinds, int(rows[-1, 0])
    controls, base = split_controls(kinds[op]) if op > STEP else ((), kinds[op])
    if len(controls) < 3 or base != kinds[X]:
        raise Stalled("the proof takes only gates that permute basis states, and erasures", origin)
    qubits: list[int] = rows[:-1, 1].tolist() + rows[-1, 1:].tolist()
    target = qubits.pop()
    flips = [(X, qubit) for qubit, value in zip(qubits, controls, strict=True) if not value]
    return as_rows([*flips, *wide_x(qubits, target, program.circuit.num_qubits), *flips])


def wide_x(controls: list[int], target: int, spare: int) -> list[tuple[int, ...]]:
    """Instructions for an X under any number of controls, with two wires from `spare` on."""
    if len(controls) < 3:
        return [((X, CX, CCX)[len(controls)], *controls, target)]
    held, other = spare, spare + 1
    steps: list[tuple[int, ...]] = [(CX, controls[0], held)]
    for qubit in controls[1:]:
        steps += [(CCX, held, qubit, other), (DROP, held)]
        held, other = other, held
    return [*steps, (CX, held, target), (DROP, held)]


def _table(table: Matrix, late: bool) -> Template:
    """A table's flips and phases, as sums of products. If `late`, phases are in its new values."""
    permutation = eighths(table)
    assert permutation is not None
    targets, phases = permutation
    flips, phases = targets ^ np.arange(8), phases[np.argsort(targets)] if late else phases.copy()
    for bit in (1, 2, 4):  # the Moebius transform
        upper = np.flatnonzero(np.arange(8) & bit)
        flips[upper] ^= flips[upper ^ bit]
        phases[upper] -= phases[upper ^ bit]
    flipping = {
        mask: [(CX, 2 + mask, k) for k in range(3) if flips[mask] >> k & 1] for mask in range(1, 8)
    }
    turning = {
        mask: [(MARK + phases[mask] % 8, 2 + mask)] * int(phases[mask] % 8 > 0)
        for mask in range(1, 8)
    }
    change = [*_on_products(flipping), *((X, k) for k in range(3) if flips[0] >> k & 1)]
    return [*change, *_on_products(turning)] if late else [*_on_products(turning), *change]


def _on_products(uses: Mapping[int, Sequence[tuple[int, ...]]]) -> list[tuple[int, ...]]:
    """Put the products of these masks on spare wires, use them all, and drop them."""
    used = [mask for mask, steps in uses.items() if steps]
    made: list[tuple[int, ...]] = []
    masks = sorted({*used, *[0b110] * (0b111 in used)})
    for mask in masks:
        factors = [0, 2 + 0b110] if mask == 0b111 else [k for k in range(3) if mask >> k & 1]
        made.append((CX if len(factors) == 1 else CCX, *factors, 2 + mask))
    return [*made, *(step for mask in used for step in uses[mask]), *((DROP, 2 + m) for m in masks)]
