"""A product that is added to the result a tile at a time, as under a budget of ancillas.

Each tile is traced from free variables. It must add a polynomial in the other qubits to some bits
of the result, and change nothing else. The polynomials must then add up to the product.
"""

from collections import defaultdict
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...circuit.rows import CX, NONE, as_rows
from ...jobs.spec import Spec
from ...support import progress
from .kernel.algebra import UNIT, Polynomial, Sum, check_zero
from .kernel.guide import Guide
from .kernel.nodes import Nodes
from .kernel.settling import constant_phase, settled
from .kernel.tracing.gates import Trace, trace
from .kernel.tracing.graph import Graph, variables
from .kernel.tracing.keys import Keys
from .kernel.tracing.rebuilding import rippled, without
from .kernel.tracing.stretch import Stretch
from .pieces import Piece
from .product import Words, check_claim, phase_and_gain
from .stall import Stalled, require
from .tables import expanded


def prove_in_tiles(
    start: Trace, parts: list[Stretch], prod: list[int], spec: Spec, inputs: Words, guide: Guide
) -> int:
    """The first and last parts keep off `prod`, and the others are tiles. Returns the phase."""
    before, *tiles, after = parts
    for part in before, after:
        require(not any(np.isin(rows[:, 1:], prod).any() for rows, _ in part.blocks()))
    around = trace(start, before)
    end = trace(around, after)
    end = settled(end, end.ends, start.ends, [], guide)
    phase = constant_phase(Nodes(end.graph), end, guide)

    holders = np.setdiff1d(np.flatnonzero(around.ends), prod)
    tiles_seen = Tiles(len(start.ends), start.graph.source, guide)
    full = (1 << len(prod)) - 1
    most = full if spec.accumulate else 0  # that the result can be
    gains: dict[tuple[int, ...], int] = defaultdict(int)  # by a product of literals
    with progress.bar("proving: tiles", len(tiles), " tiles") as advance:
        for tile in tiles:
            held, (low, high, gain, turn) = tiles_seen.gain(tile, holders, prod, most.bit_length())
            most += sum(gain.values()) << low
            if high < len(prod) and most >> high:
                raise Stalled("a sum may not fit its qubits", tile.start)
            most, phase, literals = min(most, full), phase + turn, [0, *around.ends[held].tolist()]
            for monomial, weight in gain.items():
                gains[tuple(literals[k] for k in monomial)] += weight << low
            advance(1)

    terms = ((UNIT * weight, [[x] for x in factors]) for factors, weight in gains.items())
    total = expanded(Nodes(start.graph), terms, UNIT << len(prod))
    check_claim(defaultdict(int, total), UNIT << len(prod), spec, inputs)
    return phase % 8


class Gain(NamedTuple):
    """What bits `low` up to `high` gain, mod 2^(high - low). No other qubit changes."""

    low: int
    high: int
    polynomial: Polynomial
    phase: int


class Tiles:
    """Tiles that differ only in the names of their qubits are proved once."""

    def __init__(self, wires: int, keys: Keys, guide: Guide) -> None:
        self._gain = partial(_gain, wires, keys, guide)
        self._known: dict[tuple[bytes, int, int, int], Gain] = {}

    def gain(
        self, tile: Stretch, holders: NDArray[np.integer[Any]], prod: list[int], used: int
    ) -> tuple[list[int], Gain]:
        """The holders that are the gain's variables, in order; and the gain.

        Only the holders and the first `used` bits of `prod` may be other than 0.
        """
        rows = np.concatenate([rows for rows, _ in tile.blocks()])
        qubits, firsts, names = np.unique(rows[:, 1:], return_index=True, return_inverse=True)
        in_order = qubits[np.argsort(firsts)]
        held, bits = in_order[np.isin(in_order, holders)], np.flatnonzero(np.isin(prod, qubits))
        require(len(bits))
        low, word = int(bits[0]), prod[bits[0] : bits[-1] + 1]
        used = min(max(used - low, 0), len(word))

        named = np.concatenate([[NONE], held, word, in_order])
        ranks = np.unique(named, return_index=True)[1][np.isin(np.unique(named), qubits)]
        key = rows[:, 0].tobytes() + ranks[names.ravel()].tobytes(), len(held), len(word), used
        if key not in self._known and 0 < used < len(word):
            with suppress(Stalled):  # an adder is plainer if even its zeros are variables
                self._known[key] = self._gain(tile, held.tolist(), word, len(word))
        if key not in self._known:
            self._known[key] = self._gain(tile, held.tolist(), word, used)
        found = self._known[key]
        return held.tolist(), found._replace(low=found.low + low, high=found.high + low)


