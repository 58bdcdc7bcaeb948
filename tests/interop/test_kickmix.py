"""qmul's files in the kickmix simulator, and kickmix's own circuits in qmul."""

import itertools
from random import Random
from types import SimpleNamespace

import numpy as np
import pytest

from qmul_cli import QmulError, costs, formula, from_qasm, multiplier, read, to_qasm, verify
from qmul_cli.checking.simulation import sliced
from qmul_cli.checking.simulation.fusion import fuse
from qmul_cli.checking.simulation.lanes import Lanes, to_bits
from qmul_cli.checking.verification.inputs import probes
from qmul_cli.generating.multipliers import METHODS
from tests import angles
from tests.checking.proof.proofs import is_proved
from tests.formats.kickmix.programs import QUBITS, random_program
from tests.formulas import TASKS, exact
from tests.pairs import KINDS, random_pair
from tests.powers import shor
from tests.programs import in_python, random_circuit

km = pytest.importorskip("kickmix")

K = 0xC90FDAA23
FORMS = [
    {"n": 9},
    {"n": 7, "m": 4, "signed": True, "accumulate": True, "controlled": True},
    {"n": 8, "square": True, "product_bits": 11},
    {"n": 8, "constant": 201, "inverse": True},
    {"n": 24, "max_ancillas": 300},
    {"modulus": 1009},
    {"modulus": 1000, "accumulate": True},
    {"modulus": 1009, "constant": 77, "in_place": True, "controlled": True},
    {"n": 6, "constant": 1},
    {"n": 6, "constant": 0},
]


def is_right_in_kickmix(text, spec, shots=128):
    """Values, ancillas and phase, by their simulator and Python's integers."""
    circuit, rng = km.Circuit(text), Random(0)
    simulator = km.Simulator(batch_size=shots, seed=1)
    simulator.use_same_registers_as(circuit)
    starts = [
        spec.start(**{k: rng.randrange(x) for k, x in spec.bounds.items()}) for _ in range(shots)
    ]
    for (shot, start), name in itertools.product(enumerate(starts), spec.registers):
        simulator.write_within_shot(name, shot, start[name])
    simulator.do(circuit)
    ancillas = [km.q(k) for k in range(sum(spec.registers.values()), circuit.num_qubits)]
    return (
        all(
            simulator.read_within_shot(name, shot, out=int) == value
            for shot, start in enumerate(starts)
            for name, value in (start | {spec.result: spec.expected(**start)}).items()
        )
        and not (ancillas and simulator.read_across_shots(ancillas).any())
        and not any(simulator.read_shot_phase(shot) for shot in range(shots))
    )


@pytest.mark.parametrize("uncompute", ["unitary", "measure"])
@pytest.mark.parametrize("method", METHODS)
def test_every_method_and_form_is_right_and_has_our_counts(method, uncompute):
    for form in FORMS:
        circuit = multiplier(method=method, uncompute=uncompute, format="kickmix", **form)
        text, ours = to_qasm(circuit), costs(circuit)
        theirs = km.Circuit(text)
        assert is_right_in_kickmix(text, circuit.options.spec), form
        found = theirs.num_qubits, theirs.operation_statistics().num_toffoli_like
        assert found == (ours.qubits, ours.toffoli_count), form
        assert costs(from_qasm(text)) == ours, form


@pytest.mark.parametrize(
    "options",
    [{"max_ancillas": 200}, {}, {"minimize": "toffoli-depth", "max_ancillas": 9000}],
    ids=str,
)
def test_powers_are_right_and_have_our_counts(options):
    circuit = formula(text := shor(33), "e:u40", uncompute="measure", format="kickmix", **options)
    job = circuit.options.spec
    spec = SimpleNamespace(registers=job.registers, bounds=job.bounds, result="y")
    spec.start, spec.expected = lambda e: {"e": e, "y": 0}, lambda e, y: eval(text[4:], {"e": e})
    assert is_right_in_kickmix(written := to_qasm(circuit), spec)
    assert (
        km.Circuit(written).operation_statistics().num_toffoli_like == costs(circuit).toffoli_count
    )


