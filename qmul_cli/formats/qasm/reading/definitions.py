"""Expanding calls of gates: a file's own definitions, once for each set of angles."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....circuit.gateset import ALIASES, SHAPES, matrix
from ....circuit.known import check_shape, kind_of, shape_of
from ....circuit.rows import BARRIER, NONE, Kind
from ....circuit.walking import is_counted
from ....support import limits
from ....support.errors import QmulError
from ...assembler import EXPANDED, Assembler, Condition, RowBuffer, implied_rows
from ...expansions import Expander, Expansion, Modifiers
from .language import disagreement

Angles = tuple[float, ...]

_BUILT_IN = ("U", "gphase", "barrier")
_LONGEST_TWIN = 32  # gates in a definition that is multiplied out; a standard gate's has a few


class GateUse(NamedTuple):
    """One use of a gate, known or defined, or of `gphase` or a barrier."""

    name: str
    angles: Angles
    qubits: Sequence[int]
    modifiers: Modifiers = Modifiers()


class Body(NamedTuple):
    """Calls of known gates, one row each; and for each step, its first call and its name."""

    calls: list[GateUse]
    steps: list[tuple[int, str]]


@dataclass
class _Definition:
    shape: tuple[int, int]
    body: Callable[[Angles], Iterable[GateUse]]
    size: int = 0
    nesting: int = 1
    instances: int = 0  # at most this many sets of angles need expanding for one call


class Definitions:
    """Turns calls into rows. Sizes are known from the text, before anything is expanded."""

    def __init__(self, assembler: Assembler, bodies: Mapping[str, Body]) -> None:
        self.includes: list[str] = []
        self._bodies = bodies  # of the definitions that the text has empty
        self._assembler, self._expander = assembler, Expander(assembler)
        self._defined: dict[str, _Definition] = {}
        self._expansions: dict[tuple[str, Angles, Modifiers], Expansion] = {}
        self._u_has_phase = False

    def __contains__(self, name: str) -> bool:
        return name in self._defined

    def define(
        self,
        name: str,
        shape: tuple[int, int],
        callees: Iterable[str],
        body: Callable[[Angles], Iterable[GateUse]],
    ) -> None:
        """Define a gate.

        `callees` names each statement of the body, and `body(angles)` gives them in full.
        """
        if name in self._defined or name == "U":
            raise QmulError(f"gate '{name}' is already defined")
        if plain := self._bodies.get(name):
            callees, body = [call.name for call in plain.calls], lambda _: plain.calls
        new = _Definition(shape, body, instances=1 if shape[0] else 0)
        for callee in callees:
            inner = self._defined.get(callee)
            if inner is None:  # a barrier has a marker row for each qubit
                new.size += 1 + shape[1] if callee == "barrier" else 1
            else:
                new.size += inner.size
                new.nesting = max(new.nesting, inner.nesting + 1)
                new.instances += inner.instances if shape[0] else 0
        limits.check(new.nesting, limits.NESTING, "nested gate definitions")
        self._defined[name] = new
        # Until now the name stood for a standard gate.
        for key in [key for key in self._expansions if key[0] == name]:
            del self._expansions[key]

    def adopt_phase_of_u(self) -> None:
        """Give U the phase e^(i theta/2), if the file's definition of `x` takes that off again.

        The specification defines both in this way, so such a file has said which reading it means.
        """
        wanted = [("U", (math.pi, 0, math.pi)), ("gphase", (-math.pi / 2,))]
        x = self._defined["x"]
        if x.shape == (0, 1) and [call[:2] for call in x.body(())] == wanted:
            self._u_has_phase = True
            self._expansions.clear()

    def call(self, call: GateUse, condition: Condition) -> None:
        """Add one call to the circuit."""
        assembler, promised = self._assembler, 0
        if call.name != "barrier":
            assembler.check_distinct(call.qubits)
        if call.name in self._defined:
            promised = implied_rows(self._defined[call.name].size, condition)
            assembler.expand(promised)
        elif call.name not in _BUILT_IN and not any(call.modifiers):
            kind = self._kind(call)
            assembler.rows.operation(assembler.opcode(kind), call.qubits, NONE, condition)
            return
        if call.name == "barrier":
            assembler.operation(BARRIER, call.qubits)
            return
        rows = self._expansion(call).rows
        assembler.expand(max(0, implied_rows(len(rows), condition) - promised))
        plain, done = None if any(call.modifiers) else self._bodies.get(call.name), 0
        for start, name in plain.steps if plain else ():
            self._expander.place(assembler.rows, rows[done:start], list(call.qubits), condition)
            assembler.steps([name])
            done = start
        self._expander.place(assembler.rows, rows[done:], list(call.qubits), condition)

    def _kind(self, call: GateUse) -> Kind:
        if warning := disagreement(call.name, self.includes):
            self._assembler.warn(warning)
        return kind_of(call.name, call.angles, len(call.qubits))

    def _expansion(self, call: GateUse) -> Expansion:
        name, angles, qubits, modifiers = call
        shape = self._defined[name].shape if name in self._defined else None
        if name == "gphase" and not shape:  # which ignores any further qubits
            shape = 1, max(0, len(qubits) - len(modifiers.controls))
        wanted = shape or shape_of(name)
        found = len(angles), len(qubits)
        check_shape(name, (wanted[0], wanted[1] + len(modifiers.controls)), found)
        if (key := (name, angles, modifiers)) not in self._expansions:
            if not any(modifiers):
                gate = self._body(name, angles) if name in self._defined else self._known(call)
            else:
                gate = self._expansion(GateUse(name, angles, qubits[len(modifiers.controls) :]))
                gate = self._expander.modified(self._twin(name, angles, gate), modifiers)
            self._expansions[key] = gate
        return self._expansions[key]

    def _known(self, call: GateUse) -> Expansion:
        name, angles = call.name, call.angles
        if name == "gphase":
            if not math.isfinite(angles[0]):
                raise QmulError("the angle of 'gphase' is not a finite number")
            return self._expander.of(None, angles[0])
        kind = self._kind(call)
        if name == "U" and self._u_has_phase:
            return self._expander.of(kind, angles[0] / 2)
        disputed = name in ("u2", "u3") or (kind.name == "u" and angles[0])
        return self._expander.of(kind, disputed=name if disputed else None)

    def _body(self, name: str, angles: Angles) -> Expansion:
        definition = self._defined[name]
        what = "calls of definitions with angles inside one gate"
        limits.check(definition.instances, limits.UNROLLED, what)
        buffer, phase, disputed = RowBuffer(), 0.0, None
        if plain := self._bodies.get(name):
            for call in plain.calls:
                buffer.operation(self._assembler.opcode(self._kind(call)), call.qubits, NONE, ())
            return Expansion(buffer.take())
        for call in definition.body(angles):
            if call.name == "barrier":
                buffer.operation(BARRIER, call.qubits, NONE, ())
                continue
            if len(set(call.qubits)) < len(call.qubits):
                raise QmulError(f"the definition of '{name}' uses a qubit twice in a gate")
            inner = self._expansion(call)
            limits.check(buffer.waiting + len(inner.rows), limits.EXPANSION, EXPANDED)
            self._expander.place(buffer, inner.rows, list(call.qubits))
            phase, disputed = phase + inner.phase, disputed or inner.disputed
        return Expansion(buffer.take(), phase, disputed)

    def _twin(self, name: str, angles: Angles, gate: Expansion) -> Expansion:
        """Return the standard gate, where a file defines its own of that name to be the same.

        So the `ccx` of a pasted stdgates.inc, which is `ctrl @ ctrl @ x`, counts as a Toffoli.
        """
        kind = Kind(ALIASES.get(name, name), 1, angles)
        same_shape = name in self._defined and self._defined[name].shape == SHAPES.get(kind.name)
        if not same_shape or self._defined[name].shape[1] != 1 or kind.name in ("u", "u2", "u3"):
            return gate
        if is_counted(gate.rows[:, 0]).sum() > _LONGEST_TWIN:
            return gate
        same = np.allclose(self._expander.one_qubit_matrix(gate), matrix(kind), 0, 1e-14)
        return self._expander.of(kind) if same else gate
