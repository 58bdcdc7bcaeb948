"""The kernel's rules are called at random on small circuits. Each fact is checked on all inputs."""

import math
from collections import Counter
from contextlib import suppress
from fractions import Fraction
from random import Random

import numpy as np
import pytest

from qmul_cli.checking.proof.kernel.bounding import Basis, bound
from qmul_cli.checking.proof.kernel.contracts import formula_contract
from qmul_cli.checking.proof.kernel.enclosing import Looked, enclose, span_on
from qmul_cli.checking.proof.kernel.enumerating import agree, tabulate
from qmul_cli.checking.proof.kernel.facts import (
    Fact,
    absurd,
    case,
    combine,
    meet,
    multiply,
    raised,
    split,
)
from qmul_cli.checking.proof.kernel.frames import Frame
from qmul_cli.checking.proof.kernel.goals import Theorem
from qmul_cli.checking.proof.kernel.meaning import Meaning, Raised, Residue, define_residue, residue
from qmul_cli.checking.proof.kernel.powers import Powered, gather, powered, range_of
from qmul_cli.checking.proof.kernel.programs import operators
from qmul_cli.checking.proof.kernel.programs.applying import Application
from qmul_cli.checking.proof.kernel.programs.assumptions import Assumptions
from qmul_cli.checking.proof.kernel.quantities import (
    Binary,
    Entry,
    Quantity,
    Scaled,
    Symbol,
    between,
    bit,
    quantity,
    word,
)
from qmul_cli.checking.proof.kernel.rewriting import rewrite
from qmul_cli.checking.proof.kernel.tracing.graph import AND, INPUT, variables
from qmul_cli.checking.proof.search import answers
from qmul_cli.checking.proof.search.results import Question
from qmul_cli.checking.proof.search.strategy import argue
from qmul_cli.checking.proof.stall import Stalled
from qmul_cli.jobs.formulas.formula import Formula
from qmul_cli.jobs.formulas.parser import parse_expression
from qmul_cli.jobs.formulas.taylor import Function
from qmul_cli.jobs.programs.statements import ENTRY, IF, QUOTIENT, ROOT, SIGN, ZERO
from tests.checking.proof.frames import frame_of
from tests.helpers import long, slow

FREE, WIRES = 4, 7
MODULI = [0, 0, 0, 2, 3, 4, 6, 8, Fraction(1, 2)]

ENTRIES = [Fraction(x, 2) for x in (3, -1, 4, 0, 6)]
# Python's own meaning of each operator. Where that is undefined, the kernel allows any value.
OPERATORS = {
    SIGN: lambda x: int(x >= 0),
    ZERO: lambda x: int(x == 0),
    IF: lambda flag, x: flag * x,
    QUOTIENT: lambda x, y: x // y if y else 5,
    ROOT: lambda x: math.isqrt(math.floor(x)) if x >= 0 else 5,
    ENTRY: lambda k: ENTRIES[int(k)] if k % 1 == 0 and -5 <= k < 5 else 5,
}
# A root is rounded down to 200 bits, which is far finer than any bound that the kernel gives.
FUNCTIONS = {
    "1/x": lambda x: 1 / Fraction(x),
    "sqrt(x)": lambda x: Fraction(math.isqrt(math.floor(x * 4**200)), 2**200),
    "abs(x - 3)": lambda x: abs(x - 3),
}


@pytest.fixture(autouse=True)
def symbols_that_keep_their_definitions(monkeypatch):
    original = operators._symbol

    def noting(operator, *parts, **more):
        found = original(operator, *parts, **more)
        for symbol in found.variables:
            symbol.definition = operator, parts
        return found

    monkeypatch.setattr(operators, "_symbol", noting)


