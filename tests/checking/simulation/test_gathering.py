import re
from collections import Counter
from random import Random

import pytest
from qiskit.quantum_info import Operator

from qmul_cli import QmulError, from_qasm, multiplier, to_qasm, to_qiskit, verify
from qmul_cli.checking.simulation.gathering import gathering_order, reordered
from tests.helpers import PREAMBLE


def in_layers(circuit):
    """OpenQASM 2 with every gate as early as it can be, as Cirq writes it."""
    depths, lines = Counter(), []
    for line in re.sub("//.*\n", "", to_qasm(circuit, "qasm2")).splitlines():
        wires = [] if "reg " in line else re.findall(r"\bm\d+|\w+\[\d+\]", line)
        depth = max((depths[wire] + 1 for wire in wires), default=0)
        depths |= dict.fromkeys(wires, depth)
        lines.append((depth, line))
    return "\n".join(line for _, line in sorted(lines, key=lambda pair: pair[0]))


@pytest.mark.slow
@pytest.mark.parametrize("uncompute", ["unitary", "measure"])
def test_ands_that_are_written_a_layer_at_a_time_are_proved(uncompute):
    circuit = multiplier(9, method="add-subtract", gates="clifford-t", uncompute=uncompute)
    lines = in_layers(circuit).splitlines()
    assert verify(from_qasm("\n".join(lines)), samples=0).proved
    k = [k for k, line in enumerate(lines) if line.startswith("tdg")][40]
    lines[k] = lines[k].replace("tdg", "t")
    assert not verify(from_qasm("\n".join(lines)), samples=100)


def test_a_stall_after_gathering_names_the_files_own_line():
    text = in_layers(multiplier(9, method="add-subtract", gates="clifford-t"))
    lines = text.splitlines()
    lines.insert(k := len(lines) // 2, "rz(1e-8) a[0];")
    with pytest.raises(QmulError, match=rf"line {k + 1} \(rz on a\[0\]\)"):
        verify(from_qasm("\n".join(lines)), samples=0, prove=True)


@pytest.mark.slow
def test_gathering_changes_no_unitary():
    gates = [
        "h {0};",
        "h {0};",
        "t {0};",
        "sx {0};",
        "cx {0}, {1};",
        "cx {0}, {1};",
        "ccx {0}, {1}, {2};",
    ]
    moved = 0
    for rng in map(Random, range(150)):
        qubits = [f"q[{k}]" for k in range(6)]
        body = "".join(rng.choice(gates).format(*rng.sample(qubits, 3)) for _ in range(25))
        circuit = from_qasm(f"{PREAMBLE}qubit[6] q; {body}")
        if (order := gathering_order(circuit)) is not None:
            moved += 1
            assert Operator(to_qiskit(reordered(circuit, order))) == Operator(to_qiskit(circuit))
    assert moved > 100
