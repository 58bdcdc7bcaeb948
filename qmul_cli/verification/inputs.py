"""The inputs that verification tries: all of them, or corners and seeded samples.

Random operands almost never make a long carry. A sum with a long run of zeros or ones has one, or
a long stretch that would pass one on, so most samples are solved for such a sum.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from random import Random
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import limits
from ..errors import QmulError
from ..spec import Spec, bit_pattern

# The starting bit patterns of the registers in `Spec.inputs`, in that order.
Input = tuple[int, ...]
# The same for many inputs: one row for each register.
Batch = NDArray[Any]

DEFAULT_SAMPLES = 4096
EVERY_INPUT_BITS = 16
_PROBES = 48


def input_bits(spec: Spec) -> int:
    return sum(spec.inputs.values())


class Plan(NamedTuple):
    """How many inputs to try, and a function that gives one range of them after another."""

    total: int
    take: Callable[[int, int], Batch]


def as_batch(inputs: Iterable[Input]) -> Batch:
    return np.array(list(inputs), object).T


def named(spec: Spec, values: Mapping[str, int]) -> Input:
    """The input with these values. The rest are 0, except that a control is 1."""
    if unknown := values.keys() - spec.inputs.keys():
        raise QmulError(f"--input sets {min(unknown)!r}; choose from {', '.join(spec.inputs)}")
    return tuple(
        bit_pattern(
            name, values.get(name, int(name == "ctl")), width, spec.signed and name != "ctl"
        )
        for name, width in spec.inputs.items()
    )


def these(inputs: Sequence[Input]) -> Plan:
    return Plan(len(inputs), lambda start, stop: as_batch(inputs[start:stop]))


def everything(spec: Spec) -> Plan:
    if (bits := input_bits(spec)) > limits.EXHAUSTIVE_BITS:
        raise QmulError(
            f"--exhaustive would try 2^{bits} inputs; the limit is 2^{limits.EXHAUSTIVE_BITS}. "
            "Use --samples"
        )
    return Plan(1 << bits, lambda start, stop: every_input(spec, start, stop))


def sampled(spec: Spec, count: int, seed: int) -> Plan:
    """The corners and `count` samples, or every input if that is not much more."""
    total = len(corners(spec)) + count
    if 2 * total >= 1 << input_bits(spec):
        return everything(spec)
    drawn = samples(spec, count, seed)
    return Plan(total, lambda start, stop: as_batch(itertools.islice(drawn, stop - start)))


def probes(spec: Spec) -> list[Input]:
    """A fixed few inputs, on which any two bits of a result are likely to differ."""
    rng, widths = Random(0), spec.inputs.values()
    drawn = [tuple(rng.getrandbits(width) for width in widths) for _ in range(_PROBES - 1)]
    return list(dict.fromkeys([tuple((1 << width) - 1 for width in widths), *drawn]))


def every_input(spec: Spec, start: int, stop: int) -> Batch:
    """Inputs number `start` to `stop` of them all. Number 0 has every register at 0."""
    numbers, rows = np.arange(start, stop, dtype=np.int64), []
    for width in spec.inputs.values():
        rows.append(numbers & ((1 << width) - 1))
        numbers = numbers >> width
    # Machine integers only where there are too many for Python's and nothing can overflow.
    quick = input_bits(spec) > EVERY_INPUT_BITS and max(spec.full_bits, spec.prod_bits) <= 60
    return np.array(rows, np.int64 if quick else object)


def corners(spec: Spec) -> list[Input]:
    """Every combination of the extreme values of each register, the input of all zeros first."""
    choices = []
    for name, width in spec.inputs.items():
        ones, top = (1 << width) - 1, 1 << (width - 1)
        values = [0, ones]
        if name in ("a", "b"):
            values += [1, 2, ones - 1, top, top - 1, top + 1, ones // 3, ones - ones // 3]
        choices.append(dict.fromkeys(value & ones for value in values))
    return list(itertools.product(*choices))


def samples(spec: Spec, count: int, seed: int) -> Iterator[Input]:
    """The corners, and then `count` other inputs, all different. There must be that many."""
    first = corners(spec)
    yield from first
    rng, seen = Random(seed), {_digest(values) for values in first}
    while len(seen) < len(first) + count:
        values = _sample(rng, spec)
        if (digest := _digest(values)) not in seen:
            seen.add(digest)
            yield values


def _digest(values: Input) -> int:
    # Python hashes an integer mod 2^61 - 1, under which runs of ones often collide.
    return hash(tuple(value % 0x1C80317FA3B1799D for value in values))


def _sample(rng: Random, spec: Spec) -> Input:
    n, m = spec.n, spec.b_bits
    way = rng.random()
    if way < 0.1:
        return tuple(rng.getrandbits(width) for width in spec.inputs.values())
    if way < 0.35:
        a, b = _shaped(rng, n), _shaped(rng, m) if m else 0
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
    return tuple(values[name] for name in spec.inputs)


def _pair(rng: Random, n: int, m: int) -> tuple[int, int]:
    """Operands for which a times one aligned block of b, a partial sum of a tree, has a run."""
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
    """A `width`-bit number whose product with `factor` has a run in its low or its high bits."""
    if factor == 0:
        return _shaped(rng, width)
    if rng.getrandbits(1):
        odd = factor // (factor & -factor)
        return _with_run(rng, width) * _inverse(odd, width) % (1 << width)
    extra = factor.bit_length()
    target = _with_run(rng, width) << extra | rng.getrandbits(extra)
    while target >= factor << width:
        target >>= 1
    return min(target // factor + rng.getrandbits(1), (1 << width) - 1)


def _inverse(odd: int, width: int) -> int:
    """1 / odd mod 2^width, by Newton's method: at RSA sizes far quicker than pow(odd, -1, ...)."""
    inverse, known = 1, 1
    while known < width:
        known *= 2
        inverse = inverse * (2 - odd * inverse) & ((1 << known) - 1)
    return inverse


def _with_run(rng: Random, width: int) -> int:
    """Random bits with one run of zeros or of ones, which often reaches an end."""
    low, high = sorted(
        min(max(rng.randint(-width // 4, width + width // 4), 0), width) for _ in "lh"
    )
    run = (1 << high) - (1 << low)
    value = rng.getrandbits(width) | run
    return value if rng.random() < 0.3 else value ^ run


def _shaped(rng: Random, width: int) -> int:
    """A sparse value, a few runs of ones, or random bits with a run; or the complement of one."""
    ones, way = (1 << width) - 1, rng.randrange(3)
    value = _with_run(rng, width) if way == 2 else 0
    for _ in range(0 if way == 2 else rng.randint(1, 4)):
        value ^= (ones if way else 1) << rng.randrange(width) & ones
    return value ^ ones if rng.random() < 0.3 else value
