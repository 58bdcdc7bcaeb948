"""Inputs for a formula: those that reach the ends of the ranges, long carries, and large errors."""

import itertools
from random import Random

from ...jobs.formulas.declared import Declared
from .sampling import shaped

# Combinations of edge cases grow exponentially with the operands, and would crowd out the samples.
_MOST_CORNERS = 512


def corners(formula: Declared) -> list[tuple[int, ...]]:
    """Return all zeros, and combinations of telling values.

    Where those are too many, only the ends of the ranges are combined, or some of those.
    """
    choices = [_telling(formula, name) for name in formula.inputs]
    found = [(0,) * len(choices)]
    for count in (len(max(choices, key=len)), 2):
        every = itertools.product(*(values[:count] for values in choices))
        if len(first := list(itertools.islice(every, _MOST_CORNERS + 1))) <= _MOST_CORNERS:
            found += first
    found += (tuple(values[k % len(values)] for values in choices) for k in range(16))
    rng = Random(0)
    found += (tuple(rng.choice(values[:2]) for values in choices) for _ in range(64))
    return list(dict.fromkeys(found))


def sample(rng: Random, formula: Declared) -> tuple[int, ...]:
    """Return an input, mostly within the ranges. Outside them all but the result must be right.

    Operands whose low bits are all equal make the largest errors of a truncated product.
    """
    values, way, is_inside = [], rng.random(), rng.random() < 0.9
    for name, width in formula.inputs.items():
        bits = shaped(rng, width) if way < 0.3 else rng.getrandbits(width)
        if way > 0.6:
            run = (1 << rng.randint(width // 2, width)) - 1
            bits = (bits | run) ^ run * rng.getrandbits(1)
        if name in formula.ranges and is_inside:
            kind = formula.narrowed(name)
            low, high = formula.domain_in_units(name)
            bits = low + (kind.units(bits % (1 << kind.width)) - low) % (high - low + 1)
        values.append(int(rng.random() < 0.9) if name == "ctl" else bits % (1 << width))
    return tuple(x % bound for x, bound in zip(values, formula.bounds.values(), strict=True))


def _telling(formula: Declared, name: str) -> list[int]:
    """Return an operand's telling values, with the ends of its range first."""
    if name not in formula.operands:
        return [(1 << formula.inputs[name]) - 1, 0]
    kind = formula.types[name]
    low, high = formula.domain_in_units(name)
    values = [
        high,
        low,
        0,
        1,
        -1,
        low + 1,
        high - 1,
        (low + high) // 2,
        high // 3,
        low - 1,
        high + 1,
    ]
    return list(dict.fromkeys(value % (1 << kind.width) % formula.bounds[name] for value in values))
