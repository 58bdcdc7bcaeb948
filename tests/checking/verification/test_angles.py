"""Wrong angles fail with an input, nothing false is proved, and other people's circuits pass."""

import math
import re
from fractions import Fraction
from random import Random

import numpy as np
import pytest
from qiskit import QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit.library import DiagonalGate, ExactReciprocalGate, LinearPauliRotationsGate

from qmul_cli import QmulError, costs, formula, to_qasm, to_qiskit, verify
from qmul_cli.checking.proof.kernel.bounding import bound
from qmul_cli.checking.proof.kernel.facts import combine
from qmul_cli.checking.proof.kernel.meaning import evaluated
from qmul_cli.checking.proof.kernel.programs.goals import ProgramGoal
from qmul_cli.checking.proof.kernel.quantities import word
from qmul_cli.checking.proof.search import answers
from qmul_cli.checking.proof.search.deducing import centred, is_true
from qmul_cli.checking.proof.stall import Stalled
from qmul_cli.jobs.formulas.parser import parse_expression
from tests.checking.proof.mutants import mutant
from tests.checking.proof.proofs import check_mutants, is_proved, theorem_of
from tests.helpers import from_text, long, slow

WIDE = "phase(0.3*a*b)", "a,b:u10"


def with_angle_moved(text, number, by):
    found = [*re.finditer(r"^p\((.*)\)", text, re.M)][number]
    return text[: found.start(1)] + repr(float(found[1]) + by) + text[found.end(1) :]


@pytest.mark.parametrize(
    ("options", "fine", "wrong"), [({}, 1.9e-6, 2.1e-6), ({"controlled": True}, 0.9e-6, 1.1e-6)]
)
def test_an_angle_that_is_slightly_wrong_fails_with_an_input(options, fine, wrong):
    text = to_qasm(formula(*WIDE, **options))
    assert verify(from_text(with_angle_moved(text, 3, fine)), samples=50).proved
    circuit = from_text(with_angle_moved(text, 3, wrong))
    assert not is_proved(circuit)
    fault = verify(circuit, samples=50).fault
    assert fault.kind == "phase"
    assert "radians" in fault.detail
    assert not fault.alone or not verify(circuit, input=fault.input).ok


def test_a_rotation_has_the_error_of_its_angle():
    text = to_qasm(formula("ry(q, x/8)", ["x:u3", "q:u1"]))
    assert verify(from_text(with_angle_moved(text, 0, 0.9e-6))).ok
    assert "along +y and -y" in verify(from_text(with_angle_moved(text, 0, 1.1e-6))).fault.detail


@pytest.mark.only(quick=1)
@pytest.mark.parametrize("gate", ["p(0.001)", "z"])
@pytest.mark.parametrize("options", [{}, {"controlled": True}])
def test_a_phase_on_one_rare_input_is_found(gate, options):
    text = to_qasm(formula("phase(0.3*(a + b))", "a,b:u24", **options))
    bits = [int(k * k % 7 < 3) for k in range(48)]
    modifiers = "".join("ctrl @ " if bit else "negctrl @ " for bit in bits)
    qubits = ", ".join(f"{name}[{k}]" for name in "ab" for k in range(24))
    flip = f"{modifiers}x {qubits}, anc[0];\n"
    circuit = from_text(f"{text}{flip}{gate} anc[0];\n{flip}")
    assert not is_proved(circuit)
    found, number = verify(circuit, prove=True).fault.input, sum(x << k for k, x in enumerate(bits))
    assert (found["a"], found["b"]) == (number % 2**24, number >> 24)


def test_the_global_phase_counts_only_under_a_control():
    assert verify(formula("phase(x + 1)", "x:u3"), formula="phase(x + 2)").proved
    circuit = formula("phase(x + 1)", "x:u20", controlled=True)
    assert not is_proved(circuit, formula="phase(x + 2)")
    assert verify(circuit, formula="phase(x + 2)").fault.input["ctl"] == 1
    assert not is_proved(left := from_text(to_qasm(circuit) + "x ctl[0]; p(0.1) v_x[0]; x ctl[0];"))
    assert not verify(left).ok


