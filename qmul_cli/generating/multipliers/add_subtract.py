"""Few qubits and few T gates: controlled add-subtracts (Litinski, arXiv:2410.00899).

A controlled addition costs two Toffolis a bit, but a choice between adding and subtracting costs
one, since CNOTs make the choice. For an m-bit b,

    ab = -a (NOT b[0]) + sum over i >= 1 of 2^(i-1) (+a if b[i] else -a) + 2^(m-1) a.

Litinski keeps the running sum unsigned and corrects it with three additions. Here it is signed,
which costs one more carry a row and needs only the first and the last term above.
"""

import numpy as np

from ...circuit.rows import Wires
from ..arithmetic import ripple
from ..arithmetic.adders import NARROW_ADDERS
from ..arithmetic.cells import Row
from ..arithmetic.fanout import extend_sign
from ..arithmetic.heap import signed_digits
from ..arithmetic.products import Product
from ..arithmetic.rows import RowSum
from ..builder import Builder
from ..forms.unsigned import FromUnsigned


def add_subtract(c: Builder, a: Wires, b: Wires, prod: Wires) -> None:
    """Map |a>|b>|0> to |a>|b>|ab> in n^2 + 3n - 2 ANDs, on n + 1 ancillas."""
    c.step("first_row")
    if len(b) == 1:
        c.init_and(b, a, prod[: len(a)])
        return
    a, b = b, a  # the shorter operand is the one that is added, which needs fewer carries
    n = len(a)
    c.x(b[0])
    c.init_and(b[0], a, prod[:n])
    c.x(b[0])
    _negate(c, prod[: n + 1])

    c.step("add_or_subtract")
    for shift, bit in enumerate(b[1:]):
        window = prod[shift : shift + n + 2]
        c.cx(window[n : n + 1], window[n + 1 :])  # extend the sign
        # NOT (NOT w + a) is w - a.
        with c.computed(_complement_unless, bit, window):
            ripple.add_into(c, a[: len(window)], window)

    c.step("last_row")
    top = prod[len(b) - 1 :]
    ripple.add_into(c, a[: len(top)], top)


def _negate(c: Builder, wires: Wires) -> None:
    """Negate w as NOT w + 1. The lowest bit stays, and its complement is carried into the rest."""
    c.x(wires)
    ripple.add_into(c, wires[:1], wires[1:])
    c.x(wires[0])


def _complement_unless(c: Builder, control: Wires, wires: Wires) -> None:
    c.x(control)
    c.cx(control, wires)


class _Method(FromUnsigned):
    """A square, and a product that is added to something, are sums of rows of cells."""

    def init(self, c: Builder, product: Product, out: Wires) -> None:
        if product.b is None and product.constant is None:
            _in_rows(c, product, out[: product.width], is_zero=True)
            if product.signed and product.width < len(out):
                extend_sign(c, out[product.width - 1 :])
        else:
            super().init(c, product, out)

    def add(self, c: Builder, product: Product, out: Wires) -> None:
        if product.constant is None:
            _in_rows(c, product, out, is_zero=False)
        else:
            super().add(c, product, out)


def _in_rows(c: Builder, product: Product, out: Wires, *, is_zero: bool) -> None:
    """Add a row of cells for each bit of b, by 2xy = x + y - 1 + XNOR(x, y).

    A square has each pair of bits once.
    """
    a, b = product.a, product.a if product.b is None else product.b
    is_square = product.b is None
    # Flipping its sign bit adds this much to an operand.
    a_bias, b_bias = (1 << len(x) - 1 if product.signed else 0 for x in (a, b))
    a_ones, b_ones = (1 << len(a)) - 1, (1 << len(b)) - 1
    if is_square:
        rows = [Row(a[:j], j, int(a[j]), True) for j in range(1, len(a))]
        constant = a_bias**2 - (a_ones**2 - ((1 << 2 * len(a)) - 1) // 3) // 2
        linear = [(a, a_ones - 2 * a_bias)]
    else:  # twice the product
        rows = [Row(a, j, int(b[j]), True) for j in range(len(b))]
        constant = 2 * a_bias * b_bias - a_ones * b_ones
        linear = [(a, b_ones - 2 * b_bias), (b, a_ones - 2 * a_bias)]
    for wires, factor in linear:
        for shift, sign in signed_digits(factor):
            rows.append(Row(wires, shift, negated=sign < 0))
            if sign < 0:
                constant -= rows[-1].most
    guard = 0 if is_square else 1
    # A shorter result has the same gates on its own bits, so a proof sees that undoing it cancels.
    width = max(len(out), len(a) + len(b)) if is_zero else guard + len(out)
    total = RowSum(rows, constant, width, width if is_zero else guard)
    signs = np.unique([a[-1], b[-1]]) if product.signed else a[:0]
    c.step("signs")
    with c.computed(Builder.x, signs), c.scope():
        low = c.allocate(guard)
        total.add(c, np.concatenate([low, out]), "sum")  # which leaves the guard bit at 0


METHOD = _Method(add_subtract, NARROW_ADDERS)
