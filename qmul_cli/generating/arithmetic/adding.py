"""Sums of words, in one of three ways: shallow, with all carries kept, or with none kept."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import NamedTuple

import numpy as np

from ...circuit.hints import Fields
from ...circuit.rows import Wires
from ..builder import Builder
from . import ripple
from .adders import CHEAPEST_ADDERS, Adders, add_in_place
from .bits import (
    FALSE,
    TRUE,
    Bits,
    bits_on,
    constant_bits,
    copied,
    extended,
    negated,
    on_qubits,
    xor_onto,
)
from .heap import Heap, signed_digits

NO_WIRES = np.empty(0, np.int32)


class Addend(NamedTuple):
    """Unsigned bits from the column `shift` up, which are added, or subtracted if `sign` is -1."""

    bits: Bits
    shift: int
    sign: int


class Adding(NamedTuple):
    """A `lean` way leaves no scratch, and a `narrowest` one takes no qubits for carries either."""

    adders: Adders = CHEAPEST_ADDERS
    lean: bool = False
    narrowest: bool = False

    def in_place(self, c: Builder, addend: Wires, target: Wires, carry: Wires = NO_WIRES) -> None:
        """Add the addend and any carry into the target, and leave no scratch."""
        if self.adders.shallow and not self.lean:
            add_in_place(c, self.adders, addend, target)
        else:
            ripple.add_into(c, addend, target, carry, room=0 if self.narrowest else c.room)

    def onto(self, c: Builder, addend: Wires, target: Wires, carry: Wires = NO_WIRES) -> Wires:
        """Return qubits with target + addend + any carry. Only the addend is left as it was."""
        if self.lean:
            self.in_place(c, addend, target, carry)
            return target
        if not self.adders.shallow:
            ripple.add_keeping_carries(c, addend, target, carry)
            return target
        heap = Heap(len(target))
        heap.add(target, np.arange(len(target)))
        for wires in addend, carry:
            heap.add(copied(c, bits_on(wires)), np.arange(len(wires)))
        return self._summed(c, heap)

    def total(
        self, c: Builder, addends: list[Addend], constant: int, width: int, home: Wires | None
    ) -> Bits:
        """Return the bits of a sum mod 2^width. A lean one may be given a `home` at 0."""
        with row(c) as hint:
            if not self.lean:
                return self._on_heap(c, addends, constant, width, hint)
            out = hint["qubits"] = c.allocate(width) if home is None else home
            first = next(
                (x for x in addends if x.sign > 0 and not constant % (1 << x.shift + len(x.bits))),
                None,
            )
            start = constant_bits(constant, width)
            if first:
                start[first.shift : first.shift + len(first.bits)] = first.bits
            xor_onto(c, start, out)
            for addend in addends:
                if addend is not first:
                    self.add_row(c, addend, out)
            return bits_on(out)

    def add_row(self, c: Builder, addend: Addend, out: Wires) -> None:
        """Add one row.

        It is subtracted by adding between two complements, since k - x is ~(~k + x).
        """
        window = out[addend.shift :]
        flipped = window if addend.sign < 0 else NO_WIRES
        with c.computed(on_qubits, addend.bits) as wires:
            c.x(flipped)
            self.in_place(c, wires, window)
            c.x(flipped)

    def _on_heap(
        self, c: Builder, addends: list[Addend], constant: int, width: int, hint: Fields
    ) -> Bits:
        """Add the rows on a heap.

        It makes the sum's complement, if that has fewer constant bits.
        """
        low_bits = (1 << width - 1) - 1
        own, other = (_as_heap(addends, constant, sign)[1] & low_bits for sign in (1, -1))
        sign = -1 if other.bit_count() < own.bit_count() else 1
        rows, constant = _as_heap(addends, constant, sign)
        heap = Heap(width)
        for bits, shift, _ in rows:
            heap.add(copied(c, bits), shift + np.arange(len(bits)))
        heap.constant = constant % (1 << width)
        heap.load_constant(c)
        hint["qubits"] = out = self._summed(c, heap)
        return bits_on(out) if sign > 0 else negated(bits_on(out))

    def _summed(self, c: Builder, heap: Heap) -> Wires:
        assert self.adders.sum_heap
        return self.adders.sum_heap(c, heap)


def row(c: Builder) -> AbstractContextManager[Fields]:
    """Tell the proof that some gates leave on some `qubits` a polynomial in what they read."""
    return c.hinted("sum")


def addends_of(terms: Sequence[tuple[int, Bits, bool]], width: int) -> tuple[list[Addend], int]:
    """Return the rows and the constant of a sum of multiples of words, which may be signed."""
    addends, constant = [], 0
    for factor, own, signed in terms:
        bits = [*own]
        while signed and len(bits) > 1 and bits[-1] == bits[-2]:
            bits.pop()
        if signed:  # the sign bit s weighs -2^k, and -s is (NOT s) - 1
            bits[-1] ^= 1
            constant -= factor << len(bits) - 1
        constant += factor * sum(1 << k for k, bit in enumerate(bits) if bit == TRUE)
        bits = [bit if bit > TRUE else FALSE for bit in bits]
        for shift, sign in signed_digits(factor):
            if used := [k for k, bit in enumerate(bits) if bit and k + shift < width]:
                addends.append(Addend(bits[used[0] : used[-1] + 1], shift + used[0], sign))
    return addends, constant


def without_gates(
    terms: Sequence[tuple[int, Bits, bool]], constant: int, width: int
) -> Bits | None:
    """Return the bits of a sum, if no two of its rows overlap."""
    if len(terms) == 1 and abs(factor := terms[0][0]).bit_count() == 1:
        _, bits, signed = terms[0]
        shift = abs(factor).bit_length() - 1
        if 0 <= (low := constant - min(factor, 0)) < 1 << shift:
            own = extended(bits, width, signed)
            return [*constant_bits(low, shift), *(own if factor > 0 else negated(own))][:width]
    addends, more = addends_of(terms, width)
    rows, constant = _as_heap(addends, constant + more, 1)
    found = constant_bits(constant, width)
    for bits, shift, _ in rows:
        for k, bit in enumerate(bits, shift):
            if bit and found[k] > (TRUE if k == width - 1 else FALSE):
                return None
            found[k] ^= bit
    return found


def _as_heap(addends: list[Addend], constant: int, sign: int) -> tuple[list[Addend], int]:
    """Return the same sum with no row subtracted; or for sign -1, its complement."""
    rows, constant = [], constant if sign > 0 else ~constant
    for bits, shift, own in addends:
        if own != sign:
            constant -= sum(1 << k for k, bit in enumerate(bits, shift) if bit)
            bits = [bit and bit ^ 1 for bit in bits]
        rows.append(Addend(bits, shift, 1))
    return rows, constant
