"""Expressions on the reference route for OpenQASM 3: angles, sizes and indices."""

import math
from typing import Any

from openqasm3 import ast
from qiskit_qasm3_import import types
from qiskit_qasm3_import.expression import ValueResolver

from ... import limits
from ...errors import QmulError

_FUNCTIONS = {name: getattr(math, name) for name in ("sin", "cos", "tan", "exp", "log", "sqrt")}
_FUNCTIONS |= {"arcsin": math.asin, "arccos": math.acos, "arctan": math.atan}


class Values(ValueResolver):
    """The importer's expressions, with powers and functions, and limits on what they may name."""

    def visit_FunctionCall(self, node: ast.FunctionCall) -> Any:
        if node.name.name not in _FUNCTIONS or len(node.arguments) != 1:
            raise QmulError(f"qmul cannot evaluate the function '{node.name.name}'")
        value = _FUNCTIONS[node.name.name](self.visit(node.arguments[0])[0])
        return value, types.Float(const=True)

    def visit_BinaryExpression(self, node: ast.BinaryExpression) -> Any:
        if node.op.name != "**":
            value, kind = super().visit_BinaryExpression(node)
        else:
            (base, kind), (exponent, _) = self.visit(node.lhs), self.visit(node.rhs)
            value = math.pow(base, exponent)
            if isinstance(base + exponent, int) and exponent >= 0:
                value = base**exponent
            else:
                kind = types.Float(const=True)
        if isinstance(value, int):
            limits.check(value.bit_length(), limits.PRODUCT_BITS, "bits in one number")
        return value, kind

    def visit_Identifier(self, node: ast.Identifier) -> Any:
        if node.name.startswith("$"):
            limits.check(int(node.name[1:]), limits.REFERENCE_WIRES, "is a physical qubit's number")
        return super().visit_Identifier(node)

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
