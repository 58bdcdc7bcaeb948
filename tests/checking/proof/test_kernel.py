"""Each rule of the kernel takes a true step, and refuses a false one."""

import math
from contextlib import nullcontext
from fractions import Fraction

import numpy as np
import pytest

from qmul_cli import formula, multiplier
from qmul_cli.checking.proof.kernel import enclosing
from qmul_cli.checking.proof.kernel.bounding import Basis, bound
from qmul_cli.checking.proof.kernel.enumerating import agree, tabulate
from qmul_cli.checking.proof.kernel.facts import case, combine, meet, multiply, raised, split
from qmul_cli.checking.proof.kernel.frames import Frame
from qmul_cli.checking.proof.kernel.goals import Goal
from qmul_cli.checking.proof.kernel.meaning import Raised, residue
from qmul_cli.checking.proof.kernel.powers import gather, powered
from qmul_cli.checking.proof.kernel.quantities import Quantity, between, bit, word
from qmul_cli.checking.proof.kernel.rewriting import rewrite
from qmul_cli.checking.proof.kernel.tracing.graph import variables
from qmul_cli.checking.proof.kernel.tracing.keys import Keys
from qmul_cli.checking.proof.kernel.tracing.stretch import Stretch
from qmul_cli.checking.proof.search import answers
from qmul_cli.checking.proof.search.reading import read, views_of
from qmul_cli.checking.proof.stall import Stalled
from qmul_cli.checking.simulation.traceable import Traceable
from qmul_cli.circuit.rows import CCX, ERASE, as_rows
from qmul_cli.jobs.formulas.taylor import Function
from tests.checking.proof.frames import frame_of
from tests.checking.proof.proofs import prove, theorem_of

X, Y, Z = 2, 4, 6  # the literals of the first three inputs
HALF_ADDER = [(0, 1, 2), (0, 1)]  # which leaves x + y on qubits 1 and 2


def refused():
    return pytest.raises(Stalled)


@pytest.fixture
def frame():
    return frame_of([], 3)


def test_bound_needs_a_range_for_every_symbol(frame):
    assert bound(frame.graph, word([X, Y]) - bit(X)).interval == between(0, 2)
    goal = Goal(theorem_of(formula("y = sin(x)", ["x:u0.2", "y:u1.2"])))
    with refused():
        bound(goal.frame.graph, goal.value)


def test_bound_reads_only_pairs_of_bits_as_parities(frame):
    bound(frame.graph, bit(X) * bit(Y), Basis.PARITIES)
    with refused():
        bound(frame.graph, bit(X) * bit(Y) * bit(Z), Basis.PARITIES)


def test_combine_takes_a_varying_factor_only_for_an_exact_fact(frame):
    loose = bound(frame.graph, bit(X))
    assert combine([(-3, loose)]).interval == between(-3, 0)
    with refused():
        combine([(word([Y, Z]), loose)])


def test_combine_takes_facts_of_one_frame_only(frame):
    with refused():
        combine([(1, bound(frame.graph, bit(X))), (1, bound(frame_of([], 3).graph, bit(X)))])


def test_multiply_takes_no_congruence(frame):
    signed = bound(frame.graph, word([X, Y], signed=True))
    assert multiply(signed, signed).interval == between(0, 4)
    with refused():
        multiply(signed, bound(frame.graph, bit(Z) * 4, modulus=4))


def test_meet_lifts_a_congruence_only_as_far_as_the_bound_allows(frame):
    value = bit(X) * 4
    is_multiple = bound(frame.graph, value, modulus=4)
    assert meet(bound(frame.graph, value), is_multiple).interval == between(0, 4)
    with refused():
        meet(bound(frame.graph, bit(Y)), is_multiple)
    with refused():
        meet(bound(frame.graph, value, modulus=6), is_multiple)


def test_case_keeps_a_supposition_that_it_does_not_cover(frame):
    def is_constant(literal):
        return frame.suppose(bit(X), literal)

    with refused():
        case(X, is_constant(X), is_constant(X + 1))
    always = bound(frame.graph, is_constant(X).quantity)
    assert not case(X, is_constant(X), always).given
    assert case(Y, is_constant(X), always).given == {X}


def test_tabulate_needs_every_leaf_and_entries_that_are_congruent(frame):
    value = word([X, Y]) * 3
    assert tabulate(frame, value, [1, 2], 4, lambda entries: entries - 8)[1].modulus == 4
    with refused():
        tabulate(frame, value, [1])
    with refused():
        tabulate(frame, value, [1, 2], 4, lambda entries: entries - 2)


def test_two_literals_agree_only_if_they_do_in_every_case(frame):
    graph = frame.graph
    (xy,), (yz,) = graph.ands([X], [Y]), graph.ands([Y], [Z])
    first, second = graph.ands([xy, yz], [Z, X]).tolist()
    pairs = [(first, second), (first, int(xy)), (first, second ^ 1)]
    assert first != second
    assert [*agree(frame, pairs, lambda node: node <= 3)] == pairs[:1]
    assert not agree(frame, pairs, lambda node: node <= 3 or node == xy >> 1)


