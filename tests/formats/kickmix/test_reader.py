import gzip
import sys
from random import Random

import pytest

from qmul_cli import QmulError, costs, from_qasm, read, to_qasm, to_qiskit, verify
from qmul_cli.checking.simulation.execution import run_from
from qmul_cli.counting.counting import costs_by_step
from tests.formats.kickmix.programs import random_program
from tests.helpers import from_text, listing, qmul, qmul_json

REGISTERS = """APPEND_TO_REGISTER q0 r0
REGISTER r0 "a"
APPEND_TO_REGISTER q1 r1
REGISTER r1 "b"
APPEND_TO_REGISTER q2 r2
REGISTER r2 "prod"
"""
ONE_BIT = REGISTERS + "CCX q0 q1 q2\n"


def lines(text):
    return text.replace("; ", "\n") + "\n"


def final(text, **start):
    found = run_from(from_text(lines(text)), start, seed=0, signed=None)
    return found.quantum | found.classical


def test_every_instruction_is_counted(both_speeds):
    text = """X q0; CX q0 q1; CCX q0 q1 q2; Z q0; CZ q0 q1; CCZ q0 q1 q2 if b0; SWAP q0 q1;
        CSWAP q0 q1 q2; R q3; HMR q3 b0; NEG; NEG if b0; BIT_INVERT b1; BIT_STORE0 b1 if b0;
        BIT_STORE1 b1; PUSH_CONDITION if b1; CCX q0 q1 q2; POP_CONDITION; POP_CONDITION;
        DEBUG_PRINT; DEBUG_PRINT q5 b0 r3 if b1; INFO_TAG "anything"; Z_POW q0 0.25; Z_POW q0 -2.5;
        Z_POW q0 +7.0; Z_POW q0 0.1 if b0"""
    figures = costs(from_text(lines(text.replace(";\n", "\n"))))
    once = dict.fromkeys(
        ["x", "cx", "cz", "ccz", "swap", "cswap", "h", "measure", "t", "sdg", "p"], 1
    )
    assert figures.counts == once | {"ccx": 2, "z": 2, "reset": 2}
    assert (figures.qubits, figures.ancillas, figures.rotations, figures.t_count) == (6, 0, 1, 1)


@pytest.mark.parametrize(
    ("text", "q", "m"),
    [
        ("BIT_STORE1 b0; BIT_INVERT b1 if b0; BIT_STORE0 b0 if b1; X q0 if b0; X q1 if b1", 2, 2),
        (
            "BIT_STORE1 b0; PUSH_CONDITION if b0; PUSH_CONDITION if b1; X q0; POP_CONDITION; X q1",
            2,
            1,
        ),
        # The stack has a bit's value when it was pushed.
        ("BIT_STORE1 b0; PUSH_CONDITION if b0; BIT_STORE0 b0; X q0; X q1 if b0", 1, 0),
        ("PUSH_CONDITION if b0; POP_CONDITION; BIT_STORE1 b0; X q0; HMR q0 b0 if b1", 1, 1),
        ("X q0; X q1; CSWAP q0 q1 q2; SWAP q0 q3; BIT_STORE1 b2", 12, 4),
    ],
)
def test_what_the_instructions_do(text, q, m, both_speeds):
    assert final(text) == {"q": q, "m": m}


def test_an_hmr_may_overwrite_the_bit_that_it_tests(both_speeds):
    circuit = from_text(lines("BIT_STORE1 b0; X q0; HMR q0 b0 if b0; X q1 if b0; BIT_STORE1 b1"))
    finals = [run_from(circuit, {}, seed=seed, signed=None) for seed in range(8)]
    assert {(x.quantum["q"], x.classical["m"]) for x in finals} == {(0, 0), (2, 1)}


