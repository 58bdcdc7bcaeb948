"""A second checker for built gates, which shares no simulator and no formula with `verify`."""

import itertools
import random

from qmul_cli.circuit.rows import AND, CX, ERASE, STEP, X
from qmul_cli.multipliers import build


def simulate(builder, lanes):
    """The final qubits, as one integer a lane. Checks what each AND and erasure promises."""
    state = transposed(lanes, builder.num_qubits)
    for block in builder.blocks():
        for op, first, second, third in block.tolist():
            if op == X:
                state[first] ^= 2 ** len(lanes) - 1
            elif op == CX:
                assert first != second
                state[second] ^= state[first]
            elif op != STEP:
                assert len({first, second, third, -1}) == 4
                assert op != AND or state[third] == 0, "an AND's target is not 0"
                state[third] ^= state[first] & state[second]
                assert op != ERASE or state[third] == 0, "an erasure leaves its target dirty"
    return transposed(state, len(lanes))


def transposed(numbers, width):
    rows = [format(number, f"0{width}b")[::-1] for number in numbers]
    return [int("".join(column)[::-1], 2) for column in zip(*rows, strict=True)]


def packed(widths, values):
    number = 0
    for width, value in zip(reversed(widths), reversed(values), strict=True):
        number = number << width | value % 2**width
    return number


def check_multiplier(spec, method, most=1 << 12):
    """Check every input, or if there are more than `most`, as many with extreme values mixed in."""
    widths = [spec.n, spec.b_bits, spec.prod_bits, int(spec.controlled)]
    ranges = [
        range(-(2**width // 2), 2**width - 2**width // 2) if spec.signed else range(2**width)
        for width in widths[:2]
    ]
    ranges += [range(2 ** widths[2] if spec.accumulate else 1), range(1 - widths[3], 2)]
    if 2 ** sum(spec.inputs.values()) <= most:
        cases = list(itertools.product(*ranges))
    else:
        rng = random.Random(0)
        cases = [
            [
                rng.choice([r[0], r[-1], *(rng.randrange(r.start, r.stop) for _ in "abc")])
                for r in ranges
            ]
            for _ in range(most)
        ]
    wanted = []
    for a, b, start, ctl in cases:
        factor = a if spec.square else b if spec.constant is None else spec.constant
        assert (
            spec.product_bits
            or -(2 ** widths[2]) <= a * factor * (1 + spec.signed) < 2 ** widths[2]
        )
        wanted.append(packed(widths, [a, b, start + ctl * a * factor, ctl]))
    found = simulate(build(spec, method), [packed(widths, case) for case in cases])
    wrong = [case for case, x, y in zip(cases, found, wanted, strict=True) if x != y]
    assert not wrong, f"{method} is wrong for {spec} on (a, b, prod, ctl) = {wrong[0]}"
