"""The argument for a product of powers mod N.

Each word on the way is the same, mod N, as a product with one factor for each bit of the
exponents. A table starts such a word, and a multiplication joins two.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ....jobs.formulas.formula import Formula
from ....jobs.formulas.intervals import Interval
from ....jobs.spec import Spec
from ..kernel.bounding import Basis, bound
from ..kernel.enumerating import tabulate
from ..kernel.facts import Fact, combine, meet
from ..kernel.frames import Frame
from ..kernel.powers import Powered, gather, powered, range_of
from ..kernel.quantities import Quantity, Term, bit, word
from ..kernel.tracing.gates import Trace
from ..kernel.tracing.graph import AND, KIND, LEFT, RIGHT
from ..kernel.tracing.stretch import Stretch
from ..stall import Stalled
from . import answers, words
from .blocks import Walk, take_blocks
from .chains import multiplication
from .concluding import conclude, from_wrapped, goal_for, is_residue, under_control
from .congruences import Congruent
from .deducing import added, equal_residues, exactly, less, lift, nothing
from .exact import read_claim
from .hints import DAMAGED, Hint, blocks_in, literals_on
from .in_place import follow_addition
from .lacking import left_over, not_zero
from .lemmas import Lemma, Lemmas, new_frame
from .reading import views_of
from .reducing import Reducer
from .results import Question, ResultGoal
from .stages import operands_of
from .tables import entries_of

PARTS = ("table", "multiply", "times", "sum")
# Up to so many bits of N, the powers of 2^k in a long exponent can repeat, so lemmas are kept.
_REPEATING_BITS = 14
_WRONG = "the result is not the claimed product of powers"


def argue_powers(question: Question, formula: Formula, hints: Sequence[Hint]) -> None:
    """Return if the formula's promise is proved. Else raise Stalled."""
    goal = goal_for(question, hints)
    walk = PowerWalk(goal.frame, goal.modulus or 2, Lemmas(), goal.control)
    walk.through(len(goal.frame.rest), hints)
    goal.frame.settle(goal.kernel.wanted, answers)

    given = walk.addend or goal.result[formula.types[formula.result].places :]
    literals = next(
        (x for x in reversed(walk.words) if x[: len(given)] == tuple(given[: len(x)])), None
    )
    if literals is None or not goal.modulus:
        raise Stalled(_WRONG)
    same, small = walk.known(literals)
    delivered = exactly(combine([(1, walk.gained)], goal.turn), goal.gain - word(literals), _WRONG)

    # Under a control, the word is the control times a product that does not depend on it.
    product = word(literals) - same.quantity
    own = _without_factor(product, goal.control ^ 1)
    same = less(same, gather(same.graph, own * bit(goal.control), goal.modulus)[1])
    on, off = under_control(
        goal, exactly(same, word(literals) - own * bit(goal.control), _WRONG), own
    )
    assert on
    claimed = Congruent(goal).difference(goal.exact, own)
    if not claimed.is_exact:
        raise not_zero(claimed, _WRONG)
    residues = bound(same.graph, goal.value, Basis.SYMBOLS)
    on = equal_residues(less(less(on, claimed), is_residue(goal)), small, residues, _WRONG)

    def reach(wanted: Interval) -> Fact:
        if residues.interval.high < wanted.high:
            return residues
        is_own = equal_residues(
            added(is_residue(goal), claimed),
            residues,
            bound(same.graph, own, Basis.SYMBOLS),
            _WRONG,
        )
        return added(is_own, _values_of(goal, own, wanted))

    conclude(
        goal,
        from_wrapped(goal, added(delivered, on), reach),
        off and added(delivered, lift(off, small)),
    )


def _without_factor(product: Quantity, literal: int) -> Quantity:
    for symbol in product.variables:
        if isinstance(symbol, Powered):
            factors = [pair for pair in symbol.factors.items() if pair[0] != literal]
            return powered(symbol.modulus, symbol.constant, factors)
    return product


