"""The commands as users run them, in processes of their own."""

import csv
import gzip
import shlex
import subprocess
from dataclasses import asdict

import pytest

from qmul_cli import QmulError, __version__, costs, multiplier, to_qasm, write
from qmul_cli.generating.multipliers import METHODS
from tests.helpers import QMUL, qmul, qmul_json, slow


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(multiplier(16), "mult16.qasm")
    return tmp_path


def test_version():
    assert qmul("--version").stdout == f"qmul {__version__}\n"


def test_generate_writes_the_same_bytes_everywhere(folder):
    wanted = to_qasm(multiplier(5, signed=True, constant=-31))
    options = ["generate", "--n", 5, "--signed", "--constant", "-0x1f"]
    done = qmul(*options)
    assert (done.stdout, done.stderr) == (wanted, "")
    for name in ("one.qasm.gz", "two.qasm.gz"):
        qmul(*options, "-o", name)
    assert (folder / "one.qasm.gz").read_bytes() == (folder / "two.qasm.gz").read_bytes()
    assert gzip.decompress((folder / "one.qasm.gz").read_bytes()).decode() == wanted
    assert qmul_json("verify", "one.qasm.gz")["ok"]


@pytest.mark.slow
def test_stats_through_a_pipe():
    text = qmul("generate", "--n", 64).stdout
    assert qmul_json("stats", "-", input=text) == asdict(costs(multiplier(64)))


def test_a_pipe_can_take_the_reference_route():
    text = "qubit[2] q; h q; gate f w { t w; } f q;"
    assert qmul_json("stats", "-", input=text)["counts"] == {"h": 2, "t": 2}


def test_stats_shows_bounds_only_where_they_apply():
    table = qmul("stats", "mult16.qasm").stdout
    assert ["Toffoli", "count", "2,395", "3,008"] in [line.split() for line in table.splitlines()]
    assert "--gates clifford-t" in table
    for options in ({"method": "karatsuba"}, {"signed": True}):
        assert "bound" not in qmul("stats", "-", input=to_qasm(multiplier(4, **options))).stdout


def test_steps_are_counted_from_the_file():
    found = qmul_json("stats", "mult16.qasm", "--steps")
    steps = [(step["depth"], step["toffoli_count"], step["gates"]) for step in found["steps"]]
    assert steps[:3] == steps[4:] == [(4, 0, 480), (1, 256, 256), (4, 0, 480)]
    assert sum(gates for _, _, gates in steps) == found["gates"]


def test_verify_says_what_it_tried():
    assert "4,196 inputs, edge cases and samples" in qmul("verify", "mult16.qasm").stdout
    assert "every input, 256" in qmul("verify", "-", input=to_qasm(multiplier(4))).stdout
    verdict = qmul_json("verify", "mult16.qasm", "--samples", 10, "--seed", 3)
    wanted = {"ok": True, "inputs": 110, "exhaustive": False, "seed": 3, "fault": None}
    assert wanted.items() <= verdict.items()
    assert verdict["stats"]["qubits"] == 800


@pytest.mark.parametrize(("added", "kind"), [("x anc[0];", "ancilla"), ("cz a[1], b[3];", "phase")])
def test_a_fault_comes_with_a_command_that_reproduces_it(folder, added, kind):
    text = to_qasm(multiplier(4, signed=True)).replace("prod", "out")
    (folder / "it's bad.qasm").write_text(text + added)
    fault = qmul_json("verify", "it's bad.qasm", "--prod", "out", status=1)["fault"]
    assert fault["kind"] == kind
    again = qmul(*shlex.split(fault["reproduce"])[1:], status=1).stdout
    assert again.startswith(f"FAILED: {kind} fault: {fault['detail']}")
    assert fault["reproduce"] in again


def test_run():
    assert "prod = 7006652\n" in qmul("run", "mult16.qasm", 1234, 5678).stdout
    write(multiplier(8, signed=True, accumulate=True, controlled=True), "forms.qasm")
    found = qmul_json("run", "forms.qasm", -128, "-0x7f", "--prod", -56)
    assert found == {"a": -128, "b": -127, "prod": 16200, "ctl": 1, "anc": 0}
    assert qmul_json("run", "forms.qasm", 3, 5, "--prod", 9, "--ctl", 0)["prod"] == 9
    text = "qubit[2] q; bit[2] c; x q[1]; c = measure q;"
    assert qmul_json("run", "-", "--set", "q=1", input=text) == {"q": 3, "c": 3}


def test_a_register_too_long_for_json_numbers_is_given_in_hex():
    assert qmul_json("run", "-", input="qubit[16000] q; x q;") == {"q": "0x" + "f" * 4000}


