"""--max-ancillas: right, never over the budget, and never worse for more room."""

import random
import re

import numpy as np
import pytest

from qmul_cli import QmulError, costs, multiplier, to_qasm, verify
from qmul_cli.generating.arithmetic.products import Product
from qmul_cli.generating.builder import Builder
from qmul_cli.generating.forms.tiling import Tiling
from qmul_cli.generating.multipliers import METHODS
from qmul_cli.jobs.spec import spec_for
from tests.helpers import SIX, by_method, reread, slow
from tests.oracle import check_modular, check_multiplier, simulate


def forms(n):
    odd = 0xC90FDAA22168C234C4C6628B80DC1CD1 >> 128 - n | 1
    return [
        {},
        {"m": n // 2, "signed": True, "accumulate": True, "product_bits": 2 * n},
        {"square": True, "signed": True, "controlled": True, "inverse": True},
        {"constant": -odd, "signed": True, "product_bits": 3 * n},
        {"modulus": odd},
        {"product_bits": n},
        {"modulus": odd + 1, "square": True, "accumulate": True},
        {"modulus": odd, "constant": pow(2, 999, odd), "in_place": True, "controlled": True},
        {"constant": odd, "in_place": True},
    ]


def descending(n, method, form):
    """Each circuit that some budget gives, from the plain one down, and then the refusal."""
    budget, spec = None, spec_for(n, **form)
    check = check_modular if spec.modulus or spec.in_place else check_multiplier
    while budget != -1:
        try:
            circuit = check(spec, method, most=16, uncompute="measure", max_ancillas=budget)
        except QmulError as error:
            least = int(re.search(r"needs at least (\d+)", str(error))[1])
            assert least == budget + 1
            return
        figures = costs(circuit)
        assert budget is None or figures.ancillas <= budget
        yield budget, circuit, figures
        budget = figures.ancillas - 1


@pytest.mark.only(ci=3)
@pytest.mark.usefixtures("samples_only")
@pytest.mark.parametrize(("method", "n"), by_method([], [4], [9, 13, 37]))
def test_every_budget(method, n):
    key = "toffoli_depth" if METHODS[method].adders.shallow else "toffoli_count"
    for form in forms(n):
        found = []
        for budget, circuit, figures in descending(n, method, form):
            assert verify(circuit, samples=30).ok, (form, budget)
            found.append(getattr(figures, key))
        assert found == sorted(found), form


@pytest.mark.parametrize("method", SIX)
def test_a_budget_that_the_plain_circuit_fits_gives_it(method):
    plain = multiplier(12, method=method)
    within = multiplier(12, method=method, max_ancillas=costs(plain).ancillas)
    assert to_qasm(within).split("// mapping")[1] == to_qasm(plain).split("// mapping")[1]
    assert reread(within).options == within.options


@pytest.mark.parametrize(("levels", "square"), [(1, False), (2, False), (2, True)])
@pytest.mark.parametrize("width", [7, 10, 13])
def test_karatsubas_levels_on_every_input(levels, square, width):
    a, b, out = np.split(np.arange(10 + width, dtype=np.int32), [5, 10])
    rng = random.Random(0)
    for is_zero in (True, False):
        c, product = (
            Builder(10 + width),
            Product(a, None if square else b, None, False, min(10, width)),
        )
        Tiling(METHODS["karatsuba"], (2, 3), levels).apply(c, product, out, is_zero=is_zero)
        cases = [
            (x, y, 0 if is_zero else rng.getrandbits(width)) for x in range(32) for y in range(32)
        ]
        ends = [x | y << 5 | (p + x * (x if square else y)) % 2**width << 10 for x, y, p in cases]
        assert simulate(c, [x | y << 5 | p << 10 for x, y, p in cases]) == ends


@pytest.mark.only(ci=2)
@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "n", "budget", "toffolis", "depth"),
    [
        ("karatsuba", 256, 7_100, 46_000, None),
        ("carry-save", 256, 10_000, 87_000, 530),
        slow("karatsuba", 1024, 22_000, 460_000, None),
        slow("carry-save", 1024, 40_000, 1_230_000, 2_400),
    ],
)
def test_costs_within_a_budget(method, n, budget, toffolis, depth):
    circuit = multiplier(n, method=method, uncompute="measure", max_ancillas=budget)
    verdict = verify(circuit, samples=50)
    assert verdict.ok
    assert verdict.stats.ancillas <= budget
    assert verdict.stats.toffoli_count <= toffolis
    assert depth is None or verdict.stats.toffoli_depth <= depth


@pytest.mark.slow
def test_a_refusal_names_a_method_that_fits():
    with pytest.raises(
        QmulError, match=r"is 3, but carry-save needs at least \d+; --method shift-add fits"
    ):
        multiplier(40, method="carry-save", max_ancillas=3)
    with pytest.raises(QmulError, match=r"no method fits, and shift-add needs \d+"):
        multiplier(modulus=1009, max_ancillas=3)
    with pytest.raises(QmulError, match="smallest value is 0"):
        multiplier(4, max_ancillas=-1)
