"""The gates of a plan: make each statement's words, put the last into its register, and undo them.

Words stay on their qubits for as long as a later statement needs them, or until a register that
they read is changed. A word that is simply copied into a result is made there, if it can be made
without leaving scratch.
"""

import itertools
from contextlib import AbstractContextManager, ExitStack, nullcontext
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...circuit.rows import Wires
from ...circuit.steps import statement_name
from ...jobs.programs.angles import GRADIENT
from ...jobs.programs.planning import PlannedStatement, ProgramPlan
from ...jobs.programs.program import ProgramJob
from ...jobs.programs.statements import Statement, qubit_of, register_of
from ...jobs.programs.words import (
    BOUNDED,
    DIVIDE,
    FORMULA,
    NEGATE,
    QUOTIENT,
    REGISTER,
    REMAINDER,
    SCALED,
    SELECT,
    SIGN,
    SUM,
    WITH_FORMULAS,
)
from ...support.errors import printable
from ..arithmetic.adders import CHEAPEST_ADDERS, Adders
from ..arithmetic.adding import NO_WIRES, Addend, Adding, row
from ..arithmetic.bits import TRUE, Bits, bits_on, constant_bits, flip_if, on_qubits, xor_onto
from ..builder import Builder
from . import logic
from .angles import AngleMaker, change_axis
from .inner import InnerFormulas
from .words import Manner, WordMaker


class Strategy(NamedTuple):
    """What is traded for what.

    The first `lean` share of the words leave no scratch, and likewise for `lean_formulas`. Unless
    it `shares`, each statement makes its own words. If it `keeps`, all are undone only at the end.
    If it `masks`, an angle's control goes onto its bits by ANDs.
    """

    figure: str = "toffoli_count"
    adders: Adders = CHEAPEST_ADDERS
    lean: Fraction = Fraction(0)
    lean_formulas: Fraction = Fraction(0)
    shares: bool = True
    keeps: bool = False
    narrowest: bool = False
    masks: bool = False


def assemble(
    c: Builder,
    job: ProgramJob,
    plan: ProgramPlan,
    strategy: Strategy,
    inner: InnerFormulas,
    angles: AngleMaker,
) -> None:
    """Build the circuit, with the hints for its proof. Raises OverBudget."""
    _Assembler(job, plan, strategy, inner, angles).build(c)


