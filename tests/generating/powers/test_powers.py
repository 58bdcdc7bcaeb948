"""Products of powers, run by the tests' own simulator against Python's pow."""

import math
import random
import re

import pytest

from qmul_cli import QmulError, compare, costs, formula
from qmul_cli.generating.arithmetic.adders import SHALLOW_ADDERS
from qmul_cli.generating.formulas.generation import formula_need, options_for
from qmul_cli.generating.powers.chain import Links
from qmul_cli.generating.powers.multiplying import Rows
from qmul_cli.generating.powers.task import Task
from qmul_cli.generating.powers.tree import Branches
from qmul_cli.support import limits
from tests.formulas import bounds
from tests.helpers import long, qmul, reread, slow
from tests.oracle import packed, simulate
from tests.powers import chain, random_job, shor, tree

EXACT = "qubits", "ancillas", "toffoli_count", "t_count", "measurements", "volume"


def chosen(text, variables, **options):
    return formula_need(options_for(text, variables, **options)).chosen()


@pytest.mark.slow
@pytest.mark.parametrize(
    "modulus", [2, 12, 21, *map(slow, (3, 4, 7, 8, 9, 16, 17, 18)), *map(long, range(22, 70))]
)
def test_both_constructions_take_every_base_on_every_exponent(modulus):
    for base in range(modulus):
        task = Task(options_for(f"y = pow({base}, e, {modulus})", "e:u7").spec)
        most, adders = 1 + base % 3, SHALLOW_ADDERS if base % 4 == 3 else None
        rows = Rows(min(task.width, most - base % 2), most, True, adders)
        circuits = [chain(task, Links(1, 1 + base % 2, rows), math.inf if base % 5 else 0)]
        if len(task.factors) > 2:
            loose = base % 2 == 1 and modulus.bit_count() > 1
            circuits.append(tree(task, Branches(2, "carry-save-wide", loose), math.inf))
        for gates in circuits:
            wanted = [e | pow(base, e, modulus) << 7 for e in range(128)]
            assert simulate(gates, range(128)) == wanted, base


def cases(text, types, options, rng):
    """Starts and ends, packed."""
    operator, right = re.fullmatch("y (.?=) (.*)", text).groups()
    limit = {
        name: [int(x / bounds(kind)[0]) for x in bounds(kind)[1:]] for name, kind in types.items()
    }
    widths = [(high - low).bit_length() for low, high in limit.values()]
    widths += [1] * options.get("controlled", 0)
    for k in range(40):
        *values, start = (ends[k] if k < 2 else rng.randint(*ends) for ends in limit.values())
        on = [k % 4 > 0] * options.get("controlled", 0)
        gain = eval(right, dict(zip(types, values, strict=False))) * all(on)
        start, gain = start * (operator != "="), int(gain / bounds(types["y"])[0])
        pair = start, start + (-gain if operator == "-=" else gain)
        pair = [packed(widths, [*values, y, *on]) for y in pair]
        yield pair[:: -1 if options.get("inverse") else 1]


@pytest.mark.only(quick=3, ci=18)
@pytest.mark.parametrize("seed", [*range(8), *map(slow, range(8, 40)), *map(long, range(40, 400))])
def test_random_products_are_right_and_composed_as_they_are_written(seed):
    text, types, options = random_job(rng := random.Random(seed), 12)
    built = chosen(text, types, **options)
    starts, ends = zip(*cases(text, types, options, rng), strict=True)
    assert simulate(built.gates, starts) == [*ends]
    written = costs(reread(built.circuit()))
    assert written.ancillas <= options.get("max_ancillas", math.inf)
    assert written.toffoli_count == built.estimate("toffoli_count")
    assert written.qubits == built.estimate("qubits")
    assert written.toffoli_depth <= built.estimate("toffoli_depth")


@pytest.mark.slow
@pytest.mark.parametrize("uncompute", ["measure", "unitary"])
def test_composed_rows_equal_the_counted_ones(uncompute, monkeypatch):
    job = {"formula": "y = pow(11, e, 1003)", "var": "e:u18", "uncompute": uncompute}
    counted = {row["options"]: row for row in compare(**job)}
    monkeypatch.setattr(limits, "COMPARED_GATES", 0)
    both = [(row, counted[row["options"]]) for row in compare(**job) if row["options"] in counted]
    assert len(both) > 5
    for composed, written in both:
        assert (composed["source"], written["source"]) == ("composed", "measured")
        assert [composed[key] for key in EXACT] == [written[key] for key in EXACT]
        assert composed["toffoli_depth"] >= written["toffoli_depth"]
        assert "upper bound" in composed["note"]
        assert composed["gates"] is composed["depth"] is composed["t_depth"] is None


@pytest.mark.slow
def test_a_middle_budget_lies_between_the_chain_and_the_tree():
    for figure in ("toffoli_count", "toffoli_depth"):
        found = [
            chosen(shor(24), "e:u64", uncompute="measure", minimize=figure, max_ancillas=budget)
            for budget in (130, 1000, 3500, 8000, None)
        ]
        figures = [built.estimate(figure) for built in found]
        assert figures == sorted(set(figures), reverse=True)


