"""A weighted sum of XORs of nodes, mod a power of 2, rewritten from the outputs to the inputs.

Write [f] for 1 where f is true and 0 elsewhere. Every method here keeps the sum's value, mod the
modulus, on every input. The one rule for an AND is

    2 [xy XOR r] = [r] + [x XOR r] + [y XOR r] - [x XOR y XOR r].

For the carry of an adder, the first three are the adder's inputs and the last cancels its sum bit.
So the sum never has many more terms than the circuit has bits in flight.
"""

from collections import defaultdict
from collections.abc import Iterable
from itertools import chain, combinations
from typing import Protocol

from ....support import limits
from ..stall import Stalled, require
from .exclusive import Advice, never_both
from .nodes import Nodes
from .tracing.graph import AND

# Weights are in these units, so that they can be halved.
UNIT_BITS = 32
UNIT = 1 << UNIT_BITS
# An XOR of k inputs is a polynomial of 2^k terms, so a longer one means that the algebra has
# failed.
_LONGEST_XOR_OF_INPUTS = 10
# A sum that simplifies takes a few steps for each node. These limits end one that does not.
_STEPS_A_NODE, _LEAST_STEPS = 60, 20_000
# The terms of such a sum also stay short; on average, shorter than this many nodes.
_SIZE_A_TERM = 12
_LOOK_UPS_A_STEP = 64  # with the adviser's

Monomial = tuple[int, ...]
Polynomial = dict[Monomial, int]


class Adviser(Protocol):
    """Suggests steps. Whatever it says is checked, or is right in any case."""

    def exclusive(self, node: int) -> Iterable[tuple[int, int, Advice]]:
        """Return literals that may never be both 1, and whose XOR may be this node, up to a NOT."""

    def adder(self, node: int) -> tuple[int, int] | None:
        """Return the AND and the literal whose XOR is the carry, for an adder's sum or carry."""

    def parts(self, node: int) -> tuple[int, int]:
        """Return two earlier nodes whose XOR is this XOR."""

    def first(self, node: int, nodes: frozenset[int], key: int) -> int:
        """Return an earlier AND in this term that is best taken apart before the node, or 0."""

    def carry(self, node: int, factor: int) -> tuple[Iterable[int], int] | None:
        """Return literals that make a carry of an AND in the top column by XOR, and a sign."""


