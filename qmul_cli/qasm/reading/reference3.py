"""The reference route for OpenQASM 3: `openqasm3` parses and `qiskit-qasm3-import` resolves.

The importer copies a definition at every call, keeps no lines, and refuses `if (c == 1)` on a bit
and a loop variable as an index. So it gets one statement at a time, and definitions, loops and
conditions are unfolded here.
"""

import re
from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any

from openqasm3 import ast
from qiskit.circuit import Clbit, Gate, Qubit
from qiskit.exceptions import QiskitError
from qiskit_qasm3_import import ConversionError, types
from qiskit_qasm3_import.converter import ConvertVisitor
from qiskit_qasm3_import.data import Scope, Symbol
from qiskit_qasm3_import.state import GateScope, LocalScope, State

from ... import limits, progress
from ...circuit.gateset import ALIASES, SHAPES, kind_of, qiskit_classes, shape_of
from ...circuit.rows import BLOCK_ROWS, RESET, UNLESS, Row, Rows
from ...errors import QmulError, located, printable
from ..header import STEP_COMMENT
from .assembler import Assembler, condition_rows, implied_rows
from .definitions import Angles, Call, Definitions
from .language import check_include
from .syntax import parse
from .values import Values

_CONSTRUCTS = {
    "WhileLoop": "'while'",
    "SubroutineDefinition": "'def'",
    "SwitchStatement": "'switch'",
    "IODeclaration": "'input' or 'output' variables",
    "ClassicalAssignment": "classical assignments",
    "DelayInstruction": "'delay'",
}


def blocks(text: str, source: str, assembler: Assembler) -> Iterator[Rows]:
    """The rows of an OpenQASM 3 program."""
    program = parse(text.rstrip(" \t\n"), source)
    steps = deque(
        (number, found[1])
        for number, line in enumerate(text.split("\n"), 1)
        if (found := re.search("//" + STEP_COMMENT, line))
    )
    importer, state = _Importer(assembler), State()
    with progress.bar("importing", len(program.statements), " statements") as advance:
        for statement in program.statements:
            while steps and statement.span and steps[0][0] < statement.span.start_line:
                assembler.steps([steps.popleft()[1]])
            try:
                importer.visit(statement, state)
                if assembler.rows.waiting >= BLOCK_ROWS:
                    yield assembler.take()
            except RecursionError:
                raise located(source, importer.line, "the statement is nested too deeply") from None
            except (ConversionError, QiskitError, ArithmeticError, TypeError, ValueError) as error:
                problem = re.sub(r"^\d+,\d+: ", "", getattr(error, "message", str(error)))
                raise located(source, importer.line, printable(problem, 200).rstrip(".")) from None
            advance(1)
    assembler.steps(name for _, name in steps)
    yield assembler.take()


