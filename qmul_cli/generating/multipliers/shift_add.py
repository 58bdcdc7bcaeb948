"""The fewest qubits: Munoz-Coreas and Thapliyal's shift-and-add multiplier (arXiv:1706.05113)."""

from ...circuit.rows import Wires
from ..arithmetic import ripple
from ..arithmetic.adders import NARROWEST_ADDERS
from ..arithmetic.products import Product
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


class _Method(FromUnsigned):
    def unsigned(self, c: Builder, product: Product, a: Wires, b: Wires, out: Wires) -> None:
        """Give a square a hint, so that a proof takes the copy for any other factor.

        Its algebra is far slower where a row's control is also one of that row's bits.
        """
        if product.b is None and product.constant is None and not product.is_tile:
            with c.hinted("product", word=out):
                shift_add(c, a, b, out)
        else:
            shift_add(c, a, b, out)


METHOD = _Method(shift_add, NARROWEST_ADDERS)
