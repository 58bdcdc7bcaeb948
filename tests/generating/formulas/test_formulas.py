import random
from fractions import Fraction

import pytest

from qmul_cli import QmulError, compare, costs, formula, multiplier, verify
from qmul_cli.generating.formulas.generation import formula_need, options_for
from tests.formulas import bounds, exact, fitted, is_right, random_job
from tests.helpers import long, slow
from tests.oracle import cases_in, packed, simulate

# Between them, these reach most of the code, and take little time.
QUICK_SEEDS = [0, 2, 7, 17, 31, 49]
SINE = "y = x - x^3/6 + x^5/120 - x^7/5040"


def built(text, variables, **options):
    return formula_need(options_for(text, variables, **options)).chosen()


def check(found, most=1024):
    """Against Python's fractions, with a simulator of the tests' own."""
    job = found.options.spec
    widths, names = list(job.registers.values()), list(job.registers)
    ranges = [range(2**w if name in job.inputs else 1) for name, w in job.registers.items()]
    cases = cases_in(ranges, most)
    ends = simulate(found.gates, [packed(widths, case) for case in cases])
    for case, end in zip(cases, ends, strict=True):
        start = dict(zip(names, case, strict=True))
        result = end >> job.layout[job.result].start & 2 ** job.registers[job.result] - 1
        assert end == packed(widths, list((start | {job.result: result}).values()))
        values = {}
        for name, bits in {**start, "end": result}.items():
            unit, least, most = bounds(
                job.variables.get(job.result if name == "end" else name, "u1")
            )
            values[name] = (bits * unit - least) % (most + unit - least) + least
        gain = values["end"] - values[job.result]
        if not start.get("ctl", 1):
            assert not gain
        elif all(low <= values[name] <= high for name, (low, high) in job.ranges.items()):
            wanted, kind = exact(job.text, values), job.variables[job.result]
            is_fine = wanted is None or is_right(job.text, kind, gain, wanted, job.error, job.round)
            assert is_fine, (job, values)


@pytest.mark.only(ci=20)
@pytest.mark.parametrize(
    "seed",
    [
        *QUICK_SEEDS,
        *(slow(k) for k in range(50) if k not in QUICK_SEEDS),
        *map(long, range(50, 600)),
    ],
)
def test_random_formulas_agree_with_fractions(seed):
    rng = random.Random(seed)
    text, variables, options = random_job(rng, 10 if seed % 3 == 0 else 4)
    options.pop("inverse", None)
    found = fitted(built, text, variables, options)
    check(found, 512)
    if found.gates.ancillas > 8 and options["minimize"] != "qubits":
        budget = max(
            built(text, variables, **options | {"minimize": "qubits"}).gates.ancillas,
            found.gates.ancillas // 2,
        )
        narrower = built(text, variables, **options, max_ancillas=budget)
        assert narrower.gates.ancillas <= budget
        check(narrower, 512)


@pytest.mark.only(quick=5, ci=16)
@pytest.mark.parametrize("minimize", ["toffoli-count", "qubits", "toffoli-depth"])
@pytest.mark.parametrize("error", [None, 0.02, 0.1, 0.4, 5])
@pytest.mark.parametrize(
    ("text", "variables"),
    [("y = a*b", "a,b,y:u0.5"), ("y = a*b", ["a,b:u0.5", "y:u0.4"]), ("y = a^3", "a,y:s1.8")],
)
def test_a_result_at_the_end_of_its_type_never_wraps(text, variables, error, minimize):
    if error == 0.02 and "y:u0.4" in variables:
        with pytest.raises(QmulError, match="give a larger error"):
            built(text, variables, error=error)
    else:
        check(built(text, variables, error=error, minimize=minimize))


