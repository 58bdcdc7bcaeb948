"""A phase as a sum of parities of qubits, each of which takes CNOTs and one rotation.

For two bits, ab = (a + b - (a XOR b))/2. Likewise a product of d bits is a sum over the parities of
its parts, so a polynomial of degree d needs only parities of up to d bits. Any function of a few
bits is a sum of parities by the Walsh transform. The lightest terms are left out, as far as the
error allows. This is the method of Welch, Greenbaum, Mostame and Aspuru-Guzik (arXiv:1306.3991).
"""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...circuit.rows import CX, as_rows
from ...jobs.formulas.expressions import Tree, evaluate
from ...jobs.formulas.fixed_point import Type
from ...support import limits
from ...support.errors import QmulError
from ..arithmetic.bits import TRUE, Bits
from ..arithmetic.heap import set_bits
from ..builder import Builder
from ..log import TURN

# Weights are whole numbers, of which this is one turn. They are first rounded to the grain, which
# is far below a double's last digit, and leaves room for every halving to be exact.
ONE_TURN, _GRAIN = 1 << 160, 1 << 80
_EIGHTH = ONE_TURN // 8
# Writing a weight as a double, and reading it back, moves it by less than 2^-this of itself; or
# by 2^-this of a turn, if that is more. The proof counts a little less.
_RELATIVE_PLACES, _ABSOLUTE_PLACES = 47, 61

# A weight for each set of qubits, which is a mask. The empty set has the constant.
Weights = dict[int, int]

_TOO_FINE = "the error is too small to build, since its angles are written as doubles"


@dataclass(frozen=True)
class _InBits:
    """A polynomial in qubits, with a rational coefficient for each product."""

    terms: Mapping[int, Fraction | int]

    @staticmethod
    def of(pairs: Iterable[tuple[int, Fraction | int]]) -> "_InBits":
        total: dict[int, Fraction | int] = defaultdict(int)
        for mask, weight in pairs:
            total[mask] += weight
        limits.check(len(total), limits.PARITIES, "or more products of bits in an angle")
        return _InBits({mask: weight for mask, weight in total.items() if weight})

    def __add__(self, other: "_InBits") -> "_InBits":
        return _InBits.of([*self.terms.items(), *other.terms.items()])

    def __mul__(self, other: "_InBits") -> "_InBits":
        pairs = len(self.terms) * len(other.terms)
        limits.check(pairs, 16 * limits.PARITIES, "products of bits, before they are added up")
        products = itertools.product(self.terms.items(), other.terms.items())
        return _InBits.of((m | n, v * w) for (m, v), (n, w) in products)

    def __pow__(self, k: int) -> "_InBits":
        total = _InBits({0: 1})
        for _ in range(k):
            total *= self
        return total


