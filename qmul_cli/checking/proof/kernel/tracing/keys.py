"""A proof's random keys, and its account of the chance that two of them mislead it."""

import hashlib
import itertools
import os

import numpy as np
from numpy.typing import NDArray

from ...stall import Stalled

# Two different XORs have equal keys with chance 2^-128, so this many pairs risk under 2^-64.
MOST_PAIRS = (1 << 64) - 1


class Keys:
    """The keys come from SHAKE-256, so that no fixed set of them cancels, whatever the seed."""

    def __init__(self, seed: int | None) -> None:
        self._secret = os.urandom(32) if seed is None else seed.to_bytes(32, "little")
        self._draws = itertools.count()
        self.pairs = 0

    def fresh(self, count: int) -> NDArray[np.int64]:
        """Return so many keys of 128 bits."""
        stream = hashlib.shake_256(self._secret + next(self._draws).to_bytes(8, "little"))
        return np.frombuffer(stream.digest(16 * count), np.int64).reshape(-1, 2)

    def charge(self, look_ups: int, among: int) -> None:
        """Allow so many keys to be looked up, each among so many others."""
        self.pairs += look_ups * among
        if self.pairs > MOST_PAIRS:
            raise Stalled("it would compare too many keys to be sure of them")
