"""The gates that qmul knows without a definition: their names, shapes and matrices."""

import cmath
import math
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np

from .permutations import Matrix
from .rows import Kind, Modified

# Qiskit's names, by (angles, qubits), and after them Braket's and Quantinuum's own gates.
_BY_SHAPE = {
    (0, 1): "id x y z h s sdg t tdg sx sxdg",
    (1, 1): "p u1 rx ry rz gpi gpi2",
    (2, 1): "u2 r",
    (3, 1): "u u3",
    (0, 2): "cx cy cz ch cs csdg csx swap iswap dcx ecr ZZ",
    (1, 2): "cp cu1 crx cry crz rxx ryy rzz rzx xy pswap cphaseshift00 cphaseshift01 cphaseshift10",
    (3, 2): "cu3 Rxxyyzz",
    (4, 2): "cu",
    (0, 3): "ccx ccz cswap rccx",
    (0, 4): "c3x c3sx rcccx",
    (0, 5): "c4x",
}
SHAPES = {name: shape for shape, names in _BY_SHAPE.items() for name in names.split()}

ALIASES = {
    **{"U": "u", "CX": "cx", "phase": "p", "cphase": "cp", "rc3x": "rcccx", "c3sqrtx": "c3sx"},
    **{"cnot": "cx", "ccnot": "ccx", "si": "sdg", "ti": "tdg", "i": "id", "v": "sx", "vi": "sxdg"},
    **{"cv": "csx", "phaseshift": "p", "cphaseshift": "cp", "prx": "r"},
    **{"xx": "rxx", "yy": "ryy", "zz": "rzz"},
    **{"U1q": "r", "Rz": "rz", "RZZ": "rzz"},
}


def _phase(angle: float) -> Any:
    return np.diag([1, cmath.exp(1j * angle)])


def _phase_on(index: int) -> Callable[[float], Any]:
    return lambda angle: np.diag(np.exp(1j * angle * (np.arange(4) == index)))


def _about_equator(angle: float) -> Any:
    return np.array([[0, cmath.exp(-1j * angle)], [cmath.exp(1j * angle), 0]])


def _middle(stay: complex, swap: complex) -> Any:
    return [[1, 0, 0, 0], [0, stay, swap, 0], [0, swap, stay, 0], [0, 0, 0, 1]]


def _interaction(*angles: float) -> Any:
    """Return turns about XX, YY and ZZ."""
    turns = (Kind(name, 2, (x,)) for name, x in zip(("rxx", "ryy", "rzz"), angles, strict=True))
    return np.linalg.multi_dot([matrix(turn) for turn in turns])


# Our own gates are here so that our files need no Qiskit, and the rest because Qiskit lacks them.
_MATRICES: dict[str, Callable[..., Any]] = {
    "x": lambda: np.eye(2)[[1, 0]],
    "cx": lambda: np.eye(4)[[0, 3, 2, 1]],
    "ccx": lambda: np.eye(8)[[0, 1, 2, 7, 4, 5, 6, 3]],
    "cz": lambda: np.diag([1, 1, 1, -1]),
    "h": lambda: np.array([[1, 1], [1, -1]]) / math.sqrt(2),
    "z": lambda: _phase(math.pi),
    "s": lambda: _phase(math.pi / 2),
    "sdg": lambda: _phase(-math.pi / 2),
    "t": lambda: _phase(math.pi / 4),
    "tdg": lambda: _phase(-math.pi / 4),
    "p": _phase,
    "u1": _phase,
    "rz": lambda angle: _phase(angle) * cmath.exp(-0.5j * angle),
    "gpi": lambda angle: _about_equator(angle),
    "gpi2": lambda angle: (np.eye(2) - 1j * _about_equator(angle)) / math.sqrt(2),
    "xy": lambda angle: _middle(math.cos(angle / 2), 1j * math.sin(angle / 2)),
    "pswap": lambda angle: _middle(0, cmath.exp(1j * angle)),
    "cphaseshift00": _phase_on(0b00),
    "cphaseshift01": _phase_on(0b10),
    "cphaseshift10": _phase_on(0b01),
    "ZZ": lambda: _interaction(0, 0, math.pi / 2),
    "Rxxyyzz": _interaction,
}


@lru_cache(4096)
def matrix(kind: Kind) -> Matrix:
    """Return a gate's unitary. Its first qubit is the least significant bit of the index."""
    if kind.modified:
        return _modified_matrix(kind.modified, kind.angles)
    if kind.name in _MATRICES:
        return np.array(_MATRICES[kind.name](*kind.angles), np.complex128)
    return np.array(qiskit_classes()[kind.name](*kind.angles).to_matrix(), np.complex128)


def _modified_matrix(modified: Modified, angles: tuple[float, ...]) -> Matrix:
    name, controls, power = modified
    base = matrix(Kind(name, SHAPES[name][1], angles))
    if power == -1:
        base = base.conj().T
    elif power != 1:
        from qiskit.quantum_info import Operator

        base = Operator(base).power(power, assume_unitary=True).data
    full = np.eye(len(base) << len(controls), dtype=np.complex128)
    acts = slice(sum(value << k for k, value in enumerate(controls)), None, 1 << len(controls))
    full[acts, acts] = base
    return full


def on_slots(unitary: Matrix, slots: Sequence[int], qubits: int) -> Matrix:
    """Return a gate on some of a few qubits, as a matrix on all of them."""
    states = np.arange(1 << qubits)
    inside = sum((states >> slot & 1) << k for k, slot in enumerate(slots)) + 0 * states
    outside = states & ~sum(1 << slot for slot in slots)
    full: Matrix = unitary[np.ix_(inside, inside)] * np.equal.outer(outside, outside)
    return full


@cache
def qiskit_classes() -> dict[str, Callable[..., Any]]:
    """Return Qiskit's class for each known gate that it has."""
    from qiskit.circuit import library

    standard = library.get_standard_gate_name_mapping()
    classes = {name: gate.base_class for name, gate in standard.items() if name in SHAPES}
    return classes | {"c3x": library.C3XGate, "c4x": library.C4XGate}