def test_one_input_is_compared_with_a_promised_one():
    circuit = formula("phase(x)", "x:u4", range="x=3..9")
    assert not verify(circuit, formula="phase(2*x)", range="x=3..9", input="x=5").ok
    assert verify(circuit, input="x=5").ok


@pytest.mark.parametrize(
    ("built", "claimed"),
    [("rx(q, x)", "ry(q, x)"), ("ry(q, x)", "ry(q, -x)"), ("rz(q, x)", "phase(q*x)")],
)
def test_another_axis_or_sign_fails(built, claimed):
    circuit = formula(built, ["x:u3", "q:u1"])
    assert not verify(circuit, formula=claimed).ok
    assert not is_proved(circuit, formula=claimed)


def test_a_change_of_axis_is_checked_and_not_taken_from_its_hint():
    text = to_qasm(formula("ry(q, x); rz(q, x)", ["x:u2", "q:u1"]))
    assert not verify(from_text(text), formula="ry(q, x); rz(q, -x)").ok
    for old, new in ("\nsdg q", "\ns q"), ("\nh q", "\nh v_x"), ("hint: begin axis", "no hint"):
        with pytest.raises(QmulError, match="more than one axis"):
            verify(from_text(text.replace(old, new, 1)))


SMALL = [
    ("phase(0.3*a*b)", ["a,b:u4"], {}),
    ("phase(pi*(a < b))", ["a,b:s3"], {}),
    ("ry(q, sin(a) if a > b else 1)", ["a,b:u2.2", "q:u1"], {"error": 1e-2, "rotation_cost": 900}),
    ("phase(a^3/5)", ["a:s4", "b:u1"], {"max_ancillas": 0}),
    ("phase(exp(a))", ["a:u1.3", "b:u1"], {"max_ancillas": 0}),
    ("rz(q, a*b/3)", ["a,b:u3", "q:u1"], {"gradient": 7, "error": 0.1}),
    ("phase(9/a)", ["a:u10", "b:u1"], {"relative_error": 0.05, "range": "a=1..1023"}),
]


@pytest.mark.parametrize("seed", [0, *map(slow, range(1, 14)), *map(long, range(14, 140))])
def test_no_mutant_is_proved_wrongly(seed):
    rng, (text, types, options) = Random(seed), SMALL[seed % len(SMALL)]
    more = {"uncompute": rng.choice(["measure", "unitary"]), "controlled": rng.random() < 0.3}
    written = to_qasm(formula(text, types, **options, **more))
    mutants = [mutant(written, rng) for _ in range(6)]
    if "\np(" in written:
        mutants += [with_angle_moved(written, -1, by) for by in (1e-5, 0.3)]
    check_mutants(map(from_text, mutants))


@pytest.mark.only(quick=1)
@pytest.mark.parametrize(("text", "types", "options"), SMALL, ids=range(len(SMALL)))
def test_no_changed_claim_is_proved(text, types, options):
    written, wrong = to_qasm(formula(text, types, **options)), 0
    changes = [("a", "b"), ("<", ">"), ("(", "(-"), ("sin", "cos"), ("/", "*")]
    changes += [(x, str(int(x) + 1)) for x in re.findall(r"\d+", text)]
    for old, new in changes:
        start, rest = text.split("(", 1)
        circuit = from_text(written.replace(text, start + f"({rest}".replace(old, new, 1)))
        try:
            is_right = verify(circuit, exhaustive=True).ok
        except QmulError:
            continue
        wrong += not is_right
        assert is_right or not is_proved(circuit), (old, new)
    assert wrong


def test_the_kernel_wants_a_whole_fact_about_the_phase():
    goal = ProgramGoal(theorem_of(formula("phase(pi*x/2)", "x:u2")), None)
    frame, zero = goal.frame, Fraction(0)
    frame.follow(len(frame.rest))
    with pytest.raises(Stalled):
        goal.within(bound(frame.graph, goal.phase - goal.angle, modulus=1), [], zero)
    goal.turn()
    frame.settle(goal.wanted, answers)
    about = goal.phase - goal.angle
    excess, literal = centred(bound(frame.graph, about, modulus=1)), int(frame.start[0])
    for wrong in bound(frame.graph, about, modulus=Fraction(1, 4)), bound(frame.graph, about * 0):
        with pytest.raises(Stalled):
            goal.within(wrong, [], zero)
    in_one_case = goal.within(combine([(1, excess), (0, is_true(frame, literal))]), [], zero)
    for wrong in excess, in_one_case:
        with pytest.raises(Stalled):
            goal.check_phase(wrong)
    with pytest.raises(Stalled):
        goal.theorem.conclude(goal)
    goal.check_phase(goal.within(excess, [], zero))
    goal.theorem.conclude(goal)
    assert goal.theorem.shown