@pytest.mark.parametrize(("method", "n"), [("toom-cook", 128), ("schonhage-strassen", 400)])
def test_the_recursions_are_right(method, n):
    circuit = multiplier(n, method=method, uncompute="measure", format="kickmix")
    assert is_right_in_kickmix(to_qasm(circuit), circuit.options.spec)


@pytest.mark.parametrize("added", ["X q8", "X q20", "CZ q0 q4", "CX q0 q20\nHMR q20 b0"])
def test_that_check_can_fail(added):
    circuit = multiplier(4, format="kickmix")
    assert not is_right_in_kickmix(to_qasm(circuit) + added, circuit.options.spec)


@pytest.mark.parametrize("figure", ["volume", "toffoli_count"])
@pytest.mark.parametrize(("task", "most"), [*zip(TASKS, (429, 429, 32), strict=True)])
def test_the_published_tasks_meet_their_own_definitions(task, most, figure):
    """Those allow so many units from the rounded value, with k starting anywhere."""
    text, variables, options = TASKS[task]
    ours = formula(
        text, variables, **options, minimize=figure, uncompute="measure", format="kickmix"
    )
    job, circuit, rng, shots = ours.options.spec, km.Circuit(to_qasm(ours)), Random(0), 2048
    points = []
    while len(points) < shots:
        shift = rng.randrange(8)  # so that many are near the least value
        ends = {x: [int(end / job.types[x].unit) for end in job.domain(x)] for x in job.operands}
        units = {x: max(low, rng.randint(low, high) >> shift) for x, (low, high) in ends.items()}
        values = {x: k * job.types[x].unit for x, k in units.items()}
        if (value := exact(text, values)) is not None:
            points.append((units | {"k": rng.getrandbits(job.registers["k"])}, value))
    simulator = km.Simulator(batch_size=shots, seed=1)
    simulator.use_same_registers_as(circuit)
    for (shot, (units, _)), (x, width) in itertools.product(
        enumerate(points), job.registers.items()
    ):
        simulator.write_within_shot(x, shot, units[x] % 2**width)
    simulator.do(circuit)
    for shot, (units, value) in enumerate(points):
        gains = {
            x: (simulator.read_within_shot(x, shot, out=int) - units[x]) % 2**n
            for x, n in job.registers.items()
        }
        wanted, turn = round(value / job.types["k"].unit), 2 ** job.registers["k"]
        assert (gains.pop("k") - wanted + most) % turn <= 2 * most
        assert not any(gains.values())
        assert not simulator.read_shot_phase(shot)
    ancillas = [km.q(k) for k in range(sum(job.registers.values()), circuit.num_qubits)]
    assert not simulator.read_across_shots(ancillas).any()
    found = circuit.num_qubits, circuit.operation_statistics().num_toffoli_like
    assert found == (costs(ours).qubits, costs(ours).toffoli_count)


def test_the_flame_chart_shows_the_steps():
    circuit = multiplier(8, uncompute="measure", format="kickmix")
    chart = km.Circuit(to_qasm(circuit)).flame_chart_svg()
    assert "parallel_adder_tree" in chart
    assert "undo partial_products" in chart


def test_random_programs_do_the_same_in_both_simulators():
    wires, states = np.arange(QUBITS), to_bits(np.arange(2**QUBITS), QUBITS)
    for rng in map(Random, range(300)):
        text = random_program(rng, 30, measures=False)
        simulator = km.Simulator(batch_size=2**QUBITS, debug_print=False)
        qubits = [km.q(k) for k in wires.tolist()]
        simulator.write_across_shots(qubits, states.astype(bool))
        simulator.do(km.Circuit(text))
        program = fuse(from_qasm(text))
        ours = sliced.simulate(program, Lanes(wires, states, wires), np.empty(0), lambda _: None)
        assert (ours.values == simulator.read_across_shots(qubits)).all(), text
        turns = np.exp(
            1j * np.pi * np.array([float(simulator.read_shot_phase(k)) for k in range(32)])
        )
        assert np.allclose(np.exp(1j * ours.phase), turns / turns[0]), text


