"""What the simulators share: many inputs run side by side, one in each lane."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...circuit.rows import NONE

# One row for each wire and one column for each lane.
Bits = NDArray[np.uint8]
# One number from [0, 1] for each measurement whose outcome is open: it gives 1 if its chance of
# that is greater. So 0 asks for outcome 1, and 1 for outcome 0.
Draws = NDArray[np.float64]

SUPERPOSED = 2

# A final amplitude, or a phase in radians, that is this near the right one is right.
TOLERANCE = 1e-6
# What fusion may round away over a whole circuit, and the sparse simulator likewise.
ROUNDING_BUDGET = TOLERANCE / 4


class Lanes(NamedTuple):
    """`wires` start at the values in `start`, and all other qubits at 0. `ends` are read."""

    wires: NDArray[np.intp]
    start: Bits
    ends: NDArray[np.intp]


class Result(NamedTuple):
    """The end of a simulation. Lane 0 is the one that the others are compared with."""

    values: Bits  # of the qubits in `ends`: 0, 1 or SUPERPOSED
    dirty: NDArray[np.intp]  # in each lane, some other qubit that is not 0, or NONE
    phase: NDArray[np.float64]  # against lane 0, in radians
    unsettled: NDArray[np.bool_]  # one of the program's checks fails
    revealed: NDArray[np.bool_]  # a measurement can tell this lane from lane 0
    bits: NDArray[np.uint8]  # the classical bits of lane 0
    drawn: int  # the measurements whose outcome was open
    seen: NDArray[np.uint8]  # what each measurement gave in lane 0
    failed: int = NONE  # the row of the first check that fails
    work: int = 0  # the sparse simulator's updates of terms
    dropped: float = 0  # a bound on the amplitude that it has dropped from any lane

    @property
    def outcomes(self) -> list[int] | None:
        """The measurements that gave 1, numbered from 1, if any outcome was open."""
        return (np.flatnonzero(self.seen) + 1).tolist() if self.drawn else None


def to_bits(numbers: NDArray[Any], width: int) -> Bits:
    """Return the bits of some numbers from 0 to 2^width - 1, least significant first."""
    if numbers.dtype != object:
        return np.array([(numbers >> k).astype(np.uint8) & 1 for k in range(width)])
    size = -(-width // 8)
    packed = np.frombuffer(
        b"".join([number.to_bytes(size, "little") for number in numbers]), np.uint8
    )
    return np.unpackbits(packed.reshape(-1, size), axis=1, count=width, bitorder="little").T


def to_number(bits: NDArray[np.uint8]) -> int:
    """Return the number with these bits, least significant first."""
    return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")


def to_numbers(bits: NDArray[Any]) -> NDArray[Any]:
    """Return each lane's number, as an array of Python's integers."""
    lanes = np.packbits(bits.T, axis=1, bitorder="little")
    return np.array([int.from_bytes(lane.tobytes(), "little") for lane in lanes], object)
