"""Generated files in the real tools. A missing tool fails at these imports; it is never skipped."""

import json
import string

import cirq
import numpy as np
import openqasm3
import pennylane
import pyqasm
import pytest
import pyzx
from braket.default_simulator import StateVectorSimulator
from braket.ir.openqasm import Program
from cirq.contrib.qasm_import import circuit_from_qasm
from openqasm3 import ast
from pytket.qasm import circuit_from_qasm_str
from qdk import Result, openqasm
from qiskit import ClassicalRegister, qasm2, qasm3
from qiskit.quantum_info import Statevector
from qiskit_aer import AerSimulator

from qmul_cli import costs, formula, multiplier, to_qasm, to_qiskit
from qmul_cli.circuit.known import shape_of
from tests.helpers import LOWERINGS, from_text, with_operands

pytestmark = pytest.mark.filterwarnings("ignore:This version of QRE")


def number(bits):
    return sum(int(bit) << k for k, bit in enumerate(bits))


def gates_in(statements):
    count = 0
    for node in statements:
        if isinstance(node, ast.BranchingStatement):
            count += gates_in(node.if_block)
        count += isinstance(node, ast.QuantumGate | ast.QuantumMeasurementStatement)
    return count


# Each returns the gates that the tool finds in `text`, and the value of `prod` after `loaded`, or
# None where the tool cannot tell.


def in_openqasm3(text, loaded, prod):
    return gates_in(openqasm3.parse(text).statements), None


def in_pyqasm(text, loaded, prod):
    module = pyqasm.loads(text)
    module.validate()
    module.unroll()
    return gates_in(module.unrolled_ast.statements), None


def in_qiskit(text, loaded, prod):
    load = qasm2.loads if text.startswith("OPENQASM 2") else qasm3.loads
    gates = sum(i.operation.blocks[0].size() if i.name == "if_else" else 1 for i in load(text).data)
    circuit = load(loaded)
    circuit.add_register(result := ClassicalRegister(prod.size, "result"))
    circuit.measure(prod.wires, result)
    counts = AerSimulator(method="matrix_product_state").run(circuit, shots=5).result().get_counts()
    (value,) = {int(key.split()[0], 2) for key in counts}
    return gates, value


def in_qdk(text, loaded, prod):
    readout = f"output bit[{prod.size}] result;\nresult = measure prod;\n"
    if text.startswith("OPENQASM 2"):
        readout = f"creg result[{prod.size}];\nmeasure prod -> result;\n"
    shots = openqasm.run(loaded + readout, shots=5)
    results = [shot[-1] if isinstance(shot, tuple) else shot for shot in shots]
    (value,) = {number(bit == Result.One for bit in result) for result in results}
    if "measure " in text.split("// step", 1)[1]:
        return None, value  # it draws no circuit that branches; see the test of its counts
    grid = json.loads(openqasm.circuit(text, group_by_scope=False).json())["componentGrid"]
    return sum(len(column["components"]) for column in grid), value


def in_cirq(text, loaded, prod):
    circuit = circuit_from_qasm(loaded)
    circuit.append(cirq.measure(*cirq.NamedQubit.range(prod.size, prefix="prod_"), key="result"))
    (value,) = set(map(number, cirq.Simulator().run(circuit, repetitions=3).measurements["result"]))
    return len(list(circuit_from_qasm(text).all_operations())), value


def in_pytket(text, loaded, prod):
    circuit, value = circuit_from_qasm_str(loaded), None
    if not circuit.bits and circuit.n_qubits <= 11:  # its own simulator's limits
        state = format(np.abs(circuit.get_statevector()).argmax(), f"0{circuit.n_qubits}b")
        value = number(
            bit for q, bit in zip(circuit.qubits, state, strict=True) if q.reg_name == "prod"
        )
    return circuit_from_qasm_str(text).n_gates, value


