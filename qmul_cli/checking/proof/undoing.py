"""That a program, such as a circuit and then its inverse, leaves every qubit as it began."""

from collections.abc import Sequence

import numpy as np

from ..simulation.program import Program
from .formulas.leaves import Walk
from .kernel.algebra import Sum, check_zero
from .kernel.guide import Guide
from .kernel.settling import settled
from .kernel.tracing.gates import Trace
from .kernel.tracing.graph import Graph, variables
from .kernel.tracing.keys import Keys
from .product import phase_and_gain
from .theorem import Places, gates_of


def prove_restored(
    program: Program,
    inputs: Sequence[str],
    result: str,
    places: tuple[Places, Places],
    look_ups: Sequence[range],
    keys: Keys,
    guide: Guide,
) -> None:
    """Return if every qubit is restored, with one phase, whatever the `inputs` hold; or stall.

    A gate and its mirror image cancel in the graph. Where the result is added to and subtracted
    from by other gates, the algebra shows that it has gained nothing.
    """
    (starts, ends), gates = places, gates_of(program, (), backwards=False)
    holders = [qubit for name in inputs for qubit in starts[name]]
    values = variables(program.wires, holders)
    # Room for three nodes a gate, as in the proof of a formula. A full graph only stalls.
    graph = Graph(len(holders), 3 * len(gates) + 64, keys, merge=False)
    state = Walk(Trace.at(graph, values), gates, guide, look_ups).finish()

    wanted = np.zeros_like(values)
    for name, qubits in starts.items():
        wanted[ends[name]] = values[qubits]
    start, word = values[starts[result]].tolist(), state.ends[ends[result]].tolist()
    wanted[ends[result]] = word

    def check(total: Sum) -> None:
        check_zero(total.polynomial(), total.modulus, "result")

    phase_and_gain(settled(state, state.ends, wanted, word, guide), start, None, check, guide)
