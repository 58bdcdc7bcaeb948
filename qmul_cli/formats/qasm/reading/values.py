"""Expressions on the reference route for OpenQASM 3: angles, sizes and indices."""

import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from openqasm3 import ast
from qiskit_qasm3_import import types
from qiskit_qasm3_import.expression import ValueResolver

from ....support import limits
from ....support.errors import QmulError
from .arithmetic3 import LITERAL_FLOAT, combined, negated, stored

_FUNCTIONS = {name: getattr(math, name) for name in ("sin", "cos", "tan", "exp", "log", "sqrt")}
_FUNCTIONS |= {"arcsin": math.asin, "arccos": math.acos, "arctan": math.atan}


class Unknown(NamedTuple):
    """In the place of a variable's value: what to say if a statement uses it."""

    problem: str


def construct(node: object) -> str:
    """Return what a node of the syntax tree is, in words."""
    words = re.sub(r"(?<=.)(?=[A-Z])", " ", type(node).__name__).lower()
    return f"{'an' if words[0] in 'aeio' else 'a'} {words}"


class ExactResolver(ValueResolver):
    """The importer's expressions, with exact arithmetic, functions, and limits on indices."""

    def __init__(self, context: Any, warn: Callable[[str], None]) -> None:
        super().__init__(context)
        self._warn = warn

    def generic_visit(self, node: Any, context: None = None) -> Any:
        raise QmulError(f"qmul cannot count a program with {construct(node)}")

    def visit_FunctionCall(self, node: ast.FunctionCall) -> Any:
        if node.name.name not in _FUNCTIONS or len(node.arguments) != 1:
            raise QmulError(f"qmul cannot count a program with the value of '{node.name.name}'")
        value = stored(self.visit(node.arguments[0]), LITERAL_FLOAT)[0]
        return _FUNCTIONS[node.name.name](value), LITERAL_FLOAT

    def visit_UnaryExpression(self, node: ast.UnaryExpression) -> Any:
        if node.op.name != "-":
            raise QmulError(f"qmul cannot evaluate '{node.op.name}' here")
        return negated(self.visit(node.expression))

    def visit_BinaryExpression(self, node: ast.BinaryExpression) -> Any:
        left, right = self.visit(node.lhs), self.visit(node.rhs)
        result = combined(node.op.name, left, right)
        if is_fraction(node) and left[0] % right[0]:
            self._warn(
                f"tools disagree on {left[0]}/{right[0]}; qmul divides whole numbers as the "
                f"language does, and gets {result[0]}"
            )
        return result

    def visit_Identifier(self, node: ast.Identifier) -> Any:
        if node.name.startswith("$"):
            limits.check(int(node.name[1:]), limits.REFERENCE_WIRES, "is a physical qubit's number")
        value, kind = super().visit_Identifier(node)
        if isinstance(value, Unknown):
            raise QmulError(value.problem)
        return value, kind

    def visit_Concatenation(self, node: ast.Concatenation) -> Any:
        value, kind = super().visit_Concatenation(node)
        limits.check(len(value or ()), limits.REFERENCE_WIRES, "wires in one alias")
        return value, kind

    def _index_collection(self, collection: Any, kind: Any, indexer: Any, base: Any) -> Any:
        # Python would shorten a range that runs past the end, and so drop gates in silence.
        parts = indexer.values if isinstance(indexer, ast.DiscreteSet) else indexer
        for part in parts if isinstance(kind, types.BitArray | types.QubitArray) else ():
            ends = (part.start, part.end) if isinstance(part, ast.RangeDefinition) else (part,)
            for index in (self.visit(end)[0] for end in ends if end is not None):
                if isinstance(index, int) and not -len(collection) <= index < len(collection):
                    raise QmulError(f"index {index} is past a register of size {len(collection)}")
        if len(parts) == 1 and isinstance(span := parts[0], ast.RangeDefinition):
            # The importer also loses the range that ends at index -1, or falls to index 0.
            given = span.start, span.end, span.step
            start, end, step = (self.visit(node)[0] if node else None for node in given)
            stop = None if end is None else end % len(collection) + (1 if (step or 1) > 0 else -1)
            chosen = list(collection[start : None if stop == -1 else stop : step])
            return chosen, type(kind)(len(chosen))
        return super()._index_collection(collection, kind, indexer, base)


def is_fraction(node: Any) -> bool:
    """Say whether an expression is one whole number over another, such as 1/2 or -1/4."""
    if not isinstance(node, ast.BinaryExpression) or node.op.name != "/":
        return False
    above = node.lhs.expression if isinstance(node.lhs, ast.UnaryExpression) else node.lhs
    return isinstance(above, ast.IntegerLiteral) and isinstance(node.rhs, ast.IntegerLiteral)
