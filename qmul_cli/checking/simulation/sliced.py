"""The bit-sliced simulator: a qubit is an integer, with one input in each of its bits.

The same loop runs on Python's long integers for small programs, and compiled on 64-bit words for
large ones. Three more integers count each lane's phase in eighths of a turn.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...circuit.permutations import Matrix
from ...circuit.rows import (
    CCX,
    CLEAR_BIT,
    CX,
    CZ,
    ERASE,
    FLIP_BIT,
    IF,
    MEASURE,
    NONE,
    RESET,
    SET_BIT,
    STEP,
    UNLESS,
    WIRE,
    H,
    Rows,
    X,
)
from ...support.loops import Loop, pays_to_compile
from .lanes import Bits, Draws, Lanes, Result, to_bits, to_number
from .program import Program, open_controls
from .traceable import ERASE_NOT, FIRST_TABLE, SETTLE, eighths

_WORD = 64
_TERMS = 9  # a table has one for each of the 8 products of its qubits at most, and a closing 0
# What a run carries from block to block. The first five have a bit for each lane: the phase, from
# its lowest bit; a check has failed; and a measurement has told the lane from lane 0.
_LOW, _MIDDLE, _HIGH, _UNSETTLED, _REVEALED, _DRAWN, _MEASURED, _ROWS, _FAILED = range(9)
_NO_BYTES = np.zeros(0, np.uint8)


class Settler:
    """A program's reference start, run through it as it is made, to decide each SETTLE."""

    def __init__(self, program: Program) -> None:
        self._program, self._work_ahead = program, program.row_count
        self._state, self._gates = np.zeros(program.wires, np.int64), _gates(program)
        self._state[list(program.reference or ())] = 1

    def settle(self, rows: Rows, wires: int) -> None:
        if self._program.reference is None:
            rows[rows[:, 0] == SETTLE, 0] = ERASE
            return
        if len(self._state) <= wires:
            self._state = np.pad(self._state, (0, wires + 64 - len(self._state)))
        if len(self._gates[0]) < len(self._program.tables):
            self._gates = _gates(self._program)
        bits, totals = np.zeros(0, np.int64), np.zeros(_FAILED + 1, np.int64)
        arguments = *self._gates, _NO_BYTES, _NO_BYTES, self._state, bits, totals, 1
        _run(0, rows, *arguments, work_ahead=self._work_ahead)


def simulate(
    program: Program, lanes: Lanes, draws: Draws, advance: Callable[[float], object]
) -> Result:
    """Run each lane. `advance` is told of the work done, in lanes."""
    seen = np.zeros(program.measurements, np.uint8)
    fixed = *_gates(program), (draws < 0.5).view(np.uint8), seen
    start, count = lanes.start, lanes.start.shape[1]
    if not pays_to_compile(program.row_count + program.wires):
        advance(count)
        return _on_integers(program, fixed, lanes)
    # Each word gets lane 0 again, to compare its other lanes with.
    parts: list[list[Any]] = []
    failed = set()
    for first in range(1, max(count, 2), _WORD - 1):
        word = np.concatenate([start[:, :1], start[:, first : first + _WORD - 1]], axis=1)
        result = _on_word(program, fixed, lanes._replace(start=word), advance)
        repeated = 1 if parts else 0
        parts.append([np.asarray(field)[..., repeated:] for field in result[:5]])
        failed |= {result.failed} - {NONE}
    values, dirty, phase, unsettled, revealed = (
        np.concatenate(field, axis=-1) for field in zip(*parts, strict=True)
    )
    of_lane_0 = result.bits, result.drawn, result.seen
    return Result(values, dirty, phase, unsettled, revealed, *of_lane_0, min(failed, default=NONE))


