"""Multipliers exported by the real tools pass as docs/verifying.md says, until a gate is added."""

import os
import re
import shlex
from pathlib import Path

import numpy as np
import pennylane as qml
import pytest
from pytket.qasm import circuit_from_qasm_str
from qiskit.quantum_info import Operator

from qmul_cli import from_qasm, to_qiskit, verify
from qmul_cli.circuit.known import shape_of
from qmul_cli.formats.qasm.reading.language import disagreement
from tests.helpers import check_examples, qmul, sections

RECIPES = sections("docs/verifying.md")["Recipes"].split("\n### ")[1:]


@pytest.mark.parametrize("recipe", RECIPES, ids=lambda recipe: recipe.split("\n")[0])
def test_recipe(recipe, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (command,) = re.findall(r"^qmul (verify .*)$", recipe.replace("\\\n", " "), re.M)
    arguments = shlex.split(command)
    if ">>>" in recipe:
        check_examples(recipe)
    elif "QMUL_CORPUS" in os.environ:
        Path(arguments[1]).write_text(
            Path(os.environ["QMUL_CORPUS"], "qasmbench", arguments[1]).read_text()
        )
    else:
        pytest.skip("QMUL_CORPUS names no folder of files")
    assert qmul(*arguments).stdout.startswith("PASSED")

    lines = Path(arguments[1]).read_text().splitlines()
    at = max(k for k, line in enumerate(lines) if re.match("cx|RZZ|ZZ", line))
    qubit = re.search(r"\w+\[\d+\]", lines[at])[0]
    for gate in ("x", "h"):
        Path(arguments[1]).write_text("\n".join([*lines[:at], f"{gate} {qubit};", *lines[at:]]))
        assert qmul(*arguments, status=1).stdout.startswith("FAILED")


def test_there_are_five_recipes():
    assert len(RECIPES) == 5


@pytest.mark.parametrize(
    "call",
    [
        "U1q(0.4,1.3) q[0]",
        "Rz(0.4) q[1]",
        "ZZ q[0],q[1]",
        "RZZ(0.4) q[0],q[1]",
        "Rxxyyzz(0.4,1.3,0.2) q[0],q[1]",
    ],
)
def test_pytket_means_the_same_by_quantinuums_gates(call):
    text = f'OPENQASM 2.0;\ninclude "hqslib1.inc";\nqreg q[2];\n{call};\n'
    theirs = np.array(circuit_from_qasm_str(text).get_unitary())
    assert Operator(to_qiskit(from_qasm(text))).reverse_qargs().equiv(Operator(theirs))


@pytest.mark.parametrize(
    ("operation", "claim"),
    [
        (
            lambda: qml.OutMultiplier([0, 1], [2, 3], [4, 5, 6], 7, work_wires=[7, 8]),
            {"a": "q[1:-1:0]", "b": "q[3:-1:2]", "prod": "q[6:-1:4]", "accumulate": True},
        ),
        (
            lambda: qml.Multiplier(3, [0, 1, 2, 3], 7, work_wires=range(4, 10)),
            {"a": "q[3:-1:0]", "constant": 3, "in_place": True},
        ),
    ],
    ids=["OutMultiplier", "Multiplier"],
)
def test_pennylanes_modular_multipliers_pass_only_under_their_modulus(operation, claim):
    tape = qml.tape.QuantumScript([operation()])
    circuit = from_qasm(qml.to_openqasm(tape, wires=qml.wires.Wires(sorted(tape.wires))))
    assert verify(circuit, modulus=7, skip_readout=True, **claim).proved
    assert verify(circuit, modulus=5, skip_readout=True, **claim).fault.kind == "product"


def test_only_the_gates_that_we_warn_of_differ_in_quantinuums_include():
    import pytket

    library = (Path(pytket.__file__).parent / "qasm/includes/hqslib1.inc").read_text()
    library = re.sub(r"//.*|opaque[^;]*;", "", library)
    # Its `cu` uses gates that come after it. Under other names, all are read as they stand.
    library = re.sub(r"(gate cu\([^}]*})(.*)", r"\2\1", library, flags=re.S)
    names = re.findall(r"gate (\w+)", library)
    library = re.sub(rf"\b({'|'.join(names)})\b(?=\s*\(| +[a-z])(?! *[,{{])", r"their_\1", library)
    differing = set()
    for name in names:
        angles, qubits = shape_of(name)
        call = f"{name}({', '.join(str(0.4 + k) for k in range(angles))}) "
        call += ", ".join(f"q[{k}]" for k in range(qubits)) + ";"
        theirs, ours = (
            Operator(to_qiskit(from_qasm(f"OPENQASM 2.0; {text} qreg q[{qubits}]; {prefix}{call}")))
            for text, prefix in ((library, "their_"), ("", ""))
        )
        differing |= set() if theirs.equiv(ours) else {name}
    assert differing == {name for name in names if disagreement(name, ["hqslib1.inc"])} != set()
