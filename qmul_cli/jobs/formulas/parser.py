"""Reading a formula by Python's grammar, with `^` for `**`. Nothing is executed."""

import itertools
import re
from collections.abc import Container, Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from typing import NamedTuple

from ...support import limits
from ...support.errors import QmulError, printable
from .expressions import (
    FUNCTIONS,
    Call,
    ModPower,
    Name,
    Number,
    Tree,
    has_powers,
    subtrees,
)
from .folding import POW_TAKES, Folder, modulus_in
from .spellings import DEFINITIONS, MODULES, Definition, in_ascii

NAME = r"[A-Za-z_][A-Za-z0-9_]*"
_DIGITS = r"[0-9](?:_?[0-9])*"
_NUMBER = (
    r"0[xX](?:_?[0-9a-fA-F])+|0[bB](?:_?[01])+|0[oO](?:_?[0-7])+"
    rf"|(?:{_DIGITS}(?:\.(?:{_DIGITS})?)?|\.{_DIGITS})(?:[eE][-+]?{_DIGITS})?"
)
_MODULE = "|".join(map(re.escape, MODULES))
_TOKEN = re.compile(
    rf" *(?:(?P<number>{_NUMBER})|(?P<name>(?:(?:{_MODULE})\.)?{NAME})"
    r"|(?P<sign>\*\*|[-+*/^%<>=!]=|//|<<|>>|.|$))"
)
_CONTEXT = 34  # characters on each side of a mistake
_MODULUS = "% N must stand around the whole formula, as in y = (a*b + c) % 13"
_POWERS = (
    "pow must stand alone, or in a formula mod its own modulus, as in (a*pow(7, e, 15) + b) % 15"
)
_FACTORS = "write * between factors, as in 2*x"
_BRACKETS = "use ( and ) for brackets"
# What a sign that is out of place was probably meant for.
_ADVICE = {"|": "write |x| as abs(x)", "{": _BRACKETS, "[": _BRACKETS}
_TAKEN = {"pi": "a constant", "anc": "the ancillas", "ctl": "the control"}
PI_BITS = 4 * limits.WIDTH


class Assignment(NamedTuple):
    """`result` `operator` `tree` % `modulus`."""

    result: str
    operator: str
    tree: Tree
    modulus: int | None


def on_one_line(text: object, option: str) -> str:
    """Return the text as it is parsed, and as a header holds it."""
    if not isinstance(text, str):
        raise QmulError(f"{option} is {printable(repr(text))}; it must be text")
    limits.check(len(text), limits.FORMULA_LENGTH, f"characters in {option}")
    line = in_ascii(" ".join(text.split()))
    limits.check(len(line), limits.FORMULA_LENGTH, f"characters in {option}")
    return line


def parse_formula(text: str, names: Container[str], pi_bits: int = PI_BITS) -> Assignment:
    """Parse a formula.

    `names` may stand on the right. pi and functions are taken to `pi_bits` places.
    """
    with pointing(text, "--formula"):
        return Parser(text, names, Folder(pi_bits)).assignment()


def parse_expression(text: str, option: str, names: Container[str] = ()) -> Tree:
    text = " ".join(text.split())
    with pointing(text, option):
        return Parser(text, names, Folder(PI_BITS)).expression()


def parse_number(given: object, option: str) -> Fraction:
    """Return a number from text such as 0.1, 1/3 or 2^-20. A float is taken as it prints."""
    if isinstance(given, Fraction | int) and not isinstance(given, bool):
        return Fraction(given)
    number = parse_expression(on_one_line(str(given), option), option)
    assert isinstance(number, Number)
    return number.value


class Mistake(Exception):
    """A problem at an offset in the text that is being read."""

    def __init__(self, problem: str, at: int) -> None:
        self.problem, self.at = problem, at


@contextmanager
def pointing(text: str, option: str) -> Iterator[None]:
    """Turn a mistake into an error that shows its place in the text."""
    try:
        yield
    except Mistake as mistake:
        *before, head = text[: mistake.at].split("\n")
        line, at = text.split("\n")[len(before)], len(head)
        start = max(0, at - _CONTEXT)
        shown = "".join(x if x.isprintable() else "?" for x in line[start : at + _CONTEXT])
        pointer = " " * (at - start) + "^"
        where = f"line {len(before) + 1}, column" if "\n" in text else "column"
        message = f"{option}, {where} {at + 1}: {mistake.problem}\n  {shown}\n  {pointer}"
        raise QmulError(message) from None


@contextmanager
def placed(at: int) -> Iterator[None]:
    """Blame this place for what goes wrong inside."""
    try:
        yield
    except QmulError as error:
        raise Mistake(str(error), at) from None
    except Mistake as mistake:
        raise Mistake(mistake.problem, at) from None


