"""From the options of a formula to its Circuit."""

import logging
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from ...circuit.model import Circuit
from ...counting.figures import figure_to_minimize
from ...formats.writer import write
from ...jobs.formulas.analysis import Analysis
from ...jobs.formulas.declaring import Listed, refuse_beside_formula
from ...jobs.formulas.expressions import inverted_in
from ...jobs.formulas.fixed_point import decimal_text
from ...jobs.formulas.formula import Formula
from ...jobs.options import ChosenOptions, FormulaOptions, rotation_cost_from
from ...jobs.programs.declaring import Stated, as_formula, as_program, job_for
from ...jobs.programs.program import ProgramJob
from ...support.errors import QmulError, printable, whole
from ...support.output import check_output
from ..building import Built
from ..choosing import BestOf, Chooser
from ..directing import Directed
from ..generation import checked
from .either import Either


def formula(text: Any = None, variables: Listed = None, **options: Any) -> Circuit:
    """Build the circuit for a formula or a program. The keywords are the options of `generate`.

    `variables` maps names to types, as in {"a": "u0.24"}, and `range` maps names to two ends.
    Raises QmulError for a bad formula, a result that does not fit, or a hopeless budget.
    """
    return compiler_for(options_for(text, variables, **options)).chosen().circuit()


def generate(text: object, name: str, given: Mapping[str, Any]) -> Built:
    """Build the circuit and write it."""
    options = options_for(text, **given)
    check_output(name)
    write((built := compiler_for(options).chosen()).circuit(), name, options.format)
    return built


def compiler_for(options: ChosenOptions) -> Chooser:
    """A formula with abs can be a table, or a program's selection. Both are built.

    The halves of `-=` are not mirror images of those of `+=`, so they are always the formula's own.
    """
    job = options.spec
    if isinstance(job, ProgramJob) and job.gradient and (adding := as_formula(job)):
        from ..programs.gradient import GradientFormula

        return GradientFormula(options, adding, compiler_for)
    subtracts_in_halves = options.keep_scratch and job.is_reversed != job.inverse
    may_select = "abs" in job.text and not subtracts_in_halves
    return Directed(options, _forward_compiler(options.forward, may_select))


def _forward_compiler(options: ChosenOptions, may_select: bool) -> Chooser:
    if isinstance(options, FormulaOptions) and not may_select:
        return _formula_compiler(options)
    from ..programs.compiler import ProgramCompiler

    if not isinstance(options, FormulaOptions):
        assert isinstance(options.spec, ProgramJob)
        return ProgramCompiler(options, options.spec)
    found: list[Chooser] = []
    with suppress(QmulError):
        if (program := as_program(options.spec)).parsed.definitions:
            found.append(ProgramCompiler(options, program))
    try:
        found.append(_formula_compiler(options))
    except QmulError:
        if not found:
            raise
    return BestOf(options, found)


def _formula_compiler(options: FormulaOptions) -> Chooser:
    if options.spec.is_product_of_powers:
        from ..powers.compiler import PowerCompiler

        return PowerCompiler(options)
    compiler = Either(options, analysis := Analysis(options.spec))
    if inverted_in(options.spec.tree):
        note = "note: where the base of a negative power is 0 mod N, the result may be anything"
        logging.getLogger("qmul").warning(note)
    if analysis.curves:
        _note_undefined_inputs(analysis)
    return compiler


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
    refuse_beside_formula(others)
    stated = Stated(text, variables or var, range, error, round, program, relative_error, gradient)
    job = job_for(stated, controlled=controlled, inverse=inverse, to_build=True)
    kind: Any = FormulaOptions if isinstance(job, Formula) else ChosenOptions
    has_angles = isinstance(job, ProgramJob) and bool(job.angles)
    named = "toffoli_equivalent" if minimize is None else minimize
    figure = figure_to_minimize(named, has_angles=has_angles)
    qubits = None if max_qubits is None else whole("--max-qubits", max_qubits, 1, 2**63)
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
            qubits,
            rotation_cost=rotation_cost_from(rotation_cost),
            keep_scratch=keep_scratch,
        )
    )
