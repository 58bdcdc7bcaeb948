"""A file's text as UTF-8 with plain newlines, however it was packed and saved."""

import codecs
import gzip
import io
import os
import stat
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import BinaryIO, cast

from ..support import limits, progress
from ..support.errors import QmulError
from .kickmix.binary import as_text

_CHUNK_BYTES = 1 << 22  # enough for the time of a call not to matter, and little memory
_FIRST_LINE_BYTES = 1 << 12  # a pipe may give less than the line that tells the format


class Source:
    """Text that can be read once in chunks, and then again whole if it is small enough.

    `path` is the real path of a regular file, and None for a pipe or a string. `start` is the
    first chunk, which has the line that tells the format.
    """

    def __init__(self, name: str, chunks: Iterator[bytes], path: Path | None = None) -> None:
        self.name, self.path = name, path
        self.size = 0
        self._chunks = chunks
        self._kept: list[bytes] = []
        self.start = self._next()
        while len(self.start) < _FIRST_LINE_BYTES and b"\n" not in self.start.lstrip():
            if not (more := self._next()):
                break
            self.start += more

    def chunks(self) -> Iterator[bytes]:
        chunk = self.start
        while chunk:
            yield chunk
            chunk = self._next()

    def whole(self) -> str:
        """Return all of the text. A byte that is not UTF-8 can only be in a comment or an error."""
        while self.size <= limits.REFERENCE_BYTES and self._next():
            pass
        if self.size > limits.REFERENCE_BYTES:
            raise QmulError(f"the reference reader takes at most {limits.REFERENCE_BYTES:,} bytes")
        return b"".join(self._kept).decode(errors="replace")

    def reopener(self) -> Callable[[], AbstractContextManager["Source"]] | None:
        """Return a way to read it all again after the last chunk, unless it was a long stream."""
        if self.path:
            return partial(_reopened, self.name, self.path)
        return partial(_replayed, self.name, self._kept) if self._kept else None

    def _next(self) -> bytes:
        try:
            chunk = next(self._chunks, b"")
        except (OSError, EOFError, zlib.error) as error:
            raise _unreadable(self.name, error) from None
        self.size += len(chunk)
        if self.size <= limits.REFERENCE_BYTES:
            self._kept.append(chunk)
        else:
            self._kept.clear()
        return chunk


@contextmanager
def open_source(path: str | os.PathLike[str]) -> Iterator[Source]:
    """Open a file, or standard input for `-`. Compression and encoding are told by the content."""
    if not isinstance(path, str | os.PathLike):
        raise QmulError(f"expected a file's name, not a {type(path).__name__}")
    name, size = os.fspath(path), None
    with ExitStack() as stack:
        if name == "-":
            if sys.stdin is None:
                raise QmulError("cannot read standard input: it is closed")
            name, stream = "standard input", sys.stdin.buffer
        else:
            try:
                stream = stack.enter_context(open(name, "rb"))
            except (OSError, ValueError) as error:
                raise _unreadable(name, error) from None
            status = os.fstat(stream.fileno())
            size = status.st_size if stat.S_ISREG(status.st_mode) else None
        advance = stack.enter_context(progress.bar("reading", size, "B"))
        real = None if size is None else Path(os.path.realpath(name))
        yield Source(name, _plain_newlines(_utf8(as_text(name, _unpacked(stream, advance)))), real)


@contextmanager
def _reopened(name: str, path: Path) -> Iterator[Source]:
    with open_source(path) as source:
        source.name = name
        yield source


def _replayed(name: str, chunks: list[bytes]) -> AbstractContextManager[Source]:
    return nullcontext(Source(name, iter(chunks)))


def text_source(text: str, name: str = "the text") -> Source:
    """Return a string, read as a file would be."""
    if not isinstance(text, str):
        raise QmulError(f"expected OpenQASM text, not a {type(text).__name__}")
    stream = io.BytesIO(text.removeprefix("\ufeff").encode(errors="replace"))
    return Source(name, _plain_newlines(iter(lambda: stream.read(_CHUNK_BYTES), b"")))


def _unreadable(name: str, error: Exception) -> QmulError:
    return QmulError(f"cannot read {name}: {getattr(error, 'strerror', None) or error}")


class _Watched(io.RawIOBase):
    """A stream that reports its progress and gives back the bytes that were peeked at."""

    def __init__(self, peeked: bytes, rest: BinaryIO, advance: Callable[[int], object]) -> None:
        self._peeked, self._rest, self._advance = peeked, rest, advance

    def read(self, size: int = -1, /) -> bytes:
        data, self._peeked = self._peeked[:size], self._peeked[size:]
        data += self._rest.read(size - len(data))
        self._advance(len(data))
        return data


def _unpacked(stream: BinaryIO, advance: Callable[[int], object]) -> Iterator[bytes]:
    magic = stream.read(2)
    stream = cast(BinaryIO, _Watched(magic, stream, advance))
    if magic == b"\x1f\x8b":
        stream = cast(BinaryIO, gzip.GzipFile(fileobj=stream))
    while chunk := stream.read(_CHUNK_BYTES):
        yield chunk


def _utf8(chunks: Iterator[bytes]) -> Iterator[bytes]:
    first = next(chunks, b"")
    if (encoding := _wide_encoding(first)) is None:
        yield first.removeprefix(codecs.BOM_UTF8)
        yield from chunks
        return
    decoder = codecs.getincrementaldecoder(encoding)(errors="replace")
    yield decoder.decode(first).lstrip("\ufeff").encode()
    for chunk in chunks:
        yield decoder.decode(chunk).encode()
    yield decoder.decode(b"", final=True).encode()


def _wide_encoding(start: bytes) -> str | None:
    """Return UTF-32 or UTF-16, if in that the first character is a byte-order mark or ASCII."""
    for encoding, size in (("utf-32-le", 4), ("utf-32-be", 4), ("utf-16-le", 2), ("utf-16-be", 2)):
        first = start[:size].decode(encoding, errors="replace")
        if first == "\ufeff" or (first and "\t" <= first <= "~"):
            return encoding
    return None


def _plain_newlines(chunks: Iterator[bytes]) -> Iterator[bytes]:
    after_return = False
    for chunk in chunks:
        if after_return:
            chunk = chunk.removeprefix(b"\n")
        after_return = chunk.endswith(b"\r")
        if b"\r" in chunk:
            chunk = chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if chunk:
            yield chunk
