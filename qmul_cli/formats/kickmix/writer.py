"""Circuit to kickmix text, a block at a time."""

import math
from collections.abc import Iterator, Sequence
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from ...circuit.hints import PREFIX
from ...circuit.model import Circuit
from ...circuit.rows import (
    BARRIER,
    IF,
    MEASURE,
    NONE,
    RESET,
    UNLESS,
    WIRE,
    WRITES_BIT,
    H,
    Kind,
    Rows,
    X,
    as_rows,
    owners,
)
from ...circuit.walking import split_at_steps
from ...jobs.formulas.numerals import decimal_text
from ...jobs.options import Settings
from ...support.errors import QmulError, printable
from ..header import header_lines
from ..lines import Lines, Numbered
from ..space import Piece
from .syntax import ENTER, EXIT, OPERATIONS, POWERS, quoted

_NAMES = {operation.kind: name for name, operation in OPERATIONS.items()}
_LONGEST_HMR = 4  # operations, from its `h` to the one that resets the qubit


def pieces(circuit: Circuit, options: Settings | None) -> Iterator[Piece]:
    comments = header_lines(options, has_hints=bool(circuit.hints)) if options else []
    yield "".join(f"# {line}\n" for line in comments).encode(), 0
    named: dict[str, Sequence[int]] = {r.name: r.wires for r in circuit.qubits if not r.hidden}
    named |= circuit.aliases
    named.pop("anc", None)
    for number, (name, wires) in enumerate(named.items()):
        members = (f"q{wire}" if wire >= 0 else f"b{~wire}" for wire in wires)
        lines = (f"APPEND_TO_REGISTER {member} r{number}\n" for member in members)
        yield f"{''.join(lines)}REGISTER r{number} {quoted(name)}\n".encode(), 0

    instructions, closing = _Instructions(circuit), ""
    for part in _whole_measurements(circuit):
        if isinstance(part, int) and part < 0:
            yield f"INFO_TAG {quoted(PREFIX + circuit.hints[~part])}\n".encode(), 1
        elif isinstance(part, int):
            name = printable(circuit.steps[part])
            yield f"{closing}INFO_TAG {quoted(ENTER + name)}\n".encode(), 1
            closing = f"INFO_TAG {quoted(EXIT + name)}\n"
        elif len(part):
            yield instructions.text(part), len(part)
    yield closing.encode(), 0


def _whole_measurements(circuit: Circuit) -> Iterator[Rows | int]:
    """Yield blocks and steps, cut so that the operations of each HMR stay together."""
    rest = as_rows([])
    for part in split_at_steps(circuit.walk("writing")):
        if isinstance(part, int):
            yield from (rest, part)
            rest = rest[:0]
            continue
        rows = np.concatenate([rest, part]) if len(rest) else part
        cut = len(rows)
        if circuit.bits:
            own = np.flatnonzero(owners(rows[:, 0]) == np.arange(len(rows)))
            late = np.flatnonzero(rows[own, 0] == H)
            late = late[late > len(own) - _LONGEST_HMR]
            if len(late):
                cut = own[late[-1] - 1] + 1 if late[-1] else 0
        yield rows[:cut]
        rest = rows[cut:]
    yield rest


class _Instructions:
    """An opcode has a style for each number of bits that it tests. All but the last are pushed."""

    def __init__(self, circuit: Circuit) -> None:
        self._kinds, self._first_bit = circuit.kinds, circuit.num_qubits
        self._names = [Numbered("q", circuit.num_qubits, ""), Numbered("b", circuit.num_bits, "")]
        self._depths = 0
        self._can_hold = np.array(
            [op in (H, IF) or bool(_words(x)) for op, x in enumerate(circuit.kinds)]
        )

    def text(self, rows: Rows) -> bytes:
        op = rows[:, 0]
        if op.max() < H:
            style, columns, deepest = op, [*rows.T[1:], None], 0
        else:
            style, columns, deepest = self._with_classical_parts(rows)
        if not self._can_hold[used := np.flatnonzero(np.bincount(op))].all():
            raise _cannot_hold(self._kinds[used[~self._can_hold[used]][0]].name)
        if deepest >= self._depths:
            self._depths = deepest + 1
            styles = [
                _style(op, kind, d)
                for d in range(self._depths)
                for op, kind in enumerate(self._kinds)
            ]
            self._lines = Lines(self._names, styles, has_bits=True)
        return self._lines.text(style, columns)

    def _with_classical_parts(
        self, rows: Rows
    ) -> tuple[NDArray[np.int32], list[NDArray[np.int32] | None], int]:
        op = rows[:, 0]
        if np.isin(op, (WIRE, UNLESS, BARRIER)).any() or (rows[op == IF, 2] != 1).any():
            raise QmulError(
                "qmul cannot write barriers, gates on more than three qubits, or conditions "
                "other than that bits are 1 in kickmix"
            )
        own = np.flatnonzero(op != IF)
        depth = np.zeros(len(rows), np.int32)
        depth[own] = np.diff(own, prepend=-1) - 1
        kept = np.ones(len(rows), bool)
        kept[_parts_of_hmrs(rows, own, depth[own])] = False
        kept = kept[owners(op)]
        kept[np.flatnonzero(depth) - 1] = False  # the last test goes on the operation's line

        first, second, third = rows.T[1:]
        tested = np.where(depth > 0, np.roll(first, 1) + self._first_bit, NONE)
        columns = [
            np.where(op == IF, first + self._first_bit, first),
            np.where(op == IF, NONE, second),
            np.where(np.isin(op, WRITES_BIT), third + self._first_bit, third),
            tested,
        ]
        style = op + len(self._kinds) * depth
        return style[kept], [column[kept] for column in columns], int(depth.max())


