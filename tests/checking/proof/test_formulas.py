"""The proof by parts: what it reaches, and that it proves nothing false."""

import random
from fractions import Fraction

import pytest

from qmul_cli import formula, from_qasm, multiplier, to_qasm, verify
from tests.checking.proof.mutants import with_a_false_hint, without_hints
from tests.checking.proof.proofs import is_proved, prove
from tests.formulas import fitted, random_job
from tests.helpers import LOWERINGS, long, sections, slow

pytestmark = pytest.mark.usefixtures("samples_only")

SHAPES = {
    "wide": {},
    "narrow": {"minimize": "qubits"},
    "shallow": {"minimize": "toffoli-depth"},
    "between": {"minimize": "toffoli-depth", "max_ancillas": 1400},
}
JOBS = {
    "product": ("y = a*b", "a,b,y:u0.32"),
    "sum": ("y = a*b - c*d + e", ["a,b,c,d,e:s1.31", "y:s3.29"]),
    "exact": ("y += a*b + c*d", ["a,b,c,d:s32", "y:s64"]),
    "horner": ("y = 1 + x*(1 + x*(1/2 + x/6))", ["x:u0.32", "y:u2.30"]),
}
SMALL = [
    ("y = a*b", "a,b,y:u0.5", {}),
    ("y = a*b", ["a,b:s1.4", "y:s2.4"], {"minimize": "qubits"}),
    ("y += x - x^3/6", "x,y:s1.5", {"minimize": "toffoli-depth"}),
    ("y = a*b", "a,b,y:u0.6", {"error": 0.2, "controlled": True}),
    ("y -= x*x/3", "x,y:u0.6", {"round": "nearest", "minimize": "qubits"}),
    ("y = (a*b*a + 3) % 16", "a,b:u5", {"inverse": True}),
]


@pytest.mark.only(ci=4)
@pytest.mark.slow
@pytest.mark.parametrize(
    ("job", "shape"),
    [(job, shape) if job == "product" else slow(job, shape) for job in JOBS for shape in SHAPES],
)
def test_thirty_two_bits_are_proved(job, shape):
    assert is_proved(from_qasm(to_qasm(formula(*JOBS[job], **SHAPES[shape], uncompute="measure"))))


@pytest.mark.only(ci=4)
@pytest.mark.slow
@pytest.mark.parametrize(
    "lowering", [*LOWERINGS, {"format": "kickmix", "uncompute": "measure"}], ids=str
)
@pytest.mark.parametrize("minimize", ["qubits", "t-depth"])
def test_every_lowering_is_proved(lowering, minimize):
    circuit = formula("y += x*x*z", "x,z,y:s1.7", minimize=minimize, **lowering)
    assert is_proved(from_qasm(to_qasm(circuit)))


# Between them, these reach most of the code, and take little time.
QUICK_SEEDS = [0, 1, 2, 11, 14, 32, 36]


@pytest.mark.only(ci=16)
@pytest.mark.parametrize(
    "seed",
    [
        *QUICK_SEEDS,
        *(slow(k) for k in range(40) if k not in QUICK_SEEDS),
        *map(long, range(40, 300)),
    ],
)
def test_random_formulas_are_proved(seed):
    text, variables, options = random_job(random.Random(seed), 12)
    circuit = fitted(formula, text, variables, options)
    assert verify(circuit, samples=64)
    prove(circuit)


def test_an_exact_circuit_needs_no_hints():
    plain = multiplier(16, method="karatsuba")
    assert is_proved(plain, formula="prod = a*b", var=["a,b:u0.16", "prod:u0.32"])
    assert not is_proved(plain, formula="prod = a*b", var=["a,b:u0.16", "prod:u1.31"])
    mine = formula("y = a*b - c", ["a,b,c:s8"])
    assert is_proved(without_hints(mine))


def test_an_operand_that_the_formula_leaves_out_is_not_taken_for_zero():
    text = to_qasm(without_hints(formula("y = a*b", "a,b,c:u2")))
    assert is_proved(from_qasm(text))
    assert not is_proved(from_qasm(text + "cx c[0], v_y[0];"))


