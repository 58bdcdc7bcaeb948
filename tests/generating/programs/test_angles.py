"""Phases and rotations: their states against numpy's, their proofs, and their costs."""

import itertools
import math

import numpy as np
import pytest
from qiskit.quantum_info import Operator

from qmul_cli import QmulError, compare, costs, formula, from_qasm, run, to_qasm, to_qiskit, verify
from tests.angles import allowed, by_its_text, distance, in_python, random_circuit, random_starts
from tests.checking.proof.proofs import prove
from tests.helpers import long, slow

MORSE = "phase(3*(1 - exp(-x))^2)", "x:u3.13"
COULOMB = "phase(1/sqrt((a-d)^2 + (b-e)^2 + (c-f)^2 + 1))", "a,b,c,d,e,f:u8"


def check_states(circuit, count=8):
    job, text = circuit.options.spec, to_qasm(circuit)
    pairs = [(by_its_text(text, job, start), state) for start, state in random_starts(job, count)]
    assert not pairs or distance(pairs, has_global_phase=not job.controlled) <= allowed(job)
    return len(pairs)


@pytest.mark.parametrize("seed", [1, 2, 3, *map(slow, range(4, 50)), *map(long, range(50, 500))])
def test_random_programs_are_proved_and_leave_numpys_states(seed):
    circuit = random_circuit(seed)
    read, options = from_qasm(to_qasm(circuit)), circuit.options
    assert verify(read, samples=100).ok
    prove(read)
    assert costs(read) == costs(circuit)
    assert read.options == options
    if options.uncompute == "unitary" and not (options.spec.gradient or options.spec.inverse):
        check_states(circuit)


@pytest.mark.only(quick=4)
@pytest.mark.parametrize("controlled", [False, True])
@pytest.mark.parametrize(
    ("text", "types"),
    [
        ("phase(0.3*p^2)", "p:s4"),
        ("phase(sin(x) if x > 1 else 2)", "x:u2.2"),
        ("rx(q, 0.4*x - 1)", ["x:s3", "q:u1"]),
        ("ry(q, 2*asin(1/(x + 2)))", ["x:u2.1", "q:u1"]),
        ("rz(q, 1000*a*b)", ["a,b:u2", "q:u1"]),
        ("ry(q, x); rz(q, x^2); phase(q*x); rx(q, 1); rx(r, x)", ["x:u1.1", "q,r:u1"]),
        ("phase(pi*(a*b == 6))", "a,b:u2"),
    ],
)
def test_qiskits_operator_is_the_programs(text, types, controlled):
    circuit = formula(text, types, max_ancillas=0, controlled=controlled)
    job, found = circuit.options.spec, Operator(to_qiskit(circuit)).data
    wanted, firsts = np.zeros_like(found), {x: at.start for x, at in job.layout.items()}
    for patterns in itertools.product(*(range(1 << width) for width in job.registers.values())):
        start = {x: job.value(x, k) for x, k in zip(job.registers, patterns, strict=True)}
        column = sum(k << first for k, first in zip(patterns, firsts.values(), strict=True))
        for values, amplitude in in_python(job, start).items():
            end = start | dict(zip(job.variables, values, strict=True))
            wanted[sum(job.pattern(x, k) << firsts[x] for x, k in end.items()), column] = amplitude
    if not controlled:
        angles = np.angle(np.linalg.eigvals(wanted.conj().T @ found) / np.vdot(wanted, found))
        wanted *= np.exp(
            1j * (np.angle(np.vdot(wanted, found)) + (angles.max() + angles.min()) / 2)
        )
    assert np.linalg.norm(found - wanted, 2) <= 1e-6
    inverse = formula(text, types, max_ancillas=0, controlled=controlled, inverse=True)
    assert np.allclose(Operator(to_qiskit(inverse)).data @ found, np.eye(len(found)), 0, 1e-12)
    assert verify(inverse).proved


@pytest.mark.only(quick=1)
@pytest.mark.parametrize(
    ("text", "types", "most"),
    [
        ("phase(pi*(a*b == 35))", "a,b:u16", 334),
        (*MORSE, 567),
        (*COULOMB, 692),
        ("ry(q, 2*asin(1/(x + 2)))", ["x:u5.11", "q:u1"], 515),
    ],
)
def test_the_toffoli_equivalents(text, types, most):
    circuit = formula(text, types, uncompute="measure")
    assert costs(circuit).toffoli_equivalent <= most
    prove(circuit)


@pytest.mark.parametrize(("job", "most"), [long(MORSE, 75_786), long(COULOMB, 167_178)], ids=str)
def test_the_least_volume_by_a_gradient(job, most):
    circuit = formula(*job, gradient=24, minimize="volume", uncompute="measure")
    assert (figures := costs(circuit)).volume <= most
    assert not figures.rotations + figures.t_count
    prove(circuit)


