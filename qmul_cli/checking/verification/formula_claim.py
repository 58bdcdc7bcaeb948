"""A claim that is a formula: from the user, from a header, or from both."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from ...circuit.model import Circuit
from ...circuit.naming import Qubits, no_register, parse_qubits
from ...formats.variables import registers_of
from ...jobs.formulas.declaring import (
    Listed,
    declared,
    formula_for,
    ranges_of,
    refuse_beside_formula,
)
from ...jobs.formulas.formula import Formula
from ...jobs.formulas.parser import on_one_line
from ...jobs.options import FormulaOptions, Settings
from ...support.errors import QmulError
from .claim import FormulaClaim, Overrides, check_apart, ends_and_garbage


class Stated(NamedTuple):
    """The user's word. What it leaves open comes from a header that has the same formula."""

    formula: str | None = None
    var: Listed = None
    range: Listed = None
    error: object = None
    round: str | None = None


def formula_claim_of(
    circuit: Circuit,
    header: Settings | None,
    stated: Stated,
    given: Overrides,
    as_qubits: Callable[[Any], Qubits],
) -> FormulaClaim:
    shared = ("ctl", "inverse", "garbage")
    refuse_beside_formula({name: x for name, x in vars(given).items() if name not in shared})
    old = header.spec if isinstance(header, FormulaOptions) else None
    kinds, places = declared(stated.var)
    formula = _formula(old, stated, {name: str(kind) for name, kind in kinds.items()})
    has_control = old.controlled if old else circuit.wires("ctl") is not None
    inverse = formula.inverse if given.inverse is None else given.inverse
    formula = replace(formula, controlled=has_control or given.ctl is not None, inverse=inverse)

    wires = {}
    for name, register in registers_of(circuit, formula.registers).items():
        option = "--ctl" if name == "ctl" else f"--var {name}:{formula.variables[name]}"
        place = given.ctl if name == "ctl" else places.get(name)
        if place is None and not circuit.wires(register):
            raise QmulError(f"{no_register(circuit, name)}; name its qubits with {option}=QUBITS")
        wires[name] = parse_qubits(circuit, register if place is None else as_qubits(place), option)
        if name != "ctl" and len(wires[name]) != (width := formula.registers[name]):
            raise QmulError(
                f"{name} is {formula.variables[name]}, which has {width} bits, but it is on "
                f"{len(wires[name])} qubits; give its type and place with --var {name}:TYPE=QUBITS"
            )
    check_apart(circuit, wires)
    hints = next((x.hints for x in (circuit.options, header) if isinstance(x, FormulaOptions)), ())
    return FormulaClaim(
        formula, wires, *ends_and_garbage(circuit, formula, wires, given.garbage), hints
    )


def _formula(old: Formula | None, stated: Stated, types: dict[str, str]) -> Formula:
    if old is None:
        return formula_for(stated.formula, types, *stated[2:])
    text, types = stated.formula or old.text, {**old.variables, **types}
    new = Formula(on_one_line(text, "--formula"), types)
    if new.statement != Formula(old.text, types).statement:
        return formula_for(text, types, *stated[2:], inverse=old.inverse)
    ranges = {**old.ranges, **ranges_of(stated.range, new)}
    is_open = stated.error is None and stated.round is None
    error, round = (old.error, old.round) if is_open else (stated.error, stated.round)
    return formula_for(text, types, ranges, error, round, inverse=old.inverse)
