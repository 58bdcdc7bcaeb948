"""The high-level synthesis plugin `Multiplier.qmul`."""

from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit.library import MultiplierGate
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPlugin

from .. import limits


class MultiplierSynthesis(HighLevelSynthesisPlugin):
    """Builds Qiskit's MultiplierGate on the clean ancillas that the transpiler offers.

    The gate's own definition adds the product to the result register, so these circuits do too.

    Options:
        method: one of qmul's methods. By default, the one of least depth that fits.
        accumulate: False promises that the result register is 0, for a cheaper circuit.
    """

    def run(
        self,
        high_level_object: Any,
        coupling_map: Any = None,
        target: Any = None,
        qubits: Any = None,
        **options: Any,
    ) -> QuantumCircuit | None:
        """The circuit, or None if none fits, so that Qiskit falls back on another."""
        # Qiskit loads every plugin at each transpilation, used or not.
        from ..analysis.counting import costs
        from ..multipliers import METHODS, multiplier
        from .export import to_qiskit

        gate = high_level_object
        if not isinstance(gate, MultiplierGate) or gate.num_state_qubits > limits.WIDTH:
            return None
        room = gate.num_qubits + options.get("num_clean_ancillas", 0)
        candidates = (
            multiplier(
                gate.num_state_qubits,
                method=method,
                product_bits=gate.num_result_qubits,
                accumulate=options.get("accumulate", True),
            )
            for method in (METHODS if options.get("method") is None else [options["method"]])
        )
        fitting = (circuit for circuit in candidates if circuit.num_qubits <= room)
        best = min(fitting, key=lambda circuit: costs(circuit).depth, default=None)
        return None if best is None else to_qiskit(best)
