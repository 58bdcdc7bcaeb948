"""Walking a frame through its gates, with a lemma for each block that a hint marks.

A lemma is proved once for all blocks that have the same gates up to the names of their qubits.
These kinds of block are known here:

- `add` changes a register in place, and leaves every other qubit as it was.
- `product` leaves a word mod 2^its length, and scratch that a later mirror image clears. A `split`
  is the same for several words, none of which wraps round.
- `adder` adds one register to another, by any adder.
- `quotient` divides a word by an odd number that is known to divide it.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ....circuit.rows import CCX
from ....circuit.steps import TABLE, undone_name
from ....support import limits, progress
from ....support.arguments import whole
from ..kernel.bounding import Basis, bound
from ..kernel.facts import Fact, combine, meet
from ..kernel.frames import Frame, Instance, Qubits
from ..kernel.quantities import Quantity, word
from ..kernel.tracing.gates import instructions
from ..kernel.tracing.stretch import Stretch
from ..stall import Stalled
from . import answers, cuts
from .additions import zero_addends
from .deducing import added, exactly, less, lift, lifted, nothing, on_grid, restated, scaled
from .hints import Hint, blocks_in, literals_on, reading_hints, rows_before, steps_of
from .lacking import not_zero
from .lemmas import Lemmas, new_frame
from .limbs import without_narrow_words
from .loose_bits import LooseBits, in_words
from .reading import read, read_word, views_of
from .ripple_adder import ripple_adder
from .scratch import clear_scratch, restore_literals
from .substituting import Ledger, RunningTotal
from .tiles import prove_tile, restoring

KINDS = ("add", "product", "split", "part", "quotient", "adder")
_MOST_ROUNDS = 4  # of rewriting and then substituting; a third has never been needed
# An exact word is read mod a power of 2 that has so many more bits. Its polynomial's terms may be
# far larger than it is, as those of a Toom-Cook product are by a factor of up to 2^8.
_SPARE_BITS = 16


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
        self.additions: list[Fact] = []  # what `add` has said of each block of that kind
        self._loaded: dict[str, list[int]] = defaultdict(list)  # each table's literals, backwards

    def has_blocks(self, gates: Stretch) -> bool:
        return any(hint.kind != "adder" for hint in blocks_in(self.hints, gates, KINDS))

    def through(self, rows: int) -> None:
        """Run the frame's next rows."""
        blocks = blocks_in(self.hints, self.frame.rest.split(rows)[0], KINDS)
        take_blocks(self.frame, rows, blocks, self._block)

    def through_tables(self, rows: int) -> None:
        """Run the frame's next rows, among which there may be measured tables.

        Backwards, such a table is loaded by the gates that repair its phases, and cleared by those
        that load it. Those do not cancel as they stand, so checks must say that they agree. And
        bits that are loaded a second time may come by other gates, so they get their old literals.
        """
        frame = self.frame
        gates, rest = frame.rest.split(rows)
        if rows and gates.backwards and self._program.checks:
            names = dict(self._program.steps)
            for step in steps_of(gates):
                if not (name := names.get(step.start, "")).endswith(TABLE):
                    continue
                self.through(rows_before(frame, step))
                targets = _targets_of(step)
                if name.startswith(undone_name("")):
                    self.through(len(step))
                    restore_literals(frame, targets, self._loaded[name])
                    self._loaded[name] += frame.ends[targets].tolist()
                else:
                    with frame.undoing(len(step), targets):
                        frame.follow(len(step))
        self.through(len(frame.rest) - len(rest))

    def _block(self, hint: Hint, gates: Stretch) -> None:
        if hint.kind == "add":
            register = hint.qubits("on", self._program) if "on" in hint.fields else self._register
            if hint.is_undone(gates) and hint.fields.get("zeros"):
                self._clear(hint, gates, register)
            else:
                self.additions.append(self.add(hint, gates, register))
        elif hint.kind == "adder":
            self._adder(hint, gates)
        elif hint.is_undone(gates):
            self.frame.follow(len(gates))
        elif hint.kind == "quotient":
            self._quotient(hint, gates)
        elif hint.kind == "part":
            self._part(hint, gates)
        else:
            self.product(hint, gates)

    def product(self, hint: Hint, gates: Stretch) -> list[Fact]:
        """Run a block that leaves words, and return a fact for each: the word less a polynomial."""
        registers = hint.registers("word", self._program)
        with reading_hints():
            guard = whole("guard", hint.fields.get("guard", 0), 0, len(registers[0]) - 1)

        def prove(free: NDArray[np.intp]) -> tuple[Frame, list[Fact]]:
            start = new_frame(self.frame, gates, sorted(free)).start
            is_plain = hint.kind == "product" and not hint.children
            if is_plain and cuts.starts_early(gates, start, registers[0]):
                with suppress(Stalled):
                    if tiles := cuts.tiles_in(gates, start, registers[0]):
                        return prove_by(tiles, free)
            return prove_by(hint.children, free)

        def prove_by(blocks: list[Hint], free: NDArray[np.intp]) -> tuple[Frame, list[Fact]]:
            own = new_frame(self.frame, gates, sorted(free))
            inner = Walk(own, blocks, self.lemmas, forgets=True, register=registers[0])
            limbs = self._operands(inner.frame, hint)
            inner.through(len(gates))
            words = (literals_on(inner.frame, qubits) for qubits in registers)
            if hint.kind == "split":
                return inner.frame, [in_words(inner.exact_value(x), limbs) for x in words]
            signed = bool(inner.ledger.made)  # which keeps its products of words whole
            facts = []
            for x in words:
                fact = _above_guard(inner.value(word(x), x, len(x), signed=signed), x, guard)
                facts.append(_lifted_if_it_fits(fact, x[guard:]))
            return inner.frame, facts

        lemma, beside = self.lemmas.about(self.frame, gates, registers, prove, hint.kind, guard)
        before = self.frame.ends[gates.qubits] >> 1
        instance = self._run(lemma.frame, gates, beside)
        facts = [instance.export(fact) for fact in lemma.facts]
        for qubits, fact in zip(registers, facts, strict=True):
            literals = literals_on(self.frame, qubits)
            nodes = np.setdiff1d(np.array(literals, int) >> 1, before).tolist()
            if hint.kind == "split" and "of" in hint.fields:
                self.ledger.note_operand(nodes, fact, word(literals))
            else:
                self.ledger.note(nodes, fact)
        return facts

    def _operands(self, frame: Frame, hint: Hint) -> list[list[int]]:
        """Return the literals of the words from which a split or a part starts, if it names any."""
        if hint.kind == "product" or "of" not in hint.fields:
            return []
        return [literals_on(frame, qubits) for qubits in hint.registers("of", self._program)]

    def _part(self, hint: Hint, gates: Stretch) -> None:
        """Run a block that leaves loose bits of a sum, whose weights show only in a remainder."""
        digest, touched = gates.pattern
        is_free = self.frame.ends[touched] != 0
        if (key := (digest, is_free.tobytes())) not in self.lemmas.parts:
            own = new_frame(self.frame, gates, sorted(touched[is_free]))
            operands = self._operands(own, hint)
            inner = Walk(own, hint.children, self.lemmas, forgets=True)
            inner.through(len(gates))
            self.lemmas.parts[key] = LooseBits(own, operands, partial(inner.value, signed=True))
        part = self.lemmas.parts[key]
        self.ledger.made.append(part.made_by(self._run(part.frame, gates)))

    def _run(
        self, lemma: Frame, gates: Stretch, beside: tuple[Qubits, Qubits] = ((), ())
    ) -> Instance:
        run = self.frame.skip_as if self._forgets else self.frame.follow_as
        return run(lemma, gates, beside)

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
        fact = self._run(lemma.frame, gates, beside).export(lemma.facts[0])
        new, modulus = literals_on(self.frame, target), 1 << len(target)

        multiple = added(fact, whole_value)
        if multiple.quantity.step % divisor:  # products of words may hide what cancels in bits
            value = Quantity((word(old) - whole_value.quantity).bit_terms())
            whole_value = restated(whole_value, word(old) - value)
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

    def sum(self, hint: Hint, gates: Stretch, qubits: list[int]) -> Fact:
        """Run a block that may leave scratch. Return that its word less a polynomial is 0 mod 2^k.

        The word is on these k qubits.
        """

        def prove(free: NDArray[np.intp]) -> tuple[Frame, list[Fact]]:
            frame = new_frame(self.frame, gates, sorted(free))
            Walk(frame, hint.children, self.lemmas).through(len(gates))
            literals = literals_on(frame, qubits)
            return frame, [read_word(frame, literals, word(literals), len(literals))]

        about = partial(self.lemmas.about, self.frame, gates, [qubits], prove, "sum")
        try:
            lemma, beside = about()
        except Stalled:
            # A sum in place is plainer if even the zeros among its old bits are variables.
            old = literals_on(self.frame, qubits)
            used = max((k for k, literal in enumerate(old) if literal), default=0)
            if all(old[:used]):
                raise
            lemma, beside = about(free=qubits[:used])
        return self.frame.follow_as(lemma.frame, gates, beside, self.through).export(lemma.facts[0])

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
        low, high = int(touched[0]), int(touched[-1]) + 1
        if any(child.kind == "add" for child in children):  # whose sums are known to fit
            low, high = 0, len(register)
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
            if used != qubits and (used or (hint and hint.is_undone(gates))):
                with suppress(Stalled):  # an adder is plainer if even its zeros are variables
                    return prove_tile(frame, own, held, qubits, qubits, only_adds=True)
            return prove_tile(frame, own, held, used, qubits)

        free = [*qubits, *free] if inverse or wraps else []
        try:
            lemma, beside = self.lemmas.about(frame, own, [qubits], prove, "add", free=free)
        except Stalled:
            # A product is plainer if even the zeros of a constant factor are variables.
            if children or not (frame.ends[own.qubits] == 1).any():
                raise
            if not (zeros := [q for q in zero_addends(own, frame.ends) if frame.ends[q] == 0]):
                raise
            free = [*free, *zeros]
            lemma, beside = self.lemmas.about(frame, own, [qubits], prove, "add", free=free)
        known = frame.graph.size
        fact = frame.skip_as(lemma.frame, gates, beside, inverse=inverse).export(lemma.facts[0])
        new = literals_on(frame, register)
        if new == old:
            return nothing(frame.graph)
        changed = next(k for k, x in enumerate(new) if x != old[k])
        if fact.modulus and not wraps:
            fact = self._without_wrapping(fact, old, new, changed)
        fact = scaled(fact, 1 << changed)
        self.ledger.note([x >> 1 for x in new if x >> 1 >= known], fact)
        return fact

    def _without_wrapping(self, fact: Fact, old: list[int], new: list[int], low: int) -> Fact:
        """Lift the fact about an addition, if the register's total so far leaves room for it."""
        graph, total = fact.graph, self.ledger.total
        if total is None or total.literals != old:
            if old[-1]:
                return fact
            total = RunningTotal(old, bound(graph, word(old), Basis.SYMBOLS))
        high = low + int(fact.modulus).bit_length() - 1
        before, after = word(old[low:high]), word(new[low:high])
        gain = bound(graph, after - before - fact.quantity, Basis.SYMBOLS)
        if gain.interval.high >= fact.modulus:
            return fact
        part = bound(graph, before, Basis.SYMBOLS)
        reach = part.interval + gain.interval
        if reach.low < 0 or reach.high >= fact.modulus:  # the total may bound these bits better
            known = restated(total.bound(), before * (1 << low))
            part = meet(part, scaled(known, Fraction(1, 1 << low)))
        if not (exact := lifted(fact, less(bound(graph, after, Basis.SYMBOLS), added(part, gain)))):
            return fact
        total.gains(new, [(1 << low, exact), (1 << low, gain)])
        self.ledger.keep_total(total)
        return exact


