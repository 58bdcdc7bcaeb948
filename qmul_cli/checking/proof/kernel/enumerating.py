"""The rules that work a quantity out on every value of a few nodes."""

from collections.abc import Callable, Sequence
from functools import reduce
from operator import and_
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....jobs.formulas.intervals import Rational
from ..stall import Stalled, require
from .cones import always_false
from .facts import Fact, following
from .frames import Frame
from .powers import Powered
from .quantities import Entry, Quantity, Symbol, table, word
from .truth import NO_TABLE, Truth, transformed

Numbers = NDArray[Any]


def tabulate(
    frame: Frame,
    value: Quantity,
    leaves: Sequence[int],
    modulus: Rational = 0,
    choose: Callable[[Numbers], Numbers] | None = None,
    knowing: Sequence[Fact] = (),
) -> tuple[Quantity, Fact]:
    """Return a table over the leaves, and the fact that the quantity equals it mod the modulus.

    A table whose entries are all equal is a constant. The search may `choose` the entries among
    those that are the same mod the modulus. Values of the leaves that break one of the facts in
    `knowing` never occur, so they get the entry of some value that does.
    """
    truth = frame.truth(leaves)
    values = _values(truth, value)
    entries = values % modulus if modulus else values
    if choose:
        entries = np.array(choose(values.copy()), object)
        gaps = entries - values
        require(not (gaps % modulus if modulus else gaps).any())
    occurs = np.ones(truth.size, bool)
    for fact in knowing:
        require(not fact.modulus)
        known = _values(truth, fact.quantity)
        occurs &= (known >= fact.interval.low) & (known <= fact.interval.high)
    entries[~occurs] = entries[occurs.argmax()]
    found = table([2 * node for node in leaves], entries)
    return found, following(
        [Fact(frame.graph, Quantity()), *knowing], value - found, modulus=modulus
    )


def agree(
    frame: Frame, pairs: Sequence[tuple[int, int]], is_leaf: Callable[[int], bool]
) -> dict[tuple[int, int], Fact]:
    """Return a fact for each pair of literals that are equal whatever values some nodes have.

    It splits into cases, so it serves for a look-up whose address is too long for a truth table.
    """
    gaps = frame.graph.xors([x for x, _ in pairs], [y for _, y in pairs]).tolist()
    false = always_false(frame.graph, gaps, is_leaf)
    equal = (pair for pair, gap in zip(pairs, gaps, strict=True) if gap in false)
    return {(x, y): Fact(frame.graph, word([x]) - word([y])) for x, y in equal}


def _values(truth: Truth, value: Quantity) -> Numbers:
    """Return the quantity's value on each value of the leaves."""
    places = {node: 1 << k for k, node in enumerate(truth.leaves)}
    coefficients, total = np.zeros(truth.size, object), np.zeros(truth.size, object)
    weights, tables = [], []
    for product, weight in Quantity(value.bit_terms()).terms.items():
        symbols = [x for x in product if isinstance(x, Symbol)]
        if not symbols and all(node in places for node in product):
            coefficients[sum(map(places.__getitem__, product))] += weight
            continue
        if len(symbols) == len(product) == 1:
            total += _of_symbol(truth, symbols[0]).astype(object) * weight
            continue
        true = reduce(and_, (truth.table(2 * x) for x in product[len(symbols) :]), truth.ones)
        if not symbols:
            weights.append(weight)
            tables.append(true)
            continue
        term = truth.bits([true])[0].astype(object) * weight
        for symbol in symbols:
            term *= _of_symbol(truth, symbol)
        total += term
    if tables:
        total += np.dot(np.array(weights, object), truth.bits(tables))
    return total + transformed(coefficients) if coefficients.any() else total


def _of_symbol(truth: Truth, symbol: Symbol) -> Numbers:
    if isinstance(symbol, Entry):
        if symbol.address == tuple(2 * leaf for leaf in truth.leaves):
            return symbol.entries
        bits = truth.bits([*map(truth.table, symbol.address)])
        found: Numbers = symbol.entries[np.dot(1 << np.arange(len(bits)), bits)]
        return found
    if not isinstance(symbol, Powered) or symbol.powers:
        raise Stalled(NO_TABLE)
    found = np.full(truth.size, symbol.constant, object)
    for literal, factor in symbol.factors.items():
        is_true = truth.bits([truth.table(literal)])[0] == 1
        found[is_true] = found[is_true] * factor % symbol.modulus
    return found
