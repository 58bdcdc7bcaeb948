"""Where the claim comes from, what is set aside, and ordinary files from other tools."""

import logging
import re
import shlex

import pytest
from qiskit import qasm2, qasm3

from qmul_cli import (
    QmulError,
    costs,
    from_qasm,
    multiplier,
    to_qasm,
    to_qiskit,
    verify,
    write,
)
from qmul_cli.checking.verification import inputs
from qmul_cli.generating.multipliers import METHODS
from tests.helpers import PREAMBLE, PREAMBLE_2, qmul, qmul_json, with_operands

RIGHT = "qreg a[1]; qreg b[1]; qreg prod[2]; ccx a[0], b[0], prod[0];\n"
ONE_BIT, ONE_BIT_2 = PREAMBLE + RIGHT, PREAMBLE_2 + RIGHT


def bare(text):
    return re.sub("//.*", "", text)


def test_only_a_pass_is_true():
    text = to_qasm(multiplier(4))
    assert verify(from_qasm(text))
    assert not verify(from_qasm(text + "x prod[0];"))


@pytest.mark.parametrize("gates", ["h a[0]; x a[0]; h a[0];", "s a[0]; x a[0]; sdg a[0];"])
def test_an_x_after_another_gate_is_no_load(gates):
    text = to_qasm(multiplier(4)).replace("// step 1:", f"{gates}\n// step 1:")
    verdict = verify(from_qasm(text), skip_load=True)
    assert (verdict.ok, verdict.skipped) == (False, {"load": 0})


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_loads_end_at_the_first_step(method):
    forms = [
        {},
        {"signed": True},
        {"inverse": True},
        {"modulus": 13, "constant": 5, "in_place": True},
    ]
    for form in [*forms, {"square": True, "accumulate": True}, {"max_ancillas": 30}]:
        text = with_operands(to_qasm(multiplier(4, method=method, **form)), a=5)
        verdict = verify(from_qasm(text), skip_load=True)
        assert (verdict.ok, verdict.skipped) == (True, {"load": 2}), form


def test_without_steps_a_failure_says_that_too_much_may_have_been_skipped():
    text = bare(to_qasm(multiplier(4, method="add-subtract")))
    assert "own first X gates" in verify(from_qasm(text), skip_load=True).fault.hint


def test_a_copy_without_a_header_says_so_and_like_gives_the_whole_claim(tmp_path):
    write(multiplier(3, accumulate=True), original := tmp_path / "before.qasm")
    right, wrong = bare(original.read_text()), bare(to_qasm(multiplier(3)))
    assert "no header" in qmul("verify", "-", input=wrong).stdout
    assert "no header" not in qmul("verify", "-", "--like", original, input=right).stdout
    verdict = qmul_json("verify", "-", "--like", original, input=wrong, status=1)
    assert (verdict["claim"]["accumulate"], verdict["claim_from"]) == (True, "like")
    qmul(*shlex.split(verdict["fault"]["reproduce"])[1:], input=wrong, status=1)
    assert not verify(multiplier(3), like=multiplier(3, signed=True))
    with pytest.raises(QmulError, match="has none"):
        verify(multiplier(3), like=from_qasm(right))
    with pytest.raises(QmulError, match="the header gives 'a' 3 qubits"):
        verify(multiplier(4), like=original)


def test_like_keeps_the_promise_for_operands_above_the_modulus():
    original = multiplier(modulus=5)
    text = bare(to_qasm(original)) + "ccx a[1], a[2], prod[0];"
    assert verify(from_qasm(text), modulus=5)
    assert not verify(from_qasm(text), like=original)


def test_garbage_may_end_in_any_basis_state():
    text = to_qasm(multiplier(12, uncompute="measure")) + "qubit[2] junk; bit c; cx a[0], junk[0];"
    text += "h junk[1]; c = measure junk[1];"
    assert verify(from_qasm(text)).fault.kind == "ancilla"
    verdict = verify(from_qasm(text), garbage="junk")
    assert (verdict.proved, verdict.garbage, verdict.ancillas) == (
        True,
        "junk",
        verdict.stats.ancillas,
    )
    assert (
        "garbage: junk not checked" in qmul("verify", "-", "--garbage", "junk", input=text).stdout
    )


@pytest.mark.parametrize(
    ("added", "garbage", "kind"),
    [
        ("h w;", "w", "ancilla"),
        ("cx a[0], w; z w;", "w", "phase"),
        ("cx a[0], w; x prod[1];", "w", "product"),
        ("cx b[0], a[0];", "a", None),
        ("cx b[0], a[0]; x w;", "a", "ancilla"),
    ],
)
def test_all_else_is_still_checked(added, garbage, kind):
    fault = verify(from_qasm(f"{ONE_BIT} qubit w; {added}"), garbage=garbage).fault
    assert (fault and fault.kind) == kind


def test_garbage_cannot_hide_the_result():
    with pytest.raises(QmulError, match="covers all of prod"):
        verify(from_qasm(ONE_BIT), garbage="prod")
    assert not verify(from_qasm(f"{ONE_BIT} qubit w; swap w, prod[0];"), garbage="w", permuted=True)


@pytest.fixture
def small_probes(monkeypatch):
    """The first inputs that are tried never set the top bit of an 18-bit a."""
    for name in ("probes", "corners"):
        own = getattr(inputs, name)
        monkeypatch.setattr(
            inputs, name, lambda spec, own=own: [x for x in own(spec) if x[0] < 2**17]
        )


