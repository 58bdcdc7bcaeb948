"""Circuit to text or to a file, in any format."""

import math
import os
from collections.abc import Iterator
from dataclasses import replace
from typing import IO, Any

from ..circuit.model import Circuit, check_circuit
from ..jobs.options import ChosenOptions
from ..support.arguments import file_name
from ..support.errors import QmulError
from ..support.output import free_space, open_output
from .dialects import DIALECTS, KICKMIX, check_file_name, check_format, format_for
from .kickmix import writer as kickmix
from .qasm import writer as qasm
from .space import Piece, check_space, stored_size
from .variables import renamed


def to_qasm(circuit: Circuit, format: str | None = None) -> str:
    """Return the circuit as text. `format` is as for `qmul generate`, and defaults to its own."""
    return b"".join(text for text, _ in _pieces(circuit, "", format)).decode()


def write(
    circuit: Circuit, path: str | os.PathLike[str] | IO[Any], format: str | None = None
) -> None:
    """Write the circuit without holding its text, to a file's name or to an open file.

    With a name, a failure leaves the old file whole. An open file stays open.
    """
    check_circuit(circuit)
    if hasattr(path, "write") and not isinstance(path, os.PathLike):
        _write_open(circuit, path, format)
        return
    name = file_name(path)
    check_file_name(name, None)
    free = free_space(name)
    if free is not None and free < _most_bytes(circuit):
        check_space(name, file_size(circuit, name, format, enough=free))
    with open_output(name) as stream:
        for text, _ in _pieces(circuit, name, format):
            stream.write(text)


def _write_open(circuit: Circuit, stream: Any, format: str | None) -> None:
    name = getattr(stream, "name", "")
    pieces = _pieces(circuit, name if isinstance(name, str) else "", format)
    try:
        try:
            stream.write(b"")
            is_text = False
        except TypeError:
            is_text = True
        for text, _ in pieces:
            stream.write(text.decode() if is_text else text)
    except QmulError:
        raise
    except (OSError, ValueError) as error:
        raise QmulError(f"cannot write to the open file: {error}") from None


def file_size(
    circuit: Circuit, name: str, format: str | None = None, enough: float = math.inf
) -> float:
    """Return the bytes that `write` would put in such a file, or an estimate past `enough`."""
    return stored_size(_pieces(circuit, name, format), name, circuit.row_count or 0, enough)


def _most_bytes(circuit: Circuit) -> int:
    """Return a bound that spares most files the pass that measures them."""
    registers, wires = circuit.qubits + circuit.bits, circuit.num_qubits + circuit.num_bits
    wire = max((len(f"{r.name}[{wires}], ") for r in registers), default=0)
    gate = max(len(f"{kind.name}{kind.angles or ''} ") for kind in circuit.kinds)
    return (circuit.row_count or 0) * (gate + 3 * wire) + 2 * wire * wires + (1 << 20)


def _pieces(circuit: Circuit, name: str, format: str | None) -> Iterator[Piece]:
    options = check_circuit(circuit).options
    if format is None:
        format = format_for(name, options.format if options else None)
    format = check_format(format, options, measures=bool(circuit.bits))
    options = options and replace(options, format=format)
    if isinstance(options, ChosenOptions):
        circuit = renamed(circuit, options.spec.variables, format)
    if format == KICKMIX:
        return kickmix.pieces(circuit, options)
    return qasm.pieces(circuit, DIALECTS[format], options)
