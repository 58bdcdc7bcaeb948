"""Joining trees by an operator, with all arithmetic on constants done at once.

So `2*x*3` becomes 6*x, and `sqrt(2)` a number with a little doubt. A mistake, such as a division by
zero, raises a QmulError that the parser gives a column.
"""

import math
from collections.abc import Hashable
from fractions import Fraction

from ...support import limits
from ...support.errors import QmulError
from .expressions import (
    POWER,
    RECIPROCAL,
    Call,
    Chain,
    ModPower,
    Number,
    Power,
    Tree,
    degree_of,
    has_calls,
    has_doubt,
    has_powers,
)

POW_TAKES = (
    "pow takes a base, an exponent and a constant modulus, and one of the first two must be a "
    "whole constant, as in pow(7, e, 15) or pow(a, 3, 15)"
)
_UNDEFINED = "this constant is undefined"


class Folder:
    """Constants that are not rational are taken to `bits` places."""

    def __init__(self, bits: int) -> None:
        self._bits = bits
        self._origins: dict[Number, Hashable] = {}  # how each doubtful constant was made
        self._over_pi = {Number(Fraction(0)): Fraction(0)}  # for each rational multiple of pi

    def literal(self, word: str) -> Number:
        word = word.replace("_", "").lower()
        if word[:2] in ("0x", "0b", "0o"):
            return self._short(Number(Fraction(int(word, 0))))
        digits, _, exponent = word.partition("e")
        size = len(digits) + (abs(int(exponent or 0)) if len(exponent) < 20 else 10**30)
        limits.check(size, limits.DIGITS, "digits in a constant")
        return Number(Fraction(word))

    def pi(self) -> Number:
        from .enclosures import pi_to

        pi = self._distinct(pi_to(self._bits), "pi")
        self._over_pi[pi] = Fraction(1)
        return pi

    def in_turns(self, radians: Number) -> Tree:
        """Return a constant divided by 2 pi, which is exact for a rational multiple of pi."""
        if radians in self._over_pi:
            return Number(self._over_pi[radians] / 2)
        return self.joined("*", [radians, Number(Fraction(1, 2)), self.reciprocal(self.pi())])

    def e(self) -> Tree:
        return self.called(Call("exp", Number(Fraction(1))))

    def joined(self, sign: str, parts: list[Tree]) -> Tree:
        """Return the sum or the product of the parts. Its constants become one, which is first."""
        if len(parts) == 1:
            return parts[0]
        numbers = [part for part in parts if isinstance(part, Number)]
        rest = [part for part in parts if not isinstance(part, Number)]
        total = numbers[:1]
        for y, e in numbers[1:]:
            x, d = total[0]
            both = (x + y, d + e) if sign == "+" else (x * y, abs(x) * e + abs(y) * d + d * e)
            origin = sign, *sorted([(x, d), (y, e)])
            total = [self._short(Number(*both), origin)]
            self._note_multiple_of_pi(total[0], sign, Number(x, d), Number(y, e))
        return _of_low_degree(Chain(sign, (*total, *rest))) if rest else total[0]

    def _note_multiple_of_pi(self, result: Number, sign: str, left: Number, right: Number) -> None:
        known = self._over_pi
        if sign == "+" and left in known and right in known:
            known[result] = known[left] + known[right]
        for multiple, factor in (left, right), (right, left):
            if sign == "*" and multiple in known and not factor.doubt:
                known[result] = known[multiple] * factor.value

    def negated(self, tree: Tree) -> Tree:
        return self.joined("*", [Number(Fraction(-1)), tree])

    def called(self, call: Call) -> Tree:
        if not isinstance(call.argument, Number):
            return call
        from .enclosures import Undefined, folded

        try:
            number = folded(call, self._bits)
        except Undefined:
            raise QmulError(_UNDEFINED) from None
        if number is None:
            raise QmulError("this constant is too large, or too near to being undefined")
        return self._short(number, call)

    def reciprocal(self, tree: Tree) -> Tree:
        if not isinstance(tree, Number):
            return Call(RECIPROCAL, tree)
        if (size := abs(tree.value)) <= tree.doubt:
            raise QmulError("division by zero")
        return self._short(
            Number(1 / tree.value, 1 / (size - tree.doubt) - 1 / size), (RECIPROCAL, tree)
        )

    def power(self, base: Tree, exponent: Tree) -> Tree:
        if isinstance(base, Number) and base.doubt and base == self.e():
            return self.called(Call("exp", exponent))
        if not isinstance(exponent, Number):
            return self._exponential(base, exponent)
        if (k := whole_value(exponent)) is None:
            if abs(exponent.value) <= exponent.doubt:
                raise QmulError("this exponent cannot be told from 0")
            return self.called(Call(POWER, base, exponent))
        if k < 0:
            base, k = self.reciprocal(base), -k
        if not isinstance(base, Number):
            limits.check(k, limits.DEGREE, "as a degree")
            return _of_low_degree(Power(base, k))
        size, bits = abs(base.value), _bits_in(base) - 1
        limits.check(k * bits, limits.CONSTANT_BITS, "bits in a constant")
        if not bits:  # the base is 0, 1 or -1, so only the parity of a large exponent matters
            k = min(k, 2 + k % 2)
        return self._short(
            Number(base.value**k, (size + base.doubt) ** k - size**k), (POWER, base, k)
        )

    def _exponential(self, base: Tree, exponent: Tree) -> Tree:
        if not isinstance(base, Number):
            raise QmulError(
                "an exponent must be a constant, unless the base is; "
                "for a positive b, write b^x as exp(x*log(b))"
            )
        if base.value <= base.doubt:
            raise QmulError(
                "an exponent must be a constant, unless the base is above 0; "
                "mod N, write b^x as pow(b, x, N)"
            )
        return Call("exp", self.joined("*", [exponent, self.called(Call("log", base))]))

    def power_mod(self, base: Tree, exponent: Tree, modulus: Tree) -> Tree:
        """Return Python's pow(base, exponent, modulus)."""
        g, k, n = whole_value(base), whole_value(exponent), modulus_in(modulus)
        if g is None and (k is None or isinstance(base, Number)):
            raise QmulError(POW_TAKES)
        if g is None and k is not None:
            return _power_of_variable(base, k, n)
        if g is not None and k is not None:
            if k < 0 and math.gcd(g, n) > 1:
                raise QmulError(_UNDEFINED)
            return Number(Fraction(pow(g, k, n)))
        is_polynomial = not (has_calls(exponent) or has_powers(exponent))
        if isinstance(exponent, Number) or has_doubt(exponent) or not is_polynomial:
            raise QmulError("the exponent of pow must be a whole number")
        return ModPower(base, exponent, n)

    def remainder(self, top: Number, bottom: Number) -> Number:
        if top.doubt or bottom.doubt:
            raise QmulError("% between constants needs rational ones")
        if not bottom.value:
            raise QmulError("division by zero")
        return self._short(Number(top.value % bottom.value))

    def _short(self, number: Number, origin: Hashable = None) -> Number:
        """Keep a number that is not exact short, at the price of a little more doubt."""
        if number.doubt:
            step = Fraction(1, 1 << self._bits + 8)
            number = Number(number.value // step * step, (number.doubt // step + 2) * step)
        limits.check(_bits_in(number), limits.CONSTANT_BITS, "bits in a constant")
        return self._distinct(number, origin) if number.doubt else number

    def _distinct(self, number: Number, origin: Hashable) -> Number:
        """Widen the doubt until no constant of another origin has this value and doubt.

        A proof takes two constants to be equal if their values and doubts are.
        """
        while self._origins.setdefault(number, origin) != origin:
            number = Number(number.value, number.doubt + Fraction(1, 1 << self._bits + 8))
        return number


def _power_of_variable(base: Tree, exponent: int, modulus: int) -> ModPower:
    if has_calls(base) or has_doubt(base):
        raise QmulError("the base of pow must be a whole number")
    limits.check(exponent.bit_length(), limits.WIDTH, "bits in an exponent")
    if exponent < 0:
        from flint import fmpz

        if not fmpz(modulus).is_probable_prime():
            raise QmulError("a variable's power can be negative only if the modulus is prime")
    return ModPower(base, Number(Fraction(exponent)), modulus)


def whole_value(tree: Tree) -> int | None:
    """Return the tree's value if it is a constant that is known to be a whole number."""
    if isinstance(tree, Number) and not tree.doubt and tree.value.denominator == 1:
        return int(tree.value)
    return None


def modulus_in(tree: Tree) -> int:
    if (modulus := whole_value(tree)) is None:
        raise QmulError("a modulus must be a whole constant")
    if modulus < 2:
        raise QmulError("the smallest modulus is 2")
    limits.check((modulus - 1).bit_length(), limits.WIDTH, "bits in a modulus")
    return modulus


def _of_low_degree(tree: Tree) -> Tree:
    limits.check(degree_of(tree), limits.DEGREE, "as a degree")
    return tree


def _bits_in(number: Number) -> int:
    return max(x.bit_length() for part in number for x in part.as_integer_ratio())
