"""The fewest qubits: Munoz-Coreas and Thapliyal's shift-and-add multiplier (arXiv:1706.05113)."""

import numpy as np

from ..arithmetic import ripple
from ..circuit.builder import Builder
from ..circuit.rows import Wires
from .forms import UnsignedMethod


def shift_add(c: Builder, a: Wires, b: Wires, prod: Wires) -> None:
    """|a>|b>|0> -> |a>|b>|ab> in 3n^2 - 2 Toffolis, on one ancilla."""
    c.step("first_row")
    c.init_and(b[0], a, prod[: len(a)])
    c.step("controlled_additions")
    for shift in range(1, len(b)):
        window = prod[shift : shift + len(a) + 1]
        ripple.add_into_if(c, b[shift], a[: len(window)], window)


def _add_into(c: Builder, addend: Wires, target: Wires) -> None:
    """The controlled adder, switched on, since it needs no qubit for each carry."""
    with c.scope():
        one, zeros = c.allocate(1), c.allocate(max(0, len(target) - 1 - len(addend)))
        c.x(one)
        ripple.add_into_if(c, one, np.concatenate([addend, zeros]), target)
        c.x(one)


METHOD = UnsignedMethod(shift_add, _add_into)
