"""The gates of a design: make the inner words, put the last into the result, and undo the rest."""

from collections import Counter
from typing import TYPE_CHECKING, Any

import numpy as np

from ...circuit.rows import NONE, Wires
from ...jobs.formulas.fixed_point import exact_text, floor_log2, two_to
from ...jobs.formulas.formula import Formula
from ...jobs.formulas.values import polynomial_text
from ..arithmetic import ripple
from ..arithmetic.addends import Terms
from ..arithmetic.adders import NARROW_ADDERS, NARROWEST_ADDERS, Adders, add_in_place
from ..arithmetic.fanout import copies, fresh_copies, init_ands
from ..arithmetic.products import Product
from ..arithmetic.residues import init_residue, loose_residue, residue
from ..builder import Builder
from ..forms.way import extend_sign
from ..multipliers import METHODS
from .design import Design, Value
from .sums import PARTS, Plan, StageSum

if TYPE_CHECKING:
    from .horner import Horner
    from .powering import PowerPlacer


def assemble(
    c: Builder, formula: Formula, design: Design, plan: Plan, powers: "PowerPlacer | None"
) -> None:
    """Build the circuit, with the hints for its proof."""
    _Assembly(formula, design, plan, powers).build(c)


class _Assembly:
    def __init__(
        self, formula: Formula, design: Design, plan: Plan, powers: "PowerPlacer | None"
    ) -> None:
        self._powers = powers
        self._formula, self._design, self._plan = formula, design, plan
        layout = formula.layout.items()
        self._wires = {name: np.arange(at.start, at.stop, dtype=np.int32) for name, at in layout}
        self._kind, self._last = formula.types[formula.result], design.values[-1]
        self._zeros = floor_log2(self._last.word.unit / self._kind.unit)  # the result's low bits
        self._out = self._wires.pop(formula.result)
        self._uses = Counter(name for value in design.values for name in _needs(value))

    def build(self, c: Builder) -> None:
        formula, last = self._formula, self._last
        is_plain = not (formula.controlled or self._design.clamps)
        if is_plain and self._plan.keeps and self._plan.rows and self._may_be_half:
            self._inner_words(c)
            self._add_directly(c, as_half=True)
            self._flip_signs(c)
            c.is_half = True
            return
        with c.computed(self._inner_words):
            if is_plain and last.modulus and not formula.accumulates and self._fits(last):
                self._init_residue(c, last, self._out[self._zeros :][: last.word.width])
            elif (
                is_plain
                and self._plan.rows
                and not (formula.modulus and formula.accumulates)
                and last.cut
            ):
                self._add_directly(c)
            else:
                with c.computed(self._result_bits) as bits:
                    self._deliver(c, bits)

    @property
    def _may_be_half(self) -> bool:
        """Whether the result is a curve, and no word before it is made on an operand's qubits."""
        spent = {self._spent(value) for value in self._design.values[:-1] if value.cut}
        is_curve = self._last.piecewise and not self._formula.accumulates
        return bool(is_curve) and spent.isdisjoint(self._formula.operands)

    def _flip_signs(self, c: Builder) -> None:
        c.step("signs")
        for name in self._formula.operands:
            kind = self._formula.narrowed(name)
            self._wires[name] = self._wires[name][: kind.width]
            c.x(self._wires[name][-1:][: kind.signed])

    def _fits(self, value: Value) -> bool:
        return self._zeros + value.word.width <= len(self._out)

    def _inner_words(self, c: Builder) -> None:
        """A word is unsigned, so a signed operand has its sign bit flipped.

        A power reads its exponents as they are, so it comes before that.
        """
        for value in self._design.values:
            if value.power and self._powers:
                how = {
                    "shallow": self._plan.adders.shallow,
                    "clean": bool(self._plan.lean or self._plan.rows),
                }
                self._wires[value.name] = self._powers.place(
                    c, value.name, value.power, self._wires, **how
                )
        self._flip_signs(c)
        inner = self._design.values[:-1]
        by_size = sorted(inner, key=lambda x: -x.cut.cells if x.cut else -(x.word.width**2))
        lean = {value.name for value in by_size[: self._plan.lean]}
        for value in inner:
            if value.is_base:
                (source,) = value.polynomial.names
                self._wires[value.name] = self._wires[source]
                c.note("base", word=value.name, near=source)
            elif not value.power:
                self._wires[value.name] = self._word(c, value, is_lean=value.name in lean)

    def _word(self, c: Builder, value: Value, *, is_lean: bool) -> Wires:
        plan = self._plan
        if value.piecewise and is_lean and plan.rows:
            out = c.allocate(value.word.width)
            self._horner(c, value).in_rows(
                c, lambda: self._sum(c, value, len(out)), out, adds=False
            )
            return out
        if value.cut and is_lean and plan.rows:
            total = self._sum(c, value, value.word.width)
            if spent := self._spent(value):
                return total.onto(c, spent)
            total.take_low_columns(c, plan.kept)
            return total.in_rows(c)
        if value.modulus and is_lean:
            out = c.allocate(value.word.width)
            self._init_residue(c, value, out)
            return out
        if not is_lean:
            return self._with_scratch(c, value, 1)
        out = c.allocate(value.word.width)
        with c.computed(self._with_scratch, value, plan.batches) as word:
            c.step(f"{value.name}: copy")
            c.cx(word, out)
        return out

    def _spent(self, value: Value) -> str | None:
        """A word that is simply added into this inner stage, and that nothing else needs."""
        assert value.cut
        factors = value.polynomial.part(2).names
        rows = [x for x in value.cut.blocks if x.names[0] not in factors]
        counts = Counter(block.names[0] for block in rows)
        shared = {
            y for x in self._design.values if x.is_base for y in (x.name, *x.polynomial.names)
        }
        rows = [x for x in rows if x.names[0] not in shared]
        found = (x for x in rows if counts[x.names[0]] == self._uses[x.names[0]] == 1)
        found = (x for x in found if not x.cut and x.shift == value.cut.lowest)
        best = max(found, key=lambda block: (block.cells, not block.negative), default=None)
        is_worth = best and value is not self._last and 2 * best.cells > value.word.width
        return best.names[0] if best and is_worth else None

    def _horner(self, c: Builder, value: Value) -> "Horner":
        from .horner import Horner

        assert value.piecewise
        horner = Horner(
            value.piecewise,
            self._plan,
            self._wires,
            lambda x: self._sum(c, Value(*x), x.word.width),
        )
        horner.note(c, self._design.words[value.piecewise.source])
        return horner

    def _with_scratch(self, c: Builder, value: Value, batches: int) -> Wires:
        adders = self._plan.adders
        if value.piecewise:
            self._horner(c, value).with_scratch(c)
        if value.cut:
            total = self._sum(c, value, value.word.width)
            total.take_batches(c, batches, adders)
            return total.on_heap(c, adders)
        if not value.modulus:
            return self._whole_product(c, value)
        terms = self._terms(c, value)
        terms = Terms(fresh_copies(c, terms.wires), terms.weights)
        with c.hinted("residue", of=value.name) as hint:
            if value.is_loose:
                word = loose_residue(c, terms, value.modulus, adders, value.word.width)
            else:
                word = residue(c, terms, value.modulus, adders)
            hint["word"] = word
        return word

    def _init_residue(self, c: Builder, value: Value, out: Wires) -> None:
        assert value.modulus
        with c.computed(self._terms, value) as terms, c.hinted("residue", of=value.name, word=out):
            init_residue(
                c,
                terms,
                value.modulus,
                self._reducing(c, value),
                out[: (value.modulus - 1).bit_length()],
            )

    def _sum(self, c: Builder, value: Value, width: int, *, adds: bool = False) -> StageSum:
        """Start a stage's sum. If it `adds`, it goes into the result and makes no word."""
        assert value.cut
        name = value.name if value is self._last else f"stage {value.name[1:]}"
        grain = exact_text(two_to(value.cut.lowest))
        if adds:
            c.note("result", near=polynomial_text(value.polynomial), grain=grain)
        else:
            _note_word(c, value, grain=grain)
        return StageSum(name, value.cut, self._wires, width, None if adds else value.name)

    def _whole_product(self, c: Builder, value: Value) -> Wires:
        """On copies, since a method may leave its operands changed."""
        (names,), signed = value.polynomial.part(2).terms, value.word.offset < 0
        c.step(f"stage {value.name[1:]}: product")
        _note_word(c, value)
        with c.hinted("product", of=value.name) as hint:
            factors = [fresh_copies(c, self._wires[x]) for x in dict.fromkeys(names)]
            c.x(np.array([factor[-1] for factor in factors if signed], np.int32))
            other = factors[1] if len(factors) > 1 else None
            product = Product(factors[0], other, None, signed, value.word.width)
            word = hint["word"] = METHODS[self._plan.method].compute(c, product)
            c.x(word[-1:][:signed])
        return word

    def _terms(self, c: Builder, value: Value) -> Terms:
        c.step("constant")
        _note_word(c, value)
        c.x(one := c.allocate(1))
        terms, words = Terms(one, [int(value.polynomial[()])]), self._design.words
        for (name,), weight in value.polynomial.part(1).terms.items():
            terms.weights[0] += int(weight * words[name].offset)
            terms = terms.plus(Terms.of(self._wires[name], int(weight * words[name].unit)))
        return terms

    def _reducing(self, c: Builder, value: Value) -> Adders:
        if not self._plan.rows:
            return self._plan.adders
        return NARROW_ADDERS if c.room > 3 * value.word.width + 24 else NARROWEST_ADDERS

    def _add_directly(self, c: Builder, *, as_half: bool = False) -> None:
        """The rows go straight into the result."""
        last, out, adds = self._last, self._out[self._zeros :], self._formula.accumulates
        out = out if adds else out[: last.word.width]

        def new_sum() -> StageSum:
            total = self._sum(c, last, len(out), adds=adds)
            if adds:
                total.constant += int(last.word.offset / last.word.unit) << total.guard
            return total

        def short_sums(c: Builder, total: StageSum) -> StageSum:
            total.take_low_columns(c, self._plan.kept)
            total.take_short_rows(c, len(total.rows) * self._plan.short // PARTS)
            return total

        if as_half:
            self._horner(c, last).as_first_half(c, new_sum, out)
        elif last.piecewise:
            self._horner(c, last).in_rows(c, new_sum, out, adds=adds)
        else:
            with c.computed(short_sums, new_sum()) as total:
                total.add_to(c, out, is_zero=not adds)
        if last.word.offset and not adds:
            c.step("sign")
            c.x(out[-1])
            extend_sign(c, self._out[self._zeros + len(out) - 1 :])

    def _result_bits(self, c: Builder) -> Wires:
        """Qubits that hold the result's bits: NONE for 0, and its sign as often as needed."""
        plan, value, width = self._plan, self._last, len(self._out)
        if plan.rows:
            word = self._word(c, value, is_lean=True)
        else:
            word = self._with_scratch(c, value, plan.batches)
        c.step("result")
        if self._design.clamps:  # the top bits are 00 below the type, 01 in it, and 10 above
            bits, inside, above = c.allocate(width), word[-2:-1], word[-1:]
            c.cx(above, word[:-2])
            self._ands(c, inside, word[:-2], bits[self._zeros :])
            c.cx(above, bits)
            c.x(bits[-1:][: self._kind.signed])
            c.note("clamps")
            return bits
        signed = value.word.offset < 0
        c.x(word[-1:][:signed])
        fill = np.full(width, word[-1] if signed else NONE, np.int32)
        return np.concatenate([np.full(self._zeros, NONE, np.int32), word, fill])[:width]

    def _deliver(self, c: Builder, bits: Wires) -> None:
        (used,) = np.nonzero(bits != NONE)
        if not len(used):
            return
        bits, out = bits[used], self._out[used[0] :]
        own = len(np.unique(bits))

        def into(c: Builder, zeros: Wires) -> Wires:
            if self._formula.controlled:
                self._ands(c, self._wires["ctl"], bits[:own], zeros[:own])
            else:
                c.cx(bits[:own], zeros[:own])
            extend_sign(c, zeros[own - 1 : len(bits)])
            return zeros

        c.step("copy_result")
        if not self._formula.accumulates:
            into(c, out)
            return

        def addend(c: Builder) -> Wires:
            return into(c, c.allocate(len(bits))) if self._formula.controlled else copies(c, bits)

        with c.computed(addend) as wires:
            c.step("accumulate")
            c.note("result", grain=exact_text(self._kind.unit))
            with c.hinted("sum", shift=int(used[0]), qubits=out):
                if self._plan.adders.shallow:
                    add_in_place(c, self._plan.adders, wires, out)
                else:
                    ripple.add_into(c, wires, out, room=c.room)
            c.step("undo copy_result")

    def _ands(self, c: Builder, control: Wires, wires: Wires, zeros: Wires) -> None:
        (init_ands if self._plan.adders.shallow else Builder.init_and)(c, control, wires, zeros)


def _note_word(c: Builder, value: Value, **more: Any) -> None:
    """Tell the proof of a word, before the gates that make it."""
    width, unit, offset = value.word
    near = polynomial_text(value.polynomial)
    c.note(
        "word",
        word=value.name,
        near=near,
        width=width,
        unit=exact_text(unit),
        offset=exact_text(offset),
        **more,
    )


def _needs(value: Value) -> list[str]:
    return [value.piecewise.source] if value.piecewise else value.polynomial.names