@pytest.mark.slow
@pytest.mark.long
def test_an_inverse_square_root_to_a_relative_error():
    options = {"range": "x=1..3133452", "relative_error": "2^-24", "uncompute": "measure"}
    circuit = formula("phase(2*pi/sqrt(x))", "x:u22", minimize="volume", **options)
    figures = costs(circuit)
    gates = figures.toffoli_count + figures.t_count / 4 + 7.3 * figures.rotations
    assert figures.qubits * gates <= 250_000
    assert verify(circuit, prove=True).proved


@pytest.mark.only(quick=1, ci=4)
@pytest.mark.parametrize(
    ("text", "ends", "options"),
    [
        ("phase(3/x)", "1..4000", {}),
        ("phase(-3/x^2)", "2..4000", {"controlled": True}),
        ("ry(q, sqrt(x)/100)", "3..4000", {"inverse": True}),
        ("phase(x^(1/3))", "1..4095", {}),
        ("phase(1/sqrt(x^2 + 1))", "0..4095", {"minimize": "t-count"}),
        ("rz(q, x^-1.5)", "1..900", {"uncompute": "measure", "max_qubits": 70}),
    ],
)
def test_a_power_is_scaled_for_a_relative_error(text, ends, options):
    circuit = formula(text, ["x:u12", "q:u1"], range=f"x={ends}", relative_error=1e-3, **options)
    assert any("normalise" in hint for hint in circuit.hints)
    assert verify(circuit, exhaustive=True).ok
    prove(circuit)
    assert not verify(circuit, relative_error=1e-5).ok


def test_a_result_may_have_a_relative_error():
    job = "y = a*b", ["a,b:u6", "y:u12"]
    circuit = formula(*job, range="a,b=40..63", relative_error=0.02)
    assert costs(circuit).toffoli_count < costs(formula(*job, range="a,b=40..63")).toffoli_count
    prove(circuit)
    assert verify(circuit).ok
    assert "but should be near" in verify(circuit, relative_error=0.001).fault.detail


def test_a_square_needs_only_parities_of_two_bits():
    figures = costs(formula("phase(0.3*p^2)", "p:s4", max_ancillas=0))
    assert (figures.qubits, figures.toffoli_count, figures.rotations) == (4, 0, 10)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "types"),
    [
        ("phase(0.3*a*b)", "a,b:u32"),
        ("phase(a^3/7)", "a:s16"),
        ("let t = a*b; phase(t + t^2/9)", "a,b:u5"),
        ("phase(exp(-x))", "x:u3.11"),
        ("phase(a // b + isqrt(a) + pow(3, b, 7))", "a,b:u4"),
        ("phase(sin(x)); rx(q, p^2)", ["x:u2.4", "p:s20", "q:u1"]),
    ],
)
def test_a_low_degree_or_few_bits_need_no_ancilla(text, types):
    circuit = formula(text, types, max_ancillas=0)
    assert not costs(circuit).ancillas
    assert verify(circuit, prove=True).proved
    prove(circuit)


def test_a_larger_error_leaves_out_light_parities():
    def rotations(text, error):
        return costs(formula(text, "x:u1.7", max_ancillas=0, error=error)).rotations

    for text in "phase(x^2)", "phase(cos(x))":
        assert rotations(text, 1e-2) < rotations(text, 1e-4) <= rotations(text, 1e-9)


@pytest.mark.parametrize("angle", ["pi*(a < b)", "pi*a*b + 3*pi*a", "pi if a > b else -2*pi*b"])
def test_a_multiple_of_pi_is_exact(angle):
    circuit = formula(f"phase({angle})", "a,b:u8")
    figures = costs(circuit)
    assert not figures.rotations + figures.t_count
    assert circuit.options.spec.promise == "the angle exact"
    prove(circuit)


@pytest.mark.slow
def test_whole_turns_cost_nothing():
    assert costs(formula("phase(2*pi*x/8)", "x:u40")).toffoli_equivalent == 0.25
    wide, narrow = (costs(formula("phase(2*pi*a*b/16)", f"a,b:u{n}")) for n in (32, 4))
    assert wide.toffoli_equivalent == narrow.toffoli_equivalent
    circuit = formula("phase(10^6*x^2)", "x:u64")
    assert verify(circuit, samples=50).proved


@pytest.mark.parametrize("minimize", [None, "toffoli-count", "t-count", "volume"])
def test_no_choice_trades_a_few_toffolis_for_many_rotations(minimize):
    figures = costs(formula("phase(pi*(a*b == 35))", "a,b:u5", minimize=minimize))
    assert figures.toffoli_count
    assert not figures.rotations


def test_the_cost_of_a_rotation_decides_and_is_in_the_header():
    job = "phase(0.3*a*b)", "a,b:u8"
    assert costs(formula(*job, uncompute="measure")).toffoli_count
    cheap = from_qasm(to_qasm(formula(*job, uncompute="measure", rotation_cost=1)))
    assert cheap.options.rotation_cost == 1
    assert costs(cheap, rotation_cost=1).toffoli_equivalent == (64 + 16) / 4


