"""A plan's words for a program's expressions that are exact.

What is linear becomes a sum. Products, powers and functions become formulas, for which the
compiler of formulas finds the circuits. An exact value is planned once, whatever conditions it is
used under.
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
    has_doubt,
    has_powers,
    names_in,
    replaced,
    subtrees,
)
from ..formulas.folding import whole_value
from ..formulas.intervals import Interval
from ..formulas.numerals import short_text
from ..formulas.polynomials import Polynomial
from ..formulas.powers import check_exponents
from . import statements as operators
from .arithmetic import FLAG, WordList
from .bounding import CONSTANT, Case, Form, form_of, only
from .operators import UNDECIDED
from .program import ProgramJob
from .spans import AT_ZERO, snapped
from .statements import IF, LET, NamedOperation, qubit_of, register_of
from .turns import constant_and_rest
from .words import (
    DECIDED,
    FORMULA,
    REGISTER,
    InnerFormula,
    PlannedWord,
    WordType,
)

_WORD = "#"  # a name that starts so is a word, by its number
_ONE = Fraction(1)
_REMEMBERED = 256  # analyses, since a program is planned several times


class Demand(NamedTuple):
    """A word for the result `name`, which `wraps` round if it is to be added."""

    name: str
    layout: WordType
    tolerance: Tolerance
    wraps: bool = False


class Expresser(WordList):
    """`forms` has each register's value and each exact definition that has been planned."""

    def __init__(self, job: ProgramJob) -> None:
        super().__init__()
        self.job, self._definitions = job, job.parsed.definitions
        self.forms: dict[str, Form] = {}
        trees = [x.tree for x in job.statements]
        trees += (part for x in self._definitions.values() for part in x.parts if self._is_read(x))
        self._uses = Counter(name for tree in trees for name in names_in(tree))

    def _is_read(self, operation: NamedOperation) -> bool:
        """Say whether a value is needed. A condition on a function is decided without it."""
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
            piece = piece._replace(tree=times(1 / step, piece.tree))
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
        name = f"{_WORD}{k}"
        self.forms[name] = only(k)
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
            forms = [self._by_sides(parts[0])]
        else:
            forms = [*map(self.exact, parts)]
        if operator == LET:
            return only(self.word(forms[0]))
        if operator == IF:
            return only(self.select(self.cast(forms[0], FLAG), *forms[1:]))
        if operator in (operators.QUOTIENT, operators.REMAINDER):
            return self.divided(*forms)[operator == operators.REMAINDER]
        if operator == operators.ENTRY:
            return only(self.entry(entries, forms[0]))
        if operator in (operators.SIGN, operators.ZERO) and forms[0].keys() <= {CONSTANT}:
            value = forms[0].get(CONSTANT, 0)  # as for a < a
            return only(CONSTANT, int(value >= 0 if operator == operators.SIGN else value == 0))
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

    def _no_fit(self, span: Interval, need: Demand) -> str:
        kind, places = need.layout.as_type, need.layout.as_type.places
        wider = WordType.holding(span, need.layout.unit).with_digits(places)
        return (
            f"qmul cannot show that {need.name} always fits {kind}: it finds only that it is from "
            f"{short_text(span.low, 12)} to {short_text(span.high, 12)}; {wider.as_type} would do, "
            "or a --range"
        )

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
            scaled = times(form[k] * self.layout(k).scale, Name(self._label(k)))
            return Chain("+", (Number(form[CONSTANT]), scaled)) if CONSTANT in form else scaled

        return replaced(tree, operand), tuple(sorted(parts))

    def _label(self, k: int) -> str:
        """Return a word's name in formulas. A register keeps its own, for the sake of messages."""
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
            is_all = span == layout.span or span.is_empty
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
        """Plan a formula's word.

        Without a layout, it gets the narrowest with the unit that is needed, or else a whole one.
        """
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
        """Refuse a formula that may not fit.

        A failing point is named only if it is an input, since inner values are not free.
        """
        try:
            analysis.check_fit(need.layout.as_type)
        except QmulError:
            if all(self.words[k].label in self.job.operands for k in parts):
                raise
            raise QmulError(self._no_fit(analysis.roughly(), need)) from None


@lru_cache(_REMEMBERED)
def _analysis_of(
    piece: InnerFormula, operands: tuple[WordType, ...], layout: WordType | None
) -> Analysis:
    return Analysis(piece.as_formula([*operands], layout))


def times(factor: Fraction, tree: Tree) -> Tree:
    return tree if factor == 1 else Chain("*", (Number(factor), tree))