class _Assembler:
    def __init__(
        self,
        job: ProgramJob,
        plan: ProgramPlan,
        strategy: Strategy,
        inner: InnerFormulas,
        angles: AngleMaker,
    ) -> None:
        self._job, self._plan, self._words, self._strategy = job, plan, plan.words, strategy
        layout = job.layout.items()
        self._wires = {name: np.arange(at.start, at.stop, dtype=np.int32) for name, at in layout}
        self._wires |= {name: self._wires[qubit_of(name)] for name in job.in_epochs.variables}
        self._angles, self._axes = angles, dict.fromkeys(job.parsed.epochs, "z")
        self._control = bits_on(self._wires["ctl"])[0] if job.controlled else TRUE
        self._maker = WordMaker(plan, self._wires, inner)
        self._open, self._read = ExitStack(), set[str]()

        # For each word, the last statement that needs it, and the words that are made from it.
        self._last: dict[int, int] = {x.source: n for n, x in enumerate(plan.statements)}
        self._users: dict[int, list[int]] = {k: [] for k in self._words}
        for k in reversed(self._words):
            for part in self._words[k].parts if k in self._last else ():
                self._last[part] = max(self._last.get(part, 0), self._last[k])
                self._users[part].append(k)
        self._sources = {planned.source for planned in plan.statements}
        used = sorted(self._last)
        formulas = [k for k in used if self._words[k].kind in WITH_FORMULAS]
        others = [k for k in used if self._words[k].kind not in (*WITH_FORMULAS, REGISTER)]
        self._lean = {*others[: round(strategy.lean * len(others))]}
        self._lean |= {*formulas[: round(strategy.lean_formulas * len(formulas))]}
        self._homes = {} if job.controlled else self._find_homes()

    def _find_homes(self) -> dict[int, Wires]:
        places: dict[int, Wires] = {}
        for statement, planned in zip(self._job.statements, self._plan.statements, strict=True):
            if not statement.before and len(self._job.changes.get(statement.target, ())) == 1:
                k, wires = self._behind(planned.source, self._wires[statement.target])
                places.setdefault(k, wires)
        homes = {k: wires for k, wires in places.items() if self._leaves_no_scratch(k)}
        for k in self._lean:
            if self._words[k].kind == DIVIDE and len(self._words[k].parts) == 2:
                by_kind = {self._words[x].kind: places[x] for x in self._users[k] if x in places}
                if by_kind.keys() == {QUOTIENT, REMAINDER}:
                    wires = np.append(by_kind[REMAINDER], by_kind[QUOTIENT])
                    if len(wires) == self._words[k].layout.width:
                        homes[k] = wires
        return homes

    def _behind(self, k: int, wires: Wires) -> tuple[int, Wires]:
        """Return the word that another only widens, and where on some qubits its bits go."""
        word = self._words[k]
        if word.kind == BOUNDED:
            return self._behind(word.parts[0], wires)
        if word.kind == SUM and len(word.parts) == 1 and not word.numbers[0]:
            own = self._words[word.parts[0]].layout
            factor = word.numbers[1] * own.unit / word.layout.unit
            shift = int(factor).bit_length() - 1
            if factor == 1 << max(shift, 0) and shift + own.width <= len(wires):
                return self._behind(word.parts[0], wires[shift : shift + own.width])
        return k, wires

    def _leaves_no_scratch(self, k: int) -> bool:
        kind, strategy = self._words[k].kind, self._strategy
        if kind == FORMULA:
            return not strategy.keeps
        if kind == SELECT:
            return not (strategy.adders.shallow or strategy.keeps)
        return kind in (SUM, NEGATE) and k in self._lean

    def build(self, c: Builder) -> None:
        strategy, statements = self._strategy, self._job.statements
        with self._open:
            for n, (statement, planned) in enumerate(
                zip(statements, self._plan.statements, strict=True)
            ):
                if statement.target in self._read:
                    self._close()
                self._change_axes(c, n)
                name = statement_name(n + 1, printable(statement.text, 50))
                if planned.undoing is not None:
                    self._multiply(c, statement, planned, name)
                elif planned.is_direct:
                    self._add_formula(c, statement, planned.source, name)
                elif statement.is_angle and not self._job.gradient:
                    self._rotate(c, statement, planned.source, name)
                else:
                    self._make(c, [planned.source], name)
                    self._deliver(c, statement, planned.source)
                c.note("statement", number=n, source=planned.source)
                made = (k for k in self._maker.bits if self._words[k].kind != REGISTER)
                is_needed = any(self._last.get(k, 0) > n and not self._is_free(k) for k in made)
                is_kept = strategy.keeps or (strategy.adders.shallow and not strategy.lean)
                is_moved = any(self._words[k].kind == SCALED for k in self._maker.bits)
                if is_moved or not (is_kept or (strategy.shares and is_needed)):
                    self._close()
        self._change_axes(c, len(statements))
        for qubit, axis in self._axes.items():
            change_axis(c, self._wires[qubit], axis, "z")

    def _change_axes(self, c: Builder, number: int) -> None:
        """Begin each epoch that starts at a statement. No scratch may hold the qubit then."""
        for qubit, epochs in self._job.parsed.epochs.items():
            for epoch in (epoch for epoch in epochs if epoch.start == number):
                if qubit in map(qubit_of, self._read):
                    self._close()
                change_axis(c, self._wires[qubit], self._axes[qubit], epoch.axis)
                self._axes[qubit] = epoch.axis

    def _rotated(self, statement: Statement) -> Wires:
        """Return the qubit that a statement rotates, if there is one."""
        if statement.is_angle and statement.before:
            return self._wires[register_of(statement.before)]
        return NO_WIRES

    def _rotate(self, c: Builder, statement: Statement, source: int, name: str) -> None:
        word = self._words[source]
        self._make(c, [*word.parts], name)
        self._angles.apply(
            c,
            word,
            [(self._words[k].layout.as_type, self._maker.bits[k]) for k in word.parts],
            control=int(self._wires["ctl"][0]) if self._job.controlled else None,
            rotated=next(iter(self._rotated(statement).tolist()), None),
            masks=self._strategy.masks,
            shallow=self._strategy.adders.shallow,
        )

    def _is_free(self, k: int) -> bool:
        """Return whether a word is at home or is a constant, and so needs no scratch to stay."""
        return k in self._homes or not self._words[k].parts

    def _close(self) -> None:
        self._open.close()
        self._read.clear()
        self._maker.selections.clear()
        self._maker.bits = {k: bits for k, bits in self._maker.bits.items() if k in self._homes}

    def _make(self, c: Builder, wanted: list[int], name: str) -> None:
        """Make these words and all that they need. The statement's step starts here."""
        needed, waiting = set(), [*wanted]
        while waiting:
            if (k := waiting.pop()) not in needed and k not in self._maker.bits:
                needed.add(k)
                waiting += self._words[k].parts
        order = [k for k in sorted(needed) if not self._is_only_a_sign(k)]
        words = (self._words[k] for k in order)
        self._read |= {register_of(word.label) for word in words if word.kind == REGISTER}
        formulas = [k for k in order if self._words[k].kind in WITH_FORMULAS]

        def make(c: Builder, run: list[int]) -> None:
            c.step(name)
            for k in run:
                share = 1 / (len(formulas) - formulas.index(k)) if k in formulas else 1
                self._maker.make(c, k, self._manner(k)._replace(share=share))
                if k in formulas:
                    c.step(name)

        for at_home, run in itertools.groupby(order, self._homes.__contains__):
            if at_home:
                make(c, [*run])
            else:
                self._open.enter_context(c.computed(make, [*run]))
        c.step(name)

    def _is_only_a_sign(self, k: int) -> bool:
        users, word = self._users[k], self._words[k]
        if word.kind != SUM or not word.layout.signed or k in self._sources or len(users) != 1:
            return False
        return self._words[users[0]].kind == SIGN and users[0] in self._lean

    def _manner(self, k: int) -> Manner:
        return Manner(self._adding(lean=k in self._lean), self._strategy.figure, self._homes.get(k))

    def _adding(self, *, lean: bool) -> Adding:
        return Adding(self._strategy.adders, lean, self._strategy.narrowest)

    def _deliver(self, c: Builder, statement: Statement, source: int) -> None:
        bits = self._maker.bits[source]
        target, shallow = self._wires[statement.target or GRADIENT], self._strategy.adders.shallow
        if update := self._job.updates.get(statement.after):
            with c.computed(self._addend, bits) as addend, self._delivering(c, is_last=False):
                self._add_mod(c, addend, target[: len(bits)], update.modulus, source)
        elif statement.operator != "=":
            self._add(c, bits, target, statement)
        elif shallow and self._job.controlled:
            with c.computed(logic.masked, self._control, bits, shallow=True) as wires:
                c.cx(wires, target)
        else:
            logic.masked(c, self._control, bits, target)

    def _addend(self, c: Builder, bits: Bits) -> Wires:
        if not self._job.controlled:
            return on_qubits(c, bits)
        return logic.masked(c, self._control, bits, shallow=self._strategy.adders.shallow)

    def _add(self, c: Builder, bits: Bits, target: Wires, statement: Statement) -> None:
        """Add bits into a target.

        A rotation subtracts where its qubit is 0, between two complements.
        """
        if not (used := [k for k, bit in enumerate(bits) if bit]):
            return
        window, sign = target[used[0] :], -1 if statement.operator == "-=" else 1
        (adds,) = bits_on(self._rotated(statement)) or [TRUE]
        with c.computed(self._addend, bits[used[0] : used[-1] + 1]) as addend, row(c) as hint:
            hint["word"] = window
            flip_if(c, adds ^ 1, window)
            with self._delivering(c, is_last=statement is self._job.statements[-1]):
                self._in_place.add_row(c, Addend(bits_on(addend), 0, sign), window)
            flip_if(c, adds ^ 1, window)

    def _delivering(self, c: Builder, *, is_last: bool) -> AbstractContextManager[None]:
        """Let a first half keep an adder's carries. A proof allows that of a fast one only last."""
        return c.delivering() if is_last or not self._strategy.adders.shallow else nullcontext()

    @property
    def _in_place(self) -> Adding:
        return self._adding(lean=self._strategy.lean == 1)

    def _add_formula(self, c: Builder, statement: Statement, k: int, name: str) -> None:
        """Let a formula add into the target.

        `-=` adds between two complements, and so rounds alike.
        """
        target = self._wires[statement.target or GRADIENT]
        self._make(c, [*self._words[k].parts], name)
        flipped = target if statement.operator == "-=" else target[:0]
        c.x(flipped)
        self._maker.make(c, k, self._manner(k)._replace(home=target))
        del self._maker.bits[k]
        c.x(flipped)

    def _add_mod(self, c: Builder, addend: Wires, target: Wires, modulus: int, source: int) -> None:
        """Add, subtract N, and add N back if that went below 0 (Vedral, Barenco and Ekert).

        It went below 0 just if the new value is not less than the addend, which erases the sign.
        """
        adding, number = self._in_place, constant_bits(modulus, len(target) + 1)
        number = number[: modulus.bit_length()]
        with c.scope():
            wide = np.append(target, c.allocate(1))
            (below,) = bits_on(wide[-1:])
            rows = [
                (Addend(bits_on(addend), 0, 1), wide),
                (Addend(number, 0, -1), wide),
                (Addend([below * bit for bit in number[: len(target)]], 0, 1), target),
            ]
            for bits, window in rows:
                with row(c) as hint:
                    hint["word"] = window
                    adding.add_row(c, bits, window)

            def difference(c: Builder) -> Wires:
                with row(c) as hint:
                    window = np.append(target, c.allocate(1))
                    c.x(window)
                    own = adding._replace(
                        lean=(adding.lean and c.room < len(target)) or adding.narrowest
                    )
                    window = own.onto(c, addend, window)
                    c.x(window)
                    hint["word"] = window
                return window

            with c.computed(difference) as window:
                c.note("erases", word=wide[-1:], source=source)
                xor_onto(c, [bits_on(window)[-1] ^ 1], wide[-1:])

    def _multiply(
        self, c: Builder, statement: Statement, planned: PlannedStatement, name: str
    ) -> None:
        """Make the product beside y, swap the two, and clear the old value by its inverse factor.

        Under a control, y is first swapped into a register at 0, whose product is 0. The hint
        `erase` lets a first half keep the old value instead.
        """
        assert planned.undoing is not None
        forward, back = self._words[planned.source], self._words[planned.undoing]
        old = next(k for k in forward.parts if k not in back.parts)
        self._make(
            c, [k for k in {*forward.parts, *back.parts} if k not in (old, planned.source)], name
        )
        width = forward.layout.width
        target, maker = self._wires[statement.target][:width], self._maker
        manner = self._manner(planned.source)._replace(home=target)
        with c.scope():
            held = c.allocate(width) if self._job.controlled else target
            spare = c.allocate(width)
            maker.bits[old] = maker.bits[planned.source] = bits_on(held)
            if self._job.controlled:
                logic.swap(c, target, held, self._wires["ctl"])
            with c.computed(maker.operands, forward) as operands:
                maker.formula_onto(c, forward, operands, spare, manner)
            logic.swap(c, held, spare)
            with c.computed(maker.operands, back) as operands, c.hinted("erase", on=spare):
                c.undone(maker.formula_onto, back, operands, spare, manner)
            if self._job.controlled:
                logic.swap(c, target, held, self._wires["ctl"])
        del maker.bits[old], maker.bits[planned.source]
