"""The whole proof: operands, ancillas and erasures by the graph; phase and product by algebra."""

import gc
import itertools
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from .. import limits
from ..simulation.fusion import Program
from ..spec import Spec
from .algebra import UNIT, Monomial, Sum
from .controlled import trace_by_runs
from .gates import Trace, trace
from .graph import ERASED, ORIGIN, Literals, RandomBytes, Stalled
from .nodes import Nodes
from .ripple import merged, rippled
from .search import witnesses
from .search.steps import Search

Places = Mapping[str, list[int]]

_MOST_ROUNDS = 64


def prove(program: Program, spec: Spec, starts: Places, ends: Places, random: RandomBytes) -> None:
    """Return if the program meets the claim on every input and outcome. Else raise Stalled."""
    if spec.wraps_at != 1 << spec.registers[spec.result]:
        raise Stalled("the proof cannot yet reason mod N")
    if spec.in_place or (spec.inverse and not spec.accumulate):
        raise Stalled("the proof cannot yet follow a register that is erased by arithmetic")
    if program.row_count > limits.PROOF_GATES:
        raise Stalled(f"it has {program.row_count:,} gates; the limit is {limits.PROOF_GATES:,}")
    inputs = [qubit for name in spec.inputs for qubit in starts[name]]
    with _room_to_work():
        state = trace(program, inputs, random)
        try:
            _prove_trace(state, spec, ends, program.row_count)
        except Stalled as first:
            if (by_runs := trace_by_runs(program, inputs, random)) is None:
                raise
            try:
                _prove_trace(by_runs, spec, ends, program.row_count)
            except Stalled as second:
                second.inputs += first.inputs
                raise


def _prove_trace(state: Trace, spec: Spec, ends: Places, rows: int) -> None:
    nodes = dict(zip(spec.inputs, _numbered(spec.inputs.values()), strict=True))
    # The literal that each qubit outside the result must end as.
    wanted = np.zeros(len(state.ends), np.int32)
    for name in spec.inputs:
        wanted[ends[name]] = 2 * np.array(nodes[name])
    checked = np.delete(np.arange(len(wanted)), ends["prod"])

    # The inputs, and under a control their masked copies, which are made first.
    repeats = 0 if spec.constant is None else state.graph.inputs + spec.n * spec.controlled
    state = _settled(state, checked, wanted, rows, repeats)
    if (size := state.graph.size) > limits.PROOF_NODES:
        raise Stalled(f"its graph has {size:,} nodes; the limit is {limits.PROOF_NODES:,}")
    graph, outputs = Nodes(state.graph), state.ends[ends["prod"]].tolist()
    try:
        _prove_phase(graph, state)
        try:
            _prove_product(graph, spec, nodes, outputs, latest=False)
        except Stalled as stall:
            if stall.inputs or spec.constant is None:
                raise
            # Only with a constant do the same bits meet in more than one adder.
            _prove_product(graph, spec, nodes, outputs, latest=True)
    except Stalled as stall:
        stall.inputs += witnesses.guesses(state.graph, [*outputs, *state.marks[:, 0].tolist()])
        raise


def _settled(
    state: Trace, checked: NDArray[np.intp], wanted: Literals, rows: int, repeats: int
) -> Trace:
    """The trace with ripple carries, once operands, ancillas and erasures are seen to be right.

    An adder in place erases its carries by another route, which shows only in ripple form. Until
    then its ancillas seem dirty and spoil the next adder, so there may be a round for each.
    """

    def unsettled(state: Trace) -> Literals:
        wrong = state.ends[checked][state.ends[checked] != wanted[checked]]
        return np.concatenate([state.marks[state.marks[:, 1] == ERASED, 0], wrong])

    for _ in range(min(_MOST_ROUNDS, max(1, limits.PROOF_GATES // 16 // max(1, rows)))):
        whole, moved = rippled(state, repeats)
        if not len(left := unsettled(whole)):
            return whole
        if (cleaner := merged(state, moved)) is None:
            break
        state = cleaner
    origins = whole.graph.nodes[left[left > 2 * whole.graph.inputs + 1] >> 1, ORIGIN]
    reason = "an operand, an ancilla or an erasure does not cancel"
    stall = Stalled(reason, int(origins.min()) if len(origins) else None)
    stall.inputs += witnesses.guesses(whole.graph, left[:100].tolist())
    raise stall


def _prove_phase(graph: Nodes, state: Trace) -> None:
    """The phase, in eighths of a turn, must not depend on the input."""
    if len(state.marks):
        total = Sum(graph, 3)
        for literal, eighths, _ in state.marks.tolist():
            total.add(eighths * UNIT, *graph.form(literal))
        Search(total, None).run()
        _check_zero({m: w for m, w in total.polynomial().items() if m}, total.modulus, "phase")


def _prove_product(
    graph: Nodes, spec: Spec, nodes: Places, outputs: list[int], *, latest: bool
) -> None:
    """The result's bits, less its start, must add up to the product, coefficient by coefficient."""
    total, sign = Sum(graph, len(outputs)), -1 if spec.inverse else 1
    for k, literal in enumerate(outputs):
        total.add(UNIT << k, *graph.form(literal))
    for k, node in enumerate(nodes.get("prod", ())):
        total.add(-UNIT << k, *graph.form(2 * node))

    def bits(name: str) -> list[tuple[Monomial, int]]:
        return [((node,), spec.value(name, 1 << k)) for k, node in enumerate(nodes[name])]

    a = bits("a")
    b = [((), spec.constant)] if spec.constant is not None else a if spec.square else bits("b")
    control = tuple(nodes.get("ctl", ()))
    # A product is largest and smallest where each factor is, or at 0.
    extremes = [[sum(w for _, w in x if w < 0), sum(w for _, w in x if w > 0)] for x in (a, b)]
    corners = [0, *(sign * x * y for x, y in itertools.product(*extremes))]
    Search(total, (min(corners), max(corners)), latest=latest).run()

    left = total.polynomial()
    for x, x_weight in a:
        for y, y_weight in b:
            left[tuple(sorted({*x, *y, *control}))] -= sign * UNIT * x_weight * y_weight
    _check_zero(left, total.modulus, "product")


def _check_zero(polynomial: Mapping[Monomial, int], modulus: int, what: str) -> None:
    """A polynomial is wrong where just the inputs of its smallest wrong monomial are 1."""
    if wrong := [monomial for monomial, weight in polynomial.items() if weight % modulus]:
        stall = Stalled(f"the {what} does not come out as claimed")
        stall.inputs.append([node - 1 for node in min(wrong, key=len)])
        raise stall


def _numbered(widths: Iterable[int]) -> Iterator[list[int]]:
    numbers = itertools.count(1)
    return ([next(numbers) for _ in range(width)] for width in widths)


@contextmanager
def _room_to_work() -> Iterator[None]:
    """No collector, which would take half of the time and find no cycles; and a stack as deep as
    a run of carries is long."""
    was_on, depth = gc.isenabled(), sys.getrecursionlimit()
    gc.disable()
    sys.setrecursionlimit(depth + 4 * limits.PRODUCT_BITS)
    try:
        yield
    except RecursionError:
        raise Stalled("a run of carries is too long") from None
    finally:
        sys.setrecursionlimit(depth)
        if was_on:
            gc.enable()
