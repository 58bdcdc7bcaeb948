"""Sun and Borissov's multiplier of polylogarithmic depth (arXiv:2604.09847)."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ...circuit.indexing import ranges
from ...circuit.rows import NONE, Wires
from ..arithmetic import lookahead
from ..arithmetic.adders import SHALLOWEST_ADDERS
from ..arithmetic.bits import bits_on, copy_onto, extended
from ..arithmetic.carries import Network
from ..arithmetic.compressors import in_two_rows
from ..arithmetic.fanout import copies, masked
from ..arithmetic.heap import Heap, with_zeros
from ..arithmetic.products import Product
from ..builder import Builder
from ..forms.unsigned import FromUnsigned, load_factor, longer_first, sign_rows

# The paper's adder: Draper, Kutin, Rains and Svore's, which cleans up after itself.
_DRAPER = Network(tidy=True)
# Up to this many rows it meets the paper's depth bounds, despite the longer uncomputation.
_DRAPER_ROWS = 128
# Up to this many, quicker carry networks are enough to meet them.
_LOOKAHEAD_ROWS = 1024


class _Node(NamedTuple):
    """A partial sum: a times the `rows` bits of b from bit `offset`."""

    wires: Wires
    offset: int
    rows: int


def adder_tree(c: Builder, a: Wires, b: Wires, prod: Wires) -> None:
    """Map |a>|b>|0> to |a>|b>|ab> in Toffoli depth O(log^2 n), on at most 3n^2 ancillas.

    The seven steps of the paper's section III: 1 to 3 make the partial products, 4 adds them, and 5
    to 7 are the mirror image of 1 to 3.
    """
    with c.computed(partial_products, a, b, len(prod)) as rows:
        parallel_adder_tree(c, rows, out=prod)


def fast_copy(c: Builder, wanted: Wires) -> Wires:
    """Give each partial product its own copy of its two operand bits, in depth log n."""
    c.step("fast_copy")
    return copies(c, wanted)


def partial_products(c: Builder, a: Wires, b: Wires, width: int) -> list[Wires]:
    """Return the rows b[i] * a, cut off at column `width`, in one layer of ANDs."""
    lengths = np.minimum(len(a), width - np.arange(len(b)))
    cells = c.allocate(int(lengths.sum()))
    wanted = np.stack([a[ranges(0, lengths)], np.repeat(b, lengths)])
    with c.computed(fast_copy, wanted) as operands:
        c.step("partial_products")
        c.init_and(operands[0], operands[1], cells)
    return np.split(cells, np.cumsum(lengths)[:-1])


def parallel_adder_tree(c: Builder, rows: list[Wires], out: Wires) -> None:
    """Set `out` to the sum of 2^i rows[i], on the qubits that the copies have freed.

    All levels are computed, and then those below the root are undone from the top down. The paper
    erases level d-2 while it computes level d, but level d-1 needs those inputs for its own
    erasure, so from n=5 that order leaves ancillas dirty.
    """
    c.step("parallel_adder_tree")
    if len(rows) == 1:
        c.cx(rows[0], out[: len(rows[0])])
        return
    leaves = [_Node(row, offset, 1) for offset, row in enumerate(rows)]
    with c.computed(_levels_below_root, leaves, len(out)) as (low, high):
        modified_qcla(c, low.wires, high.wires, low.rows, out, _DRAPER)


def modified_qcla(
    c: Builder, low: Wires, high: Wires, shift: int, out: Wires, network: Network
) -> None:
    """Set `out` to low + 2^shift * high, for a batch of adders of one shape."""
    # suffix_copying. The paper reuses these qubits, but undoing the level below would clear them.
    c.cx(low[..., :shift], out[..., :shift])
    # overlapping_sum and carry_propagation are one adder that skips the gates on known zeros.
    lookahead.init_sum(c, low[..., shift:], high, out[..., shift:], network)


def _levels_below_root(c: Builder, nodes: list[_Node], width: int) -> list[_Node]:
    n, rows = len(nodes[0].wires), len(nodes)
    if rows > _LOOKAHEAD_ROWS:
        nodes = _carry_save_level(c, nodes, width)
    while len(nodes) > 2:
        nodes = _level(c, nodes, n, width, _network(rows, len(nodes)))
    return nodes


def _network(rows: int, nodes: int) -> Network:
    """Return the carry network for a level of `nodes` sums, in a tree of `rows` leaves.

    Large trees save Toffoli layers with a Sklansky core and leave its scratch to the mirror image.
    A larger core saves more but costs CNOT layers; these sizes meet both depth bounds at every
    width. The lowest level has no room to leave its scratch.
    """
    if rows <= _DRAPER_ROWS or nodes == rows:
        return _DRAPER
    return Network(core=16 if nodes <= 32 else 8)


def _carry_save_level(c: Builder, leaves: list[_Node], width: int) -> list[_Node]:
    """Make the lowest level in constant depth. Each four rows become two with the same sum."""
    n, fours = len(leaves[0].wires), -(-len(leaves) // 4)
    grid = np.full((fours, 4, n + 4), NONE, np.int32)
    for k, leaf in enumerate(leaves):
        grid[k // 4, k % 4, k % 4 :][: len(leaf.wires)] = leaf.wires
    # With three bits in column 2, the last layer leaves only one in column 1.
    grid[:, :3, 2] = with_zeros(c, grid[:, :3, 2])
    nodes = []
    for k, (first, second) in enumerate(in_two_rows(c, grid)[0]):
        room = width - 4 * k
        low, high = np.concatenate([first[:2], second[2 : n + 3]])[:room], first[2:room]
        nodes += [_Node(with_zeros(c, low), 4 * k, 2), _Node(with_zeros(c, high), 4 * k + 2, 2)]
    return [node for node in nodes if len(node.wires)]


def _level(c: Builder, nodes: list[_Node], n: int, width: int, network: Network) -> list[_Node]:
    """Add neighbours in pairs. An odd node moves up as it is."""
    parents = []
    batches = defaultdict(list)
    for low, high in zip(nodes[::2], nodes[1::2], strict=False):
        rows = low.rows + high.rows
        parents.append(_Node(c.allocate(min(n + rows, width - low.offset)), low.offset, rows))
        adder = low.wires, high.wires, parents[-1].wires
        batches[tuple(map(len, adder))].append(adder)
    for batch in batches.values():
        lows, highs, sums = (np.stack(wires) for wires in zip(*batch, strict=True))
        modified_qcla(c, lows, highs, nodes[0].rows, sums, network)
    return parents + nodes[2 * len(parents) :]


class _Method(FromUnsigned):
    def init(self, c: Builder, product: Product, out: Wires) -> None:
        """A first half can leave the tree in place only if the signs are corrected on scratch."""
        if not (product.is_half and product.signed) or product.is_addend:
            super().init(c, product, out)
            return
        with c.computed(_signed_with_scratch, product) as word:
            c.step("copy_product")
            copy_onto(c, extended(bits_on(word), len(out), True), out)


def _signed_with_scratch(c: Builder, product: Product) -> Wires:
    """Return qubits that hold a signed product, with all scratch left for a mirror image."""
    b = load_factor(c, product) if product.b is None else product.b
    rows = partial_products(c, *longer_first(product.a, b), product.width)
    c.step("parallel_adder_tree")
    unsigned = rows[0]
    if len(rows) > 1:
        leaves = [_Node(row, offset, 1) for offset, row in enumerate(rows)]
        (low, high), unsigned = (
            _levels_below_root(c, leaves, product.width),
            c.allocate(product.width),
        )
        modified_qcla(c, low.wires, high.wires, low.rows, unsigned, _DRAPER)
    c.step("sign_correction")
    heap = Heap(product.width)
    heap.add(unsigned, np.arange(len(unsigned)))
    for sign, other, shift in sign_rows(product, b):
        heap.add_multiple(
            c, masked(c, other, sign), shift + np.arange(len(other)), -1, consume=True
        )
    heap.load_constant(c)
    assert SHALLOWEST_ADDERS.sum_heap
    return SHALLOWEST_ADDERS.sum_heap(c, heap)


METHOD = _Method(adder_tree, SHALLOWEST_ADDERS)
