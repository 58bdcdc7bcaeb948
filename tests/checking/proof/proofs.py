"""The prover alone, with no simulation before it."""

from qmul_cli import verify
from qmul_cli.checking.proof.search.strategy import argue
from qmul_cli.checking.proof.stall import Stalled
from qmul_cli.checking.verification.claim import Overrides, claim_of
from qmul_cli.checking.verification.formula_claim import formula_claim_of
from qmul_cli.checking.verification.judges import judges_of
from qmul_cli.checking.verification.stating import question_for
from qmul_cli.jobs.options import ChosenOptions
from qmul_cli.jobs.programs.declaring import Stated


def question_of(circuit, **overrides):
    """Return what `verify` would try to prove, and the hints of a format 3 header."""
    if isinstance(circuit.options, ChosenOptions) or "formula" in overrides:
        claim = formula_claim_of(circuit, circuit.options, Stated(**overrides), Overrides(), str)
    else:
        claim = claim_of(circuit, Overrides(**overrides))
    if circuit.options and circuit.options.keep_scratch:
        claim = claim.with_scratch(circuit.num_qubits)
    judge = next(judges_of(circuit, claim, 0))
    return question_for(judge, 0), getattr(judge.claim, "hints", ())


def theorem_of(circuit):
    return question_of(circuit)[0].theorem


def prove(circuit, **overrides):
    """Return the goal by which the circuit is proved."""
    question, header = question_of(circuit, **overrides)
    argue(question, header)
    assert question.theorem.shown
    return question.theorem.shown


def is_proved(circuit, **overrides):
    try:
        prove(circuit, **overrides)
    except Stalled:
        return False
    return True


def check_mutants(circuits):
    """Any of them that is proved must be right on every input, and some must stall."""
    stalls = 0
    for circuit in circuits:
        if is_proved(circuit):
            assert verify(circuit, exhaustive=True).ok
        else:
            stalls += 1
    assert stalls
