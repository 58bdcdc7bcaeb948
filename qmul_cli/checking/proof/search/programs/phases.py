"""The argument for a program's angles: each statement's phase, and then all of them together."""

import itertools
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from .....jobs.programs.bounding import only
from .....jobs.programs.program import ProgramJob
from .....jobs.programs.statements import Statement, qubit_of, register_of
from .....jobs.programs.words import SCALED, TABULATED, PlannedWord
from ....simulation.taps import TURN_BITS
from ...kernel.bounding import Basis, bound
from ...kernel.enumerating import Numbers, tabulate
from ...kernel.facts import Fact, combine
from ...kernel.frames import Frame
from ...kernel.programs.goals import ProgramGoal
from ...kernel.quantities import Quantity, quantity
from ...kernel.tracing.graph import AND, KIND, LEFT, RIGHT
from ...kernel.tracing.stretch import Stretch
from .. import answers
from ..deducing import added, centred, nothing, restated, scaled
from ..hints import Hint, literals_on
from ..renaming import as_variables
from .angles import TapReader, gap_of, size_of
from .cases import by_cases, given
from .scaling import by_places
from .values import WordFacts

# The taps that are tabulated at once. Each takes a row of Python's integers, of up to 128 kB.
_TAPS_AT_ONCE = 256
# A guess is only tried, so these keep guessing far cheaper than a proof.
_SUSPECTS, _LONGEST_CHAIN = 32, 1000

# From a bound on a statement's phase less its angle, and one on that angle, to a conclusion.
Visit = Callable[[Fact, Fact | None], Fact]


class _Angle(NamedTuple):
    """`each` visits a statement's cases. Its phase is less the global phase `constant`."""

    each: Callable[[Visit], Fact]
    constant: Fraction


class _Turn(NamedTuple):
    """A statement's `phase` should be its right side, `value`.

    Where `literal` is false, it should be the negative of that. `about` is the difference, and
    `read` says what the gates have made the phase.
    """

    phase: Quantity
    value: Quantity
    literal: int
    about: Quantity
    read: Fact


class AngleArgument:
    def __init__(self, goal: ProgramGoal, facts: WordFacts) -> None:
        self._goal, self._facts, self._frame, self._job = goal, facts, goal.frame, facts.job
        self._taps, self._angles = TapReader(goal.frame, goal.weights), list[_Angle]()
        self._has_global_phase = not (facts.job.controlled or facts.job.gradient)
        self._last: tuple[PlannedWord, Quantity, Fact] | None = None  # of the rotations
        self._block = goal.frame.rest, goal.frame.start  # their gates, and the literals before
        self._gained = Quantity()  # by a gradient so far

    def read(self, hint: Hint, gates: Stretch) -> None:
        """Trace the rotations of the next statement."""
        angle = PlannedWord.from_text(hint.fields["of"])
        self._block = gates, self._frame.ends.copy()
        self._last = angle, *self._taps.read(gates, as_polynomial=angle.kind != TABULATED)

    def added(self, statement: Statement, source: int, rows: Fact) -> None:
        """Accept an angle whose word has been added to the gradient by these rows."""
        facts, before, self._gained = self._facts, self._gained, self._goal.phase
        turn = self._turn(statement, self._gained - before, rows)
        size = facts.bounds.of(only(source)) if self._job.relative_error else None
        self._accept(turn, self._excess(turn, facts.excess(source), Fraction(0)), size, Fraction(0))

    def rotated(self, statement: Statement) -> None:
        """Accept an angle whose rotations have been read."""
        assert self._last
        (angle, *made), facts = self._last, self._facts
        turn = self._turn(statement, *made)  # type: ignore[arg-type]
        if angle.kind == TABULATED:
            self._tabulated(turn, angle)
            return
        # On the bits alone the phase is all but exact, which shows the global phase.
        held = gap_of(facts, angle, lambda k: nothing(self._frame.graph)).held
        about = turn.phase - held * (1 if turn.literal else -1)
        constant = self._global_phase(given(self._frame, turn.read, about, turn.literal))
        if [facts.words[k].kind for k in angle.parts] == [SCALED]:
            self._scaled(turn, angle, constant)
            return
        excess = self._excess(turn, gap_of(facts, angle, facts.excess).gap, constant)
        size = None
        if self._job.relative_error:
            size = size_of(facts, angle, lambda k: facts.bounds.of(only(k)))
        self._accept(turn, excess, size, constant)

    def conclude(self) -> None:
        goal, graph = self._goal, self._frame.graph
        if not goal.control:
            goal.check_phase(centred(bound(graph, goal.phase, modulus=1)))
            return
        constant = sum((angle.constant for angle in self._angles), Fraction(0))
        about = goal.phase - goal.angle - constant
        excesses, sizes = [nothing(graph)], list[Fact]()

        def note(excess: Fact, size: Fact | None) -> Fact:
            excesses.append(excess)
            sizes.extend([size] if size else [])
            return excess

        def within(excess: Fact, size: Fact | None) -> Fact:
            total = centred(restated(combine([(1, x) for x in (*excesses, excess)], 1), about))
            return goal.within(total, [*sizes, size] if size else [], constant)

        # Only the last angle may have cases.
        for angle in self._angles[:-1]:
            angle.each(note)
        goal.check_phase(self._angles[-1].each(within), constant)

    def _turn(self, statement: Statement, phase: Quantity, read: Fact) -> _Turn:
        goal, sign, literal = self._goal, quantity(1), 1
        if qubit := statement.before:
            sign = goal.values[qubit] * 2 - 1
            (literal,) = literals_on(self._frame, goal.starts[qubit_of(register_of(qubit))])
        return _Turn(phase, goal.value, literal, phase - goal.value * sign, read)

    def _excess(self, turn: _Turn, gap: Fact, constant: Fraction) -> Fact:
        def side(value: bool) -> Fact:
            known = combine([(1, turn.read), (1 if value else -1, gap)], 1)
            literal = turn.literal ^ (not value)
            return centred(given(self._frame, known, turn.about - constant, literal))

        return by_cases(turn.literal, side)

    def _global_phase(self, excess: Fact) -> Fraction:
        span = excess.interval
        return span.low + span.radius if self._has_global_phase else Fraction(0)

    def _accept(self, turn: _Turn, excess: Fact, size: Fact | None, constant: Fraction) -> None:
        more = self._global_phase(excess)
        excess = centred(restated(excess, excess.quantity - more))
        size = size and restated(size, turn.value)
        self._next(_Angle(lambda visit: visit(excess, size), constant + more))

    def _next(self, angle: _Angle) -> None:
        self._angles.append(angle)
        self._goal.turn()
        self._facts.next_statement()

    def _scaled(self, turn: _Turn, angle: PlannedWord, constant: Fraction) -> None:
        facts, (k,) = self._facts, angle.parts

        def in_case(visit: Visit, excess: Fact, reach: Fact) -> Fact:
            gap = gap_of(facts, angle, lambda _: excess).gap
            size = restated(size_of(facts, angle, lambda _: reach), turn.value)
            return visit(self._excess(turn, gap, constant), size)

        self._next(_Angle(lambda visit: by_places(facts, k, partial(in_case, visit)), constant))

    def _tabulated(self, turn: _Turn, angle: PlannedWord) -> None:
        """Compare the taps with the right side on every value of the bits that it reads.

        That is done in a lemma, where those bits are free of each other.
        """
        assert angle.piece
        frame, (gates, start) = self._frame, self._block
        parts = (self._facts.made[k].literals for k in angle.parts)
        literals = dict(zip(angle.piece.labels, parts, strict=True))
        near = self._goal.enumerate(literals)
        entries = turn.value - near.quantity

        def side(value: bool, constant: Fraction) -> Fact:
            sign, literal = 1 if value else -1, turn.literal ^ (not value)
            same, held = nothing(frame.graph), start
            if literal > 1:
                same = frame.suppose(turn.phase, literal)
                held = np.where(start >> 1 == literal >> 1, start ^ literal ^ 1, start)
            variables, nodes = as_variables(held)
            own = dict(zip(start.tolist(), variables.tolist(), strict=True))
            lemma = Frame(gates, variables, frame.graph.source)
            phase, _ = TapReader(lemma, self._goal.weights).read(gates, as_polynomial=False)
            instance = frame.copy_of(lemma, (2 * nodes[1:]).tolist())
            leaves = sorted({own[x] >> 1 for bits in literals.values() for x in bits} - {0})
            wanted = entries.renamed(own.__getitem__) * sign + constant
            gap = instance.export(_gap_between(lemma, phase, wanted, leaves))
            known = added(same, gap, scaled(near, -sign))
            return centred(given(frame, known, turn.about - constant, literal))

        excess = side(turn.literal > 0, Fraction(0))
        constant = self._global_phase(excess)
        if turn.literal > 1:
            excess = by_cases(turn.literal, partial(side, constant=constant))
        size = added(near, bound(frame.graph, entries, Basis.SYMBOLS))
        excess = centred(restated(excess, turn.about - constant))
        self._accept(turn, excess, size if self._job.relative_error else None, constant)


