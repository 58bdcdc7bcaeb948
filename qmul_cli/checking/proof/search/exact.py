"""Arguments for a result that is an exact polynomial in the operands, or its residue mod N.

These need no hints about the claim itself, so they serve for anyone's circuit.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from ....jobs.formulas.intervals import Interval
from ....jobs.spec import Spec
from ..kernel.bounding import Basis, bound, span_of
from ..kernel.facts import Fact, combine
from ..kernel.frames import View
from ..kernel.quantities import Quantity, bit, word
from ..kernel.tracing.gates import Trace
from ..kernel.tracing.graph import Literals
from ..kernel.tracing.stretch import Stretch
from ..stall import Stalled
from . import answers, constants, cuts, words
from .blocks import KINDS, Walk
from .concluding import as_residue, conclude, from_wrapped, goal_for, is_residue, under_control
from .deducing import added, centred, less, lift, lifted, restated, scaled
from .hints import Hint, blocks_in, drop_table_checks
from .in_place import finished, gain_of
from .lacking import left_over
from .ladders import with_plain_ladders
from .lanes import RandomInputs
from .lemmas import Lemmas
from .reading import read, settled_views
from .reducing import Reducer
from .results import Question, ResultGoal

_WRONG = "the product does not come out as claimed"

# From a theorem, a settled goal and a fact that its result has gained the right amount.
Way = Callable[[], tuple[ResultGoal, Fact] | None]


class ExactClaim:
    """The result gains a polynomial, mod 2^its width. `spec` is that as a product, if it is one."""

    def __init__(self, question: Question, hints: Sequence[Hint], spec: Spec | None) -> None:
        self._question, self._hints, self._spec = question, hints, spec
        self._name = question.job.result
        self._unit = abs(question.job.value(self._name, 1))

    def argue(self) -> None:
        """Try each way in turn. If all stall, raise the stall that says the most."""
        goal = goal_for(self._question, self._hints)
        ways: list[Way] = [self._as_written, self._with_free_constant, self._by_runs]
        if len(goal.theorem.scratch):
            ways.append(self._with_clean_scratch)
        has_blocks = bool(blocks_in(self._hints, goal.frame.gates, KINDS))
        if has_blocks:
            ways = [self._by_hints]
        elif tiles := cuts.alike_tiles(goal.frame.gates, goal.frame.start, goal.starts[self._name]):
            # Each kind of tile is proved once, which is the quickest way where there are many.
            ways.insert(0, partial(self._in_blocks, goal, tiles))
        else:
            ways.append(self._in_tiles)
        stalls = {}
        for way in ways:
            try:
                found = way()
            except Stalled as stall:
                stalls[way] = stall.with_traceback(None)  # which would keep the graph alive
                continue
            if found:
                goal, fact = found
                on, off = under_control(goal, scaled(fact, self._unit), _polynomial(goal))
                if on and goal.modulus:
                    on, off = _less_residue(goal, on), off and (lifted(off) or off)
                conclude(goal, from_wrapped(goal, on), off)
                return
        first = stalls.pop(self._by_hints if has_blocks else self._as_written)
        first.inputs += [guess for other in stalls.values() for guess in other.inputs]
        raise first

    def _as_written(self) -> tuple[ResultGoal, Fact]:
        goal = goal_for(self._question, self._hints)
        goal.frame.follow(len(goal.frame.rest))
        if self._question.restores:
            drop_table_checks(goal.frame)
        return self._rewritten(goal)

    def _with_clean_scratch(self) -> tuple[ResultGoal, Fact]:
        """In a first half, show that the ancillas which seem to end at 0 do so.

        The claim does not ask for that, but it cleans the carries that a later adder has reused.
        """
        goal = goal_for(self._question, self._hints)
        goal.frame.follow(len(goal.frame.rest))
        wanted, lanes = goal.kernel.wanted, RandomInputs(goal.frame.graph)
        wanted[[q for q in goal.theorem.scratch if not lanes[int(wanted[q])]]] = 0
        return self._rewritten(goal, wanted)

    def _by_runs(self) -> tuple[ResultGoal, Fact]:
        goal = goal_for(self._question, self._hints)
        goal.frame.follow(len(goal.frame.rest), with_plain_ladders)
        return self._rewritten(goal)

    def _with_free_constant(self) -> tuple[ResultGoal, Fact] | None:
        """XOR false variables onto a constant's qubits, so that it looks like any other factor."""
        found = self._spec and constants.loads(
            goal_for(self._question, self._hints).frame.gates, self._spec
        )
        if not found:
            return None
        bits, gaps = found
        goal = goal_for(self._question, self._hints, constants=[*map(int, bits.values())])
        for gap in gaps:
            goal.frame.follow(gap)
            goal.frame.add_false([*bits])
        goal.frame.follow(len(goal.frame.rest))
        return self._rewritten(goal)

    def _in_tiles(self) -> tuple[ResultGoal, Fact] | None:
        """Find on random inputs the places where only the result has changed, and cut there."""
        goal = goal_for(self._question, self._hints)
        hints = cuts.tiles_in(goal.frame.gates, goal.frame.start, goal.starts[self._name])
        return self._in_blocks(goal, hints) if hints else None

    def _by_hints(self) -> tuple[ResultGoal, Fact]:
        return self._in_blocks(goal_for(self._question, self._hints), self._hints)

    def _in_blocks(self, goal: ResultGoal, hints: Sequence[Hint]) -> tuple[ResultGoal, Fact]:
        start, end = goal.starts[self._name], goal.ends[self._name]
        walk, instance = finished(Walk(goal.frame, hints, Lemmas(), register=start))
        (value, guess), modulus = self._sides(goal), 1 << self._bits(goal)
        sign = -1 if goal.subtracts else 1
        # Usually the tiles are all that changes the result. Adding up their facts is then enough,
        # and far quicker than following the result back to the inputs bit by bit.
        if walk.additions and not instance:
            total = combine([(sign, fact) for fact in walk.additions], modulus)
            if total.modulus == modulus and (found := restated(total, value - guess)).is_exact:
                goal.frame.settle(goal.kernel.wanted, answers)
                return goal, found
        fact = combine([(sign, gain_of(walk, instance, start, end, signed=True))], modulus)
        goal.frame.settle(goal.kernel.wanted, answers)
        if (found := centred(restated(fact, value - guess))).is_exact:
            return goal, found
        rest = Quantity((value - guess - fact.quantity).bit_terms())
        raise left_over(Quantity((x, w % fact.modulus) for x, w in rest.terms.items()), _WRONG)

    def _rewritten(
        self, goal: ResultGoal, wanted: Literals | None = None
    ) -> tuple[ResultGoal, Fact]:
        start = goal.frame.start[goal.starts[self._name]].tolist()
        if wanted is None:
            wanted = goal.kernel.wanted
        view = goal.frame.settle(wanted, answers, [*goal.result, *start])
        return goal, read_claim(settled_views(view), *self._sides(goal), self._bits(goal))

    def _bits(self, goal: ResultGoal) -> int:
        """Return how many of the result's bits the polynomial decides."""
        width = len(goal.result)
        if not goal.modulus or goal.modulus.bit_count() > 1:
            return width
        return min(width, int(goal.modulus / Fraction(self._unit)).bit_length() - 1)

    def _sides(self, goal: ResultGoal) -> tuple[Quantity, Quantity]:
        """Return what the result has gained and what it should, in units of its last place."""
        start = goal.frame.start[goal.starts[self._name]].tolist()
        gain = word(goal.result) - word(start)
        wanted = _polynomial(goal) * bit(goal.control) * Fraction(1, self._unit)
        return gain * -1 if goal.subtracts else gain, wanted


