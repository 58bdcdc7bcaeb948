"""From a gate's name in a file to its Kind."""

import math

from ..support.errors import QmulError, printable
from .gateset import ALIASES, SHAPES
from .modifiers import controlled
from .rows import Kind


def shape_of(name: str) -> tuple[int, int]:
    """Return how many angles and qubits the gate of this name takes."""
    if (found := controls_and_base(name)) is None:
        raise QmulError(f"gate '{printable(name)}' is not defined")
    angles, qubits = SHAPES[found[1]]
    return angles, found[0] + qubits


def kind_of(name: str, angles: tuple[float, ...], qubits: int) -> Kind:
    """Return the Kind for one call of a known gate."""
    check_shape(name, shape_of(name), (len(angles), qubits))
    if not all(map(math.isfinite, angles)):
        raise QmulError(f"an angle of gate '{name}' is not a finite number")
    controls, base = controls_and_base(name) or (0, name)
    return controlled(Kind(base, qubits - controls, angles), (True,) * controls)


def controls_and_base(name: str) -> tuple[int, str] | None:
    """Return the controls and the gate of a name with a `c` for each, as MQT writes them."""
    most = len(name) - len(name.lstrip("c"))
    for controls in (0, most, most - 1) if most else (0,):
        if (base := ALIASES.get(name[controls:], name[controls:])) in SHAPES:
            return controls, base
    return None


def check_shape(name: str, wanted: tuple[int, int], found: tuple[int, int]) -> None:
    """Refuse a call with the wrong number of angles or qubits."""
    for noun, want, have in zip(("angle", "qubit"), wanted, found, strict=True):
        if want != have:
            raise QmulError(
                f"gate '{name}' takes {want} {noun}{'' if want == 1 else 's'}, not {have}"
            )
