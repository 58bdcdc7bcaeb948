"""Finding the numbers in a reduction mod N: their bits, in order."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ....jobs.spec import Spec
from ..kernel.tracing.gates import Trace, trace
from ..kernel.tracing.graph import AND, INPUT, Graph, Literals, variables
from ..kernel.tracing.rebuilding import rippled
from ..kernel.tracing.stretch import Stretch
from ..stall import Stalled
from .lanes import LANES, RandomInputs
from .runs import find_carries

Bits = Sequence[int]  # the literals of a word, from the lowest

# Guesses at a word's lowest weight, and the most zeros in a row inside it. They bound the search.
_STARTS_TO_TRY = 16
# A word is taken to end after so many places in a row that have no bit.
_LONGEST_GAP = 64


def product(state: Trace, user: Stretch, spec: Spec, inputs: Mapping[str, Bits]) -> list[int]:
    """Return the literals that some gates use which are the product's bits on random inputs."""
    used = state.ends[np.unique(np.concatenate([rows[:, 1:] for rows, _ in user.blocks()]))[1:]]
    lanes = RandomInputs(state.graph)

    def number(word: Bits, lane: int) -> int:
        return sum((lanes[x & ~1] >> lane & 1) << k for k, x in enumerate(word))

    operands = {name: word for name, word in inputs.items() if name != "prod"}
    products = [
        spec.expected(**{name: number(word, lane) for name, word in operands.items()})
        for lane in range(LANES)
    ]
    by_value = defaultdict(list)
    for x in [*np.setdiff1d(used, [0]).tolist(), *np.setdiff1d(state.ends, [0, *used]).tolist()]:
        if (value := lanes[x]) or x in used:
            by_value[value].append(x)
    bits = (sum((x >> k & 1) << j for j, x in enumerate(products)) for k in range(spec.full_bits))
    return [by_value[value].pop(0) if by_value[value] else 0 for value in bits]


def holders(word: Bits, held: Literals, own: Literals) -> list[int]:
    """Return a qubit that holds each bit or its negation; of several, the latest in `own`."""
    order = np.argsort(own, kind="stable")
    by_node = dict(zip((held[order] >> 1).tolist(), order.tolist(), strict=True))
    # A gap is 0 in both graphs.
    by_node[0] = int(order[0])
    return [by_node.get(x >> 1, 0) for x in word]


def erased_register(state: Trace, gates: Stretch, order: list[int]) -> list[int]:
    """Return the qubits that hold something and that the gates change, the lowest bit first."""
    holders = np.flatnonzero(state.ends).tolist()
    graph = Graph(len(holders), state.graph.source)
    before = variables(len(state.ends), holders)
    after = trace(Trace.at(graph, before), gates).ends
    rank = {literal: k for k, literal in enumerate(order)}
    changed = [qubit for qubit in holders if after[qubit] != before[qubit]]
    held: list[int] = state.ends.tolist()
    return sorted(changed, key=lambda qubit: rank.get(held[qubit], held[qubit]))


def top_bits(back: Literals, held: Literals, residue: Literals, register: list[int]) -> list[int]:
    """Return more qubits of an erased register.

    They held 0, and its inverse puts a residue on them.
    """
    differ = np.setdiff1d(np.flatnonzero(back != held), register)
    qubits: list[int] = differ[np.isin(back[differ], residue)].tolist()
    return qubits


def weighed_word(
    made: Mapping[int, int],
    weights: Mapping[int, int],
    modulus: int,
    held: Literals,
    traced: Callable[[Bits], Trace],
) -> tuple[Bits, int]:
    """Return the word that a piece has `made`, and its lowest bit's weight among `weights`."""
    word, scale = _chain(made, modulus, held, traced)
    return _with_low_bits(word, scale, weights, modulus, held, traced)


def _chain(
    weights: Mapping[int, int], modulus: int, held: Literals, traced: Callable[[Bits], Trace]
) -> tuple[list[int], int]:
    """Return a word and a scale that give the nodes these weights, each twice the last."""
    literals = [x for x in np.unique(held).tolist() if x >> 1 in weights]
    sizes = {min(weight, -weight % modulus) for weight in weights.values()}
    doubled = {min(2 * size % modulus, -2 * size % modulus) for size in sizes}
    if len(sizes) < len(weights) or sizes == doubled:
        # The powers of 2 have come round. A higher bit waits for a longer carry.
        depths = dict(
            zip(literals, _depths(rippled(traced(literals), find_carries)[0]), strict=True)
        )
        literals.sort(key=depths.__getitem__)
    by_weight = defaultdict(list)
    for literal in (x ^ negated for x in literals for negated in (0, 1)):
        by_weight[weights[literal >> 1] * (-1) ** (literal & 1) % modulus].append(literal)
    doubles = {2 * weight % modulus for weight in by_weight}
    best: list[int] = []
    for scale in list(by_weight)[:_STARTS_TO_TRY] + [w for w in by_weight if w not in doubles]:
        word, left, weight, gap = [], set(weights), scale, 0
        while left and gap < _LONGEST_GAP:
            word.append(next((x for x in by_weight.get(weight, ()) if x >> 1 in left), 0))
            left.discard(word[-1] >> 1)
            weight, gap = 2 * weight % modulus, 0 if word[-1] else gap + 1
        if not left and (not best or len(word) < len(best)):
            best, best_scale = word, scale
        if len(best) == len(weights):
            break
    if not best:
        raise Stalled("a step makes bits that are not those of one number")
    return best, best_scale


def _with_low_bits(
    word: Bits,
    scale: int,
    weights: Mapping[int, int],
    modulus: int,
    held: Literals,
    traced: Callable[[Bits], Trace],
) -> tuple[Bits, int]:
    """Continue a chain downwards. Mod an even N, a piece may hand on low bits unchanged."""
    if modulus % 2 or scale % 2:
        return word, scale
    nodes = np.setdiff1d(held >> 1, [0, *(x >> 1 for x in word)]).tolist()
    literals = [2 * node + negated for node in nodes if weights.get(node) for negated in (0, 1)]
    own = dict(zip(literals, traced(literals).ends.tolist(), strict=True))
    # Another number's bits may weigh the same, but the piece does not compute those.
    literals.sort(key=lambda x: -(own[x] >> 1))
    signed = {x: weights[x >> 1] * (-1) ** (x & 1) % modulus for x in literals}
    while low := next((x for x, w in signed.items() if 2 * w % modulus == scale), 0):
        word, scale = [low, *word], signed.pop(low)
        del signed[low ^ 1]
    return word, scale


def _depths(state: Trace) -> list[int]:
    depths: list[int] = []
    for kind, x, y, _ in state.graph.nodes.tolist():
        below = 0 if kind == INPUT else max(depths[x >> 1], depths[y >> 1])
        depths.append(below + 1 if kind == AND else below)
    return [depths[x >> 1] for x in state.ends.tolist()]
