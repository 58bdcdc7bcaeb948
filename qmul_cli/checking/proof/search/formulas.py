"""Proposing contracts for a formula, from the hints in its header or from the formula alone."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from ....jobs.formulas.analysis import Analysis
from ....jobs.formulas.curves import Cutter
from ....jobs.formulas.fixed_point import floor_log2
from ....jobs.formulas.formula import Formula
from ....jobs.formulas.parser import parse_expression, parse_number
from ....jobs.formulas.polynomials import Polynomial
from ....jobs.options import FORWARDS_HINT
from ....support import limits
from ....support.errors import QmulError, whole
from ...simulation.program import Program
from ..formulas.contracts import Contract, Ending, Held, Leaf, Table
from ..formulas.theorem import FormulaTheorem
from ..kernel.tracing.keys import Keys
from ..stall import Stalled
from ..theorem import Places
from . import answers
from .hints import look_ups_in, reading_hints, step_marks
from .strategy import argue, room_to_work

_NEEDS_HINTS = "a rounded result, or one mod N, needs the hints and the steps that qmul writes"


def argue_formula(
    program: Program,
    formula: Formula,
    hints: Sequence[str],
    starts: Places,
    ends: Places,
    keys: Keys,
    garbage: Sequence[int],
) -> None:
    """Return if the formula's promise is proved. Else raise Stalled."""
    try:
        if formula.has_powers:
            from .powers import argue_powers

            argue_powers(program, formula, hints, starts, ends, keys)
            return
        analysis = Analysis(formula, tabulated=_tabulates(formula, hints))
        forwards = FORWARDS_HINT in hints
        theorem = FormulaTheorem(program, analysis, starts, ends, keys, garbage, forwards)
        if not hints and (plain := theorem.as_product()):
            argue(plain)
            plain.conclude()
            return
        proposed = (
            _Hints(theorem, formula).read(hints) if hints else _as_one_word(theorem, analysis)
        )
        with room_to_work():
            theorem.prove(*proposed, answers)
    except QmulError as error:  # a limit
        raise Stalled(str(error)) from None


def _tabulates(formula: Formula, hints: Sequence[str]) -> bool:
    """Return whether the hints have a table for a polynomial, and not only for functions."""
    with reading_hints():
        tables = {hint["table"] for hint in map(json.loads, hints) if "table" in hint}
    return not tables <= Cutter(formula.tree).curves.keys()


def _as_one_word(
    theorem: FormulaTheorem, analysis: Analysis
) -> tuple[list[Contract | Table], Ending]:
    formula = analysis.formula
    kind, polynomial = formula.types[formula.result], analysis.polynomial
    if analysis.curves or analysis.step % kind.unit or polynomial.degree > 2 or formula.modulus:
        raise Stalled(_NEEDS_HINTS)
    if formula.accumulates or formula.controlled:
        raise Stalled("without hints, it takes += and a control only for a plain product")
    leaf = Leaf(0, len(theorem.gates), theorem.ends[formula.result], flips_top=kind.signed)
    word = kind.unit, kind.least, kind.width
    contract = Contract("(result)", polynomial, [leaf], kind.unit, 0, *word, is_whole=True)
    return [contract], Ending([], kind.unit)


class _Hints:
    def __init__(self, theorem: FormulaTheorem, formula: Formula) -> None:
        self._theorem, self._names = theorem, {*formula.operands}
        self._marks = step_marks(theorem.gates)
        self._unit = formula.types[formula.result].unit
        self._result = set(theorem.starts[formula.result] if formula.accumulates else ())

    def read(self, lines: Sequence[str]) -> tuple[list[Contract | Table], Ending]:
        contracts: list[Contract | Table] = []
        ending = Ending([], self._unit)
        with reading_hints():
            for hint in map(json.loads, lines):
                if "table" in hint:
                    contracts.append(self._table(hint))
                elif "word" in hint:
                    contracts.append(self._contract(hint))
                    ending = ending._replace(clamps=bool(hint.get("clamps")))
                elif "forwards" not in hint:
                    polynomial = self._polynomial(hint["is"]) if "is" in hint else None
                    grain = parse_number(hint["grain"], "hint")
                    ending = Ending(self._leaves(hint["sums"]), grain, False, polynomial)
        return contracts, ending._replace(look_ups=look_ups_in(self._theorem.gates.program))

    def _table(self, hint: Any) -> Table:
        def held(word: Any) -> Held:
            (leaf,) = self._leaves([{"steps": [word["step"]] * 2, "qubits": word["qubits"]}])
            self._names.add(name := str(word["word"]))
            numbers = (parse_number(word[key], "hint") for key in ("unit", "offset"))
            return Held(name, leaf._replace(start=leaf.stop), *numbers)

        coefficients = [held(word) for word in hint["coefficients"][: limits.DEGREE]]
        variable = held(hint["variable"]) if "variable" in hint else None
        error = parse_number(hint["error"], "hint")
        row = self._marks[whole("step", hint["step"], 1, len(self._marks) - 1) - 1]
        start = Leaf(row, row, [0])
        return Table(str(hint["table"]), str(hint["of"]), error, coefficients, variable, start)

    def _contract(self, hint: Any) -> Contract:
        name, polynomial = str(hint["word"]), self._polynomial(hint["is"])
        unit, offset = (parse_number(hint[key], "hint") for key in ("unit", "offset"))
        word = unit, offset, whole("width", hint["width"], 1, limits.PRODUCT_BITS)
        self._names.add(name)
        if "sums" not in hint:
            return Contract(name, polynomial, self._leaves([hint]), unit, 0, *word, is_whole=True)
        leaves, grain = self._leaves(hint["sums"]), parse_number(hint["grain"], "hint")
        guard = floor_log2(unit / grain) - leaves[-1].shift
        return Contract(name, polynomial, leaves, grain, guard, *word)

    def _polynomial(self, text: Any) -> Polynomial:
        return Polynomial.of(parse_expression(text, "hint", self._names))

    def _leaves(self, sums: Any) -> list[Leaf]:
        """In place, each step is a leaf, on the qubits up to the highest that has been used."""
        leaves, gates = [], self._theorem.gates
        for hint in sums:
            first, last = (whole("step", x, 1, len(self._marks) - 1) for x in hint["steps"])
            qubits = [whole("qubit", x, 0, gates.program.wires - 1) for x in hint["qubits"]]
            shift = whole("shift", hint.get("shift", 0), 0, limits.CONSTANT_BITS)
            if not hint.get("in_place"):
                leaves.append(Leaf(self._marks[first - 1], self._marks[last], qubits, shift))
                continue
            used = len(qubits) if qubits[-1] in self._result or hint.get("onto") else 1
            for start, stop in zip(
                self._marks[first - 1 :], self._marks[first : last + 1], strict=False
            ):
                for rows, _ in gates.between(start, stop).blocks():
                    used = max(
                        used, 1 + np.flatnonzero(np.isin(qubits, rows[:, 1:])).max(initial=0)
                    )
                leaves.append(Leaf(start, stop, qubits[:used], shift))
        return leaves
