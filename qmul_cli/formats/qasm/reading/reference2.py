"""The reference route for OpenQASM 2, through `qiskit.qasm2`.

Qiskit builds whatever the text asks for, so the limits are checked on the text first.
"""

import itertools
import re
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import Any

from qiskit import qasm2
from qiskit.circuit import Gate, IfElseOp, Measure, Reset
from qiskit.exceptions import QiskitError

from ....circuit.gateset import ALIASES, SHAPES
from ....circuit.known import controls_and_base, shape_of
from ....circuit.rows import BLOCK_ROWS, MEASURE, RESET, Rows
from ....support import limits
from ....support.errors import QmulError, printable
from ...assembler import Assembler, Condition
from ...conditions import condition_rows
from .definitions import Angles, Body, Definitions, GateUse
from .includes import ProgramText
from .language import check_include, newlines, steps_in, version_of

_INCLUDE = re.compile(r"""\binclude\s*(["'])([^\n]*?)\1\s*;""")
_REGISTER = re.compile(r"\b([qc])reg\s+(\w+)\s*\[\s*(\d{1,40})\s*\]")
_DEFINITION = re.compile(r"\bgate\s++(\w++)\s*+(?:\(([^)]*)\))?([^{};]*)\{([^{}]*)\}")
_OPAQUE = re.compile(r"\bopaque\s+(\w+)")
_WHOLE_REGISTER = re.compile(r"\b(\w++)\s*+(?:[,;]|->)")
# What follows a gate's name, and never a register's.
_AS_GATE = r"(?=\s*\(|\s+[a-z])"
_STATEMENT = re.compile(r"(\s*+)[^;{}]*+(?:;|\{[^{}]*+\})")
# Qiskit adds a number to the name for each further length.
_DELAY = re.compile(r"\bopaque\s+(delay(?:_\d+)?)\s*\(\s*\w+\s*\)\s*\w+\s*;")
# Qiskit refuses these two, which PennyLane and pytket write.
_GLOBAL_PHASE = re.compile(
    r"(?<=[;{}])\s*+(?:if\s*\([^()]*\)\s*)?gphase\s*\([^;{}]*\)[\w\s,\[\]]*;"
)
_ONE_BIT_TEST = re.compile(r"\bif\s*\(\s*(\w+)\s*\[\s*(0|[1-9]\d{0,30})\s*\](?=\s*==)")


def blocks(
    program: ProgramText, bare: str, bodies: Mapping[str, Body], assembler: Assembler
) -> Iterator[Rows]:
    """Return the rows of an OpenQASM 2 program, given its text with the comments blanked."""
    reader = _Reader(program, bare, bodies, assembler)
    try:
        yield from reader.blocks()
    except QmulError as error:
        raise program.error(reader.line(), error) from None
    except (QiskitError, ArithmeticError, RecursionError, TypeError, ValueError) as error:
        message = getattr(error, "message", str(error)).replace(reader.prefix + "gate_", "")
        found = re.match(r"<input>:(\d+),\d+: (.*)", message, re.S)
        line, problem = (int(found[1]), found[2]) if found else (reader.line(), message)
        raise program.error(line, printable(problem, 200)) from None


