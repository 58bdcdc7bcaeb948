"""Whether a gate with angles is a Clifford gate, a T gate, or a rotation that costs more."""

import math

import numpy as np

from ..circuit.gateset import Matrix, as_permutation, matrix
from ..circuit.rows import Kind

# Files give angles to ten digits or more.
_TOLERANCE = 1e-9
_PHASE_GATES = ("rz", "p", "u1")
_PAULIS = np.array([[0, 1], [1, 0]]), np.diag([1, -1])


def is_t(kind: Kind) -> bool:
    """t, tdg, and rz, p or u1 by an odd multiple of pi/4."""
    if kind.name in _PHASE_GATES:
        return _is_multiple(kind.angles[0] - math.pi / 4, math.pi / 2)
    return kind.name in ("t", "tdg")


def is_rotation(kind: Kind) -> bool:
    """A gate with angles that is neither Clifford nor T."""
    if not kind.angles:
        return False
    if all(abs(angle) < 1e-6 for angle in kind.angles):
        # The tail of a large Fourier transform is within any tolerance of doing nothing.
        return any(kind.angles)
    if kind.name in _PHASE_GATES:
        return not _is_multiple(kind.angles[0], math.pi / 4)
    return not _is_clifford(matrix(kind), kind.qubits)


def _is_multiple(angle: float, unit: float) -> bool:
    return abs(math.remainder(angle, unit)) < _TOLERANCE


def _is_clifford(unitary: Matrix, qubits: int) -> bool:
    """Whether the gate turns X and Z on each of its one or two qubits into Pauli operators."""
    for qubit in range(qubits):
        for pauli in _PAULIS:
            single = np.kron(np.kron(np.eye(1 << (qubits - 1 - qubit)), pauli), np.eye(1 << qubit))
            image = as_permutation(unitary @ single @ unitary.conj().T)
            if image is None:
                return False
            targets, factors = image
            signs = factors / factors[0]
            flips_fixed_bits = (targets ^ np.arange(len(targets)) == targets[0]).all()
            # On two qubits, a product of Z gates has an even number of minus signs.
            z_gates = np.allclose(signs**2, 1, 0, _TOLERANCE) and (
                qubits == 1 or signs.prod().real > 0
            )
            if not (flips_fixed_bits and z_gates):
                return False
    return True
