"""What `stats`, `verify` and `run` print for people."""

from collections.abc import Mapping, Sequence

from ..counting.counting import Costs
from ..counting.published import PUBLISHED
from ..errors import printable
from ..options import Options
from ..verification.verdict import Verdict
from .layout import paragraph, table

_LABELS = {
    "qubits": "qubits",
    "ancillas": "ancillas",
    "gates": "gates",
    "depth": "depth",
    "toffoli_count": "Toffoli count",
    "toffoli_depth": "Toffoli depth",
    "t_count": "T-count",
    "t_depth": "T-depth",
    "measurements": "measurements",
    "rotations": "rotations",
}
_LISTED_REGISTERS = 40
_LONGEST_CLASSICAL_BITS = 256


def stats_text(figures: Costs, options: Options | None) -> str:
    """The figures, with the paper's bounds where the header says that they apply."""
    bounds: dict[str, int] = {}
    notes = ["counts: " + (", ".join(f"{k} {v:,}" for k, v in figures.counts.items()) or "none")]
    if options and options.method == "adder-tree" and options.spec.is_plain:
        bounds = PUBLISHED["adder-tree"].figures(options.spec.n)
        if options.gates != "toffoli":
            bounds = {"ancillas": bounds["ancillas"]}
            notes.append("The paper's other bounds are for --gates toffoli.")
        elif options.uncompute != "unitary":
            notes.append("The paper's bounds are for --uncompute unitary.")
    if figures.toffoli_count:
        notes.append("Toffolis are not in the T figures; for those, generate --gates clifford-t.")
    if figures.rotations:
        notes.append("The T figures leave out the rotations, each of which takes many T gates.")
    rows = [["", "counted", "paper's bound" if bounds else ""]]
    for key, label in _LABELS.items():
        rows.append(
            [label, f"{getattr(figures, key):,}", f"{bounds[key]:,}" if key in bounds else ""]
        )
    return "\n".join([table(rows), "", *(paragraph(note, "  ") for note in notes)])


def steps_text(whole: Costs, steps: Sequence[tuple[str, Costs]]) -> str:
    """The paper's table of costs by step; in T gates if the file has those and no Toffolis."""
    if not steps:
        return "No steps are marked. A step starts at a comment such as `// step 1: name`."
    gate = "t" if whole.t_count and not whole.toffoli_count else "toffoli"
    keys = ["depth", f"{gate}_depth", f"{gate}_count", "gates", "ancillas"]
    name = "T" if gate == "t" else "Toffoli"
    rows = [
        ["", "", name, name, "", "ancillas"],
        ["step", "depth", "depth", "count", "gates", "used"],
    ]
    labelled = [(f"{k} {printable(name, 28)}", step) for k, (name, step) in enumerate(steps, 1)]
    for label, figures in [*labelled, ("whole circuit", whole)]:
        rows.append([label, *(f"{getattr(figures, key):,}" for key in keys)])
    note = "Each step is counted alone. Steps overlap in time, so depths need not add up."
    return f"{table(rows)}\n\n{note}"


def verdict_text(verdict: Verdict, options: Options | None, reproduce: str | None) -> str:
    """The verdict, what it rests on, and the figures."""
    spec, fault = verdict.claim, verdict.fault
    widths = ", ".join(f"{name}[{width}]" for name, width in spec.registers.items())
    constant = "" if spec.constant is None else f", K = {spec.constant}"
    sign = "signed" if spec.signed else "unsigned"
    if fault:
        values = ", ".join(f"{name} = {value}" for name, value in fault.input.items())
        lines = [f"FAILED: {fault.kind} fault: {fault.detail}", f"input: {values}"]
    else:
        lines = ["PASSED: product, operands, ancillas and phase are right"]
        if verdict.exhaustive:
            lines.append(f"tried: every input, {verdict.inputs:,} in all (exhaustive)")
        elif verdict.inputs == 1:
            lines.append("tried: the one input given")
        else:
            lines.append(
                f"tried: {verdict.inputs:,} inputs, corners and samples (seed {verdict.seed})"
            )
        if verdict.stats.measurements:
            some = "outcomes all 0, all 1 and random"
            lines.append(f"measurements: {'any outcomes' if verdict.outcomes == 'all' else some}")
    lines.append(f"claim: {spec.mapping} on {widths}, {sign}{constant}")
    lines = [paragraph(line, "  ") for line in lines]
    if reproduce:
        lines.append(f"reproduce: {reproduce}")
    return "\n".join([*lines, "", stats_text(verdict.stats, options)])


def registers_text(quantum: Mapping[str, int], classical: Mapping[str, int]) -> str:
    """One line a register. The outcomes of thousands of erasures are left to --json."""
    lines = [f"{name} = {in_json(value)}" for name, value in quantum.items()]
    for name, value in list(classical.items())[:_LISTED_REGISTERS]:
        long = value.bit_length() > _LONGEST_CLASSICAL_BITS
        lines.append(f"{name} = {'(a long number; see --json)' if long else value}")
    if (more := len(classical) - _LISTED_REGISTERS) > 0:
        lines.append(f"(and {more:,} more classical registers; see --json)")
    return "\n".join(lines)


def in_json(value: int) -> int | str:
    """The number, or its 0x form if it is past the 4,300 digits that Python's `json` will read."""
    return value if value.bit_length() <= 14_000 else hex(value)
