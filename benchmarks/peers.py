"""One job in Qiskit. Prints its seconds, without start-up and imports, and its gates."""

import sys
import time
from pathlib import Path

import qiskit_qasm3_import  # noqa: F401 - imported before the clock starts
from qiskit import QuantumCircuit, qasm2, qasm3, transpile
from qiskit.synthesis import multiplier_cumulative_h18


def generate(path: Path) -> QuantumCircuit:
    basis = ["x", "cx", "ccx", "h", "p"]
    options = {"optimization_level": 0, "qubits_initially_zero": False}
    flat = transpile(multiplier_cumulative_h18(32), basis_gates=basis, **options)
    path.write_text(qasm2.dumps(flat))  # the quicker of its two exporters
    return flat


def count(path: Path) -> QuantumCircuit:
    circuit = qasm2.loads(path.read_text())
    circuit.depth()
    return circuit


def load(path: Path) -> QuantumCircuit:
    return qasm3.load(str(path))


if __name__ == "__main__":
    job = {"generate": generate, "count": count, "load": load}[sys.argv[1]]
    if job is generate:  # the first transpilation loads the plugins
        transpile(multiplier_cumulative_h18(2), basis_gates=["u", "cx"], optimization_level=0)
    start = time.perf_counter()
    result = job(Path(sys.argv[2]))
    print(time.perf_counter() - start, result.size())
