"""Stamping out short gate sequences by the thousand."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .indexing import ranges
from .rows import Rows, Wires, as_rows

# Rows whose wires are slot numbers, such as [(CX, 0, 1), (AND, 0, 1, 2)].
Template = Sequence[Sequence[int]]


class Templates:
    """A numbered set of templates."""

    def __init__(self, templates: Sequence[Template]) -> None:
        self.lengths = np.array([len(template) for template in templates])
        self._starts = np.cumsum(self.lengths) - self.lengths
        self._rows = as_rows(row for template in templates for row in template)

    @property
    def firsts(self) -> NDArray[np.int32]:
        """The first opcode of each template. None may be empty."""
        found: NDArray[np.int32] = self._rows[self._starts, 0]
        return found

    def expand(self, which: NDArray[np.integer], slots: Wires) -> Rows:
        """Return template `which[i]` on the wires `slots[i]`, for each i in turn."""
        count, width = slots.shape
        # A leading column of NONE, so that slot NONE picks the wire NONE.
        padded = np.full((count, width + 1), -1, np.int32)
        padded[:, 1:] = slots
        lengths = self.lengths[which]
        pattern: Rows = self._rows.take(ranges(self._starts[which], lengths), 0)
        first_slot = np.repeat(np.arange(1, padded.size, width + 1), lengths)
        for column in (1, 2, 3):
            pattern[:, column] = padded.take(first_slot + pattern[:, column])
        return pattern
