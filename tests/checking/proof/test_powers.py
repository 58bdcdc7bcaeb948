"""The proof of a product of powers: what it reaches, and that it proves nothing false."""

import math
import random
import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from qmul_cli import formula, from_qasm, to_qasm, verify
from qmul_cli.circuit.rows import CCX, CX, CZ
from qmul_cli.generating.building import Built
from qmul_cli.generating.formulas.generation import options_for
from qmul_cli.generating.powers import multiplying, windows
from qmul_cli.generating.powers.chain import Links
from qmul_cli.generating.powers.multiplying import Rows
from qmul_cli.generating.powers.task import Task
from qmul_cli.generating.powers.tree import Branches
from tests.checking.proof.mutants import with_a_false_hint
from tests.checking.proof.proofs import is_proved
from tests.helpers import LOWERINGS, long, reread, sections, slow
from tests.powers import chain, random_job, shor, tree

pytestmark = pytest.mark.usefixtures("samples_only")

SMALL = {
    "chain": ("y = pow(5, e, 59)", {}),
    "tree": ("y = pow(5, e, 59)", {}),
    "chain of an even base": ("y -= pow(6, e, 52)", {"controlled": True}),
    "tree on a budget": ("y += 3*pow(2, e, 45) % 45", {"inverse": True}),
}


def small(job, **lowering):
    """With windows so short that every kind of part is needed."""
    text, flags = SMALL[job]
    options = options_for(text, ["e:u7", "y:u6"], **flags, **lowering)
    task = Task(options.spec.forward)
    if job.startswith("chain"):
        gates = chain(task, Links(2, 3, Rows(2, 2, True, None)), math.inf)
    else:
        gates = tree(task, Branches(2, "carry-save", True), 700 if "budget" in job else math.inf)
    return Built(gates.mirror_image() if options.spec.is_reversed else gates, options).circuit()


def is_right(circuit, **stated):
    return verify(circuit, exhaustive=True, **stated).ok


@pytest.mark.slow
@pytest.mark.parametrize("row", range(3))
def test_the_64_bit_circuits_are_proved_and_have_the_figures_of_the_docs(row):
    lines = re.findall(
        r"^\| 64, 128 \| `--(\S+) (\S+)` \| (.*) \|$", sections("docs/powers.md")["Costs"], re.M
    )
    option, value, figures = lines[row]
    options = {option.replace("-", "_"): int(value) if value.isdigit() else value}
    circuit = reread(formula(shor(64), "e:u128", uncompute="measure", **options))
    verdict = verify(circuit, prove=True, samples=64)
    assert verdict.proved
    found = verdict.stats
    assert figures == f"{found.ancillas:,} | {found.toffoli_count:,} | {found.toffoli_depth:,}"
    headlines = [f"{found.toffoli_count:,} Toffolis on", None, f"depth of {found.toffoli_depth} on"]
    assert row == 1 or f"{headlines[row]} {found.ancillas:,}" in sections("README.md")["Figures"]


@pytest.mark.parametrize("job", SMALL)
@pytest.mark.parametrize(
    "lowering",
    [LOWERINGS[0], *map(slow, [*LOWERINGS[1:], {"format": "kickmix", "uncompute": "measure"}])],
    ids=str,
)
def test_every_lowering_is_proved(job, lowering):
    assert is_proved(from_qasm(to_qasm(small(job, **lowering))))


@pytest.mark.slow
def test_a_loose_product_that_runs_twice_is_known_again_wherever_its_blocks_end():
    options = {"uncompute": "measure", "minimize": "toffoli-depth", "max_ancillas": 6000}
    circuit = formula(shor(33), "e:u70", **options)
    assert sum(hint.startswith("begin times") for hint in circuit.hints) >= 12
    assert is_proved(reread(circuit))


def test_both_speeds_agree(both_speeds):
    circuit = small("chain", uncompute="measure")
    assert is_proved(circuit)
    assert not is_proved(from_qasm(re.sub(r"cz [^;]*;", "", to_qasm(circuit), count=1)))


