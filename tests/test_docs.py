"""The manual says what the product does. `make docs` brings the transcripts up to date."""

import re
import runpy

import pytest

from qmul_cli import costs, formula, multiplier, read, verify
from qmul_cli.cli import COMMANDS, qmul
from qmul_cli.support import limits
from tests.helpers import ROOT, check_examples, sections
from tests.helpers import qmul as command

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
refreshed = runpy.run_path(str(ROOT / "docs/transcripts.py"))["refreshed"]


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_transcripts_are_current(page):
    assert refreshed(page.read_text()) == page.read_text(), "run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https://)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / (name or page.name)
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
            assert anchor in [heading.replace(" ", "-") for heading in headings], (name, anchor)


def test_a_stale_transcript_is_noticed():
    assert refreshed("```console\n$ echo new\nold\n```") == "```console\n$ echo new\nnew\n```"


def test_the_manual_has_every_option_and_the_readme_every_page():
    manual = "".join(page.read_text() for page in PAGES)
    for name in COMMANDS:
        assert f"qmul {name}" in manual
        for option in qmul.get_command(None, name).params:
            assert not option.opts[0].startswith("-") or option.opts[0] in manual
    assert all(f"(docs/{page.name})" in PAGES[0].read_text() for page in PAGES[1:])


@pytest.mark.parametrize("name", COMMANDS)
def test_help_lists_every_option_once(name):
    text = command(name, "--help").stdout
    for option in qmul.get_command(None, name).params:
        if option.opts[0].startswith("-"):
            flag = max(option.opts, key=len)
            assert len(re.findall(rf"^  (?:-\w, )?{flag}[ \n]", text, re.M)) == 1, flag


@pytest.mark.slow
def test_the_python_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    check_examples((ROOT / "docs/api.md").read_text())
    check_examples(sections("docs/formulas.md")["In superposition"])


def test_our_figures_beside_qualtrans():
    table = sections("docs/formulas.md")["Beside Qualtran"]
    rows = [line.strip("| ").split("|") for line in table.splitlines() if line.startswith("| `")]
    assert rows
    for text, kinds, error, _, *figures in ([x.strip(" `") for x in row] for row in rows):
        result, *names = re.findall("[a-z]", text)
        types = dict.fromkeys(names, kinds.split()[0]) | {result: kinds.split()[-1]}
        error = f"{error}/2^24" if error.isdigit() else None
        found = costs(formula(text, types, error=error, uncompute="measure"))
        assert [f"{found.toffoli_count:,}", f"{found.qubits:,}"] == figures


