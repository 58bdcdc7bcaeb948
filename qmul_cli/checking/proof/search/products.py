"""Lemmas for the blocks that leave words and scratch: products, their parts and exact quotients."""

from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ....support import limits
from ....support.arguments import whole
from ..kernel.bounding import Basis, bound
from ..kernel.facts import Fact, combine
from ..kernel.frames import Frame, Instance, Qubits
from ..kernel.quantities import Quantity, word
from ..kernel.tracing.stretch import Stretch
from ..stall import Stalled
from . import cuts
from .deducing import added, exactly, lift, lifted, on_grid, restated, scaled
from .hints import Hint, literals_on, reading_hints
from .lacking import not_zero
from .lemmas import new_frame
from .limbs import without_narrow_words
from .loose_bits import LooseBits, in_words
from .reading import read, views_of

if TYPE_CHECKING:
    from .blocks import Walk


def follow_product(walk: "Walk", hint: Hint, gates: Stretch) -> list[Fact]:
    """Run a block that leaves words, and return a fact for each: the word less a polynomial."""
    registers = hint.registers("word", walk.program)
    with reading_hints():
        guard = whole("guard", hint.fields.get("guard", 0), 0, len(registers[0]) - 1)

    def prove(free: NDArray[np.intp]) -> tuple[Frame, list[Fact]]:
        if hint.kind == "product" and not hint.children:
            start = new_frame(walk.frame, gates, sorted(free)).start
            with suppress(Stalled):
                if tiles := cuts.alike_tiles(gates, start, registers[0]):
                    return prove_by(tiles, free)
        return prove_by(hint.children, free)

    def prove_by(blocks: list[Hint], free: NDArray[np.intp]) -> tuple[Frame, list[Fact]]:
        own = new_frame(walk.frame, gates, sorted(free))
        inner = walk.another(own, blocks, forgets=True, register=registers[0])
        limbs = _operands(walk, inner.frame, hint)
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

    lemma, beside = walk.lemmas.about(walk.frame, gates, registers, prove, hint.kind, guard)
    before = walk.frame.ends[gates.qubits] >> 1
    instance = _run(walk, lemma.frame, gates, beside)
    facts = [instance.export(fact) for fact in lemma.facts]
    for qubits, fact in zip(registers, facts, strict=True):
        literals = literals_on(walk.frame, qubits)
        nodes = np.setdiff1d(np.array(literals, int) >> 1, before).tolist()
        if hint.kind == "split" and "of" in hint.fields:
            walk.ledger.note_operand(nodes, fact, word(literals))
        else:
            walk.ledger.note(nodes, fact)
    return facts


def _operands(walk: "Walk", frame: Frame, hint: Hint) -> list[list[int]]:
    """Return the literals of the words from which a split or a part starts, if it names any."""
    if hint.kind == "product" or "of" not in hint.fields:
        return []
    return [literals_on(frame, qubits) for qubits in hint.registers("of", walk.program)]


def follow_part(walk: "Walk", hint: Hint, gates: Stretch) -> None:
    """Run a block that leaves loose bits of a sum, whose weights show only in a remainder."""
    digest, touched = gates.pattern
    is_free = walk.frame.ends[touched] != 0
    if (key := (digest, is_free.tobytes())) not in walk.lemmas.parts:
        own = new_frame(walk.frame, gates, sorted(touched[is_free]))
        operands = _operands(walk, own, hint)
        inner = walk.another(own, hint.children, forgets=True)
        inner.through(len(gates))
        walk.lemmas.parts[key] = LooseBits(own, operands, partial(inner.value, signed=True))
    part = walk.lemmas.parts[key]
    walk.ledger.made.append(part.made_by(_run(walk, part.frame, gates)))


def _run(
    walk: "Walk", lemma: Frame, gates: Stretch, beside: tuple[Qubits, Qubits] = ((), ())
) -> Instance:
    run = walk.frame.skip_as if walk.forgets else walk.frame.follow_as
    return run(lemma, gates, beside)


def follow_quotient(walk: "Walk", hint: Hint, gates: Stretch) -> None:
    """Follow an exact division.

    If 3y = x mod 2^k, and x = 3c for a polynomial c, then y = c mod 2^k; and so y = c.
    """
    with reading_hints():
        divisor = whole("divisor", hint.fields["by"], 1, 1 << limits.TABLE_BITS)
    source, target = (hint.qubits(name, walk.program) for name in ("of", "word"))

    def prove(free: NDArray[np.intp]) -> tuple[Frame, list[Fact]]:
        frame = new_frame(walk.frame, gates, sorted(free))
        old = literals_on(frame, source)
        frame.follow(len(gates))
        new = literals_on(frame, target)
        return frame, [_divides(frame, old, new, divisor)]

    lemma, beside = walk.lemmas.about(walk.frame, gates, [source, target], prove, divisor)
    old = literals_on(walk.frame, source)
    whole_value = walk.exact_value(old)
    fact = _run(walk, lemma.frame, gates, beside).export(lemma.facts[0])
    new, modulus = literals_on(walk.frame, target), 1 << len(target)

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
    walk.ledger.note({x >> 1 for x in new} - {x >> 1 for x in old}, exact)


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
