"""Lowering the three kinds of Toffoli to a gate set, a block at a time."""

import itertools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ..circuit.model import Circuit, Register
from ..circuit.rows import (
    AND,
    BASIC_KINDS,
    CCX,
    CX,
    CZ,
    ERASE,
    IF,
    MEASURE,
    NONE,
    RESET,
    SDG,
    TDG,
    H,
    Kind,
    Rows,
    S,
    T,
    X,
    Z,
)
from ..circuit.templates import Template, Templates
from ..circuit.walking import joined
from ..counting.figures import OF_T_GATES, OF_TOFFOLIS
from ..formats.dialects import KICKMIX
from ..jobs.options import Settings
from .builder import Builder
from .log import TURN

# Slots: the two controls, the target, an erasure's classical bit, and the number 1.
A, B, C, BIT, ONE = range(5)

# 7 T in three layers (Amy, Maslov, Mosca and Roetteler).
TOFFOLI_7T: Template = [
    *[(H, C), (T, A), (T, B), (T, C)],
    *[(CX, B, A), (CX, C, B), (CX, A, C), (TDG, B)],
    *[(CX, A, B), (TDG, A), (TDG, B), (T, C)],
    *[(CX, C, B), (CX, A, C), (CX, B, A), (H, C)],
]

# 4 T, of which the first acts on the idle target alone (Gidney 2018).
AND_4T: Template = [
    *[(H, C), (T, C)],
    *[(CX, A, C), (CX, B, C), (CX, C, A), (CX, C, B)],
    *[(TDG, A), (TDG, B), (T, C)],
    *[(CX, C, A), (CX, C, B), (H, C), (S, C)],
]

ERASE_4T: Template = [
    ({T: TDG, TDG: T, S: SDG}.get(op, op), *slots) for op, *slots in reversed(AND_4T)
]

# No T: measure in the X basis, and mend the phase that outcome 1 leaves (Jones; Gidney).
ERASE_MEASURED: Template = [
    *[(H, C), (MEASURE, C, NONE, BIT)],
    *[(IF, BIT, ONE), (CZ, A, B), (IF, BIT, ONE), (X, C)],
]
# The same with the reset that kickmix's HMR has.
ERASE_HMR: Template = [(H, C), (MEASURE, C, NONE, BIT), (RESET, C), (IF, BIT, ONE), (CZ, A, B)]
# The two halves of that, for a repair that comes later.
_APART: dict[int, Template] = {
    MEASURE: [(H, A), (MEASURE, A, NONE, BIT), (IF, BIT, ONE), (X, A)],
    Z: [(IF, BIT, ONE), (Z, A)],
    CZ: [(IF, BIT, ONE), (CZ, A, B)],
}
# The phases that have gates of their own, by eighths of a turn.
_NAMED_TURNS = {1: T, 2: S, 4: Z, 6: SDG, 7: TDG}


def form_for(figure: str, options: Settings) -> str:
    """Return the gate set in which a figure is counted."""
    if figure in OF_TOFFOLIS:
        return "toffoli"
    return "clifford-t" if figure in OF_T_GATES else options.gates


def lower(built: Builder, options: Settings) -> Circuit:
    """Return the circuit in the chosen gate set. Its blocks are lowered when they are asked for."""
    replacements: dict[int, Template] = {AND: [(CCX, A, B, C)], ERASE: [(CCX, A, B, C)]}
    if options.gates == "clifford-t":
        replacements = {CCX: TOFFOLI_7T, AND: AND_4T, ERASE: ERASE_4T}
    if options.uncompute == "measure":
        replacements |= {ERASE: ERASE_MEASURED, **_APART}
        if options.format == KICKMIX:
            replacements |= {ERASE: ERASE_HMR, MEASURE: [*_APART[MEASURE][:2], (RESET, A)]}
    return _replaced(built, options, replacements)


def with_ands(built: Builder, options: Settings) -> Circuit:
    """Return the circuit in Toffolis, with each AND and measurement as the builder has it."""
    if options.uncompute == "measure":
        return _replaced(built, options, {})
    return _replaced(built, options, {AND: [(CCX, A, B, C)], ERASE: [(CCX, A, B, C)]})


def _replaced(built: Builder, options: Settings, replacements: dict[int, Template]) -> Circuit:
    opcodes = range(len(BASIC_KINDS))
    templates = Templates([replacements.get(op, [(op, A, B, C)]) for op in opcodes])

    counts = built.counts()
    kinds, turning = _kinds_for(built.turns)
    circuit = Circuit(
        blocks=partial(_lowered, built, templates, turning),
        kinds=kinds,
        steps=built.steps,
        row_count=int(counts @ templates.lengths),
        options=options,
    )
    sizes = {**options.spec.registers, "anc": built.num_qubits - built.first_ancilla}
    for name, size in sizes.items():
        if size:
            circuit.qubits.append(Register(name, circuit.num_qubits, size))
    if options.uncompute == "measure" and (bits := built.outcomes + int(counts[ERASE])):
        name = next(x for k in itertools.count() if (x := "m" + "_" * k) not in sizes)
        circuit.bits.append(Register(name, 0, bits))
    return circuit


def _kinds_for(turns: Sequence[Fraction]) -> tuple[list[Kind], NDArray[np.int32]]:
    """Return the kinds of a circuit with these phases, and the opcode of each phase."""
    kinds, opcodes = [*BASIC_KINDS], {}
    for turn in dict.fromkeys(turns):
        if (eighths := 8 * turn % 8) in _NAMED_TURNS:
            opcodes[turn] = _NAMED_TURNS[int(eighths)]
        else:
            opcodes[turn] = len(kinds)
            half_turns = Fraction(repr(float(2 * turn)))
            kinds.append(Kind("p", 1, (float(turn) * math.tau,), half_turns=half_turns))
    return kinds, np.array([opcodes[turn] for turn in turns], np.int32)


def _lowered(built: Builder, templates: Templates, turning: NDArray[np.int32]) -> Iterator[Rows]:
    erased, turned = built.outcomes, 0
    for block in joined(built.blocks()):
        op = block[:, 0]
        is_turn = op == TURN
        own = turning[turned:][: np.count_nonzero(is_turn)]
        turned += len(own)
        if (templates.lengths == 1).all():  # only the names change
            block = block.copy()
            block[:, 0] = templates.firsts[op]
            block[is_turn, 0] = own
            yield block
            continue
        slots = np.ones((len(block), 5), np.int32)
        slots[:, :BIT] = block[:, 1:]
        slots[:, BIT] = erased - 1 + np.cumsum(op == ERASE)
        erased = int(slots[-1, BIT]) + 1
        if built.outcomes:
            slots[:, BIT] = np.where(np.isin(op, [*_APART]), block[:, 3], slots[:, BIT])
        rows = templates.expand(op, slots)
        if len(own):
            rows[np.cumsum(templates.lengths[op])[is_turn] - 1, 0] = own
        yield rows