def from_additions(n, *, to_the_top=False, max_qubits=float("inf")):
    builder = km.CircuitBuilder()
    builder.set_max_qubits(max_qubits)
    a, b, prod = (
        builder.create_quantum_register(k, name=x) for x, k in (("a", n), ("b", n), ("prod", 2 * n))
    )
    for k in range(n):
        builder.iadd(b, target=prod[k:] if to_the_top else prod[k : k + n + 1], control=a[k])
    return builder.finish_circuit()


def from_look_ups(n, constant, window, *, to_the_top=True):
    builder, bits = km.CircuitBuilder(), constant.bit_length()
    a = builder.create_quantum_register(n, name="a")
    prod = builder.create_quantum_register(n + bits, name="prod")
    for k in range(0, n, window):
        address = a[k : k + window]
        entry = builder.alloc_qubits(bits + len(address))
        look_up = {"table": [constant * x for x in range(2 ** len(address))], "address": address}
        builder.init_lookup(**look_up, target=entry)
        builder.iadd(entry, target=prod[k:] if to_the_top else prod[k : k + len(entry)])
        builder.del_lookup(**look_up, target=entry)
        builder.free(entry)
    return builder.finish_circuit()


@pytest.mark.parametrize(
    "how", [{}, {"to_the_top": True}, {"max_qubits": 82}, {"max_qubits": 90}], ids=str
)
def test_a_multiplier_from_controlled_additions_is_proved(how):
    verdict = verify(from_qasm(str(from_additions(20, **how))), prove=True, samples=0)
    assert (verdict.proved, verdict.exhaustive) == (True, False)


@pytest.mark.parametrize("to_the_top", [False, True])
def test_so_it_is_at_other_widths(to_the_top):
    for n in (3, 9, 16, 21, 32):
        assert is_proved(from_qasm(str(from_additions(n, to_the_top=to_the_top)))), n


@pytest.mark.parametrize(
    ("constant", "window", "to_the_top"),
    [
        (K, 3, True),
        (K, 4, False),
        (K, 6, True),
        (K, 7, False),
        (0xF0F0F00, 6, True),
        (2**36 - 1, 5, True),
    ],
)
def test_a_multiplier_from_look_ups_is_proved(constant, window, to_the_top):
    theirs = from_look_ups(36, constant, window, to_the_top=to_the_top)
    verdict = verify(from_qasm(str(theirs)), constant=constant, prove=True, samples=0)
    assert (verdict.proved, verdict.stats.qubits) == (True, theirs.num_qubits)
    toffolis = sum(verdict.stats.counts.get(name, 0) for name in ("ccx", "ccz", "cswap"))
    assert toffolis == theirs.operation_statistics().num_toffoli_like
    assert not is_proved(from_qasm(str(theirs)), constant=constant + 2**20)


@pytest.mark.parametrize(
    ("make", "claim"),
    [(lambda: from_additions(20), {}), (lambda: from_look_ups(36, K, 6), {"constant": K})],
    ids=["additions", "look-ups"],
)
def test_with_a_needed_line_deleted_they_fail(make, claim):
    lines, rng = str(make()).splitlines(), Random(0)
    spec = verify(from_qasm("\n".join(lines)), samples=0, **claim).claim
    by_kind = {}
    for k, line in enumerate(lines):
        by_kind.setdefault((line.split()[0], " if " in line), []).append(k)
    needed = 0
    for (name, _), places in by_kind.items():
        if name in ("APPEND_TO_REGISTER", "REGISTER", "INFO_TAG", "NEG"):  # no gates
            continue
        for k in rng.sample(places, min(2, len(places))):
            text = "\n".join(lines[:k] + lines[k + 1 :])
            if not is_right_in_kickmix(text, spec, shots=1024):
                needed += 1
                assert not verify(from_qasm(text), prove=True, **claim).ok, lines[k]
    assert needed >= 6


def test_no_mutant_of_a_small_look_up_is_proved_wrongly():
    lines, rng = str(from_look_ups(8, 45, 4)).splitlines(), Random(0)
    gates = [
        k for k, line in enumerate(lines) if not line.startswith(("INFO", "APP", "REG", "NEG"))
    ]
    proved = 0
    for k in rng.sample(gates, 60):
        circuit = from_qasm(text := "\n".join(lines[:k] + lines[k + 1 :]))
        verdict = verify(circuit, constant=45)
        assert verdict.ok or not is_proved(circuit, constant=45), lines[k]
        assert verdict.ok or not is_right_in_kickmix(text, verdict.claim, shots=2048), lines[k]
        proved += verdict.proved
    assert 0 < proved < 20


