"""Toom-Cook and Schoenhage-Strassen, forced at widths where they would fall back."""

from functools import partial

import pytest

from qmul_cli import costs, multiplier, to_qasm, verify
from qmul_cli.circuit.rows import AND
from qmul_cli.generating.arithmetic.adders import CHEAPEST_ADDERS, SHALLOW_ADDERS
from qmul_cli.generating.arithmetic.splitting import Splitter
from qmul_cli.generating.forms.way import OnHeap
from qmul_cli.generating.generation import product_need
from qmul_cli.generating.multipliers import METHODS
from qmul_cli.generating.multipliers.karatsuba import IN_HALVES
from qmul_cli.generating.multipliers.schonhage_strassen import schonhage_strassen, shape_for
from qmul_cli.generating.multipliers.toom_cook import IN_THIRDS
from qmul_cli.jobs.options import Options
from qmul_cli.jobs.spec import Spec
from tests.helpers import LOWERINGS, long, reread, slow
from tests.oracle import check_multiplier

FORMS = [
    {},
    {"signed": True},
    {"square": True},
    {"square": True, "signed": True, "product_bits": 15},
]


def check_forced(way, monkeypatch, specs, fallback):
    monkeypatch.setitem(METHODS, "forced", way)
    for spec in specs:
        check_multiplier(spec, "forced", most=1 << 12)
    n = specs[0].n
    assert costs(multiplier(n, method="forced")).gates > costs(multiplier(n, method=fallback)).gates


@pytest.mark.only(quick=1)
@pytest.mark.parametrize("levels", [1, 2])
@pytest.mark.parametrize("split", [IN_HALVES, IN_THIRDS], ids=["halves", "thirds"])
def test_splits_on_every_input(split, levels, monkeypatch):
    way = OnHeap(Splitter(IN_HALVES, split, forced=levels).product, CHEAPEST_ADDERS)
    specs = [Spec(n, **form) for n in (6, 5, 7) for form in FORMS] + [Spec(6, 5), Spec(5, 6)]
    check_forced(way, monkeypatch, specs, "karatsuba")


@pytest.mark.only(quick=1)
@pytest.mark.parametrize(("k", "m"), [(1, 4), (2, 2), (2, 4), (2, 8), (3, 4), (4, 8)])
def test_transforms_on_every_input(k, m, monkeypatch):
    for n, other in ((4, 4), (6, 3), (1, 1)):
        if (shape := shape_for(n, other, k, m)).piece <= m:
            way = OnHeap(partial(schonhage_strassen, shape=shape), SHALLOW_ADDERS)
            specs = [
                Spec(n, other, signed=signed, product_bits=w)
                for signed in (0, 1)
                for w in (None, 5)
            ]
            if n == other:
                specs += [Spec(n, **form) for form in FORMS]
            check_forced(
                way, monkeypatch, specs if n == other else [Spec(other), *specs], "carry-save"
            )


def ands(method, n, **form):
    return product_need(Options(Spec(n, **form), method)).chosen().gates.counts()[AND]


@pytest.mark.only(ci=1)
@pytest.mark.slow
@pytest.mark.parametrize(
    "widths",
    [
        range(100, 140, 3),
        slow(range(80, 260, 5)),
        slow(range(330, 900, 95)),
        long(range(80, 260)),
        long(range(330, 900, 19)),
    ],
    ids=str,
)
def test_toom_cook_never_costs_more_than_karatsuba(widths):
    for n in widths:
        for form in (
            {},
            [{"square": True}, {"m": n * 4 // 5}, {"product_bits": n * 3 // 2}][n % 3],
        ):
            assert ands("toom-cook", n, **form) <= ands("karatsuba", n, **form), (n, form)


@pytest.mark.only(ci=2)
@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "n", "toffolis", "depth"),
    [
        ("schonhage-strassen", 512, 170_000, 64),
        slow("schonhage-strassen", 2048, 1_030_000, 75),
        slow("toom-cook", 1024, 247_000, None),
        slow("toom-cook", 2048, 700_000, None),
    ],
)
def test_large_widths(method, n, toffolis, depth):
    verdict = verify(multiplier(n, method=method, uncompute="measure"), samples=200)
    assert verdict.ok
    assert verdict.stats.toffoli_count <= toffolis
    assert depth is None or verdict.stats.toffoli_depth <= depth


@pytest.mark.slow
@pytest.mark.parametrize(
    "form",
    [{"signed": True}, {"square": True}, {"m": 700}, {"product_bits": 800}, {"modulus": "p521"}],
    ids=str,
)
@pytest.mark.parametrize("method", ["toom-cook", "schonhage-strassen"])
def test_forms_at_a_width_with_real_recursion(method, form):
    circuit = multiplier(521, method=method, **form)
    assert verify(circuit, samples=100).ok
    assert method == "toom-cook" or "transform" in circuit.steps


@pytest.mark.parametrize(
    ("method", "other"), [("toom-cook", "karatsuba"), ("schonhage-strassen", "carry-save")]
)
@pytest.mark.parametrize(
    "form",
    [
        {"n": 1},
        {"n": 9, "m": 5, "signed": True, "accumulate": True},
        {"n": 13, "square": True, "max_ancillas": 90},
        {"modulus": 1009, "constant": 77, "in_place": True},
        {"n": 63},
    ],
    ids=str,
)
def test_a_narrow_circuit_is_that_of_another_method(method, other, form):
    """So the sweeps of narrow circuits leave these two methods out."""
    ours, theirs = (to_qasm(multiplier(method=x, **form)) for x in (method, other))
    assert ours.replace(method, other) == theirs


@pytest.mark.slow
@pytest.mark.parametrize("n", [127, 128, 129])
@pytest.mark.parametrize("method", ["toom-cook", "schonhage-strassen"])
def test_widths_around_a_power_of_two(method, n, samples_only):
    assert verify(reread(multiplier(n, method=method, **LOWERINGS[n % 2])), samples=500)


def test_toom_cook_splits_a_wide_product_in_thirds():
    found = check_multiplier(Spec(128), "toom-cook", most=16)
    assert found.row_count != multiplier(128, method="karatsuba").row_count
