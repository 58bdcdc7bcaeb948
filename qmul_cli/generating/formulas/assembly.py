"""The gates of a design: make the inner words, put the last into the result, and undo the rest."""

from collections import Counter
from functools import partial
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
from .design import BaseValue, CurveValue, Design, PowerValue, ResidueValue, SumValue, Value
from .strategy import FormulaStrategy
from .sums import StageSum

if TYPE_CHECKING:
    from .horner import Horner
    from .powering import PowerPlacer

_BESIDE_A_REDUCTION = 24  # qubits, about, for its quotient and for the top bits of its sum


def assemble(
    c: Builder,
    formula: Formula,
    design: Design,
    strategy: FormulaStrategy,
    powers: "PowerPlacer | None",
) -> None:
    """Build the circuit, with the hints for its proof."""
    _Assembly(formula, design, strategy, powers).build(c)


class _Assembly:
    def __init__(
        self,
        formula: Formula,
        design: Design,
        strategy: FormulaStrategy,
        powers: "PowerPlacer | None",
    ) -> None:
        self._powers = powers
        self._formula, self._design, self._strategy = formula, design, strategy
        layout = formula.layout.items()
        self._wires = {name: np.arange(at.start, at.stop, dtype=np.int32) for name, at in layout}
        self._kind, self._last = formula.types[formula.result], design.values[-1]
        self._zeros = floor_log2(self._last.word.unit / self._kind.unit)  # the result's low bits
        self._out = self._wires.pop(formula.result)
        self._uses = Counter(name for value in design.values for name in value.needs)

    def build(self, c: Builder) -> None:
        formula, last, strategy = self._formula, self._last, self._strategy
        # Without a control or a clamp, the last word can be made on the result's own qubits.
        is_plain = not (formula.controlled or self._design.clamps)
        if is_plain and strategy.as_half and strategy.in_rows and self._may_be_half:
            assert isinstance(last, SumValue)
            self._inner_words(c)
            self._add_directly(c, last, as_half=True)
            self._flip_signs(c)
            c.is_half = True
            return
        adds_residue = formula.modulus and formula.accumulates
        with c.computed(self._inner_words):
            if is_plain and isinstance(last, ResidueValue) and self._reduces_into_result(last):
                self._init_residue(c, last, self._out[self._zeros :][: last.word.width])
            elif is_plain and isinstance(last, SumValue) and strategy.in_rows and not adds_residue:
                self._add_directly(c, last)
            else:
                with c.computed(self._result_bits) as bits:
                    self._deliver(c, bits)

    @property
    def _may_be_half(self) -> bool:
        """Whether the result is a curve, and no word before it is made on an operand's qubits."""
        inner = self._design.values[:-1]
        spent = {self._spent(value) for value in inner if isinstance(value, SumValue)}
        is_curve = isinstance(self._last, CurveValue) and not self._formula.accumulates
        return is_curve and spent.isdisjoint(self._formula.operands)

    def _flip_signs(self, c: Builder) -> None:
        """Make each signed operand unsigned, as a word is; or else undo that."""
        c.step("signs")
        for name in self._formula.operands:
            kind = self._formula.narrowed(name)
            self._wires[name] = self._wires[name][: kind.width]
            if kind.signed:
                c.x(self._wires[name][-1:])

    def _reduces_into_result(self, value: Value) -> bool:
        """Return whether a residue is made on the result's qubits, and cleans up after itself."""
        if self._strategy.as_half and not (self._strategy.in_rows or self._strategy.lean):
            return False
        is_wide_enough = self._zeros + value.word.width <= len(self._out)
        return is_wide_enough and not self._formula.accumulates

    def _inner_words(self, c: Builder) -> None:
        """Make all words but the last. A power comes first, as it reads its exponent's own sign."""
        strategy, inner = self._strategy, self._design.values[:-1]
        for value in inner:
            if isinstance(value, PowerValue):
                assert self._powers
                self._wires[value.name] = self._powers.place(
                    c,
                    value.name,
                    value.power,
                    self._wires,
                    shallow=strategy.adders.shallow,
                    clean=strategy.lean > 0 or strategy.in_rows,
                )
        self._flip_signs(c)
        by_size = sorted(inner, key=lambda value: -_scratch_of(value))
        lean = {value.name for value in by_size[: strategy.lean]}
        for value in inner:
            if isinstance(value, BaseValue):
                (source,) = value.needs
                self._wires[value.name] = self._wires[source]
                c.note("base", word=value.name, near=source)
            elif not isinstance(value, PowerValue):
                is_lean = value.name in lean
                word = self._lean_word(c, value) if is_lean else self._with_scratch(c, value, 1)
                self._wires[value.name] = word

    def _lean_word(self, c: Builder, value: Value) -> Wires:
        """Make a word that leaves little or no scratch, and return its qubits."""
        strategy, width = self._strategy, value.word.width
        if strategy.in_rows and isinstance(value, SumValue) and not isinstance(value, CurveValue):
            total = self._sum(c, value, width)
            if spent := self._spent(value):
                return total.onto(c, spent)
            total.take_low_columns(c, strategy.heaped_columns)
            return total.in_rows(c)
        out = c.allocate(width)
        if strategy.in_rows and isinstance(value, CurveValue):
            self._horner(c, value).in_rows(c, partial(self._sum, c, value, width), out, adds=False)
        elif isinstance(value, ResidueValue):
            self._init_residue(c, value, out)
        else:
            with c.computed(self._with_scratch, value, strategy.batches) as word:
                c.step(f"{value.name}: copy")
                c.cx(word, out)
        return out

    def _spent(self, value: SumValue) -> str | None:
        """Return a word on whose qubits an inner sum can be made, if there is one worth using.

        It must be added in whole and just once, from the lowest column, and be needed nowhere else.
        """
        if value is self._last:
            return None
        bases = [x for x in self._design.values if isinstance(x, BaseValue)]
        taken = {
            *value.polynomial.part(2).names,
            *(name for base in bases for name in (base.name, *base.needs)),
        }
        counts = Counter(block.names[0] for block in value.cut.blocks)
        rows = [
            block
            for block in value.cut.blocks
            if (name := block.names[0]) not in taken
            and counts[name] == self._uses[name] == 1
            and not block.cut
            and block.shift == value.cut.lowest
        ]
        best = max(rows, key=lambda block: (block.cells, not block.negative), default=None)
        return best.names[0] if best and 2 * best.cells > value.word.width else None

    def _horner(self, c: Builder, value: CurveValue) -> "Horner":
        from .horner import Horner

        def new_sum(stage: SumValue) -> StageSum:
            return self._sum(c, stage, stage.word.width)

        horner = Horner(value.piecewise, self._strategy, self._wires, new_sum)
        horner.note(c, self._design.words[value.piecewise.source])
        return horner

    def _with_scratch(self, c: Builder, value: Value, batches: int) -> Wires:
        """Make a word and return its qubits. The caller's mirror image cleans up."""
        adders = self._strategy.adders
        if isinstance(value, CurveValue):
            self._horner(c, value).with_scratch(c)
        if isinstance(value, SumValue):
            total = self._sum(c, value, value.word.width)
            total.take_batches(c, batches, adders)
            return total.on_heap(c, adders)
        if not isinstance(value, ResidueValue):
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

    def _init_residue(self, c: Builder, value: ResidueValue, out: Wires) -> None:
        """Put a residue on qubits at 0, and leave no scratch."""
        width = (value.modulus - 1).bit_length()
        with c.computed(self._terms, value) as terms, c.hinted("residue", of=value.name, word=out):
            init_residue(c, terms, value.modulus, self._reducing(c, value), out[:width])

    def _sum(self, c: Builder, value: SumValue, width: int, *, adds: bool = False) -> StageSum:
        """Start a stage's sum. If it `adds`, it goes into the result and makes no word."""
        name = value.name if value is self._last else f"stage {value.name[1:]}"
        grain = exact_text(two_to(value.cut.lowest))
        if adds:
            c.note("result", near=polynomial_text(value.polynomial), grain=grain)
        else:
            _note_word(c, value, grain=grain)
        return StageSum(name, value.cut, self._wires, width, None if adds else value.name)

    def _whole_product(self, c: Builder, value: Value) -> Wires:
        """Multiply two words by a method.

        It gets copies, since it may leave its operands changed.
        """
        (names,), signed = value.polynomial.part(2).terms, value.word.offset < 0
        c.step(f"stage {value.name[1:]}: product")
        _note_word(c, value)
        with c.hinted("product", of=value.name) as hint:
            factors = [fresh_copies(c, self._wires[x]) for x in dict.fromkeys(names)]
            if signed:  # a method takes two's complement
                c.x(np.array([factor[-1] for factor in factors], np.int32))
            other = factors[1] if len(factors) > 1 else None
            product = Product(factors[0], other, None, signed, value.word.width)
            word = hint["word"] = METHODS[self._strategy.method].compute(c, product)
            if signed:
                c.x(word[-1:])
        return word

    def _terms(self, c: Builder, value: Value) -> Terms:
        """Return the weighted bits of a linear polynomial, with a qubit at 1 for its constant."""
        c.step("constant")
        _note_word(c, value)
        one = c.allocate(1)
        c.x(one)
        terms, words = Terms(one, [int(value.polynomial[()])]), self._design.words
        for (name,), weight in value.polynomial.part(1).terms.items():
            terms.weights[0] += int(weight * words[name].offset)
            terms = terms.plus(Terms.of(self._wires[name], int(weight * words[name].unit)))
        return terms

    def _reducing(self, c: Builder, value: Value) -> Adders:
        """Return the adders for a reduction.

        Gidney's needs about a word each for an entry, its carries and a table's scratch.
        """
        if not self._strategy.in_rows:
            return self._strategy.adders
        has_room = c.room > 3 * value.word.width + _BESIDE_A_REDUCTION
        return NARROW_ADDERS if has_room else NARROWEST_ADDERS

    def _add_directly(self, c: Builder, last: SumValue, *, as_half: bool = False) -> None:
        """Add the last word's rows straight into the result."""
        out, adds = self._out[self._zeros :], self._formula.accumulates
        out = out if adds else out[: last.word.width]

        def new_sum() -> StageSum:
            total = self._sum(c, last, len(out), adds=adds)
            if adds:
                total.constant += int(last.word.offset / last.word.unit) << total.guard
            return total

        def short_sums(c: Builder, total: StageSum) -> StageSum:
            total.take_low_columns(c, self._strategy.heaped_columns)
            total.take_short_rows(c, len(total.rows) * self._strategy.short_eighths // 8)
            return total

        if not isinstance(last, CurveValue):
            with c.computed(short_sums, new_sum()) as total:
                total.add_to(c, out, is_zero=not adds)
        elif as_half:
            self._horner(c, last).as_first_half(c, new_sum, out)
        else:
            self._horner(c, last).in_rows(c, new_sum, out, adds=adds)
        if last.word.offset and not adds:
            c.step("sign")
            c.x(out[-1])
            extend_sign(c, self._out[self._zeros + len(out) - 1 :])

    def _result_bits(self, c: Builder) -> Wires:
        """Return the qubit for each bit of the result. NONE stands for 0, and a sign may repeat."""
        strategy, value, width = self._strategy, self._last, len(self._out)
        if strategy.in_rows:
            word = self._lean_word(c, value)
        else:
            word = self._with_scratch(c, value, strategy.batches)
        c.step("result")
        if self._design.clamps:  # the top bits are 00 below the type, 01 in it, and 10 above
            bits, inside, above = c.allocate(width), word[-2:-1], word[-1:]
            c.cx(above, word[:-2])
            self._ands(c, inside, word[:-2], bits[self._zeros :])
            c.cx(above, bits)
            if self._kind.signed:
                c.x(bits[-1:])
            c.note("clamps")
            return bits
        if signed := value.word.offset < 0:
            c.x(word[-1:])
        fill = np.full(width, word[-1] if signed else NONE, np.int32)
        return np.concatenate([np.full(self._zeros, NONE, np.int32), word, fill])[:width]

    def _deliver(self, c: Builder, bits: Wires) -> None:
        """Copy or add these bits into the result, under the control if there is one."""
        (used,) = np.nonzero(bits != NONE)
        if not len(used):
            return
        bits, out = bits[used], self._out[used[0] :]
        own = len(np.unique(bits))  # the others repeat the sign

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
            with c.hinted("sum", shift=int(used[0]), qubits=out), c.delivering():
                if self._strategy.adders.shallow:
                    add_in_place(c, self._strategy.adders, wires, out)
                else:
                    ripple.add_into(c, wires, out, room=c.room)
            c.step("undo copy_result")

    def _ands(self, c: Builder, control: Wires, wires: Wires, zeros: Wires) -> None:
        if self._strategy.adders.shallow:
            init_ands(c, control, wires, zeros)
        else:
            c.init_and(control, wires, zeros)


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


def _scratch_of(value: Value) -> int:
    """Return about how many qubits a word keeps, if it is not lean."""
    return value.cut.cells if isinstance(value, SumValue) else value.word.width**2
