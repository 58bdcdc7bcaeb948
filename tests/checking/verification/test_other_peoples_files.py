"""True verdicts on what other tools write, and the options for what they add."""

import json
import logging
import os
import re
import shlex
from pathlib import Path

import pytest
import qiskit
from qiskit import transpile
from qiskit.synthesis import multiplier_qft_r17

from qmul_cli import QmulError, costs, from_qasm, multiplier, to_qasm, verify
from qmul_cli.circuit.naming import parse_qubits, qubits_text
from qmul_cli.support import limits
from tests.helpers import PREAMBLE, PREAMBLE_2, qmul, slow

REGISTERS = "qubit[1] a; qubit[1] b; qubit[2] prod;\n"
ONE_BIT = PREAMBLE + REGISTERS + "ccx a[0], b[0], prod[0];\n"
ONE_BIT_2 = PREAMBLE_2 + "qreg a[1]; qreg b[1]; qreg prod[2]; ccx a[0], b[0], prod[0];\n"


def kind_of_fault(text, **options):
    fault = verify(from_qasm(text), **options).fault
    return fault and fault.kind


@pytest.mark.parametrize(
    ("added", "kind"),
    [
        ("x prod[1]; reset prod[1]; rz(0.1) prod[1];", None),
        ("bit c; rx(pi) prod[1]; c = measure prod[1]; if (c) x prod[1]; rz(0.1) prod[1];", None),
        ("const angle k = -pi; p(k/2) a[0]; p(pi/2) a[0];", "phase"),
        ("const angle k = -pi; p(k/2) a[0]; p(-pi/2) a[0];", None),
        ("const angle[4] k = 3*pi/2; p((k + k)/2) a[0]; sdg a[0];", None),
        ("const float[32] k = 1000.1; p(k) a[0]; p(-1000.1) a[0];", "phase"),
        ("for float f in {1} { p(f/2*pi) a[0]; }", "phase"),
        ("for float f in [1:3] { p(f/3*pi) a[0]; }", None),
        ("def f(float k, qubit w) { p(k/2*pi) w; } f(1, a[0]);", "phase"),
        ("const int i = 0; gate f w { p(i) w; } for int i in {1} f a[0];", None),
        ("const int i = 0; def f(qubit w) { p(i) w; } for int i in {1} f(a[0]);", None),
        ("gate p(l) r { } ctrl @ gphase(pi) a[0];", "phase"),
        ("gate cz u, w { } ctrl @ z a[0], b[0];", "phase"),
        ("gate sdg u { } inv @ s a[0];", "phase"),
        ("gate f w { gphase(pi); } f a[0];", None),
        ("gate f w { gphase(pi); } ctrl @ f a[0], b[0];", "phase"),
        ("pow(2) @ ccx a[0], b[0], prod[1]; ctrl(2) @ gphase(0) a[0], b[0];", None),
        ("pow(2**60) @ t a[0];", None),
        ("def twice(qubit[2] r) { cx r[0], r[1]; cx r[0], r[1]; } twice(prod);", None),
        # Errors below the tolerance add up, in the simulator, in fusion and in measurements.
        ("gate f w { ry(1.9e-7) w; } pow(1) @ f a[0]; for int i in [1:200] f a[0];", "operand"),
        ("for int i in [1:200] ry(1.9e-7) a[0]; ry(-200 * 1.9e-7) a[0];", None),
        ("gate f w { rz(4e-10) w; x w; x w; } pow(5000) @ f a[0];", "phase"),
        slow("gate f w { rx(9e-10) w; id w; } pow(5000) @ f a[0];", "operand"),
        ("for int i in [1:30] { cry(1e-6) a[0], prod[1]; reset prod[1]; }", "phase"),
        ("cry(6e-4) a[0], prod[1]; reset prod[1];", "phase"),
    ],
)
def test_version_3(added, kind):
    assert kind_of_fault(ONE_BIT + added) == kind


@pytest.mark.parametrize("reader", ["auto", "reference"])
def test_one_bit_of_a_register_is_tested_in_version_2(reader, both_speeds):
    erasure = "qreg w[1]; creg m[2]; h w[0]; measure w[0] -> m[1]; if(m[{}]==1) x w[0];"
    assert verify(from_qasm(ONE_BIT_2 + erasure.format(1), reader)).ok
    assert verify(from_qasm(ONE_BIT_2 + erasure.format(0), reader)).fault.kind == "ancilla"


@pytest.mark.slow
@pytest.mark.parametrize("digits", [8, 10])
def test_rounded_angles_pass(digits):
    flat = transpile(multiplier_qft_r17(3), basis_gates=["u", "cx"], optimization_level=0)
    text = re.sub(r"\bpi\b", f"{3.141592653589793:.{digits}f}", qiskit.qasm2.dumps(flat))
    assert kind_of_fault(text, prod="out") is None


