"""Judging a circuit's phase, or what it adds to a gradient, against a program's angles."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...circuit.model import Circuit
from ...jobs.formulas.numerals import decimal_text, short_text
from ...jobs.programs.radians import one_turn
from ...jobs.programs.statements import GRADIENT
from ...support.errors import QmulError, printable
from ..evaluating import Evaluation
from ..exact import Patterns
from ..simulation.lanes import SUPERPOSED, Bits, Result, to_numbers
from ..simulation.outcomes import for_all_outcomes
from ..simulation.program import Reference
from ..simulation.tapping import tapped
from ..simulation.taps import TURN_BITS, Taps
from .axes import along_axes
from .claim import ProgramClaim
from .faults import Fault
from .inputs import Batch, Input, Lot, as_batch, these
from .program_judge import ProgramJudge

# Each gate of the sparse simulator may move a phase by about so many radians, in doubles.
_NOISE_OF_A_GATE = 2.0**-51


class Phases(NamedTuple):
    """For each input: the phase less the exact one, what that may be, and the doubt of it.

    All are in units of the judge's turn. Only the inputs that `count` are judged.
    """

    errors: NDArray[Any]
    allowed: NDArray[Any]
    doubts: NDArray[Any]
    counts: NDArray[np.bool_]


class _Limit(NamedTuple):
    """One end of the global phases that suit an input, and that input's error."""

    phase: int
    error: int
    input: dict[str, Any]


