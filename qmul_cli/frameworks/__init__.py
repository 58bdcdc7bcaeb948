"""Circuits as blocks of Qualtran and PennyLane. Each is imported only when it is asked for."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..circuit.model import Circuit, check_circuit
from ..support.errors import MissingPackage
from .block import TypedBlock


def to_qualtran(circuit: Circuit) -> Any:
    """Return a Qualtran `Bloq`, with one register for each variable. It allocates its own ancillas.

    It is counted without its decomposition, and its adjoint is the circuit of `inverse=True`.
    """
    block = TypedBlock(check_circuit(circuit))
    with _needing("qualtran"):
        from .qualtran_bloq import QmulBloq
    return QmulBloq(block)


def to_pennylane(circuit: Circuit) -> Any:
    """Return a function that applies the circuit inside a QNode.

    It takes each register's wires by name, most significant first, and the ancillas as
    `work_wires`. Its attribute `sizes` says how many wires each of those needs.
    """
    block = TypedBlock(check_circuit(circuit))
    with _needing("pennylane"):
        from .pennylane_function import QmulFunction
    return QmulFunction(block)


@contextmanager
def _needing(package: str) -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        raise MissingPackage(
            f"to_{package} needs the extra qmul[{package}]; in qmul's folder, run "
            f"pip install '.[{package}]' ({error})"
        ) from None
