"""A circuit with qubits in place of some classical bits, so that those can be a claim's inputs."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from ..support.errors import QmulError
from .model import Circuit, Register
from .modifiers import controlled
from .rows import (
    BARRIER,
    FLIP_BIT,
    IF,
    MEASURE,
    NEGATE,
    NONE,
    RESET,
    STEP,
    UNLESS,
    WIRE,
    WRITES_BIT,
    Kind,
    X,
    Z,
    as_rows,
)
from .walking import RowOperation, operations


def with_bits_on_qubits(circuit: Circuit, names: Iterable[str]) -> Circuit:
    """Return the circuit with new qubits for the bits of these registers, if they have any.

    A gate that acts if such a bit is set gets that qubit as a control.
    """
    aliases = {x.name: [~bit for bit in x.wires] for x in circuit.bits if x.name in {*names}}
    aliases |= {name: [*circuit.aliases[name]] for name in names if name in circuit.aliases}
    bits = sorted({~wire for wires in aliases.values() for wire in wires if wire < 0})
    if not bits:
        return circuit
    qubits = {bit: circuit.num_qubits + k for k, bit in enumerate(bits)}
    kinds = [*circuit.kinds]
    rows = [row for x in operations(circuit.blocks()) for row in _lifted(circuit, x, qubits, kinds)]
    aliases = {name: [qubits[~x] if x < 0 else x for x in own] for name, own in aliases.items()}
    return replace(
        circuit,
        blocks=[as_rows(rows)].copy,
        qubits=[*circuit.qubits, Register("(bits)", circuit.num_qubits, len(bits), hidden=True)],
        kinds=kinds,
        row_count=len(rows),
        ends=circuit.ends and [*circuit.ends, *qubits.values()],
        aliases={**circuit.aliases, **aliases},
        locate=None,
    )


def _lifted(
    circuit: Circuit, operation: RowOperation, qubits: Mapping[int, int], kinds: list[Kind]
) -> Iterator[tuple[int, ...]]:
    op, targets, bit, condition = operation
    if op == STEP:
        yield STEP, bit
        return
    tests = {row[1]: row[2] for row in condition if row[0] == IF and row[1] in qubits}
    rest = [row for row in condition if row[0] == UNLESS or row[1] not in tests]
    if op == FLIP_BIT and bit in qubits:
        op, targets, bit = X, [qubits[bit]], NONE
    is_gate = op not in (*WRITES_BIT, MEASURE, RESET) and all(row[0] == IF for row in rest)
    if bit in qubits or (tests and not is_gate):
        name = circuit.bit_name(bit if bit in qubits else min(tests))
        raise QmulError(f"{name} holds a variable, so it can only control gates or be flipped")
    if any(row[0] == IF and tests.get(row[1], row[2]) != row[2] for row in condition):
        return  # no value of the bit passes both tests

    controls = [qubits[own] for own in tests] if op != BARRIER else []
    flips = [(X, qubits[own]) for own, value in tests.items() if not value]
    if op == NEGATE and controls:
        op, targets = Z, [controls.pop()]
    if controls:
        kind = controlled(kinds[op], (True,) * len(controls))
        if kind not in kinds:
            kinds.append(kind)
        op, targets = kinds.index(kind), controls + targets
    yield from flips
    yield from rest
    if op in WRITES_BIT:
        yield op, targets[0] if targets else NONE, NONE, bit
    else:
        inside = 0 if op == BARRIER else 3
        yield from ((WIRE, qubit) for qubit in targets[: max(0, len(targets) - inside)])
        yield op, *targets[max(0, len(targets) - inside) :]
    yield from flips
