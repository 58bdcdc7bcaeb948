"""Deciding which inputs the simulator can afford, and trying them."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ...support import limits
from ...support.errors import QmulError
from . import inputs
from .claim import FormulaClaim, ProgramClaim
from .faults import Fault
from .inputs import DEFAULT_SAMPLES, Input, Lot
from .judge import Judge
from .placement import placed

# A few inputs show how much work each takes, and so how many can be afforded.
_FIRST_INPUTS = 3
# Of the sparse simulator's limit, the share that is spent on inputs that nobody asked for.
_UNASKED = 1 / 16


class Wanted(NamedTuple):
    """What the user asked to have tried."""

    samples: int
    seed: int
    exhaustive: bool
    only: Input | None
    prove: bool
    key_seed: int | None


class Trial(NamedTuple):
    """`note` says why there were fewer inputs than usual, and `unproved` why no proof holds."""

    tried: int
    fault: Fault | None
    note: str | None = None
    proved: bool = False
    unproved: str | None = None


Examine = Callable[[Judge[Any], Wanted], Trial]


def trial(judge: Judge[Any], wanted: Wanted) -> Trial:
    if wanted.only is not None:
        return Trial(*judge.run(inputs.these([wanted.only])))
    affordable = float("inf")
    if not judge.program.sliceable:
        spare = judge.work
        tried, fault = judge.run(inputs.these(inputs.probes(judge.claim.spec)[:_FIRST_INPUTS]))
        if fault:
            return Trial(tried, fault)
        affordable = limits.SPARSE_WORK * (tried + 1) / max(1, spare - judge.work)
    lot, note = _lot(judge, wanted, affordable)
    return Trial(*judge.run(lot), note)


def _lot(judge: Judge[Any], wanted: Wanted, affordable: float) -> tuple[Lot, str | None]:
    spec, note = judge.claim.spec, None
    every, chosen = inputs.count(spec), wanted.samples != DEFAULT_SAMPLES
    if wanted.exhaustive or every <= 1 << inputs.EVERY_INPUT_BITS:
        lot = inputs.everything(spec)
        if lot.total <= affordable * (_UNASKED if chosen and not wanted.exhaustive else 1):
            return lot, None
        note = f"all {lot.total:,} inputs are too many for the sparse simulator"
    room = int(min(affordable, limits.SAMPLES)) - len(inputs.corners(spec))
    if wanted.exhaustive:
        raise QmulError(f"{note}; drop --exhaustive")
    more = []
    if isinstance(judge.claim, FormulaClaim) and judge.program.sliceable:
        from .piece_ends import piece_ends

        more = piece_ends(judge.claim.spec, [*judge.claim.hints, *judge.circuit.hints])
    elif isinstance(judge.claim, ProgramClaim) and judge.program.sliceable:
        from .program_inputs import crossings

        more = crossings(judge.claim.spec, wanted.seed)
    lot = inputs.sampled(spec, wanted.samples, wanted.seed, more)
    if lot.total > affordable and not chosen:
        note = note or f"{lot.total:,} inputs are too many for the sparse simulator"
        lot = inputs.sampled(spec, max(0, int(room * _UNASKED)), wanted.seed)
    if lot.total > affordable:
        advice = f"use --samples {room}" if room > 0 else "try one with --input"
        raise QmulError(f"the circuit is too large to simulate on {lot.total:,} inputs; {advice}")
    return lot, None if lot.total == every else note


def trial_permuted(judge: Judge[Any], wanted: Wanted, examine: Examine) -> Trial:
    """Call `examine`, after finding where the qubits end. The judge's claim keeps those ends."""
    spec = judge.claim.spec
    probes = inputs.probes(spec)
    judge.claim, exact = placed(judge, probes)
    while True:
        found = Trial(0, None)
        if wanted.only is None:
            found = Trial(*judge.run(inputs.these(probes)))
        found = found if found.fault else examine(judge, wanted)
        if not exact or not found.fault or found.fault.kind == "phase":
            return found
        # The probes may have confused two bits that differ on this input.
        probes.append(inputs.named(spec, found.fault.input))
        better, exact = placed(judge, probes)
        if not exact or better == judge.claim:
            return found
        judge.claim = better
