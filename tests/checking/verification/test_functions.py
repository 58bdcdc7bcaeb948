import re
from fractions import Fraction

import numpy as np
import pytest

from qmul_cli import QmulError, formula, run
from qmul_cli.checking.exact import judged
from qmul_cli.checking.verification.piece_ends import piece_ends
from qmul_cli.jobs.formulas.declaring import formula_for
from tests.helpers import qmul


def is_wrong(text, kind, x, y, **options):
    job = formula_for(text, {"x": "s9.4", "y": kind}, **options)
    patterns = {"x": np.array([job.pattern("x", x)], object)}
    return bool(
        judged(job, patterns, np.array([int(y * 2 ** job.types["y"].places)], object)).wrong[0]
    )


@pytest.mark.parametrize(
    ("text", "x", "right", "wrong"),
    [
        ("y = sqrt(x)", 4, [2], [1.75, 2.25]),
        ("y = sqrt(x)", 2, [1.25, 1.5], [1, 1.75]),
        ("y = sqrt(x)", -1, [0, 3], []),
        ("y = 1/(x/3 - 1/3)", 1, [0, 3], []),
        ("y = 3/x", 6, [0.5], [0.25, 0.75]),
        ("y = tanh(x)", 200, [0.75, 1], [0.5, 1.25]),
        ("y = exp(-x*x)", 30, [0, 0.25], [-0.25, 0.5]),
        ("y = acos(x)", 1, [0], [0.25]),
    ],
)
def test_the_bound_is_judged_exactly(text, x, right, wrong):
    assert [is_wrong(text, "s4.2", x, y) for y in right + wrong] == [
        y in wrong for y in right + wrong
    ]


@pytest.mark.parametrize(
    ("text", "x", "y"), [("y = sin(pi*x)", 1, 0.25), ("y = tan(pi*x)", 0.5, 0)]
)
def test_what_cannot_be_told_is_no_verdict(text, x, y):
    with pytest.raises(QmulError, match="well enough to judge"):
        is_wrong(text, "s4.2", x, y)


@pytest.mark.slow
def test_samples_lie_on_both_sides_of_each_end_of_a_piece():
    circuit = formula("y = sqrt(x)", "x,y:u0.20", error=1e-4)
    gaps = re.search(r"gaps=(\S+)", " ".join(circuit.hints))[1].split("/")
    inner = np.cumsum([*map(int, gaps)])[:-1].tolist()
    found = {x for (x,) in piece_ends(circuit.options.spec, circuit.hints)}
    assert len(inner) > 10
    assert found >= {0, 2**20 - 1, *inner, *(x - 1 for x in inner)}


def test_samples_come_near_a_pole_of_several_variables():
    circuit = formula("y = 1/sqrt((a-b)^2 + (c-d)^2)", ["a,b,c,d:u10", "y:u1.8"])
    inputs = piece_ends(circuit.options.spec, circuit.hints)
    assert {0, 1, 2} <= {(a - b) ** 2 + (c - d) ** 2 for a, b, c, d in inputs}


@pytest.mark.slow
def test_run_gives_the_true_value_where_there_is_one(tmp_path):
    circuit = formula("y = log(x)", ["x:s3.3", "y:s3.6"])
    assert abs(run(circuit, set={"x": 2})["exact"] - Fraction("0.6931471806")) < 1e-9
    qmul(
        "generate",
        "--formula",
        "y = log(x)",
        "--var",
        "x,y:s3.3",
        "-o",
        path := tmp_path / "f.qasm",
    )
    done = qmul("run", path, "--set", "x=-1")
    assert "undefined on this input" in done.stderr
    assert "exact" not in done.stdout
    qmul("draw", path, "--error", "-o", tmp_path / "error.svg")
