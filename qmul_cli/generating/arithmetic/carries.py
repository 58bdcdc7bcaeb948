"""Carry networks of logarithmic depth, which all the lookahead adders share.

Position i generates a carry (g) or propagates one (p). A network turns g[i], in place, into the
carry out of position i. Positions run along the last axis; other axes hold a batch of adders.
"""

from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...circuit.rows import Wires
from ...support.limits import PRODUCT_BITS
from ..builder import Builder
from .fanout import copies

Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Network:
    """Brent-Kung rounds that halve the positions, around a Sklansky core of at most `core`.

    A Brent-Kung round costs two Toffoli layers and few gates; a Sklansky round costs one layer and
    a gate at half of the positions. With `ands`, every Toffoli is an AND on a fresh qubit, which
    the caller's mirror image erases. With `tidy`, the network erases its own propagate bits.
    """

    core: int = 1
    ands: bool = False
    tidy: bool = False

    def propagate(
        self, c: Builder, g: Wires, p: Wires, live: Flags, ready: NDArray[np.intp] | None = None
    ) -> None:
        """Turn g[i] into the carry out of position i. `live` is false where g[i] is known to be 0.

        `ready[i]` is the Toffoli layer at which p[i] is known, if some come earlier than others.
        """
        width = g.shape[-1]
        if width > self.core:
            self._brent_kung(c, g, p, live)
        elif width > 1:
            self._sklansky(c, g, p, live, np.zeros(width, np.intp) if ready is None else ready)

    def _brent_kung(self, c: Builder, g: Wires, p: Wires, live: Flags) -> None:
        """Put one P, G and C round of Draper and others around a network of half the size."""
        low, high, rest = slice(0, -1, 2), slice(1, None, 2), slice(2, None, 2)
        # Nothing is carried into the lowest pair, so it needs no propagate bit.
        pairs = p[..., low][..., 1:], p[..., high][..., 1:]
        p_round = (
            c.computed(Builder.new_and, *pairs) if self.tidy else nullcontext(c.new_and(*pairs))
        )
        with p_round as pair_p:
            self._merge(c, g, live, high, p[..., high], g[..., low], live[low])
            self.propagate(c, g[..., high], np.concatenate([p[..., :1], pair_p], -1), live[high])
            self._merge(c, g, live, rest, p[..., rest], g[..., 1:-1:2], live[1:-1:2])

    def _sklansky(
        self, c: Builder, g: Wires, p: Wires, live: Flags, ready: NDArray[np.intp]
    ) -> None:
        """Merge the lower half of each aligned block into its upper, for ever longer blocks."""
        place, p = _places(ready), p.copy()
        for k in range(int(place[-1]).bit_length()):
            block = place >> (k + 1) << (k + 1)
            below = np.searchsorted(place, block + (1 << k)) - 1
            upper = np.flatnonzero((place >= block + (1 << k)) & (place[below] >= block))
            carried, open_below = upper[live[below[upper]]], upper[block[upper] > 0]
            # Every Toffoli of the round gets controls of its own, so that they share one layer.
            wanted = [p[..., carried], g[..., below[carried]]]
            wanted += [p[..., open_below], p[..., below[open_below]]]
            ends = np.cumsum([wires.shape[-1] for wires in wanted])
            own = np.split(copies(c, np.concatenate(wanted, -1)), ends[:-1], -1)
            self._merge(c, g, live, carried, own[0], own[1], live[below[carried]])
            p[..., open_below] = c.new_and(own[2], own[3])

    def _merge(
        self,
        c: Builder,
        g: Wires,
        live: Flags,
        where: slice | NDArray[np.intp],
        p: Wires,
        carry: Wires,
        carry_live: Flags,
    ) -> None:
        """XOR p AND carry onto g[where]. A gate on a known zero is skipped, or made cheaper."""
        target = g[..., where]
        first, again = carry_live & ~live[where], carry_live & live[where]
        c.init_and(p[..., first], carry[..., first], target[..., first])
        if self.ands:
            c.cx(c.new_and(p[..., again], carry[..., again]), target[..., again])
        else:
            c.toffoli(p[..., again], carry[..., again], target[..., again])
        live[where] |= carry_live


# Sklansky throughout, at any width that qmul builds.
SHALLOWEST = Network(core=PRODUCT_BITS, ands=True)


def _places(ready: NDArray[np.intp]) -> NDArray[np.intp]:
    """Lay the positions on a line, giving one that is ready at layer t an aligned slot of 2^t.

    It then joins in round t at the earliest. A carry is known one layer after a propagate bit of
    the same span, so the lowest position, which gives only a carry, gets a slot twice as long.
    """
    sizes = 1 << (ready - ready.min())
    places, end = [0], 2 * int(sizes[0])
    for size in sizes[1:].tolist():
        places.append(-(-end // size) * size)
        end = places[-1] + size
    return np.array(places, np.intp)
