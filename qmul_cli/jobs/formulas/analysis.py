"""Whether a formula's result can keep its promise, and a type that would."""

import itertools
from fractions import Fraction
from typing import TYPE_CHECKING

from ...support import limits
from ...support.errors import QmulError
from .curves import Cutter
from .expressions import ModPower, Name, has_calls, names_in
from .extremes import Peak
from .fixed_point import Type, floor_log2
from .formula import Formula
from .intervals import Interval, common_step
from .numerals import decimal_text, short_text
from .polynomials import Polynomial
from .powers import without_powers
from .values import Curve, Values

if TYPE_CHECKING:
    from .crests import Crest

_NOT_WHOLE = (
    "% N needs a polynomial of integers, with whole constants; for a power of a constant, write "
    "pow(G, e, N)"
)


class Analysis(Values):
    """The values of a formula before any % N, as a polynomial in its operands and its `curves`.

    Mod N, it may have names for `powers` instead.

    If `tabulated`, each polynomial of one operand is a curve, as a function is.
    """

    def __init__(self, formula: Formula, *, tabulated: bool = False) -> None:
        self.formula = formula
        self.powers: dict[str, ModPower] = {}
        if formula.has_powers and has_calls(formula.tree):
            raise QmulError(_NOT_WHOLE)
        cutter = Cutter(without_powers(formula.tree, self.powers), tabulated=tabulated)
        box = {name: Interval(*formula.domain(name)) for name in formula.operands}
        steps = {name: formula.types[name].unit for name in box}
        for name in self.powers:
            assert formula.modulus
            box[name], steps[name] = (
                Interval(Fraction(0), Fraction(formula.modulus - 1)),
                Fraction(1),
            )
        self.curves: dict[str, Curve] = {}
        self.grain = Fraction(1, 1 << formula.precision - 32)
        self.terms = min(max(formula.widest // 2, 12), 32)
        for name, cutout in cutter.curves.items():
            argument = Values(cutout.argument, box, steps)
            curve = self.curves[name] = Curve(
                cutout, argument, formula.precision, self.terms, self.grain
            )
            box[name], steps[name] = curve.span, curve.step
        super().__init__(cutter.tree, box, steps)
        parts = [*steps.values(), *self.polynomial.terms.values()]
        for power in self.powers.values():
            parts += Polynomial.of(power.base).terms.values()
        if formula.modulus and (self.curves or self.doubt or common_step(parts).denominator > 1):
            raise QmulError(_NOT_WHOLE)
        if formula.round and (self.curves or self.doubt):
            raise QmulError("--round needs a polynomial with rational constants; use --error")

    @property
    def sole_curve(self) -> str | None:
        """The name of the curve that is the whole formula, if one is."""
        return self.tree.name if isinstance(self.tree, Name) and self.curves else None

    def _peak(self, sign: int, known: Fraction) -> "Peak | Crest":
        if not self.curves:
            return super()._peak(sign, known)
        from .crests import Crest

        curve = self.curves[self.sole_curve or min(self.curves)]
        own = curve.top if sign > 0 else curve.bottom
        if self.sole_curve and curve.function.variable in self.formula.operands:
            return own
        span = self.roughly()
        bound = own if self.sole_curve else span.high if sign > 0 else -span.low
        whole = curve.function._replace(tree=self.formula.tree)
        return Crest(whole, sign, self.box, self.steps, self.grain, bound)

    def window(self, unit: Fraction) -> Interval:
        """Return the open interval in which a right result's excess over `polynomial` lies."""
        formula, error = self.formula, self.formula.error
        if formula.round is None and error is None:
            return Interval(self.doubt - unit, unit - self.doubt)
        step = common_step([unit, self.step])  # of every excess

        def past(allowed: Fraction) -> Fraction:
            return allowed // step * step + step if self.is_exact else allowed - self.doubt

        if error is not None:
            return Interval(-past(error), past(error))
        if formula.round == "down":
            return Interval(-unit, step)
        return Interval(-unit / 2 // step * step, past(unit / 2))

    def check_error(self, kind: Type) -> None:
        window = self.window(kind.unit)
        if window.high - window.low > kind.unit:
            return
        if (error := self.formula.error) is None:
            raise QmulError("the formula is too large for the places to which pi is taken")
        step = common_step([kind.unit, self.step])
        least = kind.unit / 2 // step * step if self.is_exact else kind.unit / 2
        advice = ""
        if error:
            advice = (
                f", or the type {kind._replace(places=max(kind.places + 1, -floor_log2(error)))}"
            )
        reason = f"rounding to {kind} alone can be off by {short_text(least)}"
        if error >= least:
            reason = (
                f"rounding to {kind} can take all of that, and a function or an irrational "
                "constant needs some too"
            )
        raise QmulError(
            f"--error is {short_text(error)}, but {reason}; give a larger error{advice}"
        )

    def check_fit(self, kind: Type) -> None:
        """Refuse a formula with a value for which the type has no right result."""
        if not (overflow := self._overflow(kind)):
            return
        peak, limit, result = *overflow, self.formula.result
        advice = f"{self.holding(kind.places)} would do, or a --range"
        if peak is None:
            raise QmulError(
                f"{result} does not fit {kind}: it is a residue up to {limit}; {advice}"
            )
        if peak.reached < limit:
            raise QmulError(f"qmul cannot tell whether {result} always fits {kind}; {advice}")
        names = names_in(self.formula.tree) if self.curves else self.polynomial.names
        at = ", ".join(f"{x} = {decimal_text(peak.point[x])}" for x in names) or "any input"
        value = short_text(peak.reached if peak is self.top else -peak.reached, 12)
        raise QmulError(f"{result} does not fit {kind}: at {at} it is {value}; {advice}")

    def _overflow(self, kind: Type) -> "tuple[Peak | Crest | None, Fraction] | None":
        window, modulus = self.window(kind.unit), self.formula.modulus
        if modulus and modulus - 1 <= kind.most:
            return None
        if modulus and self.powers:
            return None, Fraction(modulus - 1)
        for peak, limit in (
            (self.top, kind.most + min(-window.low, kind.unit)),
            (self.bottom, min(window.high, kind.unit) - (0 if modulus else kind.least)),
        ):
            if not peak.is_below(limit):
                return (None, Fraction(modulus - 1)) if modulus else (peak, limit)
        return None

    def holding(self, places: int) -> Type:
        """Return the narrowest type with so many places that surely fits."""
        if self.formula.modulus:
            return Type(False, (self.formula.modulus - 1).bit_length(), places)
        unit = Fraction(1, 1 << places)
        window = self.window(unit)
        signed = not self.bottom.is_below(min(window.high, unit))
        reached = max(self.top.reached, self.bottom.reached, Fraction(1))
        fewest = max(floor_log2(reached), signed or not places)
        kinds = (Type(signed, whole, places) for whole in itertools.count(fewest))
        return next(kind for kind in kinds if not self._overflow(kind))

    def exact_type(self) -> Type:
        """Return the narrowest type that holds the exact value."""
        result, bottom = self.formula.result, self.step.denominator
        if not self.is_exact or bottom.bit_count() > 1 or self.formula.accumulates:
            reason = (
                "it wraps at its width" if self.formula.accumulates else "none holds it exactly"
            )
            raise QmulError(
                f"{result} needs a type, since {reason}; give one, as in --var {result}:s2.15"
            )
        kind = self.holding(bottom.bit_length() - 1)
        limits.check(kind.width, limits.PRODUCT_BITS, f"bits in the exact value of {result}")
        return kind
