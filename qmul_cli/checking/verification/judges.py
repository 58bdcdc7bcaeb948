"""The judges of a claim. It holds if the circuit satisfies any one of them.

Nearly every claim allows the start of all zeros, which settles the checks of one judge. But an
inverse that clears a rounded result may start from any right result, and if it measures that result
away, its gates alone do not say which. So each possible start of one input gets a judge.
"""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...circuit.model import Circuit
from ...jobs.formulas.formula import Formula
from ...support.errors import QmulError
from ..exact import exact_values, is_promised
from ..simulation.program import Program, Reference
from . import inputs
from .angle_judge import AngleJudge
from .claim import AnyClaim, Claim, FormulaClaim, ProgramClaim
from .formula_judge import FormulaJudge
from .inputs import Batch
from .judge import Judge, ProductJudge, joined
from .program_judge import ProgramJudge

# The right results of one input that are run side by side: one batch of the simulator.
_MOST_STARTS = 1 << 16
# Those that get a judge. Each reads the whole circuit again, and the default error allows only two.
_MOST_JUDGES = 64
_UNDECIDED = (
    "qmul cannot tell from which of its many right results this --inverse should start; "
    "check it against the circuit that it undoes, with --undone-by"
)


def judges_of(circuit: Circuit, claim: AnyClaim, seed: int) -> Iterator[Judge[Any]]:
    """Yield the judges, the likeliest first. Raise QmulError at the end if some were left out."""
    if isinstance(claim, ProgramClaim):
        kind = AngleJudge if claim.spec.angles else ProgramJudge
        yield kind(circuit, claim, seed, None if claim.spec.inverse else ())
        return
    if claim.finds_scratch:  # as below, it is taken to repair every measured phase in full
        yield (
            ProductJudge(circuit, claim, seed, None)
            if isinstance(claim, Claim)
            else FormulaJudge(circuit, claim, seed, None)
        )
        return
    if isinstance(claim, Claim):
        yield ProductJudge(circuit, claim, seed)
        return
    # An inverse is first taken to repair every measured phase in full, as qmul's own circuits do.
    likeliest: Reference = None if claim.spec.clears else ()
    first = FormulaJudge(circuit, claim, seed, likeliest)
    yield first
    if not (claim.spec.clears and first.program.checks):
        return
    seen = {_opcodes(first.program)}
    for reference in _references(first):
        judge = FormulaJudge(circuit, claim, seed, reference)
        if (opcodes := _opcodes(judge.program)) not in seen:
            seen.add(opcodes)
            yield judge


def fitting_judge(circuit: Circuit, claim: AnyClaim, seed: int) -> Judge[Any]:
    """Return the judge whose starts suit the circuit on a few inputs, or else the likeliest."""
    judges = judges_of(circuit, claim, seed)
    first = next(judges)
    if not (isinstance(claim, FormulaClaim) and claim.spec.clears and first.program.checks):
        return first
    probes = inputs.these(inputs.probes(claim.spec))
    return next((x for x in itertools.chain([first], judges) if not x.run(probes)[1]), first)


def _opcodes(program: Program) -> bytes:
    """Return the program's opcodes, which are equal just if its checks were settled alike."""
    return b"".join(block[:, 0].tobytes() for block in program.blocks)


def _references(judge: FormulaJudge) -> Iterator[Reference]:
    """Yield all zeros, and then each right start of one input that the circuit takes to 0."""
    yield ()
    formula = judge.claim.spec
    given, results = _fewest_results(formula)
    patterns = np.array([k % (1 << formula.registers[formula.result]) for k in results], object)
    starts = judge.cleared(np.repeat(given, len(patterns), axis=1), patterns).T
    for bits in starts[:_MOST_JUDGES]:
        yield tuple(joined(judge.claim.wires)[bits == 1].tolist())
    if len(starts) > _MOST_JUDGES:
        raise QmulError(_UNDECIDED)


def _fewest_results(formula: Formula) -> tuple[Batch, range]:
    """Return an input that the promise covers, and a range with all its right results, in units."""
    batch = inputs.as_batch([*inputs.corners(formula), *inputs.probes(formula)])
    patterns = dict(zip(formula.inputs, batch, strict=True))
    exact, kind = exact_values(formula, patterns), formula.types[formula.result]
    lane, fewest = None, range(_MOST_STARTS + 1)
    for k in np.flatnonzero(is_promised(formula, patterns) & exact.defined & exact.sure).tolist():
        is_on = "ctl" not in patterns or patterns["ctl"][k]
        reach = formula.error_bound + exact.doubts[k] if is_on else 0
        low = math.ceil((exact.values[k] - reach) / kind.unit)
        high = math.floor((exact.values[k] + reach) / kind.unit)
        if 0 < high + 1 - low < len(fewest):
            lane, fewest = k, range(low, high + 1)
    if lane is None:
        raise QmulError(_UNDECIDED)
    return batch[:, [lane]], fewest
