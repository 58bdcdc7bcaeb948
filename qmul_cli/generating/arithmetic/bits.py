"""Bits that need no qubit of their own: constants, and qubits that may be negated or repeated.

A bit is FALSE, TRUE, or 2 * (qubit + 1) + negation. So a shift, a sign extension and a complement
are only new lists of the same bits, and cost no gates.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ...circuit.rows import CX, NONE, Wires, X, as_rows
from ..builder import Builder
from .fanout import init_ands, ranks_in, spread

FALSE, TRUE = 0, 1
Bits = list[int]


def bits_on(wires: Iterable[Any]) -> Bits:
    return [2 * int(wire) + 2 for wire in wires]


def wires_of(bits: Sequence[int]) -> Wires:
    """Return each bit's qubit, and NONE for a constant."""
    return np.array(bits, np.int32) // 2 - 1


def constant_bits(value: int, width: int) -> Bits:
    return [value >> k & 1 for k in range(width)]


def negated(bits: Sequence[int]) -> Bits:
    return [bit ^ 1 for bit in bits]


def extended(bits: Sequence[int], width: int, signed: bool) -> Bits:
    """Return a number's bits mod 2^width."""
    return [*bits, *[bits[-1] if signed else FALSE] * (width - len(bits))][:width]


def xor_rows(bit: int, target: int) -> list[tuple[int, ...]]:
    """Return the gates that XOR a bit onto a qubit."""
    rows: list[tuple[int, ...]] = [(CX, bit // 2 - 1, target)] if bit > TRUE else []
    return [*rows, (X, target)] if bit & 1 else rows


def xor_onto(c: Builder, bits: Sequence[int], targets: Wires) -> None:
    pairs = zip(bits, targets.tolist(), strict=True)
    c.add(as_rows([row for bit, target in pairs for row in xor_rows(bit, target)]))


def flip_if(c: Builder, bit: int, targets: Wires) -> None:
    if bit != FALSE:
        xor_onto(c, [bit] * len(targets), targets)


def copied(c: Builder, bits: Sequence[int]) -> Wires:
    """Return fresh qubits that hold the bits."""
    wires = c.allocate(len(bits))
    xor_onto(c, bits, wires)
    return wires


def on_qubits(c: Builder, bits: Sequence[int]) -> Wires:
    """Return distinct qubits that hold the bits: their own where those serve, and else copies."""
    seen, lacking = set(), []
    for k, bit in enumerate(bits):
        if bit <= TRUE or bit & 1 or bit in seen:
            lacking.append(k)
        seen.add(bit)
    wires = wires_of(bits)
    if lacking:
        wires[lacking] = c.allocate(len(lacking))
        copy_onto(c, bits, wires)
    return wires


def copy_onto(
    c: Builder,
    bits: Sequence[int],
    zeros: Wires,
    control: Wires | None = None,
    *,
    shallow: bool = False,
) -> None:
    """Put bits on qubits at 0, where any control is 1. A qubit may be its own bit already.

    A qubit that repeats, as a sign does, costs one AND and is then spread by doubling. If it is
    `shallow`, the ANDs work on copies of the control, and so make one layer.
    """
    sources, is_negated = wires_of(bits), np.array(bits, np.int32) % 2 == 1
    is_there = sources == zeros
    (used,) = np.nonzero(sources != NONE)
    order = used[np.lexsort([~is_there[used], sources[used]])]
    rank = ranks_in(sources[order])
    firsts = np.sort(order[(rank == 0) & ~is_there[order]])
    if control is None:
        c.cx(sources[firsts], zeros[firsts])
    elif shallow:
        init_ands(c, control, sources[firsts], zeros[firsts])
    else:
        c.init_and(control, sources[firsts], zeros[firsts])
    spread(c, zeros[order], rank)
    if control is None:
        c.x(zeros[is_negated])
    else:
        c.cx(control, zeros[is_negated])


def under_control(c: Builder, bits: Sequence[int], control: Wires, *, shallow: bool) -> Wires:
    """Return fresh qubits that hold the bits where the control is 1, and 0 elsewhere."""
    wires = c.allocate(len(bits))
    copy_onto(c, bits, wires, control, shallow=shallow)
    return wires


def as_fields(bits: Sequence[int]) -> dict[str, Any]:
    """Return the fields of a hint that says where some bits are."""
    flips = sum((bit & 1) << k for k, bit in enumerate(bits))
    return {"word": wires_of(bits), "flips": f"{flips:#x}"}
