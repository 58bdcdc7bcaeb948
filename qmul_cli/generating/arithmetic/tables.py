"""Looking up a number by a few bits, with no Toffoli that depends on the table.

Every function of w bits is an XOR of their products. So the 2^w - w - 1 ANDs that make all the
products serve every bit of the entry, and CNOTs do the rest.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ...circuit.rows import NONE, Wires
from ..builder import Builder
from .fanout import copies

Matrix = NDArray[np.uint8]


def table_ands(bits: int) -> int:
    return (1 << bits) - bits - 1


def look_up(
    c: Builder,
    bits: Wires,
    table: Sequence[int],
    width: int,
    *,
    shallow: bool = False,
    complement_if: Wires | None = None,
) -> Wires:
    """Return fresh qubits that hold table[bits] mod 2^width. The scratch stays."""
    terms = to_coefficients(bit_matrix(table, width), range(len(bits)))
    sources, ones = products(c, bits, shallow), terms[0] == 1
    if complement_if is None:
        sources, terms = sources[1:], terms[1:]
    else:
        sources[0], terms[0] = complement_if[0], 1
    entry, used = np.empty(width, np.int32), terms.any(axis=0)
    entry[~used] = c.allocate(width - int(used.sum()))
    if used.any():
        # Bits that are the same function are made once and copied.
        packed = np.ascontiguousarray(np.packbits(terms[:, used], axis=0).T)
        keys = packed.view(f"V{packed.shape[1]}").ravel()
        _, firsts, same_as = np.unique(keys, return_index=True, return_inverse=True)
        order = np.argsort(firsts)  # sorted columns would all ask for one source at a time
        distinct = np.empty(len(firsts), np.int32)
        distinct[order] = parities(c, sources, terms[:, used][:, firsts[order]], shallow)
        entry[used] = copies(c, distinct[same_as])
    c.x(entry[ones])
    return entry


def bit_matrix(numbers: Sequence[int], width: int) -> Matrix:
    size, mask = -(-width // 8), (1 << width) - 1
    data = np.frombuffer(b"".join((x & mask).to_bytes(size, "little") for x in numbers), np.uint8)
    return np.unpackbits(data.reshape(-1, size), axis=1, count=width, bitorder="little")


def to_coefficients(values: Matrix, bits: range) -> Matrix:
    """Apply the Moebius transform in place, over some bits of the row's number."""
    for k in bits:
        pairs = values.reshape(-1, 2, values.shape[1] << k)
        pairs[:, 1] ^= pairs[:, 0]
    return values


def products(c: Builder, bits: Wires, shallow: bool) -> Wires:
    """Return the product of each subset of the bits, by its mask; NONE for the empty one."""
    if len(bits) < 2:
        return np.array([NONE, *bits], np.int32)
    low, high = (products(c, half, shallow) for half in np.array_split(bits, 2))
    grid = np.empty((len(high), len(low)), np.int32)
    grid[0], grid[:, 0] = low, high
    controls = np.stack(np.broadcast_arrays(high[1:, None], low[1:]))
    grid[1:, 1:] = c.new_and(*(copies(c, controls) if shallow else controls))
    return grid.ravel()


def parities(c: Builder, sources: Wires, terms: Matrix, shallow: bool) -> Wires:
    """Return a fresh qubit for each column of `terms`: the XOR of the sources that it marks."""
    out = c.allocate(terms.shape[1])
    add_parities(c, sources, terms, out, shallow, group_size(len(out)))
    return out


def group_size(columns: int) -> int:
    """Return the size of group with which `add_parities` takes the fewest CNOTs."""
    return min(range(1, 9), key=lambda g: (4 * table_ands(g) + columns * (1 - 0.5**g)) / g)


def add_parities(
    c: Builder, sources: Wires, terms: Matrix, out: Wires, shallow: bool, size: int
) -> None:
    """XOR onto each qubit of `out` the sources that its column marks, by the four Russians' method.

    That makes all XORs of each group of `size` sources, so a column needs only one of them.

    Groups share their scratch and clear it, unless they are to run side by side.
    """
    size = min(size, len(sources))
    groups, (made, fed) = -(-len(sources) // size), _xor_steps(size)
    padding = groups * size - len(sources)
    slots = np.full((groups, 1 << size), NONE, np.int32)
    slots[:, 1 << np.arange(size)] = np.append(sources, [NONE] * padding).reshape(groups, size)
    slots[:, made[::2]] = c.allocate(groups if shallow else 1, len(made) // 2)
    slots[-1, 1 << size - padding :] = NONE
    marks = np.pad(terms, ((0, padding), (0, 0))).reshape(groups, size, -1)
    picks = np.take_along_axis(slots, np.einsum("gkj,k->gj", marks, 1 << np.arange(size)), axis=1)

    controls, targets = [slots[:, fed], picks], [slots[:, made], np.tile(out, (groups, 1))]
    if not shallow:
        controls.append(controls[0][:, ::-1])
        targets.append(targets[0][:, ::-1])
    control, target = (np.concatenate(wires, axis=1).ravel() for wires in (controls, targets))
    wanted = (control != NONE) & (target != NONE)
    c.cx(control[wanted], target[wanted])


@cache
def _xor_steps(size: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Return the CNOTs that make each XOR of two or more sources.

    They are given as the masks of their targets and of their controls.
    """
    tops = [(mask, 1 << mask.bit_length() - 1) for mask in range(1, 1 << size) if mask & mask - 1]
    steps = [(mask, part) for mask, top in tops for part in (top, mask - top)]
    made, fed = np.array(steps, np.intp).reshape(-1, 2).T
    return made, fed
