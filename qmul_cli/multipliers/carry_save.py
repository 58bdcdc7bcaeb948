"""Carry-save multipliers of logarithmic depth (Wallace 1964; Gossett, quant-ph/9808061)."""

from functools import partial

from ..arithmetic.adders import SHALLOW_ADDERS, SHALLOWEST_ADDERS, Adders
from ..arithmetic.products import Product, add_xnor_cells, product_heap
from ..circuit.builder import Builder
from ..circuit.rows import Wires
from ..forms.way import OnHeap


def carry_save(c: Builder, product: Product, *, adders: Adders) -> Wires:
    """Qubits that hold the product: a heap of cells, reduced to two rows and then added.

    About n^2 ANDs. The shallowest adders put them in 2L+2 layers, on half as many qubits again.
    """
    c.step("partial_products")
    heap, zero_bits = product_heap(c, product, add_xnor_cells)
    c.step("carry_save_tree")
    assert adders.sum_heap is not None
    return adders.sum_heap(c, heap, zero_bits, "final_adder")


METHOD = OnHeap(partial(carry_save, adders=SHALLOW_ADDERS), SHALLOW_ADDERS)
WIDE_METHOD = OnHeap(partial(carry_save, adders=SHALLOWEST_ADDERS), SHALLOWEST_ADDERS)
