"""From gates to the graph: what each qubit ends as, and what must hold on the way.

Every gate is taken as a permutation of basis states, with a phase. Measurements have become checks
(see simulation/unknowns.py), and a check is a Toffoli that must leave its target at 0.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from .....circuit.permutations import Matrix
from .....circuit.rows import CCX, CX, CZ, ERASE, NONE, STEP, WIRE, Rows, X, as_rows
from .....circuit.templates import Template, Templates
from .....support import progress
from ....simulation.traceable import ERASE_NOT, FIRST_TABLE, SETTLE, Traceable, eighths
from ...stall import Stalled
from .graph import DROP, MARK, NODES_A_ROW, ZERO, Graph, Literals
from .stretch import Stretch

# Slots 0 to 2 are a row's qubits. Slot 2 + k is a spare wire for the product of those in mask k.
SPARE = 7
_AB = 2 + 0b011
_MUST_BE_ZERO: Template = [(MARK + ZERO, 2), (DROP, 2)]
_BEFORE_CHECKS: dict[int, Template] = {ERASE: [(CCX, 0, 1, 2)], ERASE_NOT: [(CCX, 0, 1, 2), (X, 2)]}
_FIXED: dict[int, Template] = {
    **{op: [(op, 0, 1, 2)] for op in (X, CX, CCX)},
    CZ: [(CCX, 0, 1, _AB), (MARK + 4, _AB), (DROP, _AB)],
}

_NO_PHASE = as_rows([(X,)])  # which stands before the first row

# For each opcode from 0, whether it has a template or is a marker. The last stands for all others.
_IS_KNOWN = np.isin(np.arange(STEP + 1), [*_FIXED, ERASE, WIRE])


@dataclass
class Trace:
    """What some gates do, as literals of a graph.

    `ends` has each qubit's final value. Each row of `marks` is a literal, k and an origin: the
    phase gains k eighths of a turn where the literal is true; or for ZERO, it must never be true.
    """

    graph: Graph
    ends: Literals
    marks: NDArray[np.int32]

    @staticmethod
    def at(graph: Graph, values: Literals) -> "Trace":
        """Return the trace of no gates."""
        return Trace(graph, values, np.empty((0, 3), np.int32))


def trace(before: Trace, stretch: Stretch) -> Trace:
    """Return the trace after these gates too. Its phase is theirs when they run forwards."""
    wires = np.concatenate([before.ends, np.zeros(SPARE, np.int32)])
    marks = [before.marks]
    before.graph.reserve(NODES_A_ROW * len(stretch))
    with progress.bar("proving: gates", len(stretch), " gates") as advance:
        for rows, origins in instructions(stretch):
            marks.append(before.graph.run(rows, origins.astype(np.int32), wires))
            advance(abs(int(origins[-1] - origins[0])) + 1 if len(origins) else 0)
    return Trace(before.graph, wires[:-SPARE], _netted(np.concatenate(marks)))


def _netted(marks: NDArray[np.int32]) -> NDArray[np.int32]:
    """Return one mark for each node whose phases do not cancel, since [NOT x] is 1 - [x]."""
    zero, (literals, turns, origins) = marks[:, 1] == ZERO, marks[marks[:, 1] != ZERO].T
    nodes, firsts, group = np.unique(literals >> 1, return_index=True, return_inverse=True)
    totals = np.bincount(group, np.where(literals & 1, -turns, turns)).astype(np.int32) % 8
    left = np.column_stack([2 * nodes, totals, origins[firsts]])[(totals > 0) & (nodes > 0)]
    constant = int(turns[literals & 1 == 1].sum()) % 8
    return np.concatenate(
        [marks[zero], left, as_rows([(1, constant, 0)] if constant > 0 else [])[:, :3]]
    )


def instructions(stretch: Stretch) -> Iterator[tuple[Rows, NDArray[np.intp]]]:
    """Yield blocks of instructions, and the row of the program that each came from."""
    program, backwards = stretch.program, stretch.backwards
    templates = _templates(
        tuple(np.asarray(x, np.complex128).tobytes() for x in program.tables), backwards
    )
    spare = program.wires + np.arange(SPARE, dtype=np.int32)
    last = _NO_PHASE
    for block, origins in stretch.blocks():
        op = block[:, 0]
        if op.min() >= X and op.max() <= CCX:
            yield block, origins
            continue
        # A phase on the target just before a table suggests that the target is 0 after it.
        before, last = np.concatenate([last, block[:-1]]), block[-1:]
        late = (
            (before[:, 0] <= FIRST_TABLE) & (before[:, 1] == block[:, 1]) & (before[:, 2] == NONE)
        )
        which = np.where(op <= FIRST_TABLE, STEP + 2 * (FIRST_TABLE - op) + late, op)
        slots = np.empty((len(block), 3 + SPARE), np.int32)
        slots[:, :3], slots[:, 3:] = block[:, 1:], spare
        others, done = (
            np.flatnonzero((op >= 0) & ~_IS_KNOWN.take(op, mode="clip") | (op == SETTLE)),
            0,
        )
        for at in [*others.tolist(), len(block)]:
            part = slice(done, at)
            yield (
                templates.expand(which[part], slots[part]),
                np.repeat(origins[part], templates.lengths[which[part]]),
            )
            if at < len(block):
                rows = _other_gate(program, block[done : at + 1], int(origins[at]))
                yield rows, np.full(len(rows), origins[at])
            done = at + 1


@lru_cache(2)
def _templates(tables: tuple[bytes, ...], backwards: bool) -> Templates:
    """Return the instructions for each opcode below STEP, and then two forms of each table."""
    fixed = _FIXED | {
        op: [*_MUST_BE_ZERO, *gates] if backwards else [*gates, *_MUST_BE_ZERO]
        for op, gates in _BEFORE_CHECKS.items()
    }
    matrices = [np.frombuffer(table, np.complex128).reshape(8, 8) for table in tables]
    # The transpose has the inverse permutation, and the same phases.
    forms = [_table(x.T if backwards else x, late) for x in matrices for late in (False, True)]
    # ERASE_NOT is -1, so it picks the last.
    return Templates([*(fixed.get(op, []) for op in range(STEP)), *forms, fixed[ERASE_NOT]])


def _other_gate(program: Traceable, rows: Rows, origin: int) -> Rows:
    """Return instructions for the last row, an X under many controls. Any other gate stalls."""
    controls = program.kinds[rows[-1, 0]].x_controls or ()
    markers = rows[1 - len(controls) : -1]
    if len(controls) < 3 or markers[:, 0].tolist() != [WIRE] * len(controls[2:]):
        raise Stalled("it cannot follow all outcomes of the measurements", origin)
    qubits: list[int] = markers[:, 1].tolist() + rows[-1, 1:].tolist()
    target = qubits.pop()
    flips = [(X, qubit) for qubit, value in zip(qubits, controls, strict=True) if not value]
    return as_rows([*flips, *wide_x(qubits, target, program.wires), *flips])


def wide_x(controls: list[int], target: int, spare: int) -> list[tuple[int, ...]]:
    """Return instructions for an X under any controls, which use two wires from `spare` on."""
    if len(controls) < 3:
        return [((X, CX, CCX)[len(controls)], *controls, target)]
    held, other = spare, spare + 1
    steps: list[tuple[int, ...]] = [(CX, controls[0], held)]
    for qubit in controls[1:]:
        steps += [(CCX, held, qubit, other), (DROP, held)]
        held, other = other, held
    return [*steps, (CX, held, target), (DROP, held)]


def _table(table: Matrix, late: bool) -> Template:
    """Return a table's flips and phases, as sums of products.

    If `late`, the phases are in terms of its new values.
    """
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
    masks = sorted({*used, *([0b110] if 0b111 in used else [])})
    for mask in masks:
        factors = [0, 2 + 0b110] if mask == 0b111 else [k for k in range(3) if mask >> k & 1]
        made.append((CX if len(factors) == 1 else CCX, *factors, 2 + mask))
    return [*made, *(step for mask in used for step in uses[mask]), *((DROP, 2 + m) for m in masks)]
