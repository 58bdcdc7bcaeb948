import json
import re
import shlex
from fractions import Fraction

import pytest

from qmul_cli import formula, from_qasm, to_qasm, verify, write
from tests.helpers import PREAMBLE, qmul, qmul_json

CUBE = "y = x^3", "x,y:u0.8"  # with --round, it is multiplied out and has no table
FMA = ["--formula", "y = a*b + c", "--var", "a,b,c:s1.7", "--var", "y:s3.7"]


@pytest.fixture(scope="module")
def fma(tmp_path_factory):
    qmul("generate", *FMA, "-o", path := tmp_path_factory.mktemp("fma") / "fma.qasm")
    return path


def test_the_header_gives_the_same_bytes_again(fma):
    text = fma.read_text()
    assert "// qmul format 4\n" in text
    assert "// registers: y is v_y\n" in text
    options = text.split("// options: ")[1].split("\n")[0]
    assert qmul("generate", *shlex.split(options)).stdout == text


def test_run_takes_and_prints_real_numbers(fma):
    done = qmul("run", fma, "--set", "a=0.5,b=-1/4,c=0.1", "--json")
    assert "c is rounded to 0.1015625" in done.stderr
    found = json.loads(done.stdout, parse_float=Fraction)
    assert found["y"] == found["exact"] == Fraction(-3, 128)
    assert "y = -0.375\n" in qmul("run", fma, "-0.5", "0.75").stdout
    assert "s1.7 goes from -1 to" in qmul("run", fma, "--set", "a=1", status=2).stderr


def test_a_failure_can_be_reproduced(fma):
    verdict = qmul_json("verify", fma)
    assert 0 < verdict["worst_error"] < verdict["error_bound"] == 2**-7
    fault = qmul_json("verify", fma, "--error", "1e-3", status=1)["fault"]
    again = qmul_json(*shlex.split(fault["reproduce"])[1:], status=1)
    assert (again["inputs"], again["fault"]["detail"]) == (1, fault["detail"])


@pytest.mark.parametrize(
    "command",
    [
        "generate --n 4 --var a:u4",
        "generate --formula y=a --var a:u4 --method shift-add",
        "compare --formula y=a --var a:u4 --n 4",
        "verify FILE --signed",
        "draw FILE --error -o e.png",
    ],
)
def test_options_that_do_not_go_together_are_refused(command, fma):
    assert "formula" in qmul(*command.replace("FILE", str(fma)).split(), status=2).stderr


def test_the_rows_of_a_sum_are_one_step(tmp_path):
    write(formula(*CUBE, minimize="qubits", round="down"), path := tmp_path / "cube.kmx")
    found = qmul_json("stats", path, "--steps")
    names = [step["name"] for step in found["steps"]]
    assert names[:3] == ["signs", "stage 1: rows", "y: rows"]
    assert sum(step["gates"] for step in found["steps"]) == found["gates"]


@pytest.mark.slow
def test_the_pictures(tmp_path):
    write(formula(*CUBE, minimize="qubits", round="down"), path := tmp_path / "cube.qasm")
    qmul("draw", path, "--error", "-o", picture := tmp_path / "p.svg")
    assert "every input" in picture.read_text()
    qmul("draw", path, "-o", picture)
    assert picture.read_text().count(">y: rows<") == 1
    table = qmul("compare", *FMA, "--plot", picture, "--markdown").stdout
    assert "Toffoli depth" in picture.read_text()
    assert "y = a\\*b + c" in table


@pytest.mark.parametrize("format", ["qasm3", "qasm2", "braket"])
def test_a_gate_file_keeps_its_claim(format):
    circuit = formula("t = x*X_1", "x,X_1,t:u0.3", as_gate="scale", format=format)
    assert verify(from_qasm(to_qasm(circuit))).claim == circuit.options.spec


def test_a_formula_cannot_leave_its_comment():
    text = to_qasm(formula("y =\n a\r\n*\u2028a", "a:u2"))
    assert "--formula 'y = a * a'" in text
    damaged = text.replace("a * a", "a * * a", 1)
    assert "damaged" in qmul("verify", "-", input=damaged, status=2).stderr
    assert qmul_json("stats", "-", input=damaged)["qubits"] >= 6


@pytest.mark.slow
def test_a_power_from_the_command_line(tmp_path):
    job = "--formula", "y = pow(7, a, 221)*pow(5, b, 221) % 221", "--var", "a,b:u10"
    qmul("generate", *job, "--max-ancillas", 60, "-o", path := tmp_path / "power.kmx")
    found = qmul_json("run", path, "--set", "a=1000,b=77")
    assert found["y"] == found["exact"] == 7**1000 * 5**77 % 221
    assert "proved for all 2^20 inputs" in qmul("verify", path).stdout


@pytest.mark.slow
def test_composed_rows_say_what_they_are(tmp_path):
    job = "--formula", "y = pow(7, e, 2^2047 + 981)", "--var", "e:u3072", "--max-ancillas", 5000
    text = qmul("compare", *job, "--plot", picture := tmp_path / "p.svg").stdout
    assert re.search(r"<=\d+ +\d+ +composed\n", text)
    assert "Published qdk" in text
    assert "upper bound" in picture.read_text()
    assert "upper bound" in qmul("compare", *job, "--markdown").stdout
    assert "qmul compare" in qmul("generate", *job, "-o", path := tmp_path / "a", status=2).stderr
    assert not path.exists()


@pytest.mark.parametrize("stated", [[], ["--formula", "y=pow(6,(e),1000)"], ["--var", "e:s8"]])
def test_a_claim_is_read_with_the_headers_ranges(stated):
    job = "--formula", "y = pow(6, e, 1000)", "--var", "e:s8", "--range", "e=0..100"
    assert qmul_json("verify", "-", *stated, input=qmul("generate", *job).stdout)["proved"]


@pytest.mark.parametrize(
    ("text", "error", "detail"),
    [
        ("y += a", [], "y goes from 1 to 0, but should end at 2"),
        ("y -= a", [], "y goes from 0 to 1, but should end at 3"),
        ("y += a + 1/3", ["--error", 1], "y goes from 1 to 0, but should end near 2.33"),
    ],
)
def test_a_failed_sum_says_what_the_register_should_hold(text, error, detail):
    file = f"{PREAMBLE}qubit[2] a; qubit[2] y; cx a[0], y[0]; cx a[1], y[1];"
    claim = "--formula", text, "--var", "a,y:u2", *error
    fault = qmul_json("verify", "-", *claim, input=file, status=1)["fault"]
    assert fault["detail"].startswith(detail)


@pytest.mark.parametrize(
    ("error", "reason"), [(0.5, "can take all of that"), (0.25, "alone can be off by 0.5")]
)
def test_an_error_that_is_too_small_gets_a_reason_that_follows(error, reason):
    job = "--formula", "y = sqrt(x)", "--var", "x:u8", "--var", "y:u5", "--error", error
    assert reason in qmul("generate", *job, status=2).stderr
