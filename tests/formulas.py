"""Random formulas, and an oracle for them in fractions or mpmath that uses nothing of qmul's."""

import math
import re
from fractions import Fraction
from random import Random

import mpmath

from tests import python_says
from tests.python_says import FUNCTIONS

CONSTANTS = ["2", "3", "5", "0.5", "0.1", "(1/3)", "7", "0.75", "12", "(1/1024)", "1000"]
# The reasons for which a random function may rightly be refused.
CANNOT_BE_BUILT = (
    "no value on any input|finds no bound|too steep|over 4,096 pieces|the limit is|cannot tell"
    "|can take all of that|is undefined|division by"
)
# Those of Gu, Kemeny, Yelin and Lukin.
TASKS = {
    "angle": ("k += asin(1/(2*x))", ["x:u5.16", "k:u1.32"], {"range": "x=1..32", "error": "1e-7"}),
    "gaussian": ("k += exp(-x^2)", ["x,k:s7.32"], {"range": "x=-8..8", "error": "1e-7"}),
    "coulomb": (
        "k += 1/sqrt((x1-x2)^2 + (y1-y2)^2 + (z1-z2)^2)",
        ["x1,y1,z1,x2,y2,z2:u8", "k:u1.24"],
        {"error": "1.93e-6"},
    ),
}


def bounds(kind):
    """The unit, the least and the most of a type."""
    whole, _, places = kind[1:].partition(".")
    unit, span = Fraction(1, 2 ** int(places or 0)), 2 ** int(whole)
    least = -Fraction(span, 2) if kind[0] == "s" else 0
    return unit, least, least + span - unit


def exact(text, values):
    """Return the right side's value, to 600 bits if it is not rational. None if it has none."""
    try:
        found = python_says.value(text.split("=", 1)[1], values)
    except python_says.Undefined:
        return None
    if isinstance(found, Fraction):
        return found
    # Rounding makes sqrt(2)^2 the 2 that it is, and keeps exp(-1e9) short.
    return Fraction(int(mpmath.libmp.to_int(mpmath.ldexp(found, 500)._mpf_, "n")), 2**500)


def is_right(text, kind, gain, value, error=None, round=None):
    """`gain` is the result, or for += and -= what it has gained."""
    unit, least, most = bounds(kind)
    off = (-gain if "-=" in text else gain) - value
    turn = most - least + unit
    offs = [off % turn, off % turn - turn] if re.search("[-+]=", text) else [off]
    if round:
        wanted = math.floor(value / unit + Fraction(round == "nearest", 2)) * unit
        return wanted - value in offs
    return any(abs(x) < unit if error is None else abs(x) <= error for x in offs)


def random_type(rng, most_bits, integer=False):
    width, signed = rng.randint(1, most_bits), rng.random() < 0.5
    places = 0 if integer else rng.choice([0, width - signed, rng.randint(0, width - signed)])
    return f"{'s' if signed else 'u'}{width - places}.{places}"


def random_expression(rng, names, depth, integer=False):
    way = rng.random()
    if not depth or way < 0.12:
        return rng.choice(names)
    left, right = (random_expression(rng, names, depth - 1, integer) for _ in "lr")
    constant = rng.choice([x for x in CONSTANTS if x.isdigit() or not integer])
    if way < 0.75:
        return f"({left} {rng.choice('+-***')} {right})"
    if way < 0.82:
        return f"({left})^{rng.choice([2, 2, 3])}"
    return f"({left} {rng.choice('+-*' if integer else '+-*/')} {constant})"


def random_job(rng, most_bits, depth=3):
    """The arguments of `formula`. The result's type may be too narrow."""
    integer, names = rng.random() < 0.15, ["a", "x", "T"][: rng.randint(1, 3)]
    right = random_expression(rng, names, rng.randint(1, depth), integer)
    right += f" % {rng.choice([2, 8, 13, 21, 64, 100])}" * integer
    variables = {name: random_type(rng, most_bits, integer) for name in names}
    places = 0 if integer else rng.randint(0, most_bits + 2)
    variables["y"] = f"{rng.choice('us')}{rng.randint(1, 4)}.{places}"
    options = {"range": {}, "uncompute": rng.choice(["measure", "measure", "unitary"])}
    for name in names:
        if rng.random() < 0.2:
            unit, least, most = bounds(variables[name])
            ends = (least + unit * rng.randint(0, int((most - least) / unit)) for _ in "lh")
            options["range"][name] = sorted(ends)
    if (way := rng.random()) < 0.2:
        options["round"] = rng.choice(["down", "nearest"])
    elif way < 0.5:
        options["error"] = Fraction(rng.choice([2, 3, 4, 7, 20, 50, 300]), 4 << places)
    options |= {flag: True for flag in ("controlled", "inverse") if rng.random() < 0.15}
    options["minimize"] = rng.choice(["toffoli-count", "toffoli-depth", "qubits"])
    return f"y {rng.choice(['=', '=', '=', '+=', '-='])} {right}", variables, options


def fitted(build, text, variables, options):
    """The circuit, with the type that its refusal names if the result does not fit."""
    try:
        return build(text, variables, **options)
    except ValueError as error:
        if not (found := re.search(r"does not fit.*; (\S+) would do", str(error))):
            raise
    variables["y"] = found[1]
    return build(text, variables, **options)


def random_function(rng, names, depth):
    way = rng.random()
    inner = random_function(rng, names, depth - 1) if depth > 1 and way < 0.6 else None
    inner = inner or random_expression(rng, names, rng.randint(0, 1))
    if (way := rng.random()) < 0.55:
        return f"{rng.choice(FUNCTIONS)}({inner})"
    if way < 0.65:
        return f"({inner})^{rng.choice(['0.5', '-1', '-0.5', '1.5', '(1/3)'])}"
    if way < 0.8:
        return f"({rng.choice([*names, '1'])} / {inner})"
    return f"({rng.choice(FUNCTIONS)}({rng.choice(names)}) {rng.choice('+-*')} {inner})"


def random_function_job(rng, most_bits, depth=2):
    text, variables, options = random_job(rng, most_bits, 1)
    options.pop("round", None)
    right = random_function(rng, [x for x in variables if x != "y"], depth)
    return f"{text.partition('=')[0]}= {right}", variables, options


def built_functions(build, seeds, most_bits, **given):
    """Yield each seed and its circuit. A few may be refused, and only for a reason that we know."""
    refused = []
    for seed in seeds:
        text, variables, options = random_function_job(Random(seed), most_bits)
        try:
            circuit = fitted(build, text, variables, options | given)
        except ValueError as error:
            if not re.search(CANNOT_BE_BUILT, str(error)):
                raise
            refused.append(seed)
        else:
            yield seed, circuit
    assert len(refused) <= len(seeds) / 4, refused


# Each makes a value huge or tiny, brings such a value back, or cancels part of it.
_EXTREMES = ["exp({})", "exp(exp({}))", "exp(-exp({}))", "exp(1e30*{})", "1e-300*{}", "1e300*{}"]
_EXTREMES += ["log({})", "log(abs({}))", "log2({})", "1/{}", "{}^-2.5", "{}^(1/7)", "{}^9"]
_EXTREMES += ["sqrt({})", "atan({})", "tanh({})", "erf({})", "sin({})", "asin({})", "({} - x)"]
_EXTREMES += ["({0} + abs({0}))", "({} * x)", "({} + 1)"]


def random_function_of_extremes(rng, names, depth):
    right = rng.choice(names)
    for _ in range(rng.randint(depth - 1, depth + 2)):
        right = rng.choice(_EXTREMES).format(f"({right})")
    return right
