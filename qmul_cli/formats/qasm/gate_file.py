"""--as-gate: a file that defines the circuit as one gate, for a program to include."""

import re
from collections import Counter
from collections.abc import Iterator

from ...circuit.model import Circuit
from ...jobs.options import Options, Settings
from ...support.errors import QmulError, printable
from ..dialects import Dialect
from ..header import FORMAT
from ..source import Source
from ..variables import GATES_AND_WORDS, stand_ins
from .reading.language import newlines, without_comments

_QUBITS_A_LINE = 10
_OPENING = re.compile(
    r"(?P<head>(?:\s*+//[^\n]*+)++\s*+)gate\s++\w++\s(?P<qubits>[\w\s,]*+)\{", re.ASCII
)
_QUBIT = re.compile(r"\b([A-Za-z]\w*)_(0|[1-9][0-9]*)\b", re.ASCII)


def check_gate(options: Settings, dialect: Dialect) -> None:
    if (name := options.as_gate) is None:
        return
    if options.uncompute == "measure":
        raise QmulError("--as-gate cannot hold a measurement; use --uncompute unitary")
    first, letter = (
        ("[a-z]", "a small letter") if dialect.version == 2 else ("[A-Za-z_]", "a letter")
    )
    if not isinstance(name, str) or not re.fullmatch(rf"{first}\w*", name, re.ASCII):
        wanted = f"start with {letter}, and have only letters, digits and _"
        raise QmulError(f"--as-gate is '{printable(str(name))}'; a name must {wanted}")
    own = [
        *options.spec.registers,
        "anc",
        *(["a", "b", "prod", "ctl"] if isinstance(options, Options) else []),
    ]
    own += stand_ins(own, options.format).values()
    if name in GATES_AND_WORDS or re.fullmatch(rf"({'|'.join(own)})(_\d+)?", name):
        raise QmulError(f"--as-gate is '{name}', a name that is taken; try mul_{name}")


def opening(circuit: Circuit, name: str) -> Iterator[str]:
    """Return the lines before the gate's body.

    Its qubits are a_0, a_1, ... in the registers' order.
    """
    sizes = ", ".join(f"{register.name}[{register.size}]" for register in circuit.qubits)
    yield f"// qubits: {sizes}\ngate {name}"
    for register in circuit.qubits:
        for start in range(0, register.size, _QUBITS_A_LINE):
            numbers = range(start, min(register.size, start + _QUBITS_A_LINE))
            comma = "," if register.start + start else ""
            yield f"{comma}\n  " + ", ".join(f"{register.name}_{k}" for k in numbers)
    yield "\n{\n"


def as_program(source: Source) -> str | None:
    """Return a gate's file as a program on the same lines, or None for any other text."""
    marker = re.compile(r"\A(\s*// qmul )gate \w+")
    if not marker.match(source.start[:1000].decode(errors="replace")):
        return None
    if not (found := _OPENING.match(text := source.whole())):
        return None
    body, brace, rest = without_comments(text[found.end() :], keep_steps=True).partition("}")
    names = [name.strip() for name in found["qubits"].split(",")]
    sizes = Counter(part[1] for name in names if (part := _QUBIT.fullmatch(name)))
    in_order = [f"{name}_{k}" for name, size in sizes.items() for k in range(size)]
    if not brace or without_comments(rest).strip() or names != in_order:
        return None
    head = marker.sub(rf"\1format {FORMAT}", found["head"])
    declarations = "".join(f"qubit[{size}] {name}; " for name, size in sizes.items())
    lines = newlines(text[found.end("head") : found.end()])
    return head + declarations + lines + _QUBIT.sub(r"\1[\2]", body)