def in_pyzx(text, loaded, prod):
    circuit, value = pyzx.Circuit.from_qasm(loaded), None
    if "creg" not in text:  # its graphs have no conditional CZ
        graph = circuit.to_graph()
        graph.apply_state("0" * circuit.qubits)
        pyzx.full_reduce(graph)
        state = format(np.abs(graph.to_matrix()).argmax(), f"0{circuit.qubits}b")
        value = number(state[prod.start : prod.wires.stop])
    return len(pyzx.Circuit.from_qasm(text).gates), value


def in_braket(text, loaded, prod):
    simulator = StateVectorSimulator()
    result = simulator.run(Program(source=loaded), shots=1)
    bits = dict(zip(result.measuredQubits, result.measurements[0], strict=True))
    gates = simulator.parse_program(Program(source=text)).circuit.instructions
    return len(gates), number(bits[wire] for wire in prod.wires)


def in_pennylane(text, loaded, prod):
    @pennylane.set_shots(1)
    @pennylane.qnode(pennylane.device("default.qubit"))
    def circuit():
        pennylane.from_qasm3(loaded)()
        return pennylane.sample(wires=[f"prod[{k}]" for k in range(prod.size)])

    tape = pennylane.tape.make_qscript(pennylane.from_qasm3(text))()
    return len(tape.operations), number(circuit()[0])


