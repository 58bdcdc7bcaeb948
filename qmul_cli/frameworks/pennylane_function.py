"""A block as a quantum function of PennyLane."""

from collections.abc import Hashable, Iterable
from functools import partial
from typing import Any

import pennylane as qml
from pennylane import estimator
from pennylane.estimator.resource_mapping import _map_to_resource_op
from pennylane.ops import Conditional, MidMeasure

from ..support.errors import QmulError, printable
from .block import TypedBlock

WORK = "work_wires"

_NAMED: dict[str, Any] = {
    "x": qml.X,
    "cx": qml.CNOT,
    "ccx": qml.Toffoli,
    "(and)": qml.TemporaryAND,
    "(erase)": qml.adjoint(qml.TemporaryAND),
    "z": qml.Z,
    "cz": qml.CZ,
    "h": qml.Hadamard,
    "s": qml.S,
    "sdg": qml.adjoint(qml.S),
    "t": qml.T,
    "tdg": qml.adjoint(qml.T),
}


class QmulFunction:
    """Call it with the wires of each register. `sizes` has how many each one needs."""

    def __init__(self, block: TypedBlock) -> None:
        self._block, self.__name__ = block, "qmul"
        self.sizes = {name: len(wires) for name, wires in block.wires.items()}
        if WORK in self.sizes:
            raise QmulError(f"to_pennylane takes the ancillas as {WORK}; rename that variable")
        self.sizes[WORK] = len(block.ancillas)

    def __repr__(self) -> str:
        return f"<qmul function of {self.sizes}>"

    def __call__(self, /, **given: Any) -> None:
        labels, outcomes = self._labels(given), {}
        for kind, qubits, bit in self._block.gates():
            wires = [labels[qubit] for qubit in qubits]
            if kind.name == "measure":
                _let_the_estimator_take_measurements()
                qml.Hadamard(wires)
                outcomes[bit] = qml.measure(wires, reset=True)
                continue
            if kind.name in ("p", "u1") and not kind.modified:
                gate = partial(qml.PhaseShift, kind.angles[0])
            elif kind.name in _NAMED and not kind.modified:
                gate = _NAMED[kind.name]
            else:
                raise QmulError(
                    f"qmul writes no gate '{printable(kind.name)}', and cannot pass it on"
                )
            (gate if bit is None else qml.cond(outcomes[bit], gate))(wires=wires)

    def _labels(self, given: dict[str, Any]) -> dict[int, Hashable]:
        """Return the label of each qubit. There may be more work wires than are needed."""
        if unknown := given.keys() - self.sizes.keys():
            known = ", ".join(self.sizes)
            raise QmulError(f"there is no register '{printable(min(unknown))}'; there are {known}")
        labels: dict[int, Hashable] = {}
        for name, size in self.sizes.items():
            own = _as_list(given.get(name))
            if len(own) < size or (len(own) > size and name != WORK):
                raise QmulError(f"{name} needs {size:,} wires, but has {len(own):,}")
            qubits = self._block.ancillas if name == WORK else self._block.wires[name][::-1]
            labels.update(zip(qubits, own, strict=False))
        if len({*labels.values()}) < len(labels):
            raise QmulError("some wire is given twice")
        return labels


def _as_list(wires: Any) -> list[Hashable]:
    if wires is None:
        return []
    return [*wires] if isinstance(wires, Iterable) and not isinstance(wires, str) else [wires]


def _let_the_estimator_take_measurements() -> None:
    """Teach PennyLane 0.45's estimator our measurements.

    It stops with an error at one, and has no public hook.

    Neither a measurement nor the Clifford gate that hangs on it takes a Toffoli or a T gate.
    """
    if MidMeasure not in _map_to_resource_op.registry:
        _map_to_resource_op.register(MidMeasure, lambda op: estimator.Identity(wires=op.wires))
    if Conditional not in _map_to_resource_op.registry:
        _map_to_resource_op.register(Conditional, lambda op: _map_to_resource_op(op.base))
