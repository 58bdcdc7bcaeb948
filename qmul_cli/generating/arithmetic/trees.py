"""Looking up an entry by a decision tree on some address bits, at one AND a fork.

A walk visits the forks in turn, on few qubits (Babbush and others, arXiv:1805.03662; Sanders and
others, arXiv:2007.07391). Its entry can be measured away, and one shorter walk then repairs the
phases (Berry and others, arXiv:1902.02134).
"""

import itertools
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache

import numpy as np

from ...circuit.rows import AND, CX, CZ, ERASE, MEASURE, NONE, Rows, Wires, X, Z, as_rows
from ..builder import Builder
from ..pool import OverBudget
from .fanout import copies, fresh_copies
from .heap import set_bits
from .tables import bit_matrix, parities, table_ands

# Address bits. Each one more doubles the qubits that the repair takes, and saves less.
_WIDEST_BANK = 6
Path = tuple[tuple[int, int], ...]  # address bits and their values


class Tree:
    """A leaf with an `entry`; or a fork, whose children are for address bit `bit` at 0 and at 1."""

    def __init__(self, entry: int = 0, bit: int = NONE, children: Sequence["Tree"] = ()) -> None:
        self.bit, self.children = bit, children
        self.entry: int = children[0].entry if children else entry  # of its first leaf
        self.tested = self.depth = 0  # a mask of bits, and the most forks on a path
        self.flags = 1  # the fewest qubits for a walk that measures them away
        if children:
            zero, one = children
            self.tested = 1 << bit | zero.tested | one.tested
            self.depth = 1 + max(zero.depth, one.depth)
            self.flags = zero.flags + 1 if zero.flags == one.flags else max(zero.flags, one.flags)

    @property
    def change(self) -> int:
        return self.children[0].entry ^ self.children[1].entry

    def forks(self, path: Path = ()) -> Iterator[tuple["Tree", Path]]:
        if self.children:
            yield self, path
            for value, child in enumerate(self.children):
                yield from child.forks((*path, (self.bit, value)))


def look_up_at_once(c: Builder, tree: Tree, address: Wires, width: int, *, shallow: bool) -> Wires:
    """Return fresh qubits with the entry.

    A flag stays for each fork, so the mirror image has no AND.
    """
    if not tree.children:
        entry = c.allocate(width)
        c.x(entry[[*set_bits(tree.entry)]])
        return entry
    make_flags = _flags_of_forks if shallow else _flags_of_leaves
    flags, numbers = make_flags(c, tree, address)
    entry = parities(c, np.array(flags, np.int32), bit_matrix(numbers, width), shallow)
    if shallow:  # the forks only give the changes from the first leaf
        c.x(entry[[*set_bits(tree.entry)]])
    return entry


def _flags_of_leaves(c: Builder, tree: Tree, address: Wires) -> tuple[list[int], list[int]]:
    first = fresh_copies(c, address[[tree.bit] * 2])
    c.x(first[0])
    level, leaves = list(zip(first.tolist(), tree.children, strict=True)), []
    while level:
        leaves += [(flag, node.entry) for flag, node in level if not node.children]
        forks = [node for _, node in level if node.children]
        zeros = np.array([flag for flag, node in level if node.children], np.int32)
        ones = c.new_and(zeros, address[[node.bit for node in forks]])
        c.cx(ones, zeros)
        children = (child for node in forks for child in node.children)
        level = list(zip(np.column_stack([zeros, ones]).ravel().tolist(), children, strict=True))
    return [flag for flag, _ in leaves], [entry for _, entry in leaves]


def _flags_of_forks(c: Builder, tree: Tree, address: Wires) -> tuple[list[int], list[int]]:
    """Return a flag for each fork, and the change of entry that it stands for.

    Each path is the AND of two halves, so the Toffoli depth is the logarithm of the tree's depth.
    """
    forks = {(*path, (node.bit, 1)): node.change for node, path in tree.forks()}
    layers: dict[int, dict[Path, tuple[Path, Path]]] = {}
    waiting = [*forks]
    for path in waiting:
        layer = (len(path) - 1).bit_length()
        if layer and path not in layers.setdefault(layer, {}):
            layers[layer][path] = halves = path[: 1 << layer - 1], path[1 << layer - 1 :]
            waiting += halves
    tests = sorted({path for path in waiting if len(path) == 1})
    made = fresh_copies(c, address[[bit for ((bit, _),) in tests]])
    c.x(made[[not value for ((_, value),) in tests]])
    wires: dict[Path, int] = dict(zip(tests, made.tolist(), strict=True))
    for _, paths in sorted(layers.items()):
        controls = np.array(
            [[wires[half] for half in halves] for halves in paths.values()], np.int32
        )
        wires |= zip(paths, c.new_and(*copies(c, controls.T)).tolist(), strict=True)
    return [wires[path] for path in forks], [*forks.values()]


