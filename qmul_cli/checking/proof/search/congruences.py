"""Following the words of a formula mod N, each of which is the same as its ideal mod N."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial

from ....jobs.formulas.intervals import Rational
from ....jobs.formulas.polynomials import Polynomial
from ..kernel.bounding import Basis, bound
from ..kernel.facts import Fact, combine, meet
from ..kernel.meaning import Raised, Residue, define_residue, residue
from ..kernel.powers import Powered, gather, powered
from ..kernel.quantities import Quantity, Scaled, Symbol, quantity
from ..stall import Stalled
from .concluding import is_residue, value_within, within_reach
from .deducing import added, bounded, centred, evaluated, less, lift, lifted, nothing, restated
from .lacking import not_zero
from .results import ResultGoal
from .stages import Wholes, operands_of, without_wholes

_WRONG = "the residue does not come out as claimed"


class Congruent:
    """For each word: the fact that it less its ideal is 0 mod N, and a bound on the word itself."""

    def __init__(self, goal: ResultGoal) -> None:
        assert goal.modulus
        self._goal, self._graph, self._modulus = goal, goal.frame.graph, goal.modulus
        self.words: dict[str, Scaled] = {}
        self._same: dict[str, Fact] = {}
        self._reach: dict[str, Fact] = {}
        self._wholes: Wholes = {}
        self._operands = operands_of(goal)
        for name, (own, same) in self._operands.items():
            self.add(name, own, same, added(same, goal.ranges[name]))

    def value(self, polynomial: Polynomial) -> Quantity:
        return evaluated(polynomial, {name: self.words[name].quantity for name in polynomial.names})

    def add(self, name: str, own: Scaled, same: Fact, reach: Fact) -> None:
        if name in self.words:
            raise Stalled("its hints give two words one name")
        self.words[name], self._same[name], self._reach[name] = own, same, reach

    def make(
        self, name: str, own: Scaled, polynomial: Polynomial, fact: Fact, *, is_whole: bool
    ) -> None:
        """Add a word, given a congruence about it less its polynomial."""
        fact, reach = self._mod_n(own.quantity, polynomial, fact)
        if is_whole and not fact.modulus:
            self._wholes[name] = polynomial, fact
        self.add(name, own, self._with_ideals(polynomial, fact), reach)

    def note_bound(self, name: str, small: Fact) -> None:
        self._reach[name] = meet(self._reach[name], small)

    def as_base(self, name: str, source: str) -> None:
        """Give a word a second name, under which it is the base of a power.

        The ideals of its powers are then never multiplied out.
        """
        own, same = self.words[source], self._same[source]
        ideal = own.quantity - same.quantity
        powers = _powers_at_any_depth(self._goal.exact)
        for symbol in sorted(powers, key=lambda x: x.base != ideal):  # two may be congruent
            base = residue(symbol.base, symbol.modulus)
            (variable,) = base.variables
            assert isinstance(variable, Residue)
            gap = self.difference(symbol.base, ideal)
            if not symbol.base.is_constant and gap.is_exact:
                same = combine(
                    [(1, same), (-1, gap), (-1, define_residue(self._graph, variable))],
                    self._modulus,
                )
                _, fact = gather(self._graph, base, self._modulus)
                self.add(name, own, added(same, fact), self._reach[source])
                return
        raise Stalled("its hints speak of a power that the formula does not have")

    def excess(
        self,
        held: Quantity,
        polynomial: Polynomial,
        fact: Fact,
        turn: Rational,
        small: Fact | None = None,
    ) -> Fact:
        """Return that the last word is the formula's residue, mod the `turn` if that is not 0."""
        goal = self._goal
        if fact.modulus % self._modulus and (exact := lifted(fact, self._gap(held, polynomial))):
            fact = exact
        fact = self._with_ideals(polynomial, fact)
        ideal = held - fact.quantity
        fact = added(fact, self.difference(ideal, goal.exact))
        if not fact.is_exact:
            raise not_zero(fact, _WRONG)
        fact = less(fact, is_residue(goal))
        if turn and not fact.modulus % turn:
            return fact
        if small:
            return lift(fact, less(small, bound(self._graph, goal.value, Basis.SYMBOLS)))
        return within_reach(fact, held, partial(value_within, goal))

    def difference(self, first: Quantity, second: Quantity) -> Fact:
        """Bound one quantity less another, mod N."""
        fact = less(self._normal(first), self._normal(second))
        # Terms may have become alike, or alike but for their constants.
        for simplify in self._normal, self._with_constants_outside, self._normal:
            if rest := first - second - fact.quantity:
                fact = added(fact, simplify(rest))
        return restated(fact, first - second, Basis.SYMBOLS)

    def _with_constants_outside(self, value: Quantity) -> Fact:
        """Return that a quantity is congruent to one whose long products have the constant 1.

        Those that differ only in their constants then add up.
        """
        facts: list[tuple[Quantity | Rational, Fact]] = [(1, nothing(self._graph))]
        for product, weight in value.terms.items():
            if long := next((x for x in product if isinstance(x, Powered)), None):
                plain = powered(long.modulus, 1, long.factors.items(), long.powers.items())
                fact = gather(self._graph, plain * long.constant, self._modulus)[1]
                facts.append((Quantity([(_without(product, long), -weight)]), fact))
        return combine(facts, self._modulus)

    def _normal(self, value: Quantity) -> Fact:
        """Return that a quantity is congruent to one with powers as kernel/powers.py has them."""
        facts: list[tuple[Quantity | Rational, Fact]] = [(1, nothing(self._graph))]
        rest = value
        while symbols := _powers_in(rest):
            symbol = symbols[0]
            fact = defined_power(self._goal, symbol)
            cofactor = Quantity(
                (_without(x, symbol), w) for x, w in rest.terms.items() if symbol in x
            )
            facts.append((cofactor, fact))
            rest -= fact.quantity * cofactor
        for product, weight in rest.terms.items():
            if product and all(isinstance(x, Powered) for x in product):
                facts.append(
                    (1, gather(self._graph, Quantity([(product, weight)]), self._modulus)[1])
                )
            elif any(isinstance(x, Powered) for x in product):
                facts.append((1, self._gathered(product, weight)))
        return combine(facts, self._modulus)

    def _gathered(self, product: Sequence[int], weight: Rational) -> Fact:
        """Return that a term less the same term, with its long products made one, is 0 mod N."""
        long = Quantity([(tuple(x for x in product if isinstance(x, Powered)), 1)])
        others = Quantity([(tuple(x for x in product if not isinstance(x, Powered)), weight)])
        return combine([(others, gather(self._graph, long, self._modulus)[1])])

    def _bounded(self, polynomial: Polynomial) -> Fact:
        """Bound a polynomial in words. Its terms may partly cancel those of a whole product."""
        found = bounded(self._graph, polynomial, self._reach)
        if self._wholes.keys().isdisjoint(polynomial.names):
            return found
        plain, same = without_wholes(self._wholes, polynomial, nothing(self._graph))
        return meet(found, added(bounded(self._graph, plain, self._reach), same))

    def _gap(self, held: Quantity, polynomial: Polynomial) -> Fact:
        return less(bound(self._graph, held), self._bounded(polynomial))

    def _mod_n(self, held: Quantity, polynomial: Polynomial, fact: Fact) -> tuple[Fact, Fact]:
        """Return a word's congruence with a modulus that N divides, and a bound on the word."""
        own = bound(self._graph, held)
        if fact.modulus and not fact.modulus % self._modulus:
            return fact, own
        exact = lift(fact, self._gap(held, polynomial))
        return exact, meet(own, added(exact, self._bounded(polynomial)))

    def _with_ideals(self, polynomial: Polynomial, fact: Fact) -> Fact:
        """Put each word's ideal in its place, by uv - UV = (u - U)v + U(v - V)."""
        moves: list[tuple[Quantity | Rational, Fact]] = [(1, fact)]
        ideal = Quantity()
        for names, weight in polynomial.terms.items():
            term = quantity(weight)
            for k, name in enumerate(names):
                later = self.value(Polynomial([(names[k + 1 :], 1)]))
                moves.append((term * later, self._same[name]))
                term *= self.words[name].quantity - self._same[name].quantity
            ideal += term
        moves += [
            (1, self._gathered(x, w))
            for x, w in ideal.terms.items()
            if any(isinstance(k, Powered) for k in x)
        ]
        if not (found := centred(combine(moves, self._modulus))).is_exact:
            raise not_zero(found, _WRONG)
        return found


def defined_power(goal: ResultGoal, symbol: Raised) -> Fact:
    """Return that a power less a product of kernel/powers.py is 0.

    An exponent is read from the low bits that tell each operand within its range.
    """
    if not symbol.base.is_constant:
        return goal.meaning.define_power(symbol)
    facts: list[tuple[Rational, Fact]] = [(1, nothing(goal.frame.graph))]
    for name, (_, same) in operands_of(goal).items():
        ((product, unit),) = goal.registers[name].terms.items()
        facts.append((-symbol.exponent.terms.get(product, 0) / Fraction(unit), same))
    return goal.meaning.define_power(symbol, combine(facts))


def _powers_in(value: Quantity) -> list[Raised]:
    return sorted(x for x in value.variables if isinstance(x, Raised))


def _powers_at_any_depth(value: Quantity) -> Iterator[Raised]:
    for symbol in _powers_in(value):
        yield symbol
        yield from _powers_at_any_depth(symbol.base)


def _without(product: Sequence[int], symbol: Symbol) -> tuple[int, ...]:
    at = product.index(symbol)
    return (*product[:at], *product[at + 1 :])
