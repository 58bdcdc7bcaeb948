"""Classical expressions on measured bits, as flips of scratch bits under conditions."""

from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import product, zip_longest

from ..circuit.rows import CLEAR_BIT, FLIP_BIT, IF, NONE, Row
from ..support import limits
from ..support.errors import QmulError
from .assembler import Assembler
from .conditions import Conditions

# A term holds where all of its (bit, value) pairs do. A truth is the XOR of its terms.
Term = frozenset[tuple[int, int]]
Truth = frozenset[Term]
# An unsigned number, least significant bit first.
Word = list[Truth]

_FALSE: Truth = frozenset()
_TRUE: Truth = frozenset([frozenset()])
_MOST_TERMS, _LONGEST_TERM = 4, 64  # past which a truth gets a bit of its own


class Logic:
    """One expression, in OpenQASM's signs. `sources` are the bits that it has read."""

    def __init__(self, assembler: Assembler) -> None:
        self._assembler = assembler
        self.sources: list[int] = []

    def bits(self, bits: Sequence[int]) -> Word:
        self.sources += bits
        limits.check(len(self.sources), limits.UNROLLED, "bits in one condition")
        return [_bit(bit) for bit in bits]

    @staticmethod
    def number(value: object) -> Word:
        if not isinstance(value, int) or value < 0:
            raise QmulError("an expression on bits may have only bits and whole numbers from 0")
        return [_TRUE if value >> k & 1 else _FALSE for k in range(max(1, value.bit_length()))]

    def cast(self, word: Word, width: int | None) -> Word:
        """Return a word as an unsigned number of this width, or for None as true or false."""
        if width is None:
            return [_not(reduce(self._and, map(_not, word), _TRUE))]
        limits.check(width, limits.UNROLLED, "bits in one condition")
        return (word + [_FALSE] * width)[:width]

    def unary(self, sign: str, word: Word) -> Word:
        if sign not in ("!", "~"):
            raise QmulError(f"qmul cannot evaluate '{sign}' on bits")
        return [_not(truth) for truth in (word if sign == "~" else self.cast(word, None))]

    def binary(self, sign: str, left: Word, right: Word) -> Word:
        if sign in ("&&", "||"):
            return self.binary(sign[0], self.cast(left, None), self.cast(right, None))
        if sign in ("<<", ">>") and all(truth in (_TRUE, _FALSE) for truth in right):
            by = min(sum(bool(truth) << k for k, truth in enumerate(right)), len(left))
            return self.cast([_FALSE] * by + left if sign == "<<" else left[by:], len(left))
        pairs = list(zip_longest(left, right, fillvalue=_FALSE))
        if sign == "^":
            return [_xor(x, y) for x, y in pairs]
        if sign == "&":
            return [self._and(x, y) for x, y in pairs]
        if sign == "|":
            return [_not(self._and(_not(x), _not(y))) for x, y in pairs]
        if sign in ("==", "!="):
            holds = _not(self.cast([_xor(x, y) for x, y in pairs], None)[0])
        elif sign in ("<", ">=", ">", "<="):
            holds = _FALSE  # whether one is less, as far as the bits so far tell
            for x, y in pairs if sign in ("<", ">=") else (pair[::-1] for pair in pairs):
                holds = _xor(self._and(_not(x), y), self._and(_not(_xor(x, y)), holds))
        else:
            raise QmulError(f"qmul cannot evaluate '{sign}' on bits")
        return [_not(holds) if sign in ("!=", ">=", "<=") else holds]

    def test(self, word: Word) -> list[Row]:
        """Return the marker rows that hold where the word is not 0."""
        (truth,) = self.cast(word, None)
        (term,) = truth if len(truth) == 1 and truth != _TRUE else self._stored(truth)
        return _rows(term)

    def assign(self, bits: Sequence[int], word: Word, conditions: Conditions) -> None:
        if any(word[len(bits) :]):
            raise QmulError(f"a value of {len(word)} bits is assigned to {len(bits)}")
        word = self.cast(word, len(bits))
        if not set(bits).isdisjoint(self.sources):
            word = [self._stored(truth) for truth in word]
        conditions.protect(set(bits))
        for bit, truth in zip(bits, word, strict=True):
            self._assembler.bit_operation(CLEAR_BIT, bit, conditions.rows)
            self._flip(bit, truth, conditions.rows)

    def _and(self, x: Truth, y: Truth) -> Truth:
        x, y = (self._stored(z) if _is_large(z) else z for z in (x, y))
        result = _FALSE
        for first, second in product(x, y):
            if not any((bit, 1 - value) in first for bit, value in second):
                result ^= {first | second}
        return result

    def _stored(self, truth: Truth) -> Truth:
        bit = self._assembler.scratch_bit()
        self._flip(bit, truth, [])
        return _bit(bit)

    def _flip(self, bit: int, terms: Iterable[Term], outer: list[Row]) -> None:
        for rows in sorted(map(_rows, terms)):
            self._assembler.bit_operation(FLIP_BIT, bit, outer + rows)


def _bit(bit: int, value: int = 1) -> Truth:
    return frozenset([frozenset([(bit, value)])])


def _xor(x: Truth, y: Truth) -> Truth:
    if y == _TRUE:
        return _not(x)
    return _not(y) if x == _TRUE else x ^ y


def _not(truth: Truth) -> Truth:
    if [len(term) for term in truth] == [1]:
        (((bit, value),),) = truth
        return _bit(bit, 1 - value)
    return truth ^ _TRUE


def _is_large(truth: Truth) -> bool:
    return len(truth) > _MOST_TERMS or max(map(len, truth), default=0) > _LONGEST_TERM


def _rows(term: Term) -> list[Row]:
    return [(IF, bit, value, NONE) for bit, value in sorted(term)]
