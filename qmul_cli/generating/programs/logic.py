"""Selecting, masking and comparing bit by bit, at one AND for each bit."""

from collections.abc import Sequence
from contextlib import nullcontext

import numpy as np

from ...circuit.rows import AND, Wires, as_rows
from ..arithmetic.bits import FALSE, TRUE, Bits, bits_on, copied, copy_onto, xor_onto, xor_rows
from ..builder import Builder

# For a flag and two bits, a bit that holds the first where the flag is 1 and else the second.
Selections = dict[tuple[int, int, int], int]


def select(
    c: Builder,
    flag: int,
    if_true: Sequence[int],
    if_false: Sequence[int],
    made: Selections,
    home: Wires | None = None,
    *,
    shallow: bool = False,
) -> Bits:
    """Return b XOR (flag AND (a XOR b)) for each pair of bits a and b, and note those in `made`.

    The opposite selection is a XOR b XOR that, so min and max together cost as much as one.
    """
    found: Bits = []
    for k, (a, b) in enumerate(zip(if_true, if_false, strict=True)):
        if flag <= TRUE or a == b:
            found.append(a if flag else b)
        elif max(a, b) <= TRUE:
            found.append(flag ^ b)
        elif (flag, a, b) in made:
            found.append(made[flag, a, b])
        else:
            target = int(c.allocate(1)[0] if home is None else home[k])
            rows = xor_rows(b, target)
            if (flag, b, a) in made:
                rows += xor_rows(a, target) + xor_rows(made[flag, b, a], target)
            elif a ^ b == TRUE:
                rows += xor_rows(flag, target)
            else:
                _and_of_difference(c, flag, a, b, target, shallow)
            c.add(as_rows(rows))
            found.append(made.setdefault((flag, a, b), bits_on([target])[0]))
    return found


def _and_of_difference(c: Builder, flag: int, a: int, b: int, target: int, shallow: bool) -> None:
    """Put flag AND (a XOR b) on a qubit at 0. A shallow one works on copies, which stay."""
    low, high = sorted((a, b))
    if shallow or flag >> 1 in (a >> 1, b >> 1):
        with nullcontext() if shallow else c.scope():
            pair = c.allocate(2)
            loads = xor_rows(flag, pair[0]) + xor_rows(a, pair[1]) + xor_rows(b, pair[1])
            c.add(as_rows([*loads, (AND, *pair, target), *([] if shallow else loads)]))
        return
    control, pivot = flag // 2 - 1, high // 2 - 1
    loads = xor_rows(flag & 1, control) + xor_rows(low ^ high & 1, pivot)
    c.add(as_rows([*loads, (AND, control, pivot, target), *loads]))


def masked(c: Builder, flag: int, bits: Sequence[int], *, shallow: bool = False) -> Wires:
    """Return fresh qubits that hold the bits where the flag is 1."""
    out = c.allocate(len(bits))
    copy_onto(c, select(c, flag, bits, [FALSE] * len(bits), {}, out, shallow=shallow), out)
    return out


def equal(c: Builder, left: Sequence[int], right: Sequence[int]) -> int:
    """Return whether all pairs of bits agree, by a balanced tree of ANDs whose scratch stays."""
    level = []
    for a, b in zip(left, right, strict=True):
        if a >> 1 == b >> 1:
            level.append(a ^ b ^ 1)
        else:
            wire = copied(c, [a])
            xor_onto(c, [b ^ 1], wire)
            level += bits_on(wire)
    while len(level) > 1:
        pairs = zip(level[::2], level[1::2], strict=False)
        level = [_both(c, *pair) for pair in pairs] + level[len(level) // 2 * 2 :]
    return level[0]


def _both(c: Builder, a: int, b: int) -> int:
    if min(a, b) <= TRUE:
        return max(a, b) if min(a, b) == TRUE else FALSE
    return bits_on(c.new_and(np.array([a // 2 - 1]), np.array([b // 2 - 1])))[0]
