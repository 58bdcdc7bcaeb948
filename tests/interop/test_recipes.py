"""The recipes of the manual that need an outside tool, as they stand there."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.helpers import ROOT, check_examples, sections

RECIPES = {title: text for title, text in sections("docs/toolchains.md").items() if ">>>" in text}


def test_every_tool_has_a_recipe():
    tools = "openqasm3 Qiskit pyqasm QDK Cirq pytket PyZX Braket PennyLane kickmix"
    assert set(tools.split()) < RECIPES.keys()


@pytest.mark.filterwarnings("ignore:This version of QRE")
@pytest.mark.parametrize("title", RECIPES)
def test_recipe(title, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    check_examples(RECIPES[title])


@pytest.mark.parametrize(("page", "title"), [("powers", "Factoring 21"), ("modular", "As a gate")])
def test_the_modular_examples(page, title, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    check_examples(sections(f"docs/{page}.md")[title])


@pytest.mark.filterwarnings("ignore:This version of QRE")
@pytest.mark.parametrize(
    "title", [title for title, text in sections("docs/frameworks.md").items() if ">>>" in text]
)
def test_the_frameworks_examples(title):
    check_examples(sections("docs/frameworks.md")[title])


def test_the_tutorials_python_on_the_file_that_its_commands_write(tmp_path, monkeypatch):
    """tests/test_docs.py runs all of the commands, and checks what they print."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    page = (ROOT / "docs/tutorial.md").read_text()
    for command in re.findall(r"^\$ (.* (?:> coulomb.qm|-o coulomb.qasm))$", page, re.M):
        subprocess.run(command, shell=True, check=True)
    check_examples(page)
