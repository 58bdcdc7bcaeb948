"""Copying bits in logarithmic depth, by doubling with CNOTs."""

import numpy as np
from numpy.typing import NDArray

from ...circuit.indexing import ranges
from ...circuit.rows import Wires
from ..builder import Builder


def spread(c: Builder, wires: Wires, rank: NDArray[np.intp]) -> None:
    """Copy the first wire of each group onto the rest of it, which must be 0."""
    filled, largest = 1, rank.max(initial=0)
    while filled <= largest:
        new = np.flatnonzero((rank >= filled) & (rank < 2 * filled))
        c.cx(wires[new - filled], wires[new])
        filled *= 2


def ranks_in(grouped: Wires) -> NDArray[np.intp]:
    """Return for each of some sorted wires how often it has stood there before."""
    firsts = np.flatnonzero(np.diff(grouped, prepend=-1))
    return ranges(0, np.diff(firsts, append=len(grouped)))


def copies(c: Builder, sources: Wires) -> Wires:
    """Return distinct qubits holding the values of `sources`, in which wires may repeat.

    A wire's first appearance is the wire itself, and the others are fresh copies.
    """
    order = np.argsort(sources, axis=None, kind="stable")
    grouped = sources.ravel()[order]
    rank = ranks_in(grouped)
    grouped[rank > 0] = c.allocate(int(np.count_nonzero(rank)))
    spread(c, grouped, rank)
    result = np.empty_like(grouped)
    result[order] = grouped
    return result.reshape(sources.shape)


def fresh_copies(c: Builder, sources: Wires) -> Wires:
    """Return copies as `copies` does, but all on fresh qubits, which the caller may overwrite."""
    originals = np.unique(sources)
    return copies(c, np.concatenate([originals, sources]))[len(originals) :]


def init_ands(c: Builder, left: Wires, right: Wires, target: Wires) -> None:
    """Set target to left AND right in one Toffoli layer, however often a control repeats."""
    with c.computed(copies, np.stack(np.broadcast_arrays(left, right))) as controls:
        c.init_and(controls[0], controls[1], target)


def masked(c: Builder, wires: Wires, control: Wires) -> Wires:
    """Return fresh qubits that hold `wires` where the one-qubit `control` is 1, and 0 elsewhere."""
    result = c.allocate(len(wires))
    init_ands(c, control, wires, result)
    return result


def extend_sign(c: Builder, sign_and_zeros: Wires) -> None:
    spread(c, sign_and_zeros, np.arange(len(sign_and_zeros)))


def move(c: Builder, source: Wires, zeros: Wires) -> None:
    """Leave `source` at 0, and its value on `zeros`."""
    c.step("move")
    c.cx(source, zeros)
    c.cx(zeros, source)
