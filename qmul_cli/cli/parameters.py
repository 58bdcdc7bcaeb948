"""Options and kinds of value that several commands share."""

import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

import click

from ..errors import printable
from ..options import ERASURES, GATE_SETS
from ..qasm.dialects import DIALECTS
from ..qasm.reading.reader import READERS
from ..spec import parse_integer

Command = TypeVar("Command", bound=Callable[..., Any])


class Parsed(click.ParamType):  # type: ignore[type-arg,unused-ignore]
    """A value that a function reads from text; `expected` describes it for the error."""

    def __init__(self, name: str, parse: Callable[[str], object], expected: str) -> None:
        self.name, self._parse, self._expected = name, parse, expected

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self._parse(value) if isinstance(value, str) else value
        except ValueError:
            self.fail(f"'{printable(value)}' is not {self._expected}", param, ctx)


def _assignment(text: str) -> tuple[str, int]:
    name, value = text.split("=")
    return name.strip(), parse_integer(value)


INTEGER = Parsed("integer", parse_integer, "a whole number in decimal or 0x form")
ASSIGNMENT = Parsed("name=value", _assignment, "a register and its value, such as a=5")
ASSIGNMENTS = Parsed(
    "values",
    lambda text: dict(map(_assignment, text.split(","))),
    "a list of registers and values, such as a=5,b=7",
)

json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
reader_option = click.option(
    "--reader",
    type=click.Choice(READERS),
    default=READERS[0],
    help="'reference' reads even plain files through openqasm3 and Qiskit, slowly.",
)


def choice(name: str, values: tuple[str, ...], text: str) -> Callable[[Command], Command]:
    """An option whose first value is its default. A long list of values goes into the help."""
    listed = ", ".join([f"{values[0]} (default)", *values[1:]])
    # Click would break a line at the hyphen in a value; \b tells it to keep these lines.
    lines = "\b\n" + textwrap.fill(f"{text}: {listed}.", 51, break_on_hyphens=False)
    kind = click.Choice(values)
    return click.option(name, type=kind, default=values[0], metavar="NAME", help=lines)


def circuit_options(command: Command) -> Command:
    """The options of `generate` and `compare` other than --n and --method."""
    options = [
        choice("--gates", GATE_SETS, "Gate set"),
        choice("--uncompute", ERASURES, "How ANDs are erased"),
        choice("--format", tuple(DIALECTS), "Dialect"),
        click.option("--m", type=int, metavar="M", help="Width of b (default: N)."),
        click.option(
            "--product-bits",
            type=int,
            metavar="W",
            help="Width of prod, which holds the result mod 2^W (default: enough for any product).",
        ),
        click.option("--signed", is_flag=True, help="Operands and result are two's complement."),
        click.option("--accumulate", is_flag=True, help="Add the product to what prod holds."),
        click.option("--controlled", is_flag=True, help="Act only where ctl[0] is 1."),
        click.option("--square", is_flag=True, help="No b; compute a*a."),
        click.option(
            "--constant", type=INTEGER, metavar="K", help="No b; compute a*K (decimal or 0x form)."
        ),
    ]
    for option in reversed(options):
        command = option(command)
    return command
