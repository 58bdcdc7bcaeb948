"""What a file claims to compute, and on which qubits."""

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Self

from ...circuit.model import Circuit
from ...circuit.naming import Qubits, no_register, parse_qubits
from ...jobs.formulas.formula import Formula
from ...jobs.job import Job
from ...jobs.moduli import modulus_from
from ...jobs.options import Options
from ...jobs.programs.program import ProgramJob
from ...jobs.spec import Spec
from ...support import limits
from ...support.errors import QmulError


@dataclass(frozen=True)
class Overrides:
    """The user's word on the claim, which goes before the file's. None leaves it to the file."""

    a: Qubits | None = None
    b: Qubits | None = None
    prod: Qubits | None = None
    ctl: Qubits | None = None
    signed: bool | None = None
    accumulate: bool | None = None
    square: bool | None = None
    constant: int | None = None
    modulus: int | str | None = None
    in_place: bool | None = None
    inverse: bool | None = None
    garbage: Qubits | None = None


@dataclass(frozen=True)
class Placed:
    """The qubits on which each of a job's registers starts and ends.

    The `garbage` may end in any basis state. The rest are ancillas. In one half of a computation
    those hold `scratch`: at the end of the first half, and at the start of its inverse.
    """

    spec: Job
    wires: dict[str, list[int]]
    ends: dict[str, list[int]]
    garbage: tuple[int, ...] = ()
    scratch: tuple[int, ...] = field(default=(), kw_only=True)

    def with_scratch(self, qubits: int) -> Self:
        """Return the same claim about a half that has so many qubits."""
        named = {qubit for wires in self.wires.values() for qubit in wires}
        scratch = tuple(qubit for qubit in range(qubits) if qubit not in named)
        garbage = self.garbage if self.spec.inverse else tuple(sorted({*self.garbage, *scratch}))
        return replace(self, garbage=garbage, scratch=scratch)

    @property
    def finds_scratch(self) -> bool:
        return bool(self.scratch) and self.spec.inverse

    @property
    def input_qubits(self) -> list[int]:
        """The qubits that may start at 1."""
        return [qubit for name in self.spec.inputs for qubit in self.wires[name]]


@dataclass(frozen=True)
class Claim(Placed):
    """The same for a product."""

    spec: Spec


@dataclass(frozen=True)
class FormulaClaim(Placed):
    """The same for a formula, with any hints for its proof."""

    spec: Formula
    hints: tuple[str, ...] = ()


@dataclass(frozen=True)
class ProgramClaim(Placed):
    """The same for a program."""

    spec: ProgramJob


AnyClaim = Claim | FormulaClaim | ProgramClaim


def claim_of(circuit: Circuit, given: Overrides, like: Spec | None = None) -> Claim:
    """Return the claim from `like`, the header or the registers' names, under the overrides."""
    if circuit.header_problem and not like:
        raise QmulError(f"{circuit.header_problem}; delete the header to go by the registers")
    stated = like or (circuit.options.spec if isinstance(circuit.options, Options) else None)
    form = stated or Spec(1, controlled=circuit.wires("ctl") is not None)
    square, constant = bool(given.square), given.constant
    if not square and constant is None and given.b is None:
        square, constant = form.square and given.square is None, form.constant
    if given.b is not None and (square or constant is not None):
        raise QmulError("--b names a second operand, but --square and --constant have none")

    in_place = form.in_place if given.in_place is None else given.in_place
    if in_place and constant is None:
        raise QmulError("--in-place turns a into a*K; give K with --constant")
    if in_place and given.prod is not None:
        raise QmulError("--prod names a result, but --in-place leaves it in a; drop one of them")
    modulus = form.modulus if given.modulus is None else modulus_from(given.modulus)

    names = ["a", "b", "ctl"] if in_place else ["a", "b", "prod", "ctl"]
    if square or constant is not None:
        names.remove("b")
    if not (form.controlled or given.ctl is not None):
        names.remove("ctl")
    wires = {name: _wires(circuit, name, getattr(given, name), stated) for name in names}
    check_apart(circuit, wires)
    spec = replace(
        form,
        n=len(wires["a"]),
        m=len(wires["b"]) if "b" in wires else None,
        product_bits=len(wires["prod"]) if "prod" in wires else None,
        signed=form.signed if given.signed is None else given.signed,
        accumulate=form.accumulate if given.accumulate is None else given.accumulate,
        controlled="ctl" in wires,
        square=square,
        constant=constant,
        modulus=modulus,
        in_place=in_place,
        inverse=form.inverse if given.inverse is None else given.inverse,
        reduced_operands=modulus is not None and stated is None,
    )
    return Claim(spec, wires, *ends_and_garbage(circuit, spec, wires, given.garbage))


def check_apart(circuit: Circuit, wires: dict[str, list[int]]) -> None:
    named = Counter(qubit for qubits in wires.values() for qubit in qubits)
    if twice := [qubit for qubit, count in named.items() if count > 1]:
        raise QmulError(f"qubit {circuit.qubit_name(twice[0])} is named twice")
    if len(wires.get("ctl", [0])) != 1:
        raise QmulError(f"the control must be one qubit, not {len(wires['ctl'])}")


def ends_and_garbage(
    circuit: Circuit, spec: Job, wires: dict[str, list[int]], given: Qubits | None
) -> tuple[dict[str, list[int]], tuple[int, ...]]:
    moved = circuit.ends or range(circuit.num_qubits)
    ends = {name: [moved[q] for q in qubits] for name, qubits in wires.items()}
    garbage = [] if given is None else parse_qubits(circuit, given, "--garbage", limits.QUBITS)
    for name in spec.results:
        if set(wires[name]) <= set(garbage):
            raise QmulError(f"--garbage covers all of {name}, so no product would be checked")
    return ends, tuple(sorted({moved[q] for q in garbage}))


def _wires(circuit: Circuit, role: str, text: Qubits | None, stated: Spec | None) -> list[int]:
    if text is not None:
        return parse_qubits(circuit, text, f"--{role}")
    if (wires := circuit.wires(role)) is None:
        other = {"b": ", or give --square or --constant", "prod": ", or give --in-place"}.get(
            role, ""
        )
        raise QmulError(f"{no_register(circuit, role)}; name its qubits with --{role}{other}")
    if stated and stated.registers.get(role, len(wires)) != len(wires):
        raise QmulError(
            f"the header gives '{role}' {stated.registers[role]} qubits, but the register has "
            f"{len(wires)}; to verify it as it is, add --{role} {role}"
        )
    return parse_qubits(circuit, role, f"--{role}")
