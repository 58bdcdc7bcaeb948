"""Choosing the way in which an OpenQASM text is read."""

import logging
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from ....circuit.rows import Rows
from ....support.errors import QmulError, located
from ...assembler import Assembler
from ...source import Source, text_source
from ..gate_file import as_program
from .includes import ProgramText
from .language import NotPlain, check_statement_length, without_comments
from .plain import PlainReader
from .plain_bodies import emptied

# Sizes from which the reference route takes some seconds, by version.
_SLOW_BYTES = {2: 2_000_000, 3: 50_000}

_log = logging.getLogger("qmul")

Route = Callable[[Assembler], Iterable[Rows]]


def plain(source: Source) -> Route:
    """Return the fast route, which raises NotPlain at a statement that is beyond it."""
    return lambda assembler: PlainReader(source, assembler).blocks()


def gate_file(source: Source) -> Source:
    """Return a file from `--as-gate` as a program of just that gate, and any other as it is."""
    if (text := as_program(source)) is None:
        return source
    return text_source(text, source.name)


def reference(source: Source, stop: NotPlain | None, folders: Sequence[Path]) -> Route:
    """Return the reference route.

    `stop` is why the plain route would not do. Includes may also come from `folders`.
    """
    reason = f"{stop} in line {stop.line}" if stop else "--reader reference"
    try:
        text = source.whole()
    except QmulError as error:
        raise located(source.name, None, f"{error}; it is needed for {reason}") from None
    program = ProgramText(source, text, folders)
    return lambda assembler: _blocks(program, assembler, reason)


def _blocks(program: ProgramText, assembler: Assembler, reason: str) -> Iterator[Rows]:
    program.text, bodies = emptied(without_comments(program.text, keep_steps=True))
    bare, line = without_comments(program.text), 1
    for piece in re.split("[;{}]", bare):
        statement = piece.strip()
        try:
            check_statement_length(len(statement))
        except QmulError as error:
            raise program.error(line + piece.count("\n", 0, piece.find(statement)), error) from None
        line += piece.count("\n")
    if not bare.strip():
        return
    if len(bare) - bare.count("\n") > _SLOW_BYTES[program.version] and assembler.sought is None:
        message = "%s takes the slow reference reader, for %s; this may be long"
        _log.warning(message, program.name, reason)
    if program.version == 2:
        from . import reference2

        yield from reference2.blocks(program, bare, bodies, assembler)
    else:
        from . import reference3

        yield from reference3.blocks(program, bodies, assembler)
