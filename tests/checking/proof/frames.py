"""Frames for small circuits of X, CX and Toffoli gates, each given as its qubits."""

from qmul_cli.checking.proof.kernel.frames import Frame
from qmul_cli.checking.proof.kernel.tracing.graph import variables
from qmul_cli.checking.proof.kernel.tracing.keys import Keys
from qmul_cli.checking.proof.kernel.tracing.stretch import Stretch
from qmul_cli.checking.simulation.traceable import Traceable
from qmul_cli.circuit.rows import CCX, CX, X, as_rows


def frame_of(gates, free, wires=None):
    """The first `free` qubits start as variables, and the others as 0."""
    wires = wires or free
    rows = as_rows([((X, CX, CCX)[len(gate) - 1], *gate) for gate in gates])
    return Frame(
        Stretch.of(Traceable([rows], wires)),
        variables(wires, range(free)),
        Keys(0),
    )
