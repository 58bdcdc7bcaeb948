"""--minimize and --max-qubits, against every method's circuit on every budget, counted in full."""

import itertools
from contextlib import suppress

import pytest

from qmul_cli import QmulError, compare, costs, from_qasm, multiplier, to_qasm, verify
from qmul_cli.counting.figures import FIGURES
from qmul_cli.generating.generation import product_need
from qmul_cli.generating.multipliers import METHODS
from qmul_cli.jobs.options import Options
from qmul_cli.jobs.spec import Spec
from tests.helpers import LOWERINGS, long, qmul, qmul_json, slow

AIMS = [
    "toffoli_count",
    "toffoli_depth",
    "t_count",
    "t_depth",
    "depth",
    "gates",
    "volume",
    "qubits",
]


def figures(**options):
    """Those of `compare`, but from two whole circuits."""
    toffoli, clifford_t = (costs(multiplier(**options, gates=x)) for x in ("toffoli", "clifford-t"))
    return {
        x: getattr(clifford_t if x.startswith("t_") else toffoli, x) for x in [*AIMS, "ancillas"]
    }


def ladder(method, form):
    budget = None
    with suppress(QmulError):
        while True:
            yield (rung := figures(method=method, max_ancillas=budget, **form))
            budget = rung["ancillas"] - 1


def chosen(**options):
    found = multiplier(**options).options
    named = {k: x for k, x in options.items() if k not in ("minimize", "max_qubits")}
    return figures(**named | {"method": found.method, "max_ancillas": found.max_ancillas})


@pytest.mark.only(ci=1)
@pytest.mark.slow
@pytest.mark.parametrize(
    "form",
    [
        {"n": 3, "uncompute": "measure"},
        slow({"n": 6, "signed": True, "accumulate": True}),
        long({"modulus": 53, "uncompute": "measure"}),
        long({"n": 12, "square": True, "controlled": True}),
        long({"n": 36, "uncompute": "measure"}),
        long({"modulus": 1009, "constant": 333, "in_place": True, "inverse": True}),
    ],
    ids=str,
)
def test_no_method_on_any_budget_beats_the_choice(form):
    rungs = [rung for method in METHODS for rung in ladder(method, form)]
    widths = sorted({rung["qubits"] for rung in rungs})
    for most, aim in itertools.product([None, widths[len(widths) // 2], widths[1]], AIMS):
        least = min(rung[aim] for rung in rungs if rung["qubits"] <= (most or widths[-1]))
        found = chosen(minimize=aim, max_qubits=most, **form)
        assert (found[aim], found["qubits"] <= (most or widths[-1])) == (least, True), (aim, most)


@pytest.mark.slow
@pytest.mark.parametrize("aim", ["toffoli_count", "gates", "volume", "qubits"])
def test_within_one_method_a_narrower_circuit_may_win(aim):
    form = {"n": 6, "accumulate": True}
    rungs = [rung[aim] for rung in ladder("carry-save-wide", form)]
    assert chosen(method="carry-save-wide", minimize=aim, **form)[aim] == min(rungs) < rungs[0]


@pytest.mark.slow
@pytest.mark.parametrize("lowering", LOWERINGS, ids=str)
def test_a_figure_without_a_pass_is_that_of_the_file(lowering):
    for method, n in itertools.product(("adder-tree", "add-subtract"), (1, 5)):
        built = product_need(Options(Spec(n, controlled=True), method, **lowering)).chosen()
        for name in FIGURES:
            other = "clifford-t" if name in ("t_count", "t_depth") else lowering["gates"]
            gates = "toffoli" if name.startswith(("toffoli", "volume")) else other
            counted = costs(from_qasm(to_qasm(built.circuit(gates))))
            assert built.figure(name) == getattr(counted, name), name


@pytest.mark.slow
def test_the_header_names_the_choice_and_builds_it_again(tmp_path):
    job = ["--modulus", "2^7-1", "--uncompute", "measure", "--max-qubits", 60]
    done = qmul("generate", *job)
    options = done.stdout.split("// options: ")[1].split("\n")[0]
    assert qmul("generate", *options.split()).stdout == done.stdout
    verdict = verify(from_qasm(done.stdout))
    assert (verdict.proved, verdict.claim.modulus, verdict.stats.qubits <= 60) == (True, 127, True)
    assert f"Toffoli count {verdict.stats.toffoli_count}," in done.stderr
    first = qmul_json("compare", *job, "--minimize", "toffoli-count")[0]
    assert first["options"] == options
    assert f"chose --method {first['method']}" in done.stderr


def test_without_the_options_nothing_is_chosen_and_nothing_said():
    done = qmul("generate", "--n", 4, "--max-ancillas", 100)
    assert ("--method adder-tree" in done.stdout, done.stderr) == (True, "")


@pytest.mark.slow
@pytest.mark.parametrize(
    "form", [{"n": 8}, slow({"n": 5, "accumulate": True}), slow({"modulus": 21})], ids=str
)
@pytest.mark.parametrize("method", [None, "carry-save"])
def test_a_hopeless_budget_gets_the_least_that_would_do(form, method):
    least = costs(multiplier(**form, method=method, minimize="qubits"))
    for option, needed in (("max_qubits", least.qubits), ("max_ancillas", least.ancillas)):
        job = {**form, "method": method, "minimize": "depth"}
        assert costs(multiplier(**job, **{option: needed})).qubits == least.qubits
        with pytest.raises(QmulError, match=rf"^[^;]* is {needed - 1}, .* at least {needed}\b"):
            multiplier(**job, **{option: needed - 1})
    with pytest.raises(QmulError, match=rf"--max-qubits is 1, .* at least {least.qubits}\b"):
        multiplier(**form, method=method, max_qubits=1)


@pytest.mark.slow
def test_compare_narrows_a_method_that_is_too_wide():
    rows = {x["method"]: x for x in compare(16, max_qubits=200) if x["source"] == "measured"}
    named = costs(multiplier(16, method="carry-save", max_ancillas=200 - 64))
    assert rows.keys() == METHODS.keys()
    assert all(row["qubits"] <= 200 for row in rows.values())
    assert rows["carry-save"]["toffoli_depth"] == named.toffoli_depth


@pytest.mark.slow
@pytest.mark.parametrize("aim", ["t_depth", "volume", "qubits"])
def test_compare_sorts_and_leads_with_the_choice(aim):
    rows = [x for x in compare(6, minimize=aim, max_qubits=70) if x["source"] == "measured"]
    assert [row[aim] for row in rows] == sorted(row[aim] for row in rows)
    assert rows[0][aim] == chosen(n=6, minimize=aim, max_qubits=70)[aim]


@pytest.mark.slow
def test_a_row_says_when_its_method_falls_back_and_only_then():
    def note(n, method):
        return compare(n, method=method)[0]["note"]

    assert note(16, "schonhage-strassen") == "the same circuit as carry-save"
    assert note(16, "toom-cook") == "the same circuit as karatsuba"
    assert note(90, "toom-cook") is None
    assert "toom-cook: the same circuit as karatsuba" in qmul("compare", "--n", 8).stdout


@pytest.mark.slow
def test_the_cheapest_product_mod_secp256k1_on_1700_qubits():
    job = {"modulus": "secp256k1", "uncompute": "measure", "max_qubits": 1700}
    best, frugal = (
        costs(multiplier(**job, gates="clifford-t", method=x)) for x in (None, "shift-add")
    )
    assert best.qubits <= 1700
    assert best.t_count <= 724_654 < frugal.t_count / 3
