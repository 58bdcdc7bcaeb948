"""What `stats`, `verify` and `run` print for people."""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from ..checking.verification.inputs import count, count_text
from ..checking.verification.places import outcomes_text
from ..checking.verification.verdict import Verdict
from ..circuit.model import Circuit
from ..counting.counting import Costs
from ..counting.figures import FIGURES, LABELS, MAIN, OF_T_GATES
from ..formats.variables import OUTCOMES
from ..jobs.formulas.declared import Declared
from ..jobs.formulas.formula import Formula
from ..jobs.formulas.numerals import decimal_text, short_text
from ..jobs.options import ROTATION_COST, Options, Settings
from ..jobs.programs.program import ProgramJob
from ..jobs.spec import Spec
from ..support.arguments import shown
from ..support.errors import printable
from .layout import paragraph, table
from .published import PUBLISHED
from .tables import Table

_SKIPPED = {"readout": "final measurements", "load": "X gates that load operands"}
_NO_HEADER = (
    "the file has no header, so that claim is from its registers' names and your options; "
    "--like FILE takes it from the original"
)
_T_ESTIMATE = "The T estimate takes 7 T gates for a Toffoli, and any other gate's exact expansion."
_FEWER_T = " With --gates clifford-t, generate often needs fewer: 4 for an AND."
# Classical registers past these would fill the screen, and are left to --json.
_LISTED_REGISTERS = 40
_LONGEST_CLASSICAL_BITS = 256


def stats_text(figures: Costs, options: Settings | None, rotation_cost: int = ROTATION_COST) -> str:
    """Return the figures, with the paper's bounds where the header says that they apply."""
    bounds: dict[str, int] = {}
    notes = ["counts: " + (", ".join(f"{k} {v:,}" for k, v in figures.counts.items()) or "none")]
    is_half = options and options.keep_scratch
    is_papers = options and options.method == "adder-tree" and options.max_ancillas is None
    if is_papers and isinstance(options, Options) and options.spec.is_plain and not is_half:
        bounds = PUBLISHED["adder-tree"].figures(options.spec.n)
        if options.gates != "toffoli":
            bounds = {"ancillas": bounds["ancillas"]}
            notes.append("The paper's other bounds are for --gates toffoli.")
        elif options.uncompute != "unitary":
            notes.append("The paper's bounds are for --uncompute unitary.")
    keys = [*MAIN, "measurements", "rotations"]
    if figures.t_estimate != figures.t_count:
        keys.insert(keys.index("t_count"), "t_estimate")
        keys = [key for key in keys if figures.t_count or key not in OF_T_GATES]
        notes.append(_T_ESTIMATE + (_FEWER_T if options and figures.toffoli_count else ""))
    keys += [key for key in ("other_non_clifford", "volume") if getattr(figures, key)]
    if figures.rotations:
        keys.append("toffoli_equivalent")
        notes.append(
            f"In Toffoli equivalents a T gate counts 1/4, and a rotation {rotation_cost:,} T gates."
        )
    if figures.unexpanded:
        notes.append(
            f"The T figures leave out {figures.unexpanded:,} of the gates: true rotations, or "
            "gates with no known expansion. Each takes many T gates."
        )
    rows = [["", "counted", "paper's bound" if bounds else ""]]
    for key in keys:
        bound = f"{bounds[key]:,}" if key in bounds else ""
        rows.append([LABELS[key], f"{getattr(figures, key):,}", bound])
    return "\n".join([table(rows), "", *(paragraph(note, "  ") for note in notes)])


