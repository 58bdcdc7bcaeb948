"""Files that earlier releases wrote. They are never regenerated."""

import json
from dataclasses import replace
from random import Random

import pytest

from qmul_cli import read, verify
from tests.checking.proof.proofs import is_proved
from tests.helpers import ROOT

FILES = sorted((ROOT / "tests/formats/released").iterdir())
HEADER_HINTS = [path for path in FILES if path.name.startswith("format3")]
FEATURES = {"format1": "signed", "format2": "modulus", "format3": "ranges", "format4": "ranges"}


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_files_of_released_formats_still_open_whole(path):
    circuit = read(path)
    assert getattr(circuit.options.spec, FEATURES[path.name[:7]])
    starts = ("control", "signs", "table", "copy_operands")
    assert path.suffix == ".inc" or circuit.steps[0].removeprefix("redo ") in starts
    assert verify(circuit).proved


@pytest.mark.parametrize("path", [x for x in FILES if x.name > "format3"], ids=lambda x: x.name)
def test_their_hints_still_give_a_proof(path):
    assert is_proved(read(path))


def falsified(value, rng):
    """Return the same JSON with one thing changed."""
    if isinstance(value, dict | list) and value and rng.random() < 0.95:
        key = rng.choice([*value] if isinstance(value, dict) else range(len(value)))
        value[key] = falsified(value[key], rng)
        return value
    if isinstance(value, str):
        return rng.choice([f"2*({value})", f"{value} + 1/64", f"-({value})", "0", "a"])
    others = [value + 1, value - 1, not value] * 3 if isinstance(value, int) else []
    return rng.choice([*others, None, [], "", 10**30, -1])


@pytest.mark.slow
@pytest.mark.parametrize("path", HEADER_HINTS, ids=lambda path: path.name)
def test_false_hints_in_a_header_prove_no_false_claim(path):
    circuit, rng = read(path), Random(path.name)
    text = circuit.options.spec.text
    wrong = text.replace(", e,", ", e + 1,") if "pow" in text else f"{text} + 1/2"
    assert not verify(circuit, formula=wrong)
    for _ in range(40):
        hints = falsified([json.loads(hint) for hint in circuit.options.hints], rng)
        lines = tuple(map(json.dumps, hints if isinstance(hints, list) else [hints]))
        lied = replace(circuit, options=replace(circuit.options, hints=lines))
        assert not is_proved(lied, formula=wrong)
