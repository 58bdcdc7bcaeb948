"""A constant's power inside a formula: the circuit of powers/, placed on the formula's qubits."""

import math
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import replace
from functools import cache

import numpy as np

from ...circuit.rows import Wires
from ...jobs.formulas.expressions import ModPower, Number, names_in
from ...jobs.formulas.fixed_point import exact_text
from ...jobs.formulas.formula import Formula
from ...jobs.formulas.polynomials import Polynomial
from ...jobs.formulas.values import polynomial_text
from ...jobs.options import FormulaOptions
from ...support import limits
from ..builder import Builder, OverBudget
from ..powers.compiler import PowerCompiler


class PowerPlacer:
    """It remembers the circuit that it has built for each power, figure and room."""

    def __init__(self, options: FormulaOptions) -> None:
        self._options = options
        self._compiler, self._gates = cache(self._new_compiler), cache(self._new_gates)

    def place(
        self,
        c: Builder,
        name: str,
        power: ModPower,
        wires: Mapping[str, Wires],
        *,
        shallow: bool,
        clean: bool,
    ) -> Wires:
        """Return qubits that hold the power. Raises OverBudget if no circuit fits the room.

        Unless it must be `clean`, it leaves its scratch for the caller's mirror image.
        """
        formula = self._compiler(power).options.spec
        out = c.allocate(formula.registers[formula.result])
        # Scratch that stays must leave room for the rest of the formula.
        room = c.room if clean or c.room == math.inf else c.room // 2
        gates = self._gates(power, "toffoli_depth" if shallow else "toffoli_count", room, clean)
        registers = [*(wires[x] for x in formula.operands), out]
        with c.hinted("power", of=name, word=out), c.scope() if clean else nullcontext():
            c.insert(gates, np.concatenate([*registers, c.allocate(gates.ancillas)]))
        return out

    def _new_compiler(self, power: ModPower) -> PowerCompiler:
        whole, names = self._options.spec, names_in(power.exponent)
        assert isinstance(power.base, Number)
        assert whole.modulus
        exponent = polynomial_text(Polynomial.of(power.exponent))
        base, modulus = exact_text(power.base.value), exact_text(whole.modulus)
        formula = Formula(
            f"{whole.result} = pow({base}, {exponent}, {modulus})",
            {x: whole.variables[x] for x in names}
            | {whole.result: f"u{(whole.modulus - 1).bit_length()}"},
            {x: ends for x, ends in whole.ranges.items() if x in names},
        )
        return PowerCompiler(replace(self._options, spec=formula, keep_scratch=False))

    def _new_gates(self, power: ModPower, figure: str, room: float, clean: bool) -> Builder:
        if not (built := self._compiler(power).best(figure, room)):
            raise OverBudget
        limits.check(
            built.estimate("toffoli_count"), limits.CELLS, "Toffolis, roughly, in the formula"
        )
        schedule = built.gates
        if not clean:
            formula = built.options.spec
            schedule = schedule.first_half([formula.layout[formula.result]]).gates
        return schedule.as_builder()
