"""Carry-save multipliers of logarithmic depth (Wallace 1964; Gossett, quant-ph/9808061)."""

from functools import partial

from ..arithmetic import lookahead
from ..arithmetic.carries import SHALLOWEST, Network
from ..arithmetic.heap import with_zeros
from ..arithmetic.products import Product, add_xnor_cells, product_heap
from ..circuit.builder import Builder
from ..circuit.rows import Wires
from .forms import HeapMethod


def carry_save(c: Builder, product: Product, *, wide: bool) -> Wires:
    """Qubits that hold the product: a heap of cells, reduced to two rows and then added.

    About n^2 ANDs. With `wide`, they stand in at most 2L+2 layers, on half as many qubits again.
    """
    c.step("partial_products")
    heap, zero_bits = product_heap(c, product, add_xnor_cells)
    c.step("carry_save_tree")
    first, second, ready = heap.reduce(c, 2, wide=wide, zero_bits=zero_bits)
    c.step("final_adder")
    network = _network(product.width, wide)
    return lookahead.sum_of_rows(c, with_zeros(c, first), second, ready, network)


def _add_into(c: Builder, addend: Wires, target: Wires, *, wide: bool) -> None:
    lookahead.add_into(c, addend, target, _network(len(target), wide))


def _network(width: int, wide: bool) -> Network:
    """All Sklansky if `wide`; else as large a Sklansky core as adds under one AND a bit."""
    return SHALLOWEST if wide else Network(core=min(max(width // 8, 3), 63), ands=True)


METHOD = HeapMethod(partial(carry_save, wide=False), partial(_add_into, wide=False))
WIDE_METHOD = HeapMethod(partial(carry_save, wide=True), partial(_add_into, wide=True))
