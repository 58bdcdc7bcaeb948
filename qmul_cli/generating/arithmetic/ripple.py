"""Ripple-carry adders: linear depth, few gates and few qubits."""

import math

import numpy as np

from ...circuit.rows import AND, CCX, CX, ERASE, Wires, X
from ...circuit.templates import Template
from ..builder import Builder

_NO_WIRES = np.empty(0, np.int32)

# Slots: the carry in, the addend's bit, the target's bit, the carry out.
_CARRY_UP: Template = [(CX, 0, 1), (CX, 0, 2), (AND, 1, 2, 3), (CX, 0, 3)]
_SUM_DOWN: Template = [(CX, 0, 3), (ERASE, 1, 2, 3), (CX, 0, 1), (CX, 1, 2)]
# Where there is one bit to add, not two. Slots: that bit, the target's bit, the carry out.
_HALF_UP: Template = [(AND, 0, 1, 2)]
_HALF_DOWN: Template = [(ERASE, 0, 1, 2), (CX, 0, 1)]
_HALF_KEPT: Template = [*_HALF_UP, (CX, 0, 1)]
_FULL_KEPT: Template = [*_CARRY_UP, *_SUM_DOWN[2:]]
_LEND: Template = [(ERASE, 0, 1, 2)]
_BOTH: Template = [(X, 0), (X, 1)]
_OR_UP: Template = [*_BOTH, (AND, 0, 1, 2), (X, 2)]
_OR_DOWN: Template = [(X, 2), (ERASE, 0, 1, 2), *_BOTH, (CX, 0, 1)]
# Slots as for a carry, which here takes the place of the addend's bit.
_MAJORITY_UP: Template = [(CX, 1, 2), (CX, 1, 0), (CCX, 0, 2, 1)]
_MAJORITY_DOWN: Template = [(CCX, 0, 2, 1), (CX, 1, 0), (CX, 0, 2)]
# Slots as for a carry. These leave the two bits as they were, since others need them.
_INTO_AND: Template = [(CX, 0, 1), (CX, 0, 2), (X, 2)]
_BORROW_UP: Template = [*_INTO_AND, (AND, 1, 2, 3), *_INTO_AND, (CX, 0, 3)]
_DIFFERENCE_DOWN: Template = [
    (CX, 0, 3),
    *_INTO_AND,
    (ERASE, 1, 2, 3),
    (X, 2),
    (CX, 0, 1),
    (CX, 1, 2),
]


