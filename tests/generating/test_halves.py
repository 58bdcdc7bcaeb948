"""--keep-scratch: the two halves of compute, use and uncompute."""

import re
from functools import partial
from random import Random

import pytest

from qmul_cli import QmulError, costs, formula, from_qasm, multiplier, run, to_qasm, verify
from qmul_cli.checking.proof.stall import Stalled
from qmul_cli.checking.verification.claim import Overrides, ProgramClaim, claim_of
from qmul_cli.checking.verification.pairs import PairJudge, pair_of
from qmul_cli.checking.verification.proving import _prove_by_values
from tests.checking.proof.proofs import is_proved
from tests.formulas import CANNOT_BE_BUILT
from tests.helpers import long, qmul, qmul_json, reread, slow
from tests.pairs import KINDS, random_pair

JOBS = {
    "product": partial(multiplier, 16, minimize="toffoli-count"),
    "paper": partial(multiplier, 8),
    "modular": partial(multiplier, modulus=251, method="carry-save"),
    "paper's signed": partial(multiplier, 9, m=7, signed=True, product_bits=20, controlled=True),
    "paper's square": partial(multiplier, 9, square=True),
    "polynomial": partial(formula, "y = a*b + c", "a,b,c:u6"),
    "function": partial(formula, "y = sin(x)", "x,y:u1.8"),
    "power": partial(formula, "y = pow(7, e, 1009)", "e:u16"),
    "accumulating": partial(multiplier, 8, accumulate=True, minimize="toffoli-count"),
    "accumulating mod N": partial(multiplier, modulus=251, accumulate=True, method="karatsuba"),
    "in place": partial(
        multiplier, modulus=65521, constant=1234, in_place=True, controlled=True, method="karatsuba"
    ),
    "in place mod 2^n": partial(
        multiplier, 16, constant=0x9E37, in_place=True, minimize="toffoli-count"
    ),
    "clearing as it goes": partial(multiplier, 12, method="add-subtract"),
    "clearing mod N": partial(multiplier, modulus=1938, method="add-subtract"),
    "polynomial mod N": partial(formula, "y = (a*b + c) % 251", "a,b,c:u8"),
    "subtracting": partial(formula, "y -= a*b + c", "a,b,c,y:u0.6"),
    "only an addition": partial(formula, "y += a", "a,y:u12"),
    "rows onto the result": partial(formula, "y -= a + x", ["a:s6.5", "x:s4", "y:u2.10"]),
    "shallow addition": partial(formula, "y += a*b", "a,b,y:u0.8", minimize="toffoli-depth"),
    "program": partial(formula, "y += min(a, b)", "a,b,y:u8"),
    "update": partial(formula, "y = (y + a) % 251", "a,y:u8", range={"a": (0, 250)}),
    "multiplying": partial(
        formula, "y = y*pow(7, e, 251) % 251", {"e": "u6", "y": "u8"}, controlled=True
    ),
    "adding a power": partial(formula, "y += pow(6, e, 70)", ["e:u20", "y:u8"]),
    "residues in a program": partial(formula, "p = a*b % 29; z += pow(2, p, 29)", "a,b,z:u5"),
    "reading a result": partial(formula, "y += a; z = min(y, b) + min(y, a)", "a,b,y:u6"),
    "masked addition": partial(formula, "y += max(a, 5)", "a,y:u6", controlled=True),
    "adding mod N twice": partial(
        formula, "y = (y + (a*b % 51)) % 51; y = y*2 % 51; z += (a*a % 51) < b", "a,b,y,z:u7"
    ),
}


def halves(job, **options):
    return [reread(JOBS[job](keep_scratch=True, inverse=x, **options)) for x in (False, True)]


@pytest.mark.only(quick=2)
@pytest.mark.parametrize("job", JOBS)
@pytest.mark.parametrize("uncompute", ["measure", slow("unitary")])
def test_the_pair_costs_about_as_much_as_one_whole_circuit(job, uncompute):
    first, second = halves(job, uncompute=uncompute)
    assert is_proved(first)
    assert is_proved(second)
    assert verify(second, samples=16)
    assert verify(first, undone_by=second, prove=True, samples=16).proved
    whole = costs(JOBS[job](uncompute=uncompute)).toffoli_count
    assert costs(first).toffoli_count + costs(second).toffoli_count <= 1.1 * whole


