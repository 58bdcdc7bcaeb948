"""Qiskit Aer as an outside simulator, and the synthesis plugin."""

import re
from contextlib import suppress

import pytest
from qiskit import ClassicalRegister, QuantumCircuit, qasm2, qasm3, transpile
from qiskit.circuit.library import MultiplierGate
from qiskit.quantum_info import Operator, Statevector
from qiskit.transpiler.passes import HLSConfig
from qiskit_aer import AerSimulator

from qmul_cli import QmulError, costs, multiplier, to_qasm, to_qiskit
from qmul_cli.generating.multipliers import METHODS
from qmul_cli.plugin import MultiplierSynthesis
from tests.helpers import PREAMBLE, from_text, with_operands


def measured(circuit, qubits, shots=1):
    """The set of values that Aer finds on these qubits."""
    circuit = circuit.copy()
    circuit.add_register(result := ClassicalRegister(len(qubits), "result"))
    circuit.measure(qubits, result)
    simulator = AerSimulator(method="matrix_product_state", seed_simulator=1)
    counts = simulator.run(circuit, shots=shots).result().get_counts()
    return {int(key.split()[0], 2) for key in counts}


@pytest.mark.only(quick=6)
@pytest.mark.parametrize("gates", ["toffoli", "clifford-t"])
@pytest.mark.parametrize("method", METHODS)
def test_aer_multiplies_six_bits(method, gates):
    text = to_qasm(multiplier(6, method=method, gates=gates, format="qasm2"))
    circuit = qasm2.loads(with_operands(text, a=0b110101, b=0b100111))
    assert measured(circuit, circuit.qubits) == {53 | 39 << 6 | 53 * 39 << 12}


@pytest.mark.slow
def test_aer_runs_the_default_file():
    circuit = qasm3.loads(with_operands(to_qasm(multiplier(5)), a=0b11010, b=0b10111))
    assert measured(circuit, circuit.qregs[2]) == {26 * 23}


@pytest.mark.slow
@pytest.mark.parametrize("corrected", [True, False])
def test_measured_erasure_keeps_a_superposition(corrected):
    """Multiply all inputs at once, undo it without measuring, and interfere."""
    text = to_qasm(multiplier(2, method="carry-save", gates="clifford-t", uncompute="measure"))
    body = qasm3.loads(text if corrected else re.sub("cz [^;]*;", "", text, count=1))
    circuit = body.copy_empty_like()
    circuit.h(range(4))
    circuit.compose(body, inplace=True)
    undo = to_qiskit(multiplier(2, method="shift-add")).inverse()
    circuit.compose(undo, range(undo.num_qubits), inplace=True)
    circuit.h(range(4))
    assert (measured(circuit, circuit.qubits, shots=60) == {0}) == corrected


def test_to_qiskit_gives_the_circuit_of_the_file():
    circuit = multiplier(3, uncompute="measure", controlled=True, gates="clifford-t")
    theirs, ours = to_qiskit(circuit), costs(circuit)
    assert [r.name for r in theirs.qregs + theirs.cregs] == ["a", "b", "prod", "ctl", "anc", "m"]
    assert (theirs.size(), theirs.depth()) == (ours.gates, ours.depth)
    assert to_qiskit(multiplier(2)) == qasm3.loads(to_qasm(multiplier(2)))


def test_to_qiskit_keeps_conditions_and_barriers():
    text = "qubit[4] q; bit[2] c; x q[1]; barrier; c = measure q[0:1]; "
    circuit = to_qiskit(from_text(PREAMBLE + text + "if (c == 2) x q[2]; if (c != 2) x q[3];"))
    assert measured(circuit, circuit.qubits) == {0b0110}


def synthesised(n, width, spare, plugin="qmul", start=0):
    gate = MultiplierGate(n, width)
    circuit = QuantumCircuit(gate.num_qubits + spare)
    for k in range(gate.num_qubits):
        if start >> k & 1:
            circuit.x(k)
    circuit.append(gate, range(gate.num_qubits))
    config, basis = HLSConfig(Multiplier=[plugin]), ["x", "cx", "ccx", "u"]
    return transpile(circuit, hls_config=config, basis_gates=basis, optimization_level=0)


@pytest.mark.only(quick=9)
@pytest.mark.parametrize("width", [4, 6, 8])
@pytest.mark.parametrize("plugin", ["qmul", *(("qmul", {"method": m}) for m in METHODS)], ids=str)
def test_the_plugin_adds_the_product_to_the_result(plugin, width):
    circuit = synthesised(4, width, 160, plugin, start=13 | 11 << 4 | 14 << 8)
    assert "u" not in circuit.count_ops()
    assert measured(circuit, circuit.qubits) == {13 | 11 << 4 | (14 + 13 * 11) % 2**width << 8}


