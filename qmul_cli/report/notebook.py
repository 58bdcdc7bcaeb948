"""A circuit as a notebook shows it: its job, its registers and its costs."""

from html import escape

from ..circuit.model import Circuit
from ..counting.counting import costs
from ..counting.figures import LABELS, MAIN
from ..formats.header import options_text
from ..support.errors import printable

# Counting this many gates takes about a second, and a cell's value should show at once.
_MOST_COUNTED = 20_000_000
_LONGEST_TEXT = 400


def as_html(circuit: Circuit) -> str:
    """Return the circuit's view. Whatever a header or a register's name holds stays text."""
    options, registers = circuit.options, (f"{r.name}[{r.size}]" for r in circuit.qubits)
    title = options.spec.mapping if options else "A circuit without a qmul header"
    rows = [("options", options_text(options))] if options else []
    rows.append(("registers", ", ".join(registers)))
    if (circuit.row_count or 0) > _MOST_COUNTED:
        rows.append(("costs", "too many gates to count at once; call costs()"))
    else:
        figures = costs(circuit)
        names = [*MAIN, "measurements", "rotations"]
        names += ["toffoli_equivalent"] if figures.rotations else []
        rows += ((LABELS[x], f"{getattr(figures, x):,}") for x in names if getattr(figures, x))
    cells = (f"<tr><th>{escape(name)}</th><td>{_text(value)}</td></tr>" for name, value in rows)
    return f"<p><b>{_text(title)}</b></p><table>{''.join(cells)}</table>"


def _text(text: str) -> str:
    """Return text as code, in which Jupyter does not take dollar signs for mathematics."""
    return f"<code>{escape(printable(text, _LONGEST_TEXT))}</code>"
