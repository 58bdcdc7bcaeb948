"""`--inverse` and `-=` undo the very circuit that the same options write without them."""

import re
from random import Random

import pytest

from qmul_cli import QmulError, costs, formula, from_qasm, to_qasm, verify
from tests.checking.proof.proofs import is_proved
from tests.formulas import CANNOT_BE_BUILT
from tests.generating.formulas.test_formulas import built
from tests.helpers import long, slow
from tests.oracle import simulate
from tests.pairs import KINDS, random_pair


@pytest.mark.only(quick=1)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "seeds", [range(1), slow(range(1, 6)), *(long(range(k, k + 40)) for k in (6, 46))], ids=str
)
def test_every_kind_of_job_is_undone(kind, seeds):
    """Both files are read back, and `verify` must take each of them alone too."""
    done = 0
    for seed in seeds:
        try:
            pair = random_pair(Random(seed), kind, 6 if kind == "function" else 9)
        except QmulError as error:
            if kind == "function" and re.search(CANNOT_BE_BUILT, str(error)):
                continue
            raise
        forward, inverse = (from_qasm(to_qasm(circuit)) for circuit in pair)
        assert inverse.num_qubits <= forward.num_qubits, seed
        assert verify(forward, undone_by=inverse, samples=256, prove=True).proved, seed
        assert verify(inverse, undone_by=forward, samples=256), seed
        assert verify(forward, samples=64), seed
        assert verify(inverse, samples=64), seed
        done += 1
    assert done >= 0.6 * len(seeds)


@pytest.mark.parametrize("controlled", [slow(False), slow(True)])
def test_a_function_is_not_searched_for_again(controlled):
    job = "y = exp(-x^2)", ["x:s3.7", "y:u1.10"]
    options = {"minimize": "volume", "uncompute": "measure", "controlled": controlled}
    forward, inverse = formula(*job, **options), formula(*job, **options, inverse=True)
    verdict = verify(forward, undone_by=inverse)
    assert (verdict.proved, verdict.exhaustive) == (True, True)
    assert inverse.num_qubits == forward.num_qubits
    assert is_proved(inverse)


def test_the_rounding_outside_a_range_is_undone_too():
    """In the tests' own simulator, which also checks each AND and each erasure."""
    job, options = ("y = 1/x", ["x:u3.5", "y:u1.7"]), {"range": "x=1..5", "max_ancillas": 60}
    ends = simulate(built(*job, **options).gates, range(256))
    assert len({end >> 8 for end in ends}) > 64
    assert simulate(built(*job, **options, inverse=True).gates, ends) == [*range(256)]


@pytest.mark.slow
def test_a_sum_whose_table_has_no_mirror_image_is_undone_between_complements():
    options = {"var": ["x:s3.17", "y:u1.16"], "minimize": "qubits", "uncompute": "measure"}
    adds, subtracts = (formula(f"y {sign}= exp(-x^2)", **options) for sign in "+-")
    assert "note subtracts" in subtracts.hints
    assert verify(adds, undone_by=subtracts).proved
    assert is_proved(subtracts)
    assert costs(subtracts).toffoli_count == costs(adds).toffoli_count
