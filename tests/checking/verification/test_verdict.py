import re
from dataclasses import replace

import numpy as np
import pytest
from qiskit import qasm2, qasm3, transpile
from qiskit.synthesis import multiplier_cumulative_h18, multiplier_qft_r17

from qmul_cli import QmulError, multiplier, to_qasm, to_qiskit, verify
from qmul_cli.checking.simulation.outcomes import for_all_outcomes
from qmul_cli.circuit.rows import CCX, STEP, WIRE
from qmul_cli.generating.arithmetic.carries import Network
from qmul_cli.generating.builder import Builder
from qmul_cli.generating.lowering import lower
from qmul_cli.generating.multipliers import adder_tree
from qmul_cli.jobs.options import Options
from qmul_cli.jobs.spec import Spec
from tests.helpers import LOWERINGS, PREAMBLE, from_text, reread


def text_of(n, **options):
    return to_qasm(multiplier(n, **options))


def kind_of_fault(text, **options):
    fault = verify(from_text(text), **options).fault
    return fault and fault.kind


@pytest.mark.parametrize("lowering", LOWERINGS, ids=lambda options: "-".join(options.values()))
@pytest.mark.parametrize(
    ("added", "kind"),
    [
        ("", None),
        ("x anc[0]; z anc[0]; x anc[0];", None),  # the same phase on every input
        ("cx a[1], prod[2];", "product"),
        ("h prod[0];", "product"),
        ("cx prod[0], b[1];", "operand"),
        ("x anc[0];", "ancilla"),
        ("ccx a[2], b[2], anc[3];", "ancilla"),
        ("rx(0.01) anc[0];", "ancilla"),
        ("z a[1];", "phase"),
        ("t prod[5];", "phase"),
        ("cz a[2], b[0];", "phase"),
        ("rz(0.001) a[0];", "phase"),
        ("bit peek; peek = measure a[0];", "phase"),
        ("cx a[0], anc[0]; reset anc[0];", "phase"),
    ],
)
def test_each_kind_of_fault(added, kind, lowering, both_speeds):
    assert kind_of_fault(text_of(3, **lowering) + added) == kind


def test_a_fault_names_an_input_that_shows_it():
    circuit = from_text(text_of(3, signed=True) + "ccx a[2], b[1], prod[0];")
    fault = verify(circuit).fault
    assert (fault.input, fault.detail) == ({"a": -4, "b": 2}, "prod ends as -7, not -8")
    assert verify(circuit, input=fault.input).fault == fault
    assert verify(circuit, input={"a": 3, "b": 2}).ok


def test_a_reversed_product_is_a_fault():
    text = re.sub(r"prod\[(\d)\]", lambda found: f"prod[{5 - int(found[1])}]", text_of(3))
    assert kind_of_fault(text) == "product"


def in_the_papers_order(n):
    """Level d-2 is erased along with computing level d, and the level below the root last."""
    c, draper = Builder(4 * n), Network(tidy=True)
    a, b, prod = np.split(np.arange(4 * n, dtype=np.int32), [n, 2 * n])
    with c.computed(adder_tree.partial_products, a, b, 2 * n) as rows, c.scope():
        nodes, levels = [adder_tree._Node(row, k, 1) for k, row in enumerate(rows)], []
        while len(nodes) > 2:
            scratch = Builder(c.num_qubits)  # each level on qubits of its own
            nodes = adder_tree._level(scratch, nodes, n, 2 * n, draper)
            levels.append(np.concatenate(list(scratch.blocks())))
            c.num_qubits = scratch.num_qubits
            c.add(levels[-1])
            if len(levels) >= 3:
                c.add(levels[-3][::-1])
        low, high = nodes
        adder_tree.modified_qcla(c, low.wires, high.wires, low.rows, prod, draper)
        for level in levels[-2:]:
            c.add(level[::-1])
    return reread(lower(c, Options(Spec(n))))


def test_the_papers_uncomputation_order_leaves_ancillas_dirty_from_five_bits():
    assert verify(in_the_papers_order(4)).ok
    assert verify(in_the_papers_order(5)).fault.kind == "ancilla"


