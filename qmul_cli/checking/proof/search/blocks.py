"""Walking a frame through its gates, with a lemma for each block that a hint marks.

A lemma is proved once for all blocks that have the same gates up to the names of their qubits.
These kinds of block are known here:

- `add` changes a register in place, and leaves every other qubit as it was.
- `product` leaves a word mod 2^its length, and scratch that a later mirror image clears. A `split`
  is the same for several words, none of which wraps round.
- `adder` adds one register to another, by any adder.
- `quotient` divides a word by an odd number that is known to divide it.
"""

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....circuit.rows import NONE
from ....support import limits, progress
from ....support.errors import whole
from ..kernel.bounding import Basis, bound
from ..kernel.facts import Fact, combine, meet
from ..kernel.frames import Frame, Instance
from ..kernel.quantities import Quantity, between, word
from ..kernel.tracing.graph import variables
from ..kernel.tracing.stretch import Stretch
from ..stall import Stalled
from . import answers, cuts
from .additions import zero_addends
from .deducing import added, exactly, less, lift, lifted, nothing, on_grid, restated, scaled
from .hints import Hint, blocks_in, literals_on, reading_hints, rows_before
from .lacking import not_zero
from .pieces import Piece
from .reading import read, read_word, settled_views, views_of
from .scratch import clear_scratch
from .substituting import Ledger

KINDS = ("add", "product", "split", "quotient", "adder")
_MOST_ROUNDS = 4  # of rewriting and then substituting; a third has never been needed
# An exact word is read mod a power of 2 that has so many more bits. Its polynomial's terms may be
# far larger than it is, as those of a Toom-Cook product are by a factor of up to 2^8.
_SPARE_BITS = 16


class Lemma(NamedTuple):
    """A frame that has run a block, some facts about it, and its qubits that no gate touches."""

    frame: Frame
    facts: list[Fact]
    beside: NDArray[np.intp]


class Lemmas:
    """The lemmas of one proof, by their gates and by what their qubits start as."""

    def __init__(self) -> None:
        self._known: dict[Hashable, Lemma] = {}
        self.ripples: dict[tuple[int, int, int], tuple[Frame, list[int], Fact]] = {}

    def about(
        self,
        frame: Frame,
        gates: Stretch,
        registers: Sequence[Sequence[int]],
        prove: Callable[[NDArray[np.intp]], tuple[Frame, list[Fact]]],
        *more: Hashable,
        free: Sequence[int] = (),
    ) -> tuple[Lemma, tuple[NDArray[np.intp], NDArray[np.intp]]]:
        """Return a lemma for these gates, and the pairs of its untouched qubits and ours.

        `prove` makes a new one from the qubits that need variables: those that may not be 0 now,
        and any that are `free`.
        """
        digest, touched = gates.pattern
        named = [qubit for register in registers for qubit in register]
        places = {qubit: k for k, qubit in enumerate(touched.tolist())} | {NONE: NONE}
        beside = np.array([*dict.fromkeys(q for q in named if q not in places)], np.intp)
        places |= {qubit: k for k, qubit in enumerate(beside.tolist(), len(touched))}
        qubits = np.concatenate([touched, beside])
        is_free = frame.ends[qubits] != 0
        is_free[[places[qubit] for qubit in free if places.get(qubit, NONE) != NONE]] = True
        key = digest, is_free.tobytes(), tuple(map(places.get, named)), *map(len, registers), *more
        if key not in self._known:
            self._known[key] = Lemma(*prove(qubits[is_free]), beside)
        return self._known[key], (self._known[key].beside, beside)


def new_frame(like: Frame, gates: Stretch, free: Sequence[int] | NDArray[np.intp]) -> Frame:
    """Return a frame with a variable on each of these qubits, in order, and 0 on the others."""
    return Frame(gates, variables(gates.program.wires, [*free]), like.graph.source)


