"""Text in columns, for an 80-column terminal."""

import textwrap
from collections.abc import Sequence

WIDTH = 80


def table(rows: Sequence[Sequence[str] | str]) -> str:
    """Set the first column to the left and the others to the right. A string is a whole line.

    A plain string is a whole line.
    """
    cells = [row for row in rows if not isinstance(row, str)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    gaps = [2] * (len(widths) - 1)
    if sum(widths) + sum(gaps) > WIDTH:
        gaps = [1] * len(gaps)
    if sum(widths) + sum(gaps) > WIDTH:  # a gap only where two cells would touch
        gaps = [int(any(_touch(row, k, widths) for row in cells)) for k in range(len(gaps))]

    def line(row: Sequence[str]) -> str:
        numbers = zip(row[1:], widths[1:], gaps, strict=True)
        padded = (cell.rjust(width + gap) for cell, width, gap in numbers)
        return "".join([row[0].ljust(widths[0]), *padded]).rstrip()

    return "\n".join(row if isinstance(row, str) else line(row) for row in rows)


def _touch(row: Sequence[str], k: int, widths: Sequence[int]) -> bool:
    left = row[k].ljust(widths[k]) if k == 0 else row[k]
    return bool(left[-1:].strip() and row[k + 1].rjust(widths[k + 1])[:1].strip())


def paragraph(text: str, indent: str = "") -> str:
    """Wrap some text. Options and numbers stay whole, so that they can be copied."""
    return textwrap.fill(
        text, WIDTH, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )
