"""Writing a file so that a failure leaves the old one whole."""

import gzip
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, cast

from .errors import QmulError

# Level 6, the usual default, takes several times as long for a file that is little smaller.
_GZIP_LEVEL = 2


@contextmanager
def open_output(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Open `path` for writing: `-` is standard output, and a `.gz` name is compressed."""
    name = os.fspath(path)
    try:
        with _destination(name) as stream:
            if name.lower().endswith(".gz"):
                # No name and no time in the header: the same options give the same bytes.
                with gzip.GzipFile("", "wb", _GZIP_LEVEL, stream, mtime=0) as packed:
                    yield cast(BinaryIO, packed)
            else:
                yield stream
            stream.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        where = "standard output" if name == "-" else name
        raise QmulError(f"cannot write {where}: {error.strerror or error}") from None


@contextmanager
def _destination(name: str) -> Iterator[BinaryIO]:
    if name == "-":
        yield sys.stdout.buffer
    elif name.endswith(os.sep) or (os.path.exists(name) and not os.path.isfile(name)):
        with open(name, "wb") as device:  # a device or a pipe must not be replaced
            yield device
    else:
        with _replacement(Path(os.path.realpath(name))) as stream:
            yield stream


@contextmanager
def _replacement(target: Path) -> Iterator[BinaryIO]:
    """A hidden file beside `target` that takes its place once it is complete."""
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError("the file is read-only")
    partial = target.parent / f".qmul-{os.urandom(6).hex()}.part"
    try:
        with open(partial, "xb") as stream:
            yield stream
        with suppress(FileNotFoundError):
            partial.chmod(stat.S_IMODE(target.stat().st_mode))
        partial.replace(target)
    finally:
        with suppress(OSError):
            partial.unlink()
