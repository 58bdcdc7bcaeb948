"""The parts whose proof is a trace: an OR, and a product mod N. Each is traced with its mirror."""

import hashlib

import numpy as np

from ....circuit.rows import NONE
from ....jobs.spec import Spec
from ..kernel.guide import Guide
from ..kernel.nodes import Nodes
from ..kernel.settling import constant_phase, settled
from ..kernel.tracing.gates import Trace, trace
from ..kernel.tracing.graph import AND, Graph, variables
from ..kernel.tracing.keys import Keys
from ..kernel.tracing.stretch import Stretch
from ..modular import Reduction
from ..product import prove_product
from ..stall import Stalled, require
from ..theorem import is_modular
from .contracts import Part


class Leaves:
    """All qubits but a part's registers start at 0."""

    def __init__(self, modulus: int, keys: Keys, guide: Guide) -> None:
        self._modulus, self._keys, self._guide = modulus, keys, guide
        self._proved: set[bytes] = set()

    def check_or(self, part: Part) -> None:
        assert part.mirror is not None
        start = self._start(part)
        state = trace(start, part.gates)
        graph, (result,) = Nodes(state.graph), state.ends[[*part.word]].tolist()
        zeros, waiting = set(), {result ^ 1}  # the result is 0 just where all of these are 1
        while waiting:
            zeros.add(literal := waiting.pop())
            if not literal & 1 and graph.kind[literal >> 1] == AND:
                waiting |= {graph.left[literal >> 1], graph.right[literal >> 1]} - zeros
        ends = {x for x in zeros if x & 1 or graph.kind[x >> 1] != AND}
        if ends != {2 * node + 1 for node in range(1, graph.inputs + 1)}:
            raise Stalled("a bit is not the OR that the hints say", part.gates.start)
        state = trace(state, part.mirror)
        state = settled(state, state.ends, start.ends, [], self._guide)
        constant_phase(Nodes(state.graph), state, self._guide)

    def check_product(self, part: Part) -> None:
        """Products that differ only in the names of their qubits are proved once."""
        assert part.mirror is not None
        if (both := digest(part, part.gates, part.mirror)) in self._proved:
            return
        start, (a, b) = self._start(part), part.registers
        spec = Spec(len(a), len(b), modulus=self._modulus)
        inputs = {"a": start.ends[a].tolist(), "b": start.ends[b].tolist()}
        if is_modular(spec):
            reduction = Reduction(spec, inputs, self._guide)
            state = reduction.trace(start, part.gates)
            reduction.check_result(state.ends[[*part.word]].tolist(), loose=part.loose)
            word, spec, state.graph.merge = reduction.product, reduction.product_spec, False
        else:
            require(1 << len(part.word) == self._modulus)
            state = trace(start, part.gates)
            word = state.ends[[*part.word]].tolist()
        prove_product(trace(state, part.mirror), start.ends, word, spec, inputs, self._guide)
        self._proved.add(both)

    def _start(self, part: Part) -> Trace:
        assert part.mirror is not None
        holders = [qubit for register in part.registers for qubit in register]
        graph = Graph(
            len(holders), 2 * (len(part.gates) + len(part.mirror)) + 64, self._keys, merge=False
        )
        return Trace.at(graph, variables(part.gates.program.wires, holders))


def digest(part: Part, *stretches: Stretch) -> bytes:
    """Of the gates and the words, with the qubits numbered as they first appear."""
    rows = np.concatenate([x for gates in stretches for x, _ in gates.blocks()])
    wires = np.concatenate([[NONE], *part.registers, part.word, rows[:, 1:].ravel()])
    _, firsts, names = np.unique(wires, return_index=True, return_inverse=True)
    sizes = [len(part.gates), len(rows), *map(len, part.registers), len(part.word), part.loose]
    return hashlib.sha256(np.concatenate([sizes, rows[:, 0], firsts[names]]).data).digest()