@pytest.mark.slow
@pytest.mark.parametrize("format", ["qasm3", "qasm2"])
def test_every_missing_correction_is_found(format, both_speeds):
    text = text_of(3, uncompute="measure", format=format)
    prefix = r"if \(m\d+ == 1\) " if format == "qasm2" else ""
    corrections = list(re.finditer(prefix + r"cz [^;]*;", text))
    assert len(corrections) == 12
    for found in corrections:
        for seed in (0, 1):
            assert kind_of_fault(text[: found.start()] + text[found.end() :], seed=seed) == "phase"


TWO_ERASURES = PREAMBLE + "qubit a; qubit b; qubit prod; qubit anc; bit[2] m; ccx a, b, prod;"


@pytest.mark.parametrize(
    ("first", "second", "last", "kind"),
    [
        ("cz a, b; x anc;", "cz b, a; x anc;", "", None),
        ("x anc;", "x anc;", "", "phase"),  # the two cancel under outcomes all 0 and all 1
        ("x anc;", "x anc;", "if (m[0]) cz a, b; if (m[1]) cz a, b;", None),
        ("cz a, b; x anc;", "cz a, b; x anc;", "if (m[1]) z a;", "phase"),
        ("cz a, b; x anc;", "cz a, prod; x anc;", "", None),
        ("cz a, b; x anc;", "z a; x anc;", "", "phase"),
        ("cz a, b; x anc;", "cz a, b;", "", "ancilla"),
    ],
)
def test_corrections_are_judged_by_their_effect(first, second, last, kind, both_speeds):
    erasures = (
        f"ccx a, b, anc; h anc; m[{k}] = measure anc; if (m[{k}]) {{ {fix} }}"
        for k, fix in enumerate((first, second))
    )
    assert kind_of_fault(TWO_ERASURES + "".join(erasures) + last) == kind


def test_a_correction_on_the_wrong_qubits_is_found():
    text = text_of(3, uncompute="measure")
    assert kind_of_fault(re.sub(r"cz [^;]*;", "cz a[0], a[1];", text, count=1)) == "phase"


@pytest.mark.only(quick=1, ci=2)
@pytest.mark.parametrize("lowering", LOWERINGS, ids=lambda options: "-".join(options.values()))
def test_every_deleted_line_is_found(lowering):
    lines = text_of(2, method="carry-save", **lowering).splitlines(keepends=True)
    gates = [k for k, line in enumerate(lines) if not re.match("//|qubit|bit|incl|OPEN", line)]
    missed = [lines[k] for k in gates if not kind_of_fault("".join(lines[:k] + lines[k + 1 :]))]
    assert missed == []


@pytest.mark.slow
def test_a_fault_that_needs_a_long_carry_is_found():
    circuit = multiplier(32)
    rows = np.concatenate(list(circuit.blocks()))
    prod = circuit.register("prod").wires
    rng = np.random.default_rng(0)
    # The gate that carries across the top 16 bits of the root adder's lower 32.
    (k,) = np.flatnonzero((rows[:, 0] == CCX) & (rows[:, 2] == prod[32]) & (rows[:, 3] == prod[48]))
    mutant = replace(circuit, blocks=[np.delete(rows, k, axis=0)].copy)
    assert verify(mutant).fault.kind == "product"
    pairs = rng.integers(2**32, size=(20, 2)).tolist()
    assert all(verify(mutant, input={"a": a, "b": b}).ok for a, b in pairs)


def test_which_inputs_are_tried():
    small, large = verify(multiplier(8), samples=1), verify(multiplier(9), samples=50, seed=7)
    assert (small.exhaustive, small.inputs) == (True, 2**16)
    assert (large.exhaustive, large.inputs, large.seed) == (False, 150, 7)
    with pytest.raises(QmulError, match=r"2\^30 inputs; the limit is 2\^28"):
        verify(multiplier(15), exhaustive=True)


@pytest.mark.slow
def test_exhaustive_finds_a_fault_on_one_input_of_a_million():
    controls = [f"{name}[{k}]" for name in "ab" for k in range(10)]
    flips = [f"x {qubit};" for qubit in controls[::3]]
    ands = [
        f"ccx {controls[0] if k == 0 else f'anc[{k - 1}]'}, {control}, anc[{k}];"
        for k, control in enumerate(controls[1:])
    ]
    text = text_of(10) + "".join([*flips, *ands, "z anc[18];", *reversed(ands), *flips])
    assert kind_of_fault(text) is None
    fault = verify(from_text(text), exhaustive=True).fault
    assert (fault.kind, fault.input) == ("phase", {"a": 0b0110110110, "b": 0b1011011011})


