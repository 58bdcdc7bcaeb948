"""The angles that a circuit applies on some inputs, beside the exact ones, for `run` and `draw`."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from ...circuit.model import Circuit
from ...jobs.programs.declaring import Stated
from ...jobs.programs.radians import one_turn
from ...jobs.programs.statements import register_of
from ...support.errors import QmulError
from . import inputs
from .angle_judge import AngleJudge
from .claim import Overrides, ProgramClaim
from .formula_claim import formula_claim_of
from .judges import fitting_judge

_SAMPLES = 256  # beside the inputs that are asked for, from which the global phase is fitted


class AppliedAngle(NamedTuple):
    """In radians. The error is taken between -pi and pi."""

    exact: Fraction
    error: Fraction
    allowed: Fraction


def applied_angles(
    circuit: Circuit, starts: Sequence[Mapping[str, int]]
) -> list[dict[str, AppliedAngle]]:
    """Return, for each start's bit patterns, the angle of each rotated qubit, and the phase as "".

    A start has none where nothing is promised, or where the circuit has some other fault.
    """
    claim = formula_claim_of(circuit, circuit.options, Stated(), Overrides(), lambda qubits: qubits)
    assert isinstance(claim, ProgramClaim)
    job, judge = claim.spec.in_epochs, fitting_judge(circuit, claim, 0)
    assert isinstance(judge, AngleJudge)
    rotated = {x.before: None for x in job.angles if x.before and x.before in job.inputs}
    changes = [{}, *({qubit: value} for qubit in rotated for value in (0, 1))]
    lanes = [
        tuple({**start, **change}.get(name, int(name == "ctl")) for name in job.inputs)
        for start in starts
        for change in changes
    ]
    # Samples must differ from the corners and from each other, so at most half are drawn.
    spare = inputs.count(job) // 2 - len(inputs.corners(job))
    others = [*inputs.samples(job, max(0, min(_SAMPLES, spare)), 0)]
    with suppress(QmulError):  # that a verdict is too close to call
        judge.try_together([*lanes, *others])
    if not judge.last:
        return [{} for _ in starts]
    (errors, allowed, _, counts), evaluation = judge.last
    errors = judge.less_global_phase(errors, counts)

    def radians(turns: int) -> Fraction:
        return Fraction(turns, judge.turn) * one_turn()

    def exact(lane: int, qubit: str | None) -> Fraction:
        own = (x.turns[lane] for x in evaluation.angles if x.statement.before == qubit)
        return radians(sum(own) * int(evaluation.wanted[lane]) * (-1 if job.inverse else 1))

    found: list[dict[str, AppliedAngle]] = []
    for lane in range(1, len(lanes) + 1, len(changes)):  # after the judge's input of all zeros
        angles: dict[str, AppliedAngle] = {}
        found.append(angles)
        if counts[lane] and any(not statement.before for statement in job.angles):
            error, most = radians(errors[lane]), radians(allowed[lane])
            angles[""] = AppliedAngle(exact(lane, None), error, most)
        for k, qubit in enumerate(rotated if counts[lane] else ()):
            error = radians(errors[lane + 2 * k + 2] - errors[lane + 2 * k + 1])
            own = AppliedAngle(2 * exact(lane, qubit), error, 2 * radians(allowed[lane]))
            angles[register_of(qubit)] = own
    return found