@pytest.mark.only(quick=2)
@pytest.mark.parametrize(
    ("text", "variables", "options", "figure", "most"),
    [
        ("y = a*b", "a,b,y:u0.24", {}, "toffoli_count", 387),
        ("y = a*b", "a,b,y:u0.24", {"minimize": "toffoli-depth"}, "toffoli_depth", 10),
        ("y = a*b", ["a,b:s1.23", "y:s2.23"], {"max_qubits": 105}, "toffoli_count", 443),
        ("y = a*a", "a,y:u0.24", {}, "toffoli_count", 186),
        ("y = a*a", ["a:s1.23", "y:s2.23"], {"max_qubits": 100}, "toffoli_count", 200),
        ("r = x*x + y*y + z*z", ["x,y,z:s20", "r:u40"], {}, "toffoli_count", 628),
        (SINE, "x,y:s1.23", {}, "toffoli_count", 474),
        slow(
            "y = x*(1 - x*x*(1/6 - x*x*(1/120 - x*x/5040)))", "x,y:s1.23", {}, "toffoli_count", 474
        ),
        slow("y += a + x^7 - x^3", "a,x,y:s1.15", {}, "toffoli_count", 400),
    ],
)
def test_costs_do_not_grow(text, variables, options, figure, most):
    verdict = verify(
        formula(text, variables, uncompute="measure", **options), samples=64, prove=True
    )
    assert verdict.proved
    assert getattr(verdict.stats, figure) <= most
    assert verdict.stats.qubits <= options.get("max_qubits", 10**4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("form", "toffolis", "qubits"), [("square", 33_279, 1025), ("accumulate", 99_455, 1538)]
)
def test_add_subtract_takes_rows_for_a_square_and_a_sum(form, toffolis, qubits):
    found = costs(multiplier(256, method="add-subtract", uncompute="measure", **{form: True}))
    assert (found.toffoli_count, found.qubits) == (toffolis, qubits)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n", "options"),
    [
        (40, {"minimize": "toffoli_count"}),
        (12, {"minimize": "toffoli_depth"}),
        slow(128, {"minimize": "toffoli_count"}),
        slow(96, {"minimize": "toffoli_count", "max_ancillas": 1500}),
    ],
)
def test_an_exact_product_costs_no_more_than_alone(n, options):
    options, figure = options | {"uncompute": "measure"}, options["minimize"]
    alone = getattr(costs(multiplier(n, **options)), figure)
    assert getattr(costs(formula("y = a*b", f"a,b:u{n}", **options)), figure) <= alone
    verdict = verify(formula("y = a*b + c", f"a,b,c:u{n}", **options), samples=64)
    assert verdict
    assert getattr(verdict.stats, figure) <= alone + (2 * n if "count" in figure else 1)


@pytest.mark.slow
def test_wide_products_are_added_in_turn_on_a_budget():
    options = {"max_ancillas": 2500, "controlled": True, "uncompute": "measure"}
    found = built("y -= a*b - c*c + 3", ["a,b,c:s64", "y:s130"], **options)
    hints = found.circuit().hints
    assert sum(hint.startswith("begin add") and " near=" in hint for hint in hints) == 2
    check(found, 64)


@pytest.mark.parametrize(
    ("text", "kind", "wanted"),
    [
        ("y = a - 7 % 3", "u3", [a - 7 % 3 for a in range(8)]),
        ("y = a^(8^(1/3))", "s3", [0, 1, 4, 9, 16, 9, 4, 1]),
    ],
)
def test_the_gates_follow_pythons_reading(text, kind, wanted):
    ends = simulate(built(text, {"a": kind, "y": "s6"}).gates, range(8))
    assert [end >> 3 for end in ends] == [y % 64 for y in wanted]


def test_a_range_saves_the_bits_that_it_leaves_unused():
    narrow = costs(formula("y = a*b + 1", "a,b:u6"))
    ranged = costs(formula("y = a*b + 1", "a,b:u32", range={"a": (0, 63), "b": "0..63"}))
    assert ranged.toffoli_count == narrow.toffoli_count


def test_pi_is_taken_closely_enough():
    found = built("y = pi*a^2/(1 + pi)", "a,y:u0.9")
    pi = Fraction(314159265358979323846, 10**20)
    for a, end in enumerate(simulate(found.gates, range(512))):
        assert abs((end >> 9) - pi / (1 + pi) * a * a / 512) < 1


@pytest.mark.slow
def test_each_row_of_compare_is_what_generate_gives_and_none_beats_another():
    job = {"var": "a,b,y:u0.8", "uncompute": "measure"}
    rows = compare(formula="y = a*b", **job)
    points = [(x["toffoli_count"], x["toffoli_depth"], x["qubits"]) for x in rows]
    assert len(points) > 5
    for row, point in zip(rows, points, strict=True):
        assert [x for x in points if all(map(int.__le__, x, point))] == [point]
        found = costs(
            formula("y = a*b", **job, minimize=row["options"].split()[-1], max_qubits=row["qubits"])
        )
        assert (found.toffoli_count, found.toffoli_depth, found.qubits) == point
    assert points[0][2] == costs(formula("y = a*b", **job, minimize="qubits")).qubits
    assert costs(formula("y = a*b", **job, minimize="volume")).volume <= min(
        x["volume"] for x in rows
    )
