"""A product that is added to the result a tile at a time, as under a budget of ancillas.

Each tile is traced from free variables. It must add a polynomial in the other qubits to some bits
of the result, and change nothing else. The polynomials must then add up to the product.
"""

from collections import defaultdict
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..circuit.rows import CX, as_rows
from ..spec import Spec
from .algebra import UNIT, Polynomial, Sum, check_zero
from .nodes import Nodes
from .product import Words, check_claim, phase_and_gain
from .search import cuts
from .settling import constant_phase, settled
from .stall import Stalled, require
from .tables import Part, expanded
from .tracing.gates import Trace, trace
from .tracing.graph import Graph, variables
from .tracing.rebuilding import rippled, without
from .tracing.stretch import Stretch


def prove_in_tiles(
    start: Trace, parts: list[Stretch], prod: list[int], spec: Spec, inputs: Words
) -> int:
    """The first and last parts keep off `prod`, and the others are tiles. Returns the phase."""
    before, *tiles, after = parts
    for part in before, after:
        require(not any(np.isin(rows[:, 1:], prod).any() for rows, _ in part.blocks()))
    around = trace(start, before)
    end = trace(around, after)
    end = settled(end, end.ends, start.ends, [])
    phase = constant_phase(Nodes(end.graph), end)

    held = np.setdiff1d(np.flatnonzero(around.ends), prod).tolist()
    literals, full = [0, *around.ends[held].tolist()], (1 << len(prod)) - 1
    most = full if spec.accumulate else 0  # that the result can be
    gains: Polynomial = defaultdict(int)
    for tile in tiles:
        used, found = most.bit_length(), None
        if used and (reached := cuts.bits_reached(tile, prod)) > used:
            with suppress(Stalled):  # an adder is plainer if even its zeros are variables
                found = _gain(start, tile, held, prod, reached)
        low, high, gain, turn = found or _gain(start, tile, held, prod, used)
        most += sum(gain.values()) << low
        if high < len(prod) and most >> high:
            raise Stalled("a sum may not fit its qubits", tile.start)
        most, phase = min(most, full), phase + turn
        for monomial, weight in gain.items():
            gains[monomial] += weight << low

    terms: list[Part] = [(UNIT * w, [[literals[k]] for k in m]) for m, w in gains.items()]
    total = expanded(Nodes(start.graph), terms, UNIT << len(prod))
    check_claim(defaultdict(int, total), UNIT << len(prod), spec, inputs)
    return phase % 8


class _Gain(NamedTuple):
    """What bits `low` up to `high` gain, mod 2^(high - low). Those above are 0 and stay so."""

    low: int
    high: int
    polynomial: Polynomial
    phase: int


def _gain(start: Trace, tile: Stretch, held: list[int], prod: list[int], used: int) -> _Gain:
    """Only the first `used` bits of `prod` may be other than 0."""
    graph = Graph(len(held) + used, 2 * len(tile) + 64, start.graph.source, merge=False)
    free = Trace.at(graph, variables(len(start.ends), held + prod[:used]))
    state = trace(free, tile)
    before, after = free.ends[prod], state.ends[prod]
    high = int(np.flatnonzero(before | after).max(initial=0)) + 1
    low = int(np.flatnonzero(before != after).min(initial=high - 1))
    old = before[low:high].tolist()
    if any(changes := cuts.erased_by_subtraction(free, state, prod[low:high])):
        state = _cleared(state, old, changes)
    wanted, word = free.ends.copy(), state.ends[prod[low:high]].tolist()
    wanted[prod[low:high]] = word
    least, most = cuts.span_of_gain(state.graph, old, word)

    def read(total: Sum) -> Polynomial:
        found = {m: w % total.modulus for m, w in total.polynomial().items() if w % total.modulus}
        if total.modulus < UNIT << high - low:  # lowered, so the gain must be within the span
            found = {m: w - total.modulus * (least < 0) for m, w in found.items()}
            require(all(least <= end <= most for end in (0, sum(found.values()) // UNIT)))
        require(not any(weight % UNIT for weight in found.values()))
        return {m: weight // UNIT % (1 << high - low) for m, weight in found.items()}

    state = settled(state, state.ends, wanted, word)
    phase, gain = phase_and_gain(state, old, (least, most), read)
    if any(node > len(held) for monomial in gain for node in monomial):
        raise Stalled("a tile does more than add to the result", tile.start)
    return _Gain(low, high, gain, phase)


def _cleared(state: Trace, start: list[int], changes: list[int]) -> Trace:
    """The trace without some literals, which are false if `start` XOR them is still `start`."""
    count = len(start)
    wires = np.array([*start, *changes], np.int32)
    require(len(changes) == count)
    rows = as_rows((CX, count + k, k) for k in range(count))
    state.graph.run(rows, np.zeros(count, np.int32), wires)
    again = rippled(Trace.at(state.graph, wires[:count]))[0]
    phase_and_gain(again, start, None, lambda x: check_zero(x.polynomial(), x.modulus, "erasure"))
    return without(state, changes)
