import numpy as np
import pytest

from qmul_cli.circuit.gateset import SHAPES, matrix, qiskit_classes
from qmul_cli.circuit.rows import Kind


@pytest.mark.parametrize("name", SHAPES)
def test_each_matrix_is_unitary_and_agrees_with_qiskit(name):
    count, qubits = SHAPES[name]
    angles = (0.3, 1.1, -0.7, 2.0)[:count]
    ours = matrix(Kind(name, qubits, angles))
    assert np.allclose(ours @ ours.conj().T, np.eye(2**qubits))
    if name in qiskit_classes():
        assert np.allclose(ours, qiskit_classes()[name](*angles).to_matrix())
