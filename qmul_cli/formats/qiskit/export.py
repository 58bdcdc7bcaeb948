"""Circuit to Qiskit's QuantumCircuit, gate by gate and without text."""

from contextlib import nullcontext
from dataclasses import replace
from functools import reduce
from typing import TYPE_CHECKING, Any

from ...circuit.gateset import matrix, qiskit_classes
from ...circuit.model import Circuit, check_circuit
from ...circuit.modifiers import split_controls
from ...circuit.rows import (
    BARRIER,
    FLIP_BIT,
    IF,
    MEASURE,
    NEGATE,
    RESET,
    SET_BIT,
    STEP,
    WRITES_BIT,
    Kind,
    Row,
)
from ...circuit.walking import operations
from ..header import header_lines
from . import HEADER_KEY

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


def to_qiskit(circuit: Circuit) -> "QuantumCircuit":
    """Return the same gates on registers of the same names, with the claim in `metadata`.

    Each conditional gate is one `if_test`.
    """
    from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
    from qiskit.circuit import Barrier, CircuitInstruction
    from qiskit.circuit.classical import expr

    check_circuit(circuit)
    result = QuantumCircuit(*(QuantumRegister(r.size, r.name) for r in circuit.qubits), name="qmul")
    if circuit.options:
        result.metadata[HEADER_KEY] = header_lines(replace(circuit.options, as_gate=None))
    for r in circuit.bits:
        parts = [(1, f"{r.name}{k}") for k in range(r.size)] if r.split else [(r.size, r.name)]
        result.add_register(*(ClassicalRegister(*part) for part in parts))
    qubits, bits = list(result.qubits), list(result.clbits)
    gates: dict[int, Any] = {}
    for op, wires, bit, condition in operations(circuit.blocks()):
        if op in (STEP, NEGATE):
            continue
        if op in WRITES_BIT and op != MEASURE:
            with result.if_test(_test(list(condition), bits)) if condition else nullcontext():
                result.store(
                    bits[bit], expr.logic_not(bits[bit]) if op == FLIP_BIT else op == SET_BIT
                )
            continue
        if op not in gates and op != BARRIER:
            gates[op] = _gate(op, circuit.kinds[op])
        targets = [qubits[wire] for wire in dict.fromkeys(wires)]
        gate = Barrier(len(targets)) if op == BARRIER else gates[op]
        instruction = CircuitInstruction(gate, targets, [bits[bit]] if op == MEASURE else [])
        if condition:
            with result.if_test(_test(list(condition), bits)):
                result.append(instruction)
        else:
            result._append(instruction)  # Qiskit's documented fast path for checked input
    return result


def _gate(op: int, kind: Kind) -> Any:
    from qiskit.circuit import Measure, Reset
    from qiskit.circuit.library import UnitaryGate

    if op in (MEASURE, RESET):
        return Measure() if op == MEASURE else Reset()
    if kind.modified and kind.modified.controls:
        controls, base = split_controls(kind)
        state = sum(value << k for k, value in enumerate(controls))
        return _gate(op, base).control(len(controls), ctrl_state=state, annotated=False)
    if kind.name in qiskit_classes() and not kind.modified:
        return qiskit_classes()[kind.name](*kind.angles)
    return UnitaryGate(matrix(kind), label=kind.name)


def _test(condition: list[Row], bits: list[Any]) -> Any:
    from qiskit.circuit.classical import expr

    if len(condition) == 1:
        return bits[condition[0][1]], condition[0][2]

    def extended(test: Any, row: Row) -> Any:
        if row[0] != IF:
            return expr.logic_not(test)
        holds = expr.lift(bits[row[1]]) if row[2] else expr.logic_not(bits[row[1]])
        return holds if test is None else expr.logic_and(test, holds)

    return reduce(extended, condition, None)
