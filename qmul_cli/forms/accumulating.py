"""--accumulate: the result register need not start at 0."""

from ..arithmetic.products import Product
from ..circuit.builder import Builder
from ..circuit.rows import Wires
from .way import Step


class Accumulating(Step):
    def init(self, c: Builder, product: Product, out: Wires) -> None:
        self.inner.add(c, product, out)
