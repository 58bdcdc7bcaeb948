"""Qualtran's and PennyLane's own counters find our counts, and their simulators our values."""

from random import Random

import numpy as np
import pennylane as qml
import pytest
from qiskit.quantum_info import Operator
from qualtran import Adjoint, BloqBuilder, QBit, QFxp, QInt, QUInt, testing
from qualtran.bloqs.arithmetic import Xor
from qualtran.bloqs.basic_gates import CZ
from qualtran.resource_counting import QECGatesCost, QubitCount, get_cost_value
from qualtran.simulation.classical_sim import do_phased_classical_simulation

from qmul_cli import (
    QmulError,
    costs,
    formula,
    from_qasm,
    multiplier,
    run,
    to_pennylane,
    to_qasm,
    to_qiskit,
    to_qualtran,
)
from qmul_cli.frameworks.qualtran_bloq import IfMeasured, MeasuredAway

MEASURE = {"uncompute": "measure"}
TABLE = {"max_qubits": 30, **MEASURE}
# Each makes a circuit, from any further options.
JOBS = {
    "product": lambda **more: multiplier(4, **MEASURE, **more),
    "unitary": lambda **more: multiplier(3, method="shift-add", **more),
    "forms": lambda **more: multiplier(
        3, m=2, signed=True, accumulate=True, controlled=True, minimize="volume", **MEASURE, **more
    ),
    "in place": lambda **more: multiplier(
        modulus=13, constant=5, in_place=True, max_ancillas=14, **MEASURE, **more
    ),
    "no gates": lambda **more: multiplier(3, constant=0, **more),
    "fixed point": lambda **more: formula(
        "y = a*b + c", ["a,b,c:s1.2", "y:s3.2"], max_qubits=26, **MEASURE, **more
    ),
    "program": lambda **more: formula("l = min(a, b); h = a // 3", "a,b:s3", **MEASURE, **more),
    "table": lambda **more: formula("y = exp(-x)", ["x:u2.3", "y:u1.4"], **TABLE, **more),
    "added table": lambda **more: formula("y += exp(-x)", ["x:u2.3", "y:u1.4"], **TABLE, **more),
    "power": lambda **more: formula(
        "y = pow(2, e, 21)", "e:u7", max_ancillas=25, **MEASURE, **more
    ),
    "phase": lambda **more: formula(
        "phase(0.3*a*b)", "a,b:u3", rotation_cost=400, max_qubits=20, **MEASURE, **more
    ),
    "gradient": lambda **more: formula(
        "phase(sin(x))", "x:u2.2", gradient=6, error=0.2, **TABLE, **more
    ),
}
every_job = pytest.mark.parametrize("job", JOBS)


def in_qualtran(bloq):
    """Return its Toffolis, T gates, rotations and measurements."""
    found = get_cost_value(bloq, QECGatesCost())
    return found.toffoli + found.and_bloq + found.cswap, found.t, found.rotation, found.measurement


def ours(circuit):
    found = costs(circuit)
    return found.toffoli_count, found.t_count, found.rotations, found.measurements


def cases(circuit, count):
    """Yield each register's start and end, in units of its last place."""
    job, rng = circuit.options.spec, Random(0)
    units = {x: abs(job.value(x, 1)) for x in job.registers}
    for _ in range(count):
        patterns = dict.fromkeys(job.registers, 0) | {
            x: rng.randrange(k) for x, k in job.bounds.items()
        }
        start = {x: job.value(x, k) for x, k in patterns.items()}
        end = run(circuit, set=start)
        yield tuple({x: int(own[x] / units[x]) for x in units} for own in (start, end))


@every_job
@pytest.mark.parametrize("is_read", [False, True])
def test_a_bloq_has_our_counts_and_values(job, is_read):
    circuit = JOBS[job]()
    bloq = to_qualtran(from_qasm(to_qasm(circuit)) if is_read else circuit)
    parts = bloq.decompose_bloq()
    testing.assert_registers_match_parent(bloq)
    testing.assert_soquets_used_exactly_once(parts)
    # Qualtran's check of connections refuses any that carries a classical bit.
    if MeasuredAway() not in bloq.bloq_counts():
        testing.assert_valid_cbloq(parts)
    assert in_qualtran(bloq) == in_qualtran(parts) == ours(circuit)
    assert get_cost_value(bloq, QubitCount()) == costs(circuit).qubits
    measuring = parts.flatten(lambda part: part.bloq == MeasuredAway())
    for seed, (start, end) in enumerate(cases(circuit, 4)):
        assert bloq.call_classically(**start) == tuple(end.values())
        if job == "phase":  # Qualtran runs no rotation on a basis state
            continue
        assert parts.call_classically(**start) == tuple(end.values())
        found, phase = do_phased_classical_simulation(measuring, start, np.random.default_rng(seed))
        assert (found, phase) == (end, 1)


