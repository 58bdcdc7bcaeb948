"""Circuit to OpenQASM text, a block at a time."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ...circuit.hints import PREFIX
from ...circuit.model import Circuit, Register
from ...circuit.rows import BLOCK_ROWS, IF, MEASURE, NEGATE, NONE, STEP, Kind, Rows, owners
from ...circuit.walking import is_counted
from ...jobs.options import Settings
from ...support.errors import QmulError, printable
from ..dialects import Dialect
from ..header import header_lines
from ..lines import Lines, Numbered
from ..space import Piece
from .gate_file import check_gate, opening
from .reading.language import RESERVED

_STEP_MARK = "\x01"  # stands for a step's comment, and is in no name
_TOO_RICH = (
    "qmul cannot write barriers, modifiers, gates on more than three qubits, operations on bits, "
    "or conditions other than that one bit is 1; use to_qiskit()"
)


def pieces(circuit: Circuit, dialect: Dialect, options: Settings | None) -> Iterator[Piece]:
    _check_names(circuit, dialect)
    gate = options and options.as_gate
    # An included file may have no version statement, and must not include the gates again.
    lines = [] if gate else [f"OPENQASM {dialect.version}.0;"]
    if dialect.include and not gate:
        lines.append(f'include "{dialect.include}";')
    if options:
        check_gate(options, dialect)
        lines += (f"// {line}" for line in header_lines(options, has_hints=bool(circuit.hints)))
    yield "".join(f"{line}\n" for line in lines).encode(), 0
    start = map(str.encode, opening(circuit, gate)) if gate else _declarations(circuit, dialect)
    yield from ((text, 0) for text in start)

    statements = _Statements(circuit, dialect, ("_", "") if gate else ("[", "]"))
    for block in circuit.walk("writing"):
        numbers = block[block[:, 0] == STEP, 1].tolist()
        marks = (f"// {_comment(circuit, k)}\n".encode() for k in numbers)
        text = statements.text(block)
        first, *rest = text.split(_STEP_MARK.encode()) if numbers else [text]
        yield b"".join([first, *itertools.chain(*zip(marks, rest, strict=True))]), len(block)
    if gate:
        yield b"}\n", 0


def _comment(circuit: Circuit, number: int) -> str:
    """Return the text for a STEP row, which is a step's or a hint's."""
    if number < 0:
        return PREFIX + circuit.hints[~number]
    return f"step {number + 1}: {printable(circuit.steps[number])}"


def _check_names(circuit: Circuit, dialect: Dialect) -> None:
    """Refuse names that the dialect forbids or that splitting repeats, as a file read may have."""
    if any(register.hidden for register in circuit.bits):
        raise QmulError(_TOO_RICH)
    names = [register.name for register in circuit.qubits + circuit.bits]
    stems = "|".join(re.escape(r.name) for r in circuit.bits if _is_split(r, dialect))
    pattern = r"[a-z][A-Za-z0-9_]*" if dialect.version == 2 else r"[^\W\d]\w*"
    for name, count in Counter(names).items():
        taken = (
            count > 1 or name in RESERVED[dialect.version] or re.fullmatch(rf"({stems})\d+", name)
        )
        if taken or not re.fullmatch(pattern, name):
            version = dialect.version
            raise QmulError(
                f"cannot write the register '{printable(name)}' in OpenQASM {version}; rename it"
            )


def _declarations(circuit: Circuit, dialect: Dialect) -> Iterator[bytes]:
    forms = ("qubit[{1}] {0};\n", "bit[{1}] {0};\n")
    if dialect.version == 2:
        forms = ("qreg {0}[{1}];\n", "creg {0}[{1}];\n")
    for register in circuit.qubits:
        yield forms[0].format(register.name, register.size).encode()
    for register in circuit.bits:
        if not _is_split(register, dialect):
            yield forms[1].format(register.name, register.size).encode()
            continue
        line = forms[1].format(register.name + "%d", 1).encode()
        for start in range(0, register.size, BLOCK_ROWS):
            yield b"".join([line % k for k in range(register.size)[start : start + BLOCK_ROWS]])


def _angle_text(angle: float) -> str:
    """Return the fewest digits that read back as the same double. OpenQASM 2 needs a point."""
    return re.sub(r"^(-?\d+)e", r"\1.0e", repr(angle))


def _is_split(register: Register, dialect: Dialect) -> bool:
    return dialect.version == 2 and (register.size > 1 or register.name == "m" or register.split)


class _Statements:
    """Each row is text, name, text, name, text, name, text; its style picks the four texts."""

    def __init__(self, circuit: Circuit, dialect: Dialect, brackets: tuple[str, str]) -> None:
        self._dialect = dialect
        self._first_bit = circuit.num_qubits
        names = [Numbered(r.name + brackets[0], r.size, brackets[1]) for r in circuit.qubits]
        for r in circuit.bits:
            if dialect.version == 3:
                names.append(Numbered(f"{r.name}[", r.size, "]"))
            elif _is_split(r, dialect):
                names.append(Numbered(r.name, r.size, ""))
            else:
                names.append(Numbered(r.name, 1, None))

        # Styles: each opcode by itself, then inside an `if` block, then at the end of one.
        self._kinds = len(circuit.kinds)
        self._modified = np.array([kind.modified is not None for kind in circuit.kinds])
        styles = [
            self._style(op, kind, end)
            for end in (";\n", "; ", "; }\n")
            for op, kind in enumerate(circuit.kinds)
        ]
        self._lines = Lines(names, styles, has_bits=bool(circuit.bits))

    def _style(self, op: int, kind: Kind, end: str) -> tuple[str, str, str, str]:
        old = self._dialect.version == 2
        if op == STEP:
            return _STEP_MARK, "", "", ""
        if op == IF:
            return "if (", "", "", " == 1) " if old else ") { "
        if op == MEASURE:
            return ("measure ", " -> ", "", "[0]" + end) if old else ("", " = measure ", "", end)
        name = self._dialect.names.get(kind.name, kind.name)
        if kind.angles:
            name += f"({', '.join(map(_angle_text, kind.angles))})"
        return name + " ", ", " if kind.qubits > 1 else "", ", " if kind.qubits > 2 else "", end

    def text(self, rows: Rows) -> bytes:
        if (rows[:, 0] == NEGATE).any():  # a global phase, which needs no statement
            rows = rows[rows[owners(rows[:, 0]), 0] != NEGATE]
        if not len(style := rows[:, 0]):
            return b""
        if (style >= MEASURE).any():
            rows, style = self._with_classical_parts(rows)
        return self._lines.text(style, [*rows.T[1:]])

    def _with_classical_parts(self, rows: Rows) -> tuple[Rows, NDArray[np.int32]]:
        """Put bits where their names go, and join the gates under one condition into a block."""
        rows, style = rows.copy(), rows[:, 0].copy()
        tests, measures = np.flatnonzero(style == IF), np.flatnonzero(style == MEASURE)
        is_plain = is_counted(style) | (style == IF) | (style == STEP)
        wide = not is_plain.all() or self._modified[style].any()
        if wide or (rows[tests, 2] != 1).any() or (style[tests + 1] == IF).any():
            raise QmulError(_TOO_RICH)
        rows[style == STEP, 1] = NONE
        rows[tests, 1] += self._first_bit
        rows[tests, 2] = NONE
        qubits, bits = rows[measures, 1], rows[measures, 3] + self._first_bit
        rows[measures, 3] = NONE
        if self._dialect.version == 2:
            rows[measures, 2] = bits
            return rows, style
        rows[measures, 1], rows[measures, 2] = bits, qubits
        goes_on = (np.diff(tests) == 2) & (np.diff(rows[tests, 1]) == 0)
        goes_on &= style[tests[:-1] + 1] != MEASURE  # which might change the bit
        style[tests + 1] += 2 * self._kinds
        style[tests[:-1][goes_on] + 1] -= self._kinds
        kept = np.ones(len(rows), bool)
        kept[tests[1:][goes_on]] = False
        return rows[kept], style[kept]
