"""Functions against mpmath, in the tests' own simulator; and their costs."""

import itertools
import re
from fractions import Fraction

import pytest

from qmul_cli import QmulError, compare, costs, formula, from_qasm, to_qasm, verify
from tests.formulas import TASKS, built_functions, fitted
from tests.generating.formulas.test_formulas import built, check
from tests.helpers import long, sections, slow
from tests.python_says import FUNCTIONS

pytestmark = pytest.mark.usefixtures("samples_only")


@pytest.mark.only(quick=3)
@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_function_is_right_on_every_input(name):
    check(fitted(built, f"y = {name}(x)", {"x": "s2.6", "y": "s2.8"}, {}))


@pytest.mark.only(quick=3)
@pytest.mark.parametrize(
    ("text", "variables", "options"),
    [
        ("y += 1/x", ["x:s3.7", "y:u3.9"], {"minimize": "volume"}),
        slow("y -= exp(-x^2)", ["x:s3.14", "y:s2.12"], {"minimize": "qubits", "error": 0.003}),
        slow("y = sqrt(x)", "x,y:u0.10", {"minimize": "toffoli-depth"}),
        ("y = a/b", ["a,b:u5", "y:u5"], {}),
        ("y = abs(a - b)", "a,b:s5", {"error": 0}),
        ("y = tanh(x)", ["x:s8.2", "y:s1.8"], {}),
        ("y = exp(-x)", ["x:u4.6", "y:u1.10"], {"error": 0.1, "controlled": True}),
        ("y = sqrt(2) * x^-1.5", ["x:u3.7", "y:u1.9"], {"range": "x=1..7"}),
        slow("y = a/sqrt(a*a + b*b)", ["a,b:s1.4", "y:s2.6"], {"max_ancillas": 70}),
        slow("y = exp(sin(a) * b)", ["a,b:s2.3", "y:u3.6"], {}),
        slow("y = asin(sqrt((x + abs(x))/2))", ["x:s1.15", "y:u1.15"], {}),
        long("y = exp(-x)", ["x:u0.64", "y:u1.64"], {}),
    ],
    ids=lambda x: str(x)[:24],
)
def test_some_kinds_of_formula(text, variables, options):
    check(built(text, variables, **options))


@pytest.mark.parametrize("seeds", [range(3), slow(range(3, 14)), long(range(14, 200))], ids=str)
def test_random_functions_agree_with_mpmath(seeds):
    for _, found in built_functions(built, seeds, 5, inverse=False):
        check(found, 256)


def test_a_spike_between_all_samples_is_found():
    circuit = formula("y = exp(-(2^22*(x - 0.3))^2)", ["x:u0.24", "y:u1.8"])
    middle = round(Fraction(3, 10) * 2**24)
    for k in range(-8, 9, 2):
        assert verify(circuit, input={"x": Fraction(middle + k, 2**24)})


def test_a_part_in_one_value_is_one_table():
    def tables(text):
        hints = formula(text, ["a,b:u0.4", "y:s4.4"]).hints
        return sum(" table=" in hint and "undone" not in hint for hint in hints)

    assert tables("y = a*sin(exp(a)) + sqrt(a)/(1 + a)") == 1
    assert tables("y = (a*a + b*b) * exp(-2*a*a - 2*b*b + 1)") == 1
    assert tables("y = sin(a) + cos(b) + tan(a)") == 2


@pytest.mark.slow
def test_the_same_options_give_the_same_bytes():
    job, options = ("y += log(x)", ["x:u2.8", "y:s4.10"]), {"max_ancillas": 45}
    first = to_qasm(formula(*job, **options, uncompute="measure"))
    formula(*job, minimize="toffoli-depth")
    assert to_qasm(formula(*job, **options, uncompute="measure")) == first
    assert verify(from_qasm(first)).ok


@pytest.mark.slow
@pytest.mark.parametrize(
    ("row", "task"),
    [
        *itertools.product(["--minimize volume", "--minimize toffoli-count"], TASKS),
        ("--minimize toffoli-depth", "coulomb"),
        *(long("--minimize toffoli-depth", task) for task in ("angle", "gaussian")),
        *(long("--max-qubits", task) for task in TASKS),
    ],
)
def test_the_published_tasks_cost_what_the_manual_says(row, task):
    table = sections("docs/functions.md")["Three published tasks"]
    cell = re.search(rf"^\| `{row}`.*", table, re.M)[0].split("|")[2 + [*TASKS].index(task)]
    wanted = [int(x.replace(",", "")) for x in re.findall(r"\d[\d,]*", cell)]
    text, variables, options = TASKS[task]
    need = {"max_qubits": wanted[1]} if row == "--max-qubits" else {"minimize": row.split()[1]}
    circuit = formula(text, variables, **options, **need, uncompute="measure")
    found = costs(circuit)
    assert [found.toffoli_count, found.qubits, found.toffoli_depth][: len(wanted)] == wanted
    assert verify(from_qasm(to_qasm(circuit)), prove=True).proved


@pytest.mark.slow
def test_each_row_of_compare_is_what_generate_gives():
    text, variables = "y += 1/sqrt(x)", ["x:u10", "y:u1.12"]
    rows = compare(formula=text, var=variables, uncompute="measure")
    assert len(rows) > 4
    for row in rows[::3]:
        need = {
            "minimize": row["options"].split("--minimize ")[1],
            "max_ancillas": row["max_ancillas"],
        }
        found = costs(formula(text, variables, **need, uncompute="measure"))
        assert (found.qubits, found.toffoli_count) == (row["qubits"], row["toffoli_count"])


@pytest.mark.slow
def test_an_exponential_to_the_last_place():
    circuit = formula("y = exp(-x)", ["x:u0.32", "y:u1.32"], uncompute="measure")
    assert costs(circuit).toffoli_count <= 910


@pytest.mark.parametrize(
    ("text", "variables", "problem"),
    [
        ("y = sqrt(-1 - x*x)", "x,y:s2.30", "no value on any input.*x is from -2"),
        ("y = 1/x", ["x:u0.32", "y:u8.16"], r"at x = 2.3.*u33.16 would do, or a --range"),
        ("y = a/b", "a,b,y:s8", "at a = -128, b = -1 it is 128; s9 would do"),
        (
            "y += 1/(sin(a) - b)",
            "a,b,y:s2.8",
            "no bound on a function where its argument is near 0",
        ),
        ("y = sin(x)", "x,y:u1.300", "the limit is 256"),
        ("y = sqrt(x)", "x:u8", "y needs a type"),
        slow("y = sin(1e6*x)", ["x:u0.32", "y:s2.30"], "over 4,096 pieces.*where x is near"),
    ],
    ids=lambda x: str(x)[:24],
)
def test_what_cannot_be_built_is_refused(text, variables, problem):
    with pytest.raises(QmulError, match=problem):
        formula(text, variables)
