"""The Python API at its edges."""

import gzip
import io
import pickle
import sys

import numpy as np
import pytest
from qiskit import QuantumCircuit, QuantumRegister, transpile
from qiskit.transpiler import CouplingMap

import qmul_cli
from qmul_cli import (
    QmulError,
    compare,
    costs,
    formula,
    from_qasm,
    multiplier,
    read,
    run,
    to_qasm,
    to_qiskit,
    verify,
    write,
)
from tests.helpers import PREAMBLE, listing, qmul_json

CIRCUIT = multiplier(3, signed=True, uncompute="measure")
TEXT = to_qasm(CIRCUIT)


def test_run_and_compare_give_what_the_commands_print():
    found = run(CIRCUIT, -3, np.int64(2), seed=np.uint8(1))
    assert found == qmul_json("run", "-", -3, 2, "--seed", 1, input=TEXT)
    assert found["prod"] == run(CIRCUIT, set="a=-3", b=2)["prod"] == -6
    assert compare(np.array([2, 3]), square=True) == qmul_json("compare", "--n", "2,3", "--square")


def test_numbers_may_be_numpys_or_text():
    assert verify(multiplier(9), samples=np.int64(5), seed=np.int64(3)).seed == 3
    assert verify(CIRCUIT, input="a=3,b=2").inputs == 1
    assert verify(CIRCUIT, input={"a": np.int8(-4)}).inputs == 1
    assert multiplier(4, constant="2^5-1", max_qubits=np.int32(99)).options.spec.constant == 31


@pytest.mark.parametrize(
    "call",
    [
        lambda: write("f.qasm", CIRCUIT),
        lambda: write(CIRCUIT, None),
        lambda: write(CIRCUIT, "a\0b"),
        lambda: write(CIRCUIT, io.BufferedReader(io.BytesIO())),
        lambda: read(3),
        lambda: read(CIRCUIT),
        lambda: from_qasm(None),
        lambda: to_qasm(CIRCUIT, 3),
        lambda: costs("f.qasm"),
        lambda: verify(CIRCUIT, input=[3, 2]),
        lambda: verify(CIRCUIT, input="3,2"),
        lambda: verify(CIRCUIT, input={"a": 1.5}),
        lambda: verify(CIRCUIT, input={0: 1, "c": 1}),
        lambda: verify(CIRCUIT, samples="5"),
        lambda: verify(CIRCUIT, like=3),
        lambda: verify(CIRCUIT, a=[]),
        lambda: verify(CIRCUIT, a=[0, 1, 999]),
        lambda: verify(CIRCUIT, a=[-1]),
        lambda: verify(CIRCUIT, a=[[0]]),
        lambda: verify(CIRCUIT, a=QuantumRegister(3, "other")),
        lambda: run("f.qasm", 1, 2),
        lambda: run(CIRCUIT, 1, "2"),
        lambda: run(CIRCUIT, 1, 2, sead=3),
        lambda: run(CIRCUIT, set=5),
        lambda: multiplier(4, minimize=3),
        lambda: multiplier(4, max_qubits=2.5),
        lambda: multiplier(4, constant="five"),
        lambda: compare("8"),
        lambda: compare(4, methods=["karatsuba"]),
        lambda: compare(4, method=[3]),
        lambda: compare(4, plot=3),
    ],
)
def test_bad_input_raises_our_error(call):
    with pytest.raises(QmulError):
        call()


def test_write_takes_an_open_file_and_leaves_it_open(tmp_path):
    write(CIRCUIT, text := io.StringIO())
    write(CIRCUIT, data := io.BytesIO())
    assert text.getvalue() == data.getvalue().decode() == TEXT
    with gzip.open(path := tmp_path / "m.kmx.gz", "wt") as stream:
        write(CIRCUIT, stream)
    assert gzip.decompress(path.read_bytes()).decode() == to_qasm(CIRCUIT, "kickmix")


@pytest.mark.parametrize(
    "text",
    [
        None,
        TEXT,
        to_qasm(CIRCUIT, "kickmix"),
        PREAMBLE + "qubit[3] q; ctrl(2) @ rz(0.3) q[0], q[1], q[2]; pow(0.5) @ h q[0];",
    ],
    ids=range(4),
)
def test_a_circuit_can_be_pickled(text):
    circuit = CIRCUIT if text is None else from_qasm(text)
    copy = pickle.loads(pickle.dumps(circuit))
    assert (listing(copy), copy.options) == (listing(circuit), circuit.options)
    assert costs(copy) == costs(circuit)


@pytest.mark.parametrize(
    "form", [{"n": 3, "signed": True}, {"modulus": 5, "constant": 3, "in_place": True}], ids=str
)
def test_to_qiskit_keeps_the_claim(form):
    ours = multiplier(**form, method="shift-add")
    theirs = transpile(to_qiskit(ours), basis_gates=["u", "cx"], qubits_initially_zero=False)
    verdict = verify(theirs)
    assert (verdict.ok, verdict.claim_from) == (True, "header")
    assert verdict.claim == verify(ours).claim
    theirs.x(0)
    assert not verify(theirs)


def test_qubits_may_be_registers_qubits_or_indices():
    out, x, y, spare = map(QuantumRegister, (4, 2, 2, 1), ("out", "x", "my y", "spare"))
    circuit = QuantumCircuit(out, x, y, spare)
    circuit.compose(
        to_qiskit(multiplier(2, method="shift-add")), [*x, *y, *out, *spare], inplace=True
    )
    routed = transpile(
        circuit,
        coupling_map=CouplingMap.from_line(10),
        qubits_initially_zero=False,
        seed_transpiler=0,
    )
    for each in (circuit, routed):
        assert verify(each, a=x, b=list(y), prod=out).proved
        assert verify(each, a=[4, 5], b=np.array([6, 7]), prod=range(4), garbage=spare[0]).proved
        assert verify(each, a=x, b=y[::-1], prod=out).fault.kind == "product"
    assert run(circuit, set={x: 3, (6, 7): 2})["out"] == 6


@pytest.mark.parametrize("package", ["qualtran", "pennylane"])
def test_a_missing_framework_says_what_to_install(package, monkeypatch):
    for name in [*sys.modules]:
        if name.startswith(f"qmul_cli.frameworks.{package}"):
            monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(QmulError, match=rf"qmul\[{package}\].*pip install") as caught:
        getattr(qmul_cli, f"to_{package}")(multiplier(2))
    assert isinstance(caught.value, ImportError)


def test_a_notebook_shows_the_job_and_its_costs():
    circuit = formula("f = a < b; phase(0.3*a)", "a,b:u4")
    html, found = circuit._repr_html_(), costs(circuit)
    assert "a &lt; b" in html
    assert "a < b" not in html
    for label, figure in ("qubits", found.qubits), ("rotations", found.rotations):
        assert f"<th>{label}</th><td><code>{figure}</code>" in html
    assert "without a qmul header" in from_qasm("OPENQASM 3; qubit q;")._repr_html_()
