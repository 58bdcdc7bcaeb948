"""Write, count and prove quantum circuits for products, formulas, programs and phases.

Names load on first use, so that reading or verifying a file never imports the generators.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .checking.simulation.execution import run
    from .checking.verification.faults import Fault
    from .checking.verification.verdict import Verdict, verify
    from .circuit.model import Circuit
    from .counting.counting import Costs, costs
    from .formats.qiskit.export import to_qiskit
    from .formats.reader import from_qasm, read
    from .formats.writer import to_qasm, write
    from .frameworks import to_pennylane, to_qualtran
    from .generating.formulas.generation import formula
    from .generating.generation import multiplier
    from .report.comparison import compare
    from .support.errors import QmulError

__version__ = "0.1.0"
__all__ = [
    "Circuit",
    "Costs",
    "Fault",
    "QmulError",
    "Verdict",
    "compare",
    "costs",
    "formula",
    "from_qasm",
    "multiplier",
    "read",
    "run",
    "to_pennylane",
    "to_qasm",
    "to_qiskit",
    "to_qualtran",
    "verify",
    "write",
]

_HOMES = {
    "Circuit": "circuit.model",
    "Costs": "counting.counting",
    "Fault": "checking.verification.faults",
    "QmulError": "support.errors",
    "Verdict": "checking.verification.verdict",
    "compare": "report.comparison",
    "costs": "counting.counting",
    "formula": "generating.formulas.generation",
    "from_qasm": "formats.reader",
    "multiplier": "generating.generation",
    "read": "formats.reader",
    "run": "checking.simulation.execution",
    "to_pennylane": "frameworks",
    "to_qasm": "formats.writer",
    "to_qiskit": "formats.qiskit.export",
    "to_qualtran": "frameworks",
    "verify": "checking.verification.verdict",
    "write": "formats.writer",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
