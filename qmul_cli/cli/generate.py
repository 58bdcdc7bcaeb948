"""qmul generate"""

from contextlib import suppress
from typing import Any

import click

from ..formats.dialects import check_file_name, format_for
from ..generating import generation
from ..generating.choosing import Need
from ..generating.multipliers import METHODS
from ..jobs.options import DEFAULT_METHOD, Options, refuse_without_formula
from ..jobs.spec import spec_for
from ..report.choices import choice_text, kept_text
from ..support.output import check_output
from .headings import Grouped
from .parameters import (
    INTEGER,
    choice,
    choosing_options,
    circuit_options,
    formula_options,
    rotation_cost_option,
)


@click.command(cls=Grouped)
@click.option(
    "--n",
    "-n",
    type=INTEGER,
    metavar="BITS",
    help="Width of a, from 1 to 4096 (default with --modulus: that of N-1).",
)
@click.option(
    "-o",
    "--output",
    default="-",
    metavar="FILE",
    help="Where to write (default: standard output). A name ending in .gz is compressed.",
)
@choosing_options(
    "Choose the circuit with the least of this figure, such as t-count, toffoli-depth, qubits or "
    "volume (default with --max-qubits: toffoli-count)."
)
@click.option(
    "--max-ancillas",
    type=INTEGER,
    metavar="A",
    help="Use at most A ancillas.",
)
@choice(
    "--method", tuple(METHODS), "Construction", unless="the best with --minimize or --max-qubits"
)
@circuit_options
@formula_options
@rotation_cost_option
@click.option(
    "--keep-scratch",
    is_flag=True,
    help="Leave scratch on the ancillas, for the same options with --inverse to clear.",
)
@click.option("--as-gate", metavar="NAME", help="Write a file that only defines this gate.")
def generate(output: str, format: str | None, formula: Any, **options: Any) -> None:
    """Write a multiplier, formula, program or phase as a circuit.

    With --n, the circuit maps |a>|b>|0>|0> to |a>|b>|a*b>|0>. The default is Sun and Borissov's,
    which is shallow but not cheap. Say what to --minimize and how many qubits you have, and qmul
    builds and counts the candidates and writes the best, as OpenQASM or kickmix.

    \b
    Examples:
      qmul generate --n 16 -o mult16.qasm
      qmul generate --n 64 --uncompute measure --minimize t-depth -o t.qasm.gz
      qmul generate --modulus p256 --uncompute measure --max-qubits 1700 -o p.qasm
      qmul generate --n 8 --signed --constant -93 --format qasm2
      qmul generate --n 64 --uncompute measure -o mult64.kmx
      qmul generate --modulus 21 --constant 2 --in-place --controlled
      qmul generate --formula 'y = a*b + c' --var a,b,c:s1.15 --var y:s3.15
      qmul generate --formula 'y = pow(7, e, 15)' --var e:u8
      qmul generate --formula 'q = a // b; r = a % b' --var a,b:u32
      qmul generate --formula 'phase(3*(1 - exp(-x))^2)' --var x:u3.13
    """
    check_file_name(output, format)
    check_output(output)
    options["format"] = format or format_for(output)
    if formula is None and options["program"] is None:
        del options["program"]
        need = _product_need(**options)
    else:
        from ..generating.formulas.generation import formula_need, options_for

        need = formula_need(options_for(formula, **options))
    built = generation.generate(need, output)
    with suppress(OSError):  # the file is written, so the status must be 0
        if need.minimize or need.max_qubits:
            click.echo(f"qmul: {choice_text(built.options, built.figure, need.minimize)}", err=True)
        if options["keep_scratch"]:
            click.echo(f"qmul: {kept_text(built.kept, built.gates.ancillas)}", err=True)


def _product_need(
    method: str | None,
    minimize: str | None,
    max_qubits: int | None,
    gates: str,
    uncompute: str,
    format: str,
    as_gate: str | None,
    max_ancillas: int | None,
    keep_scratch: bool,
    **form: Any,
) -> Need:
    refuse_without_formula(form)
    spec = spec_for(**form)
    options = Options(
        spec,
        DEFAULT_METHOD,
        gates,
        uncompute,
        format,
        as_gate,
        max_ancillas,
        keep_scratch=keep_scratch,
    )
    return generation.product_need(generation.checked(options), method, minimize, max_qubits)