@pytest.mark.slow
def test_the_scanner_reads_what_the_reader_does(monkeypatch):
    monkeypatch.setattr("qmul_cli.formats.kickmix.reader._SCANNER_BYTES", 0)
    monkeypatch.setattr("qmul_cli.formats.source._CHUNK_BYTES", 101)

    def outcome(text, reader):
        try:
            return listing(from_qasm(text, reader))
        except QmulError as error:
            return str(error)

    refused = 0
    for rng in map(Random, range(300)):
        text = "# damaged or not\n" + random_program(rng, 30)
        at = rng.randrange(17, len(text))
        text = (
            text[:at]
            + rng.choice(["", *" \t\n#qb07XCé-", " if b1", "9" * 11])
            + text[at + rng.getrandbits(1) :]
        )
        found = outcome(text, "reference")
        assert outcome(text, "auto") == found, text
        refused += isinstance(found, str)
    assert 20 < refused < 280


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("H q0", "no instruction 'H'"),
        ("ccx q0 q1 q2", "write CCX"),
        ("CX q0", "CX takes 2 qubits"),
        ("X q0 if b0 b1", "X takes 1 qubit"),
        ("HMR q0", "HMR takes 1 qubit and 1 bit"),
        ("X b0", "expected a qubit"),
        ("X q-1", "expected a qubit"),
        ("X q0 if q1", "expected a bit"),
        ("CCX q0 q1 q0", "q0 appears twice"),
        ("Z_POW q0 1e-3", "an exponent such as"),
        ("PUSH_CONDITION", "only a condition"),
        ("POP_CONDITION if b0", "takes nothing"),
        ("APPEND_TO_REGISTER q0", "and a register"),
        ('REGISTER r0 "a#b"', r"# is \\P"),
        ('INFO_TAG "a\\tb"', r"'\\t' is no escape"),
        ("INFO_TAG", "double quotes"),
        ("X q100000000", "the limit is 100,000,000"),
        ("X q" + "9" * 5000, "the limit is 100,000,000"),
        ("HMR q0 b500000000", "the limit is 500,000,000"),
        ("APPEND_TO_REGISTER q99999999999 r0", "the limit is"),
        ("X q0 #" + "x" * (1 << 20), "bytes in one line"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_line_is_refused_with_its_number(line, message, both_speeds):
    with pytest.raises(QmulError, match=f"line 9: .*{message}"):
        from_text(f"{ONE_BIT}\n{line}\nX q0\n")


def test_conditions_nest_only_so_deep():
    with pytest.raises(QmulError, match="line 101: 101 nested conditions"):
        from_text("PUSH_CONDITION if b0\n" * 101)


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.rstrip(),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: gzip.compress(text.encode()),
        lambda text: (
            "\n\n  # é; OPENQASM\n" + text.replace(" q", " \t q0").replace("\n", " # x\n\t")
        ),
        lambda text: "".join(reversed(text.splitlines(keepends=True))),
    ],
)
def test_it_is_known_by_its_content_however_it_is_saved(saved, both_speeds):
    assert verify(from_text(saved(ONE_BIT))).proved


def test_registers_may_be_unnamed_empty_apart_overlapping_or_classical():
    text = """REGISTER r7 "none"; APPEND_TO_REGISTER q3 r0; APPEND_TO_REGISTER q0 r0; \
APPEND_TO_REGISTER q0 r2; APPEND_TO_REGISTER b1 r2; APPEND_TO_REGISTER b0 r1; \
REGISTER r1 "k \\Q\\P\\B"; X q3 if b0; BIT_STORE1 b1; X q2"""
    found = final(text, **{"r0": 2, 'k "#\\': 1})
    assert found == {"r0": 3, 'k "#\\': 1, "r2": 3, "anc": 2, "m": 3}
    circuit = from_text(lines(text))
    assert (costs(circuit).qubits, costs(circuit).ancillas) == (4, 2)
    assert from_text(to_qasm(circuit, "kickmix")).aliases == circuit.aliases
    with pytest.raises(QmulError, match="holds classical bits"):
        verify(circuit, a="r2", b="q1", prod="q2")
    with pytest.raises(QmulError, match="two registers have the name 'a'"):
        from_text(ONE_BIT.replace('"b"', '"a"'))


def test_a_file_without_registers_is_verified_by_the_numbers_of_its_qubits():
    text = lines("CCX q0 q1 q5; CCX q0 q1 q2; HMR q5 b3; CZ q0 q1 if b3")
    assert verify(from_text(text), a="q0", b="q[1]", prod="q[2:3]").proved
    fault = verify(from_text(text + "CX q0 q4"), a="q0", b="q1", prod="q2").fault
    assert fault.detail == "q4 does not end at 0"


