"""The meaning of one plain statement: a declaration, a gate, a measurement or a condition."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple, NoReturn

from ....circuit.known import kind_of, shape_of
from ....circuit.model import Register
from ....circuit.rows import BARRIER, RESET
from ....support.errors import QmulError, printable
from ...assembler import Assembler, Condition
from ...conditions import condition_rows, tested_bits
from .language import KNOWN_INCLUDES, RESERVED, NotPlain, check_version, disagreement
from .plain_angles import angle

_NAME, _INDEX = r"[A-Za-z_]\w*", r"(?:0|[1-9]\d{0,30})"
_SIZE = rf"\[ ?({_INDEX}) ?\]"


def _pattern(text: str) -> re.Pattern[str]:
    return re.compile(text, re.ASCII)


_OPERAND = _pattern(rf" ?({_NAME}) ?(?:{_SIZE})? ?")
_GATE = _pattern(rf"({_NAME})(?: ?\((.*)\) ?| )([^()]+)")
_OLD_DECLARATION = _pattern(rf"(qreg|creg) ({_NAME}) ?{_SIZE}")
_DECLARATION = _pattern(rf"(qubit|bit)(?: ?{_SIZE} ?| )({_NAME})")
_ARROW = _pattern(r"measure (.+)->(.+)")
_ASSIGNMENT = _pattern(r"([^=]+)= ?measure (.+)")
_BIT_ASSIGNMENT = _pattern(rf"{_NAME} ?(?:\[[^=]*\])? ?(?:[&|^]|<<|>>)?=[^=]")
_IF = _pattern(r"if ?\(([^()]*)\) ?(.*)")
_TEST = _pattern(rf" ?(!?)([^-=!<>&|^~+*/%]+?)(?:([=!])= ?({_INDEX}|true|false))? ?")
_GLOBAL_PHASE = _pattern(r"gphase ?\((.*)\)([^()]*)")
_DELAY = _pattern(r"delay ?\[ ?\d+(?:\.\d*)?(?:[eE][-+]?\d+)? ?(?:dt|[num]?s) ?\](.+)")
_WORD = _pattern(r"#?\w*")

_REFERENCE_WORDS = _pattern(
    "gate|opaque|def|for|else|const|let|ctrl|negctrl|inv|pow|box|delay|input|output"
    "|int|uint|float|angle|bool|complex|duration|stretch|array"
)
_PREAMBLE = ("OPENQASM", "include", "qreg", "creg", "qubit", "bit")
_REFUSED_WORDS = _pattern("#?pragma|while|switch|defcal|defcalgrammar|cal|extern")


class Operand(NamedTuple):
    wires: range
    broadcast: bool


class Statements:
    """Reads statements into an Assembler. It tells the scanner of each name that it has met."""

    def __init__(self, assembler: Assembler) -> None:
        self.version = 3
        self.block: Condition | None = None  # the condition of the `if` block that is open
        self.new_gates: list[tuple[str, int, int]] = []  # text, opcode, qubits
        self.new_registers: list[tuple[Register, bool]] = []
        self._count = 0
        self._includes: list[str] = []
        self._assembler = assembler
        self._single: set[str] = set()  # declared without a size, and so not to be indexed
        self._opcodes: dict[tuple[str, str | None, int], int] = {}
        self._operand = lru_cache(1 << 16)(self._read_operand)  # a name never changes its meaning

    def read(self, text: str, end: str) -> None:
        """Read one statement, which has single spaces and no comments. `end` is ; or { or }."""
        self._count += 1
        word = _first_word(text)
        if _REFUSED_WORDS.fullmatch(word):
            raise QmulError(f"qmul cannot count a program with '{word}'")
        if (
            word == "delay"
            and self.version == 3
            and end == ";"
            and (delay := _DELAY.fullmatch(text))
        ):
            if sum(len(self._operand(operand).wires) for operand in _listed(delay[1])) > 1:
                self._barrier(delay[1], [])  # it starts and ends on all of its qubits at once
            return
        if _REFERENCE_WORDS.fullmatch(word) and (self.version == 3 or word in ("gate", "opaque")):
            raise NotPlain(f"'{word}'")
        if end == "}" and self.block is not None and not text:
            self.block = None
        elif end == ";" and not text and self.version == 2:
            pass  # Qiskit allows an empty statement
        elif word == "if" and end != "}":
            self._conditional(text, end)
        elif end != ";":
            _not_understood(text + end, brace=end == "{")
        elif (
            self.block is not None
            or not word.startswith(_PREAMBLE)
            or not self._preamble(word, text)
        ):
            self._operation(text, self.block or ())

    def _preamble(self, word: str, text: str) -> bool:
        if word == "OPENQASM":
            if self._count > 1:
                raise QmulError("the OPENQASM version must be the first statement")
            self.version = check_version(text.removeprefix("OPENQASM "))
        elif found := re.fullmatch(r"""include ?(["'])(.*)\1""", text):
            if found[2] not in KNOWN_INCLUDES:
                raise NotPlain("a local include")
            self._includes.append(found[2])
        elif found := _OLD_DECLARATION.fullmatch(text):
            self._declare(found[2], found[3], quantum=found[1] == "qreg")
        elif found := _DECLARATION.fullmatch(text):
            self._need_version_3(f"'{found[1]}'")
            self._declare(found[3], found[2], quantum=found[1] == "qubit")
        elif word in ("qubit", "bit", "qreg", "creg"):
            raise NotPlain("this form of declaration")
        else:
            return False
        return True

    def _declare(self, name: str, size: str | None, *, quantum: bool) -> None:
        if name in RESERVED[self.version]:
            raise QmulError(f"'{name}' is a reserved word and cannot name a register")
        if self.version == 2 and not name[0].islower():
            raise QmulError(f"'{printable(name)}': OpenQASM 2 names start with a small letter")
        register = self._assembler.declare(name, int(size or 1), quantum=quantum)
        if size is None:
            self._single.add(name)
        if size is not None and not (register.split and self._single):
            self.new_registers.append((register, quantum))

    def _conditional(self, text: str, end: str) -> None:
        found = _IF.fullmatch(text)
        test = found and _TEST.fullmatch(found[1])
        if not found or not test or self.block is not None or (test[1] and test[3]):
            raise NotPlain("this form of condition")
        bits = self._operand(test[2], quantum=False)
        if end == "{" or test[3] != "=" or not test[4].isdigit():
            self._need_version_3("this form of 'if'")
        value = {"true": 1, "false": 0, None: 0}.get(test[4])
        equal = test[3] == "=" if test[3] else bool(test[1])
        condition = condition_rows(
            bits.wires, int(test[4]) if value is None else value, equal=equal
        )
        word = _first_word(found[2])
        if word == "if" or _REFERENCE_WORDS.fullmatch(word) or (end == "{" and found[2]):
            raise NotPlain(f"'{word}' under a condition")
        if end == "{":
            self.block = condition
        else:
            self._operation(found[2], condition)

    def _operation(self, text: str, condition: Condition) -> None:
        word = _first_word(text)
        if found := _ARROW.fullmatch(text):
            self._measure(found[1], found[2], condition)
        elif found := _ASSIGNMENT.fullmatch(text):
            self._need_version_3("'= measure'")
            self._measure(found[2], found[1], condition)
        elif word == "barrier":
            self._barrier(text.removeprefix(word), condition)
        elif word == "gphase":
            self._global_phase(text)
        elif word == "reset":
            self._broadcast(RESET, [self._operand(text.removeprefix(word))], condition)
        elif word == "measure":
            raise QmulError("a measurement must name the bit that takes its result")
        elif "=" in text and self.version == 3 and _BIT_ASSIGNMENT.match(text):
            raise NotPlain("an assignment")
        elif found := _GATE.fullmatch(text):
            shape_of(found[1])
            operands = [self._operand(operand) for operand in _listed(found[3])]
            self._broadcast(self._opcode(found[1], found[2], len(operands)), operands, condition)
        else:
            _not_understood(text + ";")

    def _global_phase(self, text: str) -> None:
        """Check a `gphase`, which is no operation. PennyLane writes it in version 2 as well."""
        if not (found := _GLOBAL_PHASE.fullmatch(text)):
            raise NotPlain("this form of 'gphase'")
        if not math.isfinite(angle(found[1], self.version)):
            raise QmulError("the angle of 'gphase' is not a finite number")
        for operand in _listed(found[2]) if found[2].strip() else ():
            self._operand(operand)

    def _opcode(self, name: str, angles: str | None, qubits: int) -> int:
        if (key := (name, angles, qubits)) not in self._opcodes:
            texts = angles.split(",") if angles and angles.strip() else []
            values = tuple(angle(text, self.version) for text in texts)
            if warning := disagreement(name, self._includes):
                self._assembler.warn(warning)
            op = self._opcodes[key] = self._assembler.opcode(kind_of(name, values, qubits))
            if qubits <= 3:
                self.new_gates.append((name if angles is None else f"{name}({angles})", op, qubits))
        return self._opcodes[key]

    def _measure(self, qubit_text: str, bit_text: str, condition: Condition) -> None:
        qubits, bits = self._operand(qubit_text), self._operand(bit_text, quantum=False)
        if qubits.broadcast != bits.broadcast:
            self._need_version_3("a measurement between a register and one wire")
        # Each operation tests the condition anew, but a block tests it once.
        alone = self.block is None and len(bits.wires) == 1
        if not alone and any(bit in bits.wires for bit in tested_bits(condition)):
            if self.version == 3:
                raise NotPlain("a measurement into a bit that its block tests")
            raise QmulError("a measurement overwrites the bits that its own 'if' tests")
        self._assembler.measure(qubits.wires, bits.wires, condition)

    def _barrier(self, text: str, condition: Condition) -> None:
        if condition:
            self._need_version_3("a barrier under a condition")
        everything = [range(self._assembler.circuit.num_qubits)]
        ranges = [self._operand(part).wires for part in _listed(text)] if text else everything
        self._assembler.expand(sum(map(len, ranges)) - len(ranges))
        self._assembler.operation(BARRIER, [qubit for wires in ranges for qubit in wires])

    def _broadcast(self, op: int, operands: Sequence[Operand], condition: Condition) -> None:
        sizes = {len(operand.wires) for operand in operands if operand.broadcast} or {1}
        if len(sizes) > 1:
            raise QmulError(f"one gate on registers of different sizes: {sorted(sizes)}")
        self._assembler.broadcast(op, [operand.wires for operand in operands], condition)

    def _read_operand(self, text: str, *, quantum: bool = True) -> Operand:
        if not (found := _OPERAND.fullmatch(text)):
            _not_understood(text)
        name = found[1]
        if not (entry := self._assembler.find(name)):
            raise QmulError(f"register '{printable(name)}' is not declared")
        register, is_quantum = entry
        if is_quantum != quantum:
            kind = "quantum" if quantum else "classical"
            raise QmulError(f"'{printable(name)}' is not a {kind} register")
        if found[2] is None:
            return Operand(register.wires, name not in self._single)
        if name in self._single:
            raise QmulError(f"'{printable(name)}' was declared without a size and takes no index")
        if (index := int(found[2])) >= register.size:
            raise QmulError(
                f"index {index} is past register '{printable(name)}' of size {register.size}"
            )
        return Operand(register.wires[index : index + 1], False)

    def _need_version_3(self, what: str) -> None:
        if self.version == 2:
            raise QmulError(f"{what} is OpenQASM 3, but the file says that it is version 2")


def _listed(operands: str) -> list[str]:
    return operands.removesuffix(",").split(",")


def _first_word(text: str) -> str:
    found = _WORD.match(text)
    return found[0] if found else ""


def _not_understood(text: str, *, brace: bool = False) -> NoReturn:
    """Hand valid-looking syntax to the reference reader, and refuse plain damage at once."""
    wider_syntax = re.search(r"[$@]|\[[\d ]*+[^\[\],;]++\]|\[ ?0\d|\] ?\[|, ?$", text)
    foreign_name = any(char.isalpha() and not char.isascii() for char in text)
    if text.isprintable() and (brace or wider_syntax or foreign_name):
        raise NotPlain(f"'{printable(text, 30)}'")
    raise QmulError(f"cannot understand '{printable(text)}'")
