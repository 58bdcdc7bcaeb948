"""Whatever gates and registers are called, qmul reads the circuit that Qiskit does."""

import re
from random import Random

import pytest
from qiskit import qasm2, qasm3
from qiskit.quantum_info import Operator

from qmul_cli import QmulError, from_qasm, to_qiskit, verify
from tests.helpers import PREAMBLE, PREAMBLE_2, long, slow

# Known gates and their aliases, parts of keywords, and what qmul or Qiskit add to a name.
STEMS = """x z h t s p u cx ccx cz ccz swap cnot ccnot i v si id r xx rz phase cccx ct c3x a q
    m m0 m1 bit if measure reset barrier gate qreg creg opaque include gphase
    delay delay_1 line qubit pi"""
PREFIXES = [
    "",
    "",
    "",
    "gate_",
    "gate__",
    "bit__",
    "qmul0_",
    "qmul0_gate_",
    "qmul1_gate_",
    "c",
    "my_",
]
SUFFIXES = ["", "", "", "_", "0", "_0", "_x", "s"]
BODIES = ["h {0}; t {0};", "cx {0}, {1}; s {1};", "rz({a}) {1}; cx {1}, {0};", "y {1}; h {0};"]


def random_text(rng, version):
    def name():
        return rng.choice(PREFIXES) + rng.choice(STEMS.split()) + rng.choice(SUFFIXES)

    registers, gates = [name(), name()], []
    text = PREAMBLE if version == 3 else PREAMBLE_2
    for _ in range(rng.randint(1, 3)):
        gate, first, second, angle = name(), name(), name(), name()
        body = rng.choice(BODIES).format(first, second, a=angle)
        if gates and rng.getrandbits(1):
            body += f" {rng.choice(gates)} {second}, {first};"
        has_angle = "rz(" in body or rng.random() < 0.2
        text += f"gate {gate}{f'({angle})' * has_angle} {first}, {second} {{ {body} }}\n"
        gates.append(gate + "(0.3)" * has_angle)
    text += "".join(f"qreg {register}[2];\n" for register in registers)
    qubits = [f"{register}[{k}]" for register in registers for k in range(2)]
    for gate in rng.sample([*gates, *gates, "cx", "cz"], 2 * len(gates) + 2):
        text += (
            f"{gate} {', '.join(rng.sample(qubits, 2))};\n" + "// step 1: x\n" * rng.getrandbits(1)
        )
    return text + f"h {rng.choice(registers)};\n"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("version", "seeds"),
    [
        (2, range(80)),
        slow(2, range(80, 600)),
        slow(3, range(60)),
        long(2, range(600, 3000)),
        long(3, range(60, 300)),
    ],
    ids=str,
)
def test_awkward_names_are_read_as_qiskit_reads_them(version, seeds):
    compared = 0
    for rng in map(Random, seeds):
        text = random_text(rng, version)
        try:
            theirs = (qasm3 if version == 3 else qasm2).loads(text)
            wanted = Operator(theirs)
        except Exception:
            continue
        ours = from_qasm(text)
        assert Operator(to_qiskit(ours)).equiv(wanted), text
        assert [register.name for register in ours.qubits] == re.findall(r"qreg (\w+)\[2", text)
        compared += 1
    assert compared > len(seeds) / 4


ONE_BIT = PREAMBLE_2 + "qreg a[1]; qreg b[1]; qreg prod[2];"


@pytest.mark.parametrize("prefix", ["gate__", "qmul0_gate_"])
def test_a_gate_is_not_taken_for_the_one_whose_name_it_ends_in(prefix):
    right = "ccx a[0], b[0], prod[0];"
    for wrong in (
        f"{right} gate {prefix}z q {{ x q; }} {prefix}z prod[1];",
        f"gate {prefix}ccx u, v, w {{ cx u, w; }} {prefix}{right}",
    ):
        assert verify(from_qasm(ONE_BIT + wrong)).fault.kind == "product"
    mul = f"gate {prefix}mul u, v, w {{ ccx u, v, w; }} {prefix}mul a[0], b[0], prod[0];"
    assert verify(from_qasm(ONE_BIT + mul)).proved


def test_a_register_is_not_taken_for_a_bit_that_is_tested():
    text = "ccx a[0], b[0], prod[0]; qreg w[1]; creg m[1]; creg bit__m_0[1]; creg qmul0_bit_m_0[1];"
    text += (
        "x w; measure w -> m; reset w; if (m[0] == 1) x prod[1]; if (qmul0_bit_m_0 == 0) x prod[1];"
    )
    assert verify(from_qasm(ONE_BIT + text, "reference")).proved


@pytest.mark.parametrize("name", ["gphase", "delay2", "my_delay"])
def test_an_opaque_gate_is_never_dropped(name):
    with pytest.raises(QmulError, match="opaque"):
        from_qasm(f"{ONE_BIT} opaque {name}(t) q; {name}(1) a[0];")
