"""Random programs with angles, and the states that Python and numpy say they leave."""

import cmath
import math
import re
from collections import defaultdict
from fractions import Fraction
from random import Random

import numpy as np

from qmul_cli import QmulError, formula
from tests.programs import NAMES, random_expression

PAULIS = {"rx": [[0, 1], [1, 0]], "ry": [[0, -1j], [1j, 0]], "rz": [[1, 0], [0, -1]]}
REAL = NAMES | {
    x: getattr(math, x) for x in ("pi", "sin", "cos", "exp", "sqrt", "atan", "asin", "log")
}


def random_angle(rng, names, whole):
    def rational(depth=1):
        return random_expression(rng, names, whole, rng.randint(0, depth))

    x, y = rng.choice(names), rng.choice(names)
    factor = rng.choice(["0.3", "pi", "pi/8", "2*pi/5", "sqrt(2)", "-1", "1000.5", "0.001"])
    function = rng.choice([f"sin({x})", f"exp(-{x}**2/64)", f"atan({x})", f"sqrt({x}**2 + 1)"])
    return rng.choice(
        [
            f"{factor}*{rational(2)}",
            f"{factor}*{rational(2)}",
            f"{factor}*{x}*{y} + 0.7*{rational()} + 2",
            f"{factor}*({x} - 0.5)**{rng.randint(1, 3)}",
            f"{factor}*{function}",
            f"{function} + {factor}*{y}",
            f"{factor}*({function} if {y} > 1 else {rational()})",
            f"pi*({rational()} == {rational()})",
            f"{factor}*{rational()} if {x} < {y} + 1 else 1",
        ]
    )


def random_angles(rng, widest, operators):
    """Return a text, and the types of its variables."""
    types, whole, lines = {}, [], []
    for name in "ab"[: rng.randint(1, 2)]:
        places = rng.choice([0, 0, 1, 3])
        types[name] = f"{rng.choice('us')}{rng.randint(1, widest)}.{places}"
        whole += [] if places else [name]
    names = [*types]
    for k in range(rng.choice([1, 1, 2, 3])):
        if whole and rng.random() < 0.2:
            lines.append(f"y{k} = {random_expression(rng, whole, whole, 1)}")
            names, whole = [*names, f"y{k}"], [*whole, f"y{k}"]
        operator, angle = rng.choice(operators), random_angle(rng, names, whole)
        if operator == "phase":
            lines.append(f"phase({angle}{' + 0.4*q' * ('q' in types and rng.random() < 0.3)})")
        else:
            types[qubit := rng.choice("qqr")] = "u1"
            lines.append(f"{operator}({qubit}, {angle})")
    return "; ".join(lines), types


def random_circuit(seed, widest=5, operators=("phase", "phase", *PAULIS), **given):
    """Return the circuit of the first program from this seed that qmul does not refuse."""
    rng = Random(seed)
    while True:
        text, types = random_angles(rng, widest, operators)
        options = {
            "uncompute": rng.choice(["measure", "unitary"]),
            "minimize": rng.choice([None, None, None, "toffoli-depth", "qubits", "t-count"]),
            "error": rng.choice([None, 1e-2, 1e-4]),
            "controlled": rng.random() < 0.3,
            "inverse": rng.random() < 0.2,
            "gradient": rng.choice([None, None, None, 26]),
        }
        try:
            return formula(text, types, **options | given)
        except QmulError:
            continue


def in_python(job, start):
    """Return the state that a basis state becomes, as amplitudes by the variables' values.

    Its results must be exact. Raises Python's error where the program is undefined.
    """
    names = [*job.variables]
    state = {tuple(start.get(name, 0) for name in names): 1}
    for line in job.text.split("; ") if start.get("ctl", 1) else ():
        new = defaultdict(complex)
        for values, amplitude in state.items():
            for changes, factor in _step(line, dict(zip(names, values, strict=True))):
                new[tuple(changes.get(x, k) for x, k in zip(names, values, strict=True))] += (
                    amplitude * factor
                )
        state = new
    return state


