"""Starting a lemma from what some qubits hold, with a free variable in place of each node."""

import numpy as np

from ..kernel.tracing.graph import Literals


def as_variables(held: Literals) -> tuple[Literals, Literals]:
    """Return these literals with their nodes numbered from 1, and the node that has each number.

    Node 0 is the constant, and keeps its number. Literals that share a node still share one.
    """
    nodes = np.union1d(held >> 1, [0])
    renamed = 2 * np.searchsorted(nodes, held >> 1) + (held & 1)
    return renamed.astype(np.int32), nodes
