"""Whether a gate is a Clifford gate, a T gate, or a rotation that costs more."""

import math

import numpy as np

from ..circuit.gateset import matrix, on_slots
from ..circuit.modifiers import split_controls
from ..circuit.permutations import Matrix, as_permutation
from ..circuit.rows import Kind

# Files give angles to ten digits or more.
_TOLERANCE = 1e-9
_PHASE_GATES = ("rz", "p", "u1")
_CLIFFORDS = {"id", "x", "y", "z", "h", "s", "sdg", "sx", "sxdg"}
_CLIFFORDS |= {"cx", "cy", "cz", "swap", "iswap", "dcx", "ecr", "ZZ"}
_TINY = 1e-6  # an angle under this was meant as a rotation, and not as a rounded 0
_WIDEST_MATRIX = 3  # qubits; a wider gate is judged by its controls and its base
_PAULIS = np.array([[[0, 1], [1, 0]], [[1, 0], [0, -1]]], np.complex128)


def is_t(kind: Kind) -> bool:
    """Say whether a gate is t or tdg, or is rz, p or u1 by an odd multiple of pi/4."""
    if is_surely_rotation(kind):
        return False
    if kind.name in _PHASE_GATES:
        return is_multiple(kind.angles[0] - math.pi / 4, math.pi / 2)
    return kind.name in ("t", "tdg")


def is_rotation(kind: Kind) -> bool:
    """Say whether a gate has angles, and is neither Clifford nor T."""
    return bool(kind.angles) and not is_t(kind) and not is_clifford(kind)


def is_clifford(kind: Kind) -> bool:
    """Say whether the gate turns every Pauli operator into a Pauli operator."""
    if not kind.angles and not kind.modified:
        return kind.name in _CLIFFORDS
    if is_surely_rotation(kind):
        return False
    if kind.name in _PHASE_GATES:
        return is_multiple(kind.angles[0], math.pi / 2)
    if kind.qubits > _WIDEST_MATRIX:
        controls, base = split_controls(kind)
        if len(controls) > 2:
            return bool(np.allclose(matrix(base), np.eye(1 << base.qubits), 0, _TOLERANCE))
    unitary = matrix(kind)
    singles = (on_slots(pauli, [k], kind.qubits) for k in range(kind.qubits) for pauli in _PAULIS)
    return all(_is_pauli(unitary @ single @ unitary.conj().T) for single in singles)


def is_surely_rotation(kind: Kind) -> bool:
    """Say whether a gate is a rotation, however near it is to a Clifford or T gate.

    An exact angle needs no tolerance, and the tail of a Fourier transform is within any.
    """
    is_tiny = any(kind.angles) and all(abs(angle) < _TINY for angle in kind.angles)
    return is_tiny or kind.half_turns is not None


def is_multiple(angle: float, unit: float) -> bool:
    return abs(math.remainder(angle, unit)) < _TOLERANCE


def _is_pauli(unitary: Matrix) -> bool:
    """Say whether a unitary flips fixed bits, with a sign that is the parity of others."""
    if (image := as_permutation(unitary)) is None:
        return False
    targets, factors = image
    signs, parities = factors / factors[0], np.ones(1, np.complex128)
    while len(parities) < len(signs):
        parities = np.concatenate([parities, parities * np.sign(signs[len(parities)].real)])
    flips_fixed_bits = (targets ^ np.arange(len(targets)) == targets[0]).all()
    return bool(flips_fixed_bits and np.allclose(signs, parities, 0, _TOLERANCE))
