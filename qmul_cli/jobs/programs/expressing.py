"""A plan's words for a program's expressions, exactly or within a tolerance.

What is linear becomes a sum. Products, powers and functions become formulas, for which the
compiler of formulas finds the circuits. An exact value is planned once, whatever conditions it is
used under. A rounded one is planned for its branch, on the ranges that the conditions leave.
"""

import itertools
import math
from collections import Counter
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from ...support import limits
from ...support.errors import QmulError
from ..formulas.analysis import Analysis
from ..formulas.curves import Cutout, Cutter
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
    has_doubt,
    has_powers,
    names_in,
    replaced,
    subtrees,
)
from ..formulas.fixed_point import floor_log2, short_text, two_to
from ..formulas.folding import whole_value
from ..formulas.polynomials import Interval, Polynomial
from ..formulas.powers import check_exponents
from . import statements as operators
from .arithmetic import FLAG, WordList
from .bounding import CONSTANT, Case, Form, form_of, only
from .operators import UNDECIDED
from .program import ProgramJob
from .spans import AT_ZERO, hull, snapped
from .statements import IF, LET, NamedOperation, qubit_of, register_of
from .turns import constant_and_rest
from .words import (
    BOUNDED,
    CUT,
    DECIDED,
    FORMULA,
    NEAR,
    REGISTER,
    InnerFormula,
    PlannedWord,
    WordType,
)

_WORD = "#"  # a name that starts so is a word, by its number
_ONE = Fraction(1)
# The share of a result's error that goes to the rounded values which it reads. Rounding the result
# takes half, and the rest lets its products be truncated.
_INNER_SHARE = Fraction(1, 4)
_REMEMBERED = 256  # analyses, since a program is planned several times
_MOST_HALVINGS = 3  # of a branch whose conditions leave holes in a range


class Demand(NamedTuple):
    """A word for the result `name`, which `wraps` round if it is to be added."""

    name: str
    layout: WordType
    tolerance: Tolerance
    wraps: bool = False