class Walks:
    """Loading and clearing the bits of `entry` that are not NONE. A mask marks some of them.

    If it `measures`, the entry is cleared by measuring it. If it `spends` too, a load that is short
    of room measures away the flags that it is done with. Their phases wait for the clearing.
    """

    def __init__(
        self, c: Builder, tree: Tree, address: Wires, entry: Wires, measures: bool, spends: bool
    ) -> None:
        self._tree, self._measures, self._width = tree, measures, len(entry)
        self._wires, self._start = np.concatenate([address, entry]), len(address)
        self._flags = int(min(tree.depth + 1, c.room)) if spends else tree.depth + 1
        if self._flags < tree.flags:
            raise OverBudget
        self._mask = sum(1 << k for k, wire in enumerate(entry.tolist()) if wire != NONE)
        spent = self._load(0).spent
        self._outcome = c.new_outcomes(self._width + len(spent) if measures else 0)

    def load(self, c: Builder, spared: int = 0) -> None:
        load = self._load(spared)
        if not self._measures:
            with c.scope():
                c.add(self._placed(load.rows, c.allocate(self._flags)))
            return
        clear = self._clear(c, spared, 0)
        with c.scope():
            scratch = c.allocate(max(self._flags, clear.scratch))
            c.add(self._placed(load.rows, scratch), undoing=self._placed(clear.rows, scratch))

    def forget(self, c: Builder, mask: int) -> None:
        """Measure some bits early. No mirror image can undo this."""
        rows = as_rows((MEASURE, self._start + k, NONE, k) for k in set_bits(mask))
        c.add(self._placed(rows, self._wires[:0]))

    def clear(self, c: Builder, spared: int, forgotten: int = 0) -> None:
        if not forgotten:
            c.undone(self.load, spared)
            return
        clear = self._clear(c, spared, forgotten)
        with c.scope():
            c.add(self._placed(clear.rows, c.allocate(clear.scratch)))

    def _load(self, spared: int) -> "_Load":
        return _load(self._tree, self._start, self._width, self._mask & ~spared, self._flags)

    def _clear(self, c: Builder, spared: int, forgotten: int) -> "_Repair":
        load = self._load(spared)
        for bank in range(_WIDEST_BANK, 0, -1):
            if (found := load.repair(forgotten, bank)).scratch <= c.room:
                return found
        raise OverBudget

    def _placed(self, rows: Rows, scratch: Wires) -> Rows:
        placed = np.concatenate([self._wires, scratch, [NONE]]).take(rows, mode="clip")
        placed = np.where(rows == NONE, NONE, placed).astype(np.int32)
        placed[:, 0], has_outcome = rows[:, 0], np.isin(rows[:, 0], (MEASURE, Z, CZ))
        placed[has_outcome, 3] = self._outcome + rows[has_outcome, 3]
        return placed


class _Walk:
    """Gates on numbered wires: the address, then the entry, and then scratch qubits."""

    def __init__(self, tree: Tree, free: list[int], end: int) -> None:
        self._gates: list[tuple[int, ...]] = []
        self._tree, self._free, self._more = tree, free, itertools.count(end)
        self.scratch = 0

    @cached_property
    def rows(self) -> Rows:
        return as_rows(self._gates)

    def _take(self) -> int:
        if self._free:
            return self._free.pop()
        self.scratch += 1
        return next(self._more)

    def _test(self, op: int, node: Tree, flag: int, one: int) -> None:
        """Make or erase the flag of a fork's second child.

        The root's flag is 1, so it needs no AND.
        """
        self._gates.append((CX, node.bit, one) if node is self._tree else (op, flag, node.bit, one))

    def _children(self, node: Tree, flag: int) -> Iterator[tuple[Tree, int]]:
        """Yield each child with its flag, the one for 1 first."""
        own = self._take()
        self._test(AND, node, flag, own)
        for child in reversed(node.children):
            yield child, own
            self._gates.append((CX, flag, own))
        self._test(ERASE, node, flag, own)
        self._free.append(own)


