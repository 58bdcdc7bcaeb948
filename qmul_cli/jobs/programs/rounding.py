"""A plan's words for the expressions that are rounded, each within a tolerance.

A rounded value is planned for its branch, on the ranges that the conditions leave. A polynomial in
functions, such as x*cos(t) - y*sin(t), first gets a word for each function. Those share a part of
the error, and the polynomial on them gets the rest.
"""

import math
from collections.abc import Mapping
from fractions import Fraction

from ...support.errors import QmulError
from ..formulas.declared import Tolerance
from ..formulas.expressions import (
    Call,
    Chain,
    ModPower,
    Name,
    Number,
    Tree,
    degree_of,
    has_calls,
    has_powers,
    names_in,
    replaced,
)
from ..formulas.fixed_point import floor_log2, two_to
from ..formulas.intervals import Interval
from ..formulas.polynomials import Polynomial
from ..formulas.sharing import shared_out, shrunk, weights_in
from . import statements as operators
from .arithmetic import FLAG
from .bounding import CONSTANT, Case, Form, form_of, only
from .expressing import Demand, Expresser, times
from .program import ProgramJob
from .spans import AT_ZERO, hull, snapped
from .statements import IF, LET
from .words import (
    BOUNDED,
    CUT,
    FORMULA,
    NEAR,
    InnerFormula,
    PlannedWord,
    WordType,
)

# Of the error that rounding a result leaves, half goes to the rounded values which it reads, and
# the rest lets its products be truncated. The 1/128 lets a factor that is just over a power of 2,
# such as a loose bound, cost no bit.
_INNER_SHARE = Fraction(1, 2) + Fraction(1, 128)
_MOST_HALVINGS = 3  # of a branch whose conditions leave holes in a range


