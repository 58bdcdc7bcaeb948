"""The reference route for OpenQASM 3, first layer: registers, constants and scopes."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from openqasm3 import ast
from qiskit.circuit import Clbit, Qubit
from qiskit_qasm3_import import types
from qiskit_qasm3_import.converter import ConvertVisitor
from qiskit_qasm3_import.data import Scope, Symbol

from ....support import limits
from ....support.arguments import whole
from ....support.errors import QmulError
from ...assembler import Assembler
from .arithmetic3 import stored
from .values import ExactResolver, Unknown, construct

_CONSTRUCTS = {
    "WhileLoop": "'while'",
    "SwitchStatement": "'switch'",
    "ReturnStatement": "'return'",
}
_NUMBER_TYPES: dict[type, Any] = {
    ast.IntType: types.Int,
    ast.UintType: types.Uint,
    ast.FloatType: types.Float,
    ast.AngleType: types.Angle,
}


class Declarations(ConvertVisitor):
    """Sends what the importer finds to the Assembler, not to a Qiskit circuit."""

    def __init__(self, assembler: Assembler) -> None:
        super().__init__()
        self.line = 0
        self._assembler = assembler
        self._numbers: dict[Qubit | Clbit, int] = {}

    def visit(self, node: Any, context: Any = None) -> Any:
        self.line = node.span.start_line if node.span else self.line
        if getattr(node, "annotations", None):
            raise QmulError("qmul cannot count a program with annotations")
        return super().visit(node, context)

    def generic_visit(self, node: Any, context: Any = None) -> Any:
        what = _CONSTRUCTS.get(type(node).__name__, construct(node))
        raise QmulError(f"qmul cannot count a program with {what}")

    visit_WhileLoop = visit_BreakStatement = visit_ContinueStatement = generic_visit

    def _resolve_generic(self, node: Any, context: Any, strict: bool = True) -> Any:
        return ExactResolver(context, self._assembler.warn).resolve(node)

    def visit_DelayInstruction(self, node: Any, context: Any) -> None:
        """Read a delay on several qubits, or on all, as a barrier: it holds them all at once."""
        if sum(len(listed(qubits)) for qubits in self._qubits(node.qubits, context)) != 1:
            self.visit(ast.QuantumBarrier(node.qubits), context)

    def visit_QubitDeclaration(self, node: ast.QubitDeclaration, context: Any) -> None:
        start = self._declare(node.qubit.name, node.size, context, quantum=True)
        super().visit_QubitDeclaration(node, context)
        self._number(node.qubit.name, start, context)

    def visit_IODeclaration(self, node: ast.IODeclaration, context: Any) -> None:
        if node.io_identifier is ast.IOKeyword.output:
            self.visit(ast.ClassicalDeclaration(node.type, node.identifier, None), context)
        else:
            self._unknown(node.identifier.name, "'input'", context)

    def _declare_bits(self, node: Any, context: Any) -> None:
        name = node.identifier
        start = self._declare(name.name, node.type.size, context, quantum=False)
        super().visit_ClassicalDeclaration(ast.ClassicalDeclaration(node.type, name, None), context)
        self._number(name.name, start, context)

    def visit_ConstantDeclaration(self, node: Any, context: Any) -> None:
        name, value = node.identifier.name, node.init_expression
        is_literal = type(value).__name__.endswith("Literal")
        if value is None or (is_literal and type(node.type) not in _NUMBER_TYPES):
            self._unknown(name, _type_name(node.type), context)
        else:
            self._bind(name, self._typed(value, node.type, context), context)

    def _unknown(self, name: str, what: str, context: Any) -> None:
        """Declare a variable that changes no gate unless it is used, and is refused if it is."""
        problem = Unknown(f"qmul cannot count a program with the {what} variable '{name}'")
        self._bind(name, (problem, types.Int(const=True)), context)

    def _typed(self, value: Any, declared: Any, context: Any) -> tuple[Any, Any]:
        """Return an expression or a whole number, as a variable of the declared type holds it."""
        if type(declared) not in _NUMBER_TYPES:
            raise QmulError(f"qmul cannot count a program with a {_type_name(declared)} value")
        size = declared.size and self._resolve_constant_int(declared.size, context)
        if size is not None:
            whole("a type's width", size, 1, limits.PRODUCT_BITS)
        node = ast.IntegerLiteral(value) if isinstance(value, int) else value
        kind = _NUMBER_TYPES[type(declared)](const=True, size=size)
        return stored(self._resolve_generic(node, context), kind)

    def _bind(self, name: str, typed: tuple[Any, Any], context: Any) -> None:
        built_in = context.symbol_table[0].symbols.get(name)
        if context.scope is Scope.GLOBAL and built_in and built_in.scope is Scope.BUILTIN:
            raise QmulError(f"'{name}' is built in, and cannot be declared")
        context.symbol_table.insert(Symbol(name, *typed, context.scope, ast.Identifier(name)))

    def _declare(self, name: str, size: Any, context: Any, *, quantum: bool) -> int:
        count = 1 if size is None else self._resolve_constant_int(size, context)
        register = self._assembler.declare(name, count, quantum=quantum)
        self._assembler.check_fits_qiskit()
        return register.wires[-count]

    def _number(self, name: str, start: int, context: Any) -> None:
        wires = listed(context.symbol_table.get(name).data)
        self._numbers.update((wire, start + k) for k, wire in enumerate(wires))

    def _qubits(self, nodes: Sequence[Any], context: Any) -> list[Any]:
        """Return the operands, each a qubit or a list of them.

        Physical qubits are declared as met.
        """
        operands = [self._resolve_qarg(node, context) for node in nodes]
        if context.scope is not Scope.GATE and context.addressing_mode.is_physical():
            for k in range(self._assembler.circuit.num_qubits, context.circuit.num_qubits):
                self._number(f"${k}", self._declare(f"${k}", None, context, quantum=True), context)
        return operands

    def _numbered(self, wires: Any) -> list[int]:
        return [self._numbers[wire] for wire in listed(wires)]


@contextmanager
def only_globals(context: Any) -> Iterator[None]:
    """Hide the caller's local names from the body of a gate or a subroutine."""
    tables = context.symbol_table
    hidden = [tables.pop() for _ in range(len(tables) - 1)]
    yield
    for table in reversed(hidden):
        tables.push(table)


def listed(wires: Any) -> Sequence[Any]:
    return [wires] if isinstance(wires, Qubit | Clbit) else list(wires)


def _type_name(declared: Any) -> str:
    return type(declared).__name__.removesuffix("Type").lower()