def test_the_outermost_tags_are_steps(both_speeds):
    text = """X q3; INFO_TAG "@enter:add"; INFO_TAG "@enter:inner"; CCX q0 q1 q3; \
INFO_TAG "@exit:inner"; X q0; INFO_TAG "@exit:add"; X q1; INFO_TAG "@enter:a\\Pb"; X q4"""
    _, steps = costs_by_step(from_text(lines(text) + REGISTERS))
    assert [(name, step.gates, step.ancillas) for name, step in steps] == [
        ("(before the first step)", 1, 1),
        ("add", 2, 1),
        ("(no tag)", 1, 0),
        ("a#b", 1, 1),
    ]


def test_operations_on_bits_go_to_qiskit_and_back():
    text = (
        "CCX q0 q1 q3; HMR q3 b0; PUSH_CONDITION if b0; BIT_STORE0 b0; BIT_INVERT b1; POP_CONDITION"
    )
    for ending, is_right in (("CZ q0 q1 if b1; NEG if b1", True), ("CZ q0 q1 if b0", False)):
        circuit = from_text(ONE_BIT + lines(f"{text}; {ending}"))
        assert verify(circuit).ok == verify(to_qiskit(circuit)).ok == is_right


def test_a_binary_file_needs_the_package(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "kickmix", None)
    (path := tmp_path / "a.kmb").write_bytes(bytes.fromhex("d750c7d5c329d326e3cc9f6834f2b8bf02"))
    with pytest.raises(QmulError, match=r"a\.kmb: .*pip install kickmix"):
        read(path)


def test_every_command_takes_it(tmp_path):
    path = tmp_path / "m.kmx.gz"
    qmul("generate", "--n", 2, "--uncompute", "measure", "-o", path)
    assert b"\nHMR q" in gzip.decompress(path.read_bytes())
    assert qmul_json("stats", path, "--steps")["steps"][1]["name"] == "partial_products"
    assert qmul_json("run", path, 3, 2).items() >= {"a": 3, "b": 2, "prod": 6, "anc": 0}.items()
    assert qmul_json("verify", path)["proved"]
    qmul("draw", path, "-o", tmp_path / "m.svg")
    assert "partial_products" in (tmp_path / "m.svg").read_text()


@pytest.mark.parametrize(
    ("exponent", "t_gates", "rotations"),
    [
        ("0.25000000000000000000000001", 0, 1),
        ("-0.49999999999999999999999999", 0, 1),
        ("2.0000000000000000000000001", 0, 1),
        ("0.25" + "0" * 50 + "1", 1, 0),  # which is nearer than 2^-128 of a turn
        ("0.75", 1, 0),
        ("4.0", 0, 0),
    ],
)
def test_angles_are_exact(exponent, t_gates, rotations):
    circuit = from_text(f"Z_POW q0 {exponent}\n")
    found = costs(circuit)
    assert (found.t_count, found.t_estimate) == (t_gates, t_gates)
    assert found.rotations == found.unexpanded == rotations
    assert costs(from_text(to_qasm(circuit, "kickmix"))) == found


def test_a_tiny_angle_is_written_without_an_exponent():
    text = "Z_POW q0 0.000000000000000000001\n"
    assert to_qasm(from_text(text), "kickmix").endswith(text)


def test_a_file_may_have_no_qubits(tmp_path):
    (path := tmp_path / "bits.kmx").write_text("BIT_INVERT b1\nNEG if b1\n")
    assert qmul_json("stats", path)["qubits"] == 0
    assert qmul_json("run", path) == {"m": 2}
    assert "no qubits" in qmul("draw", path, "-o", tmp_path / "a.svg", status=2).stderr
    assert "it has none" in qmul("verify", path, status=2).stderr


def test_a_register_without_a_name_takes_none_that_another_has():
    text = 'APPEND_TO_REGISTER q0 r0; REGISTER r1 "r0"; APPEND_TO_REGISTER q1 r1; CX q0 q1'
    assert final(text, r0_=1) == {"r0_": 1, "r0": 1}
