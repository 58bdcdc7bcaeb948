"""From the options of a formula to its Circuit."""

import logging
from contextlib import suppress
from typing import Any

from ...circuit.model import Circuit
from ...counting.figures import figure_to_minimize
from ...jobs.formulas.analysis import Analysis
from ...jobs.formulas.declaring import Listed, refuse_beside_formula
from ...jobs.formulas.expressions import inverted_in
from ...jobs.formulas.formula import Formula
from ...jobs.formulas.numerals import decimal_text
from ...jobs.options import ChosenOptions, FormulaOptions, rotation_cost_from
from ...jobs.programs.declaring import Stated, as_formula, as_program, job_for
from ...jobs.programs.program import ProgramJob
from ...support.errors import QmulError, printable
from ..choosing import Alternatives, Compiler, Need
from ..generation import checked, max_qubits_from
from .either import multiplied_and_tabulated


def formula(text: Any = None, variables: Listed = None, **options: Any) -> Circuit:
    """Build the circuit for a formula or a program. The keywords are the options of `generate`.

    `variables` maps names to types, as in {"a": "u0.24"}, and `range` maps names to two ends.
    Raises QmulError for a bad formula, a result that does not fit, or a hopeless budget.
    """
    return formula_need(options_for(text, variables, **options)).chosen().circuit()


def formula_need(options: ChosenOptions) -> Need:
    """Return the need for a formula or a program."""
    return Need(options, compiler_for(options), options.minimize, options.max_qubits)


def compiler_for(asked: ChosenOptions) -> Compiler:
    """Return the compiler for the forward circuits of a formula or a program."""
    options = asked.forward
    if isinstance(options, FormulaOptions):
        # A program's halves are mirror images of each other, and those of `-=` cannot be.
        if "abs" in options.spec.text and not (asked.keep_scratch and asked.spec.subtracts):
            return _by_table_or_selection(options)
        return Alternatives(_formula_compilers(options))
    from ..programs.compiler import ProgramCompiler
    from ..programs.gradient import GradientCompiler

    assert isinstance(options.spec, ProgramJob)
    if adding := as_formula(options.spec):
        return GradientCompiler(options, adding, compiler_for)
    return ProgramCompiler(options, options.spec)


def _by_table_or_selection(options: FormulaOptions) -> Compiler:
    """Return both compilers for abs, which is a function in a formula and a choice in a program."""
    from ..programs.compiler import ProgramCompiler

    compilers: list[Compiler] = []
    with suppress(QmulError):
        if (program := as_program(options.spec)).parsed.definitions:
            compilers.append(ProgramCompiler(options, program))
    try:
        compilers += _formula_compilers(options)
    except QmulError:
        if not compilers:
            raise
    return Alternatives(compilers)


def _formula_compilers(options: FormulaOptions) -> list[Compiler]:
    if options.spec.is_product_of_powers:
        from ..powers.compiler import PowerCompiler

        return [PowerCompiler(options)]
    analysis = Analysis(options.spec)
    compilers = multiplied_and_tabulated(options, analysis)
    if inverted_in(options.spec.tree):
        note = "note: where the base of a negative power is 0 mod N, the result may be anything"
        logging.getLogger("qmul").warning(note)
    if analysis.curves:
        _note_undefined_inputs(analysis)
    return compilers


def _note_undefined_inputs(analysis: Analysis) -> None:
    from ...jobs.formulas.domain import gap_in

    if gap := gap_in(analysis):
        found = "may be undefined on some inputs"
        if gap.point:
            at = ", ".join(f"{name} = {decimal_text(x)}" for name, x in gap.point.items())
            found = f"is undefined on some inputs, such as {printable(at, 200)}"
        note = "note: the formula %s; there the result may be anything"
        logging.getLogger("qmul").warning(note, found)


def options_for(
    text: object,
    variables: Listed = None,
    *,
    var: Listed = None,
    range: Listed = None,
    error: object = None,
    round: str | None = None,
    program: object = None,
    relative_error: object = None,
    gradient: int | None = None,
    rotation_cost: int | None = None,
    controlled: bool = False,
    inverse: bool = False,
    minimize: str | None = None,
    max_qubits: int | None = None,
    max_ancillas: int | None = None,
    gates: str = "toffoli",
    uncompute: str = "unitary",
    format: str = "qasm3",
    as_gate: str | None = None,
    keep_scratch: bool = False,
    **others: Any,
) -> ChosenOptions:
    """Return the checked options for the keywords of `formula`."""
    refuse_beside_formula(others)
    stated = Stated(text, variables or var, range, error, round, program, relative_error, gradient)
    job = job_for(stated, controlled=controlled, inverse=inverse, to_build=True)
    kind: Any = FormulaOptions if isinstance(job, Formula) else ChosenOptions
    has_angles = isinstance(job, ProgramJob) and bool(job.angles)
    named = "toffoli_equivalent" if minimize is None else minimize
    figure = figure_to_minimize(named, has_angles=has_angles)
    return checked(  # type: ignore[no-any-return]
        kind(
            job,
            "formula",
            gates,
            uncompute,
            format,
            as_gate,
            max_ancillas,
            figure,
            max_qubits_from(max_qubits),
            rotation_cost=rotation_cost_from(rotation_cost),
            keep_scratch=keep_scratch,
        )
    )
