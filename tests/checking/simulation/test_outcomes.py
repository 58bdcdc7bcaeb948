"""Measurements in general: any order of reset and repair, under any conditions."""

import re
from collections import Counter
from random import Random

import pytest

from qmul_cli import from_qasm, multiplier, to_qasm, verify
from qmul_cli.checking.simulation import outcomes, stamps
from tests.checking.proof.proofs import is_proved
from tests.checking.simulation.measured import as_text, is_right, mutated, random_lines
from tests.helpers import long, qmul, qmul_json, slow

CLAIM = {"a": "q[0]", "b": "q[1]", "prod": "q[2]"}


@pytest.mark.slow
@pytest.mark.parametrize("seeds", [range(4), slow(range(4, 40)), long(range(40, 600))], ids=str)
def test_random_repairs_are_proved_and_their_mutants_get_the_dense_simulators_verdict(seeds):
    counts = Counter()
    for seed in seeds:
        lines = random_lines(rng := Random(seed))
        assert is_right(lines), seed
        assert is_proved(from_qasm(as_text(lines)), **CLAIM), seed
        for mutant in (mutated(lines, rng) for _ in range(4)):
            circuit, right = from_qasm(as_text(mutant)), is_right(mutant)
            verdict = verify(circuit, **CLAIM)
            assert verdict.ok == right, seed
            assert right or not is_proved(circuit, **CLAIM), seed
            counts[right] += 1
    assert min(counts[True], counts[False]) > len(seeds) // 3


def erasures(text):
    """Each measured erasure's match, with its qubit, its bit and the two controls."""
    return list(re.finditer(r"h (\S+);\n(\S+) = measure.*\n.* cz (.*); x .*\n", text))


@pytest.mark.parametrize(
    "spelling",
    [
        "h {w}; {m} = measure {w}; reset {w}; if ({m}) cz {controls};",
        "h {w}; {m} = measure {w}; if ({m}) cz {controls}; reset {w};",
        "h {w}; x spare; m[0] = measure {w}; x spare; if (m[0]) x {w}; if (m[0]) cz {controls};",
        "u2(0, pi) {w}; barrier; {m} = measure {w}; reset {w}; if ({m} == 1) cz {controls};",
        "h {w}; {m} = measure {w}; if (!{m}) cz {controls}; cz {controls}; reset {w};",
        "h {w}; {m} = measure {w}; reset {w}; if ({m}) {{ h {v}; cx {controls}; h {v}; }}",
        "h {w}; {m} = measure {w}; reset {w};"
        "if ({m}) {{ ccx {controls}, {w}; z {w}; ccx {controls}, {w}; }}",
    ],
)
def test_a_multiplier_is_proved_however_its_uncomputation_is_spelled(spelling, both_speeds):
    def respelled(found):
        w, m, controls = found.groups()
        return spelling.format(w=w, m=m, controls=controls, v=controls.split(", ")[1]) + "\n"

    text = to_qasm(multiplier(9, method="add-subtract", uncompute="measure"))
    text = erasures(text)[0].re.sub(respelled, text).replace("// step 1:", "qubit spare; //")
    verdict = verify(from_qasm(text), samples=0)
    assert (verdict.proved, verdict.exhaustive, verdict.outcomes) == (True, False, "all")


@pytest.mark.slow
def test_repairs_may_wait_until_the_end():
    text = to_qasm(multiplier(12, uncompute="measure"))
    early = "".join(
        f"ccx a[{k}], b[{k}], anc[0]; h anc[0]; late[{k}] = measure anc[0]; reset anc[0];\n"
        for k in range(12)
    )
    late = [f"if (late[{k}]) cz a[{k}], b[{k}];\n" for k in range(12)]
    text = text.replace("// step 1:", f"bit[12] late;\n{early}//")
    assert verify(from_qasm(text + "".join(late)), samples=0).proved
    fault = verify(from_qasm(text + "".join(late[:7] + late[8:]))).fault
    assert (fault.kind, fault.outcomes) == ("phase", [8])
    assert fault.input["a"] & fault.input["b"] & 1 << 7


def test_a_fault_that_needs_one_pattern_of_eight_outcomes_is_found():
    text = to_qasm(multiplier(3)) + "qubit[8] w; bit[8] c; h w; c = measure w; reset w;"
    assert verify(from_qasm(text + "if (c == 173) z anc[0];")).proved
    fault = verify(from_qasm(text + "if (c == 173) z a[0];")).fault
    assert sum(1 << number - 1 for number in fault.outcomes) == 173


def test_a_missing_repair_is_shown_with_its_input_and_outcomes(tmp_path):
    text = to_qasm(multiplier(9, uncompute="measure"))
    found = erasures(text)[-5]
    (path := tmp_path / "f.qasm").write_text(
        text.replace(found[0], re.sub("cz .*?; ", "", found[0]))
    )
    number, line = int(found[2][2:-1]) + 1, text.count("\n", 0, found.start()) + 2
    fault = qmul_json("verify", path, status=1)["fault"]
    assert (fault["kind"], fault["outcomes"]) == ("phase", [number])
    shown = " ".join(qmul(*fault["reproduce"].split()[1:], status=1).stdout.split())
    assert (
        f"measurement {number} ({found[1]} into {found[2]}; {path}, line {line}) gives 1" in shown
    )


def test_outcomes_are_numbered_in_the_whole_file():
    text = to_qasm(multiplier(2)) + "qubit w; bit[2] c; c[0] = measure a[0];"
    text += "cx b[0], w; h w; c[1] = measure w; reset w;"
    assert verify(from_qasm(text), skip_readout=True).fault.outcomes == [2]


@pytest.mark.parametrize("count", [3, 9])
def test_where_the_checks_ask_too_much_the_outcomes_are_tried(count):
    """Here garbage depends on an outcome and the input after the bit's last use."""
    text = f"{to_qasm(multiplier(2))} qubit w; qubit v; bit m;"
    harmless = "h w; m = measure w; reset w; if (m) cx a[0], v;"
    verdict = verify(from_qasm(text + harmless * count), garbage="v")
    assert (verdict.ok, verdict.outcomes) == (True, "all" if count < 5 else "sampled")
    assert verdict.proved == (count < 5)


@pytest.mark.parametrize("format", ["qasm3", "kickmix"])
def test_stamps_change_nothing(format, both_speeds, monkeypatch):
    def rows():
        circuit = multiplier(modulus=11, uncompute="measure", format=format)
        program = outcomes.for_all_outcomes(circuit)
        return [row for block in program.blocks for row in block.tolist()], program.steps

    stamped = rows()
    monkeypatch.setattr(stamps.Stamps, "learn", lambda self, rows: False)
    assert rows() == stamped