class Fuzz:
    """It runs the gates in plain Python beside the frame, with one entry for each input."""

    def __init__(self, rng):
        self.rng, self.counts, self.facts = rng, Counter(), []
        self.gates = [rng.sample(range(WIRES), rng.choice([1, 2, 2, 3, 3])) for _ in range(6)]
        self.gates += self.gates[::-1] if rng.random() < 0.5 else self.gates
        self.frame = frame_of(self.gates, FREE, WIRES)
        every = np.arange(1 << FREE, dtype=object)
        self.qubits = [every >> k & 1 if k < FREE else every * 0 for k in range(WIRES)]
        self.called = {}  # the values of each function's symbol
        self.nodes = {0: every * 0} | {k + 1: self.qubits[k] for k in range(FREE)}

    def of_literal(self, literal):
        if (node := literal >> 1) not in self.nodes:
            kind, *sides, _ = self.frame.graph.nodes[node].tolist()
            assert kind != INPUT
            x, y = map(self.of_literal, sides)
            self.nodes[node] = x & y if kind == AND else x ^ y
        return self.nodes[node] ^ literal & 1

    def of_variable(self, x):
        if isinstance(x, Binary):
            bits = [self.of_literal(literal) << k for k, literal in enumerate(x.literals)]
            return sum(bits) - 2 * bits[-1] * x.signed
        if isinstance(x, Entry):
            address = sum(self.of_literal(literal) << k for k, literal in enumerate(x.address))
            return x.entries[address.astype(int)]
        if isinstance(x, Residue):
            return self.of_quantity(x.value) % x.modulus
        if isinstance(x, Powered):
            parts = [factor ** self.of_literal(literal) for literal, factor in x.factors.items()]
            parts += [self.of_variable(base) ** k for base, k in x.powers.items()]
            return x.constant * math.prod(parts) % x.modulus
        if isinstance(x, operators.Operated):
            operator, parts = x.definition
            return self.each(OPERATORS[operator], *parts)
        if isinstance(x, Raised):
            return self.each(lambda base, k: pow(int(base), int(k), x.modulus), x.base, x.exponent)
        return self.called[x] if isinstance(x, Symbol) else self.of_literal(2 * x)

    def each(self, function, *quantities):
        return np.array([*map(function, *map(self.of_quantity, quantities))], object)

    def of_quantity(self, value):
        terms = (math.prod(map(self.of_variable, x)) * w for x, w in value.terms.items())
        return sum(terms, self.nodes[0])

    def check(self, fact, promised=1):
        covered = math.prod(map(self.of_literal, fact.given), start=self.nodes[0] + 1)
        covered = covered * promised if fact.promised else covered
        for value in self.of_quantity(fact.quantity)[covered == 1]:
            above = value - fact.interval.low
            above = above % fact.modulus if fact.modulus else above
            assert 0 <= above <= fact.interval.high - fact.interval.low

    def catch_up(self, done):
        """Run the gates that the frame has passed, and compare. A new input is its qubit."""
        for *controls, target in self.gates[done : len(self.gates) - len(self.frame.rest)]:
            self.qubits[target] = self.qubits[target] ^ math.prod(self.qubits[q] for q in controls)
        for literal, values in zip(self.frame.ends.tolist(), self.qubits, strict=True):
            if self.frame.graph.nodes[literal >> 1, 0] == INPUT:
                self.nodes.setdefault(literal >> 1, values ^ literal & 1)
            assert (self.of_literal(literal) == values).all()

    def literals(self, most=3):
        known = [*self.frame.ends.tolist(), *self.frame.start.tolist()]
        chosen = self.rng.choices(known, k=self.rng.randint(1, most))
        return [literal ^ (self.rng.random() < 0.2) for literal in chosen]

    def quantity(self):
        rng = self.rng
        if self.facts and rng.random() < 0.4:
            return self.fact().quantity
        first, second = (word(self.literals(), signed=rng.random() < 0.3) for _ in range(2))
        factor = rng.choice([1, -1, 2, 4, -3, Fraction(1, 2)])
        return rng.choice([first, first * factor + second, first * second - factor])

    def fact(self, about=None):
        small = [x for x in self.facts if len(x.quantity.terms) < 8]
        found = [x for x in small if about is None or x.quantity == about]
        return self.rng.choice(found or [bound(self.frame.graph, about or Quantity())])

    def leaves(self):
        inputs = [x for x in self.nodes if x > 0 and self.frame.graph.nodes[x, 0] == INPUT][:7]
        return (
            inputs if self.rng.random() < 0.7 else sorted({x >> 1 or 1 for x in self.literals(4)})
        )

    def next_gates(self):
        return self.frame.rest.split(min(self.rng.randint(1, 3), len(self.frame.rest)))[0]

    def rule_follow(self):
        self.frame.follow(len(self.next_gates()))

    def rule_look_up(self):
        self.frame.look_up(self.next_gates(), self.leaves())

    def rule_lemma(self):
        """The lemma may be about other gates, and may take too many qubits to be 0."""
        rng, frame, gates = self.rng, self.frame, self.next_gates()
        first = rng.choice([gates.start] * 3 + [(gates.start + 6) % 12, 11 - gates.start, 0])
        own = frame.gates.between(first, first + len(gates))
        free = [q for q in own.qubits if rng.random() < 0.9]
        inverse = rng.random() < 0.3
        own = own.inverse() if inverse else own
        lemma = Frame(own, variables(WIRES, free), frame.graph.source)
        lemma.follow(len(own))
        value = word(lemma.ends[own.qubits]) - word(lemma.start[own.qubits])
        fact = tabulate(lemma, value, range(1, len(free) + 1))[1]
        lemma.settle(lemma.ends.copy(), answers)
        if inverse:
            return frame.skip_as(lemma, gates, inverse=True).export(fact)
        return rng.choice([frame.follow_as, frame.skip_as])(lemma, gates).export(fact)

    def rule_bound(self):
        basis, modulus = self.rng.choice([*Basis]), self.rng.choice(MODULI)
        return bound(self.frame.graph, self.quantity(), basis, modulus)

    def rule_tabulate(self):
        shift, knowing = self.rng.choice([0, 0, 4, -6]), [self.fact()] * self.rng.randint(0, 1)
        how = self.rng.choice(MODULI), lambda entries: entries + shift, knowing
        return tabulate(self.frame, self.quantity(), self.leaves(), *how)[1]

    def rule_agree(self):
        pairs = [(x, y) for x in self.literals(6) for y in self.literals(6)]
        leaves = {*self.leaves(), *np.flatnonzero(self.frame.graph.nodes[:, 0] == INPUT).tolist()}
        for fact in agree(self.frame, pairs, (leaves - {0}).__contains__).values():
            self.check(fact)

    def rule_rewrite(self):
        rng, literals = self.rng, self.literals()
        view = self.frame.view(literals)
        view = view.rippled(answers.find_carries) if rng.random() < 0.5 else view
        guess = rng.choice([Quantity(), word([2, 4])])
        span = rng.choice([None, between(0, 1), between(0, 3), between(-2, 1)])
        how = answers.simplify, guess, span, rng.choice([0, 1000])
        return rewrite(view, word(literals) * rng.choice([1, -1, 2]), rng.randint(1, 5), *how)

    def rule_combine(self):
        factors = [1, -1, 2, 0, Fraction(1, 2), bit(self.literals()[0]), word(self.literals())]
        pairs = [(self.rng.choice(factors), self.fact()) for _ in range(2)]
        return combine(pairs, self.rng.choice(MODULI))

    def rule_multiply(self):
        first = self.fact()
        return multiply(first, self.rng.choice([first, self.fact()]))

    def rule_meet(self):
        first = self.fact()
        return meet(first, self.fact(first.quantity))

    def rule_suppose(self):
        return self.frame.suppose(self.quantity(), self.literals()[0])

    def rule_case(self):
        first = self.fact()
        literal = self.rng.choice([*first.given, self.literals()[0]]) ^ self.rng.randint(0, 1)
        return case(literal, *self.rng.sample([first, self.fact(first.quantity)], 2))

    def power(self):
        factors = [(literal, self.rng.randrange(12)) for literal in self.literals()]
        return powered(self.rng.choice([6, 7, 12]), self.rng.randrange(12), factors)

    def rule_gather(self):
        other = self.rng.choice([self.power(), word(self.literals()), bit(self.literals()[0])])
        return gather(self.frame.graph, self.power() * other, self.rng.choice([6, 7, 12]))[1]

    def rule_range_of(self):
        return next((range_of(self.frame.graph, x) for x in self.power().variables), None)

    def rule_define_residue(self):
        (symbol,) = residue(self.quantity(), self.rng.randint(2, 7)).variables
        return define_residue(self.frame.graph, symbol)

    def rule_equate(self):
        qubits = self.rng.sample(range(WIRES), self.rng.randint(1, 2))
        old = self.frame.ends[qubits].tolist()
        new = [self.rng.choice([x, 0, self.literals()[0]]) for x in old]
        modulus = self.rng.choice([0, 2, 4])
        fact = tabulate(self.frame, word(old) - word(new), self.leaves(), modulus)[1]
        self.frame.equate(fact, old, new, qubits)

    def tight(self, value):
        """Return the best bound that trying all inputs gives, which may be for one case."""
        found, fact = tabulate(self.frame, value, self.leaves())
        fact = combine([(1, fact), (1, bound(self.frame.graph, found))])
        return fact if self.rng.random() < 0.7 else self.fact(value)

    def copy(self):
        """Return the first few gates as a lemma, made again on some of the frame's literals."""
        gates = self.frame.gates.split(self.rng.randint(1, 6))[0]
        lemma = Frame(gates, variables(WIRES, range(FREE)), self.frame.graph.source)
        lemma.follow(len(gates))
        return self.frame.copy_of(lemma, [self.literals()[0] for _ in range(FREE)])

    def rule_copy_of(self):
        instance = self.copy()
        value = word(self.rng.sample(instance.lemma.ends.tolist(), 3))
        return instance.export(tabulate(instance.lemma, value, range(1, FREE + 1))[1])

    def rule_absurd(self):
        literal = self.literals()[0]
        true, false = (self.frame.suppose(bit(literal), literal ^ k) for k in (0, 1))
        never = meet(combine([(1, true), (-1, false)]), bound(self.frame.graph, quantity(-1)))
        return absurd(self.rng.choice([never, self.fact()]), self.quantity())

    def rule_define_choice(self):
        flag = self.rng.choice([bit(self.literals()[0]), operators.sign_of(self.quantity())])
        return operators.define_choice(self.frame.graph, flag, self.quantity(), self.quantity())

    def rule_define_remainder(self):
        bottom = self.rng.choice([*MODULI, -3])
        return operators.define_remainder(self.frame.graph, self.quantity(), bottom)

    def rule_decide(self):
        value = self.quantity() * self.rng.choice([1, Fraction(1, 8)]) + self.rng.randint(-2, 2)
        return operators.decide(self.rng.choice([SIGN, ZERO, QUOTIENT]), self.tight(value))

    def rule_define_equality(self):
        left, right = (self.literals(2) for _ in range(2))
        signed, unit = self.rng.random() < 0.5, self.rng.choice([1, -2, Fraction(1, 2)])
        return operators.define_equality(left, right, signed, unit, self.fact())[1]

    def rule_by_zero(self):
        value = self.quantity() + self.rng.randint(-1, 1)
        return operators.by_zero(self.tight(operators.zero_of(value)), self.tight(value))

    def rule_define_quotient(self):
        whole, bottom = word(self.literals()), word(self.literals()) + self.rng.randint(-1, 4)
        top = whole * bottom + word(self.literals(2)) - self.rng.choice([0, 0, 1])
        rest = top - whole * bottom
        facts = self.tight(rest), self.tight(rest - bottom)
        return operators.define_quotient(top, bottom, whole, *facts)

    def rule_define_root(self):
        whole = word(self.literals()) + self.rng.randint(-2, 2)
        rest = word(self.literals(2)) - self.rng.choice([0, 0, 1])
        facts = self.tight(rest), self.tight(rest - whole * 2)
        return operators.define_root(whole * whole + rest, whole, *facts)

    def rule_assume(self):
        """Where an operator is promised to have a value, its operand is in its domain."""
        rng, graph = self.rng, self.frame.graph
        address = self.literals()
        value = word(address, signed=rng.random() < 0.5) - rng.choice([0, 0, 2])
        known, top = self.tight(value), word(self.literals())
        way = rng.choice([QUOTIENT, ROOT, ENTRY])
        symbol, is_defined = {
            QUOTIENT: (operators.quotient_of(top, value), lambda x: x != 0),
            ROOT: (operators.root_of(value), lambda x: x >= 0),
            ENTRY: (operators.entry_of(ENTRIES, value), lambda x: -5 <= x < 5),
        }[way]
        is_promised = rng.random() < 0.8
        defined = frozenset(symbol.variables if is_promised else ())
        assumed = Assumptions(Fact(graph, Quantity(), promised=True), defined, {})
        if way == ENTRY:
            reach = between(low := rng.randint(-5, 0), low + rng.choice([1, 3, 4, 7]))
            same = bound(graph, word(address) - value, modulus=1 << len(address))
            fact = assumed.entry(ENTRIES, address, reach, known, same)
        else:
            fact = assumed.divisor(top, known) if way == QUOTIENT else assumed.radicand(known)
        self.check(fact, self.each(is_defined, value) if is_promised else 1)

    def rule_define_power(self):
        rng, value = self.rng, word(self.literals()) * self.rng.choice([1, 2, 3])
        text = rng.choice(
            ["pow(3, x, 10)", "pow(2, x + 1, 12)", "pow(x, 5, 9)", "pow(7*x + 2, -2, 7)"]
        )
        meaning = Meaning(self.frame.graph, parse_expression(text, "", ["x"]), {"x": value})
        (symbol,) = meaning.value.variables
        return meaning.define_power(symbol, self.fact(Quantity()))

    def function_of(self, value):
        """Return a function's tree, and its meaning on a positive quantity."""
        text = self.rng.choice([*FUNCTIONS])
        tree = parse_expression(text, "", ["x"])
        meaning = Meaning(self.frame.graph, tree, {"x": value})
        (((symbol,), factor),) = meaning.value.terms.items()
        values = self.each(FUNCTIONS[text], value) / Fraction(factor)
        # sqrt(4x) and sqrt(x) have one symbol, whose values must then agree.
        assert abs(self.called.setdefault(symbol, values) - values).max() < Fraction(1, 2**190)
        return tree, meaning

    def rule_raised(self):
        return raised(self.fact(), self.rng.randint(0, 3))

    def rule_split(self):
        known, at = self.fact(), Fraction(self.rng.randint(-4, 8), 2)
        literal, *sides = split(known, at)
        self.nodes[literal >> 1] = self.each(lambda value: int(value > at), known.quantity) ^ 1
        self.facts += sides
        for side in sides:
            self.check(side)

    def rule_span_on(self):
        rng = self.rng
        x = word(self.literals()) * rng.choice([1, 4]) + rng.choice([1, 4])
        tree, meaning = self.function_of(x)
        function, known = Function(tree, "x", 64, rng.choice([0, 4])), None
        for _ in range(2):
            ranges = {"x": self.tight(x)}
            if known := span_on(meaning, function, ranges, Fraction(1, 2**20), known):
                self.check(known)

    def rule_enclose(self):
        rng, instance, graph = self.rng, self.copy(), self.frame.graph
        lemma = instance.lemma
        source = Scaled(lemma.start[:FREE].tolist(), Fraction(1, 4), Fraction(1))
        variable = Scaled(source.literals[: rng.randint(1, 2)], Fraction(1, 2), Fraction(-1, 2))
        coefficients = [
            Scaled(rng.sample(lemma.ends.tolist(), 2), Fraction(1, 4), Fraction(k, 2))
            for k in (rng.randint(0, 3), 0)
        ]
        own = source.quantity.renamed(instance.image)
        value = own + bit(self.literals()[0]) * rng.choice([0, Fraction(1, 2)])
        tree, meaning = self.function_of(value)
        facts = bound(graph, value), bound(graph, own - value)
        looked, error = (
            Looked(instance, source, variable, coefficients),
            Fraction(rng.randint(2, 8), 4),
        )
        gap, spans = enclose(meaning, Function(tree, "x", 64, 4), *facts, looked, error)
        for fact in gap, *spans:
            self.check(fact)

    def rule_apply(self):
        """One gate is claimed to do a small job, and the theorem is then used on the next."""
        frame, at = self.frame, self.rng.randrange(len(self.gates))
        text = self.rng.choice(["y = a*b", "y += a*b", "y += a", "y = a", "y += 1 + a - a"])
        *controls, target = self.gates[at]
        others = [q for q in range(WIRES) if q not in self.gates[at]]
        places = dict(zip("aby", ([q] for q in [*[*controls, *others][:2], target]), strict=True))
        job, gates = Formula(text, dict.fromkeys("aby", "u1")), frame.gates.between(at, at + 1)
        contract = formula_contract(text, 64, job.types)
        theorem = Theorem(gates.program, contract, places, places, frame.graph.source, gates=gates)
        argue(Question(theorem, job))
        meaning = Meaning(frame.graph, parse_expression("0", ""), {})
        return Application(frame, theorem).excess(meaning, {}, {})

    def run(self):
        for name in self.rng.choices(RULES, k=80):
            done, fact = len(self.gates) - len(self.frame.rest), None
            with suppress(Stalled):
                fact = getattr(self, name)()
                self.counts[name] += 1
            self.catch_up(done)
            if fact:
                self.check(fact)
                self.facts.append(fact)
        done = len(self.gates) - len(self.frame.rest)
        self.frame.follow(len(self.frame.rest))
        with suppress(Stalled):
            self.frame.settle(self.frame.start, answers)
            self.counts["settle"] += 1
        self.catch_up(done)
        return self.counts


RULES = [name for name in vars(Fuzz) if name.startswith("rule_")]


def test_no_rule_gives_a_false_fact_in_a_few_runs():
    counts = sum((Fuzz(Random(seed)).run() for seed in range(15)), Counter())
    assert len(counts) > len(RULES) - 4


@pytest.mark.parametrize("seeds", [slow(range(100)), long(range(100, 4000))], ids=str)
def test_no_rule_gives_a_false_fact(seeds):
    counts = sum((Fuzz(Random(seed)).run() for seed in seeds), Counter())
    assert set(counts) == {*RULES, "settle"}


@pytest.mark.parametrize(
    "module", ["facts", slow("programs.operators"), slow("programs.assumptions")]
)
def test_a_rule_that_is_wrong_is_noticed(monkeypatch, module):
    monkeypatch.setattr(f"qmul_cli.checking.proof.kernel.{module}.require", lambda holds: None)
    with pytest.raises(AssertionError) as failure:
        test_no_rule_gives_a_false_fact(range(100))
    assert failure.traceback[-1].name in ("check", "catch_up")
