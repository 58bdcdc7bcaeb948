"""qmul stats"""

from dataclasses import asdict

import click

from ..counting.counting import costs, costs_by_step
from ..qasm.reading.reader import stream
from ..report.summaries import stats_text, steps_text
from .parameters import json_option, reader_option
from .terminal import emit, emit_json


@click.command()
@click.argument("file")
@json_option
@click.option("--steps", "by_step", is_flag=True, help="Also count each step that the file marks.")
@reader_option
def stats(file: str, as_json: bool, by_step: bool, reader: str) -> None:
    """Count the qubits, gates and depths of a file.

    FILE is OpenQASM 2 or 3 from any tool, compressed or not; - is standard input.

    \b
    Examples:
      qmul stats mult16.qasm --steps
      qmul generate --n 64 --gates clifford-t | qmul stats - --json
    """
    (figures, steps), options = stream(
        file, lambda c: (costs_by_step(c) if by_step else (costs(c), []), c.options), reader
    )
    if as_json:
        listed = [{"name": name, **asdict(step)} for name, step in steps]
        emit_json(asdict(figures) | ({"steps": listed} if by_step else {}))
    elif by_step:
        emit(f"{stats_text(figures, options)}\n\n{steps_text(figures, steps)}")
    else:
        emit(stats_text(figures, options))
