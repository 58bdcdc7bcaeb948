"""The `if` blocks that are open while a circuit is read, as marker rows."""

from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from typing import TypeVar

from ..circuit.rows import CLEAR_BIT, FLIP_BIT, IF, NONE, UNLESS, Row
from ..support import limits
from .assembler import Assembler, Condition

T = TypeVar("T")


def condition_rows(bits: Sequence[int], value: int, *, equal: bool) -> list[Row]:
    """Return the marker rows for `bits == value`, or for `bits != value`."""
    limits.check(len(bits), limits.UNROLLED, "bits in one condition")
    rows: list[Row] = [(IF, bit, value >> k & 1, NONE) for k, bit in enumerate(bits)]
    if not 0 <= value < 1 << len(bits):  # never equal
        rows.append((IF, bits[0], 1 - (value & 1), NONE))
    return rows if equal else negation(rows)


def negation(test: Condition) -> list[Row]:
    if len(test) == 1:
        return [(IF, test[0][1], 1 - test[0][2], NONE)]
    return [*test[:-1]] if _is_negated(test) else [*test, (UNLESS, NONE, NONE, NONE)]


def tested_bits(test: Condition) -> set[int]:
    return {bit for op, bit, _, _ in test if op == IF}


def _is_negated(test: Condition) -> bool:
    return test[-1][0] == UNLESS


class Conditions:
    """A stack of tests, which together are `rows`.

    A block makes its test once, but rows are tested at every operation. So before a tested bit is
    overwritten, its value is copied to a bit from `scratch`.
    """

    def __init__(self, assembler: Assembler, scratch: Callable[[], int] | None = None) -> None:
        self.rows: list[Row] = []
        self.depth = 0
        self._assembler, self._scratch = assembler, scratch or assembler.scratch_bit
        self._stack: list[Condition] = []

    def push(self, test: Condition) -> None:
        if _is_negated(test) and any(map(_is_negated, self._stack)):
            test = [(IF, self._stored(test), 1, NONE)]
        self._stack.append(test)
        self._update()

    def pop(self) -> Condition:
        test = self._stack.pop()
        self._update()
        return test

    def branches(self, test: Condition, blocks: Iterable[T], sources: Iterable[int]) -> Iterator[T]:
        """Yield an `if` block with its test pushed, and any `else` block with the negation.

        The test was computed from `sources`, so whatever uses those bits next waits for the blocks.
        """
        for k, block in enumerate(blocks):
            self.push(negation(test) if k else test)
            yield block
            test = self.pop()
        if waiting := sorted(set(sources) - tested_bits(test)):
            touched = [(IF, bit, 1, NONE) for bit in (*waiting, *tested_bits(test))]
            self._assembler.bit_operation(CLEAR_BIT, self._scratch(), touched)

    def protect(self, written: Container[int]) -> None:
        """Call this before any of these bits is overwritten."""
        for bit in sorted(bit for bit in tested_bits(self.rows) if bit in written):
            copy = self._stored([(IF, bit, 1, NONE)])
            self._stack = [
                [(op, copy if tested == bit else tested, *rest) for op, tested, *rest in test]  # type: ignore[misc]
                for test in self._stack
            ]
            self._update()

    def _stored(self, test: Condition) -> int:
        bit = self._scratch()
        self._assembler.bit_operation(CLEAR_BIT, bit, ())
        self._assembler.bit_operation(FLIP_BIT, bit, test)
        return bit

    def _update(self) -> None:
        # UNLESS negates all the rows before it, so its test goes first.
        in_order = sorted(self._stack, key=_is_negated, reverse=True)
        self.rows, self.depth = [row for test in in_order for row in test], len(in_order)
