"""Handing a claim's text and options to the prover's kernel, which reads them for itself."""

from typing import Any

from ...circuit.model import Circuit
from ...jobs.formulas.declared import Declared
from ...jobs.job import Job
from ...jobs.programs.declaring import as_formula, as_program
from ...jobs.programs.program import ProgramJob
from ...jobs.spec import Spec
from ..proof.kernel.contracts import Contract, formula_contract, product_contract
from ..proof.kernel.goals import Theorem
from ..proof.kernel.programs.contracts import program_contract
from ..proof.kernel.tracing.keys import Keys
from ..proof.search.results import Question
from ..simulation.taps import Taps
from ..simulation.traceable import Traceable
from .judge import Judge


def question_for(
    judge: Judge[Any], seed: int | None, program: Traceable | None = None, *, restores: bool = False
) -> Question:
    """Return a judge's claim as a theorem; or that its circuit `restores` every start of that.

    It is about the judge's own program, unless another is given for the same qubits.
    """
    claim, scratch = judge.claim, judge.claim.scratch
    job, contract = _as_built(claim.spec, judge.circuit, judge.taps)
    if restores:
        contract, scratch = contract.unchanged(job.result), ()
    places = claim.wires, claim.ends, Keys(seed), claim.garbage, scratch
    return Question(Theorem(program or judge.program, contract, *places), job, restores)


def _as_built(job: Job, circuit: Circuit, taps: Taps) -> tuple[Job, Contract]:
    """Return a job and its contract, as a program or as a formula, whichever has been built."""
    if isinstance(job, Spec):
        flags = ("signed", "accumulate", "reduced_operands", "inverse")
        given = job.registers, job.constant, job.modulus
        return job, product_contract(*given, **{name: getattr(job, name) for name in flags})
    assert isinstance(job, Declared)
    has_statements = any(hint.startswith("note statement") for hint in circuit.hints)
    if not isinstance(job, ProgramJob):
        if not has_statements:
            return job, formula_contract(job.text, job.precision, job.types, **_options(job))
        job = as_program(job)  # type: ignore[arg-type]
    options = _options(job, "holes", "errors", "relative_error")
    contract = program_contract(
        job.text, job.precision, job.types, taps=taps, gradient=bool(job.gradient), **options
    )
    if not has_statements and (adding := as_formula(job)):
        return adding, contract.as_addition()
    return job, contract


def _options(job: Declared, *more: str) -> dict[str, Any]:
    names = "ranges", "error", "round", "controlled", "inverse", *more
    return {name: getattr(job, name) for name in names}
