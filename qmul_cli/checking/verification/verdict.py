"""Judging a circuit's gates against Python's integers: product, operands, ancillas and phase."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ...circuit.model import Circuit
from ...circuit.naming import qubits_text
from ...counting.counting import Costs, costs
from ...formats.qiskit import as_circuit, as_qubits
from ...formats.reader import read, read_header
from ...jobs.formulas.declaring import Listed
from ...jobs.formulas.formula import Formula
from ...jobs.moduli import values_from
from ...jobs.options import ChosenOptions, Options, Settings, refuse_without_formula
from ...jobs.programs.declaring import Stated
from ...jobs.programs.program import ProgramJob
from ...jobs.spec import Spec
from ...support import limits
from ...support.arguments import whole
from ...support.errors import QmulError
from . import inputs, proving, trimming
from .angle_judge import AngleJudge
from .claim import AnyClaim, FormulaClaim, Overrides, claim_of
from .faults import Fault
from .formula_claim import formula_claim_of, with_variables_on_qubits
from .formula_judge import FormulaJudge
from .hints import OWN_GATES, hint_for
from .judge import Judge, ProductJudge
from .judges import judges_of
from .pairs import PairJudge, pair_of
from .program_judge import ProgramJudge
from .trials import Trial, Wanted, trial_permuted

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


class _NoSeed(int):
    """Seed 0 for the samples, and fresh keys for the proof."""


_NO_SEED = _NoSeed()
Source = Literal["header", "like", "registers", "formula"]


@dataclass(frozen=True)
class Verdict:
    """The result of `qmul verify --json`. docs/verifying.md defines the fields.

    It is true only if it is `ok`.
    """

    ok: bool
    inputs: int
    exhaustive: bool
    seed: int
    stats: Costs
    fault: Fault | None
    claim: Spec | Formula | ProgramJob
    outcomes: Literal["all", "sampled"]
    proved: bool = False
    ancillas: int = 0
    skipped: dict[str, int] = field(default_factory=dict)
    ends: dict[str, str] | None = None
    note: str | None = None
    claim_from: Source = "header"
    garbage: str | None = None
    error_bound: Fraction | None = None
    worst_error: Fraction | None = None
    undone: bool = False
    unproved: str | None = None
    scratch: int = 0
    worst_errors: dict[str, Fraction] | None = None

    def __bool__(self) -> bool:
        return self.ok


def verify(
    circuit: "Circuit | QuantumCircuit",
    *,
    samples: int = inputs.DEFAULT_SAMPLES,
    seed: int = _NO_SEED,
    exhaustive: bool = False,
    input: Mapping[str, Any] | str | None = None,
    a: Any = None,
    b: Any = None,
    prod: Any = None,
    ctl: Any = None,
    signed: bool | None = None,
    accumulate: bool | None = None,
    square: bool | None = None,
    constant: int | None = None,
    modulus: int | str | None = None,
    in_place: bool | None = None,
    inverse: bool | None = None,
    skip_readout: bool = False,
    skip_load: bool = False,
    permuted: bool = False,
    prove: bool = False,
    garbage: Any = None,
    like: "Circuit | QuantumCircuit | str | os.PathLike[str] | None" = None,
    formula: Any = None,
    program: "str | os.PathLike[str] | None" = None,
    var: Listed = None,
    range: Listed = None,
    error: object = None,
    round: str | None = None,
    relative_error: object = None,
    gradient: int | None = None,
    undone_by: "Circuit | QuantumCircuit | str | os.PathLike[str] | None" = None,
) -> Verdict:
    """Judge a circuit, by simulation and proof. The keywords are the options of `qmul verify`.

    Qubits are given as text, as a Qiskit register, or as a list of qubits or of indices.
    A transpiled QuantumCircuit is judged on the registers that it had before, by its layout.
    Raises QmulError if the claim is unclear or the circuit cannot be simulated, or if `prove`
    finds neither a proof nor a fault.
    """
    given = as_circuit(circuit, follow_layout=True)
    samples = whole("--samples", samples, 0, limits.SAMPLES)
    whole("--seed", seed, 0, 2**64 - 1)
    if input is not None and exhaustive:
        raise QmulError("--input tries one input and --exhaustive tries all; choose one")
    if input is not None and prove:
        raise QmulError("--input tries one input and --prove covers all; choose one")
    if undone_by is not None and (permuted or skip_readout or skip_load):
        raise QmulError(
            "--undone-by runs both circuits as they are; drop --permuted, --skip-readout and "
            "--skip-load"
        )
    key_seed, seed = None if seed is _NO_SEED else int(seed), int(seed)
    a, b, prod, ctl, garbage = (
        None if x is None else as_qubits(circuit, x) for x in (a, b, prod, ctl, garbage)
    )
    form = signed, accumulate, square, constant, modulus, in_place, inverse
    overrides = Overrides(a, b, prod, ctl, *form, garbage)
    header = given.options if like is None else _stated_in(like)
    claim: AnyClaim
    stated = Stated(formula, var, range, error, round, program, relative_error, gradient)
    as_written, given = given, with_variables_on_qubits(given, stated)
    if stated.has_text or isinstance(header, ChosenOptions):
        claim = formula_claim_of(given, header, stated, overrides, partial(as_qubits, circuit))
    else:
        refuse_without_formula(stated._asdict())
        claim = claim_of(given, overrides, header.spec if isinstance(header, Options) else None)
    own_garbage = claim.garbage
    if header and header.keep_scratch:
        claim = claim.with_scratch(given.num_qubits)
        if permuted:
            raise QmulError(
                "--permuted cannot tell where scratch ends; check a circuit without --keep-scratch"
            )
        if claim.finds_scratch and undone_by is not None:
            raise QmulError(
                "this is the second half; give the first as FILE, and this one to --undone-by"
            )
    named = {qubit for qubits in claim.ends.values() for qubit in qubits}
    if permuted and not named.isdisjoint(claim.garbage):
        raise QmulError("with --permuted, --garbage may name only ancillas")
    job = claim.spec.in_epochs if isinstance(claim.spec, ProgramJob) else claim.spec
    only = None if input is None else inputs.named(job, values_from("--input", input))
    if exhaustive:
        inputs.everything(job)  # too many are refused before any work

    aside = {"readout": trimming.readout(given)} if skip_readout else {}
    aside |= {"load": trimming.loads(given, claim.input_qubits)} if skip_load else {}
    trimmed = trimming.without(given, np.empty(0, np.intp), *aside.values())
    wanted = Wanted(samples, seed, exhaustive, only, prove, key_seed)
    pair = None if undone_by is None else pair_of(given, _circuit_in(undone_by))
    judged = pair or given

    def judges() -> Iterable[Judge[Any]]:
        return [PairJudge(pair, claim, seed)] if pair else judges_of(trimmed, claim, seed)

    judge, found, asked = _examined(judges(), wanted, permuted=permuted)
    if fault := found.fault:
        has_angles = isinstance(judge, AngleJudge)
        if only is None and (permuted or asked > 1 or has_angles or not judge.all_outcomes):
            again = wanted._replace(only=inputs.named(job, fault.input), prove=False)
            retried = _examined(judges(), again, permuted=permuted)[1]
            fault = replace(fault, alone=bool(retried.fault) and job is claim.spec)
        if fault.outcomes and len(aside.get("readout", ())):
            rows = trimming.measurements(trimmed)[np.array(fault.outcomes) - 1]
            numbers = np.searchsorted(trimming.measurements(given), rows) + 1
            fault = replace(fault, outcomes=numbers.tolist())
        hint = None
        if isinstance(judge, ProductJudge):
            hint = hint_for(fault, judge, permuted=permuted)
        if len(aside.get("load", ())) and not given.steps:
            hint = hint or OWN_GATES
        fault = replace(fault, hint=hint)

    claim = judge.stated if isinstance(judge, AngleJudge) else judge.claim
    proved = found.proved
    ends = None
    if pair is None and (permuted or claim.ends != claim.wires):
        ends = {name: qubits_text(given, qubits) for name, qubits in claim.ends.items()}
    source: Source = "like" if like is not None else "header" if header else "registers"
    return Verdict(
        ok=not fault,
        inputs=found.tried,
        exhaustive=found.tried == inputs.count(job),
        seed=seed,
        stats=costs(pair or as_written),
        fault=fault,
        claim=claim.spec,
        outcomes="all" if judge.all_outcomes or proved else "sampled",
        proved=proved,
        ancillas=judged.num_qubits - len(named.union(claim.garbage)),
        skipped={name: len(places) for name, places in aside.items()},
        ends=ends,
        note=found.note,
        claim_from="formula" if stated.has_text else source,
        garbage=qubits_text(given, own_garbage) or None,
        error_bound=claim.spec.error_bound if isinstance(claim, FormulaClaim) else None,
        worst_error=judge.worst if isinstance(judge, FormulaJudge) else None,
        undone=pair is not None,
        unproved=found.unproved,
        scratch=0 if pair else len(claim.scratch),
        worst_errors=judge.worst if isinstance(judge, ProgramJudge) else None,
    )


def _examined(
    judges: Iterable[Judge[Any]], wanted: Wanted, *, permuted: bool
) -> tuple[Judge[Any], Trial, int]:
    """Return the judge that finds no fault, or else the first; its trial; and how many tried."""
    first, asked = None, 0
    for judge in judges:
        asked += 1
        if permuted:
            found = trial_permuted(judge, wanted, proving.examine)
        else:
            found = proving.examine(judge, wanted)
        if not found.fault:
            return judge, found, asked
        first = first or (judge, found)
    assert first
    return *first, asked


def _circuit_in(given: Any) -> Circuit:
    if isinstance(given, str | os.PathLike):
        return read(given)
    return as_circuit(given, follow_layout=True)


def _stated_in(like: Any) -> Settings:
    is_file = isinstance(like, str | os.PathLike)
    if (options := read_header(like) if is_file else as_circuit(like).options) is None:
        name = os.fspath(like) if is_file else "its circuit"
        raise QmulError(f"--like takes the claim from a qmul header, but {name} has none")
    return options