def take_blocks(
    frame: Frame, rows: int, blocks: Sequence[Hint], take: Callable[[Hint, Stretch], None]
) -> None:
    """Run a frame's next rows. `take` runs each of the blocks, and the rest are traced."""
    gates, rest = frame.rest.split(rows)
    with progress.bar("proving: blocks", len(blocks), " blocks") as advance:
        for hint in blocks:
            own = hint.gates(gates)
            frame.follow(rows_before(frame, own))
            try:
                take(hint, own)
            except Stalled as stall:
                stall.inputs = []  # they are about the block's own inputs
                stall.origin = own.start if stall.origin is None else stall.origin
                raise
            advance(1)
    frame.follow(len(frame.rest) - len(rest))


class Walk:
    """It notes in `ledger` what each block makes.

    A walk that `forgets` gives the words of a product new variables, so that the algebra stops
    there. Its frame then cannot be settled. An `add` with no register of its own takes `register`.
    """

    def __init__(
        self,
        frame: Frame,
        hints: Sequence[Hint],
        lemmas: Lemmas,
        *,
        forgets: bool = False,
        register: Sequence[int] = (),
    ) -> None:
        self.frame, self.hints, self.lemmas, self.ledger = frame, hints, lemmas, Ledger(frame)
        self._forgets, self._register, self._program = forgets, register, frame.gates.program
        self._total: Fact | None = None  # a bound on the register that was last added to

    def has_blocks(self, gates: Stretch) -> bool:
        return any(hint.kind != "adder" for hint in blocks_in(self.hints, gates, KINDS))

    def through(self, rows: int) -> None:
        """Run the frame's next rows."""
        blocks = blocks_in(self.hints, self.frame.rest.split(rows)[0], KINDS)
        take_blocks(self.frame, rows, blocks, self._block)

    def _block(self, hint: Hint, gates: Stretch) -> None:
        if hint.kind == "add":
            register = hint.qubits("on", self._program) if "on" in hint.fields else self._register
            if hint.is_undone(gates) and hint.fields.get("zeros"):
                self._clear(hint, gates, register)
            else:
                self.add(hint, gates, register)
        elif hint.kind == "adder":
            self._adder(hint, gates)
        elif hint.is_undone(gates):
            self.frame.follow(len(gates))
        elif hint.kind == "quotient":
            self._quotient(hint, gates)
        else:
            self.product(hint, gates)

    def product(self, hint: Hint, gates: Stretch) -> list[Fact]:
        """Run a block that leaves words, and return a fact for each: the word less a polynomial."""
        registers = hint.registers("word", self._program)
        with reading_hints():
            guard = whole("guard", hint.fields.get("guard", 0), 0, len(registers[0]) - 1)

        def prove(free: NDArray[np.intp]) -> tuple[Frame, list[Fact]]:
            inner = Walk(
                new_frame(self.frame, gates, sorted(free)), hint.children, self.lemmas, forgets=True
            )
            inner.through(len(gates))
            words = (literals_on(inner.frame, qubits) for qubits in registers)
            if hint.kind == "split":
                return inner.frame, [*map(inner.exact_value, words)]
            facts = [_above_guard(inner.value(word(x), x, len(x)), x, guard) for x in words]
            return inner.frame, [lifted(fact) or fact for fact in facts]

        lemma, beside = self.lemmas.about(self.frame, gates, registers, prove, hint.kind, guard)
        before = self.frame.ends[gates.qubits] >> 1
        instance = self._run(lemma, gates, beside)
        facts = [instance.export(fact) for fact in lemma.facts]
        for qubits, fact in zip(registers, facts, strict=True):
            nodes = np.setdiff1d(np.array(literals_on(self.frame, qubits), int) >> 1, before)
            self.ledger.note(nodes.tolist(), fact)
        return facts

    def _run(
        self, lemma: Lemma, gates: Stretch, beside: tuple[NDArray[np.intp], NDArray[np.intp]]
    ) -> Instance:
        run = self.frame.skip_as if self._forgets else self.frame.follow_as
        return run(lemma.frame, gates, beside)

    def value(
        self, value: Quantity, literals: Sequence[int], bits: int, *, signed: bool = False
    ) -> Fact:
        """Return that a sum of literals, less a polynomial in the first inputs, is 0 mod 2^bits."""
        if not self.ledger.made and not signed:
            return read(views_of(self.frame, literals), value, bits)
        fact = nothing(self.frame.graph)
        # A fact may bring in bits that are no inputs, such as one that a block has handed on.
        for _ in range(_MOST_ROUNDS):
            rest = value - fact.quantity
            fact = added(fact, read_word(self.frame, literals, _among(rest, literals), bits))
            fact = added(fact, self.ledger.reduced(value - fact.quantity, 1 << bits, signed=signed))
            inputs, rest = self.frame.graph.inputs, value - fact.quantity
            if not (literals := [2 * x[0] for x in rest.terms if len(x) == 1 and x[0] > inputs]):
                break
        return fact

    def exact_value(self, literals: Sequence[int]) -> Fact:
        return lift(self.value(word(literals), literals, len(literals) + _SPARE_BITS, signed=True))

    def _quotient(self, hint: Hint, gates: Stretch) -> None:
        """Follow an exact division.

        If 3y = x mod 2^k, and x = 3c for a polynomial c, then y = c mod 2^k; and so y = c.
        """
        with reading_hints():
            divisor = whole("divisor", hint.fields["by"], 1, 1 << limits.TABLE_BITS)
        source, target = (hint.qubits(name, self._program) for name in ("of", "word"))

        def prove(free: NDArray[np.intp]) -> tuple[Frame, list[Fact]]:
            frame = new_frame(self.frame, gates, sorted(free))
            old = literals_on(frame, source)
            frame.follow(len(gates))
            new = literals_on(frame, target)
            return frame, [_divides(frame, old, new, divisor)]

        lemma, beside = self.lemmas.about(self.frame, gates, [source, target], prove, divisor)
        old = literals_on(self.frame, source)
        whole_value = self.exact_value(old)
        fact = self._run(lemma, gates, beside).export(lemma.facts[0])
        new, modulus = literals_on(self.frame, target), 1 << len(target)

        multiple = added(fact, whole_value)
        about = multiple.quantity * Fraction(1, divisor)
        if about.step.denominator > 1 or divisor % 2 == 0:
            raise Stalled("a word is not seen to be a multiple of its divisor", gates.start)
        congruence = combine([(pow(divisor, -1, modulus), multiple)], modulus)
        congruence = restated(congruence, about, Basis.SYMBOLS)
        reach = added(bound(fact.graph, fact.quantity, Basis.SYMBOLS), whole_value)
        exact = lift(congruence, scaled(reach, Fraction(1, divisor)), gates.start)
        self.ledger.note({x >> 1 for x in new} - {x >> 1 for x in old}, exact)

    def _adder(self, hint: Hint, gates: Stretch) -> None:
        """Prove a fast adder alone, and put the nodes of a ripple adder in its place.

        A fast adder erases its carries by another route than made them. So its ancillas would seem
        dirty, and spoil the next one.
        """
        frame, sign = self.frame, -1 if hint.is_undone(gates) else 1
        addend, target = (hint.qubits(name, self._program) for name in ("of", "on"))
        inputs = literals_on(frame, [*addend, *target])
        fact = Walk(frame, (), self.lemmas).add(None, gates, target, wraps=True, free=addend)
        if (key := (len(addend), len(target), sign)) not in self.lemmas.ripples:
            self.lemmas.ripples[key] = ripple_adder(frame, *key)
        lemma, made, is_sum = self.lemmas.ripples[key]
        instance, own = frame.copy_of(lemma, inputs), literals_on(frame, target)
        plain = [*map(instance.image, made)]
        same = exactly(
            less(fact, instance.export(is_sum)), word(own) - word(plain), "an adder does not add"
        )
        frame.equate(same, own, plain, target)

    def _clear(self, hint: Hint, gates: Stretch, register: Sequence[int]) -> None:
        """Follow the mirror image of a block, which must find what that block makes."""
        frame, count = self.frame, len(self.ledger.made)
        clear_scratch(frame, np.setdiff1d(gates.qubits, register))
        held = literals_on(frame, register)
        with frame.undoing(len(gates), register):
            self.add(hint, frame.rest, register)
            again, reason = literals_on(frame, register), "a mirror image does not find its word"
            same = self.ledger.is_zero(word(again) - word(held), 1 << len(held), again, reason)
            frame.equate(same, again, held, register)
        del self.ledger.made[count:]

    def add(
        self,
        hint: Hint | None,
        gates: Stretch,
        register: Sequence[int],
        *,
        wraps: bool = False,
        free: Sequence[int] = (),
    ) -> Fact:
        """Run a block that changes a register in place, and return a fact about the changed bits.

        Their new word, less their old word and a polynomial, is 0.

        The fact is scaled to the places that those bits have in the register. It has no modulus
        where the sum is seen to fit, unless the caller says that it `wraps` round.
        """
        frame = self.frame
        if not len(touched := np.flatnonzero(_are_among(register, gates.qubits))):
            frame.follow(len(gates))
            return nothing(frame.graph)
        children = hint.children if hint else []
        low, high = (0, len(register)) if children else (int(touched[0]), int(touched[-1]) + 1)
        qubits, old = [*register[low:high]], literals_on(frame, register)
        inverse = bool(hint and hint.is_undone(gates) and hint.fields.get("scales"))
        own = gates.inverse() if inverse else gates

        def prove(free: NDArray[np.intp]) -> tuple[Frame, list[Fact]]:
            held, used = (
                [q for q in free.tolist() if q not in qubits],
                [q for q in qubits if q in free],
            )
            if children:
                return _with_children(
                    new_frame(frame, own, held + used), children, self.lemmas, qubits
                )
            if used and used != qubits:
                with suppress(Stalled):  # an adder is plainer if even its zeros are variables
                    return prove_tile(frame, own, held, qubits, qubits, only_adds=True)
            return prove_tile(frame, own, held, used, qubits)

        free = [*qubits, *free] if inverse or wraps else []
        try:
            lemma, beside = self.lemmas.about(frame, own, [qubits], prove, "add", free=free)
        except Stalled:
            # A product is plainer if even the zeros of a constant factor are variables.
            has_ones = (frame.ends[own.qubits] == 1).any()
            if children or not has_ones or not (zeros := zero_addends(own, frame.ends)):
                raise
            free = [*free, *zeros]
            lemma, beside = self.lemmas.about(frame, own, [qubits], prove, "add", free=free)
        known = frame.graph.size
        fact = frame.skip_as(lemma.frame, gates, beside, inverse=inverse).export(lemma.facts[0])
        new = literals_on(frame, register)
        if new == old:
            return nothing(frame.graph)
        changed = next(k for k, x in enumerate(new) if x != old[k])
        if not wraps:
            fact = self._without_wrapping(fact, old, new, changed)
        fact = scaled(fact, 1 << changed)
        self.ledger.note([x >> 1 for x in new if x >> 1 >= known], fact)
        return fact

    def _without_wrapping(self, fact: Fact, old: list[int], new: list[int], low: int) -> Fact:
        """Lift the fact about an addition, if the register's total so far leaves room for it."""
        graph, total, self._total = fact.graph, self._total, None
        if total is None or total.quantity != word(old):
            if old[-1]:
                return fact
            total = bound(graph, word(old), Basis.SYMBOLS)
        high = low + int(fact.modulus).bit_length() - 1
        before, after = word(old[low:high]), word(new[low:high])
        gain = bound(graph, after - before - fact.quantity, Basis.SYMBOLS)
        if gain.interval.high >= fact.modulus:
            return fact
        part = meet(
            bound(graph, before, Basis.SYMBOLS),
            scaled(restated(total, before * (1 << low)), Fraction(1, 1 << low)),
        )
        if not (exact := lifted(fact, less(bound(graph, after, Basis.SYMBOLS), added(part, gain)))):
            return fact
        self._total = restated(
            combine([(1, total), (1 << low, exact), (1 << low, gain)]), word(new)
        )
        self.ledger.bounds = {
            x: known for x, known in self.ledger.bounds.items() if known is not total
        }
        self.ledger.bounds[tuple(new)] = self._total
        return exact


