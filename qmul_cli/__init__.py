"""Write, count and verify quantum circuits for integer multiplication.

Names load on first use, so that reading or verifying a file never imports the generators.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .circuit.model import Circuit
    from .counting.counting import Costs, costs
    from .errors import QmulError
    from .multipliers import multiplier
    from .qasm.reading.reader import from_qasm, read
    from .qasm.writer import to_qasm, write
    from .qiskit_bridge.export import to_qiskit
    from .verification.faults import Fault
    from .verification.verdict import Verdict, verify

__version__ = "0.1.0"
__all__ = [
    "Circuit",
    "Costs",
    "Fault",
    "QmulError",
    "Verdict",
    "costs",
    "from_qasm",
    "multiplier",
    "read",
    "to_qasm",
    "to_qiskit",
    "verify",
    "write",
]

_HOMES = {
    "Circuit": "circuit.model",
    "Costs": "counting.counting",
    "Fault": "verification.faults",
    "QmulError": "errors",
    "Verdict": "verification.verdict",
    "costs": "counting.counting",
    "from_qasm": "qasm.reading.reader",
    "multiplier": "multipliers",
    "read": "qasm.reading.reader",
    "to_qasm": "qasm.writer",
    "to_qiskit": "qiskit_bridge.export",
    "verify": "verification.verdict",
    "write": "qasm.writer",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