@pytest.mark.slow
@pytest.mark.parametrize(
    "title", [title for title, text in sections("docs/phases.md").items() if ">>>" in text]
)
def test_the_examples_of_phases(title, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    check_examples(sections("docs/phases.md")[title])


def rows_of(page, title, columns):
    table = sections(page)[title]
    return [
        [x.strip(" `") for x in line.split("|")[1 : columns + 1]]
        for line in table.splitlines()
        if line.startswith("| `")
    ]


@pytest.mark.only(quick=3)
@pytest.mark.parametrize(
    "row", rows_of("docs/programs.md", "Costs", 5), ids=lambda row: " ".join(row[:2])
)
def test_our_figures_for_programs(row, tmp_path):
    text, options, *figures = row
    job = ["--program", ROOT / "docs" / text] if text.endswith(".qm") else ["--formula", text]
    if "--var" not in options and not text.endswith(".qm"):
        job += "--var", "a,b:u32" if "b" in text else "a:u32"
    command("generate", *job, *options.split(), "--uncompute", "measure", "-o", tmp_path / "a.qasm")
    verdict = verify(read(tmp_path / "a.qasm"), prove=True, samples=64)
    found = verdict.stats.toffoli_count, verdict.stats.toffoli_depth, verdict.stats.qubits
    assert verdict.proved
    assert [f"{figure:,}" for figure in found] == figures


@pytest.mark.slow
@pytest.mark.parametrize(
    "row", rows_of("docs/phases.md", "Which construction wins", 6), ids=lambda x: " ".join(x[:2])
)
def test_our_figures_for_phases(row, tmp_path):
    text, options, *figures = row
    job = "--formula", text, *options.split()
    command("generate", *job, "--uncompute", "measure", "-o", tmp_path / "a.qasm")
    verdict = verify(read(tmp_path / "a.qasm"), prove=True, samples=64)
    names = "qubits", "toffoli_count", "rotations", "toffoli_equivalent"
    assert verdict.proved
    assert [f"{getattr(verdict.stats, name):,}" for name in names] == figures


# How the row of each limit starts.
LIMITS = {
    "WIDTH": "bits in an operand",
    "PRODUCT_BITS": "bits in `prod`",
    "QUBITS": "qubits |",
    "CLASSICAL_BITS": "classical bits",
    "GATES": "gates, after expansion",
    "EXPANSION": "of those, added by definitions",
    "UNROLLED": "statements from loops",
    "NESTING": "nesting of",
    "INCLUDES": "included files",
    "STATEMENT_BYTES": "bytes in a statement",
    "REFERENCE_BYTES": "the reference reader | bytes",
    "REFERENCE_WIRES": "the reference reader | qubits",
    "FORMULA_LENGTH": "a formula | characters |",
    "DEGREE": "a formula | degree",
    "DIGITS": "a formula | digits",
    "CONSTANT_BITS": "a formula | bits in a constant",
    "TERMS": "a formula | terms",
    "CELLS": "a formula | Toffolis",
    "INNER_ANCILLAS": "a formula or a program | ancillas",
    "PIECES": "a function | pieces",
    "FUNCTION_BITS": "a function | bits in its argument",
    "SHARPEST_BITS": "a function | bits to which",
    "TABLE_BITS": "a power, a program or a proof | address bits",
    "PROGRAM_LENGTH": "a program | characters",
    "STATEMENTS": "a program | statements",
    "ENTRIES": "a program | entries",
    "THRESHOLDS": "a program | thresholds",
    "ANGLE_STEPS": "an angle | steps",
    "PARITIES": "an angle | products",
    "COMPARED_GATES": "`compare` | gates",
    "EXHAUSTIVE_BITS": "`verify --exhaustive`",
    "SAMPLES": "`verify --samples`",
    "PROOF_GATES": "`verify --prove` | gates",
    "PROOF_NODES": "`verify --prove` | nodes",
    "PROOF_STEPS": "`verify --prove` | steps",
    "SPARSE_TERMS": "the sparse simulator | terms",
    "SPARSE_WORK": "the sparse simulator | updates",
}


@pytest.mark.parametrize("name", [name for name in vars(limits) if name.isupper()])
def test_every_limit_is_stated(name):
    lines = (ROOT / "docs/limits.md").read_text().splitlines()
    (row,) = (line for line in lines if line.startswith(f"| {LIMITS[name]}"))
    assert f"| {getattr(limits, name):,} |" in row


def test_the_readmes_advice_to_minimize():
    default, least = costs(multiplier(16)), costs(multiplier(16, minimize="toffoli-count"))
    text = (ROOT / "README.md").read_text()
    assert f"{default.toffoli_count:,} Toffolis on {default.qubits} qubits" in text
    assert f"gives {least.toffoli_count} on {least.qubits}." in text


@pytest.mark.slow
def test_the_readmes_figures_are_those_of_the_choice():
    text, modular = (ROOT / "README.md").read_text(), (ROOT / "docs/modular.md").read_text()
    modulus, constant = (
        int(x, 0) for x in re.search(r"(0x\w+) --in-place.*(0x\w+)", modular).groups()
    )
    jobs = [{"n": 256, "minimize": x} for x in ("toffoli-count", "t-depth", "volume")]
    jobs += [{"modulus": modulus, "minimize": x} for x in ("toffoli-count", "t-depth")]
    shor = {"constant": constant, "in_place": True, "controlled": True, "max_qubits": 1400}
    for job in [*jobs, {"modulus": modulus, **shor}]:
        found = costs(multiplier(**job, uncompute="measure", gates="clifford-t"))
        toffolis = costs(multiplier(**job, uncompute="measure")).toffoli_count
        assert f"| {found.qubits:,} | {toffolis:,} | {found.t_depth:,} |" in text
