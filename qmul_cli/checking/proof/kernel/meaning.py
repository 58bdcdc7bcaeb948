"""What the language of formulas means: the quantity that a tree stands for, and facts about it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from ....jobs.formulas.expressions import FUNCTIONS, POWER, RECIPROCAL, Call, Number, Tree, evaluate
from ....jobs.formulas.fixed_point import two_to
from ....support import limits
from ..stall import Stalled, require
from .bounding import span_of
from .facts import Fact, following
from .powers import powered
from .quantities import Quantity, Symbol, between, quantity, spelt, spelt_numbers
from .tracing.graph import Graph


class Constant(Symbol):
    """A constant such as pi, which is known only to lie in its span."""

    is_renamed = True
    step = 0


class Called(Symbol):
    """A function's value. Only the claim's promise says that it has one."""

    step: Fraction | int = 0


class Residue(Symbol):
    """Python's `value % modulus`."""

    value: Quantity
    modulus: int


class Raised(Symbol):
    """Python's `pow(base, exponent, modulus)`, where that has a value."""

    base: Quantity
    exponent: Quantity
    modulus: int


def residue(value: Quantity, modulus: int) -> Quantity:
    require(is_whole(value) and modulus > 1)
    symbol = Residue.defined_as(spelt(value), hex(modulus))
    symbol.value, symbol.modulus, symbol.span = value, modulus, between(0, modulus - 1)
    return Quantity.of(symbol)


def define_residue(graph: Graph, symbol: Residue) -> Fact:
    """Return that a residue is the same as its value, mod its modulus."""
    return Fact(graph, Quantity.of(symbol) - symbol.value, modulus=symbol.modulus)


class Meaning:
    """`value` is the quantity that a tree stands for, where each name is one of `operands`.

    The claim promises nothing where that tree is undefined. So on the promised inputs, each of its
    functions has a value, and facts about them may be `promised`.
    """

    def __init__(self, graph: Graph, tree: Tree, operands: Mapping[str, Quantity]) -> None:
        self.graph, self.promise = graph, Fact(graph, Quantity(), promised=True)
        self._defined: set[Symbol] = set()
        self.value = evaluated(tree, operands, self._defined)

    def of(self, tree: Tree, names: Mapping[str, Quantity]) -> Quantity:
        """Return the quantity for another tree, which may call only what the claim's tree calls."""
        called: set[Symbol] = set()
        found = evaluated(tree, names, called)
        if not all(map(is_total, called - self._defined)):
            raise Stalled("its hints speak of a function that the formula does not have")
        return found

    def define_power(self, symbol: Raised, exponent: Fact | None = None) -> Fact:
        """Return that a power is one of the products of powers.py.

        A constant's power is a product with one factor for each bit of its exponent. For that, the
        fact `exponent` says that the exponent less a sum of bits is 0. A power with a constant
        exponent is a product too. If that is negative, Fermat's theorem makes it positive.
        """
        own, modulus = Quantity.of(symbol), symbol.modulus
        require(is_total(symbol) or symbol in self._defined)
        promise = Fact(self.graph, Quantity()) if is_total(symbol) else self.promise
        if not symbol.base.is_constant:
            return following([promise], own - _power_of_variable(symbol))
        require(exponent and exponent.is_exact and not exponent.modulus)
        assert exponent
        base, factors = int(symbol.base.constant), []
        for product, weight in Quantity(
            (symbol.exponent - exponent.quantity).bit_terms()
        ).terms.items():
            require(isinstance(weight, int) and len(product) < 2 and min(product, default=1) > 0)
            require(weight >= 0 or math.gcd(base, modulus) == 1)
            factors.append((2 * product[0] if product else 1, pow(base, int(weight), modulus)))
        return following([promise, exponent], own - powered(modulus, 1, factors))


def is_total(symbol: Symbol) -> bool:
    """Return whether it is a power that has a value on every input."""
    if not isinstance(symbol, Raised):
        return False
    if symbol.base.is_constant and math.gcd(int(symbol.base.constant), symbol.modulus) == 1:
        return True
    terms = Quantity(symbol.exponent.bit_terms()).terms
    is_of_bits = not any(isinstance(x, Symbol) for product in terms for x in product)
    return is_of_bits and span_of(terms.items()).low >= 0


