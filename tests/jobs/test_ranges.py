"""The range analysis of functions and tables, which both sides share, against mpmath."""

import itertools
import re
from collections import Counter
from fractions import Fraction
from random import Random

import mpmath
import pytest

from qmul_cli import QmulError, formula
from qmul_cli.jobs.formulas.analysis import Analysis
from qmul_cli.jobs.formulas.declaring import formula_for
from qmul_cli.jobs.formulas.domain import gap_in
from qmul_cli.jobs.formulas.expressions import evaluate
from qmul_cli.jobs.formulas.fixed_point import Type
from tests import python_says
from tests.formulas import (
    CANNOT_BE_BUILT,
    bounds,
    random_expression,
    random_function,
    random_function_of_extremes,
    random_type,
)
from tests.helpers import long, slow
from tests.jobs.test_analysis import values
from tests.python_says import UNDEFINED, UNKNOWN, believed, real


def check_ranges(right, types, result, seen):
    points = [
        dict(zip(types, x, strict=True)) for x in itertools.product(*map(values, types.values()))
    ]
    found = [believed(right, point) for point in points]
    numbers = [x for x in found if x not in (UNDEFINED, UNKNOWN)]
    try:
        analysis = Analysis(formula_for(f"y = {right}", types | {"y": result}), tabulated=True)
    except QmulError as error:
        is_false = numbers and "no value on any input" in str(error)
        if is_false or not re.search(CANNOT_BE_BUILT, str(error)):
            raise
        seen["refused"] += 1
        return
    try:
        analysis.check_fit(Type.named(result))
        verdict = "fits"
    except QmulError as error:
        verdict = "does not fit" if "does not fit" in str(error) else "refused"
    seen[verdict] += 1
    unit, least, most = map(real, bounds(result))
    outside = [x for x in numbers if not least - unit < x < most + unit]
    assert not (verdict == "fits" and outside), right
    assert outside or verdict != "does not fit" or UNKNOWN in found, right

    span = analysis.roughly()
    for x in numbers:
        slack = mpmath.ldexp(1 + abs(x), -300)
        assert real(span.low) - slack <= x <= real(span.high) + slack, right
        assert real(Fraction(-analysis.bottom.bound - analysis.doubt)) - slack <= x, right
        assert x <= real(Fraction(analysis.top.bound + analysis.doubt)) + slack, right

    if (gap := gap_in(analysis)) is None:
        assert UNDEFINED not in found, right
    elif gap.point:
        assert believed(right, points[0] | gap.point) in (UNDEFINED, UNKNOWN), right
        seen["gap"] += 1


@pytest.mark.only(ci=4)
@pytest.mark.parametrize("seed", [0, *map(slow, range(1, 5)), *map(long, range(5, 40))])
@pytest.mark.parametrize("make", [random_function, random_function_of_extremes])
def test_every_value_lies_in_the_range_that_is_found(make, seed):
    rng, seen = Random(seed), Counter()
    with mpmath.workprec(python_says.BITS):
        for _ in range(40 if seed else 12):
            types = {name: random_type(rng, 3) for name in "xb"}
            right = make(rng, ["x", "b"][: rng.randint(1, 2)], 2)
            check_ranges(right, types, f"{rng.choice('us')}{rng.randint(1, 4)}.3", seen)
    assert min(seen[kind] for kind in ("fits", "does not fit", "gap")) > 0, seen
    assert seen["refused"] <= seen["fits"] + seen["does not fit"], seen


@pytest.mark.parametrize("seeds", [range(15), slow(range(15, 200))], ids=str)
def test_a_polynomial_that_is_cut_into_tables_keeps_its_value(seeds):
    tables = 0
    for rng in map(Random, seeds):
        right, types = random_expression(rng, "xxb", 3), {x: random_type(rng, 3) for x in "xb"}
        analysis = Analysis(formula_for(f"y = {right}", types | {"y": "s4.2"}), tabulated=True)
        point = {name: rng.choice(values(kind)) for name, kind in types.items()}
        for name, curve in analysis.curves.items():
            point[name] = evaluate(curve.function.tree, lambda x: x.value, point.get)
            assert curve.span.low <= point[name] <= curve.span.high, right
        found = evaluate(analysis.tree, lambda x: x.value, point.get)
        assert found == python_says.value(right, point), right
        tables += len(analysis.curves)
    assert tables > len(seeds) / 4


@pytest.mark.parametrize(
    ("text", "ranges", "note"),
    [
        ("y = sqrt(x)", None, "is undefined on some inputs, such as x = -4;"),
        ("y = 1/(x - 1)", None, "is undefined on some inputs, such as x = 1;"),
        ("y = sqrt(x)", "x=0..3", None),
        ("y = 1/(x - 0.5)", None, None),
    ],
)
def test_generate_says_when_some_inputs_are_undefined(text, ranges, note, caplog):
    formula(text, ["x:s3", "y:s3.2"], range=ranges)
    assert note in caplog.text if note else not caplog.text
