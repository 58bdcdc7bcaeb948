"""A map of a large circuit: qubits against depth, coloured by step."""

import numpy as np
from numpy.typing import NDArray

from ..circuit.model import Circuit
from ..circuit.rows import MEASURE, NONE
from ..circuit.walking import is_counted, split_at_steps
from ..counting.counting import Tally
from ..support.errors import printable
from .pictures import PALETTE, picture, step_colours

# The axes are about so many pixels high and wide, and four lines of legend hold so many steps.
_MOST_ROWS, _MOST_COLUMNS, _MOST_LEGEND = 520, 900, 16


def draw_map(circuit: Circuit, depth: int, title: str, path: str) -> None:
    from matplotlib.colors import to_rgb
    from matplotlib.patches import Patch
    from matplotlib.ticker import MaxNLocator, StrMethodFormatter

    depth, qubits = max(depth, 1), circuit.num_qubits
    colours = step_colours(circuit.steps)
    unmarked = (0.4, 0.4, 0.4) if circuit.steps else to_rgb(PALETTE[0])
    pixels = np.array([(1, 1, 1), unmarked, *colours])[_cells(circuit, depth)]
    with picture(path, 10, 6.2) as figure:
        axes = figure.subplots()
        axes.imshow(pixels, aspect="auto", interpolation="none", extent=(0, depth, qubits, 0))
        order = printable(", ".join(register.name for register in circuit.qubits[:20]), 40)
        axes.set(title=title, xlabel="depth", ylabel=f"qubit (from the top: {order})")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(7, integer=True))
            axis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        named = list(dict(zip(circuit.steps, colours, strict=True)).items())[:_MOST_LEGEND]
        if named:
            patches = [Patch(facecolor=colour) for _, colour in named]
            labels = [printable(name, 26) for name, _ in named]
            figure.legend(patches, labels, loc="outside lower center", ncols=4, frameon=False)


def _cells(circuit: Circuit, depth: int) -> NDArray[np.int32]:
    """Return each cell of the map: 0 if it is idle, 1 before any step, and else its step + 2."""
    qubits = circuit.num_qubits
    cells = np.zeros((min(qubits, _MOST_ROWS), min(depth, _MOST_COLUMNS)), np.int32)
    tally, mark = Tally(circuit), 1
    for part in split_at_steps(circuit.walk("drawing")):
        if isinstance(part, int):
            mark = part + 2 if part >= 0 else mark
            continue
        layers = np.zeros(len(part), np.int64)
        tally.add(part, layers)
        op = part[:, 0]
        counted = is_counted(op)
        for k in (1, 2, 3):
            used = counted & (part[:, k] != NONE)
            if k == 3:
                used &= op != MEASURE
            rows = part[used, k].astype(np.int64) * len(cells) // qubits
            cells[rows, (layers[used] - 1) * cells.shape[1] // depth] = mark
    return cells