class _Load(_Walk):
    """`spent` are the nodes whose flags it measures away."""

    def __init__(self, tree: Tree, start: int, width: int, mask: int, flags: int) -> None:
        end = start + width
        super().__init__(tree, [*range(end, end + flags)], end)
        self.start, self.width, self.mask = start, width, mask
        self.spent: list[Tree] = []
        self._repairs: dict[tuple[int, int], _Repair] = {}
        root = self._take()
        self._gates += [(X, root), *((X, start + k) for k in set_bits(tree.entry & mask))]
        self._spend(tree, root)

    def repair(self, forgotten: int, bank: int) -> "_Repair":
        if (forgotten, bank) not in self._repairs:
            self._repairs[forgotten, bank] = _Repair(self._tree, self, forgotten, bank)
        return self._repairs[forgotten, bank]

    def _spend(self, node: Tree, flag: int) -> None:
        if node.depth <= len(self._free):
            self._visit(node, flag)
            outcome = self.width + len(self.spent)
            self._gates.append((X, flag) if node is self._tree else (MEASURE, flag, NONE, outcome))
            if node is not self._tree:
                self.spent.append(node)
            self._free.append(flag)
            return
        one = self._take()
        self._test(AND, node, flag, one)
        self._write(node, one)
        self._gates.append((CX, one, flag))
        for child, own in sorted(
            zip(node.children, (flag, one), strict=True), key=lambda x: x[0].flags
        ):
            self._spend(child, own)

    def _visit(self, node: Tree, flag: int) -> None:
        for child, own in self._children(node, flag) if node.children else ():
            if child is node.children[1]:
                self._write(node, own)
            self._visit(child, own)

    def _write(self, node: Tree, flag: int) -> None:
        self._gates += [(CX, flag, self.start + k) for k in set_bits(node.change & self.mask)]


@lru_cache(64)
def _load(tree: Tree, start: int, width: int, mask: int, flags: int) -> _Load:
    return _Load(tree, start, width, mask, flags)


class _Repair(_Walk):
    """Each outcome of 1 wants a sign wherever its qubit was 1.

    Below a fork, that is an XOR of products of the bits that are still to be tested. If a bank
    holds those products, each takes a CZ with the flag, and the walk need go no deeper.
    """

    def __init__(self, tree: Tree, load: _Load, forgotten: int, widest: int) -> None:
        measured = [load.start + k for k in set_bits(load.mask & ~forgotten)]
        super().__init__(tree, [*measured], load.start + load.width)
        self._mask, self._widest = load.mask, widest
        self._own = {node: 1 << load.width + k for k, node in enumerate(load.spent)}
        self._gates += [(MEASURE, wire, NONE, wire - load.start) for wire in measured]
        root = self._take()
        self._gates.append((X, root))
        self._visit(tree, root, 0, {}, 0)
        self._gates.append((X, root))

    def _visit(
        self, node: Tree, flag: int, bank: int, products: dict[int, int], above: int
    ) -> None:
        if _is_covered(node, bank):
            self._repair(node, flag, products, above)
        elif not bank and (bank := _cheapest(node, 0, self._widest)[1]):
            made, products = [], {}
            for bit in set_bits(bank):
                for mask, wire in [*products.items()]:
                    made.append((wire, bit, products.setdefault(mask | 1 << bit, self._take())))
                products[1 << bit] = bit
            self._gates += [(AND, *wires) for wires in made]
            self._visit(node, flag, bank, products, above)
            self._gates += [(ERASE, *wires) for wires in reversed(made)]
            self._free += [wire for *_, wire in made]
        else:
            for child, own in self._children(node, flag):
                self._visit(child, own, bank, products, above | self._own.get(node, 0))

    def _repair(self, node: Tree, flag: int, products: dict[int, int], above: int) -> None:
        for mask, columns in self._terms(node, above).items():
            wire = products.get(mask, mask.bit_length() - 1)
            self._gates += [(CZ if mask else Z, flag, wire, k) for k in set_bits(columns)]

    def _terms(self, node: Tree, above: int) -> dict[int, int]:
        """Return, for each product of address bits, the outcomes whose qubits have that term."""
        above |= self._own.get(node, 0)
        if not node.children:
            return {0: node.entry & self._mask | above}
        zero, one = (self._terms(child, above) for child in node.children)
        return zero | {m | 1 << node.bit: zero.get(m, 0) ^ one.get(m, 0) for m in zero | one}


def _is_covered(node: Tree, bank: int) -> bool:
    return node.depth <= 1 or not node.tested & ~bank


@lru_cache(1 << 18)
def _cheapest(node: Tree, bank: int, widest: int) -> tuple[int, int]:
    """Return the fewest ANDs for a repair, and the bits of the best bank to open here, or 0."""
    if _is_covered(node, bank):
        return 0, 0
    found = [(1 + sum(_cheapest(child, bank, widest)[0] for child in node.children), 0)]
    bits = [1 << bit for bit in set_bits(node.tested)]
    for size, first in itertools.product(range(2, widest + 1), range(4)) if not bank else ():
        if first + size <= len(bits) and table_ands(size) < found[0][0]:
            mask = sum(bits[first : first + size])
            found.append((table_ands(size) + _cheapest(node, mask, widest)[0], mask))
    return min(found)