def _values_of(goal: ResultGoal, product: Quantity, wanted: Interval) -> Fact:
    """Bound a product by listing its values; or if need be, by trying each exponent."""
    graph = goal.frame.graph
    symbol = next(iter(product.variables), None)
    if not isinstance(symbol, Powered):
        return bound(graph, product)
    found, known = range_of(graph, symbol), []
    if found.interval.high < wanted.high:
        return found
    leaves = {x >> 1 for x in symbol.factors}
    for name, (own, same) in operands_of(goal).items():
        if not leaves.isdisjoint(x >> 1 for x in own.literals):
            leaves |= {x >> 1 for x in own.literals}
            known.append(added(same, goal.ranges[name]))
    table, fact = tabulate(goal.frame, product, sorted(leaves), knowing=known)
    return meet(found, added(fact, bound(graph, table, Basis.SYMBOLS)))


class PowerWalk:
    """`words` has, for the literals of each word, the fact that it less its product is 0 mod N.

    `gained` is what an addition of the word `addend` has done to the result.
    """

    def __init__(self, frame: Frame, modulus: int, lemmas: Lemmas, control: int = 1) -> None:
        self._frame, self._graph, self._program = frame, frame.graph, frame.gates.program
        self._lemmas, self._modulus, self._control = lemmas, modulus, control
        self.words: dict[tuple[int, ...], Fact] = {}
        self._bounds: dict[tuple[int, ...], Fact] = {}
        # For the qubits of each address, the leaves of the tables that are loaded, oldest first.
        self._open: dict[tuple[int, ...], list[list[int]]] = defaultdict(list)
        self._first: dict[frozenset[Term], list[int]] = {}  # the first word for each product
        self.addend: list[int] = []
        self.gained = nothing(self._graph)

    def known(self, literals: Sequence[int]) -> tuple[Fact, Fact]:
        """Return a word's congruence and its bound."""
        if (key := tuple(literals)) not in self.words:
            raise Stalled("a number is not where the hints say")
        return self.words[key], self._bounds[key]

    def through(self, rows: int, hints: Sequence[Hint]) -> None:
        parts = blocks_in(hints, self._frame.rest.split(rows)[0], PARTS, empty=True)
        take_blocks(self._frame, rows, parts, self._take)

    def _clear(self, hint: Hint, gates: Stretch, registers: list[list[int]]) -> None:
        """Follow gates that clear a product: their inverse must make the same residue.

        The multiplication then gives it the literals that it had before.
        """
        with self._frame.undoing(len(gates), registers[3]):
            self._multiply(hint, gates.inverse(), registers)

    def _take(self, hint: Hint, gates: Stretch) -> None:
        if hint.kind == "sum":
            self._add_to_result(hint, gates)
            return
        frame, registers = self._frame, hint.registers("on", self._program)
        if len(registers) != {"table": 1, "multiply": 5}.get(hint.kind, 2):
            raise Stalled(DAMAGED)
        if hint.kind == "table":
            self._table(hint, gates, registers[0])
        elif hint.kind == "multiply" and hint.is_undone(gates):
            self._clear(hint, gates, registers)
        elif hint.kind == "multiply":
            self._multiply(hint, gates, registers)
        elif hint.is_undone(gates):
            frame.follow(len(gates))
        else:
            self._times(hint, gates, registers)

    def _add_to_result(self, hint: Hint, gates: Stretch) -> None:
        addend, target = (hint.qubits(name, self._program) for name in ("addend", "qubits"))
        self.addend, walk = literals_on(self._frame, addend), Walk(self._frame, (), self._lemmas)
        try:
            self.gained = follow_addition(walk, None, gates, target)
        except Stalled:  # a first half may keep the carries
            self.gained = walk.sum(hint, gates, target)

    def _table(self, hint: Hint, gates: Stretch, address: list[int]) -> None:
        frame, loaded = self._frame, self._open[(*address,)]
        if hint.is_undone(gates):  # a look-up may leave its address changed
            frame.look_up(gates, loaded.pop() if loaded else [])
            return
        literals = literals_on(frame, address)
        leaves = [x >> 1 for x in literals]
        loaded.append(leaves)
        frame.look_up(gates, leaves)
        own = literals_on(frame, hint.qubits("word", self._program))
        table, fact = tabulate(frame, word(own), leaves)
        same = added(fact, self._as_product(table, literals))
        self.note(own, same, added(fact, bound(self._graph, table, Basis.SYMBOLS)))

    def _multiply(self, hint: Hint, gates: Stretch, registers: list[list[int]]) -> None:
        frame, (window, source, _, product, _) = self._frame, registers
        address, old = literals_on(frame, window), literals_on(frame, source)

        def prove(_: object) -> tuple[Frame, list[Fact]]:
            own = new_frame(frame, gates, window + source)
            factor, *facts = multiplication(own, hint, registers, self._modulus, self._lemmas)
            return own, [bound(own.graph, factor, Basis.SYMBOLS), *facts]

        # Mod a small N, the same factors come round again. Mod a large one they never do.
        if self._modulus.bit_length() <= _REPEATING_BITS:
            lemma, beside = self._lemmas.about(
                frame, gates, registers, prove, "multiply", free=window + source
            )
        else:
            untouched = np.setdiff1d([q for register in registers for q in register], gates.qubits)
            lemma, beside = Lemma(*prove(None), untouched), (untouched, untouched)
        table, fact, small = map(frame.skip_as(lemma.frame, gates, beside).export, lemma.facts)
        factor = table.quantity
        self._join(
            literals_on(frame, product),
            fact,
            small,
            word(old),
            self.known(old)[0],
            factor,
            self._as_product(factor, address),
        )
        self._as_before(product)

    def _as_before(self, qubits: list[int]) -> None:
        """Give a residue that is made again its old literals, which a mirror image expects."""
        new = literals_on(self._frame, qubits)
        same, small = self.known(new)
        old = self._first.setdefault(frozenset((word(new) - same.quantity).terms.items()), new)
        if old != new and len(old) == len(new):
            other, other_bound = self.known(old)
            self._frame.equate(
                equal_residues(less(same, other), small, other_bound, _WRONG), new, old, qubits
            )
            self.note(old, other, other_bound)

    def _times(self, hint: Hint, gates: Stretch, registers: list[list[int]]) -> None:
        frame, qubits = self._frame, hint.qubits("word", self._program)
        a, b = (literals_on(frame, register) for register in registers)
        prove = partial(self._product_lemma, hint, gates, registers, qubits)
        lemma, beside = self._lemmas.about(
            frame, gates, [*registers, qubits], prove, "times", free=registers[0] + registers[1]
        )
        fact, small = map(frame.follow_as(lemma.frame, gates, beside).export, lemma.facts)
        self._join(
            literals_on(frame, qubits),
            fact,
            small,
            word(a),
            self.known(a)[0],
            word(b),
            self.known(b)[0],
        )

    def _product_lemma(
        self,
        hint: Hint,
        gates: Stretch,
        registers: list[list[int]],
        qubits: list[int],
        _: NDArray[np.intp],
    ) -> tuple[Frame, list[Fact]]:
        """Prove that a word is the product of two others mod N, and find a bound for it."""
        frame = new_frame(self._frame, gates, registers[0] + registers[1])
        a, b = (literals_on(frame, register) for register in registers)
        walk, value = Walk(frame, hint.children, self._lemmas), word(a) * word(b)
        product: list[int] = []

        def find_product(first: Stretch) -> None:
            if not walk.ledger.made:
                state, spec = Trace.at(frame.graph, frame.ends), Spec(len(a), len(b))
                product.extend(words.product(state, first, spec, {"a": a, "b": b}))

        reducer = Reducer(walk, self._modulus, find_product)
        if self._modulus.bit_count() > 1:
            reducer.through(len(gates))
        else:
            walk.through(len(gates))
        result = literals_on(frame, qubits)
        if product:
            is_product = lift(
                read_claim(views_of(frame, product), word(product), value, len(product))
            )
            fact = added(reducer.congruence(result, word(product)), is_product)
        elif walk.ledger.made:
            fact = reducer.congruence(result, value)
        else:
            fact = read_claim(views_of(frame, result), word(result), value, len(result))
        return frame, [fact, walk.ledger.bound(result)]

    def _join(
        self,
        literals: list[int],
        fact: Fact,
        small: Fact,
        u: Quantity,
        is_u: Fact,
        v: Quantity,
        is_v: Fact,
    ) -> None:
        """Note a word that is u times v mod N, where each of those is known as a product."""
        first, second = u - is_u.quantity, v - is_v.quantity
        both = gather(self._graph, first * second, self._modulus)[1]
        self.note(
            literals,
            combine([(1, fact), (v, is_u), (first, is_v), (1, both)], self._modulus),
            small,
        )

    def note(self, literals: list[int], same: Fact, small: Fact) -> None:
        """Note a word, with the fact that it less a product is 0 mod N, and a bound on it."""
        key = tuple(literals)
        self.words.pop(key, None)
        self.words[key], self._bounds[key] = same, small
        self._first.setdefault(frozenset((word(literals) - same.quantity).terms.items()), literals)

    def _as_product(self, table: Quantity, address: list[int]) -> Fact:
        """Return that a table is, mod N, a product of one factor for each bit of the exponents."""
        frame, modulus, control = self._frame, self._modulus, self._control
        leaves = [x >> 1 for x in address]
        entries = entries_of(tabulate(frame, table, leaves)[0], len(leaves))
        first = sum(1 << k for k, x in enumerate(address) if x & 1 or x == control)
        constant = entries[first]
        shared = math.gcd(constant, modulus)
        rest, factors = modulus // shared, []
        for k, literal in enumerate(address):
            factor = entries[first ^ 1 << k] // shared * pow(constant // shared, -1, rest) % rest
            factors.append((literal ^ 1, 0) if literal == control else (literal, factor))
        product = powered(modulus, constant, factors)
        wrong, fact = tabulate(frame, table - product, leaves, modulus)
        if wrong:
            raise left_over(wrong, "a table does not hold the products of some factors")

        # A bit of the address may be the OR of several, if its factor is its own square.
        for literal, factor in factors:
            if literal >> 1 > self._graph.inputs:
                flag, factors = (
                    powered(modulus, 1, [(literal, factor)]),
                    [x for x in factors if x[0] != literal],
                )
                bits, same = self._spread(literal, factor, rest)
                others = powered(modulus, 1, factors) * constant
                before, after = (gather(self._graph, others * x, modulus) for x in (flag, bits))
                fact = combine([(1, fact), (-1, before[1]), (others, same), (1, after[1])], modulus)
                factors += _factors_in(bits)
        return fact

    def _spread(self, literal: int, factor: int, modulus: int) -> tuple[Quantity, Fact]:
        """Return the product with this factor for each bit of an OR, which equals the OR's own."""
        own, nodes = powered(self._modulus, 1, [(literal, factor)]), self._graph.nodes
        if not literal & 1 or nodes[literal >> 1, KIND] != AND:
            return own, nothing(self._graph)
        sides = [int(nodes[literal >> 1, side]) ^ 1 for side in (LEFT, RIGHT)]
        u, v = (powered(self._modulus, 1, [(x, factor)]) for x in sides)
        wrong, split = tabulate(self._frame, own - u * v, [x >> 1 for x in sides], modulus)
        if wrong:
            raise Stalled("a table is not addressed by bits of the exponents")
        (first, is_u), (second, is_v) = (self._spread(x, factor, modulus) for x in sides)
        found, both = gather(self._graph, first * second, self._modulus)
        return found, combine([(1, split), (v, is_u), (first, is_v), (1, both)])


def _factors_in(product: Quantity) -> list[tuple[int, int]]:
    return [pair for x in product.variables if isinstance(x, Powered) for pair in x.factors.items()]
