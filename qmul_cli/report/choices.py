"""What `generate` says of the circuit that it chose."""

from collections.abc import Callable

from ..counting.figures import LABELS
from ..jobs.options import ChosenOptions, Settings
from ..support.errors import printable


def choice_text(options: Settings, figure: Callable[[str], int], minimize: str | None) -> str:
    """Return the options that name the circuit, and its costs."""
    budget = f" --max-ancillas {options.max_ancillas}" if options.max_ancillas is not None else ""
    aim = f" for the least {LABELS[minimize]}" if minimize else ""
    angles = ["rotations", "toffoli_equivalent"] if figure("rotations") else []
    names = dict.fromkeys(["qubits", "toffoli_count", "t_count", *angles, minimize or "qubits"])
    costs = ", ".join(f"{LABELS[name]} {figure(name):,}" for name in names)
    lines = [f"chose --method {options.method}{budget}{aim}", f"  {costs}"]
    if isinstance(options, ChosenOptions):
        types = ", ".join(f"{x} is {options.spec.variables[x]}" for x in options.spec.results)
        lines[0] = f"chose a circuit{aim}"
        if types:
            lines[0] += f"; {printable(types, 200)}"
    if options.gates == "toffoli" and options.format != "kickmix":
        lines.append("  (T figures are with --gates clifford-t)")
    return "\n".join(lines)


def kept_text(kept: int, ancillas: int) -> str:
    """Say how many of a half's ancillas hold scratch."""
    if not kept:
        return "no ancillas stay in use between the halves, since this circuit has nothing to keep"
    return f"{kept:,} of the {ancillas:,} ancillas stay in use between the halves"
