"""What a file claims to compute, and on which qubits."""

import re
from dataclasses import dataclass, replace

from .. import limits
from ..circuit.model import Circuit
from ..errors import QmulError, printable
from ..spec import Spec

_QUBITS = re.compile(r"\s*([^\s\[\]]+)\s*(?:\[\s*(\d{1,12})\s*\])?\s*")


@dataclass(frozen=True)
class Overrides:
    """The user's word on the claim, which goes before the file's. None leaves it to the file."""

    a: str | None = None
    b: str | None = None
    prod: str | None = None
    ctl: str | None = None
    signed: bool | None = None
    accumulate: bool | None = None
    square: bool | None = None
    constant: int | None = None


@dataclass(frozen=True)
class Claim:
    """`wires` has the qubits of each of the spec's registers. All others are ancillas."""

    spec: Spec
    wires: dict[str, list[int]]


def claim_of(circuit: Circuit, given: Overrides) -> Claim:
    """The claim from the header, else from the registers' names, with the overrides on top."""
    if circuit.header_problem:
        raise QmulError(f"{circuit.header_problem}; delete the header to go by the registers")
    stated = circuit.options.spec if circuit.options else None
    form = stated or Spec(1, controlled=circuit.register("ctl") is not None)
    square, constant = bool(given.square), given.constant
    if not square and constant is None and given.b is None:
        square, constant = form.square and given.square is None, form.constant
    if given.b is not None and (square or constant is not None):
        raise QmulError("--b names a second operand, but --square and --constant have none")

    names = ["a", "b", "prod", "ctl"]
    if square or constant is not None:
        names.remove("b")
    if not (form.controlled or given.ctl):
        names.remove("ctl")
    wires = {name: _wires(circuit, name, getattr(given, name), stated) for name in names}
    named = [qubit for qubits in wires.values() for qubit in qubits]
    if len(set(named)) < len(named):
        twice = next(qubit for qubit in named if named.count(qubit) > 1)
        raise QmulError(f"qubit {circuit.qubit_name(twice)} is named twice")
    if len(wires.get("ctl", [0])) != 1:
        raise QmulError(f"the control must be one qubit, not {len(wires['ctl'])}")
    spec = replace(
        form,
        n=len(wires["a"]),
        m=len(wires["b"]) if "b" in wires else None,
        product_bits=len(wires["prod"]),
        signed=form.signed if given.signed is None else given.signed,
        accumulate=form.accumulate if given.accumulate is None else given.accumulate,
        controlled="ctl" in wires,
        square=square,
        constant=constant,
    )
    return Claim(spec, wires)


def _wires(circuit: Circuit, role: str, text: str | None, stated: Spec | None) -> list[int]:
    if text is not None:
        return parse_qubits(circuit, text, f"--{role}")
    if (register := circuit.register(role)) is None:
        other = ", or give --square or --constant" if role == "b" else ""
        raise QmulError(f"{_missing(circuit, role)}; name its qubits with --{role}{other}")
    if stated and stated.registers.get(role, register.size) != register.size:
        raise QmulError(
            f"the header gives '{role}' {stated.registers[role]} qubits, but the register has "
            f"{register.size}; to verify it as it is, add --{role} {role}"
        )
    return _few(register.wires, role)


def parse_qubits(circuit: Circuit, text: str, option: str) -> list[int]:
    """A register's name, or a list such as `q[2],q[5],q[8]`, least significant first."""
    qubits: list[int] = []
    for part in str(text).split(","):
        if not (found := _QUBITS.fullmatch(part)):
            wanted = "give a register's name or a list such as q[0],q[1]"
            raise QmulError(f"{option} is '{printable(str(text))}'; {wanted}")
        if (register := circuit.register(found[1])) is None:
            raise QmulError(f"{option}: {_missing(circuit, found[1])}")
        if found[2] is None:
            qubits += _few(register.wires, found[1])
        elif (index := int(found[2])) < register.size:
            qubits.append(register.wires[index])
        else:
            raise QmulError(f"{option}: index {index} is past '{found[1]}' of size {register.size}")
    return qubits


def _few(wires: range, name: str) -> list[int]:
    limits.check(len(wires), limits.PRODUCT_BITS, f"qubits in '{printable(name)}'")
    return list(wires)


def _missing(circuit: Circuit, name: str) -> str:
    present = printable(", ".join(register.name for register in circuit.qubits[:30]))
    return f"the file has no register '{printable(name)}' (it has {present})"
