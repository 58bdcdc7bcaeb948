"""Tables to paste, and what they say of published rows."""

import csv
import io
import re
import shutil
import subprocess

import pytest

from qmul_cli import compare, costs, multiplier, write
from qmul_cli.counting.figures import FIGURES
from qmul_cli.report.latex import as_latex
from qmul_cli.report.tables import Table, as_csv, as_markdown
from tests.helpers import qmul, qmul_json

NAMES = ["=1+1", " @SUM(A1)", "-x", "a|b", "<b>*x*</b>", "[a](http://b.c)", r"\input{x}$%&#_^~"]
NAMES += ["[1pt]", "a\nb", 'é中"--"`!`', "a,b"]
HOSTILE = Table([{"file": x, "n": 1} for x in NAMES], ["file", "n"], ["file", "n"], NAMES[3:])


def test_no_cell_of_a_spreadsheet_is_a_formula():
    cells = [row["file"] for row in csv.DictReader(io.StringIO(as_csv(HOSTILE)))]
    assert cells == [*(f"'{x}" for x in NAMES[:3]), *(x.replace("\n", "?") for x in NAMES[3:])]


def test_markdown_has_no_markup_of_the_users():
    lines = as_markdown(HOSTILE).split("\n\n")[0].splitlines()[2:]
    for name, line in zip(NAMES, lines, strict=True):
        cell = line.removeprefix("| ").removesuffix(" | 1 |")
        assert not re.search(r"[|<>*_`\[\]$&~\\]|://", re.sub(r"\\.", "", cell))
        assert re.sub(r"\\(.)", r"\1", cell) == name.replace("\n", "?")


def test_latex_has_no_command_of_the_users():
    text = as_latex(HOSTILE)
    assert text.isascii()
    assert r"\textbackslash{}input\{x\}\$\%\&\#\_\textasciicircum{}\textasciitilde{}" in text
    assert "\\input" not in text
    assert "\n{[}1pt{]} & 1" in text  # or the row before would take it for a length


def test_a_wide_table_is_split_and_loses_no_figure():
    row = {"file": "a.qasm"} | {name: 10**11 + k for k, name in enumerate(FIGURES[:12])}
    parts = as_latex(Table([row], [*row], [*row], [])).split("\\medskip")
    assert len(parts) == 3
    assert all("a.qasm &" in part for part in parts)
    assert re.findall(r"\d{12}", "".join(parts)) == [str(10**11 + k) for k in range(12)]


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("size", ["10pt", "12pt"])
def test_latex_compiles_and_fits_the_page(size, tmp_path):
    name = "a_rather_long_name_for_the_file_of_a_MORSE_potential.qasm"
    qmul("generate", "--formula", "phase(exp(-x))", "--var", "x:u3.13", "-o", name, cwd=tmp_path)
    power = "--formula", "y = pow(7, e, 2^2047 + 3^1290)", "--var", "e:u3072"
    commands = [
        ("compare", "--n", "4,64", "--uncompute", "measure"),
        ("compare", "--n", 64, "--max-ancillas", "300,3000", "--minimize", "volume"),
        ("compare", *power, "--uncompute", "measure", "--max-ancillas", 7500),
        ("stats", name, "--steps"),
    ]
    tables = [qmul(*command, "--latex", cwd=tmp_path).stdout for command in commands]
    body = "\n\n".join([as_latex(HOSTILE), *tables])
    text = f"\\documentclass[{size}]{{article}}\\begin{{document}}\n{body}\\end{{document}}\n"
    (tmp_path / "table.tex").write_text(text)
    done = subprocess.run(["pdflatex", "-halt-on-error", "table.tex"], cwd=tmp_path, input=b"")
    assert done.returncode == 0
    assert "Overfull \\hbox" not in (tmp_path / "table.log").read_text(errors="replace")


@pytest.mark.parametrize("style", ["--csv", "--markdown", "--latex"])
def test_a_table_has_its_figures_its_options_and_its_authors(style, tmp_path):
    write(circuit := multiplier(9, signed=True), tmp_path / "m.qasm")
    text = qmul("stats", "m.qasm", style, "--steps", cwd=tmp_path).stdout.replace("{-}", "-")
    for part in (costs(circuit).toffoli_count, "--n 9 --signed", "parallel"):
        assert str(part) in text
    text = qmul("compare", "--n", 4, "--uncompute", "measure", style).stdout.replace("{-}", "-")
    for part in ("--uncompute measure", "Sun and Borissov", "2 in the source", "same circuit"):
        assert part in text


def test_csv_and_json_agree():
    rows = csv.DictReader(io.StringIO(qmul("compare", "--n", "3,4", "--csv").stdout))
    for row, entry in zip(rows, qmul_json("compare", "--n", "3,4"), strict=True):
        del row["options"]
        assert row == {key: "" if entry[key] is None else str(entry[key]) for key in row}


@pytest.mark.slow
def test_rivals_stand_only_beside_a_job_of_their_size():
    def published(**job):
        rows = compare(**job, method="shift-add", modulus="p256", max_qubits=2400)
        return {row["method"]: row for row in rows if row["source"] == "published"}

    assert published(n=8) == {}
    rows = published()
    assert "haner" not in rows
    found = [rows["haner-manual"][key] for key in ("t_count", "t_depth", "qubits")]
    assert found == [8_176_739, 50_253, 2_319]
    assert "window of 4" in rows["qualtran-montgomery"]["note"]
