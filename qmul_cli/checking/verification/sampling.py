"""Drawing inputs that reach the rare gates.

Random operands almost never make a long carry. A sum with a long run of zeros or ones has one, or
a long stretch that would pass one on, so most samples are solved for such a sum. Nor do they come
near a multiple of a modulus, where the last subtraction decides.

The chances below only share the samples among such shapes. Each shape gets at least a tenth, so a
few dozen samples have them all, and the most go to the shapes that reach the most gates.
"""

import math
from dataclasses import replace
from random import Random

from ...jobs.spec import Spec


def sample(rng: Random, spec: Spec) -> dict[str, int]:
    """Return one input that is inside the promise."""
    if spec.inverse:  # start where the circuit that this one undoes would end
        forward = replace(spec, inverse=False)
        values = sample(rng, forward)
        values[spec.result] = forward.expected(**values)
    elif spec.modulus and rng.random() < 0.6:
        values = _near_a_multiple(rng, spec, spec.modulus)
    else:
        values = _with_long_carries(rng, spec)
    return {name: values[name] % bound for name, bound in spec.bounds.items()}


def _near_a_multiple(rng: Random, spec: Spec, modulus: int) -> dict[str, int]:
    bounds, wanted = spec.bounds, _telling_residue(rng, modulus)
    values = {name: rng.randrange(bound) for name, bound in bounds.items()}
    values["ctl"] = int(rng.random() < 0.9)
    if spec.accumulate and rng.getrandbits(1):
        values["prod"] = (wanted - spec.expected(**values | {"prod": 0})) % modulus
        return values
    if spec.accumulate:
        values["prod"] = rng.choice([0, _telling_residue(rng, modulus)])
    if spec.square:
        near = math.isqrt(values["a"] ** 2 // modulus * modulus + wanted) + rng.getrandbits(1)
        values["a"] = rng.choice([near, values["a"] // modulus * modulus + wanted])
    elif spec.in_place and rng.getrandbits(1):  # erasing a is a reduction too
        values["a"] = wanted
    else:
        solved, other = ("b", "a") if spec.b_bits > spec.n else ("a", "b")
        factor = values[other] if spec.constant is None else spec.constant
        values[solved] = _solved(factor % modulus, wanted, modulus, values[solved], bounds[solved])
    return values


def _telling_residue(rng: Random, modulus: int) -> int:
    """Return a residue that is just below, on or just above a multiple, or has a run of bits.

    The run comes before or after the subtraction.
    """
    width, way = (modulus - 1).bit_length(), rng.random()
    if way < 0.5:
        distance = rng.getrandbits(rng.choice([1, 2, rng.randint(1, width)]))
        return rng.choice([distance, -distance]) % modulus
    return (_with_run(rng, width) + (modulus if way < 0.75 else 0)) % (1 << width) % modulus


def _solved(factor: int, wanted: int, modulus: int, near: int, bound: int) -> int:
    """Return an x below `bound` whose product with `factor` is `wanted`, or is nearest to it."""
    common = math.gcd(factor, modulus)
    period = modulus // common
    x = wanted // common * pow(factor // common, -1, period) % period
    if x >= bound:  # too narrow to reach every residue: take the nearest multiple
        return near * factor // modulus * modulus // factor + near % 2
    return x + near % (-(-(bound - x) // period)) * period


def _with_long_carries(rng: Random, spec: Spec) -> dict[str, int]:
    n, m = spec.n, spec.b_bits
    way = rng.random()
    if way < 0.1:
        return {name: rng.getrandbits(width) for name, width in spec.inputs.items()}
    if way < 0.35:
        a, b = shaped(rng, n), shaped(rng, m) if m else 0
    elif spec.square:
        a, b = min(math.isqrt(_with_run(rng, 2 * n)) + rng.getrandbits(1), (1 << n) - 1), 0
    elif spec.constant is not None:
        a, b = _cofactor(rng, abs(spec.constant), n), 0
    elif (rng.random() < 0.85) == (n >= m):  # rows are usually taken from the shorter operand
        a, b = _pair(rng, n, m)
    else:
        b, a = _pair(rng, m, n)
    values = {"a": a, "b": b, "ctl": int(rng.random() < 0.9)}
    if spec.accumulate:
        width = spec.prod_bits
        values["prod"] = (_with_run(rng, width) - spec.expected(a, b)) % (1 << width)
    return values


def _pair(rng: Random, n: int, m: int) -> tuple[int, int]:
    """Return operands for which a partial sum, a times one aligned block of b, has a run."""
    size = 1 << rng.randint(1, max(1, (m - 1).bit_length()))
    # A carry needs both halves of the block to be at work, and runs furthest under leading ones.
    block = rng.getrandbits(size) | 1 | 1 << (size - 1)
    if rng.random() < 0.3:
        block |= (1 << size) - (1 << rng.randrange(size))
    # With the same block throughout b, every adder of that level gets the same sum.
    b = block * (((1 << (-(-m // size) * size)) - 1) // ((1 << size) - 1)) % (1 << m)
    chosen = (b >> (rng.randrange(m) // size * size)) % (1 << size)
    return _cofactor(rng, chosen, n), b


def _cofactor(rng: Random, factor: int, width: int) -> int:
    """Return a number of this width whose product with `factor` has a run at one of its ends."""
    if factor == 0:
        return shaped(rng, width)
    if rng.getrandbits(1):
        odd = factor // (factor & -factor)
        return _with_run(rng, width) * _inverse(odd, width) % (1 << width)
    extra = factor.bit_length()
    target = _with_run(rng, width) << extra | rng.getrandbits(extra)
    while target >= factor << width:
        target >>= 1
    return min(target // factor + rng.getrandbits(1), (1 << width) - 1)


def _inverse(odd: int, width: int) -> int:
    """Return 1 / odd mod 2^width by Newton's method, which at RSA sizes is far quicker than pow."""
    inverse, known = 1, 1
    while known < width:
        known *= 2
        inverse = inverse * (2 - odd * inverse) & ((1 << known) - 1)
    return inverse


def _with_run(rng: Random, width: int) -> int:
    """Return random bits with one run of zeros or of ones, which often reaches an end."""
    low, high = sorted(
        min(max(rng.randint(-width // 4, width + width // 4), 0), width) for _ in "lh"
    )
    run = (1 << high) - (1 << low)
    value = rng.getrandbits(width) | run
    return value if rng.random() < 0.3 else value ^ run


def shaped(rng: Random, width: int) -> int:
    """Return a sparse value, a few runs of ones, random bits with a run, or such a complement."""
    ones, way = (1 << width) - 1, rng.randrange(3)
    value = _with_run(rng, width) if way == 2 else 0
    for _ in range(0 if way == 2 else rng.randint(1, 4)):
        value ^= (ones if way else 1) << rng.randrange(width) & ones
    return value ^ ones if rng.random() < 0.3 else value
