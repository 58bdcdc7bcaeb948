"""Following a word back to the inputs, through the facts about the words that it was made from.

Say that one tile made u = p + a0*b, and the next made v = u + 2*a1*b. To find v mod 2^W, start
from its bits. The last fact that speaks of them puts u + 2*a1*b in their place, and the one before
then removes u. The multiples of the facts that were used add up to the proof.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

from ....jobs.formulas.intervals import Rational
from ..kernel.bounding import Basis, bound, nearest
from ..kernel.facts import Fact, combine, meet
from ..kernel.frames import Frame
from ..kernel.quantities import Binary, Product, Quantity, Term, quantity, word
from ..kernel.tracing.graph import INPUT, KIND
from ..stall import Stalled
from .deducing import MAY_WRAP, exactly, nothing, restated
from .lacking import left_over
from .tables import Supports, as_polynomial

# A bit under a control depends on two inputs, and one of a sum of two such bits on three.
_SIMPLE_INPUTS = 3


class Remainder:
    """What is left of a quantity mod `modulus`, in bits, after some `multiples` of facts.

    `top` are the literals of the word that is being followed.
    """

    def __init__(self, frame: Frame, value: Quantity, modulus: int, top: Sequence[int]) -> None:
        self.modulus, self.top, self._inputs = modulus, top, frame.graph.inputs
        self._top_is_taken = False
        self.terms: dict[Product, Rational] = {}
        self.multiples: list[tuple[Quantity, Callable[[], Fact]]] = []
        self.products: dict[int, set[Product]] = defaultdict(set)  # by each bit that is no input
        self._pairs: dict[Product, None] = {}  # the products of two words that it has had
        self.add(_in_bits(value).terms.items())

    def is_top(self, literals: Sequence[int]) -> bool:
        """Return whether this is the word that is being followed, and it is still whole."""
        is_same = all(x == y for x, y in zip_longest(literals, self.top, fillvalue=0))
        return bool(literals) and is_same and not self._top_is_taken

    def takes_top(self, literals: Sequence[int]) -> bool:
        found = self.is_top(literals)
        self._top_is_taken |= found
        return found

    def weight(self, node: int) -> int:
        return int(self.terms.get((node,), 0))

    def take(self, factor: Quantity, about: Quantity, fact: Callable[[], Fact]) -> None:
        """Subtract a multiple of a fact about a quantity. The fact itself is wanted only later."""
        self.multiples.append((factor, fact))
        self.add(_in_bits(about).times(factor * -1))

    def pairs(self) -> list[Term]:
        """Return its terms that are products of two words."""
        return [(x, self.terms[x]) for x in self._pairs if x in self.terms]

    def eliminate_in_pairs(self, own: Quantity, fact: Fact) -> None:
        """Remove a word from its products with others, by a fact about it less some more words."""
        symbol, terms = next(iter(own.variables), 0), fact.quantity.terms
        if terms.get((symbol,)) != 1 or max(map(len, terms)) > 1:  # as a false hint may have it
            return
        while term := next((x for x in self.pairs() if symbol in x[0]), None):
            (first, second), weight = term
            factor = Quantity([((second if first == symbol else first,), weight)])
            self.multiples.append((factor, lambda: fact))
            self.add(_in_bits(fact.quantity * factor * -1).terms.items())

    def multiply_out(self, *, but_inputs: bool = False) -> None:
        """Write its products of words in bits, but perhaps not those of the first inputs."""
        pairs = Quantity(self.pairs())
        if but_inputs:
            words = (x for x in pairs.variables if isinstance(x, Binary))
            made = {x for x in words if max(x.literals) >> 1 > self._inputs}
            pairs = Quantity(term for term in pairs.terms.items() if made.intersection(term[0]))
        self.add([*pairs.times(-1), *pairs.bit_terms()])

    def eliminate(self, nodes: Collection[int], fact: Fact) -> None:
        """Remove the bits of a word by a fact in which they stand alone."""
        known = _in_bits(fact.quantity)
        weights = {x: int(known.terms.get((x,), 0)) % self.modulus for x in nodes}
        if not (present := [x for x in nodes if weights[x] and self.products.get(x)]):
            return
        node, *others = sorted(present, key=lambda x: math.gcd(weights[x], self.modulus))
        if others and (min(node, others[0]), max(node, others[0])) in self.terms:
            self._eliminate_square(present, node, others[0], fact)
        shared = math.gcd(weights[node], self.modulus)
        rest = self.modulus // shared
        inverse = pow(weights[node] // shared, -1, rest)
        factor = Quantity(
            (
                tuple(x for x in product if x != node),
                nearest(self.terms[product] // shared * inverse, rest),
            )
            for product in self.products[node]
        )
        self.multiples.append((factor, lambda: fact))
        self.add(known.times(factor * -1))

    def _eliminate_square(self, nodes: list[int], x: int, y: int, fact: Fact) -> None:
        """Remove the square of a word W, by the fact about W - P times W + P.

        The product of its two lowest bits, x and y, tells which multiple of the square there is.
        """
        known = Quantity(fact.quantity.bit_terms())
        own = Quantity(((node,), known.terms[(node,)]) for node in nodes)
        pair = nearest(self.terms[min(x, y), max(x, y)], self.modulus)
        times, rest = divmod(pair, 2 * own.terms[(x,)] * own.terms[(y,)])
        if not rest:
            self.take((own * 2 - known) * times, known, lambda: fact)

    def add(self, terms: Iterable[Term]) -> None:
        own, modulus, inputs = self.terms, self.modulus, self._inputs
        for product, weight in terms:
            old = own.pop(product, 0)
            if new := (old + weight) % modulus:
                own[product] = new
            if not product:
                continue
            if product[-1] < 0 and len(product) == 2:
                self._pairs[product] = None
            elif product[-1] > inputs and bool(old) != bool(new):
                for node in product:
                    if node > inputs:
                        self.products[node] ^= {product}


def _in_bits(value: Quantity) -> Quantity:
    """Return a quantity in bits, but for its products of two words, which would be long."""
    pairs = [
        (x, w)
        for x, w in value.terms.items()
        if len(x) == 2 and isinstance(x[1], Binary) and isinstance(x[0], Binary)
    ]
    if not pairs:
        return Quantity(value.bit_terms())
    return Quantity([*pairs, *(value - Quantity(pairs)).bit_terms()])


class Made(NamedTuple):
    """Some gates have made these nodes, and `explain` removes them from a remainder.

    If it `guesses`, it tells from the remainder's weights which bits form a word.
    """

    nodes: Collection[int]
    explain: Callable[[Remainder], None]
    guesses: bool = False
    literals: Sequence[int] = ()  # the word that it explains, if that is known
    is_operand: bool = False  # whether that word may stand whole in a product of words


class RunningTotal:
    """A bound on a register that is added to. It is seldom wanted, and only then worked out."""

    def __init__(self, literals: list[int], known: Fact) -> None:
        self.literals = literals
        self._facts: list[tuple[Rational, Fact]] = [(1, known)]

    def gains(self, literals: list[int], gain: Iterable[tuple[Rational, Fact]]) -> None:
        """Note the register's new literals, and multiples of facts that bound what it gained."""
        self.literals = literals
        self._facts += gain

    def bound(self) -> Fact:
        if self._facts[1:]:
            self._facts = [(1, restated(combine(self._facts), word(self.literals)))]
        return self._facts[0][1]