@pytest.mark.parametrize("form", [{"n": 10}, slow({"modulus": 1009, "accumulate": True})], ids=str)
def test_a_method_without_ands_keeps_its_toffolis_products_if_they_can_be_measured_away(form):
    build = partial(multiplier, **form, method="shift-add", uncompute="measure")
    first, second = (reread(build(keep_scratch=True, inverse=x)) for x in (False, True))
    assert is_proved(first)
    assert verify(first, undone_by=second, prove=True, samples=16).proved
    assert costs(first).toffoli_count + costs(second).toffoli_count <= costs(build()).toffoli_count


def test_without_measurement_such_a_method_stays_on_its_few_qubits():
    assert costs(multiplier(10, method="shift-add", keep_scratch=True)).ancillas == 1


@pytest.mark.slow
@pytest.mark.parametrize("text", ["y = 1/a", "y = 1/a if a > 0 else 0"])
def test_a_narrow_first_half_leaves_no_phase_for_the_second_to_repair(text):
    """The second half is another file, so it cannot read the outcomes of the first."""
    build = partial(formula, text, ["a:u7", "y:u1.9"], uncompute="measure", keep_scratch=True)
    for figure in "volume", "qubits":
        first, second = (build(minimize=figure, inverse=x) for x in (False, True))
        assert verify(first)
        assert verify(first, undone_by=second)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"n": 16, "modulus": 49397, "method": "carry-save-wide", "max_ancillas": 456},
        {"n": 10, "signed": True, "accumulate": True, "controlled": True}
        | {"method": "carry-save-wide", "max_ancillas": 182},
    ],
    ids=["mod N", "accumulating"],
)
def test_halves_in_tiles_are_proved_together(options):
    build = partial(multiplier, **options, uncompute="measure", keep_scratch=True)
    first, second = (reread(build(inverse=x)) for x in (False, True))
    assert verify(first, undone_by=second, samples=16).proved


@pytest.mark.slow
@pytest.mark.parametrize("budget", [None, 180])
def test_wide_halves_in_place_are_proved_together_with_room_or_without(budget):
    options = {"modulus": 2**32 - 5, "constant": 1234567, "in_place": True, "controlled": True}
    options |= {"method": "add-subtract", "uncompute": "measure", "max_ancillas": budget}
    first, second = (reread(multiplier(**options, keep_scratch=True, inverse=x)) for x in (0, 1))
    assert verify(first, undone_by=second, prove=True, samples=16).proved


@pytest.mark.slow
def test_a_table_that_is_measured_away_is_repaired_on_the_copy_of_its_address():
    options = {"minimize": "volume", "uncompute": "measure", "keep_scratch": True}
    job = "y = 1/(2 + x*x)", ["x:s2.6", "y:s3.9"]
    first, second = (formula(*job, **options, inverse=x) for x in (False, True))
    assert verify(first, undone_by=second)
    assert is_proved(second)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seeds", [slow(range(2)), long(range(2, 40))], ids=str)
def test_random_halves_are_right_alone_and_together(kind, seeds):
    done = 0
    for seed in seeds:
        try:
            pair = random_pair(Random(seed), kind, 8, keep_scratch=True)
        except QmulError as error:
            if kind == "function" and re.search(CANNOT_BE_BUILT, str(error)):
                continue
            raise
        first, second = map(reread, pair)
        assert verify(first, undone_by=second, samples=256, prove=True).proved, seed
        assert verify(first, samples=64), seed
        assert verify(second, samples=64), seed
        done += 1
    assert done


@pytest.mark.slow
def test_qiskit_confirms_the_result_between_the_halves_and_the_zeros_after_them():
    from qiskit import qasm3

    def ran(circuit, bits):
        loaded = qasm3.loads(to_qasm(circuit))
        for gate in loaded.data:
            assert gate.name in ("x", "cx", "ccx")
            *controls, target = (loaded.find_bit(qubit).index for qubit in gate.qubits)
            bits ^= all(bits >> k & 1 for k in controls) << target
        return bits

    first, second = (
        multiplier(4, method="carry-save", keep_scratch=True, inverse=x) for x in (False, True)
    )
    between = ran(first, start := 13 | 11 << 4)
    assert between % 2**16 == start | 13 * 11 << 8
    assert between >> 16
    assert ran(second, between) == start


