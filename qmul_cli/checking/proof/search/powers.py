"""Cutting the circuit for a product of powers into parts, by the hints in its header."""

import itertools
import json
from collections.abc import Sequence
from typing import Any

from ....jobs.formulas.formula import Formula
from ....support import limits
from ....support.errors import whole
from ...simulation.program import Program
from ..kernel.tracing.keys import Keys
from ..kernel.tracing.stretch import Stretch
from ..powers.contracts import Part
from ..powers.theorem import PowerTheorem
from ..stall import Stalled
from ..theorem import Places
from . import answers
from .hints import reading_hints, step_marks
from .strategy import room_to_work


def argue_powers(
    program: Program,
    formula: Formula,
    hints: Sequence[str],
    starts: Places,
    ends: Places,
    keys: Keys,
) -> None:
    """Return if the formula's promise is proved. No qubit is taken for garbage."""
    if not hints:
        raise Stalled("a power needs the hints and the steps that qmul writes")
    theorem = PowerTheorem(program, formula, starts, ends, keys, answers)
    with reading_hints():
        parts = _parts(theorem.gates, hints)
    with room_to_work():
        theorem.prove(parts)


def _parts(gates: Stretch, hints: Sequence[str]) -> list[Part]:
    def qubits(runs: Any) -> list[int]:
        ends = [[whole("qubit", x, 0, gates.program.wires - 1) for x in run] for run in runs]
        limits.check(sum(abs(last - first) for first, last in ends), limits.PRODUCT_BITS, "qubits")
        return [qubit for first, last in ends for qubit in range(first, last + 1)]

    marks, step, parts, waiting = step_marks(gates), 0, list[Part](), list[int]()
    for hint in map(json.loads, hints):
        own = marks[step : (step := step + whole("steps", hint["steps"], 1, len(marks))) + 1]
        part = Part(
            str(hint["part"]),
            gates.between(own[0], own[-1]),
            [*map(qubits, hint["on"])],
            bool(hint.get("undone")),
            tuple(qubits(hint.get("word", ()))),
            rows=tuple(y - x for x, y in itertools.pairwise(own)),
            guard=whole("guard", hint.get("guard", 0), 0, limits.WIDTH),
            loose=bool(hint.get("loose")),
        )
        if part.word and part.undone:
            first = waiting.pop()
            parts[first] = parts[first]._replace(mirror=part.gates)
        elif part.word:
            waiting.append(len(parts))
        parts.append(part)
    return parts
