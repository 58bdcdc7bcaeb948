"""Division and square root, one digit at a time and without restoring.

Each row subtracts the divisor from the rest if that is not negative, and else adds it. The sign of
the new rest is then the next digit, negated. For 13 // 3, the rests are -2, 0, -3 and -2, so the
quotient is 0100; the last is negative, and adding 3 back leaves the remainder 1. A row works on a
window that moves down the dividend's qubits, and leaves its digit at the top of it.

This is the circuit of Thapliyal, Munoz-Coreas, Varun and Humble (arXiv:1809.09732) for a quotient,
and of Munoz-Coreas and Thapliyal (arXiv:1712.08254) for a root, here with Gidney's adder.
"""

from contextlib import nullcontext

import numpy as np

from ...circuit.rows import Wires
from ..arithmetic.adding import NO_WIRES, Adding, row
from ..arithmetic.bits import FALSE, TRUE, Bits, bits_on, copied, flip_if, on_qubits, xor_onto
from ..builder import Builder
from .logic import masked


def divide(
    c: Builder, adding: Adding, top: Bits, bottom: Bits, signed: bool, home: Wires | None
) -> Bits:
    """Return the remainder's bits and then the quotient's, for a divisor above 0.

    `top` has as many bits as those together. With m bits in `bottom`, a row costs m ANDs.
    """
    wires, width = c.allocate(len(top)) if home is None else home.copy(), len(bottom)
    xor_onto(c, top, wires)
    subtracts = bits_on(wires[-1:])[0] ^ 1 if signed else TRUE
    loading = c.computed(on_qubits, bottom) if adding.lean else nullcontext(on_qubits(c, bottom))
    with loading as divisor:
        for low in reversed(range(len(top) - width - (1 if signed else 0))):
            window = slice(low, low + width + 1)
            with row(c) as hint:
                wires[window] = _add_or_subtract(c, adding, divisor, wires[window], subtracts)
                hint["qubits"] = wires[window].copy()
            digit = wires[window][-1:]
            c.x(digit)
            (subtracts,) = bits_on(digit)
        with row(c) as hint:
            if adding.lean:
                with c.computed(masked, subtracts ^ 1, bits_on(divisor)) as back:
                    adding.in_place(c, back, wires[:width])
            else:
                back = masked(c, subtracts ^ 1, bits_on(divisor), shallow=adding.adders.shallow)
                wires[:width] = adding.onto(c, back, wires[:width])
            hint["qubits"] = wires[:width].copy()
    return bits_on(wires)


def root(c: Builder, adding: Adding, bits: Bits) -> Bits:
    """Return isqrt of an even number of bits. Row k costs k ANDs.

    With q the root so far, a row subtracts 4q + 1 or adds 4q + 3. Both add 3 to its two new bits.
    """
    wires, subtracts, found = copied(c, [*bits, FALSE]), TRUE, NO_WIRES
    for low in reversed(range(0, len(bits), 2)):
        new, upper = wires[low : low + 2], slice(low + 2, low + 3 + len(found))
        with row(c) as hint:
            if adding.lean:
                with c.computed(_carry, new, subtracts) as carry:
                    _add_or_subtract(c, adding, found, wires[upper], subtracts, carry)
            else:
                carry = _carry(c, new, subtracts)
                wires[upper] = _add_or_subtract(c, adding, found, wires[upper], subtracts, carry)
            c.x(new[:1])
            c.cx(new[:1], new[1:])
            hint["qubits"] = wires[low : upper.stop].copy()
        digit = wires[upper][-1:]
        c.x(digit)
        (subtracts,), found = bits_on(digit), np.append(digit, found)
    return bits_on(found)


def _carry(c: Builder, pair: Wires, subtracts: int) -> Wires:
    """Return the carry out of two bits and 3, negated where the row subtracts."""
    c.x(pair)
    carry = c.new_and(pair[:1], pair[1:])
    c.x(pair)
    flip_if(c, subtracts ^ 1, carry)
    return carry


def _add_or_subtract(
    c: Builder,
    adding: Adding,
    addend: Wires,
    window: Wires,
    subtracts: int,
    carry: Wires = NO_WIRES,
) -> Wires:
    flip_if(c, subtracts, window)
    if not len(addend):
        addend, carry = carry, NO_WIRES
    window = adding.onto(c, addend, window.copy(), carry)
    flip_if(c, subtracts, window)
    return window
