"""A formula's circuit in the direction that was asked for.

Only `=` and `+=` are ever searched. `--inverse` and `-=` are made from the circuit that the search
has chosen, so they round as it does on every input, and use the same qubits.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from ..jobs.formulas.formula import Formula
from ..jobs.job import Job
from ..jobs.options import ChosenOptions, Settings
from .builder import Builder
from .building import Built
from .choosing import Chooser
from .lowering import Gates


class Directed(Chooser):
    """`forward` chooses among the circuits for `options.forward`."""

    def __init__(self, options: ChosenOptions, forward: Chooser) -> None:
        super().__init__(options)
        self._forward = forward

    def chosen(self) -> Built:
        return self._directed(self._forward.chosen())

    def best(self, figure: str, budget: float) -> Built | None:
        built = self._forward.best(figure, budget)
        return built and self._directed(built)

    @property
    def least_budget(self) -> int:
        return self._forward.least_budget

    def _directed(self, candidate: Built) -> Built:
        formula, built = self.options.spec, candidate.forward()
        if built.options.spec is formula:
            return built
        options, gates = replace(built.options, spec=formula), built.gates
        subtracts = formula.is_reversed != formula.inverse
        if not isinstance(formula, Formula):
            return built.undone(options)
        if options.keep_scratch and subtracts:  # a mirror image would be a second half
            first = Built(_subtracting(gates, formula), options, kept=built.kept)
            return first.undone(options) if formula.inverse else first
        if not formula.is_reversed:  # the inverse of -=
            return type(built)(gates, options)
        return _undoing(built, options)


def inverse_of(built: Built) -> Built:
    """Return the circuit that the same options give with --inverse, or without if they have it."""
    job: Any = built.options.spec
    return _undoing(built, replace(built.options, spec=replace(job, inverse=not job.inverse)))


def _undoing(built: Built, options: Settings) -> Built:
    """Return the circuit that undoes this one, with these options in its header."""
    if isinstance(built.gates, Builder) and not built.gates.has_mirror_image:
        # Only += measures a table's entry away in two parts, which no mirror image can undo.
        return Built(_subtracting(built.gates, options.spec), options)
    return built.undone(options)


def _subtracting(adding: Gates, formula: Job) -> Builder:
    """Return a `+=` between two complements of its result, since k - f is ~(~k + f)."""
    (result,) = formula.results
    assert result in formula.inputs
    gates = adding if isinstance(adding, Builder) else adding.as_builder()  # type: ignore[attr-defined]
    complement = Builder(gates.first_ancilla)
    complement.x(np.arange(gates.first_ancilla, dtype=np.int32)[formula.layout[result]])
    whole = Builder.in_turn(complement, gates, complement)
    whole.note("subtracts")  # so that the proof does not look for an addition
    return whole
