"""Walking through a program's gates, and showing each statement as it is reached.

Rows of additions and look-ups are read as lemmas. Each formula inside is proved as a theorem of its
own. All scratch is traced, so that it cancels against its mirror image; but a formula mod N is
skipped, and its mirror image is shown to find the same residue.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np
from numpy.typing import NDArray

from .....jobs.formulas.expressions import inverted_in
from .....jobs.formulas.fixed_point import Type
from .....jobs.formulas.formula import Formula
from .....jobs.programs.bounding import only
from .....jobs.programs.program import ProgramJob
from .....jobs.programs.statements import GRADIENT, Statement
from .....jobs.programs.words import PlannedWord, WordType
from .....support.arguments import whole
from ...kernel.bounding import Basis, bound
from ...kernel.contracts import assignment_contract
from ...kernel.enumerating import tabulate
from ...kernel.facts import Fact, combine, meet
from ...kernel.frames import Frame
from ...kernel.goals import Theorem
from ...kernel.meaning import evaluated
from ...kernel.powers import gather
from ...kernel.programs.applying import Application
from ...kernel.programs.goals import ProgramGoal
from ...kernel.programs.operators import define_remainder
from ...kernel.quantities import Quantity, quantity, word
from ...kernel.tracing.stretch import Stretch
from ...stall import Stalled
from .. import answers
from ..blocks import Walk
from ..deducing import added, centred, equal_residues, less, nothing, on_grid, restated, scaled
from ..hints import (
    Hint,
    drop_table_checks,
    in_order,
    literals_on,
    reading_hints,
    rows_before,
)
from ..lemmas import Lemmas, new_frame
from ..powers import PowerWalk
from ..results import Question
from .cases import NOT_AS_HINTED, RowFact, as_zero
from .phases import AngleArgument, rare_phases
from .scaling import follow_shift
from .updates import added_mod, as_remainder, gathered, in_low_bits
from .values import NotedWord, Shift, WordFacts

Argue = Callable[[Question, Sequence[Hint]], None]
_MOST_WORDS = 1 << 22  # far more than the longest program can have
_CLOSED = ("sum", "lookup", "formula", "power")


def argue_program(theorem: Theorem, job: ProgramJob, hints: Sequence[Hint], argue: Argue) -> None:
    """Have the kernel accept a program, or raise Stalled. `argue` does so for a formula."""
    controls = (1, 0) if job.controlled else (None,)
    goals = [ProgramGoal(theorem, control) for control in controls]
    if not any(hint.kind == "statement" for hint in hints):
        stall = Stalled("a program needs the hints that qmul writes")
        stall.inputs += rare_phases(goals[0], job) if goals[0].weights else []
        raise stall
    lemmas, theorems = Lemmas(), dict[Hint, Theorem]()
    for goal in goals:
        _ProgramWalk(goal, job, hints, lemmas, theorems, argue).run()
    theorem.conclude(*goals)


class _ProgramWalk:
    """Where the control is 0, it needs facts only for what the updates in place erase."""

    def __init__(
        self,
        goal: ProgramGoal,
        job: ProgramJob,
        hints: Sequence[Hint],
        lemmas: Lemmas,
        theorems: dict[Hint, Theorem],
        argue: Argue,
    ) -> None:
        self._goal, self._frame, self._job = goal, goal.frame, job
        self._hints, self._theorems, self._argue = hints, theorems, argue
        self._program, self._is_on = goal.frame.gates.program, bool(goal.control)
        self._walk, self._facts = (
            Walk(goal.frame, [*_adders_in(hints)], lemmas),
            WordFacts(goal, job),
        )
        self._number = 0  # of the statement that is being made
        self._rows: list[RowFact] = []
        self._application: Application | None = None
        self._operands: dict[str, int] = {}  # the word for each operand of that formula
        # For a formula mod N and the literals of its result, the fact that those hold its value.
        self._residues: dict[str, dict[tuple[int, ...], Fact]] = {}
        self._shown: Fact | None = None  # that an update mod N leaves the right word
        self._held = {x: literals_on(goal.frame, goal.starts[x]) for x in job.results}
        self._angles, self._shifts = AngleArgument(goal, self._facts), list[Shift]()

    @property
    def _statement(self) -> Statement:
        return self._job.statements[self._number]

    def run(self) -> None:
        frame, everything = self._frame, self._frame.gates
        frame.graph.merge = True
        for hint in in_order(self._hints, everything, _CLOSED):
            gates = hint.gates(everything)
            if hint.kind == "formula" or not hint.is_undone(gates):
                try:
                    with reading_hints():
                        self._take(hint, gates)
                except Stalled as stall:
                    stall.inputs = []  # they are about some lemma's inputs
                    if stall.origin is None:  # a hint with no gates is about those before it
                        stall.origin = gates.start if len(gates) else max(gates.start - 1, 0)
                    if self._number < len(self._job.statements):
                        stall.args = (f"in statement {self._number + 1}, {stall}",)
                    raise
        self._walk.through(len(frame.rest))
        drop_table_checks(frame)
        frame.settle(self._goal.wanted, answers)
        if self._job.angles:
            self._angles.conclude()

    def _take(self, hint: Hint, gates: Stretch) -> None:
        takers = {"formula": self._formula, "power": self._chain}
        takers |= {"statement": self._end_statement}
        if self._is_on or self._job.updates:
            takers |= {"sum": self._row, "erases": self._add_mod, "value": self._value}
        if self._is_on:
            takers |= {"lookup": self._look_up, "turn": self._angles.read}
            takers |= {"normalise": self._shift, "shift": self._shift}
        if hint.kind in takers:
            self._walk.through(rows_before(self._frame, gates))
            takers[hint.kind](hint, gates)

    def _value(self, hint: Hint, gates: Stretch) -> None:
        if self._is_on:
            flips = int(str(hint.fields["flips"]), 16)
            held = literals_on(self._frame, hint.qubits("word", self._program))
            literals = [x ^ flips >> k & 1 for k, x in enumerate(held)]
            made = NotedWord(literals, self._rows, self._application, self._shifts)
            k = whole("word", hint.fields["number"], 0, _MOST_WORDS)
            self._facts.note(k, PlannedWord.from_text(hint.fields["of"]), made)
        self._rows, self._application, self._shifts = [], None, []

    def _shift(self, hint: Hint, gates: Stretch) -> None:
        self._shifts.append(follow_shift(self._frame, self._walk.lemmas, hint, gates))

    def _row(self, hint: Hint, gates: Stretch) -> None:
        qubits = hint.qubits("qubits", self._program)
        fact = self._walk.sum(hint, gates, qubits)
        self._rows.append(RowFact(qubits, literals_on(self._frame, qubits), fact))

    def _look_up(self, hint: Hint, gates: Stretch) -> None:
        qubits, address = (hint.qubits(name, self._program) for name in ("word", "of"))

        def prove(free: NDArray[np.intp]) -> tuple[Frame, list[Fact]]:
            frame = new_frame(self._frame, gates, sorted(free))
            leaves = [x >> 1 for x in literals_on(frame, address) if x]
            frame.look_up(gates, leaves)
            literals = literals_on(frame, qubits)
            words = (word(literals, signed=signed) for signed in (False, True))
            return frame, [tabulate(frame, own, leaves)[1] for own in words]

        lemmas = self._walk.lemmas
        lemma, beside = lemmas.about(self._frame, gates, [qubits, address], prove, "lookup")
        instance = self._frame.follow_as(lemma.frame, gates, beside, self._walk.through)
        literals = literals_on(self._frame, qubits)
        self._rows += (RowFact(qubits, literals, instance.export(fact)) for fact in lemma.facts)

    def _formula(self, hint: Hint, gates: Stretch) -> None:
        planned, frame = PlannedWord.from_text(hint.fields["of"]), self._frame
        assert planned.piece
        operands = [WordType.of(Type.named(x)) for x in str(hint.fields["types"]).split("/")]
        formula = planned.piece.as_formula(operands, planned.layout)
        out = hint.registers("on", self._program)[-1]
        is_total = not (formula.ranges or inverted_in(formula.tree))
        by_value = formula.modulus and is_total and hint.fields.get("clean")
        if hint.is_undone(gates):
            if by_value:
                self._clear(hint, gates, formula, out)
            else:
                self._walk.through_tables(len(gates))
        elif by_value or hint.fields.get("stays"):
            self._operands = dict(zip(planned.piece.labels, planned.parts, strict=False))
            self._application = Application(frame, self._theorem(hint, gates, formula))
            if by_value:
                self._note_residue(hint, self._application, out)
        elif self._is_on:
            theorem = self._theorem(hint, gates, formula)
            self._application = Application(frame, theorem, self._walk.through_tables)
        else:
            self._walk.through_tables(len(gates))

    def _theorem(self, hint: Hint, gates: Stretch, formula: Formula) -> Theorem:
        if hint not in self._theorems:
            places = dict(zip(formula.registers, hint.registers("on", self._program), strict=True))
            named = [qubit for qubits in places.values() for qubit in qubits]
            scratch = [] if hint.fields.get("clean") else np.setdiff1d(gates.qubits, named).tolist()
            keys = self._goal.theorem.keys
            options = {"ranges": formula.ranges, "error": formula.error, "round": formula.round}
            contract = assignment_contract(formula.statement, formula.types, **options)
            theorem = Theorem(self._program, contract, places, places, keys, scratch, gates=gates)
            self._argue(Question(theorem, formula), hint.children)
            self._theorems[hint] = theorem
        return self._theorems[hint]

    def _on_words(self, application: Application) -> Fact:
        """Return that a formula's result is its value on the words that it was given."""
        return as_zero(on_grid(application.excess(self._goal.assumptions, {}, {})))

    def _note_residue(self, hint: Hint, application: Application, out: list[int]) -> None:
        fact, literals = self._on_words(application), literals_on(self._frame, out)
        if not (application.gain - fact.quantity):  # as a product in place is, under a control at 0
            zeros = [0] * len(out)
            self._frame.equate(restated(fact, word(literals)), literals, zeros, out)
        earlier = self._residues.setdefault(str(hint.fields["of"]), {})
        # A residue that is made again gets its old literals, so that the words which were made
        # from it, and the facts about those, still serve.
        for old, known in earlier.items():
            if (same := less(fact, known)).quantity == word(literals) - word(old):
                self._frame.equate(same, literals, old, out)
                return
        earlier[tuple(literals)] = fact

    def _clear(self, hint: Hint, gates: Stretch, formula: Formula, out: list[int]) -> None:
        """Run a mirror image backwards from 0, and show that it makes the word that was there."""
        frame, held = self._frame, literals_on(self._frame, out)
        with frame.undoing(len(gates), out):
            back = Application(frame, self._theorem(hint, frame.rest, formula))
            if hint.fields.get("stays"):
                same = self._multiply(back, held)
            else:
                known = self._residues[str(hint.fields["of"])][tuple(held)]
                same = less(self._on_words(back), known)
            again = literals_on(frame, out)
            frame.equate(as_zero(restated(same, word(again) - word(held))), again, held, out)

    def _old(self, width: int) -> tuple[Fact, Fact]:
        """Bound the low bits of an update's target, and say that they less the target are 0."""
        statement, goal = self._statement, self._goal
        if self._is_on:
            known = self._facts.register_bound(statement.before or "")
        else:
            known = goal.ranges.get(statement.target) or nothing(self._frame.graph)
        same = in_low_bits(self._held[statement.target][:width], known)
        return added(known, same), same

    def _multiply(self, back: Application, held: list[int]) -> Fact:
        """Return that the inverse factor takes the product back to the old value, `held`."""
        there, graph = self._application, self._frame.graph
        if not self._is_on:
            return self._on_words(back)
        assert there
        modulus, old, product = back.contract.modulus or 2, word(held), there.gain
        factors = []
        for application, own in (there, old), (back, product):
            label = next(x for x, value in application.operands.items() if value == own)
            operands = {**application.operands, label: quantity(1)}
            factors.append(evaluated(application.change.tree, operands, set()))
        one = gathered(self._goal.assumptions, factors[0] * factors[1], modulus)
        parts = [
            (quantity(1), self._on_words(back)),
            (factors[1], self._on_words(there)),
            (old, one),
        ]
        congruence = as_zero(restated(combine(parts, modulus), back.gain - old))
        again = added(define_remainder(graph, product * factors[1], modulus), self._on_words(back))
        return equal_residues(congruence, again, self._old(len(held))[0], NOT_AS_HINTED)

    def _chain(self, hint: Hint, gates: Stretch) -> None:
        """Follow a chain that multiplies a register in place. Where the control is 0, it has 0."""
        frame, modulus = self._frame, self._job.updates[self._statement.after].modulus
        qubits = hint.qubits("word", self._program)
        old, walk = literals_on(frame, qubits), PowerWalk(frame, modulus, self._walk.lemmas)
        small = is_low = nothing(frame.graph)
        if self._is_on:
            small, is_low = self._old(len(old))
        value = word(old) - is_low.quantity
        walk.note(old, added(is_low, gather(frame.graph, value, modulus)[1]), small)
        walk.through(len(gates), hint.children)
        if self._is_on:
            same, small = walk.known(literals_on(frame, qubits))
            congruence = less(same, gathered(self._goal.assumptions, self._reduced, modulus))
            self._shown = as_remainder(congruence, small, self._reduced, modulus)

    def _add_mod(self, hint: Hint, gates: Stretch) -> None:
        update, facts, width = (
            self._job.updates[self._statement.after],
            self._facts,
            len(self._rows[2].qubits),
        )
        (old, is_low), addend = self._old(width), nothing(self._frame.graph)
        if self._is_on:
            source = hint.fields["source"]
            addend = added(facts.bounds.of(only(source)), facts.excess(source))
        flag = hint.qubits("word", self._program)
        congruence, new = added_mod(self._frame, self._rows, update.modulus, old, addend, flag)
        if self._is_on:
            congruence = added(congruence, is_low, facts.excess(source))
            self._shown = as_remainder(congruence, new, self._reduced, update.modulus)
        else:
            self._shown = equal_residues(congruence, new, old, NOT_AS_HINTED)

    @property
    def _reduced(self) -> Quantity:
        """What an update in place takes mod N."""
        (name,) = self._statement.tree  # type: ignore[misc]
        return self._goal.quantity(self._job.parsed.definitions[name].parts[0])

    def _added_rows(self, register: str) -> Fact:
        """Return what the rows of this statement have added to a register, mod its turn."""
        kind, target = self._job.types[register], self._goal.starts[register]
        rows = [(kind.unit * (1 << target.index(row.qubits[0])), row.fact) for row in self._rows]
        return combine([(Fraction(1), nothing(self._frame.graph)), *rows], 1 << kind.whole)

    def _end_statement(self, hint: Hint, gates: Stretch) -> None:
        statement, goal, frame = self._statement, self._goal, self._frame
        if statement.is_angle:
            if self._is_on and self._job.gradient:
                self._angles.added(statement, hint.fields["source"], self._added_rows(GRADIENT))
            elif self._is_on:
                self._angles.rotated(statement)
        elif self._is_on:
            target, source = goal.starts[statement.target], hint.fields["source"]
            literals = literals_on(frame, target)
            excess, find_bound = self._excess(source)
            about = goal.gain(literals) - goal.value
            size = None
            if self._job.relative_error and statement.after not in self._job.updates:
                size = restated(self._facts.bounds.of(only(source)), goal.value)
            goal.assign(literals, centred(on_grid(restated(excess, about))), size)
            self._facts.results[statement.after] = partial(find_bound, goal.values[statement.after])
            self._facts.next_statement()
            self._held[statement.target] = literals
        elif (update := self._job.updates.get(statement.after)) and update.sign == "+":
            assert self._shown
            row = self._rows[2]
            frame.equate(
                self._shown,
                row.literals,
                self._held[statement.target][: len(row.qubits)],
                row.qubits,
            )
        self._rows, self._application, self._shown = [], None, None
        self._number += 1

    def _excess(self, source: int) -> tuple[Fact, Callable[[Quantity], Fact]]:
        """Return a statement's excess, and a way to bound what its register then holds."""
        statement, facts, graph = self._statement, self._facts, self._frame.graph

        def by_type(held: Quantity) -> Fact:
            return bound(graph, held, Basis.SYMBOLS)

        if update := self._job.updates.get(statement.after):
            _, is_low = self._old((update.modulus - 1).bit_length())
            shown = self._shown or self._product(is_low)
            excess, residue = (
                less(shown, is_low),
                define_remainder(graph, self._reduced, update.modulus),
            )
            return excess, partial(restated, added(excess, residue))
        if statement.operator == "=":

            def by_source(held: Quantity) -> Fact:
                known = added(facts.bounds.of(only(source)), facts.excess(source))
                return on_grid(meet(by_type(held), restated(known, held)))

            return facts.excess(source), by_source
        rows = scaled(self._added_rows(statement.target), 1 if statement.operator == "+=" else -1)
        return added(facts.excess(source), rows), by_type

    def _product(self, is_low: Fact) -> Fact:
        """Return that the product of an update in place is the remainder that it should be."""
        there, facts = self._application, self._facts
        assert there
        same = {}
        for label, held in there.operands.items():
            if not (held - is_low.quantity - self._goal.values[self._statement.before or ""]):
                same[label] = is_low
            else:
                k = self._operands[label]
                same[label] = combine([(1 / facts.words[k].layout.scale, facts.excess(k))])
        return there.excess(self._goal.assumptions, same, {})


def _adders_in(hints: Sequence[Hint], operands: str = "") -> Iterator[Hint]:
    """Yield the blocks with fast adders in place, whose gates do not cancel as they stand.

    Those are the adders that have hints, and a formula's products in tiles. Such a product is
    taken on any `operands`, since one that is 0 where the control is 0 would hide its tiles.
    """
    for hint in hints:
        if hint.kind == "adder":
            yield replace(hint, children=[])
        elif hint.kind == "add" and "on" in hint.fields:
            yield replace(hint, fields=hint.fields | {"of": operands}) if operands else hint
        elif hint.kind == "formula":
            yield from _adders_in(hint.children, str(hint.fields.get("on")).rpartition("/")[0])
        else:
            yield from _adders_in(hint.children, operands)