def _parts_of_hmrs(rows: Rows, own: NDArray[np.intp], depth: NDArray[np.int32]) -> NDArray[np.intp]:
    """Return the row of the `h` before each measurement, and the row that resets its qubit.

    `own` has the row of each operation, and `depth` how many bits it tests.
    """
    op, first, second, third = np.pad(
        rows[own], ((0, _LONGEST_HMR), (0, 0)), constant_values=NONE
    ).T
    depth, own = np.pad(depth, (0, _LONGEST_HMR)), np.pad(own, (0, _LONGEST_HMR))
    h = np.flatnonzero(op == H)
    qubit, bit = first[h], third[h + 1]

    def follows(at: NDArray[np.intp], wanted: int) -> NDArray[np.bool_]:
        """Say whether it acts on the same qubit as the `h`, under the same bits."""
        same: NDArray[np.bool_] = (
            (op[at] == wanted) & (first[at] == qubit) & (depth[at] == depth[h])
        )
        for k in range(1, depth[h].max(initial=0) + 1):
            ours, theirs = (rows[np.maximum(own[x] - k, 0), 1] for x in (h, at))
            same &= (depth[h] < k) | ((ours == theirs) & (ours != bit))
        return same

    def resets(at: NDArray[np.intp]) -> NDArray[np.bool_]:
        flips = (op[at] == X) & (first[at] == qubit) & (depth[at] == 1) & (depth[h] == 0)
        found: NDArray[np.bool_] = follows(at, RESET) | (flips & (rows[own[at] - 1, 1] == bit))
        return found

    between = h + 2
    is_apart = (first[between] != qubit) & (second[between] != qubit) & (third[between] != qubit)
    at_once, is_apart = resets(h + 2), is_apart & ~np.isin(op[between], (H, *WRITES_BIT))
    if not follows(h + 1, MEASURE).all():
        raise _cannot_hold("h")
    if np.count_nonzero(op == MEASURE) > len(h) or not (at_once | is_apart & resets(h + 3)).all():
        raise QmulError(
            "kickmix has only one measurement, HMR; so each measurement must come straight after "
            "an h, and its qubit be reset by one of the next two operations"
        )
    parts: NDArray[np.intp] = own[np.concatenate([h, np.where(at_once, h + 2, h + 3)])]
    return parts


def _cannot_hold(gate: str) -> QmulError:
    return QmulError(f"kickmix has no gate '{gate}'; write this circuit as OpenQASM")


def _words(kind: Kind) -> tuple[str, str] | None:
    """Return a gate's instruction, and what follows its qubits."""
    if kind in _NAMES:
        return _NAMES[kind], ""
    if kind.name not in (*POWERS, "p", "u1"):
        return None
    if kind.half_turns is not None:
        digits = decimal_text(kind.half_turns)
    else:
        digits = repr(POWERS.get(kind.name) or kind.angles[0] / math.pi)
    power = f"{Decimal(digits):f}"
    return "Z_POW", f" {power}{'' if '.' in power else '.0'}"


def _style(op: int, kind: Kind, depth: int) -> tuple[str, ...]:
    if op == IF:
        return "PUSH_CONDITION if ", "", "", "", "\n"
    name, after = _words(kind) or ("", "")
    return (
        name + (" " if kind.qubits > 0 else ""),
        " " if kind.qubits > 1 else "",
        " " if kind.qubits > 2 or op in WRITES_BIT else "",
        after + (" if " if depth > 0 else ""),
        "\n" + "POP_CONDITION\n" * (depth - 1),
    )
