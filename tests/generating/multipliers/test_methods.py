"""One sweep over the table of methods: right on every register, and within its budget."""

import math

import pytest

from qmul_cli import costs, multiplier, verify
from qmul_cli.generating.multipliers import METHODS
from qmul_cli.jobs.spec import Spec
from tests.helpers import LOWERINGS, SIX, long, reread, slow
from tests.oracle import check_multiplier


def levels(n):
    return (n - 1).bit_length()


def papers_bounds(n):
    return {
        "depth": 3 * levels(n) ** 2 + 17 * levels(n) + 20,
        "toffoli_depth": 3 * levels(n) ** 2 + 7 * levels(n) + 14,
        "toffoli_count": 12 * n**2 - n * math.log2(n),
        "gates": 26 * n**2 + 2 * n * math.log2(n),
        "ancillas": 3 * n**2,
    }


def budgets(method, n):
    """(options, upper bounds) pairs."""
    measured = {"uncompute": "measure"}
    karatsuba = {128: 10_700, 256: 32_700}.get(n, n * n + 3 * n)
    return {
        "adder-tree": [({}, papers_bounds(n))],
        "carry-save": [
            ({}, papers_bounds(n) if n >= 16 else {}),
            ({}, {"toffoli_depth": max(2, 8 * levels(n)), "toffoli_count": 2 * n * n + 20 * n}),
        ],
        "carry-save-wide": [
            ({}, {"toffoli_depth": 4 * levels(n) + 2 + 2 * (n == 4)}),
            (measured | {"gates": "clifford-t"}, {"t_depth": 2 * levels(n) + 2 + (n in (2, 4))}),
        ],
        "karatsuba": [(measured, {"toffoli_count": karatsuba})],
        "toom-cook": [(measured, {"toffoli_count": {256: 30_900}.get(n, karatsuba)})],
        "schonhage-strassen": [({}, {"toffoli_depth": max(2, 8 * levels(n))})],
        "add-subtract": [(measured, {"toffoli_count": n * n + 3 * n - 2, "ancillas": n + 1})],
        "shift-add": [({}, {"qubits": 4 * n + 1, "toffoli_count": 3 * n * n - 2})],
    }[method]


def over_budget(method, n, count=costs):
    found = {}
    for options, bounds in budgets(method, n):
        figures = count(multiplier(n, method=method, **options))
        found |= {k: (getattr(figures, k), v) for k, v in bounds.items() if getattr(figures, k) > v}
    return found


@pytest.mark.only(quick=6)
@pytest.mark.parametrize("lowering", LOWERINGS, ids=lambda options: "-".join(options.values()))
@pytest.mark.parametrize("method", SIX)
def test_written_files_pass_on_every_input(method, lowering):
    for n in range(1, 8):
        verdict = verify(reread(multiplier(n, method=method, **lowering)))
        assert (verdict.ok, verdict.inputs, verdict.exhaustive) == (True, 4**n, True), n


@pytest.mark.slow
@pytest.mark.usefixtures("samples_only")
@pytest.mark.parametrize(
    "n", [8, 9, 17, *map(slow, [15, 16, 31, 32, 33, 63, 64, 65, 129]), long(127), long(128)]
)
@pytest.mark.parametrize("method", SIX)
def test_widths_around_powers_of_two(method, n):
    lowering = LOWERINGS[n % 4] if n < 64 else LOWERINGS[n % 2]
    verdict = verify(reread(multiplier(n, method=method, **lowering)), samples=500)
    assert verdict.ok, verdict.fault


@pytest.mark.parametrize("n", [1, 2, 3, 4, 5, 6, 33])
@pytest.mark.parametrize("method", SIX)
def test_the_oracle_agrees(method, n):
    check_multiplier(Spec(n), method, most=1 << 12 if n < 8 else 200)


@pytest.mark.only(quick=1)
@pytest.mark.parametrize(
    "widths", [range(1, 13), slow(range(13, 66)), long(range(66, 129))], ids=str
)
@pytest.mark.parametrize("method", METHODS)
def test_budgets_hold_at_every_width_to_128(method, widths):
    assert {n: over for n in widths if (over := over_budget(method, n))} == {}


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_budgets_hold_in_the_written_file_at_256(method):
    assert over_budget(method, 256, lambda circuit: costs(reread(circuit))) == {}


@pytest.mark.parametrize("n", [*map(slow, [129, 512, 1024]), *map(long, [928, 1027, 2048])])
def test_adder_tree_meets_the_papers_bounds_at_large_widths(n):
    assert over_budget("adder-tree", n) == {}


@pytest.mark.slow
@pytest.mark.parametrize("n", [*range(1, 20), *map(slow, [32, 64, 100, 128])])
def test_adder_tree_t_figures(n):
    toffoli, clifford_t = costs(multiplier(n)), costs(multiplier(n, gates="clifford-t"))
    assert clifford_t.t_depth <= 3 * toffoli.toffoli_depth
    assert clifford_t.t_count <= 5.5 * toffoli.toffoli_count


@pytest.mark.parametrize("n", [2, 3, 16])
def test_shift_add_is_the_published_circuit(n):
    figures = costs(multiplier(n, method="shift-add"))
    assert (figures.qubits, figures.toffoli_count) == (4 * n + 1, 3 * n * n - 2)


@pytest.mark.parametrize("n", [1, 5])
def test_the_papers_seven_steps_are_marked(n):
    assert reread(multiplier(n)).steps == [
        *("fast_copy", "partial_products", "undo fast_copy"),
        "parallel_adder_tree",
        *("redo fast_copy", "undo partial_products", "undo fast_copy"),
    ]


@pytest.mark.only(quick=1)
@pytest.mark.parametrize("form", [{}, {"product_bits": 9}, {"product_bits": 6}, {"m": 5}], ids=str)
def test_the_carry_save_level_of_the_widest_adder_trees(form, monkeypatch):
    monkeypatch.setattr("qmul_cli.generating.multipliers.adder_tree._LOOKAHEAD_ROWS", 2)
    for n in range(3, 12):
        check_multiplier(Spec(n, **form), "adder-tree")