TOOLS = [
    (in_openqasm3, "qasm3"),
    (in_pyqasm, "qasm3"),
    (in_pyqasm, "qasm2"),
    (in_qiskit, "qasm3"),
    (in_qiskit, "qasm2"),
    (in_qdk, "qasm3"),
    (in_qdk, "qasm2"),
    (in_cirq, "qasm2"),
    (in_pytket, "qasm2"),
    (in_pyzx, "qasm2"),
    (in_braket, "braket"),
    (in_pennylane, "pennylane"),
]
# The options, the starting bit patterns, and the final pattern of prod.
CASES = {
    "default": ({"n": 2}, {"a": 3, "b": 1}, 3),
    "few qubits": ({"n": 2, "m": 3, "method": "shift-add"}, {"a": 2, "b": 6}, 12),
    "forms": (
        {"n": 2, "method": "carry-save", "constant": -2, "product_bits": 3}
        | {"signed": True, "accumulate": True, "controlled": True},
        {"a": 0b11, "prod": 1, "ctl": 1},
        3,
    ),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize(
    ("tool", "options"),
    [
        pytest.param(tool, lowering | {"format": format}, id=f"{tool.__name__}-{format}-{k}")
        for tool, format in TOOLS
        for k, lowering in enumerate(LOWERINGS)
        if format.startswith("qasm") or lowering["uncompute"] == "unitary"
    ],
)
def test_the_tool_finds_the_gates_and_the_product(tool, options, case):
    form, start, product = CASES[case]
    circuit = multiplier(**form, **options)
    text = to_qasm(circuit)
    gates, value = tool(text, with_operands(text, **start), circuit.register("prod"))
    measures = options["uncompute"] == "measure"
    assert gates == (None if tool is in_qdk and measures else costs(circuit).gates)
    cannot_run = (
        tool in (in_openqasm3, in_pyqasm)
        or (tool in (in_pytket, in_pyzx) and measures)
        or (tool is in_pytket and circuit.num_qubits > 11)
    )
    assert value == (None if cannot_run else product)


AWKWARD = [*string.ascii_letters, "m0", "id", "rx", "in", "end", "sin", "mod", "cnot", "xx", "tau"]


@pytest.mark.parametrize(("tool", "format"), TOOLS, ids=lambda x: getattr(x, "__name__", x))
def test_the_tool_takes_a_formula_whatever_its_variables_are_called(tool, format):
    measures = format.startswith("qasm")
    options = {"format": format, "uncompute": "measure" if measures else "unitary"}
    small = formula("prod = x*t + 1", "x,t:u2", minimize="qubits", format=format)
    text = to_qasm(small)
    found = tool(text, with_operands(text, v_x=3, v_t=2), small.register("prod"))
    assert found[0] == costs(small).gates
    assert found[1] == 7 or tool in (in_openqasm3, in_pyqasm, in_pytket)
    text = to_qasm(formula("prod = " + "+".join(AWKWARD), dict.fromkeys(AWKWARD, "u1"), **options))
    LOADERS[tool](text)


@pytest.mark.parametrize(("tool", "format"), TOOLS, ids=lambda x: getattr(x, "__name__", x))
def test_the_tool_takes_angles(tool, format):
    """Where a is 3, the rotations together flip the qubit."""
    text = "ry(prod, pi*a/4 + 1e-7*a); rx(prod, 2*pi*a/3); ry(prod, pi/4 - 3e-7); phase(a*a/7)"
    circuit = formula(text, ["a:u2", "prod:u1"], max_ancillas=0, error=1e-9, format=format)
    text = to_qasm(circuit)
    gates, value = tool(text, with_operands(text, a=3), circuit.register("prod"))
    ours = costs(from_text(text))
    assert ours.rotations == costs(circuit).rotations
    assert value == (None if tool in (in_openqasm3, in_pyqasm) else 1)
    if tool is in_qdk:  # which spells a u1 as three gates
        assert openqasm.estimate(text)["logicalCounts"]["rotationCount"] == ours.rotations
    elif tool is not in_pyqasm:  # which unrolls a p
        assert gates == ours.gates


LOADERS = {
    in_openqasm3: openqasm3.parse,
    in_pyqasm: lambda text: pyqasm.loads(text).validate(),
    in_qiskit: lambda text: (qasm2 if text.startswith("OPENQASM 2") else qasm3).loads(text),
    in_qdk: openqasm.estimate,
    in_cirq: circuit_from_qasm,
    in_pytket: circuit_from_qasm_str,
    in_pyzx: pyzx.Circuit.from_qasm,
    in_braket: lambda text: StateVectorSimulator().parse_program(Program(source=text)),
    in_pennylane: lambda text: pennylane.tape.make_qscript(pennylane.from_qasm3(text))(),
}


@pytest.mark.parametrize("lowering", LOWERINGS, ids=lambda options: "-".join(options.values()))
@pytest.mark.parametrize("method", ["adder-tree", "carry-save-wide"])
def test_qdk_counts_the_same_at_sixteen_bits(method, lowering):
    circuit = multiplier(16, method=method, **lowering)
    text, ours = to_qasm(circuit), costs(circuit)
    theirs = openqasm.estimate(text)["logicalCounts"]
    found = [theirs[key] for key in ("numQubits", "cczCount", "tCount", "measurementCount")]
    assert found == [ours.qubits, ours.toffoli_count, ours.t_count, ours.measurements]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"uncompute": "measure"},
        {"method": "carry-save-wide", "gates": "clifford-t", "uncompute": "measure"},
    ],
    ids=str,
)
def test_qdk_multiplies_sixteen_bits(options):
    loaded = with_operands(to_qasm(multiplier(16, **options)), a=51234, b=45678)
    (bits,) = openqasm.run(loaded + "output bit[32] result; result = measure prod;", shots=1)
    assert number(bit == Result.One for bit in bits) == 51234 * 45678


BRAKET_GATES = """i v vi si ti cv cnot ccnot iswap ecr phaseshift cphaseshift cphaseshift00
    cphaseshift01 cphaseshift10 prx gpi gpi2 xx yy zz xy pswap"""


@pytest.mark.parametrize("name", BRAKET_GATES.split())
def test_braket_means_the_same_by_its_gate_names(name):
    count, qubits = shape_of(name)
    call = f"{name}({', '.join(['0.4', '1.3'][:count])})" if count else name
    start = "".join(f"ry({k + 0.5}) q[{k}]; rz({k + 0.3}) q[{k}];" for k in range(3))
    text = (
        f"OPENQASM 3.0; qubit[3] q; {start} {call} {', '.join(f'q[{k}]' for k in range(qubits))};"
    )
    program = Program(source=text + "\n#pragma braket result state_vector\n")
    theirs = StateVectorSimulator().run(program, shots=0).resultTypes[0].value
    assert Statevector(to_qiskit(from_text(text))).reverse_qargs().equiv(Statevector(theirs))
