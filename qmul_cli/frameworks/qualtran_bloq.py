"""A block as a Qualtran bloq."""

import cmath
import math
from collections import Counter
from functools import cached_property
from typing import Any

import attrs
import numpy as np
from qualtran import (
    Adjoint,
    Bloq,
    BloqBuilder,
    CBit,
    CtrlSpec,
    QAny,
    QBit,
    QFxp,
    QInt,
    QUInt,
    Register,
    Side,
    Signature,
)
from qualtran.bloqs import basic_gates as gates
from qualtran.bloqs.mcmt import And
from qualtran.resource_counting import GateCounts, QECGatesCost, QubitCount

from ..circuit.rows import Kind
from ..jobs.formulas.fixed_point import Type
from ..jobs.programs.program import ProgramJob
from ..support.errors import QmulError, printable
from .block import BlockGate, Ending, TypedBlock

_NAMED: dict[str, Any] = {
    "x": gates.XGate(),
    "cx": gates.CNOT(),
    "ccx": gates.Toffoli(),
    "(and)": And(),
    "(erase)": And(uncompute=True),
    "z": gates.ZGate(),
    "cz": gates.CZ(),
    "h": gates.Hadamard(),
    "s": gates.SGate(),
    "sdg": gates.SGate(is_adjoint=True),
    "t": gates.TGate(),
    "tdg": gates.TGate(is_adjoint=True),
}


class QmulBloq(Bloq):
    """A circuit of qmul's. A result that starts at 0 is an ordinary register, which must be 0.

    The first of two halves also gives its scratch as a register `anc`, and the second takes it.
    """

    def __init__(self, block: TypedBlock, adjoint: "QmulBloq | None" = None) -> None:
        self.block, self._adjoint = block, adjoint

    def __eq__(self, other: object) -> bool:
        return isinstance(other, QmulBloq) and self.block.key == other.block.key

    def __hash__(self) -> int:
        return hash(self.block.key)

    def __str__(self) -> str:
        return f"qmul({printable(self.block.job.mapping, 60)})"

    def __repr__(self) -> str:
        return f"<QmulBloq {printable(self.block.key[0], 200)}>"

    @cached_property
    def signature(self) -> Signature:
        block = self.block
        types = {name: _data_type(block.types.get(name)) for name in block.wires}
        registers = [Register(name, kind) for name, kind in types.items()]
        if block.options.keep_scratch and block.ancillas:
            side = Side.LEFT if block.job.inverse else Side.RIGHT
            registers.append(Register("anc", QAny(len(block.ancillas)), side=side))
        return Signature(registers)

    def adjoint(self) -> Any:
        if self._adjoint is None:
            if not (inverse := self.block.inverse()):
                return Adjoint(self)
            self._adjoint = QmulBloq(inverse, self)
        return self._adjoint

    def build_call_graph(self, ssa: Any) -> dict[Any, int]:
        return self._callees

    @cached_property
    def _callees(self) -> dict[Any, int]:
        found: Counter[Any] = Counter()
        for (kind, has_bit), count in self.block.counts().items():
            found[_bloq_for(kind, has_bit)] += count
        return dict(found)

    def my_static_costs(self, cost_key: Any) -> Any:
        if isinstance(cost_key, QubitCount):
            return self.block.circuit.num_qubits
        if isinstance(cost_key, QECGatesCost) and not self._callees:
            return GateCounts()
        return NotImplemented

    def call_classically(self, **values: Any) -> tuple[Any, ...]:
        """Run on basis states. Unlike Qualtran's own, this also takes gates that add a phase."""
        ends = self.on_classical_vals(**values)
        return tuple(ends[register.name] for register in self.signature.rights())

    def on_classical_vals(self, **values: Any) -> dict[str, int]:
        ends = self._ending(values).patterns
        for name, kind in self.block.types.items():
            ends[name] = kind.units(ends[name]) if kind.width > 1 else ends[name]
        return {register.name: ends[register.name] for register in self.signature.rights()}

    def basis_state_phase(self, **values: Any) -> complex | None:
        job = self.block.job
        if not isinstance(job, ProgramJob) or not job.angles or job.gradient:
            return None
        return cmath.exp(1j * self._ending(values).phase)

    def _ending(self, values: dict[str, Any]) -> Ending:
        start = {}
        for register in self.signature.lefts():
            if register.name not in values:
                raise QmulError(f"{self} needs a value for {register.name}")
            register.dtype.assert_valid_classical_val(values[register.name], register.name)
            start[register.name] = int(values[register.name]) % (1 << register.bitsize)
        if (ending := self.block.run(start)) is None:
            raise NotImplementedError(f"{self} is not classically simulable.")
        return ending

    def build_composite_bloq(self, bb: BloqBuilder, **registers: Any) -> dict[str, Any]:
        places, wiring = self.block.wires | {"anc": self.block.ancillas}, _Wiring(bb)
        for register in self.signature.lefts():
            own = registers[register.name]
            bits = [own] if register.dtype == QBit() else bb.split(own)[::-1]
            wiring.qubits.update(zip(places[register.name], bits, strict=True))
        for gate in self.block.gates():
            wiring.add(gate)
        ends = {}
        for register in self.signature.rights():
            bits = [wiring.take(wire) for wire in places[register.name]]
            is_bit = register.dtype == QBit()
            ends[register.name] = (
                bits[0] if is_bit else bb.join(np.array(bits[::-1]), register.dtype)
            )
        wiring.release()
        return ends


