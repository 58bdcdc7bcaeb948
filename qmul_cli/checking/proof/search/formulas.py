"""The argument for a formula: read the sums that its hints mark, and follow its words."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....jobs.formulas.analysis import Analysis
from ....jobs.formulas.curves import Cutter
from ....jobs.formulas.fixed_point import floor_log2
from ....jobs.formulas.formula import Formula
from ....jobs.formulas.parser import parse_expression, parse_number
from ....jobs.formulas.polynomials import Polynomial
from ....support import limits
from ....support.arguments import whole
from ..kernel.facts import EXACT, Fact, combine
from ..kernel.frames import Frame
from ..kernel.quantities import Quantity, Scaled, bit
from ..kernel.tracing.stretch import Stretch
from ..stall import Stalled
from . import answers
from .blocks import Walk
from .concluding import conclude, from_wrapped, goal_for, under_control, value_within
from .congruences import Congruent
from .deducing import added, evaluated, exactly, scaled
from .delivering import Delivery
from .hints import (
    DAMAGED,
    Hint,
    drop_table_checks,
    in_order,
    literals_on,
    reading_hints,
    rows_before,
    steps_of,
)
from .in_place import follow_addition
from .lemmas import Lemmas
from .powers import PowerWalk
from .products import follow_product
from .ranges import Ranges
from .reducing import Reducer
from .renaming import as_variables
from .results import Question, ResultGoal
from .stages import PartialSum, Rounded, from_sums

# The hints inside these are about a block's own gates, and say nothing of the formula's words.
_CLOSED = ("product", "residue", "add", "power")
_RESULT = ""  # the name under which the sums that go straight into the result are noted


def argue_formula(question: Question, formula: Formula, hints: Sequence[Hint]) -> None:
    """Return if the formula's promise is proved. Else raise Stalled."""
    _Argument(goal_for(question, hints), formula, hints).run()


