"""The gadgets of a power: a look-up, a copy, an addition, a test for 0, and a product."""

import math
from abc import abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import lru_cache
from random import Random
from typing import NamedTuple

import numpy as np

from ...circuit.rows import Wires
from ...circuit.steps import TABLE
from ..arithmetic import ripple
from ..arithmetic.addends import Terms
from ..arithmetic.adders import Adders
from ..arithmetic.grids import Grid
from ..arithmetic.heap import set_bits
from ..arithmetic.products import Product
from ..arithmetic.residues import residue, shortened
from ..builder import Builder, Stamp
from ..gadgets import Content, Gadget, model
from ..multipliers import METHODS

_NO_WORD = np.empty(0, np.int32)
_STAMPS: dict[Hashable, Stamp | float] = {}  # the products of a few bits


class Entries(NamedTuple):
    """Folded, it is half of a table in which complementing some address bits flips `flips`."""

    entries: list[int]
    flips: int = 0


class Node(Gadget):
    """A gadget whose word a tree can multiply."""

    @abstractmethod
    def make(self, c: Builder, registers: list[Wires], content: Content) -> Wires:
        """Use it with its hint, and return its word. All of its scratch stays, on the stack."""


@dataclass(frozen=True)
class Lean(Gadget):
    """A node on registers of these sizes. Its word is copied onto one more, and it is undone."""

    node: Node
    sizes: tuple[int, ...]

    def build(self, content: Content) -> tuple[Builder, Wires]:
        c = Builder(sum(self.sizes) + len(model(self.node).word))
        wires = np.arange(c.first_ancilla, dtype=np.int32)
        *registers, home = np.split(wires, np.cumsum(self.sizes))
        with c.computed(self.node.make, registers, content) as word:
            c.step("copy")
            c.cx(word, home)
        return c, _NO_WORD


@dataclass(frozen=True)
class LookUp(Node):
    """Its content is `Entries`. If it is `folded` over some bits, one more picks a complement."""

    grid: Grid
    folded: int | None = None

    @property
    def slack(self) -> int:
        """Its last ANDs may wait for any of the others."""
        return bool(self.grid.high)

    @property
    def cnots(self) -> int:
        return self.grid.cnots

    def sample(self) -> Content:
        rng, (bits, width, *_) = Random(0), self.grid
        return lambda: Entries([rng.getrandbits(width) for _ in range(1 << bits)], (1 << width) - 1)

    def make(self, c: Builder, registers: list[Wires], content: Content) -> Wires:
        with c.hinted("table", on=registers) as hint:
            c.step(TABLE)
            word = hint["word"] = c.use(self, *registers, content=content, on_stack=True)
        return word

    def build(self, content: Content) -> tuple[Builder, Wires]:
        grid, table = self.grid, content() if content else None
        c = Builder(grid.bits if self.folded is None else grid.bits + 1, stamps=_STAMPS)
        address, last = np.arange(grid.bits, dtype=np.int32), np.array([grid.bits], np.int32)
        if self.folded:
            c.cx(last, address[-self.folded :])
        entry = grid.look_up(c, address, table and table.entries)
        if table and self.folded is not None:
            c.cx(last, entry[[*set_bits(table.flips)]])
        c.compact()
        return c, entry


class _Fixed(Gadget):
    """A gadget whose gates are always the same."""

    @property
    @abstractmethod
    def sizes(self) -> tuple[int, ...]: ...

    @abstractmethod
    def act(self, c: Builder, *registers: Wires) -> Wires | None: ...

    def build(self, content: Content) -> tuple[Builder, Wires]:
        return _built(self)


def _build(gadget: _Fixed, limit: float = math.inf) -> tuple[Builder, Wires]:
    c = Builder(sum(gadget.sizes), limit=limit)
    wires = np.arange(c.first_ancilla, dtype=np.int32)
    word = gadget.act(c, *np.split(wires, np.cumsum(gadget.sizes)[:-1]))
    c.compact()
    return c, _NO_WORD if word is None else word


# A product may be very large, so few of those are remembered.
_built, _built_product = lru_cache(32)(_build), lru_cache(4)(lambda x: _build(x, x.limit))


@dataclass(frozen=True)
class Copy(_Fixed):
    width: int

    @property
    def sizes(self) -> tuple[int, ...]:
        return self.width, self.width

    def act(self, c: Builder, *registers: Wires) -> None:
        c.cx(*registers)


@dataclass(frozen=True)
class Add(_Fixed):
    """By `adders`, or else by a ripple adder with so many qubits for its `carries`."""

    addend: int
    target: int
    carries: int
    adders: Adders | None

    @staticmethod
    def fitting(addend: int, target: int, room: float, adders: Adders | None) -> "Add":
        return Add(addend, target, 0 if adders else int(max(0, min(room, target))), adders)

    @property
    def sizes(self) -> tuple[int, ...]:
        return self.addend, self.target

    def act(self, c: Builder, *registers: Wires) -> None:
        addend, target = registers
        if self.adders:
            self.adders.add_into(c, addend, target)
        else:
            ripple.add_into(c, addend, target, room=self.carries)


@dataclass(frozen=True)
class AnyOf(_Fixed):
    """Its word is one bit, the OR of two or more."""

    bits: int

    @property
    def sizes(self) -> tuple[int, ...]:
        return (self.bits,)

    def act(self, c: Builder, *registers: Wires) -> Wires:
        (level,) = registers
        c.x(level)
        while half := len(level) // 2:
            level = np.append(c.new_and(level[:half], level[-half:]), level[half:-half])
        c.x(level)
        return level


@dataclass(frozen=True)
class Times(_Fixed, Node):
    """Its word is the product of two others, mod N. A `loose` one may be N or more, and longer.

    Past `limit` ancillas it raises OverBudget.
    """

    modulus: int
    method: str
    widths: tuple[int, int]
    loose: bool
    limit: float = field(compare=False)

    @property
    def sizes(self) -> tuple[int, ...]:
        return self.widths

    def make(self, c: Builder, registers: list[Wires], content: Content) -> Wires:
        with c.hinted("times", on=registers) as hint:
            word = hint["word"] = c.use(self, *registers, on_stack=True)
        return word

    def act(self, c: Builder, *registers: Wires) -> Wires:
        (a, b), way, modulus = registers, METHODS[self.method], self.modulus
        c.step("product")
        if modulus.bit_count() == 1:
            return way.compute(c, Product(a, b, None, False, len(a)))
        terms = Terms.of(way.compute(c, Product(a, b, None, False, len(a) + len(b))))
        if self.loose:
            return shortened(c, terms, modulus, way.adders, with_offset=True)[0]
        return residue(c, terms, modulus, way.adders)

    def build(self, content: Content) -> tuple[Builder, Wires]:
        return _built_product(self)
