"""Writing a quantity as a constant plus small tables, whose ranges are then known exactly."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ....jobs.formulas.intervals import Rational
from ....support import limits
from ..kernel.bounding import Basis, bound
from ..kernel.enumerating import Numbers, tabulate
from ..kernel.facts import Fact, combine
from ..kernel.frames import Frame
from ..kernel.quantities import Entry, Product, Quantity, Term, plain
from ..kernel.tracing.graph import INPUT, KIND, LEFT, RIGHT, Graph
from ..kernel.truth import NO_TABLE, transformed
from ..stall import Stalled


class Supports:
    """The inputs on which each node depends, as long as they are at most `most`."""

    def __init__(self, graph: Graph, most: int = limits.TABLE_BITS) -> None:
        self._nodes, self._most = graph.nodes.data, most
        self._known: dict[int, frozenset[int] | None] = {0: frozenset()}

    def of_node(self, top: int) -> frozenset[int] | None:
        nodes, known, waiting = self._nodes, self._known, [top]
        while waiting:
            if (node := waiting.pop()) in known:
                continue
            x, y = nodes[node, LEFT] >> 1, nodes[node, RIGHT] >> 1
            if nodes[node, KIND] == INPUT:
                known[node] = frozenset([node])
            elif x not in known or y not in known:
                waiting += node, x, y
            elif (
                (u := known[x]) is None
                or (v := known[y]) is None
                or len(u := u if v <= u else u | v) > self._most
            ):
                known.update(dict.fromkeys([node, top]))
                return None
            else:
                known[node] = u
        return known[top]

    def of_product(self, product: Product) -> frozenset[int]:
        found: frozenset[int] = frozenset()
        for variable in product:
            nodes = (
                [x >> 1 for x in variable.address] if isinstance(variable, Entry) else [variable]
            )
            for node in nodes:
                if (own := self.of_node(node)) is None:
                    raise Stalled(NO_TABLE)
                found |= own
        return found


def as_tables(frame: Frame, supports: Supports, value: Quantity, modulus: int) -> Fact:
    """Return that a quantity less a constant and some tables is 0 mod the modulus.

    No two tables share an input, and a table of one input is a plain multiple of it. Each entry
    is chosen so that, with the constant, it is from 0 up to the modulus.
    """
    groups = _grouped(supports, value)
    exact = {
        leaves: tabulate(frame, Quantity(terms), leaves)
        for leaves, terms in groups.items()
        if leaves[1:]
    }
    constant = value.constant
    for leaves, terms in groups.items():
        if leaves not in exact:
            exact[leaves] = _of_one_input(frame, Quantity(terms), leaves)
    at_zero = {leaves: _first(found) for leaves, (found, _) in exact.items()}
    constant = (constant + sum(at_zero.values())) % modulus

    facts = [fact for _, fact in exact.values()]
    tables: list[Term] = [((), constant)]
    for leaves, (found, _) in exact.items():
        found -= at_zero[leaves]
        if leaves[1:]:
            found, fact = tabulate(
                frame, found, leaves, modulus, lambda x: (x + constant) % modulus - constant
            )
            facts.append(fact)
            tables += found.terms.items()
        else:
            tables += ((x, (w + constant) % modulus - constant) for x, w in found.terms.items())
    total = combine([(0, bound(frame.graph, Quantity())), *((1, fact) for fact in facts)], modulus)
    rest = bound(frame.graph, value - Quantity(tables) - total.quantity, Basis.SYMBOLS, modulus)
    if not rest.is_exact:
        raise Stalled("its weights have become too fine")
    return combine([(1, total), (1, rest)])


def _of_one_input(frame: Frame, value: Quantity, leaves: Product) -> tuple[Quantity, Fact]:
    if value.variables <= set(leaves):
        return value, bound(frame.graph, Quantity())
    fact = as_polynomial(frame, value, leaves)
    return value - fact.quantity, fact


def _first(found: Quantity) -> Rational:
    """Return the value of a table, or of a multiple of a bit, where all inputs are 0."""
    entries = [x.entries[0] for x in found.variables if isinstance(x, Entry)]
    return plain(sum(entries, found.constant))


def _grouped(supports: Supports, value: Quantity) -> dict[Product, list[Term]]:
    """Return the terms but the constant, in the smallest groups that share no input."""
    own = {product: supports.of_product(product) for product in value.terms if product}
    group: dict[int, frozenset[int]] = {}
    for inputs in sorted(set(own.values()), key=len, reverse=True):
        joined = inputs.union(*(group.get(x, ()) for x in inputs))
        if len(joined) > limits.TABLE_BITS:
            raise Stalled(NO_TABLE)
        group |= dict.fromkeys(joined, joined)
    found = defaultdict(list)
    for product, inputs in own.items():
        found[tuple(sorted(group[min(inputs)])) if inputs else ()].append(
            (product, value.terms[product])
        )
    return found


def as_polynomial(
    frame: Frame,
    value: Quantity,
    leaves: Sequence[int],
    modulus: int = 0,
    degree: int = limits.TABLE_BITS,
) -> Fact:
    """Return that a quantity less a polynomial in the leaves is 0, mod the modulus if there is one.

    Raises Stalled if that takes more than this degree.
    """
    found, fact = tabulate(frame, value, leaves, modulus)
    terms = []
    for index, weight in enumerate(transformed(entries_of(found, len(leaves)), -1).tolist()):
        if weight := weight % modulus if modulus else weight:
            if index.bit_count() > degree:
                raise Stalled("a table is not linear mod N")
            terms.append((tuple(sorted(x for k, x in enumerate(leaves) if index >> k & 1)), weight))
    rest, same = tabulate(frame, found - Quantity(terms), leaves, modulus)
    assert not rest
    return combine([(1, fact), (1, same)])


def entries_of(found: Quantity, bits: int) -> Numbers:
    """Return the entries of what `tabulate` has found, which may be a constant."""
    for symbol in found.variables:
        assert isinstance(symbol, Entry)
        return symbol.entries
    return np.full(1 << bits, found.constant, object)


def bound_with_tables(frame: Frame, value: Quantity) -> Fact:
    """Bound a sum of tables and bits, with each table taken together with its address's bits."""
    rest = Quantity(value.bit_terms())
    facts: list[Fact] = []
    for symbol in [x for x in rest.variables if isinstance(x, Entry)]:
        leaves = sorted({x >> 1 for x in symbol.address} - {0})
        own = Quantity(((x,), rest.terms.get((x,), 0)) for x in [symbol, *leaves])
        found, fact = tabulate(frame, own, leaves)
        rest, facts = rest - own + found, [*facts, fact]
    total = combine((1, fact) for fact in [*facts, bound(frame.graph, rest, Basis.SYMBOLS)])
    return combine([(1, total), (1, bound(frame.graph, value - total.quantity))])
