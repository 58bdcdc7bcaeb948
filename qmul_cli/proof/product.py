"""The end of a proof: nothing else is changed, and a word is the claimed product."""

import itertools
from collections.abc import Mapping, Sequence

from ..spec import Spec
from .algebra import UNIT, Monomial, Sum, check_zero
from .gates import Trace
from .graph import Literals
from .nodes import Nodes
from .search import witnesses
from .search.steps import Search
from .settling import constant_phase, settled
from .stall import Stalled

Words = Mapping[str, Sequence[int]]
FALSE = "false"


def prove_product(
    state: Trace, wanted: Literals, word: list[int], spec: Spec, inputs: Words
) -> int:
    """Show that the trace ends as `wanted`, and that `word` is the spec's result mod 2^len(word).

    `inputs` has the literals that the registers start as, and under FALSE some that are 0.
    Returns the phase, which is constant.
    """
    state = settled(state, state.ends, wanted, word)
    graph, outputs = Nodes(state.graph), state.ends.tolist()
    try:
        phase = constant_phase(graph, state)
        try:
            _compare(graph, outputs, spec, inputs, bold=True)
        except Stalled:
            if not spec.square:
                raise
            _compare(graph, outputs, spec, inputs, bold=False)
    except Stalled as stall:
        stall.inputs += witnesses.guesses(state.graph, [*outputs, *state.marks[:, 0].tolist()])
        raise
    return phase


def _compare(graph: Nodes, word: list[int], spec: Spec, inputs: Words, *, bold: bool) -> None:
    """The word, less its start, must add up to the product, coefficient by coefficient."""
    total = Sum(graph, len(word))
    total.add_word(word)
    total.add_word(inputs["prod"] if spec.accumulate else (), -1)

    def bits(name: str) -> list[tuple[Monomial, int]]:
        return [((x >> 1,), spec.value(name, 1 << k)) for k, x in enumerate(inputs[name])]

    a = bits("a")
    b = [((), spec.constant)] if spec.constant is not None else a if spec.square else bits("b")
    control = [inputs["ctl"][0] >> 1] if spec.controlled else []
    # A product is largest and smallest where each factor is, or at 0.
    extremes = [[sum(w for _, w in x if w < 0), sum(w for _, w in x if w > 0)] for x in (a, b)]
    corners = [0, *(x * y for x, y in itertools.product(*extremes))]
    Search(total, (min(corners), max(corners)), bold=bold).run()

    left = total.polynomial()
    values = {x >> 1: x & 1 for x in inputs.get(FALSE, ())}
    for monomial in [m for m in left if values.keys() & m] if values else ():
        weight = left.pop(monomial) * all(values.get(node, 1) for node in monomial)
        left[tuple(node for node in monomial if node not in values)] += weight
    for x, x_weight in a:
        row, row_weight = {*x, *control}, UNIT * x_weight
        for y, y_weight in b:
            left[tuple(sorted(row.union(y)))] -= row_weight * y_weight
    check_zero(left, total.modulus, "product")
