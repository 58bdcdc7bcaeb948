"""A formula's circuit in the direction that was asked for.

Only `=` and `+=` are ever searched. `--inverse` and `-=` are made from the circuit that the search
has chosen, so they round as it does on every input, and use the same qubits.
"""

from dataclasses import replace

import numpy as np

from ...jobs.options import FormulaOptions
from ..builder import Builder
from ..building import Built
from .chooser import Chooser


class Directed(Chooser):
    """`forward` chooses among the circuits for `options.forward`."""

    def __init__(self, options: FormulaOptions, forward: Chooser) -> None:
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

    def _directed(self, built: Built) -> Built:
        formula, gates = self.options.spec, built.gates
        assert isinstance(built.options, FormulaOptions)
        if built.options.spec is formula:
            return built
        options = replace(built.options, spec=formula)
        if not formula.is_reversed:  # the inverse of -=
            return type(built)(gates, options)
        if not isinstance(gates, Builder) or gates.has_mirror_image:
            return built.undone(options)
        # Only += measures a table's entry away in two parts, which no mirror image can undo. But
        # the same gates subtract between two complements, since k - f is ~(~k + f).
        assert formula.accumulates
        complement = Builder(gates.first_ancilla)
        complement.x(np.arange(gates.first_ancilla, dtype=np.int32)[formula.layout[formula.result]])
        whole = Builder.in_turn(complement, gates, complement)
        whole.note("forwards")  # so that the proof does not run it backwards
        return Built(whole, options)
