"""What `ctrl`, `negctrl`, `inv` and `pow` make of one gate.

The result is a standard gate wherever one has exactly that matrix, its phase included.
"""

import math
from collections.abc import Callable
from typing import Any

from .gateset import SHAPES
from .rows import Kind, Modified

Controls = tuple[bool, ...]

# The standard gates that are another under one control, under two, and so on.
_FAMILIES = {
    "x": ("cx", "ccx", "c3x", "c4x"),
    "z": ("cz", "ccz"),
    "sx": ("csx", None, "c3sx"),
    **{base: ("c" + base,) for base in ("y", "h", "s", "sdg", "swap", "p", "u1", "u3")},
    **{base: ("c" + base,) for base in ("rx", "ry", "rz")},
}
_BASES = {
    name: (base, count)
    for base, family in _FAMILIES.items()
    for count, name in enumerate(family, 1)
    if name
}

_EIGHTHS = {"z": 4, "s": 2, "sdg": -2, "t": 1, "tdg": -1}
# Gates that turn about a fixed axis by their first angle.
_TURNS = {"p", "u1", "rx", "ry", "rz", "r", "rxx", "ryy", "rzz", "rzx", "xy"}
_TURNS |= {"cphaseshift00", "cphaseshift01", "cphaseshift10"}
_OWN_INVERSES = {"id", "x", "y", "z", "h", "swap", "ecr", "rccx", "gpi"}
_INVERSE_NAMES = {"s": "sdg", "t": "tdg", "sx": "sxdg", "sdg": "s", "tdg": "t", "sxdg": "sx"}
_INVERSE_ANGLES: dict[str, Callable[..., Any]] = {
    "u": lambda theta, phi, lam: (-theta, -lam, -phi),
    "u3": lambda theta, phi, lam: (-theta, -lam, -phi),
    "u2": lambda phi, lam: (-lam - math.pi, math.pi - phi),
    "cu": lambda theta, phi, lam, gamma: (-theta, -lam, -phi, -gamma),
}


def split_controls(kind: Kind) -> tuple[Controls, Kind]:
    """Return the values of its first qubits on which a gate acts, and what it does to the rest."""
    if kind.modified:
        base, controls, power = kind.modified
        return controls, _kind(Modified(base, (), power), kind.angles)
    base, count = _BASES.get(kind.name, (kind.name, 0))
    return (True,) * count, Kind(base, kind.qubits - count, kind.angles)


def controlled(kind: Kind, controls: Controls) -> Kind:
    """Return the gate under more controls, which come first."""
    if not controls:
        return kind
    inner, base = split_controls(kind)
    if base.name in ("t", "tdg"):
        base = Kind("p", 1, (_EIGHTHS[base.name] * math.pi / 4,))
    how = base.modified or Modified(base.name)
    return _kind(how._replace(controls=controls + inner), base.angles)


def powered(kind: Kind, power: float) -> Kind | None:
    """Return one gate that is this power of `kind`, or None if only repeating it gives that.

    A power of a turn scales its angle. Any other fractional power takes the principal branch.
    """
    if power == 1:
        return kind
    controls, base = split_controls(kind)
    result = _inverse(base) if power == -1 else _power(base, power)
    return result and controlled(result, controls)


def _inverse(base: Kind) -> Kind:
    if base.modified:
        return _kind(base.modified._replace(power=-base.modified.power), base.angles)
    if base.name in _OWN_INVERSES or base.name in _INVERSE_NAMES:
        return base._replace(name=_INVERSE_NAMES.get(base.name, base.name))
    if base.name in _INVERSE_ANGLES:
        return base._replace(angles=_INVERSE_ANGLES[base.name](*base.angles))
    if base.name in _TURNS:
        return base._replace(angles=(-base.angles[0], *base.angles[1:]))
    return _kind(Modified(base.name, (), -1), base.angles)


def _power(base: Kind, power: float) -> Kind | None:
    if base.name in _EIGHTHS:
        # Whole turns come off first, since they would cost the angle its last digits.
        return Kind("p", 1, (math.fmod(_EIGHTHS[base.name] * power, 8) * math.pi / 4,))
    if base.name in _TURNS:
        return base._replace(angles=(power * base.angles[0], *base.angles[1:]))
    if base.name == "id":
        return base
    if base.name == "x" and abs(power) == 0.5:
        return Kind("sx" if power > 0 else "sxdg", 1)
    if power == int(power):
        return None
    how = base.modified or Modified(base.name)
    return _kind(how._replace(power=how.power * power), base.angles)


def _kind(how: Modified, angles: tuple[float, ...]) -> Kind:
    base, controls, power = how
    count, qubits = len(controls), len(controls) + SHAPES[base][1]
    if power == 1 and not controls:
        return Kind(base, qubits, angles)
    if (base, controls, power) == ("u", (True,), 1):
        return Kind("cu", 2, (*angles, 0.0))
    suffix = "" if power == 1 else "dg" if power == -1 else f"^{power:g}"
    name = ("c" * count if count < 3 else f"c{count}") + base + suffix
    standard = all(controls) and power == 1 and _BASES.get(name) == (base, count)
    return Kind(name, qubits, angles, None if standard else how)
