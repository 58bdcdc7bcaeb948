"""qmul draw"""

from pathlib import Path

import click

from ..formats.reader import read
from ..report import drawing
from ..report.pictures import check_picture
from .parameters import reader_options


@click.command()
@click.argument("file")
@click.option(
    "-o", "--output", required=True, metavar="PICTURE", help="An .svg, .png or .pdf file."
)
@click.option(
    "--error", is_flag=True, help="Plot the error of a formula or an angle of one variable."
)
@reader_options
def draw(file: str, output: str, error: bool, reader: str, include_dir: tuple[str, ...]) -> None:
    """Draw a circuit as a diagram or a map.

    Up to 250 gates on 64 qubits make a gate diagram. A larger circuit makes a map of qubits
    against depth, coloured by step.

    \b
    Examples:
      qmul generate --n 2 | qmul draw - -o mult2.svg
      qmul draw mult256.qasm -o mult256.png
      qmul draw sine.qasm --error -o error.png
    """
    check_picture(output)
    circuit = read(file, reader, include_dir=include_dir)
    if error:
        from ..report.error_plot import draw_error

        draw_error(circuit, output)
    else:
        drawing.draw(circuit, Path(file).name, output)
