"""Lines of text by the thousand, by table look-up in numpy."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..circuit.rows import NONE

Texts = NDArray[np.bytes_]

_MOST_LISTED = 1 << 16  # names of bits, each of which is used only twice or so


class Numbered(NamedTuple):
    """The names before + k + after, for each k below `size`; or with no `after`, just `before`."""

    before: str
    size: int
    after: str | None

    def texts(self, numbers: NDArray[np.int32]) -> Texts:
        """Return the names of these numbers, with zero bytes in place of leading zeros."""
        head, tail = self.before.encode(), (self.after or "").encode()
        digits = 0 if self.after is None else len(str(self.size - 1))
        table = np.zeros((len(numbers), len(head) + digits + len(tail)), np.uint8)
        table[:] = np.frombuffer(head + bytes(digits) + tail, np.uint8)
        for place in range(digits):
            rest, digit = np.divmod(numbers, np.int32(10))
            column = digit + ord("0")
            if place:
                column[numbers == 0] = 0
            table[:, len(head) + digits - 1 - place], numbers = column, rest
        return table.view(f"S{table.shape[1]}").ravel()


class Lines:
    """Each line is text, name, text, name and so on, ending in text. Its style picks the texts.

    The last names may be those of countless measurements. They are then made as they are needed.
    """

    def __init__(
        self, names: Sequence[Numbered], styles: Sequence[Sequence[str]], *, has_bits: bool
    ) -> None:
        self._late = names[-1] if has_bits and names[-1].size > _MOST_LISTED else None
        sizes = [1 if x is self._late else x.size for x in names]
        lists = [x.texts(np.arange(k, dtype=np.int32)) for x, k in zip(names, sizes, strict=True)]
        self._names = np.concatenate([*lists, np.array([b""])])  # NONE picks the last
        self._texts = [np.array([text.encode() for text in x]) for x in zip(*styles, strict=True)]
        self._lengths = np.array([[len(text) for text in style] for style in styles])

    def text(self, style: NDArray[np.int32], names: Sequence[NDArray[np.int32] | None]) -> bytes:
        """Lay the pieces side by side in fields of fixed width, and squeeze out the padding."""
        used = np.bincount(style, minlength=len(self._lengths)) > 0
        widths = self._lengths[used].max(axis=0)
        columns = {k: x for k, x in enumerate(names) if x is not None and x.max() != NONE}
        fields = []
        for k, width in enumerate(widths):
            fields.append((f"text{k}", f"S{width}"))
            if k in columns:
                fields.append((f"name{k}", self._names.dtype.str))
        blanks = np.zeros(len(used), fields)
        for k in np.flatnonzero(widths).tolist():
            blanks[f"text{k}"] = self._texts[k]
        lines = blanks.take(style)
        for k, column in columns.items():
            lines[f"name{k}"] = self._named(column)
        text = lines.tobytes()
        if np.count_nonzero(lines.view(np.uint8)) > 0.98 * len(text):
            return text.replace(b"\0", b"")  # the quicker way while there is little padding
        return text.translate(None, b"\0")

    def _named(self, column: NDArray[np.int32]) -> Texts:
        first = len(self._names) - 2
        if self._late is None or not len(late := np.flatnonzero(column > first)):
            return self._names.take(column)
        names = self._names.take(np.minimum(column, first))
        names[late] = self._late.texts(column[late] - first)
        return names