def test_a_table_of_a_right_side_needs_the_bits_of_its_registers():
    goal = ProgramGoal(theorem_of(formula("phase(a*b)", "a,b:u2")), None)
    assert goal.enumerate({"a": [2, 4], "b": [6, 8]}).promised
    for literals in {"a": [2, 4]}, {"a": [4, 2], "b": [6, 8]}, {"a": [2, 4, 0], "b": [6, 8]}:
        with pytest.raises(Stalled):
            goal.enumerate(literals)


def test_only_exact_powers_of_two_leave_a_root():
    def value(text):
        return evaluated(parse_expression(text, "", "x"), {"x": word([2, 4])}, set())

    assert value("sqrt(4*x)") == value("2*sqrt(x)") != value("sqrt(2*x)")
    assert value("(8*x + 8)^(-2/3)") == value("(x + 1)^(-2/3)/4")
    assert value("1/(-2*x)") == value("1/(-x)/2") != value("1/x/2")
    assert value("sqrt(4*x + 1)") != value("2*sqrt(x + 1)")


def on_registers(gate, **sizes):
    circuit = QuantumCircuit(*(QuantumRegister(size, name) for name, size in sizes.items()))
    circuit.append(gate, circuit.qubits)
    return circuit


@pytest.mark.only(quick=1)
@pytest.mark.parametrize("axis", "yxz")
@pytest.mark.parametrize("basis", [None, ["u", "cx"]])
def test_qiskits_linear_pauli_rotations(axis, basis):
    circuit = on_registers(LinearPauliRotationsGate(4, 0.3, 0.2, axis), x=4, q=1)
    circuit = transpile(circuit, basis_gates=basis) if basis else circuit
    claim = {"var": ["x:u4", "q:u1"]}
    assert verify(circuit, formula=f"r{axis}(q, 0.3*x + 0.2)", **claim).proved
    assert verify(circuit, formula=f"r{axis}(q, 0.3*x + 0.20001)", **claim).fault.kind == "phase"


def test_qiskits_exact_reciprocal():
    circuit, claim = (
        on_registers(ExactReciprocalGate(4, 1 / 16), x=4, q=1),
        {"var": ["x:u4", "q:u1"]},
    )
    assert verify(circuit, formula="ry(q, 2*asin(1/x))", **claim).proved
    assert verify(circuit, formula="ry(q, 2*asin(1/x) if x else 0)", **claim).proved
    assert verify(circuit, formula="ry(q, 2*asin(1/max(x, 1)))", **claim).fault.input["x"] == 0


def test_qiskits_diagonal_gate():
    phases = [math.sin(k / 8) for k in range(32)]
    circuit = on_registers(DiagonalGate(np.exp(1j * np.array(phases))), x=5)
    assert verify(circuit, formula="phase(sin(x))", var="x:u2.3", error=1e-11).proved
    phases[21] += 1e-5
    circuit = on_registers(DiagonalGate(np.exp(1j * np.array(phases))), x=5)
    fault = verify(circuit, formula="phase(sin(x))", var="x:u2.3").fault
    assert fault.input == {"x": Fraction(21, 8)}
    signs = on_registers(DiagonalGate([1, 1, -1, 1, 1, 1, 1, -1]), x=3)
    assert verify(signs, formula="phase(pi*(x % 5 == 2))", var="x:u3").proved


@pytest.mark.slow
def test_ours_after_transpiling():
    ours = formula("ry(q, a*b/5)", ["a,b:u3", "q:u1"], rotation_cost=100)
    assert costs(ours).toffoli_count
    circuit = transpile(to_qiskit(ours), basis_gates=["rz", "sx", "cx"], optimization_level=1)
    assert verify(circuit, like=ours).proved
    assert not verify(circuit, like=ours, formula="ry(q, a*b/5.001)").ok
