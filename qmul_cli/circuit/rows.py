"""Gates as columns: an int32 array with the opcode in column 0 and wires in columns 1 to 3.

Controls come before the target, and NONE fills unused columns. An operation that writes a classical
bit has it in column 3. What three wires cannot say goes into marker rows, which stand before the
operation that they belong to and in the same block:

    WIRE q        one more qubit; a barrier has all of its qubits in such rows
    IF bit value  act only if the bit has this value; several IF rows must all hold
    UNLESS        act only if the IF rows so far do not all hold
    STEP k        the circuit's k-th step starts here (belongs to no operation)
    STEP ~k       the circuit's k-th hint stands here (nor does this)
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Rows = NDArray[np.int32]
Wires = NDArray[np.int32]
Row = tuple[int, int, int, int]

NONE = -1
BLOCK_ROWS = 1 << 15

# AND is a Toffoli whose target is 0 before; ERASE is one whose target is 0 after.
X, CX, CCX, AND, ERASE, Z, H, S, SDG, T, TDG, CZ, MEASURE, RESET, BARRIER = range(15)
# Like a barrier, these are no gates. NEGATE changes the sign of the whole state.
NEGATE, FLIP_BIT, CLEAR_BIT, SET_BIT = range(15, 19)
WIRE, IF, UNLESS, STEP = range(19, 23)
WRITES_BIT = (MEASURE, FLIP_BIT, CLEAR_BIT, SET_BIT)


class Modified(NamedTuple):
    """A power of the known gate `base`, acting where its first qubits have these values."""

    base: str
    controls: tuple[bool, ...] = ()
    power: float = 1


class Kind(NamedTuple):
    """What an opcode stands for. Each circuit extends BASIC_KINDS with the gates that it uses.

    `modified` is set for a gate that only modifiers can spell. Its name then serves for counting.
    `half_turns` is set for a phase gate whose angle is exact, and is no multiple of pi/4.
    """

    name: str
    qubits: int
    angles: tuple[float, ...] = ()
    modified: Modified | None = None
    half_turns: Fraction | None = None

    @property
    def x_controls(self) -> tuple[bool, ...] | None:
        """The values of its first qubits on which it flips the last, if it is such a gate."""
        if self.modified:
            base, controls, power = self.modified
            return controls if (base, power) == ("x", 1) else None
        is_x = self.name in ("x", "cx", "ccx", "c3x", "c4x")
        return (True,) * (self.qubits - 1) if is_x else None


BASIC_KINDS = (
    Kind("x", 1),
    Kind("cx", 2),
    Kind("ccx", 3),
    Kind("(and)", 3),
    Kind("(erase)", 3),
    *(Kind(name, 1) for name in ("z", "h", "s", "sdg", "t", "tdg")),
    Kind("cz", 2),
    Kind("measure", 1),
    Kind("reset", 1),
    *(Kind(name, 0) for name in ("barrier", "(negate)", "(flip)", "(clear)", "(set)")),
    *(Kind(name, 0) for name in ("(wire)", "(if)", "(unless)", "(step)")),
)


def as_rows(rows: Iterable[Sequence[int]]) -> Rows:
    """Return an array of rows, from sequences that may leave out their unused columns."""
    return np.array([(*row, NONE, NONE, NONE)[:4] for row in rows], np.int32).reshape(-1, 4)


def owners(op: NDArray[np.int32]) -> NDArray[np.intp]:
    """Return for each row of a block, the row of the operation that it belongs to."""
    own = np.where((op >= WIRE) & (op <= UNLESS), len(op), np.arange(len(op)))
    return np.minimum.accumulate(own[::-1])[::-1]
