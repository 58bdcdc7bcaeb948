"""The reference route for OpenQASM 3, third layer: measurements, conditions and assignments."""

from collections.abc import Sequence
from typing import Any

from openqasm3 import ast
from qiskit.circuit import Clbit
from qiskit_qasm3_import import types
from qiskit_qasm3_import.state import LocalScope

from ....circuit.rows import RESET, Row
from ....support.errors import QmulError
from ...conditions import condition_rows, negation
from ...logic import Logic, Word
from .arithmetic3 import NUMBERS
from .gates3 import GateStatements


class Classical(GateStatements):
    def visit_ClassicalDeclaration(self, node: Any, context: Any) -> None:
        name, value = node.identifier, node.init_expression
        if isinstance(node.type, ast.BoolType):
            bit = Clbit()
            self._numbers[bit] = self._assembler.scratch_bit()
            self._bind(name.name, (bit, types.Bit()), context)
        elif isinstance(node.type, ast.BitType):
            self._declare_bits(node, context)
        else:  # only bits may be assigned to, so any other variable is a constant
            self.visit_ConstantDeclaration(node, context)
            return
        if isinstance(value, ast.QuantumMeasurement):
            self.visit(ast.QuantumMeasurementStatement(value, name), context)
        elif value is not None and getattr(value, "value", None) != 0:
            self.visit(ast.ClassicalAssignment(name, ast.AssignmentOperator["="], value), context)

    def visit_ClassicalAssignment(self, node: ast.ClassicalAssignment, context: Any) -> None:
        if not self._is_bits(node.lvalue, context):
            raise QmulError("qmul cannot count a program with classical assignments to numbers")
        logic, bits = Logic(self._assembler), self._bits(node.lvalue, context)
        word = self._word(node.rvalue, logic, context)
        if sign := node.op.name.removesuffix("="):
            word = logic.binary(sign, logic.bits(bits), word)
        logic.assign(bits, word, self._conditions)

    def visit_QuantumMeasurementStatement(self, node: Any, context: Any) -> None:
        if not isinstance(node.measure, ast.QuantumMeasurement):
            raise QmulError("qmul cannot count a program with a call of a subroutine")
        if node.target is None:
            raise QmulError("a measurement must name the bit that takes its result")
        qubits = self._numbered(self._qubits([node.measure.qubit], context)[0])
        bits = self._bits(node.target, context)
        self._conditions.protect(set(bits))
        self._assembler.measure(qubits, bits, self._conditions.rows)

    def visit_QuantumReset(self, node: ast.QuantumReset, context: Any) -> None:
        qubits = self._numbered(self._qubits([node.qubits], context)[0])
        self._assembler.broadcast(RESET, [qubits], self._conditions.rows)

    def visit_BranchingStatement(self, node: ast.BranchingStatement, context: Any) -> None:
        logic = Logic(self._assembler)
        test = self._comparison(node.condition, context)
        test = test or logic.test(self._word(node.condition, logic, context))
        blocks = [node.if_block, node.else_block] if node.else_block else [node.if_block]
        for block in self._conditions.branches(test, blocks, logic.sources):
            self._block(block, context)

    def _comparison(self, node: Any, context: Any) -> list[Row] | None:
        """Return the rows of a condition that only compares bits with a constant."""
        if isinstance(node, ast.UnaryExpression) and node.op.name == "!":
            return (test := self._comparison(node.expression, context)) and negation(test)
        if self._is_bits(node, context):
            return condition_rows(self._bits(node, context), 0, equal=False)
        if isinstance(node, ast.BinaryExpression) and node.op.name in ("==", "!="):
            for left, right in ((node.lhs, node.rhs), (node.rhs, node.lhs)):
                if self._is_bits(left, context) and not self._has_bits(right, context):
                    value = self._resolve_generic(right, context)[0]
                    if isinstance(value, int):
                        bits = self._bits(left, context)
                        return condition_rows(bits, int(value), equal=node.op.name == "==")
        return None

    def _word(self, node: Any, logic: Logic, context: Any) -> Word:
        if self._is_bits(node, context):
            return logic.bits(self._bits(node, context))
        if not self._has_bits(node, context):
            return logic.number(self._resolve_generic(node, context)[0])
        if isinstance(node, ast.UnaryExpression):
            return logic.unary(node.op.name, self._word(node.expression, logic, context))
        if isinstance(node, ast.BinaryExpression):
            left, right = (self._word(side, logic, context) for side in (node.lhs, node.rhs))
            return logic.binary(node.op.name, left, right)
        word = self._word(node.argument, logic, context)
        if isinstance(node.type, ast.BoolType):
            return logic.cast(word, None)
        if not isinstance(node.type, ast.UintType | ast.BitType):
            raise QmulError("qmul can cast bits only to bool, bit or uint")
        size = node.type.size and self._resolve_constant_int(node.type.size, context)
        return logic.cast(word, size or (1 if isinstance(node.type, ast.BitType) else len(word)))

    def _is_bits(self, node: Any, context: Any) -> bool:
        name = node
        while isinstance(name, ast.IndexExpression | ast.IndexedIdentifier):
            name = name.collection if isinstance(name, ast.IndexExpression) else name.name
        if not isinstance(name, ast.Identifier):
            return False
        kind = self._resolve_generic(name, context)[1]
        if name is not node and isinstance(kind, NUMBERS):
            raise QmulError("qmul cannot count a program with an index into a number")
        return isinstance(kind, types.Bit | types.BitArray)

    def _has_bits(self, node: Any, context: Any) -> bool:
        if isinstance(node, ast.UnaryExpression):
            return self._has_bits(node.expression, context)
        if isinstance(node, ast.BinaryExpression):
            return self._has_bits(node.lhs, context) or self._has_bits(node.rhs, context)
        return (
            self._has_bits(node.argument, context)
            if isinstance(node, ast.Cast)
            else self._is_bits(node, context)
        )

    def _bits(self, node: Any, context: Any) -> list[int]:
        return self._numbered(self._resolve_carg(node, context))

    def _block(
        self,
        statements: Sequence[Any],
        context: Any,
        names: dict[str, tuple[Any, Any]] | None = None,
    ) -> None:
        with LocalScope(context) as inner:
            for name, typed in (names or {}).items():
                self._bind(name, typed, inner)
            for statement in statements:
                self.visit(statement, inner)
