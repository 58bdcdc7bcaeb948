"""File to Circuit: choosing a reader, and keeping the rows if they are wanted twice."""

import os
import tempfile
import weakref
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, suppress
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np

from ..circuit.model import Circuit
from ..circuit.rows import Rows
from ..circuit.walking import joined
from ..jobs.options import Settings
from ..support.arguments import choose, file_name
from ..support.errors import QmulError, located
from .assembler import Assembler, Found
from .header import parse_header, state_header
from .kickmix.reader import KickmixReader
from .kickmix.syntax import is_kickmix
from .qasm.reading import routes
from .qasm.reading.language import NotPlain
from .source import Source, open_source, text_source

R = TypeVar("R")
Name = str | os.PathLike[str]
Folders = Name | Iterable[Name]

READERS = ("auto", "reference")

_MEMORY_ROWS = 1 << 27  # 2 GiB, at 16 bytes a row


def read(path: Name, reader: str = "auto", *, include_dir: Folders = ()) -> Circuit:
    """Read an OpenQASM or kickmix file, which may be compressed; `-` is standard input.

    Raises QmulError, with the line, for anything that cannot be counted.
    """
    with open_source(file_name(path)) as source:
        return _kept(source, reader, _folders(include_dir))


def from_qasm(text: str, reader: str = "auto", *, include_dir: Folders = ()) -> Circuit:
    """Read a string as `read` does a file. It has no folder, so its includes need `include_dir`."""
    return _kept(text_source(text), reader, _folders(include_dir))


def stream(
    path: Name, use: Callable[[Circuit], R], reader: str = "auto", include_dir: Folders = ()
) -> R:
    """Hand `use` a circuit that is read while its blocks are taken, which they can be only once.

    Its registers are complete only after the last block. If the file turns out to need the
    reference reader, `use` is interrupted and called again.
    """
    with open_source(file_name(path)) as source:
        return _use(source, use, reader, _folders(include_dir))


def read_header(path: Name) -> Settings | None:
    """Return the options that a program or a gate's file states, without reading its gates."""
    with open_source(file_name(path)) as source:
        try:
            return parse_header(source.start) or parse_header(source.start, of_gate=True)
        except QmulError as error:
            raise located(source.name, None, error) from None


def _folders(given: Folders) -> list[Path]:
    names = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    for name in names:
        if not isinstance(name, str | os.PathLike) or not os.path.isdir(name):
            raise QmulError(f"--include-dir is '{name}', which is no folder")
    return [Path(os.path.realpath(name)) for name in names]


def _use(
    source: Source,
    use: Callable[[Circuit], R],
    reader: str,
    folders: Sequence[Path],
    sought: int | None = None,
) -> R:
    quick, stop = choose("--reader", reader, READERS) == "auto", None
    if is_kickmix(source.start):
        return use(_circuit(source, lambda to: KickmixReader(source, to, quick).blocks(), sought))
    source = routes.gate_file(source)
    if quick:
        try:
            return use(_circuit(source, routes.plain(source), sought))
        except NotPlain as not_plain:
            stop = not_plain.with_traceback(None)
    return use(_circuit(source, routes.reference(source, stop, folders), sought))


def _circuit(source: Source, route: routes.Route, sought: int | None) -> Circuit:
    circuit = Circuit()
    state_header(circuit, source.start)

    def blocks() -> Iterator[Rows]:
        yield from joined(route(Assembler(circuit, sought)))
        if not (circuit.qubits or circuit.numbered):  # kickmix has no declarations
            raise located(source.name, None, "the file declares no qubits")

    circuit.blocks = blocks
    return circuit


def _kept(source: Source, reader: str, folders: Sequence[Path]) -> Circuit:
    circuit, store = _use(source, lambda c: (c, _Store(c.blocks())), reader, folders)
    circuit.blocks, circuit.row_count = store.blocks, store.row_count
    if reopen := source.reopener():
        circuit.locate = partial(_locate, reopen, reader, folders)
    return circuit


def _locate(
    reopen: Callable[[], AbstractContextManager[Source]],
    reader: str,
    folders: Sequence[Path],
    row: int,
) -> str | None:
    """Return the file and line of a row, by reading the file again.

    Lines are seldom wanted, and keeping them would cost every file time.
    """
    with suppress(QmulError), reopen() as source:  # it may have changed
        try:
            _use(source, lambda circuit: deque(circuit.blocks(), 0), reader, folders, row)
        except Found as found:
            return str(found)
    return None


class _Store:
    """Blocks in memory up to 2 GiB, and in a temporary file beyond that."""

    def __init__(self, blocks: Iterable[Rows]) -> None:
        self.row_count = 0
        self._held: list[Rows] = []
        self._spilled: list[int] = []
        for block in blocks:
            self.row_count += len(block)
            if self.row_count <= _MEMORY_ROWS:
                self._held.append(block)
            else:
                self._spill(block)

    def _spill(self, block: Rows) -> None:
        try:
            if not self._spilled:
                self._file = tempfile.TemporaryFile()  # noqa: SIM115 - lives as long as the store
                weakref.finalize(self, self._file.close)
            self._file.write(block.data)
        except OSError as error:
            raise QmulError(f"cannot keep the gates in a temporary file: {error}") from None
        self._spilled.append(len(block))

    def blocks(self) -> Iterator[Rows]:
        yield from self._held
        offset = 0
        for count in self._spilled:
            block = np.empty((count, 4), np.int32)
            self._file.seek(offset)
            offset += self._file.readinto(block.data)
            yield block
