"""The fewest qubits: Munoz-Coreas and Thapliyal's shift-and-add multiplier (arXiv:1706.05113)."""

from ...circuit.rows import Wires
from ..arithmetic import ripple
from ..arithmetic.adders import NARROWEST_ADDERS
from ..builder import Builder
from ..forms.unsigned import FromUnsigned


def shift_add(c: Builder, a: Wires, b: Wires, prod: Wires) -> None:
    """Map |a>|b>|0> to |a>|b>|ab> in 3n^2 - 2 Toffolis, on one ancilla."""
    c.step("first_row")
    c.init_and(b[0], a, prod[: len(a)])
    c.step("controlled_additions")
    for shift in range(1, len(b)):
        window = prod[shift : shift + len(a) + 1]
        ripple.add_into_if(c, b[shift], a[: len(window)], window)


METHOD = FromUnsigned(shift_add, NARROWEST_ADDERS)
