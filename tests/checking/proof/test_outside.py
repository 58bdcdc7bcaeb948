import os
import re
from collections import Counter
from pathlib import Path
from random import Random

import pytest
from qiskit.circuit.library import (
    CDKMRippleCarryAdder,
    HRSCumulativeMultiplier,
    VBERippleCarryAdder,
)
from qiskit.synthesis import multiplier_cumulative_h18

from qmul_cli import verify
from qmul_cli.checking.proof.search import exact
from qmul_cli.formats.qiskit import as_circuit
from tests.checking.proof.outside import (
    as_toffolis,
    gates_of,
    like_qasmbench,
    on_one_register,
    qiskit_claim,
)
from tests.checking.proof.proofs import is_proved
from tests.helpers import from_text, long, slow

pytestmark = pytest.mark.filterwarnings(
    "ignore::DeprecationWarning", "ignore::PendingDeprecationWarning"
)


@pytest.mark.skipif("QMUL_CORPUS" not in os.environ, reason="QMUL_CORPUS names no folder of files")
@pytest.mark.parametrize(
    ("name", "a", "b", "prod"),
    [("n15", "q[9:11]", "q[12:14]", "q[2:3:8]"), ("n45", "q0[27:35]", "q0[36:44]", "q0[2:3:26]")],
)
def test_public_multipliers_are_proved(name, a, b, prod):
    text = Path(os.environ["QMUL_CORPUS"], f"qasmbench/multiplier_{name}.qasm").read_text()
    gates = re.sub(r"^(x|measure) .*$", "", text, flags=re.M)
    assert is_proved(from_text(gates), a=a, b=b, prod=prod)


@pytest.mark.parametrize("n", [20, slow(80)])
def test_qasmbenchs_design_is_proved_at_its_larger_sizes(n):
    gates, claim = like_qasmbench(n)
    assert is_proved(on_one_register(gates), **claim)


@pytest.mark.parametrize(
    ("make", "bits"),
    [
        slow(HRSCumulativeMultiplier, 12),
        slow(HRSCumulativeMultiplier, 24),
        (multiplier_cumulative_h18, 24),
    ],
)
def test_qiskits_multipliers_are_proved_as_they_are_and_as_toffolis(make, bits):
    circuit = make(12, bits)
    assert is_proved(as_circuit(circuit), prod="out")
    assert is_proved(on_one_register(as_toffolis(gates_of(circuit))), **qiskit_claim(12, bits))


@pytest.mark.parametrize("make", [HRSCumulativeMultiplier, multiplier_cumulative_h18])
@pytest.mark.parametrize("count", [slow(15), long(200)])
def test_no_mutant_of_a_controlled_adder_is_proved_wrongly(make, count):
    gates, claim, rng, counts = gates_of(make(5)), qiskit_claim(5, 10), Random(count), Counter()
    for _ in range(count):
        changed, k = gates.copy(), rng.randrange(len(gates) - 1)
        first, second = gates[k : k + 2]
        added = rng.sample(range(20), rng.randint(3, 5))
        changed[k : k + 2] = rng.choice([[first], [second, first], [first, added, second]])
        mutated = on_one_register(as_toffolis(changed))
        counts[is_proved(mutated, **claim), verify(mutated, exhaustive=True, **claim).ok] += 1
    assert not counts[True, False]
    assert min(counts[True, True], counts[False, False]) > 2


def test_the_search_for_ladders_cannot_hide_a_gate(monkeypatch):
    gates, find = gates_of(HRSCumulativeMultiplier(5)), exact.with_plain_ladders
    wrong = on_one_register([*gates, [0, 1, 2, 3, 10]])

    def hiding(flips, zeros):
        return find([flip for flip in flips if flip[1] != 10 or len(flip[0]) < 3], zeros)

    monkeypatch.setattr(exact, "with_plain_ladders", hiding)
    assert not is_proved(wrong, **qiskit_claim(5, 10))


@pytest.mark.parametrize("adder", [CDKMRippleCarryAdder, VBERippleCarryAdder])
def test_another_tools_adder_with_a_carry_in_is_proved(adder):
    """The carry out is the top bit of the result, so the sum wraps at 2^(n+1)."""
    circuit = on_one_register(as_toffolis(gates_of(adder(20, kind="full"))))
    places = ["c:u1=q[0]", "a:u20=q[1:20]", "y:u21=q[21:41]"]
    assert is_proved(circuit, formula="y += a + c", var=places)
    assert not is_proved(circuit, formula="y += a - c", var=places)