def test_compare():
    entries = qmul_json("compare", "--n", "4,16", "--uncompute", "measure")
    rows = {(e["source"], e["method"], e["n"]): e for e in entries}
    assert len(rows) == 2 * (len(METHODS) + 5)
    ours = rows["measured", "carry-save", 16]
    for gates, keys in (("toffoli", "depth toffoli_count"), ("clifford-t", "t_count t_depth")):
        figures = costs(multiplier(16, method="carry-save", uncompute="measure", gates=gates))
        assert all(ours[key] == getattr(figures, key) for key in keys.split())
    keys = ["depth", "toffoli_depth", "toffoli_count", "gates", "ancillas", "t_count"]
    published = {
        m: [e[k] for k in keys] for (s, m, n), e in rows.items() if (s, n) == ("published", 16)
    }
    assert published == {
        "adder-tree": [136, 90, 3008, 6784, 768, None],
        "shift-add": [1306, 754, 754, 1732, 33, None],
        "karatsuba": [None, None, 7938, 17658, None, None],
        "toom-cook": [None, None, 2095, None, None, None],
        "schonhage-strassen": [1230, None, None, None, 840, None],
    }


def test_compare_leaves_out_what_does_not_fit_or_apply():
    text = qmul("compare", "--n", 64, "--max-qubits", 256, "--m", 63, "--csv").stdout
    rows = [(row["method"], row["source"]) for row in csv.DictReader(text.splitlines())]
    assert rows == [("shift-add", "measured")]
    assert (
        "--max-qubits is 3, but the narrowest circuit needs at least 17"
        in qmul("compare", "--n", 4, "--max-qubits", 3).stderr
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "command",
    ["compare --n 8", slow("compare --n 8,128"), "stats mult16.qasm --steps", "verify mult16.qasm"],
)
def test_tables_fit_80_columns(command):
    assert max(map(len, qmul(*command.split()).stdout.splitlines())) <= 80


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("generate", "Missing option '--n'"),
        ("generate --n 5000", "--n is 5000; the largest width is 4096"),
        ("generate --n 4 --constant ten", "'ten' is not a whole number"),
        ("generate --n 4 --format pennylane --uncompute measure", "use --uncompute unitary"),
        ("generate --n 4 -o nowhere/a.qasm", "cannot write nowhere/a.qasm"),
        ("generate --n 4 -o .", "cannot write .: Is a directory"),
        ("stats missing.qasm", "cannot read missing.qasm: No such file"),
        ("stats .", "cannot read .: Is a directory"),
        ("verify mult16.qasm --exhaustive", "the limit is 2^28"),
        ("run mult16.qasm 65536 1", "the largest value is 65535"),
        ("run mult16.qasm -1 1", "the smallest value is 0 (16 bits, unsigned)"),
        ("run mult16.qasm 1", "give a value for b too"),
        ("run mult16.qasm 1 1 --ctl 1", "no register 'ctl'"),
        ("compare --n 4,,8", "a list of whole numbers"),
        ("compare --n 4 --json --csv", "choose one"),
        ("compare --n 4 --plot a.gif", ".svg, .png or .pdf"),
        ("draw mult16.qasm -o nowhere/a.png", "cannot write"),
    ],
)
def test_bad_input_gives_status_2_and_a_short_message(command, message):
    done = qmul(*command.split(), status=2)
    assert message in done.stderr
    assert done.stdout == ""
    assert len(done.stderr) < 300