def rare_phases(goal: ProgramGoal, job: ProgramJob) -> list[list[int]]:
    """Guess at inputs for the taps that are least often 1, which samples would miss."""
    frame = goal.frame
    frame.follow(len(frame.rest))
    literals = frame.ends[[*goal.weights]].tolist()
    rare = sorted(literals, key=lambda x: -_ands_below(frame, x))[:_SUSPECTS]
    found = [
        ones
        for literal in rare
        for ones in itertools.islice(answers.guesses(frame.graph, [literal]), 2)
    ]
    control = [sum(job.inputs.values()) - 1] if job.controlled else []
    return [ones + control for ones in found]


def _ands_below(frame: Frame, literal: int) -> int:
    """Return how many inputs and other nodes must all be right for a literal's node to be true."""
    nodes, count, waiting = frame.graph.nodes.data, 0, [literal & ~1]
    while waiting and count < _LONGEST_CHAIN:
        wanted, count = waiting.pop(), count + 1
        if not wanted & 1 and nodes[wanted >> 1, KIND] == AND:
            waiting += nodes[wanted >> 1, LEFT], nodes[wanted >> 1, RIGHT]
    return count


def _gap_between(lemma: Frame, phase: Quantity, wanted: Quantity, leaves: list[int]) -> Fact:
    """Bound the phase of many taps less a table, mod 1. Whole numbers add up much faster."""
    terms, facts, total = [*phase.terms.items()], [], wanted * -1
    for start in range(0, len(terms), _TAPS_AT_ONCE):
        part = Quantity(terms[start : start + _TAPS_AT_ONCE]) * (1 << TURN_BITS)
        table, fact = tabulate(lemma, part, leaves)
        total += table * Fraction(1, 1 << TURN_BITS)
        facts.append(scaled(fact, Fraction(1, 1 << TURN_BITS)))
    table, fact = tabulate(lemma, total, leaves, 1, _in_one_turn)
    return added(*facts, fact, bound(lemma.graph, table, Basis.SYMBOLS))


def _in_one_turn(phases: Numbers) -> Numbers:
    """Return phases within half a turn of the first."""
    half = Fraction(1, 2)
    return np.array([(x - phases[0] + half) % 1 - half + phases[0] for x in phases], object)