def test_a_binary_file_is_read(tmp_path):
    km.Circuit(to_qasm(multiplier(9, uncompute="measure", format="kickmix"))).to_file(
        path := tmp_path / "m.kmb", format="kmb"
    )
    assert verify(read(path)).proved
    data = path.read_bytes()
    for damaged in (data[:40], data[:-9], data[:20] + b"\xff" * 4 + data[24:]):
        path.write_bytes(damaged)
        with pytest.raises(QmulError, match=r"m\.kmb: "):
            read(path)


def is_undone_in_kickmix(first, second, shots=256):
    """Whether every qubit comes back with no phase, from random starts, outside any range too."""
    job, rng = first.options.spec, Random(0)
    circuits = [km.Circuit(to_qasm(circuit, "kickmix")) for circuit in (first, second)]
    simulator = km.Simulator(batch_size=shots, seed=1)
    simulator.use_same_registers_as(circuits[0])
    starts = [{x: rng.randrange(job.bounds.get(x, 1)) for x in job.registers} for _ in range(shots)]
    places = [*itertools.product(enumerate(starts), job.registers)]
    for (shot, start), name in places:
        simulator.write_within_shot(name, shot, start[name])
    for circuit in circuits:
        simulator.do(circuit)
    ancillas = [km.q(k) for k in range(sum(job.registers.values()), first.num_qubits)]
    return (
        all(simulator.read_within_shot(x, shot, out=int) == start[x] for (shot, start), x in places)
        and not (ancillas and simulator.read_across_shots(ancillas).any())
        and not any(simulator.read_shot_phase(shot) for shot in range(shots))
    )


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", [2, 3, 5])
def test_a_circuit_and_then_its_inverse_do_nothing(kind, seed):
    assert is_undone_in_kickmix(*random_pair(Random(seed), kind, 7, uncompute="measure"))


def test_a_function_is_undone_by_its_own_inverse_and_not_by_another():
    job, options = ("y = exp(-x^2)", ["x:s3.7", "y:u1.10"]), {"uncompute": "measure"}
    first = formula(*job, **options, controlled=True, minimize="volume")
    for minimize, is_own in {"volume": True, "toffoli-depth": False}.items():
        second = formula(*job, **options, controlled=True, minimize=minimize, inverse=True)
        assert verify(second)
        if second.num_qubits > first.num_qubits:  # kickmix's simulator has the first one's qubits
            first = from_qasm(f"{to_qasm(first, 'kickmix')}R q{second.num_qubits - 1}\n")
        assert is_undone_in_kickmix(first, second) == verify(first, undone_by=second).ok == is_own


@pytest.mark.parametrize("tail", ["", "0" * 23 + "1", "0" * 36 + "2", "0" * 36 + "3"])
def test_an_angle_is_a_t_gate_just_if_kickmix_takes_it_for_one(tail):
    text = f"Z_POW q0 0.25{tail}\n"
    theirs, ours = str(km.Circuit(text)), from_qasm(text)
    assert costs(ours).t_count == (theirs.split()[-1] == "0.25") == 1 - costs(ours).rotations
    assert str(km.Circuit(to_qasm(ours, "kickmix"))).split()[-1] == theirs.split()[-1]


@pytest.mark.parametrize("seed", range(12))
def test_qmuls_random_programs_do_what_python_does_in_their_simulator(seed):
    ours = random_circuit(seed, format="kickmix", uncompute="measure")
    job, circuit = ours.options.spec, km.Circuit(to_qasm(ours))
    shots = [dict(zip(job.inputs, x, strict=True)) for x in probes(job)]
    if getattr(job, "updates", None):
        inside = job.ranges.items()
        shots = [
            x for x in shots if all(low <= job.value(k, x[k]) <= high for k, (low, high) in inside)
        ]
    shots.append(dict.fromkeys(job.inputs, 0))
    simulator = km.Simulator(batch_size=len(shots), seed=1)
    simulator.use_same_registers_as(circuit)
    for (shot, start), name in itertools.product(enumerate(shots), job.inputs):
        simulator.write_within_shot(name, shot, start[name])
    simulator.do(circuit)
    for shot, start in enumerate(shots):
        ends = {x: simulator.read_within_shot(x, shot, out=int) for x in job.registers}
        assert all(ends[x] == start[x] for x in start if x not in job.results)
        values = [
            {x: job.value(x, own[x]) for x in names}
            for own, names in ((start, start), (ends, job.results))
        ]
        assert in_python(job, *values) is None
        assert not simulator.read_shot_phase(shot)
    ancillas = [km.q(k) for k in range(sum(job.registers.values()), circuit.num_qubits)]
    assert not (ancillas and simulator.read_across_shots(ancillas).any())


