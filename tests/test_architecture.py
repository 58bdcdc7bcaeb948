import ast
import re
import runpy
import subprocess
import sys
from collections import defaultdict

import pytest

from qmul_cli import multiplier, write
from tests.helpers import ROOT

PACKAGE = ROOT / "qmul_cli"
# Each may import itself and those of later lines.
LAYERS = [
    ["__init__", "__main__"],
    ["cli", "plugin"],
    ["report", "frameworks"],
    ["generating", "checking"],
    ["counting"],
    ["formats"],
    ["circuit"],
    ["jobs"],
    ["support"],
]
HEAVY = ("numba", "qiskit", "matplotlib", "openqasm3", "flint", "qualtran", "pennylane")


def modules_after(code):
    program = f"import sys\n{code}\nprint(*sys.modules, file=sys.stderr)"
    done = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )
    return set(done.stderr.split())


def imports_of(path):
    """All that a file imports from the package, anywhere in its text, as tuples of names."""
    folder = path.relative_to(ROOT).parent.parts
    for node in ast.walk(ast.parse(path.read_text())):
        names = []
        if isinstance(node, ast.Import):
            names = [alias.name.split(".") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = folder[: len(folder) + 1 - node.level] if node.level else ()
            module = node.module.split(".") if node.module else ()
            names = [[*base, *module, alias.name] for alias in node.names]
        yield from (tuple(name[1:]) for name in names if name[0] == "qmul_cli")


def test_each_layer_imports_only_those_below_it():
    level = {name: k for k, names in enumerate(LAYERS) for name in names}
    edges = {
        (path.relative_to(PACKAGE).parts[0].removesuffix(".py"), name[0])
        for path in PACKAGE.rglob("*.py")
        for name in imports_of(path)
        if name != ("__version__",)
    }
    assert ("checking", "circuit") in edges
    assert {(x, y) for x, y in edges if x != y and level[x] >= level[y]} == set()


def test_the_trusted_part_of_the_prover_imports_no_search():
    proof = PACKAGE / "checking/proof"
    users = {
        path.relative_to(proof).parts[0]
        for path in proof.rglob("*.py")
        if any("search" in name for name in imports_of(path))
    }
    assert users == {"search"}


def test_the_kernel_shares_only_the_parser_and_arithmetic_with_the_generator():
    said = runpy.run_path(ROOT / "docs/trusted.py")["trusted_files"]()
    shared = {path.stem for path in said if (PACKAGE / "jobs") in path.parents}
    parser = {"parser", "spellings", "folding", "expressions", "reading", "operators"}
    parser |= {"statements", "updates", "turns"}
    arithmetic = {"fixed_point", "intervals", "enclosures", "taylor", "points", "radians"}
    assert shared == parser | arithmetic


def test_only_the_kernel_makes_or_changes_a_fact_or_a_frame():
    """The search may call the kernel's rules, but not build what they return."""
    made = {"Fact", "Instance", "View", "following", "without", "Meaning", "Assumptions"}
    files = [*(PACKAGE / "checking/proof/search").rglob("*.py")]
    nodes = [node for path in files for node in ast.walk(ast.parse(path.read_text()))]
    calls = {ast.unparse(node.func) for node in nodes if isinstance(node, ast.Call)}
    assert "combine" in calls
    assert not calls & made
    fields = {"quantity", "interval", "given", "promised", "ends", "rest", "phase", "shown"}
    written = [
        node.value if isinstance(node, ast.Subscript) else node
        for node in nodes
        if isinstance(node, ast.Attribute | ast.Subscript) and isinstance(node.ctx, ast.Store)
    ]
    names = {ast.unparse(node) for node in written if isinstance(node, ast.Attribute)}
    assert not {x for x in names if x.split(".")[-1] in fields and not re.match(r"self\.\w+$", x)}


def test_the_docs_give_the_number_of_trusted_lines():
    said = subprocess.check_output([sys.executable, ROOT / "docs/trusted.py"], text=True)
    for total in said.splitlines()[-2:]:
        assert f"{total.split()[0]} lines" in (ROOT / "docs/proof.md").read_text()


def test_no_two_classes_have_one_name():
    homes = defaultdict(list)
    for path in PACKAGE.rglob("*.py"):
        for node in ast.parse(path.read_text()).body:
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                homes[node.name].append(path.relative_to(PACKAGE).as_posix())
    assert "Circuit" in homes
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}


def test_formulas_are_judged_by_code_that_shares_only_their_statement_with_the_compiler():
    files = [PACKAGE / "checking/exact.py", PACKAGE / "checking/reals.py"]
    files += [PACKAGE / "checking/evaluating.py", *PACKAGE.glob("checking/*/formula_[ij]*.py")]
    files += PACKAGE.glob("checking/verification/program_[ij]*.py")
    used = {name[2] for path in files for name in imports_of(path) if name[1] == "programs"}
    assert used == {"program", "statements"}
    used = {name[2] for path in files for name in imports_of(path) if name[1] == "formulas"}
    assert used == {"declared", "expressions", "formula", "numerals"}


def test_commands_that_read_load_no_generator():
    commands = ("stats", "verify", "run", "draw")
    loaded = modules_after("\n".join(f"import qmul_cli.cli.{name}" for name in commands))
    assert "qmul_cli.checking.simulation.sliced" in loaded
    assert "qmul_cli.generating" not in loaded


@pytest.mark.only(quick=1)
@pytest.mark.parametrize(
    "command",
    [
        "generate --n 16",
        "stats FILE",
        "verify FILE",
        "run FILE 2 3",
        "generate --formula y=a*b --var a,b:u4",
    ],
)
def test_small_jobs_load_nothing_heavy(command, tmp_path):
    write(multiplier(16, gates="clifford-t", uncompute="measure"), path := tmp_path / "a.qasm")
    arguments = command.replace("FILE", str(path)).split()
    loaded = modules_after(
        f"from qmul_cli.cli import qmul; qmul({arguments}, standalone_mode=False)"
    )
    assert "numpy" in loaded
    assert not loaded & set(HEAVY)
