"""Following a power whose argument is scaled, with one case for each place of its top bit.

Two lemmas say what the shifts do in each case. The formula between them is used as any other is.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial

import numpy as np
from numpy.typing import NDArray

from .....jobs.formulas.taylor import Function
from .....jobs.programs.bounding import only
from .....jobs.programs.scaling import Scaling
from .....support import limits
from ...kernel.bounding import bound
from ...kernel.facts import Fact, absurd, case, combine, meet
from ...kernel.frames import Frame
from ...kernel.quantities import Quantity, between, bit, word
from ...kernel.tracing.stretch import Stretch
from ...stall import Stalled
from ..deducing import added, is_true, less, on_grid, restated, scaled
from ..extremes import function_range
from ..hints import Hint, literals_on
from ..lemmas import Lemmas, new_frame
from .cases import NOT_AS_HINTED, by_cases
from .values import Shift, WordFacts

_SERIES_TERMS = 12  # as for a narrow formula; a power is monotonic, so few are needed


def follow_shift(frame: Frame, lemmas: Lemmas, hint: Hint, gates: Stretch) -> Shift:
    """Trace a block that normalises a word, or one that shifts a result."""
    qubits, flags = (hint.qubits(name, gates.program) for name in ("word", "by"))
    scaling = Scaling(*map(int, str(hint.fields["scaling"]).split("/")))
    is_first = hint.kind == "normalise"

    def prove(free: NDArray[np.intp]) -> tuple[Frame, list[Fact]]:
        lemma = new_frame(frame, gates, sorted(free))
        before = literals_on(lemma, qubits)
        lemma.follow(len(gates))
        cases = _normalised if is_first else _shifted
        found = cases(lemma, before, literals_on(lemma, qubits), literals_on(lemma, flags), scaling)
        return lemma, [fact for facts in found for fact in facts]

    lemma, beside = lemmas.about(frame, gates, [qubits, flags], prove, hint.kind, scaling)
    instance, size = frame.follow_as(lemma.frame, gates, beside), 2 + len(flags) if is_first else 1
    facts = [lemma.facts[k : k + size] for k in range(0, len(lemma.facts), size)]
    return Shift(instance, facts, literals_on(frame, flags))


def _normalised(
    lemma: Frame, before: list[int], after: list[int], flags: list[int], scaling: Scaling
) -> Iterator[list[Fact]]:
    """Yield facts for each count of zeros on top.

    They are that the word less its shift is 0, a bound, and the value of each flag.
    """
    own = [word(after), word(before), *map(bit, flags)]
    known = [bound(lemma.graph, Quantity())] * len(own)  # each quantity less a simpler one is 0
    for zeros, literal in enumerate(before[::-1][: scaling.step * (scaling.most + 1)]):
        j = zeros // scaling.step
        new, old, *rest = (
            _further(lemma, *pair, [literal]) for pair in zip(own, known, strict=True)
        )
        moved = less(new, scaled(old, 1 << scaling.step * j))
        yield [
            restated(moved, own[0] - own[1] * (1 << scaling.step * j)),
            restated(old, own[1]),
            *(restated(fact, own[2 + k] - (j >> k & 1)) for k, fact in enumerate(rest)),
        ]
        known = [_further(lemma, *pair, [literal ^ 1]) for pair in zip(own, known, strict=True)]


def _shifted(
    lemma: Frame, before: list[int], after: list[int], flags: list[int], scaling: Scaling
) -> Iterator[list[Fact]]:
    """Yield, for each value of the flags, that the word is the shift of what it was."""
    for j in range(scaling.most + 1):
        about = word(after) - word(before) * Fraction(2) ** (scaling.gain * j)
        literals = [flag ^ 1 ^ j >> k & 1 for k, flag in enumerate(flags)]
        yield [restated(_further(lemma, about, bound(lemma.graph, Quantity()), literals), about)]


def _further(lemma: Frame, value: Quantity, known: Fact, literals: Sequence[int]) -> Fact:
    """Go on from a fact that a quantity is a simpler one, to where more literals are true."""
    for literal in (literal for literal in literals if literal > 1):
        known = added(known, lemma.suppose(value - known.quantity, literal))
    return known


def by_places(facts: WordFacts, k: int, visit: Callable[[Fact, Fact], Fact]) -> Fact:
    """Join what `visit` finds in each case, from the excess of a word and a bound on its value."""
    planned, made, frame = facts.words[k], facts.made[k], facts.frame
    (base,), piece, application = planned.parts, planned.piece, made.application
    if not (piece and application) or len(made.shifts) != 2:
        raise Stalled(NOT_AS_HINTED)
    scaling, unit = Scaling(*map(int, planned.numbers[:3])), facts.words[base].layout.unit
    literals, (label,) = facts.made[base].literals[::-1], piece.labels
    about = word(literals[::-1]) - facts.quantities[base] * (1 / unit)
    excess = restated(scaled(facts.excess(base), 1 / unit), about)
    own = on_grid(added(scaled(facts.bounds.of(only(base)), 1 / unit), excess))
    assumptions = facts.goal.assumptions

    def at(zeros: int) -> Fact:
        j, (first, second) = zeros // scaling.step, made.shifts
        moved, span, *flags = first.where(zeros)
        factor = 1 << scaling.step * j
        ranges = {label: scaled(less(span, excess), factor)}
        near = application.excess(
            assumptions, {label: added(moved, scaled(excess, factor))}, ranges
        )
        (shift,) = second.where(j)
        for flag, known in zip(first.flags, flags, strict=True):
            shift = _without_condition(frame, shift, flag, known)
        weight = planned.layout.unit * (1 << scaling.place(j))
        total = added(scaled(shift, planned.layout.unit), scaled(near, weight))
        wanted = between(planned.numbers[3], 1 << limits.CONSTANT_BITS)
        function = Function(piece.tree, piece.labels[0], facts.job.precision, _SERIES_TERMS)
        size = function_range(assumptions, function, ranges, wanted, Fraction(1, 1 << 32))
        about = facts.held(k) - facts.quantities[k]
        return visit(restated(total, about), restated(scaled(size, weight), facts.quantities[k]))

    def from_place(zeros: int, is_one: bool = False) -> Fact:
        if is_one:
            return at(zeros - 1)
        if own.interval.low >= 1 << len(literals) - zeros:
            top = [(1 << len(literals) - 1 - k, x) for k, x in enumerate(literals[:zeros]) if x > 1]
            known = combine([(0, own), *((w, _value_where(frame, x, x ^ 1)) for w, x in top)])
            return meet(own, restated(known, own.quantity))
        return by_cases(literals[zeros], partial(from_place, zeros + 1))

    return from_place(0)


def _without_condition(frame: Frame, fact: Fact, flag: int, known: Fact) -> Fact:
    """Take a flag's literal out of those that a fact is given, by another that it is true."""
    for literal in {flag, flag ^ 1} & fact.given - {1}:
        both = less(known, _value_where(frame, flag, literal ^ 1))
        void = meet(both, bound(frame.graph, both.quantity))
        fact = case(literal, fact, absurd(void, fact.quantity))
    return fact


def _value_where(frame: Frame, flag: int, literal: int) -> Fact:
    """Return that a flag less its value is 0, given that it or its negation is true."""
    return scaled(is_true(frame, literal), 1 if literal == flag else -1)
