"""Inputs on both sides of each of a program's conditions, and with divisors of 0, 1 and -1.

Each search holds all operands but one, and closes in on the place where a value crosses a goal.
All searches take their steps together, as the lanes of one evaluation.
"""

from fractions import Fraction
from random import Random

import numpy as np

from ...jobs.formulas.expressions import Name, Number, Tree
from ...jobs.programs.program import ProgramJob
from ...jobs.programs.statements import QUOTIENT, REMAINDER, SIGN, ZERO, names_below, register_of
from ..evaluating import Evaluation
from . import formula_inputs

# Searches for each goal. One fails if its value has the same sign at both ends of its operand.
_TRIES = 8
_SEARCHES = 256  # in all, unless there are more goals than that
# A linear value is found in one step, and any other gains at least a bit in every two.
_MOST_STEPS, _FEWEST_STEPS = 48, 4
# Each step works out every definition, so a long program gets fewer steps: about a second's worth.
_DEFINITIONS_IN_ALL = 2000


def crossings(job: ProgramJob, seed: int) -> list[tuple[int, ...]]:
    """Return the inputs at and beside the crossings that the searches find."""
    rng, goals = Random(seed), _goals(job)
    if not goals:
        return []
    tries = max(1, min(_TRIES, _SEARCHES // len(goals)))
    searches = [(x, goal, rng.choice(names)) for _ in range(tries) for x, goal, names in goals]
    inputs = [dict(zip(job.inputs, formula_inputs.sample(rng, job), strict=True)) for _ in searches]

    def moved(points: list[int]) -> list[tuple[int, ...]]:
        return [
            tuple((own | {name: x % (1 << job.inputs[name]) % job.bounds[name]}).values())
            for own, (_, _, name), x in zip(inputs, searches, points, strict=True)
        ]

    def gaps(points: list[int]) -> list[Fraction]:
        patterns = dict(zip(job.inputs, np.array(moved(points), object).T, strict=True))
        evaluation = Evaluation(job, patterns)
        for _ in evaluation.outcomes():
            pass
        columns = {tree: evaluation.column(tree).values for tree, _, _ in goals}
        return [columns[tree][lane] - goal for lane, (tree, goal, _) in enumerate(searches)]

    lows, highs = ([job.domain_in_units(name)[k] for _, _, name in searches] for k in (0, 1))
    at_lows, at_highs = gaps(lows), gaps(highs)
    steps = max(_FEWEST_STEPS, min(_MOST_STEPS, _DEFINITIONS_IN_ALL // len(job.parsed.definitions)))
    for step in range(steps):
        ends = [*zip(lows, highs, at_lows, at_highs, strict=True)]
        if not any(x * y < 0 and high - low > 1 for low, high, x, y in ends):
            break
        middles = [_between(*end, halves=step % 2 == 1) for end in ends]
        for lane, (middle, gap) in enumerate(zip(middles, gaps(middles), strict=True)):
            if at_lows[lane] * at_highs[lane] >= 0:
                continue
            if gap * at_lows[lane] > 0 or not gap:
                lows[lane], at_lows[lane] = middle, gap
            else:
                highs[lane], at_highs[lane] = middle, gap
    nearest = [x if gap else y for x, y, gap in zip(lows, highs, at_highs, strict=True)]
    return [*dict.fromkeys(x for k in (-1, 0, 1) for x in moved([x + k for x in nearest]))]


def _between(low: int, high: int, at_low: Fraction, at_high: Fraction, *, halves: bool) -> int:
    if halves or at_low * at_high >= 0:
        return (low + high) // 2
    return min(high - 1, max(low + 1, low + round((high - low) * at_low / (at_low - at_high))))


def _goals(job: ProgramJob) -> list[tuple[Tree, Fraction, list[str]]]:
    """Return rational trees, a value for each to reach, and the operands that can move it."""
    found: list[tuple[Tree, Fraction]] = []
    for name, (operator, parts, _) in job.parsed.definitions.items():
        if operator in (SIGN, ZERO):
            is_rational = job.steps.of(parts[0]) is not None
            found.append((parts[0], Fraction(0)) if is_rational else (Name(name), Fraction(1, 2)))
        elif operator in (QUOTIENT, REMAINDER) and not isinstance(parts[1], Number):
            found += [(parts[1], Fraction(k)) for k in (0, 1, -1) if job.steps.of(parts[1])]
        elif operator == REMAINDER and isinstance(parts[1], Number) and job.steps.of(parts[0]):
            found.append((parts[0], parts[1].value))
    goals = []
    for tree, goal in found:
        below = {register_of(x) for x in names_below(tree, job.parsed.definitions)}
        names = [x for x in job.operands if x in below]
        goals.append((tree, goal, names if below <= {*names} and names else job.operands))
    return goals