def _step(line, values):
    def value(text):
        exactly = re.sub(r"\d+\.\d+|1/3", lambda found: f"F('{found[0]}')", text)
        plain = {x: int(k) if k == int(k) else k for x, k in values.items()}
        return eval(exactly.replace("^", "**"), REAL, plain)

    if line.startswith("phase("):
        return [({}, cmath.exp(1j * value(line[5:])))]
    if found := re.fullmatch(r"(r[xyz])\((\w+), (.*)\)", line):
        half = value(found[3]) / 2
        gate = math.cos(half) * np.eye(2) - 1j * math.sin(half) * np.array(PAULIS[found[1]])
        return [({found[2]: k}, gate[k, values[found[2]]]) for k in (0, 1)]
    name, text = line.split(" = ")
    return [({name: value(text)}, 1)]


_PHASES = {
    "z": math.pi,
    "s": math.pi / 2,
    "sdg": -math.pi / 2,
    "t": math.pi / 4,
    "tdg": -math.pi / 4,
}


def by_its_text(text, job, start):
    """Return the same from the lines of a file without measurements, with no help from qmul."""
    sizes = {name: int(size) for size, name in re.findall(r"^qubit\[(\d+)\] (\w+);", text, re.M)}
    firsts = dict(zip(sizes, np.cumsum([0, *sizes.values()]).tolist(), strict=False))
    places = dict(zip(job.registers, firsts.values(), strict=False))
    state = {sum(job.pattern(x, k) << places[x] for x, k in start.items()): 1}
    for gate, angle, wires in re.findall(r"^(\w+)(?:\((.*)\))? (\w+\[.*);$", text, re.M):
        *controls, target = (1 << firsts[x] + int(k) for x, k in re.findall(r"(\w+)\[(\d+)", wires))
        if gate == "h":
            new = defaultdict(complex)
            for bits, amplitude in state.items():
                new[bits & ~target] += amplitude / math.sqrt(2)
                new[bits | target] += amplitude / math.sqrt(2) * (-1 if bits & target else 1)
            state = {bits: x for bits, x in new.items() if abs(x) > 1e-14}
        elif gate in ("x", "cx", "ccx"):
            on = sum(controls)
            state = {bits ^ target * (bits & on == on): x for bits, x in state.items()}
        else:
            factor = cmath.exp(1j * (float(angle) if angle else _PHASES[gate]))
            state = {bits: x * factor if bits & target else x for bits, x in state.items()}
    assert not any(bits >> sum(job.registers.values()) for bits in state)
    return {
        tuple(
            job.value(x, bits >> places[x] & (1 << job.registers[x]) - 1) for x in job.variables
        ): k
        for bits, k in state.items()
    }


def random_starts(job, count, seed=0):
    """Yield starts on which the program is defined, each with the state that it should leave."""
    rng = Random(seed)
    for _ in range(count):
        start = {x: job.value(x, rng.getrandbits(width)) for x, width in job.inputs.items()}
        try:
            yield start, in_python(job, start)
        except (ZeroDivisionError, IndexError, ValueError):
            continue


def distance(pairs, *, has_global_phase=True):
    """Return the largest distance between two states of a pair, at the best global phase."""
    overlaps = [sum(x.get(k, 0) * np.conj(y[k]) for k in y) for x, y in pairs]
    angles = np.angle(np.array(overlaps) / overlaps[0])
    turn = overlaps[0] / abs(overlaps[0]) * cmath.exp(0.5j * (angles.max() + angles.min()))
    turn = turn if has_global_phase else 1
    return max(
        math.hypot(*(abs(x.get(k, 0) - turn * y.get(k, 0)) for k in {*x, *y})) for x, y in pairs
    )


def allowed(job):
    """Return the error in radians, with room for Python's doubles on angles of many turns."""
    return float(job.error or Fraction(1, 10**6)) + 1e-7