def test_the_verdict_and_standard_error_speak_of_scratch():
    done = qmul("generate", "--n", 4, "--method", "carry-save", "--keep-scratch")
    assert "ancillas stay in use between the halves" in done.stderr
    assert "may hold scratch" in qmul("verify", "-", input=done.stdout).stdout
    second = qmul("generate", "--n", 4, "--method", "carry-save", "--keep-scratch", "--inverse")
    assert "--undone-by" in qmul("verify", "-", input=second.stdout).stdout
    assert qmul_json("verify", "-", input=done.stdout)["scratch"] > 0


def test_a_half_fails_as_a_whole_circuit():
    text = to_qasm(halves("polynomial")[0])
    assert verify(from_qasm(text.replace(" --keep-scratch", ""))).fault.kind == "ancilla"


@pytest.mark.parametrize("half", [0, 1])
@pytest.mark.parametrize("gate", ["x a[0];", "cx a[1], v_y[2];", "cz a[0], b[0];"])
def test_a_half_is_still_held_to_its_operands_its_result_and_its_phase(half, gate):
    wrong = from_qasm(to_qasm(halves("polynomial")[half]) + gate)
    assert not verify(wrong)
    assert not is_proved(wrong)


def test_a_second_half_that_leaves_scratch_fails_with_the_first():
    first, second = halves("polynomial")
    wrong = from_qasm(to_qasm(second) + "cx a[0], anc[0];")
    assert not verify(first, undone_by=wrong)


@pytest.mark.parametrize(
    ("half", "gate"),
    [(1, "cx a[0], anc[0];"), (0, "cx a[0], anc[0];"), (1, "cz a[0], b[0];"), (0, "s a[0];")],
)
@pytest.mark.parametrize("gates", ["toffoli", slow("clifford-t")])
def test_halves_are_proved_by_their_values_only_if_they_meet(half, gate, gates):
    """With the CNOT between them, each half is still right alone."""

    def prove_by_values(first, second):
        claim = claim_of(first, Overrides(), first.options.spec).with_scratch(first.num_qubits)
        _prove_by_values(PairJudge(pair_of(first, second), claim, 0), 0)

    texts = [to_qasm(x) for x in halves("paper", uncompute="measure", gates=gates)]
    prove_by_values(*map(from_qasm, texts))
    texts[half] = (
        texts[0] + gate if half == 0 else texts[1].replace("// step", gate + "\n// step", 1)
    )
    wrong = [*map(from_qasm, texts)]
    assert is_proved(wrong[half]) == gate.startswith("cx")
    with pytest.raises(Stalled):
        prove_by_values(*wrong)


@pytest.mark.slow
def test_angles_are_not_taken_to_cancel_because_each_is_within_its_error():
    build = partial(formula, "phase(0.3*a*b)", "a,b:u12", error="1e-3", keep_scratch=True)
    first, second = build(), build(inverse=True)
    claim = verify(first, samples=8).claim
    wires = {name: [*first.wires(name)] for name in claim.registers}
    judge = PairJudge(pair_of(first, second), ProgramClaim(claim, wires, wires), 0)
    with pytest.raises(Stalled, match="phase"):
        _prove_by_values(judge, 0)


@pytest.mark.slow
def test_a_budget_holds_for_both_halves():
    for half in halves("product", max_ancillas=100, uncompute="measure"):
        assert costs(half).ancillas <= 100
        assert verify(half, samples=16)


def test_a_half_is_not_set_beside_the_papers_bounds():
    assert "bound" not in qmul("stats", "-", input=to_qasm(halves("paper")[0])).stdout


def test_running_a_second_half_alone_warns():
    done = qmul("run", "-", 3, 5, "--prod", 15, input=to_qasm(halves("paper")[1]))
    assert "needs the first half's scratch" in done.stderr


def test_a_first_half_runs():
    assert run(halves("paper")[0], 200, 77)["prod"] == 200 * 77


def test_a_second_half_cannot_be_the_first_of_a_pair():
    first, second = halves("paper")
    with pytest.raises(QmulError, match="half"):
        verify(second, undone_by=first)
