"""Text in columns, for an 80-column terminal."""

import textwrap
from collections.abc import Sequence

WIDTH = 80


def table(rows: Sequence[Sequence[str] | str]) -> str:
    """The first column to the left and the others to the right. A plain string is a whole line."""
    cells = [row for row in rows if not isinstance(row, str)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    gap = "  " if sum(widths) + 2 * (len(widths) - 1) <= WIDTH else " "

    def line(row: Sequence[str]) -> str:
        numbers = (cell.rjust(width) for cell, width in zip(row[1:], widths[1:], strict=True))
        return gap.join([row[0].ljust(widths[0]), *numbers]).rstrip()

    return "\n".join(row if isinstance(row, str) else line(row) for row in rows)


def paragraph(text: str, indent: str = "") -> str:
    """Wrapped text. Options and numbers stay whole, so that they can be copied."""
    return textwrap.fill(
        text, WIDTH, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )
