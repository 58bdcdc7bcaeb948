"""Finding a fault in a simulation's result, and putting it into words."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ...circuit.model import Circuit
from ...circuit.rows import NONE
from ...jobs.formulas.numerals import decimal_text
from ...jobs.job import Job
from ..simulation.lanes import SUPERPOSED, TOLERANCE, Bits, Result, to_number
from .inputs import Batch

REVEALED = "a measurement or reset tells this input from the input of all zeros"

FaultKind = Literal["product", "operand", "ancilla", "phase"]


@dataclass(frozen=True)
class Fault:
    """What went wrong, on which input (each register's starting value), and in what way.

    `hint` names the options to try, if the circuit looks right under another claim. Where
    outcomes can vary, `outcomes` has the measurements that gave 1, numbered from 1 in the order of
    the file. Unless `alone`, the fault shows only beside the other inputs that were tried.
    """

    kind: FaultKind
    input: dict[str, Any]
    detail: str
    hint: str | None = None
    outcomes: list[int] | None = None
    alone: bool = True


def fault_in(
    result: Result, after: Bits, lanes: Batch, spec: Job, circuit: Circuit
) -> tuple[Fault, int] | None:
    """Return the gravest kind of fault in a result, and its lane. `after` has the right bits."""
    rows = spec.layout

    def fault(kind: FaultKind, lane: int, detail: str) -> tuple[Fault, int]:
        values = zip(spec.inputs, lanes[:, lane].tolist(), strict=True)
        input = {name: spec.value(name, bits) for name, bits in values}
        ones = None if detail == REVEALED else result.outcomes
        return Fault(kind, input, detail, outcomes=ones), lane

    for name in sorted(rows, key=lambda name: name not in spec.results):
        found, wanted = result.values[rows[name]], after[rows[name]]
        if (lane := _first((found != wanted).any(axis=0))) is not None:
            ends_as = "in a superposition"
            if SUPERPOSED not in found[:, lane]:
                ends_as = f"as {decimal_text(spec.value(name, to_number(found[:, lane])))}"
            right = decimal_text(spec.value(name, to_number(wanted[:, lane])))
            detail = f"{name} ends {ends_as}, not {right}"
            return fault("product" if name in spec.results else "operand", lane, detail)
    if (lane := _first(result.dirty != NONE)) is not None:
        detail = f"{circuit.qubit_name(int(result.dirty[lane]))} does not end at 0"
        return fault("ancilla", lane, detail)
    if (lane := _first(result.revealed)) is not None:
        detail = REVEALED
    elif (lane := _first(result.unsettled)) is not None:
        detail = "something depends on a measurement's outcome"
    elif (lane := _first(np.abs(result.phase) > TOLERANCE)) is not None:
        detail = f"the phase is {_angle(result.phase[lane])} against the input of all zeros"
    else:
        return None
    return fault("phase", lane, detail)


def _first(wrong: NDArray[np.bool_]) -> int | None:
    """Return the first wrong lane. Lane 0 comes last, as it is only there to be compared with."""
    if not wrong.any():
        return None
    return int(wrong[1:].argmax()) + 1 if wrong[1:].any() else 0


def _angle(radians: float) -> str:
    turn = Fraction(radians / math.pi).limit_denominator(64)
    if abs(turn * math.pi - radians) > TOLERANCE / 2:
        return f"{radians:.6g}"
    return "pi" if abs(turn) == 1 else f"{turn} pi"
