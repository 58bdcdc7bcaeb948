"""`verify --undone-by`, and an inverse that is judged alone."""

import re
import shlex
from fractions import Fraction

import pytest
from qiskit import QuantumCircuit

from qmul_cli import QmulError, formula, from_qasm, multiplier, run, to_qasm, verify, write
from qmul_cli.checking.verification import judges, proving
from qmul_cli.checking.verification.claim import Overrides, claim_of
from qmul_cli.checking.verification.formula_claim import formula_claim_of
from qmul_cli.checking.verification.pairs import PairJudge, pair_of
from qmul_cli.jobs.options import FormulaOptions
from qmul_cli.jobs.programs.declaring import Stated
from tests.helpers import PREAMBLE, qmul, qmul_json, slow

SQUARE = "y = a*a", "a,y:u0.6"


def is_proved_to_undo(first, second):
    """The prover alone."""
    if isinstance(first.options, FormulaOptions):
        claim = formula_claim_of(first, first.options, Stated(), Overrides(), str)
    else:
        claim = claim_of(first, Overrides())
    return proving._stall(PairJudge(pair_of(first, second), claim, 0), 0) is None


def test_two_right_circuits_that_round_otherwise_are_a_bad_pair(tmp_path):
    write(formula(*SQUARE, round="down"), first := tmp_path / "down.qasm")
    write(formula(*SQUARE, round="nearest", inverse=True), second := tmp_path / "near.kmx")
    qmul("verify", first, second)
    fault = qmul_json("verify", first, "--undone-by", second, status=1)["fault"]
    assert (Fraction(fault["input"]["a"]) ** 2 * 64) % 1 >= Fraction(1, 2)
    again = qmul(*shlex.split(fault["reproduce"])[1:], status=1).stdout
    assert f"FAILED: product fault: {fault['detail']}" in again
    assert "claim: the second circuit undoes y = a*a" in again


def test_a_pass_says_what_was_checked(tmp_path):
    write(multiplier(9, uncompute="measure"), first := tmp_path / "first.qasm")
    second = to_qasm(multiplier(9, uncompute="measure", inverse=True, format="qasm2"))
    said = qmul("verify", first, "--undone-by", "-", "--prove", input=second).stdout
    assert said.startswith("PASSED: the second circuit restores every qubit")
    assert "proved for all 2^18 inputs" in said
    assert verify(from_qasm(second), undone_by=first, prove=True).undone
    assert "only one" in qmul("verify", "-", "--undone-by", "-", status=2).stderr


@pytest.mark.only(quick=1)
@pytest.mark.parametrize("methods", [("shift-add", "carry-save"), ("carry-save", "add-subtract")])
def test_exact_circuits_undo_each_other_whatever_their_methods_and_ancillas(methods):
    first = multiplier(9, method=methods[0], uncompute="measure")
    second = multiplier(9, method=methods[1], inverse=True, gates="clifford-t")
    verdict = verify(first, undone_by=second, samples=16)
    assert verdict.proved
    assert verdict.ancillas == max(first.num_qubits, second.num_qubits) - 36
    job = "y += a*b - a", ["a,b:s5", "y:s8"]
    second = formula(*job, minimize="qubits", inverse=True)
    assert verify(formula(*job, minimize="depth"), undone_by=second, samples=16).proved


@pytest.mark.parametrize(
    ("added", "kind", "detail"),
    [
        ("x prod[1];", "product", "prod ends as 2, not 0"),
        ("cx a[0], b[0];", "operand", "b ends as"),
        ("qubit more; cx a[0], more;", "ancilla", "more[0] of the second circuit"),
        ("cz a[0], b[1];", "phase", "the phase is pi"),
        ("bit k; h anc[0]; k = measure anc[0]; if (k) { x anc[0]; z b[0]; }", "phase", "is pi"),
    ],
)
def test_each_kind_of_fault(added, kind, detail, tmp_path):
    write(multiplier(3, uncompute="measure"), first := tmp_path / "first.qasm")
    second = to_qasm(multiplier(3, uncompute="measure", inverse=True)) + added
    said = " ".join(
        qmul("verify", first, "--undone-by", "-", input=second, status=1).stdout.split()
    )
    assert said.startswith(f"FAILED: {kind} fault")
    assert detail in said
    assert ("anc[0] into k[0]" in said) == ("measure" in added)


@pytest.mark.slow
def test_a_fault_on_one_input_is_not_proved():
    job = "y = a*b", "a,b,y:u0.12"
    first, text = formula(*job), to_qasm(formula(*job, inverse=True))
    controls = ", ".join(f"{name}[{k}]" for name in "ab" for k in range(12))
    rare = from_qasm(f"{text}ctrl(7) @ negctrl(9) @ ctrl(8) @ x {controls}, v_y[9];")
    assert not verify(first, undone_by=rare, samples=64).proved
    fault = verify(first, undone_by=rare, samples=64, prove=True).fault
    assert fault.input == {"a": Fraction(127, 4096), "b": Fraction(255, 256)}


