"""The kernel's rules are called at random on small circuits. Each fact is checked on all inputs."""

import math
from collections import Counter
from contextlib import suppress
from fractions import Fraction
from random import Random

import numpy as np
import pytest

from qmul_cli.checking.proof.kernel.bounding import Basis, bound
from qmul_cli.checking.proof.kernel.enumerating import tabulate
from qmul_cli.checking.proof.kernel.facts import case, combine, meet, multiply
from qmul_cli.checking.proof.kernel.frames import Frame
from qmul_cli.checking.proof.kernel.meaning import Residue, define_residue, residue
from qmul_cli.checking.proof.kernel.powers import Powered, gather, powered, range_of
from qmul_cli.checking.proof.kernel.quantities import Binary, Entry, Quantity, between, bit, word
from qmul_cli.checking.proof.kernel.rewriting import rewrite
from qmul_cli.checking.proof.kernel.tracing.graph import AND, INPUT, variables
from qmul_cli.checking.proof.search import answers
from qmul_cli.checking.proof.stall import Stalled
from tests.checking.proof.frames import frame_of
from tests.helpers import long, slow

FREE, WIRES = 4, 7
MODULI = [0, 0, 0, 2, 3, 4, 6, 8, Fraction(1, 2)]


class Fuzz:
    """It runs the gates in plain Python beside the frame, with one entry for each input."""

    def __init__(self, rng):
        self.rng, self.counts, self.facts = rng, Counter(), []
        self.gates = [rng.sample(range(WIRES), rng.choice([1, 2, 2, 3, 3])) for _ in range(6)]
        self.gates += self.gates[::-1] if rng.random() < 0.5 else self.gates
        self.frame = frame_of(self.gates, FREE, WIRES)
        every = np.arange(1 << FREE, dtype=object)
        self.qubits = [every >> k & 1 if k < FREE else every * 0 for k in range(WIRES)]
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
        return self.of_literal(2 * x)

    def of_quantity(self, value):
        terms = (math.prod(map(self.of_variable, x)) * w for x, w in value.terms.items())
        return sum(terms, self.nodes[0])

    def check(self, fact):
        covered = math.prod(map(self.of_literal, fact.given), start=self.nodes[0] + 1)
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
        inputs = [x for x in self.nodes if x and self.frame.graph.nodes[x, 0] == INPUT][:7]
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
        lemma = Frame(own, variables(WIRES, free), frame.graph.source)
        lemma.follow(len(own))
        value = word(lemma.ends[own.qubits]) - word(lemma.start[own.qubits])
        fact = tabulate(lemma, value, range(1, len(free) + 1))[1]
        lemma.settle(lemma.ends.copy(), answers)
        return rng.choice([frame.follow_as, frame.skip_as])(lemma, gates).export(fact)

    def rule_bound(self):
        basis, modulus = self.rng.choice([*Basis]), self.rng.choice(MODULI)
        return bound(self.frame.graph, self.quantity(), basis, modulus)

    def rule_tabulate(self):
        shift, knowing = self.rng.choice([0, 0, 4, -6]), [self.fact()] * self.rng.randint(0, 1)
        how = self.rng.choice(MODULI), lambda entries: entries + shift, knowing
        return tabulate(self.frame, self.quantity(), self.leaves(), *how)[1]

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


@pytest.mark.parametrize(
    "seeds", [range(30), slow(range(30, 300)), long(range(300, 5000))], ids=str
)
def test_no_rule_gives_a_false_fact(seeds):
    counts = sum((Fuzz(Random(seed)).run() for seed in seeds), Counter())
    assert set(counts) == {*RULES, "settle"}


def test_a_rule_that_is_wrong_is_noticed(monkeypatch):
    monkeypatch.setattr("qmul_cli.checking.proof.kernel.facts.require", lambda holds: None)
    with pytest.raises(AssertionError):
        test_no_rule_gives_a_false_fact(range(30))
