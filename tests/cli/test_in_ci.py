"""What a build server uses: limits, several files, and numbers as people write them."""

import json

import pytest

from qmul_cli import costs, multiplier, to_qasm
from qmul_cli.jobs.moduli import parse_integer
from tests.helpers import PREAMBLE, qmul, qmul_json

TOFFOLIS = to_qasm(multiplier(4))
CLIFFORD_T = to_qasm(multiplier(4, gates="clifford-t"))
BARE = PREAMBLE + "qubit[2] q; t q[0];"


def test_a_limit_holds_at_the_figure_and_fails_one_below():
    found = costs(multiplier(4))
    assert found.volume == found.toffoli_count * found.qubits
    limits = f"Toffoli-Count={found.toffoli_count}, volume={found.volume}"
    assert not qmul("stats", "-", "--limit", limits, input=TOFFOLIS).stderr
    over = ["--limit", limits, "--limit", f"depth={found.depth - 1},qubits=2^10", "--json"]
    done = qmul("stats", "-", *over, input=TOFFOLIS, status=1)
    assert done.stderr == f"qmul: -: depth is {found.depth}, over the limit of {found.depth - 1}\n"
    assert json.loads(done.stdout)["volume"] == found.volume


@pytest.mark.parametrize(
    ("text", "limit", "said"),
    [
        (TOFFOLIS, "t_count=10", "limit t_estimate"),
        (TOFFOLIS, "t-depth=10", "limit t_estimate"),
        (BARE + "cs q[0], q[1];", "t_count=10", "limit t_estimate"),
        (BARE + "rz(0.1) q[0];", "t_count=10", "t_estimate"),
        (BARE + "rz(0.1) q[0];", "t_estimate=10", "limit rotations"),
        (CLIFFORD_T, "toffoli_count=10", "limit t_estimate"),
        (CLIFFORD_T, "volume=10", "limit t_estimate"),
        (BARE, "ancillas=10", "limit qubits"),
        (BARE, "counts=10", "choose from"),
        (BARE, "depth=-1", "smallest"),
        (BARE, "depth=10,000", "thousands separator"),
    ],
    ids=range(11),
)
def test_a_limit_that_could_not_fail_is_refused(text, limit, said):
    assert said in qmul("stats", "-", "--limit", limit, input=text, status=2).stderr


def test_a_toffoli_file_shows_an_estimate_and_no_t_count_of_0():
    text = qmul("stats", "-", input=TOFFOLIS).stdout
    assert f"{7 * costs(multiplier(4)).toffoli_count}" in text.split("T estimate")[1].split()[0]
    assert "T-count" not in text
    assert "T estimate" not in qmul("stats", "-", input=CLIFFORD_T).stdout


def test_every_file_is_verified_and_the_gravest_status_wins(tmp_path):
    for name, text in {"good": TOFFOLIS, "bad": TOFFOLIS + "z a[0];", "bare": BARE}.items():
        (tmp_path / name).write_text(text)
    assert qmul("verify", "good", "good", cwd=tmp_path).stdout.count("good:\nPASSED") == 2
    found = qmul_json("verify", "bad", "good", cwd=tmp_path, status=1)
    assert [(x["file"], x["ok"]) for x in found] == [("bad", False), ("good", True)]
    done = qmul("verify", "bare", "bad", "missing", "good", cwd=tmp_path, status=2)
    assert ("FAILED" in done.stdout, "PASSED" in done.stdout) == (True, True)
    assert ("Error: bare: " in done.stderr, "missing" in done.stderr) == (True, True)


@pytest.mark.parametrize(
    "text",
    ["2^255-19", "2**255 - 19", "-2^7", "+5", "3*2^0x10+1", "2^256-2^32-977", "-0b11", "0^0"],
)
def test_a_number_means_what_it_does_in_python(text):
    assert parse_integer(text) == eval(text.replace("^", "**"))


@pytest.mark.parametrize(
    "text", ["", "-", "2^", "2^-1", "2^3^2", "9^99999999", "1--2", "2.5", "2 3"]
)
def test_anything_else_is_no_number(text):
    with pytest.raises(ValueError, match=r"."):
        parse_integer(text)


def test_powers_are_taken_wherever_a_number_is():
    job = ["--n", "2^2", "--m", "2+1", "--signed", "--max-ancillas", "10**3"]
    text = qmul("generate", *job).stdout
    assert qmul_json("run", "-", "-2^3", "2^2-1", "--seed", "2^9", input=text)["prod"] == -24
    assert qmul_json("verify", "-", "--input", "a=2^2+1", "--samples", "2^3", input=text)["ok"]
    assert {x["n"] for x in qmul_json("compare", "--n", "2^1, 2**2 - 1")} == {2, 3}


@pytest.mark.parametrize(
    "line",
    [
        "compare --n 8 --max-ancillas 10,000",
        "compare --n 1,024",
        "generate --n 8 --max-qubits 1,700",
        "generate --modulus 65,521",
    ],
)
def test_a_thousands_separator_is_named(line):
    assert "thousands separator" in qmul(*line.split(), status=2).stderr


@pytest.mark.parametrize(
    "line", ["compare --n 4096 --plot", "generate --n 4096 --minimize depth -o"]
)
def test_a_missing_folder_is_refused_before_the_work(line, tmp_path):
    name = "x.qasm" if line.startswith("generate") else "x.png"
    done = qmul(*line.split(), f"missing/{name}", status=2, cwd=tmp_path)
    assert f"cannot write missing/{name}" in done.stderr


@pytest.mark.slow
def test_a_plot_goes_to_pdf_with_the_same_bytes_each_time(tmp_path):
    for name in ("a.pdf", "b.PDF"):
        qmul("compare", "--n", "2,3", "--method", "shift-add", "--plot", tmp_path / name)
    data = (tmp_path / "a.pdf").read_bytes()
    assert (data[:5], data) == (b"%PDF-", (tmp_path / "b.PDF").read_bytes())


def test_pennylane_users_are_told_how_to_call_a_gate():
    done = qmul("generate", "--n", 2, "--as-gate", "mul", "--format", "pennylane")
    assert "Declare each qubit on its own" in done.stderr
