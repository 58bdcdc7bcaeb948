"""What `compare` prints: a table or CSV."""

import csv
import io
from collections.abc import Mapping, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any

from .layout import paragraph, table

Entries = Sequence[Mapping[str, Any]]

_HEADINGS = {
    "qubits": ("", "qubits"),
    "ancillas": ("", "ancillas"),
    "gates": ("", "gates"),
    "depth": ("", "depth"),
    "toffoli_count": ("Toffoli", "count"),
    "toffoli_depth": ("Toffoli", "depth"),
    "t_count": ("T", "count"),
    "t_depth": ("T", "depth"),
}


def comparison_text(entries: Entries, gates: str, uncompute: str) -> str:
    """One table, in which a star marks the best measured value of each column at each width."""
    top, bottom = zip(*_HEADINGS.values(), strict=True)
    rows: list[Sequence[str] | str] = [
        [first, *(f"{word} " for word in words)] for first, words in (("", top), ("method", bottom))
    ]
    for (n, source, budget), group in groupby(entries, itemgetter("n", "source", "max_ancillas")):
        members = list(group)
        measured = source == "measured"
        within = "" if budget is None else f"at most {budget} ancillas, "
        rows.append(
            f"\nn = {n}, {within}measured" if measured else f"n = {n}, published (not built here)"
        )
        best = {key: min(entry[key] for entry in members) for key in _HEADINGS} if measured else {}
        for entry in members:
            cells = (
                ""
                if entry[key] is None
                else f"{entry[key]}{'*' if entry[key] == best.get(key) else ' '}"
                for key in _HEADINGS
            )
            rows.append([entry["method"], *cells])
    notes = [
        f"* best measured, with --uncompute {uncompute}. Gates and depth are with --gates {gates}. "
        "T figures are those of the Clifford+T form."
    ]
    authors = {entry["method"]: entry["authors"] for entry in entries if entry["authors"]}
    jobs = {entry["method"]: entry["note"] for entry in entries if entry["note"]}
    notes += [f"{method} ({authors[method]}): {job}." for method, job in jobs.items()]
    if authors and not jobs:
        names = "; ".join(f"{method}: {who}" for method, who in authors.items())
        notes.append(
            f"Published formulas, from the table in arXiv:2604.09847. {names.rstrip('.')}."
        )
    return "\n\n".join([table(rows), *map(paragraph, notes)])


def comparison_csv(entries: Entries) -> str:
    """A header and one line an entry, with empty cells for what a publication does not give."""
    text = io.StringIO()
    columns = ["method", "n", "source", *_HEADINGS, "measurements", "rotations", "max_ancillas"]
    writer = csv.DictWriter(text, columns, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    writer.writerows(entries)
    return text.getvalue().removesuffix("\n")
