"""Wide jobs are proved. From about 256 bits, limits on the work of a proof begin to bind."""

from contextlib import suppress
from random import Random

import pytest

from qmul_cli import QmulError, formula, multiplier
from tests.checking.proof.proofs import prove
from tests.helpers import long, reread, slow
from tests.pairs import SIX

CONSTANT = 3**161  # which has 256 bits
PRIME = 2**256 - 189
FORMS = {
    "signed": {"signed": True},
    "added": {"accumulate": True},
    "all flags": {"signed": True, "accumulate": True, "controlled": True, "inverse": True},
    "unequal": {"m": 171, "signed": True, "product_bits": 600},
    "cut off": {"product_bits": 300, "controlled": True},
    "square": {"square": True, "signed": True},
    "square added": {"square": True, "accumulate": True},
    "constant": {"constant": -CONSTANT, "signed": True},
    "constant added": {"constant": CONSTANT, "accumulate": True, "controlled": True},
    "in place": {"constant": CONSTANT, "in_place": True, "controlled": True},
    "half": {"keep_scratch": True, "signed": True},
    "budget": {"max_ancillas": 9000, "accumulate": True},
    "mod N added": {"modulus": PRIME, "accumulate": True, "controlled": True},
    "mod N square": {"modulus": PRIME, "square": True},
    "mod N in place": {"modulus": PRIME, "constant": CONSTANT, "in_place": True},
    "mod N budget": {"modulus": PRIME, "max_ancillas": 9000},
}
IN_CI = [("adder-tree", "added")]


@pytest.mark.parametrize(
    ("method", "form"),
    [(slow if (x, y) in IN_CI else long)(x, y) for x in SIX for y in FORMS],
)
def test_a_wide_product_is_proved(method, form):
    prove(reread(multiplier(256, method=method, uncompute="measure", **FORMS[form])))


@pytest.mark.slow
def test_a_tile_whose_product_has_parts_is_proved_in_a_longer_result():
    prove(reread(multiplier(361, m=260, method="karatsuba", max_ancillas=10926)))


@pytest.mark.parametrize("text", [slow("y = max(a*b, c)"), long("y = isqrt(a*b)")])
def test_a_product_in_shallow_tiles_is_proved_inside_a_program(text):
    options = {"minimize": "toffoli-depth", "max_ancillas": 2889, "uncompute": "measure"}
    prove(reread(formula(text, {"a": "u70", "b": "u223", "c": "u190"}, **options)))


@pytest.mark.slow
@pytest.mark.parametrize("text", ["y = a*a + b*b", "y = isqrt(a*a + b*b)"])
def test_a_narrow_product_is_proved_after_a_wide_one_in_tiles(text):
    prove(
        reread(
            formula(text, {"a": "u87", "b": "u41"}, max_ancillas=3121 if "isqrt" in text else 2500)
        )
    )


@pytest.mark.slow
def test_a_sum_in_place_is_proved_on_a_word_with_zeros_among_its_bits():
    text, types = "z = min(a*b % 89949110473037, c*12345)", {"a": "s16", "b": "s15", "c": "u8"}
    options = {"minimize": "toffoli-depth", "uncompute": "measure", "controlled": True}
    prove(reread(formula(text, types, max_ancillas=144, keep_scratch=True, **options)))


@pytest.mark.slow
def test_rows_are_proved_after_a_wide_product_in_tiles():
    types = {"a": "u72", "b": "s89", "c": "u111", "y": "u156"}
    prove(reread(formula("y += a*b - c*c", types, uncompute="measure", max_ancillas=3856)))


@pytest.mark.slow
def test_tiles_are_cleared_where_a_control_leaves_their_factor_at_0():
    text, types = "y = a*b + c*a; z = y*b if c else 0", {"a": "u41", "b": "u23", "c": "u22"}
    options = {"minimize": "toffoli-depth", "max_ancillas": 1518, "controlled": True}
    prove(reread(formula(text, types, **options)))


def wide_product(rng, options):
    n = rng.randint(24, 300)
    form = {"n": n, "method": rng.choice(SIX)}
    constant = rng.getrandbits(rng.randint(1, 300))
    form |= rng.choice([{}, {"m": rng.randint(1, 300)}, {"square": True}, {"constant": constant}])
    if rng.random() < 0.35:
        form["modulus"] = 2 + rng.getrandbits(rng.choice([n, rng.randint(8, 300)]))
    else:
        form["signed"] = rng.random() < 0.4
        form["product_bits"] = rng.choice([None, rng.randint(n // 2, 3 * n)])
    if rng.random() < 0.4:
        form["max_ancillas"] = int(n * 2 ** rng.uniform(1, 6))
    return multiplier(**form, accumulate=rng.random() < 0.25, **options)


def wide_formula_on_a_budget(rng, options):
    modulus = 2 + rng.getrandbits(rng.randint(6, 100))
    texts = [
        "y = a*b + c",
        "y += a*b - c*c",
        f"y = (a*b + c*c) % {modulus}",
        "y = max(a*b, c)",
        "y = isqrt(a*a + b*b)",
        "y += a*b if c > a else a*a",
        "y = a*b; z = y > c*c",
        "y += a*b; z = y // c",
        "y = a*b + c*a; z = y*b if c else 0",
        f"z = min(a*b % {modulus}, c*12345)",
    ]
    text = rng.choice(texts)
    types = {name: f"{rng.choice('uus')}{rng.randint(6, 100)}" for name in "abc"}
    if "+=" in text:
        types["y"] = f"u{rng.randint(12, 200)}"
    minimize, budget = rng.choice(["toffoli-count", "toffoli-depth"]), rng.randint(300, 3000)
    return formula(text, types, minimize=minimize, max_ancillas=budget, **options)


@pytest.mark.parametrize("job", [wide_product, wide_formula_on_a_budget])
@pytest.mark.parametrize("seed", [*map(long, range(60))])
def test_a_random_wide_job_is_proved(job, seed):
    """The job is the first from this seed that qmul does not refuse, as for too few ancillas."""
    rng, circuit = Random(seed), None
    while circuit is None:
        options = {flag: rng.random() < 0.25 for flag in ("controlled", "inverse", "keep_scratch")}
        with suppress(QmulError):
            circuit = job(rng, options | {"uncompute": rng.choice(["measure", "unitary"])})
    prove(reread(circuit))
