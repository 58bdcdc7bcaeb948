"""Finding where one tile of a product ends and the next begins, on random inputs."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....circuit.rows import CCX, CX, Rows, X
from ....support.limits import TABLE_BITS
from ....support.loops import Loop
from ..kernel.tracing.gates import SPARE, instructions
from ..kernel.tracing.graph import DROP, Graph, Literals
from ..kernel.tracing.stretch import Stretch
from .hints import Hint
from .lanes import LANES, RandomInputs

# Gates are likely to be many tiles if they reach the result within their first sixteenth.
_MANY_TILES, _MOST_DIRTY_A_BIT = 16, 64
# With more distinct tiles, what each lemma costs to set up outweighs an attempt at the whole.
_MANY_LEMMAS = 64
_ONES = (1 << 32) - 1  # each qubit has 32 inputs, so that a weighted sum of them all fits a word


def tiles_in(gates: Stretch, values: Literals, prod: list[int]) -> list[Hint]:
    """Return a hint for each tile that adds to `prod`, or none if there are not several.

    If most are alike, those before the first of them are taken as one. They set up the sum, and
    may do so in steps that are no additions, such as a negation.
    """
    if not (lengths := _between_tiles(gates, values, prod)):
        return []
    before, *lengths = lengths
    ((usual, count),) = Counter(lengths).most_common(1)
    if 2 * count > len(lengths) and (first := lengths.index(usual)):
        lengths[:first] = [sum(lengths[:first])]
    hints, rest = [], gates.split(before)[1]
    for length in lengths:
        tile, rest = rest.split(length)
        hints.append(Hint("add", {}, tile.start, tile.stop, tile.backwards))
    return sorted(hints, key=lambda hint: hint.start)


def alike_tiles(gates: Stretch, values: Literals, prod: list[int]) -> list[Hint]:
    """Return the tiles, if a lemma for each kind of them is likely to be the quickest proof.

    It is not where most are of different lengths, as the rows of a cut-off product are.
    """
    if not starts_early(gates, values, prod):
        return []
    tiles = tiles_in(gates, values, prod)
    lengths = {tile.stop - tile.start for tile in tiles}
    is_slower = len(lengths) > _MANY_LEMMAS and 2 * sum(lengths) > len(gates)
    return [] if is_slower else tiles


def _between_tiles(gates: Stretch, values: Literals, prod: list[int]) -> list[int]:
    """Return the rows before the first tile, and in each tile. Empty if there are not several.

    Between tiles, the qubits outside `prod` are always in one state: the last that they reach
    before any gate uses `prod`, and are in again after all have.
    """
    if not len(gates):
        return []
    rows = np.concatenate([rows for rows, _ in gates.blocks()])
    uses = np.isin(rows[:, 1:], prod, kind="table").any(axis=1)
    if not len(using := np.flatnonzero(uses)):
        return []
    states = _states(gates, values, prod)
    recurs = np.isin(states[: using[0] + 1], states[using[-1] + 1 :])
    if not recurs.any():
        return []
    first = int(np.flatnonzero(recurs)[-1])
    places = first + np.flatnonzero(states[first:] == states[first])
    runs = np.split(places, np.flatnonzero(np.diff(places) > 1) + 1)
    # Gates that change only `prod` may end one tile and begin the next.
    inner = [run[0] + _start_of_next(rows[run[0] : run[-1]], prod) for run in runs[:-1]]
    places = np.array([first, *inner, runs[-1][-1]])
    places = places[np.diff(np.searchsorted(using, places), prepend=-1) > 0]
    lengths: list[int] = np.diff(places, prepend=0).tolist()
    return lengths if len(lengths) > 2 else []


def _start_of_next(rows: Rows, prod: list[int]) -> int:
    """Return the first CNOT whose control an earlier gate has used, or the number of gates.

    One within `prod` counts too, since it extends a sign for the next tile.
    """
    _, firsts, names = np.unique(rows[:, 1:].ravel(), return_index=True, return_inverse=True)
    again = (rows[:, 0] == CX) & (firsts[names[::3]] < 3 * np.arange(len(rows)))
    extends = (rows[:, 0] == CX) & np.isin(rows[:, 1], prod, kind="table")
    return int(np.flatnonzero(again | extends).min(initial=len(rows)))


def _states(gates: Stretch, values: Literals, prod: list[int]) -> NDArray[np.int64]:
    """Return a digest of the qubits outside `prod`, before each row and after the last."""
    rng, count = np.random.default_rng(0), len(values) + SPARE
    wires = np.where(np.pad(values, (0, SPARE)) > 1, rng.integers(_ONES, size=count), 0)
    weights, changes = rng.integers(1, 1 << 10, count), np.zeros(len(gates) + 1, np.int64)
    weights[prod] = 0
    for rows, origins in instructions(gates):
        done = gates.stop - origins if gates.backwards else origins - gates.start + 1
        _simulate(len(rows), rows, done, wires, weights, changes, work_ahead=len(gates))
    return np.cumsum(changes)


@Loop
def _simulate(rows: Any, done: Any, wires: Any, weights: Any, changes: Any) -> None:
    for i in range(len(rows)):
        op, a, b, target = rows[i, 0], rows[i, 1], rows[i, 2], rows[i, 3]
        if op == CCX:
            flips = wires[a] & wires[b]
        elif op == CX:
            target, flips = b, wires[a]
        else:
            target, flips = a, _ONES if op == X else wires[a] if op == DROP else 0
        changes[done[i]] += weights[target] * ((wires[target] ^ flips) - wires[target])
        wires[target] ^= flips


def span_of_gain(graph: Graph, before: Sequence[int], after: Sequence[int]) -> tuple[int, int]:
    """Return a range that seems to hold all that is added to a word, or taken from it."""
    gains, modulus = _gains(RandomInputs(graph), before, after), 1 << len(after)
    up, down = (max(sign * x % modulus for x in gains).bit_length() for sign in (1, -1))
    return (0, (1 << up) - 1) if up <= down else (1 - (1 << down), 0)


def may_only_add(graph: Graph, before: Sequence[int], after: Sequence[int], held: int) -> bool:
    """Say whether what a word gains seems to hang on only the first so many inputs."""
    both = RandomInputs(graph), RandomInputs(graph, zeros_from=held + 1)
    return _gains(both[0], before, after) == _gains(both[1], before, after)


def _gains(lanes: RandomInputs, before: Sequence[int], after: Sequence[int]) -> list[int]:
    """Return what a word gains on each of the random inputs, mod 2^its length."""

    def numbers(word: Sequence[int]) -> list[int]:
        octets = b"".join(lanes[x].to_bytes(LANES // 8, "little") for x in word)
        bits = np.unpackbits(np.frombuffer(octets, np.uint8).reshape(len(word), -1), axis=1)
        rows = np.packbits(bits.T, axis=1, bitorder="little")
        return [int.from_bytes(row.tobytes(), "little") for row in rows]

    pairs = zip(numbers(before), numbers(after), strict=True)
    return [(new - old) % (1 << len(after)) for old, new in pairs]


def starts_early(gates: Stretch, values: Literals, prod: list[int]) -> bool:
    """Say whether `prod` is used so soon, or after so few inputs, that there may be many tiles."""
    unread, rows = np.setdiff1d(np.flatnonzero(values), prod), 0
    inputs = len(unread)
    for block, _ in gates.blocks():
        before = _before_use(block, prod)
        unread, rows = unread[~np.isin(unread, block[:before, 1:])], rows + before
        is_early = rows < len(gates) // _MANY_TILES or inputs - len(unread) <= min(
            TABLE_BITS, inputs // 2
        )
        if before < len(block) or not is_early:
            return is_early
    return False


def look_up_rows(tile: Stretch, held: list[int], used: list[int]) -> int:
    """Count a tile's rows before it touches the `used` bits, if they seem to walk a table."""
    if not 1 < len(held) <= TABLE_BITS:
        return 0
    rows = _before_use(np.concatenate([rows for rows, _ in tile.blocks()]), used)
    return rows if rows >= 1 << len(held) else 0


def _before_use(rows: Rows, qubits: list[int]) -> int:
    return int(np.flatnonzero(np.isin(rows[:, 1:], qubits).any(axis=1)).min(initial=len(rows)))


def erased_by_subtraction(
    graph: Graph, before: Literals, after: Literals, word: list[int]
) -> list[int]:
    """Return for each bit of a word an ancilla's literal that may be x XOR x for its old x.

    That is 0 where there is none.
    """
    dirty = after[np.setdiff1d(np.flatnonzero(before != after), word)]
    if not 0 < len(dirty) <= _MOST_DIRTY_A_BIT * len(word):
        return []

    def pairs(x: int) -> Iterator[int]:
        found = graph.find_xors(dirty, np.full_like(dirty, x))
        yield from dirty[(found > 0) & (found < dirty >> 1)].tolist()

    return [next(pairs(x), 0) for x in before[word].tolist()]
