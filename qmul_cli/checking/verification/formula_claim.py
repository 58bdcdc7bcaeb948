"""A claim that is a formula or a program: from the user, from a header, or from both."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ...circuit.lifting import with_bits_on_qubits
from ...circuit.model import Circuit
from ...circuit.naming import Qubits, no_register, parse_qubits
from ...formats.variables import registers_of
from ...jobs.formulas.declared import Declared
from ...jobs.formulas.declaring import declared, ends_of, refuse_beside_formula
from ...jobs.formulas.formula import Formula
from ...jobs.formulas.numerals import exact_text
from ...jobs.formulas.parser import NAME, PI_BITS, Mistake
from ...jobs.options import ChosenOptions, FormulaOptions, Settings
from ...jobs.programs.declaring import Stated, error_words, job_for, range_words
from ...jobs.programs.listing import listing_of
from ...jobs.programs.program import ProgramJob
from ...jobs.programs.reading import parse_program
from ...jobs.programs.statements import AXES, PHASE
from ...support.errors import QmulError
from .claim import FormulaClaim, Overrides, ProgramClaim, check_apart, ends_and_garbage


def with_variables_on_qubits(circuit: Circuit, stated: Stated) -> Circuit:
    """Return the circuit with qubits for any classical bits on which the user's variables lie."""
    if not (circuit.bits and stated.has_text):
        return circuit
    kinds, places = declared(stated.var)
    names = {*kinds, *listing_of(stated.formula, stated.program).types} - {*places}
    for place in places.values():
        names |= set(re.findall(NAME, place)) if isinstance(place, str) else set()
    return with_bits_on_qubits(circuit, [name for name in names if not circuit.register(name)])


def formula_claim_of(
    circuit: Circuit,
    header: Settings | None,
    stated: Stated,
    given: Overrides,
    as_qubits: Callable[[Any], Qubits],
) -> FormulaClaim | ProgramClaim:
    shared = ("ctl", "inverse", "garbage")
    refuse_beside_formula({name: x for name, x in vars(given).items() if name not in shared})
    old = header.spec if isinstance(header, ChosenOptions) else None
    kinds, places = declared(stated.var)
    formula = _job(old, stated, {name: str(kind) for name, kind in kinds.items()})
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
    ends, garbage = ends_and_garbage(circuit, formula, wires, given.garbage)
    if isinstance(formula, ProgramJob):
        return ProgramClaim(formula, wires, ends, garbage)
    hints = next((x.hints for x in (circuit.options, header) if isinstance(x, FormulaOptions)), ())
    return FormulaClaim(formula, wires, ends, garbage, hints)


def _job(old: Declared | None, stated: Stated, types: dict[str, str]) -> Formula | ProgramJob:
    """Return the job to check. What the user leaves open comes from a header that agrees."""
    stated = stated._replace(var=types)
    if old is None:
        return job_for(stated)
    listing = (
        listing_of(stated.formula, stated.program) if stated.has_text else listing_of(old.text)
    )
    own = {name: str(kind) for name, kind in listing.types.items()}
    types = {**old.variables, **own, **types}
    stated = stated._replace(var=types, formula=stated.formula if stated.has_text else old.text)
    meaning = _meaning(listing.statements, types)
    has_angles = any(operator in (PHASE, *AXES) for _, operator, *_ in meaning[0])
    if isinstance(old, ProgramJob) and has_angles and stated.gradient is None:
        stated = stated._replace(gradient=old.gradient)
    if meaning != _meaning(old.text, types):
        return job_for(stated, inverse=old.inverse, listing=listing)
    given = [*ends_of(listing.ranges), *ends_of(stated.range)]
    listing.ranges = [x for x in range_words(old) if x.partition("=")[0] not in dict(given)]
    listing.ranges += (f"{x}={exact_text(low)}..{exact_text(high)}" for x, (low, high) in given)
    stated = stated._replace(range=None)
    if stated.error in (None, ()) and stated.round is None and stated.relative_error is None:
        relative = old.relative_error if isinstance(old, ProgramJob) else None
        stated = stated._replace(error=error_words(old), round=old.round, relative_error=relative)
    return job_for(stated, inverse=old.inverse, listing=listing)


def _meaning(text: str, types: dict[str, str]) -> tuple[list[Any], object]:
    """Return what is the same for two spellings of the same statements."""
    try:
        parsed = parse_program(text, declared(types)[0], PI_BITS)
    except Mistake:  # job_for will say where
        return [], text
    return [statement[:4] for statement in parsed.statements], parsed.definitions