@pytest.mark.only(quick=1)
@pytest.mark.parametrize("older", [False, True])
def test_a_file_with_the_standard_library_pasted_in(older):
    library = (Path(qiskit.__file__).parent / "qasm/libs/stdgates.inc").read_text()
    if older:  # as first published: U has no phase to take off, and a root is pow(1/2)
        library = re.sub(r"(U\([^;]*;) gphase\([^;]*;", r"\1", library).replace("0.5", "1/2")
    for gates in ("toffoli", "clifford-t"):
        circuit = multiplier(2, gates=gates, uncompute="measure")
        text = to_qasm(circuit).replace('include "stdgates.inc";', library)
        verdict, ours = verify(from_qasm(text)), costs(circuit)
        assert verdict.ok
        assert (verdict.stats.toffoli_count, verdict.stats.t_count) == (
            ours.toffoli_count,
            ours.t_count,
        )
        assert kind_of_fault(text + "cy a[0], b[0]; cx a[0], b[0];") == "phase"


@pytest.mark.parametrize(
    ("added", "words"),
    [
        ("ctrl @ U(pi, 0, pi) a[0], prod[1]; cx a[0], prod[1];", "phase of 'U' .* as Qiskit"),
        ("gate f w { u3(pi, 0, pi) w; } negctrl @ pow(2) @ f a[0], b[0];", "phase of 'u3'"),
        ("pow(0.5) @ z a[0]; sdg a[0];", r"branch of pow\(0.5\)"),
        ("p(1/2*pi) a[0];", "1/2; .* gets 0"),
        ("ctrl @ x a[0], b[0]; U(pi, 0, pi) a[0]; x a[0]; cx a[0], b[0];", None),
    ],
)
def test_where_tools_disagree_a_warning_names_the_line_and_the_reading(added, words, caplog):
    with caplog.at_level(logging.WARNING):
        assert kind_of_fault(ONE_BIT + added) is None
    assert re.search(f"line 5: tools disagree .*{words}", caplog.text) if words else not caplog.text


def test_ranges_of_qubits():
    circuit = from_qasm("qubit[27] q; qubit[2] r;")
    for text, wanted in {
        "q[0:3]": [0, 1, 2, 3],
        "q[2:3:26]": list(range(2, 27, 3)),
        "q[3:-1:0], r": [3, 2, 1, 0, 27, 28],
        "q[ 25: ] r[-1]": [25, 26, 28],
        "r[:-1:],q[4]": [28, 27, 4],
    }.items():
        assert parse_qubits(circuit, text, "--a") == wanted
        assert parse_qubits(circuit, qubits_text(circuit, wanted), "--a") == wanted
    refusals = {"q[3:0]": r"q\[3:-1:0\]", "q[0:0:3]": "empty", "q[0:27]": "past", "q[]": "a range"}
    for text, problem in (refusals | {"": "a range", "q,": "a range"}).items():
        with pytest.raises(QmulError, match=problem):
            parse_qubits(circuit, text, "--a")


@pytest.mark.parametrize(
    ("added", "skipped", "kind"),
    [
        ("c = measure prod; barrier; c[0] = measure a[0]; c[1] = measure a[0];", 4, None),
        ("c[0] = measure prod[1]; if (c[0]) c[1] = measure a[0];", 1, None),
        ("c[0] = measure a[0]; z a[0]; z a[0];", 0, "phase"),
        ("c[0] = measure a[0]; if (c[0]) id b[0];", 0, "phase"),
        ("c[0] = measure a[0]; c[1] = measure a[0]; if (c[1]) id b[0];", 0, "phase"),
        ("c[0] = measure a[0]; ctrl(3) @ id a[0], b[0], prod[0], prod[1];", 0, "phase"),
        ("z a[0]; c = measure prod;", 2, "phase"),
    ],
)
def test_only_a_final_readout_is_skipped(added, skipped, kind):
    verdict = verify(from_qasm(ONE_BIT + "bit[2] c;" + added), skip_readout=True)
    assert (verdict.skipped, verdict.fault and verdict.fault.kind) == ({"readout": skipped}, kind)


@pytest.mark.parametrize(
    ("before", "after", "kind"),
    [
        ("x a[0]; barrier; h prod; rx(pi) b[0]; h prod;", "", None),
        ("x prod[0];", "", "product"),
        ("", "x a[0];", "operand"),
        ("bit c; if (!c) x a[0];", "", "product"),
        ("y a[0];", "", "product"),
    ],
)
def test_only_loading_is_skipped(before, after, kind):
    assert kind_of_fault(ONE_BIT.replace("ccx", before + "ccx") + after, skip_load=True) == kind


