"""Judging a circuit against a formula, which allows more than one result."""

from fractions import Fraction

import numpy as np

from ...circuit.model import Circuit
from ...circuit.rows import NONE
from ...jobs.formulas.numerals import decimal_text, short_text
from ...support.errors import QmulError
from ..exact import Fractions, Judged, Patterns, exact_values, is_promised, judged
from ..simulation.lanes import SUPERPOSED, Bits, Lanes, Result, to_numbers
from ..simulation.program import Reference
from .claim import FormulaClaim
from .faults import Fault
from .inputs import Batch
from .judge import Judge, joined


class FormulaJudge(Judge[FormulaClaim]):
    """`worst` is the largest error so far."""

    def __init__(
        self, circuit: Circuit, claim: FormulaClaim, seed: int, reference: Reference = ()
    ) -> None:
        super().__init__(circuit, claim, seed, reference)
        self.worst = Fraction(0)
        formula = claim.spec
        self._clears = formula.clears
        self._result = formula.layout[formula.result]

    def before(self, inputs: Batch) -> Bits:
        """Return the starting bits. A circuit that clears a result starts where its inverse ends.

        The run that is judged then confirms that start.
        """
        bits = self._bits(self._patterns(inputs))
        if self._clears:
            bits[self._result] = self._run_backwards(bits, joined(self.claim.wires))[self._result]
        return bits

    def _end_of_second_half(self, inputs: Batch) -> Bits:
        """Return the start, less whatever the result gains when the gates are run backwards."""
        formula, patterns = self.claim.spec, self._patterns(inputs)
        if self._clears:
            return self._bits(patterns)
        back = self._run_backwards(self._bits(patterns), joined(self.claim.wires))
        gain = to_numbers(back[self._result]) - patterns[formula.result]
        end = (patterns[formula.result] - gain) % (1 << formula.registers[formula.result])
        return self._bits({**patterns, formula.result: end})

    def after(self, inputs: Batch) -> Bits:
        """Return the final bits, by which the qubits are found after routing.

        That needs a job with one right result.
        """
        formula, patterns = self.claim.spec, self._patterns(inputs)
        kind, (exact, doubts, defined, _) = (
            formula.types[formula.result],
            exact_values(formula, patterns),
        )
        halves = exact.tops << kind.places + 1
        is_fixed = formula.round or not (formula.error or (halves % (2 * exact.bottom)).any())
        is_known = is_promised(formula, patterns) & defined & (doubts.tops == 0)
        if self._clears or not (is_fixed and is_known.all()):
            raise QmulError("--permuted needs a formula with one right result for each input")
        if formula.round == "nearest":
            halves = halves + exact.bottom
        gains = halves // (2 * exact.bottom)
        end = patterns[formula.result] + (-gains if formula.is_reversed else gains)
        return self._bits({**patterns, formula.result: end % (1 << kind.width)})

    def errors(self, inputs: Batch) -> Fractions:
        """Return each result's excess over the exact value, with all open outcomes 0."""
        lanes = self._lanes(inputs)
        found = self._simulate(self._measuring, lanes, np.ones(self._measuring.draws)).values
        return self._outcome(inputs, lanes.start, found)[0].errors

    def cleared(self, inputs: Batch, starts: Batch) -> Bits:
        """Return the bits of the starts whose result ends as 0, with all open outcomes 0."""
        bits = self._bits({**self._patterns(inputs), self.claim.spec.result: starts})
        lanes = Lanes(joined(self.claim.wires), bits, self._ends)
        found = self._simulate(self._measuring, lanes, np.ones(self._measuring.draws))
        return bits[:, ~found.values[self._result].any(axis=0) & (found.dirty == NONE)]

    def _outcome(self, inputs: Batch, before: Bits, found: Bits) -> tuple[Judged, Batch, Batch]:
        """Judge some results, and return their patterns at the start and at the end too."""
        formula = self.claim.spec
        kind = formula.types[formula.result]
        start, end = to_numbers(before[self._result]), to_numbers(found[self._result] == 1)
        gains = (start - end if formula.is_reversed else end - start) % (1 << kind.width)
        return judged(formula, self._patterns(inputs), kind.units(gains)), start, end

    def _fault(self, result: Result, inputs: Batch, before: Bits) -> tuple[Fault, int] | None:
        formula, patterns, after = self.claim.spec, self._patterns(inputs), before.copy()
        outcome, start, end = self._outcome(inputs, before, result.values)
        found = result.values[self._result]
        after[self._result] = 0 if self._clears else found == 1
        is_number = (found != SUPERPOSED).all(axis=0)
        is_number &= (end == 0) | (not self._clears)
        errors = abs(outcome.errors.tops) * is_number
        self.worst = max(self.worst, Fraction(errors.max(), outcome.errors.bottom))
        if not (wrong := outcome.wrong & is_number).any():
            return self._fault_beside(result, inputs, after)
        lane = int((errors * wrong).argmax())
        values = {x: formula.value(x, patterns[x][lane]) for x in formula.inputs}
        detail = self._detail(outcome, lane, start, end)
        return Fault("product", values, detail, outcomes=result.outcomes), lane

    def _detail(self, outcome: Judged, lane: int, start: Batch, end: Batch) -> str:
        formula = self.claim.spec
        name, kind = formula.result, formula.types[formula.result]
        first, last = (formula.value(name, x[lane]) for x in (start, end))
        exact, error = outcome.exact[lane], outcome.errors[lane]
        places = 8 + kind.width // 3
        off = f"that is {short_text(abs(error))} off, but it must be {formula.promise}"
        what = f"{name} goes from {decimal_text(first)} to {decimal_text(last)}"
        if not formula.accumulates:
            what = what if self._clears else f"{name} ends as {decimal_text(last)}"
            return f"{what}, and the exact value is {short_text(exact, places)}; {off}"
        right = last + error if formula.is_reversed else last - error
        right = (right - kind.least) % Fraction(2) ** kind.whole + kind.least
        if right % kind.unit == 0 and formula.error_bound <= kind.unit and not formula.error:
            return f"{what}, but should end at {decimal_text(right)}"
        near = short_text(right, places).removeprefix("about ")
        return f"{what}, but should end near {near}; {off}"

    def _patterns(self, inputs: Batch) -> Patterns:
        given = dict(zip(self.claim.spec.inputs, inputs.astype(object), strict=True))
        return {self.claim.spec.result: np.zeros(inputs.shape[1], object), **given}
