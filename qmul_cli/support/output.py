"""Writing a file so that a failure leaves the old one whole."""

import errno
import gzip
import os
import re
import shutil
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, cast

from .errors import QmulError

# Level 6, the usual default, takes several times as long for a file that is little smaller.
_GZIP_LEVEL = 2
_MOST_LINKS = 40
_WINDOWS_DEVICE = re.compile(
    r"(?i)(.*[\\/])?nul:?|(con|prn|aux|conout\$|com\d|lpt\d):?|[\\/]{2}\.[\\/].*"
)


@contextmanager
def open_output(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Open `path` for writing: `-` is standard output, and a `.gz` name is compressed."""
    name = os.fspath(path)
    try:
        with _destination(name) as stream, packed(stream, name) as packing:
            yield packing
    except OSError as error:
        if is_closed_pipe(error) and not _is_replaced(name):
            raise BrokenPipeError from None
        raise QmulError(f"cannot write {describe(name)}: {error.strerror or error}") from None


def check_output(name: str) -> None:
    """Refuse, before any long work, a file that could not be made."""
    folder = Path(os.path.realpath(name)).parent
    if os.path.isdir(name) and name != "-":
        raise QmulError(f"cannot write {name}: {os.strerror(errno.EISDIR)}")
    if _is_replaced(name) and not (folder.is_dir() and os.access(folder, os.W_OK)):
        reason = errno.EACCES if folder.is_dir() else errno.ENOENT
        raise QmulError(f"cannot write {name}: {os.strerror(reason)}")


@contextmanager
def packed(stream: BinaryIO, name: str) -> Iterator[BinaryIO]:
    """Yield the stream itself, or for a `.gz` name one that compresses into it."""
    if name.lower().endswith(".gz"):
        # No name and no time in the header: the same options give the same bytes.
        with gzip.GzipFile("", "wb", _GZIP_LEVEL, stream, mtime=0) as packing:
            yield cast(BinaryIO, packing)
    else:
        yield stream
    stream.flush()


def describe(name: str) -> str:
    return "standard output" if name == "-" else name


def standard_output() -> BinaryIO:
    if sys.stdout is None:
        raise OSError(errno.EBADF, "it is closed")
    return sys.stdout.buffer


def is_closed_pipe(error: OSError) -> bool:
    """Say whether a pipe's reader has gone.

    Windows reports that as EINVAL (CPython issue 79935).
    """
    return isinstance(error, BrokenPipeError) or (_on_windows() and error.errno == errno.EINVAL)


def free_space(name: str) -> int | None:
    """Return the bytes that can be written to `name`, if it is a file and they are known."""
    with suppress(OSError, ValueError, AttributeError):
        if _is_replaced(name):
            usage = shutil.disk_usage(Path(os.path.realpath(name)).parent)
            return usage.free if usage.total else None  # some file systems give no sizes
        descriptor = standard_output().fileno() if name == "-" else _descriptor(name)
        if descriptor is not None and stat.S_ISREG(os.fstat(descriptor).st_mode):
            disk = os.fstatvfs(descriptor)
            return disk.f_bavail * disk.f_frsize if disk.f_blocks else None
    return None


@contextmanager
def _destination(name: str) -> Iterator[BinaryIO]:
    if name == "-":
        yield standard_output()
    elif _is_replaced(name):
        with _replacement(Path(os.path.realpath(name))) as stream:
            yield stream
    elif (descriptor := _descriptor(name)) is not None:
        # Opening the name anew would lose the shell's `>>`, and its place in the file.
        with open(descriptor, "wb", closefd=False) as stream:
            yield stream
    else:
        with open(name, "ab" if os.path.isfile(name) else "wb") as device:
            yield device


def _is_replaced(name: str) -> bool:
    """Say whether `name` is a file's own name, and not a device, a pipe or an open descriptor."""
    if name == "-" or name.endswith(os.sep) or (_on_windows() and _WINDOWS_DEVICE.fullmatch(name)):
        return False
    return _open_file(name) is None and (os.path.isfile(name) or not os.path.exists(name))


def _open_file(name: str) -> re.Match[str] | None:
    """Return the process and the descriptor that a name such as /dev/stdout stands for."""
    for _ in range(_MOST_LINKS):
        folder = os.path.realpath(os.path.dirname(name))
        name = os.path.join(folder, os.path.basename(name))
        if found := re.fullmatch(r"/(?:dev|proc/(\d+)(?:/task/\d+)?)/fd/(\d{1,9})", name):
            return found
        if not os.path.islink(name):
            break
        name = os.path.join(folder, os.readlink(name))
    return None


def _descriptor(name: str) -> int | None:
    found = _open_file(name)
    return int(found[2]) if found and found[1] in (None, str(os.getpid())) else None


def _on_windows() -> bool:
    return sys.platform == "win32" or os.name == "nt"


@contextmanager
def _replacement(target: Path) -> Iterator[BinaryIO]:
    """Yield a hidden file beside `target`, which takes its place once it is complete."""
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
