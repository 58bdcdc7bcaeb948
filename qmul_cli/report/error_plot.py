"""`draw --error`: a circuit's error against the one variable of its formula, or of its angle."""

import itertools
from collections.abc import Sequence
from random import Random
from typing import Any, NamedTuple

import numpy as np

from ..checking.exact import exact_values
from ..checking.verification.angle_errors import applied_angles
from ..checking.verification.claim import Overrides
from ..checking.verification.formula_claim import formula_claim_of
from ..checking.verification.formula_judge import FormulaJudge
from ..checking.verification.judges import fitting_judge
from ..circuit.model import Circuit
from ..jobs.formulas.declared import Declared
from ..jobs.options import ChosenOptions, FormulaOptions
from ..jobs.programs.declaring import Stated
from ..jobs.programs.program import ProgramJob
from ..jobs.programs.statements import GRADIENT
from ..support.errors import QmulError, printable
from .pictures import PALETTE, picture

_POINTS = 4096  # about four to a column of pixels
_WIDEST = 1000  # bits, which leave a value within the range of a double
_UNDEFINED = "the formula is undefined on all of the inputs that --error would plot"


class _Errors(NamedTuple):
    """For some values of the variable, in its units: the error, and the least and most allowed."""

    xs: list[int]
    errors: list[float]
    bounds: tuple[list[float], list[float]]
    label: str


def draw_error(circuit: Circuit, path: str) -> None:
    """Plot every value of the range; or its ends, and one value from each of many equal parts."""
    header = circuit.options
    job = header.spec if isinstance(header, ChosenOptions) else None
    if not job or (isinstance(job, ProgramJob) and len(job.angles) != 1):
        raise QmulError(
            circuit.header_problem
            or "--error needs a file whose header has a formula or one angle, and no other program"
        )
    name = _variable(job)
    kind, (low, high) = job.types[name], job.domain_in_units(name)
    if max(kind.whole, job.types[job.result].width) > _WIDEST:
        raise QmulError(f"--error cannot plot numbers of over {_WIDEST:,} bits")
    cuts, rng = [low + (high + 1 - low) * k // _POINTS for k in range(_POINTS + 1)], Random(0)
    xs = sorted({low, high, *(rng.randrange(a, b) for a, b in itertools.pairwise(cuts) if a < b)})
    if isinstance(header, FormulaOptions):
        found = _of_formula(circuit, header, name, xs)
    else:
        found = _of_angle(circuit, name, kind.width, xs)

    with picture(path, 9, 4.6) as figure:
        axes, values = figure.subplots(), [float(x * kind.unit) for x in found.xs]
        tried = "every input" if len(xs) > high - low else f"{len(values):,} inputs"
        size = 1.5 if len(values) > 300 else 5
        dots: dict[str, Any] = {
            "markersize": size,
            "color": PALETTE[0],
            "label": tried,
            "rasterized": size < 2,
        }
        axes.plot(values, found.errors, ".", **dots)
        for k, ys in enumerate(found.bounds):
            line: dict[str, Any] = {
                "color": PALETTE[1],
                "linestyle": "--",
                "label": "bound" if k else None,
            }
            if len(set(ys)) == 1:
                axes.axhline(ys[0], **line)
            else:
                axes.plot(values, ys, **line)
        if max(found.bounds[1]) > 100 * min(found.bounds[1]) > 0:
            axes.set_yscale("symlog", linthresh=min(found.bounds[1]))
        axes.set(xlabel=name, ylabel=found.label)
        axes.set_title(printable(job.mapping, 90))
        figure.legend(loc="outside lower center", ncols=2, frameon=False, markerscale=8 / size)


def _variable(job: Declared) -> str:
    names = job.operands
    if isinstance(job, ProgramJob):
        others = job.angles[0].before, GRADIENT if job.gradient else None
        names = [name for name in names if name not in others]
    if len(names) != 1:
        listed = printable(", ".join(names)) or "none"
        raise QmulError(f"--error needs a formula of one variable, but this has {listed}")
    return names[0]


def _of_formula(circuit: Circuit, header: FormulaOptions, name: str, xs: list[int]) -> _Errors:
    formula = header.spec
    width, result = formula.types[name].width, formula.types[formula.result]
    patterns = {name: np.array([x % (1 << width) for x in xs], object)}
    defined = np.broadcast_to(exact_values(formula, patterns).defined, len(xs))
    if not (xs := [*itertools.compress(xs, defined)]):
        raise QmulError(_UNDEFINED)
    rows = {name: [x % (1 << width) for x in xs], "ctl": [1] * len(xs)}
    batch = np.array([rows.get(register, [0] * len(xs)) for register in formula.inputs], object)
    claim = formula_claim_of(circuit, header, Stated(), Overrides(), lambda qubits: qubits)
    judge = fitting_judge(circuit, claim, 0)
    assert isinstance(judge, FormulaJudge)
    errors, bound = judge.errors(batch), float(formula.error_bound / result.unit)
    return _Errors(
        xs,
        [float(errors[k] / result.unit) for k in range(len(xs))],
        ([-bound], [0 if formula.round == "down" else bound]),
        f"result less exact value, in units of 2^{-result.places}",
    )


def _of_angle(circuit: Circuit, name: str, width: int, xs: Sequence[int]) -> _Errors:
    applied = applied_angles(circuit, [{name: x % (1 << width)} for x in xs])
    angles = {x: angle for x, own in zip(xs, applied, strict=True) for angle in own.values()}
    if not angles:
        raise QmulError(f"{_UNDEFINED}, or else the circuit has a fault that verify will show")
    bounds = [float(angle.allowed) for angle in angles.values()]
    return _Errors(
        [*angles],
        [float(angle.error) for angle in angles.values()],
        ([-bound for bound in bounds], bounds),
        "angle less exact angle, in radians",
    )
