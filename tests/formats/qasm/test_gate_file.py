import re

import pytest
from qiskit import qasm2, qasm3

from qmul_cli import QmulError, costs, from_qasm, multiplier, read, to_qasm, verify, write
from qmul_cli.formats.dialects import DIALECTS
from tests.helpers import PREAMBLE, PREAMBLE_2, listing

FORM = {"modulus": 5, "constant": 3, "controlled": True, "method": "add-subtract"}


@pytest.mark.parametrize("gates", ["toffoli", "clifford-t"])
@pytest.mark.parametrize("format", DIALECTS)
def test_a_program_that_includes_the_gate_is_the_circuit(tmp_path, format, gates):
    plain = multiplier(**FORM, gates=gates)
    write(multiplier(**FORM, gates=gates, format=format, as_gate="times3"), tmp_path / "g.inc")
    qubits = ", ".join(map(plain.qubit_name, range(plain.num_qubits)))
    body = "".join(f"qreg {r.name}[{r.size}];" for r in plain.qubits) + f"times3 {qubits};"
    start = PREAMBLE_2 if format == "qasm2" else PREAMBLE
    (main := tmp_path / "main.qasm").write_text(f'{start}include "g.inc";\n{body}')
    assert costs(read(main)) == costs(plain)
    assert listing(read(main))[2] == listing(plain)[2]
    assert verify(read(main), modulus=5, constant=3).proved
    if format == "qasm2":
        assert qasm2.load(main).decompose().size() == costs(plain).gates
    elif format == "qasm3" and gates == "toffoli":  # this importer follows no include
        pasted = qasm3.loads(start + (tmp_path / "g.inc").read_text() + body)
        assert pasted.decompose().size() == costs(plain).gates


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"as_gate": "f; x q"}, "only letters, digits and _"),
        ({"as_gate": "f\n"}, "only letters"),
        ({"as_gate": ""}, "start with a letter"),
        ({"as_gate": "Mul", "format": "qasm2"}, "a small letter"),
        ({"as_gate": "ccx"}, "taken; try mul_ccx"),
        ({"as_gate": "a_0"}, "taken"),
        ({"as_gate": "f", "uncompute": "measure"}, "use --uncompute unitary"),
    ],
)
def test_what_cannot_be_a_gate_is_refused(options, message):
    with pytest.raises(QmulError, match=message):
        to_qasm(multiplier(2, **options))


def program_around(circuit, name, start):
    qubits = ", ".join(map(circuit.qubit_name, range(circuit.num_qubits)))
    registers = "".join(f"qreg {r.name}[{r.size}];\n" for r in circuit.qubits)
    return f'{start}include "g.inc";\n{registers}{name} {qubits};\n'


@pytest.mark.slow
@pytest.mark.parametrize(("format", "start"), [("qasm3", PREAMBLE), ("qasm2", PREAMBLE_2)], ids=len)
def test_a_product_mod_n_is_proved_by_the_steps_in_its_gate(tmp_path, format, start, few_samples):
    circuit = multiplier(modulus=65521, method="add-subtract", format=format, as_gate="mul")
    write(circuit, gate := tmp_path / "g.inc")
    (main := tmp_path / "main.qasm").write_text(program_around(circuit, "mul", start))
    assert verify(read(main), like=gate, prove=True, samples=0).proved
    gate.write_text(re.sub("// step.*", "", gate.read_text()))
    with pytest.raises(QmulError, match=r"needs its steps as hints"):
        verify(read(main), like=gate, prove=True, samples=0)


@pytest.mark.parametrize("format", DIALECTS)
def test_a_gate_file_itself_is_read_as_its_circuit(format):
    text = to_qasm(multiplier(**FORM, format=format, as_gate="times3"))
    assert listing(from_qasm(text)) == listing(multiplier(**FORM))
    assert verify(from_qasm(text)).claim.modulus == 5
    assert verify(from_qasm(text.replace("}", "z a_0; }"))).fault.kind == "phase"
    with pytest.raises(QmulError, match=f"line {len(text.splitlines())}: "):
        from_qasm(text.replace("}", "x a_3; }"))


def test_a_gate_file_is_read_by_its_own_list_of_qubits():
    text = to_qasm(multiplier(2, as_gate="mul"))
    for changed in (text.replace("a_0, a_1", "a_1, a_0", 1), text + "gate other w { x w; }"):
        with pytest.raises(QmulError, match="declares no qubits"):
            from_qasm(changed)


def test_the_inverse_of_a_gate_with_steps():
    circuit = multiplier(3, as_gate="mul")
    text = program_around(circuit, "inv @ mul", PREAMBLE).replace(
        'include "g.inc";', to_qasm(circuit)
    )
    assert verify(from_qasm(text), inverse=True).proved
