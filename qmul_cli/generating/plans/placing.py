"""Jobs inside a plan, such as a program's formulas. Each gets its own choice of a circuit."""

import math
from collections.abc import Callable
from contextlib import nullcontext, suppress
from dataclasses import replace
from functools import cache

import numpy as np

from ...circuit.rows import Wires
from ...jobs.formulas.expressions import has_calls
from ...jobs.formulas.formula import Formula
from ...jobs.options import ChosenOptions, FormulaOptions
from ...support import limits
from ...support.errors import QmulError
from ..builder import Builder
from ..building import Built
from ..choosing import Compiler
from ..pool import OverBudget

_TOO_WIDE = "ancillas in one power or product of this job, unless --max-ancillas asks for fewer"


class InnerJobs:
    """It remembers the circuit that it has found for each formula, figure and room.

    `options` are those of the whole job.
    """

    def __init__(
        self, options: ChosenOptions, compiler_for: Callable[[FormulaOptions], Compiler]
    ) -> None:
        self._options, self._compiler_for = options, compiler_for
        self._formulas: dict[object, Formula] = {}
        self._compiler, self._gates = cache(self._new_compiler), cache(self._new_gates)
        self._best = cache(self._new_best)

    def place(
        self,
        c: Builder,
        formula: Formula,
        registers: list[Wires],
        figure: str,
        *,
        clean: bool,
        share: float,
    ) -> None:
        """Add the gates that have the least of a figure. Raises OverBudget if none fit.

        Unless they must be `clean`, they are a first half, which leaves its scratch. That may take
        only a `share` of the room.
        """
        room = c.room if clean or c.room == math.inf else int(c.room * share)
        if not (gates := self._fitting(self._key(formula), clean, figure, room)):
            raise OverBudget
        limits.check(gates.ancillas, limits.INNER_ANCILLAS, _TOO_WIDE)
        if gates.is_half and not clean:
            c.insert_half(gates, np.concatenate(registers))
        else:
            with c.scope() if clean else nullcontext():
                c.insert(gates, np.concatenate([*registers, c.allocate(gates.ancillas)]))
        c.outcomes = max(c.outcomes, gates.outcomes)

    def _fitting(self, key: object, clean: bool, figure: str, room: float) -> Builder | None:
        """Try the best circuit in any room first, since one search then serves many rooms."""
        if room < math.inf:
            with suppress(QmulError):  # it may pass a limit that a narrower one does not
                widest = self._gates(key, clean, figure, math.inf)
                if not widest or widest.ancillas <= room:
                    return widest
        return self._gates(key, clean, figure, room)

    def price(self, formula: Formula, figure: str) -> float:
        """Return the least of a figure in any room. A power's gates are not built for that."""
        built = self._best(self._key(formula), True, figure, math.inf)
        return built.price(figure) if built else math.inf

    def _key(self, formula: Formula) -> object:
        key = formula, formula.text, *formula.variables.items(), *formula.ranges.items()
        self._formulas[key] = formula
        return key

    def _new_compiler(self, key: object, clean: bool) -> Compiler:
        formula, given = self._formulas[key], self._options
        options = FormulaOptions(
            formula, gates=given.gates, uncompute=given.uncompute, format=given.format
        )
        if formula.accumulates and has_calls(formula.tree):
            # It would otherwise measure a table's entry away, which no mirror image can undo.
            options = replace(options, uncompute="unitary")
        return self._compiler_for(
            replace(options, keep_scratch=not clean, is_inner=not given.keep_scratch)
        )

    def _new_best(self, key: object, clean: bool, figure: str, room: float) -> Built | None:
        return self._compiler(key, clean).best(figure, room)

    def _new_gates(self, key: object, clean: bool, figure: str, room: float) -> Builder | None:
        if not (built := self._best(key, clean, figure, room)):
            return None
        return built.as_written().gates