def test_runs_are_fused_across_blocks(both_speeds):
    circuit = multiplier(4, gates="clifford-t", uncompute="measure")
    rows = np.concatenate(list(circuit.blocks()))
    cuts = [k for k in range(1, len(rows), 7) if not WIRE <= rows[k - 1, 0] < STEP]
    program = for_all_outcomes(replace(circuit, blocks=np.split(rows, cuts).copy))
    assert (program.sliceable, program.draws) == (True, 0)


def test_the_claim_comes_from_the_header_then_the_names_then_the_options():
    signed = text_of(3, signed=True, controlled=True)
    bare = re.sub("//.*", "", signed)
    assert kind_of_fault(signed) is None
    assert kind_of_fault(signed, signed=False) == kind_of_fault(bare) == "product"
    assert kind_of_fault(bare, signed=True) is None
    assert kind_of_fault(text_of(3), accumulate=True) == "product"
    assert kind_of_fault(re.sub("//.*", "", text_of(3, square=True)), square=True) is None
    assert kind_of_fault(text_of(3, constant=5), constant=7) == "product"
    assert kind_of_fault(text_of(2), a="b", b="a[0], a[1]") is None
    assert kind_of_fault(text_of(2), a="a[1],a[0]") == "product"


@pytest.mark.parametrize(
    ("edit", "options", "message"),
    [
        (("prod", "out"), {}, "no register 'prod' .* --prod"),
        (("--n 2", "--n 3"), {}, "header gives 'a' 3 qubits"),
        (("--n 2", "--what"), {}, "header are damaged"),
        (("format 1", "format 5"), {}, "knows up to 4"),
        (("", ""), {"a": "b"}, r"b\[0\] is named twice"),
        (("", ""), {"a": "a[2]"}, "index 2 is past"),
        (("", ""), {"a": "a["}, "a list such as"),
        (("", ""), {"b": "b", "square": True}, "have none"),
        (("", ""), {"input": {"a": 4}}, "largest value is 3"),
        (("", ""), {"input": {"z": 0}}, "choose from a, b"),
        (("", ""), {"samples": -1}, "smallest"),
    ],
)
def test_an_unclear_claim_is_refused(edit, options, message):
    with pytest.raises(QmulError, match=message):
        verify(from_text(text_of(2).replace(*edit)), **options)


@pytest.mark.only(quick=2)
@pytest.mark.parametrize("export", [qasm2.dumps, qasm3.dumps], ids=["qasm2", "qasm3"])
@pytest.mark.parametrize(
    "basis", [["x", "cx", "ccx", "h", "p", "cp", "swap"], ["u", "cx"]], ids=len
)
@pytest.mark.parametrize("make", [multiplier_cumulative_h18, multiplier_qft_r17])
def test_qiskits_multipliers_pass_until_a_gate_is_added(make, basis, export):
    # Left to assume that all qubits start at 0, Qiskit would borrow an operand as an ancilla.
    options = {"optimization_level": 0, "qubits_initially_zero": False}
    text = export(transpile(make(3), basis_gates=basis, **options))
    for added, kind in (("", None), ("x out[1];", "product"), ("t a[0];", "phase")):
        assert kind_of_fault(f"{text}\n{added}", prod="out") == kind


@pytest.mark.only(quick=1)
@pytest.mark.parametrize("lowering", LOWERINGS, ids=lambda options: "-".join(options.values()))
def test_our_file_passes_after_a_trip_through_qiskit(lowering):
    loaded = qasm3.loads(text_of(2, **lowering))
    assert kind_of_fault(qasm3.dumps(loaded)) is None


@pytest.mark.slow
@pytest.mark.parametrize("level", [0, 2])
def test_our_file_passes_after_transpiling_has_interleaved_its_toffolis(level):
    circuit = to_qiskit(multiplier(5))
    basis = ["rz", "sx", "x", "cx"]
    flat = transpile(circuit, basis_gates=basis, optimization_level=level, seed_transpiler=0)
    assert kind_of_fault(qasm2.dumps(flat)) is None


@pytest.mark.slow
def test_a_circuit_too_wide_to_simulate_is_refused():
    chain = "".join(f"cz anc[{k}], anc[{k + 1}];" for k in range(60))
    with pytest.raises(QmulError, match=r"too (wide|large) to simulate"):
        verify(from_text(text_of(6) + f"h anc; {chain} {chain} h anc;"))
