import re
from collections import Counter

import pytest
from qiskit import qasm2, qasm3

from qmul_cli import QmulError, costs, multiplier, to_qasm, verify
from qmul_cli.formats.dialects import DIALECTS
from tests.helpers import LOWERINGS, PREAMBLE, ROOT, SIX, from_text, listing

WRITABLE = [
    lowering | {"format": name}
    for name, dialect in DIALECTS.items()
    for lowering in LOWERINGS
    if dialect.measures or lowering["uncompute"] == "unitary"
]
FORMS = [{}, {"signed": True, "constant": -5, "accumulate": True, "controlled": True}]


@pytest.mark.only(quick=24)
@pytest.mark.parametrize(
    "form", [*FORMS, {"constant": 0}, {"square": True, "product_bits": 3}], ids=str
)
@pytest.mark.parametrize("options", WRITABLE, ids=lambda options: "-".join(options.values()))
def test_what_is_written_reads_back_the_same(options, form, both_speeds):
    circuit = multiplier(3, **options, **form)
    text = to_qasm(circuit)
    back = from_text(text)
    assert (back.options, back.steps, costs(back)) == (
        circuit.options,
        circuit.steps,
        costs(circuit),
    )
    assert listing(back)[2] == listing(circuit)[2]
    assert to_qasm(back) == text
    assert verify(back).ok


@pytest.mark.only(ci=5)
@pytest.mark.slow
@pytest.mark.parametrize("options", WRITABLE, ids=lambda options: "-".join(options.values()))
def test_both_readers_give_the_same_circuit(options):
    text = to_qasm(multiplier(2, **options, **FORMS[1]))
    if options["format"] == "qasm2":  # qiskit.qasm2 keeps no comments
        text = re.sub("// step.*", "", text)
    plain, reference = from_text(text), from_text(text, "reference")
    assert (listing(plain), plain.steps) == (listing(reference), reference.steps)


@pytest.mark.only(quick=6)
@pytest.mark.parametrize("gates", ["toffoli", "clifford-t"])
@pytest.mark.parametrize("method", SIX)
def test_qiskit_counts_the_same_figures(method, gates):
    circuit = multiplier(12, method=method, gates=gates, format="qasm2")
    theirs, ours = qasm2.loads(to_qasm(circuit)), costs(circuit)
    assert (theirs.num_qubits, theirs.size(), theirs.depth()) == (
        ours.qubits,
        ours.gates,
        ours.depth,
    )
    assert Counter(theirs.count_ops()) == ours.counts
    assert theirs.depth(lambda gate: gate.name == "ccx") == ours.toffoli_depth
    assert theirs.depth(lambda gate: gate.name in ("t", "tdg")) == ours.t_depth


@pytest.mark.slow
def test_qiskit_loads_version_3_with_the_same_figures():
    circuit = multiplier(3)
    theirs, ours = qasm3.loads(to_qasm(circuit)), costs(circuit)
    assert [register.name for register in theirs.qregs] == ["a", "b", "prod", "anc"]
    assert (theirs.size(), theirs.depth()) == (ours.gates, ours.depth)


def test_qiskit_counts_measured_erasure_the_same():
    circuit = multiplier(6, method="carry-save", uncompute="measure", format="qasm2")
    theirs, ours = qasm2.loads(to_qasm(circuit)), costs(circuit)
    assert (theirs.size(), theirs.depth()) == (ours.gates, ours.depth)


def test_the_layout_of_a_file():
    lines = to_qasm(multiplier(1, uncompute="measure")).splitlines()
    assert lines[:3] == [*PREAMBLE.splitlines(), "// qmul format 1"]
    assert [line for line in lines[2:] if not line.startswith("//")] == [
        *("qubit[1] a;", "qubit[1] b;", "qubit[2] prod;", "qubit[1] anc;", "bit[1] m;"),
        *("ccx a[0], b[0], anc[0];", "cx anc[0], prod[0];"),
        *("h anc[0];", "m[0] = measure anc[0];", "if (m[0]) { cz a[0], b[0]; x anc[0]; }"),
    ]


def test_an_empty_register_is_not_declared():
    assert [r.name for r in multiplier(3, constant=2).qubits] == ["a", "prod"]


@pytest.mark.slow
def test_thousands_of_one_bit_registers_read_back(both_speeds):
    circuit = multiplier(96, method="add-subtract", uncompute="measure", format="qasm2")
    back = from_text(to_qasm(circuit))
    assert (back.num_bits, costs(back)) == (circuit.num_bits, costs(circuit))


def test_a_read_circuit_is_written_whole_or_refused():
    start = PREAMBLE + "qubit[2] q; bit[2] c; "
    circuit = from_text(
        start + "rz(0.25) q[0]; reset q[1]; c = measure q; if (c[1]) swap q[0], q[1];"
    )
    for name in ("qasm3", "qasm2"):
        assert listing(from_text(to_qasm(circuit, name)))[2] == listing(circuit)[2]
    for statement in ("barrier q;", "if (c == 2) x q[0];", "if (!c[0]) x q[0];"):
        with pytest.raises(QmulError, match="cannot write"):
            to_qasm(from_text(start + statement))


@pytest.mark.parametrize(
    ("text", "format"),
    [("x $0;", "qasm3"), ("qubit Q;", "qasm2"), ("qubit q; bit[2] c; bit[3] c1;", "qasm2")],
)
def test_names_that_a_dialect_cannot_take_are_refused(text, format):
    with pytest.raises(QmulError, match="rename it"):
        to_qasm(from_text(text), format)


def test_the_committed_example_is_current():
    assert (ROOT / "out/mult4.qasm").read_text() == to_qasm(multiplier(4)), "run `make docs`"