def test_permuted_says_where_and_still_fails_a_fault():
    text = to_qasm(multiplier(5)) + "swap a[0], anc[7]; swap prod[9], b[2];"
    verdict = verify(from_qasm(text), permuted=True)
    assert verdict.ends == {
        "a": "anc[7],a[1:4]",
        "b": "b[0:1],prod[9],b[3:4]",
        "prod": "prod[0:8],b[2]",
    }
    assert (verdict.proved, verdict.ancillas) == (True, costs(multiplier(5)).ancillas)
    for added in ("x anc[0];", "cswap a[1], b[0], b[1];", "s anc[7];", "cx a[1], anc[0];"):
        fault = verify(from_qasm(text + added), permuted=True).fault
        assert not verify(from_qasm(text + added), permuted=True, input=fault.input).ok


def test_permuted_finds_a_bit_that_is_seldom_1():
    text = (
        to_qasm(multiplier(14, constant=2**13 + 1, method="shift-add")) + "swap prod[27], anc[3];"
    )
    verdict = verify(from_qasm(text), permuted=True)
    assert (verdict.ok, verdict.ends["prod"]) == (True, "prod[0:26],anc[3]")


def reversed_in(text, *names):
    widths = {"a": 3, "b": 3, "prod": 6}
    pattern = rf"\b({'|'.join(names)})\[(\d)\]"
    return re.sub(
        pattern, lambda found: f"{found[1]}[{widths[found[1]] - 1 - int(found[2])}]", text
    )


PLAIN = to_qasm(multiplier(3))
LOADED = PLAIN.replace("// step 1:", "x a[0]; x b[2]; //")
READOUT = "bit[6] c; c = measure prod;"
SIGNED = re.sub("//.*", "", to_qasm(multiplier(3, signed=True)))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (PLAIN + READOUT, "--skip-readout"),
        (LOADED, "--skip-load"),
        (LOADED + READOUT, "--skip-load --skip-readout"),
        (PLAIN + "swap a[0], anc[1];" + READOUT, "--permuted --skip-readout"),
        (reversed_in(PLAIN, "prod"), "--prod 'prod[5:-1:0]'"),
        (
            reversed_in(PLAIN, "a", "b", "prod"),
            "--a 'a[2:-1:0]' --b 'b[2:-1:0]' --prod 'prod[5:-1:0]'",
        ),
        (SIGNED, "--signed"),
    ],
    ids=lambda value: value if value.startswith("--") else "",
)
def test_a_hint_names_options_that_pass(text, options):
    lines = qmul("verify", "-", input=text, status=1).stdout.splitlines()
    assert lines[0].startswith("FAILED")
    assert next(line for line in lines if line.startswith("hint: ")).endswith(f"; try {options}")
    qmul("verify", "-", *shlex.split(options), input=text)


@pytest.mark.parametrize("added", ["x prod[0];", "z a[0];", "ccx a[0], a[1], anc[0];" + READOUT])
def test_a_true_fault_gets_no_hint(added):
    assert verify(from_qasm(PLAIN + added)).fault.hint is None


def test_too_many_inputs_for_the_sparse_simulator_are_sampled(monkeypatch):
    circuit = multiplier_qft_r17(5)
    assert verify(circuit, prod="out").exhaustive
    monkeypatch.setattr(limits, "SPARSE_WORK", 500_000)
    verdict = verify(circuit, prod="out", samples=20)
    assert (verdict.ok, verdict.inputs, verdict.exhaustive, verdict.proved) == (
        True,
        120,
        False,
        False,
    )
    assert verdict.note == "all 1,024 inputs are too many for the sparse simulator"
    assert 100 <= verify(circuit, prod="out").inputs < 1024
    with pytest.raises(QmulError, match="drop --exhaustive"):
        verify(circuit, prod="out", exhaustive=True)
    with pytest.raises(QmulError, match=r"use --samples \d+"):
        verify(circuit, prod="out", samples=1000)


def test_a_verdict_says_how_many_ancillas_it_checked():
    text = qmul("verify", "-", "--prod", "prod[0]", input=ONE_BIT).stdout
    assert "ancillas: 1 checked" in text
    assert json.loads(qmul("verify", "-", "--json", input=ONE_BIT).stdout)["ancillas"] == 0


@pytest.mark.skipif("QMUL_CORPUS" not in os.environ, reason="QMUL_CORPUS names no folder of files")
def test_a_public_benchmark_gets_a_hint():
    text = Path(os.environ["QMUL_CORPUS"], "qasmbench/multiplier_n15.qasm").read_text()
    fault = verify(from_qasm(text), a="q[9:11]", b="q[12:14]", prod="q[2:3:8]").fault
    assert fault.hint.endswith("try --skip-load --skip-readout")