@pytest.mark.parametrize("text", ["y = pow(5, e, 1003)", "y += pow(6, e, 1000)"])
def test_the_least_budget_is_the_one_that_the_refusal_names(text):
    with pytest.raises(QmulError, match="at least") as refusal:
        formula(text, ["e:u60", "y:u10"], max_ancillas=5)
    least = int(str(refusal.value).split()[-1])
    assert chosen(text, ["e:u60", "y:u10"], max_ancillas=least).gates.ancillas == least
    with pytest.raises(QmulError, match=f"at least {least}"):
        formula(text, ["e:u60", "y:u10"], max_ancillas=least - 1)


def test_a_base_without_an_inverse_costs_no_more_than_another():
    options = {"uncompute": "measure", "max_ancillas": 375}
    modulus = 2**40 * 3**9 * 1001
    shared, unit = (chosen(f"y = pow({g}, e, {modulus})", "e:u128", **options) for g in (66, 17))
    assert shared.estimate("toffoli_count") < 1.05 * unit.estimate("toffoli_count")


@pytest.mark.slow
def test_rsa_2048_is_composed_beside_the_published_rows():
    rows = compare(formula=shor(2048), var="e:u3072", uncompute="measure", max_ancillas=7500)
    ours = min((x for x in rows if x["source"] == "composed"), key=lambda x: x["toffoli_count"])
    assert (ours["toffoli_count"], ours["ancillas"]) == (1_352_952_782, 6_705)
    assert [
        x["method"] for x in rows if x["source"] == "published" and "approximate" in x["note"]
    ] == [
        "gidney-ekera",
        "qdk",
        "gidney-2025",
    ]


@pytest.mark.slow
def test_a_power_inside_a_program_is_composed_too(monkeypatch):
    job = {"formula": "y = y*pow(7, e, 1009) % 1009", "var": ["e:u12", "y:u10"], "max_ancillas": 50}
    counted = compare(**job, uncompute="measure")
    monkeypatch.setattr(limits, "COMPARED_GATES", 0)
    composed = {row["options"]: row for row in compare(**job, uncompute="measure")}
    both = [(composed[row["options"]], row) for row in counted if row["options"] in composed]
    assert both
    for row, written in both:
        assert row["source"] == "composed"
        assert [row[key] for key in EXACT] == [written[key] for key in EXACT]
        assert row["toffoli_depth"] >= written["toffoli_depth"]


@pytest.mark.slow
def test_a_power_that_is_too_wide_for_its_formula_takes_less_room_or_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "INNER_ANCILLAS", 300)
    job = "y = y*pow(7, e, 1009) % 1009", ["e:u20", "y:u10"]
    with pytest.raises(QmulError, match="unless --max-ancillas asks for fewer"):
        formula(*job)
    assert costs(formula(*job, max_ancillas=200)).ancillas <= 200


@pytest.mark.parametrize("options", [{}, {"minimize": "t-depth"}, slow({"max_ancillas": 7500})])
def test_a_circuit_past_the_limits_is_refused(options):
    with pytest.raises(QmulError, match=r"limits are .* `qmul compare`"):
        formula(shor(2048), "e:u3072", **options)


@pytest.mark.parametrize(
    ("text", "types", "message"),
    [
        ("y = pow(2, e, 21)", ["e:u8", "y:u4"], "at e = 4 it is 16; u5 would do"),
        ("y = pow(2, e, 2^61 - 1)", ["e:u90", "y:u60"], "does not fit u60: at e = "),
        ("y += pow(2, e, 21)", "e:u8", "y needs a type"),
        ("y = pow(6, e, 21)", "e:s8", "6 has no inverse mod 21.* unsigned type"),
        ("y = pow(6, 9 - e, 21)", "e:u3", "6 has no inverse mod 21"),
        ("y = pow(2, e, 21)", "e:u4.1", "must be a whole number"),
        ("y = pow(2, e*e, 21)", "e:u4", "must be an integer variable"),
        ("y = pow(2, sqrt(e), 21)", "e:u4", "must be a whole number"),
        ("y = pow(e, e, 21)", "e:u4", "must be a whole constant"),
        ("y = pow(2, e)", "e:u4", "must be a whole constant"),
        ("y = pow(2, e, 1)", "e:u4", "the smallest modulus is 2"),
        ("y = pow(e - e + 13, -1, 13)", "e:u4", "always 0 mod 13"),
        ("y = e*pow(3, -1, 21)", "e:u4", "this constant is undefined"),
    ],
)
def test_what_is_refused(text, types, message):
    with pytest.raises(QmulError, match=message):
        formula(text, types)


@pytest.mark.parametrize(
    ("base", "modulus", "exponent", "most", "width"),
    [(4, 15, "u70", 100, 3), (2, 2**64, "u3", 7, 8), (3, 1000, "s8", 4, 7)],
)
def test_a_result_that_fits_may_be_narrower_than_the_modulus(base, modulus, exponent, most, width):
    types = {"e": exponent, "y": f"u{width}"}
    built = chosen(f"y = pow({base}, e, {modulus})", types, range=f"e=0..{most}")
    wanted = [e | pow(base, e, modulus) << int(exponent[1:]) for e in range(most + 1)]
    assert simulate(built.gates, range(most + 1)) == wanted


def test_a_power_that_is_too_large_to_build_is_composed(monkeypatch):
    monkeypatch.setattr("qmul_cli.support.limits.COMPARED_GATES", 0)
    job = "--formula", "y = pow(5, e, 59)", "--var", "e:u7", "--max-ancillas", 40
    text = qmul("compare", *job).stdout
    assert re.search(r"<=\d+ +\d+ +composed\n", text)
    assert "upper bound" in text
