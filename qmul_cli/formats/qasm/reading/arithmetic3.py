"""Arithmetic on OpenQASM 3's typed numbers: exact where the language is clear, else refused."""

import math
import operator
from typing import Any

import numpy as np
from qiskit_qasm3_import import types

from ....support import limits
from ....support.arguments import shown
from ....support.errors import QmulError

# A value and its type.
Number = tuple[Any, Any]

INTEGERS = types.Int | types.Uint
NUMBERS = INTEGERS | types.Float | types.Angle
LITERAL_FLOAT = types.Float(const=True)

_OPERATIONS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_MACHINE_BITS = 64
_ROUNDING = 1e-12  # radians by which a double may miss a value of an angle's type


def stored(number: Number, kind: Any) -> Number:
    """Return the number as a constant, a loop variable or an argument of this type holds it."""
    value, given = number
    if not isinstance(given, INTEGERS if isinstance(kind, INTEGERS) else NUMBERS):
        raise QmulError(f"qmul cannot read a value of type {_name(given)} as {_name(kind)}")
    return _fitted(value, kind), kind


def negated(number: Number) -> Number:
    return combined("-", (0, number[1]), number)


def combined(sign: str, left: Number, right: Number) -> Number:
    """Return left + right, or the same with -, *, / or **."""
    kinds = left[1], right[1]
    if sign not in (*_OPERATIONS, "**") or not all(isinstance(kind, NUMBERS) for kind in kinds):
        raise QmulError(f"qmul cannot evaluate {_name(kinds[0])} {sign} {_name(kinds[1])}")
    if any(isinstance(kind, types.Angle) for kind in kinds):
        return _with_angle(sign, left, right)
    if all(isinstance(kind, INTEGERS) for kind in kinds) and not (sign == "**" and right[0] < 0):
        return _of_integers(sign, left, right)
    value = _OPERATIONS.get(sign, math.pow)(left[0], right[0])
    floats = [kind for kind in kinds if isinstance(kind, types.Float)]
    kind = floats[0] if {kind.size for kind in floats} == {32} else LITERAL_FLOAT
    return _fitted(value, kind), kind


def _of_integers(sign: str, left: Number, right: Number) -> Number:
    """Combine integers. Tools differ on overflow, so the result must fit each operand's type."""
    x, y = left[0], right[0]
    if sign == "/" and x % y and (x < 0) != (y < 0):
        raise QmulError(f"tools round {shown(x)} / {shown(y)} in different directions")
    if sign == "**":
        limits.check((abs(x).bit_length() - 1) * y, limits.PRODUCT_BITS, "bits in one number")
    value = {**_OPERATIONS, "/": operator.floordiv, "**": operator.pow}[sign](x, y)
    limits.check(value.bit_length(), limits.PRODUCT_BITS, "bits in one number")
    result = types.Int(const=True)
    for kind in (left[1],) if sign == "**" else (left[1], right[1]):
        if kind.size or isinstance(kind, types.Uint):
            _fitted(value, kind)
            result = kind
    return value, result


def _with_angle(sign: str, left: Number, right: Number) -> Number:
    """Combine an angle with a number. Only sums of angles and whole multiples may wrap round."""
    angles = [kind for _, kind in (left, right) if isinstance(kind, types.Angle)]
    if sign == "**" or (sign == "/" and isinstance(right[1], types.Angle)):
        raise QmulError(f"qmul cannot evaluate {_name(left[1])} {sign} {_name(right[1])}")
    value = _OPERATIONS[sign](left[0], right[0])
    whole_factor = sign == "*" and any(isinstance(kind, INTEGERS) for _, kind in (left, right))
    if not (whole_factor or (sign in "+-" and len(angles) == 2) or 0 <= value < math.tau):
        raise QmulError("tools disagree on whether this angle wraps at 2 pi; declare it as a float")
    for kind in angles:
        value = _fitted(value, kind)
    return value, max(angles, key=lambda kind: kind.size or 0)


def _fitted(value: Any, kind: Any) -> Any:
    if isinstance(kind, INTEGERS):
        bits = kind.size or _MACHINE_BITS
        low = 0 if isinstance(kind, types.Uint) else -(1 << bits - 1)
        if not low <= value < low + (1 << bits):
            raise QmulError(f"{shown(value)} does not fit the type {_name(kind)}")
        return value
    if isinstance(kind, types.Float):
        if kind.size not in (None, 32, 64):
            raise QmulError(f"qmul cannot model the type {_name(kind)}; use float[64]")
        with np.errstate(over="ignore"):
            return float(np.float32(value) if kind.size == 32 else value)
    turn = value % math.tau
    turn = 0.0 if math.tau - turn < _ROUNDING else turn
    if kind.size and abs(math.remainder(turn, math.tau / 2 ** min(kind.size, 64))) > _ROUNDING:
        raise QmulError(f"{turn:.6g} falls between two values of the type {_name(kind)}")
    return turn


def _name(kind: Any) -> str:
    return str(kind.pretty()).removeprefix("const ")
