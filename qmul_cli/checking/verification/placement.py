"""Finding where routing has left each qubit, from the values on a few inputs."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..simulation.lanes import SUPERPOSED, Bits
from .inputs import Input, as_batch
from .judge import C, Judge


def placed(judge: Judge[C], inputs: Sequence[Input]) -> tuple[C, bool]:
    """Return the claim with the ends that fit these inputs best, and whether they fit exactly."""
    claim = judge.claim
    homes = [qubit for qubits in claim.ends.values() for qubit in qubits]
    wanted = judge.after(as_batch(inputs))
    found = judge.final_values(inputs)
    found[list(claim.garbage)] = SUPERPOSED  # which matches nothing
    ends = matched(found, wanted, homes)
    free = np.ones(len(found), bool)
    free[[*ends.values(), *claim.garbage]] = False
    exact = len(ends) == len(homes)
    for k in sorted(set(range(len(homes))) - ends.keys()):
        distance = np.where(free, (found != wanted[k]).sum(axis=1), len(inputs) + 1)
        ends[k] = homes[k] if distance[homes[k]] == distance.min() else int(distance.argmin())
        free[ends[k]] = False
    layout, in_order = claim.spec.layout, [ends[k] for k in range(len(homes))]
    return replace(claim, ends={name: in_order[at] for name, at in layout.items()}), exact


def matched(found: Bits, wanted: Bits, homes: Sequence[int]) -> dict[int, int]:
    """Match each wanted row with a qubit of its own that has those values, at best its home."""
    ends = {k: home for k, home in enumerate(homes) if (found[home] == wanted[k]).all()}
    is_zero = ~found.any(axis=1)
    candidates = [*np.flatnonzero(is_zero)[: 2 * len(homes)], *np.flatnonzero(~is_zero)]
    holders, taken = defaultdict(list), set(ends.values())
    for qubit in reversed(candidates):
        if qubit not in taken:
            holders[found[qubit].tobytes()].append(int(qubit))
    for k, row in enumerate(wanted):
        if k not in ends and holders[row.tobytes()]:
            ends[k] = holders[row.tobytes()].pop()
    return ends