def _are_among(qubits: Sequence[int], others: NDArray[np.intp]) -> list[bool]:
    """Return np.isin of them, which is itself slow on the few qubits of a row."""
    known = set(others.tolist())
    return [qubit in known for qubit in qubits]


def _among(value: Quantity, literals: Sequence[int]) -> Quantity:
    """Return a sum of words as it is; or of a polynomial in bits, the multiples of these."""
    if min(value.variables, default=0) < 0:
        return value
    return Quantity(((x >> 1,), value.terms.get((x >> 1,), 0)) for x in literals)


def ripple_adder(like: Frame, addend: int, target: int, sign: int) -> tuple[Frame, list[int], Fact]:
    """Return a lemma of no gates with the nodes of a ripple adder, or for sign -1 a subtractor.

    The bits that it makes come with it, and the fact that they are the sum.
    """
    frame = Frame(
        like.gates.split(0)[0],
        variables(addend + target, range(addend + target)),
        like.graph.source,
    )
    graph, carry, made = frame.graph, 0, []
    addends, targets = frame.start[:addend].tolist(), frame.start[addend:].tolist()
    for k, old in enumerate(targets):
        change = int(graph.xors([addends[k] if k < addend else 0], [carry])[0])
        new = int(graph.xors([old], [change])[0])
        made.append(new)
        smaller = old if sign > 0 else new
        if k >= addend or not k:  # a half adder
            carry = int(graph.ands([change], [smaller])[0])
        else:
            carry = int(
                graph.xors([carry], graph.ands([change], graph.xors([smaller], [carry])))[0]
            )
    value = word(made) - word(targets) - word(addends) * sign
    fact = read(views_of(frame, [*made, *targets, *addends]), value, target)
    return frame, made, exactly(fact, value, "a ripple adder does not add")


