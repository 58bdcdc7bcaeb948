"""Nothing false is proved of a program: not by a rule, a changed gate, a hint or another claim."""

import re
from dataclasses import replace
from fractions import Fraction
from random import Random

import pytest

from qmul_cli import QmulError, formula, to_qasm, verify
from qmul_cli.checking.proof.kernel.bounding import bound
from qmul_cli.checking.proof.kernel.facts import absurd, combine
from qmul_cli.checking.proof.kernel.goals import Goal
from qmul_cli.checking.proof.kernel.meaning import evaluated
from qmul_cli.checking.proof.kernel.programs import operators
from qmul_cli.checking.proof.kernel.programs.applying import Application
from qmul_cli.checking.proof.kernel.programs.goals import ProgramGoal
from qmul_cli.checking.proof.kernel.quantities import Quantity, between, bit, quantity, word
from qmul_cli.checking.proof.search.deducing import is_true, restated
from qmul_cli.checking.proof.stall import Stalled
from qmul_cli.jobs.formulas.expressions import Call, ModPower, Name, Number, Power
from tests.checking.proof.frames import frame_of
from tests.checking.proof.mutants import mutant
from tests.checking.proof.proofs import check_mutants, is_proved, prove, theorem_of
from tests.helpers import from_text, long, slow

X, Y, Z = 2, 4, 6  # the literals of the first three inputs


def refused():
    return pytest.raises(Stalled)


def goal_of(text, types, **options):
    return ProgramGoal(theorem_of(formula(text, types, **options)), None)


def test_a_sign_or_a_floor_needs_a_bound_that_decides_it():
    graph, value = frame_of([], 3).graph, word([X, Y])
    assert operators.decide("sign", bound(graph, value)).quantity == operators.sign_of(value) - 1
    for operator, about in ("sign", value - 1), ("zero", value), ("//", value * Fraction(1, 3)):
        with refused():
            operators.decide(operator, bound(graph, about))
    with refused():
        operators.decide("sign", bound(graph, value * 4 - 4, modulus=4))
    with refused():
        absurd(bound(graph, value), value)


def test_only_equal_values_share_a_symbol():
    a, b, c = word([X]), word([Y, Z]), bit(Z)
    assert operators.sign_of(a * 3 - b * 3) == operators.sign_of(a - b) != operators.sign_of(b - a)
    assert operators.zero_of(a - b) == operators.zero_of(b - a) != operators.zero_of(a + b)
    assert operators.quotient_of(a * -2, b * -2) == operators.quotient_of(a, b)
    assert operators.quotient_of(a * -1, b) != operators.quotient_of(a, b)
    assert operators.choice_of(c, a, b) + operators.choice_of(c, b, a) == a + b


def test_a_quotient_and_a_root_need_both_bounds_on_the_rest():
    graph, top, two = frame_of([], 3).graph, word([X, Y, Z]), quantity(2)

    def quotient(whole):
        rest = top - whole * 2
        return operators.define_quotient(
            top, two, whole, bound(graph, rest), bound(graph, rest - 2)
        )

    assert quotient(word([Y, Z])).quantity == word([Y, Z]) - operators.quotient_of(top, two)
    for wrong in word([Y, Z]) + 1, word([Y, Z]) - 1, top * Fraction(1, 2):
        with refused():
            quotient(wrong)

    def root(value, whole):
        rest = value - whole * whole
        return operators.define_root(
            value, whole, bound(graph, rest), bound(graph, rest - whole * 2)
        )

    assert root(word([X, Y]) + 4, two).is_exact
    for value in word([X, Y]) + 3, word([X, Y]) + 6:
        with refused():
            root(value, two)


def test_equality_and_its_converse_need_the_right_facts():
    graph, value = frame_of([], 3).graph, word([X, Y])
    with refused():
        operators.define_equality([X], [Y], False, 1, bound(graph, value))
    with refused():
        operators.by_zero(bound(graph, quantity(0)), bound(graph, value))


def test_an_operator_is_defined_only_where_its_branch_is_taken():
    goal = goal_of("y = a // b if c > 0 else isqrt(a)", ["a,b:s3", "c:u1"])
    a, b = goal.ranges["a"], goal.ranges["b"]
    with refused():
        goal.assumptions.divisor(a.quantity, b)
    with refused():
        goal.assumptions.radicand(a)
    # c > 0 is the opposite of the sign of -c.
    (literal,) = goal.frame.start[goal.starts["c"]].tolist()
    flags = []
    for value in literal, literal ^ 1:
        known = restated(
            combine([(-1 if value == literal else 1, is_true(goal.frame, value))]),
            goal.values["c"] * -1,
        )
        flags.append(restated(operators.decide("sign", known), operators.sign_of(known.quantity)))
    assert goal.assumptions.given(flags[0]).divisor(a.quantity, b).given == {literal}
    assert goal.assumptions.given(flags[1]).radicand(a).interval == between(0, 3)
    with refused():
        goal.assumptions.given(flags[0]).radicand(a)
    with refused():
        goal.assumptions.given(flags[1]).divisor(a.quantity, b)


def test_a_divisor_of_0_voids_the_promise_only_where_the_program_divides_by_it():
    goal = goal_of("y = a // ((a if a <= a else 1) < a)", "a:u2")
    a, zero = goal.values["a"], bound(goal.frame.graph, Quantity())
    void = goal.assumptions.divisor(a, zero)
    assert void.is_void
    assert void.promised
    with refused():
        goal.assumptions.divisor(a + 1, zero)
    with refused():
        goal_of("y = a // 2", "a:u2").assumptions.divisor(a, zero)


