"""`as_powers`, which the generator and the prover share, against Python's own pow."""

import math
from random import Random

import pytest

from qmul_cli.jobs.formulas.declaring import formula_for
from qmul_cli.jobs.formulas.powers import as_powers
from tests import python_says
from tests.helpers import slow


def random_product(rng):
    """Return its text, and each variable's type and range."""
    modulus, factors = rng.randint(2, 2 ** rng.choice([4, 10, 200])), []
    types, ranges = {}, {}
    for name in "ab":
        width, signed = rng.choice([1, 3, 12, 70]), rng.random() < 0.4
        low, high = (-(2 ** (width - 1)), 2 ** (width - 1) - 1) if signed else (0, 2**width - 1)
        if rng.random() < 0.4:
            low, high = sorted(rng.randint(low, high) >> rng.randrange(width) for _ in "lh")
        types[name], ranges[name] = f"{'s' if signed else 'u'}{width}", (low, high)
    for _ in range(rng.randint(1, 3)):
        base = rng.randint(-3 * modulus, 3 * modulus)
        is_unit = math.gcd(base, modulus) == 1
        terms = [
            f"{rng.choice([0, 1, 2, 10**30])}*{x}" for x in "ab" if is_unit or ranges[x][0] >= 0
        ]
        terms += [f"{rng.randrange(9)}", "(7 % 3)", "-7 % 3", *["-a", "-(b - 7 % 3)"] * is_unit]
        exponent = " + ".join(rng.choices(terms, k=rng.randint(1, 3)))
        if is_unit and rng.random() < 0.3:
            exponent += " - 7 % 3"
        factors.append(f"pow({base}, {exponent} + 0*a, {modulus})" + rng.choice(["", "", "^3"]))
    factors += [f"({rng.randint(-9, 9)})"] * rng.randrange(2)
    return f"{rng.choice(['', '-'])}{'*'.join(factors)} % {modulus}", types, ranges


@pytest.mark.parametrize("seeds", [range(40), slow(range(40, 1000))], ids=str)
def test_the_factors_of_the_bits_multiply_to_what_python_says(seeds):
    for rng in map(Random, seeds):
        text, types, ranges = random_product(rng)
        powers = as_powers(formula_for(f"y = {text}", types, ranges))
        for _ in range(6):
            point = {x: rng.choice([*ends, rng.randint(*ends)]) for x, ends in ranges.items()}
            chosen = (factor for (x, k), factor in powers.factors.items() if point[x] >> k & 1)
            found = powers.constant * math.prod(chosen) % powers.modulus
            assert found == python_says.value(text, point), (text, point)