def test_some_of_these_jobs_measure_a_table():
    for job in "added table", "gradient":
        assert MeasuredAway() in to_qualtran(JOBS[job]()).bloq_counts()
    assert MeasuredAway() in to_qualtran(SMALL["added table"]()).bloq_counts()


@pytest.mark.parametrize("gates", ["toffoli", "clifford-t"])
@pytest.mark.parametrize(
    ("text", "angle"),
    [
        ("phase(0.3*a*b)", lambda a, b: 0.3 * a * b),
        ("phase(pi*(a == b))", lambda a, b: np.pi * (a == b)),
        ("phase(pi/4*(a < b))", lambda a, b: np.pi / 4 * (a < b)),
    ],
)
def test_a_bloq_gives_the_phase_of_its_gates(text, angle, gates):
    circuit = formula(text, "a,b:u2", rotation_cost=400, max_qubits=12, gates=gates, **MEASURE)
    bloq = to_qualtran(circuit)
    diagonal = np.diag(bloq.tensor_contract()).reshape(4, 4)
    for a, b in np.ndindex(4, 4):
        _, phase = do_phased_classical_simulation(bloq, {"a": a, "b": b}, np.random.default_rng(0))
        assert abs(phase - diagonal[a, b]) < 1e-9
        assert abs(phase / diagonal[0, 0] - np.exp(1j * (angle(a, b) - angle(0, 0)))) < 1e-6


def test_a_gate_under_a_measured_bit_has_its_matrix():
    assert np.allclose(IfMeasured(CZ()).tensor_contract(), np.diag([1] * 7 + [-1]))


@every_job
@pytest.mark.parametrize("is_read", [False, True])
def test_a_bloqs_adjoint_is_our_inverse(job, is_read):
    circuit, inverse = JOBS[job](), JOBS[job](inverse=True)
    bloq = to_qualtran(from_qasm(to_qasm(circuit)) if is_read else circuit)
    adjoint = bloq.adjoint()
    assert adjoint == to_qualtran(inverse)
    assert adjoint.adjoint() is bloq
    assert in_qualtran(adjoint) == in_qualtran(adjoint.decompose_bloq()) == ours(inverse)
    assert in_qualtran(to_qualtran(inverse).adjoint()) == ours(circuit)
    for start, end in cases(circuit, 3):
        assert adjoint.call_classically(**end) == tuple(start.values())


def test_an_edited_file_keeps_its_own_gates():
    text = to_qasm(multiplier(2, **MEASURE)) + "x prod[0];\n"
    bloq = to_qualtran(from_qasm(text))
    assert bloq.call_classically(a=2, b=3, prod=0) == (2, 3, 7)
    assert isinstance(bloq.adjoint(), Adjoint)
    assert bloq.adjoint().call_classically(a=2, b=3, prod=7) == (2, 3, 0)
    for more in "m[0] = measure a[0];", "reset a[0];", "if (m[0]) x a[0];", "swap a[0], b[0];":
        with pytest.raises(QmulError, match="qmul writes"):
            to_qualtran(from_qasm(text + more)).decompose_bloq()


@pytest.mark.parametrize(
    "options", [{"format": "kickmix"}, {"format": "qasm2"}, {"gates": "clifford-t"}], ids=str
)
@pytest.mark.parametrize("job", ["product", "table", "phase"])
def test_other_formats_and_gates(job, options):
    circuit = JOBS[job](**options)
    for bloq in to_qualtran(circuit), to_qualtran(from_qasm(to_qasm(circuit))):
        assert in_qualtran(bloq) == in_qualtran(bloq.decompose_bloq()) == ours(circuit)
        assert not isinstance(bloq.adjoint(), Adjoint)
        start, end = next(cases(circuit, 1))
        assert bloq.call_classically(**start) == tuple(end.values())


def test_registers_have_the_variables_types_in_order():
    circuit = formula("y = t*u + k", {"u": "u3", "t": "s1.2", "k": "s2"}, controlled=True)
    found = {register.name: register.dtype for register in to_qualtran(circuit).signature}
    types = {
        "u": QUInt(3),
        "t": QFxp(3, 2, True),
        "k": QInt(2),
        "y": QFxp(7, 2, True),
        "ctl": QBit(),
    }
    assert [*found.items()] == [*types.items()]


def test_a_wide_product_is_counted_without_its_decomposition(monkeypatch):
    bloq = to_qualtran(circuit := multiplier(64, **MEASURE))
    monkeypatch.setattr(type(bloq), "build_composite_bloq", None)
    assert in_qualtran(bloq) == ours(circuit)
    assert get_cost_value(bloq, QubitCount()) == circuit.num_qubits


