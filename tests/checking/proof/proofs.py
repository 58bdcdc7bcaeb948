"""The prover alone, with no simulation before or after it."""

from qmul_cli.checking.proof.kernel.tracing.keys import Keys
from qmul_cli.checking.proof.search.formulas import argue_formula
from qmul_cli.checking.proof.search.strategy import argue
from qmul_cli.checking.proof.stall import Stalled
from qmul_cli.checking.proof.theorem import Theorem
from qmul_cli.checking.simulation.outcomes import for_all_outcomes
from qmul_cli.checking.verification.claim import Overrides, claim_of
from qmul_cli.checking.verification.formula_claim import Stated, formula_claim_of
from qmul_cli.checking.verification.judges import judges_of
from qmul_cli.jobs.options import FormulaOptions


def prove_formula(circuit, **stated):
    claim = formula_claim_of(circuit, circuit.options, Stated(**stated), Overrides(), str)
    places = claim.wires, claim.ends, Keys(0), ()
    argue_formula(next(judges_of(circuit, claim, 0)).program, claim.spec, claim.hints, *places)


def prove(circuit, **overrides):
    if isinstance(circuit.options, FormulaOptions) or "formula" in overrides:
        prove_formula(circuit, **overrides)
        return
    claim, program = claim_of(circuit, Overrides(**overrides)), for_all_outcomes(circuit)
    theorem = Theorem(program, claim.spec, claim.wires, claim.ends, Keys(0), claim.garbage)
    argue(theorem)
    theorem.conclude()


def is_proved(circuit, **overrides):
    try:
        prove(circuit, **overrides)
    except Stalled:
        return False
    return True
