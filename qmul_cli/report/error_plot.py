"""`draw --error`: a circuit's error against the one variable of its formula."""

import itertools
from random import Random

import numpy as np

from ..checking.exact import exact_values
from ..checking.verification.claim import Overrides
from ..checking.verification.formula_claim import formula_claim_of
from ..checking.verification.formula_judge import FormulaJudge
from ..checking.verification.judges import fitting_judge
from ..circuit.model import Circuit
from ..jobs.options import FormulaOptions
from ..jobs.programs.declaring import Stated
from ..support.errors import QmulError, printable
from .pictures import PALETTE, picture

_POINTS = 4096


def draw_error(circuit: Circuit, path: str) -> None:
    """Every value of the range; or its ends, and one value from each of many equal parts."""
    if not isinstance(header := circuit.options, FormulaOptions):
        raise QmulError(
            circuit.header_problem
            or "--error needs a file whose header has a formula, and not a program"
        )
    formula = header.spec
    if len(formula.operands) > 1:
        names = printable(", ".join(formula.operands))
        raise QmulError(f"--error needs a formula of one variable, but this has {names}")
    (name,), unit = formula.operands, formula.types[formula.result].unit
    kind = formula.types[name]
    low, high = formula.domain_in_units(name)
    if max(kind.whole, formula.types[formula.result].width) > 1000:
        raise QmulError("--error cannot plot numbers of over 1,000 bits")
    cuts, rng = [low + (high + 1 - low) * k // _POINTS for k in range(_POINTS + 1)], Random(0)
    xs = sorted({low, high, *(rng.randrange(a, b) for a, b in itertools.pairwise(cuts) if a < b)})
    patterns = {name: np.array([x % (1 << kind.width) for x in xs], object)}
    defined = np.broadcast_to(exact_values(formula, patterns).defined, len(xs))
    is_all, xs = len(xs) > high - low, [*itertools.compress(xs, defined)]
    if not xs:
        raise QmulError("the formula is undefined on all of the inputs that --error would plot")
    rows = {name: [x % (1 << kind.width) for x in xs], "ctl": [1] * len(xs)}
    batch = np.array([rows.get(register, [0] * len(xs)) for register in formula.inputs], object)
    claim = formula_claim_of(circuit, header, Stated(), Overrides(), lambda qubits: qubits)
    judge = fitting_judge(circuit, claim, 0)
    assert isinstance(judge, FormulaJudge)
    errors = judge.errors(batch)

    bound = float(formula.error_bound / unit)
    with picture(path, 9, 4.6) as figure:
        axes = figure.subplots()
        points = (
            [float(x * kind.unit) for x in xs],
            [float(errors[k] / unit) for k in range(len(xs))],
        )
        tried = "every input" if is_all else f"{len(xs):,} inputs"
        size = 1.5 if len(xs) > 300 else 5
        axes.plot(*points, ".", markersize=size, color=PALETTE[0], label=tried, rasterized=size < 2)
        for k, y in enumerate((-bound, 0 if formula.round == "down" else bound)):
            axes.axhline(y, color=PALETTE[1], linestyle="--", label="bound" if k else None)
        places = formula.types[formula.result].places
        axes.set(xlabel=name, ylabel=f"result less exact value, in units of 2^{-places}")
        axes.set_title(printable(formula.mapping, 90))
        figure.legend(loc="outside lower center", ncols=2, frameon=False, markerscale=8 / size)