def stats_table(files: Sequence[Mapping[str, Any]]) -> Table:
    """Return a row for each file's JSON, `file` and `options`, and one for each step counted."""
    rows: list[Mapping[str, Any]] = []
    for data in files:
        rows.append({**data, "options": data["options"] and f"generate {data['options']}"})
        rows += ({"file": data["file"], "step": x["name"], **x} for x in data.get("steps", ()))
    names = ["file", "step"] if any("steps" in data for data in files) else ["file"]
    shown = [*names, *MAIN]
    notes = [f"Options of {x['file']}: {x['options']}." for x in files if x["options"]]
    if any(data["t_estimate"] != data["t_count"] for data in files):
        shown.insert(shown.index("t_count"), "t_estimate")
        notes.append(f"{_T_ESTIMATE} T-count and T-depth are of the T gates in the file alone.")
    if any(data["unexpanded"] for data in files):
        shown.append("unexpanded")
        notes.append("The T figures leave out the unexpanded gates, such as true rotations.")
    if any(data["rotations"] for data in files):
        shown += "rotations", "toffoli_equivalent"
    # A new column goes last, so that a program may read the others by their places.
    columns = [*names, *(x for x in FIGURES if x != "toffoli_equivalent"), "options"]
    return Table(rows, [*columns, "toffoli_equivalent"], shown, notes)


def steps_text(whole: Costs, steps: Sequence[tuple[str, Costs]]) -> str:
    """Return the paper's table of costs by step; in T gates if the file has only those."""
    if not steps:
        return "No steps are marked. A step starts at a comment such as `// step 1: name`."
    gate = "t" if whole.t_count and not whole.toffoli_count else "toffoli"
    keys = ["depth", f"{gate}_depth", f"{gate}_count", "gates", "ancillas"]
    if whole.rotations:
        keys.append("rotations")
    name = "T" if gate == "t" else "Toffoli"
    rows = [
        ["", "", name, name, "", "ancillas"],
        ["step", "depth", "depth", "count", "gates", "used"],
    ]
    if whole.rotations:
        rows = [[*rows[0], ""], [*rows[1], "rotations"]]
    labelled = [(f"{k} {printable(name, 28)}", step) for k, (name, step) in enumerate(steps, 1)]
    for label, figures in [*labelled, ("whole circuit", whole)]:
        rows.append([label, *(f"{getattr(figures, key):,}" for key in keys)])
    note = "Each step is counted alone. Steps overlap in time, so depths need not add up."
    return f"{table(rows)}\n\n{note}"


def verdict_text(verdict: Verdict, circuit: Circuit, reproduce: str | None) -> str:
    """Return the verdict, what it rests on, and the figures."""
    spec, fault = verdict.claim, verdict.fault
    if fault:
        values = ", ".join(f"{name} = {decimal_text(x)}" for name, x in fault.input.items())
        lines = [f"FAILED: {fault.kind} fault: {fault.detail}", f"input: {values}"]
        if fault.outcomes is not None:
            lines.append(f"outcomes: {outcomes_text(circuit, fault.outcomes)}")
        if fault.hint:
            lines.append(f"hint: {fault.hint}")
    else:
        result = "product" if isinstance(spec, Spec) else "result"
        lines = [f"PASSED: {result}, operands, ancillas and phase are right"]
        if isinstance(spec, ProgramJob) and spec.angles and not spec.results:
            lines = ["PASSED: angle, operands and ancillas are right"]
        if verdict.scratch and not spec.inverse:
            lines = [f"PASSED: {result}, operands and phase are right; the ancillas hold scratch"]
        if verdict.undone:
            lines = ["PASSED: the second circuit restores every qubit, and leaves no phase"]
        if verdict.proved:
            spec = spec.in_epochs if isinstance(spec, ProgramJob) else spec
            lines.append(f"proved for all {count_text(count(spec))} inputs")
        if verdict.exhaustive:
            lines.append(f"tried: every input, {verdict.inputs:,} in all (exhaustive)")
        elif verdict.inputs == 1:
            lines.append("tried: the one input given")
        else:
            lines.append(
                f"tried: {verdict.inputs:,} inputs, edge cases and samples (seed {verdict.seed})"
            )
        if verdict.note:
            lines[-1] += f"; sampled because {verdict.note}"
        if verdict.unproved:
            lines.append(f"sampled, not proved: {verdict.unproved}")
        if verdict.stats.measurements > verdict.skipped.get("readout", 0):
            some = "outcomes all 0, all 1 and random"
            lines.append(f"measurements: {'any outcomes' if verdict.outcomes == 'all' else some}")
    lead = "the second circuit undoes " if verdict.undone else ""
    lines.append(f"claim: {lead}{_claim_text(verdict.claim)}")
    if verdict.worst_error is not None and isinstance(spec, Formula):
        worst = verdict.worst_error
        units = short_text(worst / spec.types[spec.result].unit, 3, down=True)
        lines.append(f"worst error seen: {short_text(worst, 3, down=True)}, or {units} units")
    if verdict.worst_errors and any(verdict.worst_errors.values()):
        errors = (
            f"{short_text(x, 3, down=True)} in {name}"
            for name, x in verdict.worst_errors.items()
            if x
        )
        lines.append(f"worst errors seen: {', '.join(errors)}")
    if verdict.claim_from == "registers":
        lines.append(_NO_HEADER)
    if not verdict.scratch:
        lines.append(f"ancillas: {verdict.ancillas:,} checked")
    elif spec.inverse:
        lines.append(
            f"ancillas: {verdict.scratch:,} start with the scratch that this file, run backwards, "
            "leaves; check that the first half leaves the same with --undone-by"
        )
    else:
        lines.append(
            f"ancillas: {verdict.scratch:,} may hold scratch, which only the second half clears"
        )
    if verdict.garbage:
        lines.append(f"garbage: {printable(verdict.garbage, 200)} not checked")
    if verdict.skipped:
        counts = (f"{many:,} {_SKIPPED[name]}" for name, many in verdict.skipped.items())
        lines.append(f"set aside: {', '.join(counts)}")
    if verdict.ends:
        lines.append("ends: " + "; ".join(f"{name} on {at}" for name, at in verdict.ends.items()))
    lines = [line if line.startswith("hint") else paragraph(line, "  ") for line in lines]
    if reproduce:
        lines.append(f"reproduce: {reproduce}")
    if verdict.undone:
        lines += ["", "Both circuits together:"]
    return "\n".join([*lines, "", stats_text(verdict.stats, circuit.options)])