class _Argument:
    """It first walks through the gates and reads each block. The words are followed afterwards."""

    def __init__(self, goal: ResultGoal, formula: Formula, hints: Sequence[Hint]) -> None:
        self._goal, self._formula, self._frame = goal, formula, goal.frame
        self._gates, self._program = goal.frame.gates, goal.frame.gates.program
        self._hints = [*in_order(hints, self._gates, _CLOSED)]
        self._walk = Walk(goal.frame, hints, Lemmas())
        self._sums: dict[str, list[PartialSum]] = defaultdict(list)
        self._products: dict[str, tuple[list[int], Fact]] = {}
        self._residues: dict[str, tuple[list[int], Reducer]] = {}
        self._powers: dict[str, tuple[list[int], Fact, Fact]] = {}
        self._addresses: dict[str, tuple[Stretch, NDArray[np.int32]]] = {}
        self._held: dict[str, Hint] = {}
        self._notes: dict[tuple[str, str], Hint] = {}
        self._parts: list[tuple[Polynomial, Fact, Quantity]] = []
        self._again: set[str] = set()  # the words that are being made for a second time
        self._ranges: Ranges | None = None
        self._power_walk: PowerWalk | None = None

    def run(self) -> None:
        frame = self._frame
        frame.graph.merge = True
        for hint in self._hints:
            self._take(hint, hint.gates(self._gates))
        self._walk.through_tables(len(frame.rest))
        drop_table_checks(frame)
        on, off = self._conclusions(self._words())
        frame.settle(self._goal.kernel.wanted, answers)
        conclude(self._goal, on, off)

    def _take(self, hint: Hint, gates: Stretch) -> None:
        """Follow one hint. A word that is uncomputed and made again has the same literals."""
        fields, frame = hint.fields, self._frame
        if hint.kind in ("sum", *_CLOSED):
            name = str(fields.get("of", _RESULT))
        else:
            name = str(fields.get("table", fields.get("word", _RESULT)))
        if hint.kind == "power":
            self._walk.through(rows_before(frame, gates))
            self._power(name, hint, gates)
            return
        if hint.kind != "add" and (hint.is_undone(gates) or name in self._again):
            return
        if hint.kind == "word" and ("word", name) in self._notes:
            self._again.add(name)
        if hint.kind in ("word", "result", "clamps", "base", "table"):
            self._notes.setdefault((hint.kind, name), hint)
        if hint.kind == "held":
            self._held.setdefault(name, hint)
        if hint.kind not in ("sum", "product", "residue", "add", "address", "table"):
            return
        self._walk.through_tables(rows_before(frame, gates))
        if hint.kind in ("address", "table"):
            self._addresses.setdefault(name, (frame.rest, frame.ends.copy()))
        elif hint.kind == "sum":
            self._read_sums(name, hint, gates)
        elif hint.kind == "product":
            fact, *_ = follow_product(self._walk, hint, gates)
            qubits = hint.qubits("word", self._program)
            self._products[name] = literals_on(frame, qubits), fact
        elif hint.kind == "residue":
            reducer = Reducer(
                Walk(frame, hint.children, self._walk.lemmas), self._goal.modulus or 2
            )
            reducer.through(len(gates))
            self._residues[name] = literals_on(frame, hint.qubits("word", self._program)), reducer
        else:
            self._add_part(hint, gates)

    def _power(self, name: str, hint: Hint, gates: Stretch) -> None:
        """Follow a power. One walk takes them all and their mirror images, which share words."""
        if not self._power_walk:
            self._power_walk = PowerWalk(self._frame, self._goal.modulus or 2, self._walk.lemmas)
        self._power_walk.through(len(gates), hint.children)
        if not hint.is_undone(gates):
            literals = literals_on(self._frame, hint.qubits("word", self._program))
            self._powers.setdefault(name, (literals, *self._power_walk.known(literals)))

    def _add_part(self, hint: Hint, gates: Stretch) -> None:
        """Follow gates that add a whole product to the result, before the rest is made."""
        goal, before = self._goal, self._goal.gain
        unit = self._formula.types[self._formula.result].unit
        fact = follow_addition(self._walk, hint, gates, goal.starts[self._formula.result])
        with reading_hints():
            polynomial = self._polynomial(hint.fields["near"], self._formula.operands)
        self._parts.append((polynomial, scaled(fact, unit), goal.gain - before))

    def _read_sums(self, name: str, hint: Hint, gates: Stretch) -> None:
        """Read a block's sums.

        In place, each step is read alone, on the qubits up to the highest that has been used.
        """
        qubits, frame = hint.qubits("qubits", self._program), self._frame
        with reading_hints():
            shift = whole("shift", hint.fields.get("shift", 0), 0, limits.CONSTANT_BITS)
            is_result = self._formula.accumulates or self._parts
            is_full = (
                is_result and qubits[-1] in self._goal.starts[self._formula.result]
            ) or hint.fields.get("onto")
        in_place = hint.fields.get("in_place")
        used = 1 if in_place and not is_full else len(qubits)
        found = []
        for step in steps_of(gates) if in_place else [gates]:
            used = max(used, 1 + int(np.flatnonzero(np.isin(qubits, step.qubits)).max(initial=0)))
            fact = self._walk.sum(hint, step, qubits[:used])
            found.append(PartialSum(literals_on(frame, qubits[:used]), fact, shift))
        # A mirror image makes an early sum again, to clear the copy of it.
        earlier = [(x.literals, x.shift) for x in self._sums[name]]
        if any((x.literals, x.shift) not in earlier for x in found):
            self._sums[name] += found

    def _words(self) -> Rounded | Congruent:
        """Follow every word but the last."""
        notes = [(kind, name, hint) for (kind, name), hint in self._notes.items()]
        stages: Rounded | Congruent
        if self._goal.modulus:
            stages = Congruent(self._goal)
            for name, (literals, same, small) in self._powers.items():
                stages.add(name, Scaled(literals), same, small)
        else:
            tables = {name for kind, name, _ in notes if kind == "table"}
            is_tabulated = not tables <= Cutter(self._formula.tree).curves.keys()
            self._ranges = Ranges(
                Analysis(self._formula, tabulated=is_tabulated),
                self._goal.meaning,
                self._goal.ranges,
            )
            stages = Rounded(self._goal, self._ranges)
            for polynomial, _, _ in self._parts:
                stages.wanted -= polynomial
        for kind, name, hint in notes:
            with reading_hints():
                if kind == "table" and isinstance(stages, Rounded):
                    self._look_up(stages, name, hint.fields)
                elif kind == "base" and isinstance(stages, Congruent):
                    stages.as_base(name, hint.fields["near"])
                elif kind == "word" and hint is not self._last:
                    own, polynomial, fact, limit = self._word(stages, name, hint.fields)
                    stages.make(name, own, polynomial, fact, is_whole=name in self._products)
                    if limit and isinstance(stages, Congruent):
                        stages.note_bound(name, limit)
        return stages

    @property
    def _last(self) -> Hint | None:
        """The hint for the word that is delivered, unless the rows go straight into the result."""
        if "near" in self._notes.get(("result", _RESULT), Hint("", {}, 0, 0)).fields:
            return None
        words = [hint for (kind, _), hint in self._notes.items() if kind == "word"]
        if not words:
            raise Stalled("its hints end before the result")
        return words[-1]

    def _word(
        self, stages: Rounded | Congruent, name: str, fields: dict[str, Any]
    ) -> tuple[Scaled, Polynomial, Fact, Fact | None]:
        """Return a word, its polynomial, a congruence for their difference, and any bound."""
        polynomial = self._polynomial(fields["near"], stages.words)
        unit, offset = (parse_number(fields[key], "hint") for key in ("unit", "offset"))
        width, value = (
            whole("width", fields["width"], 1, limits.PRODUCT_BITS),
            stages.value(polynomial),
        )
        if name in self._residues:
            literals, reducer = self._residues[name]
            fact = reducer.congruence(literals, value)
            return Scaled(literals), polynomial, fact, reducer.bound(literals)
        if name in self._products:
            literals, fact = self._products[name]
            own = Scaled(literals, unit, offset)
            fact = scaled(fact, unit)
            return (
                own,
                polynomial,
                exactly(fact, own.quantity - value, "a product does not come out as claimed"),
                None,
            )
        sums, grain = self._sums[name], parse_number(fields["grain"], "hint")
        literals = sums[-1].literals[floor_log2(unit / grain) - sums[-1].shift :]
        own = Scaled(literals + [0] * (width - len(literals)), unit, offset)
        return (
            own,
            polynomial,
            from_sums(self._goal, own.quantity - value, sums, grain, unit * (1 << width)),
            None,
        )

    def _look_up(self, stages: Rounded, curve: str, fields: dict[str, Any]) -> None:
        """Trace a table's gates again, from a variable for each node that the qubits held."""
        gates, held = self._addresses[curve]
        start, nodes = as_variables(held)
        lemma = Frame(gates, start, self._frame.graph.source)
        walk = Walk(lemma, (), self._walk.lemmas)
        variable, source = fields.get("variable"), str(fields["of"])
        names = [
            *str(fields["coefficients"]).split("/")[: limits.DEGREE],
            *filter(None, [variable]),
        ]
        words = dict.fromkeys(names, Scaled([]))
        for name in sorted(names, key=lambda x: rows_before(lemma, self._held[x].gates(gates))):
            hint = self._held[name]
            walk.through_tables(rows_before(lemma, hint.gates(gates)))
            numbers = (parse_number(hint.fields[key], "hint") for key in ("unit", "offset"))
            words[name] = Scaled(literals_on(lemma, hint.qubits("qubits", self._program)), *numbers)
        own = stages.words[source]
        words[source] = own._replace(
            literals=[2 * nodes.tolist().index(x >> 1) + (x & 1) for x in own.literals]
        )
        instance = self._frame.copy_of(lemma, (2 * nodes[1:]).tolist())
        stages.look_up(
            curve, source, parse_number(fields["error"], "hint"), instance, words, variable
        )

    def _conclusions(self, stages: Rounded | Congruent) -> tuple[Fact, Fact | None]:
        """Return the facts that the goal wants, where the control is 1 and where it is 0."""
        goal, formula = self._goal, self._formula
        reach = partial(value_within, goal, ranges=self._ranges)
        turn = goal.turn if formula.accumulates or self._parts else 0
        gain = goal.gain
        ons: list[Fact] = []
        offs: list[Fact] = []
        for polynomial, fact, change in self._parts:
            value, gain = evaluated(polynomial, goal.registers), gain - change
            fact = exactly(
                combine([(1, fact)], turn),
                change - value * bit(goal.control),
                "a product does not come out as claimed",
            )
            on, off = under_control(goal, fact, value)
            assert on
            ons.append(on)
            if off:
                offs.append(off)

        with reading_hints():
            ending = self._notes.get(("result", _RESULT), Hint("", {"grain": "1"}, 0, 0)).fields
            grain, sums = parse_number(ending["grain"], "hint"), self._sums[_RESULT]
            if self._last is None:
                polynomial = self._polynomial(ending["near"], stages.words)
                fact = from_sums(goal, gain - stages.value(polynomial), sums, grain, turn)
                on = added(stages.excess(gain, polynomial, fact, turn), *filter(None, ons))
                return from_wrapped(goal, on, reach), None
            own, polynomial, fact, small = self._word(
                stages, self._last.fields["word"], self._last.fields
            )
        kind = formula.types[formula.result]
        window = self._ranges.analysis.window(kind.unit) if self._ranges else EXACT
        more = {"small": small} if small else {}
        near = stages.excess(own.quantity, polynomial, fact, turn, **more)
        delivery = Delivery(goal, own, kind, clamps=("clamps", _RESULT) in self._notes)
        given = from_sums(goal, gain - delivery.quantity, sums, grain, turn)
        if not given.is_exact:  # a residue is cut off at the top of a narrower result
            given = from_sums(goal, given.quantity, sums, grain, goal.turn)
        if not given.is_exact:
            raise Stalled("the result is not the last value that the steps make")
        on = added(given, delivery.excess(near, reach, window), *filter(None, ons))
        return from_wrapped(goal, on, reach), delivery.off and added(
            given, delivery.off, *filter(None, offs)
        )

    def _polynomial(self, text: Any, names: Any) -> Polynomial:
        polynomial = Polynomial.of(parse_expression(str(text), "hint", names))
        if polynomial.degree > 2:
            raise Stalled(DAMAGED)
        return polynomial
