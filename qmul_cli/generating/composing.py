"""The depth of a circuit that has gadgets, added up from one model of each.

A gadget starts when the last of its qubits is free, and holds all of them until it ends. The plain
gates between gadgets wait for everything before them. For Toffoli depth that gives an upper bound.
Other depths also hang on the entries of the tables, and are only estimated.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..circuit.rows import CX, X
from ..counting.counting import costs
from ..jobs.options import Options
from ..jobs.spec import Spec
from .builder import Builder
from .gadgets import Gadget
from .log import GadgetUse
from .lowering import form_for, lower


def composed_depth(gates: Builder, figure: str, uncompute: str) -> int:
    """Return one of the three depths without building any gadget's tables."""
    pieces = [*gates.pieces()]
    depths = [_depth_of(piece, figure, uncompute) for piece in pieces]
    uses = [piece for piece in pieces if isinstance(piece, GadgetUse)]
    if not uses or any(use.times > 1 for use in uses):
        return sum(depths)  # since the uses that are left out may be on any qubits
    # Each named qubit has a clock. Above those, one serves for each stretch that no use divides.
    spans = (use.span(gates.num_qubits) for use in uses)
    ends = sorted({gates.named, *(x for span in spans for x in span if x > gates.named)})
    clock_at = {end: gates.named + k for k, end in enumerate(ends)}
    clocks = np.zeros(gates.named + len(ends), np.int64)
    for piece, depth in zip(pieces, depths, strict=True):
        if isinstance(piece, GadgetUse):
            stacked = slice(*(clock_at.get(x, x) for x in piece.span(gates.num_qubits)))
            qubits = piece.qubits
            start = max(clocks[qubits].max(), clocks[stacked].max(initial=0))
            clocks[qubits] = clocks[stacked] = start + depth
        else:
            clocks[:] = clocks.max() + depth
    return int(clocks.max())


def _depth_of(piece: GadgetUse | Builder, figure: str, uncompute: str) -> int:
    if isinstance(piece, GadgetUse):
        return piece.times * _depth_of_gadget(piece.gadget, piece.undone, figure, uncompute)
    return _counted(piece, figure, uncompute)


@lru_cache(1 << 12)  # as many as there are models
def _depth_of_gadget(gadget: Gadget, undone: bool, figure: str, uncompute: str) -> int:
    gates = gadget.build(gadget.sample() if figure == "depth" else None)[0]
    found = composed_depth(gates.mirror_image() if undone else gates, figure, uncompute)
    return found and found + gadget.slack


def _counted(gates: Builder, figure: str, uncompute: str) -> int:
    """Return the depth of gates that have no gadgets and no registers."""
    if figure != "depth" and not np.delete(gates.counts(), [X, CX]).any():
        return 0
    options = Options(Spec(1), uncompute=uncompute)
    circuit = lower(gates, replace(options, gates=form_for(figure, options)))
    return int(getattr(costs(circuit), figure))
