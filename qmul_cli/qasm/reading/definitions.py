"""Expanding a file's own gate definitions, once for each set of angles."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ... import limits
from ...circuit.gateset import check_shape, kind_of
from ...circuit.rows import BARRIER, NONE, Rows, operations
from ...errors import QmulError
from .assembler import Assembler, Condition, RowBuffer, implied_rows

Angles = tuple[float, ...]


class Call(NamedTuple):
    """One use of a gate, known or defined, or a barrier."""

    name: str
    angles: Angles
    qubits: Sequence[int]


@dataclass
class _Definition:
    shape: tuple[int, int]
    body: Callable[[Angles], Iterable[Call]]
    size: int = 0
    nesting: int = 1
    instances: int = 0  # at most this many sets of angles need expanding for one call
    rows: dict[Angles, Rows] = field(default_factory=dict)


class Definitions:
    """Turns calls into rows. Sizes are known from the text, before anything is expanded."""

    def __init__(self, assembler: Assembler) -> None:
        self._assembler = assembler
        self._defined: dict[str, _Definition] = {}

    def __contains__(self, name: str) -> bool:
        return name in self._defined

    def define(
        self,
        name: str,
        shape: tuple[int, int],
        callees: Iterable[str],
        body: Callable[[Angles], Iterable[Call]],
    ) -> None:
        """`callees` names each statement of the body, and `body(angles)` gives them in full."""
        if name in self._defined:
            raise QmulError(f"gate '{name}' is already defined")
        new = _Definition(shape, body, instances=bool(shape[0]))
        for callee in callees:
            inner = self._defined.get(callee)
            new.size += inner.size if inner else 1 + shape[1] * (callee == "barrier")
            if inner:
                new.nesting = max(new.nesting, inner.nesting + 1)
                new.instances += inner.instances if shape[0] else 0
        limits.check(new.nesting, limits.NESTING, "nested gate definitions")
        self._defined[name] = new

    def call(self, call: Call, condition: Condition) -> None:
        """Add one call to the circuit."""
        assembler = self._assembler
        if call.name == "barrier":
            assembler.operation(BARRIER, call.qubits)
            return
        assembler.check_distinct(call.qubits)
        if call.name in self._defined:
            assembler.expand(implied_rows(self._defined[call.name].size, condition))
        self._add(assembler.rows, call, condition)

    def _add(self, buffer: RowBuffer, call: Call, condition: Condition) -> None:
        if call.name == "barrier":
            buffer.operation(BARRIER, call.qubits, NONE, ())
        elif call.name not in self._defined:
            kind = kind_of(call.name, call.angles, len(call.qubits))
            buffer.operation(self._assembler.opcode(kind), call.qubits, NONE, condition)
        else:
            rows = self._rows(call).copy()
            rows[:, 1:] = np.array([*call.qubits, NONE], np.int32)[rows[:, 1:]]
            if not condition:
                buffer.extend(rows)
                return
            for op, qubits, _, _ in operations([rows]):
                buffer.operation(op, qubits, NONE, () if op == BARRIER else condition)

    def _rows(self, call: Call) -> Rows:
        """The definition's rows for these angles, on qubits 0, 1, ..."""
        definition = self._defined[call.name]
        check_shape(call.name, definition.shape, (len(call.angles), len(call.qubits)))
        if call.angles not in definition.rows:
            what = "calls of definitions with angles inside one gate"
            limits.check(definition.instances, limits.UNROLLED, what)
            buffer = RowBuffer()
            for inner in definition.body(call.angles):
                if inner.name != "barrier" and len(set(inner.qubits)) < len(inner.qubits):
                    raise QmulError(f"the definition of '{call.name}' uses a qubit twice in a gate")
                self._add(buffer, inner, ())
            definition.rows[call.angles] = buffer.take()
        return definition.rows[call.angles]
