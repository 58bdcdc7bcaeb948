"""Random jobs of every kind, each as a circuit and the circuit that should undo it."""

import math
from functools import partial

from qmul_cli import formula, multiplier
from tests import formulas, powers
from tests.helpers import SIX

KINDS = ("product", "modular", "polynomial", "function", "power")


def random_pair(rng, kind, most_bits, **lowering):
    """Return the two circuits. Raises QmulError if the job that was drawn cannot be built."""
    options = {"uncompute": rng.choice(["measure", "unitary"]), "controlled": rng.random() < 0.3}
    options |= lowering
    if kind in ("product", "modular"):
        build = partial(multiplier, **random_form(rng, kind, most_bits), **options)
        undo = partial(build, inverse=True)
    else:
        build, undo = _formula(rng, kind, most_bits, options)
    budget = {}
    if kind != "power" and rng.random() < 0.5:  # a power has drawn a budget of its own
        least, most = (len(build(minimize=x).wires("anc") or ()) for x in ("qubits", "depth"))
        budget = {"max_ancillas": rng.randint(least, max(least, most // 2))}
    return build(**budget), undo(**budget)


def random_form(rng, kind, most_bits):
    n = rng.randint(2, most_bits)
    form = {"method": rng.choice(SIX), "accumulate": rng.random() < 0.4}
    constant = rng.randrange(1, 2**n)
    form |= rng.choice([{}, {}, {"square": True}, {"constant": constant}])
    if kind == "product":
        short = rng.choice([None, rng.randint(1, 2 * n)])
        return form | {"n": n, "signed": rng.random() < 0.4, "product_bits": short}
    form["modulus"] = rng.randint(2 ** (n - 1) + 1, 2**n)
    if "constant" in form and math.gcd(constant, form["modulus"]) == 1:
        form |= {"in_place": True, "accumulate": False}
    return form


def _formula(rng, kind, most_bits, given):
    draw = {
        "polynomial": formulas.random_job,
        "function": formulas.random_function_job,
        "power": powers.random_job,
    }
    text, variables, options = draw[kind](rng, most_bits)
    options |= given | {"inverse": False}
    if kind != "power":
        options["minimize"] = rng.choice(["toffoli-count", "toffoli-depth", "volume"])
        formulas.fitted(formula, text, variables, options | {"minimize": "toffoli-count"})
    build = partial(formula, text, variables, **options)
    if " = " in text or options.get("keep_scratch") or rng.random() < 0.5:
        return build, partial(build, inverse=True)
    opposite = text.replace("+=", "-=") if "+=" in text else text.replace("-=", "+=")
    return build, partial(formula, opposite, variables, **options)
