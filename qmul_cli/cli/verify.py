"""qmul verify"""

import shlex
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import click

from ..checking.verification.faults import Fault
from ..checking.verification.inputs import DEFAULT_SAMPLES
from ..checking.verification.pairs import pair_of
from ..checking.verification.verdict import verify as judge
from ..formats.reader import read
from ..jobs.formulas.numerals import decimal_text
from ..report.summaries import in_json, verdict_text
from ..support.arguments import as_spelled
from ..support.errors import QmulError
from ..support.limits import EXHAUSTIVE_BITS
from .files import FileReport, for_each
from .parameters import (
    ASSIGNMENTS,
    INTEGER,
    Command,
    GroupedTakingLists,
    assigned,
    formula_options,
    json_option,
    modulus_option,
    reader_options,
)

_OPPOSITES = {"signed": "unsigned", "accumulate": "no-accumulate", "square": "no-square"}
_OPPOSITES |= {"in_place": "no-in-place", "inverse": "no-inverse"}
_FLAGS = ("skip_readout", "skip_load", "permuted")


def _qubits_option(name: str, text: str) -> Callable[[Command], Command]:
    def joined(ctx: click.Context, param: click.Parameter, parts: tuple[str, ...]) -> str | None:
        return ",".join(parts) if parts else None

    return click.option(name, metavar="QUBITS", multiple=True, callback=joined, help=text)


@click.command(cls=GroupedTakingLists)
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@json_option
@click.option(
    "--samples",
    type=INTEGER,
    default=DEFAULT_SAMPLES,
    metavar="K",
    help=f"Random inputs to try, where all are too many (default {DEFAULT_SAMPLES}).",
)
@click.option("--prove", is_flag=True, help="Pass only with a proof for every input.")
@click.option(
    "--seed",
    type=INTEGER,
    metavar="S",
    help="Seed of the samples (default 0) and of the proof's keys (default fresh).",
)
@click.option("--exhaustive", is_flag=True, help=f"Try every input, up to 2^{EXHAUSTIVE_BITS}.")
@click.option(
    "--input",
    type=ASSIGNMENTS,
    multiple=True,
    callback=assigned,
    help="Try only this input, such as a=5,b=7.",
)
@reader_options
@_qubits_option("--a", "The first operand.")
@_qubits_option("--b", "The second operand.")
@_qubits_option("--prod", "The result.")
@click.option("--ctl", metavar="QUBIT", help="The control.")
@click.option("--signed/--unsigned", default=None, help="Whether numbers are two's complement.")
@click.option("--accumulate/--no-accumulate", default=None, help="Whether prod may start nonzero.")
@click.option("--square/--no-square", default=None, help="Whether the product is a*a.")
@click.option("--constant", type=INTEGER, metavar="K", help="The product is a*K.")
@modulus_option("The result is taken mod N")
@click.option("--in-place/--no-in-place", default=None, help="Whether a itself becomes a*K.")
@click.option(
    "--inverse/--no-inverse", default=None, help="Whether the circuit undoes the product."
)
@formula_options
@click.option("--like", metavar="FILE", help="Take the claim from this file's header.")
@click.option(
    "--undone-by", metavar="FILE", help="Check instead that this file, run next, undoes it."
)
@_qubits_option("--garbage", "These may end in any basis state.")
@click.option("--skip-readout", is_flag=True, help="Set aside the final measurements.")
@click.option("--skip-load", is_flag=True, help="Set aside X gates that load the operands.")
@click.option("--permuted", is_flag=True, help="Qubits may end in other places, as after routing.")
def verify(
    files: tuple[str, ...], as_json: bool, reader: str, include_dir: tuple[str, ...], **options: Any
) -> None:
    """Check that a circuit is right, by simulation and proof.

    It may be a multiplier, a formula, a program or a phase. Checks the results, the operands, every
    ancilla and the phase, and exits with status 1 if one is wrong. The claim comes from FILE's
    header, else from its registers' names, and the options override both.

    QUBITS is a register's name, a list such as q[2],q[5], or a range such as q[0:7] or q[7:-1:0],
    least significant first. A variable is in the register of its name, or where --var
    NAME:TYPE=QUBITS says. Every qubit that is not named is an ancilla.

    \b
    Examples:
      qmul verify mult16.qasm
      qmul verify mult256.qasm --prove
      qmul verify mult12.qasm --exhaustive --json
      qmul verify compiled.qasm --like mult16.qasm
      qmul verify sine.qasm --undone-by unsine.qasm
      qmul verify theirs.qasm --a x --b y --prod out --skip-readout
      qmul verify theirs.qasm --formula 'y = a*b' --var a,b:u0.8 --var y:u0.8=out
    """

    given = {name: x for name, x in options.items() if x is not None}
    if "undone_by" in given:
        if given["undone_by"] == "-" and "-" in files:
            raise QmulError("standard input can hold only one of the two circuits")
        given["undone_by"] = read(given["undone_by"], reader, include_dir=include_dir)

    def judged(file: str) -> FileReport:
        circuit = read(file, reader, include_dir=include_dir)
        verdict = judge(circuit, **given)
        if verdict.undone:
            circuit = pair_of(circuit, given["undone_by"])
        data, reproduce = asdict(verdict), None
        if fault := verdict.fault:
            reproduce = _command(file, reader, include_dir, options, fault)
            values = {name: in_json(value) for name, value in fault.input.items()}
            data["fault"] |= {"input": values, "reproduce": reproduce}
        return FileReport(data, verdict_text(verdict, circuit, reproduce), not verdict)

    for_each(files, judged, as_json=as_json)


def _command(
    file: str, reader: str, folders: tuple[str, ...], options: dict[str, Any], fault: Fault
) -> str:
    """Return the same verification's command, on the failing input alone if that is enough."""
    words = ["qmul", "verify", f"./{file}" if file[0] == "-" != file else file]
    if fault.alone:
        words += [
            "--input",
            ",".join(f"{name}={decimal_text(x)}" for name, x in fault.input.items()),
        ]
    else:
        words += ["--samples", str(options["samples"])]
        words += [f"--{name}" for name in ("exhaustive", "prove") if options[name]]
    words += (word for folder in folders for word in ("--include-dir", folder))
    for name in (
        "a",
        "b",
        "prod",
        "ctl",
        "constant",
        "modulus",
        "like",
        "undone_by",
        "garbage",
        "program",
        "round",
        "relative_error",
        "gradient",
    ):
        words += [] if options[name] is None else [f"--{as_spelled(name)}", str(options[name])]
    for name in ("formula", "error", "var", "range"):
        words += (word for given in options[name] or () for word in (f"--{name}", given))
    for name, opposite in _OPPOSITES.items():
        if options[name] is not None:
            words.append(f"--{as_spelled(name) if options[name] else opposite}")
    words += [f"--{as_spelled(name)}" for name in _FLAGS if options[name]]
    words += ["--seed", str(options["seed"])] if options["seed"] else []
    return shlex.join(words + (["--reader", reader] if reader != "auto" else []))
