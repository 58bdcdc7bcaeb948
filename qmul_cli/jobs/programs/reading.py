"""Reading a program's statements by Python's grammar. Nothing is executed."""

import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from functools import partial, reduce

from ...support import limits
from ...support.errors import QmulError, printable
from ..formulas.expressions import ModPower, Name, Number, Tree
from ..formulas.fixed_point import Type
from ..formulas.folding import Folder
from ..formulas.parser import NAME, Mistake, Parser, check_name, placed
from ..formulas.spellings import CURVES
from .operators import Operators
from .statements import (
    AXES,
    PHASE,
    Epoch,
    ParsedProgram,
    Statement,
    names_below,
    qubit_of,
    register_of,
)
from .turns import in_turns

_COMPARISONS = ("<", "<=", "==", "!=", ">=", ">")
_KEYWORDS = ("if", "else", "and", "or", "not")
_OF_ONE = ("floor", "ceil", "isqrt", "abs", "absolute", "fabs")
_OF_MANY = {"min": "min", "max": "max", "minimum": "min", "maximum": "max"}
_CALLS_A_LEVEL = 20  # of the parser's methods, from one bracket to the next
_TARGET = re.compile(rf"(?:^|;) *({NAME}) *([-+]?=)")
_BRACKET = re.compile(r" *\(")

Entries = tuple[Fraction, ...]


def parse_program(text: str, types: Mapping[str, Type], bits: int) -> ParsedProgram:
    """Read statements with `;` between them, and take constants to so many bits.

    Raises Mistake. A result need not be among the `types`.
    """
    depth = sys.getrecursionlimit()
    sys.setrecursionlimit(depth + _CALLS_A_LEVEL * limits.NESTING)
    try:
        return _ProgramParser(text, types, Folder(bits)).program()
    finally:
        sys.setrecursionlimit(depth)