def _claim_text(spec: Spec | Declared) -> str:
    if isinstance(spec, Declared):
        types = ", ".join(f"{name}:{kind}" for name, kind in spec.variables.items())
        ranges = [
            f"; {x} from {short_text(a)} to {short_text(b)}" for x, (a, b) in spec.ranges.items()
        ]
        if isinstance(spec, ProgramJob):
            for x, (a, b) in spec.holes.items():
                ranges.append(f"; {x} not between {short_text(a)} and {short_text(b)}")
            for x, bound in spec.bounds.items():
                if bound < 1 << spec.inputs[x]:
                    ranges.append(f"; {x} starts below {shown(bound)}")
        return f"{printable(spec.mapping, 200)}, {spec.promise}, on {types}{''.join(ranges)}"
    widths = ", ".join(f"{name}[{width}]" for name, width in spec.registers.items())
    constant = "" if spec.constant is None else f", K = {spec.constant}"
    if spec.modulus:
        constant += f", N = {spec.modulus}"
        if spec.reduced_operands:
            constant += ", operands below N"
    return f"{spec.mapping} on {widths}, {'signed' if spec.signed else 'unsigned'}{constant}"


def registers_text(
    quantum: Mapping[str, Any], classical: Mapping[str, int], options: Settings | None
) -> str:
    """Return a line for each register. Thousands of outcomes are left to --json.

    So are the bits of measurement-based uncomputation, which are random and mean nothing.
    """
    if options and options.uncompute == "measure":
        classical = {name: x for name, x in classical.items() if not re.fullmatch(OUTCOMES, name)}
    lines = [f"{printable(name, 200)} = {_value_text(x)}" for name, x in quantum.items()]
    for name, value in list(classical.items())[:_LISTED_REGISTERS]:
        long = value.bit_length() > _LONGEST_CLASSICAL_BITS
        lines.append(f"{name} = {'(a long number; see --json)' if long else value}")
    if (more := len(classical) - _LISTED_REGISTERS) > 0:
        lines.append(f"(and {more:,} more classical registers; see --json)")
    return "\n".join(lines)


def _value_text(value: Fraction | int) -> str:
    return str(in_json(value)) if isinstance(value, int) else decimal_text(value)


def in_json(value: Fraction | int) -> Fraction | int | str:
    """Return the number, or its 0x form past the 4,300 digits that Python's `json` will read."""
    return hex(value) if isinstance(value, int) and value.bit_length() > 14_000 else value
