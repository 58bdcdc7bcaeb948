"""Refusing a file that the disk cannot hold, before any of it is written."""

import io
from collections.abc import Iterable
from typing import Any, BinaryIO, cast

from ..support.errors import QmulError
from ..support.output import describe, free_space, packed

# A piece of a file's text, and the rows of the circuit that it holds.
Piece = tuple[bytes, int]

_LEAST_SAMPLE = 1 << 18  # rows, after which the declarations no longer skew the estimate


class _Counter(io.RawIOBase):
    size = 0

    def write(self, data: Any) -> int:
        self.size += len(data)
        return len(data)


def stored_size(pieces: Iterable[Piece], name: str, rows: int, enough: float) -> float:
    """Return the text's bytes in a file of this name.

    The figure is exact up to `enough`, and past that is scaled from the rows so far.
    """
    counter, done = _Counter(), 0
    with packed(cast(BinaryIO, counter), name) as stream:
        for text, count in pieces:
            stream.write(text)
            done += count
            if counter.size > enough and done >= _LEAST_SAMPLE:
                return counter.size * max(1, rows / done)
    return counter.size


def check_space(name: str, size: float, *, doubt: float = 1) -> None:
    """Refuse a size that passes the free space even if it is `doubt` times too large."""
    if (free := free_space(name)) is not None and size / doubt > free:
        advice = (
            "" if name.lower().endswith(".gz") else "; a name ending in .gz needs about a fifth"
        )
        raise QmulError(
            f"cannot write {describe(name)}: it would take about {_amount(size)}, and the disk "
            f"has {_amount(free)} free{advice}"
        )


def _amount(size: float) -> str:
    for unit, name in ((1e12, "TB"), (1e9, "GB"), (1e6, "MB"), (1e3, "kB")):
        if size >= unit:
            return f"{size / unit:.1f} {name}"
    return f"{size:.0f} bytes"
