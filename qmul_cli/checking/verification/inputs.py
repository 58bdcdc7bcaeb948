"""The inputs that verification tries: all of them, or corners and seeded samples."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from random import Random
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...jobs.formulas.declared import Declared
from ...jobs.job import Job
from ...jobs.spec import Spec
from ...support import limits
from ...support.errors import QmulError
from . import formula_inputs, sampling

# The starting bit patterns of the registers in `Job.inputs`, in that order.
Input = tuple[int, ...]
# The same for many inputs: one row for each register.
Batch = NDArray[Any]

DEFAULT_SAMPLES = 4096
# So many inputs take about as long as the samples do, with the command's start.
EVERY_INPUT_BITS = 16
# Inputs for a quick look. A wrong guess at the claim is unlikely to pass so many.
_PROBES = 48


def count(spec: Job) -> int:
    """Return how many inputs the claim covers."""
    return math.prod(spec.bounds.values())


def count_text(number: int) -> str:
    """Return a number of inputs as text, such as `2^32` or `1,089`."""
    if number < 1 << 17:
        return f"{number:,}"
    return f"{'over ' if number.bit_count() > 1 else ''}2^{number.bit_length() - 1}"


class Lot(NamedTuple):
    """How many inputs to try, and a function that gives one range of them after another."""

    total: int
    take: Callable[[int, int], Batch]


def as_batch(inputs: Iterable[Input]) -> Batch:
    return np.array(list(inputs), object).T


def named(spec: Job, values: Mapping[str, Any]) -> Input:
    """Return the input with these values. The rest are 0, except that a control is 1."""
    if unknown := values.keys() - spec.inputs.keys():
        raise QmulError(
            f"--input sets {min(unknown, key=str)!r}; choose from {', '.join(spec.inputs)}"
        )
    return tuple(spec.pattern(name, values.get(name, int(name == "ctl"))) for name in spec.inputs)


def these(inputs: Sequence[Input]) -> Lot:
    return Lot(len(inputs), lambda start, stop: as_batch(inputs[start:stop]))


def everything(spec: Job) -> Lot:
    if (total := count(spec)) > 1 << limits.EXHAUSTIVE_BITS:
        raise QmulError(
            f"--exhaustive would try {count_text(total)} inputs; the limit is "
            f"2^{limits.EXHAUSTIVE_BITS}. Use --samples"
        )
    return Lot(total, lambda start, stop: every_input(spec, start, stop))


def sampled(spec: Job, wanted: int, seed: int, more: Sequence[Input] = ()) -> Lot:
    """Return the corners, any `more` and so many samples; or all inputs, if those are few."""
    total = len({*corners(spec), *more}) + wanted
    if 2 * total >= count(spec):
        return everything(spec)
    drawn = samples(spec, wanted, seed, more)
    return Lot(total, lambda start, stop: as_batch(itertools.islice(drawn, stop - start)))


def probes(spec: Job) -> list[Input]:
    """Return a fixed few inputs, on which any two bits of a result are likely to differ."""
    rng, bounds = Random(0), spec.bounds.values()
    drawn = [tuple(map(rng.randrange, bounds)) for _ in range(_PROBES - 1)]
    return list(dict.fromkeys([tuple(bound - 1 for bound in bounds), *drawn]))


def every_input(spec: Job, start: int, stop: int) -> Batch:
    """Return inputs number `start` to `stop` of them all. Number 0 has every register at 0."""
    numbers, rows = np.arange(start, stop, dtype=np.int64), []
    for bound in spec.bounds.values():
        numbers, values = np.divmod(numbers, bound)
        rows.append(values)
    # Machine integers only where there are too many for Python's and nothing can overflow.
    widest = 0
    if isinstance(spec, Spec):
        widest = max(spec.full_bits, spec.prod_bits, 2 * spec.n * spec.in_place)
    quick = count(spec) > 1 << EVERY_INPUT_BITS and widest <= 60
    return np.array(rows, np.int64 if quick else object)


def corners(spec: Job) -> list[Input]:
    """Return every combination of the registers' extreme values, with all zeros first."""
    if isinstance(spec, Declared):
        return formula_inputs.corners(spec)
    assert isinstance(spec, Spec)
    choices = []
    for name, bound in spec.bounds.items():
        ones, top = (1 << spec.inputs[name]) - 1, 1 << (spec.inputs[name] - 1)
        values = [0, bound - 1]
        if name in ("a", "b"):
            others = [1, 2, ones - 1, top, top - 1, top + 1, ones // 3, ones - ones // 3]
            values += [value & ones for value in others]
            if modulus := spec.modulus:
                values += [modulus - 1, modulus, modulus + 1, ones - ones % modulus]
        choices.append(dict.fromkeys(value for value in values if value < bound))
    return list(itertools.product(*choices))


def samples(spec: Job, count: int, seed: int, more: Sequence[Input] = ()) -> Iterator[Input]:
    """Yield the corners, and then `count` other inputs, all different. There must be that many."""
    first = dict.fromkeys([*corners(spec), *more]) if more else corners(spec)
    yield from first
    rng, seen = Random(seed), {_digest(values) for values in first}
    while len(seen) < len(first) + count:
        values = _sample(rng, spec)
        if (digest := _digest(values)) not in seen:
            seen.add(digest)
            yield values


def _sample(rng: Random, spec: Job) -> Input:
    if isinstance(spec, Declared):
        return formula_inputs.sample(rng, spec)
    assert isinstance(spec, Spec)
    return tuple(sampling.sample(rng, spec).values())


def _digest(values: Input) -> int:
    # Python hashes an integer mod 2^61 - 1, under which runs of ones often collide.
    return hash(tuple(value % 0x1C80317FA3B1799D for value in values))
