import numpy as np
import pytest
from qiskit.quantum_info import Operator

from qmul_cli import from_qasm, to_qiskit
from qmul_cli.circuit.gateset import SHAPES, matrix
from qmul_cli.circuit.rows import Kind


def under(unitary, value):
    """The first qubit is the least significant."""
    return np.kron(unitary, np.diag([1 - value, value])) + np.kron(
        np.eye(len(unitary)), np.diag([value, 1 - value])
    )


MODIFIERS = {
    "inv @": lambda u: u.conj().T,
    "pow(-2) @": lambda u: np.linalg.matrix_power(u, -2),
    "ctrl @ inv @": lambda u: under(u.conj().T, 1),
    "pow(3) @ negctrl @": lambda u: under(u @ u @ u, 0),
    "inv @ negctrl @ ctrl @": lambda u: under(under(u.conj().T, 1), 0),
    "ctrl @ pow(2) @ pow(0.5) @": lambda u: under(u, 1),
}


@pytest.mark.only(quick=19)
@pytest.mark.parametrize("name", [name for name, shape in SHAPES.items() if shape[1] < 4])
def test_every_modifier_on_every_gate(name):
    count, qubits = SHAPES[name]
    angles = (0.3, 1.1, -0.7, 2.0)[:count]
    for words, effect in MODIFIERS.items():
        wanted = effect(matrix(Kind(name, qubits, angles)))
        width = len(wanted).bit_length() - 1
        operands = ", ".join(f"q[{k}]" for k in range(width))
        circuit = from_qasm(
            f"qubit[{width}] q; {words} {name}({str(angles)[1:-1].rstrip(',')}) {operands};"
        )
        assert np.allclose(Operator(to_qiskit(circuit)).data, wanted), words