class Rounder(Expresser):
    """`places` has the precision of each rounded value that is shared.

    Planning may raise those, and must then start again.
    """

    def __init__(self, job: ProgramJob, places: dict[Tree, int]) -> None:
        super().__init__(job)
        self.places = places
        self._made: dict[tuple[Tree, int], int] = {}

    def near(self, tree: Tree, case: Case, need: Demand) -> int:
        """Return a word that is as near to a tree as is needed, wherever the case holds."""
        steps, unit = self.job.steps, need.layout.unit
        operation = self._definitions.get(tree.name) if isinstance(tree, Name) else None
        if self._is_best_exact(tree, need):
            try:
                return self._fitted(self.exact(tree), case, need)
            except QmulError:
                # A product may fit on the ranges of its branch, though not on all inputs.
                if case and degree_of(tree) > 1 and not has_powers(tree):
                    return self.rounded_whole(self._with_sums_as_words(tree), case, need)
                if not operation or operation.operator not in (LET, IF):
                    raise
        if operation and operation.operator == LET:
            return self.near(operation.parts[0], case, need)
        if operation and operation.operator == IF:
            flag = self.cast(self.exact(operation.parts[0]), FLAG)
            sides = zip(operation.parts[1:], (True, False), strict=True)
            branches = [self.near(part, (*case, (flag, value)), need) for part, value in sides]
            return self.selected(flag, *branches)
        if isinstance(tree, Number):
            return self._fitted(only(self._constant(tree, need)), case, need)
        if (
            (step := steps.of(tree))
            and degree_of(tree) < 2
            and (step / unit).denominator.bit_count() == 1
        ):
            return self._fitted(only(self._cut(self.exact(tree), need)), case, need)
        return self._rounded(tree, case, need, _MOST_HALVINGS)

    def _is_best_exact(self, tree: Tree, need: Demand) -> bool:
        """Say whether to compute a tree exactly.

        An error of a unit or more lets a product be truncated, even if its type holds it.
        """
        may_truncate = (need.tolerance.error or 0) >= need.layout.unit and self.is_formula(tree)
        return self.job.steps.is_multiple(tree, need.layout.unit) and not may_truncate

    def _with_sums_as_words(self, tree: Tree) -> Tree:
        """Give sums words of their own, which a condition can narrow.

        One such as a >= b narrows the range of a - b, but not that of a or of b.
        """

        def as_word(part: Tree) -> Tree | None:
            is_sum = isinstance(part, Chain) and degree_of(part) == 1 and len(names_in(part)) > 1
            return self.name_of(self.word(self.exact(part))) if is_sum else None

        return replaced(tree, as_word)

    def _constant(self, constant: Number, need: Demand) -> int:
        unit, tolerance = need.layout.unit, need.tolerance
        bias = 0 if tolerance.round == "down" else unit / 2
        value = (constant.value + bias) // unit * unit
        nearest = min(max(value, need.layout.span.low), need.layout.span.high)
        for value in (nearest, value) if not need.wraps else (value,):  # noqa: B020
            slack = Interval.at(value - constant.value).widened(constant.doubt)
            if tolerance.allows(slack.low) and tolerance.allows(slack.high):
                layout = WordType.holding(Interval.at(value), unit)
                piece = InnerFormula(constant, (), (), need.name)
                word = PlannedWord(NEAR, (), layout, (value,), piece=piece)
                return self.add(word, self.spans.number(constant), slack)
        raise QmulError(_too_coarse(need))

    def _cut(self, form: Form, need: Demand) -> int:
        """Drop the low bits of a form; with half a unit added first, if that alone is too far."""
        unit = need.layout.unit
        fine = self.unit(form, only(CONSTANT, unit))
        for bias in Fraction(0), unit / 2:
            slack = Interval(bias + fine - unit, bias)
            if need.tolerance.allows(slack.low) and need.tolerance.allows(slack.high):
                biased = form_of([(1, form), (bias, only(CONSTANT))])
                own = WordType.holding(self.spans.of(biased), fine)
                dropped = floor_log2(unit / fine)
                own = own._replace(width=max(own.width, dropped + 1))
                layout = WordType(own.width - dropped, own.signed, unit)
                word = PlannedWord(CUT, (self.cast(biased, own),), layout, (bias,))
                return self.add(word, slack=slack)
        raise QmulError(_too_coarse(need))

    def _fitted(self, form: Form, case: Case, need: Demand) -> int:
        """Cast a form to the result's layout, if it is shown to fit."""
        if not need.wraps and (span := self._excess(form, case, need)):
            (k, weight), *others = form.items()
            word = self.words.get(k)
            if others or not word or word.kind != FORMULA or not word.piece or word.piece.modulus:
                raise QmulError(self._no_fit(span, need))
            piece = word.piece._replace(tree=times(weight, word.piece.tree), result=need.name)
            form = only(self._bounded(self.word(form), piece, word.parts, need, AT_ZERO))
        return self.cast(form, need.layout, wraps=need.wraps)

    def _excess(self, form: Form, case: Case, need: Demand) -> Interval | None:
        """Return the values of a form's word, if some may be outside the result's type."""
        slack = self.spans.total([(w, self.slacks[k]) for k, w in form.items() if k != CONSTANT])
        span = snapped(
            self.spans.total([(1, self.spans.of(form, case)), (1, slack)]), need.layout.unit
        )
        return span if not span.is_empty and span & need.layout.span != span else None

    def _bounded(
        self, k: int, piece: InnerFormula, parts: tuple[int, ...], need: Demand, slack: Interval
    ) -> int:
        """Return the word k again, with the bound that a closer search finds for its formula."""
        analysis, own = self._analysis(piece, parts, None), need.layout.span
        low, high = own.low - need.layout.unit - slack.low, own.high + need.layout.unit - slack.high
        if not (analysis.top.is_below(high) and analysis.bottom.is_below(-low)):
            analysis = self._analysis(piece, parts, need.layout)
            self._check_fit(analysis, parts, need)
            raise QmulError(self._no_fit(analysis.roughly() + slack, need))
        span = Interval(-analysis.bottom.bound, analysis.top.bound).widened(analysis.doubt)
        word = PlannedWord(BOUNDED, (k, *parts), self.layout(k), (span.low, span.high), piece=piece)
        return self.add(word, span, self.slacks[k])

    def _rounded(self, tree: Tree, case: Case, need: Demand, halvings: int) -> int:
        """Plan a rounded value.

        If a formula fails on the whole of its operands' ranges, each side of a flag is taken alone.

        That helps where a range has a hole, and where one operand is chosen by another.
        """
        try:
            return self.rounded_whole(tree, case, need)
        except QmulError:
            if not halvings or (flag := self._halving(tree, case)) is None:
                raise
        sides = [(*case, (flag, value)) for value in (True, False)]
        return self.selected(flag, *(self._rounded(tree, x, need, halvings - 1) for x in sides))

    def _halving(self, tree: Tree, case: Case) -> int | None:
        if (flag := self.spans.open_flag({}, case)) is not None:
            return flag
        for name in operators.names_below(tree, self._definitions):
            if name in self.job.holes:
                (k,), (low, high) = self.forms[name], self.job.holes[name]
                if (span := self.spans.of(only(k), case)).low <= low and span.high >= high:
                    middle = Fraction(0) if low < 0 <= high else high
                    return self.sign(form_of([(1, only(k)), (-middle, only(CONSTANT))]))
        for name in names_in(self._inlined(tree, always=True)):
            form = self.spans.flat(self.forms.get(name, {}), case)[0]
            if (flag := self.spans.selecting(form, dict(case))) is not None:
                return flag
        return None

    def rounded_whole(self, tree: Tree, case: Case, need: Demand, operator: str = "=") -> int:
        """Return one formula for a tree. With the operator +=, it adds to the result itself."""
        if self.spans.void(case):  # the branch is never taken, so it need not fit
            case, need = (), need._replace(wraps=True)
        whole = replaced(tree, lambda x: self._power(x) if isinstance(x, ModPower) else None)
        tree, tolerance = self._inlined(whole, always=False), need.tolerance
        if is_nested := not all(self.is_exact(Name(name)) for name in names_in(tree)):
            tree, tolerance, drift = self._with_rounded_operands(tree, case, need)
        tree, parts = self._on_operands(tree)
        piece = self._piece(tree, parts, case, need.name)
        piece = piece._replace(error=tolerance.error, round=tolerance.round, operator=operator)
        slack = AT_ZERO.widened(need.tolerance.bound)
        if self._is_best_exact(whole, need):
            piece, slack = piece._replace(error=None, round=None), AT_ZERO
        if not is_nested and (operator == "+=" or not need.wraps):
            return self._formula(piece, parts, need.layout, slack)
        if not is_nested:
            return self._fitted(only(self._formula(piece, parts, None, slack, need)), case, need)

        slack = drift.widened(tolerance.bound)
        try:
            if operator == "+=" or not need.wraps:
                return self._formula(piece, parts, need.layout, slack, drift=drift)
        except QmulError:
            pass  # its operands are not free of each other, as sin(t) and cos(t) are not
        k = self._formula(piece, parts, None, slack, need, drift)
        if not need.wraps and self._excess(only(k), case, need):
            plain = self._inlined(whole, always=True)
            if all(self.is_exact(Name(name)) for name in names_in(plain)):
                plain, others = self._on_operands(plain)
                k = self._bounded(
                    k, self._piece(plain, others, case, need.name), others, need, slack
                )
        return self._fitted(only(k), case, need)

    def _with_rounded_operands(
        self, tree: Tree, case: Case, need: Demand
    ) -> tuple[Tree, Tolerance, Interval]:
        """Give a word to each function and each rounded name, precise enough for this polynomial.

        Return the polynomial in those, the error that is left for it, and how far they move it.
        """
        if need.tolerance.round:
            raise QmulError("--round needs a polynomial with rational constants; use --error")
        inner: dict[str, Tree] = {}

        def cut_out(part: Tree) -> Tree | None:
            if not isinstance(part, Call | Name) or self.is_exact(part):
                return None
            name = f"(inner {len(inner)})"
            inner[name] = part
            return Name(name)

        outer = replaced(tree, cut_out)
        room = need.tolerance.bound - need.layout.unit / 2
        if room <= 0:
            raise QmulError(_too_coarse(need))
        rough = max(0, -floor_log2(room))
        words = {x: self._shared(part, case, rough) for x, part in inner.items()}
        exact = {x: self._named(x) for x in names_in(outer) if x not in inner}
        spans = {x: self.spans.of(form, case) for x, form in exact.items()}
        spans |= {x: self.spans.of(only(k), case) for x, k in words.items()}

        def drift_within(precisions: Mapping[str, int]) -> Interval | None:
            gaps = {x: AT_ZERO.widened(two_to(precision)) for x, precision in precisions.items()}
            leaves = {x: (span, gaps.get(x, AT_ZERO)) for x, span in spans.items()}
            drift = self.spans.drift(outer, leaves)[1]
            return drift if drift.size <= room * _INNER_SHARE else None

        sizes = {x: span.size for x, span in spans.items()}
        weights = weights_in(Polynomial.of(outer), sizes)
        errors = shared_out(room * _INNER_SHARE / len(inner), {x: weights[x] for x in inner})
        first = {x: min(floor_log2(error), -rough) for x, error in errors.items()}
        precisions, drift = shrunk(first, drift_within)
        words = {x: self._shared(part, case, -precisions[x]) for x, part in inner.items()}
        grain = two_to(floor_log2(room) - 10)
        error = math.ceil((need.tolerance.bound - drift.size) / grain - 1) * grain
        names: dict[Tree, Tree] = {Name(x): self.name_of(k) for x, k in words.items()}
        named = replaced(outer, names.get)
        return named, Tolerance(need.layout.unit, error), drift

    def _shared(self, tree: Tree, case: Case, places: int) -> int:
        """Return a word that is within 2^-places of a tree. A let has one word for all its uses."""
        places = self.places[tree] = max(places, self.places.get(tree, 0))
        if self._uses[tree[0]] > 1:  # type: ignore[index]
            case = ()
        if case or (tree, places) not in self._made:
            unit = two_to(-places)
            # No value is planned that is wider than any product, so this one is never too narrow.
            loose = Demand("value", WordType(places + 2, True, unit), Tolerance(unit), wraps=True)
            span = self.spans.of(only(self.near(tree, case, loose)), case).widened(unit)
            layout = WordType.holding(hull(snapped(span, unit), AT_ZERO), unit).with_digits(places)
            found = self.near(tree, case, loose._replace(layout=layout, wraps=False))
            if case:
                return found
            self._made[tree, places] = found
        return self._made[tree, places]

    def is_formula(self, tree: Tree) -> bool:
        """Say whether a tree is best added to a register as one formula."""
        if has_powers(tree) or isinstance(tree, Number | Name):
            return False
        return degree_of(tree) > 1 or has_calls(tree)


def _too_coarse(need: Demand) -> str:
    return (
        f"{need.name} must be {need.tolerance}, but rounding to {need.layout.as_type} can take all "
        "of that; give a larger error, or more places"
    )
