import re
from collections import Counter
from random import Random

import pytest
from qiskit.circuit.library import HRSCumulativeMultiplier

from qmul_cli import multiplier, to_qasm, verify
from qmul_cli.circuit.rows import operations
from qmul_cli.multipliers import METHODS
from qmul_cli.proof.search.steps import Search
from qmul_cli.qiskit_bridge import as_circuit
from tests.proof.proofs import is_proved
from tests.support import LOWERINGS, PREAMBLE, from_text, slow

QUBIT = r"\b(?:a|b|prod|anc|ctl)\[\d+\]"
SHAPES = [
    {},
    {},
    {"m": 2},
    {"square": True},
    {"constant": 11},
    {"product_bits": 4},
    {"product_bits": 11},
]
ADDED = ["x", "z", "s", "t", "reset", "cx", "cx", "cz", "swap", "ccx", "ccx", "ctrl(3) @ x"]
ARITY = {"cx": 2, "cz": 2, "swap": 2, "ccx": 3, "ctrl(3) @ x": 4}


def random_text(rng):
    flags = {name: rng.random() < 0.3 for name in ("signed", "accumulate", "controlled")}
    n = 3 if flags["accumulate"] else rng.randint(3, 6)
    shape = rng.choice(SHAPES[:-1] if flags["accumulate"] else SHAPES)
    lowering = rng.choice([LOWERINGS[0], *LOWERINGS])
    return to_qasm(
        multiplier(n, method=rng.choice(list(METHODS)[:6]), **flags, **shape, **lowering)
    )


def mutant(text, rng):
    lines = text.splitlines()
    places = [k for k, line in enumerate(lines) if re.search(QUBIT, line) and line.endswith(";")]
    qubits = sorted({qubit for k in places for qubit in re.findall(QUBIT, lines[k])})
    k, change = rng.choice(places), rng.choice(["delete", "add", "swap", "retarget", "both"])
    if change == "delete":  # a gate, or a correction
        lines[rng.choice([k for k in places if lines[k].startswith("if")] + [k])] = ""
        lines[k] = "" if rng.random() < 0.5 else lines[k]
    elif change == "add":
        gate = rng.choice(ADDED)
        lines.insert(k, f"{gate} {', '.join(rng.sample(qubits, ARITY.get(gate, 1)))};")
    elif change == "swap":
        other = places[min(len(places) - 1, places.index(k) + rng.randint(1, 3))]
        lines[k], lines[other] = lines[other], lines[k]
    else:
        old, new = rng.choice(re.findall(QUBIT, lines[k])), rng.choice(qubits)
        # Changed with its uncomputation, it leaves the ancillas clean: only the algebra can tell.
        changed = lines[k] if new in lines[k] else lines[k].replace(old, new)
        changed = rng.choice([changed, ""]) if change == "both" else changed
        twins = [j for j in places if lines[j] == lines[k]] if change == "both" else [k]
        for j in twins:
            lines[j] = changed
    return "\n".join(lines)


def outcomes(seeds):
    """How often each (proved, right) came up."""
    counts = Counter()
    for seed in seeds:
        rng = Random(seed)
        text = random_text(rng)
        for _ in range(8):
            circuit = from_text(mutant(text, rng))
            verdict = verify(circuit, exhaustive=True) if (proved := is_proved(circuit)) else None
            assert verdict is None or verdict.ok, seed
            counts[proved] += 1
    return counts


@pytest.mark.parametrize("seeds", [range(30), slow(range(30, 230))], ids=str)
def test_no_mutant_is_proved_that_trying_every_input_refutes(seeds):
    counts = outcomes(seeds)
    assert min(counts[True], counts[False]) > len(seeds) // 3


def test_bad_advice_proves_nothing_false(monkeypatch):
    rng = Random(0)

    def exclusive(self, node):
        x, y = self._graph.left[node], self._graph.right[node]
        pair = x ^ rng.getrandbits(1), y ^ rng.getrandbits(1)
        return [(*pair, self._adders.advice(pair, True))]

    def carry(self, node, factor):
        return [rng.randrange(2 * node)] * rng.getrandbits(1), rng.choice((1, -1))

    monkeypatch.setattr(Search, "exclusive", exclusive)
    monkeypatch.setattr(Search, "carry", carry)
    assert outcomes(range(500, 515))[False]


@pytest.mark.parametrize(
    ("gate", "kind"), [("x prod[70]", "product"), ("x anc[0]", "ancilla"), ("z b[3]", "phase")]
)
@pytest.mark.parametrize("method", ["carry-save", slow("adder-tree")])
def test_a_fault_on_one_value_of_64_bits_is_found(method, gate, kind):
    value = 0x9E3779B97F4A7C15
    flips = [f"x a[{k}];" for k in range(64) if not value >> k & 1]
    chain = ["ccx a[0], a[1], anc[2];"]
    chain += [f"ccx a[{k}], anc[{k}], anc[{k + 1}];" for k in range(2, 64)]
    fault = "c{} anc[64], {};".format(*gate.split())
    text = to_qasm(multiplier(64, method=method))
    circuit = from_text("\n".join([text, *flips, *chain, fault, *chain[::-1], *flips]))
    assert not is_proved(circuit)
    found = verify(circuit, prove=True, samples=0).fault
    assert (found.kind, found.input["a"]) == (kind, value)


@pytest.mark.parametrize("claim", [{"signed": True}, {"accumulate": True}, {"a": "a[8:-1:0]"}])
def test_another_claim_is_not_proved(claim):
    assert not is_proved(multiplier(9), **claim)


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::PendingDeprecationWarning")
def test_no_mutant_of_a_controlled_adder_is_proved_wrongly():
    circuit, rng, counts = as_circuit(HRSCumulativeMultiplier(4)), Random(0), Counter()
    lines = [
        "ctrl({}) @ x {};".format(len(gate.qubits) - 1, ", ".join(f"q[{q}]" for q in gate.qubits))
        for gate in operations(circuit.blocks())
    ]
    claim = {"a": "q[0:3]", "b": "q[4:7]", "prod": "q[8:15]"}
    for _ in range(60):
        changed, k = lines.copy(), rng.randrange(len(lines) - 1)
        added = "ccx q[{}], q[{}], q[{}];".format(*rng.sample(range(17), 3))
        changed[k : k + 2] = rng.choice(
            [[lines[k]], [lines[k + 1], lines[k]], [lines[k], added, lines[k + 1]]]
        )
        mutated = from_text("\n".join([PREAMBLE, "qubit[17] q;", *changed]))
        counts[is_proved(mutated, **claim), verify(mutated, exhaustive=True, **claim).ok] += 1
    assert not counts[True, False]
    assert min(counts[True, True], counts[False, False]) > 2
