"""The first half of compute, use and uncompute, as --keep-scratch writes it.

A circuit that ends by uncomputing its scratch can stop before that, since the second half, which is
its mirror image, clears the scratch anyway. The first half works on copies of the operand qubits
that it would otherwise leave changed.

An addition into the result erases its own carries, and a result that changes in place has its old
value erased. Some multiplications erase all of their scratch as they go. The second half would pay
to make those again. So where there is room, the first half moves them onto new qubits instead,
which takes only CNOTs.
"""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..circuit.hints import BEGIN, END, renamed
from ..circuit.rows import BASIC_KINDS, CX, ERASE, Rows, Wires
from ..circuit.templates import Template, Templates
from .log import GateRun, Keepable, LogEntry, LoggedHint, PartUse, counts_of

if TYPE_CHECKING:
    from .builder import Builder

# The hints that tell a proof what their blocks do to all of their qubits, ancillas included.
_CLOSED = ("add", "formula")
# Slots: a gate's three qubits, and a new one. The third goes onto the new one.
_MOVE: Template = [(CX, 2, 3), (CX, 3, 2)]
_ERASURES_AS_MOVES = Templates(
    [_MOVE if op == ERASE else [(op, 0, 1, 2)] for op in range(len(BASIC_KINDS))]
)


class Half(NamedTuple):
    """Some gates, and how many ancillas they leave in use."""

    gates: "Builder"
    kept: int


def most_to_keep(log: Sequence[LogEntry], room: float) -> tuple[Keepable, int]:
    """Return the lowest kind of erasures whose moves fit the room, and the qubits for those."""
    for kind in Keepable.SCRATCH, Keepable.CARRIES:
        if (count := _qubits_for_moves(log, kind)) <= room:
            return kind, count
    return Keepable.NEVER, 0


def _qubits_for_moves(log: Sequence[LogEntry], least: Keepable) -> int:
    """Return how many qubits `with_moves` would add."""
    count = 0
    for entry in _open_to_moves(log):
        if isinstance(entry, LoggedHint) and entry.erases_register:
            count += len(entry.fields["on"])
        elif isinstance(entry, GateRun) and entry.keepable >= least:
            count += int(counts_of([entry])[ERASE])
    return count


def with_moves(log: Sequence[LogEntry], free: int, least: Keepable) -> list[LogEntry]:
    """Return the log with moves in place of the erasures of this kind or a higher one.

    The new qubits are numbered from `free`.
    """
    found: list[LogEntry] = []
    for entry in _open_to_moves(log):
        if isinstance(entry, LoggedHint) and entry.erases_register:
            register = renamed(entry.fields, entry.wires)["on"]
            found += "keep_old_value", GateRun.of(_moves(register, free))
            free += len(register)
        elif isinstance(entry, str | PartUse) or entry.keepable < least:
            found.append(entry)
        elif isinstance(entry, GateRun):
            for rows in entry.blocks():
                is_erasure = rows[:, 0] == ERASE
                slots = np.column_stack([rows[:, 1:], free - 1 + np.cumsum(is_erasure)])
                found.append(GateRun.of(_ERASURES_AS_MOVES.expand(rows[:, 0], slots)))
                free += int(is_erasure.sum())
        elif entry.kind != "adder":  # that hint would say that the adder leaves its ancillas at 0
            found.append(entry)
    return found


def _open_to_moves(log: Sequence[LogEntry]) -> Iterator[LogEntry]:
    """Yield the entries, with nothing keepable in a block that must be left as it is.

    Of a block that erases a register, yield only the hint that begins it.
    """
    depth, is_erasing = 0, False
    for entry in log:
        if not depth:
            yield entry
            is_erasing = isinstance(entry, LoggedHint) and entry.erases_register
        elif not is_erasing:
            yield _never_kept(entry)
        if isinstance(entry, LoggedHint) and (depth or is_erasing or entry.kind in _CLOSED):
            depth += {BEGIN: 1, END: -1}.get(entry.role, 0)


def _never_kept(entry: LogEntry) -> LogEntry:
    return entry if isinstance(entry, str | PartUse) else entry._replace(keepable=Keepable.NEVER)


def _moves(register: Wires, first: int) -> Rows:
    slots = np.column_stack([register, register, register, first + np.arange(len(register))])
    return _ERASURES_AS_MOVES.expand(np.full(len(register), ERASE), slots)
