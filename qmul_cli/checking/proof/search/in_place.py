"""Lemmas for the blocks that add to a register in place, and leave all else as it was."""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..kernel.bounding import Basis, bound
from ..kernel.facts import Fact, combine, meet
from ..kernel.frames import Frame, Instance
from ..kernel.quantities import word
from ..kernel.tracing.stretch import Stretch
from ..stall import Stalled
from . import answers
from .additions import zero_addends
from .deducing import added, exactly, less, lift, lifted, nothing, restated, scaled
from .hints import Hint, literals_on
from .lemmas import new_frame
from .ripple_adder import ripple_adder
from .scratch import clear_scratch
from .substituting import RunningTotal
from .tiles import prove_tile, restoring

if TYPE_CHECKING:
    from .blocks import Walk


def follow_addition(
    walk: "Walk",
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
    frame = walk.frame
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
            lemma = new_frame(frame, own, held + used)
            return _with_children(walk.another(lemma, children, register=qubits))
        if used != qubits and (used or (hint and hint.is_undone(gates))):
            with suppress(Stalled):  # an adder is plainer if even its zeros are variables
                return prove_tile(frame, own, held, qubits, qubits, only_adds=True)
        return prove_tile(frame, own, held, used, qubits)

    free = [*qubits, *free] if inverse or wraps else []
    if hint and "of" in hint.fields:
        free += (qubit for operand in hint.registers("of", walk.program) for qubit in operand)
    try:
        lemma, beside = walk.lemmas.about(frame, own, [qubits], prove, "add", free=free)
    except Stalled:
        # A product is plainer if even the zeros of a constant factor are variables.
        if children or not (frame.ends[own.qubits] == 1).any():
            raise
        if not (zeros := [q for q in zero_addends(own, frame.ends) if frame.ends[q] == 0]):
            raise
        free = [*free, *zeros]
        lemma, beside = walk.lemmas.about(frame, own, [qubits], prove, "add", free=free)
    known = frame.graph.size
    fact = frame.skip_as(lemma.frame, gates, beside, inverse=inverse).export(lemma.facts[0])
    new = literals_on(frame, register)
    if new == old:
        return nothing(frame.graph)
    changed = next(k for k, x in enumerate(new) if x != old[k])
    if fact.modulus and not wraps:
        fact = _without_wrapping(walk, fact, old, new, changed)
    fact = scaled(fact, 1 << changed)
    walk.ledger.note([x >> 1 for x in new if x >> 1 >= known], fact)
    return fact


def _without_wrapping(walk: "Walk", fact: Fact, old: list[int], new: list[int], low: int) -> Fact:
    """Lift the fact about an addition, if the register's total so far leaves room for it."""
    graph, total = fact.graph, walk.ledger.total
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
    walk.ledger.keep_total(total)
    return exact


def follow_clearing(walk: "Walk", hint: Hint, gates: Stretch, register: Sequence[int]) -> None:
    """Follow the mirror image of a block, which must find what that block makes."""
    frame, count = walk.frame, len(walk.ledger.made)
    clear_scratch(frame, np.setdiff1d(gates.qubits, register))
    held = literals_on(frame, register)
    with frame.undoing(len(gates), register):
        follow_addition(walk, hint, frame.rest, register)
        again, reason = literals_on(frame, register), "a mirror image does not find its word"
        same = walk.ledger.is_zero(word(again) - word(held), 1 << len(held), again, reason)
        frame.equate(same, again, held, register)
    del walk.ledger.made[count:]


def follow_adder(walk: "Walk", hint: Hint, gates: Stretch) -> None:
    """Prove a fast adder alone, and put the nodes of a ripple adder in its place.

    A fast adder erases its carries by another route than made them. So its ancillas would seem
    dirty, and spoil the next one.
    """
    frame, sign = walk.frame, -1 if hint.is_undone(gates) else 1
    addend, target = (hint.qubits(name, walk.program) for name in ("of", "on"))
    inputs = literals_on(frame, [*addend, *target])
    fact = follow_addition(walk.another(frame, ()), None, gates, target, wraps=True, free=addend)
    if (key := (len(addend), len(target), sign)) not in walk.lemmas.ripples:
        walk.lemmas.ripples[key] = ripple_adder(frame, *key)
    lemma, made, is_sum = walk.lemmas.ripples[key]
    instance, own = frame.copy_of(lemma, inputs), literals_on(frame, target)
    plain = [*map(instance.image, made)]
    same = exactly(
        less(fact, instance.export(is_sum)), word(own) - word(plain), "an adder does not add"
    )
    frame.equate(same, own, plain, target)


def _are_among(qubits: Sequence[int], others: NDArray[np.intp]) -> list[bool]:
    """Return np.isin of them, which is itself slow on the few qubits of a row."""
    known = set(others.tolist())
    return [qubit in known for qubit in qubits]


def finished(walk: "Walk") -> tuple["Walk", Instance | None]:
    """Run all of a new walk's gates. Return a walk that can read its register as a polynomial.

    Where products must be forgotten for that, it is a lemma's walk, and its instance comes too.
    """
    frame, gates = walk.frame, walk.frame.rest
    blocks = walk.blocks_in(gates)
    is_nested = any(x.kind != "add" and x.children for x in blocks)
    forgets = is_nested or {x.kind for x in blocks} == {"product"}
    if not forgets:
        walk.through(len(gates))
        return walk, None
    own = Frame(gates, frame.start, frame.graph.source)
    walk = walk.another(own, walk.hints, forgets=True, register=walk.register)
    walk.through(len(gates))
    untouched = np.setdiff1d(np.flatnonzero(frame.start), gates.qubits)
    return walk, frame.follow_as(own, gates, (untouched, untouched))


def gain_of(
    walk: "Walk",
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


def _sign_extended(walk: "Walk", literals: list[int]) -> Fact:
    """Read a word whose top bits are copies of a sign. Its sums wrap round at that sign."""
    short = [*literals]
    while short[-2:-1] == short[-1:]:
        short.pop()
    fact = walk.value(word(short), short, len(short), signed=True)
    value = word(short) - fact.quantity
    exact = lift(restated(fact, word(short, signed=True) - value))
    return restated(combine([(1, exact)], 1 << len(literals)), word(literals) - value)


def _with_children(walk: "Walk") -> tuple[Frame, list[Fact]]:
    frame, register = walk.frame, walk.register
    walk, instance = finished(walk)
    low = next((k for k, q in enumerate(register) if frame.start[q] != frame.ends[q]), 0)
    fact = gain_of(walk, instance, register[low:], register[low:])
    frame.settle(restoring(frame, register), answers)
    return frame, [fact]
