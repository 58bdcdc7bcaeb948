"""Building and counting several methods, beside the published formulas."""

import logging
import math
import os
from collections.abc import Iterable, Iterator
from dataclasses import asdict, fields, replace
from typing import Any

from ..counting.counting import Costs
from ..formats.header import options_text
from ..generating.building import Built
from ..generating.choosing import Need
from ..generating.forms.compiler import ProductCompiler
from ..generating.formulas.generation import options_for
from ..generating.generation import checked, product_need
from ..generating.multipliers import FALLBACKS, METHODS
from ..jobs.options import (
    DEFAULT_METHOD,
    ChosenOptions,
    FormulaOptions,
    Options,
    Settings,
    refuse_without_formula,
)
from ..jobs.spec import Spec, spec_for
from ..support import progress
from ..support.arguments import choose, file_name
from ..support.errors import QmulError, printable
from .chart import plot_budgets, plot_comparison, plot_front
from .comparisons import SAME_CIRCUIT
from .formula_comparison import front, is_of_powers
from .pictures import check_picture
from .published import MODULAR, POWERS, PUBLISHED, RSA_BITS

Entry = dict[str, Any]

_log = logging.getLogger("qmul")


def compare(
    n: int | Iterable[int] | None = None,
    *,
    method: str | Iterable[str] | None = None,
    gates: str = "toffoli",
    uncompute: str = "unitary",
    format: str = "qasm3",
    max_ancillas: int | Iterable[int] | None = None,
    max_qubits: int | None = None,
    minimize: str | None = None,
    plot: str | os.PathLike[str] | None = None,
    formula: Any = None,
    **form: Any,
) -> list[Entry]:
    """Return the rows of `qmul compare --json`. The keywords are that command's options.

    For each width, the methods that fit come first, and then the publications of the same job. For
    a formula, they are the circuits that no other beats in Toffolis, depth and qubits at once.
    """
    picture = None if plot is None else check_picture(file_name(plot))
    if formula is not None or form.get("program") is not None:
        shared = {"gates": gates, "uncompute": uncompute, "format": format, "minimize": minimize}
        given = form | shared | {"n": n, "method": method, "max_qubits": max_qubits}
        return _of_formula(formula, given, _several(max_ancillas), picture)
    form.pop("program", None)
    refuse_without_formula(form)
    methods = [choose("--method", x, METHODS) for x in _several(method) if x is not None]
    methods = methods or [*METHODS]
    jobs = []
    for spec in (spec_for(width, **form) for width in _several(n)):
        options = checked(Options(spec, DEFAULT_METHOD, gates, uncompute, format))
        compiler = ProductCompiler(options.forward, methods)
        budgets = (replace(options, max_ancillas=budget) for budget in _several(max_ancillas))
        needs = (product_need(each, DEFAULT_METHOD, minimize, max_qubits) for each in budgets)
        jobs.append((spec, [replace(need, compiler=compiler) for need in needs]))

    entries: list[Entry] = []
    total = len(methods) * sum(len(needs_at_n) for _, needs_at_n in jobs)
    with progress.bar("comparing", total, " circuits") as advance:
        for spec, needs_at_n in jobs:
            start = len(entries)
            for need in needs_at_n:
                rows = {}
                for name in methods:
                    if built := _by_method(need.options, name, need.max_qubits):
                        rows[name] = _counted(built, need)
                    advance(1)
                entries += _in_order(rows, need)
            roomiest = max(needs_at_n, key=lambda need: need.budget)
            if len(entries) == start:
                _log.warning("no method fits at n = %d: %s", spec.n, roomiest.refusal())
            entries += _sorted(_published(spec, roomiest.max_qubits), roomiest.minimize)
    if picture is not None:
        if all(entry["source"] == "published" for entry in entries):
            raise QmulError("there is nothing to plot; raise --max-qubits or --max-ancillas")
        title = f"Multipliers in Clifford+T, with --uncompute {options.uncompute}"
        by_budget = any(entry["max_ancillas"] is not None for entry in entries)
        (plot_budgets if by_budget else plot_comparison)(entries, title, picture)
    return entries


