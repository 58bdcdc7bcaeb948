"""Quantities: the polynomials that facts are about.

A quantity has a value on each input of a frame. Its variables are bits and symbols. A bit is a
node of the frame's graph, and is written as the node's number. A symbol is a number that is known
by its definition, such as a word or a table's entry, and is written as a negative integer. Two
symbols with the same definition are the same integer.
"""

import hashlib
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property, lru_cache, reduce
from operator import mul
from typing import Any, NamedTuple, Self

from numpy.typing import NDArray

from ....jobs.formulas.intervals import Interval, Rational
from ....support import limits
from ..stall import Stalled

Product = tuple[int, ...]  # variables in order; only a symbol can stand twice
Term = tuple[Product, Rational]
Renaming = Callable[[int], int]  # from a literal to a literal
_WORDS_KEPT = 64  # an argument names each word several times in a row, and then moves on


class Symbol(int):
    """Its value is a multiple of `step`, unless that is 0; and lies in `span`, if there is one.

    It `is_renamed` if `renamed` gives the same function of other literals, and not itself.
    """

    is_renamed = False
    step: Rational = 1
    span: Interval | None = None

    @classmethod
    def defined_as(cls, *definition: object) -> Self:
        digest = hashlib.sha256(repr((cls.__name__, definition)).encode()).digest()
        return cls(-1 - int.from_bytes(digest))

    def renamed(self, rename: Renaming) -> "Quantity":
        """Return the same function of other literals."""
        return Quantity.of(self)


class Binary(Symbol):
    """The number whose bits, from the lowest, are `literals`. Each has one of `weights`."""

    is_renamed = True
    literals: tuple[int, ...]
    signed: bool

    @property
    def weights(self) -> list[int]:
        weights = [1 << k for k in range(len(self.literals))]
        if self.signed:
            weights[-1] *= -1
        return weights

    @cached_property
    def bits(self) -> "Quantity":
        return weighted(zip(self.weights, self.literals, strict=True))

    def renamed(self, rename: Renaming) -> "Quantity":
        return word([*map(rename, self.literals)], signed=self.signed)


class Entry(Symbol):
    """The one of `entries` that the number with the bits `address` picks.

    Comparing entries would take long, so those of each new table get a `number`.
    """

    is_renamed = True
    number: int
    address: tuple[int, ...]
    entries: NDArray[Any]

    def renamed(self, rename: Renaming) -> "Quantity":
        address = tuple(map(rename, self.address))
        other = Entry.defined_as(self.number, address)
        vars(other).update(vars(self), address=address)
        return Quantity.of(other)


class Quantity:
    """A polynomial with rational coefficients. It is never changed, and no term is 0."""

    __slots__ = ("terms",)

    def __init__(self, terms: Iterable[Term] = (), start: "Quantity | None" = None) -> None:
        """Add up some terms, and a quantity at the `start`, which is quicker to copy."""
        found: dict[Product, Rational] = dict(start.terms) if start else {}
        for product, weight in terms:
            if total := found.get(product, 0) + weight:
                found[product] = total if type(total) is int else plain(total)
            else:
                found.pop(product, None)
        self.terms: Mapping[Product, Rational] = found

    @staticmethod
    def of(variable: int) -> "Quantity":
        return Quantity([((variable,), 1)])

    def __add__(self, other: "Quantity | Rational") -> "Quantity":
        return Quantity(quantity(other).terms.items(), self)

    def __sub__(self, other: "Quantity | Rational") -> "Quantity":
        terms = quantity(other).terms
        return Quantity(zip(terms, [-weight for weight in terms.values()], strict=True), self)

    def __mul__(self, other: "Quantity | Rational") -> "Quantity":
        return self if quantity(other).terms == {(): 1} else Quantity(self.times(other))

    def __pow__(self, k: int) -> "Quantity":
        return reduce(mul, [self] * k, quantity(1))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Quantity) and self.terms == other.terms

    def __bool__(self) -> bool:
        return bool(self.terms)

    def times(self, other: "Quantity | Rational") -> Iterable[Term]:
        """Return the terms of a product, before those that are alike are added up."""
        others = quantity(other).terms
        if others.keys() == {()}:  # a number, which leaves each product as it is
            weights = map(mul, self.terms.values(), itertools.repeat(others[()]))
            return self.terms.items() if others[()] == 1 else zip(self.terms, weights, strict=True)
        if len(self.terms) * len(others) > limits.PROOF_NODES:
            raise Stalled("a polynomial has too many terms")
        return (
            (_joined(left, right) if right else left, weight * factor)
            for right, factor in others.items()
            for left, weight in self.terms.items()
        )

    @property
    def constant(self) -> Rational:
        return self.terms.get((), 0)

    @property
    def is_constant(self) -> bool:
        return not any(self.terms)

    @property
    def variables(self) -> set[int]:
        return {variable for product in self.terms for variable in product}

    @property
    def step(self) -> Rational:
        """A number of which every value is a multiple; or 0 if none is known."""
        steps = [weight * step_of(product) for product, weight in self.terms.items()]
        return divisor(steps) if all(steps) else 0

    def with_each(self, replaced: Callable[[int], "Quantity"]) -> Iterator[Term]:
        """Yield the terms of the same polynomial, with a quantity in place of each variable."""
        values = {variable: replaced(variable) for variable in self.variables}
        for product, weight in self.terms.items():
            first, *others = [*map(values.__getitem__, product)] or [quantity(1)]
            for own, factor in reduce(mul, others, first).terms.items():
                yield own, factor * weight

    def bit_terms(self) -> Iterator[Term]:
        """Yield the terms that are left when each word is written out in its bits."""
        for product, weight in self.terms.items():
            if not product or product[0] > 0 or Binary not in map(type, product):
                yield product, weight
            else:
                *others, last = map(_written_out, product)
                yield from last.times(reduce(mul, others, quantity(weight)))

    def renamed(self, rename: Renaming) -> "Quantity":
        """Return the same function of other literals."""
        literals = {x: rename(2 * x) for x in self.variables if x > 0}
        # Most terms are single bits, or products of bits that become other bits. Those need no
        # multiplying out.
        nodes = {x: literal >> 1 for x, literal in literals.items() if literal and not literal & 1}
        singles, simple, others = [], [], []
        for product, weight in self.terms.items():
            if len(product) == 1 and product[0] > 0:
                singles.append((weight, literals[product[0]]))
            elif None not in (images := set(map(nodes.get, product))):
                simple.append((tuple(sorted(images)), weight))  # type: ignore[type-var]
            else:
                others.append((product, weight))

        def replaced(variable: int) -> Quantity:
            if isinstance(variable, Symbol):
                return variable.renamed(rename)
            return bit(literals[variable])

        rest = Quantity(others).with_each(replaced)
        return Quantity(itertools.chain(simple, rest), weighted(singles))  # type: ignore[arg-type]


