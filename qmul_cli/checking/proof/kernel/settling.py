"""Showing that operands, ancillas and erasures cancel, and that no phase is left."""

import itertools
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from ....support import limits
from ..stall import Stalled
from .algebra import UNIT, Sum
from .guide import Guide
from .nodes import Nodes
from .tracing.gates import Trace
from .tracing.graph import ORIGIN, ZERO, Graph, Literals
from .tracing.rebuilding import merged, rippled, unborrowed
from .truth import Truth

# Each round settles at least one adder in place. A longer row of them is proved one at a time.
# However large the graph, there are enough rounds for two sign corrections and an accumulation.
_LEAST_ROUNDS, _MOST_ROUNDS = 8, 64
_SUSPECTS = 100  # literals that did not cancel, from which a failing input is guessed


def settled(state: Trace, wanted: Literals, qubits: NDArray[np.intp], guide: Guide) -> Trace:
    """Show that the first ends are the `wanted` inputs or constants, and that no check fails.

    Those are on `qubits`. Returns the trace in ripple form, with its other ends. An adder in place
    erases its carries by another route, which shows only in that form.
    Until then its ancillas seem dirty and spoil the next adder, so there may be a round for each.
    What is left after that, such as a table's entry and the walk that repairs its phase, must
    cancel on every value of a few nodes.
    """
    state = unborrowed(state, guide.find_borrowings(state.graph))
    affordable = limits.PROOF_GATES // 32 // state.graph.size
    for _ in range(min(_MOST_ROUNDS, max(_LEAST_ROUNDS, affordable))):
        whole, moved = rippled(state, guide.find_carries)
        ends, word = np.split(whole.ends, [len(wanted)])
        zeros = whole.marks[whole.marks[:, 1] == ZERO, 0]
        pairs = np.column_stack([np.append(zeros, ends), np.append(0 * zeros, wanted)])
        pairs = pairs[pairs[:, 0] != pairs[:, 1]]
        if not len(pairs) or (cleaner := merged(state, moved)) is None:
            break
        state = cleaner
    if not len(left := _unequal(whole.graph, pairs, guide)):
        return Trace(whole.graph, word, whole.marks[whole.marks[:, 1] != ZERO])
    origins = whole.graph.nodes[left[left > 2 * whole.graph.inputs + 1] >> 1, ORIGIN]
    reason = "an operand, an ancilla or a measurement's correction does not cancel"
    stall = Stalled(reason, int(origins.min()) if len(origins) else None)
    if left[0] in zeros:
        stall.lacked = "a qubit that is measured away there holds what its correction undoes"
    else:
        stall.qubit = int(qubits[np.argmax((ends == left[0]) & (ends != wanted))])
    stall.inputs += guide.guesses(whole.graph, left[:_SUSPECTS].tolist())
    raise stall


def _unequal(graph: Graph, pairs: NDArray[np.int32], guide: Guide) -> Literals:
    """Return each pair's first literal, from the first pair that truth tables leave in doubt."""
    if not len(pairs):
        return pairs[:, 0]
    truth = Truth(graph, [])
    for k, (x, y) in enumerate(pairs.tolist()):
        # The last pair's leaves often serve again.
        others = (Truth(graph, leaves) for leaves in guide.leaves_below(graph, x, y))
        for truth in itertools.chain([truth], others):  # noqa: B020
            with suppress(Stalled):
                if truth.table(x) == truth.table(y):
                    break
        else:
            return pairs[k:, 0]
    return pairs[:0, 0]


def constant_phase(state: Trace, guide: Guide) -> int:
    """Show that a settled trace's phase is the same on every input, and return it in eighths."""
    if not len(state.marks):
        return 0
    total = Sum(Nodes(state.graph), 3)
    for literal, eighths, _ in state.marks.tolist():
        total.add(eighths * UNIT, *total.graph.form(literal))
    try:
        if total.terms:
            guide.simplify(total)
        polynomial = total.polynomial()
        constant = polynomial.pop((), 0)
        if wrong := [product for product, weight in polynomial.items() if weight % total.modulus]:
            stall = Stalled("the phase does not come out as claimed")
            stall.lacked = f"{len(wrong):,} terms of the phase, in the inputs' bits, are all 0"
            stall.inputs.append([node - 1 for node in min(wrong, key=len)])
            raise stall
    except Stalled as stall:
        stall.inputs += guide.guesses(state.graph, state.marks[:, 0].tolist())
        raise
    return constant // UNIT % 8