@pytest.mark.only(quick=1)
@pytest.mark.parametrize(
    ("command", "status"), [("generate --n 64", 0), ("verify mult16.qasm --signed", 1)]
)
def test_a_closed_pipe_ends_quietly_and_hides_no_fault(command, status):
    with subprocess.Popen(
        [QMUL, *command.split()], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", status)


def test_options_as_people_type_them():
    typed = "Generate -n 3 --Method Carry_Save --gates Clifford+T --product_bits 4 --FORMAT QASM2"
    options = {"method": "carry-save", "gates": "clifford-t", "product_bits": 4, "format": "qasm2"}
    assert qmul(*typed.split()).stdout == to_qasm(multiplier(3, **options))
    loose = {"method": "Carry_Save", "gates": "Clifford+T", "format": "QASM2"}
    assert to_qasm(multiplier(3, **options | loose)) == to_qasm(multiplier(3, **options))


@pytest.mark.parametrize(
    "typed",
    [
        "--n 2 --n 3,2 --method shift-add --method karatsuba",
        "-n '2, 3' --method 'Shift_Add, karatsuba'",
        "--n 2, 3 --method shift-add karatsuba",
    ],
)
def test_lists_add_up(typed):
    entries = qmul_json("compare", *shlex.split(typed), "--signed")
    found = [(entry["n"], entry["method"]) for entry in entries]
    assert found == [(n, method) for n in (2, 3) for method in ("shift-add", "karatsuba")]


def test_lists_of_values_and_qubits_add_up():
    for typed in ("--set a=5,b=3", "--set a=5, b=3", "--set 'a[0],a[2]=3 b=9' --set b=3"):
        assert qmul_json("run", "mult16.qasm", *shlex.split(typed))["prod"] == 15
    typed = "--a a[0:7] --a a[8:11], a[12:15] --input a=5 --input b=3 --signed --ctl anc[0]"
    fault = qmul_json("verify", "mult16.qasm", *typed.split(), status=1)["fault"]
    assert fault["input"] == {"a": 5, "b": 3, "ctl": 1}
    assert "--a 'a[0:7],a[8:11], a[12:15]'" in fault["reproduce"]


def test_stats_takes_several_files():
    write(multiplier(1), "one.qasm")
    found = qmul_json("stats", "one.qasm", "mult16.qasm")
    assert [(entry["file"], entry["qubits"]) for entry in found] == [
        ("one.qasm", 5),
        ("mult16.qasm", 800),
    ]
    done = qmul("stats", "missing.qasm", "one.qasm", status=2)
    assert done.stdout.startswith("one.qasm:\n")
    assert "cannot read missing.qasm" in done.stderr


def test_run_warns_of_a_start_that_the_circuit_does_not_add_to():
    assert "does not accumulate" in qmul("run", "mult16.qasm", 3, 5, "--prod", 1).stderr
    write(multiplier(4, accumulate=True), "mac.qasm")
    assert qmul("run", "mac.qasm", 3, 5, "--prod", 1).stderr == ""


@pytest.mark.slow
def test_the_modular_forms_from_the_command_line():
    form = ["--modulus", 21, "--constant", -2, "--in-place", "--controlled"]
    qmul("generate", *form, "--uncompute", "measure", "-o", "shor.qasm")
    assert qmul_json("run", "shor.qasm", 4)["a"] == 13
    assert "must start below the modulus, 21" in qmul("run", "shor.qasm", 21, status=2).stderr
    fault = qmul_json("verify", "shor.qasm", "--modulus", 23, "--inverse", status=1)["fault"]
    qmul(*shlex.split(fault["reproduce"])[1:], status=1)
    qmul("generate", "--n", 4, "--inverse", "-o", "back.qasm")
    assert "should start at" in qmul("run", "back.qasm", 3, 5).stderr
    assert qmul_json("run", "back.qasm", 3, 5, "--prod", 15)["prod"] == 0
    published = [e for e in qmul_json("compare", *form, "--plot", "a.png") if e["authors"]]
    assert [(e["source"], e["toffoli_count"]) for e in published] == [
        ("published", 275),
        ("published", 100),
    ]
    assert all(entry["note"] for entry in published)


@pytest.mark.slow
def test_compare_within_budgets():
    options = [
        "--n",
        16,
        "--max-ancillas",
        "1, 200",
        "--method",
        "carry-save,shift-add",
        "--plot",
        "a.svg",
    ]
    rows = [e for e in qmul_json("compare", *options) if e["source"] == "measured"]
    assert [(e["method"], e["max_ancillas"]) for e in rows] == [
        ("shift-add", 1),
        ("carry-save", 200),
        ("shift-add", 200),
    ]
    assert all(entry["ancillas"] <= entry["max_ancillas"] for entry in rows)
    assert {entry["max_ancillas"] for entry in qmul_json("compare", "--n", 2)} == {None}


@pytest.mark.parametrize("name", ["x.kmb", "x.KMB.gz", "x.qpy", "x.qasm.xz", "x.zip", "x.png"])
def test_a_name_that_asks_for_another_format_is_refused(name, tmp_path):
    said = qmul("generate", "--n", 2, "-o", tmp_path / name, status=2).stderr
    assert "which qmul does not write" in said
    with pytest.raises(QmulError, match="which qmul does not write"):
        write(multiplier(2), tmp_path / name)
    assert not (tmp_path / name).exists()


def test_a_name_gives_its_format_or_a_warning(tmp_path):
    assert not qmul("generate", "--n", 2, "-o", path := tmp_path / "x.qasm2").stderr
    assert path.read_text().startswith("OPENQASM 2.0;")
    said = qmul("generate", "--n", 2, "--format", "qasm3", "-o", tmp_path / "x.kmx").stderr
    assert "ends in .kmx, but its format is qasm3" in said


@pytest.mark.parametrize("format", ["qasm3", "qasm2", "kickmix"])
def test_run_leaves_the_random_outcomes_to_json(format):
    text = to_qasm(multiplier(4, uncompute="measure", format=format))
    assert qmul("run", "-", 3, 5, input=text).stdout == "a = 3\nb = 5\nprod = 15\nanc = 0\n"
    assert {"m", "m0"} & qmul_json("run", "-", 3, 5, input=text).keys()
