"""The end of a proof: nothing else is changed, and a word is the claimed product."""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TypeVar

from ...jobs.spec import Spec
from .kernel.algebra import UNIT, Monomial, Polynomial, Sum, check_zero
from .kernel.guide import Guide
from .kernel.nodes import Nodes
from .kernel.settling import constant_phase, settled
from .kernel.tracing.gates import Trace
from .kernel.tracing.graph import Literals
from .kernel.tracing.rebuilding import rippled
from .stall import Stalled

Words = Mapping[str, Sequence[int]]
FALSE = "false"
T = TypeVar("T")


def prove_product(
    state: Trace, wanted: Literals, word: list[int], spec: Spec, inputs: Words, guide: Guide
) -> int:
    """Show that the trace ends as `wanted`, and that `word` is the spec's result mod 2^len(word).

    `inputs` has the literals that the registers start as, and under FALSE some that are 0.
    Returns the phase, which is constant.
    """
    state = settled(state, state.ends, wanted, word, guide)
    # A product is largest and smallest where each factor is, or at 0.
    weights = [[weight for _, weight in factor] for factor in _factors(spec, inputs)]
    extremes = [[sum(w for w in x if w < 0), sum(w for w in x if w > 0)] for x in weights]
    corners = [0, *(x * y for x, y in itertools.product(*extremes))]

    def check(total: Sum) -> None:
        check_claim(total.polynomial(), total.modulus, spec, inputs)

    start = inputs["prod"] if spec.accumulate else ()
    return phase_and_gain(state, start, (min(corners), max(corners)), check, guide)[0]


def phase_and_gain(
    state: Trace,
    start: Sequence[int],
    span: tuple[int, int] | None,
    check: Callable[[Sum], T],
    guide: Guide,
) -> tuple[int, T]:
    """A settled trace's phase; and what `check` makes of its ends less `start`, in the inputs.

    `check` must show that sum to be a number within `span`, mod the modulus that it then has.
    """
    graph, stalls = Nodes(state.graph), []
    try:
        phase = constant_phase(graph, state, guide)
        for nodes, word in _graphs(graph, state, guide):
            for simplify in guide.simplifiers():
                total = Sum(nodes, len(word), span)
                total.add_word(word)
                total.add_word(start, -1)
                try:
                    simplify(total)
                    return phase, check(total)
                except Stalled as stall:
                    stalls.append(stall.with_traceback(None))
        raise stalls[0]
    except Stalled as stall:
        literals = [*state.ends.tolist(), *state.marks[:, 0].tolist()]
        stall.inputs += guide.guesses(state.graph, literals)
        raise


def _graphs(graph: Nodes, state: Trace, guide: Guide) -> Iterator[tuple[Nodes, list[int]]]:
    """A graph and its word; and then without the nodes that only the phase has used."""
    yield graph, state.ends.tolist()
    if len(state.marks):
        bare = rippled(Trace.at(state.graph, state.ends), guide.find_carries)[0]
        yield Nodes(bare.graph), bare.ends.tolist()


def check_claim(left: Polynomial, modulus: int, spec: Spec, inputs: Words) -> None:
    """A polynomial must be the product, coefficient by coefficient. It is used up."""
    values = {x >> 1: x & 1 for x in inputs.get(FALSE, ())}
    for monomial in [m for m in left if values.keys() & m] if values else ():
        weight = left.pop(monomial) * all(values.get(node, 1) for node in monomial)
        left[tuple(node for node in monomial if node not in values)] += weight
    a, b = _factors(spec, inputs)
    control = [inputs["ctl"][0] >> 1] if spec.controlled else []
    for x, x_weight in a:
        row, row_weight = {*x, *control}, UNIT * x_weight
        for y, y_weight in b:
            left[tuple(sorted(row.union(y)))] -= row_weight * y_weight
    check_zero(left, modulus, "product")


def _factors(spec: Spec, inputs: Words) -> list[list[tuple[Monomial, int]]]:
    def bits(name: str) -> list[tuple[Monomial, int]]:
        return [((x >> 1,), spec.value(name, 1 << k)) for k, x in enumerate(inputs[name])]

    if spec.constant is not None:
        return [bits("a"), [((), spec.constant)]]
    return [bits("a"), bits("a" if spec.square else "b")]
