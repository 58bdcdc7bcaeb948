"""Options and kinds of value that several commands share."""

import itertools
import re
import textwrap
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, TypeVar

import click

from ..counting.figures import figure_named
from ..formats.dialects import FORMATS
from ..formats.reader import READERS
from ..jobs.formulas.spellings import CURVES
from ..jobs.moduli import number_advice, parse_assignments, parse_integer, parse_value
from ..jobs.options import ERASURES, GATE_SETS, ROTATION_COST
from ..support.arguments import as_spelled
from ..support.errors import QmulError, printable
from .headings import Grouped

T = TypeVar("T")
Command = TypeVar("Command", bound=Callable[..., Any])


class Parsed(click.ParamType):  # type: ignore[type-arg,unused-ignore]
    """A value that a function reads from text; `expected` describes it for the error."""

    def __init__(self, name: str, parse: Callable[[str], object], expected: str) -> None:
        self.name, self._parse, self._expected = name, parse, expected

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self._parse(value) if isinstance(value, str) else value
        except QmulError:
            raise
        except ValueError:
            advice = number_advice(value)
            self.fail(f"'{printable(value)}' is not {self._expected}{advice}", param, ctx)


class TakesLists(click.Command):
    """Puts back together a list that the shell has cut at its spaces, as in `--n 8, 16`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        lists = {name for p in self.params if p.multiple and p.callback for name in p.opts}
        lists -= {"--formula"}
        takes_arguments = any(isinstance(p, click.Argument) for p in self.params)
        joined: list[str] = []
        for arg in args:
            option = joined[-2] if len(joined) > 1 else ""
            in_list = "--" + as_spelled(option.lstrip("-")) in lists and option.startswith("-")
            goes_on = in_list and (
                joined[-1].endswith(",") or arg.startswith(",") or not takes_arguments
            )
            if goes_on and not arg.startswith("-"):
                joined[-1] += " " + arg
            else:
                joined.append(arg)
        return super().parse_args(ctx, joined)


class GroupedTakingLists(Grouped, TakesLists):
    """A command with many options, of which some are lists."""


def listed(item: Callable[[str], T]) -> Callable[[str], list[T]]:
    """Return a reader of items with commas or spaces between them."""
    return lambda text: [item(part) for part in re.split(r"\s*,\s*|\s+", text.strip())]


def added_up(ctx: click.Context, param: click.Parameter, lists: Iterable[list[T]]) -> list[T]:
    """Join the lists of an option that may be repeated, with each item once and in order."""
    return list(dict.fromkeys(itertools.chain(*lists)))


def assigned(
    ctx: click.Context, param: click.Parameter, lists: Iterable[list[tuple[str, int]]]
) -> dict[str, int] | None:
    """Join the values by name of a repeated option. The last one for a name counts."""
    return dict(itertools.chain(*lists)) or None


def _numbers(text: str) -> list[int]:
    if re.search(r"\d,0\d\d\b", text):  # as in 10,000
        raise ValueError(text)
    return listed(parse_integer)(re.sub(r"\s*([*^])\s*|\s+([-+])\s+", r"\1\2", text))


INTEGER = Parsed("integer", parse_integer, "a whole number, such as 21, 0xff or 2^255-19")
NUMBERS = Parsed("numbers", _numbers, "a list of whole numbers, such as 8,16,32")
LIMITS = Parsed(
    "FIGURE=MOST,...", parse_assignments, "a list of limits, such as qubits=800,depth=110"
)
VALUE = Parsed("number", parse_value, "a number, such as 21, 0xff, 2^255-19 or 0.25")
ASSIGNMENTS = Parsed(
    "values",
    partial(parse_assignments, number=parse_value),
    "a list of registers and values, such as a=5,b=7",
)

json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
rotation_cost_option = click.option(
    "--rotation-cost",
    type=INTEGER,
    metavar="T",
    help=f"The T gates of one rotation, in Toffoli equivalents (default {ROTATION_COST}).",
)

_STYLES = {"json": "JSON", "csv": "CSV", "markdown": "a Markdown table", "latex": "a LaTeX table"}


def style_options(command: Command) -> Command:
    for name, text in reversed(_STYLES.items()):
        command = click.option(f"--{name}", is_flag=True, help=f"Print {text}.")(command)
    return command


def style_of(options: dict[str, Any]) -> str | None:
    """Take those flags out of the options, and give the one that is set."""
    chosen = [name for name in _STYLES if options.pop(name)]
    if len(chosen) > 1:
        raise QmulError(f"--{chosen[0]} and --{chosen[1]} are two forms of output; choose one")
    return chosen[0] if chosen else None


def choosing_options(effect: str) -> Callable[[Command], Command]:
    figure = Parsed("FIGURE", lambda name: figure_named("--minimize", name), "")
    minimize = click.option("--minimize", type=figure, help=effect)
    budget = click.option(
        "--max-qubits", type=INTEGER, metavar="Q", help="Use at most Q qubits in all."
    )
    return lambda command: minimize(budget(command))


def reader_options(command: Command) -> Command:
    """Add the options of the commands that read a file."""
    reader = click.option(
        "--reader",
        type=click.Choice(READERS),
        default=READERS[0],
        help="'reference' reads even plain files through openqasm3 and Qiskit, slowly.",
    )
    folders = click.option(
        "--include-dir",
        metavar="DIR",
        multiple=True,
        help="Also follow includes that lie under this folder.",
    )
    return reader(folders(command))


def choice(
    name: str, values: tuple[str, ...], text: str, unless: str = ""
) -> Callable[[Command], Command]:
    """Add an option whose first value is its default. With `unless`, the command applies that."""
    listed = ", ".join([f"{values[0]} (default)", *values[1:]])
    if unless:
        listed += f". The default is {unless}"
    # Click would break a line at the hyphen in a value; \b tells it to keep these lines.
    lines = "\b\n" + textwrap.fill(f"{text}: {listed}.", 51, break_on_hyphens=False)
    kind = click.Choice(values)
    return click.option(
        name, type=kind, default=None if unless else values[0], metavar="NAME", help=lines
    )


def modulus_option(text: str) -> Callable[[Command], Command]:
    return click.option(
        "--modulus", metavar="N", help=f"{text}: a number such as 2^255-19, or {', '.join(CURVES)}."
    )


def formula_options(command: Command) -> Command:
    options = [
        click.option(
            "--formula",
            metavar="TEXT",
            multiple=True,
            callback=lambda ctx, param, texts: texts or None,
            help="A formula, such as 'y = a*b + c'; or a program's statements, with ; between.",
        ),
        click.option("--program", metavar="FILE", help="A program, with its declarations."),
        click.option(
            "--var",
            metavar="NAME,...:TYPE",
            multiple=True,
            help="The type of some variables, such as u8, u0.24 or s1.15 (bits before and after "
            "the point, with any sign before it).",
        ),
        click.option(
            "--range", metavar="NAME=LOW..HIGH", multiple=True, help="The values that matter."
        ),
        click.option(
            "--error",
            metavar="[NAME=]E",
            multiple=True,
            help="The most that a result may be off (default: under one unit of its last place), "
            "or all angles together, in radians (default: 1e-6).",
        ),
        click.option(
            "--relative-error",
            metavar="R",
            help="An angle or a result may be off by R times its exact value.",
        ),
        click.option(
            "--gradient",
            type=INTEGER,
            metavar="BITS",
            help="Add each angle to a register grad of so many bits, in place of rotations.",
        ),
        click.option(
            "--round",
            type=click.Choice(("down", "nearest")),
            help="The result is the exact value, rounded so.",
        ),
    ]
    for option in reversed(options):
        command = option(command)
    return command


def circuit_options(command: Command) -> Command:
    """Add the options of `generate` and `compare` other than --n and --method."""
    options = [
        choice("--gates", GATE_SETS, "Gate set"),
        choice("--uncompute", ERASURES, "How ANDs are uncomputed"),
        choice("--format", FORMATS, "Format", unless="kickmix for a name that ends in .kmx"),
        click.option(
            "--m", "-m", type=INTEGER, metavar="M", help="Width of b (default: that of a)."
        ),
        click.option(
            "--product-bits",
            type=INTEGER,
            metavar="W",
            help="Width of prod, which holds the result mod 2^W (default: enough for any product).",
        ),
        click.option("--signed", is_flag=True, help="Operands and result are two's complement."),
        click.option("--accumulate", is_flag=True, help="Add the product to what prod holds."),
        click.option("--controlled", is_flag=True, help="Act only where ctl[0] is 1."),
        click.option("--square", is_flag=True, help="No b; compute a*a."),
        click.option("--constant", type=INTEGER, metavar="K", help="No b; compute a*K."),
        modulus_option("Reduce the result mod N"),
        click.option(
            "--in-place", is_flag=True, help="No prod; a becomes a*K (mod 2^n without N)."
        ),
        click.option("--inverse", is_flag=True, help="The circuit that undoes this one."),
    ]
    for option in reversed(options):
        command = option(command)
    return command
