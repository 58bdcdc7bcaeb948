"""Carry-lookahead adders (Draper, Kutin, Rains and Svore, quant-ph/0406142)."""

import numpy as np
from numpy.typing import NDArray

from ...circuit.rows import NONE, Wires
from ..builder import Builder
from .carries import Network


def init_sum(c: Builder, u: Wires, v: Wires, z: Wires, network: Network) -> None:
    """Set z, which is 0, to u + v mod 2^len(z). It needs len(u) <= len(v) <= len(z) <= len(v) + 1.

    Other axes than the last hold a batch of adders. Above the top of u nothing generates a carry,
    and the gates for that are left out. An untidy network also leaves v for the mirror to restore.
    """
    overlap, carries = u.shape[-1], z.shape[-1] - 1
    generating = min(overlap, carries)
    c.init_and(u[..., :generating], v[..., :generating], z[..., 1 : generating + 1])
    c.cx(u[..., 1:], v[..., 1:overlap])
    network.propagate(c, z[..., 1:], v[..., :carries], np.arange(carries) < overlap)
    c.cx(u[..., 0], z[..., 0])
    c.cx(v, z[..., : v.shape[-1]])
    if network.tidy:
        c.cx(u[..., 1:], v[..., 1:overlap])


def sum_of_rows(c: Builder, u: Wires, v: Wires, ready: NDArray[np.intp], network: Network) -> Wires:
    """Return qubits that hold u + v mod 2^len(u), with scratch left for the caller's mirror image.

    NONE in v stands for 0. `ready` gives the Toffoli layer at which each column is known.
    """
    p, start, carries = _carries(c, u, v, ready, network)
    c.cx(carries, p[start + 1 :])
    return p


def add_into(c: Builder, addend: Wires, target: Wires, network: Network) -> None:
    """Add an addend into a target that is no shorter, mod 2^len(target), in logarithmic depth.

    Adding the addend to the complement of the sum makes the same carries again, which erases them.
    """
    padded = np.pad(addend, (0, len(target) - len(addend)), constant_values=NONE)
    ready = np.zeros(len(target), np.intp)
    with c.scope():
        kept = c.allocate(len(target) - 1)

        def toggle_carries() -> None:
            with c.computed(_carries, target, padded, ready, network) as (_, start, carries):
                c.cx(carries, kept[start:])

        toggle_carries()
        c.cx(addend, target[: len(addend)])
        c.cx(kept, target[1:])
        c.x(target[:-1])
        toggle_carries()
        c.x(target[:-1])


def _carries(
    c: Builder, u: Wires, v: Wires, ready: NDArray[np.intp], network: Network
) -> tuple[Wires, int, Wires]:
    """Return u XOR v, the lowest column that can carry, and the carries from that column up."""
    both = v != NONE
    # On a fresh qubit, u XOR v is known a layer before u AND v, as the network wants.
    p = u.copy()
    p[both] = c.allocate(int(both.sum()))
    c.cx(u[both], p[both])
    c.cx(v[both], p[both])
    start = int(np.argmax(both)) if both.any() else len(u) - 1
    span = slice(start, -1)
    live = both[span].copy()
    g = c.allocate(len(live))
    c.init_and(u[span][live], v[span][live], g[live])
    network.propagate(c, g, p[span], live, ready[span])
    return p, start, g