class Ledger:
    """What has been made in a frame, in order; and the bounds that are known for its words."""

    def __init__(self, frame: Frame) -> None:
        self.frame = frame
        self.made: list[Made] = []
        self.bounds: dict[tuple[int, ...], Fact] = {}
        self._totals: list[RunningTotal] = []

    @property
    def total(self) -> RunningTotal | None:
        """That of the register which was last added to."""
        return self._totals[-1] if self._totals else None

    def keep_total(self, total: RunningTotal) -> None:
        if total is not self.total:
            self._totals.append(total)

    def note(self, nodes: Collection[int], fact: Fact, literals: Sequence[int] = ()) -> None:
        """Note that a fact says what some new nodes are. It may be about a word less its value."""

        def explain(remainder: Remainder) -> None:
            if remainder.takes_top(literals):
                remainder.take(quantity(1), fact.quantity, lambda: fact)
            else:
                remainder.eliminate(nodes, fact)

        self.made.append(Made(nodes, explain, literals=literals))

    def note_operand(self, nodes: Collection[int], fact: Fact, own: Quantity) -> None:
        """Note that a word, which may be a factor in a product of words, is a sum of others."""

        def explain(remainder: Remainder) -> None:
            remainder.eliminate_in_pairs(own, fact)
            remainder.eliminate(nodes, fact)

        self.made.append(Made(nodes, explain, is_operand=True))

    def all_bounds(self) -> Iterator[tuple[Sequence[int], Fact]]:
        """Yield each word that has a bound, with that. Later ones come first."""
        yield from ((total.literals, total.bound()) for total in reversed(self._totals))
        yield from reversed(self.bounds.items())

    def bound(self, literals: Sequence[int]) -> Fact:
        """Return the best bound that is known for a word."""
        plain = bound(self.frame.graph, word(literals), Basis.SYMBOLS)
        used = len(literals)
        while used and not literals[used - 1]:
            used -= 1

        def is_same(known: Sequence[int]) -> bool:
            return [*known[:used]] == [*literals[:used]] and not any(known[used:])

        facts = [fact for known, fact in self.bounds.items() if is_same(known)]
        for fact in facts + [total.bound() for total in self._totals if is_same(total.literals)]:
            plain = meet(plain, restated(fact, plain.quantity))
        return plain

    def reduced(
        self, value: Quantity, modulus: int, top: Sequence[int] = (), *, signed: bool = False
    ) -> Fact:
        """Return that a quantity less a polynomial is 0 mod the modulus.

        As much is replaced as can be. The polynomial's coefficients are positive, or if `signed` as
        small as can be. It may then have products of words too.

        If the quantity is the word `top` and more, the rest joins it only after all guessing.
        """
        first_guess = next((made for made in self.made if made.guesses), None)
        later = value - word(top) if top and first_guess else Quantity()
        remainder = Remainder(self.frame, value - later, modulus, top)
        if not signed:
            remainder.multiply_out()
        for made in reversed(self.made):
            is_whole = made.is_operand or remainder.is_top(made.literals)
            if is_whole or any(map(remainder.products.get, made.nodes)):
                made.explain(remainder)
            if made is first_guess:
                remainder.add(later.bit_terms())
        remainder.multiply_out(but_inputs=signed)
        self._expand_simple_bits(remainder)
        facts = [(factor, fact()) for factor, fact in reversed(remainder.multiples)]
        total = combine([(1, nothing(self.frame.graph)), *facts], modulus)
        if total.modulus != modulus:
            raise Stalled(MAY_WRAP)
        terms = remainder.terms.items()
        rest = Quantity((x, nearest(w, modulus) if signed else w) for x, w in terms)
        return exactly(total, value - rest, "its search lost track of a sum")

    def is_zero(self, value: Quantity, modulus: int, top: Sequence[int], reason: str) -> Fact:
        """Return that a quantity is 0 mod the modulus, or stall for this reason."""
        found = self.reduced(value, modulus, top)
        if found.quantity != value:
            raise left_over(value - found.quantity, reason)
        return found

    def _expand_simple_bits(self, remainder: Remainder) -> None:
        """Write in the inputs each bit that depends on only a few, such as one under a control."""
        nodes, supports = self.frame.graph.nodes, Supports(self.frame.graph, _SIMPLE_INPUTS)
        for node in [x for x, products in remainder.products.items() if products]:
            if nodes[node, KIND] != INPUT and (leaves := supports.of_node(node)) is not None:
                remainder.eliminate(
                    [node], as_polynomial(self.frame, Quantity.of(node), sorted(leaves))
                )
