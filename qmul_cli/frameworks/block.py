"""A circuit as other frameworks want it: typed registers, and gates in which an AND is an AND."""

import hashlib
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..checking.simulation import sliced
from ..checking.simulation.fusion import fuse
from ..checking.simulation.lanes import Lanes, to_bits, to_number
from ..checking.simulation.program import Program
from ..checking.simulation.tapping import tapped
from ..checking.simulation.taps import TURN_BITS, Taps
from ..circuit.model import Circuit
from ..circuit.rows import CZ, MEASURE, NONE, STEP, Kind, Rows, Z
from ..formats.header import options_text
from ..formats.variables import registers_of
from ..generating.building import Built
from ..generating.directing import inverse_of
from ..generating.formulas.generation import formula_need
from ..generating.generation import product_need
from ..generating.lowering import with_ands
from ..jobs.formulas.declared import Declared
from ..jobs.formulas.fixed_point import Type
from ..jobs.options import ChosenOptions, Options
from ..jobs.spec import Spec
from ..support.errors import QmulError
from .raising import raised


class BlockGate(NamedTuple):
    """A `measure` is in the X basis, writes the `bit`, and leaves its qubit at 0.

    Any other gate with a bit acts only if that is 1.
    """

    kind: Kind
    qubits: list[int]
    bit: int | None


class Ending(NamedTuple):
    """The bit patterns that the registers and `anc` end as, and the phase in radians."""

    patterns: dict[str, int]
    phase: float


class TypedBlock:
    """`wires` has the qubits of each register but `anc`, least significant first."""

    def __init__(self, circuit: Circuit) -> None:
        if circuit.options is None:
            problem = circuit.header_problem or "the circuit has no qmul header"
            raise QmulError(f"{problem}, so its registers have no types")
        self.circuit, self.options, self.job = circuit, circuit.options, circuit.options.spec
        self.wires: dict[str, list[int]] = {}
        for name, register in registers_of(circuit, self.job.registers).items():
            self.wires[name] = [*(circuit.wires(register) or ())]
            if len(self.wires[name]) != (width := self.job.registers[name]):
                raise QmulError(f"the header gives {name} {width} qubits, but no register has them")
        named = [wire for wires in self.wires.values() for wire in wires]
        self.ancillas: list[int] = np.delete(np.arange(circuit.num_qubits), named).tolist()

    @cached_property
    def types(self) -> dict[str, Type]:
        """The type of each register but `ctl`."""
        if isinstance(job := self.job, Declared):
            return job.types
        assert isinstance(job, Spec)
        widths = job.registers.items()
        return {name: Type(job.signed, width, 0) for name, width in widths if name != "ctl"}

    @cached_property
    def key(self) -> tuple[str, bytes]:
        """The same for two blocks only if their gates are. A file may have been edited."""
        digest = b"" if self.circuit.built else _digest(self.circuit)
        return options_text(self.options), digest

    @cached_property
    def _gates(self) -> Circuit:
        built = self.circuit.built
        if isinstance(built, Built) and self.options.gates == "toffoli":
            return with_ands(built.gates, built.options)
        return raised(self.circuit)

    def gates(self) -> Iterator[BlockGate]:
        kinds = self._gates.kinds
        for op, *cells in (row for rows in self._gates.blocks() for row in rows.tolist()):
            if op != STEP:
                has_bit = op in (MEASURE, Z, CZ) and cells[2] != NONE
                yield BlockGate(kinds[op], cells[: kinds[op].qubits], cells[2] if has_bit else None)

    def counts(self) -> Counter[tuple[Kind, bool]]:
        """Return how many gates there are of each kind, with a bit and without."""
        kinds = self._gates.kinds
        totals = np.zeros(2 * len(kinds), np.int64)
        for rows in self._gates.blocks():
            op = rows[:, 0]
            has_bit = ((op == MEASURE) | (op == Z) | (op == CZ)) & (rows[:, 3] != NONE)
            totals += np.bincount(2 * op + has_bit, minlength=len(totals))
        totals[2 * STEP] = 0
        found: Counter[tuple[Kind, bool]] = Counter()
        for k in np.flatnonzero(totals).tolist():
            found[kinds[k // 2], bool(k % 2)] += int(totals[k])
        return found

    def inverse(self) -> "TypedBlock | None":
        """Return the block of `--inverse`; or None if this qmul would not write these gates."""
        built = self.circuit.built
        if not isinstance(built, Built):
            built = self._built_again()
            if _digest(built.circuit()) != self.key[1]:
                return None
        return TypedBlock(inverse_of(built).circuit())

    def _built_again(self) -> Built:
        if isinstance(options := self.options, ChosenOptions):
            return formula_need(replace(options, hints=())).chosen()
        assert isinstance(options, Options)
        return product_need(options).chosen()

    @cached_property
    def _simulated(self) -> tuple[Program, Taps]:
        circuit, taps = tapped(self.circuit)
        return fuse(circuit), taps

    def run(self, start: Mapping[str, int]) -> Ending | None:
        """Return how the basis state with these bit patterns ends; None for a superposition."""
        program, taps = self._simulated
        if not program.sliceable:
            return None
        places = self.wires | {"anc": self.ancillas}
        # The simulator gives a phase beside that of its first lane, in which all qubits start at 0.
        bits = np.zeros((program.circuit.num_qubits, 2), np.uint8)
        for name, pattern in start.items():
            if places[name]:
                bits[places[name], 1:] = to_bits(np.array([pattern], object), len(places[name]))
        wires, draws = np.arange(len(bits)), np.ones(program.draws)
        result = sliced.simulate(program, Lanes(wires, bits, wires), draws, lambda _: None)
        ends = result.values[:, 1]
        units = sum(turn for wire, turn in zip(taps.wires, taps.turns, strict=True) if ends[wire])
        phase = float(result.phase[1]) + math.tau * (units % 2**TURN_BITS) / 2**TURN_BITS
        return Ending({name: to_number(ends[own]) for name, own in places.items()}, phase)


def _digest(circuit: Circuit) -> bytes:
    """Return a hash of the gates that does not hang on how their kinds are numbered or spelt."""
    found = hashlib.sha256()
    # Nine digits, since kickmix writes an angle in half turns.
    kinds = [[f"{x:.9g}" for x in kind.angles] or kind.name for kind in circuit.kinds]
    names = np.array([hashlib.sha256(repr(kind).encode()).digest()[:4] for kind in kinds], "S4")
    for block in circuit.blocks():
        rows: Rows = block[block[:, 0] != STEP]
        rows[:, 0] = names.view(np.int32)[rows[:, 0]]
        found.update(rows.data)
    return found.digest()
