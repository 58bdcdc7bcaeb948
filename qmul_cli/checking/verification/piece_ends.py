"""Inputs at which a function's argument is on either side of the end of a piece.

The hints say where the pieces end. A false one only makes for other samples.
"""

import itertools
import json
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from random import Random

import numpy as np

from ...circuit.hints import Fields, parsed_hint
from ...jobs.formulas.curves import Cutter
from ...jobs.formulas.expressions import Tree, evaluate, names_in
from ...jobs.formulas.formula import Formula
from ...jobs.formulas.parser import parse_number
from ...support import limits
from ..exact import Fractions

_MOST_MOVED = 8  # operands


def piece_ends(formula: Formula, hints: Sequence[str]) -> list[tuple[int, ...]]:
    """Return inputs at the ends of the tables' pieces.

    An argument that has functions of its own is left to the other samples.
    """
    found: list[tuple[int, ...]] = []
    seen = set()
    for line in () if formula.has_powers else hints:
        with suppress(ValueError, LookupError, TypeError, ArithmeticError, RecursionError):
            table, ends = _table_in(line)
            if table in seen:  # as in a mirror image
                continue
            seen.add(table)
            argument = Cutter(formula.tree, tabulated=True).curves[table].argument
            first, unit = (parse_number(ends[key], "hint") for key in ("first", "unit"))
            steps = itertools.accumulate(map(int, ends["gaps"][: 4 * limits.PIECES]), initial=0)
            found += _reaching(
                formula, argument, [first + (k - j) * unit for k in steps for j in (0, 1)]
            )
    return found[: 16 * limits.PIECES]


def _table_in(hint: str) -> tuple[str, Fields]:
    """Return a table's name and the ends of its pieces. In format 3, the hint is JSON."""
    if hint.startswith("{"):
        fields = json.loads(hint)
        return fields["table"], fields["ends"]
    fields = parsed_hint(hint)[2]
    return fields["table"], fields | {"gaps": str(fields["gaps"]).split("/")}


def _reaching(formula: Formula, argument: Tree, targets: list[Fraction]) -> list[tuple[int, ...]]:
    """Return inputs on which an argument is near each target.

    From random inputs, each operand moves by ever shorter steps while that brings it nearer.
    """
    rng, kinds = Random(0), formula.types
    ranges = {x: formula.domain_in_units(x) for x in formula.operands}
    ranges |= {
        x: (int(x == "ctl"), (1 << n) - 1) for x, n in formula.inputs.items() if x not in ranges
    }
    units = {
        x: np.array([rng.randint(*ranges[x]) for _ in targets], object) for x in formula.inputs
    }
    bottom = max(x.denominator for x in targets)
    goal = Fractions(np.array([-int(x * bottom) for x in targets], object), bottom)

    def distance(units: dict[str, np.ndarray]) -> np.ndarray:
        found = evaluate(
            argument,
            lambda x: Fractions(*x.value.as_integer_ratio()),
            lambda x: Fractions(units[x], 1 << kinds[x].places),
        )
        return np.abs((goal + found).tops)  # type: ignore[no-any-return]

    names, best = names_in(argument)[:_MOST_MOVED], distance(units)
    bits = range(min(max(kinds[x].width for x in names), limits.FUNCTION_BITS))
    for bit, name, sign in itertools.product([*bits[::-1]] * 2, names, (1, -1)):
        low, high = ranges[name]
        moved = np.array([min(max(x + (sign << bit), low), high) for x in units[name]], object)
        new = distance(units | {name: moved})
        units[name], best = np.where(new < best, moved, units[name]), np.minimum(new, best)
    return list(zip(*(units[x] % (1 << n) for x, n in formula.inputs.items()), strict=True))
