"""Products mod N that are too long to multiply out, and the rule by which they multiply."""

import math
from collections.abc import Iterable

from ..stall import require
from .facts import Fact
from .quantities import Quantity, Renaming, Symbol, between, quantity
from .tracing.graph import Graph

_MOST_PRODUCTS = 1 << 22  # about a second of work


class Powered(Symbol):
    """The residue mod `modulus` of a product with three parts.

    Those are `constant`, the one of `factors` for each literal that is true, and each whole symbol
    in `powers` to its exponent. So pow(7, e, N) has the factor 7^(2^k) for bit k of e.
    """

    is_renamed = True
    modulus: int
    constant: int
    factors: dict[int, int]
    powers: dict[Symbol, int]

    def renamed(self, rename: Renaming) -> Quantity:
        require(not self.powers)
        factors = [(rename(literal), factor) for literal, factor in self.factors.items()]
        return powered(self.modulus, self.constant, factors)


def powered(
    modulus: int,
    constant: int = 1,
    factors: Iterable[tuple[int, int]] = (),
    powers: Iterable[tuple[Symbol, int]] = (),
) -> Quantity:
    """Return such a product, in a form in which equal ones are the same symbol.

    Beside a constant c, a factor counts only mod N / gcd(c, N).
    """
    merged: dict[int, int] = {}
    for literal, factor in factors:
        merged[literal] = merged.get(literal, 1) * factor % modulus
    constant = constant * merged.pop(1, 1) % modulus
    rest = modulus // math.gcd(constant, modulus)
    merged = {x: f % rest for x, f in sorted(merged.items()) if x and f % rest != 1 % rest}
    exponents: dict[Symbol, int] = {}
    for base, exponent in sorted(powers):
        require(exponent > 0 and base.step == 1)
        exponents[base] = exponents.get(base, 0) + exponent
    if not constant or not (merged or exponents):
        return quantity(constant)
    # The digits of a wide modulus are past what Python prints in decimal.
    numbers = [[hex(x) for pair in part.items() for x in pair] for part in (merged, exponents)]
    symbol = Powered.defined_as(hex(modulus), hex(constant), numbers)
    symbol.modulus, symbol.constant = modulus, constant
    symbol.factors, symbol.powers, symbol.span = merged, exponents, between(0, modulus - 1)
    return Quantity.of(symbol)


def gather(graph: Graph, value: Quantity, modulus: int) -> tuple[Quantity, Fact]:
    """Return a single term as one such product, and the fact that the two are congruent."""
    require(len(value.terms) <= 1 and modulus > 1)
    product, constant = next(iter(value.terms.items()), ((), 0))
    require(isinstance(constant, int))
    factors: list[tuple[int, int]] = []
    powers: list[tuple[Symbol, int]] = []
    for variable in product:
        if isinstance(variable, Powered) and not variable.modulus % modulus:
            constant *= variable.constant
            factors += variable.factors.items()
            powers += variable.powers.items()
        elif isinstance(variable, Symbol):
            powers.append((variable, 1))
        else:  # a bit is the factor 0 where it is false
            factors.append((2 * variable + 1, 0))
    found = powered(modulus, int(constant), factors, powers)
    return found, Fact(graph, value - found, modulus=modulus)


def range_of(graph: Graph, symbol: Powered) -> Fact:
    """Bound a product by listing its values, if those are few."""
    values = {symbol.constant}
    require(not symbol.powers)
    for factor in symbol.factors.values():
        values |= {value * factor % symbol.modulus for value in values}
        if len(values) * len(symbol.factors) > _MOST_PRODUCTS:
            return Fact(graph, Quantity.of(symbol), between(0, symbol.modulus - 1))
    return Fact(graph, Quantity.of(symbol), between(min(values), max(values)))