def _above_guard(fact: Fact, literals: list[int], guard: int) -> Fact:
    """Drop a word's lowest bits, where its polynomial is a constant mod 2^guard."""
    if not guard:
        return fact
    rest, scale = word(literals) - fact.quantity, Fraction(1, 1 << guard)
    about = word(literals[guard:]) - (rest - rest.constant % (1 << guard)) * scale
    found = on_grid(restated(scaled(fact, scale), about))
    if not found.is_exact:
        raise not_zero(found, "the lowest bits of a sum are not constant")
    return found


def _divides(frame: Frame, old: list[int], new: list[int], divisor: int) -> Fact:
    value = word(new) * divisor - word(old)
    fact = read(views_of(frame, [*old, *new]), value, len(new))
    return exactly(fact, value, "a word is not the quotient that its hint says")


def finished(
    frame: Frame, hints: Sequence[Hint], lemmas: Lemmas, register: Sequence[int]
) -> tuple[Walk, Instance | None]:
    """Run all of a frame's gates. Return a walk in which a register can be read as a polynomial.

    Where products must be forgotten for that, it is a lemma's walk, and its instance comes too.
    """
    gates = frame.rest
    blocks = blocks_in(hints, gates, KINDS)
    is_nested = any(x.kind != "add" and x.children for x in blocks)
    forgets = is_nested or {x.kind for x in blocks} == {"product"}
    own = Frame(gates, frame.start, frame.graph.source) if forgets else frame
    walk = Walk(own, hints, lemmas, forgets=forgets, register=register)
    walk.through(len(gates))
    if not forgets:
        return walk, None
    untouched = np.setdiff1d(np.flatnonzero(frame.start), gates.qubits)
    return walk, frame.follow_as(own, gates, (untouched, untouched))


