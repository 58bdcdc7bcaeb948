"""Judging a circuit against a program, one statement after another."""

from fractions import Fraction

import numpy as np

from ...circuit.model import Circuit
from ...jobs.formulas.numerals import decimal_text, short_text
from ...support.errors import QmulError, printable
from ..evaluating import KNOWN, UNDEFINED, Evaluation, Outcome, is_in_range
from ..exact import Patterns
from ..simulation.lanes import SUPERPOSED, Bits, Result, to_numbers
from ..simulation.program import Reference
from .claim import ProgramClaim
from .faults import Fault
from .inputs import Batch
from .judge import Judge, joined


class ProgramJudge(Judge[ProgramClaim]):
    """`worst` has each result's largest error so far.

    An input of an inverse is what its registers end as. It starts where its gates, run backwards
    from there, leave the results; and the run that is judged confirms that start. That
    is not needed where it has no results but a gradient, from which it only subtracts.
    """

    def __init__(
        self, circuit: Circuit, claim: ProgramClaim, seed: int, reference: Reference = ()
    ) -> None:
        super().__init__(circuit, claim, seed, reference)
        self._job = claim.spec
        self._runs_back = self._job.inverse and bool(self._job.changes or claim.scratch)
        self.worst = dict.fromkeys(self._job.changes, Fraction(0))
        self._is_result = np.zeros(self._job.data_qubits, bool)
        for name in self._job.results:
            self._is_result[self._job.layout[name]] = True

    def before(self, inputs: Batch) -> Bits:
        patterns = self._patterns(inputs)
        bits = self._bits(patterns)
        if not self._runs_back:
            return bits
        start = self._run_backwards(bits, joined(self.claim.wires))
        return np.where(self._is_changed(patterns), start, bits).astype(bits.dtype)

    def _end_of_second_half(self, inputs: Batch) -> Bits:
        return self._bits(self._patterns(inputs))

    def after(self, inputs: Batch) -> Bits:
        """Return the final bits, by which the qubits are found after routing.

        That needs a job with one right result.
        """
        job, patterns = self._job, self._patterns(inputs)
        if job.inverse:
            return self._bits(patterns)
        if not job.has_one_result:
            raise QmulError("--permuted needs a program with one right result for each input")
        ends = dict(patterns)
        for outcome in Evaluation(job, patterns).outcomes():
            name = outcome.statement.target
            ends[name] = outcome.held.tops % (1 << job.registers[name])
        return np.where(self._is_changed(patterns), self._bits(ends), self._bits(patterns))

    def _is_changed(self, patterns: Patterns) -> Bits:
        found: Bits = self._is_result[:, None] & np.asarray(patterns.get("ctl", 1) == 1)
        return found

    def _fault(self, result: Result, inputs: Batch, before: Bits) -> tuple[Fault, int] | None:
        job, patterns = self._job, self._patterns(inputs)
        inputs = np.array([patterns[name] for name in job.inputs], object)
        found, after = result.values[: len(before)], self._bits(patterns)
        is_number = (found[self._is_result] != SUPERPOSED).all(axis=0)
        if self._runs_back:
            is_number &= (found == after).all(axis=0)
        else:
            after = np.where(self._is_changed(patterns), found == 1, after).astype(after.dtype)
        held = before if self._runs_back else after
        ends = {name: to_numbers(held[job.layout[name]]) for name in job.results}
        if wrong := self._first_wrong(patterns, ends, is_number):
            outcome, lane = wrong
            values = {x: job.value(x, patterns[x][lane]) for x in job.inputs}
            return Fault(
                "product", values, self._detail(outcome, lane), outcomes=result.outcomes
            ), lane
        return self._fault_beside(result, inputs, after)

    def _first_wrong(
        self, patterns: Patterns, ends: Patterns, is_number: Bits, *, sharp: bool = False
    ) -> tuple[Outcome, int] | None:
        """Return the first wrong result and its input.

        Nothing is promised of any result on an input where some statement is undefined.
        """
        job, evaluation = self._job, Evaluation(self._job, patterns, sharp=sharp)
        outcomes = [*evaluation.outcomes(ends)]
        each = [*(x.exact.states for x in outcomes), *(x.states for x in evaluation.angles)]
        states = np.max(np.broadcast_arrays(is_number * KNOWN, *each), 0)
        counts = evaluation.wanted & is_number & (states != UNDEFINED)
        self._evaluation, self._counts = evaluation, counts  # for any angles
        is_open = counts & (states != KNOWN)
        for outcome in outcomes:
            name, errors = outcome.statement.target, abs(outcome.errors.tops) * (counts & ~is_open)
            self.worst[name] = max(self.worst[name], Fraction(errors.max(), outcome.errors.bottom))
            if (wrong := outcome.wrong & counts & ~is_open).any():
                return outcome, int(((errors + 1) * wrong).argmax())
            is_open |= counts & ~outcome.right
        if not is_open.any():
            return None
        if not sharp:
            return self._first_wrong(patterns, ends, is_number, sharp=True)
        lane = int(is_open.argmax())
        at = ", ".join(f"{x} = {short_text(job.value(x, patterns[x][lane]))}" for x in job.operands)
        raise QmulError(
            f"at {printable(at, 200)}, qmul cannot find the exact value well enough to judge"
        )

    def _detail(self, outcome: Outcome, lane: int) -> str:
        job, statement = self._job, outcome.statement
        name, kind = statement.target, job.types[statement.target]
        tolerance, held, error = job.tolerance(name), outcome.held[lane], outcome.errors[lane]
        right = held + error if statement.operator == "-=" else held - error
        if statement.operator != "=":
            right = (right - kind.least) % Fraction(2) ** kind.whole + kind.least
        where = f"statement {job.statements.index(statement) + 1}, {printable(statement.text)}"
        what = f"{name} {'must start as' if job.inverse else 'holds'} {decimal_text(held)}"
        relative = job.relative_error_of(name)
        if right % kind.unit == 0 and not (tolerance.error or relative):
            return f"{where}: {what}, but should hold {decimal_text(right)}"
        near = short_text(right, 8 + kind.width // 3).removeprefix("about ")
        off = f"that is {short_text(abs(error))} off, but it must be {tolerance}"
        off += f", or within {short_text(relative)} of it" if relative else ""
        return f"{where}: {what}, but should be near {near}; {off}"

    def _patterns(self, inputs: Batch) -> Patterns:
        """Return the inputs' patterns.

        Beside an update in place nothing is promised outside a range, so that is not tried.
        """
        job = self._job
        given = dict(zip(job.inputs, inputs.astype(object), strict=True))
        for name in job.ranges if job.updates else ():
            first = job.types[name].pattern(job.domain(name)[0])
            given[name] = np.where(is_in_range(job, name, given[name]), given[name], first)
        return {name: np.zeros(inputs.shape[1], object) for name in job.results} | given