def _gates(program: Program) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Return the terms of each table, and the open controls of each opcode that is a wide X."""
    terms = np.array([terms_of(table) for table in program.tables], np.int64).reshape(-1, _TERMS)
    return terms, np.array([open_controls(kind) or 0 for kind in program.circuit.kinds], np.int64)


def _on_integers(program: Program, fixed: Any, given: Lanes) -> Result:
    wires, start, ends = given
    lanes = start.shape[1]
    state = [0] * (program.wires + 1)  # NONE picks the last, which stays 0
    for wire, row in zip(wires.tolist(), start, strict=True):
        state[wire] = to_number(row)
    bits, totals = [0] * _bits_in(program), [0] * (_FAILED + 1)
    for block in program.blocks:
        _run.interpreted(block.data, *(x.data for x in fixed), state, bits, totals, 2**lanes - 1)

    def unpacked(numbers: list[int]) -> Bits:
        return to_bits(np.array(numbers, object), lanes).T

    values = unpacked([state[wire] for wire in ends.tolist()])
    for wire in ends.tolist():
        state[wire] = 0
    dirty = _dirty(((qubit, word) for qubit, word in enumerate(state) if word), lanes)
    first_lane = np.array([word & 1 for word in bits], np.uint8)
    return _result(
        values, dirty, unpacked(totals[:5]), first_lane, program, fixed[-1], totals[_FAILED]
    )


def _on_word(
    program: Program,
    fixed: Any,
    given: Lanes,
    advance: Callable[[float], object],
) -> Result:
    wires, start, ends = given
    lanes = start.shape[1]
    packed = np.zeros((len(wires), _WORD // 8), np.uint8)
    packed[:, : -(-lanes // 8)] = np.packbits(start, axis=1, bitorder="little")
    state = np.zeros(program.wires + 1, np.int64)
    state[wires] = packed.view("<i8").ravel()
    bits, totals = np.zeros(_bits_in(program), np.int64), np.zeros(_FAILED + 1, np.int64)
    for block in program.blocks:
        _run.compiled(block, *fixed, state, bits, totals, -1)
        advance(max(1, lanes - 1) / len(program.blocks))

    def unpacked(words: NDArray[np.int64]) -> Bits:
        octets = words.astype("<i8").view(np.uint8).reshape(-1, _WORD // 8)
        return np.unpackbits(octets, axis=1, count=lanes, bitorder="little")

    values = unpacked(state[ends])
    state[ends] = 0
    left = np.flatnonzero(state)
    dirty = _dirty(zip(left.tolist(), state[left].tolist(), strict=True), lanes)
    return _result(
        values,
        dirty,
        unpacked(totals[:5]),
        (bits & 1).astype(np.uint8),
        program,
        fixed[-1],
        totals[_FAILED],
    )


def _bits_in(program: Program) -> int:
    return 0 if program.checks else program.circuit.num_bits


def _dirty(nonzero: Any, lanes: int) -> NDArray[np.intp]:
    """Return, for each lane, the first of these (qubit, word) pairs in which it has a 1."""
    dirty, clean = np.full(lanes, NONE, np.intp), 2**lanes - 1
    for qubit, word in nonzero:
        if new := word & clean:
            dirty[to_bits(np.array([new], object), lanes)[:, 0] == 1] = qubit
            clean ^= new
    return dirty


def _result(
    values: Bits,
    dirty: NDArray[np.intp],
    totals: Bits,
    bits: Any,
    program: Program,
    seen: Any,
    failed: int,
) -> Result:
    turn = np.array([1, 2, 4]) @ totals[:3]
    phase = ((turn - turn[0] + 3) % 8 - 3) * (np.pi / 4)
    return Result(
        values,
        dirty,
        phase,
        totals[_UNSETTLED] == 1,
        totals[_REVEALED] == 1,
        bits,
        program.draws,
        seen,
        int(failed) - 1,
    )


def terms_of(table: Matrix) -> list[int]:
    """Return a table as a sum over products of its qubits, closed by 0.

    A term has the qubits to multiply in bits 0 to 2, the qubits that the product flips in bits 3 to
    5, and the eighths of a turn that it adds in bits 6 to 8.
    """
    permutation = eighths(table)
    assert permutation is not None
    flips, phases = permutation[0] ^ np.arange(8), permutation[1].copy()
    for bit in (1, 2, 4):  # the Moebius transform
        upper = np.flatnonzero(np.arange(8) & bit)
        flips[upper] ^= flips[upper ^ bit]
        phases[upper] -= phases[upper ^ bit]
    terms = [term for term in (np.arange(8) | flips << 3 | phases % 8 << 6).tolist() if term >> 3]
    return terms + [0] * (_TERMS - len(terms))


@Loop
def _run(
    rows: Any,
    terms: Any,
    opens: Any,
    outcomes: Any,
    record: Any,
    state: Any,
    bits: Any,
    totals: Any,
    ones: int,
) -> None:
    low, middle, high = totals[_LOW], totals[_MIDDLE], totals[_HIGH]
    unsettled, revealed, drawn = totals[_UNSETTLED], totals[_REVEALED], totals[_DRAWN]
    when = ones  # the lanes in which the next operation acts
    for i in range(len(rows)):
        op, a, b, c = rows[i, 0], rows[i, 1], rows[i, 2], rows[i, 3]
        if op == CX:
            state[b] ^= state[a] & when
        elif op == CCX:
            state[c] ^= state[a] & state[b] & when
        elif op == X:
            state[a] ^= when
        elif op <= FIRST_TABLE:
            first, second, third = state[a], state[b], state[c]
            for k in range(8):
                term = terms[FIRST_TABLE - op, k]
                if term == 0:
                    break
                product = when & first if term & 1 else when
                product = product & second if term & 2 else product
                product = product & third if term & 4 else product
                if term & 8:
                    state[a] ^= product
                if term & 16:
                    state[b] ^= product
                if term & 32:
                    state[c] ^= product
                if term & 64:
                    high ^= middle & low & product
                    middle ^= low & product
                    low ^= product
                if term & 128:
                    high ^= middle & product
                    middle ^= product
                if term & 256:
                    high ^= product
        elif op == ERASE or op == ERASE_NOT or op == SETTLE:
            left = state[c] ^ (state[a] & state[b])
            if op == SETTLE:
                op = rows[i, 0] = ERASE_NOT if left & 1 else ERASE
            if op == ERASE_NOT:
                left ^= ones
            if left and not unsettled:
                totals[_FAILED] = totals[_ROWS] + i + 1
            unsettled |= left
            state[c] = 0
        elif op == IF:
            when &= bits[a] if b else bits[a] ^ ones
            continue
        elif op == UNLESS:
            when ^= ones
            continue
        elif op == CZ:
            high ^= state[a] & state[b] & when
        elif op == H:
            outcome = when if outcomes[drawn] else 0
            high ^= state[a] & outcome
            state[a] = outcome | (state[a] & (when ^ ones))
            drawn += 1
        elif op == MEASURE or op == RESET:  # of a qubit that is 0 or 1 in each lane
            seen = state[a] & when
            revealed |= seen ^ (ones if seen & 1 else 0)
            if op == MEASURE:
                bits[c] = seen | (bits[c] & (when ^ ones))
                record[totals[_MEASURED]] = seen & 1
                totals[_MEASURED] += 1
            else:
                state[a] ^= seen
        elif op == FLIP_BIT:
            bits[c] ^= when
        elif op == CLEAR_BIT or op == SET_BIT:
            bits[c] = bits[c] | when if op == SET_BIT else bits[c] & (when ^ ones)
        elif op > STEP:  # a wide X, whose first controls are in the rows before it
            j, mask = i, opens[op]
            while j and rows[j - 1, 0] == WIRE:
                j -= 1
            for k in range(j, i + 2):
                when &= state[rows[k, 1] if k <= i else b] ^ (ones if mask & 1 else 0)
                mask >>= 1
            state[c] ^= when
        else:
            continue
        when = ones
    totals[_LOW], totals[_MIDDLE], totals[_HIGH] = low, middle, high
    totals[_UNSETTLED], totals[_REVEALED], totals[_DRAWN] = unsettled, revealed, drawn
    totals[_ROWS] += len(rows)
