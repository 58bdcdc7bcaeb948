"""Carry-save multipliers of logarithmic depth (Wallace 1964; Gossett, quant-ph/9808061)."""

from dataclasses import replace

import numpy as np

from ...circuit.rows import NONE, Wires
from ..arithmetic.adders import SHALLOW_ADDERS, SHALLOWEST_ADDERS
from ..arithmetic.fanout import move
from ..arithmetic.heap import Heap
from ..arithmetic.products import Product, add_xnor_cells, product_heap
from ..builder import Builder
from ..forms.way import Way


class CarrySave(Way):
    """About n^2 ANDs. The shallowest adders put them in 2L+2 layers, on more qubits."""

    leaves_scratch = True

    def compute(self, c: Builder, product: Product) -> Wires:
        """Make a heap of cells, reduce it to two rows, and add those."""
        assert self.adders.sum_heap
        c.step("partial_products")
        heap, zero_bits = product_heap(c, product, add_xnor_cells)
        c.step("carry_save_tree")
        return self.adders.sum_heap(c, heap, zero_bits, "final_adder")

    def add_tile(self, c: Builder, product: Product, out: Wires) -> None:
        """Add the two rows as they are, which takes two carry networks and not three."""
        with c.computed(self._two_rows, replace(product, width=len(out))) as rows, c.scope():
            total = c.allocate(len(out))
            with c.computed(self._sum, out, rows) as result:
                c.cx(result, total)
            c.x(total)  # NOT (NOT total + rows) is the old value
            with c.computed(self._sum, total, rows) as result:
                c.cx(result, out)
            c.x(np.concatenate([out, total]))
            move(c, total, out)

    def _two_rows(self, c: Builder, product: Product) -> Wires:
        heap, zero_bits = product_heap(c, product, add_xnor_cells)
        wide = self.adders is SHALLOWEST_ADDERS
        return np.stack(heap.reduce(c, 2, wide=wide, zero_bits=zero_bits)[:2])

    def _sum(self, c: Builder, row: Wires, rows: Wires) -> Wires:
        assert self.adders.sum_heap
        heap, bits = Heap(len(row)), np.concatenate([row[None], rows])
        heap.add(bits[bits != NONE], np.nonzero(bits != NONE)[1])
        return self.adders.sum_heap(c, heap)


METHOD = CarrySave(SHALLOW_ADDERS)
WIDE_METHOD = CarrySave(SHALLOWEST_ADDERS)
