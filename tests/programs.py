"""Random programs, and what Python's own evaluation of the same text gives."""

import math
import re
from fractions import Fraction
from random import Random

import numpy as np

from qmul_cli import QmulError, formula
from qmul_cli.checking.simulation.lanes import to_numbers
from qmul_cli.checking.verification.claim import Overrides
from qmul_cli.checking.verification.formula_claim import formula_claim_of
from qmul_cli.checking.verification.inputs import probes
from qmul_cli.checking.verification.judges import fitting_judge
from qmul_cli.jobs.programs.declaring import Stated

NAMES = {"floor": math.floor, "ceil": math.ceil, "isqrt": math.isqrt, "F": Fraction}


def random_expression(rng, names, whole, depth):
    """With `whole` names only those are read, and no constant has places."""

    def inner(only_whole=False):
        return random_expression(rng, whole if only_whole else names, whole, depth - 1)

    if depth <= 0 or rng.random() < 0.12:
        constants = ["0", "1", "2", "3", "5", "8", "12", "(-1)", "(-6)"]
        constants += [] if names is whole else ["0.5", "0.375", "(1/3)"]
        return rng.choice(names) if names and rng.random() < 0.8 else rng.choice(constants)
    compare = rng.choice(["<", "<=", "==", "!=", ">=", ">"])
    entries = [rng.randint(-9, 20) for _ in range(rng.randint(1, 9))]
    ways = [
        lambda: f"({inner()} {rng.choice('+-')} {inner()})",
        lambda: f"({inner()} {rng.choice('+-*')} {inner()})",
        lambda: f"({inner()} {compare} {inner()})",
        lambda: f"({inner()} {compare} {inner()} < {inner()})",
        lambda: f"({inner()} {rng.choice(['and', 'or'])} {inner()})",
        lambda: f"(not {inner()})",
        lambda: f"({inner()} if {inner()} {compare} {inner()} else {inner()})",
        lambda: f"({inner()} if {inner()} else {inner()})",
        lambda: f"{rng.choice(['min', 'max'])}({inner()}, {inner()})",
        lambda: f"{rng.choice(['abs', 'floor', 'ceil'])}({inner()})",
        lambda: f"({inner()} {rng.choice(['//', '%'])} {inner()})",
        lambda: f"({inner(True)} {rng.choice(['<<', '>>'])} {rng.randint(0, 3)})",
        lambda: f"isqrt({inner(True)})",
        lambda: f"{entries}[{inner(True)}]",
        lambda: f"pow({rng.choice([2, 3, 7])}, abs({inner(True)}) % 16, {rng.choice([11, 13])})",
    ]
    return rng.choice(ways)()


def random_program(rng, widest=6):
    """Return a text, the types of its variables, and some ranges."""
    types, whole, ranges = {}, [], {}
    for name in "abc"[: rng.randint(1, 3)]:
        places = rng.choice([0, 0, 0, 1, 3])
        types[name] = f"{rng.choice('us')}{rng.randint(1, widest)}.{places}"
        whole += [] if places else [name]
        if rng.random() < 0.2:
            ranges[name] = (rng.randint(-3, 0), rng.randint(1, 9))
    names, lines = [*types], []
    for k in range(rng.randint(1, 3)):
        is_whole = rng.random() < 0.5
        expression = random_expression(rng, whole if is_whole else names, whole, rng.randint(1, 3))
        way, name = rng.random(), f"y{k}"
        if way < 0.2:
            lines += [f"let t{k} = {expression}", f"{name} = t{k} + min(t{k}, a)"]
            types[name], is_whole = "s24.2", False
        elif way < 0.5:
            lines.append(f"{name} {rng.choice('+-')}= {expression}")
            types[name] = f"{rng.choice('us')}{rng.randint(1, 9)}" + ("" if is_whole else ".2")
        elif way < 0.6 and is_whole:
            modulus = rng.choice([5, 8, 13, 21])
            update = rng.choice(
                [f"({name} + {expression})", f"{name}*11", f"{name}*pow(11, 3, {modulus})"]
            )
            lines.append(f"{name} = {update} % {modulus}")
            types[name] = f"u{rng.randint(5, 6)}"
        else:
            lines.append(f"{name} = {expression}")
            types |= {} if is_whole else {name: f"s20.{rng.randint(0, 4)}"}
        names.append(name)
        whole += [name] if is_whole else []
    return "; ".join(lines), types, ranges


def random_options(rng):
    return {
        "uncompute": rng.choice(["measure", "measure", "unitary"]),
        "minimize": rng.choice(["toffoli-count", "toffoli-count", "toffoli-depth", "qubits"]),
        "controlled": rng.random() < 0.25,
    }


def random_circuit(seed, widest=6, **options):
    """Return the circuit of the first program from this seed that qmul does not refuse."""
    rng = Random(seed)
    while True:
        text, types, ranges = random_program(rng, widest)
        try:
            return formula(text, types, range=ranges, **random_options(rng) | options)
        except QmulError:
            continue


def in_python(job, starts, ends):
    """Return the first statement whose result Python does not confirm, on one input; or None.

    Nothing is promised where Python raises an error.
    """
    values = dict(starts)
    if not values.get("ctl", 1):
        return None if all(ends[x] == starts.get(x, 0) for x in ends) else "the control"
    if any(not low <= values[x] <= high for x, (low, high) in job.ranges.items()):
        return None
    wrong = None
    for line in job.text.split("; "):
        name, operator, text = line.removeprefix("let ").split(" ", 2)
        exactly = re.sub(r"\d+\.\d+|1/3", lambda found: f"F('{found[0]}')", text)
        try:
            value = eval(exactly, NAMES, {x: _plain(k) for x, k in values.items()})
        except (ZeroDivisionError, IndexError, ValueError):
            return None
        if line.startswith("let "):
            values[name] = value
            continue
        kind, gain = job.types[name], ends[name] - (values[name] if operator != "=" else 0)
        error = (-gain if operator == "-=" else gain) - value
        if operator != "=":
            error = (error + Fraction(2) ** kind.whole / 2) % 2**kind.whole - Fraction(
                2
            ) ** kind.whole / 2
        wrong = wrong or (line if abs(error) >= kind.unit else None)
        values[name] = ends[name]
    return wrong


def _plain(number):
    return int(number) if number.denominator == 1 else number


def simulated(circuit):
    """Yield some inputs by name, each with the values that qmul's simulator leaves."""
    job = circuit.options.spec
    claim = formula_claim_of(circuit, circuit.options, Stated(), Overrides(), str)
    inputs = probes(job)
    bits = fitting_judge(circuit, claim, 0).final_values(inputs)
    ends = {x: to_numbers(bits[np.array(claim.wires[x])] == 1) for x in job.results}
    for lane, patterns in enumerate(inputs):
        starts = {x: job.value(x, k) for x, k in zip(job.inputs, patterns, strict=True)}
        yield starts, {x: job.value(x, column[lane]) for x, column in ends.items()}