class _Reader:
    """The names that it adds for Qiskit start with `prefix`, which is nowhere in the file."""

    def __init__(
        self, program: ProgramText, text: str, bodies: Mapping[str, Body], assembler: Assembler
    ) -> None:
        self._program, self._text, self._assembler = program, text, assembler
        used = set(re.findall(r"qmul(\d+)_", text))
        self.prefix = next(f"qmul{k}_" for k in itertools.count() if str(k) not in used)
        self._definitions = Definitions(assembler, bodies)
        self._steps = steps_in(program.text)
        self._delays = set(_DELAY.findall(text))
        self._marked_line: int | None = None
        self._instances: dict[tuple[str, Angles], Any] = {}
        self._opaque = set(_OPAQUE.findall(text))
        self._registers: dict[str, int] = {}
        self._tested_bits: dict[str, int] = {}  # by the name of the register that stands in
        self._at: int | None = None
        self._gate: str | None = None

    def line(self) -> int | None:
        """Return the line at fault. Qiskit keeps no lines, so a gate is placed at its first use."""
        if self._gate:
            outside = _DEFINITION.sub(lambda found: " " * len(found[0]), self._text)
            uses = re.finditer(rf"\b(opaque\s+)?{re.escape(self._gate)}\b{_AS_GATE}", outside)
            self._at = next((use.start() for use in uses if not use[1]), None)
        return None if self._at is None else self._text.count("\n", 0, self._at) + 1

    def blocks(self) -> Iterator[Rows]:
        self._survey()
        self._at = None
        circuit = self._load()
        numbers = {wire: k for k, wire in enumerate(circuit.qubits, -1)}  # after the marks' own
        for register in circuit.cregs:
            found = self._assembler.find(register.name)
            start = found[0].start if found else self._tested_bits[register.name]
            numbers.update((wire, start + k) for k, wire in enumerate(register))
        for instruction in circuit.data:
            if instruction.name == self.prefix + "line":
                self._marked_line = int(instruction.params[0])
                while self._steps and self._steps[0][0] < self._marked_line:
                    self._assembler.steps([self._steps.popleft()[1]])
                continue
            self._add(instruction, numbers, ())
            if self._assembler.rows.waiting >= BLOCK_ROWS:
                yield self._assembler.take()
        self._assembler.steps(name for _, name in self._steps)
        yield self._assembler.take()

    def _found(self, pattern: re.Pattern[str]) -> Iterator[re.Match[str]]:
        for found in pattern.finditer(self._text):
            self._at = found.start()
            yield found

    def _survey(self) -> None:
        """Note the registers and definitions, and refuse what is past a limit."""
        for found in self._found(_INCLUDE):
            check_include(found[2])
            self._definitions.includes.append(found[2])
        for found in self._found(_REGISTER):
            self._assembler.declare(found[2], int(found[3]), quantum=found[1] == "q")
            self._registers[found[2]] = int(found[3])
            self._assembler.check_fits_qiskit()
        for found in self._found(_DEFINITION):
            shape = len(re.findall(r"\w+", found[2] or "")), len(re.findall(r"\w+", found[3]))
            callees = re.findall(r"(?:^|;)\s*(\w+)", found[4])
            self._definitions.define(found[1], shape, callees, partial(self._body, found[1]))
        broadcasts = 0
        for found in self._found(_WHOLE_REGISTER):
            broadcasts += self._registers.get(found[1], 1) - 1
            limits.check(broadcasts, limits.EXPANSION, "operands from expanding broadcasts")

    def _load(self) -> Any:
        """Return Qiskit's circuit, in which each standard gate is a bare Gate of its name."""
        text = _INCLUDE.sub(_newlines, self._with_marks())
        if "gphase" not in self._definitions and "gphase" not in self._opaque:
            text = _GLOBAL_PHASE.sub(_newlines, text)
        text = self._with_one_bit_registers(text)
        with_controls = filter(controls_and_base, set(re.findall(r"\bc\w+", text)))
        known = {*SHAPES, *ALIASES, *with_controls} - {"U", "CX"} - self._opaque
        mark = self.prefix + "line"
        gates = [qasm2.CustomInstruction(mark, 1, 1, partial(_bare_gate, mark, 1), builtin=True)]
        for name in sorted(known):
            # Qiskit has one namespace for gates and registers, and no capitals in it.
            spelling = (
                f"{self.prefix}gate_{name}" if name in self._registers or name < "a" else name
            )
            if spelling != name:
                text = re.sub(rf"\b{name}\b{_AS_GATE}", spelling, text)
            if name not in self._definitions:
                shape = shape_of(name)
                make = partial(_bare_gate, name, shape[1])
                gates.append(qasm2.CustomInstruction(spelling, *shape, make, builtin=True))
        return qasm2.loads(text, include_path=(), custom_instructions=gates)

    def _with_marks(self) -> str:
        """Return the text with a gate that gives the line before each statement that needs one.

        Qiskit keeps no lines itself.
        """
        every_line, steps = self._assembler.sought is not None, self._steps.copy()
        if not (every_line or steps):
            return self._text
        at = stated.end() if (stated := version_of(self._text)) else 0
        parts, line = [self._text[:at]], self._text.count("\n", 0, at) + 1
        while found := _STATEMENT.match(self._text, at):
            first = line + found[1].count("\n")
            if every_line or (steps and steps[0][0] < first):
                parts.append(f"{self.prefix}line({first}) {self.prefix}qubit[0];")
            while steps and steps[0][0] < first:
                steps.popleft()
            parts.append(found[0])
            at, line = found.end(), line + found[0].count("\n")
        return "".join([*parts, self._text[at:]])

    def _with_one_bit_registers(self, text: str) -> str:
        """Return the text with a register in place of each bit that an `if` tests alone."""
        for found in self._found(_ONE_BIT_TEST):
            register, quantum = self._assembler.find(found[1]) or (None, True)
            if register is None or quantum:
                raise QmulError(f"'{printable(found[1])}' is not a classical register")
            if (index := int(found[2])) >= register.size:
                raise QmulError(
                    f"index {index} is past register '{found[1]}' of size {register.size}"
                )
            self._tested_bits[f"{self.prefix}bit_{found[1]}_{index}"] = register.start + index
        self._at = None
        text = _ONE_BIT_TEST.sub(
            lambda found: f"if({self.prefix}bit_{found[1]}_{found[2]}" + _newlines(found), text
        )
        start = stated.end() if (stated := version_of(text)) else 0
        declared = "".join(f"creg {name}[1];" for name in self._tested_bits)
        return f"{text[:start]}qreg {self.prefix}qubit[1];{declared}{text[start:]}"

    def _add(self, instruction: Any, numbers: dict[Any, int], condition: Condition) -> None:
        operation, assembler = instruction.operation, self._assembler
        qubits = [numbers[qubit] for qubit in instruction.qubits]
        if isinstance(operation, IfElseOp):
            register, value = operation.condition
            condition = condition_rows([numbers[bit] for bit in register], value, equal=True)
            assembler.expand(len(condition) - 1)
            body = operation.blocks[0]
            outside = [numbers[wire] for wire in (*instruction.qubits, *instruction.clbits)]
            inside = dict(zip([*body.qubits, *body.clbits], outside, strict=True))
            for inner in body.data:
                self._add(inner, inside, condition)
        elif isinstance(operation, Measure):
            assembler.operation(MEASURE, qubits, numbers[instruction.clbits[0]], condition)
        elif isinstance(operation, Reset):
            assembler.operation(RESET, qubits, condition=condition)
        elif operation.name not in self._delays:
            self._gate = self._name(operation)
            self._definitions.call(self._call(operation, qubits), condition)
        assembler.end_statement(
            lambda: self._program.place(
                self.line() if assembler.sought is None else self._marked_line
            )
        )
        self._gate = None

    def _name(self, operation: Any) -> str:
        return str(operation.name).removeprefix(self.prefix + "gate_")

    def _call(self, operation: Any, qubits: list[int]) -> GateUse:
        name, angles = self._name(operation), tuple(map(float, operation.params))
        if type(operation) is not Gate and operation.name in ("u", "cx"):
            builtin = getattr(operation, "_standard_gate", None) is not None
            name = name.upper() if builtin else name  # a file may define its own u or cx
        if name in self._opaque:
            raise QmulError(f"qmul cannot count the opaque gate '{name}'")
        if name in self._definitions:
            self._instances[name, angles] = operation
        return GateUse(name, angles, qubits)

    def _body(self, name: str, angles: Angles) -> Iterable[GateUse]:
        body = self._instances[name, angles].definition
        return [
            self._call(inner.operation, [body.find_bit(qubit).index for qubit in inner.qubits])
            for inner in body.data
            if inner.name not in self._delays
        ]


def _newlines(found: re.Match[str]) -> str:
    return newlines(found[0])


def _bare_gate(name: str, qubits: int, *angles: float) -> Any:
    return Gate(name, qubits, list(angles))
