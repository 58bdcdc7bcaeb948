"""A table in LaTeX that fits the text of a page, and needs no package.

Headings and long names take several lines. If the figures are still too wide, they are shared among
several tables, each of which repeats the names. Whatever a cell or a note holds stays text.
"""

import re
import textwrap
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from ..counting.figures import FIGURES
from .tables import Table, cells, plain, text_columns

# Widths are in ems of \footnotesize. The text of LaTeX's `article` is 39 to 40.6 of those wide, by
# its size of type, and most other classes of one column are wider.
_PAGE = 39
_GAP = 0.5  # between two columns
_WIDEST_NAME = 10  # so that a file and a step leave half of the page to the figures
# The widest of each class of characters in Computer Modern. Capitals and the rest take _OTHER.
_WIDTHS = {
    r"[ijl.,:;'!]": 0.28,
    r"[ft \-r()s]": 0.4,
    r"[cez]": 0.45,
    r"[0-9ago/]": 0.5,
    r"[mwMW%]": 1.03,
    r"[a-z]": 0.56,
    r"[^ -~]": 4.6,  # as its code, such as [U+4E2D]
}
_OTHER = 0.8

_IN_LATEX = {char: f"\\{char}" for char in "#$%&_{}"} | {char: f"{{{char}}}" for char in "[]*-'"}
_IN_LATEX |= {
    char: f"\\text{name}{{}}"
    for char, name in zip(
        "\\^~<>|`",
        ("backslash", "asciicircum", "asciitilde", "less", "greater", "bar", "asciigrave"),
        strict=True,
    )
}
_IN_LATEX['"'] = '\\texttt{"}'
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030c\u0327", "`'^~\"vc", strict=True))


class _Column(NamedTuple):
    """`lines` has the lines of each cell, from the heading down."""

    lines: list[list[str]]
    is_text: bool
    is_figure: bool

    @property
    def width(self) -> float:
        return max((_width(line) for cell in self.lines for line in cell), default=0)


def as_latex(table: Table) -> str:
    """Return one `tabular` or several, and then the notes."""
    table = table._replace(shown=[key for key in table.shown if key not in table.grouped])
    columns = []
    for key, (head, *body), is_text in zip(
        table.shown, zip(*cells(table), strict=True), text_columns(table), strict=True
    ):
        lines = [_wrapped(cell) if is_text else [cell] for cell in body]
        columns.append(_Column([head.rsplit(" ", 1), *lines], is_text, key in FIGURES))
    titles = [table.group.format(**row) for row in table.rows]
    parts = (_tabular(part, titles) for part in _parts(columns))
    notes = (rf"\par{{\footnotesize\raggedright {_for_latex(plain(x))}\par}}" for x in table.notes)
    return "\n".join(["\n\\par\\medskip\n".join(parts), r"\par\smallskip", *notes])


def _parts(columns: list[_Column]) -> Iterator[list[_Column]]:
    """Yield the columns of each `tabular`: all the names, and as many figures as fit."""
    names = [column for column in columns if not column.is_figure]
    part = names
    for column in columns:
        if not column.is_figure:
            continue
        width = sum(other.width + _GAP for other in part) + column.width
        if width > _PAGE and len(part) > len(names):
            yield part
            part = names
        part = [*part, column]
    yield part


def _tabular(columns: list[_Column], titles: list[str]) -> str:
    sides = ["l" if column.is_text else "r" for column in columns]

    def row(k: int, level_with: str) -> str:
        found = (
            _cell(column.lines[k], side, level_with)
            for column, side in zip(columns, sides, strict=True)
        )
        return " & ".join(found) + r" \\"

    lines = [rf"\noindent{{\footnotesize\setlength{{\tabcolsep}}{{{_GAP / 2}em}}%"]
    lines += [rf"\begin{{tabular}}{{@{{}}{''.join(sides)}@{{}}}}", r"\hline", row(0, "b")]
    for k, title in enumerate(titles):
        if k == 0 or title != titles[k - 1]:
            lines.append(r"\hline")
            if title:
                text = rf"\emph{{{_for_latex(title)}}}"
                lines.append(rf"\multicolumn{{{len(columns)}}}{{@{{}}l}}{{{text}}} \\")
        lines.append(row(k + 1, "t"))
    return "\n".join([*lines, r"\hline", r"\end{tabular}}"])


def _cell(lines: list[str], side: str, level_with: str) -> str:
    """Return a cell, which is level with its neighbours at the top, t, or at the bottom, b."""
    text = r"\\".join(map(_for_latex, lines))
    if len(lines) < 2:
        return text
    return rf"\begin{{tabular}}[{level_with}]{{@{{}}{side}@{{}}}}{text}\end{{tabular}}"


def _wrapped(text: str) -> list[str]:
    letters = max(1, min(len(text), 4 * _WIDEST_NAME))  # no letter is under a quarter of an em
    while any(_width(line) > _WIDEST_NAME for line in textwrap.wrap(text, letters)):
        letters -= 1
    return textwrap.wrap(text, letters)


def _width(text: str) -> float:
    return sum(
        next((width for kind, width in _WIDTHS.items() if re.match(kind, char)), _OTHER)
        for char in text
    )


def _for_latex(text: str) -> str:
    def escaped(found: re.Match[str]) -> str:
        char = found[0]
        parts = unicodedata.normalize("NFD", char)
        letter, mark = parts[0], parts[1:]
        if char.isascii():
            return _IN_LATEX.get(char, char)
        if letter.isascii() and letter.isalpha() and mark in _ACCENTS:
            return f"\\{_ACCENTS[mark]}{{{letter}}}"
        return f"{{[}}U+{ord(char):04X}{{]}}"  # at which pdfLaTeX would stop

    # One hyphen or apostrophe is safe; two would join into a dash or a quotation mark.
    return re.sub(r"[^-'A-Za-z0-9 ]|-(?=-)|'(?=')", escaped, text)