def _gain(
    wires: int, keys: Keys, guide: Guide, tile: Stretch, held: list[int], prod: list[int], used: int
) -> Gain:
    """From variables on the `held` qubits and on the first `used` of `prod`, and 0 elsewhere."""
    graph = Graph(len(held) + used, 2 * len(tile) + 64, keys, merge=False)
    free = Trace.at(graph, variables(wires, held + prod[:used]))
    if rows := guide.look_up_rows(tile, held, prod[:used]):
        with suppress(Stalled):
            return _only_adding(
                _looked_up(Piece(free, *tile.split(rows), guide), prod, guide), len(held), tile
            )
        free.graph = Graph(graph.inputs, 2 * len(tile) + 64, keys, merge=False)
    state = trace(free, tile)
    before, after = free.ends[prod], state.ends[prod]
    high = int(np.flatnonzero(before | after).max(initial=0)) + 1
    low = int(np.flatnonzero(before != after).min(initial=high - 1))
    old = before[low:high].tolist()
    if any(changes := guide.erased_by_subtraction(free, state, prod[low:high])):
        state = _cleared(state, old, changes, guide)
    wanted, word = free.ends.copy(), state.ends[prod[low:high]].tolist()
    wanted[prod[low:high]] = word
    least, most = guide.span_of_gain(state.graph, old, word)

    def read(total: Sum) -> Polynomial:
        found = {m: w % total.modulus for m, w in total.polynomial().items() if w % total.modulus}
        if total.modulus < UNIT << high - low:  # lowered, so the gain must be within the span
            found = {m: w - total.modulus * (least < 0) for m, w in found.items()}
            require(all(least <= end <= most for end in (0, sum(found.values()) // UNIT)))
        require(not any(weight % UNIT for weight in found.values()))
        return {m: weight // UNIT % (1 << high - low) for m, weight in found.items()}

    state = settled(state, state.ends, wanted, word, guide)
    phase, gain = phase_and_gain(state, old, (least, most), read, guide)
    return _only_adding(Gain(low, high, gain, phase), len(held), tile)


def _looked_up(piece: Piece, prod: list[int], guide: Guide) -> Gain:
    """The gain of a tile that adds a table's entry."""
    before, after = piece.before.ends, piece.after.ends
    wanted = before.copy()
    wanted[prod] = after[prod]
    state = settled(piece.after, after, wanted, [], guide)
    gain = defaultdict(int, piece.polynomial(prod))
    for k, literal in enumerate(before[prod].tolist()):
        gain[(literal >> 1,)] -= bool(literal) << k
    found = {
        m: weight % (1 << len(prod)) for m, weight in gain.items() if weight % (1 << len(prod))
    }
    return Gain(0, len(prod), found, constant_phase(Nodes(state.graph), state, guide))


def _only_adding(gain: Gain, held: int, tile: Stretch) -> Gain:
    if any(node > held for monomial in gain.polynomial for node in monomial):
        raise Stalled("a tile does more than add to the result", tile.start)
    return gain


def _cleared(state: Trace, start: list[int], changes: list[int], guide: Guide) -> Trace:
    """The trace without some literals, which are false if `start` XOR them is still `start`."""
    count = len(start)
    wires = np.array([*start, *changes], np.int32)
    require(len(changes) == count)
    rows = as_rows((CX, count + k, k) for k in range(count))
    state.graph.run(rows, np.zeros(count, np.int32), wires)
    again = rippled(Trace.at(state.graph, wires[:count]), guide.find_carries)[0]
    phase_and_gain(
        again, start, None, lambda x: check_zero(x.polynomial(), x.modulus, "erasure"), guide
    )
    return without(state, changes)
