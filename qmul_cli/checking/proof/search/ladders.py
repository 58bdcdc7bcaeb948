"""Finding Remaud and Vandaele's ladders of low depth, and the plain ladders that they stand for."""

from collections import Counter
from collections.abc import Container, Iterator, Sequence
from itertools import groupby

from ..kernel.tracing.controlled import Flip


def with_plain_ladders(
    gates: Sequence[Flip], zeros: Container[int]
) -> Iterator[tuple[list[Flip], list[list[Flip]]]]:
    """Yield the gates in parts, each with any lists of Toffolis that may do the same.

    A ladder of low depth has each rung of the plain one, and gates under more controls.
    """
    for _, group in groupby(_unfolded(gates, zeros), key=lambda unit: len(unit[1][0]) > 1):
        units = list(group)
        rungs = [flip for _, flip in units if len(flip[0]) == 2]
        below = {target: controls for controls, target in rungs}
        heights: dict[int, int] = {}
        for _ in rungs if len(rungs) < len(units) else ():
            for target, controls in below.items():
                heights[target] = 1 + max(heights.get(qubit, 0) for qubit in controls)
        rungs.sort(key=lambda rung: heights.get(rung[1], 0))
        yield [gate for own, _ in units for gate in own], [rungs, rungs[::-1]] if heights else []


def _unfolded(gates: Sequence[Flip], zeros: Container[int]) -> Iterator[tuple[list[Flip], Flip]]:
    """Yield the gates in groups that leave their ancillas clean, and each group as one gate."""
    changed = {target for (_, target), count in Counter(gates).items() if count % 2}
    held: dict[int, tuple[int, ...]] = {}
    flip: Flip = (), 0
    start = 0
    for stop, (controls, target) in enumerate(gates, 1):
        factors = tuple(x for qubit in controls for x in held.get(qubit, (qubit,)))
        if target not in zeros or target in changed:
            flip = factors, target
        elif held.pop(target, None) is None:
            held[target] = factors
        if not held or stop == len(gates):
            yield list(gates[start:stop]), flip
            start = stop
