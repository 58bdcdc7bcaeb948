"""Products of powers for tests: random ones, and those whose figures the docs give."""

import math
import random

from qmul_cli.generating.builder import Builder
from qmul_cli.generating.plans.assembling import assemble
from qmul_cli.generating.powers.chain import PowerChain, SortedFactors
from qmul_cli.generating.powers.planning import ancillas_to_store, power_plan
from qmul_cli.generating.powers.tree import PowerTree

LEAST = ["toffoli-count", "toffoli-count", "toffoli-depth", "toffoli-depth", "qubits", "t-depth"]


def shor(bits):
    """A random odd modulus, and a base that looks random."""
    modulus = random.Random(0).getrandbits(bits) | 1 << bits - 1 | 1
    base = pow(2, modulus // 3, modulus)
    assert pow(base, 6, modulus) > 1, "for some primes, that is a cube root of 1"
    return f"y = pow({base}, e, {modulus})"


def chain(task, links, budget=math.inf):
    c = Builder(task.formula.data_qubits, limit=budget, may_overrun=True)
    assemble(c, power_plan(PowerChain(SortedFactors(task), links)))
    return c


def tree(task, branches, budget=math.inf):
    c = Builder(task.formula.data_qubits, limit=budget)
    assemble(c, power_plan(PowerTree(task, branches, ancillas_to_store(task, branches.shallow))))
    return c


def random_job(rng, most_bits):
    """The arguments of `formula`, for any modulus, base, types and options."""
    n = rng.randint(1, most_bits)
    any_size = rng.randint(2, 2**n + 1)
    modulus = rng.choice([any_size, any_size | 1, 2**n, 2**n + 1, any_size << n // 2])
    width, factors, types = (modulus - 1).bit_length(), [], {}
    for name in "ab"[: rng.randint(1, 2)]:
        base = rng.choice([rng.randrange(-modulus, 3 * modulus), 2, 6, rng.randrange(modulus) | 1])
        is_unit = math.gcd(base, modulus) == 1
        types[name] = f"{'s' if is_unit and rng.random() < 0.3 else 'u'}{rng.randint(1, 20)}"
        exponent = rng.choice([name, name, f"2*{name} + 1", *[f"3 - {name}"] * is_unit])
        factors.append(f"pow({base}, {exponent}, {modulus})")
    factors += [str(rng.randint(-5, 9))] * (rng.random() < 0.2)
    operator = rng.choice(["=", "=", "=", "+=", "-="])
    kinds = [f"u{width}", f"s{width + 1}", f"u{width + 2}.3"]
    types["y"] = rng.choice(kinds + [f"s{max(1, width - 2)}"] * (operator != "="))
    options = {flag: True for flag in ("controlled", "inverse") if rng.random() < 0.25}
    options |= {"minimize": rng.choice(LEAST), "uncompute": rng.choice(["measure", "unitary"])}
    if rng.random() < 0.7:
        options["max_ancillas"] = int((6 * width + 50) * rng.choice([1, 1, 2, 5, 10, 20]))
    return f"y {operator} {'*'.join(factors)} % {modulus}", types, options
