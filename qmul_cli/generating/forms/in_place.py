"""--in-place: a becomes a*K. Multiply into fresh qubits, and erase a as their multiple by 1/K."""

from dataclasses import replace

from ...circuit.rows import Wires
from ..arithmetic.fanout import init_ands
from ..arithmetic.products import Product
from ..builder import Builder
from .way import Step, Way, move


class InPlace(Step):
    """The inner way multiplies mod `modulus`. `out` is `a` itself, and starts below that."""

    def __init__(self, inner: Way, modulus: int, ctl: Wires | None) -> None:
        super().__init__(inner)
        self._modulus, self._ctl = modulus, ctl

    def init(self, c: Builder, product: Product, out: Wires) -> None:
        assert product.constant is not None
        if product.constant % self._modulus == 1:
            return
        if self._ctl is None:
            self._multiply(c, product)
            return
        # Under the control, move a to other qubits. Without it they hold 0, which stays 0.
        with c.scope():
            moved = c.allocate(len(out))
            self._move_if(c, out, moved)
            self._multiply(c, replace(product, a=moved))
            with c.delivering():
                c.undone(self._move_if, out, moved)

    def _move_if(self, c: Builder, source: Wires, zeros: Wires) -> None:
        assert self._ctl is not None
        c.step("control")
        init_ands(c, self._ctl, source, zeros)
        c.cx(zeros, source)

    def _multiply(self, c: Builder, product: Product) -> None:
        assert product.constant is not None
        with c.scope():
            fresh = c.allocate(len(product.a))
            self.inner.init(c, product, fresh)
            back = replace(product, a=fresh, constant=pow(product.constant, -1, self._modulus))
            c.erased(product.a, self.inner.init, back, product.a)
            move(c, fresh, product.a)
