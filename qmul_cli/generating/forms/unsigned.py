"""Signs, squares and constants, for a method that knows the unsigned product only."""

from collections.abc import Callable, Iterator

from ...circuit.rows import Wires
from ...jobs.spec import width_of
from ..arithmetic.adders import Adders, add_in_place
from ..arithmetic.fanout import extend_sign, fresh_copies, masked
from ..arithmetic.products import Product
from ..builder import Builder
from .way import Way


class FromUnsigned(Way):
    """`init_product(c, a, b, out)` writes a*b mod 2^len(out) into `out`, which is 0.

    It leaves all else as it was, and may rely on len(b) <= len(a) <= len(out) <= len(a) + len(b).
    """

    def __init__(
        self, init_product: Callable[[Builder, Wires, Wires, Wires], None], adders: Adders
    ) -> None:
        super().__init__(adders)
        self._init_product = init_product

    def init(self, c: Builder, product: Product, out: Wires) -> None:
        if product.b is None:
            with c.computed(load_factor, product) as factor:
                self._with_signs(c, product, factor, out[: product.width])
        else:
            self._with_signs(c, product, product.b, out[: product.width])
        if product.signed and product.width < len(out):
            c.step("sign_extension")
            extend_sign(c, out[product.width - 1 :])

    def unsigned(self, c: Builder, product: Product, a: Wires, b: Wires, out: Wires) -> None:
        """Multiply a product's longer and shorter factor as if they were unsigned."""
        self._init_product(c, a, b, out)

    def _with_signs(self, c: Builder, product: Product, b: Wires, out: Wires) -> None:
        self.unsigned(c, product, *longer_first(product.a, b), out)
        for sign, other, shift in sign_rows(product, b):
            top = out[shift:]
            c.step("sign_correction")
            with c.computed(masked, other, sign) as excess:
                c.x(top)
                if product.is_addend:  # with a hint, as a later adder reuses the ancillas
                    add_in_place(c, self.adders, excess, top)
                else:
                    self.adders.add_into(c, excess, top)
                c.x(top)


def longer_first(a: Wires, b: Wires) -> tuple[Wires, Wires]:
    return (a, b) if len(a) >= len(b) else (b, a)


def sign_rows(product: Product, b: Wires) -> Iterator[tuple[Wires, Wires, int]]:
    """Yield each sign bit, the row that it subtracts from the unsigned product, and its column.

    Read as unsigned, a negative n-bit operand is 2^n too large, which adds 2^n times the other.
    """
    b_signed = product.signed if product.constant is None else product.constant < 0
    for signed, operand, other in ((product.signed, product.a, b), (b_signed, b, product.a)):
        if signed and len(operand) < product.width:
            yield operand[-1:], other[: product.width - len(operand)], len(operand)


def load_factor(c: Builder, product: Product) -> Wires:
    """Return a second operand for a square or a constant."""
    c.step("load_factor")
    if product.constant is None:
        return fresh_copies(c, product.a)
    factor = c.allocate(min(width_of(product.constant), product.width))
    c.x(factor[[bool(product.constant >> k & 1) for k in range(len(factor))]])
    return factor
