"""The high-level synthesis plugin `Multiplier.qmul`."""

from dataclasses import replace
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit.library import MultiplierGate
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPlugin

from .support import limits
from .support.errors import QmulError, printable

_OWN = ("method", "minimize", "max_ancillas", "max_qubits", "accumulate")
# Qiskit puts these in the same dictionary as the user's options.
_QISKITS = {"num_clean_ancillas", "num_dirty_ancillas", "input_qubits", "qubit_tracker"}
_QISKITS |= {"hls_data", "optimization_metric", "optimization_level"}


class MultiplierSynthesis(HighLevelSynthesisPlugin):
    """Builds Qiskit's MultiplierGate with the clean ancillas that it offers as the budget.

    The gate's own definition adds the product to the result register, so these circuits do too.

    Options:
        method, minimize, max_ancillas, max_qubits: as for `qmul generate`. With neither of the
            first two, it takes the least depth.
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
        """Return the circuit, or None if none fits.

        Then the next plugin in the list has its turn, or Qiskit's default.
        """
        gate, data = high_level_object, options.get("hls_data")
        listed = data.hls_config.methods.get(gate.name, []) if data else []
        # Where the user gave no options, an unknown one is from a newer Qiskit.
        has_options = not listed or any(isinstance(entry, tuple) for entry in listed)
        if has_options and (unknown := options.keys() - {*_OWN, *_QISKITS}):
            name = printable(min(unknown))
            raise QmulError(f"the qmul plugin has no option '{name}'; it has {', '.join(_OWN)}")
        if not isinstance(gate, MultiplierGate):
            return None
        # Qiskit offers ancillas inside an annotated operation, but raises if they are used.
        annotated = "annotated" in getattr(data, "device_insts", ())
        found = None if annotated else _circuit(gate, target, options)
        if found is None and data and listed and _is_ours(listed[-1]):
            # After the last plugin, Qiskit takes the gate's definition, which costs far more.
            default = data.hls_plugin_manager.method(gate.name, "default")
            return default.run(gate, coupling_map, target, qubits, **options)
        return found


def _is_ours(entry: Any) -> bool:
    plugin = entry[0] if isinstance(entry, tuple) else entry
    return plugin == "qmul" or isinstance(plugin, MultiplierSynthesis)


def _circuit(gate: MultiplierGate, target: Any, given: dict[str, Any]) -> QuantumCircuit | None:
    # Qiskit loads every plugin at each transpilation, used or not.
    from .formats.qiskit.export import to_qiskit
    from .generating.generation import product_need
    from .jobs.options import Options
    from .jobs.spec import Spec

    if gate.num_state_qubits > limits.WIDTH:
        return None
    spec = Spec(
        gate.num_state_qubits,
        product_bits=gate.num_result_qubits,
        accumulate=given.get("accumulate", True),
    )
    # Where Qiskit will go on to expand the Toffolis, they weigh more than the CNOTs.
    expanded = target is not None and len(target) > 0 and "ccx" not in target
    gates = "clifford-t" if expanded else "toffoli"
    method, figure = given.get("method"), given.get("minimize")
    if method is None and figure is None:
        figure = "depth"
    options = Options(spec, gates=gates, max_ancillas=given.get("max_ancillas"))
    need = product_need(options, method, figure, given.get("max_qubits"))
    if need.minimize in ("t_count", "t_estimate"):  # Qiskit gives every Toffoli 7 T gates
        need = replace(need, minimize="toffoli_count")
    offered = spec.data_qubits + given.get("num_clean_ancillas", 0)
    best = replace(need, max_qubits=min(offered, need.max_qubits or offered)).best()
    return to_qiskit(best.circuit("toffoli")) if best else None