class Parser:
    """Each method reads what Python's grammar does at one level of precedence.

    In the text of a definition, `arguments` has the tree that each name stands for.
    """

    _WHOLE_DIVISIONS: tuple[str, ...] = ("%",)
    _FUNCTIONS: tuple[str, ...] = (*FUNCTIONS, "pow")

    def __init__(
        self,
        text: str,
        names: Container[str],
        folder: Folder,
        arguments: Mapping[str, Tree] | None = None,
    ) -> None:
        self._text, self._names, self._folder = text, names, folder
        self._arguments = arguments or {}
        self._end = self._depth = 0
        self._is_in_pow = False
        self._result: str | None = None
        self._modulus: tuple[int, Tree, int] | None = None  # with what it reduces, and its place
        self._word, self._first_power = "", 0
        self._next()

    def assignment(self) -> Assignment:
        if self._kind != "name":
            raise Mistake("expected the result's name, as in y = a*b", self._at)
        self._result = self._next()
        if self._word not in ("=", "+=", "-="):
            raise Mistake("expected =, += or -=, as in y = a*b", self._at)
        operator, tree = self._next(), self.expression()
        if self._modulus and self._modulus[1] is not tree:
            raise Mistake(_MODULUS, self._modulus[2])
        modulus = self._modulus and self._modulus[0]
        if has_powers(tree):
            modulus = self._modulus_of_powers(tree, modulus)
        return Assignment(self._result, operator, tree, modulus)

    def expression(self) -> Tree:
        tree = self._whole()
        self._expect("", "an operator")
        return tree

    def _whole(self) -> Tree:
        """Read an expression of the lowest precedence."""
        return self._sum()

    def _modulus_of_powers(self, tree: Tree, modulus: int | None) -> int:
        if modulus is None and isinstance(tree, ModPower):
            modulus = tree.modulus
        powers = (x for x in subtrees(tree) if isinstance(x, ModPower))
        if not modulus or any(power.modulus % modulus for power in powers):
            raise Mistake(_POWERS, self._first_power)
        return modulus

    def _sum(self) -> Tree:
        start, parts = self._at, [self._term(is_subtracted=False)]
        while self._word in ("+", "-"):
            parts.append(self._term(is_subtracted=self._next() == "-"))
        with placed(start):
            return self._folder.joined("+", parts)

    def _term(self, *, is_subtracted: bool) -> Tree:
        start, parts = self._at, [self._signed()]
        while self._word in ("*", "/", *self._WHOLE_DIVISIONS):
            at, sign = self._at, self._next()
            part = self._signed()
            if sign in self._WHOLE_DIVISIONS:
                parts = [self._divided(sign, parts, part, at)]
                continue
            with placed(at):
                parts.append(part if sign == "*" else self._folder.reciprocal(part))
        with placed(start):
            if is_subtracted:  # only now, since a - 7 % 3 takes the remainder of 7, and not of -7
                parts[0] = self._folder.negated(parts[0])
            return self._folder.joined("*", parts)

    def _divided(self, sign: str, factors: list[Tree], modulus: Tree, at: int) -> Tree:
        with placed(at):
            tree = self._folder.joined("*", factors)
            if isinstance(tree, Number) and isinstance(modulus, Number):
                return self._folder.remainder(tree, modulus)
            found = modulus_in(modulus)
        if self._modulus or not self._result:
            raise Mistake(_MODULUS, self._modulus[2] if self._modulus else at)
        self._modulus = found, tree, at
        return tree

    def _signed(self) -> Tree:
        self._depth += 1
        at = self._at
        with placed(at):
            limits.check(self._depth, limits.NESTING, "levels of nesting")
        if self._word in ("+", "-"):
            sign, tree = self._next(), self._signed()
            with placed(at):
                tree = tree if sign == "+" else self._folder.negated(tree)
        else:
            tree = self._atom()
            if self._word in ("**", "^"):
                at, _, exponent = self._at, self._next(), self._signed()
                with placed(at):
                    tree = self._folder.power(tree, exponent)
        self._depth -= 1
        return tree

    def _atom(self) -> Tree:
        at, kind, word = self._at, self._kind, self._next()
        if word == "(":
            tree = self._whole()
            self._expect(")", "an operator or ')'")
            return tree
        if kind == "number":
            with placed(at):
                return self._folder.literal(word)
        if kind != "name":
            raise Mistake(_unexpected("a number, a name or '('", word), at)
        return self._call(word, at) if self._word == "(" else self._named(word, at)

    def _named(self, word: str, at: int) -> Tree:
        """Read a name. One that has a type is a variable, whatever else it could mean."""
        plain = word.rpartition(".")[2]
        if word in self._arguments:
            return self._arguments[word]
        if plain == "pi":
            return self._folder.pi()
        if word == self._result:
            raise Mistake(f"the result cannot stand on the right; write {word} += ...", at)
        if word in self._names:
            return Name(word)
        if plain == "e" and not (word == "e" and self._is_in_pow):  # there it is an exponent
            return self._folder.e()
        if plain in FUNCTIONS or plain in DEFINITIONS:
            example = f"{plain}(x)^2" if self._word in ("^", "**") else f"{plain}(x)"
            raise Mistake(f"expected '(' after {plain}, as in {example}", at)
        if not self._result or word != plain:
            raise Mistake(_unexpected("a number", word), at)
        short = printable(word, 30)
        advice = f"give one, as in --var {short}:s1.15"
        if all(letter in self._names for letter in word):
            advice += ", or write * between factors"
        raise Mistake(f"{short} has no type; {advice}", at)

    def _call(self, word: str, at: int) -> Tree:
        name = word.rpartition(".")[2]
        if name not in FUNCTIONS and (word in self._names or name in ("pi", "e")):
            raise Mistake(_FACTORS, at)
        if name not in (*FUNCTIONS, *DEFINITIONS, "pow"):
            known = ", ".join(self._FUNCTIONS)
            raise Mistake(f"there is no function {_quoted(word)}; there are {known}", at)
        outer = self._is_in_pow
        self._is_in_pow = outer or word == "pow"
        given = self._listed()
        self._is_in_pow = outer
        with placed(at):
            if name == "pow":
                return self._pow(word, given, at)
            if name in FUNCTIONS and len(given) == 1:
                return self._folder.called(Call(name, given[0]))
            definition = DEFINITIONS.get(name)
            if not definition or len(definition.takes) != len(given):
                wanted = "two arguments" if definition and definition.takes[1:] else "one argument"
                raise QmulError(f"{name} takes {wanted}")
            return self._defined(definition, given)

    def _listed(self) -> list[Tree]:
        """Read a function's arguments, with their brackets."""
        self._next()
        given = [self._whole()]
        while self._word == ",":
            self._next()
            given.append(self._whole())
        self._expect(")", "an operator or ')'")
        return given

    def _pow(self, word: str, given: list[Tree], at: int) -> Tree:
        """Read a call of pow.

        A bare pow(2, e) more likely lacks its modulus than stands for a real power.
        """
        if len(given) == 2 and (word != "pow" or isinstance(given[1], Number)):
            return self._folder.power(*given)
        if len(given) != 3:
            raise QmulError(POW_TAKES)
        tree = self._folder.power_mod(*given)
        if isinstance(tree, ModPower):
            self._first_power = self._first_power or at
        return tree

    def _defined(self, definition: Definition, given: list[Tree]) -> Tree:
        arguments = dict(zip(definition.takes, given, strict=True))
        tree = Parser(definition.text, (), self._folder, arguments).expression()
        # A definition may use its argument twice, so each level of nesting can double the tree.
        size = sum(1 for _ in itertools.islice(subtrees(tree), limits.FORMULA_LENGTH + 1))
        limits.check(size, limits.FORMULA_LENGTH, "or more characters when it is spelt out")
        return tree

    def _expect(self, word: str, wanted: str) -> None:
        if self._word == word:
            self._next()
        elif self._kind in ("name", "number") or self._word == "(":
            raise Mistake(f"{_unexpected(wanted, self._word)}; {_FACTORS}", self._at)
        else:
            raise Mistake(_unexpected(wanted, self._word), self._at)

    def _next(self) -> str:
        """Move on by one token, and return the one that is left behind."""
        found, word = _TOKEN.match(self._text, self._end), self._word
        assert found
        self._kind = found.lastgroup or ""
        self._word, self._at, self._end = found[self._kind], found.start(self._kind), found.end()
        return word


def _unexpected(wanted: str, word: str) -> str:
    problem = f"expected {wanted}, not {_quoted(word)}"
    return f"{problem}; {_ADVICE[word]}" if word in _ADVICE else problem


def _quoted(word: str) -> str:
    return f"'{printable(word, 30)}'" if word else "the end"


def check_name(name: object) -> None:
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,39}", name):
        wanted = "start with a letter, and have up to 40 letters, digits and _"
        raise QmulError(f"'{printable(str(name))}' cannot be a variable; a name must {wanted}")
    if name in _TAKEN:
        raise QmulError(f"'{name}' cannot be a variable, since it names {_TAKEN[name]}")