class Sum:
    """The total of

    - `terms`: by key, a weight and the nodes whose XOR it weighs;
    - `monomials`: by a product of inputs, its weight;
    - `halves`: half the modulus times the product of two nodes, filed under the later one; 0 stands
      for true. At that weight XOR is addition, so these need no sum bits to cancel.

    Nodes from `top` up have been eliminated. If the sum is to be shown equal to some number, `span`
    may be the least and the most that the number can be.
    """

    def __init__(self, graph: Nodes, bits: int, span: tuple[int, int] | None = None) -> None:
        self.graph, self.top, self.span = graph, len(graph.key), span
        self.steps = self._next_check = 0
        self._set_modulus(UNIT << bits)
        self._most_steps = min(_LEAST_STEPS + _STEPS_A_NODE * self.top, limits.PROOF_STEPS)
        pairs_of_inputs = min(graph.inputs**2 // 2, limits.PROOF_NODES // 4)
        self._most_terms = _LEAST_STEPS + max(self.top // 2, pairs_of_inputs)
        keys = graph.arrays.source
        keys.charge(_LOOK_UPS_A_STEP * self._most_steps, self.top + self._most_terms)
        self.terms: dict[int, tuple[int, frozenset[int]]] = {}
        self.monomials: Polynomial = defaultdict(int)
        self.halves: dict[int, set[int]] = defaultdict(set)
        # The keys of the terms whose last node this is, and some that no longer are.
        self.waiting: dict[int, list[int]] = defaultdict(list)

    def _set_modulus(self, modulus: int) -> None:
        self.modulus, self._mask = modulus, modulus - 1
        self._half, self._quarter = modulus >> 1, modulus >> 2

    def add(self, weight: int, nodes: frozenset[int], key: int, negated: int = 0) -> None:
        if negated:
            self.monomials[()] += weight
            weight = -weight
        if (term := self.terms.get(key)) is not None:
            if weight := (weight + term[0]) & self._mask:
                self.terms[key] = weight, term[1]
            else:
                del self.terms[key]
        elif key:
            if len(nodes) > 1 and (node := self.graph.by_key.get(key, self.top)) < self.top:
                nodes = frozenset((node,))
            elif len(nodes) > 3:
                nodes = self.graph.shortened(nodes)
            self.terms[key] = weight, nodes
            self.waiting[max(nodes)].append(key)

    def eliminate(self, node: int, adviser: Adviser) -> None:
        """Put the last node that is left in terms of its arguments."""
        graph, terms, self.top = self.graph, self.terms, node
        is_and, x, y = graph.kind[node] == AND, graph.left[node], graph.right[node]
        waiting = self.waiting[node]
        if terms.keys().isdisjoint(waiting):
            waiting.clear()
        elif adder := adviser.adder(node):
            self._open_adder(node, *adder)
        for key in waiting:  # which may grow meanwhile
            if key not in terms or node not in terms[key][1]:
                continue
            weight, nodes = terms.pop(key)
            self.steps += 1 + len(nodes) // 4
            if self.steps > self._next_check:
                self._check_size()
            if weight & self._mask == self._half:
                for part in nodes:
                    self.add_half(2 * part, 1)
                continue
            first = adviser.first(node, nodes, key) if len(nodes) > 1 else 0
            if is_and and not first:
                first = node
            if first:
                require(first in nodes and graph.kind[first] == AND)
                self._add_and(weight, first, nodes - {first}, key ^ graph.key[first])
            elif len(nodes) > 1 or not self._add_exclusive(weight, node, adviser):
                p, q = adviser.parts(node)
                require(0 < p < node > q > 0 and graph.key[p] ^ graph.key[q] == graph.key[node])
                self.add(weight, nodes ^ {node, p, q}, key)
        del self.waiting[node]
        for factor in self.halves.pop(node, ()):
            self.steps += 1
            if not is_and:
                self.add_half(x, 2 * factor or 1)
                self.add_half(y, 2 * factor or 1)
            elif (carry := adviser.carry(node, factor)) or factor:
                self._add_half_as_carry(node, factor, *(carry or ((), 1)))
            else:
                self.add_half(x, y)
        if self.steps > self._next_check:
            self._check_size()

    def _check_size(self) -> None:
        """Cap the work and the memory. Counting takes long, so it is done seldom."""
        parts = chain(
            self.halves.values(), self.waiting.values(), (x[1] for x in self.terms.values())
        )
        size = sum(map(len, parts))
        if (
            self.steps > self._most_steps
            or len(self.terms) > self._most_terms
            or size > _SIZE_A_TERM * self._most_terms
        ):
            raise Stalled(
                "the sum does not simplify as an adder's would", self.graph.origin[self.top]
            )
        self._next_check = min(self.steps + size // 4 + _LEAST_STEPS // 8, self._most_steps)

    def _open_adder(self, node: int, product: int, rest: int) -> None:
        """Use 2 [c XOR t] + [s XOR t] = [a XOR t] + [b XOR t] + [r XOR t], for every t that fits.

        The node is the sum s or the carry c of an adder with inputs a, b and r.
        """
        graph, terms, keys = self.graph, self.terms, self.graph.key
        x, y = graph.left[product], graph.right[product]  # a XOR r, and b XOR r
        carry_key, negated = keys[product] ^ keys[rest >> 1], (x ^ y) & 1
        sum_key = keys[x >> 1] ^ keys[y >> 1] ^ keys[rest >> 1]
        inputs: list[tuple[frozenset[int], int, int]] = []  # as nodes, a key and a negation
        if (own := keys[node]) not in (carry_key, sum_key) or rest & 1:
            return
        partner = carry_key ^ sum_key
        for key in self.waiting[node]:
            if not (term := terms.get(key)):
                continue
            other_key = key ^ partner
            if not (other := terms.get(other_key)) or node not in term[1]:
                continue
            (carry, _), (weight, _) = (term, other) if own == carry_key else (other, term)
            weight = -weight if negated else weight
            if (carry - 2 * weight) & self._mask or carry & self._mask == self._half:
                continue
            if not inputs:
                if not (literals := graph.adder(product, rest)) or max(literals) >> 1 >= node:
                    return
                inputs = [(frozenset({z >> 1} - {0}), keys[z >> 1], z & 1) for z in literals]
            t, others = key ^ own, term[1] - {node}
            self.steps += 1 + len(others) // 4
            del terms[key], terms[other_key]
            if negated:
                self.monomials[()] -= weight
            for nodes, input_key, is_negated in inputs:
                self.add(weight, others ^ nodes, t ^ input_key, is_negated)

    def _add_exclusive(self, weight: int, node: int, adviser: Adviser) -> bool:
        """Add weight * [node] as x + y, if it is the XOR of two that are never both 1."""
        graph = self.graph
        for x, y, advice in adviser.exclusive(node):
            shown, taken = never_both(graph, x, y, advice)
            self.steps += taken // 2
            if shown and (whole := graph.xor(x, y)) in (2 * node, 2 * node + 1):
                if whole & 1:  # the node is 1 - x - y
                    self.monomials[()] += weight
                for literal in (x, y):
                    self.add(-weight if whole & 1 else weight, *graph.form(literal))
                return True
        return False

    def _add_and(
        self, weight: int, node: int, rest: frozenset[int], key: int, negated: int = 0
    ) -> None:
        """Add weight * [node XOR rest], where the node is an AND, by the rule above."""
        graph = self.graph
        x, y = graph.left[node], graph.right[node]
        p, q = x >> 1, y >> 1
        x_key, y_key = graph.key[p], graph.key[q]
        partner = self.terms.get(key ^ x_key ^ y_key)
        if not (key or negated or (x | y) & 1 or partner) and max(p, q) <= graph.inputs:
            self.monomials[(p, q) if p < q else (q, p)] += weight
            return
        if weight & 1:
            raise Stalled("its weights have become too fine", graph.origin[node])
        # A weight is known only mod the modulus. Of its two halves, take one that cancels, or else
        # a small one.
        cancelling = partner and (-2 if negated ^ (x ^ y) & 1 else 2) * partner[0]
        if cancelling and not (cancelling - weight) & self._mask:
            weight = cancelling
        elif (shifted := (weight + self._quarter) & self._mask) < self._half:
            weight = shifted - self._quarter
        weight >>= 1
        self.add(weight, rest, key, negated)
        self.add(weight, rest ^ {p}, key ^ x_key, negated ^ x & 1)
        self.add(weight, rest ^ {q}, key ^ y_key, negated ^ y & 1)
        self.add(-weight, rest ^ {p, q}, key ^ x_key ^ y_key, negated ^ (x ^ y) & 1)

    def add_half(self, x: int, y: int) -> None:
        """Add half the modulus times the product of two literals."""
        for p in {x >> 1} - {0} | ({0} if x & 1 else set()):
            for q in {y >> 1} - {0} | ({0} if y & 1 else set()):
                if p or q:
                    self.halves[max(p, q)] ^= {0 if p == q else min(p, q)}
                else:
                    self.monomials[()] += self.modulus >> 1

    def _add_half_as_carry(self, node: int, factor: int, rest: Iterable[int], sign: int) -> None:
        """Add half the modulus times node * factor, as node XOR r and r. Any r will do."""
        r = self.graph.form(*rest)
        require(sign in (1, -1))
        weight, literal = sign * self.modulus // 2, 2 * factor or 1
        for part in [2 * other for other in r.nodes] + [1] * r.negated:
            self.add_half(part, literal)
        if not factor:
            self._add_and(weight, node, *r)
            return
        # 2 [f c] = [f] + [c] - [c XOR f]
        self.add(weight // 2, *self.graph.form(literal))
        self._add_and(weight // 2, node, *r)
        self._add_and(
            -weight // 2, node, r.nodes ^ {factor}, r.key ^ self.graph.key[factor], r.negated
        )

    def lower_modulus(self) -> None:
        """Take a smaller modulus, if the sum and its number surely differ by less than that."""
        if not self.span or any(factor for factors in self.halves.values() for factor in factors):
            return
        (low, high), modulus, half = self.span, self.modulus, self.modulus >> 1
        weights = {key: weight for key, (weight, _) in self.terms.items()}
        singles = [node for node, factors in self.halves.items() if factors]
        for key in (self.graph.key[node] for node in singles):
            weights[key] = weights.get(key, 0) + half
        varying = [*weights.values(), *(weight for m, weight in self.monomials.items() if m)]
        nearest = [(weight + half - 1) % modulus - half + 1 for weight in varying]
        least = self.monomials[()] + sum(w for w in nearest if w < 0) - high * UNIT
        most = self.monomials[()] + sum(w for w in nearest if w > 0) - low * UNIT
        turns = (least + most + modulus) // (2 * modulus) * modulus
        smaller = 1 << max(abs(least - turns), abs(most - turns), UNIT).bit_length()
        if smaller < modulus:
            self._set_modulus(smaller)  # of which the halves are now multiples
            self.halves.clear()

    def polynomial(self) -> Polynomial:
        """Return the sum, once only inputs are left, as the weights of their products."""
        found = self.monomials
        for weight, nodes in self.terms.values():
            ordered, part = sorted(nodes), weight
            if ordered[-1] > self.graph.inputs or len(nodes) > _LONGEST_XOR_OF_INPUTS:
                raise Stalled("a long XOR of inputs is left over")
            if len(found) > _SIZE_A_TERM * self._most_terms:
                raise Stalled("too many products of inputs are left over")
            for size in range(1, len(ordered) + 1):
                for product in combinations(ordered, size):
                    found[product] += part
                part *= -2
        for node, factors in self.halves.items():
            for factor in factors:
                require(node <= self.graph.inputs)
                found[(factor, node) if factor else (node,)] += self.modulus >> 1
        return found
