"""The T gates in a known exact expansion of a gate. docs/counting.md lists the expansions."""

import cmath
import math
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from ..circuit.gateset import matrix
from ..circuit.modifiers import split_controls
from ..circuit.permutations import Matrix
from ..circuit.rows import Kind
from .angles import is_clifford, is_multiple, is_surely_rotation, is_t

_UNKNOWN = math.inf
_FIXED = {"t": 1, "tdg": 1, "ccx": 7, "rccx": 4, "rcccx": 8, "rcccxdg": 8}
# Gates that are turns about commuting Pauli operators, and each turn's share of an angle.
_TURNS = {name: [1.0] for name in ("rz", "p", "u1", "rxx", "ryy", "rzz", "rzx", "pswap", "Rxxyyzz")}
_TURNS |= {"xy": [0.5, 0.5]} | {f"cphaseshift{k}": [0.5, 0.5, 0.5] for k in ("00", "01", "10")}
_AND = 8  # a relative-phase Toffoli onto a clean ancilla, and its inverse
_LONGEST_WORD = 3  # T gates in a one-qubit gate that is recognised; the table doubles with each
_XYZ = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


@lru_cache(4096)
def t_gates(kind: Kind) -> int | None:
    """Return a gate's T gates, or None for a true rotation or a gate of unknown expansion."""
    count = _cost(kind)
    return None if count == _UNKNOWN else int(count)


def _cost(kind: Kind) -> float:
    if kind.name in _FIXED or is_t(kind):
        return _FIXED.get(kind.name, 1)
    if is_clifford(kind):
        return 0
    if is_surely_rotation(kind):
        return _UNKNOWN
    if kind.name in _TURNS:
        return sum(_turn(share * angle) for angle in kind.angles for share in _TURNS[kind.name])
    if kind.qubits == 1:
        return _fewest(_on_sphere(matrix(kind)), _words())
    controls, base = split_controls(kind)
    count = len(controls)
    if base.name == "swap":  # an X under one more control, between two CNOTs
        return _controlled(matrix(Kind("x", 1)), count + 1)
    if base.name == "cu":
        return _controlled(matrix(base)[1::2, 1::2], count + 1)
    return _controlled(matrix(base), count) if base.qubits == 1 else _UNKNOWN


def _turn(angle: float) -> float:
    if is_multiple(angle, math.pi / 2):
        return 0
    return 1 if is_multiple(angle, math.pi / 4) else _UNKNOWN


def _controlled(unitary: Matrix, controls: int) -> float:
    """Turn the gate's axis onto Z, apply its two phases under the controls, and turn back."""
    values, vectors = np.linalg.eig(unitary)
    first, second = map(cmath.phase, values)
    basis = 0.0
    if not is_multiple(first - second, math.tau):
        axis = np.einsum("i,kij,j->k", vectors[:, 0].conj(), _XYZ, vectors[:, 0]).real
        basis = 2 * _fewest(axis, [words[:, :, 2] for words in _words()])
    if controls > 1 and np.allclose(np.sort(values), [-1, 1], 0, 1e-9):
        return basis + _AND * (controls - 2) + _FIXED["ccx"]
    phases = _turn((first + second) / 2) + 2 * _turn((second - first) / 2)
    return basis + _AND * (controls - 1) + phases


def _fewest(wanted: NDArray[np.float64], by_count: list[NDArray[np.float64]]) -> float:
    for count, known in enumerate(by_count):
        if np.abs(known - wanted).reshape(len(known), -1).max(axis=1).min() < 1e-9:
            return count
    return _UNKNOWN


def _on_sphere(unitary: Matrix) -> NDArray[np.float64]:
    """Return a one-qubit gate as a rotation of the Bloch sphere, which forgets its phase."""
    turned = np.einsum("aij,jk,bkl,il->ab", _XYZ, unitary, _XYZ, unitary.conj())
    return np.asarray(turned.real / 2)


@cache
def _words() -> list[NDArray[np.float64]]:
    """Return the one-qubit gates by their T-count, in Matsumoto and Amano's normal form."""
    h, s, t = (_on_sphere(matrix(Kind(name, 1))) for name in ("h", "s", "t"))
    cliffords = {np.eye(3, dtype=int).tobytes(): np.eye(3, dtype=int)}
    while len(cliffords) < 24:
        products = [
            (gate @ old).round().astype(int) for gate in (h, s) for old in cliffords.values()
        ]
        cliffords |= {product.tobytes(): product for product in products}
    tails = np.array(list(cliffords.values()), np.float64)
    words = [tails]
    for _ in range(_LONGEST_WORD):
        longer = np.concatenate([h @ t @ tails, s @ h @ t @ tails])
        words.append(np.concatenate([t @ tails, longer]))
        tails = longer
    return words
