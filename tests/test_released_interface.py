"""What commit 4a275e7 released. A later release may add to these lists, and never takes away."""

import inspect
import re

import pytest

import qmul_cli
from qmul_cli import multiplier, to_qasm
from tests.helpers import qmul, qmul_json

CIRCUIT = "--gates --uncompute --format --m --product-bits --signed --accumulate --controlled"
CIRCUIT += " --modulus --in-place --inverse --max-ancillas"
CIRCUIT += " --square --constant --method --minimize --max-qubits"
FORMULA = "--formula --var --range --error --round"
TABLES = "--json --csv --markdown --latex"
READING = "--reader --include-dir"
OPTIONS = {
    "generate": f"--n -o --output --as-gate {CIRCUIT} {FORMULA}",
    "compare": f"--n --plot {TABLES} {CIRCUIT} {FORMULA}",
    "stats": f"--steps --limit {TABLES} {READING}",
    "run": f"--json --seed --prod --ctl --set --signed --unsigned {READING}",
    "draw": f"-o --output --error {READING}",
    "verify": f"""--json --samples --seed --exhaustive --input --a --b --prod --ctl --signed
        --unsigned --accumulate --no-accumulate --square --no-square --constant --prove --modulus
        --in-place --no-in-place --inverse --no-inverse --skip-readout --skip-load --permuted
        --like --garbage {FORMULA} {READING}""",
}
CHOICES = {
    "method": "adder-tree carry-save carry-save-wide karatsuba add-subtract shift-add toom-cook "
    "schonhage-strassen",
    "gates": "toffoli clifford-t",
    "uncompute": "unitary measure",
    "format": "qasm3 qasm2 braket pennylane kickmix",
}
FIGURES = "qubits ancillas gates depth toffoli_count toffoli_depth t_count t_depth"
FIGURES += " measurements rotations"
COSTS = f"{FIGURES} counts other_non_clifford t_estimate unexpanded volume"
CLAIM = "n m product_bits signed accumulate controlled square constant"
CLAIM += " modulus in_place inverse reduced_operands"
VERDICT = "ok inputs exhaustive seed stats fault claim outcomes proved ancillas skipped ends note"
VERDICT += " claim_from garbage error_bound worst_error"

# The arguments that may be given by position, in order, and then those with a default.
SIGNATURES = {
    "Circuit": ("blocks qubits bits kinds steps row_count options header_problem ends", {}),
    "Costs": (COSTS, {}),
    "Fault": ("kind input detail hint outcomes alone", {}),
    "compare": ("n", dict.fromkeys(["method", "max_qubits", "minimize", "plot", "formula"])),
    "formula": ("text variables", {"variables": None}),
    "run": ("circuit a b", {"set": None, "seed": 0, "signed": None}),
    "Verdict": (VERDICT, {}),
    "costs": ("circuit", {}),
    "multiplier": (
        "n",
        {name: values.split()[0] for name, values in CHOICES.items()}
        | dict.fromkeys(["m", "product_bits", "constant"])
        | dict.fromkeys(["signed", "accumulate", "controlled", "square"], False),
    ),
    "from_qasm": ("text reader", {"reader": "auto"}),
    "read": ("path reader", {"reader": "auto"}),
    "to_qasm": ("circuit format", {"format": None}),
    "to_qiskit": ("circuit", {}),
    "verify": (
        "circuit",
        {"samples": 4096, "exhaustive": False}
        | dict.fromkeys(["input", "a", "b", "prod", "ctl"])
        | dict.fromkeys(["signed", "accumulate", "square", "constant"])
        | dict.fromkeys(["modulus", "in_place", "inverse", "garbage", "like"])
        | dict.fromkeys(["formula", "var", "range", "error", "round"])
        | dict.fromkeys(["skip_readout", "skip_load", "permuted", "prove"], False),
    ),
    "write": ("circuit path format", {"format": None}),
}

RIGHT = to_qasm(multiplier(2))
WRONG = RIGHT + "x anc[0];"


def has(found, keys):
    return set(keys.split()) <= set(found)


@pytest.mark.parametrize("command", OPTIONS)
def test_commands_and_options(command):
    assert has(re.findall(r"(?<!\w)--?[a-z][\w-]*", qmul(command, "-h").stdout), OPTIONS[command])


@pytest.mark.parametrize("option", CHOICES)
def test_choices(option):
    for value in CHOICES[option].split():
        assert getattr(multiplier(1, **{option: value}).options, option) == value


def test_statuses_and_first_words():
    assert qmul("verify", "-", input=RIGHT, status=0).stdout.startswith("PASSED")
    assert qmul("verify", "-", input=WRONG, status=1).stdout.startswith("FAILED")
    assert qmul("verify", "-", input="oops", status=2).stdout == ""


def test_json_keys():
    figures = qmul_json("stats", "-", "--steps", input=RIGHT)
    assert has(figures, f"{COSTS} steps")
    assert has(figures["steps"][0], f"name {COSTS}")
    verdict = qmul_json("verify", "-", input=WRONG, status=1)
    assert has(verdict, VERDICT)
    assert has(verdict["stats"], COSTS)
    assert has(verdict["claim"], CLAIM)
    assert has(verdict["fault"], "kind input detail hint reproduce")
    assert qmul_json("run", "-", 3, 2, input=RIGHT) == {"a": 3, "b": 2, "prod": 6, "anc": 0}
    for entry in qmul_json("compare", "--n", 2):
        assert has(entry, f"method n source authors {COSTS}")


def test_csv_columns():
    wanted = f"method n source {FIGURES}".split()
    columns = qmul("compare", "--n", 2, "--csv").stdout.splitlines()[0].split(",")
    assert columns[: len(wanted)] == wanted


@pytest.mark.parametrize("name", SIGNATURES)
def test_exported_names_take_the_same_arguments(name):
    positional, defaults = SIGNATURES[name][0].split(), SIGNATURES[name][1]
    signature = inspect.signature(getattr(qmul_cli, name))
    assert name in qmul_cli.__all__
    bound = signature.bind(*positional)  # fails if a new argument has no default
    assert bound.arguments == {argument: argument for argument in positional}
    assert {key: signature.parameters[key].default for key in defaults} == defaults


def test_the_seed_and_the_error():
    assert qmul_cli.verify(multiplier(1)).seed == 0
    assert qmul_cli.verify(multiplier(1), seed=3).seed == 3
    assert issubclass(qmul_cli.QmulError, ValueError)
