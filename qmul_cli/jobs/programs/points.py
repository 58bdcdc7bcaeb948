"""An angle's value at each point of a few bits, worked out one point at a time."""

import itertools
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

from ...support.errors import QmulError
from ..formulas.enclosures import Span, Undefined, ceiling, working
from ..formulas.expressions import ModPower, Number, Tree, evaluate, replaced
from ..formulas.fixed_point import Type
from ..formulas.intervals import Interval
from .operators import UNDECIDED
from .statements import ENTRY, IF, LET, QUOTIENT, ROOT, SIGN, ZERO, NamedOperation, register_of

GRAIN = Fraction(1, 1 << 84)  # of a turn, which is below that of the parities


def values_of(
    tree: Tree,
    names: Sequence[str],
    definitions: Mapping[str, NamedOperation],
    types: Mapping[str, Type],
    ranges: Mapping[str, tuple[Fraction, Fraction]],
    bits: int,
) -> list[Fraction]:
    """Return a tree's value, within GRAIN, for each pattern of the registers that it reads.

    The first of those has the lowest bits. Where nothing is promised, the value is the one before,
    which keeps the table as smooth as it was.
    """
    kinds = [types[register_of(name)] for name in names]
    axes = [[Fraction(kind.value(k)) for k in range(1 << kind.width)] for kind in kinds]
    found: list[Fraction | None] = []
    with working(bits):
        for backwards in itertools.product(*axes[::-1]):
            values = backwards[::-1]
            pairs = zip(values, map(ranges.get, names), strict=True)
            is_inside = all(not ends or ends[0] <= x <= ends[1] for x, ends in pairs)
            point = _Point(definitions, dict(zip(names, values, strict=True)))
            found.append(point.near(tree) if is_inside else None)
    last, filled = next((x for x in found if x is not None), Fraction(0)), []
    for value in found:
        last = last if value is None else value
        filled.append(last)
    return filled


class _Point:
    def __init__(
        self, definitions: Mapping[str, NamedOperation], values: Mapping[str, Fraction]
    ) -> None:
        self._definitions = definitions
        self._known = {name: _exactly(value) for name, value in values.items()}

    def near(self, tree: Tree) -> Fraction | None:
        """Return a value that is within the grain; or None where there is none."""
        try:
            span = self._span(tree)
        except Undefined:
            return None
        if span.exact is not None:
            return span.exact
        high, negated = ceiling(span.high, GRAIN / 4), ceiling(-span.low, GRAIN / 4)
        if high is None or negated is None or high + negated > GRAIN:
            raise QmulError("qmul cannot find this angle well enough on every input")
        return high

    def _span(self, tree: Tree) -> Span:
        found: Span = evaluate(replaced(tree, self._power), Span.of, self._named)
        return found

    def _power(self, tree: Tree) -> Tree | None:
        if not isinstance(tree, ModPower):
            return None
        base, exponent = (int(self._span(x).exact or 0) for x in (tree.base, tree.exponent))
        if exponent < 0 and math.gcd(base, tree.modulus) > 1:
            raise Undefined
        return Number(Fraction(pow(base, exponent, tree.modulus)))

    def _named(self, name: str) -> Span:
        if name not in self._known:
            self._known[name] = self._defined(*self._definitions[name])
        return self._known[name]

    def _defined(self, operator: str, parts: tuple[Tree, ...], entries: Sequence[Fraction]) -> Span:
        first = self._span(parts[0])
        if operator == LET:
            return first
        if operator == IF:
            return self._span(parts[1] if first.exact else parts[2])
        if (x := first.exact) is None:
            return _exactly(_decided(operator, first))
        if operator in (SIGN, ZERO):
            return _exactly(x >= 0 if operator == SIGN else x == 0)
        if operator == ROOT and x >= 0:
            return _exactly(math.isqrt(int(x)))
        if operator == ENTRY and -len(entries) <= x < len(entries):
            return _exactly(entries[int(x)])
        if operator not in (ROOT, ENTRY) and (divisor := self._span(parts[1]).exact):
            return _exactly(x // divisor if operator == QUOTIENT else x % divisor)
        raise Undefined


def _decided(operator: str, span: Span) -> int:
    """Return the sign, the being 0, or the floor of a value that is not rational."""
    high, negated = ceiling(span.high, GRAIN), ceiling(-span.low, GRAIN)
    if high is not None and negated is not None:
        low = -negated
        if operator == QUOTIENT and low // 1 == high // 1:
            return low // 1
        if operator == SIGN and (low >= 0 or high < 0):
            return low >= 0
        if operator == ZERO and (low > 0 or high < 0 or low == high):
            return low == high == 0
    raise QmulError(UNDECIDED)


def _exactly(value: Fraction | int) -> Span:
    return Span.over(Interval.at(Fraction(value)))
