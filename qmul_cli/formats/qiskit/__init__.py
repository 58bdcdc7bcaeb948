"""Circuits to and from Qiskit."""

import sys
from collections.abc import Iterable
from typing import Any

from ...circuit.model import Circuit, check_circuit
from ...circuit.naming import Qubits
from ...support.errors import QmulError, printable

# The key of a QuantumCircuit's metadata that holds the header of the same circuit's file.
HEADER_KEY = "qmul"


def as_circuit(circuit: object, *, follow_layout: bool = False) -> Circuit:
    """Return A Circuit as it is, or a QuantumCircuit as a Circuit.

    Qiskit is not loaded to find out.
    """
    if "qiskit" in sys.modules and isinstance(circuit, sys.modules["qiskit"].QuantumCircuit):
        from .importing import from_qiskit

        return from_qiskit(circuit, follow_layout=follow_layout)
    return check_circuit(circuit)


def as_qubits(source: Any, given: Any) -> Qubits:
    """Return text as it is, and otherwise the numbers of a register's or some other qubits.

    In a transpiled circuit, these are the qubits that it had before.
    """
    if isinstance(given, str):
        return given
    qiskit = sys.modules.get("qiskit.circuit")
    is_register = qiskit and isinstance(given, qiskit.QuantumRegister)
    listed = list(given) if is_register or isinstance(given, Iterable) else [given]
    if not (qiskit and any(isinstance(item, qiskit.Qubit) for item in listed)):
        return tuple(listed)
    if isinstance(source, Circuit):  # as `to_qiskit` would have made them
        qubits = [q for r in source.qubits for q in qiskit.QuantumRegister(r.size, r.name)]
        numbers = {qubit: k for k, qubit in enumerate(qubits)}
    elif source.layout:
        numbers = source.layout.input_qubit_mapping
    else:
        numbers = {qubit: k for k, qubit in enumerate(source.qubits)}
    for item in listed:
        if isinstance(item, qiskit.Qubit) and item not in numbers:
            raise QmulError(f"the circuit has no {printable(str(item), 100)}")
    return tuple(numbers[item] if isinstance(item, qiskit.Qubit) else item for item in listed)