def _polynomial(goal: ResultGoal) -> Quantity:
    """Return the claim's polynomial. Under an N that is no power of 2, its factors are below N."""
    if not goal.modulus or goal.modulus.bit_count() == 1:
        return goal.exact
    return Quantity(
        (product, factor % goal.modulus) for product, factor in goal.exact.terms.items()
    )


def _less_residue(goal: ResultGoal, fact: Fact) -> Fact:
    """Put the claim's residue in the place of its polynomial.

    A power of 2 divides the fact's own modulus. Any other N must be above the polynomial.
    """
    if not goal.modulus or goal.modulus.bit_count() == 1:
        return less(fact, is_residue(goal))
    exact = lift(fact)
    return as_residue(
        goal, exact, added(exact, bound(fact.graph, _polynomial(goal), Basis.SYMBOLS))
    )


def read_claim(views: Iterable[View], value: Quantity, guess: Quantity, bits: int) -> Fact:
    """Return that a sum of the views' literals is the guess, mod 2^bits."""

    def check(fact: Fact) -> None:
        if rest := value - guess - fact.quantity:
            raise left_over(rest, _WRONG)

    reach = span_of(guess.terms.items())
    span = Interval(min(reach.low, Fraction(0)), max(reach.high, Fraction(0)))
    return read(views, value, bits, guess, span if guess else None, check)


