"""Adding up rows of cells one after another, in place, on few qubits.

A row is made on its own operand's qubits, added with a ripple, and unmade. The shortest go first,
so that the sum is seldom longer than the row. A row's carry in is a cell that another gives up.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...circuit.rows import NONE, Wires
from ...circuit.steps import row_name
from ..builder import Builder
from . import ripple
from .cells import Row, between
from .heap import set_bits


class _Addition(NamedTuple):
    """Add 2^k for each k of `ones`, which is then the sum's top bit; then a row, below `top`."""

    ones: list[int]
    row: Row | None
    carry: Row | None
    top: int


class RowSum:
    """The rows and the constant, mod 2^width, for a target whose bits below `zeros` start at 0."""

    def __init__(self, rows: Sequence[Row], constant: int, width: int, zeros: int) -> None:
        paired = sorted(
            _with_carries(between(rows, 0, width)), key=lambda x: (x[0].end, -x[0].column)
        )
        constant %= 1 << width
        is_zero = zeros >= width
        top = (paired[0][0].end if paired else width) if is_zero else zeros
        # The constant's bits below `top` are simply loaded. On a target at 0, each higher one is
        # added when the sum first reaches it, and on any other the rest is added last.
        self._loaded = most = constant % (1 << top)
        self._rest = 0 if is_zero else constant - most
        self._is_zero = is_zero and not most
        self._additions: list[_Addition] = []
        top = top if is_zero else width
        for row, carry in paired:
            most += row.most + (carry.most if carry else 0)
            ones = []
            while top < width and (
                most >> top or (row.end >= top and (self._additions or self._loaded))
            ):
                if (constant - self._loaded) >> top - 1 & 1:
                    ones.append(top - 1)
                    most += 1 << top - 1
                top += 1
            self._additions.append(_Addition(ones, row, carry, top))
        rest = constant - self._loaded - self._rest
        self._additions.append(
            _Addition([k for k in range(top - 1, width) if rest >> k & 1], None, None, 0)
        )

    def add(self, c: Builder, target: Wires, name: str | None, *, squeezes: bool = False) -> None:
        """Add the sum, mod 2^len(target). With a name, each addition is a step.

        If it `squeezes`, it spends Toffolis to stay within the room.
        """
        numbers = itertools.count(1)

        def step() -> None:
            if name:
                c.step(row_name(name, next(numbers)))

        step()
        c.x(target[_bits(self._loaded, len(target))])
        for k, (ones, row, carry, top) in enumerate(self._additions):
            if ones := [one for one in ones if one < len(target)]:
                step()
            for one in ones:
                c.cx(target[one], target[one + 1 : one + 2])
                c.x(target[one])
            if row is None or row.column >= len(target):
                continue
            window = target[row.column : top]
            with c.computed(_made, row.between(0, len(target)), carry) as (cells, carry_in):
                step()
                if self._is_zero and not k and carry is None:
                    c.cx(cells, window[: len(cells)])
                else:
                    ripple.add_into(c, cells, window, carry_in, c.room if squeezes else math.inf)
        if ones := _bits(self._rest, len(target)):
            step()
            ripple.add_constant(c, self._rest >> ones[0], target[ones[0] :])


def _bits(number: int, width: int) -> list[int]:
    return [*set_bits(number % (1 << width))]


def _made(c: Builder, row: Row, carry: Row | None) -> tuple[Wires, Wires]:
    carry_in = c.allocate(int(carry is not None))
    if carry:
        c.cx(carry.wires, carry_in)
        _flip(c, carry, carry_in)
    _flip(c, row, row.wires)
    return row.wires, carry_in


def _flip(c: Builder, row: Row, wires: Wires) -> None:
    if row.digit != NONE:
        c.cx(np.array([row.digit], np.int32), wires)
    if row.negated:
        c.x(wires)


def _with_carries(rows: Sequence[Row]) -> Iterator[tuple[Row, Row | None]]:
    """Yield each row with its carry in.

    In each column, half of the rows give up their first cell.
    """
    starting = defaultdict(list)
    for row in rows:
        starting[row.column].append(row)
    while starting:
        column = min(starting)
        here = sorted(starting.pop(column), key=lambda row: row.end)
        givers, takers = here[: len(here) // 2], here[len(here) // 2 :]
        for giver in givers:
            yield takers.pop(), giver.between(column, column + 1)
            for rest in between([giver], column + 1, giver.end):
                starting[column + 1].append(rest)
        yield from ((row, None) for row in takers)
