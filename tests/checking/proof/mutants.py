"""Small circuits with one change, judged by the prover and by trying every input."""

import re
from collections import Counter
from dataclasses import replace
from random import Random

from qmul_cli import multiplier, to_qasm, verify
from tests.checking.proof.proofs import is_proved
from tests.helpers import LOWERINGS, SIX, from_text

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
    return in_any_way(rng, n=n, inverse=rng.random() < 0.2, **flags, **shape)


def in_any_way(rng, **form):
    method, lowering = rng.choice(SIX), rng.choice([LOWERINGS[0], *LOWERINGS])
    return to_qasm(multiplier(method=method, **form, **lowering))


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


def outcomes(seeds, make=random_text, change=mutant):
    """How many mutants were proved, and how many were not. Each that was must be right."""
    counts = Counter()
    for seed in seeds:
        rng = Random(seed)
        text = make(rng)
        for _ in range(8):
            circuit = from_text(change(text, rng))
            verdict = verify(circuit, exhaustive=True) if (proved := is_proved(circuit)) else None
            assert verdict is None or verdict.ok, seed
            counts[proved] += 1
    return counts


def without_hints(circuit):
    return from_text(re.sub(r"(?m)^// hint: .*\n", "", to_qasm(circuit)))


def with_a_false_hint(circuit, rng):
    """Return the circuit with one or two fields of its hints changed or left out."""
    hints = [hint.split() for hint in circuit.hints]
    for words in rng.choices([words for words in hints if len(words) > 2], k=rng.randint(1, 2)):
        k = rng.randrange(2, len(words))
        name, _, value = words[k].partition("=")
        numbers = [*re.finditer(r"\d+", value)]
        if numbers and rng.random() < 0.6:
            found = rng.choice(numbers)
            other = int(found[0]) + rng.choice([1, -1, 1, -1, 2, 10**30])
            words[k] = f"{name}={value[: found.start()]}{other}{value[found.end() :]}"
        else:
            others = [f"2*({value})", f"({value})/2", f"{value}+1/64", f"-({value})", "0", "a", ""]
            words[k] = rng.choice([*(f"{name}={other}" for other in others), ""])
    return replace(circuit, hints=[" ".join(filter(None, words)) for words in hints])
