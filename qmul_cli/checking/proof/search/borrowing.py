"""Finding an X under three controls made on a borrowed qubit (Barenco et al.)."""

import numpy as np
from numpy.typing import NDArray

from ..kernel.tracing.graph import AND, KIND, LEFT, ORIGIN, RIGHT, XOR, Graph


def find_borrowings(graph: Graph) -> NDArray[np.int32]:
    """Return a row of the node and r, d, y, c and t, for each node r + (d + ct)y + dy.

    Of the two controls that meet on the borrowed qubit, c is the one that more gates share.
    """
    nodes = graph.nodes
    kind, low, high = nodes[:, KIND], *np.sort(nodes[:, LEFT:ORIGIN] >> 1, axis=1).T
    newer = kind[high] == AND  # dy is the newer term, unless an earlier gate made it too
    found = np.flatnonzero((kind == XOR) & (newer | (kind[low] == AND)))
    second, before = np.where(newer, (high, low), (low, high))[:, found]
    first = np.where(kind[before] == XOR, high[before], before)
    rests = np.where(kind[before] == XOR, 2 * low[before], 0)
    rows = []
    for one, other in ((LEFT, RIGHT), (RIGHT, LEFT)):
        y, d, changed = nodes[second, one], nodes[second, other], nodes[first, other]
        at = np.flatnonzero(
            (kind[first] == AND) & (nodes[first, one] == y) & ((d ^ changed) & 1 == 0)
        )
        products = graph.find_xors(d[at], changed[at])
        fits = (products > 0) & (kind[products] == AND) & (products < first[at])
        at, factors = at[fits], nodes[products[fits], LEFT:ORIGIN]
        if len(at):
            uses = np.bincount(nodes[kind == AND, LEFT:ORIGIN].ravel() >> 1)
            factors = np.take_along_axis(
                factors, np.argsort(-uses[factors >> 1], kind="stable"), axis=1
            )
        rows.append(np.column_stack([found[at], rests[at], d[at], y[at], factors]))
    return np.concatenate(rows).astype(np.int32)
