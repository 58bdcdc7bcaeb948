"""Programs are right by Python's own evaluation, are proved, and cost what they should."""

import shlex

import pytest

from qmul_cli import QmulError, compare, costs, formula, run, to_qasm, verify
from qmul_cli.checking.proof.stall import Stalled
from tests.checking.proof.proofs import prove
from tests.helpers import ROOT, long, qmul, qmul_json, reread, slow
from tests.programs import in_python, random_circuit, simulated


def checked(text, types=None, **options):
    circuit = reread(formula(text, types, **{"uncompute": "measure"} | options))
    verdict = verify(circuit, samples=100)
    assert verdict.ok, verdict.fault
    prove(circuit)
    return verdict.stats


@pytest.mark.parametrize("seed", [*range(3), *map(slow, range(3, 30)), *map(long, range(30, 600))])
def test_random_programs_do_what_python_does_and_are_proved(seed):
    circuit = reread(random_circuit(seed))
    for starts, ends in simulated(circuit):
        assert in_python(circuit.options.spec, starts, ends) is None, starts
    assert verify(circuit, samples=50).ok
    prove(circuit)


@pytest.mark.parametrize("divisor", ["a < a", "a != a"])
def test_a_divisor_that_is_always_zero_is_refused(divisor):
    with pytest.raises(QmulError, match="division by zero"):
        formula(f"y = a % ({divisor})", "a:u5")


def test_a_branch_that_is_undefined_wherever_it_is_taken_is_proved():
    text = "y = 1 if (a and (a << 2)) else ((b // a) and (a % b))"
    prove(reread(formula(text, ["a:s5", "b:u3", "y:u3"], minimize="toffoli-depth")))


def test_python_can_find_a_result_wrong():
    job = formula("q = a // b; r = a % b", "a,b:s4").options.spec
    assert in_python(job, {"a": -7, "b": 2}, {"q": -4, "r": 1}) is None
    assert in_python(job, {"a": -7, "b": 2}, {"q": -3, "r": -1}) == "q = a // b"


PROGRAMS = [
    ("y = (y + a) % 101; z = (z + y*a) % 101", ["y,z:u7", "a:u9"]),
    ("y = y*pow(7, e, 101) % 101", ["e:u6", "y:u8"]),
    ("f = b != 0 and a // b > 3; a -= f; y = isqrt(a) if a >= 0 else 0", ["a,b:s9"]),
    ("y = 1/x if abs(x) >= 0.25 else pi; z += sin(x)*y", ["x:s2.6", "y:s4.5", "z:s5.4"]),
    (
        "let c = cos(t); let s = sin(t); u = x*c - y*s; v = x*s + y*c",
        ["x,y:s1.5", "t:u3.4", "u,v:s2.5"],
    ),
]
OPTIONS = [
    {},
    {"controlled": True},
    {"inverse": True},
    {"keep_scratch": True},
    {"keep_scratch": True, "inverse": True},
    {"uncompute": "unitary", "gates": "clifford-t"},
    {"minimize": "toffoli-depth", "controlled": True, "inverse": True},
    {"minimize": "qubits"},
    {"format": "kickmix"},
]


@pytest.mark.only(quick=1, ci=12)
@pytest.mark.parametrize("options", OPTIONS, ids=str)
@pytest.mark.parametrize(("text", "types"), PROGRAMS, ids=range(len(PROGRAMS)))
def test_every_option(text, types, options):
    checked(text, types, **options)


@pytest.mark.only(quick=1, ci=3)
@pytest.mark.parametrize("halves", [False, True])
@pytest.mark.parametrize(("text", "types"), PROGRAMS, ids=range(len(PROGRAMS)))
def test_the_inverse_undoes_it(text, types, halves):
    first, second = (
        formula(text, types, uncompute="measure", keep_scratch=halves, inverse=inverse)
        for inverse in (False, True)
    )
    assert verify(first, undone_by=second, samples=100).ok


@pytest.mark.only(quick=4)
@pytest.mark.parametrize(
    ("text", "types", "options"),
    [
        ("y = a - 1 if a != 0 else 0", "a,y:u9", {}),
        ("y = (a - b)*c if a >= b else 0", ["a,b,c:u4", "y:u8"], {}),
        ("y = min(max(x, -0.5), 0.75)", ["x:s4.9", "y:s1.4"], {}),
        ("y = a//10*10; d = a % 10", ["a,y:u12", "d:u4"], {}),
        ("y = a; y += b; y -= 3*a; z = y < a", ["a,b:u5", "y:s9"], {}),
        ("r += 1; r -= 6", "r:u9", {}),
        ("let T = [0.1, 0.25, 1/3]; y = T[i]*x + T[-1]", ["i:u2", "x:s1.6", "y:s2.5"], {}),
        ("y = 1/x", ["x:s2.8", "y:s4.6"], {"range": ["x=-2..-0.25", "x=0.25..2"]}),
        ("f = x > pi/4; g = sin(x) >= 0; h = sqrt(abs(x)) >= 2", "x:s4.6", {}),
        ("y = min(max(3*exp(x) - 2, 0), 4)", ["x:s1.6", "y:u3.4"], {}),
        ("y = sqrt(exp(x) if x > 0 else 1)", ["x:s2.6", "y:u2.4"], {}),
        ("y = (y + [5, 9, 70, 200][i]) % 101; q = 99 // i", ["y:u7", "i:u2"], {}),
        ("y = floor(log2(x))", "x:u9", {}),
        ("y = x % (2*pi)", ["x:u5.6", "y:u3.5"], {}),
        ("y = 2*max(exp(x) - 1, 0) + z", ["x,z:s1.6", "y:s4.4"], {}),
        ("y = pow(a, -1, 13) + (pow(2, e, 21) % 5)", "a,e:u4", {}),
        ("u = a*b; v = u*a", "a,b,u,v:u0.8", {"error": {"u": 0.05, "v": 0.01}}),
        ("u = a*b; v = u + a/3", ["a,b:u0.6", "u,v:u1.6"], {"round": "nearest"}),
        ("y = (y - a) % 257; y = (y + 200) % 257", "y,a:u9", {}),
        ("y -= abs(a - b)", "a,b,y:u12", {}),
        ("if = a + min; y = if + 1", "a,min:u5", {}),
    ],
    ids=lambda x: str(x)[:30],
)
def test_each_kind_of_statement(text, types, options):
    checked(text, types, **options)


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(ROOT.glob("docs/programs/*.qm")), ids=lambda x: x.name)
def test_the_shipped_programs(path):
    checked(None, program=path)


