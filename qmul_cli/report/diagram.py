"""A gate diagram, with a shaded and labelled band for each step."""

from itertools import pairwise, zip_longest
from typing import TYPE_CHECKING

from ..circuit.model import Circuit
from ..circuit.rows import BARRIER, IF, MEASURE, RESET, STEP, WRITES_BIT, Kind
from ..circuit.walking import RowOperation, operations
from ..support.errors import printable
from .pictures import picture, step_colours

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_INCHES = 0.27  # a column, and a wire
_NARROWEST_STEP = 2  # columns, which keep the slanted labels apart
_CONDITIONAL = "#D55E00"
_CONTROLLED = {"cx": "x", "ccx": "x", "c3x": "x", "c4x": "x", "cz": "z", "ccz": "z"}
_LABELS = {"sdg": "S†", "tdg": "T†", "measure": "M", "reset": "|0>"}


def draw_diagram(circuit: Circuit, title: str, path: str) -> None:
    placed, edges = _layout(circuit)
    qubits, columns = circuit.num_qubits, edges[-1]
    above = 1.4 if circuit.steps else 0.2
    width, height = max(columns, 12) * _INCHES + 1.2, qubits * _INCHES + above + 1
    with picture(path, width, height) as figure:
        figure.set_layout_engine("none")
        size = max(columns, 1) * _INCHES / width, qubits * _INCHES / height
        axes = figure.add_axes((1 / width, 0.5 / height, *size))
        axes.set(xlim=(-0.5, max(columns, 1) - 0.5), ylim=(qubits - 0.5, -0.5), xticks=[])
        axes.set_yticks(
            range(qubits), [printable(circuit.qubit_name(q), 24) for q in range(qubits)]
        )
        axes.tick_params(length=0, labelsize=9)
        axes.set_frame_on(False)
        axes.hlines(range(qubits), -0.5, max(columns, 1) - 0.5, "0.6", linewidth=0.6, zorder=1)
        bands = zip(circuit.steps, step_colours(circuit.steps), pairwise(edges), strict=False)
        for number, (name, colour, (left, right)) in enumerate(bands, 1):
            axes.axvspan(left - 0.45, right - 0.55, facecolor=colour, alpha=0.22, zorder=0)
            label, middle = f"{number} {printable(name, 26)}", (left + right - 1) / 2
            axes.text(middle, -0.8, label, rotation=40, rotation_mode="anchor", size=9)
        for column, operation in placed:
            _draw(axes, column, operation, circuit.kinds[operation.op])
        if any(operation.condition for _, operation in placed):
            note = "Dashed orange gates act only on a measurement's outcome."
            axes.text(-0.5, qubits + 0.3, note, size=9)
        figure.suptitle(title, x=1 / width, ha="left")


def _layout(circuit: Circuit) -> tuple[list[tuple[int, RowOperation]], list[int]]:
    """Return each operation's column, and the columns at which the steps start and end."""
    free = [0] * circuit.num_qubits
    bit_free: dict[int, int] = {}
    placed, edges = [], [0]
    for operation in operations(circuit.blocks()):
        if operation.op == STEP and operation.bit < 0:  # a hint
            continue
        if operation.op == STEP:
            edges[-1] = max(*free, edges[-1])
            free = [edges[-1]] * len(free)
            edges.append(edges[-1] + _NARROWEST_STEP)
        elif operation.op in WRITES_BIT and not operation.qubits:  # not drawn, but waited for
            bits = [operation.bit, *(row[1] for row in operation.condition if row[0] == IF)]
            bit_free[operation.bit] = max(bit_free.get(bit, 0) for bit in bits)
        elif operation.qubits:
            # A gate's vertical line crosses the wires between its qubits.
            low, high = min(operation.qubits), max(operation.qubits) + 1
            bits = [row[1] for row in operation.condition if row[0] == IF]
            bits += [operation.bit] if operation.op == MEASURE else []
            column = max(free[low:high] + [bit_free.get(bit, 0) for bit in bits])
            label = _label(circuit.kinds[operation.op])
            margin = 0 if operation.op == BARRIER else len(label) // 4
            free[low:high] = [column + 1 + 2 * margin] * (high - low)
            bit_free.update(dict.fromkeys(bits, free[low]))
            placed.append((column + margin, operation))
    edges[-1] = max(*free, edges[-1])
    return placed, edges


def _label(kind: Kind) -> str:
    angles = f"({', '.join(f'{angle:.3g}' for angle in kind.angles)})" if kind.angles else ""
    return _LABELS.get(kind.name, kind.name.upper() if len(kind.name) == 1 else kind.name) + angles


def _draw(axes: "Axes", column: int, operation: RowOperation, kind: Kind) -> None:
    qubits = operation.qubits
    if operation.op == BARRIER:
        for qubit in qubits:
            axes.vlines(column, qubit - 0.5, qubit + 0.5, "0.5", ":")
        return
    ink, line = (_CONDITIONAL, "--") if operation.condition else ("black", "-")
    axes.vlines(column, min(qubits), max(qubits), ink, line, linewidth=1, zorder=2)  # type: ignore[arg-type]
    if kind.name in _CONTROLLED:
        flips = _CONTROLLED[kind.name] == "x"
        dots = qubits[:-1] if flips else qubits
        values = kind.modified.controls if kind.modified else ()
        for dot, value in zip_longest(dots, values, fillvalue=True):
            face = ink if value else "white"
            axes.plot(column, dot, "o", color=ink, markerfacecolor=face, markersize=5)
        if flips:
            axes.plot(column, qubits[-1], "o", color=ink, markerfacecolor="white", markersize=11)
            axes.plot(column, qubits[-1], "+", color=ink, markersize=11)
        return
    fill = "0.85" if operation.op in (MEASURE, RESET) else "white"
    box = {"facecolor": fill, "edgecolor": ink, "linestyle": line, "linewidth": 0.8, "pad": 1.8}
    for k, qubit in enumerate(qubits):
        # The last qubit's box names the gate, and the others' give their place in the call.
        label = _label(kind) if k == len(qubits) - 1 else str(k + 1)
        if kind.modified and kind.modified.controls[k : k + 1] == (False,):
            label = f"¬{label}"
        axes.text(column, qubit, label, ha="center", va="center", size=8, bbox=box, zorder=3)
