"""qmul stats"""

from dataclasses import asdict
from typing import Any

import click

from ..counting.counting import costs, costs_by_step
from ..counting.figures import blind_spots, figure_named, over_limits
from ..formats.header import options_text
from ..formats.reader import stream
from ..jobs.options import rotation_cost_from
from ..report.styles import WRITERS
from ..report.summaries import stats_table, stats_text, steps_text
from ..support.arguments import whole
from ..support.errors import printable
from .files import FileReport, Results, for_each
from .parameters import (
    LIMITS,
    TakesLists,
    reader_options,
    rotation_cost_option,
    style_of,
    style_options,
)


def _limits(
    ctx: click.Context, param: click.Parameter, lists: tuple[list[tuple[str, int]], ...]
) -> dict[str, int]:
    """Join the limits of a repeated option. Where a figure has two, both hold."""
    limits: dict[str, int] = {}
    for name, value in (pair for pairs in lists for pair in pairs):
        figure, most = figure_named("--limit", name), whole("--limit", value, 0, 2**256)
        limits[figure] = min(most, limits.get(figure, most))
    return limits


@click.command(cls=TakesLists)
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option(
    "--limit",
    "limits",
    type=LIMITS,
    multiple=True,
    callback=_limits,
    help="Exit with status 1 if a figure is over its limit.",
)
@click.option("--steps", "by_step", is_flag=True, help="Also count each step that the file marks.")
@rotation_cost_option
@style_options
@reader_options
def stats(files: tuple[str, ...], limits: dict[str, int], by_step: bool, **reading: Any) -> None:
    """Count the qubits, gates and depths of files.

    FILE is OpenQASM 2 or 3 or kickmix from any tool, compressed or not; - is standard input.
    A FIGURE is a key of --json, such as toffoli_count, t_estimate or qubits.

    \b
    Examples:
      qmul stats mult16.qasm --steps
      qmul stats mult16.qasm --limit toffoli_count=2400,qubits=800
      qmul stats *.qasm --latex
      qmul generate --n 64 --gates clifford-t | qmul stats - --json
    """
    style, cost = style_of(reading), rotation_cost_from(reading.pop("rotation_cost"))
    built_with: dict[str, str | None] = {}
    errors: list[str] = []

    def counted(file: str) -> FileReport:
        (figures, steps), options = stream(
            file,
            lambda c: (costs_by_step(c, cost) if by_step else (costs(c, cost), []), c.options),
            **reading,
        )
        built_with[file] = options_text(options) if options else None
        data, text = asdict(figures), stats_text(figures, options, cost)
        if by_step:
            data["steps"] = [{"name": name, **asdict(step)} for name, step in steps]
            text += f"\n\n{steps_text(figures, steps)}"
        for over in (passed := over_limits(figures, limits)):
            click.echo(f"qmul: {printable(file, 200)}: {over}", err=True)
        unsound = blind_spots(figures, limits, has_header=bool(options))
        errors.extend(f"{printable(file, 200)}: {reason}" for reason in unsound)
        return FileReport(data, text, bool(passed))

    def as_table(results: Results) -> str:
        rows = [{"file": file, "options": built_with[file], **x.data} for file, x in results]
        return WRITERS[style or ""](stats_table(rows))

    together = as_table if style in WRITERS else None
    for_each(files, counted, as_json=style == "json", together=together, errors=errors)