def is_right(circuit, **stated):
    return verify(circuit, exhaustive=True, **stated).ok


@pytest.mark.only(ci=1)
@pytest.mark.slow
@pytest.mark.parametrize("job", [0, *map(slow, range(1, len(SMALL)))])
def test_no_single_deletion_is_proved_unless_it_is_right(job):
    text, variables, options = SMALL[job]
    lines = to_qasm(formula(text, variables, **options, uncompute="measure")).splitlines(True)
    assert is_proved(from_qasm("".join(lines)))
    gates = [k for k, line in enumerate(lines) if line.startswith(("x ", "c", "if"))]
    refused = 0
    for k in gates[:: 1 + len(gates) // (60 if job == 0 else 120)]:
        mutant = from_qasm("".join(lines[:k] + lines[k + 1 :]))
        if is_proved(mutant):
            assert is_right(mutant), lines[k]
        else:
            refused += 1
    assert refused > 30


@pytest.mark.only(quick=2)
@pytest.mark.parametrize("job", range(3))
def test_no_bound_is_proved_that_is_too_tight(job):
    text, variables, options = SMALL[job]
    circuit = formula(text, variables, **options)
    worst = verify(circuit, exhaustive=True).worst_error
    assert is_right(circuit, error=worst)
    for error in (worst - Fraction(1, 10**9), worst / 2, 0):
        assert not is_right(circuit, error=error)
        assert not is_proved(circuit, error=error)
    assert not is_proved(circuit, round="nearest")


def test_no_proof_misses_a_result_that_wraps():
    circuit = formula("y = a*b + a", "a,b,y:u0.5", range="a=0..0.5")
    assert is_proved(circuit)
    assert not is_right(circuit, range="a=0..0.75")
    assert not is_proved(circuit, range="a=0..0.75")


@pytest.mark.only(ci=2)
@pytest.mark.parametrize("job", [0, *map(slow, range(1, len(SMALL)))])
def test_false_hints_prove_no_false_claim(job):
    text, variables, options = SMALL[job]
    circuit, rng = formula(text, variables, **options), random.Random(job)
    left, right = text.split("= ")
    inner, percent, modulus = right.partition("%")
    others = [f"{left}= ({inner}{x}){percent}{modulus}" for x in ("+ 1", "* 2", "* -1")]
    others += [f"{left}= {right}{x}" for x in ("+ 1/64", "/ 2") if not percent]
    promise = {key: options[key] for key in ("error", "round") if key in options}
    wrong = [x for x in others if not is_right(circuit, formula=x, **promise)]
    assert len(wrong) > 2
    for _ in range(150):
        lied = with_a_false_hint(circuit, rng)
        assert not is_proved(lied, formula=rng.choice(wrong), **promise)


@pytest.mark.slow
def test_a_fault_on_one_input_is_not_proved():
    text = to_qasm(formula("y = a*b", "a,b,y:u0.20"))
    controls = ", ".join(f"{name}[{k}]" for name in "ab" for k in range(20))
    rare = from_qasm(f"{text}ctrl(7) @ negctrl(20) @ ctrl(13) @ x {controls}, v_y[9];")
    assert verify(rare, samples=64)
    assert not is_proved(rare)


def test_a_sum_of_degree_two_under_a_control_needs_no_hints():
    circuit = formula("y += a*b - c*c + 3*a", ["a,b,c:s10", "y:s24"], controlled=True)
    assert is_proved(without_hints(circuit))


def test_constants_that_differ_past_their_precision_do_not_cancel():
    circuit = formula("y = x", ["x:u4", "y:u4"])
    claim = "y = x + x*sqrt(2) - x*sqrt(2 + 1e-900)"
    assert not is_proved(circuit, formula=claim, round="down")


def test_the_worked_example_of_the_docs_ends_in_the_fact_that_they_give():
    found = prove(formula("y = a*b", "a,b,y:u0.3")).excess.interval
    low, high = found.low, found.high
    text = sections("docs/proof.md")["A formula from text to proof"]
    assert f"lies in {low} .. {high} |" in text.replace("\N{MINUS SIGN}", "-")
