"""The last steps of every argument: from a fact about the result to those that the goal wants."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING

from ....jobs.formulas.intervals import Interval
from ....jobs.spec import Spec
from ..kernel.bounding import Basis, bound
from ..kernel.facts import Fact, combine, meet
from ..kernel.meaning import Residue, define_residue
from ..kernel.quantities import Quantity
from .deducing import MAY_NOT_FIT, added, centred, is_true, less, lift, on_grid, restated, scaled
from .hints import Hint
from .results import Question, ResultGoal

if TYPE_CHECKING:
    from .ranges import Ranges


def goal_for(
    question: Question, hints: Sequence[Hint], constants: Sequence[int] = ()
) -> ResultGoal:
    """Return the goal that runs the gates in the direction that the hints are for."""
    subtracts = any(hint.kind == "subtracts" for hint in hints)
    return ResultGoal(question, subtracts=subtracts, constants=constants)


def under_control(goal: ResultGoal, fact: Fact, value: Quantity) -> tuple[Fact | None, Fact | None]:
    """Split a fact about some quantity less the control times a value.

    Return one about the quantity less the value, where the control is 1; and one about the
    quantity, where it is 0. A case that the goal does not have gives None.
    """
    control = goal.control
    if control <= 1:
        return (fact, None) if control else (None, fact)
    on = combine([(1, fact), (value, is_true(goal.frame, control))])
    return on, combine([(1, fact), (value * -1, is_true(goal.frame, control ^ 1))])


def conclude(
    goal: ResultGoal, on: Fact | None, off: Fact | None, off_goal: ResultGoal | None = None
) -> None:
    """End the proof, from facts whose quantities are the goal's but for the spelling of words.

    The case in which the control is 0 may have a goal of its own.
    """
    assert on
    goal.accept_on(centred(on_grid(restated(on, goal.excess))))
    off_goal = off_goal or goal
    if off:
        off = scaled(off, -1) if goal.subtracts else off
        off_goal.accept_off(centred(restated(off, off_goal.change)))
    goal.theorem.conclude(goal.kernel, off_goal.kernel)


# From an interval, a bound on a value that is strictly inside it, if that can be shown.
Reach = Callable[[Interval], Fact]


def from_wrapped(goal: ResultGoal, fact: Fact | None, reach: Reach | None = None) -> Fact:
    """Return the result's excess without its modulus, unless the claim lets it wrap round."""
    assert fact
    job, fact = goal.job, restated(fact, goal.excess)
    if isinstance(job, Spec) or goal.restores or job.result in job.inputs:
        return fact
    return within_reach(fact, goal.gain, reach or partial(value_within, goal))


def within_reach(fact: Fact, held: Quantity, reach: Reach) -> Fact:
    """Lift a congruence about a word less a value, by bounding that value."""
    if not fact.modulus:
        return fact
    own = bound(fact.graph, held)
    period, gap = Fraction(fact.modulus), fact.interval
    wanted = Interval(own.interval.high - gap.low - period, own.interval.low - gap.high + period)
    return lift(fact, less(own, reach(wanted)), reason=MAY_NOT_FIT)


def value_within(goal: ResultGoal, wanted: Interval, ranges: "Ranges | None" = None) -> Fact:
    """Return a bound on a formula's value, strictly inside this interval if that can be shown."""
    if not goal.modulus:
        return (ranges or _ranges_of(goal)).of_formula(wanted)
    found = bound(goal.frame.graph, goal.value, Basis.SYMBOLS)
    if found.interval.high < wanted.high or goal.job.has_powers:  # type: ignore[attr-defined]
        return found
    # A residue that fits a narrower result is the value itself.
    below = Interval(Fraction(-1), min(wanted.high, Fraction(goal.modulus)))
    exact = (ranges or _ranges_of(goal)).of_formula(below)
    return meet(found, added(lift(is_residue(goal), less(found, exact)), exact))


def _ranges_of(goal: ResultGoal) -> "Ranges":
    from ....jobs.formulas.analysis import Analysis
    from .ranges import Ranges

    return Ranges(Analysis(goal.job), goal.meaning, goal.ranges)  # type: ignore[arg-type]


def is_residue(goal: ResultGoal) -> Fact:
    """Return that the goal's value, less its value before the reduction, is 0 mod N."""
    (symbol,) = goal.value.variables
    assert isinstance(symbol, Residue)
    return define_residue(goal.frame.graph, symbol)


def as_residue(goal: ResultGoal, congruence: Fact, small: Fact) -> Fact:
    """Return that a word is the goal's residue, from a congruence and a bound for that word."""
    if not goal.modulus:  # in place, where the register itself wraps round
        return congruence
    about = small.quantity - goal.value
    congruence = restated(less(congruence, is_residue(goal)), about)
    return lift(congruence, less(small, bound(small.graph, goal.value, Basis.SYMBOLS)))
