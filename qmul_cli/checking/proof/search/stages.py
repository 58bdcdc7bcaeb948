"""Following a formula's words from the operands to the result.

Each word is near a polynomial of degree 2 in earlier words. For each there is an ideal: the
polynomial in the operands and the curves that it would be if nothing were rounded. Two facts are
kept, one for how far the word is from its ideal, and one for how far the ideal reaches.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from ....jobs.formulas.formula import Formula
from ....jobs.formulas.intervals import Rational
from ....jobs.formulas.polynomials import Polynomial
from ..kernel.bounding import Basis, bound
from ..kernel.facts import Fact, combine, meet, multiply
from ..kernel.frames import Instance
from ..kernel.quantities import Quantity, Scaled, word
from ..stall import Stalled
from .concluding import value_within, within_reach
from .deducing import added, bounded, evaluated, less, lift, lifted, nothing, on_grid, restated
from .ranges import Ranges
from .results import ResultGoal


class PartialSum(NamedTuple):
    """Some gates have left a word, in units of 2^shift grains. `fact` says what it sums."""

    literals: list[int]
    fact: Fact
    shift: int


def from_sums(
    goal: ResultGoal,
    about: Quantity,
    sums: Sequence[PartialSum],
    grain: Fraction,
    wraps_at: Rational,
) -> Fact:
    """Bound a word less its polynomial, from the sums that made the word.

    A sum that cannot reach the top of its qubits holds without a modulus. In place, each sum
    starts from the one before, whose bound is then of more use than its bits.
    """
    graph, before = goal.frame.graph, None
    multiples: list[tuple[Rational, Fact]] = [(1, nothing(graph))]
    for literals, fact, shift in sums:
        own, total = bound(graph, word(literals), Basis.SYMBOLS), word(literals) - fact.quantity
        reach = bound(graph, total, Basis.PARITIES)
        if before:
            reach = meet(reach, restated(before, total, Basis.PARITIES))
        exact = lifted(fact, less(own, reach))
        before = meet(own, added(exact, reach)) if exact else own
        multiples.append((grain * (1 << shift), exact or fact))
    return on_grid(restated(combine(multiples, wraps_at), about, Basis.PARITIES))


def operands_of(goal: ResultGoal) -> dict[str, tuple[Scaled, Fact]]:
    """Return the low bits that tell each operand within its range, and the fact that they do."""
    formula, found = goal.job, {}
    assert isinstance(formula, Formula)
    for name in formula.operands:
        kind = formula.narrowed(name)
        literals = goal.frame.start[goal.starts[name]].tolist()[: kind.width]
        literals[-1] ^= kind.signed
        own, known = Scaled(literals, kind.unit, kind.least), goal.ranges[name]
        same = bound(goal.frame.graph, own.quantity - known.quantity)
        if not same.is_exact:
            same = bound(same.graph, same.quantity, modulus=Fraction(2) ** kind.whole)
            same = lift(same, less(bound(same.graph, own.quantity), known))
        found[name] = own, same
    return found


# For each product with no error of its own, its polynomial and the fact that they are equal.
Wholes = dict[str, tuple[Polynomial, Fact]]


def without_wholes(wholes: Wholes, polynomial: Polynomial, fact: Fact) -> tuple[Polynomial, Fact]:
    """Put each whole product's factors in its place, since terms and errors then partly cancel."""
    names = [name for name in wholes if polynomial[name,]]
    facts = [(polynomial[name,], wholes[name][1]) for name in names]
    plain = polynomial.substituted({name: wholes[name][0] for name in names})
    return plain, combine([(1, fact), *facts])


