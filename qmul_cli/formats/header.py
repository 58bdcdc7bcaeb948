"""The comments at the top of a qmul file, which give its options."""

import re
import shlex
from dataclasses import fields
from typing import Any

from ..circuit.model import Circuit
from ..jobs.moduli import parse_integer
from ..jobs.options import ROTATION_COST, ChosenOptions, FormulaOptions, Options, Settings
from ..jobs.spec import Spec
from ..support import limits
from ..support.arguments import as_spelled
from ..support.errors import QmulError, printable
from .variables import stand_ins

FORMAT = 4
# A file is written in the oldest format that has all of its options. Hints among the gates need
# format 4, and so does --keep-scratch.
_SINCE_FORMAT_2 = ("--modulus", "--in-place", "--inverse", "--max-ancillas")

# After `//` in OpenQASM, and after `#` in kickmix.
_HEADER = rb"^[ \t]*(?://|#) qmul %s[ \t]*\n\s*(?:(?://|#) options:([^\n]*)\n)?"
_OF_PROGRAM = re.compile(_HEADER % rb"format (\d{1,9})", re.M)
_OF_GATE = re.compile(_HEADER % rb"gate ()\w+", re.M)
# Format 3 has its hints in the header, as JSON.
_HINT = re.compile(rb"^(?://|#) hint: (\{[^\n]*)\n", re.M)
# A header is sought this far into a file, and format 3's hints this much further.
_HEADER_BYTES, _HINT_BYTES = 1 << 16, 1 << 19
_LONGEST_MAPPING = limits.FORMULA_LENGTH + 100  # a longer program stands once, in the options
_CHOICES = ("method", "gates", "uncompute", "format", "max_ancillas")
_NUMBERS = ("n", "m", "product_bits", "constant", "modulus", "max_ancillas")
# What a half says of its ancillas, by whether it is the second.
_SCRATCH = {
    False: "ancillas: they end with scratch, which the same options with --inverse clear",
    True: "ancillas: they start with the scratch that the same options without --inverse leave",
}


def options_text(options: Settings) -> str:
    """Return the options of `generate` that build this circuit."""
    values = {name: getattr(options, name) for name in (*_CHOICES, "keep_scratch")}
    if isinstance(options, ChosenOptions):
        from ..jobs.programs.declaring import job_text

        values |= {"method": None, "max_qubits": options.max_qubits}
        if options.rotation_cost != ROTATION_COST:
            values |= {"rotation_cost": options.rotation_cost}
        values |= {"minimize": as_spelled(options.minimize)}
        return f"{job_text(options.spec)} {_flags(values)}"
    return _flags({x.name: getattr(options.spec, x.name) for x in fields(Spec)} | values)


def _flags(values: dict[str, Any]) -> str:
    return " ".join(
        "--" + name.replace("_", "-") + ("" if value is True else f" {value}")
        for name, value in values.items()
        if value is not None and value is not False
    )


def header_lines(options: Settings, *, has_hints: bool = False) -> list[str]:
    """Return the comments, without the sign that starts each."""
    spec, text = options.spec, options_text(options)
    if isinstance(options, ChosenOptions):
        format, rest = 3, _of_formula(options)
        order = "a type that starts with s is two's complement"
    else:
        is_newer = any(word.startswith(_SINCE_FORMAT_2) for word in text.split())
        format, rest = 2 if is_newer else 1, []
        order = "two's complement" if isinstance(spec, Spec) and spec.signed else "unsigned"
    if options.keep_scratch:
        rest.append(_SCRATCH[spec.inverse])
    if has_hints or options.keep_scratch:
        format = 4
    return [
        # A gate's file may be pasted into a program, whose claim must not come from it.
        f"qmul gate {options.as_gate}" if options.as_gate else f"qmul format {format}",
        f"options: {text}",
        f"mapping: {printable(spec.mapping, _LONGEST_MAPPING)}",
        f"bit order: index 0 is the least significant bit; {order}",
        *rest,
    ]


def _of_formula(options: ChosenOptions) -> list[str]:
    lines = [f"result: {options.spec.promise}"]
    if names := stand_ins(options.spec.variables, options.format):
        lines.append("registers: " + ", ".join(f"{name} is {x}" for name, x in names.items()))
    return lines + [f"hint: {hint}" for hint in options.hints]


def parse_header(start: bytes, *, of_gate: bool = False) -> Settings | None:
    """Return the options that the start of a file states, or None if it has no header."""
    pattern = _OF_GATE if of_gate else _OF_PROGRAM
    if not (found := pattern.search(start, 0, _HEADER_BYTES)):
        return None
    found = pattern.match(start, found.start()) or found  # a program's options may be longer
    if int(found[1] or 0) > FORMAT:
        raise QmulError(f"the file has qmul format {int(found[1])}; this qmul knows up to {FORMAT}")
    try:
        if found[2].lstrip().startswith(b"--formula"):
            hints = _HINT.findall(start, found.end(), found.end() + _HEADER_BYTES + _HINT_BYTES)
            return _formula_options(shlex.split(found[2].decode()), hints)
        words = iter(found[2].decode().split())
        values: dict[str, Any] = {}
        for word in words:
            name = word.removeprefix("--").replace("-", "_")
            if name in _NUMBERS:
                values[name] = parse_integer(next(words))
            else:
                values[name] = next(words) if name in _CHOICES else True
        choices = {name: values.pop(name) for name in (*_CHOICES, "keep_scratch") if name in values}
        return Options(Spec(**values), **choices)
    except (AttributeError, StopIteration, TypeError, ValueError):
        raise QmulError("the options in the file's header are damaged") from None


def _formula_options(listed: list[str], hints: list[bytes]) -> ChosenOptions:
    from ..jobs.formulas.formula import Formula
    from ..jobs.programs.declaring import Stated, job_for

    words = iter(listed)
    values: dict[str, Any] = {"var": [], "range": [], "error": []}
    for word in words:
        name = word.removeprefix("--").replace("-", "_")
        if name in ("var", "range", "error"):
            values[name].append(next(words))
        elif name in ("controlled", "inverse", "keep_scratch"):
            values[name] = True
        else:
            values[name] = next(words)
    numbers = ("max_ancillas", "max_qubits", "gradient", "rotation_cost")
    values |= {x: parse_integer(values[x]) for x in numbers if x in values}
    stated = Stated(**{x: values.pop(x, None) for x in Stated._fields if x != "program"})
    job = job_for(stated, **{x: values.pop(x, False) for x in ("controlled", "inverse")})
    values["minimize"] = re.sub(r"[^a-z]", "_", values.get("minimize", "toffoli_count"))
    lines = (re.sub(r"[^ -~]", "?", hint.decode(errors="replace")) for hint in hints)
    if isinstance(job, Formula):
        return FormulaOptions(job, **values, hints=tuple(lines))
    return ChosenOptions(job, **values)


def state_header(circuit: Circuit, start: bytes) -> None:
    """Give a circuit the options in a header. A damaged one is no reason not to count it."""
    try:
        circuit.options = parse_header(start)
    except QmulError as error:
        circuit.header_problem = str(error)
