from dataclasses import replace
from random import Random

import numpy as np
import pytest

from qmul_cli import QmulError, costs, from_qasm, multiplier, read, to_qasm, verify, write
from qmul_cli.circuit.rows import UNLESS, WIRE
from tests.formats.kickmix.programs import random_program
from tests.helpers import SIX, listing, qmul


def test_the_text():
    text = to_qasm(multiplier(1, method="carry-save", uncompute="measure", format="kickmix"))
    assert "# options: --n 1 --method carry-save" in text
    assert 'APPEND_TO_REGISTER q2 r2\nAPPEND_TO_REGISTER q3 r2\nREGISTER r2 "prod"\n' in text
    assert '"anc"' not in text
    assert text.count('INFO_TAG "@enter:') == text.count('INFO_TAG "@exit:') > 0


@pytest.mark.parametrize("uncompute", ["unitary", "measure"])
@pytest.mark.parametrize("method", SIX)
def test_what_is_written_reads_back_the_same(method, uncompute, both_speeds):
    circuit = multiplier(5, method=method, uncompute=uncompute, controlled=True, format="kickmix")
    again = from_qasm(to_qasm(circuit))
    assert listing(again) == listing(circuit)
    assert (again.steps, again.options) == (circuit.steps, circuit.options)


def test_a_circuit_made_for_openqasm_gives_the_same_text_wherever_its_blocks_are_cut():
    circuit = multiplier(3, uncompute="measure")
    wanted = to_qasm(multiplier(3, uncompute="measure", format="kickmix"))
    rows = np.concatenate(list(circuit.blocks()))
    for size in (1, 2, 5, len(rows)):
        cuts = [k for k in range(1, len(rows), size) if not WIRE <= rows[k - 1, 0] <= UNLESS]
        assert to_qasm(replace(circuit, blocks=np.split(rows, cuts).copy), "kickmix") == wanted


def test_other_peoples_programs_are_written_again():
    for rng in map(Random, range(100)):
        circuit = from_qasm(random_program(rng, 25))
        assert listing(from_qasm(to_qasm(circuit, "kickmix")))[2] == listing(circuit)[2]


def test_the_name_chooses_the_format_unless_one_is_given(tmp_path):
    write(multiplier(2, uncompute="measure"), tmp_path / "a.KMX")
    assert (tmp_path / "a.KMX").read_text().startswith("# qmul format")
    write(read(tmp_path / "a.KMX"), tmp_path / "b.qasm")
    assert (tmp_path / "b.qasm").read_text().startswith("OPENQASM 3")
    assert verify(read(tmp_path / "b.qasm")).proved
    assert costs(read(tmp_path / "b.qasm")) == costs(read(tmp_path / "a.KMX"))
    qmul("generate", "--n", 2, "--format", "qasm2", "-o", tmp_path / "c.kmx")
    assert (tmp_path / "c.kmx").read_text().startswith("OPENQASM 2")


@pytest.mark.parametrize(
    ("options", "message"),
    [({"gates": "clifford-t"}, "cannot hold Clifford.T"), ({"as_gate": "f"}, "define a gate")],
)
def test_options_that_it_cannot_hold_are_refused(options, message, tmp_path):
    with pytest.raises(QmulError, match=message):
        multiplier(2, format="kickmix", **options)
    with pytest.raises(QmulError, match=message):
        write(multiplier(2, **options), tmp_path / "a.kmx")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("h q[0];", "no gate 'h'"),
        ("ry(0.1) q[0];", "no gate 'ry'"),
        ("h q[0]; c[0] = measure q[1]; reset q[1];", "no gate 'h'"),
        ("c[0] = measure q[0];", "only one measurement"),
        ("h q[0]; c[0] = measure q[0];", "only one measurement"),
        ("h q[0]; c[0] = measure q[0]; cx q[0], q[1]; reset q[0];", "only one measurement"),
        ("h q[0]; c[0] = measure q[0]; if (c[1]) x q[0];", "only one measurement"),
        ("if (!c[0]) x q[0];", "conditions other than"),
    ],
)
def test_gates_that_it_cannot_hold_are_refused(text, message):
    with pytest.raises(QmulError, match=message):
        to_qasm(from_qasm("qubit[2] q; bit[2] c;" + text), "kickmix")
