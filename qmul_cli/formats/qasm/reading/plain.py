"""The fast reader for plain statements: it cuts the text up and keeps track of lines."""

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from ....circuit.rows import BLOCK_ROWS, Rows
from ....support.errors import QmulError, located, place, printable
from ...assembler import Assembler
from ...source import Source
from .language import (
    HARMLESS_PRAGMA,
    STEP_COMMENT,
    NotPlain,
    check_statement_length,
    without_comments,
)
from .statements import Statements

if TYPE_CHECKING:
    from .scanner import Scanner

# From here on, loading the compiled scanner takes less time than it saves.
_SCANNER_BYTES = 1 << 20
_DECLARATION_RUN = 4096  # one-bit registers that are compared at once, as in `_declaration_runs`

_STEP = re.compile(f"//{STEP_COMMENT}\n".encode())
_GAP = re.compile(f"(?:[ \t\n]+|//(?!{STEP_COMMENT})[^\n]*\n|/\\*.*?\\*/)*+".encode(), re.S)
_STATEMENT = re.compile(
    rb"""((?:[^;{}/"]+|//[^\n]*\n|/\*.*?\*/|"[^"\n]*"|"(?=[^\n]*\n)|/(?=[^/*]))*+)([;{}])""", re.S
)
_PRAGMA = re.compile(f"#?pragma {HARMLESS_PRAGMA}[^\n]*\n".encode())
_SPACE = re.compile(r"[ \t\n]+")


class PlainReader:
    """Yields a file's rows in blocks. Raises NotPlain at a statement that is beyond it."""

    _bytes_so_far = 0  # of all the files that this process has read

    def __init__(self, source: Source, assembler: Assembler) -> None:
        self._source, self._assembler = source, assembler
        self._statements = Statements(assembler)
        self._scanner: Scanner | None = None
        self._text, self._at, self._lines_before = b"", 0, 0

    def blocks(self) -> Iterator[Rows]:
        for chunk in self._source.chunks():
            yield from self._read(chunk)
        yield from self._read(b"\n")
        if rest := self._text[self._at : -1].decode(errors="replace").strip():
            word = rest.split()[0]
            if word in ("pragma", "#pragma"):
                raise self._error(f"qmul cannot count a program with '{word}'")
            raise self._error(f"the file ends in the middle of '{printable(rest, 40)}'")
        if self._statements.block is not None:
            self._at -= 1
            raise self._error("the file ends inside an 'if' block")

    def _read(self, chunk: bytes) -> Iterator[Rows]:
        """Read all the statements that this chunk completes."""
        self._lines_before = self._line() - 1
        # The closing zero byte stops the scanner, which has no other check of its position.
        self._text, self._at = b"".join([self._text[self._at : -1], chunk, b"\0"]), 0
        PlainReader._bytes_so_far += len(chunk)
        if self._scanner is None and self._pays_to_scan():
            from .scanner import Scanner

            self._scanner = Scanner()
        try:
            while self._scan() or self._statement():
                if self._assembler.rows.waiting >= BLOCK_ROWS:
                    yield self._assembler.take()
            check_statement_length(len(self._text) - 1 - self._at)
            yield self._assembler.take()
        except QmulError as error:
            raise self._error(error) from None
        except NotPlain as stop:
            stop.line = self._line()
            raise

    def _pays_to_scan(self) -> bool:
        """Say whether to load the scanner.

        It pays for a large file; and for all but a tiny one, once the files so far add up to that.
        """
        loading_pays = self._bytes_so_far > _SCANNER_BYTES
        return loading_pays and self._source.size > _SCANNER_BYTES // 256

    def _scan(self) -> bool:
        """Let the scanner take the statements that it knows. False if it takes none."""
        statements = self._statements
        if self._scanner is None or statements.block is not None:
            return False
        self._scanner.learn(statements.new_gates, statements.new_registers)
        statements.new_gates.clear()
        statements.new_registers.clear()
        self._at, rows = self._scanner.scan(
            self._text, self._at, statements.version, self._assembler.room
        )
        if len(rows):
            self._assembler.rows.extend(rows)
        return len(rows) > 0

    def _statement(self) -> bool:
        """Read one statement or step comment. False if the text so far holds no whole one."""
        if gap := _GAP.match(self._text, self._at):
            self._at = gap.end()
        if found := _STEP.match(self._text, self._at):
            if self._statements.block is None:
                self._assembler.steps([found[1].decode(errors="replace")])
        elif self._statements.version == 3 and (found := _PRAGMA.match(self._text, self._at)):
            pass
        elif found := _STATEMENT.match(self._text, self._at):
            check_statement_length(found.end() - self._at)
            text = found[1].decode(errors="replace")
            text = _SPACE.sub(" ", without_comments(text) if "/" in text else text).strip(" ")
            self._statements.read(text, found[2].decode())
        else:
            return False
        self._assembler.end_statement(self._place)
        self._at = found.end()
        if found[0].startswith(b"creg "):
            self._declaration_runs()
        return True

    def _declaration_runs(self) -> None:
        """Take `creg m1[1]; creg m2[1]; ...` thousands at a time, by comparing with that text."""
        while self._statements.new_registers:
            family = self._statements.new_registers[-1][0]
            if not family.split or family.size % _DECLARATION_RUN:
                return
            line = f"\ncreg {family.name}%d[1];".encode()
            run = b"".join([line % (family.size + k) for k in range(_DECLARATION_RUN)])
            if not self._text.startswith(run, self._at):
                return
            self._at += len(run)
            grown = self._assembler.extend_split(family.name, _DECLARATION_RUN)
            self._statements.new_registers[-1] = grown, False

    def _line(self) -> int:
        return self._lines_before + self._text.count(b"\n", 0, self._at) + 1

    def _place(self) -> str:
        return place(self._source.name, self._line())

    def _error(self, problem: object) -> QmulError:
        return located(self._source.name, self._line(), problem)
