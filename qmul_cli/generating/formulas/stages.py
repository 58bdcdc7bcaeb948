"""Cutting a formula into stages: polynomials of degree 2 in the operands and in earlier stages.

For a*b*c + d, the one inner stage is _1 = a*b, and the last is _1*c + d.
"""

import operator
from collections import Counter, defaultdict
from collections.abc import Mapping
from fractions import Fraction
from functools import reduce

from ...jobs.formulas.analysis import Analysis
from ...jobs.formulas.expressions import Chain, ModPower, Name, Number, Power, Tree, subtrees
from ...jobs.formulas.intervals import Interval
from ...jobs.formulas.polynomials import Monomial, Polynomial
from ...jobs.formulas.values import Values
from .addition_chains import addition_chain

# A formula with more terms is not multiplied out, since its many stages would only cost more.
_MOST_REWRITTEN = 600
# Terms are added up before they are multiplied by an odd factor, unless that is as short as 7 or
# 3. This bounds its numerator's bits plus its denominator.
_SHORT_FACTOR = 5
_ZERO = Number(Fraction(0))


class Stages:
    """`inner` defines _1, _2, ... in order, and `last` is the formula in them.

    With a modulus, `last` is to be reduced, and so is each stage that is in `residues`.
    A curve is a stage too, and `inner` has the name of its argument.
    So is each of `powers`, which has a constant base. Each of `bases` is a second name for the
    base of a power with a constant exponent. `ranges` holds every value that a name would have if
    nothing were rounded.

    With `loose_bits`, an inner residue is only made short enough to fit so many bits.
    """

    def __init__(
        self,
        trees: Mapping[str, Tree],
        analysis: Analysis,
        modulus: int | None,
        loose_bits: int | None = None,
    ) -> None:
        self.inner: dict[str, Polynomial] = {}
        self.residues: set[str] = set()
        self.ranges = dict(analysis.box)
        self._modulus = modulus
        self._names: dict[object, str] = {}
        self.powers: dict[str, ModPower] = {}
        self.bases: set[str] = set()
        self.loose_bits = loose_bits
        self._raised: dict[str, Polynomial] = {}
        for name, power in analysis.powers.items():
            if Polynomial.of(power.exponent).degree:
                self.inner[name], self.powers[name] = Polynomial(), power
            else:
                self._raised[name] = self._by_chain(power)
        for name in analysis.curves:
            argument = self._plain(self._lowered(trees[name]))
            is_name = argument.degree == 1 and [*argument.terms.values()] == [1]
            self.inner[name] = argument if is_name else self._named(argument)
        last = self._lowered(trees[""])
        self.last = self._linear(last) if modulus else self._plain(last)
        used = set(self.last.names)
        for name in reversed([*self.inner]):  # terms may have cancelled
            if name in used:
                used.update(self.inner[name].names)
            else:
                del self.inner[name]

    def _by_chain(self, power: ModPower) -> Polynomial:
        """Return a power with a constant exponent as a product of two stages.

        A variable's inverse is a power too.
        """
        exponent = int(Polynomial.of(power.exponent)[()])
        if isinstance(power.base, Number):  # the variables of the exponent have cancelled
            return Polynomial.constant(pow(int(power.base.value), exponent, power.modulus))
        if exponent < 0:
            exponent %= power.modulus - 1
        if not exponent:
            return Polynomial.constant(1)
        base = self._lowered(power.base)
        if not base.degree:  # its terms have cancelled
            return Polynomial.constant(pow(int(base[()]), exponent, power.modulus))
        if [*base.terms.values()] != [1] or base.degree != 1:
            base = self._kept(base)
        name = f"_b{len(self.bases) + 1}"
        self.inner[name], self.ranges[name] = base, self.ranges[base.names[0]]
        self.bases.add(name)
        found = {1: Polynomial.linear(name)}
        for k, (x, y) in addition_chain(exponent).items():
            found[k] = self._product(found[x], found[y])
        return found[exponent]

    def _lowered(self, tree: Tree) -> Polynomial:
        """Return a tree as a polynomial of degree 2 at most, and add the stages that it needs."""
        if isinstance(tree, Name) and tree.name in self._raised:
            return self._raised[tree.name]
        if isinstance(tree, Number | Name):
            return Polynomial.of(tree)
        if isinstance(tree, Power):
            return self._power(self._lowered(tree.base), tree.exponent)
        assert isinstance(tree, Chain)
        parts = map(self._lowered, tree.parts)
        return reduce(operator.add if tree.sign == "+" else self._product, parts)

    def _power(self, base: Polynomial, k: int) -> Polynomial:
        if k < 2:
            return base**k
        half = self._power(base, k // 2)
        square = self._product(half, half)
        return self._product(square, base) if k % 2 else square

    def _product(self, x: Polynomial, y: Polynomial) -> Polynomial:
        return self._factor(x) * self._factor(y) if x.degree and y.degree else x * y

    def _factor(self, x: Polynomial) -> Polynomial:
        """Return the same as a multiple of one name, plus a constant that is a cheap factor."""
        if len(x.terms) == 1:
            ((monomial, weight),) = x.terms.items()
            is_name = len(monomial) == 1
            return x if is_name else self._kept(x.times(1 / weight)).times(weight)
        is_cheap = x.degree == len(x.names) == 1 and {_odd(w) for w in x.terms.values()} == {1}
        return x if is_cheap else self._kept(x)

    def _kept(self, x: Polynomial) -> Polynomial:
        """Return a stage for a factor. Mod N it is reduced, if it can reach twice the modulus."""
        if not self._modulus or x.bounds(self.ranges).size < 2 * self._modulus:
            return self._named(self._plain(x))
        return self._named(self._linear(x), is_residue=True)

    def _plain(self, x: Polynomial) -> Polynomial:
        """Return the same with a power of 2 before each product.

        Terms that share another factor are first added up in a stage of their own.
        """
        terms: list[tuple[Monomial, Fraction]] = []
        for odd, group in _by_odd_factor(x).items():
            is_long = (
                len(group.terms) > 1
                and odd.numerator.bit_length() + odd.denominator > _SHORT_FACTOR
            )
            if odd != 1 and (group.degree == 2 or is_long):
                group = self._named(group.times(1 / odd)).times(odd)
            terms += group.terms.items()
        return Polynomial([*terms, ((), x[()])])

    def _linear(self, x: Polynomial) -> Polynomial:
        """Return the same with stages in place of its products, which a reduction cannot take."""
        groups = _by_odd_factor(x.part(2)).items()
        parts = (self._named(group.times(1 / odd)).times(odd) for odd, group in groups)
        return sum(parts, x.part(0, 1))

    def _named(self, x: Polynomial, *, is_residue: bool = False) -> Polynomial:
        key = frozenset(x.terms.items()), is_residue
        if key not in self._names:
            name = self._names[key] = f"_{len(self._names) + 1}"
            self.inner[name], self.ranges[name] = x, x.bounds(self.ranges)
            if is_residue and self._modulus:
                self.residues.add(name)
                end = 1 << self.loose_bits if self.loose_bits else self._modulus
                self.ranges[name] = Interval(Fraction(0), Fraction(end - 1))
        return Polynomial.linear(self._names[key])


def _odd(x: Fraction) -> Fraction:
    """Return |x| without its factors of 2."""
    return Fraction(*(k // (k & -k) for k in abs(x).as_integer_ratio()))


def _by_odd_factor(x: Polynomial) -> dict[Fraction, Polynomial]:
    groups = defaultdict(list)
    for monomial, weight in x.part(1).terms.items():
        groups[_odd(weight)].append((monomial, weight))
    return {odd: Polynomial(terms) for odd, terms in groups.items()}


def arrangements(analysis: Analysis) -> list[dict[str, Tree]]:
    """Return each curve's argument, and under "" the formula, all arranged in one way."""
    parts = {name: curve.argument for name, curve in analysis.curves.items()} | {"": analysis}
    ways = {name: _ways(part, analysis.formula.modulus) for name, part in parts.items()}
    count = max(map(len, ways.values()))
    return [{name: trees[k % len(trees)] for name, trees in ways.items()} for k in range(count)]


def _ways(values: Values, modulus: int | None) -> list[Tree]:
    """Return a polynomial as it was written, multiplied out, and by Horner's rule."""
    terms = values.polynomial.terms
    trees = [values.tree] if not modulus or _is_whole(values.tree) else []
    if len(terms) <= _MOST_REWRITTEN or not trees:
        trees += [Chain("+", (_ZERO, *(_term(*term) for term in terms.items())))]
    if len(terms) <= _MOST_REWRITTEN:
        trees += [_horner(terms)]
    return trees


def _is_whole(tree: Tree) -> bool:
    return all(x.value.denominator == 1 for x in subtrees(tree) if isinstance(x, Number))


def _term(monomial: Monomial, weight: Fraction) -> Tree:
    powers = (Power(Name(name), k) for name, k in Counter(monomial).items())
    return Chain("*", (Number(weight), *powers))


def _horner(terms: dict[Monomial, Fraction]) -> Tree:
    """Take out the name that the most products have, as often as all of those have it."""
    parts: list[Tree] = [_ZERO]
    while shared := Counter(name for m in terms if len(m) > 1 for name in dict.fromkeys(m)):
        name = max(shared, key=lambda x: (shared[x], x))
        having = {m: w for m, w in terms.items() if name in m}
        terms = {m: w for m, w in terms.items() if name not in m}
        if len(having) == 1:
            parts.append(_term(*having.popitem()))
            continue
        k = min(m.count(name) for m in having)
        rest = {m[: m.index(name)] + m[m.index(name) + k :]: w for m, w in having.items()}
        parts.append(Chain("*", (Power(Name(name), k), _horner(rest))))
    return Chain("+", (*parts, *(_term(*term) for term in terms.items())))
