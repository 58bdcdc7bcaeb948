"""`--undone-by`: whether a second circuit restores every start that the first's claim allows."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ...circuit.joining import Pair, one_after_the_other
from ...circuit.model import Circuit
from ...circuit.permutations import Matrix
from ...circuit.rows import CCX, CX, CZ, NONE, Rows, X
from ...formats.variables import registers_of
from ...jobs.formulas.analysis import Analysis
from ...jobs.formulas.expressions import has_calls, inverted_in
from ...jobs.formulas.formula import Formula
from ...jobs.options import ChosenOptions, FormulaOptions
from ...support.errors import QmulError, printable
from ..proof.stall import Stalled
from ..simulation.lanes import Bits
from ..simulation.program import Program, without_checks
from ..simulation.traceable import FIRST_TABLE, Traceable
from . import inputs
from .claim import AnyClaim, Claim, FormulaClaim, ProgramClaim
from .inputs import Batch
from .judge import Judge, joined
from .judges import fitting_judge

_FLIPS = X, CX, CCX


def pair_of(first: Circuit, second: Circuit) -> Pair:
    """Join two circuits by the names of their registers, and what is left of them by position."""
    same: dict[str, str] = {}
    for header in (first.options, second.options):
        if isinstance(header, ChosenOptions):  # each format may have its own name for a variable
            ours, theirs = (registers_of(x, header.spec.registers) for x in (first, second))
            same |= {ours[name]: theirs[name] for name in ours}
    for name in [*first.aliases, *(x.name for x in first.qubits if not x.hidden)]:
        same.setdefault(name, name)
    return one_after_the_other(first, second, same)


class PairJudge(Judge[Any]):
    """Every qubit must end as it began, garbage too. `first` judges the first circuit alone."""

    def __init__(self, pair: Pair, claim: AnyClaim, seed: int) -> None:
        _check_that_it_is_covered(pair, claim)
        self.pair, self.first = pair, fitting_judge(pair.first, claim, seed)
        start = self.first.before(inputs.as_batch([(0,) * len(claim.spec.inputs)]))
        reference = tuple(joined(claim.wires)[start[:, 0] == 1].tolist())
        assert pair.ends
        ends = {name: [pair.ends[q] for q in qubits] for name, qubits in claim.wires.items()}
        super().__init__(pair, replace(claim, ends=ends, garbage=(), scratch=()), seed, reference)

    def before(self, inputs: Batch) -> Bits:
        return self.first.before(inputs)

    def after(self, inputs: Batch) -> Bits:
        return self.before(inputs)

    @property
    def has_one_result(self) -> bool:
        """Whether the first circuit's claim fixes every register on every start."""
        claim = self.first.claim
        if isinstance(claim, ProgramClaim):
            return claim.spec.has_one_result
        return isinstance(claim, Claim) or _has_one_result(claim.spec)

    @property
    def clean_first(self) -> Judge[Any]:
        """The judge of the first circuit with no garbage, as a half has that keeps nothing."""
        claim = self.first.claim
        if not claim.garbage:
            return self.first
        return fitting_judge(self.pair.first, replace(claim, garbage=(), scratch=()), self._seed)

    @cached_property
    def second(self) -> Judge[Any] | None:
        """The judge of the second circuit alone, against the inverse of the first's claim."""
        if (claim := self._inverse_claim) is None:
            return None
        return fitting_judge(self.pair.second, claim, self._seed)

    @cached_property
    def second_with_scratch(self) -> Judge[Any] | None:
        """The same for a second half, which may find anything on its ancillas."""
        if (claim := self._inverse_claim) is None:
            return None
        circuit = self.pair.second
        return fitting_judge(circuit, claim.with_scratch(circuit.num_qubits), self._seed)

    def swapped(self) -> "PairJudge | None":
        """Return the judge of the two circuits in the other order, if they fit as they do here."""
        if (claim := self._inverse_claim) is None:
            return None
        pair = pair_of(self.pair.second, self.pair.first)
        for name, qubits in self.first.claim.wires.items():
            if [pair.places[qubit] for qubit in qubits] != claim.ends[name]:
                return None
        return PairJudge(pair, claim, self._seed)

    @cached_property
    def _inverse_claim(self) -> AnyClaim | None:
        """In the second circuit's own qubits. None if it lacks some of those that are claimed."""
        claim: AnyClaim = self.first.claim
        circuit = self.pair.second
        own = {place: qubit for qubit, place in enumerate(self.pair.places)}
        if not own.keys() >= set(joined(claim.ends).tolist()):
            return None
        moved = circuit.ends or range(circuit.num_qubits)
        wires = {name: [own[q] for q in qubits] for name, qubits in claim.ends.items()}
        ends = {name: [moved[q] for q in qubits] for name, qubits in wires.items()}
        if isinstance(claim, Claim):
            return Claim(replace(claim.spec, inverse=not claim.spec.inverse), wires, ends)
        if isinstance(claim, ProgramClaim):
            return ProgramClaim(replace(claim.spec, inverse=not claim.spec.inverse), wires, ends)
        hints = circuit.options.hints if isinstance(circuit.options, FormulaOptions) else ()
        formula = replace(claim.spec, inverse=not claim.spec.inverse)
        return FormulaClaim(formula, wires, ends, hints=hints)


def values_of_both(pair: Pair, first: Program, second: Program) -> Traceable:
    """Return the two circuits' own programs as one that has neither checks nor phases.

    The wires that each program adds to its qubits stay its own.
    """
    blocks: list[Rows] = []
    tables: list[Matrix] = []
    count = pair.num_qubits
    for program, qubits in (first, [*range(pair.first.num_qubits)]), (second, pair.places):
        added = range(count, count + program.wires - len(qubits))
        wires = np.array([*qubits, *added, NONE], np.int32)  # NONE picks the last
        for block in without_checks(program).blocks:
            rows = block[block[:, 0] != CZ]
            op = rows[:, 0]
            if (
                program.obstacle is not None
                or not (np.isin(op, _FLIPS) | (op <= FIRST_TABLE)).all()
            ):
                raise Stalled("it compares only gates on up to three qubits")
            op = np.where(op <= FIRST_TABLE, op - len(tables), op)
            if len(rows):
                blocks.append(np.column_stack([op, wires[rows[:, 1:]]]))
        tables += (np.abs(table).astype(complex) for table in program.tables)
        count += len(added)
    return Traceable(blocks, count, tables=tables)


def _has_one_result(formula: Formula) -> bool:
    """Say whether each input has one right result.

    Outside a range, and where a function is undefined, any result is right.
    """
    if formula.ranges or formula.error or has_calls(formula.tree) or inverted_in(formula.tree):
        return False
    if formula.round or formula.modulus:
        return True
    try:
        analysis = Analysis(formula)
    except QmulError:  # a limit
        return False
    return analysis.is_exact and analysis.step % formula.types[formula.result].unit == 0


def _check_that_it_is_covered(pair: Pair, claim: AnyClaim) -> None:
    """Refuse a register of another width, since the two files are then not for the same qubits."""
    if isinstance(claim, ProgramClaim) and claim.spec.in_epochs is not claim.spec:
        raise QmulError(
            "--undone-by cannot take a qubit along several axes; verify each file alone"
        )
    for name, qubits in claim.wires.items():
        for register in (name, *registers_of(pair.first, [name]).values()):
            ours, theirs = pair.first.wires(register), pair.second.wires(register)
            if ours and theirs and list(ours) == qubits and len(theirs) != len(ours):
                raise QmulError(
                    f"{printable(name)} has {len(ours)} qubits, but {len(theirs)} in the circuit "
                    "of --undone-by"
                )