class _Wiring:
    """It holds each qubit and bit between two gates. An ancilla is allocated at its first use."""

    def __init__(self, bb: BloqBuilder) -> None:
        self._bb = bb
        self.qubits: dict[int, Any] = {}
        self._bits: dict[int, Any] = {}

    def take(self, wire: int) -> Any:
        return self.qubits.pop(wire) if wire in self.qubits else self._bb.allocate(dtype=QBit())

    def add(self, gate: BlockGate) -> None:
        bb, (kind, wires, bit) = self._bb, gate
        bloq = _bloq_for(kind, bit is not None)
        if kind.name == "measure":
            assert bit is not None
            if bit in self._bits:
                bb.add(gates.Discard(), c=self._bits.pop(bit))
            self._bits[bit] = bb.add(bloq, q=self.take(wires[0]))
            return
        if kind.name == "(and)" and wires[-1] in self.qubits:
            bb.free(self.qubits.pop(wires[-1]))
        given = [self._bits[bit]] if bit is not None else []
        given += map(self.take, wires[:-1] if kind.name == "(and)" else wires)
        named = {}
        for register in bloq.signature.lefts():
            count = math.prod(register.shape)
            own, given = given[:count], given[count:]
            named[register.name] = np.array(own) if register.shape else own[0]
        ends = [x for part in bb.add_t(bloq, **named) for x in np.ravel(part).tolist()]
        if bit is not None:
            self._bits[bit] = ends.pop(0)
        self.qubits.update(zip(wires, ends, strict=False))  # an erased AND is gone

    def release(self) -> None:
        for qubit in self.qubits.values():
            self._bb.free(qubit)
        for bit in self._bits.values():
            self._bb.add(gates.Discard(), c=bit)


@attrs.frozen
class MeasuredAway(Bloq):
    """Qualtran's `MeasureX`, for a qubit whose phase later gates repair.

    The outcome does not matter then, so a classical simulation may take it to be 0.
    """

    @property
    def signature(self) -> Any:
        return gates.MeasureX().signature

    def build_composite_bloq(self, bb: BloqBuilder, q: Any) -> dict[str, Any]:
        return {"c": bb.add(gates.MeasureX(), q=q)}

    def on_classical_vals(self, q: int) -> dict[str, int]:
        return {"c": 0}


@attrs.frozen
class IfMeasured(Bloq):
    """A Z or a CZ that acts if a measured bit is 1. It is a Clifford gate either way.

    Qualtran cannot count its own `Controlled` of a CZ under a classical bit.
    """

    gate: Any

    @property
    def signature(self) -> Any:
        return Signature([Register("ctrl", CBit()), *self.gate.signature])

    def on_classical_vals(self, **values: int) -> dict[str, int]:
        return values

    def basis_state_phase(self, **values: int) -> complex | None:
        return -1 if all(values.values()) else None

    def my_tensors(self, incoming: Any, outgoing: Any) -> Any:
        controlled = self.gate.controlled(CtrlSpec(qdtypes=CBit()))
        return controlled.my_tensors(incoming, outgoing)

    def my_static_costs(self, cost_key: Any) -> Any:
        return GateCounts(clifford=1) if isinstance(cost_key, QECGatesCost) else NotImplemented


def _bloq_for(kind: Kind, has_bit: bool) -> Any:
    if kind.name == "measure":
        return MeasuredAway()
    if kind.name in ("p", "u1") and not kind.modified:
        return gates.ZPowGate(exponent=kind.angles[0] / math.pi)
    if kind.name not in _NAMED or kind.modified:
        raise QmulError(f"qmul writes no gate '{printable(kind.name)}', and has no bloq for it")
    return IfMeasured(_NAMED[kind.name]) if has_bit else _NAMED[kind.name]


def _data_type(kind: Type | None) -> Any:
    """Return Qualtran's type for one of ours.

    The control has no type. Qualtran has no signed type of one bit, so that is unsigned.
    """
    if kind is None:
        return QBit()
    if kind.places:
        return QFxp(kind.width, kind.places, kind.signed)
    return QInt(kind.width) if kind.signed and kind.width > 1 else QUInt(kind.width)
