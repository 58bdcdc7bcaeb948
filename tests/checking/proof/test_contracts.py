"""The kernel reads the options of a claim itself, and must find what the judges of samples do."""

from fractions import Fraction

import pytest

from qmul_cli.checking.proof.kernel.contracts import is_near, product_contract
from qmul_cli.checking.proof.kernel.programs.contracts import program_contract
from qmul_cli.checking.proof.kernel.quantities import between
from qmul_cli.checking.simulation.taps import Taps
from qmul_cli.jobs.formulas.declared import Tolerance
from qmul_cli.jobs.programs.declaring import Stated, job_for
from qmul_cli.jobs.spec import Spec

UNIT = Fraction(1, 4)
EXCESSES = [k * UNIT / 4 for k in range(-9, 10)]


@pytest.mark.parametrize(
    ("error", "rounding"),
    [(None, None), (None, "down"), (None, "nearest"), (Fraction(0), None), (UNIT * 2, None)],
)
def test_an_error_is_allowed_up_to_the_same_ends(error, rounding):
    tolerance = Tolerance(UNIT, error, rounding)
    ours = [is_near(between(x, x), UNIT, error, rounding) for x in EXCESSES]
    assert ours == [*map(tolerance.allows, EXCESSES)]
    assert {*ours} == {False, True}


@pytest.mark.parametrize(
    "spec",
    [
        Spec(4, 3, controlled=True),
        Spec(4, modulus=11, accumulate=True),
        Spec(4, modulus=11, reduced_operands=True, square=True),
        Spec(4, modulus=11, constant=3, in_place=True),
        Spec(4, modulus=16, accumulate=True),
    ],
    ids=lambda spec: spec.mapping,
)
def test_a_product_has_the_same_inputs(spec):
    flags = {x: getattr(spec, x) for x in ("signed", "accumulate", "reduced_operands", "inverse")}
    contract = product_contract(spec.registers, spec.constant, spec.modulus, **flags)
    bounds = {name: contract.domain(name).high + 1 for name in contract.inputs}
    assert bounds == {name: bound for name, bound in spec.bounds.items() if name != "ctl"}


def contract_and_job(text, **options):
    job = job_for(Stated(text, ["a,y:s5", "z:s9.2", "q:u1"], **options))
    names = "ranges", "error", "round", "errors", "relative_error"
    given = {name: getattr(job, name) for name in names}
    return program_contract(job.text, job.precision, job.types, taps=Taps(), **given), job


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("y = (y + a) % 11; z = y/3", {"range": "a=2..7", "error": ["z=0.5"]}),
        ("y += a; y = y*3 % 11; z = a/3", {"round": "down"}),
        ("z = a; z += y", {"error": 0.5}),
        ("z = z + a*a % 7", {}),
    ],
)
def test_a_program_has_the_same_inputs_and_tolerances(text, options):
    contract, job = contract_and_job(text, **options)
    assert {x: contract.domain(x) for x in contract.inputs} == {
        x: between(*job.domain(x)) for x in job.operands
    }
    assert contract.is_confined == bool(job.updates)
    ours = [contract.allows("z", between(x, x), Fraction(0)) for x in EXCESSES]
    assert ours == [*map(job.tolerance("z").allows, EXCESSES)]


@pytest.mark.parametrize("text", ["phase(a)", "phase(pi*a)", "rz(q, a)", "rz(q, a); phase(y)"])
@pytest.mark.parametrize("options", [{}, {"error": 0.01}, {"relative_error": 0.1}], ids=str)
def test_angles_may_be_off_by_the_same_phase(text, options):
    contract, job = contract_and_job(text, **options)
    for least in Fraction(0), Fraction(1, 1000), Fraction(3):
        sizes = [least * (k + 1) for k, _ in enumerate(job.angles)]
        assert contract.allowed_phase(sizes) == job.angle_tolerance.allowed(sizes)
