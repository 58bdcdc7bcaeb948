"""qmul run"""

import re

import click

from ..checking.simulation import execution
from ..formats.reader import read
from ..report.summaries import in_json, registers_text
from .parameters import (
    ASSIGNMENTS,
    INTEGER,
    VALUE,
    TakesLists,
    assigned,
    json_option,
    reader_options,
)
from .terminal import emit, emit_json


class _TakesNegativeNumbers(TakesLists):
    """Click reads `-5` as an option. With a space before it, it is an argument."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        spaced = [f" {arg}" if re.fullmatch(r"-\.?\d[-+*/^.\w]*", arg) else arg for arg in args]
        return super().parse_args(ctx, spaced)


@click.command(cls=_TakesNegativeNumbers)
@click.argument("file")
@click.argument("a", type=VALUE, required=False)
@click.argument("b", type=VALUE, required=False)
@json_option
@click.option("--seed", type=INTEGER, default=0, metavar="S", help="Seed of the measurements.")
@click.option("--prod", type=INTEGER, metavar="P", help="Starting value of prod (default 0).")
@click.option("--ctl", type=INTEGER, metavar="0|1", help="Value of ctl (default 1 if A is given).")
@click.option(
    "--set",
    "others",
    type=ASSIGNMENTS,
    multiple=True,
    callback=assigned,
    help="Starting values of any registers or qubits, such as x=5,y=3.",
)
@click.option(
    "--signed/--unsigned", default=None, help="Two's complement or not (default: from the header)."
)
@reader_options
def run(
    file: str,
    as_json: bool,
    seed: int,
    others: dict[str, int] | None,
    signed: bool | None,
    reader: str,
    include_dir: tuple[str, ...],
    **named: int | None,
) -> None:
    """Run a file on one input and print its registers.

    A and B are the starting values of the registers a and b. Without them, the file runs as it
    stands. A register that ends in a superposition is sampled. For a formula, --set
    takes values of the variables' types, and the exact value is printed too.

    \b
    Examples:
      qmul run mult16.qasm 1234 5678
      qmul run signed.qasm -3 7 --prod 100 --ctl 1
      qmul run theirs.qasm --set x=3,y=5 --json
      qmul run fma.qasm --set a=0.5,b=-0.25,c=0.125
    """
    start = (others or {}) | {name: value for name, value in named.items() if value is not None}
    circuit = read(file, reader, include_dir=include_dir)
    final = execution.run_from(circuit, start, seed=seed, signed=signed)
    if as_json:
        emit_json(
            {name: in_json(value) for name, value in (final.values | final.classical).items()}
        )
    else:
        emit(registers_text(final.values, final.classical, circuit.options))