def test_a_bit_that_only_the_proof_sets_is_placed_again(small_probes):
    text = (
        to_qasm(multiplier(18, constant=2**17 + 1, method="shift-add")) + "swap prod[35], anc[3];"
    )
    verdict = verify(from_qasm(text), permuted=True, prove=True, samples=0)
    assert (verdict.proved, verdict.ends["prod"]) == (True, "prod[0:34],anc[3]")


def test_a_fault_that_no_one_input_shows_is_reproduced_with_them_all(small_probes, tmp_path):
    """The top bit is 1 on a few inputs, and ends on a qubit that depends on which."""
    text = to_qasm(multiplier(18, constant=2**17 + 3, method="shift-add"))
    (path := tmp_path / "f.qasm").write_text(
        text + "qubit w; ccx prod[35], a[0], w; cx w, prod[35];"
    )
    options = [str(path), "--permuted", "--exhaustive"]
    fault = qmul_json("verify", *options, status=1)["fault"]
    assert not fault["alone"]
    qmul(*shlex.split(fault["reproduce"])[1:], status=1)


@pytest.mark.parametrize(
    "text",
    [
        ONE_BIT + "qubit[1] w; bit m; for int i in [1:6] { ccx a[0], b[0], w[0]; h w[0];"
        "m = measure w[0]; reset w[0]; if (m) cz a[0], b[0]; }",
        ONE_BIT + "qubit[2] w; bit[2] m; h w; m = measure w; if (m[0] ^ m[1]) z prod[1];"
        "if (m < 2) z prod[1]; reset w;",
        ONE_BIT + "delay[80dt] prod[0]; delay[1.5us] a, b;",
        ONE_BIT + "duration d = 10ns; stretch g; delay[2 * d] prod; delay[g] a[0];",
        ONE_BIT_2 + "opaque delay(param0) q0; delay(80.0) prod[0]; gate f w { delay(1) w; } f a;",
        ONE_BIT_2 + "qreg w[2]; cccx a[0], b[0], w[0], w[1];",
        ONE_BIT_2 + "qreg w[3]; gate f u, v, x, y { cccz u, v, x, y; } f a[0], b[0], w[0], w[1];",
        ONE_BIT + "qreg w[3]; x w[1]; ccswap a[0], b[0], w[1], w[0]; cx prod[0], w[0];"
        "cx prod[0], w[1]; x w[1]; ccrz(0.3) a[0], w[0], w[1];",
    ],
)
@pytest.mark.parametrize("reader", ["auto", "reference"])
def test_ordinary_files_are_proved_and_fail_with_a_gate_added(text, reader):
    assert verify(from_qasm(text, reader), prove=True).proved
    assert not verify(from_qasm(text + "cz a[0], b[0];", reader))


@pytest.mark.parametrize("reader", ["auto", "reference"])
@pytest.mark.parametrize(
    ("delay", "depth"),
    [
        ("[10ns] q[0], q[1]", 3),
        ("[10ns] q", 3),
        ("[1dt] q[0:1]", 3),
        ("[1us]", 3),
        ("[9ns] q[1]", 2),
    ],
)
def test_a_delay_on_several_qubits_synchronises_them(delay, depth, reader):
    text = f"{PREAMBLE}qubit[2] q; x q[0]; x q[0]; delay{delay}; x q[1];"
    found = costs(from_qasm(text, reader))
    assert (found.gates, found.depth) == (3, depth)


def test_a_delay_is_no_gate():
    circuit = to_qiskit(multiplier(2))
    wanted = costs(circuit)
    for length in (80, 160, 3):
        circuit.delay(length, 0)
    assert costs(circuit) == costs(from_qasm(qasm2.dumps(circuit))) == wanted
    assert costs(from_qasm(qasm3.dumps(circuit))) == wanted
    with pytest.raises(QmulError, match="'nowhere' is not declared"):
        from_qasm(ONE_BIT + "delay[1dt] nowhere;")


def test_one_c_for_each_control_is_the_gate_under_modifiers():
    start = "qubit[6] q; "
    for name, modified in {
        "ccccx": "ctrl(4) @ x",
        "cccswap": "ctrl(3) @ swap",
        "ccccp(0.3)": "ctrl(4) @ p(0.3)",
    }.items():
        ours, wanted = (
            from_qasm(f"{start}{x} q[0], q[1], q[2], q[3], q[4];") for x in (name, modified)
        )
        assert ours.kinds[-1] == wanted.kinds[-1]
    with pytest.raises(QmulError, match="'cccx' takes 4 qubits, not 3"):
        from_qasm(start + "cccx q[0], q[1], q[2];")


@pytest.mark.parametrize("reader", ["auto", "reference"])
@pytest.mark.parametrize("gate", ["cu3(1, 2, 3) q[0], q[1]", "c3sqrtx q[0], q[1], q[2], q[3]"])
def test_gates_that_quantinuum_defines_otherwise_get_a_warning(gate, reader, caplog):
    text = f'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[4];\n{gate};'
    with caplog.at_level(logging.WARNING):
        from_qasm(text, reader)
        assert not caplog.text
        from_qasm(text.replace("qelib1", "hqslib1"), reader)
    assert re.search(r"line 4: tools disagree on '\w+': hqslib1.inc defines it", caplog.text)
