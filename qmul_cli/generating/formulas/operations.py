"""The operation for each kind of word in a design."""

from abc import abstractmethod
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...circuit.rows import Wires
from ...jobs.formulas.expressions import Number, names_in
from ...jobs.formulas.fixed_point import two_to
from ...jobs.formulas.formula import Formula
from ...jobs.formulas.numerals import exact_text
from ...jobs.formulas.polynomials import Polynomial
from ...jobs.formulas.values import polynomial_text
from ..arithmetic.addends import Terms
from ..arithmetic.adders import NARROW_ADDERS, NARROWEST_ADDERS, Adders
from ..arithmetic.bits import Bits, bits_on, wires_of
from ..arithmetic.fanout import fresh_copies
from ..arithmetic.products import Product
from ..arithmetic.residues import init_residue, loose_residue, residue
from ..builder import Builder
from ..multipliers import METHODS
from ..plans.operations import Operation, Site
from ..plans.placing import InnerJobs
from .design import CurveValue, Design, PowerValue, ResidueValue, SumValue, Value
from .strategy import FormulaStrategy
from .sums import StageSum

if TYPE_CHECKING:
    from .horner import Horner

SIGNS = "(signs)"  # the key of `Unsigning`
_BESIDE_A_REDUCTION = 24  # qubits, about, for its quotient and for the top bits of its sum

# The qubits of some words, by their names.
Held = dict[str, Wires]


class Making(NamedTuple):
    """A design for a formula, and the strategy by which all of its words are made."""

    formula: Formula
    design: Design
    strategy: FormulaStrategy


class Unsigning(Operation):
    """It makes each signed operand unsigned in place, as a word is. It has no word of its own."""

    moves_part = True

    def __init__(self, formula: Formula) -> None:
        super().__init__(formula.operands)
        self._formula = formula

    def compute(self, c: Builder, site: Site) -> Bits:
        c.step("signs")
        for name in self._formula.operands:
            if (kind := self._formula.narrowed(name)).signed:
                c.x(wires_of(site.words[name])[kind.width - 1])
        return []


class PowerStage(Operation):
    """A constant's power, which is a job of its own. It reads its exponent's own sign."""

    def __init__(self, value: PowerValue, making: Making, powers: InnerJobs) -> None:
        super().__init__(names_in(value.power.exponent))
        self._value, self._making, self._powers = value, making, powers

    def compute(self, c: Builder, site: Site) -> Bits:
        formula, strategy = self._as_formula(), self._making.strategy
        out = c.allocate(self._value.word.width)
        registers = [*(wires_of(site.words[name]) for name in formula.operands), out]
        figure = "toffoli_depth" if strategy.adders.shallow else "toffoli_count"
        with c.hinted("power", of=self._value.name, word=out):
            # Scratch that stays must leave half of the room for the rest of the formula.
            clean = strategy.lean > 0 or strategy.in_rows
            self._powers.place(c, formula, registers, figure, clean=clean, share=0.5)
        return bits_on(out)

    def _as_formula(self) -> Formula:
        whole, power = self._making.formula, self._value.power
        assert isinstance(power.base, Number)
        assert whole.modulus
        exponent = polynomial_text(Polynomial.of(power.exponent))
        base, modulus = exact_text(power.base.value), exact_text(whole.modulus)
        types = {name: whole.variables[name] for name in names_in(power.exponent)}
        return Formula(
            f"{whole.result} = pow({base}, {exponent}, {modulus})",
            types | {whole.result: f"u{self._value.word.width}"},
            {name: ends for name, ends in whole.ranges.items() if name in types},
        )


class Stage(Operation):
    """A word that is made from unsigned words. A `lean` one leaves little or no scratch."""

    def __init__(self, value: Value, making: Making, *, lean: bool) -> None:
        super().__init__([SIGNS, *value.needs])
        self.value, self._lean = value, lean
        self._design, self._strategy = making.design, making.strategy

    def compute(self, c: Builder, site: Site) -> Bits:
        if self._lean:
            return bits_on(self.without_scratch(c, self.held(site)))
        return bits_on(self.with_scratch(c, self.held(site), 1))

    def held(self, site: Site) -> Held:
        """Return the qubits of its parts. An operand has only those that its range needs."""
        words = self._design.words
        return {x: wires_of(site.words[x])[: words[x].width] for x in self.value.needs}

    @abstractmethod
    def with_scratch(self, c: Builder, held: Held, batches: int) -> Wires:
        """Make the word and return its qubits. A sum's cells are cut into so many batches."""

    def without_scratch(self, c: Builder, held: Held) -> Wires:
        """Make the word on qubits of its own, and return those."""
        out = c.allocate(self.value.word.width)
        with c.computed(self.with_scratch, held, self._strategy.batches) as word:
            c.step(f"{self.value.name}: copy")
            c.cx(word, out)
        return out


class BaseStage(Stage):
    """A second name for a word, which tells the proof that a power of that follows."""

    def with_scratch(self, c: Builder, held: Held, batches: int) -> Wires:
        (source,) = held
        c.note("base", word=self.value.name, near=source)
        return held[source]

    def without_scratch(self, c: Builder, held: Held) -> Wires:
        return self.with_scratch(c, held, 1)


