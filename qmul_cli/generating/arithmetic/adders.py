"""The adders that suit a method, for the forms that add to its product."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np

from ...circuit.rows import Wires
from ..builder import Builder
from . import lookahead, ripple
from .carries import SHALLOWEST, Network
from .heap import Heap, with_zeros


@dataclass(frozen=True)
class Adders:
    """`add_into(c, addend, target)` adds mod 2^len(target); the addend is no longer than that.

    `sum_heap(c, heap)` gives qubits that hold a heap's bits added up, for a mirror image to clean.
    Adders that save qubits have none, and add one row after another.
    """

    add_into: Callable[[Builder, Wires, Wires], None]
    sum_heap: Callable[..., Wires] | None = None
    shallow: bool = False  # whether depth counts before Toffolis
    toffolis_a_bit: int = 1


def add_in_place(
    c: Builder, adders: Adders, addend: Wires, target: Wires, *, marked: bool = False
) -> None:
    """Add mod 2^len(target). The proof takes a `marked` adder alone, and any lookahead adder."""
    with c.hinted("adder", of=addend, on=target) if marked or adders.shallow else nullcontext():
        adders.add_into(c, addend, target)


def _network(width: int, wide: bool) -> Network:
    """Return Sklansky's network if `wide`, and else a core of it that adds under one AND a bit."""
    return SHALLOWEST if wide else Network(core=min(max(width // 8, 3), 63), ands=True)


def _lookahead(*, wide: bool) -> Adders:
    def add_into(c: Builder, addend: Wires, target: Wires) -> None:
        lookahead.add_into(c, addend, target, _network(len(target), wide))

    def sum_heap(c: Builder, heap: Heap, zero_bits: int = 0, step: str | None = None) -> Wires:
        first, second, ready = heap.reduce(c, 2, wide=wide, zero_bits=zero_bits)
        if step:
            c.step(step)
        network = _network(heap.width - zero_bits, wide)
        return lookahead.sum_of_rows(c, with_zeros(c, first), second, ready, network)

    return Adders(add_into, sum_heap, shallow=True)


def _one_row(c: Builder, heap: Heap, zero_bits: int = 0) -> Wires:
    return with_zeros(c, heap.reduce(c, 1, zero_bits=zero_bits).first)


def _add_without_carries(c: Builder, addend: Wires, target: Wires) -> None:
    """Add by the controlled adder, switched on, since that needs no qubit for each carry."""
    with c.scope():
        one, zeros = c.allocate(1), c.allocate(max(0, len(target) - 1 - len(addend)))
        c.x(one)
        ripple.add_into_if(c, one, np.concatenate([addend, zeros]), target)
        c.x(one)


SHALLOWEST_ADDERS = _lookahead(wide=True)
SHALLOW_ADDERS = _lookahead(wide=False)
CHEAPEST_ADDERS = Adders(ripple.add_into, _one_row)
NARROW_ADDERS = Adders(ripple.add_into)
NARROWEST_ADDERS = Adders(_add_without_carries, toffolis_a_bit=3)
