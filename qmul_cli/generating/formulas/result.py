"""The last operation of a formula: its last word, as a value of the result's type."""

from ...circuit.rows import Wires
from ...jobs.formulas.fixed_point import floor_log2
from ...jobs.formulas.numerals import exact_text
from ..arithmetic.bits import FALSE, Bits, bits_on, copy_onto, extended
from ..arithmetic.fanout import extend_sign
from ..builder import Builder
from ..log import Keepable
from ..plans.operations import Operation, Site
from .operations import CurveStage, Held, Making, ResidueStage, Stage, SumStage, Unsigning
from .sums import StageSum


class ResultStage(Operation):
    """It makes the word of the `last` stage, and clamps it or extends its sign.

    If it is `as_half`, it is a curve in rows that leaves all scratch for the second half.
    """

    def __init__(self, last: Stage, making: Making, *, as_half: bool) -> None:
        super().__init__(last.parts)
        self._last, self._word, self._as_half = last, last.value.word, as_half
        self._formula, self._clamps = making.formula, making.design.clamps
        self._strategy, self._kind = making.strategy, making.formula.types[making.formula.result]
        self._zeros = floor_log2(self._word.unit / self._kind.unit)  # the result's low bits
        self.is_direct = not self._clamps and self._can_be_made_on_the_result

    @property
    def _can_be_made_on_the_result(self) -> bool:
        formula, strategy = self._formula, self._strategy
        if not isinstance(self._last, ResidueStage):
            return strategy.in_rows and not (formula.modulus and formula.accumulates)
        if strategy.as_half and not (strategy.in_rows or strategy.lean):
            return False  # it would clean up after itself, where a half could keep the scratch
        return self._zeros + self._word.width <= self._kind.width and not formula.accumulates

    def compute(self, c: Builder, site: Site) -> Bits:
        held = self._last.held(site)
        if self._strategy.in_rows:
            word = self._last.without_scratch(c, held)
        else:
            word = self._last.with_scratch(c, held, self._strategy.batches)
        c.step("result")
        if self._formula.accumulates:
            c.note("result", grain=exact_text(self._kind.unit))
        if self._clamps:
            return bits_on(self._clamped(c, word))
        if signed := self._word.offset < 0:
            c.x(word[-1:])
        return extended([FALSE] * self._zeros + bits_on(word), self._kind.width, signed)

    def _clamped(self, c: Builder, word: Wires) -> Wires:
        """Clamp a word whose top bits are 00 below the type, 01 in it, and 10 above."""
        bits, inside, above = c.allocate(self._kind.width), word[-2:-1], word[-1:]
        c.cx(above, word[:-2])
        shallow = self._strategy.adders.shallow
        copy_onto(c, bits_on(word[:-2]), bits[self._zeros :], inside, shallow=shallow)
        c.cx(above, bits)
        if self._kind.signed:
            c.x(bits[-1:])
        c.note("clamps")
        return bits

    def put(self, c: Builder, site: Site, out: Wires) -> None:
        held, out = self._last.held(site), out[self._zeros :]
        if isinstance(self._last, ResidueStage):
            self._last.init(c, held, out[: self._word.width])
        elif self._formula.accumulates:
            with c.keepable(Keepable.SCRATCH if self._strategy.keeps_carries else Keepable.NEVER):
                self._add_rows(c, held, out)
        else:
            self._add_rows(c, held, out[: self._word.width])
            if self._word.offset:
                c.step("sign")
                sign_and_above = out[min(self._word.width, len(out)) - 1 :]
                c.x(sign_and_above[0])
                extend_sign(c, sign_and_above)
        if self._as_half:  # no mirror image follows, so it restores the operands itself
            Unsigning(self._formula).compute(c, site)
            c.is_half = True

    def _add_rows(self, c: Builder, held: Held, out: Wires) -> None:
        last, adds = self._last, self._formula.accumulates
        assert isinstance(last, SumStage)

        def new_sum() -> StageSum:
            total = last.new_sum(c, held, last.value, len(out), adds=adds)
            if adds:
                total.constant += int(self._word.offset / self._word.unit) << total.guard
            return total

        if self._as_half:
            assert isinstance(last, CurveStage)
            last.horner(c, held).as_first_half(c, new_sum, out)
        else:
            last.add_rows(c, held, new_sum, out, adds=adds)