def _power_of_variable(symbol: Raised) -> Quantity:
    require(symbol.exponent.is_constant)
    modulus, exponent = symbol.modulus, int(symbol.exponent.constant)
    if exponent < 0:  # the base has an inverse, or else nothing is promised
        from flint import fmpz

        require(fmpz(modulus).is_prime())
        exponent %= modulus - 1
    if not exponent:
        return quantity(1)
    (base,) = residue(symbol.base, modulus).variables
    assert isinstance(base, Symbol)
    return powered(modulus, powers=[(base, exponent)])


@dataclass(frozen=True)
class _Evaluated:
    """A quantity with the operators that `evaluate` needs. It notes each function in `noted`."""

    value: Quantity
    noted: set[Symbol]

    def __add__(self, other: "_Evaluated") -> "_Evaluated":
        return self._with(self.value + other.value)

    def __mul__(self, other: "_Evaluated") -> "_Evaluated":
        pairs = len(self.value.terms) * len(other.value.terms)
        limits.check(pairs, limits.TERMS, "terms when the formula is multiplied out")
        return self._with(self.value * other.value)

    def __pow__(self, k: int) -> "_Evaluated":
        require(k >= 0)
        return math.prod([self] * k, start=self._with(quantity(1)))

    def called(self, call: Call) -> "_Evaluated":
        require(call.function in (*FUNCTIONS, RECIPROCAL, POWER) and call.exponent.doubt >= 0)
        argument, factor = _without_twos(call, self.value)
        symbol = Called.defined_as(call.function, spelt_numbers(call.exponent), spelt(argument))
        if call.function == "abs":
            symbol.step = self.value.step
        return self._with(self._noting(symbol).value * factor)

    def raising(self, exponent: "_Evaluated", modulus: int) -> "_Evaluated":
        require(is_whole(self.value) and is_whole(exponent.value) and modulus > 1)
        symbol = Raised.defined_as(spelt(self.value), spelt(exponent.value), hex(modulus))
        symbol.base, symbol.exponent, symbol.modulus = self.value, exponent.value, modulus
        symbol.span = between(0, modulus - 1)
        return self._noting(symbol)

    def _noting(self, symbol: Symbol) -> "_Evaluated":
        self.noted.add(symbol)
        return self._with(Quantity.of(symbol))

    def _with(self, value: Quantity) -> "_Evaluated":
        return _Evaluated(value, self.noted)


def _without_twos(call: Call, argument: Quantity) -> tuple[Quantity, Fraction]:
    """Take powers of 2 out of a root or a power, so that sqrt(4x) is 2 sqrt(x)."""
    exponent = call.rational_exponent
    if exponent is None or not argument or exponent.denominator > limits.DEGREE:
        return argument, Fraction(1)
    top, bottom = argument.terms[max(argument.terms)].as_integer_ratio()
    times = ((top & -top).bit_length() - (bottom & -bottom).bit_length()) // exponent.denominator
    if abs(times * exponent.numerator) > limits.CONSTANT_BITS:
        return argument, Fraction(1)
    return argument * two_to(-times * exponent.denominator), two_to(times * exponent.numerator)


def evaluated(tree: Tree, names: Mapping[str, Quantity], called: set[Symbol]) -> Quantity:
    """Return a tree's quantity, and add each of its functions and powers to `called`.

    The tree may come from a hint, so what the parser would never make is refused.
    """
    found: _Evaluated = evaluate(
        tree, lambda x: _Evaluated(number(x), called), lambda x: _Evaluated(names[x], called)
    )
    return found.value


def number(constant: Number) -> Quantity:
    """Return a constant. The parser gives no two different constants the same value and doubt."""
    require(constant.doubt >= 0)
    if not constant.doubt:
        return quantity(constant.value)
    symbol = Constant.defined_as(spelt_numbers(constant))
    symbol.span = between(constant.value - constant.doubt, constant.value + constant.doubt)
    return Quantity.of(symbol)


def is_whole(value: Quantity) -> bool:
    return not value or (bool(value.step) and value.step.denominator == 1)
