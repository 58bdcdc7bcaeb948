"""Reading a word of a frame as a polynomial in its inputs, by whichever algebra succeeds."""

from collections.abc import Callable, Iterable, Sequence

from ....jobs.formulas.intervals import Interval
from ..kernel.bounding import bound
from ..kernel.facts import Fact
from ..kernel.frames import Frame, View
from ..kernel.quantities import Quantity
from ..kernel.rewriting import rewrite
from ..kernel.tracing.graph import INPUT, KIND
from ..stall import Stalled
from . import answers
from .steps import simplifiers

_NOTHING = Quantity()


def read(
    views: Iterable[View],
    value: Quantity,
    bits: int,
    guess: Quantity = _NOTHING,
    span: Interval | None = None,
    check: Callable[[Fact], None] = lambda _: None,
) -> Fact:
    """Rewrite a sum in each view and each way, until one gives a fact that passes the check."""
    stalls: list[Stalled] = []
    for view in views:
        for simplify in simplifiers():
            try:
                fact = rewrite(view, value, bits, simplify, guess, span)
                check(fact)
            except Stalled as stall:
                if not stalls:
                    stall.inputs += answers.guesses(view.state.graph, view.state.ends.tolist())
                stalls.append(stall.with_traceback(None))  # which would keep the graph alive
            else:
                return fact
    raise stalls[0]


def views_of(frame: Frame, literals: Sequence[int]) -> Iterable[View]:
    """Yield the literals with ripple carries, and then as the circuit has written them."""
    view = frame.view(literals)
    yield view.rippled(answers.find_carries)
    yield view


def settled_views(view: View) -> Iterable[View]:
    """Yield a view that `settle` gave; and then one without the nodes that only the phase used."""
    yield view
    if len(view.state.marks):
        yield view.rippled(answers.find_carries)


def read_word(frame: Frame, literals: Sequence[int], value: Quantity, bits: int) -> Fact:
    """Return that a sum of these literals, less a polynomial in the inputs, is 0 mod 2^bits."""
    if (frame.graph.nodes[[x >> 1 for x in literals], KIND] == INPUT).all():
        return bound(frame.graph, Quantity(), modulus=1 << bits)
    return read(views_of(frame, literals), value, bits)