def test_rewrite_gives_what_the_gates_add_and_not_what_was_guessed():
    frame = frame_of(HALF_ADDER, 2, wires=3)
    frame.follow(2)
    total = frame.ends[1:].tolist()
    fact = read(views_of(frame, total), word(total), 2, guess=bit(X) - bit(Y))
    assert not Quantity((fact.quantity - word(total) + bit(X) + bit(Y)).bit_terms())
    with refused():  # the view does not have the second bit
        rewrite(frame.view(total[:1]), word(total), 2, answers.simplify)


def test_gather_takes_one_whole_term(frame):
    first, second = (powered(15, 1, [(x, 7)]) for x in (X, Y))
    assert gather(frame.graph, first * second, 15)[0] == powered(15, 1, [(X, 7), (Y, 7)])
    for value in first + second, first * Fraction(1, 2):
        with refused():
            gather(frame.graph, value, 15)


def test_only_a_whole_number_has_a_residue():
    with refused():
        residue(bit(X) * Fraction(1, 2), 7)


def test_a_power_is_defined_only_by_a_fact_about_its_exponent():
    goal = Goal(theorem_of(formula("y = pow(7, e, 15)", "e:u2")))
    (power,) = (x for x in goal.meaning.value.variables if isinstance(x, Raised))
    bits = Quantity(power.exponent.bit_terms())
    goal.meaning.define_power(power, bound(goal.frame.graph, power.exponent - bits))
    with refused():
        goal.meaning.define_power(power, bound(goal.frame.graph, power.exponent - bit(X)))


def test_raised_takes_no_congruence_and_no_negative_exponent(frame):
    signed = bound(frame.graph, word([X, Y], signed=True))
    assert raised(signed, 3).interval == between(-8, 1)
    for base, exponent in (signed, -1), (bound(frame.graph, bit(Z) * 4, modulus=4), 2):
        with refused():
            raised(base, exponent)


def test_the_halves_of_a_split_hold_only_until_they_are_joined(frame):
    whole = bound(frame.graph, word([X, Y]))
    literal, lower, upper = split(whole, Fraction(3, 2))
    assert (lower.interval, upper.interval) == (between(0, 1.5), between(1.5, 3))
    assert not case(literal, lower, upper).given
    assert case(literal, lower, lower).given == {literal}
    assert case(literal, lower, split(whole, Fraction(5, 2))[2]).given
    with refused():
        frame.copy_of(frame, [X, Y, Z]).export(lower)
    with refused():
        split(combine([(1, whole)], 2), Fraction(1))


def test_span_on_takes_no_congruence_and_no_function_that_the_claim_lacks():
    circuit, grain = formula("y = sin(x)", ["x:u0.4", "y:u0.8"]), Fraction(1, 2**20)
    goal, function = Goal(theorem_of(circuit)), Function(circuit.options.spec.tree, "x", 64, 4)
    found = enclosing.span_on(goal.meaning, function, goal.ranges, grain).interval
    assert -grain <= found.low <= 0 < math.sin(15 / 16) <= found.high <= 1
    cosine = function._replace(tree=function.tree._replace(function="cos"))
    for wrong in (
        (function, {"x": combine([(1, goal.ranges["x"])], 1)}, grain),
        (cosine, goal.ranges, grain),
        (function, goal.ranges, grain, goal.ranges["x"]),
    ):
        with refused():
            enclosing.span_on(goal.meaning, *wrong)


def test_enclose_refuses_an_error_that_the_table_does_not_keep(monkeypatch):
    circuit, start = formula("y = sin(x)", ["x:u1.8", "y:u1.8"]), enclosing._Splitter.__init__
    prove(circuit)

    def tighter(self, function, domain, off, error, words):
        start(self, function, domain, off, error / 2, words)

    monkeypatch.setattr(enclosing._Splitter, "__init__", tighter)
    with refused():
        prove(circuit)


def test_a_look_up_needs_all_that_its_qubits_depend_on():
    frame = frame_of(HALF_ADDER, 2, wires=3)
    with refused():
        frame.look_up(frame.rest, [1])


@pytest.mark.parametrize("rule", [Frame.follow_as, Frame.skip_as])
def test_a_lemma_stands_only_for_the_same_gates_on_values_that_it_covers(rule):
    def lemma_then(gates, free):
        frame = frame_of([*HALF_ADDER, *gates], free, wires=6)
        first, second = frame.rest.split(2)
        lemma = Frame(first, variables(6, [0, 1]), frame.graph.source)
        lemma.follow(2)
        frame.follow(2)
        return rule(frame, lemma, second)

    lemma_then([(3, 4, 5), (3, 4)], 5)
    with refused():
        lemma_then([(3, 4, 5), (4, 3)], 5)
    with refused():  # the lemma takes its third qubit to be 0
        lemma_then([(3, 4, 5), (3, 4)], 6)


