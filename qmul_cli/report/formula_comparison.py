"""The circuits for a formula that no other beats in Toffolis, Toffoli depth and qubits at once."""

import logging
import math
import operator
from collections.abc import Collection, Iterator
from dataclasses import asdict, fields, replace
from functools import partial
from typing import Any

from ..counting.counting import Costs
from ..counting.figures import FIGURES
from ..formats.header import options_text
from ..generating.building import Built
from ..generating.choosing import Need, down_the_budgets
from ..generating.directing import directed
from ..generating.formulas.generation import formula_need
from ..jobs.formulas.formula import Formula
from ..jobs.options import ChosenOptions
from ..jobs.programs.program import ProgramJob
from ..support import limits, progress

# The share by which the budgets fall. A power's span so many ancillas that they must fall faster.
_STRIDE, _STRIDE_OF_POWERS = 0.2, 0.4
_OF_ALL_GATES = ("gates", "depth", "t_depth")
_COMPOSED = "added up from its distinct steps; its Toffoli depth is an upper bound"


def front(options: ChosenOptions, budgets: list[int | None]) -> list[dict[str, Any]]:
    """Return the rows from the narrowest to the widest.

    Each is what `generate` gives for its `options`.
    """
    need = formula_need(options)
    found: dict[tuple[int, ...], tuple[Built, ChosenOptions]] = {}
    has_angles = isinstance(options.spec, ProgramJob) and options.spec.angles
    names = "toffoli_equivalent" if has_angles else "toffoli_count", "toffoli_depth", "qubits"
    aims = dict.fromkeys([*names[:2], options.minimize])
    stride = _STRIDE_OF_POWERS if is_of_powers(options) else _STRIDE
    with progress.bar("comparing", len(aims) * len(budgets), " curves") as advance:
        for budget in budgets:
            need = replace(need, options=replace(options, max_ancillas=budget))
            for aim in aims:
                for room, candidate in _curve(need, aim, stride):
                    most = None if room == math.inf else int(room)
                    named = replace(options, minimize=aim, max_ancillas=most)
                    built = directed(candidate, named)
                    found.setdefault(tuple(map(built.estimate, names)), (built, named))
                    if aim not in names[:2]:
                        break
                advance(1)
    if not found:
        logging.getLogger("qmul").warning("no circuit fits: %s", need.refusal())
    rows = [_row(*found[figures]) for figures in _unbeaten(found)]
    by_figures = {tuple(row[name] for name in names): row for row in rows}
    return [by_figures[figures] for figures in _unbeaten(by_figures)]


def _curve(need: Need, figure: str, stride: float) -> Iterator[tuple[float, Built]]:
    compiler = need.compiler
    best = partial(compiler.best, figure)
    return down_the_budgets(best, need.budget, stride, lambda: compiler.least_budget)


def is_of_powers(options: ChosenOptions) -> bool:
    return isinstance(options.spec, Formula) and options.spec.is_product_of_powers


def _unbeaten(found: Collection[tuple[int, ...]]) -> list[tuple[int, ...]]:
    best = [x for x in found if not any(y != x and all(map(operator.le, y, x)) for y in found)]
    return sorted(best, key=lambda x: x[::-1])


def _row(built: Built, options: ChosenOptions) -> dict[str, Any]:
    formula = options.spec
    name = {
        "method": "formula",
        "n": max(formula.registers[x] for x in formula.operands or formula.results),
    }
    rest: dict[str, Any] = {"authors": None, "note": None, "max_ancillas": options.max_ancillas}
    rest |= {"options": options_text(options)}
    if built.gates.has_gadgets and built.estimate("gates") > limits.COMPARED_GATES:
        return name | {"source": "composed"} | _composed(built) | rest | {"note": _COMPOSED}
    return name | {"source": "measured"} | asdict(built.in_both_gate_sets()) | rest


def _composed(built: Built) -> dict[str, int | None]:
    """Return the estimated figures, less those that depend on the entries of the tables."""
    known = {name: built.estimate(name) for name in FIGURES if name not in _OF_ALL_GATES}
    known["t_estimate"] = known["t_count"]
    return {field.name: known.get(field.name) for field in fields(Costs)}
