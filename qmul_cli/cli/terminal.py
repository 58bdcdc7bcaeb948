"""Standard output, which may be closed or full."""

import json
import os
import sys
from contextlib import suppress

from ..errors import QmulError


def emit(text: str) -> None:
    """Print a result. A closed pipe is no error, and does not change the exit status."""
    try:
        sys.stdout.buffer.write(f"{text}\n".encode(sys.stdout.encoding, errors="backslashreplace"))
        sys.stdout.flush()
    except BrokenPipeError:
        discard_output()
    except OSError as error:
        raise QmulError(f"cannot write standard output: {error.strerror}") from None


def emit_json(data: object) -> None:
    emit(json.dumps(data, indent=2))


def discard_output() -> None:
    """Drop what standard output still holds, which Python would otherwise fail on as it exits."""
    with suppress(OSError, AttributeError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), sys.stdout.fileno())