def _of_formula(text: str, given: Entry, budgets: list[Any], picture: str | None) -> list[Entry]:
    options = options_for(text, **given)
    figure = options.minimize if given["minimize"] else None
    entries = _sorted(front(options, budgets), figure)
    if picture is not None:
        if not entries:
            raise QmulError("there is nothing to plot; raise --max-qubits or --max-ancillas")
        title = f"{printable(options.spec.mapping, 70)}, with --uncompute {options.uncompute}"
        plot_front(entries, title, picture)
    return entries + _sorted(_published_powers(options), figure)


def _several(given: object) -> list[Any]:
    """Return one value or many as a list, and none as [None]."""
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        return [given]
    return list(given) or [None]


def _by_method(options: Settings, method: str, max_qubits: int | None = None) -> Built | None:
    """Return the circuit that `generate --method` writes, or None if it does not fit."""
    assert isinstance(options, Options)
    return product_need(options, method, max_qubits=max_qubits).best()


def _in_order(rows: dict[str, Entry], need: Need) -> list[Entry]:
    """Order the rows. With a figure to minimize, the first is what `generate` would build."""
    if not (need.minimize and rows):
        return [*rows.values()]
    best = need.chosen()
    rows.pop(best.options.method, None)
    return [_counted(best, need), *_sorted(rows.values(), need.minimize)]


def _sorted(entries: Iterable[Entry], figure: str | None) -> list[Entry]:
    if figure is None:
        return list(entries)
    return sorted(entries, key=lambda entry: (entry[figure] is None, entry[figure] or 0))


def _counted(built: Built, need: Need) -> Entry:
    options, figures = built.options, built.in_both_gate_sets()
    assert isinstance(options, Options)
    note = None
    if fallback := FALLBACKS.get(options.method):
        twin = _by_method(options, fallback)
        if twin and twin.digest() == built.digest():
            note = SAME_CIRCUIT + fallback
    return {
        **{"method": options.method, "n": options.spec.n, "source": "measured"},
        **asdict(figures),
        **{"authors": None, "note": note, "max_ancillas": need.options.max_ancillas},
        "options": options_text(options),
    }


def _published(spec: Spec, max_qubits: int | None) -> Iterator[Entry]:
    """Yield the publications of this job, less those that are known to be too wide."""
    n, width = spec.n, (spec.wraps_at - 1).bit_length()
    if spec.is_plain:
        for method, paper in PUBLISHED.items():
            if max_qubits is None or (paper.qubits(n) or 0) <= max_qubits:
                yield _row(method, n, paper.figures(n), paper.authors, paper.note)
    if not (spec.modulus and n == width == (spec.m or n)):
        return  # the published modular products have operands as wide as the modulus
    for name, rival in MODULAR.items():
        given = {key: int(value) for key, value in rival.formulas(n).items()}
        fits = max_qubits is None or given.get("qubits", 0) <= max_qubits
        if given and fits and rival.by_constant == (spec.constant is not None):
            yield _row(name, n, given, rival.authors, rival.note)


def _published_powers(options: ChosenOptions) -> Iterator[Entry]:
    modulus = options.spec.modulus if isinstance(options, FormulaOptions) else None
    if is_of_powers(options) and (modulus or 0).bit_length() == RSA_BITS:
        for name, (given, authors, note) in POWERS.items():
            if given["qubits"] <= (options.max_qubits or math.inf):
                yield _row(name, RSA_BITS, given, authors, note)


def _row(method: str, n: int, given: dict[str, int], authors: str, note: str | None) -> Entry:
    figures = {field.name: given.get(field.name) for field in fields(Costs)}
    if {"toffoli_count", "qubits"} <= given.keys():
        figures["volume"] = given["toffoli_count"] * given["qubits"]
    name = {"method": method, "n": n, "source": "published"}
    return (
        name | figures | {"authors": authors, "note": note, "max_ancillas": None, "options": None}
    )
