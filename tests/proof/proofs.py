"""The prover alone, with no simulation before or after it."""

from random import Random

from qmul_cli.multipliers import METHODS
from qmul_cli.proof import prover
from qmul_cli.proof.stall import Stalled
from qmul_cli.proof.tracing.keys import Keys
from qmul_cli.simulation.fusion import fuse
from qmul_cli.verification.claim import Overrides, claim_of

SIX = list(METHODS)[:6]


def prove(circuit, **overrides):
    claim, program = claim_of(circuit, Overrides(**overrides)), fuse(circuit, erasures=True)
    prover.prove(program, claim.spec, claim.wires, claim.ends, Keys(Random(0).randbytes))


def is_proved(circuit, **overrides):
    try:
        prove(circuit, **overrides)
    except Stalled:
        return False
    return True
