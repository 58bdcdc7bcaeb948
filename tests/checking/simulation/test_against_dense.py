"""Both simulators and the verdict against a dense state vector, on seeded random programs."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest

from qmul_cli import from_qasm, verify
from qmul_cli.checking.simulation import sliced, sparse
from qmul_cli.checking.simulation.fusion import fuse
from qmul_cli.checking.simulation.lanes import SUPERPOSED, Lanes, to_bits, to_number
from tests import dense
from tests.helpers import long, slow

QUBITS = 5
WIRES = np.arange(QUBITS)
START = f"OPENQASM 3.0; {dense.DEFINITIONS} qubit[{QUBITS}] q; bit[{dense.BITS}] c;"
SEEDS = [range(15), slow(range(15, 70)), long(range(70, 400))]


def program_for(rng, length):
    gates, widest = rng.choice([(dense.PERMUTING, 3), (dense.PERMUTING | dense.MIXING, QUBITS)])
    parts = [dense.random_step(rng, gates, QUBITS, widest) for _ in range(length)]
    return "\n".join(text for text, _ in parts), [step for _, steps in parts for step in steps]


def summary(bits, state):
    """The classical bits, and each qubit as 0, 1 or SUPERPOSED."""
    chances = (
        to_bits(np.arange(len(state)), QUBITS) @ np.abs(state) ** 2 / np.vdot(state, state).real
    )
    return bits, *np.where(
        np.isclose(chances, chances.round(), 0, 1e-12), chances.round(), SUPERPOSED
    )


@pytest.mark.parametrize("seeds", SEEDS, ids=str)
def test_each_simulator_reaches_exactly_the_possible_ends(seeds, both_speeds):
    sliceable = 0
    for rng in map(random.Random, seeds):
        text, steps = program_for(rng, 8)
        program, start = fuse(from_qasm(START + text)), rng.randrange(2**QUBITS)
        wanted = {summary(bits, s[:, 0]) for bits, s in dense.branches(steps, QUBITS, [start])}
        lanes = Lanes(WIRES, to_bits(np.array([start]), QUBITS), WIRES)
        most = sum(isinstance(step[1], str) for step in steps)
        patterns = [np.array(draws) for draws in itertools.product([0.0, 1.0], repeat=most)]
        runs = [[sparse.simulate(program, lanes, draws, 1e9) for draws in patterns]]
        if program.sliceable:
            sliceable += 1
            runs.append([sliced.simulate(program, lanes, d, lambda _: None) for d in patterns])
        for results in runs:
            assert {
                (to_number(r.bits[: dense.BITS]), *r.values[:, 0]) for r in results
            } == wanted, text
    assert sliceable > len(seeds) / 5


@pytest.mark.parametrize("on_sparse", [False, True])
@pytest.mark.parametrize("seeds", SEEDS, ids=str)
def test_the_verdict_is_the_dense_simulators(seeds, on_sparse, monkeypatch):
    """A one-bit multiplier on qubits 0 to 2, and then a few steps that may or may not spoil it."""
    if on_sparse:
        monkeypatch.setattr(
            "qmul_cli.checking.verification.judge.for_all_outcomes",
            lambda circuit, *_: replace(fuse(circuit), sliceable=False),
        )
    passes = []
    for rng, length in itertools.product(map(random.Random, seeds), (1, 2, 3)):
        text, steps = program_for(rng, length)
        if rng.getrandbits(1):
            text += "reset q[3]; reset q[4];"
            steps += [(None, "reset", [k], None) for k in (3, 4)]
        steps.insert(0, (None, dense.PERMUTING["ccx"], [0, 1, 2], None))
        right = np.eye(2**QUBITS)[:, [0, 1, 2, 7]]
        ends = dense.branches(steps, QUBITS, range(4))
        passes.append(all(np.allclose(states, states[0, 0] * right) for _, states in ends))
        circuit = from_qasm(f"{START} ccx q[0], q[1], q[2]; {text}")
        assert verify(circuit, a="q[0]", b="q[1]", prod="q[2]").ok == passes[-1], text
    assert 0.1 < np.mean(passes) < 0.9
