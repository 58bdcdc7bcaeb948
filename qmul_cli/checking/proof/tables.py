"""A word's exact value, as a constant plus small tables of the inputs."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, reduce
from math import inf
from operator import and_, xor

import numpy as np

from .kernel.algebra import Monomial, Polynomial, Sum
from .kernel.nodes import Nodes
from .kernel.truth import NO_TABLE, WIDEST_TABLE, Truth
from .stall import Stalled

# A weight, times a product of XORs of literals.
Part = tuple[int, list[list[int]]]


def left_over(total: Sum) -> Iterator[Part]:
    """A sum in which some nodes may not have been eliminated."""
    for monomial, weight in total.monomials.items():
        yield weight, [[2 * node] for node in monomial]
    for weight, nodes in total.terms.values():
        yield weight, [[2 * node for node in nodes]]
    for node, factors in total.halves.items():
        yield from ((total.modulus >> 1, [[2 * node], [2 * factor or 1]]) for factor in factors)


def expanded(graph: Nodes, parts: Iterable[Part], modulus: int, most: float = inf) -> Polynomial:
    """The parts' sum as a polynomial in the inputs. Each part must depend on only a few.

    It stalls if that takes tables of more than `most` entries in all.
    """

    @cache
    def inputs_below(node: int) -> frozenset[int]:
        if node <= graph.inputs:
            return frozenset({node} - {0})
        inputs = inputs_below(graph.left[node] >> 1) | inputs_below(graph.right[node] >> 1)
        if len(inputs) > WIDEST_TABLE:
            raise Stalled(NO_TABLE, graph.origin[node])
        return inputs

    found: Polynomial = defaultdict(int)
    by_inputs, plain = defaultdict(list), range(2, 2 * graph.inputs + 1, 2)
    for weight, factors in parts:
        if all(len(factor) == 1 and factor[0] in plain for factor in factors):
            found[tuple(sorted({factor[0] >> 1 for factor in factors}))] += weight
            continue
        inputs = {k for factor in factors for x in factor for k in inputs_below(x >> 1)}
        by_inputs[tuple(sorted(inputs))].append((weight, factors))
    if sum(1 << len(x) for x in by_inputs) > most:
        raise Stalled(NO_TABLE)
    for variables, group in by_inputs.items():
        weights = _transformed(_evaluated(graph, variables, group), -1)
        for monomial, weight in zip(_subsets(variables), weights, strict=True):
            found[monomial] += weight
    return {monomial: w % modulus for monomial, w in found.items() if w % modulus}


def _evaluated(graph: Nodes, inputs: Monomial, parts: list[Part]) -> list[int]:
    """The parts' sum on each value of the inputs."""
    truth, size = Truth(graph, inputs), 1 << len(inputs)
    values = np.zeros(size, object)
    for weight, factors in parts:
        true = reduce(
            and_, (reduce(xor, map(truth.table, factor)) for factor in factors), truth.ones
        )
        octets = np.frombuffer(true.to_bytes(size // 8 + 1, "little"), np.uint8)
        values[np.unpackbits(octets, count=size, bitorder="little") == 1] += weight
    return list(values)


def _transformed(numbers: list[int], sign: int) -> list[int]:
    """From a polynomial's coefficients to its values; or back, for sign -1."""
    array = np.array(numbers, object)
    for k in range(len(numbers).bit_length() - 1):
        pairs = array.reshape(-1, 2, 1 << k)
        pairs[:, 1] += sign * pairs[:, 0]
    return list(array)


def _subsets(variables: Iterable[int]) -> list[Monomial]:
    subsets: list[Monomial] = [()]
    for variable in variables:
        subsets += [(*subset, variable) for subset in subsets]
    return subsets


@dataclass(frozen=True)
class Tables:
    """`constant`, plus one entry of each table. The tables have no variable in common."""

    constant: int
    tables: dict[Monomial, list[int]]

    @staticmethod
    def of(polynomial: Polynomial, bits: int) -> "Tables":
        """Equal to the polynomial mod 2^bits, with entries that each leave the total in range."""
        group: dict[int, Monomial] = {}
        for monomial in sorted(polynomial, key=len, reverse=True):
            joined = tuple(sorted({k for one in monomial for k in group.get(one, (one,))}))
            if len(joined) > WIDEST_TABLE:
                raise Stalled(NO_TABLE)
            group |= dict.fromkeys(joined, joined)
        constant, tables = polynomial.get((), 0), {}
        for variables in set(group.values()):
            values = _transformed([polynomial.get(m, 0) for m in _subsets(variables)], 1)
            tables[variables] = [value % (1 << bits) - constant for value in values]
        return Tables(constant, tables)

    def polynomial(self) -> Polynomial:
        found: Polynomial = {}
        for variables, values in self.tables.items():
            found |= zip(_subsets(variables), _transformed(values, -1), strict=True)
        return found | {(): self.constant}

    def extremes(self, fixed: Mapping[int, int]) -> tuple[int, int]:
        """The least and the most, where some variables have these values."""
        least = most = self.constant
        for variables, values in self.tables.items():
            for k, variable in reversed(list(enumerate(variables))):
                if variable in fixed:
                    values = [x for at, x in enumerate(values) if at >> k & 1 == fixed[variable]]
            least, most = least + min(values), most + max(values)
        return least, most


def cases_up_to(word: Sequence[int], most: int) -> Iterator[dict[int, int]]:
    """Values of some variables, of which one set holds wherever the word is at most `most`.

    Either the word equals it, or they first differ at a bit that is 1 in `most`.
    """
    fixed: dict[int, int] = {}
    for k, literal in reversed(list(enumerate(word))):
        if most >> k & 1:
            yield fixed | {literal >> 1: literal & 1}
        fixed[literal >> 1] = (most >> k ^ literal) & 1
    yield fixed
