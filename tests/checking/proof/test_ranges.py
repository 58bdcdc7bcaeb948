"""The bounds that the generator's search finds for a polynomial are shown by the kernel's rules."""

import itertools
from fractions import Fraction
from random import Random

import pytest

from qmul_cli.checking.proof.kernel.bounding import bound
from qmul_cli.checking.proof.kernel.meaning import Meaning
from qmul_cli.checking.proof.kernel.quantities import between, word
from qmul_cli.checking.proof.search.extremes import polynomial_range
from qmul_cli.jobs.formulas.parser import parse_expression
from tests.checking.proof.frames import frame_of
from tests.helpers import long, slow

BITS = 4
NAMES = "xyz"


def random_polynomial(rng):
    def term():
        factors = rng.choices([*NAMES, "(x - y)", "(3 - z)", "(x + y - 9)"], k=rng.randint(1, 3))
        return "*".join([f"({rng.choice([-3, -2, -1, 1, 2, 5])})", *factors])

    return " + ".join(term() for _ in range(rng.randint(1, 4)))


@pytest.mark.parametrize("seeds", [range(3), slow(range(3, 40)), long(range(40, 400))], ids=str)
def test_the_range_that_is_shown_is_the_true_one(seeds):
    for seed in seeds:
        rng, frame = Random(seed), frame_of([], BITS * len(NAMES))
        text, signs = random_polynomial(rng), [rng.random() < 0.5 for _ in NAMES]
        tree, literals = parse_expression(text, "", NAMES), frame.start.reshape(-1, BITS).tolist()
        words = {x: word(literals[k], signed=signs[k]) for k, x in enumerate(NAMES)}
        ranges = {name: bound(frame.graph, own) for name, own in words.items()}
        axes = (range(int(x.interval.low), int(x.interval.high) + 1) for x in ranges.values())
        value = eval(f"lambda x, y, z: {text}")
        values = [value(*point) for point in itertools.product(*axes)]
        meaning, true = Meaning(frame.graph, tree, words), between(min(values), max(values))

        # Only the true range is inside the first interval, and no range is inside the second.
        found = polynomial_range(meaning, tree, ranges, true.widened(Fraction(1, 2**40)))
        assert (found.quantity, found.interval, found.given) == (meaning.value, true, set()), text
        loose = polynomial_range(meaning, tree, ranges, true.widened(Fraction(-1))).interval
        assert loose & true == true, text
