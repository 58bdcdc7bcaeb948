"""Seeded programs, whole and damaged: the plain reader agrees with the reference, or refuses."""

import os
import random
import re

import pytest

from qmul_cli import QmulError
from qmul_cli.formats.qasm.reading import plain
from tests.helpers import PREAMBLE, PREAMBLE_2, from_text, listing, slow

ROUNDS = int(os.environ.get("QMUL_FUZZ_ROUNDS", "60"))
GATES = {"x": 1, "h": 1, "tdg": 1, "cx": 2, "cz": 2, "ccx": 3, "rz(pi/4)": 1, "cp(-0.5*pi)": 2}
GATES |= {"u3(1,2.5e-1,pi-1)": 1, "reset": 1, "barrier": 2, "swap": 2}
NOISE = [*';,[](){}=!/*-> \n\t"0129qcm_.@$\0é', "if", "measure", "//", "/*", "->", "==", "pi"]


def program(rng, version):
    def space():
        return rng.choice(["", "", "", " ", "\t", "\n", " /* ; */ ", " // }\n"])

    def bit():
        return rng.choice(["c[0]", "c[1]", "m0[0]", "m1[0]"])

    def gate(barriers=True):
        name = rng.choice([name for name in GATES if barriers or name != "barrier"])
        qubits = rng.sample(["q[0]", "q[1]", "q[2]", "r[0]", "r[10]"], GATES[name])
        if GATES[name] == 1 and rng.random() < 0.15:
            qubits = ["q"]
        return f"{name} {space()}{f'{space()},{space()}'.join(qubits)}{space()};"

    def statement():
        tests = ["c == 2", "m1==1", "m0 == 0", "c==7"]
        measurements = [f"measure q[1] -> {bit()};"]
        bodies = [gate(barriers=False)]
        if version == 3:
            tests += [bit(), f"!{bit()}", f"{bit()} == 1", f"{bit()}==false", "c != 1", "m0"]
            measurements.append(f"{bit()}{space()}={space()}measure r[3];")
            bodies.append(f"{{{space()}{gate()} {gate()}{space()}}}")
        conditional = f"if{space()}({rng.choice(tests)}){space()}{rng.choice(bodies)}"
        return rng.choice([gate(), gate(), rng.choice(measurements), conditional])

    start = PREAMBLE_2 + "qreg q[3];\nqreg r[11];\ncreg c[2];\ncreg m0[1];\ncreg m1[1];\n"
    if version == 3:
        start = PREAMBLE + "qubit[3] q;\nqreg r[11];\nbit[2] c;\nbit[1] m0;\ncreg m1[1];\n"
    return start + "".join(statement() + space() for _ in range(12))


def damaged(rng, text):
    tokens = re.findall(r"\w+|.", text, re.S) if rng.getrandbits(1) else list(text)
    at = rng.randrange(len(tokens))
    edits = [[], [rng.choice(NOISE)], [rng.choice(NOISE), tokens[at]], [rng.choice(tokens)]]
    tokens[at : at + 1 if rng.random() < 0.9 else None] = rng.choice(edits)
    return "".join(tokens)


def outcome(text, reader="auto"):
    try:
        return listing(from_text(text, reader))
    except QmulError as error:  # any other exception fails the test
        return str(error).split("test.qasm")[1]


@pytest.mark.only(quick=1, ci=2)
@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("seed", [0, *map(slow, range(1, 4))])
def test_the_readers_agree(seed, version, monkeypatch):
    rng = random.Random(seed)
    for k in range(ROUNDS):
        whole = k % 6 == 0
        text = program(rng, version) if whole else damaged(rng, program(rng, version))
        monkeypatch.setattr(plain, "_SCANNER_BYTES", 10**18)
        found = outcome(text)
        monkeypatch.setattr(plain, "_SCANNER_BYTES", 0)
        assert outcome(text) == found, text
        reference = outcome(text, "reference")
        assert found == reference or (isinstance(found, str) and not whole), text
        assert not (whole and isinstance(found, str)), text
