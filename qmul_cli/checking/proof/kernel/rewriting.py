"""The rule that rewrites a sum of bits, by algebra.py, into a polynomial in the frame's inputs."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache, reduce
from operator import and_, xor

import numpy as np

from ....jobs.formulas.intervals import Interval
from ....support import limits
from ..stall import Stalled, require
from .algebra import UNIT, UNIT_BITS, Monomial, Sum
from .bounding import nearest, span_of
from .facts import Fact
from .frames import View
from .nodes import Nodes
from .quantities import Quantity, Term
from .truth import NO_TABLE, Truth, transformed

_NOTHING = Quantity()


def rewrite(
    view: View,
    value: Quantity,
    bits: int,
    simplify: Callable[[Sum], None],
    guess: Quantity = _NOTHING,
    span: Interval | None = None,
    entries: float = 0,
) -> Fact:
    """Return that `value - guess - rest` is 0 mod 2^bits, for a polynomial `rest` that it finds.

    `value` is a sum of whole multiples of the view's literals, and `simplify` chooses the steps of
    the algebra. It may leave nodes that depend on only a few inputs. Those are multiplied out from
    their truth tables, which may have so many `entries` in all.

    If `guess + rest` lies in a `span`, the algebra can work mod a smaller power of 2. The
    coefficients of `rest` are positive, unless that span is negative.
    """
    state = view.with_inputs_first()
    graph, pairs = Nodes(state.graph), zip(view.literals, state.ends.tolist(), strict=True)
    images = {old >> 1: new ^ old & 1 for old, new in pairs}
    total = Sum(graph, bits, (int(span.low), int(span.high)) if span else None)
    for product, weight in value.bit_terms():
        require(isinstance(weight, int) and len(product) < 2 and images.keys() >= set(product))
        total.add(UNIT * int(weight), *graph.form(images[product[0]] if product else 1))
    simplify(total)

    modulus = total.modulus // UNIT
    found = _with_tables(total, entries) if entries else iter(total.polynomial().items())
    difference = Quantity(itertools.chain(_in_frame(view, graph, found), (guess * -1).bit_terms()))
    rest = Quantity(_reduced(difference, modulus, span))
    if modulus < 1 << bits:
        reach = span_of((guess + rest).terms.items())
        require(span and span.low.denominator == span.high.denominator == 1)
        require(span and span.low <= reach.low and reach.high <= span.high)
    return Fact(view.frame.graph, value - guess - rest, modulus=1 << bits)


def _in_frame(view: View, graph: Nodes, terms: Iterator[tuple[Monomial, int]]) -> Iterator[Term]:
    """Yield the algebra's terms in the frame's own nodes, and without its unit."""
    names, constants = graph.arrays.names.tolist(), view.frame.constants
    is_same = names[-1] == graph.inputs and not constants
    for product, weight in terms:
        whole, fraction = weight >> UNIT_BITS, weight & UNIT - 1  # far quicker than divmod
        if not is_same:
            nodes = [names[node] for node in product]
            if not all(constants.get(node, 1) for node in nodes):
                continue
            product = tuple(node for node in nodes if node not in constants)
        yield product, Fraction(weight, UNIT) if fraction else whole


def _reduced(difference: Quantity, modulus: int, span: Interval | None) -> Iterator[Term]:
    """Return the terms mod the modulus, with coefficients of the signs that the span has."""
    terms = difference.terms.items()
    if not span or span.low >= 0:
        return ((product, weight % modulus) for product, weight in terms)
    if span.high > 0:
        return ((product, nearest(weight, modulus)) for product, weight in terms)
    return ((product, -(-weight % modulus)) for product, weight in terms)


def _with_tables(total: Sum, most: float) -> Iterator[tuple[Monomial, int]]:
    """Yield a sum in which some nodes are left. Those are tried on every value of their inputs."""
    graph = total.graph

    @cache
    def inputs_below(node: int) -> frozenset[int]:
        if node <= graph.inputs:
            return frozenset({node} - {0})
        inputs = inputs_below(graph.left[node] >> 1) | inputs_below(graph.right[node] >> 1)
        if len(inputs) > limits.TABLE_BITS:
            raise Stalled(NO_TABLE, graph.origin[node])
        return inputs

    # Each part is a weight times a product of XORs of literals.
    parts = [(weight, [[2 * node for node in nodes]]) for weight, nodes in total.terms.values()]
    for node, others in total.halves.items():
        parts += ((total.modulus >> 1, [[2 * node], [2 * other or 1]]) for other in others)
    by_inputs = defaultdict(list)
    for weight, factors in parts:
        inputs = {k for factor in factors for x in factor for k in inputs_below(x >> 1)}
        by_inputs[tuple(sorted(inputs))].append((weight, factors))
    if sum(1 << len(inputs) for inputs in by_inputs) > most:
        raise Stalled(NO_TABLE)

    yield from total.monomials.items()
    for leaves, group in by_inputs.items():
        truth = Truth(graph.arrays, leaves)
        true = [reduce(and_, (reduce(xor, map(truth.table, x)) for x in own)) for _, own in group]
        values = np.dot(np.array([weight for weight, _ in group], object), truth.bits(true))
        for index, weight in enumerate(transformed(values, -1).tolist()):
            if weight:
                yield tuple(x for k, x in enumerate(leaves) if index >> k & 1), weight
