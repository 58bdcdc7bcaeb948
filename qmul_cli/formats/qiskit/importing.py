"""Qiskit's QuantumCircuit to a Circuit, gate by gate and without text."""

import itertools
from collections.abc import Iterable
from typing import Any

from qiskit import circuit as qc
from qiskit.circuit import library
from qiskit.circuit.classical import expr
from qiskit.exceptions import QiskitError
from qiskit.synthesis import synth_permutation_basic

from ...circuit.gateset import qiskit_classes
from ...circuit.known import kind_of
from ...circuit.model import Circuit
from ...circuit.rows import BARRIER, NONE, RESET, Kind
from ...circuit.walking import joined
from ...support import limits
from ...support.errors import QmulError, printable
from ..assembler import EXPANDED, Assembler, RowBuffer, implied_rows
from ..conditions import Conditions, condition_rows
from ..expansions import Expander, Expansion, Modifiers
from ..header import state_header
from ..logic import Logic, Word
from . import HEADER_KEY

Numbers = dict[Any, int]

_SIGNS = {
    **{"LOGIC_NOT": "!", "LOGIC_AND": "&&", "LOGIC_OR": "||", "EQUAL": "==", "NOT_EQUAL": "!="},
    **{"BIT_NOT": "~", "BIT_AND": "&", "BIT_OR": "|", "BIT_XOR": "^"},
    **{"LESS": "<", "LESS_EQUAL": "<=", "GREATER": ">", "GREATER_EQUAL": ">="},
    **{"SHIFT_LEFT": "<<", "SHIFT_RIGHT": ">>"},
}


def from_qiskit(source: Any, *, follow_layout: bool) -> Circuit:
    """Return a QuantumCircuit as a Circuit.

    With `follow_layout`, a transpiled circuit has its old registers again, and its `ends`.
    """
    circuit = Circuit()
    if isinstance(lines := (source.metadata or {}).get(HEADER_KEY), list):
        state_header(circuit, "".join(f"// {line}\n" for line in lines).encode())
    assembler = Assembler(circuit)
    qubits, registers = list(source.qubits), source.qregs
    numbers = {wire: k for wires in (qubits, source.clbits) for k, wire in enumerate(wires)}
    if follow_layout and (layout := source.layout) is not None:
        qubits = sorted(layout.input_qubit_mapping, key=layout.input_qubit_mapping.get)
        # The layout's own list of registers is empty after some passes.
        registers = {qubit._register for qubit in qubits} - {None}
        starts = layout.initial_index_layout(filter_ancillas=False)
        number_at = {place: k for k, place in enumerate(starts)}
        numbers |= {source.qubits[place]: k for place, k in number_at.items()}
        moves = layout.routing_permutation()
        circuit.ends = [number_at[moves[place]] for place in starts]
    if not qubits:
        raise QmulError("the circuit has no qubits")
    _declare(assembler, qubits, registers, quantum=True)
    _declare(assembler, list(source.clbits), source.cregs, quantum=False)
    try:
        _Importer(assembler).add(source, numbers)
    except TypeError:
        if not source.num_parameters:
            raise
        name = printable(source.parameters[0].name)
        raise QmulError(f"the circuit has the free parameter '{name}'; assign it first") from None
    except (QiskitError, RecursionError) as error:
        raise QmulError(f"cannot expand the circuit: {printable(str(error), 200)}") from None
    blocks = list(joined([assembler.take()]))
    circuit.blocks, circuit.row_count = blocks.copy, sum(map(len, blocks))
    return circuit


def _declare(assembler: Assembler, wires: list[Any], registers: Any, *, quantum: bool) -> None:
    """Declare the registers that lie in order, and one such as `q` for each stretch between."""
    starting = {register[0]: register for register in registers if len(register)}
    stem, names = "q" if quantum else "c", {register.name for register in registers}
    spare = (name for k in itertools.count() if (name := f"{stem}{k or ''}") not in names)
    at = loose = 0
    while at <= len(wires):
        register = starting.get(wires[at]) if at < len(wires) else None
        if register is not None and wires[at : at + len(register)] != list(register):
            register = None
        if register is None and at < len(wires):
            at, loose = at + 1, loose + 1
            continue
        if loose:
            name = next(name for name in spare if not assembler.find(name))
            assembler.declare(name, loose, quantum=quantum)
        if register is None:
            return
        assembler.declare(register.name, len(register), quantum=quantum)
        at, loose = at + len(register), 0


