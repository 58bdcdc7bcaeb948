"""Intervals, series and the judge's own values, each against mpmath."""

import random
from collections import Counter
from fractions import Fraction

import pytest
from flint import arb

from qmul_cli import QmulError, formula, verify
from qmul_cli.checking.reals import reading
from qmul_cli.jobs.formulas.enclosures import ball
from qmul_cli.jobs.formulas.intervals import Interval
from qmul_cli.jobs.formulas.parser import parse_formula
from qmul_cli.jobs.formulas.taylor import Function, chebyshev
from tests import python_says
from tests.formulas import random_function, random_function_of_extremes
from tests.helpers import long, slow
from tests.python_says import UNDEFINED, UNKNOWN


def true_value(right, point):
    """Return a ball, UNDEFINED or UNKNOWN."""
    if (found := python_says.believed(right, point)) in (UNDEFINED, UNKNOWN):
        return found
    sign, mantissa, exponent, _ = found._mpf_
    return arb(((-1) ** sign * int(mantissa), int(exponent))) * arb(1, 2.0**-300)


def check_enclosures(right, at, seen):
    """Check the span, the series and the judge's reading at some points of an interval."""
    try:
        function = Function(parse_formula(f"y = {right}", "x", 128).tree, "x", 128, 12)
    except QmulError:  # a constant part is undefined or too large
        return
    with function.working():
        span, model = function.span(at), function.model(at)
        for t in (Fraction(k, 2) for k in range(-2, 3)):
            point = {"x": at.low + (1 + t) * at.radius}
            if (value := true_value(right, point)) is UNKNOWN:
                continue
            found, about = reading(function.tree, point, 1 << 100, 1 << 32), (right, at, t)
            if found and not found.is_sure:  # too near a pole for mpmath's rounding
                continue
            if value is UNDEFINED:
                assert not found, about
                assert not (span and span.is_sure), about
                assert not (model and model.span.is_sure), about
                seen["undefined"] += 1
                continue
            assert found, about
            if found.doubt is not None:
                assert not abs(found.top - value * 2**100) > found.doubt + 1, about
            for each in (span, model.span):
                assert not value < each.low, about
                assert not value > each.high, about
            terms = enumerate(chebyshev(model.polynomial))
            total = sum((x * ball(t).chebyshev_t(k) for k, x in terms), arb(0))
            assert not abs(total - value) > model.rest, about
            seen["series" if model.polynomial.degree() > 0 else "constant"] += 1


@pytest.mark.only(ci=7)
@pytest.mark.parametrize("seed", [0, *map(slow, range(1, 8)), *map(long, range(8, 100))])
@pytest.mark.parametrize("make", [random_function, random_function_of_extremes])
def test_every_enclosure_holds_the_true_value(make, seed):
    rng, seen = random.Random(seed), Counter()
    for _ in range(60):
        middle, radius = Fraction(rng.randint(-40, 40), 16), Fraction(1, 4 ** rng.randint(0, 4))
        middle *= rng.choice([1, 1, 5])
        check_enclosures(make(rng, ["x"], 3), Interval(middle - radius, middle + radius), seen)
    assert min(seen[kind] for kind in ("series", "constant", "undefined")) >= 5, seen


@pytest.mark.parametrize(
    ("right", "plain"),
    [
        ("log(log(log(exp(exp(exp(x))))))", "x"),
        ("log(log(-log(exp(-exp(exp(x))))))", "x"),
        ("log(log(log(1/exp(-exp(exp(x))))))", "x"),
        ("log(log(log(sqrt(exp(2*exp(exp(x)))))))", "x"),
        ("x^(sqrt(2)^2) + (-x)^(log(8)/log(2))", "x^2 - x^3"),
    ],
)
@pytest.mark.parametrize("low", [1, 4, 11, 200])
def test_a_value_too_large_for_mpmath_is_enclosed_too(right, plain, low):
    function = Function(parse_formula(f"y = {right}", "x", 128).tree, "x", 128, 12)
    with function.working():
        span = function.span(Interval(Fraction(low), Fraction(low + 1)))
        for x in (low, low + 1):
            assert span.low <= ball(python_says.value(plain, {"x": x})) <= span.high


@pytest.mark.parametrize("kind", ["u2.8", "u3.8"])
def test_a_function_that_cannot_be_enclosed_is_refused(kind):
    text = "y = 16/log(log(log(exp(exp(exp(x))))))"
    with pytest.raises(QmulError, match=r"cannot tell|too steep"):
        formula(text, ["x:u4", f"y:{kind}"], range="x=11..15")


def test_an_exponent_that_may_be_whole_leaves_no_negative_input_out_of_the_promise():
    with pytest.raises(QmulError, match="whether an exponent is exactly 2"):
        formula("y = x^(sqrt(2)^2)", ["x:s3", "y:u6"])
    circuit = formula("y = x^(sqrt(2)^2)", ["x:s3", "y:u6"], range="x=0..3")
    assert verify(circuit).proved
    with pytest.raises(QmulError, match="well enough to judge"):
        verify(circuit, range="x=-4..3")
    assert verify(circuit, formula="y = x^(8^(1/3))").fault.input["x"] < 0


@pytest.mark.parametrize("flat", ["(x + abs(x))/2", "x/3 + abs(x)/3", "1 - sin(x)^2 - cos(x)^2"])
def test_a_flat_stretch_under_a_root_is_seen_to_be_flat(flat):
    function = Function(parse_formula(f"y = asin(sqrt({flat}))", "x", 128).tree, "x", 128, 12)
    with function.working():
        assert function.model(Interval(Fraction(-1, 2), Fraction(-3, 8))).rest < 2.0**-30