def gain_of(
    walk: Walk, instance: Instance | None, start: Sequence[int], end: Sequence[int]
) -> Fact:
    """Return that a word at the `end`, less one at the `start` and a polynomial, is 0.

    That holds mod 2^k, where the word has k qubits.
    """
    old, new = walk.frame.start[[*start]].tolist(), literals_on(walk.frame, end)
    fact = walk.value(word(new) - word(old), [*old, *new], len(new))
    return instance.export(fact) if instance else fact


def _with_children(
    frame: Frame, hints: Sequence[Hint], lemmas: Lemmas, register: list[int]
) -> tuple[Frame, list[Fact]]:
    walk, instance = finished(frame, hints, lemmas, register)
    low = next((k for k, q in enumerate(register) if frame.start[q] != frame.ends[q]), 0)
    fact = gain_of(walk, instance, register[low:], register[low:])
    frame.settle(restoring(frame, register), answers)
    return frame, [fact]


def restoring(frame: Frame, register: Sequence[int]) -> NDArray[np.int32]:
    """Return the ends of a block that changes this register and no other qubit."""
    wanted = frame.start.copy()
    wanted[[*register]] = frame.ends[[*register]]
    return wanted


def prove_tile(
    like: Frame,
    gates: Stretch,
    held: list[int],
    used: list[int],
    register: list[int],
    *,
    only_adds: bool = False,
) -> tuple[Frame, list[Fact]]:
    """Prove a block with no hints inside, from variables on the `held` and the `used` qubits."""
    if rows := cuts.look_up_rows(gates, held, used):
        with suppress(Stalled):
            return _looked_up(new_frame(like, gates, held + used), rows, register)
    frame = new_frame(like, gates, held + used)
    frame.follow(len(gates))
    before, after = frame.start[register], frame.ends[register]
    high = int(np.flatnonzero(before | after).max(initial=0)) + 1
    low = int(np.flatnonzero(before != after).min(initial=high - 1))
    qubits, old = register[low:high], before[low:high].tolist()
    if any(changes := cuts.erased_by_subtraction(frame.graph, frame.start, frame.ends, qubits)):
        again = frame.graph.xors(before[low:high], np.array(changes, np.int32)).tolist()
        value = word(again) - word(old)
        same = read(views_of(frame, [*again, *old]), value, len(old))
        frame.equate(exactly(same, value, "an old value is not erased"), again, old)
    new = frame.ends[qubits].tolist()

    def check(fact: Fact) -> None:
        rest = word(new) - word(old) - fact.quantity
        if only_adds and max(rest.variables, default=0) > len(held):
            raise Stalled("a tile does more than add to the result", gates.start)

    span = between(*cuts.span_of_gain(frame.graph, old, new))
    view = frame.settle(restoring(frame, register), answers, [*new, *old])
    return frame, [
        read(settled_views(view), word(new) - word(old), len(new), span=span, check=check)
    ]


def _looked_up(frame: Frame, rows: int, register: list[int]) -> tuple[Frame, list[Fact]]:
    """Prove a block that looks up a table's entry and adds it."""
    piece = Piece(frame, rows, len(frame.rest), Frame.follow)
    low = next((k for k, q in enumerate(register) if frame.start[q] != frame.ends[q]), 0)
    fact = piece.value(piece.on(register[low:]))
    fact = added(fact, piece.polynomial(fact, int(fact.modulus), limits.TABLE_BITS))
    gain = word(literals_on(frame, register[low:])) - word(frame.start[register[low:]].tolist())
    rest = Quantity(
        (x, w % fact.modulus) for x, w in Quantity((gain - fact.quantity).bit_terms()).terms.items()
    )
    frame.settle(restoring(frame, register), answers)
    return frame, [restated(fact, gain - rest)]
