"""The combine rule: how far a word is from a polynomial in earlier words, from its leaves."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from ....jobs.formulas.polynomials import Interval, Polynomial, Rational, common_step
from ..kernel.tracing.keys import Keys
from ..stall import Stalled, require
from .contracts import Contract
from .leaves import Reading


class Word(NamedTuple):
    """offset + the sum of weight * literal."""

    offset: Fraction
    bits: list[tuple[Fraction, int]]

    @staticmethod
    def of(literals: Iterable[int], unit: Fraction, offset: Rational = 0) -> "Word":
        return Word(Fraction(offset), [(unit * 2**k, x) for k, x in enumerate(literals)])

    @property
    def step(self) -> Fraction:
        return common_step(weight for weight, _ in self.bits)


class Keyed(NamedTuple):
    """The key of each node, and the account that comparing keys is charged to."""

    of: Sequence[int]
    account: Keys


class Linear:
    """A constant plus weighted XORs of literals. Equal XORs meet by their keys."""

    def __init__(self, keys: Keyed) -> None:
        self._keys, self._added = keys, 1
        self.constant: Rational = 0
        self.weights: dict[int, Rational] = defaultdict(int)

    def add(self, weight: Rational, x: int, y: int = 0) -> None:
        """Add weight * [x XOR y]."""
        self._added += 1
        if (x ^ y) & 1:
            self.constant, weight = self.constant + weight, -weight
        if key := self._keys.of[x >> 1] ^ self._keys.of[y >> 1]:
            self.weights[key] += weight

    def add_word(self, word: Word, scale: Rational = 1) -> "Linear":
        self.constant += scale * word.offset
        for weight, x in word.bits:
            self.add(scale * weight, x)
        return self

    def add_all(self, other: "Linear", scale: Fraction) -> None:
        self.constant, self._added = (
            self.constant + scale * other.constant,
            self._added + other._added,
        )
        for key, weight in other.weights.items():
            if weight:
                self.weights[key] += scale * weight

    def subtract(self, polynomial: Polynomial, words: Mapping[str, Word]) -> None:
        """By 2xy = x + y - [x XOR y]."""
        require(polynomial.degree <= 2)
        one = Word(Fraction(1), [])
        for names, scale in polynomial.terms.items():
            u, v, *_ = *(words[name] for name in names), one, one
            self.constant += scale * u.offset * v.offset
            for word, other in (u, v), (v, u):
                self.add_word(word, -scale * other.offset)
                half = sum(weight for weight, _ in other.bits) / Fraction(2)
                self.add_word(Word(Fraction(0), word.bits), -scale * half)
            for (weight, x), (other_weight, y) in itertools.product(u.bits, v.bits):
                self.add(scale / 2 * weight * other_weight, x, y)

    def span(self, modulus: Rational = 0) -> Interval:
        """An interval that holds the value; with a modulus, one near 0 that holds its like."""

        def nearest(x: Rational) -> Rational:
            return x - round(Fraction(x) / modulus) * modulus if modulus else x

        self._keys.account.charge(self._added, self._added)
        weights = [nearest(weight) for weight in self.weights.values() if weight]
        low, high = sum(w for w in weights if w < 0), sum(w for w in weights if w > 0)
        middle = Fraction(low + high, 2)
        constant = Fraction(nearest(self.constant + middle) - middle)
        return Interval(constant + low, constant + high)


def word_of(contract: Contract, readings: Sequence[Reading]) -> Word:
    require(readings and contract.unit > 0 and not (contract.is_whole and contract.guard))
    literals = readings[-1].word[contract.guard :]
    require(len(literals) <= contract.width)
    return Word.of(
        literals + [0] * (contract.width - len(literals)), contract.unit, contract.offset
    )


def add_readings(
    total: Linear, readings: Sequence[Reading], grain: Fraction, keys: Keyed
) -> Fraction:
    """Add each sum less its word, which is 0 mod the modulus that is returned; or just 0, for 0.

    A sum that cannot reach 2^len(word) is the word itself. In place, it holds the word before.
    """
    moduli, whole, most = [], Linear(keys), 0
    last: list[int] = []
    for word, terms, shift, origin in readings:
        if any(len(factors) > 1 for _, factors in terms):
            raise Stalled("a step does more than add", origin)
        alone = Linear(keys)
        for weight, factors in terms:
            alone.add(weight, factors[0] if factors else 1)
            whole.add(weight << shift, factors[0] if factors else 1)
        apart = alone.span().high
        for k, x in enumerate(last):
            alone.add(-1 << k, x)
        last, most = word, int(min(apart, most + alone.span().high))
        if most >> len(word):
            most = (1 << len(word)) - 1
            moduli.append(grain * 2 ** (shift + len(word)))
        for k, x in enumerate(word):
            whole.add(-1 << shift + k, x)
    total.add_all(whole, grain)
    return common_step(moduli)


def check_whole(reading: Reading, polynomial: Polynomial, words: Mapping[str, Word]) -> None:
    """The reading must have the coefficients of the polynomial, as one in the bits."""
    left: dict[frozenset[int], Rational] = defaultdict(int)
    for weight, factors in itertools.chain(reading.terms, _in_bits(polynomial.times(-1), words)):
        terms = [(weight, frozenset[int]())] if 0 not in factors else []
        for x in (x for x in factors if x > 1):  # NOT x is 1 - x
            terms = [(-w if x & 1 else w, m | {x >> 1}) for w, m in terms] + terms * (x & 1)
        for part, monomial in terms:
            left[monomial] += part
    if any(weight % (1 << len(reading.word)) for weight in left.values()):
        raise Stalled("a product does not come out as claimed", reading.origin)


def _in_bits(
    polynomial: Polynomial, words: Mapping[str, Word]
) -> Iterator[tuple[Rational, list[int]]]:
    require(polynomial.degree <= 2)
    for names, scale in polynomial.terms.items():
        for bits in itertools.product(*([(words[x].offset, 1), *words[x].bits] for x in names)):
            yield scale * math.prod(weight for weight, _ in bits), [x for _, x in bits]