@pytest.mark.slow
def test_the_plugin_matches_the_gates_own_definition():
    gate = MultiplierGate(2)
    ours = MultiplierSynthesis().run(gate, num_clean_ancillas=5)
    theirs = Operator(gate).data
    for start in range(0, 256, 5):
        found = Statevector.from_int(start, 2**ours.num_qubits).evolve(ours).data[:256]
        assert abs(found - theirs[:, start]).max() < 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("spare", [20, 40, 400])
def test_the_plugin_takes_the_shallowest_that_fits(spare):
    depths = []
    for method in METHODS:
        with suppress(QmulError):
            depths.append(
                costs(multiplier(8, method=method, accumulate=True, max_ancillas=spare)).depth
            )
    assert synthesised(8, 16, spare).depth() == min(depths)


def test_the_plugin_tiles_a_method_that_does_not_fit_whole():
    assert costs(multiplier(5, method="carry-save", accumulate=True)).ancillas > 80
    circuit = synthesised(
        5, 10, 80, ("qmul", {"method": "carry-save"}), start=29 | 27 << 5 | 9 << 10
    )
    assert "u" not in circuit.count_ops()
    assert measured(circuit, circuit.qubits) == {29 | 27 << 5 | 9 + 29 * 27 << 10}


@pytest.mark.slow
def test_the_plugin_weighs_toffolis_where_they_will_be_expanded():
    def depth(**options):
        circuit = QuantumCircuit(1300)
        circuit.append(MultiplierGate(16), range(64))
        config = HLSConfig(Multiplier=[("qmul", {"accumulate": False, **options})])
        return transpile(
            circuit, hls_config=config, basis_gates=["u", "cx"], optimization_level=0
        ).depth()

    assert depth() == depth(method="carry-save-wide") < depth(method="adder-tree")


def test_the_plugin_declines_and_qiskit_falls_back():
    plugin, gate = MultiplierSynthesis(), MultiplierGate(3)
    assert plugin.run(gate, num_clean_ancillas=1, num_dirty_ancillas=500) is None
    assert plugin.run(gate, num_clean_ancillas=3, method="carry-save-wide") is None
    assert plugin.run(gate, num_clean_ancillas=1, accumulate=False).num_qubits <= 13
    with pytest.raises(QmulError, match="choose from"):
        plugin.run(gate, method="best")
    circuit = synthesised(2, 4, 0, start=3 | 2 << 2)
    assert measured(circuit, circuit.qubits[4:]) == {6}


@pytest.mark.parametrize(
    ("gate", "start", "end"),
    [
        (MultiplierGate(2).inverse(annotated=True), 3 | 2 << 2 | 7 << 4, 3 | 2 << 2 | 1 << 4),
        (MultiplierGate(1).control(1, annotated=True), 0b111, 0b1111),
        (MultiplierGate(1).control(1, annotated=True), 0b110, 0b110),
    ],
)
def test_the_plugin_lets_qiskit_build_an_annotated_gate(gate, start, end):
    circuit = QuantumCircuit(60)
    circuit.x([k for k in range(8) if start >> k & 1])
    circuit.append(gate, range(gate.num_qubits))
    config = HLSConfig(Multiplier=["qmul"])
    flat = transpile(circuit, hls_config=config, basis_gates=["u", "cx"], optimization_level=0)
    assert measured(flat, flat.qubits) == {end}


@pytest.mark.parametrize("plugin", ["qmul", ("qmul", {"method": "karatsuba"})], ids=str)
def test_where_the_plugin_declines_qiskits_default_is_used(plugin):
    assert synthesised(4, 8, 1, plugin) == synthesised(4, 8, 1, "default")


def test_but_a_later_plugin_has_its_turn_first():
    circuit = QuantumCircuit(8)
    circuit.append(MultiplierGate(2), range(8))
    found, wanted = (
        transpile(circuit, hls_config=HLSConfig(Multiplier=x), basis_gates=["u", "cx"])
        for x in (["qmul", "qft_r17"], ["qft_r17"])
    )
    assert found == wanted


@pytest.mark.slow
def test_the_plugin_honours_its_options_or_refuses_them():
    def synthesis(**options):
        return MultiplierSynthesis().run(MultiplierGate(6), num_clean_ancillas=500, **options)

    assert synthesis(max_ancillas=30).num_qubits <= 54 < synthesis().num_qubits
    assert synthesis(max_qubits=54) == synthesis(max_ancillas=30)
    cheapest = multiplier(6, accumulate=True, minimize="toffoli-count")
    assert synthesis(minimize="toffoli-count").count_ops()["ccx"] == costs(cheapest).toffoli_count
    with pytest.raises(QmulError, match="no option 'max_ancilas'"):
        synthesised(2, 4, 20, ("qmul", {"max_ancilas": 3}))
