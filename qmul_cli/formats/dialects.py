"""The table of formats: what each toolchain needs a file to look like."""

import logging
import os
from collections.abc import Mapping
from dataclasses import dataclass, field

from ..jobs.options import Settings
from ..support.arguments import choose
from ..support.errors import QmulError


@dataclass(frozen=True)
class Dialect:
    """One kind of OpenQASM.

    Version 2 can test only a whole register, so there each measured bit is a register of its own.
    """

    version: int
    include: str | None
    measures: bool
    names: Mapping[str, str] = field(default_factory=dict)


DIALECTS = {
    "qasm3": Dialect(3, "stdgates.inc", measures=True),
    "qasm2": Dialect(2, "qelib1.inc", measures=True, names={"p": "u1"}),
    "braket": Dialect(
        3,
        None,
        measures=False,
        names={"cx": "cnot", "ccx": "ccnot", "sdg": "si", "tdg": "ti", "p": "phaseshift"},
    ),
    "pennylane": Dialect(3, None, measures=False),
}
KICKMIX = "kickmix"
FORMATS = (*DIALECTS, KICKMIX)

# What the end of a file's name asks for: the formats that suit it, the usual one first.
_SUFFIXES = {
    ".kmx": (KICKMIX,),
    ".qasm": tuple(DIALECTS),
    ".qasm2": ("qasm2",),
    ".qasm3": ("qasm3", "braket", "pennylane"),
}
# Formats and compressions that qmul does not write.
_FOREIGN_SUFFIXES = {
    ".kmb": "binary kickmix",
    ".qpy": "Qiskit's QPY",
    ".stim": "Stim",
    ".quil": "Quil",
    ".qs": "Q#",
    **dict.fromkeys((".qir", ".ll", ".bc"), "QIR"),
    ".json": "JSON",
    **dict.fromkeys((".png", ".svg", ".pdf"), "a picture"),
    **{f".{x}": f"{x} compression" for x in ("bz2", "xz", "zst", "lz4", "zip", "7z", "tar", "tgz")},
}


def format_for(name: str, otherwise: str | None = None) -> str:
    """Return the format for a file of this name, where none is asked for."""
    suited = _SUFFIXES.get(_suffix(name), FORMATS)
    return otherwise if otherwise in suited else suited[0]


def check_file_name(name: str, format: str | None) -> None:
    """Refuse a name that promises what qmul cannot write, and warn if it belies the format."""
    if (suffix := _suffix(name)) in _FOREIGN_SUFFIXES:
        raise QmulError(
            f"a name that ends in {suffix} asks for {_FOREIGN_SUFFIXES[suffix]}, which qmul does "
            "not write; end it in .qasm or .kmx, and add .gz to compress it"
        )
    if format in FORMATS and format not in _SUFFIXES.get(suffix, FORMATS):
        logging.getLogger("qmul").warning(
            "warning: the file's name ends in %s, but its format is %s", suffix, format
        )


def _suffix(name: str) -> str:
    return os.path.splitext(name.lower().removesuffix(".gz"))[1]


def check_format(name: str, options: Settings | None, *, measures: bool) -> str:
    """Return the format of this name, if it can express the circuit."""
    name = choose("--format", name, FORMATS)
    if name == KICKMIX:
        if options and options.gates != "toffoli":
            raise QmulError(
                "kickmix has no H gate, so it cannot hold Clifford+T; "
                "use --gates toffoli, or --format qasm3"
            )
        if options and options.spec.changes_axes:
            raise QmulError(
                "kickmix has no H gate, so it cannot hold rx or ry; use rz, or --format qasm3"
            )
        if options and options.as_gate is not None:
            raise QmulError("kickmix cannot define a gate; drop --as-gate, or use --format qasm3")
    elif measures and not DIALECTS[name].measures:
        able = " or ".join(key for key, dialect in DIALECTS.items() if dialect.measures)
        raise QmulError(
            f"--format {name} cannot express measurement-based uncomputation; "
            f"use --uncompute unitary, or --format {able} or {KICKMIX}"
        )
    return name
