"""The prover alone, with no simulation before it."""

from qmul_cli import verify
from qmul_cli.checking.proof.kernel.goals import Theorem
from qmul_cli.checking.proof.kernel.tracing.keys import Keys
from qmul_cli.checking.proof.search.strategy import argue
from qmul_cli.checking.proof.stall import Stalled
from qmul_cli.checking.verification.claim import Overrides, claim_of
from qmul_cli.checking.verification.formula_claim import formula_claim_of
from qmul_cli.checking.verification.judges import judges_of
from qmul_cli.checking.verification.proving import as_proved
from qmul_cli.jobs.options import ChosenOptions
from qmul_cli.jobs.programs.declaring import Stated


def theorem_of(circuit, **overrides):
    """Return the theorem that `verify` would try to prove, and the hints of a format 3 header."""
    if isinstance(circuit.options, ChosenOptions) or "formula" in overrides:
        claim = formula_claim_of(circuit, circuit.options, Stated(**overrides), Overrides(), str)
    else:
        claim = claim_of(circuit, Overrides(**overrides))
    if circuit.options and circuit.options.keep_scratch:
        claim = claim.with_scratch(circuit.num_qubits)
    judge = next(judges_of(circuit, claim, 0))
    claim, job = judge.claim, as_proved(judge.claim.spec, circuit)
    places = claim.wires, claim.ends, Keys(0), claim.garbage
    theorem = Theorem(judge.program, job, *places, scratch=claim.scratch, taps=judge.taps)
    return theorem, getattr(claim, "hints", ())


def prove(circuit, **overrides):
    theorem, header = theorem_of(circuit, **overrides)
    argue(theorem, header)
    assert theorem.is_proved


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
