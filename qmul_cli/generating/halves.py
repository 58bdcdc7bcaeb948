"""The first half of compute, use and uncompute, as --keep-scratch writes it.

A circuit that ends by uncomputing its scratch can stop before that, since the second half, which is
its mirror image, clears the scratch anyway. The first half works on copies of the operand qubits
that it would otherwise leave changed.

An addition into the result erases its own carries, and a result that changes in place has its old
value erased. Some multiplications erase all of their scratch as they go. The second half would pay
to make those again. So where there is room, the first half moves them onto new qubits instead,
which takes only CNOTs. Likewise it makes a Toffoli's product on a new qubit, as an AND, so that the
second half need only erase that.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ..circuit.hints import BEGIN, END, renamed
from ..circuit.rows import AND, BASIC_KINDS, CCX, CX, ERASE, NONE, Rows
from ..circuit.templates import Template, Templates
from .builder import Builder
from .log import GadgetUse, GateRun, Keepable, LogEntry, LoggedHint, counts_of, moved, targets_of

# The hints that tell a proof what their blocks do to all of their qubits, ancillas included.
_CLOSED = ("add", "formula")
# Slots: a gate's three qubits, and a new one. The third goes onto the new one.
_MOVE: Template = [(CX, 2, 3), (CX, 3, 2)]
# The same slots. The product stays on the new qubit, from which the second half erases it.
_KEPT_TOFFOLI: Template = [(AND, 0, 1, 3), (CX, 3, 2)]
_KEEPING = {ERASE: _MOVE, CCX: _KEPT_TOFFOLI}


class Half(NamedTuple):
    """Some gates, and how many ancillas they leave in use."""

    gates: Builder
    kept: int


def first_half(whole: Builder, results: Sequence[slice], *, measures: bool) -> Half:
    """Return the circuit without the uncomputations that end it.

    It is the whole circuit if that would save no Toffoli, or if the copies pass the limit.
    """
    if whole.is_half:
        return Half(whole, whole.in_use)
    stop, kept = _end_of_first_half(whole, results)
    # The gates that are left out would restore these operands, so the half works on copies.
    (changed,) = np.nonzero(targets_of(whole.log[stop:], whole.first_ancilla))
    log, first = whole.log[:stop], whole.first_ancilla
    room = whole.limit - whole.ancillas - len(changed)
    kind, moves = _most_to_keep(log, room, measures=measures)
    # The new ancillas come first, since the last ones belong to the stack.
    more = len(changed) + moves
    half = Builder(first)
    half.named, half.num_qubits = whole.named + more, whole.num_qubits + more
    half.outcomes, kept = whole.outcomes, kept + more
    wires = np.arange(whole.named, dtype=np.int32)
    wires[first:] += more
    wires[changed] = first + np.arange(len(changed))
    if len(changed):
        half.step("copy_operands")
        half.cx(changed.astype(np.int32), wires[changed])
    log = moved(log, np.append(wires, NONE).astype(np.int32))
    half.extend(_with_moves(log, first + len(changed), kind) if kind else log)
    saves = (whole.counts() > half.counts())[[CCX, AND, ERASE]].any()
    if saves and half.ancillas <= whole.limit:
        return Half(half, kept)
    return Half(whole, 0)


def _end_of_first_half(whole: Builder, results: Sequence[slice]) -> tuple[int, int]:
    """Return where the last uncomputations that spare the results start in the log.

    Also return how many ancillas are in use there.
    """
    stop, kept = len(whole.log), 0
    for mirror in reversed(whole.last_uncomputations):
        targets = targets_of(whole.log[mirror.start : mirror.stop], whole.first_ancilla)
        if any(targets[result].any() for result in results):
            break
        stop, kept = mirror.start, mirror.in_use
    return stop, kept


def _most_to_keep(log: Sequence[LogEntry], room: float, *, measures: bool) -> tuple[Keepable, int]:
    """Return the lowest kind that a first half can keep in this room, and the qubits for that.

    A Toffoli's product is worth keeping only if the second half `measures` it away.
    """
    for least in Keepable.TOFFOLIS, Keepable.SCRATCH, Keepable.CARRIES:
        if measures or least != Keepable.TOFFOLIS:
            count = sum(_new_qubits(entry, least) for entry in _open_to_moves(log))
            if count <= room:
                return least, count
    return Keepable.NEVER, 0


def _with_moves(log: Sequence[LogEntry], free: int, least: Keepable) -> list[LogEntry]:
    """Return the log with new qubits, numbered from `free`, for this kind and the higher ones."""
    found: list[LogEntry] = []
    for entry in _open_to_moves(log):
        count = _new_qubits(entry, least)
        if isinstance(entry, LoggedHint) and entry.erases_register:
            register = renamed(entry.fields, entry.wires)["on"]
            erasures = np.column_stack(np.broadcast_arrays(ERASE, NONE, NONE, register))
            found += "keep_old_value", _keeping(erasures, free, (ERASE,))
        elif isinstance(entry, GateRun) and count:
            found.append(_keeping(np.concatenate([*entry.blocks()]), free, _kept_gates(entry)))
        elif not _is_spoilt(entry, least):
            found.append(entry)
        free += count
    return found


def _new_qubits(entry: LogEntry, least: Keepable) -> int:
    if isinstance(entry, LoggedHint) and entry.erases_register:
        return len(entry.fields["on"])
    if isinstance(entry, GateRun) and entry.keepable >= least:
        return int(counts_of([entry])[[*_kept_gates(entry)]].sum())
    return 0


def _kept_gates(run: GateRun) -> tuple[int, ...]:
    return (ERASE, CCX) if run.keepable == Keepable.TOFFOLIS else (ERASE,)


def _is_spoilt(entry: LogEntry, least: Keepable) -> bool:
    """Return whether it is a hint that would wrongly say that an adder leaves its ancillas at 0."""
    return isinstance(entry, LoggedHint) and entry.kind == "adder" and entry.keepable >= least


def _keeping(rows: Rows, free: int, gates: tuple[int, ...]) -> GateRun:
    slots = np.column_stack([rows[:, 1:], free - 1 + np.cumsum(np.isin(rows[:, 0], gates))])
    return GateRun.of(_templates(gates).expand(rows[:, 0], slots))


@cache
def _templates(gates: tuple[int, ...]) -> Templates:
    opcodes = range(len(BASIC_KINDS))
    return Templates([_KEEPING[op] if op in gates else [(op, 0, 1, 2)] for op in opcodes])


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
    return entry if isinstance(entry, str | GadgetUse) else entry._replace(keepable=Keepable.NEVER)
