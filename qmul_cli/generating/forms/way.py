"""A way to multiply: what a method provides, and what each form takes and returns."""

from collections.abc import Callable
from dataclasses import replace

from ...circuit.rows import Wires
from ..arithmetic.adders import Adders
from ..arithmetic.bits import bits_on, copy_onto, extended, on_qubits
from ..arithmetic.products import Product
from ..builder import Builder


class Way:
    """Three uses of one multiplication. A way defines `compute` or `init`; the rest follow.

    `out` may be longer than the product. Gates grow at least as the width to the power `growth`.
    With `leaves_scratch`, undoing `compute` takes erasures, not a second multiplication.
    """

    leaves_scratch = False

    def __init__(self, adders: Adders, growth: float = 2) -> None:
        self.adders, self.growth = adders, growth

    def compute(self, c: Builder, product: Product) -> Wires:
        """Return qubits that hold the product. The caller's mirror image cleans up."""
        out = c.allocate(product.width)
        self.init(c, product, out)
        return out

    def init(self, c: Builder, product: Product, out: Wires) -> None:
        """Set `out`, which is 0, to the product. All else is left as it was."""
        with c.computed(self.compute, product) as result:
            c.step("copy_product")
            copy_onto(c, extended(bits_on(result), len(out), product.signed), out)

    def add(self, c: Builder, product: Product, out: Wires) -> None:
        """Add the product into `out`. All else is left as it was."""
        with c.computed(self._compute_addend, product) as result:
            c.step("accumulate")
            bits = bits_on(result)
            if product.signed:
                bits = extended(bits, len(out), True)
            with c.computed(on_qubits, bits) as addend, c.keepable():
                self.adders.add_into(c, addend, out)

    def _compute_addend(self, c: Builder, product: Product) -> Wires:
        """Compute the product inside a hint, which lets a proof read it apart from its addition.

        A tile is small enough to be read whole.
        """
        if product.is_tile:
            return self.compute(c, product)
        with c.hinted("product") as hint:
            word = hint["word"] = self.compute(c, replace(product, is_addend=True))
        return word

    @property
    def in_tiles(self) -> tuple["Way", int]:
        """Under a budget: the way to make a tile, and the fewest tiles to cut a product into."""
        return self, 2

    def add_tile(self, c: Builder, product: Product, out: Wires) -> None:
        """Add an unsigned product that is one of many under a budget."""
        self.add(c, replace(product, is_tile=True), out)


class Step(Way):
    """A way that is made from another."""

    def __init__(self, inner: Way) -> None:
        super().__init__(inner.adders, inner.growth)
        self.inner, self.leaves_scratch = inner, inner.leaves_scratch


class OnHeap(Way):
    """A method that does signs, squares and constants itself, and leaves its scratch behind."""

    leaves_scratch = True

    def __init__(
        self, compute: Callable[[Builder, Product], Wires], adders: Adders, growth: float = 2
    ) -> None:
        super().__init__(adders, growth)
        self._compute = compute

    def compute(self, c: Builder, product: Product) -> Wires:
        return self._compute(c, product)