def _targets_of(gates: Stretch) -> NDArray[np.intp]:
    """Return the qubits that some gates may flip."""
    flips = np.concatenate([rows[rows[:, 0] <= CCX] for rows, _ in instructions(gates)])
    return np.intersect1d(flips[np.arange(len(flips)), flips[:, 0] + 1], gates.qubits)


def _are_among(qubits: Sequence[int], others: NDArray[np.intp]) -> list[bool]:
    """Return np.isin of them, which is itself slow on the few qubits of a row."""
    known = set(others.tolist())
    return [qubit in known for qubit in qubits]


def _among(value: Quantity, literals: Sequence[int]) -> Quantity:
    """Return a sum of words as it is; or of a polynomial in bits, the multiples of these."""
    if min(value.variables, default=0) < 0:
        return value
    return Quantity(((x >> 1,), value.terms.get((x >> 1,), 0)) for x in literals)


def _lifted_if_it_fits(fact: Fact, literals: list[int]) -> Fact:
    """Lift a fact about a word less a polynomial, if need be as a signed word and in bits."""
    if found := lifted(fact):
        return found
    value = without_narrow_words(fact.graph, word(literals) - fact.quantity)
    for signed in False, True:
        if found := lifted(restated(fact, word(literals, signed=signed) - value)):
            return found
    return fact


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
    walk: Walk,
    instance: Instance | None,
    start: Sequence[int],
    end: Sequence[int],
    *,
    signed: bool = False,
) -> Fact:
    """Return that a word at the `end`, less one at the `start` and a polynomial, is 0.

    That holds mod 2^k, where the word has k qubits. `signed` is as for `Ledger.reduced`.
    """
    old, new = walk.frame.start[[*start]].tolist(), literals_on(walk.frame, end)
    try:
        fact = walk.value(word(new) - word(old), [*old, *new], len(new), signed=signed)
    except Stalled:
        if any(old) or len(new) < 2 or new[-1] != new[-2]:
            raise
        fact = _sign_extended(walk, new)
    return instance.export(fact) if instance else fact


def _sign_extended(walk: Walk, literals: list[int]) -> Fact:
    """Read a word whose top bits are copies of a sign. Its sums wrap round at that sign."""
    short = [*literals]
    while short[-2:-1] == short[-1:]:
        short.pop()
    fact = walk.value(word(short), short, len(short), signed=True)
    value = word(short) - fact.quantity
    exact = lift(restated(fact, word(short, signed=True) - value))
    return restated(combine([(1, exact)], 1 << len(literals)), word(literals) - value)


def _with_children(
    frame: Frame, hints: Sequence[Hint], lemmas: Lemmas, register: list[int]
) -> tuple[Frame, list[Fact]]:
    walk, instance = finished(frame, hints, lemmas, register)
    low = next((k for k, q in enumerate(register) if frame.start[q] != frame.ends[q]), 0)
    fact = gain_of(walk, instance, register[low:], register[low:])
    frame.settle(restoring(frame, register), answers)
    return frame, [fact]
