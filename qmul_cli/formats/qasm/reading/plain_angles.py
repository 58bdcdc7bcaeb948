"""The angles that the plain reader works out itself: numbers, pi, and the four operations."""

import ast
import math
import operator
import re
from collections.abc import Callable
from typing import Any

from ....support.errors import QmulError, printable
from .language import NotPlain

_LONGEST = 200  # characters, which keeps Python's parser from nesting deeply
_NUMBER = r"(?:(?:0|[1-9]\d*)(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_ANGLE = re.compile(
    rf"[-( ]*+(?:pi|{_NUMBER})[) ]*+(?:[-+*/][-( ]*+(?:pi|{_NUMBER})[) ]*+)*+", re.ASCII
)
_ARITHMETIC: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}


def angle(text: str, version: int) -> float:
    """Return the value of an angle, or raise NotPlain for any other form."""
    if version == 3:
        text = text.replace("π", "pi")
    try:
        if len(text) <= _LONGEST and _ANGLE.fullmatch(text):
            return float(_value(ast.parse(text.strip(), mode="eval").body, version))
    except SyntaxError:
        pass
    except ArithmeticError:
        raise QmulError(f"the angle {printable(text)} is not a finite number") from None
    raise NotPlain("this form of angle")


def _value(node: ast.expr, version: int) -> Any:
    match node:
        case ast.Constant(value=int() | float() as number):
            return number if version == 3 else float(number)
        case ast.Name(id="pi"):
            return math.pi
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return -_value(operand, version)
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _ARITHMETIC:
            sides = _value(left, version), _value(right, version)
            # Whole numbers divide without a remainder in version 3; the reference knows how.
            if not (isinstance(op, ast.Div) and isinstance(sides[0] + sides[1], int)):
                return _ARITHMETIC[type(op)](*sides)
    raise SyntaxError