@pytest.mark.only(quick=1, ci=3)
@pytest.mark.parametrize("swapped", [False, True])
@pytest.mark.parametrize(
    "make",
    [
        lambda **more: formula("y = a*b", "a,b,y:u0.3", controlled=True, **more),
        slow(lambda **more: formula("y += a*b", "a,b,y:u0.4", minimize="qubits", **more)),
        slow(lambda **more: formula("y = sqrt(a)", "a,y:u0.6", max_ancillas=20, **more)),
        slow(lambda **more: multiplier(modulus=13, constant=5, in_place=True, **more)),
        slow(lambda **more: multiplier(3, method="add-subtract", **more)),
    ],
)
def test_no_mutant_is_proved_that_trying_every_input_refutes(make, swapped):
    texts = [to_qasm(make(uncompute="measure", inverse=x)) for x in (swapped, not swapped)]
    assert is_proved_to_undo(*map(from_qasm, texts))
    refuted = 0
    for side, text in enumerate(texts):
        lines = text.splitlines(True)
        gates = [k for k, line in enumerate(lines) if line.startswith(("x ", "c", "if"))]
        for k in gates[:: 1 + len(gates) // 12]:
            pair = [*map(from_qasm, texts)]
            pair[side] = from_qasm("".join(lines[:k] + lines[k + 1 :]))
            if not verify(pair[0], undone_by=pair[1]):
                assert not is_proved_to_undo(*pair), lines[k]
                refuted += 1
    assert refuted > 12


def test_other_peoples_circuits_are_joined_by_name_or_else_by_position():
    claim = {"formula": "y = a*b", "var": ["a:u1=q[0]", "b:u1=q[1]", "y:u1=q[2]"], "garbage": "g"}
    first = from_qasm(f"{PREAMBLE}qubit[3] q; qubit g; ccx q[0], q[1], q[2]; cx q[0], g;")
    undoing = "cx q[0], g; ccx q[0], q[1], q[2];"
    assert verify(first, undone_by=from_qasm(f"{PREAMBLE}qubit g; qubit[3] q; {undoing}"), **claim)
    second = QuantumCircuit(4)
    second.ccx(0, 1, 2)
    assert verify(first, undone_by=second, **claim).fault.detail == "g[0] does not end at 0"
    second.cx(0, 3)
    assert verify(first, undone_by=second, **claim).proved


def test_circuits_that_do_not_fit_are_refused():
    with pytest.raises(QmulError, match="a has 3 qubits, but 4 in the circuit of --undone-by"):
        verify(multiplier(3), undone_by=multiplier(4, inverse=True))
    with pytest.raises(QmulError, match="drop --permuted"):
        verify(multiplier(3), undone_by=multiplier(3, inverse=True), permuted=True)


def measured_away(repair, width=1):
    """It clears y whatever that holds, and leaves a phase unless the repair suits y's start."""
    steps = (f"h y[{k}]; m = measure y[{k}]; if (m) x y[{k}];" for k in reversed(range(width)))
    text = f"{PREAMBLE}qubit[2] a; qubit[{width}] y; bit m; {' '.join(steps)} if (m) {{ {repair} }}"
    return from_qasm(re.sub(r"\by\b", "v_y", text))


@pytest.mark.parametrize(
    ("right", "repair", "is_right"),
    [
        ("1 - a/4 - 1/8", "z a[1];", True),
        ("(3 - a)^2/9", "z a[1];", True),  # y starts as 1, 1, 0, 0, and never as all zeros
        ("(3 - a)^2/9", "x a[1]; z a[1]; x a[1];", True),
        ("(3 - a)^2/9", "z a[0]; z a[1];", False),
        ("(3 - a)^2/9", "id a[0];", False),
    ],
)
def test_an_inverse_that_measures_its_result_away_is_judged(right, repair, is_right):
    claim = {"formula": f"y = {right}", "var": ["a:u2", "y:u1"], "inverse": True}
    verdict = verify(measured_away(repair), **claim)
    assert (verdict.ok, verdict.proved) == (is_right, is_right)


def test_an_inverse_with_too_many_possible_starts_gets_no_verdict(monkeypatch):
    claim = {"formula": "y = 4*a", "var": ["a:u2", "y:u4"], "inverse": True, "error": 2}
    assert not verify(measured_away("id a[0];", 4), **claim)
    monkeypatch.setattr(judges, "_MOST_JUDGES", 2)
    with pytest.raises(QmulError, match="with --undone-by"):
        verify(measured_away("id a[0];", 4), **claim)


def test_an_inverse_needs_no_start_of_all_zeros():
    options = {"var": "x,y:u1.5", "uncompute": "measure", "minimize": "qubits"}
    start = run(formula("y = 1 - x*x/4", **options), set={"x": 0})["y"]
    inverse = formula("y = 1 - x*x/4", **options, inverse=True)
    assert (start, run(inverse, set={"x": 0, "y": start})["y"]) == (1, 0)
    assert verify(inverse).proved


@pytest.mark.parametrize(
    "make",
    [
        lambda **more: multiplier(modulus=13, constant=5, in_place=True, **more),
        lambda **more: multiplier(4, **more),
        lambda **more: formula("y = a*b + a", "a,b:u3", **more),
    ],
)
def test_an_inverse_is_undone_by_its_circuit(make):
    forward, inverse = (make(uncompute="measure", inverse=x) for x in (False, True))
    assert is_proved_to_undo(inverse, forward)
    assert not is_proved_to_undo(inverse, from_qasm(to_qasm(forward) + "cz a[0], a[1];"))


@pytest.mark.parametrize("options", [{}, {"range": "a=0..0.5", "round": "down"}])
def test_two_proofs_are_not_enough_where_the_claim_leaves_a_choice(options):
    job = "y = a*a + a/4", ["a:u0.6", "y:u1.4"]
    first = formula(*job, **options)
    second = formula(*job, **options | {"round": "down"}, minimize="qubits", inverse=True)
    second = from_qasm(to_qasm(second) + "ccx a[5], a[4], v_y[0];" * bool(options))
    assert verify(second, round=options.get("round"), error=None if options else 1 / 16).proved
    assert not verify(first, undone_by=second)
    assert not is_proved_to_undo(first, second)