class _Importer:
    def __init__(self, assembler: Assembler) -> None:
        self._assembler, self._expander = assembler, Expander(assembler)
        # By class, since anyone's gate may have a standard name.
        self._names = {kind: name for name, kind in qiskit_classes().items()}
        self._expansions: dict[int, tuple[Any, Expansion]] = {}
        self._conditions = Conditions(assembler)
        self._variables: dict[Any, list[int]] = {}

    def add(self, body: Any, numbers: Numbers) -> None:
        assembler = self._assembler
        for instruction in body.data:
            operation, condition = instruction.operation, self._conditions.rows
            qubits = [numbers[qubit] for qubit in instruction.qubits]
            bits = [numbers[bit] for bit in instruction.clbits]
            if kind := self._known(operation):
                assembler.operation(assembler.opcode(kind), qubits, NONE, condition)
            elif isinstance(operation, qc.Measure):
                self._conditions.protect(bits)
                assembler.measure(qubits, bits, self._conditions.rows)
            elif isinstance(operation, qc.Store):
                logic = Logic(assembler)
                word = self._word(operation.rvalue, logic, numbers)
                stored = self._bits(operation.lvalue, numbers, storing=True)
                logic.assign(stored, word, self._conditions)
            elif isinstance(operation, qc.Delay):
                continue
            elif isinstance(operation, qc.Reset):
                assembler.operation(RESET, qubits, NONE, condition)
            elif isinstance(operation, qc.Barrier):
                assembler.operation(BARRIER, qubits)
            elif isinstance(operation, qc.Gate | qc.AnnotatedOperation):
                rows = self._expansion(operation).rows
                assembler.expand(implied_rows(len(rows), condition))
                self._expander.place(assembler.rows, rows, qubits, condition)
            else:
                for block in self._blocks(operation, numbers):
                    assembler.expand(1 + len(block.data))
                    inner = dict(zip([*block.qubits, *block.clbits], qubits + bits, strict=True))
                    self.add(block, inner)

    def _blocks(self, operation: Any, numbers: Numbers) -> Iterable[Any]:
        """Yield the circuits that an instruction stands for, each while its condition is open."""
        if isinstance(operation, qc.IfElseOp):
            logic = Logic(self._assembler)
            if isinstance(condition := operation.condition, tuple):
                bits = _numbered(condition[0], numbers)
                test = condition_rows(bits, int(condition[1]), equal=True)
            else:
                test = logic.test(self._word(condition, logic, numbers))
            yield from self._conditions.branches(test, operation.blocks, logic.sources)
        elif isinstance(operation, qc.ForLoopOp):
            values, variable, block = operation.params
            for value in values:
                used = variable is not None and variable in block.parameters
                yield block.assign_parameters({variable: value}) if used else block
        elif isinstance(operation, qc.BoxOp):
            yield operation.body
        else:
            yield _definition(operation)

    def _word(self, node: Any, logic: Logic, numbers: Numbers) -> Word:
        if isinstance(node, expr.Value):
            return logic.cast(logic.number(node.value), _width(node))
        if isinstance(node, expr.Cast):
            width = _width(node) if hasattr(node.type, "width") else None
            return logic.cast(self._word(node.operand, logic, numbers), width)
        if isinstance(node, expr.Unary):
            sign = _SIGNS.get(node.op.name, node.op.name)
            return logic.unary(sign, self._word(node.operand, logic, numbers))
        if isinstance(node, expr.Binary):
            left, right = (self._word(side, logic, numbers) for side in (node.left, node.right))
            return logic.binary(_SIGNS.get(node.op.name, node.op.name), left, right)
        return logic.bits(self._bits(node, numbers))

    def _bits(self, node: Any, numbers: Numbers, *, storing: bool = False) -> list[int]:
        if isinstance(node, expr.Index) and isinstance(node.index, expr.Value):
            return self._bits(node.target, numbers)[node.index.value :][:1]
        if not isinstance(node, expr.Var):
            raise QmulError(f"qmul cannot evaluate {printable(str(node))}")
        if not node.standalone:
            return _numbered(node.var, numbers)
        if node not in self._variables:
            if not storing:
                raise QmulError(f"the variable '{printable(node.name)}' has no value")
            self._variables[node] = [self._assembler.scratch_bit() for _ in range(_width(node))]
        return self._variables[node]

    def _known(self, operation: Any) -> Kind | None:
        name = self._names.get(getattr(operation, "base_class", None))  # type: ignore[arg-type]
        if name is None or _controls(operation).count(False):
            return None
        return kind_of(name, tuple(map(float, operation.params)), operation.num_qubits)

    def _expansion(self, gate: Any) -> Expansion:
        if kind := self._known(gate):
            return self._expander.of(kind)
        if id(gate) not in self._expansions:  # the gate is kept, so that its id stays its own
            self._expansions[id(gate)] = gate, self._expanded(gate)
        return self._expansions[id(gate)][1]

    def _expanded(self, gate: Any) -> Expansion:
        expander = self._expander
        if isinstance(gate, library.GlobalPhaseGate):
            return expander.of(None, float(gate.params[0]))
        if isinstance(gate, qc.AnnotatedOperation):
            result = self._expansion(gate.base_op)
            for modifier in gate.modifiers:
                is_inverse = isinstance(modifier, qc.InverseModifier)
                power = -1 if is_inverse else getattr(modifier, "power", 1)
                if power != int(power):  # Qiskit takes the principal branch even of a rotation
                    raise QmulError(
                        f"qmul cannot count the power {power} of a gate; transpile first"
                    )
                result = expander.modified(result, Modifiers(_controls(modifier), (power,)))
            return result
        if isinstance(gate, library.PermutationGate):  # which has no definition
            gate = synth_permutation_basic(gate.pattern).to_gate()
        if _is_only_controlled(gate):
            return expander.modified(self._expansion(gate.base_gate), Modifiers(_controls(gate)))
        body, buffer = _definition(gate), RowBuffer()
        phase, numbers = float(body.global_phase), {q: k for k, q in enumerate(body.qubits)}
        for instruction in body.data:
            qubits = [numbers[qubit] for qubit in instruction.qubits]
            if isinstance(instruction.operation, qc.Barrier):
                buffer.operation(BARRIER, qubits, NONE, ())
                continue
            inner = self._expansion(instruction.operation)
            limits.check(buffer.waiting + len(inner.rows), limits.EXPANSION, EXPANDED)
            expander.place(buffer, inner.rows, qubits)
            phase += inner.phase
        return Expansion(buffer.take(), phase)


