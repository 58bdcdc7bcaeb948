"""Following a sampled pass with a proof, or with a harder search for a failing input."""

from contextlib import suppress
from typing import Any

from ...jobs.job import Job
from ...support import limits
from ...support.errors import QmulError, printable
from ..proof.search.lacking import bound_text
from ..proof.search.strategy import argue
from ..proof.stall import Stalled, require
from ..simulation.outcomes import origin
from ..simulation.program import Program
from ..simulation.traceable import Traceable
from . import inputs
from .angle_judge import AngleJudge
from .claim import FormulaClaim
from .inputs import Input, Lot
from .judge import Judge
from .pairs import PairJudge, values_of_both
from .places import row_text
from .stating import question_for
from .trials import Trial, Wanted, trial

# Without --prove, a proof is tried up to this many gates, counting a Toffoli's lowering as one.
UNASKED_GATES = 60_000
# After a stall, a small circuit gets at most so many, so that the search for a fault ends soon.
_MORE_SAMPLES = 1 << 17
_GATE_RUNS = 1 << 39  # gates times inputs: the most that is simulated after a stall
_ANGLES_IN_ALL = 1 << 22  # inputs; each exact angle is worked out alone, so these take minutes


def examine(judge: Judge[Any], wanted: Wanted) -> Trial:
    """Try inputs, and then prove the claim if that is asked for or takes little work."""
    found = trial(judge, wanted)
    if found.fault:
        return found
    if found.tried == inputs.count(judge.claim.spec) and judge.all_outcomes:
        return found._replace(proved=True)
    if wanted.prove:
        return _proved_or_refuted(judge, found, wanted.key_seed)
    if wanted.only is not None:
        return found
    unproved = _why_unproved(judge, wanted.key_seed)
    return found._replace(proved=unproved is None, unproved=unproved)


def _why_unproved(judge: Judge[Any], seed: int | None) -> str | None:
    """Try a proof if that takes little work. Return None if it holds."""
    program = judge.program
    if program.row_count <= UNASKED_GATES or not _is_within_limits(program):
        if (stall := _stall(judge, seed)) is None:
            return None
        reason = f"the proof stopped, since {stall}"
    else:
        reason = f"past {UNASKED_GATES:,} gates, a proof is tried only with --prove"
    if _can_try_all(judge):
        return f"{reason}; --exhaustive would try every input"
    return reason


def _is_within_limits(program: Program) -> bool:
    """Return whether the prover takes these gates, and so many. If not, it stalls at once."""
    return program.obstacle is None and program.row_count <= limits.PROOF_GATES


def _proved_or_refuted(judge: Judge[Any], passed: Trial, seed: int | None) -> Trial:
    """Return a trial that has no fault only if the claim holds for every input.

    Raise QmulError if that is unsure.
    """
    if (stall := _stall(judge, seed)) is None:
        return passed._replace(proved=True)
    spec, program, tried = judge.claim.spec, judge.program, passed.tried
    guesses = [guess for ones in stall.inputs if (guess := _as_input(spec, ones))]
    can_try_all = _can_try_all(judge)
    harder = [inputs.everything(spec)] if can_try_all else _more_samples(spec, program, seed or 0)
    for lot in inputs.these(guesses), *harder:
        count, fault = judge.run(lot)
        tried += count
        if fault:
            return Trial(tried, fault)
    if can_try_all and judge.all_outcomes:
        return Trial(inputs.count(spec), None, proved=True)
    place, lacked = _place_of(stall, judge), _lacked(stall, judge)
    raise QmulError(
        f"the proof stopped {place}: {stall}. {lacked}No fault was found in {tried:,} trials"
    )


def _lacked(stall: Stalled, judge: Judge[Any]) -> str:
    """Return a sentence with the fact that a proof lacked, unless its reason says that already."""
    if stall.qubit is not None and stall.qubit < judge.circuit.num_qubits:
        name = printable(judge.circuit.qubit_name(stall.qubit))
        return f"It lacked the fact that {name} ends as it should. "
    known = f"; it has only {bound_text(*stall.known)}" if stall.known else ""
    return f"It lacked the fact that {stall.lacked}{known}. " if stall.lacked else ""


def _place_of(stall: Stalled, judge: Judge[Any]) -> str:
    """Return the gate at which a proof stopped, and its step if the file marks steps."""
    if stall.origin is None:
        return "after its last gate"
    row = origin(judge.program, stall.origin, set(judge.claim.garbage))[0]
    if row is None:
        return "after its last gate"
    place = f"at {row_text(judge.circuit, row)}"
    steps = [name for start, name in judge.program.steps if start <= stall.origin]
    return f"{place}, in the step '{printable(steps[-1])}'" if steps else place


