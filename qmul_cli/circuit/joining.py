"""Two circuits as one: the second runs after the first, on the same qubits."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from .model import Circuit, Register
from .rows import IF, NONE, STEP, UNLESS, WRITES_BIT, Rows


@dataclass(repr=False, eq=False, kw_only=True)
class Pair(Circuit):
    """Qubits keep the names that `first` gives them. `places` has those of `second` among them."""

    first: Circuit
    second: Circuit
    places: list[int]

    def qubit_name(self, qubit: int) -> str:
        if qubit < self.first.num_qubits:
            return self.first.qubit_name(qubit)
        return f"{self.second.qubit_name(self.places.index(qubit))} of the second circuit"

    def bit_name(self, bit: int) -> str:
        if bit < self.first.num_bits:
            return self.first.bit_name(bit)
        return self.second.bit_name(bit - self.first.num_bits)


def one_after_the_other(first: Circuit, second: Circuit, same: Mapping[str, str]) -> Pair:
    """Join them. `same` has the first's registers that the second has too, and its name for each.

    The second's other qubits fall on the first's other qubits in order, and then on new ones.
    Each circuit keeps its own classical bits.
    """
    homes = _homes(first, second, same)
    count = max(first.num_qubits, second.num_qubits)
    moved = [*(first.ends or range(first.num_qubits)), *range(first.num_qubits, count)]
    places = [moved[home] for home in homes]
    for qubit, end in enumerate(second.ends or range(second.num_qubits)):
        moved[homes[qubit]] = places[end]

    kinds = list(first.kinds)
    opcode_of = {kind: op for op, kind in enumerate(kinds)}
    for kind in second.kinds:
        if kind not in opcode_of:
            opcode_of[kind] = len(kinds)
            kinds.append(kind)
    opcodes = np.array([opcode_of[kind] for kind in second.kinds], np.int32)
    # NONE picks the last entry. A column that holds no qubit wraps round, and is then put right.
    wires = np.array([*places, NONE], np.int32)

    def blocks() -> Iterator[Rows]:
        yield from first.blocks()
        for block in second.blocks():
            op = block[:, 0]
            new = np.column_stack([opcodes[op], wires.take(block[:, 1:], mode="wrap")])
            is_marker, writes = np.isin(op, (IF, UNLESS, STEP)), np.isin(op, WRITES_BIT)
            new[is_marker] = block[is_marker]
            new[op == IF, 1] += first.num_bits
            is_hint = block[:, 1] < 0
            new[(op == STEP) & ~is_hint, 1] += len(first.steps)
            new[(op == STEP) & is_hint, 1] -= len(first.hints)
            new[writes, 3] = block[writes, 3] + first.num_bits
            yield new

    rows_before, rows_after = (sum(map(len, part.blocks())) for part in (first, second))

    def locate(row: int) -> str | None:
        part, row = (first, row) if row < rows_before else (second, row - rows_before)
        return part.locate(row) if part.locate else None

    qubits = list(first.qubits)
    if count > first.num_qubits:
        qubits.append(Register("", first.num_qubits, count - first.num_qubits, hidden=True))
    return Pair(
        blocks=blocks,
        qubits=qubits,
        bits=first.bits + [replace(x, start=x.start + first.num_bits) for x in second.bits],
        kinds=kinds,
        steps=first.steps + second.steps,
        hints=first.hints + second.hints,
        row_count=rows_before + rows_after,
        ends=moved,
        locate=locate,
        first=first,
        second=second,
        places=places,
    )


def _homes(first: Circuit, second: Circuit, same: Mapping[str, str]) -> list[int]:
    """Return, for each qubit of the second circuit, the one of the first that it stands for."""
    homes: dict[int, int] = {}
    taken: set[int] = set()
    for name, other in same.items():
        for home, qubit in zip(first.wires(name) or (), second.wires(other) or (), strict=False):
            is_quantum = home >= 0 and qubit >= 0
            if is_quantum and qubit not in homes and home not in taken:
                homes[qubit] = home
                taken.add(home)
    free = (home for home in itertools.count() if home not in taken)
    return [homes[qubit] if qubit in homes else next(free) for qubit in range(second.num_qubits)]