def of_polynomial(
    tree: Tree, words: Mapping[str, tuple[Type, Bits]], error: Fraction, *, may_drop: bool = True
) -> Weights:
    """Return parities whose sum is within the error of a polynomial, mod 1.

    Each product of bits is judged alone, as the proof does it. It is moved to the nearest weight
    that needs no rotation, and the constant takes half of that move.
    """

    def number(name: str) -> _InBits:
        kind, bits = words[name]
        places = [kind.unit * (1 << k) if kind.places else 1 << k for k in range(kind.width)]
        places[-1] *= -1 if kind.signed else 1
        pairs = [*zip(bits, places, strict=True)]
        ones = [(0, w) for bit, w in pairs if bit & 1]
        own = [(1 << bit // 2 - 1, -w if bit & 1 else w) for bit, w in pairs if bit > TRUE]
        return _InBits.of(ones + own)

    polynomial: _InBits = evaluate(tree, lambda x: _InBits({0: x.value}), number)
    products = {mask: _as_weight(weight) for mask, weight in polynomial.terms.items()}
    constant, spare = products.pop(0, 0), int(error * ONE_TURN) - _GRAIN * len(polynomial.terms)
    moves = {mask: _free_weight(mask, weight) - weight for mask, weight in products.items()}
    room = spare * 15 // 16 if may_drop else 0  # the rest is for the digits
    for mask in sorted(moves, key=lambda mask: abs(moves[mask])):
        if (room := room - abs(moves[mask]) // 2) < 0:
            break
        products[mask] += moves[mask]
        constant, spare = constant - moves[mask] // 2, spare - abs(moves[mask]) // 2

    products = {mask: weight for mask, weight in products.items() if weight % ONE_TURN}
    parts = sum(1 << mask.bit_count() for mask in products)
    limits.check(parts, 16 * limits.PARITIES, "parities in an angle, before they are added up")
    parities: Weights = Counter({0: constant})
    for mask, weight in products.items():
        part, share = mask, weight >> mask.bit_count() - 1
        while part:
            parities[part] += share if part.bit_count() % 2 else -share
            part = part - 1 & mask
    # The proof multiplies each parity out again, and a control and a sign add two more bits.
    doubt = sum(_doubt(w) * 3 ** (mask.bit_count() + 2) for mask, w in parities.items())
    # The rotation on the control or on the sign has the sum of all weights.
    if doubt + (4 * _doubt(ONE_TURN // 2 - 1) if doubt else 0) <= spare:
        return parities
    if not may_drop:
        raise QmulError(_TOO_FINE)
    return of_polynomial(tree, words, error, may_drop=False)


def of_table(values: Sequence[Fraction], qubits: Sequence[int], error: Fraction) -> Weights:
    """Return parities whose sum is within the error of values[k], where the qubits spell k."""
    # Taken mod 1, a smooth function would have steps, and with them no light parities.
    whole = min(values) // 1
    table = np.array([round((x - whole) * (ONE_TURN // _GRAIN)) * _GRAIN for x in values], object)
    spectrum = _walsh(table) >> len(qubits)
    weights = [_centred(-2 * x) for x in spectrum.tolist()]
    # Each parity is also written with and without a control, and with a sign.
    spare = int(error * ONE_TURN) - _GRAIN - 4 * sum(map(_doubt, weights[1:]))
    if spare < 0:
        raise QmulError(_TOO_FINE)
    moves = np.array([round(Fraction(x, _EIGHTH)) * _EIGHTH - x for x in weights], object)
    moves[0] = 0
    order = np.argsort(abs(moves), kind="stable")

    def moved(count: int) -> tuple[NDArray[Any], NDArray[Any]]:
        """Return the lightest moves, and what they add to the phase on each input."""
        own = moves.copy()
        own[order[count:]] = 0
        return own, (own.sum() - _walsh(own)) // 2

    low, high = 0, len(order)
    while low < high:
        middle = (low + high + 1) // 2
        errors = moved(middle)[1]
        if errors.max() - errors.min() <= 2 * spare:
            low = middle
        else:
            high = middle - 1
    own, errors = moved(low)
    masks = [0]
    for qubit in qubits:
        masks += [mask | 1 << qubit for mask in masks]
    parities = dict(zip(masks, (own + weights).tolist(), strict=True))
    return parities | {0: table[0] - (errors.max() + errors.min()) // 2}


def controlled(parities: Weights, control: int) -> Weights:
    """Return the phase where a control is 1, and no phase elsewhere."""
    found: Weights = Counter({1 << control: parities.get(0, 0)})
    for mask, weight in needed(parities).items():
        found[mask] += weight // 2
        found[1 << control] += weight // 2
        found[mask | 1 << control] -= weight // 2
    return found


def signed(parities: Weights, qubit: int) -> Weights:
    """Return the phase where a qubit is 1, and its negative elsewhere, but for a global phase."""
    found = {mask | 1 << qubit: -weight for mask, weight in needed(parities).items()}
    return found | {1 << qubit: 2 * parities.get(0, 0) - sum(found.values())}


def needed(parities: Weights) -> Weights:
    """Return the weights between half turns, without the constant and without whole turns."""
    return {mask: _centred(w) for mask, w in parities.items() if mask and w % ONE_TURN}


def rotate(c: Builder, parities: Weights, last: int) -> None:
    """Add the gates. A parity is made on its lowest qubit, but for those in the mask `last`.

    The parities on one qubit go in the order of a Gray code, so one CNOT often leads to the next.
    """
    by_target: dict[int, Weights] = defaultdict(dict)
    for mask, weight in needed(parities).items():
        target = next(set_bits(mask & ~last or mask))
        by_target[target][mask ^ 1 << target] = weight
    rows: list[tuple[int, ...]] = []
    turns: list[Fraction] = []
    for target, own in sorted(by_target.items()):
        held = 0
        for others in sorted(own, key=_place_in_gray_code):
            rows += ((CX, qubit, target) for qubit in set_bits(held ^ others))
            held, parts = others, _in_gates(Fraction(own[others], ONE_TURN))
            rows += [(TURN, target)] * len(parts)
            turns += parts
        rows += ((CX, qubit, target) for qubit in set_bits(held))
    c.add_turning(as_rows(rows), turns)


def _in_gates(turn: Fraction) -> list[Fraction]:
    """Return the turns of the gates for a phase. Three eighths of a turn are an S and a T."""
    return [turn * 2 / 3, turn / 3] if abs(turn) == Fraction(3, 8) else [turn]


def _place_in_gray_code(mask: int) -> int:
    for k in range(mask.bit_length().bit_length()):
        mask ^= mask >> (1 << k)
    return mask


def _as_weight(turns: Fraction | int) -> int:
    return _centred(round(turns * (ONE_TURN // _GRAIN)) * _GRAIN)


def _centred(weight: int) -> int:
    return ONE_TURN // 2 - (ONE_TURN // 2 - weight) % ONE_TURN


def _free_weight(mask: int, weight: int) -> int:
    """Return the nearest weight at which a product of bits needs only Clifford and T gates."""
    step = min(_EIGHTH << mask.bit_count() - 1, ONE_TURN)
    return (weight + step // 2) // step * step


def _doubt(weight: int) -> int:
    if not weight % _EIGHTH:
        return 0
    return (abs(_centred(weight)) >> _RELATIVE_PLACES) + (ONE_TURN >> _ABSOLUTE_PLACES)


def _walsh(numbers: NDArray[Any]) -> NDArray[Any]:
    """Return the Walsh transform. Its entry k has numbers[j] negated if j & k has odd parity."""
    for level in range(len(numbers).bit_length() - 1):
        pairs = numbers.reshape(-1, 2, 1 << level)
        numbers = np.stack([pairs[:, 0] + pairs[:, 1], pairs[:, 0] - pairs[:, 1]], axis=1).ravel()
    return numbers
