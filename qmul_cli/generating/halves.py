"""The first half of compute, use and uncompute, as --keep-scratch writes it.

A circuit that ends by uncomputing its scratch can stop before that, since the second half, which is
its mirror image, clears the scratch anyway. The first half works on copies of the operand qubits
that it would otherwise leave changed.

An addition into the result erases its own carries, and a result that changes in place has its old
value erased. The second half would pay to make those again. So where there is room, the first half
moves them onto new qubits instead, which takes only CNOTs.
"""

from collections.abc import Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ..circuit.hints import BEGIN, END, renamed
from ..circuit.rows import BASIC_KINDS, CX, ERASE, Rows, Wires
from ..circuit.templates import Template, Templates
from .log import GateRun, LogEntry, LoggedHint

G = TypeVar("G")

# Slots: a gate's three qubits, and a new one. The third goes onto the new one.
_MOVE: Template = [(CX, 2, 3), (CX, 3, 2)]
_ERASURES_AS_MOVES = Templates(
    [_MOVE if op == ERASE else [(op, 0, 1, 2)] for op in range(len(BASIC_KINDS))]
)


class Half(NamedTuple, Generic[G]):
    """Some gates, and how many ancillas they leave in use."""

    gates: G
    kept: int


def with_moves(log: Sequence[LogEntry], first: int) -> tuple[list[LogEntry], int]:
    """Return the log with moves in place of those erasures, and how many qubits it adds.

    The new qubits are numbered from `first`.
    """
    found: list[LogEntry] = []
    free, depth = first, 0  # of the blocks inside one that erases a register
    for entry in log:
        if depth:
            if isinstance(entry, LoggedHint):
                depth += {BEGIN: 1, END: -1}.get(entry.role, 0)
        elif isinstance(entry, LoggedHint) and entry.erases_register:
            register = renamed(entry.fields, entry.wires)["on"]
            found += "keep_old_value", GateRun.of(_moves(register, free))
            free, depth = free + len(register), 1
        elif isinstance(entry, LoggedHint) and entry.delivers and entry.kind == "adder":
            pass  # it would say that the adder leaves its ancillas at 0
        elif isinstance(entry, GateRun) and entry.delivers:
            for rows in entry.blocks():
                is_erasure = rows[:, 0] == ERASE
                slots = np.column_stack([rows[:, 1:], free - 1 + np.cumsum(is_erasure)])
                found.append(GateRun.of(_ERASURES_AS_MOVES.expand(rows[:, 0], slots)))
                free += int(is_erasure.sum())
        else:
            found.append(entry)
    return found, free - first


def _moves(register: Wires, first: int) -> Rows:
    slots = np.column_stack([register, register, register, first + np.arange(len(register))])
    return _ERASURES_AS_MOVES.expand(np.full(len(register), ERASE), slots)
