"""Walking a frame through its gates, with a lemma for each block that a hint marks.

A lemma is proved once for all blocks that have the same gates up to the names of their qubits.
These kinds of block are known here, and in_place.py and products.py follow them:

- `add` changes a register in place, and leaves every other qubit as it was.
- `product` leaves a word mod 2^its length, and scratch that a later mirror image clears. A `split`
  is the same for several words, none of which wraps round.
- `part` is a smaller product inside one, and leaves bits that later gates add up.
- `adder` adds one register to another, by any adder.
- `quotient` divides a word by an odd number that is known to divide it.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ....circuit.rows import CCX
from ....circuit.steps import TABLE, undone_name
from ....support import progress
from ..kernel.facts import Fact
from ..kernel.frames import Frame
from ..kernel.quantities import Quantity, word
from ..kernel.tracing.gates import instructions
from ..kernel.tracing.stretch import Stretch
from ..stall import Stalled
from .deducing import added, lift, nothing
from .hints import Hint, blocks_in, literals_on, rows_before, steps_of
from .in_place import follow_adder, follow_addition, follow_clearing
from .lemmas import Lemmas, new_frame
from .products import follow_part, follow_product, follow_quotient
from .reading import read, read_word, views_of
from .scratch import restore_literals
from .substituting import Ledger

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
        self.forgets, self.register, self.program = forgets, register, frame.gates.program
        self.additions: list[Fact] = []  # the fact for each `add` block
        self._loaded: dict[str, list[int]] = defaultdict(list)  # each table's literals, backwards

    def another(
        self,
        frame: Frame,
        hints: Sequence[Hint],
        *,
        forgets: bool = False,
        register: Sequence[int] = (),
    ) -> "Walk":
        """Return a new walk that shares this one's lemmas."""
        return Walk(frame, hints, self.lemmas, forgets=forgets, register=register)

    def has_blocks(self, gates: Stretch) -> bool:
        return any(hint.kind != "adder" for hint in self.blocks_in(gates))

    def blocks_in(self, gates: Stretch) -> list[Hint]:
        return blocks_in(self.hints, gates, KINDS)

    def through(self, rows: int) -> None:
        """Run the frame's next rows."""
        blocks = self.blocks_in(self.frame.rest.split(rows)[0])
        take_blocks(self.frame, rows, blocks, self._block)

    def through_tables(self, rows: int) -> None:
        """Run the frame's next rows, among which there may be measured tables.

        Backwards, such a table is loaded by the gates that repair its phases, and cleared by those
        that load it. Those do not cancel as they stand, so checks must say that they agree. And
        bits that are loaded a second time may come by other gates, so they get their old literals.
        """
        frame = self.frame
        gates, rest = frame.rest.split(rows)
        if rows and gates.backwards and self.program.checks:
            names = dict(self.program.steps)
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
            register = hint.qubits("on", self.program) if "on" in hint.fields else self.register
            if hint.is_undone(gates) and hint.fields.get("zeros"):
                follow_clearing(self, hint, gates, register)
            else:
                self.additions.append(follow_addition(self, hint, gates, register))
        elif hint.kind == "adder":
            follow_adder(self, hint, gates)
        elif hint.is_undone(gates):
            self.frame.follow(len(gates))
        elif hint.kind == "quotient":
            follow_quotient(self, hint, gates)
        elif hint.kind == "part":
            follow_part(self, hint, gates)
        else:
            follow_product(self, hint, gates)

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


def _targets_of(gates: Stretch) -> NDArray[np.intp]:
    """Return the qubits that some gates may flip."""
    flips = np.concatenate([rows[rows[:, 0] <= CCX] for rows, _ in instructions(gates)])
    return np.intersect1d(flips[np.arange(len(flips)), flips[:, 0] + 1], gates.qubits)


def _among(value: Quantity, literals: Sequence[int]) -> Quantity:
    """Return a sum of words as it is; or of a polynomial in bits, the multiples of these."""
    if min(value.variables, default=0) < 0:
        return value
    return Quantity(((x >> 1,), value.terms.get((x >> 1,), 0)) for x in literals)