class _ProgramParser(Parser):
    """It adds to a formula's grammar the levels from `if` down to `<<`, and tables."""

    _WHOLE_DIVISIONS = ("//", "%")
    _FUNCTIONS = (*Parser._FUNCTIONS, "min", "max", "floor", "ceil", "isqrt")

    def __init__(self, text: str, types: Mapping[str, Type], folder: Folder) -> None:
        self._types, self._operators = types, Operators(folder, types)
        self._values: dict[str, Tree] = {name: Name(name) for name in types}
        self._tables: dict[str, Entries] = {}
        self._statements: list[Statement] = []
        self._first_reads: dict[str, int] = {}  # of the starting values of registers
        self._targets = {found[1] for found in _TARGET.finditer(text)}
        self._epochs: dict[str, list[Epoch]] = {}  # of each register that has been used
        super().__init__(text, self._values, folder)

    def program(self) -> ParsedProgram:
        texts: list[str] = []
        while self._word:
            if self._word == ";":
                self._next()
                continue
            start = self._at
            with placed(start):
                limits.check(len(texts) + 1, limits.STATEMENTS, "or more statements")
            if self._word == "let" and re.match(
                rf" +{NAME}", self._text[self._end : self._end + 99]
            ):
                self._let()
            elif self._word in (PHASE, *AXES) and _BRACKET.match(self._text, self._end):
                self._angle()
            else:
                self._assignment()
            texts.append(self._text_from(start))
            if self._word:
                self._expect(";", "an operator")
        if not self._statements:
            raise Mistake("expected the result's name, as in y = a*b", self._at)
        epochs = {q: own for q, own in self._epochs.items() if any(x.axis != "z" for x in own)}
        definitions = self._operators.definitions
        return ParsedProgram(self._statements, definitions, "; ".join(texts), epochs)

    def _text_from(self, start: int) -> str:
        return " ".join(self._text[start : self._at].split())

    def _let(self) -> None:
        self._next()
        at, name = self._at, self._next()
        with placed(at):
            check_name(name)
        if name in self._values or name in self._tables or name in self._targets:
            raise Mistake(f"{name} is already a name; give this let another", at)
        self._expect("=", "=")
        self._result = name
        if self._word == "[" and re.match(r"[^\]]*\] *(;|$)", self._text[self._at :]):
            self._tables[name] = self._entries()
        else:
            self._values[name] = self._operators.let(self._whole())

    def _angle(self) -> None:
        at, operator, qubit = self._at, self._next(), None
        self._next()
        self._result = f"({operator})"  # which is no name
        if operator != PHASE:
            qubit = self._rotated(operator)
        start, angle = self._at, self._whole()
        self._expect(")", "an operator or ')'")
        names = names_below(angle, self._operators.definitions)
        if qubit and any(qubit_of(register_of(name)) == qubit for name in names):
            raise Mistake(f"the angle reads {qubit}, which it rotates", start)
        before = self._on_axis(qubit, AXES[operator]).name if qubit else None
        with placed(start):
            share = Fraction(1, 2) if qubit else Fraction(1)
            tree = in_turns(angle, share, self._operators, self._folder)
        self._statements.append(Statement("", operator, tree, before, "", self._text_from(at), at))

    def _rotated(self, operator: str) -> str:
        """Read the first argument of a rotation, and the comma after it."""
        at, is_name, qubit = self._at, self._kind == "name", self._next()
        if not is_name or self._word != ",":
            raise Mistake(f"expected a qubit and an angle, as in {operator}(q, 2*x)", at)
        if self._types.get(qubit) != Type(False, 1, 0):
            short = printable(qubit, 30)
            raise Mistake(f"{operator} needs a variable of one qubit, as in --var {short}:u1", at)
        if self._values[qubit] == Name(qubit):
            self._first_reads.setdefault(qubit, at)
        self._next()
        return qubit

    def _on_axis(self, register: str, axis: str) -> Name:
        """Return the name of a register's value. A change of axis gives it a new one."""
        epochs = self._epochs.setdefault(register, [Epoch(register, axis, 0)])
        if epochs[-1].axis != axis:
            epochs.append(Epoch(f"{register}'{len(epochs) + 1}", axis, len(self._statements)))
            self._values[register] = Name(epochs[-1].name)
        value = self._values[register]
        assert isinstance(value, Name)
        return value

    def _assignment(self) -> None:
        at = self._at
        if self._kind != "name":
            raise Mistake("expected the result's name, as in y = a*b", at)
        target = self._result = self._next()
        if self._word not in ("=", "+=", "-="):
            advice = "; ^ is a power, so there is no ^=" if self._word == "^=" else ""
            raise Mistake(f"expected =, += or -=, as in y = a*b{advice}", self._at)
        with placed(at):
            check_name(target)
        operator, tree = self._next(), self._whole()
        epochs = self._epochs.setdefault(target, [Epoch(target, "z", 0)])
        if any(epoch.axis != "z" for epoch in epochs):
            raise Mistake(f"{target} has been rotated, so it cannot take a result", at)
        held = self._values.get(target)
        before = held.name if isinstance(held, Name) else target
        if operator == "=" and not self._reads(tree, target):
            self._check_that_it_is_zero(target, before, at)
            before = ""
        after = f"{target}@{len(self._statements) + 1}"
        statement = Statement(
            target, operator, tree, before or None, after, self._text_from(at), at
        )
        self._statements.append(statement)
        self._values[target] = Name(after)

    def _reads(self, tree: Tree, register: str) -> bool:
        if register not in self._first_reads and self._values.get(register, Name(register)) == Name(
            register
        ):
            return False
        names = names_below(tree, self._operators.definitions)
        return any(register_of(name) == register for name in names)

    def _check_that_it_is_zero(self, target: str, before: str, at: int) -> None:
        if before != target:
            problem = f"{target} already has a value, and = would lose it; write {target} += ..."
            raise Mistake(problem, at)
        if target in self._first_reads:
            problem = f"{target} is used before it has a value; move this after its statement"
            raise Mistake(problem, self._first_reads[target])

    def _whole(self) -> Tree:
        """Read `A if C else B`, or what binds more tightly."""
        start, first = self._at, self._disjunction()
        with placed(start):
            first = self._operators.with_choices_outside(first)
        if self._word != "if":
            return first
        at, _, condition = self._at, self._next(), self._disjunction()
        self._expect("else", "else")
        with self._deeper():
            other = self._whole()
        with placed(at):
            return self._operators.chosen(condition, first, other)

    @contextmanager
    def _deeper(self) -> Iterator[None]:
        self._depth += 1
        with placed(self._at):
            limits.check(self._depth, limits.NESTING, "levels of nesting")
        yield
        self._depth -= 1

    def _disjunction(self) -> Tree:
        """Read `or`, and `and` within it."""
        at, groups = self._at, [[self._comparison()]]
        while self._word in ("and", "or"):
            if self._next() == "or":
                groups.append([])
            groups[-1].append(self._comparison())
        with placed(at):
            return reduce(self._operators.either, [reduce(self._operators.both, x) for x in groups])

    def _comparison(self) -> Tree:
        """Read any `not`, and a chain of comparisons."""
        if self._word == "not" and "not" not in self._values:
            at, _ = self._at, self._next()
            with self._deeper():
                inner = self._comparison()
            with placed(at):
                return self._operators.negation(inner)
        left, links = self._shift(), []
        while self._word in _COMPARISONS:
            at, sign, right = self._at, self._next(), self._shift()
            with placed(at):
                links.append(self._operators.compared(sign, left, right))
            left = right
        return reduce(self._operators.both, links) if links else left

    def _shift(self) -> Tree:
        tree = self._sum()
        while self._word in ("<<", ">>"):
            at, sign, places = self._at, self._next(), self._sum()
            with placed(at):
                tree = self._operators.shifted(sign, tree, places)
        return tree

    def _divided(self, sign: str, factors: list[Tree], modulus: Tree, at: int) -> Tree:
        with placed(at):
            return self._operators.divided(sign, self._folder.joined("*", factors), modulus)

    def _atom(self) -> Tree:
        if self._word != "[" and self._word not in self._tables:
            return super()._atom()
        start = self._at
        entries = self._entries() if self._word == "[" else self._tables[self._next()]
        if self._word != "[":
            problem = "a table needs an index, as in [3, 1, 4][i]; use ( and ) for brackets"
            raise Mistake(problem, start)
        self._next()
        at, index = self._at, self._whole()
        self._expect("]", "an operator or ']'")
        with placed(at):
            return self._operators.entry(entries, index)

    def _entries(self) -> Entries:
        entries: list[Fraction] = []
        while self._next() and not (entries and self._word == "]"):
            at, entry = self._at, self._whole()
            if not isinstance(entry, Number) or entry.doubt:
                advice = "" if entries or self._word == "," else "; use ( and ) for brackets"
                raise Mistake(f"a table holds only rational constants{advice}", at)
            entries.append(entry.value)
            with placed(at):
                limits.check(len(entries), limits.ENTRIES, "or more entries in a table")
            if self._word != ",":
                break
        self._expect("]", "',' or ']'")
        return tuple(entries)

    def _named(self, word: str, at: int) -> Tree:
        if word in self._values:
            if (value := self._values[word]) == Name(word):
                self._first_reads.setdefault(word, at)
            return self._on_axis(word, "z") if word in self._types else value
        if word == self._result and word in self._targets:
            raise Mistake(f"the result cannot stand on the right; write {word} += ...", at)
        if word in self._targets or word == self._result:
            raise Mistake(f"{word} is used before it has a value", at)
        if word in CURVES:
            return Number(Fraction(CURVES[word]))
        if word in _KEYWORDS:
            raise Mistake(f"expected a number, a name or '(', not '{word}'", at)
        if word in (*_OF_ONE, *_OF_MANY):
            raise Mistake(f"expected '(' after {word}, as in {word}(x)", at)
        return super()._named(word, at)

    def _call(self, word: str, at: int) -> Tree:
        name, operators = word.rpartition(".")[2], self._operators
        if name not in (*_OF_ONE, *_OF_MANY) or (word in self._types and name != "abs"):
            return super()._call(word, at)
        given = self._listed()
        with placed(at):
            if name in _OF_MANY:
                if len(given) < 2:
                    raise QmulError(f"{printable(name)} takes two or more arguments")
                return reduce(partial(operators.extreme, _OF_MANY[name]), given)
            if len(given) > 1:
                raise QmulError(f"{name} takes one argument")
            own = {"floor": operators.floor, "ceil": operators.ceiling, "isqrt": operators.root}
            return own.get(name, operators.absolute)(given[0])

    def _pow(self, word: str, given: list[Tree], at: int) -> Tree:
        if isinstance(tree := super()._pow(word, given, at), ModPower):
            self._operators.check_whole(tree.base, "the base of pow")
            self._operators.check_whole(tree.exponent, "the exponent of pow")
        return tree
