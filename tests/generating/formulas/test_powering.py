"""`pow` inside a formula mod N, against Python's own `pow`."""

import itertools
from random import Random

import pytest

from qmul_cli import QmulError, costs, formula, run, verify
from qmul_cli.generating.formulas.addition_chains import addition_chain
from tests.checking.proof.proofs import is_proved, prove
from tests.helpers import long, reread, sections, slow

PRIME = 2**64 - 59
JOBS = [
    ("y = a*pow(7, e, 13) % 13", "a,e:u3"),
    ("y = pow(a, -1, 13)", "a:u4"),
    ("y = pow(a + b, 5, 21)", "a,b:s3"),
    slow("y = (pow(a, 11, 29)*pow(2, e + 1, 29) - pow(3, a, 29)) % 29", "a,e:u3"),
    slow("y = pow(pow(2, e, 24) + a, 3, 24)", "a,e:u3"),
    slow("y = pow(a, 6, 16)", "a:u5"),
]


@pytest.mark.parametrize(("text", "types"), JOBS)
@pytest.mark.parametrize("minimize", ["toffoli-count", *map(slow, ["toffoli-depth", "qubits"])])
def test_every_input_gives_what_python_gives(text, types, minimize):
    circuit = reread(formula(text, types, minimize=minimize, uncompute="measure"))
    spec = circuit.options.spec
    domains = (range(int(low), int(high) + 1) for low, high in map(spec.domain, spec.operands))
    for values in [*itertools.product(*domains)][:: 1 if minimize == "toffoli-count" else 5]:
        given = dict(zip(spec.operands, values, strict=True))
        if "-1," not in text or given["a"] % 13:
            assert run(circuit, set=given)["y"] == eval(text.partition("=")[2], given.copy())
    prove(circuit)


@pytest.mark.parametrize(
    "wrong", ["y = a*pow(7, e + 1, 13) % 13", "y = a*pow(2, e, 13) % 13", "y = pow(a, 2, 13)"]
)
def test_another_power_is_not_proved(wrong):
    circuit = formula(*JOBS[0])
    assert not verify(circuit, formula=wrong)
    assert not is_proved(circuit, formula=wrong)


def test_an_exponent_that_differs_by_one_is_not_proved():
    circuit = formula("y = pow(a, 11, 65521)", "a:u16")
    assert is_proved(circuit)
    assert not is_proved(circuit, formula="y = pow(a, 12, 65521)")


def test_a_negative_power_of_a_variable_needs_a_prime():
    with pytest.raises(QmulError, match="prime"):
        formula("y = pow(a, -1, 15)", "a:u4")


def test_a_chain_adds_only_what_it_has_made():
    rng = Random(0)
    for exponent in [*range(1, 70), PRIME - 2, *(rng.getrandbits(256) for _ in range(5))]:
        made = {1}
        for total, parts in addition_chain(exponent).items():
            assert made >= set(parts)
            assert sum(parts) == total
            made.add(total)
        assert exponent in made
    assert len(addition_chain(PRIME - 2)) == 72


@pytest.mark.parametrize("figure", [long("toffoli-count"), long("toffoli-depth")])
def test_the_64_bit_inverse_is_proved_and_has_the_figures_of_the_docs(figure):
    circuit = formula(f"y = pow(a, -1, {PRIME})", "a:u64", minimize=figure, uncompute="measure")
    found = costs(circuit)
    row = f"| `{figure}` | {found.ancillas:,} | {found.toffoli_count:,} | {found.toffoli_depth:,} |"
    assert row in sections("docs/powers.md")["Powers in a formula"]
    assert run(circuit, set={"a": 3**40})["y"] == pow(3**40, -1, PRIME)
    prove(circuit)