def argue_reduced(
    question: Question, hints: Sequence[Hint], spec: Spec, places: dict[str, str]
) -> None:
    """Prove a product mod N, or in place. `places` has a register for each of the spec's."""
    if _is_never_reduced(spec):
        constant = None if spec.constant is None else spec.constant % spec.wraps_at
        ExactClaim(question, hints, replace(spec, constant=constant)).argue()
        return
    try:
        _argue_reduced(question, hints, spec, places)
    except Stalled as stall:
        if not question.theorem.program.steps:
            stall.args = (f"{stall}; a product mod N or in place needs its steps as hints",)
        raise


def _is_never_reduced(spec: Spec) -> bool:
    """Say whether the operands are so short that their product is always below N."""
    if spec.in_place or spec.accumulate:
        return False
    other = (1 << (spec.b_bits or spec.n)) - 1
    if spec.constant is not None:
        other = spec.constant % spec.wraps_at
    return ((1 << spec.n) - 1) * other < spec.wraps_at


def _argue_reduced(
    question: Question, hints: Sequence[Hint], spec: Spec, places: dict[str, str]
) -> None:
    if not (spec.in_place and spec.controlled):
        goal, on, off = _reduced(ResultGoal(question), hints, spec, places)
        conclude(goal, on, off)
        return
    # The operand is moved under the control, which only each case alone can follow.
    on_goal, on, _ = _reduced(ResultGoal(question, 1), hints, spec, places)
    off_goal, _, off = _reduced(ResultGoal(question, 0), hints, spec, places)
    conclude(on_goal, on, off, off_goal)


def _reduced(
    goal: ResultGoal, hints: Sequence[Hint], spec: Spec, places: dict[str, str]
) -> tuple[ResultGoal, Fact | None, Fact | None]:
    frame, modulus = goal.frame, spec.wraps_at
    inputs = {role: frame.start[goal.starts[name]].tolist() for role, name in places.items()}
    start = inputs[spec.result]
    walk = Walk(frame, hints, Lemmas())
    for name, fact in goal.ranges.items():
        if not fact.promised and isinstance(goal.job, Spec):
            walk.ledger.bounds[tuple(frame.start[goal.starts[name]].tolist())] = fact

    # Unless a hint says where the plain product is, it is found among the first piece's qubits.
    plain = Spec(
        spec.n,
        spec.m,
        controlled=spec.controlled and not spec.in_place,
        square=spec.square,
        constant=None if spec.constant is None else 1,
    )
    product: list[int] = []

    def find_product(gates: Stretch) -> None:
        if not walk.ledger.made and (spec.constant is None or plain.controlled):
            operands = {role: inputs[role] for role in plain.inputs}
            product.extend(words.product(Trace.at(frame.graph, frame.ends), gates, plain, operands))
            reducer.order = product

    reducer = Reducer(walk, modulus, find_product)
    reducer.order = inputs["a"]
    reducer.through(len(frame.rest))
    view = frame.settle(goal.kernel.wanted, answers, product)

    a, control = word(inputs["a"]), bit(goal.control)
    factors = a if spec.constant is not None else a * word(inputs.get("b", inputs["a"]))
    times = 1 if spec.constant is None else spec.constant
    # The result is `kept`, and under the control `change` more.
    kept = word(start)
    change = factors * times - kept if spec.in_place else factors * times
    result = goal.result
    value = kept + change * control
    if product:
        is_product = lift(
            read_claim(settled_views(view), word(product), factors * control, len(product))
        )
        congruence = reducer.congruence(result, kept + word(product) * times)
        congruence = combine([(1, congruence), (times, is_product)])
    else:
        congruence = reducer.congruence(result, value)
    small = reducer.bound(result)
    on, off = under_control(goal, congruence, change)
    if off:
        off = lift(off, combine([(1, small), (-1, walk.ledger.bound(start))]))
    return goal, on and as_residue(goal, on, small), off