class AngleJudge(ProgramJudge):
    """Its circuit and its claim are those along the axes, with taps if it can then be sliced.

    Without a control or a gradient, any one global phase may be taken from all errors. Each input
    narrows the choice of it, and the claim fails once none is left.
    """

    def __init__(
        self, circuit: Circuit, claim: ProgramClaim, seed: int, reference: Reference = ()
    ) -> None:
        self.stated = claim
        plain, claim = along_axes(circuit, claim)
        with_taps, taps = (plain, Taps()) if claim.spec.gradient else tapped(plain)
        super().__init__(with_taps, claim, seed, reference)
        if taps.wires and not self.program.sliceable:  # the sparse simulator needs no taps
            self.circuit, taps = plain, Taps()
            self.program = for_all_outcomes(plain, set(claim.garbage), reference)
        rounded = Fraction(self.program.rounded) / one_turn()
        self.taps = taps._replace(doubt=taps.doubt + rounded)
        job = claim.spec
        self.turn, self._is_free = 1 << job.precision, not (job.controlled or job.gradient)
        self._anchor: int | None = None  # an error, within half a turn of which all are taken
        self._limits: list[_Limit] = []  # the highest lower end, and the lowest upper end
        self._sure = -self.turn, self.turn  # the same where the doubts count against the circuit
        self._errors: list[int] = []  # the least and the most so far
        self.last: tuple[Phases, Evaluation] | None = None  # of the last batch

    def try_together(self, inputs: Sequence[Input]) -> None:
        """Run some inputs as one batch, after that of all zeros, so that `last` has them all."""
        self._first_fault(as_batch(inputs), lambda done: None)

    def less_global_phase(self, errors: NDArray[Any], counts: NDArray[np.bool_]) -> NDArray[Any]:
        """Return errors without the global phase that suits the inputs best, if one is free."""
        if not self._is_free or not counts.any():
            return errors
        ends = [limit.phase for limit in self._limits] or [errors[counts][-1]] * 2
        found: NDArray[Any] = self._centred(errors - sum(ends) // 2)
        return found

    def run(self, lot: Lot) -> tuple[int, Fault | None]:
        """Try a lot's inputs. A single one is compared with the lowest input that is promised."""
        job = self._job
        if lot.total == 1 and self._anchor is None and self._is_free and job.ranges:
            lowest = (job.types[name].pattern(job.domain(name)[0]) for name in job.inputs)
            super().run(these([tuple(lowest)]))
        return super().run(lot)

    @property
    def _ends(self) -> NDArray[np.intp]:
        return np.append(super()._ends, np.array(self.taps.wires, np.intp))

    def _fault(self, result: Result, inputs: Batch, before: Bits) -> tuple[Fault, int] | None:
        count = len(result.values) - len(self.taps.wires)
        values, taps = result.values[:count], result.values[count:]
        phase = result.phase if self._job.gradient else np.zeros_like(result.phase)
        if fault := super()._fault(result._replace(values=values, phase=phase), inputs, before):
            return fault
        assert not (taps == SUPERPOSED).any()
        patterns = self._patterns(inputs)
        phases = self._phases(self._found(result, taps, before), result, patterns)
        self.last = phases, self._evaluation
        if not phases.counts.any():
            return None
        found = self._spread(phases, patterns) if self._is_free else self._excess(phases, patterns)
        least, most = min(self._errors), max(self._errors)
        worst = Fraction(most - least, 2) if self._is_free else max(most, -least)
        if self._job.angle_tolerance.are_rotations:  # an angle is twice the phase that it gives
            worst *= 2
        self.worst["the angle"] = self._radians(worst)
        return found and (replace(found[0], outcomes=result.outcomes), found[1])

    def _found(self, result: Result, taps: Bits, before: Bits) -> NDArray[Any]:
        """Return the circuit's phase against the first lane, or else what the gradient gains."""
        job = self._job
        if job.gradient:
            start, end = (to_numbers(x[job.layout[GRADIENT]] == 1) for x in (before, result.values))
            gained: NDArray[Any] = (end - start) * (self.turn >> job.gradient)
            return gained
        # The sum wraps round at 2^64, which is one turn.
        turns = np.array([turn % (1 << TURN_BITS) for turn in self.taps.turns], np.uint64)
        total = np.einsum("t,tl->l", turns, taps, dtype=np.uint64).astype(object)
        # Eighths of a turn come out exactly here, and anything else to a double's last digit.
        rest = [round(x * 2.0**52) << TURN_BITS - 52 for x in (result.phase / math.tau).tolist()]
        found: NDArray[Any] = (total - total[0] + np.array(rest, object)) * (self.turn >> TURN_BITS)
        return found

    def _phases(self, found: NDArray[Any], result: Result, patterns: Patterns) -> Phases:
        job, tolerance, angles = self._job, self._job.angle_tolerance, self._evaluation.angles
        is_on = np.broadcast_to(patterns.get("ctl", 1) == 1, len(found))
        exact = sum(angle.turns * angle.signs for angle in angles) * is_on
        doubts = sum((angle.doubts for angle in angles), np.zeros(len(found), object)) * is_on
        allowed = np.full(len(found), int(tolerance.absolute * self.turn), object)
        for lane in np.flatnonzero(self._counts).tolist() if tolerance.relative else ():
            sizes = [Fraction(max(abs(x.turns[lane]) - doubts[lane], 0), self.turn) for x in angles]
            allowed[lane] = int(tolerance.allowed(sizes) * self.turn)
        allowed[~is_on] = int(tolerance.where_off * self.turn)
        if not job.gradient:
            noise = result.dropped + self.program.row_count * _NOISE_OF_A_GATE
            own = self.taps.doubt + (0 if self.program.sliceable else Fraction(noise) / one_turn())
            doubts = doubts + math.ceil(own * self.turn * (2 if job.controlled else 1))
        if tolerance.is_exact:  # no digits can show more than that it is exact as far as they go
            allowed, doubts = allowed + doubts, 0 * doubts
        errors = self._centred(found - (-exact if job.inverse else exact))
        return Phases(errors, allowed, doubts, (self._counts | ~is_on) & (2 * allowed < self.turn))

    def _excess(self, phases: Phases, patterns: Patterns) -> tuple[Fault, int] | None:
        """Return the input that is furthest past what it may be off."""
        errors, allowed, doubts, counts = phases
        self._note(errors[counts])
        excess = np.where(counts, abs(errors) - allowed, -self.turn)
        if (excess - doubts).max() > 0:
            lane = int((excess - doubts).argmax())
            what = f"the angle that {GRADIENT} gains" if self._job.gradient else "the phase"
            off, most = self._text(abs(errors[lane])), self._text(allowed[lane])
            detail = f"{what} is {off} off, but it may be only {most} off"
            return self._phase_fault(self._input(patterns, lane), detail), lane
        if (excess + doubts).max() > 0:
            raise QmulError(_UNDECIDED)
        return None

    def _spread(self, phases: Phases, patterns: Patterns) -> tuple[Fault, int] | None:
        """Return one of two inputs that no global phase suits: the one further from the others."""
        lanes = np.flatnonzero(phases.counts)
        errors, allowed, doubts = (part[lanes] for part in phases[:3])
        if self._anchor is None:
            self._anchor = errors[allowed.argmin()]
        errors = self._centred(errors - self._anchor) + self._anchor
        self._note(errors)
        lows, highs = errors - allowed - doubts, errors + allowed + doubts
        own = [
            _Limit(ends[k], errors[k], self._input(patterns, lanes[k]))
            for ends, k in ((lows, lows.argmax()), (highs, highs.argmin()))
        ]
        old = self._limits or own
        low = max(old[0], own[0], key=lambda limit: limit.phase)
        high = min(old[1], own[1], key=lambda limit: limit.phase)
        if low.phase > high.phase:
            middle = sorted(errors)[len(errors) // 2]
            other, odd = sorted((low, high), key=lambda x: (abs(x.error - middle), x in own))
            if len(lanes) <= 2 and other.input == self._input(patterns, lanes[-1]):
                other, odd = odd, other  # it is the one input that was asked for
            gap = low.error - high.error
            against = ", ".join(f"{name} = {decimal_text(x)}" for name, x in other.input.items())
            detail = (
                f"the phase is {self._text(gap)} off against that at {printable(against, 200)}, "
                f"but two errors may differ by only {self._text(gap - low.phase + high.phase)}"
            )
            return self._phase_fault(odd.input, detail), int(lanes[-1])
        self._limits = [low, high]
        sure = (errors - allowed + doubts).max(), (errors + allowed - doubts).min()
        self._sure = max(self._sure[0], sure[0]), min(self._sure[1], sure[1])
        if self._sure[0] > self._sure[1]:
            raise QmulError(_UNDECIDED)
        return None

    def _phase_fault(self, input: dict[str, Any], detail: str) -> Fault:
        return Fault("phase", input, "; ".join([detail, *self._axes()]))

    def _axes(self) -> Iterator[str]:
        for epochs in self._job.parsed.epochs.values():
            for name, axis, _ in (epoch for epoch in epochs if epoch.axis != "z"):
                yield f"{name} = 0 and 1 are its states along +{axis} and -{axis}"

    def _note(self, errors: NDArray[Any]) -> None:
        known = [*self._errors, errors.min(), errors.max()]
        self._errors = [min(known), max(known)]

    def _input(self, patterns: Patterns, lane: int) -> dict[str, Any]:
        return {name: self._job.value(name, patterns[name][lane]) for name in self._job.inputs}

    def _centred(self, turns: Any) -> Any:
        return (turns + self.turn // 2) % self.turn - self.turn // 2

    def _radians(self, turns: Fraction | int) -> Fraction:
        return Fraction(float(Fraction(turns, self.turn) * one_turn()))

    def _text(self, turns: int) -> str:
        return f"{short_text(self._radians(turns), 3)} radians"


_UNDECIDED = (
    "the error of the angle is too near to what is allowed for the digits of the gates to decide; "
    "give a larger --error"
)
