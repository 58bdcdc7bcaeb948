"""What `compare` prints: a table to read, or one to paste."""

import re
from collections.abc import Mapping, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any

from ..counting.figures import LABELS, MAIN, OF_T_GATES
from ..support.arguments import as_spelled
from .layout import paragraph, table
from .tables import Table

Entries = Sequence[Mapping[str, Any]]

SAME_CIRCUIT = "the same circuit as "


def comparison_text(entries: Entries, gates: str, uncompute: str, minimize: str | None) -> str:
    """Return one table, in which a star marks each column's least counted value at each width."""
    keys = _figures(minimize)
    words = _headings(keys)
    rows: list[Sequence[str] | str] = [
        [first, *(f"{word[k]} " for word in words)] for k, first in enumerate(("", "method"))
    ]
    for (n, source, budget), group in groupby(entries, itemgetter("n", "source", "max_ancillas")):
        members, counted = list(group), source == "measured"
        within = "" if budget is None else f"at most {budget} ancillas, "
        rows.append(
            f"\nn = {n}, {within}counted" if counted else f"n = {n}, published (not built here)"
        )
        best = {key: min(entry[key] for entry in members) for key in keys} if counted else {}
        listed = {SAME_CIRCUIT + entry["method"] for entry in members}
        for entry in members:
            if entry["note"] in listed:
                rows.append(f"{entry['method']}: {entry['note']}")
                continue
            stars = ("*" if entry[key] == best.get(key) else " " for key in keys)
            cells = zip(map(entry.get, keys), stars, strict=True)
            rows.append([entry["method"], *("" if x is None else f"{x}{s}" for x, s in cells)])
            if counted and entry["note"]:
                rows.append(f"  ({entry['note']})")
    legend = "* the least counted, " + _forms_text(gates, uncompute)
    return "\n\n".join([table(rows), *map(paragraph, [legend, *_credits(entries)])])


def front_text(entries: Entries, gates: str, uncompute: str, minimize: str | None) -> str:
    """Return a formula's circuits, each with the figure to minimize for it."""
    keys, has_rotations = _figures(minimize), any(x["rotations"] for x in entries)
    if has_rotations:  # the gates of a rotation are in no T figure, so those would mislead
        keys = [
            x for x in _figures(minimize, has_rotations) if x not in OF_T_GATES or x == minimize
        ]
    heads = zip(("", "--minimize"), zip(*_headings(keys), strict=True), strict=True)
    rows = [[first, *rest, ""] for first, rest in heads]
    for x in entries:
        signs = (
            "<=" if x["source"] == "composed" and key == "toffoli_depth" else "" for key in keys
        )
        cells = (
            "" if x[key] is None else f"{sign}{x[key]}"
            for sign, key in zip(signs, keys, strict=True)
        )
        name = x["options"].split()[-1] if x["options"] else x["method"]
        rows.append([name, *cells, "" if x["source"] == "measured" else x["source"]])
    legend = (
        f"No circuit here has more {'Toffoli equivalents' if has_rotations else 'Toffolis'}, "
        "Toffoli depth and qubits than another. To build one, "
        "give generate its --minimize, and its qubits as --max-qubits. They were counted "
    )
    notes = [legend + _forms_text(gates, uncompute), *_composed_notes(entries), *_credits(entries)]
    return "\n\n".join([table(rows), *map(paragraph, notes)])


def _composed_notes(entries: Entries) -> list[str]:
    notes = {entry["note"] for entry in entries if entry["source"] == "composed"}
    return [f"A composed row is {note}." for note in notes]


def _headings(keys: Sequence[str]) -> list[list[str]]:
    """Return each figure's label as two lines, of which the first may be empty."""
    return [["", *re.split(r"[ -]", LABELS[key], maxsplit=1)][-2:] for key in keys]


def _forms_text(gates: str, uncompute: str) -> str:
    return (
        f"with --uncompute {uncompute}. Gates and depth are with --gates {gates}. "
        "T figures are those of the Clifford+T form."
    )


def comparison_table(entries: Entries, minimize: str | None, max_qubits: int | None) -> Table:
    rows = [{**e, "options": e["options"] and f"generate {e['options']}"} for e in entries]
    columns = ["method", "n", "source", *MAIN, "measurements", "rotations", "max_ancillas"]
    columns += ["volume", "authors", "note", "options", "toffoli_equivalent"]
    budgets = (
        ["max_ancillas"] if any(entry["max_ancillas"] is not None for entry in entries) else []
    )
    counted = [entry for entry in entries if entry["source"] != "published"]
    jobs = {
        re.sub(r" --(method|max-ancillas|max-qubits|minimize) \S+", "", entry["options"])
        for entry in counted
    }
    within = f" --max-qubits {max_qubits}" if max_qubits else ""
    within += f" --minimize {as_spelled(minimize)}" if minimize else ""
    notes = [f"Counted by qmul with {job}{within}." for job in sorted(jobs, key=_by_width)]
    notes += ["Toffoli figures are of the Toffoli circuit, and T figures of its Clifford+T form."]
    notes += dict.fromkeys(
        _note_on(entry) for entry in counted if entry["note"] and entry["source"] == "measured"
    )
    shown = ["method", "n", "source", *budgets]
    shown += _figures(minimize, any(entry["rotations"] for entry in entries))
    notes += _composed_notes(entries) + _credits(entries)
    return Table(rows, columns, shown, notes, ["n", "source"], "n = {n}, {source}")


def _note_on(entry: Mapping[str, Any]) -> str:
    budget = "" if entry["max_ancillas"] is None else f" on {entry['max_ancillas']} ancillas"
    return f"At n = {entry['n']}{budget}, {entry['method']} is {entry['note']}."


def _by_width(options: str) -> int:
    return int(options.split()[1]) if options.startswith("--n ") else 0


def _figures(minimize: str | None, has_rotations: bool = False) -> list[str]:
    angles = ["rotations", "toffoli_equivalent"] if has_rotations else []
    return [*dict.fromkeys([*MAIN, *angles, minimize or MAIN[0]])]


def _credits(entries: Entries) -> list[str]:
    published = {entry["method"]: entry for entry in entries if entry["source"] == "published"}
    return [f"Published {name}: {e['authors']}; {e['note']}." for name, e in published.items()]
