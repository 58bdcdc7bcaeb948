"""The register of each variable of a formula, where OpenQASM reserves the variable's own name."""

import re
from collections.abc import Container, Iterable
from dataclasses import replace

from ..circuit.gateset import ALIASES, SHAPES
from ..circuit.model import Circuit
from .dialects import DIALECTS
from .qasm.reading.language import RESERVED

GATES_AND_WORDS = {*SHAPES, *ALIASES, *RESERVED[2], *RESERVED[3], "u0", "log", "mod", "sizeof"}
# OpenQASM's other functions, and the gates that Braket builds in.
_OTHERS = """
    arccos arcsin arctan ceiling floor popcount rotl rotr real imag
    i v vi si ti xx yy zz xy ms ecr gpi gpi2 prx pswap iswap cv unitary
"""
_TAKEN = GATES_AND_WORDS.union(_OTHERS.split())
# The registers of the measured bits: m, or m0, m1, ..., with underscores if m is a variable.
OUTCOMES = r"m_*[0-9]*"


def stand_in(name: str, variables: Container[str]) -> str:
    other = f"v_{name}"
    while other in variables:
        other += "_"
    return other


def stand_ins(variables: Iterable[str], format: str) -> dict[str, str]:
    """Return the register's name for each variable that needs another in this format."""
    if format not in DIALECTS:
        return {}
    names, taken = [*variables], OUTCOMES
    if DIALECTS[format].version == 2:  # where a name cannot start with a capital
        taken += "|[A-Z].*"
    return {x: stand_in(x, names) for x in names if x in _TAKEN or re.fullmatch(taken, x)}


def registers_of(circuit: Circuit, variables: Iterable[str]) -> dict[str, str]:
    """Return the name under which a circuit has each variable."""
    names = [*variables]
    return {x: other if circuit.wires(other := stand_in(x, names)) else x for x in names}


def renamed(circuit: Circuit, variables: Iterable[str], format: str) -> Circuit:
    """Return the circuit with the names that its variables have in a format."""
    now = registers_of(circuit, variables)
    wanted = stand_ins(now, format)
    new = {register: wanted.get(name, name) for name, register in now.items()}
    return replace(
        circuit, qubits=[replace(r, name=new.get(r.name, r.name)) for r in circuit.qubits]
    )