@pytest.mark.only(ci=14)
@pytest.mark.slow
@pytest.mark.parametrize("seed", [*range(4), *map(slow, range(4, 30)), *map(long, range(30, 400))])
def test_random_products_are_proved(seed):
    text, types, options = random_job(random.Random(1000 + seed), 12)
    circuit = formula(text, types, **options)
    assert verify(circuit, samples=64)
    assert is_proved(circuit)


def mutant(circuit, rng):
    """With a gate deleted, made a CZ or moved to another qubit; perhaps with its twins too."""
    rows = np.concatenate([*circuit.blocks()])
    k, change = rng.choice(np.flatnonzero(np.isin(rows[:, 0], (CX, CCX, CZ)))), rng.random()
    places = np.flatnonzero((rows == rows[k]).all(axis=1)) if rng.random() < 0.5 else [k]
    if change < 0.4 and rows[k, 0] != CZ:
        rows = np.delete(rows, places, axis=0)
    elif change < 0.5 and rows[k, 0] == CX:
        rows[places, 0] = CZ
    elif (qubit := rng.randrange(circuit.num_qubits)) not in rows[k, 1:]:
        rows[places, rng.choice([1, 2])] = qubit
    return replace(circuit, blocks=[rows].copy)


@pytest.mark.only(ci=2)
@pytest.mark.slow
@pytest.mark.parametrize("job", ["chain", *map(slow, [*SMALL][1:])])
def test_no_mutant_is_proved_unless_it_is_right(job):
    rng, counts, circuit = random.Random(job), Counter(), small(job, uncompute="measure")
    circuit = replace(circuit, blocks=[*circuit.blocks()].copy)
    for _ in range(30):
        changed = mutant(circuit, rng)
        counts[proved := is_proved(changed)] += 1
        assert not proved or is_right(changed)
    assert counts[False] > 20


@pytest.mark.only(quick=1, ci=4)
@pytest.mark.parametrize("name", ["shares", "first_shares", "multiples", "signs", "products"])
@pytest.mark.parametrize("job", ["chain", slow("chain of an even base")])
def test_no_wrong_entry_is_proved(name, job, monkeypatch):
    """Such a circuit still clears its scratch, so only the sums can tell."""
    owner = windows.FactorWindow if name == "products" else multiplying._Tables
    honest, counts = getattr(owner, name), Counter()
    for seed in range(6):

        def lie(self, *arguments, seed=seed):
            found, rng = honest(self, *arguments), random.Random(seed)
            entries = getattr(found, "entries", found)
            entries[rng.randrange(len(entries))] ^= 1 << rng.randrange(1 if name == "signs" else 6)
            return found

        monkeypatch.setattr(owner, name, lie)
        circuit = from_qasm(to_qasm(small(job)))
        counts[right := is_right(circuit)] += 1
        assert right or not is_proved(circuit)
    assert counts[False]


@pytest.mark.parametrize("job", ["tree", *(slow(job) for job in SMALL if job != "tree")])
def test_false_hints_prove_no_false_claim(job):
    circuit, rng, (text, _) = from_qasm(to_qasm(small(job))), random.Random(job), SMALL[job]
    wrong = [text.replace(", e,", x) for x in (", e + 1,", ", 2*e,", " + 1, e,")]
    for claim in wrong:
        assert not is_right(circuit, formula=claim)
        assert not is_proved(circuit, formula=claim)
    for _ in range(40):
        lied = with_a_false_hint(circuit, rng)
        assert not is_proved(lied, formula=rng.choice(wrong))


def test_a_fault_on_one_exponent_escapes_the_samples_and_is_not_proved():
    text = to_qasm(formula("y = pow(4, e, 15)", "e:u40"))
    flips = "".join(f"x e[{k}];\n" for k in range(0, 40, 3))
    fault = f"{flips}ctrl(40) @ x {', '.join(f'e[{k}]' for k in range(40))}, v_y[0];\n{flips}"
    assert is_proved(from_qasm(text))
    for step in re.findall(r"// step \d+: .*\n", text):
        assert verify(circuit := from_qasm(text.replace(step, step + fault)), samples=8)
        assert not is_proved(circuit)