class Rounded:
    """The words of a formula that is not taken mod N."""

    def __init__(self, goal: ResultGoal, ranges: Ranges) -> None:
        self._goal, self._ranges, self._graph = goal, ranges, goal.frame.graph
        self.words: dict[str, Scaled] = {}
        self._ideals: dict[str, Polynomial] = {}
        self._near: dict[str, Fact] = {}
        self._reach: dict[str, Fact] = {}
        self._wholes: Wholes = {}
        self.wanted = ranges.analysis.polynomial  # less what other gates have added to the result
        for name, (own, same) in operands_of(goal).items():
            self._add(name, own, Polynomial.linear(name), same, ranges[name])

    def value(self, polynomial: Polynomial) -> Quantity:
        return evaluated(polynomial, {name: self.words[name].quantity for name in polynomial.names})

    def make(
        self, name: str, own: Scaled, polynomial: Polynomial, fact: Fact, *, is_whole: bool
    ) -> None:
        """Add a word, given a congruence about it less its polynomial."""
        plain, fact = without_wholes(self._wholes, polynomial, fact)
        ideal, carried, reach = self._ideal(plain)
        near = lift(added(fact, carried), less(bound(self._graph, own.quantity), reach))
        if is_whole and (exact := lifted(fact, less(near, carried))):
            self._wholes[name] = plain, exact
        self._add(name, own, ideal, near, reach)

    def excess(self, held: Quantity, polynomial: Polynomial, fact: Fact, turn: Rational) -> Fact:
        """Bound the last word less the formula, given a congruence about it less its polynomial.

        The bound may keep a modulus that is a multiple of the `turn`, if that is not 0.
        """
        plain, fact = without_wholes(self._wholes, polynomial, fact)
        ideal, carried, reach = self._ideal(plain)
        fact = added(fact, carried)
        beside = self._ranges.of_polynomial(ideal - self.wanted)
        beside = added(beside, self._ranges.doubt(self._ranges.analysis))
        if turn and not fact.modulus % turn:
            return added(fact, beside)
        if near := lifted(fact, less(bound(self._graph, held), reach)):
            return added(near, beside)
        fact = restated(added(fact, beside), held - self._goal.value, Basis.SYMBOLS)
        return within_reach(fact, held, lambda x: value_within(self._goal, x, self._ranges))

    def look_up(
        self,
        curve: str,
        source: str,
        error: Fraction,
        instance: Instance,
        words: dict[str, Scaled],
        variable: str | None,
    ) -> None:
        """Add a table's words, which a lemma has. Each is its own ideal, but for the first.

        That is the constant coefficient. It is near the curve less the other terms, so Horner's
        rule leads to the curve.
        """
        from ..kernel.enclosing import Looked, enclose

        ranges, address = self._ranges, words.pop(source)
        z = words.pop(variable) if variable else Scaled([])
        found = ranges.analysis.curves[curve]
        beside = ranges.of_polynomial(self._ideals[source] - found.argument.polynomial)
        near = added(self._near[source], beside, ranges.doubt(found.argument))
        looked = Looked(instance, address, z, [*words.values()])
        gap, spans = enclose(
            self._goal.meaning, found.function, ranges.domain(curve), near, looked, error
        )

        def in_frame(own: Scaled) -> Scaled:
            return own._replace(literals=[*map(instance.image, own.literals)])

        first, *others = words
        symbols = dict(zip(others, spans[1:], strict=True))
        ideal = Polynomial.linear(curve)
        if variable:
            words[variable], symbols[variable] = z, bound(self._graph, in_frame(z).quantity)
            for k, name in enumerate(others, 1):
                ideal -= Polynomial.linear(f"({name})") * Polynomial.linear(f"({variable})") ** k
        for name, span in symbols.items():
            ranges.add(f"({name})", span)
            self._add(
                name,
                in_frame(words[name]),
                Polynomial.linear(f"({name})"),
                nothing(self._graph),
                span,
            )
        self._add(first, in_frame(words[first]), ideal, gap, less(spans[0], gap))

    def _add(self, name: str, own: Scaled, ideal: Polynomial, near: Fact, reach: Fact) -> None:
        if name in self.words:
            raise Stalled("its hints give two words one name")
        self.words[name], self._ideals[name] = own, ideal
        self._near[name], self._reach[name] = near, reach

    def _ideal(self, polynomial: Polynomial) -> tuple[Polynomial, Fact, Fact]:
        """Return a polynomial's ideal, how far the errors of its words move it, and its reach.

        A product moves by uv - UV = (u - U)v + U(v - V).
        """
        moves: list[tuple[Rational, Fact]] = [(1, nothing(self._graph))]
        for names, weight in polynomial.part(1).terms.items():
            if len(names) == 1:
                moves.append((weight, self._near[names[0]]))
                continue
            u, v = names
            moves.append((weight, multiply(self._near[u], added(self._near[v], self._reach[v]))))
            moves.append((weight, multiply(self._reach[u], self._near[v])))
        ideal, reach = (
            polynomial.substituted(self._ideals),
            bounded(self._graph, polynomial, self._reach),
        )
        if ideal.degree == 1 and self._ranges.analysis.curves:
            reach = meet(reach, self._ranges.of_polynomial(ideal))
        return ideal, combine(moves), reach
