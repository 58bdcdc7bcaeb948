"""qmul compare"""

from typing import Any

import click

from ..report import comparison
from ..report.comparisons import comparison_table, comparison_text, front_text
from ..report.styles import WRITERS
from ..support.arguments import as_spelled
from .parameters import (
    NUMBERS,
    GroupedTakingLists,
    Parsed,
    added_up,
    choosing_options,
    circuit_options,
    formula_options,
    listed,
    rotation_cost_option,
    style_of,
    style_options,
)
from .terminal import emit, emit_json

_LIST: dict[str, Any] = {"multiple": True, "callback": added_up}
_METHODS = Parsed("NAME[,NAME...]", listed(as_spelled), "a list of methods")


@click.command(cls=GroupedTakingLists)
@click.option("--n", "-n", type=NUMBERS, metavar="BITS,...", help="Widths of a.", **_LIST)
@choosing_options("Sort by this figure, such as t-count, toffoli-depth or volume.")
@click.option(
    "--max-ancillas",
    type=NUMBERS,
    metavar="A,...",
    help="Build each method on at most this many ancillas, for each number.",
    **_LIST,
)
@click.option("--method", type=_METHODS, help="Only these.", **_LIST)
@style_options
@click.option("--plot", metavar="FILE", help="Also plot the costs (.svg, .png or .pdf).")
@circuit_options
@formula_options
@rotation_cost_option
def compare(format: str | None, **options: Any) -> None:
    """Build and count every method, beside published costs.

    Toffoli figures are those of the Toffoli circuit, and T figures those of its Clifford+T form.
    --gates picks the circuit for the other columns. For a formula, a program or a phase, it lists
    the circuits that no other beats in Toffolis, Toffoli depth and qubits at once.

    \b
    Examples:
      qmul compare --n 8,16,32
      qmul compare --modulus secp256k1 --uncompute measure --max-qubits 1700
      qmul compare --n 64 --uncompute measure --minimize t-depth --latex
      qmul compare --n 4,8,16,32,64,128 --plot costs.pdf
      qmul compare --n 256 --max-ancillas 1000,3000,10000 --plot budgets.png
      qmul compare --formula 'y = a*b' --var a,b,y:u0.24 --uncompute measure
    """
    style = style_of(options)
    entries = comparison.compare(format=format or "qasm3", **options)
    if style == "json":
        emit_json(entries)
    elif style:
        emit(WRITERS[style](comparison_table(entries, options["minimize"], options["max_qubits"])))
    else:
        is_product = options["formula"] is None and options["program"] is None
        text = comparison_text if is_product else front_text
        emit(text(entries, options["gates"], options["uncompute"], options["minimize"]))