class SumStage(Stage):
    """A sum of cells. In rows, it is made on the qubits of the word `spent`, if there is one."""

    value: SumValue
    spent: str | None = None

    def with_scratch(self, c: Builder, held: Held, batches: int) -> Wires:
        total = self.new_sum(c, held, self.value)
        total.take_batches(c, batches, self._strategy.adders)
        return total.on_heap(c, self._strategy.adders)

    def without_scratch(self, c: Builder, held: Held) -> Wires:
        if not self._strategy.in_rows:
            return super().without_scratch(c, held)
        total = self.new_sum(c, held, self.value)
        if self.spent:
            return total.onto(c, self.spent)
        total.take_low_columns(c, self._strategy.heaped_columns)
        return total.in_rows(c)

    def add_rows(
        self, c: Builder, held: Held, last: Callable[[], StageSum], out: Wires, *, adds: bool
    ) -> None:
        """Add the rows of the sum that `last` starts to some qubits, and leave no scratch."""

        def short_sums(c: Builder, total: StageSum) -> StageSum:
            total.take_low_columns(c, self._strategy.heaped_columns)
            total.take_short_rows(c, len(total.rows) * self._strategy.short_eighths // 8)
            return total

        with c.computed(short_sums, last()) as total:
            total.add_to(c, out, is_zero=not adds)

    def new_sum(
        self,
        c: Builder,
        held: Held,
        value: SumValue,
        width: int | None = None,
        *,
        adds: bool = False,
    ) -> StageSum:
        """Start a sum. If it `adds`, it goes into the result and makes no word."""
        name = value.name if value is self._design.values[-1] else f"stage {value.name[1:]}"
        grain = exact_text(two_to(value.cut.lowest))
        if adds:
            c.note("result", near=polynomial_text(value.polynomial), grain=grain)
        else:
            _note_word(c, value, grain=grain)
        width = value.word.width if width is None else width
        return StageSum(name, value.cut, held, width, None if adds else value.name)


class CurveStage(SumStage):
    """A function's value: a table's entry, and the sums of Horner's rule on that."""

    value: CurveValue

    def with_scratch(self, c: Builder, held: Held, batches: int) -> Wires:
        self.horner(c, held).with_scratch(c)
        return super().with_scratch(c, held, batches)

    def without_scratch(self, c: Builder, held: Held) -> Wires:
        if not self._strategy.in_rows:
            return super().without_scratch(c, held)
        out = c.allocate(self.value.word.width)
        self.add_rows(c, held, partial(self.new_sum, c, held, self.value), out, adds=False)
        return out

    def add_rows(
        self, c: Builder, held: Held, last: Callable[[], StageSum], out: Wires, *, adds: bool
    ) -> None:
        self.horner(c, held).in_rows(c, last, out, adds=adds)

    def horner(self, c: Builder, held: Held) -> "Horner":
        """Tell the proof of the table, and return what makes its gates and adds to `held`."""
        from .horner import Horner

        piecewise = self.value.piecewise
        horner = Horner(piecewise, self._strategy, held, partial(self.new_sum, c, held))
        horner.note(c, self._design.words[piecewise.source])
        return horner


class ProductStage(Stage):
    """Two words, multiplied by a method. That gets copies, since it may leave them changed."""

    def with_scratch(self, c: Builder, held: Held, batches: int) -> Wires:
        value = self.value
        (names,), signed = value.polynomial.part(2).terms, value.word.offset < 0
        c.step(f"stage {value.name[1:]}: product")
        _note_word(c, value)
        with c.hinted("product", of=value.name) as hint:
            factors = [fresh_copies(c, held[x]) for x in dict.fromkeys(names)]
            if signed:  # a method takes two's complement
                c.x(np.array([factor[-1] for factor in factors], np.int32))
            other = factors[1] if len(factors) > 1 else None
            product = Product(factors[0], other, None, signed, value.word.width)
            word = hint["word"] = METHODS[self._strategy.method].compute(c, product)
            if signed:
                c.x(word[-1:])
        return word


class ResidueStage(Stage):
    """A linear polynomial, reduced mod N."""

    value: ResidueValue

    def with_scratch(self, c: Builder, held: Held, batches: int) -> Wires:
        value, adders, terms = self.value, self._strategy.adders, self._terms(c, held)
        terms = Terms(fresh_copies(c, terms.wires), terms.weights)
        with c.hinted("residue", of=value.name) as hint:
            if value.is_loose:
                word = loose_residue(c, terms, value.modulus, adders, value.word.width)
            else:
                word = residue(c, terms, value.modulus, adders)
            hint["word"] = word
        return word

    def without_scratch(self, c: Builder, held: Held) -> Wires:
        out = c.allocate(self.value.word.width)
        self.init(c, held, out)
        return out

    def init(self, c: Builder, held: Held, out: Wires) -> None:
        """Put the residue on qubits at 0, and leave no scratch."""
        name, modulus = self.value.name, self.value.modulus
        with c.computed(self._terms, held) as terms, c.hinted("residue", of=name, word=out):
            init_residue(c, terms, modulus, self._adders(c), out[: (modulus - 1).bit_length()])

    def _terms(self, c: Builder, held: Held) -> Terms:
        """Return the polynomial's weighted bits, with a qubit at 1 for its constant."""
        c.step("constant")
        _note_word(c, self.value)
        one, polynomial = c.allocate(1), self.value.polynomial
        c.x(one)
        terms, words = Terms(one, [int(polynomial[()])]), self._design.words
        for (name,), weight in polynomial.part(1).terms.items():
            terms.weights[0] += int(weight * words[name].offset)
            terms = terms.plus(Terms.of(held[name], int(weight * words[name].unit)))
        return terms

    def _adders(self, c: Builder) -> Adders:
        """Return the adders for a reduction that leaves no scratch.

        Gidney's needs about a word each for an entry, its carries and a table's scratch.
        """
        if not self._strategy.in_rows:
            return self._strategy.adders
        has_room = c.room > 3 * self.value.word.width + _BESIDE_A_REDUCTION
        return NARROW_ADDERS if has_room else NARROWEST_ADDERS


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
