"""kickmix text to rows, a line at a time."""

import math
import re
from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING

from ...circuit.hints import HINT
from ...circuit.rows import BLOCK_ROWS, IF, MEASURE, NONE, RESET, H, Kind, Rows
from ...support import limits
from ...support.errors import QmulError, located, place, printable
from ..assembler import Assembler, Condition
from ..conditions import Conditions, tested_bits
from ..source import Source
from .registers import Registers
from .syntax import ENTER, EXIT, OPERATIONS, POWERS, GateInstruction, unquoted

if TYPE_CHECKING:
    from .scanner import KickmixScanner

# From here on, loading the compiled scanner takes less time than it saves.
_SCANNER_BYTES = 1 << 20
_SPACE = re.compile(r"[ \t]+")
_EXPONENT = re.compile(r"([-+]?)[0-9]*([0-9]\.[0-9]+)")
# kickmix rounds an angle to 2^-128 of a turn, and no later digit than these can change the result.
_FINEST_POWER, _MOST_DIGITS = Fraction(1, 2**127), 200
_NAMED_POWERS: dict[float | Fraction, str] = {power: name for name, power in POWERS.items()}
_UNTAGGED = "(no tag)"


class KickmixReader:
    """Yields a file's rows in blocks. Unless `quick`, it does without the scanner."""

    def __init__(self, source: Source, assembler: Assembler, quick: bool) -> None:
        self._source, self._assembler, self._quick = source, assembler, quick
        self._registers = Registers(assembler.circuit)
        self._conditions: Conditions = Conditions(
            assembler, lambda: self._registers.scratch_bit(tested_bits(self._conditions.rows))
        )
        self._scanner: KickmixScanner | None = None
        self._line = 0  # how many are done
        self._open_tags = 0
        self._step_has_ended = False

    def blocks(self) -> Iterator[Rows]:
        rest = b""
        for chunk in self._source.chunks():
            text, newline, tail = (rest + chunk).rpartition(b"\n")
            yield from self._read(text + newline)
            rest = tail
            if len(rest) > limits.STATEMENT_BYTES:  # which the last read refuses
                break
        yield from self._read(rest + b"\n")
        try:
            self._registers.finish()
        except QmulError as error:
            raise located(self._source.name, None, error) from None

    def _read(self, text: bytes) -> Iterator[Rows]:
        """Read some whole lines."""
        assembler, at = self._assembler, 0
        if self._quick and self._scanner is None and self._source.size > _SCANNER_BYTES:
            from .scanner import KickmixScanner

            self._scanner = KickmixScanner(assembler, self._registers)
        try:
            while at < len(text):
                start = at
                if self._scanner and not self._step_has_ended:
                    at, lines = self._scanner.scan(text, at, self._conditions.rows)
                    self._line += lines
                if at == start or (at < len(text) and assembler.rows.waiting < BLOCK_ROWS // 2):
                    end = text.index(b"\n", at)
                    limits.check(end - at, limits.STATEMENT_BYTES, "or more bytes in one line")
                    self._instruction(text[at:end].partition(b"#")[0].decode(errors="replace"))
                    assembler.end_statement(lambda: place(self._source.name, self._line + 1))
                    at, self._line = end + 1, self._line + 1
                if assembler.rows.waiting >= BLOCK_ROWS // 2 or at == len(text):
                    self._registers.update()
                    yield assembler.take()
        except QmulError as error:
            raise located(self._source.name, self._line + 1, error) from None

    def _instruction(self, text: str) -> None:
        text = text.strip(" \t")
        name, *words = _SPACE.split(text)
        if name in ("INFO_TAG", "REGISTER"):
            self._with_text(name, text.removeprefix(name).lstrip(" \t"))
            return
        test: Condition = []
        if words[-2:-1] == ["if"] and name not in ("POP_CONDITION", "APPEND_TO_REGISTER"):
            test, words = [(IF, self._registers.number(words[-1], "b"), 1, NONE)], words[:-2]
        if name in OPERATIONS:
            self._operation(name, OPERATIONS[name], words, test)
        elif name == "Z_POW":
            _check_form(name, len(words) == 2, "a qubit and an exponent")
            self._operation(name, GateInstruction(_power(words[1])), words[:1], test)
        elif name == "APPEND_TO_REGISTER":
            _check_form(name, len(words) == 2, "a qubit or a bit, and a register")
            self._registers.append(*words)
        elif name == "PUSH_CONDITION":
            _check_form(name, bool(test and not words), "only a condition, such as 'if b0'")
            limits.check(self._conditions.depth + 1, limits.NESTING, "nested conditions")
            self._conditions.push(test)
        elif name == "POP_CONDITION":
            _check_form(name, not words, "nothing")
            if self._conditions.depth:
                self._conditions.pop()
        elif name == "DEBUG_PRINT":
            for word in words:
                self._registers.number(word, word[0] if word[0] in "br" else "q")
        elif name:
            advice = f"; write {name.upper()}" if name.upper() in OPERATIONS else ""
            raise QmulError(f"kickmix has no instruction '{printable(name, 30)}'{advice}")

    def _with_text(self, name: str, text: str) -> None:
        if name == "REGISTER":
            register, *label = _SPACE.split(text, maxsplit=1)
            self._registers.name(register, unquoted(label[0]) if label else "")
        elif re.match(HINT, tag := unquoted(text)):
            self._assembler.steps([tag])
        elif tag.startswith(ENTER):
            if not self._open_tags:  # only the outermost blocks are steps
                self._assembler.steps([tag.removeprefix(ENTER)])
            self._open_tags, self._step_has_ended = self._open_tags + 1, False
        elif tag.startswith(EXIT) and self._open_tags:
            self._open_tags -= 1
            self._step_has_ended = not self._open_tags

    def _operation(
        self, name: str, what: GateInstruction, words: list[str], test: Condition
    ) -> None:
        assembler, conditions, count = self._assembler, self._conditions, what.kind.qubits
        if len(words) != (count + 1 if what.writes_bit else count):
            wanted = [f"{count} {'qubits' if count > 1 else 'qubit'}"] if count else []
            if what.writes_bit:
                wanted.append("1 bit")
            _check_form(name, False, f"{' and '.join(wanted) or 'nothing'}, and may end in 'if b0'")
        qubits = [self._registers.number(word, "q") for word in words[:count]]
        bit = self._registers.number(words[-1], "b") if what.writes_bit else NONE
        if self._step_has_ended:
            assembler.steps([_UNTAGGED])
            self._step_has_ended = False
        op, condition = assembler.opcode(what.kind), [*conditions.rows, *test]
        if what.writes_bit and bit in tested_bits(condition if op == MEASURE else conditions.rows):
            for row in test:
                conditions.push([row])
            conditions.protect([bit])
            condition = conditions.rows
            for _ in test:
                conditions.pop()
        for part in (H, MEASURE, RESET) if op == MEASURE else (op,):
            assembler.operation(part, qubits, bit, condition)


def _check_form(name: str, is_right: bool, wanted: str) -> None:
    if not is_right:
        raise QmulError(f"{name} takes {wanted}")


def _power(exponent: str) -> Kind:
    """Return Z to this power.

    Only the last digit before the point matters, since Z squared is 1.
    """
    if not (found := _EXPONENT.fullmatch(exponent)):
        raise QmulError(f"expected an exponent such as 0.25, not '{printable(exponent, 30)}'")
    power = Fraction(found[1] + found[2][:_MOST_DIGITS])
    power -= 2 * round(power / 2)
    nearest = round(power / _FINEST_POWER) * _FINEST_POWER
    if name := _NAMED_POWERS.get(1 if nearest == -1 else nearest):
        return Kind(name, 1)
    if (4 * nearest).denominator == 1:
        return Kind("p", 1, (nearest * math.pi,))
    return Kind("p", 1, (power * math.pi,), half_turns=power)
