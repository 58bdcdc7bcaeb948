"""Following a residue mod N back through the pieces that made it.

The steps' names cut a reduction into pieces. Each piece makes a word that, mod N, is linear in
the bits that it was given. A hint says which word that is. In a file without hints it shows only
when a remainder reaches the piece, from the weights that its bits have there.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial

from ....jobs.formulas.numerals import short_text
from ....support import limits
from ....support.arguments import whole
from ..kernel.bounding import Basis, bound
from ..kernel.enumerating import tabulate
from ..kernel.facts import Fact, combine, meet
from ..kernel.frames import Frame
from ..kernel.quantities import Quantity, quantity, word
from ..kernel.tracing.gates import Trace
from ..kernel.tracing.stretch import Stretch
from ..stall import Stalled
from . import words
from .blocks import Walk
from .deducing import added, corrected, equal_residues, exactly, lifted, on_grid, restated, scaled
from .hints import Hint, blocks_in, literals_on, reading_hints
from .lacking import sum_text
from .pieces import Piece
from .steps_as_hints import Role, next_part
from .substituting import Made, Remainder
from .tables import bound_with_tables

_WRONG = "the residue does not come out as claimed"
_LARGE = "a number is not seen to be below the modulus"
# A last subtraction of so few bits is tried on all of them. Its sign may be no node of its own.
_FEW_BITS = 10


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
        # The pieces of a residue that is not yet complete: new nodes, a word, and its scaled fact.
        self._open: list[tuple[list[int], list[int], Fact]] = []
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
                self._piece(part, first, role)
        for nodes, literals, fact in self._open:
            self._ledger.note(nodes, fact, literals)
        self._open.clear()
        frame.graph.merge = merges

    def _piece(self, gates: Stretch, look_up_rows: int, role: Role) -> None:
        hints = [x for x in blocks_in(self._walk.hints, gates, ["piece"]) if not x.is_undone(gates)]
        given = hints[0].qubits("of", gates.program) if hints and "of" in hints[0].fields else []
        before = literals_on(self._frame, given)
        named = [*given]
        if hints:
            named += hints[0].qubits("word", gates.program)
        piece = Piece(self._frame, look_up_rows, len(gates), self._follow, given, named)
        self._pieces.append(piece)
        if hints:
            self._as_hinted(piece, hints[0], before)
        else:
            explain = self._as_subtraction if role == Role.SUBTRACTION else self._as_sum
            self._ledger.made.append(Made(piece.made, partial(explain, piece), guesses=True))

    def _follow(self, frame: Frame, rows: int) -> None:
        Walk(frame, self._walk.hints, self._walk.lemmas).through(rows)

    def _as_hinted(self, piece: Piece, hint: Hint, before: list[int]) -> None:
        """Read a piece whose hint gives the word, and its weight as 2^twos / 2^halvings."""
        frame, program = self._frame, self._frame.gates.program
        with reading_hints():
            twos, halvings = (
                whole(x, hint.fields.get(x, 0), 0, limits.PRODUCT_BITS)
                for x in ("twos", "halvings")
            )
            odd = self._modulus >> twos
            scale = pow(2, -halvings, odd) << twos
        qubits = hint.qubits("word", program)
        literals = literals_on(frame, qubits)
        if 0 < len(before) <= _FEW_BITS:
            fact = self._tabulated(piece.table(piece.on(qubits)), literals, before, odd)
        elif "sign" in hint.fields:
            found = piece.subtraction(piece.on(qubits), piece.on(hint.qubits("sign", program)))
            linear = piece.polynomial(found[-1], odd, degree=1)
            fact = added(self._corrected(piece, literals, *found), linear)
        else:
            fact = self._lifted(piece, literals, piece.on(qubits))
            fact = added(fact, piece.polynomial(fact, odd, degree=1))
        self._open.append((piece.made, literals, scaled(fact, scale)))
        if "residue" not in hint.fields:
            return
        result = literals_on(frame, hint.qubits("residue", program))
        total = combine(((1, fact) for _, _, fact in self._open), self._modulus)
        rest = Quantity((word(result) - total.quantity).bit_terms())
        rest = Quantity((x, weight % self._modulus) for x, weight in rest.terms.items())
        made = {node for nodes, _, _ in self._open for node in nodes} & {x >> 1 for x in result}
        self._ledger.note(made, exactly(total, word(result) - rest, _WRONG), result)
        self._ledger.bounds[tuple(result)] = restated(
            scaled(self._ledger.bound(literals), 1 << twos), word(result)
        )
        self._open.clear()

    def _tabulated(self, fact: Fact, literals: list[int], before: list[int], modulus: int) -> Fact:
        """Return that a word is a longer one before it, halved once for each bit more.

        That holds mod N, up to a constant.
        """
        frame, halvings = self._frame, len(before) - len(literals)
        leaves, known = sorted({x >> 1 for x in before} - {0}), [self._ledger.bound(before)]
        table = word(literals) - fact.quantity
        values, is_table = tabulate(frame, table, leaves, knowing=known)
        self._ledger.bounds[tuple(literals)] = added(fact, is_table, bound(frame.graph, values))
        rest = table - word(before) * pow(2, -halvings, modulus)
        return added(fact, tabulate(frame, rest, leaves, modulus, knowing=known)[1])

    def _lifted(self, piece: Piece, literals: Sequence[int], own: list[int]) -> Fact:
        """Return a sum's fact, without its modulus if the sum fits. Its bound is then noted."""
        fact = piece.value(own)
        if not (exact := lifted(fact)):
            return fact
        tables = bound(fact.graph, word(literals) - exact.quantity, Basis.SYMBOLS)
        self._ledger.bounds[tuple(literals)] = meet(
            self._ledger.bound(literals), added(exact, tables)
        )
        return exact

    def _corrected(
        self,
        piece: Piece,
        literals: Sequence[int],
        excess: Quantity,
        modulus: int,
        sign: int,
        is_sign: Fact,
        is_sum: Fact,
    ) -> Fact:
        """Return a last subtraction's fact without its modulus, and note the word's bound."""
        reach = self._within(excess, modulus, piece.origin)
        exact, small = corrected(self._frame, reach, sign, is_sign, literals, is_sum)
        self._ledger.bounds[tuple(literals)] = meet(self._ledger.bound(literals), small)
        return exact

    def congruence(self, literals: Sequence[int], value: Quantity) -> Fact:
        """Return that a word less a value is 0 mod N."""
        return self._ledger.is_zero(word(literals) - value, self._modulus, literals, _WRONG)

    def bound(self, literals: Sequence[int]) -> Fact:
        """Return a bound on a word, after `congruence` has followed it."""
        return self._ledger.bound(literals)

    def _erase(self, gates: Stretch) -> None:
        """Follow gates that clear a register: their inverse must make the same number again."""
        frame, made, count = self._frame, len(self._ledger.made), len(self._pieces)
        state = Trace.at(frame.graph, frame.ends.copy())
        hints = blocks_in(self._walk.hints, gates, ["erase"])
        if hints:
            register = hints[0].qubits("on", gates.program)
        else:
            register = words.erased_register(state, gates, [*self.order])
        with frame.undoing(len(gates), register):
            self.through(len(gates), erasing=True)
            if self._pieces and not hints:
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
        fact = self._lifted(piece, literals, piece.holding(literals))
        if not fact.modulus:
            self._note_bound(literals, self._ledger.bound(literals).interval.high, remainder)
        elif scale * fact.modulus % remainder.modulus:
            raise Stalled("a sum may not fit its qubits", piece.origin)
        fact = added(fact, self._linear(piece, fact, scale, remainder))
        remainder.take(quantity(scale), fact.quantity, lambda: fact)

    def _as_subtraction(self, piece: Piece, remainder: Remainder) -> None:
        """Read a piece as a subtraction. Its range waits until the word before it is known."""
        literals, scale = self._word(piece, remainder)
        _, modulus, _, _, is_sum = found = piece.subtraction(piece.holding(literals))
        if scale * modulus % remainder.modulus:
            raise Stalled(_WRONG, piece.origin)
        self._note_bound(literals, modulus - 1, remainder)
        linear = self._linear(piece, is_sum, scale, remainder)

        def fact() -> Fact:
            return added(self._corrected(piece, literals, *found), linear)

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
        for literals, known in self._ledger.all_bounds():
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
            needed = f"{sum_text(excess)} is within {short_text(modulus)} of 0"
            raise Stalled("one subtraction may not be enough", origin, needed, found.bound)
        return found