def test_clifford_t_keeps_the_rotations():
    job = "phase(0.3*a*b)", "a,b:u8"
    plain, lowered = (
        formula(*job, gates=x, uncompute="measure") for x in ("toffoli", "clifford-t")
    )
    assert costs(lowered).rotations == costs(plain).rotations == 16
    assert costs(lowered).toffoli_equivalent == costs(plain).toffoli_equivalent
    prove(lowered)


@pytest.mark.only(quick=2)
@pytest.mark.parametrize("text", ["phase(x^2)", "rz(q, x^2)", "phase(x); phase(x^2 - x)"])
@pytest.mark.parametrize("inverse", [False, True])
def test_a_gradient_gains_the_angle_in_turns(text, inverse):
    circuit = formula(text, ["x:u1.3", "q:u1"], gradient=16, error=1e-3, inverse=inverse)
    assert not costs(circuit).rotations
    prove(circuit)
    turns = 1.375**2 / math.tau * (-0.5 if text.startswith("rz") else 1) * (-1 if inverse else 1)
    gained = run(circuit, x=1.375, grad=0.5)["grad"] - 0.5
    assert abs(gained - turns) <= 1e-3 / math.tau


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"max_qubits": 70}, {"gradient": 18}], ids=str)
def test_the_halves_of_a_phase_undo_each_other(options):
    given = {"error": 1e-3, "uncompute": "measure", "keep_scratch": True} | options
    first, second = (formula("phase(sin(x))", "x:s3.9", inverse=x, **given) for x in (False, True))
    prove(first)
    prove(second)
    assert verify(first, undone_by=second, samples=20).ok


def test_run_prints_each_angle_beside_the_exact_one():
    found = run(formula("phase(x^2)", "x:u2.10", error=1e-3), x=1.5)
    assert found["exact"] == 2.25
    assert 0 < abs(found["angle"] - found["exact"]) <= 1e-3
    found = run(formula("phase(x); ry(q, x/3)", ["x:u2.2", "q:u1"]), x=1.5)
    assert (found["exact"], found["exact_q"]) == (1.5, 0.5)
    assert abs(found["angle_q"] - 0.5) <= 1e-6
    found = run(formula("ry(q, x); rz(q, 2*x)", ["x:u2", "q:u1"]), x=1)
    assert (found["exact_q"], found["exact_q'2"]) == (1, 2)
    assert run(formula("phase(x)", "x:u2", controlled=True), x=3, ctl=0)["angle"] == 0


@pytest.mark.slow
def test_compare_goes_from_parities_to_words():
    rows = compare(formula="phase(0.3*a*b)", var="a,b:u8", uncompute="measure")
    assert (rows[0]["ancillas"], rows[0]["rotations"]) == (0, 80)
    assert min(row["toffoli_equivalent"] for row in rows) < 200


@pytest.mark.parametrize(
    ("text", "options", "problem"),
    [
        ("phase(sin(x))", {"error": 1e-13}, "too small to build"),
        ("phase(x)", {"error": 0}, "too small to build"),
        ("phase(x)", {"error": 2}, "at most 1"),
        ("phase(x)", {"error": "x=1"}, "angles have no name"),
        ("phase(x)", {"round": "down"}, "takes only --error"),
        ("phase(sin(x))", {"gradient": 20}, "20 is too narrow.*use 2[34] bits"),
        ("y = x", {"gradient": 20}, "the program has none"),
        ("grad = x; phase(x)", {"gradient": 30}, "another name"),
        ("rx(q, x*q)", {}, "column 7: the angle reads q"),
        ("let t = q + 1; ry(q, t)", {}, "the angle reads q"),
        ("let t = q*x; ry(q, 1); phase(t)", {}, "a let from before q was changed"),
        ("ry(q, x); q += 1", {}, "has been rotated"),
        ("ry(q, x)", {"range": "q=0..0"}, "cannot have a range"),
        ("rx(x, 1)", {}, "a variable of one qubit"),
        ("rx(x*2)", {}, "expected a qubit and an angle"),
        ("phase(x, 1)", {}, "expected an operator or"),
        ("phase(z)", {}, "z has no type"),
        ("ry(q, x)", {"format": "kickmix"}, "cannot hold rx or ry"),
        ("phase(sin(x))", {"relative_error": 1e-3}, "no relative error can be met"),
        ("phase(x + 1)", {"relative_error": 1}, "above 0 and below 1"),
        ("phase(x)", {"rotation_cost": -1}, "--rotation-cost is -1"),
    ],
)
def test_bad_input_gets_a_short_error(text, options, problem):
    with pytest.raises(QmulError, match=problem):
        formula(text, ["x:u2.6", "q:u1"], **options)


def test_a_declared_name_stays_a_variable():
    assert run(formula("phase = x + 1; rx = phase*2", "x:u4"), x=3)["rx"] == 8
    assert run(formula("phase(phase/8)", "phase:u4"), phase=4)["exact"] == 0.5