def test_two_halves_pass_their_scratch():
    first = to_qualtran(multiplier(3, minimize="toffoli-count", keep_scratch=True, **MEASURE))
    bb = BloqBuilder()
    a, b, out = (bb.add_register(name, QUInt(n)) for name, n in (("a", 3), ("b", 3), ("out", 6)))
    a, b, prod, anc = bb.add(first, a=a, b=b, prod=bb.allocate(dtype=QUInt(6)))
    prod, out = bb.add(Xor(QUInt(6)), x=prod, y=out)
    a, b, prod = bb.add(first.adjoint(), a=a, b=b, prod=prod, anc=anc)
    bb.free(prod)
    whole = bb.finalize(a=a, b=b, out=out)
    assert whole.call_classically(a=5, b=7, out=0) == (5, 7, 35)
    assert whole.flatten_once().call_classically(a=5, b=7, out=0) == (5, 7, 35)
    assert in_qualtran(whole)[0] < 2 * in_qualtran(first)[0]


def test_a_rotation_has_qiskits_matrix_in_both():
    circuit = formula("ry(q, x/3); phase(x*x)", ["x:u2", "q:u1"], max_ancillas=0)
    wanted = Operator(to_qiskit(circuit)).data
    order = [x + 4 * q for x in range(4) for q in range(2)]
    assert np.allclose(to_qualtran(circuit).tensor_contract(), wanted[np.ix_(order, order)])
    function = qml.matrix(lambda: to_pennylane(circuit)(x=[1, 2], q=0), wire_order=[0, 1, 2])
    assert np.allclose(function(), wanted)
    with pytest.raises(NotImplementedError):
        to_qualtran(circuit).call_classically(x=1, q=0)


@every_job
def test_pennylanes_estimator_finds_our_toffolis(job):
    circuit = JOBS[job]()
    for function in to_pennylane(circuit), to_pennylane(from_qasm(to_qasm(circuit))):
        wires = qml.registers({name: size for name, size in function.sizes.items() if size})
        found = qml.estimator.estimate(lambda: function(**wires))()  # noqa: B023
        assert found.gate_counts.get("Toffoli", 0) == costs(circuit).toffoli_count


SMALL = {
    "product": lambda: multiplier(2, m=3, signed=True, minimize="volume", **MEASURE),
    "program": lambda: formula("y = max(a, b)", "a,b:u2", **MEASURE),
    "table": lambda: formula("y = exp(-x)", ["x:u2.2", "y:u1.2"], max_qubits=14, **MEASURE),
    "added table": lambda: formula("y += exp(-x)", ["x:u2.2", "y:u1.2"], max_qubits=16, **MEASURE),
    "phase": lambda: formula(
        "phase(0.3*a*b)", "a,b:u2", rotation_cost=400, max_qubits=14, **MEASURE
    ),
}


@pytest.mark.parametrize("job", SMALL)
def test_pennylanes_simulator_finds_our_values_and_phases(job):
    """Two inputs run in superposition, so that a wrong phase shows when they interfere."""
    circuit = SMALL[job]()
    function = to_pennylane(circuit)
    wires = qml.registers({name: size for name, size in function.sizes.items() if size})
    pair = [*cases(circuit, 2)]

    def load(which):
        for value, case in enumerate(pair):
            for name, number in case[which].items():
                for k, wire in enumerate(wires[name][::-1]):
                    if number >> k & 1:
                        qml.ctrl(qml.X(wire), "which", control_values=value)

    @qml.set_shots(12)
    @qml.qnode(qml.device("default.qubit", seed=1), mcm_method="one-shot")
    def there_and_back():
        qml.Hadamard("which")
        load(0)
        function(**wires)
        load(1)
        if job == "phase":
            first, second = (0.3 * start["a"] * start["b"] for start, _ in pair)
            qml.PhaseShift(first - second, "which")
        qml.Hadamard("which")
        return qml.sample()

    assert pair[0] != pair[1]
    assert not there_and_back().any()


@pytest.mark.parametrize(
    ("wires", "problem"),
    [
        ({"a": [0], "b": [1], "prod": [2, 3], "c": [4]}, "no register 'c'"),
        ({"a": [0], "b": [1], "prod": [2]}, "prod needs 2 wires, but has 1"),
        ({"a": [0], "b": [1], "prod": [2, 3]}, "work_wires needs"),
        ({"a": 0, "b": 1, "prod": [2, 3], "work_wires": range(3, 50)}, "twice"),
    ],
)
def test_wrong_wires_get_a_short_error(wires, problem):
    with pytest.raises(QmulError, match=problem):
        to_pennylane(multiplier(1))(**wires)