class Scaled(NamedTuple):
    """The number `offset` + `unit` * k, where k has these literals as its bits."""

    literals: Sequence[int]
    unit: Fraction = Fraction(1)
    offset: Fraction = Fraction(0)

    @property
    def quantity(self) -> Quantity:
        return word(self.literals) * self.unit + self.offset


def quantity(value: Quantity | Rational) -> Quantity:
    return value if isinstance(value, Quantity) else Quantity([((), value)])


def bit(literal: int) -> Quantity:
    return weighted([(1, literal)])


def weighted(pairs: Iterable[tuple[Rational, int]]) -> Quantity:
    """Return the sum of some weights, each times a literal."""
    terms: list[Term] = []
    for weight, literal in pairs:
        if literal & 1:
            terms.append(((), weight))
        if literal > 1:
            terms.append(((literal >> 1,), -weight if literal & 1 else weight))
    return Quantity(terms)


def word(literals: Sequence[int], *, signed: bool = False) -> Quantity:
    """Return the number whose bits, from the lowest, are these literals."""
    return _word(tuple(map(int, literals)), signed) if len(literals) else Quantity()


@lru_cache(_WORDS_KEPT)
def _word(literals: tuple[int, ...], signed: bool) -> Quantity:
    symbol = Binary.defined_as(literals, signed)
    symbol.literals, symbol.signed = literals, signed
    pairs = [*zip(symbol.weights, literals, strict=True)]
    fixed = sum(weight for weight, x in pairs if x == 1)
    if not (varying := [weight for weight, x in pairs if x > 1]):
        return quantity(fixed)
    symbol.span = between(
        fixed + sum(x for x in varying if x < 0), fixed + sum(x for x in varying if x > 0)
    )
    return Quantity.of(symbol)


_TABLES = itertools.count()


def table(address: Sequence[int], entries: NDArray[Any]) -> Quantity:
    """Return the entry that an address picks. Each call defines a new symbol."""
    if len(entries) != 1 << len(address):
        raise Stalled("a table does not fit its address")
    values = entries.tolist()
    if (least := min(values)) == (most := max(values)):
        return quantity(least)
    number = next(_TABLES)
    address = tuple(address)
    symbol = Entry.defined_as(number, address)
    symbol.number, symbol.address = number, address
    symbol.entries, symbol.span = entries.copy(), between(least, most)
    symbol.step = plain(Fraction(1, math.lcm(*{value.denominator for value in values})))
    return Quantity.of(symbol)


def step_of(product: Product) -> Rational:
    """Return a number of which a product of variables is always a multiple, or 0."""
    return math.prod(x.step for x in product if isinstance(x, Symbol))


def divisor(numbers: Iterable[Rational]) -> Rational:
    """Return the greatest common divisor, which is 0 if all of the numbers are."""
    distinct = set(numbers)
    top = math.gcd(*(x.numerator for x in distinct))
    bottom = math.lcm(*(x.denominator for x in distinct))
    return top if bottom == 1 else Fraction(top, bottom)


def plain(number: Rational) -> Rational:
    """Return a whole number as an int, whose arithmetic is many times quicker."""
    return number.numerator if number.denominator == 1 else number


def between(low: Rational, high: Rational) -> Interval:
    return Interval(Fraction(low), Fraction(high))


def _joined(left: Product, right: Product) -> Product:
    """Multiply two products of variables. The square of a bit is the bit."""
    if not left or left[-1] < right[0]:  # the commonest cases, which need no sorting
        return left + right
    if right[-1] < left[0]:
        return right + left
    return tuple(sorted([*left, *(x for x in right if x < 0 or x not in left)]))


def _written_out(variable: int) -> Quantity:
    return variable.bits if isinstance(variable, Binary) else Quantity.of(variable)


def spelt(value: Quantity) -> list[object]:
    """Return a quantity's terms as text, in hexadecimal since Python limits decimal digits."""
    terms = sorted(value.terms.items())
    return [([*map(hex, product)], spelt_numbers([weight])) for product, weight in terms]


def spelt_numbers(parts: Iterable[Rational]) -> list[str]:
    return [hex(x) for part in parts for x in part.as_integer_ratio()]