def test_equal_parts_are_computed_once():
    def toffolis(text):
        return costs(formula(text, "a,b:u12", uncompute="measure")).toffoli_count

    assert toffolis("l = min(a, b); h = max(b, a); f = a < b") == toffolis("h = max(a, b)") == 24
    assert toffolis("q = a // b; r = a % b") == toffolis("q = a // b")


@pytest.mark.slow
def test_a_selection_that_is_spelt_as_a_sum_costs_what_max_does():
    assert checked("y = (s + k + abs(s - k))/2", "s,k,y:u16").toffoli_count == 32


def test_a_second_formula_adds_a_result(tmp_path):
    job = "--formula", "p = a*b", "--formula", "s = a + b", "--var", "a,b:u4"
    qmul("generate", *job, "-o", tmp_path / "a.qasm")
    found = qmul_json("run", tmp_path / "a.qasm", "--set", "a=7,b=9")
    assert (found["p"], found["s"]) == (63, 16)
    steps = [x["name"] for x in qmul_json("stats", tmp_path / "a.qasm", "--steps")["steps"]]
    assert steps == ["[1] p = a*b", "undo [1] p = a*b", "[2] s = a + b", "undo [2] s = a + b"]


@pytest.mark.slow
def test_the_curve_goes_from_narrow_to_shallow_and_each_row_can_be_built():
    job = {"formula": "y = max(a, b) // 3", "var": "a,b:u12", "uncompute": "measure"}
    rows = compare(**job)
    assert rows[0]["qubits"] < rows[-1]["qubits"] / 3
    assert rows[-1]["toffoli_depth"] < rows[0]["toffoli_depth"] / 3
    for row in rows:
        written = qmul("generate", *shlex.split(row["options"])).stdout
        assert qmul_json("stats", "-", input=written)["toffoli_count"] == row["toffoli_count"]


def test_a_hopeless_budget_names_the_least():
    with pytest.raises(QmulError, match="needs at least 20"):
        formula("f = a < b", "a,b:u8", max_qubits=18)
    assert costs(formula("f = a < b", "a,b:u8", max_qubits=20)).qubits == 20


def test_run_warns_of_an_undefined_input(caplog):
    run(formula("q = a // b; r = a % b", "a,b:u4"), a=3, b=0)
    assert "q = a // b is undefined on this input" in caplog.text
    assert "--formula 'q = a // b" in to_qasm(formula("q = a // b # why */", "a,b:u4"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "types"),
    [
        # One narrowed copy of a serves two selections, and the second's flag is made from it.
        ("let t = b if a else a; y = t + min(t, a)", ["a:u5", "b:s4"]),
        # The entries that can be reached are all multiples of 5, but the others are not.
        ("y = (y + [20, 10, 15, -5, 8][a]) % 5", ["a:u2", "y:u3"]),
        ("q = [20, 10, 15, -5, 8][a] // 5; r = [20, 10, 15, -5, 8][a] % 5", ["a:u2"]),
    ],
)
def test_what_the_planner_relies_on_is_proved(text, types):
    checked(text, types)


@pytest.mark.slow
@pytest.mark.parametrize("controlled", [False, True])
@pytest.mark.parametrize(("factor", "modulus"), [("3*pow(7, e, 61)", 61), ("pow(5, -e, 48)", 48)])
def test_a_chain_multiplies_a_register_in_place(factor, modulus, controlled):
    text, types = f"y = y*{factor} % {modulus}", ["e:u7", "y:u6"]
    circuit = reread(formula(text, types, minimize="qubits", controlled=controlled))
    assert any(hint.startswith("begin power word") for hint in circuit.hints)
    for starts, ends in simulated(circuit):
        assert in_python(circuit.options.spec, starts, ends) is None, starts
    assert verify(circuit, exhaustive=True).ok
    prove(circuit)
    with pytest.raises(Stalled):
        prove(circuit, formula=f"y = y*11*{factor} % {modulus}")


@pytest.mark.slow
def test_a_power_in_place_costs_little_more_than_one_into_a_new_register():
    """It cannot start from a table, as the other does."""
    new, in_place = (
        costs(formula(text, ["e:u64", "y:u16"], max_ancillas=150, uncompute="measure"))
        for text in ("y = pow(7, e, 65521)", "y = y*pow(7, e, 65521) % 65521")
    )
    assert in_place.toffoli_count < 1.2 * new.toffoli_count
