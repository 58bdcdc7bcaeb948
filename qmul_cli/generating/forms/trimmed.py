"""Leaving out what cannot reach the result: high columns, a constant's low zeros, a factor of 1."""

from dataclasses import replace

from ...circuit.rows import Wires
from ..arithmetic.products import Product
from ..builder import Builder
from .way import Step


class Trimmed(Step):
    """The inner way gets an odd constant, and nothing wider than the result."""

    def compute(self, c: Builder, product: Product) -> Wires:
        whole = product.constant is None and product.width >= len(product.a)
        whole &= product.b is None or product.width >= len(product.b)
        return self.inner.compute(c, product) if whole else super().compute(c, product)

    def init(self, c: Builder, product: Product, out: Wires) -> None:
        if found := trimmed(product, out):
            self.inner.init(c, *found)

    def add(self, c: Builder, product: Product, out: Wires) -> None:
        if found := trimmed(product, out):
            self.inner.add(c, *found)


def trimmed(product: Product, out: Wires) -> tuple[Product, Wires] | None:
    """Return what is left of a product and of its result's qubits; or None if nothing is."""
    constant, width = product.constant, product.width
    if constant is not None:
        if constant % (1 << len(out)) == 0:
            return None
        shift = (constant & -constant).bit_length() - 1  # a factor 2^shift only moves the result
        out, constant, width = out[shift:], constant >> shift, width - shift
    width = min(width, len(out))
    a, b = product.a[:width], None if product.b is None else product.b[:width]
    return replace(product, a=a, b=b, constant=constant, width=width), out


class ByOne(Step):
    """A product by 1 is the operand itself."""

    def compute(self, c: Builder, product: Product) -> Wires:
        return product.a if product.constant == 1 else self.inner.compute(c, product)

    def init(self, c: Builder, product: Product, out: Wires) -> None:
        if product.constant == 1:
            super().init(c, product, out)
        else:
            self.inner.init(c, product, out)

    def add(self, c: Builder, product: Product, out: Wires) -> None:
        if product.constant == 1:
            super().add(c, product, out)
        else:
            self.inner.add(c, product, out)
