"""A second checker for built gates, which shares no simulator and no formula with `verify`."""

import itertools
import math
import random

from qmul_cli.circuit.rows import AND, CX, CZ, ERASE, MEASURE, STEP, X, Z
from qmul_cli.generating.building import Built
from qmul_cli.generating.generation import product_need
from qmul_cli.jobs.options import Options


def simulate(builder, lanes):
    """The final qubits, as one integer a lane. Checks what each AND and erasure promises.

    A table's entry may be measured away, with random outcomes, and then no phase may be left.
    """
    state = transposed(lanes, builder.num_qubits)
    rng, outcomes, phase = random.Random(0), {}, 0
    for block in builder.blocks():
        for op, first, second, third in block.tolist():
            if op == X:
                state[first] ^= 2 ** len(lanes) - 1
            elif op == CX:
                assert first != second
                state[second] ^= state[first]
            elif op == MEASURE:
                outcomes[third] = rng.getrandbits(len(lanes))
                phase ^= outcomes[third] & state[first]
                state[first] = 0
            elif op in (Z, CZ):
                phase ^= outcomes[third] & state[first] & state[second if op == CZ else first]
            elif op != STEP:
                assert len({first, second, third, -1}) == 4
                assert op != AND or state[third] == 0, "an AND's target is not 0"
                state[third] ^= state[first] & state[second]
                assert op != ERASE or state[third] == 0, "an erasure leaves its target dirty"
    assert not phase, "a measurement's phase is not repaired"
    return transposed(state, len(lanes))


def transposed(numbers, width):
    rows = [format(number, f"0{width}b")[::-1] for number in numbers]
    return [int("".join(column)[::-1], 2) for column in zip(*rows, strict=True)]


def packed(widths, values):
    number = 0
    for width, value in zip(reversed(widths), reversed(values), strict=True):
        number = number << width | value % 2**width
    return number


def check_modular(spec, method, most=1 << 13, **building):
    """As `check_multiplier`, for the forms with a modulus and in place."""
    modulus = spec.modulus or 2**spec.n
    bits = (modulus - 1).bit_length()
    widths = [spec.n, spec.b_bits, 0 if spec.in_place else bits, int(spec.controlled)]
    stops = [
        modulus if spec.in_place else 2**spec.n,
        2**spec.b_bits,
        modulus if spec.accumulate else 1,
    ]
    ranges = [*map(range, stops), range(1 - widths[3], 2)]
    starts, ends = [], []
    for a, b, start, ctl in cases_in(ranges, most, modulus):
        factor = a if spec.square else b if spec.constant is None else spec.constant
        end = [a, b, (start + ctl * a * factor) % modulus, ctl]
        if spec.in_place:
            end = [a * factor % modulus if ctl else a, 0, 0, ctl]
        starts.append(packed(widths, [a, b, start, ctl]))
        ends.append(packed(widths, end))
    starts, ends = (ends, starts) if spec.inverse else (starts, ends)
    built = product_need(options := Options(spec, method, **building)).chosen().gates
    assert simulate(built, starts) == ends, (method, spec)
    return Built(built, options).circuit()


def cases_in(ranges, most, special=0):
    """Every combination, or if there are more than `most`, as many with extreme values mixed in."""
    if math.prod(r.stop - r.start for r in ranges) <= most:
        return list(itertools.product(*ranges))
    rng = random.Random(0)
    extremes = [
        [r[0], r[-1], *(x for x in (special - 1, special) if special and x in r)] for r in ranges
    ]
    return [
        [
            rng.choice([rng.choice(e), rng.randrange(r.start, r.stop)])
            for r, e in zip(ranges, extremes, strict=True)
        ]
        for _ in range(most)
    ]


def check_multiplier(spec, method, most=1 << 12, **building):
    """Check the built gates on the cases of `cases_in`, and give their circuit for other checks."""
    widths = [spec.n, spec.b_bits, spec.prod_bits, int(spec.controlled)]
    ranges = [
        range(-(2**width // 2), 2**width - 2**width // 2) if spec.signed else range(2**width)
        for width in widths[:2]
    ]
    ranges += [range(2 ** widths[2] if spec.accumulate else 1), range(1 - widths[3], 2)]
    cases = cases_in(ranges, most)
    wanted = []
    for a, b, start, ctl in cases:
        factor = a if spec.square else b if spec.constant is None else spec.constant
        assert (
            spec.product_bits
            or -(2 ** widths[2]) <= a * factor * (1 + spec.signed) < 2 ** widths[2]
        )
        wanted.append(packed(widths, [a, b, start + ctl * a * factor, ctl]))
    starts = [packed(widths, case) for case in cases]
    starts, wanted = (wanted, starts) if spec.inverse else (starts, wanted)
    found = simulate(
        built := product_need(options := Options(spec, method, **building)).chosen().gates,
        starts,
    )
    wrong = [case for case, x, y in zip(cases, found, wanted, strict=True) if x != y]
    assert not wrong, f"{method} is wrong for {spec} on (a, b, prod, ctl) = {wrong[0]}"
    return Built(built, options).circuit()