def _can_try_all(judge: Judge[Any]) -> bool:
    affordable = min(_GATE_RUNS // max(1, judge.program.row_count), 1 << limits.EXHAUSTIVE_BITS)
    if isinstance(judge, AngleJudge):
        affordable = min(affordable, _ANGLES_IN_ALL)
    is_covered = judge.program.sliceable and judge.all_outcomes
    return is_covered and inputs.count(judge.claim.spec) <= affordable


def _more_samples(spec: Job, program: Program, seed: int) -> list[Lot]:
    """Return more samples in growing lots, since most faults show in the first few."""
    if not program.sliceable:
        return []
    total = min(_GATE_RUNS // max(1, program.row_count), _MORE_SAMPLES)
    if 2 * total >= inputs.count(spec):  # these would be every input, which cannot end in a proof
        total = inputs.count(spec) // 2 - 2 * len(inputs.corners(spec))
    shares = (16, 16, 8, 4, 2) if total > inputs.DEFAULT_SAMPLES else ()
    return [inputs.sampled(spec, total // share, seed + k) for k, share in enumerate(shares, 1)]


def _stall(judge: Judge[Any], seed: int | None) -> Stalled | None:
    try:
        if isinstance(judge, PairJudge):
            _prove_pair(judge, seed)
        else:
            _prove(judge, seed)
    except Stalled as stall:
        return stall.with_traceback(None)  # which would keep the graph alive
    except MemoryError:
        return Stalled("it ran out of memory")
    return None


def _prove(
    judge: Judge[Any], seed: int | None, program: Traceable | None = None, *, restores: bool = False
) -> None:
    question = question_for(judge, seed, program, restores=restores)
    argue(question, judge.claim.hints if isinstance(judge.claim, FormulaClaim) else ())
    require(question.theorem.shown)


def _prove_pair(judge: PairJudge, seed: int | None) -> None:
    """Follow both circuits together; or else prove each alone, and show that the two meet."""
    try:
        _prove_restored(judge, seed)
    except Stalled as stall:
        first = stall.with_traceback(None)  # which would keep the graph alive
        for argument in _prove_by_one_result, _prove_by_values:
            with suppress(Stalled):
                argument(judge, seed)
                return
        raise first from None


def _prove_by_one_result(judge: PairJudge, seed: int | None) -> None:
    """If only one result is right and no scratch stays, each circuit alone is all there is."""
    if not (judge.has_one_result and judge.second):
        raise Stalled("more than one result is right")
    _prove(judge.clean_first, seed)
    _prove(judge.second, seed)


def _prove_by_values(judge: PairJudge, seed: int | None) -> None:
    """Show that the first circuit leaves just the values from which the second is proved.

    Alone, the first takes each start to some values, and the second takes some values back to that
    start. Each does so for all outcomes and with a constant phase. So it remains to compare those
    values, for which the checks and the phases can be left out. Mirror images then cancel gate for
    gate, however hard their checks were to prove.
    """
    if isinstance(judge.first, AngleJudge):
        raise Stalled("each circuit's phase is only near its claim")
    if judge.first.claim.spec.inverse or not (second := judge.second_with_scratch):
        raise Stalled("the second circuit does not stand for the inverse")
    # No outcome may stay in the scratch, so this is the program of a claim with no garbage.
    first = judge.clean_first.program
    _prove(judge, seed, values_of_both(judge.pair, first, second.program), restores=True)
    _prove(judge.first, seed, first)
    _prove(second, seed)


def _prove_restored(judge: PairJudge, seed: int | None) -> None:
    """Prove that the two circuits, traced as one, leave every qubit as it began.

    A trace starts with the result at 0 or free. If the first circuit clears its result, that is
    not where it starts, so the two are traced in the other order, and the first is proved alone.

    That is enough. The first circuit takes its own start to 0, and also takes to 0 whatever the
    second makes from 0. A program with its checks is one to one, so those two are the same. The
    samples have shown this for the input of all zeros, so both orders settle their checks alike.
    """
    if judge.claim.spec.clears:
        _prove(judge.first, seed)
        if (swapped := judge.swapped()) is None:
            raise Stalled("the two circuits do not have the same registers")
        judge = swapped
    _prove(judge, seed, restores=True)


def _as_input(spec: Job, ones: list[int]) -> Input | None:
    """Return the input with just these bits set, end to end, if the claim covers it."""
    bits, values = sum(1 << k for k in ones), []
    for name, width in spec.inputs.items():
        bits, value = divmod(bits, 1 << width)
        if value >= spec.bounds[name]:
            return None
        values.append(value)
    return tuple(values)
