"""Standard output, which may be closed or full."""

import json
import os
import re
import sys
from contextlib import suppress

from ..jobs.formulas.numerals import decimal_text
from ..support.errors import QmulError
from ..support.output import is_closed_pipe, standard_output


def emit(text: str) -> None:
    """Print a result. A closed pipe is no error, and does not change the exit status."""
    try:
        stream = standard_output()
        stream.write(f"{text}\n".encode(sys.stdout.encoding, errors="backslashreplace"))
        stream.flush()
    except OSError as error:
        if not is_closed_pipe(error):
            raise QmulError(f"cannot write standard output: {error.strerror}") from None
        discard_output()


def emit_json(data: object) -> None:
    """Print JSON, in which a Fraction has all of its digits, or 20 if they never end."""
    mark = os.urandom(8).hex()
    text = json.dumps(data, indent=2, default=lambda x: mark + decimal_text(x))
    emit(re.sub(f'"{mark}([^"]*)"', r"\1", text))


def discard_output() -> None:
    """Drop what standard output still holds, which Python would otherwise fail on as it exits."""
    with suppress(OSError, AttributeError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), sys.stdout.fileno())