class Expresser(WordList):
    """`forms` has each register's value and each exact definition that has been planned.

    `places` has the precision of each rounded value that is shared. Planning may raise those, and
    must then start again.
    """

    def __init__(self, job: ProgramJob, places: dict[Tree, int]) -> None:
        super().__init__()
        self.job, self.places, self._definitions = job, places, job.parsed.definitions
        self.forms: dict[str, Form] = {}
        self._made: dict[tuple[Tree, int], int] = {}
        trees = [x.tree for x in job.statements]
        trees += (part for x in self._definitions.values() for part in x.parts if self._is_read(x))
        self._uses = Counter(name for tree in trees for name in names_in(tree))

    def _is_read(self, operation: NamedOperation) -> bool:
        """A condition on a function is decided without that function's value."""
        return operation.operator in (LET, IF)

    def is_exact(self, tree: Tree) -> bool:
        return self.job.steps.of(tree) is not None

    def exact(self, tree: Tree) -> Form:
        """Return a form for a tree whose value is rational."""
        tree = replaced(tree, lambda x: self._power(x) if isinstance(x, ModPower) else None)
        polynomial = Polynomial.of(tree)
        if polynomial.degree > 1:
            tree, parts = self._on_operands(tree)
            piece = self._piece(tree, parts, (), "value")
            step = self._analysis(piece, parts, None).step
            piece = piece._replace(tree=_times(1 / step, piece.tree))
            return only(self._formula(piece, parts, None), step)
        terms = polynomial.terms.items()
        form = form_of((w, self._named(x[0]) if x else only(CONSTANT)) for x, w in terms)
        return self.as_one_selection(form)

    def residue(self, tree: Tree, modulus: int) -> Form:
        """Return a form for a whole tree mod N."""

        def other_power(part: Tree) -> Tree | None:
            is_other = isinstance(part, ModPower) and part.modulus % modulus
            return self._power(part) if isinstance(part, ModPower) and is_other else None

        tree = replaced(tree, other_power)
        is_whole = all(self.job.steps.is_multiple(x, 1) for x in subtrees(tree))
        if is_whole and (has_powers(tree) or degree_of(tree) > 1):
            return only(self.reduced(tree, modulus))
        return self.divided(self.exact(tree), only(CONSTANT, modulus))[1]

    def reduced(self, tree: Tree, modulus: int) -> int:
        """Return a formula mod N. If it can, it does without ranges, and so holds on any bits."""
        tree, parts = self._on_operands(self._with_linear_exponents(tree))
        piece = self._piece(tree, parts, (), "value")._replace(modulus=modulus)
        layout, span = WordType((modulus - 1).bit_length()), (Fraction(0), Fraction(modulus - 1))
        check_exponents(piece.as_formula([*map(self.layout, parts)], layout))
        with suppress(QmulError):
            total = piece._replace(ranges=(None,) * len(parts))
            check_exponents(total.as_formula([*map(self.layout, parts)], layout))
            piece = total
        return self.add(PlannedWord(FORMULA, parts, layout, span, piece=piece), Interval(*span))

    def _with_linear_exponents(self, tree: Tree) -> Tree:
        def linear(part: Tree) -> Tree | None:
            if isinstance(part, ModPower) and degree_of(part.exponent) > 1:
                return part._replace(exponent=self.name_of(self.word(self.exact(part.exponent))))
            return None

        return replaced(tree, linear)

    def _power(self, power: ModPower) -> Tree:
        return self.name_of(self.reduced(power, power.modulus))

    def name_of(self, k: int) -> Name:
        self.forms[name := f"{_WORD}{k}"] = only(k)
        return Name(name)

    def _named(self, name: str) -> Form:
        if name not in self.forms:
            self.forms[name] = self._defined(self._definitions[name])
        return self.forms[name]

    def _defined(self, operation: NamedOperation) -> Form:
        operator, parts, entries = operation
        if not all(map(self.is_exact, parts)):
            return self._decided(operation)
        modulus = whole_value(parts[-1])
        if operator == operators.REMAINDER and modulus and modulus > 1:
            return self.residue(parts[0], modulus)
        if operator == operators.ZERO and isinstance(parts[0], Chain) and parts[0].sign == "+":
            return only(self.equal(self._by_sides(parts[0])))
        forms = [*map(self.exact, parts)]
        if operator == LET:
            return only(self.word(forms[0]))
        if operator == IF:
            return only(self.select(self.cast(forms[0], FLAG), *forms[1:]))
        if operator in (operators.QUOTIENT, operators.REMAINDER):
            return self.divided(*forms)[operator == operators.REMAINDER]
        if operator == operators.ENTRY:
            return only(self.entry(entries, forms[0]))
        own = {operators.SIGN: self.sign, operators.ZERO: self.equal, operators.ROOT: self.root}
        return only(own[operator](forms[0]))

    def _by_sides(self, difference: Chain) -> Form:
        """Return a form in which the two sides of an equation are not subtracted by a formula."""
        if len(difference.parts) > 2 or degree_of(difference) < 2:
            return self.exact(difference)
        multiples = []
        for constants, others in map(constant_and_rest, difference.parts):
            factor = math.prod(constant.value for constant in constants)
            multiples.append((factor, self.exact(Chain("*", (Number(_ONE), *others)))))
        return form_of(multiples)

    def _decided(self, operation: NamedOperation) -> Form:
        """Plan a condition on a function of one value, or its floor, by thresholds."""
        from .thresholds import pieces_of

        operator, (tree, *_), _ = operation
        cutout = self._of_one_value(self._inlined(tree, always=True))
        k = self.word(self.exact(cutout.argument))
        unit = self.layout(k).unit
        span = snapped(self.spans.of(only(k)), unit)
        pieces = pieces_of(operator, cutout.tree, cutout.variable, span, unit, self.job.precision)
        values = Interval(*(Fraction(end(x for _, x in pieces)) for end in (min, max)))
        layout = WordType.holding(values, _ONE)

        def among(pieces: list[tuple[Fraction, int]]) -> int:
            if len(pieces) == 1:
                return self.cast(only(CONSTANT, pieces[0][1]), layout)
            half = len(pieces) // 2
            flag = self.sign(form_of([(1, only(k)), (-pieces[half][0], only(CONSTANT))]))
            return self.selected(flag, among(pieces[half:]), among(pieces[:half]))

        piece = InnerFormula(cutout.tree, (cutout.variable,), (None,), "value")
        word = PlannedWord(DECIDED, (among(pieces), k), layout, label=operator, piece=piece)
        return only(self.add(word, layout.span))

    def _of_one_value(self, tree: Tree) -> Cutout:
        names = names_in(tree)
        if all(self.is_exact(Name(name)) for name in names) and not has_powers(tree):
            if len(names) == 1:
                return Cutout(tree, names[0], Name(names[0]))
            cutter = Cutter(tree)
            if isinstance(cutter.tree, Name) and len(cutter.curves) == 1:
                (cutout,) = cutter.curves.values()
                if not has_doubt(cutout.argument):
                    return cutout
        raise QmulError(UNDECIDED)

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
        """An error of a unit or more lets a product be truncated, even if its type holds it."""
        may_truncate = (need.tolerance.error or 0) >= need.layout.unit and self.is_formula(tree)
        return self.job.steps.is_multiple(tree, need.layout.unit) and not may_truncate

    def _with_sums_as_words(self, tree: Tree) -> Tree:
        """A condition such as a >= b narrows the range of a - b, but not that of a or of b."""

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
            piece = word.piece._replace(tree=_times(weight, word.piece.tree), result=need.name)
            form = only(self._bounded(self.word(form), piece, word.parts, need, AT_ZERO))
        return self.cast(form, need.layout, wraps=need.wraps)

    def _excess(self, form: Form, case: Case, need: Demand) -> Interval | None:
        """Return the values of a form's word, if some may be outside the result's type."""
        slack = self.spans.total([(w, self.slacks[k]) for k, w in form.items() if k != CONSTANT])
        span = snapped(
            self.spans.total([(1, self.spans.of(form, case)), (1, slack)]), need.layout.unit
        )
        return span if span.radius >= 0 and span & need.layout.span != span else None

    def _no_fit(self, span: Interval, need: Demand) -> str:
        kind, places = need.layout.as_type, need.layout.as_type.places
        wider = WordType.holding(span, need.layout.unit)
        wider = wider._replace(width=max(wider.width, places + wider.signed))
        return (
            f"qmul cannot show that {need.name} always fits {kind}: it finds only that it is from "
            f"{short_text(span.low, 12)} to {short_text(span.high, 12)}; {wider.as_type} would do, "
            "or a --range"
        )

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
        """If a formula fails on the whole of its operands' ranges, take each side of a flag alone.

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

    def _inlined(self, tree: Tree, *, always: bool) -> Tree:
        """Write out each let that is not rational, unless it is shared and read by no function."""

        size = itertools.count(1)

        def inner(part: Tree, always: bool, depth: int) -> Tree | None:
            limits.check(next(size), limits.FORMULA_LENGTH, "or more terms with the lets spelt out")
            limits.check(depth, limits.NESTING, "levels of lets that are not rational")
            if isinstance(part, Call) and not always:
                return replaced(part, lambda x: inner(x, True, depth))
            if not isinstance(part, Name) or part.name not in self._definitions:
                return None
            operation = self._definitions[part.name]
            if operation.operator != LET or self.is_exact(part):
                return None
            if not always and self._uses[part.name] > 1:
                return None
            return replaced(operation.parts[0], lambda x: inner(x, always, depth + 1))

        return replaced(tree, lambda x: inner(x, always, 0))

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
            inner[name := f"(inner {len(inner)})"] = part
            return Name(name)

        outer = replaced(tree, cut_out)
        room = need.tolerance.bound - need.layout.unit / 2
        if room <= 0:
            raise QmulError(_too_coarse(need))
        places = max(0, -floor_log2(room))
        words = {x: self._shared(part, case, places) for x, part in inner.items()}
        exact = {x: self._named(x) for x in names_in(outer) if x not in inner}
        leaves = {x: (self.spans.of(form, case), AT_ZERO) for x, form in exact.items()}
        spans = {x: self.spans.of(only(k), case) for x, k in words.items()}

        def drift_at(places: int) -> Interval:
            gap = AT_ZERO.widened(two_to(-places))
            return self.spans.drift(outer, leaves | {x: (span, gap) for x, span in spans.items()})[
                1
            ]

        # The 1/64 lets a factor that is just over a power of 2, such as a loose bound, cost no bit.
        while drift_at(places).size > 2 * room * _INNER_SHARE * Fraction(65, 64):
            places += 1
        words = {x: self._shared(part, case, places) for x, part in inner.items()}
        drift = drift_at(places)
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
            layout = WordType.holding(hull(snapped(span, unit), AT_ZERO), unit)
            layout = layout._replace(width=max(layout.width, places + layout.signed))
            found = self.near(tree, case, loose._replace(layout=layout, wraps=False))
            if case:
                return found
            self._made[tree, places] = found
        return self._made[tree, places]

    def _on_operands(self, tree: Tree) -> tuple[Tree, tuple[int, ...]]:
        """Return the tree with a word, as a number of its own type, for each name; and those."""
        parts: dict[int, None] = {}

        def operand(part: Tree) -> Tree | None:
            if not isinstance(part, Name):
                return None
            form = self._named(part.name)
            if len(form.keys() - {CONSTANT}) != 1:
                form = only(self.word(form))
            (k,) = form.keys() - {CONSTANT}
            parts[k] = None
            scaled = _times(form[k] * self.layout(k).scale, Name(self._label(k)))
            return Chain("+", (Number(form[CONSTANT]), scaled)) if CONSTANT in form else scaled

        return replaced(tree, operand), tuple(sorted(parts))

    def _label(self, k: int) -> str:
        """A register keeps its name, for the sake of messages."""
        word = self.words[k]
        is_in_file = word.kind == REGISTER and qubit_of(word.label) == word.label
        if is_in_file and word.label == self._current(word.label):
            return register_of(word.label)
        label = f"value{k}"
        while label in self.job.variables or label in self.job.results:
            label += "_"
        return label

    def _current(self, name: str) -> str:
        """Return the latest value so far of the register that has had this one."""
        return [x for x in self.forms if register_of(x) == register_of(name)][-1]

    def _piece(self, tree: Tree, parts: tuple[int, ...], case: Case, result: str) -> InnerFormula:
        ranges: list[tuple[Fraction, Fraction] | None] = []
        for k in parts:
            layout = self.layout(k)
            span = snapped(self.spans.of(only(k), case) + self.slacks[k], layout.unit) & layout.span
            is_all = span == layout.span or span.radius < 0
            ranges.append(None if is_all else (span.low / layout.scale, span.high / layout.scale))
        labels = tuple(map(self._label, parts))
        while result in labels:
            result += "_"
        return InnerFormula(tree, labels, tuple(ranges), result)

    def _analysis(
        self, piece: InnerFormula, parts: tuple[int, ...], layout: WordType | None
    ) -> Analysis:
        return _analysis_of(piece, tuple(map(self.layout, parts)), layout)

    def _formula(
        self,
        piece: InnerFormula,
        parts: tuple[int, ...],
        layout: WordType | None,
        slack: Interval = AT_ZERO,
        need: Demand | None = None,
        drift: Interval = AT_ZERO,
    ) -> int:
        """Without a layout, it gets the narrowest with the unit that is needed, or else whole."""
        analysis, wraps = self._analysis(piece, parts, layout), piece.operator == "+="
        if not layout:
            places = need.layout.as_type.places if need else 0
            analysis.check_error(need.layout.as_type if need else WordType(1).as_type)
            layout = WordType.of(analysis.holding(places))
        elif not wraps:
            self._check_fit(analysis, parts, Demand(piece.result, layout, Tolerance(layout.unit)))
        analysis.check_error(layout.as_type)
        own = analysis.roughly()
        span = own.widened(drift.size)
        if not wraps:
            span &= layout.span.widened(slack.size)
        word = PlannedWord(FORMULA, parts, layout, (own.low, own.high), piece=piece, wraps=wraps)
        return self.add(word, span, slack)

    def _check_fit(self, analysis: Analysis, parts: tuple[int, ...], need: Demand) -> None:
        """A failing point is named only if it is an input, since inner values are not free."""
        try:
            analysis.check_fit(need.layout.as_type)
        except QmulError:
            if all(self.words[k].label in self.job.operands for k in parts):
                raise
            raise QmulError(self._no_fit(analysis.roughly(), need)) from None

    def is_formula(self, tree: Tree) -> bool:
        """Whether a tree is best added to a register as one formula."""
        if has_powers(tree) or isinstance(tree, Number | Name):
            return False
        return degree_of(tree) > 1 or has_calls(tree)


@lru_cache(_REMEMBERED)
def _analysis_of(
    piece: InnerFormula, operands: tuple[WordType, ...], layout: WordType | None
) -> Analysis:
    return Analysis(piece.as_formula([*operands], layout))


def _times(factor: Fraction, tree: Tree) -> Tree:
    return tree if factor == 1 else Chain("*", (Number(factor), tree))


def _too_coarse(need: Demand) -> str:
    return (
        f"{need.name} must be {need.tolerance}, but rounding to {need.layout.as_type} can take all "
        "of that; give a larger error, or more places"
    )
