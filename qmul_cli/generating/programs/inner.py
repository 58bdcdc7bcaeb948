"""The formulas inside a program: the circuits of formulas/, placed on the program's qubits."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from ...circuit.rows import Wires
from ...jobs.formulas.expressions import has_calls
from ...jobs.formulas.formula import Formula
from ...jobs.options import ChosenOptions, FormulaOptions
from ..builder import Builder, OverBudget
from ..choosing import Compiler
from ..formulas.generation import compiler_for


class InnerFormulas:
    """It remembers the circuit that it has found for each formula, figure and room."""

    def __init__(self, options: ChosenOptions) -> None:
        self._options = options
        self._formulas: dict[object, Formula] = {}
        self._compiler, self._gates = cache(self._new_compiler), cache(self._new_gates)

    def place(
        self,
        c: Builder,
        formula: Formula,
        registers: list[Wires],
        figure: str,
        room: float,
        *,
        clean: bool,
    ) -> None:
        """Add the formula's gates. Unless they must be `clean`, they leave their scratch."""
        key = formula, *formula.variables.items(), *formula.ranges.items()
        self._formulas[key] = formula
        gates = self._gates(key, clean, figure, math.inf)
        if gates and gates.ancillas > room:
            gates = self._gates(key, clean, figure, room)
        if not gates:
            raise OverBudget
        if clean:
            with c.scope():
                c.insert(gates, np.concatenate([*registers, c.allocate(gates.ancillas)]))
        elif gates.is_half:
            c.insert_half(gates, np.concatenate(registers))
        else:
            c.insert(gates, np.concatenate([*registers, c.allocate(gates.ancillas)]))
        c.outcomes = max(c.outcomes, gates.outcomes)

    def _new_compiler(self, key: object, clean: bool) -> Compiler:
        formula, given = self._formulas[key], self._options
        options = FormulaOptions(
            formula, gates=given.gates, uncompute=given.uncompute, format=given.format
        )
        if formula.accumulates and has_calls(formula.tree):
            # It would otherwise measure a table's entry away, which no mirror image can undo.
            options = replace(options, uncompute="unitary")
        return compiler_for(
            replace(options, keep_scratch=not clean, is_inner=not given.keep_scratch)
        )

    def _new_gates(self, key: object, clean: bool, figure: str, room: float) -> Builder | None:
        if not (built := self._compiler(key, clean).best(figure, room)):
            return None
        return built.as_written().gates.as_builder()