def test_a_frame_is_not_settled_if_it_skipped_a_lemma_that_was_not():
    frame = frame_of(HALF_ADDER, 2, wires=3)
    lemma = Frame(frame.rest, frame.start, frame.graph.source)
    lemma.follow(2)
    frame.skip_as(lemma, frame.rest)
    with refused():
        frame.settle(frame.ends.copy(), answers)


def test_the_claims_own_frame_is_no_lemma():
    """Its facts may rest on the ranges of its inputs."""
    goal = Goal(theorem_of(multiplier(2)))
    other = Frame(goal.frame.rest, goal.frame.start, goal.frame.graph.source)
    goal.frame.follow(len(goal.frame.rest))
    instance = other.follow_as(goal.frame, other.rest)
    with refused():
        instance.export(bound(goal.frame.graph, goal.registers["a"]))


def test_equate_needs_a_modulus_as_wide_as_the_word(frame):
    old, new = [X, Y], [X, Z]
    with refused():
        frame.equate(bound(frame.graph, word(old) - word(new), modulus=2), old, new)


@pytest.mark.parametrize(("second", "clears"), [((0, 1, 2), True), ((0, 2), False)])
def test_undoing_is_checked_when_the_frame_is_settled(second, clears):
    frame = frame_of([(0, 1, 2), second], 2, wires=3)
    frame.follow(1)
    with frame.undoing(1, [2]):
        frame.follow(1)
    if clears:
        frame.settle(frame.start, answers)
    else:
        with refused():
            frame.settle(frame.start, answers)


def test_settle_refuses_a_dirty_ancilla_and_gates_that_have_not_run():
    frame = frame_of([(0, 1, 2)], 2, wires=3)
    with refused():
        frame.settle(frame.start, answers)
    frame.follow(1)
    with refused():
        frame.settle(np.array([X, Y, 0], np.int32), answers)


def test_a_theorem_needs_a_settled_frame_and_a_fact_that_covers_every_input():
    theorem = theorem_of(multiplier(2, method="shift-add"))
    goal = Goal(theorem)
    goal.frame.follow(len(goal.frame.rest))
    result = goal.frame.ends[goal.ends["prod"]].tolist()
    is_right = tabulate(goal.frame, goal.gain(result) - goal.value, [1, 2, 3, 4])[1]
    supposed = combine([(1, is_right), (0, goal.frame.suppose(bit(X), X))])
    for fact in supposed, combine([(1, is_right)], 8), combine([(2, is_right)]):
        with refused():
            goal.assign(result, fact)
    goal.assign(result, is_right)
    with refused():
        theorem.conclude(goal)
    assert not theorem.shown
    goal.frame.settle(goal.wanted, answers)
    theorem.conclude(goal)
    assert theorem.shown is goal


def test_a_controlled_theorem_needs_the_result_unchanged_where_the_control_is_0():
    theorem = theorem_of(multiplier(1, method="shift-add", controlled=True))
    goal = Goal(theorem)
    frame, control = goal.frame, goal.control
    frame.follow(len(frame.rest))
    frame.settle(goal.wanted, answers)
    result = frame.ends[goal.ends["prod"]].tolist()

    def is_zero(value, literal):
        simpler = frame.suppose(value, literal)
        return combine([(1, simpler), (1, tabulate(frame, value - simpler.quantity, [1, 2])[1])])

    on, off = is_zero(word(result) - goal.value, control), is_zero(word(result), control ^ 1)
    goal.assign(result, on)
    for others in (), (goal,):
        with refused():
            theorem.conclude(goal, *others)
    for wrong in on, combine([(1, off), (0, on)]), combine([(1, off)], 2):
        with refused():
            goal.leave("prod", result, wrong)
    with refused():  # or else the operand could change where the control is 1
        goal.leave("a", [X], bound(frame.graph, Quantity()))
    goal.leave("prod", result, off)
    theorem.conclude(goal, goal)


def test_only_an_addition_is_run_the_other_way():
    assert Goal(theorem_of(formula("y += a", "a,y:u2")), turned=True).frame.gates.backwards
    for circuit in formula("y = a", "a,y:u2"), multiplier(modulus=5, accumulate=True):
        with refused():
            Goal(theorem_of(circuit), turned=True)


def test_a_program_needs_the_goal_that_knows_its_angles():
    with refused():
        Goal(theorem_of(formula("phase(x)", "x:u2")))


@pytest.mark.parametrize(("controls", "holds"), [((0, 1), True), ((0, 3), False)])
def test_only_a_check_that_holds_is_dropped(controls, holds):
    rows = as_rows([(CCX, 0, 1, 2), (ERASE, *controls, 2)])
    gates = Stretch.of(Traceable([rows], 4))
    frame = Frame(gates, variables(4, [0, 1, 3]), Keys(0))
    frame.follow(len(gates))
    frame.drop_checks(lambda node: node <= 3)
    with nullcontext() if holds else refused():
        frame.settle(frame.start, answers)
