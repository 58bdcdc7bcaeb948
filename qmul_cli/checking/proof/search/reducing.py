"""Following a residue mod N back through the pieces that made it.

The steps' names cut a reduction into pieces. Each piece makes a word that, mod N, is linear in
the bits that it was given. Which word that is shows only when a remainder reaches the piece, from
the weights that its bits have there.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial

from ..kernel.bounding import Basis, bound
from ..kernel.facts import Fact, combine, meet
from ..kernel.quantities import Quantity, quantity, word
from ..kernel.tracing.gates import Trace
from ..kernel.tracing.stretch import Stretch
from ..stall import Stalled
from . import words
from .blocks import Walk
from .deducing import added, corrected, equal_residues, lifted, on_grid
from .pieces import Piece
from .steps_as_hints import Role, next_part
from .substituting import Made, Remainder
from .tables import bound_with_tables

_WRONG = "the residue does not come out as claimed"
_LARGE = "a number is not seen to be below the modulus"


class Reducer:
    """It takes a walk through gates that reduce mod N.

    `before_first` is told the gates of the first piece, just before they run.
    """

    def __init__(
        self, walk: Walk, modulus: int, before_first: Callable[[Stretch], None] = lambda _: None
    ) -> None:
        self._walk, self._modulus, self._before_first = walk, modulus, before_first
        self._frame, self._ledger = walk.frame, walk.ledger
        self._pieces: list[Piece] = []
        self._reduced: list[Remainder] = []  # those whose top word is known to be below N
        self.order: Sequence[int] = ()  # some literals, in the order of their places in a word

    def through(self, rows: int, *, erasing: bool = False) -> None:
        """Run the frame's next rows, cut where the steps say."""
        frame = self._frame
        gates, merges = frame.rest.split(rows)[0], frame.graph.merge
        while len(gates):
            role, first, length = next_part(gates, self._modulus, erasing=erasing)
            part, gates = gates.split(length)
            frame.graph.merge = merges or role == Role.SECOND_SUM
            if role in (Role.OTHER, Role.SECOND_SUM) or self._walk.has_blocks(part):
                self._walk.through(length)
            elif role == Role.ERASURE:
                self._erase(part)
            else:
                if not self._pieces:
                    self._before_first(part)
                self._pieces.append(piece := Piece(frame, first, length))
                explain = self._as_subtraction if role == Role.SUBTRACTION else self._as_sum
                self._ledger.made.append(Made(piece.made, partial(explain, piece), guesses=True))
        frame.graph.merge = merges

    def congruence(self, literals: Sequence[int], value: Quantity) -> Fact:
        """Return that a word less a value is 0 mod N."""
        return self._ledger.is_zero(word(literals) - value, self._modulus, literals, _WRONG)

    def below_modulus(self, literals: Sequence[int]) -> Fact:
        """Return a bound on a word, after `congruence` has followed it."""
        found = self._ledger.bound(literals)
        if found.interval.high >= self._modulus:
            raise Stalled(_LARGE)
        return found

    def _erase(self, gates: Stretch) -> None:
        """The gates clear a register if their inverse, from there, makes the same number again."""
        frame, made, count = self._frame, len(self._ledger.made), len(self._pieces)
        state = Trace.at(frame.graph, frame.ends.copy())
        register = words.erased_register(state, gates, [*self.order])
        with frame.undoing(len(gates), register):
            self.through(len(gates), erasing=True)
            if not self._pieces:
                raise Stalled("no step makes the number that is uncomputed", gates.start)
            register += words.top_bits(frame.ends, state.ends, self._pieces[-1].after, register)
            again, held = frame.ends[register].tolist(), state.ends[register].tolist()
            if again != held:
                congruence = self.congruence(again, word(held))
                bounds = self._ledger.bound(again), self._ledger.bound(held)
                frame.equate(equal_residues(congruence, *bounds, _LARGE), again, held, register)
        del self._ledger.made[made:], self._pieces[count:]

    def _word(self, piece: Piece, remainder: Remainder) -> tuple[Sequence[int], int]:
        """Return the word that a piece has made, and the weight of its lowest bit."""
        made = {node: weight for node in piece.made if (weight := remainder.weight(node))}
        if remainder not in self._reduced and not made.keys().isdisjoint(
            x >> 1 for x in remainder.top
        ):
            return remainder.top, 1
        if not made:
            raise Stalled(_WRONG, piece.origin)
        weights = defaultdict(
            int, ((x[0], int(w)) for x, w in remainder.terms.items() if len(x) == 1)
        )
        return words.weighed_word(made, weights, remainder.modulus, piece.after, piece.traced)

    def _as_sum(self, piece: Piece, remainder: Remainder) -> None:
        literals, scale = self._word(piece, remainder)
        fact = piece.value(literals)
        if exact := lifted(fact):
            fact, tables = exact, word(literals) - exact.quantity
            reach = added(exact, bound(fact.graph, tables, Basis.SYMBOLS))
            self._note_bound(literals, reach.interval.high, remainder)
            self._ledger.bounds[tuple(literals)] = reach
        elif scale * fact.modulus % remainder.modulus:
            raise Stalled("a sum may not fit its qubits", piece.origin)
        fact = added(fact, self._linear(piece, fact, scale, remainder))
        remainder.take(quantity(scale), fact.quantity, lambda: fact)

    def _as_subtraction(self, piece: Piece, remainder: Remainder) -> None:
        """Its range follows from the word before, so that is left until that word is known."""
        literals, scale = self._word(piece, remainder)
        excess, modulus, sign, is_sign, is_sum = piece.subtraction(literals)
        if scale * modulus % remainder.modulus:
            raise Stalled(_WRONG, piece.origin)
        self._note_bound(literals, modulus - 1, remainder)
        linear = self._linear(piece, is_sum, scale, remainder)

        def fact() -> Fact:
            reach = self._within(excess, modulus, piece.origin)
            exact, small = corrected(self._frame, reach, sign, is_sign, literals, is_sum)
            self._ledger.bounds[tuple(literals)] = small
            return added(exact, linear)

        remainder.take(quantity(scale), is_sum.quantity + linear.quantity, fact)

    def _linear(self, piece: Piece, fact: Fact, scale: int, remainder: Remainder) -> Fact:
        modulus = remainder.modulus // math.gcd(scale, remainder.modulus)
        return piece.polynomial(fact, modulus, degree=1)

    def _note_bound(
        self, literals: Sequence[int], most: Fraction | int, remainder: Remainder
    ) -> None:
        if literals is remainder.top and most < remainder.modulus:
            self._reduced.append(remainder)

    def _within(self, excess: Quantity, modulus: int, origin: int) -> Fact:
        """Return that some tables are from -M up to M, if need be from the bound on a word."""
        found = bound(self._frame.graph, excess, Basis.SYMBOLS)
        for literals, known in reversed(self._ledger.bounds.items()):
            if -modulus <= found.interval.low and found.interval.high < modulus:
                break
            # Take off the multiple of the word that removes its highest bit among these terms.
            for k, literal in reversed([*enumerate(literals)]):
                if weight := excess.terms.get((literal >> 1,), 0):
                    factor = Fraction(-weight if literal & 1 else weight, 1 << k)
                    rest = bound_with_tables(self._frame, excess - known.quantity * factor)
                    found = meet(found, on_grid(combine([(factor, known), (1, rest)])))
                    break
        if found.interval.low < -modulus or found.interval.high >= modulus:
            raise Stalled("one subtraction may not be enough", origin)
        return found
