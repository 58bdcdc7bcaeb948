"""The proof of a function: what it reaches, and that it proves nothing false."""

import random
from fractions import Fraction
from functools import cache

import pytest

from qmul_cli import formula, from_qasm, to_qasm, verify
from tests.checking.proof.mutants import with_a_false_hint
from tests.checking.proof.proofs import is_proved
from tests.checking.proof.test_formulas import is_right
from tests.formulas import built_functions
from tests.helpers import long, slow

pytestmark = pytest.mark.usefixtures("samples_only")

JOBS = {
    "narrow": ("y += 1/sqrt(x)", ["x:u10", "y:u1.10"], {"minimize": "volume", "error": "1/256"}),
    "wide": ("y = cos(x)", ["x:s2.12", "y:s2.9"], {}),
    "guarded": ("y = log(x)", ["x:u2.10", "y:s4.10"], {"max_ancillas": 45}),
    "sum": ("y -= b*sqrt(a*a + b*b)", ["a,b:s1.4", "y:s2.5"], {"minimize": "volume"}),
    "inverse": ("y = exp(x)", ["x:s1.10", "y:u2.10"], {"inverse": True, "max_ancillas": 45}),
}


@cache
def made(job):
    text, variables, options = JOBS[job]
    return formula(text, variables, **options, uncompute="measure")


@pytest.mark.only(ci=2)
@pytest.mark.slow
@pytest.mark.parametrize("job", ["narrow", *map(slow, [*JOBS][1:])])
def test_no_single_deletion_is_proved_unless_it_is_right(job):
    lines = to_qasm(made(job)).splitlines(True)
    assert is_proved(from_qasm("".join(lines)))
    gates = [k for k, line in enumerate(lines) if line.startswith(("x ", "c", "if"))]
    mutants = [from_qasm("".join(lines[:k] + lines[k + 1 :])) for k in gates[:: len(gates) // 12]]
    proved = [*filter(is_proved, mutants)]
    assert len(proved) < len(mutants) / 2
    assert all(verify(mutant, samples=20_000) for mutant in proved)


def test_a_repair_that_is_missing_is_a_fault():
    lines = to_qasm(made("narrow")).splitlines(True)
    last = max(k for k, line in enumerate(lines) if line.startswith("// step") and "table" in line)
    repair = next(k for k, line in enumerate(lines) if k > last and "{ cz" in line)
    mutant = from_qasm("".join(lines[:repair] + lines[repair + 1 :]))
    assert not is_proved(mutant)
    assert verify(mutant).fault.kind == "phase"


@pytest.mark.slow
def test_no_bound_is_proved_that_is_too_tight():
    worst = verify(circuit := made("wide")).worst_error
    for error in (worst - Fraction(1, 10**9), worst / 2):
        assert not is_right(circuit, error=error)
        assert not is_proved(circuit, error=error)


@pytest.mark.slow
def test_a_spike_that_the_circuit_lacks_is_not_proved():
    circuit = formula("y = sin(x)", ["x:u0.40", "y:u1.12"])
    spiked = "y = sin(x) + exp(-(2^38*(x - 0.3))^2)"
    assert is_proved(circuit)
    assert verify(circuit, formula=spiked)
    assert not is_proved(circuit, formula=spiked)


def test_a_range_is_not_taken_for_granted():
    circuit = formula("y = sqrt(x)", ["x:u4.8", "y:u2.8"], range="x=3..9")
    assert is_proved(circuit)
    assert not is_right(circuit, range="x=1..9")
    assert not is_proved(circuit, range="x=1..9")


@pytest.mark.only(ci=1)
@pytest.mark.parametrize("job", [slow("wide"), slow("narrow"), long("sum")])
def test_false_hints_prove_no_false_claim(job):
    circuit, rng, (text, _, options) = made(job), random.Random(0), JOBS[job]
    promise = {"error": options.get("error")}
    wrong = [f"{text} {change}" for change in ("+ 1/16", "* 2", "* -1")]
    assert not any(verify(circuit, formula=x, **promise) for x in wrong)
    for _ in range(40):
        lied = with_a_false_hint(circuit, rng)
        assert not is_proved(lied, formula=rng.choice(wrong), **promise)


@pytest.mark.parametrize("seeds", [slow(range(200, 208)), long(range(208, 300))], ids=str)
def test_random_functions_are_proved(seeds):
    for seed, circuit in built_functions(formula, seeds, 8):
        assert verify(circuit, samples=256), seed
        assert is_proved(circuit), seed