def phases_in_kickmix(circuit, starts):
    """Return the phase on each start in radians, after checking the operands and the ancillas."""
    job, theirs = circuit.options.spec, km.Circuit(to_qasm(circuit))
    simulator = km.Simulator(batch_size=len(starts), seed=1)
    simulator.use_same_registers_as(theirs)
    for (shot, start), name in itertools.product(enumerate(starts), job.inputs):
        simulator.write_within_shot(name, shot, job.pattern(name, start[name]))
    simulator.do(theirs)
    for (shot, start), name in itertools.product(enumerate(starts), job.inputs):
        assert simulator.read_within_shot(name, shot, out=int) == job.pattern(name, start[name])
    ancillas = [km.q(k) for k in range(sum(job.registers.values()), theirs.num_qubits)]
    assert not (ancillas and simulator.read_across_shots(ancillas).any())
    assert theirs.operation_statistics().num_toffoli_like == costs(circuit).toffoli_count
    return np.array([float(simulator.read_shot_phase(k)) * np.pi for k in range(len(starts))])


def check_phases(circuit):
    job = circuit.options.spec
    if not (cases := [*angles.random_starts(job, 128)]):
        return
    found = phases_in_kickmix(circuit, [start for start, _ in cases])
    wanted = np.array([max(state.values(), key=abs) for _, state in cases])
    pairs = [({0: np.exp(1j * x)}, {0: y}) for x, y in zip(found, wanted, strict=True)]
    assert angles.distance(pairs, has_global_phase=not job.controlled) <= angles.allowed(job)
    assert verify(from_qasm(to_qasm(circuit)), samples=64).proved


@pytest.mark.parametrize(
    ("text", "types", "options"),
    [
        ("phase(3*(1 - exp(-x))^2)", "x:u3.13", {}),
        ("phase(3*(1 - exp(-x))^2)", "x:u3.13", {"max_qubits": 110, "controlled": True}),
        ("phase(1/sqrt((a-d)^2 + (b-e)^2 + (c-f)^2 + 1))", "a,b,c,d,e,f:u8", {}),
        ("rz(q, 2*asin(1/(x + 2)))", ["x:u5.11", "q:u1"], {}),
        ("phase(pi*(a*b < 2^30))", "a,b:u16", {}),
        ("phase(1000*a*b)", "a,b:s2.20", {"max_ancillas": 0}),
    ],
)
def test_wide_phases_are_pythons_in_their_simulator(text, types, options):
    check_phases(formula(text, types, format="kickmix", uncompute="measure", **options))


@pytest.mark.parametrize("seed", range(12))
def test_random_phases_are_pythons_in_their_simulator(seed):
    options = {"format": "kickmix", "inverse": False, "gradient": None}
    check_phases(angles.random_circuit(seed, operators=("phase", "rz"), **options))


def test_a_relative_error_holds_in_their_simulator():
    options = {"range": "x=1..3133452", "relative_error": "2^-24", "uncompute": "measure"}
    circuit, rng = formula("phase(2*pi/sqrt(x))", "x:u22", format="kickmix", **options), Random(0)
    xs = np.array([1, 3133452, *(round(3133452 ** rng.random()) for _ in range(1000))])
    wanted = 2 * np.pi / np.sqrt(xs)
    found = phases_in_kickmix(circuit, [{"x": int(x)} for x in xs])
    assert (abs(np.angle(np.exp(1j * (found - wanted)))) <= wanted / 2**24).all()
