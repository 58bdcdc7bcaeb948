"""--modulus: the product's bits, or a constant's multiples, are reduced into 0 .. N-1."""

from dataclasses import replace

import numpy as np

from ...circuit.rows import Wires
from ...jobs.spec import width_of
from ..arithmetic.addends import Terms, addends_for
from ..arithmetic.adders import Adders, add_in_place
from ..arithmetic.fanout import move
from ..arithmetic.products import Product
from ..arithmetic.residues import init_residue, residue
from ..builder import Builder
from .way import Step, Way


class Modular(Step):
    """`out` is as wide as N - 1. `adders` do the reduction, by default the inner way's."""

    def __init__(self, inner: Way, modulus: int, adders: Adders | None = None) -> None:
        super().__init__(inner)
        self.adders = adders or inner.adders
        self._modulus, self._width = modulus, (modulus - 1).bit_length()
        self._is_power_of_two = modulus == 1 << self._width

    def init(self, c: Builder, product: Product, out: Wires) -> None:
        product = self._plain(product)
        if self._is_power_of_two or _largest(product) < self._modulus:
            self.inner.init(c, product, out)
        elif self.adders.sum_heap:
            super().init(c, product, out)
        elif self._erasing_by_halves_pays(product):
            self._init_erasing_by_halves(c, product, out)
        else:
            with c.computed(self._terms, product) as terms:
                init_residue(c, terms, self._modulus, self.adders, out)

    def compute(self, c: Builder, product: Product) -> Wires:
        if self._is_power_of_two or not self.adders.sum_heap:
            return super().compute(c, replace(product, width=self._width))
        return residue(c, self._terms(c, self._plain(product)), self._modulus, self.adders)

    def add(self, c: Builder, product: Product, out: Wires) -> None:
        """Write the sum on fresh qubits; the old value is then a difference, and can be erased."""
        product = self._plain(product)
        if self._is_power_of_two or product.constant == 0:
            self.inner.add(c, product, out)
            return
        how = self._modulus, self.adders
        with c.computed(self._summand, product) as terms, c.scope():
            total = c.allocate(len(out))
            init_residue(c, Terms.of(out).plus(terms), *how, total)
            with c.erasing(out):
                init_residue(c, Terms.of(total).plus(terms.times(-1)), *how, out)
            move(c, total, out)

    def _plain(self, product: Product) -> Product:
        """Return the product before its reduction."""
        if product.constant is None:
            other = product.a if product.b is None else product.b
            return replace(product, width=len(product.a) + len(other))
        constant = product.constant % self._modulus
        width = len(product.a) + width_of(constant)
        return replace(product, constant=constant, signed=False, width=width)

    def _terms(self, c: Builder, product: Product) -> Terms:
        if product.constant is None:
            return Terms.of(self.inner.compute(c, product))
        return Terms.of(product.a, product.constant)

    def _summand(self, c: Builder, product: Product) -> Terms:
        """Return the terms to add.

        They are used twice, so are reduced first where that is cheap.
        """
        if self.adders.sum_heap:
            return Terms.of(self.compute(c, product))
        return self._terms(c, product)

    def _split(self, product: Product) -> int:
        """Return the bit from which the top of the product is a number below N."""
        return max(self._width, product.width - (self._width - 1))

    def _erasing_by_halves_pays(self, product: Product) -> bool:
        if product.constant is not None or self._modulus % 2 == 0 or self.leaves_scratch:
            return False
        split, adders = self._split(product), self.adders
        rows = len(product.a), product.width - len(product.a)
        saved = np.count_nonzero(np.add.outer(*map(np.arange, rows)) >= split)
        low = Terms.of(np.arange(split, dtype=np.int32), pow(2, -split, self._modulus))
        spent = addends_for(low, self._modulus, adders).toffolis
        # The difference, its uncomputation and the last subtraction take about six rows together.
        return bool(adders.toffolis_a_bit * (saved - 6 * split) > spent)

    def _init_erasing_by_halves(self, c: Builder, product: Product, out: Wires) -> None:
        """Undo only the low half of the multiplication, which has half of its gates.

        The high half is (result - low half) / 2^split mod N, so look-ups erase it.
        """
        split, how = self._split(product), (self._modulus, self.adders)
        with c.scope():
            whole = c.allocate(split + self._width)
            low, high = whole[:split], whole[split:]
            self.inner.init(c, product, whole[: product.width])
            init_residue(c, Terms.of(whole[: product.width]), *how, out)
            with c.computed(self._difference, low, out) as difference:
                scale = -pow(2, -split, self._modulus)
                with c.erasing(high):
                    init_residue(c, difference.times(scale), *how, high)
            c.undone(self.inner.init, product, low)

    def _difference(self, c: Builder, minuend: Wires, subtrahend: Wires) -> Terms:
        c.step("difference")
        signed = np.concatenate([minuend, c.allocate(1)])
        c.undone(add_in_place, self.adders, subtrahend, signed)
        return Terms.of(minuend).plus(Terms.of(signed[-1:], -1 << len(minuend)))


def _largest(product: Product) -> int:
    ones = (1 << len(product.a)) - 1
    if product.constant is not None:
        return ones * product.constant
    return ones * (ones if product.b is None else (1 << len(product.b)) - 1)
