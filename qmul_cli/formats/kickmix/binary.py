"""The binary form, .kmb, which the optional `kickmix` package turns into text."""

import io
import itertools
import struct
from collections.abc import Iterator

from ...support import limits
from ...support.errors import QmulError, located, printable

_MAGIC = bytes.fromhex("d750c7d5c329d326e3cc9f6834f2b8bf")
# After those bytes: the version, the qubits, bits and registers, and seven counts of operations.
_HEADER = struct.Struct("<16x4I7Q")
_CHUNK_BYTES = 1 << 22


def as_text(name: str, chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Yield the chunks as they are, or as text if they are a binary kickmix file."""
    first = next(chunks, b"")
    if not first.startswith(_MAGIC):
        yield from itertools.chain([first], chunks)
        return
    try:
        text = _converted(b"".join([first, *chunks]))
    except QmulError as error:
        raise located(name, None, error) from None
    yield from iter(lambda: text.read(_CHUNK_BYTES), b"")


def _converted(data: bytes) -> io.BytesIO:
    try:
        import kickmix
    except ImportError:
        raise QmulError("this is a binary kickmix file; to read it, pip install kickmix") from None
    if len(data) < _HEADER.size or max(_HEADER.unpack_from(data)[3:]) > len(data):
        raise QmulError("this binary kickmix file is cut short or damaged")
    _, qubits, bits, *_ = _HEADER.unpack_from(data)
    limits.check(qubits, limits.QUBITS, "qubits")
    limits.check(bits, limits.CLASSICAL_BITS, "classical bits")
    try:
        circuit = kickmix.Circuit.from_file(io.BytesIO(data), format="kmb")
    except (ValueError, IndexError, RuntimeError) as error:
        raise QmulError(f"kickmix cannot read it: {printable(str(error), 200)}") from None
    return io.BytesIO(f"# from binary\n{circuit}\n".encode())
