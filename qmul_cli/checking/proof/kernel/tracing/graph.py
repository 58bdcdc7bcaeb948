"""A graph of XORs and ANDs, in which equal functions meet by their keys.

A literal is 2 * node + negation. Node 0 is false. Every input and every AND is an atom with a
random key of 128 bits, and an XOR has the XOR of its arguments' keys. So two XORs of the same atoms
are one node, in whatever order they were made.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .....circuit.rows import CCX, CX, NONE, Rows, X
from .....support.loops import Loop
from .keys import Keys

INPUT, XOR, AND = range(3)
KIND, LEFT, RIGHT, ORIGIN = range(4)

# Instructions on wires that hold literals, besides X, CX and CCX:
#   XOR_OF x y z, AND_OF x y z   wire z becomes x XOR y, or x AND y; x and y are 2 * wire + negation
#   DROP z                       wire z becomes false
#   MARK + k, z                  note that wire z adds k eighths of a turn; or, for ZERO, that it
#                                must be false on every input
XOR_OF, AND_OF, DROP, MARK = range(3, 7)
ZERO = 8
# An upper bound on the keys that one instruction looks up, for the account in keys.py.
_LOOK_UPS_A_ROW = 8
# An instruction makes at most an AND and an XOR; or, where ANDs are merged, three XORs.
NODES_A_ROW, _MERGED_NODES_A_ROW = 2, 3

Literals = NDArray[np.int32]


def variables(wires: int, holders: Sequence[int]) -> Literals:
    """Return values for so many wires: the first inputs on these, and false on the rest."""
    values = np.zeros(wires, np.int32)
    values[list(holders)] = 2 * np.arange(1, len(holders) + 1)
    return values


class Graph:
    """Nodes 1 to `inputs` are the first inputs, and `new_inputs` adds later ones.

    The ANDs of any two of x, y and x XOR y, negated or not, differ only by XORs. With `merge` they
    share an atom; without it, the graph keeps the shape that the circuit gave it.

    In a graph that was rebuilt from another, `names` has the node that each input was there.
    """

    def __init__(self, inputs: int, source: Keys, *, merge: bool = False) -> None:
        self.merge, self.inputs, self.source, self.size = merge, inputs, source, 1
        self._nodes, self._keys = np.zeros((1, 4), np.int32), np.zeros((1, 2), np.int64)
        self.names = np.arange(inputs + 1, dtype=np.int32)
        self.new_inputs(inputs)

    def new_inputs(self, count: int) -> Literals:
        """Add free variables, and return their literals."""
        self.reserve(count)
        first, self.size = self.size, self.size + count
        self._keys[first : self.size] = self.source.fresh(count)
        self._file(first)
        return 2 * np.arange(first, self.size, dtype=np.int32)

    def reserve(self, count: int) -> None:
        """Make room for so many more nodes. The room at least doubles, so growing costs little."""
        if self.size + count < len(self._nodes):
            return
        most = max(self.size + count + 1, 2 * len(self._nodes))
        nodes, keys = np.zeros((most, 4), np.int32), np.zeros((most, 2), np.int64)
        nodes[: self.size], keys[: self.size] = self.nodes, self._keys[: self.size]
        self._nodes, self._keys = nodes, keys
        slots = 1 << (most + most // 4).bit_length()
        self._by_key, self._by_span = np.zeros(slots, np.int32), np.zeros(slots, np.int32)
        self._file(1)

    def _file(self, first: int) -> None:
        tables = self._by_key, self._by_span
        _file(self.size - first, self._nodes, self._keys, *tables, first, self.size)

    @property
    def nodes(self) -> NDArray[np.int32]:
        """For each node: its kind, its two literals, and the row of the program that made it."""
        return self._nodes[: self.size]

    def keys(self) -> list[int]:
        return list(map(int.from_bytes, self._keys[: self.size].view("V16").ravel().tolist()))

    def key(self, node: int) -> int:
        return int.from_bytes(self._keys[node].tobytes())

    def xors(
        self, left: Sequence[int] | Literals, right: Sequence[int] | Literals, origin: int = 0
    ) -> Literals:
        """Return the XOR of each pair of literals, which is added to the graph if it is new."""
        return self._joined(XOR_OF, origin, left, right)

    def ands(self, left: Sequence[int] | Literals, right: Sequence[int] | Literals) -> Literals:
        return self._joined(AND_OF, 0, left, right)

    def _joined(self, op: int, origin: int, *sides: Sequence[int] | Literals) -> Literals:
        wires = np.concatenate(np.broadcast_arrays(*sides)).astype(np.int32)
        count = len(wires) // 2
        at = np.arange(count)
        rows = np.column_stack(np.broadcast_arrays(op, 2 * at, 2 * (count + at), at))
        self.run(rows.astype(np.int32), np.full(count, origin, np.int32), wires)
        return wires[:count]

    def is_xor_of(self, whole: int, left: int, right: int) -> bool:
        """Say whether one literal is the XOR of two others."""
        self.source.charge(1, 1)
        keys, x, y, z = self._keys.data, whole >> 1, left >> 1, right >> 1
        same = keys[x, 0] == keys[y, 0] ^ keys[z, 0] and keys[x, 1] == keys[y, 1] ^ keys[z, 1]
        return bool(same and not (whole ^ left ^ right) & 1)

    def has_xor(self, x: int, y: int, z: int = 0) -> bool:
        """Say whether the XOR of some literals is a node, or its negation."""
        self.source.charge(1, self.size)
        keys, slots = self._keys.data, self._by_key.data
        slot = low = keys[x >> 1, 0] ^ keys[y >> 1, 0] ^ keys[z >> 1, 0]
        high = keys[x >> 1, 1] ^ keys[y >> 1, 1] ^ keys[z >> 1, 1]
        while (node := slots[slot % len(slots)]) and (keys[node, 0], keys[node, 1]) != (low, high):
            slot += 1
        return bool(node)

    def find_xors(self, *literals: Literals) -> Literals:
        """Return each position's node that is the literals' XOR or its negation, or NONE."""
        self.source.charge(len(literals[0]), self.size)
        keys = np.bitwise_xor.reduce([self._keys[x >> 1] for x in literals])
        found = np.where(keys.any(axis=1), NONE, 0).astype(np.int32)
        at, probes = np.flatnonzero(found), 0
        while len(at):
            nodes = self._by_key[(keys[at, 0] + probes) % len(self._by_key)]
            same = (self._keys[nodes] == keys[at]).all(axis=1)
            found[at[same]] = nodes[same]
            at, probes = at[~same & (nodes > 0)], probes + 1
        return found

    def run(self, rows: Rows, origins: NDArray[np.int32], wires: Literals) -> NDArray[np.int32]:
        """Run instructions. Returns marks on wires that are not false: literal, k, origin."""
        op = rows[:, 0]
        self.reserve((_MERGED_NODES_A_ROW if self.merge else NODES_A_ROW) * len(rows))
        self.source.charge(_LOOK_UPS_A_ROW * len(rows), len(self._nodes))
        fresh = self.source.fresh(1 + int(np.count_nonzero((op == CCX) | (op == AND_OF))))
        marks = np.empty((1 + np.count_nonzero(op >= MARK), 3), np.int32)
        self.size, marked = _run(
            len(rows),
            rows=rows,
            origins=origins,
            wires=wires,
            nodes=self._nodes,
            keys=self._keys,
            by_key=self._by_key,
            by_span=self._by_span,
            size=self.size,
            merge=self.merge,
            fresh=fresh,
            marks=marks,
            work_ahead=len(self._nodes) // _MERGED_NODES_A_ROW,
        )
        return marks[:marked]


@Loop
def _file(nodes: Any, keys: Any, by_key: Any, by_span: Any, first: int, stop: int) -> None:
    """Enter nodes in the two hash tables, where `_run` looks for them."""
    mask = len(by_key) - 1
    for node in range(first, stop):
        slot = keys[node, 0] & mask
        while by_key[slot]:
            slot = slot + 1 & mask
        by_key[slot] = node
        if nodes[node, KIND] == AND:
            low, high = keys[nodes[node, LEFT] >> 1, 0], keys[nodes[node, RIGHT] >> 1, 0]
            least, most = min(low, high, low ^ high), max(low, high, low ^ high)
            slot = (least & mask) + 3 * (most & mask) & mask
            while by_span[slot]:
                slot = slot + 1 & mask
            by_span[slot] = node


@Loop
def _run(
    rows: Any,
    origins: Any,
    wires: Any,
    nodes: Any,
    keys: Any,
    by_key: Any,
    by_span: Any,
    size: int,
    merge: bool,
    fresh: Any,
    marks: Any,
) -> tuple[int, int]:
    mask, drawn, marked = len(by_key) - 1, 0, 0
    for i in range(len(rows)):
        op, a, b, c = rows[i, 0], rows[i, 1], rows[i, 2], rows[i, 3]
        # Every instruction sets wire c to total XOR (x AND y).
        if op == CX:
            c, total, x, y = b, wires[b], wires[a], 1
        elif op == CCX:
            total, x, y = wires[c], wires[a], wires[b]
        elif op == X:
            c, total, x, y = a, wires[a], 1, 1
        elif op == XOR_OF:
            total, x, y = wires[a >> 1] ^ a & 1, wires[b >> 1] ^ b & 1, 1
        elif op == AND_OF:
            total, x, y = 0, wires[a >> 1] ^ a & 1, wires[b >> 1] ^ b & 1
        elif op == DROP:
            c, total, x, y = a, 0, 0, 0
        else:
            if wires[a]:
                marks[marked, 0], marks[marked, 1] = wires[a], op - MARK
                marks[marked, 2] = origins[i]
                marked += 1
            continue

        first = second = third = 0  # x AND y is the XOR of these
        p, q = x >> 1, y >> 1
        if y == 1 or x == y:
            first = x
        elif x == 1:
            first = y
        elif p and q and p != q:
            # ANDs are filed by the set {x, y, x XOR y}, which any two of the three give alike.
            low, high = keys[p, 0], keys[q, 0]
            least, most = min(low, high, low ^ high), max(low, high, low ^ high)
            slot = (least & mask) + 3 * (most & mask) & mask
            while by_span[slot] and not first:
                u, v = nodes[by_span[slot], LEFT], nodes[by_span[slot], RIGHT]
                low, high = keys[u >> 1, 0] ^ keys[v >> 1, 0], keys[u >> 1, 1] ^ keys[v >> 1, 1]
                # x = xu * u + xv * v + x1 over GF(2), and y likewise.
                x_both = int(keys[p, 0] == low and keys[p, 1] == high)
                y_both = int(keys[q, 0] == low and keys[q, 1] == high)
                xu, xv = x_both | int(p == u >> 1), x_both | int(p == v >> 1)
                yu, yv = y_both | int(q == u >> 1), y_both | int(q == v >> 1)
                if xu & yv ^ xv & yu and (merge or (x == u and y == v) or (x == v and y == u)):
                    x1, y1 = (x ^ xu & u ^ xv & v) & 1, (y ^ yu & u ^ yv & v) & 1
                    first = 2 * by_span[slot] ^ x1 & y1
                    second = u * (xu & yu ^ xu & y1 ^ yu & x1)
                    third = v * (xv & yv ^ xv & y1 ^ yv & x1)
                slot = slot + 1 & mask
            if not first:
                nodes[size, KIND], nodes[size, LEFT], nodes[size, RIGHT] = AND, x, y
                nodes[size, ORIGIN], by_span[slot] = origins[i], size
                keys[size, 0], keys[size, 1] = fresh[drawn, 0], fresh[drawn, 1]
                slot = keys[size, 0] & mask
                while by_key[slot]:
                    slot = slot + 1 & mask
                by_key[slot], first = size, 2 * size
                drawn, size = drawn + 1, size + 1

        for k in range(3 if second or third else 1):
            term = first if k == 0 else second if k == 1 else third
            p, q = total >> 1, term >> 1
            if not p or not q or p == q:
                total ^= term
                continue
            low, high = keys[p, 0] ^ keys[q, 0], keys[p, 1] ^ keys[q, 1]
            slot = low & mask
            while by_key[slot] and (keys[by_key[slot], 0] != low or keys[by_key[slot], 1] != high):
                slot = slot + 1 & mask
            if not by_key[slot]:
                nodes[size, KIND], nodes[size, LEFT], nodes[size, RIGHT] = XOR, 2 * p, 2 * q
                nodes[size, ORIGIN], keys[size, 0], keys[size, 1] = origins[i], low, high
                by_key[slot] = size
                size += 1
            total = 2 * by_key[slot] ^ (total ^ term) & 1
        wires[c] = total
    return size, marked