def test_a_power_is_free_of_the_promise_only_if_its_own_exponent_is_not_negative():
    inner = prove(formula("y = pow(2, e, 14)", "e:s4", range="e=0..7")).theorem
    goal = Goal(inner)
    application, known = Application(goal.frame, inner), bound(goal.frame.graph, goal.values["e"])
    ranges = {"e": replace(goal.ranges["e"], promised=False)}
    assert not application.excess(goal.meaning, {}, ranges, [ranges["e"]]).promised
    assert application.excess(goal.meaning, {}, ranges).promised
    other = restated(known, known.quantity + 8)
    assert application.excess(goal.meaning, {}, ranges, [other]).promised
    with refused():
        application.excess(goal.meaning, {}, ranges, [known])


def test_a_statement_needs_an_unconditional_fact_and_its_register_must_end_so():
    goal = goal_of("y = a; z = a", "a,y,z:u2")
    held, graph = goal.frame.start[goal.starts["a"]].tolist(), goal.frame.graph
    with refused():
        goal.assign([0, 0], bound(graph, goal.gain([0, 0]) - goal.value))
    with refused():
        goal.assign(held, bound(graph, Quantity(), modulus=4))
    with refused():
        goal.assign(held, combine([(0, is_true(goal.frame, held[0]))]))
    for _ in "yz":
        goal.assign(held, bound(graph, Quantity()))
    with refused():
        goal.theorem.conclude(goal)


def test_a_fact_about_an_operator_cannot_leave_its_lemma():
    """Its symbol would still stand for the operator on the lemma's own bits."""
    lemma, frame = frame_of([], 3), frame_of([], 3)
    fact = operators.define_remainder(lemma.graph, word([X, Y, Z]), 3)
    instance = frame.copy_of(lemma, [Z, Y, X])
    assert instance.export(bound(lemma.graph, word([X, Y]))).quantity == word([Z, Y])
    with refused():
        instance.export(fact)


@pytest.mark.parametrize(
    "tree",
    [
        Power(Name("x"), -1),
        Number(Fraction(1), Fraction(-1)),
        Call("gamma", Name("x")),
        ModPower(Number(Fraction(2)), Name("x"), 0),
    ],
    ids=["power", "doubt", "function", "modulus"],
)
def test_a_hint_cannot_bring_a_tree_that_no_text_has(tree):
    with refused():
        evaluated(tree, {"x": word([X])}, set())


def test_a_theorem_needs_its_registers_on_as_many_qubits_as_their_types_have():
    theorem = theorem_of(formula("y = a*a", "a:u2"))
    for qubits in [0, 1, 6], [0, 0], [0, 2]:
        places = {**theorem.starts, "a": qubits}
        with refused():
            Goal(replace(theorem, starts=places, ends=places))


SMALL = [
    ("prod = min(a, b) + (a == b)", "a,b:s3"),
    ("prod = a // b + a % b", "a,b:s3"),
    ("prod = isqrt(a) + [3, 1, 4][b]", ["a:u5", "b:u2"]),
    ("prod = (prod + a) % 11; b = b*3 % 7", ["prod,a:u4", "b:u3"]),
    ("prod += a*b if a > b else -a", ["a,b:u3", "prod:u4"]),
    ("prod = 1/a if a >= 0.5 else b", ["a,b:s2.2", "prod:s3.3"]),
]


@pytest.mark.parametrize("seed", [0, *map(slow, range(1, 12)), *map(long, range(12, 120))])
def test_no_mutant_is_proved_wrongly(seed):
    rng, (text, types) = Random(seed), SMALL[seed % len(SMALL)]
    options = {"uncompute": rng.choice(["measure", "unitary"]), "controlled": rng.random() < 0.3}
    written = to_qasm(formula(text, types, **options))
    check_mutants(from_text(mutant(written, rng)) for _ in range(8))


@pytest.mark.only(quick=1)
@pytest.mark.parametrize(("text", "types"), SMALL, ids=range(len(SMALL)))
def test_no_changed_claim_is_proved_with_true_or_changed_hints(text, types):
    """Each number in the program is changed in turn, in the claim alone or in the hints too."""
    written, wrong = to_qasm(formula(text, types)), 0
    changes = [("a,", "b,"), ("a ", "b "), ("//", "%"), ("min", "max"), (">", "<"), ("+", "-")]
    changes += [(x, str(int(x) + 1)) for x in re.findall(r"\d+", text)]
    for old, new in changes:
        lines = [x.replace(text, text.replace(old, new, 1)) for x in written.splitlines()]
        hinted = [x.replace(f":{old}}}", f":{new}}}") if "hint" in x else x for x in lines]
        for circuit in from_text("\n".join(lines)), from_text("\n".join(hinted)):
            try:
                is_right = verify(circuit, exhaustive=True).ok
            except QmulError:
                continue
            wrong += not is_right
            assert is_right or not is_proved(circuit), (old, new)
    assert wrong


@pytest.mark.parametrize(
    ("built", "claimed"),
    [("y = a // b", "y = a // b if b else 0"), ("y = isqrt(a - 3)", "y = isqrt(max(a - 3, 0))")],
)
def test_an_undefined_input_is_no_excuse_under_a_claim_that_defines_it(built, claimed):
    assert not is_proved(formula(built, "a,b,y:u4"), formula=claimed)


def test_a_range_is_no_excuse_under_a_claim_without_it():
    circuit = formula("y = a*a; z = a < 3", ["a:u8", "y:u8"], range="a=0..15")
    assert is_proved(circuit)
    assert not is_proved(circuit, range="a=0..16")
