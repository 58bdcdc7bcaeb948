"""Tables to paste, in CSV and Markdown. Whatever a cell or a note holds stays text."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..counting.figures import LABELS


class Table(NamedTuple):
    """CSV has all of `columns`. Markdown and LaTeX have those `shown`, and then the notes.

    To save width, LaTeX leaves out the columns that are `grouped`, and puts a title over the rows
    that agree in them. `group` is the format of that title.
    """

    rows: Sequence[Mapping[str, Any]]
    columns: Sequence[str]
    shown: Sequence[str]
    notes: Sequence[str]
    grouped: Sequence[str] = ()
    group: str = ""


def as_csv(table: Table) -> str:
    def cell(value: object) -> object:
        # A spreadsheet takes these for the start of a formula, unless an apostrophe comes first.
        is_formula = isinstance(value, str) and re.match(r"\s*[-+=@]", value)
        return f"'{plain(value)}" if is_formula else plain(value)

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(table.columns)
    writer.writerows([cell(row.get(key)) for key in table.columns] for row in table.rows)
    return text.getvalue().removesuffix("\n")


def as_markdown(table: Table) -> str:
    def escaped(text: str) -> str:
        return re.sub(
            r"[\\`*_{}\[\]<>|~&$#!@]|:(?=//|\w+:)|(?<=www)\.", r"\\\g<0>", text, flags=re.I
        )

    head, *body = ([*map(escaped, row)] for row in cells(table))
    rule = ["---" if is_text else "---:" for is_text in text_columns(table)]
    lines = "\n".join(f"| {' | '.join(row)} |" for row in (head, rule, *body))
    return "\n\n".join([lines, *(escaped(plain(note)) for note in table.notes)])


def plain(value: object) -> str:
    return "".join(c if c.isprintable() else "?" for c in ("" if value is None else str(value)))


def cells(table: Table) -> list[list[str]]:
    """Return the headings and then each row, as they are shown, and not yet escaped."""
    head = [LABELS.get(key, key.replace("_", " ")) for key in table.shown]
    return [head, *([plain(row.get(key)) for key in table.shown] for row in table.rows)]


def text_columns(table: Table) -> list[bool]:
    return [any(isinstance(row.get(key), str) for row in table.rows) for key in table.shown]
