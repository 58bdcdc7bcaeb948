"""Setting aside what a file does around its multiplier: loading operands, and reading results."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ...circuit.gateset import matrix
from ...circuit.model import Circuit
from ...circuit.rows import (
    BARRIER,
    FLIP_BIT,
    IF,
    MEASURE,
    NONE,
    RESET,
    STEP,
    UNLESS,
    Kind,
    Rows,
    as_rows,
    owners,
)
from ...circuit.walking import is_counted

# Operations, by the number of their own row in the whole circuit.
Places = NDArray[np.intp]


def readout(circuit: Circuit) -> Places:
    """Return the measurements after which nothing uses the qubit or the bit.

    A barrier is no use.
    """
    if not circuit.bits:
        return np.empty(0, np.intp)
    # Qubits and then bits: the last row that uses each, other than by measuring.
    last, first_bit = np.full(circuit.num_qubits + circuit.num_bits, NONE), circuit.num_qubits
    found = [np.empty((0, 3), np.intp)]
    for start, block in _numbered(circuit):
        op, at = block[:, 0], start + np.arange(len(block))
        tests, measures, flips = op == IF, op == MEASURE, op == FLIP_BIT
        gates = is_counted(op[owners(op)]) & ~(tests | measures)
        np.maximum.at(last, first_bit + block[tests, 1], at[tests])
        np.maximum.at(last, first_bit + block[flips, 3], at[flips])
        for wires in block[:, 1:].T:
            np.maximum.at(last, wires[gates & (wires != NONE)], at[gates & (wires != NONE)])
        found.append(np.stack([at, block[:, 1], first_bit + block[:, 3]], axis=1)[measures])
    at, qubits, bits = np.concatenate(found).T
    final = np.ones(len(at), bool)
    while (used := final & (np.maximum(last[qubits], last[bits]) > at)).any():
        final &= ~used
        for wires in (qubits, bits):  # a measurement that stays is a use too
            np.maximum.at(last, wires[used], at[used])
    places: Places = at[final]
    return places


def loads(circuit: Circuit, operands: Collection[int]) -> Places:
    """Return the X gates on these qubits before the first step or gate on several qubits."""
    ends = np.array([kind.qubits > 1 or op == STEP for op, kind in enumerate(circuit.kinds)])
    found, untouched = [], set(operands)
    acts_as = cache(lambda op: _pauli(op, circuit.kinds[op]))
    for start, block in _numbered(circuit):
        later = np.flatnonzero(ends[block[:, 0]] & (block[:, 1] >= 0))  # which leaves out a hint
        op, qubit = block[: later[0] if len(later) else None, :2].T
        always = ~np.isin(np.concatenate([[STEP], op])[:-1], (IF, UNLESS))
        for at in np.flatnonzero(is_counted(op) & np.isin(qubit, list(untouched))).tolist():
            if acts_as(op[at]) == "x" and always[at] and qubit[at] in untouched:
                found.append(start + at)
            elif acts_as(op[at]) != "id":
                untouched.discard(qubit[at])
        if len(later):
            break
    return np.array(found, np.intp)


def measurements(circuit: Circuit) -> Places:
    found = (start + np.flatnonzero(block[:, 0] == MEASURE) for start, block in _numbered(circuit))
    return np.concatenate([np.empty(0, np.intp), *found])


def without(circuit: Circuit, *places: Places) -> Circuit:
    """Return the circuit with an empty barrier for each of these, so that no row moves."""
    if not len(dropped := np.sort(np.concatenate(places))):
        return circuit

    def blocks() -> Iterator[Rows]:
        for start, block in _numbered(circuit):
            low, high = np.searchsorted(dropped, [start, start + len(block)])
            if high > low:
                block = block.copy()
                block[np.isin(owners(block[:, 0]), dropped[low:high] - start)] = as_rows(
                    [(BARRIER,)]
                )
            yield block

    return replace(circuit, blocks=blocks)


def _pauli(op: int, kind: Kind) -> str | None:
    """Return `x` or `id` for such a gate in any spelling, such as rx(pi) or u(pi, 0, pi)."""
    if op not in (MEASURE, RESET):
        unitary = matrix(kind)
        for name, pauli in (("x", np.eye(2)[::-1]), ("id", np.eye(2))):
            if np.allclose(unitary, unitary[0].sum() * pauli, 0, 1e-9):
                return name
    return None


def _numbered(circuit: Circuit) -> Iterator[tuple[int, Rows]]:
    start = 0
    for block in circuit.blocks():
        yield start, block
        start += len(block)
