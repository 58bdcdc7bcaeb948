"""Tables to paste, and what they say of published rows."""

import csv
import io
import re
import shutil
import subprocess

import pytest

from qmul_cli import compare, costs, multiplier, write
from qmul_cli.report.tables import Table, as_csv, as_latex, as_markdown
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
    assert r"\textbackslash{}input\{x\}\$\%\&\#\_\textasciicircum{}\textasciitilde{} & 1 \\" in text
    assert "\n{[}1pt{]} & 1" in text  # or the row before would take it for a length


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles(tmp_path):
    body = as_latex(HOSTILE) + qmul("compare", "--n", 4, "--latex").stdout
    text = f"\\documentclass{{article}}\\begin{{document}}\n{body}\\end{{document}}\n"
    (tmp_path / "table.tex").write_text(text)
    done = subprocess.run(["pdflatex", "-halt-on-error", "table.tex"], cwd=tmp_path, input=b"")
    assert done.returncode == 0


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
