"""The reference route for OpenQASM 3, second layer: gates, their modifiers and definitions."""

from collections.abc import Mapping, Sequence
from typing import Any

from openqasm3 import ast
from qiskit.circuit import Qubit
from qiskit_qasm3_import import types
from qiskit_qasm3_import.state import GateScope

from ....circuit.known import shape_of
from ....support.arguments import whole
from ....support.errors import QmulError
from ...assembler import Assembler, implied_rows
from ...conditions import Conditions
from ...expansions import Modifiers
from .arithmetic3 import LITERAL_FLOAT
from .declarations3 import Declarations, only_globals
from .definitions import Angles, Body, Definitions, GateUse
from .language import check_include
from .values import is_fraction


class GateStatements(Declarations):
    def __init__(self, assembler: Assembler, bodies: Mapping[str, Body]) -> None:
        super().__init__(assembler)
        self._definitions = Definitions(assembler, bodies)
        self._conditions = Conditions(assembler)

    def visit_Include(self, node: ast.Include, context: Any) -> None:
        check_include(node.filename)
        self._definitions.includes.append(node.filename)

    def visit_QuantumGateDefinition(self, node: ast.QuantumGateDefinition, context: Any) -> None:
        name, callees = node.name.name, self._callees(node)
        known_then = frozenset(callee for callee in callees if callee not in self._definitions)

        def body(angles: Angles) -> list[GateUse]:
            if late := [callee for callee in known_then if callee in self._definitions]:
                raise QmulError(f"gate '{name}' uses '{late[0]}' before that gate is defined")
            with only_globals(context), GateScope(context) as inner:
                qubits = [Qubit() for _ in node.qubits]
                self._numbers.update((qubit, k) for k, qubit in enumerate(qubits))
                values = [(x, LITERAL_FLOAT) for x in angles] + [(q, types.Qubit()) for q in qubits]
                for formal, value in zip(node.arguments + node.qubits, values, strict=True):
                    self._bind(formal.name, value, inner)
                return [call for part in node.body for call in self._calls(part, inner, qubits)]

        self._definitions.define(name, (len(node.arguments), len(node.qubits)), callees, body)
        if name == "x":
            self._definitions.adopt_phase_of_u()

    def _callees(self, node: ast.QuantumGateDefinition) -> list[str]:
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
        return callees

    def visit_QuantumGate(self, node: Any, context: Any) -> None:
        calls = self._calls(node, context, context.circuit.qubits)
        self._assembler.expand(implied_rows(len(calls), self._conditions.rows))
        for call in calls:
            self._definitions.call(call, self._conditions.rows)

    visit_QuantumBarrier = visit_QuantumPhase = visit_QuantumGate

    def _calls(self, node: Any, context: Any, everything: Sequence[Qubit]) -> list[GateUse]:
        """Return a gate, barrier or `gphase` statement, with its angles and qubits worked out."""
        operands = self._qubits(node.qubits, context)
        if isinstance(node, ast.QuantumBarrier):
            qubits = [q for operand in operands or everything for q in self._numbered(operand)]
            self._assembler.expand(max(0, len(qubits) - len(operands)))
            return [GateUse("barrier", (), qubits)]
        if getattr(node, "duration", None):
            raise QmulError("qmul cannot count a gate with a duration")
        is_phase = isinstance(node, ast.QuantumPhase)
        name, given = ("gphase", [node.argument]) if is_phase else (node.name.name, node.arguments)
        angles = tuple(float(self._resolve_angle(angle, context)) for angle in given)
        modifiers = self._modifiers(node.modifiers, len(operands), context)
        calls = self._broadcast_gate(operands, node) if operands else [()]
        return [GateUse(name, angles, self._numbered(qubits), modifiers) for qubits in calls]

    def _modifiers(self, nodes: Sequence[Any], qubits: int, context: Any) -> Modifiers:
        controls: tuple[bool, ...] = ()
        powers: tuple[float, ...] = ()
        for node in nodes:
            word = node.modifier.name
            if word in ("inv", "pow"):
                powers = (-1 if word == "inv" else self._power(node.argument, context), *powers)
                continue
            count = self._resolve_constant_int(node.argument, context) if node.argument else 1
            whole(f"the count of '{word}'", count, 1, max(1, qubits), "for this call")
            controls += (word == "ctrl",) * count
        return Modifiers(controls, powers)

    def _power(self, node: Any, context: Any) -> float:
        if is_fraction(node):  # the first stdgates.inc writes pow(1/2) for a square root
            above, below = (self._resolve_constant_int(x, context) for x in (node.lhs, node.rhs))
            power = above / below
        else:
            power = self._resolve_constant_float(node, context)
        if power != int(power):
            self._assembler.warn(
                f"tools disagree on the branch of pow({power:g}); qmul scales the angle of a "
                "rotation or phase gate, and takes the principal power of any other gate"
            )
        return float(power) if power != int(power) else int(power)