class _Importer(ConvertVisitor):
    """Sends each operation to the Assembler, not to a Qiskit circuit."""

    def __init__(self, assembler: Assembler) -> None:
        super().__init__()
        self.line = 0
        self._assembler = assembler
        self._definitions = Definitions(assembler)
        self._numbers: dict[Qubit | Clbit, int] = {}
        self._condition: list[Row] = []
        self._block_is_long = False
        self._unrolled, self._repeats = 0, 1

    def visit(self, node: Any, context: Any = None) -> Any:
        self.line = node.span.start_line if node.span else self.line
        if getattr(node, "annotations", None):
            raise QmulError("qmul cannot count a program with annotations")
        return super().visit(node, context)

    def generic_visit(self, node: Any, context: Any = None) -> Any:
        name = type(node).__name__
        words = re.sub(r"(?<=.)(?=[A-Z])", " ", name).lower()
        raise QmulError(f"qmul cannot count a program with {_CONSTRUCTS.get(name, 'a ' + words)}")

    visit_WhileLoop = visit_IODeclaration = visit_DelayInstruction = generic_visit
    visit_BreakStatement = visit_ContinueStatement = generic_visit

    def _resolve_generic(self, node: Any, context: Any, strict: bool) -> Any:
        return Values(context, strict).resolve(node)

    def visit_Include(self, node: ast.Include, context: Any) -> None:
        check_include(node.filename)

    def visit_QubitDeclaration(self, node: ast.QubitDeclaration, context: Any) -> None:
        start = self._declare(node.qubit.name, node.size, context, quantum=True)
        super().visit_QubitDeclaration(node, context)
        self._number(node.qubit.name, start, context)

    def visit_ClassicalDeclaration(self, node: ast.ClassicalDeclaration, context: Any) -> None:
        name, value = node.identifier, node.init_expression
        if not isinstance(node.type, ast.BitType):
            kind = type(node.type).__name__.removesuffix("Type").lower()
            raise QmulError(f"qmul cannot count a program with the {kind} variable '{name.name}'")
        start = self._declare(name.name, node.type.size, context, quantum=False)
        if isinstance(value, ast.QuantumMeasurement):
            node = ast.ClassicalDeclaration(node.type, name, None)
        super().visit_ClassicalDeclaration(node, context)
        self._number(name.name, start, context)
        if isinstance(value, ast.QuantumMeasurement):
            self.visit(ast.QuantumMeasurementStatement(value, name), context)

    def visit_ConstantDeclaration(self, node: ast.ConstantDeclaration, context: Any) -> None:
        if isinstance(node.type, ast.IntType | ast.UintType):
            value, kind = self._resolve_constant_int(node.init_expression, context), types.Int
        else:
            value, kind = float(self._resolve_angle(node.init_expression, context)), types.Float
        name = node.identifier.name
        context.symbol_table.insert(Symbol(name, value, kind(const=True), context.scope, node))

    def _declare(self, name: str, size: Any, context: Any, *, quantum: bool) -> int:
        count = 1 if size is None else self._resolve_constant_int(size, context)
        register = self._assembler.declare(name, count, quantum=quantum)
        self._assembler.check_fits_qiskit()
        return register.wires[-count]

    def _number(self, name: str, start: int, context: Any) -> None:
        wires = _listed(context.symbol_table.get(name).data)
        self._numbers.update((wire, start + k) for k, wire in enumerate(wires))

    def _qubits(self, nodes: Sequence[Any], context: Any) -> list[Any]:
        """The operands, each a qubit or a list of them. Physical qubits are declared as met."""
        operands = [self._resolve_qarg(node, context) for node in nodes]
        if context.scope is not Scope.GATE and context.addressing_mode.is_physical():
            for k in range(self._assembler.circuit.num_qubits, context.circuit.num_qubits):
                self._number(f"${k}", self._declare(f"${k}", None, context, quantum=True), context)
        return operands

    def _numbered(self, wires: Any) -> list[int]:
        return [self._numbers[wire] for wire in _listed(wires)]

    def visit_QuantumGateDefinition(self, node: ast.QuantumGateDefinition, context: Any) -> None:
        name, line, callees = node.name.name, self.line, []
        for inner in node.body:
            self.line = inner.span.start_line if inner.span else line
            if isinstance(inner, ast.QuantumGate):
                callees.append(inner.name.name)
                if inner.name.name == name:
                    raise QmulError(f"gate '{name}' is not defined inside its own definition")
                if inner.name.name not in self._definitions:
                    shape_of(inner.name.name)
            elif isinstance(inner, ast.QuantumBarrier):
                callees.append("barrier")
            elif not isinstance(inner, ast.QuantumPhase):
                raise QmulError("qmul reads only gates and barriers inside a definition")
        self.line = line
        known_then = frozenset(callee for callee in callees if callee not in self._definitions)

        def body(angles: Angles) -> list[Call]:
            if late := [callee for callee in known_then if callee in self._definitions]:
                raise QmulError(f"gate '{name}' uses '{late[0]}' before that gate is defined")
            with GateScope(context) as inner:
                qubits = [Qubit() for _ in node.qubits]
                self._numbers.update((qubit, k) for k, qubit in enumerate(qubits))
                for formal, value in zip(
                    node.arguments + node.qubits, [*angles, *qubits], strict=True
                ):
                    kind = types.Qubit() if isinstance(value, Qubit) else types.Float(const=True)
                    inner.symbol_table.insert(Symbol(formal.name, value, kind, Scope.GATE, node))
                return [call for part in node.body for call in self._calls(part, inner, qubits)]

        self._definitions.define(name, (len(node.arguments), len(node.qubits)), callees, body)

    def visit_QuantumGate(self, node: Any, context: Any) -> None:
        calls = self._calls(node, context, context.circuit.qubits)
        self._assembler.expand(implied_rows(len(calls), self._condition))
        for call in calls:
            self._definitions.call(call, self._condition)

    visit_QuantumBarrier = visit_QuantumPhase = visit_QuantumGate

    def _calls(self, node: Any, context: Any, everything: Sequence[Qubit]) -> list[Call]:
        """A gate, barrier or `gphase` statement, with its angles and qubits worked out."""
        operands = self._qubits(node.qubits, context)
        if isinstance(node, ast.QuantumBarrier):
            qubits = [q for operand in operands or everything for q in self._numbered(operand)]
            self._assembler.expand(max(0, len(qubits) - len(operands)))
            return [Call("barrier", (), qubits)]
        modifiers = list(node.modifiers)
        if isinstance(node, ast.QuantumPhase):
            angles: Angles = (float(self._resolve_angle(node.argument, context)),)
            if not modifiers:
                return []  # a phase of the whole circuit is no operation
            if modifiers.pop().modifier is not ast.GateModifierName.ctrl:
                raise QmulError("qmul reads 'gphase' only by itself or after 'ctrl'")
            name = "p"
        else:
            name = node.name.name
            angles = tuple(float(self._resolve_angle(angle, context)) for angle in node.arguments)
        if getattr(node, "duration", None):
            raise QmulError("qmul cannot count a gate with a duration")
        if modifiers:
            name, angles = self._modified(name, angles, modifiers, len(operands), context)
        calls = self._broadcast_gate(operands, node)
        return [Call(name, angles, self._numbered(qubits)) for qubits in calls]

    def _modified(
        self, name: str, angles: Angles, modifiers: list[Any], qubits: int, context: Any
    ) -> tuple[str, Angles]:
        """The one known gate that some modifiers make of another."""
        if name not in self._definitions and qubits <= max(width for _, width in SHAPES.values()):
            kind = kind_of(name, angles, shape_of(name)[1])
            classes = qiskit_classes()
            gate: Gate | None = classes[kind.name](*angles) if kind.name in classes else None
            for modifier in reversed(modifiers):
                count = modifier.argument and self._resolve_generic(
                    modifier.argument, context, True
                )
                too_many = "ctrl" in modifier.modifier.name and count and count[0] >= qubits
                if gate is None or too_many or gate.name not in (*SHAPES, "mcx"):
                    gate = None
                else:
                    gate = self._apply_gate_modifier(modifier, gate, context)
            if gate is not None:
                result = f"c{gate.num_qubits - 1}x" if gate.name == "mcx" else gate.name
                if ALIASES.get(result, result) in SHAPES and result not in self._definitions:
                    return result, tuple(map(float, gate.params))
        words = " @ ".join(modifier.modifier.name for modifier in modifiers)
        raise QmulError(f"'{words} @ {name}' is no single standard gate; decompose it first")

    def visit_QuantumMeasurementStatement(self, node: Any, context: Any) -> None:
        if not isinstance(node.measure, ast.QuantumMeasurement):
            raise QmulError("qmul cannot count a program with a call of a subroutine")
        if node.target is None:
            raise QmulError("a measurement must name the bit that takes its result")
        qubits = self._numbered(self._qubits([node.measure.qubit], context)[0])
        bits = self._numbered(self._resolve_carg(node.target, context))
        self._assembler.measure(qubits, bits, self._condition, alone=not self._block_is_long)

    def visit_QuantumReset(self, node: ast.QuantumReset, context: Any) -> None:
        qubits = self._numbered(self._qubits([node.qubits], context)[0])
        self._assembler.broadcast(RESET, [qubits], self._condition)

    def visit_BranchingStatement(self, node: ast.BranchingStatement, context: Any) -> None:
        bits, value, equal = self._comparison(node.condition, context)
        outer, was_long = self._condition, self._block_is_long
        statements = [*node.if_block, *node.else_block]
        simple = len(statements) == 1 and isinstance(statements[0], ast.QuantumMeasurementStatement)
        self._block_is_long = was_long or not simple
        for block, holds in ((node.if_block, equal), (node.else_block, not equal)):
            inner = condition_rows(bits, value, equal=holds)
            negated = [any(row[0] == UNLESS for row in rows) for rows in (outer, inner)]
            if block and all(negated):
                raise QmulError("qmul cannot count one negated register condition inside another")
            # UNLESS negates all the rows before it, so its condition goes first.
            self._condition = [*inner, *outer] if negated[1] else [*outer, *inner]
            self._block(block, context)
        self._condition, self._block_is_long = outer, was_long

    def _comparison(self, node: Any, context: Any) -> tuple[list[int], int, bool]:
        """A condition as bits, a value, and whether the two must be equal."""
        if isinstance(node, ast.UnaryExpression) and node.op.name == "!":
            bits, value, equal = self._comparison(node.expression, context)
            return bits, value, not equal
        if not isinstance(node, ast.BinaryExpression):
            return self._numbered(self._resolve_carg(node, context)), 0, False
        if node.op.name in ("==", "!="):
            for left, right in ((node.lhs, node.rhs), (node.rhs, node.lhs)):
                other = self._resolve_generic(right, context, strict=True)[0]
                if isinstance(other, int):
                    bits = self._numbered(self._resolve_carg(left, context))
                    return bits, int(other), node.op.name == "=="
        raise QmulError("a condition must compare bits with a constant by == or !=")

    def visit_ForInLoop(self, node: ast.ForInLoop, context: Any) -> None:
        values, kind = self._resolve_generic(node.set_declaration, context, strict=True)
        if isinstance(kind, types.Range) and None not in (values.start, values.stop):
            values = range(values.start, values.stop, 1 if values.step is None else values.step)
        elif not isinstance(kind, types.Sequence):
            raise QmulError("a loop must run over a range or a set of constant integers")
        what, outer = "statements from unrolling loops", self._repeats
        rounds = len(values[: limits.UNROLLED + 1])
        self._repeats = outer * rounds
        self._unrolled += rounds * max(1, len(node.block))
        limits.check(max(self._unrolled, self._repeats), limits.UNROLLED, f"or more {what}")
        for value in values:
            variable = Symbol(node.identifier.name, value, types.Int(const=True), Scope.LOCAL, node)
            self._block(node.block, context, variable)
        self._repeats = outer

    def visit_Box(self, node: ast.Box, context: Any) -> None:
        self._block(node.body, context)

    def _block(self, statements: Sequence[Any], context: Any, *symbols: Any) -> None:
        with LocalScope(context) as inner:
            for symbol in symbols:
                inner.symbol_table.insert(symbol)
            for statement in statements:
                self.visit(statement, inner)


def _listed(wires: Any) -> Sequence[Any]:
    return [wires] if isinstance(wires, Qubit | Clbit) else list(wires)