def _controls(operation: Any) -> tuple[bool, ...]:
    count = getattr(operation, "num_ctrl_qubits", 0)
    return tuple(bool(operation.ctrl_state >> k & 1) for k in range(count))


def _is_only_controlled(gate: Any) -> bool:
    """Say whether a gate is just its base gate under controls, with no ancilla or extra phase."""
    if not isinstance(gate, qc.ControlledGate) or isinstance(gate, library.CUGate):
        return False
    base = gate.base_gate
    same_qubits = gate.num_qubits == gate.num_ctrl_qubits + base.num_qubits
    # Controlling a CUGate again keeps its phase only in the definition.
    return bool(same_qubits and not isinstance(base, library.UGate))


def _definition(operation: Any) -> Any:
    if (body := getattr(operation, "definition", None)) is None:
        raise QmulError(f"qmul cannot count the instruction '{printable(operation.name)}'")
    return body


def _numbered(bits: Any, numbers: Numbers) -> list[int]:
    return [numbers[bit] for bit in ([bits] if isinstance(bits, qc.Clbit) else bits)]


def _width(node: Any) -> int:
    if type(node.type).__name__ not in ("Bool", "Uint"):
        raise QmulError(f"qmul cannot evaluate a value of type {node.type}")
    width: int = getattr(node.type, "width", 1)
    limits.check(width, limits.UNROLLED, "bits in one condition")
    return width