def add_into(
    c: Builder, addend: Wires, target: Wires, carry_in: Wires = _NO_WIRES, room: float = math.inf
) -> None:
    """Add an addend and any carry in to a target that is no shorter, mod 2^len(target).

    One AND and one ancilla for each carry (Gidney 2018). Carries for which there is no `room` stand
    on the addend, at two Toffolis each (Cuccaro, Draper, Kutin and Moulton, quant-ph/0410184).
    Above the addend, up to half lend their qubits to higher ones, and are then made again.
    """
    top, first = len(target) - 1, 1 - len(carry_in)
    # So many carries stand on the addend's own bits, and so many more on qubits that are lent.
    in_place = int(max(0, min(top - room, min(len(addend), top) - first)))
    lent = int(max(0, min(top - in_place - room, (top - len(addend) - 1) // 2)))
    with c.scope():
        # carry[i] goes into bit i. If bit 0 has none, the addend's bit takes its place.
        fresh, middle = c.allocate(top - in_place - lent), first + in_place
        ends = carry_in if len(carry_in) else addend[:1], fresh[:first]
        carry = np.concatenate([*ends, addend[first:middle], fresh[first:]])
        carry, pause = np.append(carry, carry[len(addend) + 1 :][:lent]), len(addend) + lent + 1
        # Each stage covers some bits, with one template on the way up and one on the way down.
        stages = []
        for low, high, up, down in (
            (0, first, _HALF_UP, _HALF_DOWN),
            (first, middle, _MAJORITY_UP, _MAJORITY_DOWN),
            (middle, len(addend), _CARRY_UP, _SUM_DOWN),
            (len(addend), pause, _HALF_UP, _HALF_DOWN),
            (len(addend), pause - 1, _LEND, _HALF_UP),
            (pause, top, _HALF_UP, _HALF_DOWN),
        ):
            bits = np.arange(low, min(high, top))
            if up is _LEND:  # carries are erased from the top down
                bits = bits[::-1]
            if len(bits):
                own = [] if up in (_HALF_UP, _LEND) else [addend[bits]]
                stages.append((up, down, [carry[bits], *own, target[bits], carry[bits + 1]]))
        for up, _, slots in stages:
            c.chain(up, *slots)
        c.cx(carry[top], target[top])
        if top or not first:
            c.cx(addend[top:], target[top : len(addend)])
        for _, down, slots in reversed(stages):
            c.chain(down, *(wires[::-1] for wires in slots))


def add_keeping_carries(c: Builder, addend: Wires, target: Wires, carry_in: Wires) -> None:
    """Add as `add_into` does, but leave the carries. The caller's mirror image only erases them."""
    top, first = len(target) - 1, 1 - len(carry_in)
    carry = np.concatenate([carry_in if len(carry_in) else addend[:1], c.allocate(top)])
    for low, high, template in (
        (0, first, _HALF_KEPT),
        (first, len(addend), _FULL_KEPT),
        (len(addend), top, _HALF_KEPT),
    ):
        if len(bits := np.arange(low, min(high, top))):
            own = [addend[bits]] if template is _FULL_KEPT else []
            c.chain(template, carry[bits], *own, target[bits], carry[bits + 1])
    c.cx(carry[top], target[top])
    if top or not first:
        c.cx(addend[top:], target[top : len(addend)])


def add_constant(c: Builder, odd: int, target: Wires) -> None:
    """Add an odd constant. Where that has a 1, the carry is a half adder's on complements."""
    ones = np.array([odd >> k & 1 for k in range(1, len(target))], bool)
    with c.scope():
        carry = np.concatenate([target[:1], c.allocate(max(0, len(target) - 2))])
        flips = [np.array([carry[k], target[k + 1], carry[k + 1]]) for k in range(len(carry) - 1)]
        for wires, one in zip(flips, ones, strict=False):
            c.chain(_OR_UP if one else _HALF_UP, *wires)
        c.cx(carry[-1], target[1:][-1:])
        for wires, one in reversed(list(zip(flips, ones, strict=False))):
            c.chain(_OR_DOWN if one else _HALF_DOWN, *wires)
    c.x(np.concatenate([target[:1], target[1:][ones]]))


def add_into_if(c: Builder, control: Wires, addend: Wires, target: Wires) -> None:
    """Add the n-bit addend into a target of n or n+1 bits, where the control is 1.

    The carries ripple uncontrolled inside the addend; only the sum and the carry out are
    controlled. 3n+2 Toffolis and one ancilla (Munoz-Coreas and Thapliyal, arXiv:1706.05113).
    """
    a, b, carry_out = addend, target[: len(addend)], target[len(addend) :]
    c.cx(a[1:], b[1:])
    if len(a) > 1:
        c.toffoli(control, a[-1], carry_out)
    c.cx(a[1:-1][::-1], a[2:][::-1])
    c.toffoli(a[:-1], b[:-1], a[1:])  # a[i] now holds a[i] XOR the carry into bit i
    if len(carry_out):
        with c.computed(Builder.new_and, a[-1:], b[-1:]) as top:
            c.toffoli(control, top, carry_out)
    down = [wires[::-1] for wires in (a[1:], b[1:], a[:-1], b[:-1])]
    c.chain([(CCX, 0, 1, 2), (CCX, 3, 4, 1)], control, *down)
    c.toffoli(control, a[0], b[0])
    c.cx(a[1:-1], a[2:])
    c.cx(a[1:], b[1:])


def subtract_shifted_self(c: Builder, wires: Wires, shift: int) -> None:
    """Multiply a register by 1 - 2^shift, mod 2^len(wires), at one AND and one ancilla a bit.

    All borrows are made from the old bits. The new bits are then written from the top down, so each
    old one is still there when it is needed.
    """
    if len(wires) <= shift:
        return
    with c.scope():
        low, high, borrow = wires[:-shift], wires[shift:], c.allocate(len(wires) - shift)
        slots = borrow[:-1], low[:-1], high[:-1], borrow[1:]
        c.chain(_BORROW_UP, *slots)
        c.cx(np.array([borrow[-1], low[-1]]), high[-1])
        c.chain(_DIFFERENCE_DOWN, *(slot[::-1] for slot in slots))
