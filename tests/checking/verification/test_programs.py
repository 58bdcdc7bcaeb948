"""Judging circuits, ours and other people's, against a program."""

import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import FullAdderGate, IntegerComparatorGate, ModularAdderGate

from qmul_cli import QmulError, formula, from_qasm, to_qasm, verify
from qmul_cli.checking.verification.program_inputs import crossings
from tests.helpers import from_text, qmul


def test_a_failure_names_the_statement_the_input_and_both_values():
    circuit = formula("l = min(a, b); h = max(a, b)", "a,b:u20")
    fault = verify(circuit, formula="l = min(a, b); h = max(a, b - 1)").fault
    b = fault.input["b"]
    assert fault.detail == f"statement 2, h = max(a, b - 1): h holds {b}, but should hold {b - 1}"


@pytest.mark.parametrize(
    "claim", ["f = a <= 3*b + 123456789", "f = a < 3*b + 123456790", "f = a < 3*b + 123456788"]
)
def test_the_samples_find_the_edge_of_a_condition(claim):
    circuit = formula("f = a < 3*b + 123456789", ["a:u48", "b:u40"], uncompute="measure")
    assert not verify(circuit, formula=claim, samples=0).ok


def test_the_samples_have_small_divisors_and_equal_operands():
    job = formula("q = a // (b - 77777); f = a == b", "a,b:u20").options.spec
    found = crossings(job, 0)
    assert {77776, 77777, 77778} <= {b for _, b in found}
    assert any(a == b > 1 for a, b in found)


def test_a_wrong_result_is_excused_only_where_its_branch_is_undefined():
    circuit = formula("y = a // b", "a,b,y:u4")
    assert verify(circuit, formula="y = a // b if a < 99 else 0").ok
    assert verify(circuit, formula="y = a // b if b else 7").fault.input["b"] == 0


def test_a_failure_can_be_reproduced(tmp_path):
    qmul("generate", "--formula", "f = a < b", "--var", "a,b:u20", "-o", tmp_path / "a.qasm")
    (tmp_path / "a.qm").write_text("f = a <= b")
    said = qmul("verify", "a.qasm", "--program", "a.qm", status=1, cwd=tmp_path).stdout
    command = said.partition("reproduce: qmul ")[2].splitlines()[0]
    assert "statement 1" in qmul(*command.split(), status=1, cwd=tmp_path).stdout


def on_qubits(gate):
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    return circuit


@pytest.mark.slow
@pytest.mark.parametrize(
    ("gate", "types", "right", "wrong"),
    [
        (IntegerComparatorGate(5, 11), ["a:u5=q[0:4]", "f:u1=q[5]"], "f = a >= 11", "f = a > 11"),
        (
            ModularAdderGate(4),
            ["a:u4=q[0:3]", "b:u4=q[4:7]"],
            "b = (b + a) % 16",
            "b = (b - a) % 16",
        ),
        (
            FullAdderGate(3),
            ["c:u1=q[0]", "a:u3=q[1:3]", "b:u3=q[4:6]", "d:u1=q[7]"],
            "d = a + b + c >= 8; b += a + c",
            "d = a + b >= 8; b += a + c",
        ),
    ],
    ids=["comparator", "modular adder", "full adder"],
)
def test_qiskits_circuits(gate, types, right, wrong):
    assert verify(on_qubits(gate), formula=right, var=types).proved
    assert not verify(on_qubits(gate), formula=wrong, var=types).ok


def test_a_root_that_leaves_its_remainder_in_the_input():
    text = to_qasm(formula("r = isqrt(a); a -= r*r", "a:u6"))
    assert verify(from_qasm(text), formula="r = isqrt(a); a = a - r*r").proved
    assert not verify(from_qasm(text), formula="r = isqrt(a); a = a - r").ok


ADDS_BITS = """
APPEND_TO_REGISTER q0 r0
APPEND_TO_REGISTER q1 r0
APPEND_TO_REGISTER b0 r1
APPEND_TO_REGISTER b1 r1
CX q0 q1 if b0
X q0 if b0
X q1 if b1
"""


def test_a_variable_on_classical_bits():
    claim = {"var": ["y:u2=r0", "a:u2=r1"]}
    verdict = verify(from_text(ADDS_BITS), formula="y += a", **claim)
    assert (verdict.proved, verdict.inputs, verdict.stats.qubits) == (True, 16, 2)
    assert not verify(from_text(ADDS_BITS), formula="y -= a", **claim).ok
    with pytest.raises(QmulError, match="b0 holds a variable"):
        verify(from_text(ADDS_BITS + "HMR q0 b0\n"), formula="y += a", **claim)
