"""Proving a block that adds to a register, and that has no hints inside."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from ....support import limits
from ..kernel.bounding import Basis, bound, nearest
from ..kernel.facts import Fact
from ..kernel.frames import Frame
from ..kernel.quantities import Quantity, between, word
from ..kernel.tracing.stretch import Stretch
from ..stall import Stalled
from . import answers, cuts
from .deducing import added, exactly, less, lifted, restated
from .hints import literals_on
from .lemmas import new_frame
from .pieces import Piece
from .reading import read, settled_views, views_of


def restoring(frame: Frame, register: Sequence[int]) -> NDArray[np.int32]:
    """Return the ends of a block that changes this register and no other qubit."""
    wanted = frame.start.copy()
    wanted[[*register]] = frame.ends[[*register]]
    return wanted


def prove_tile(
    like: Frame,
    gates: Stretch,
    held: list[int],
    used: list[int],
    register: list[int],
    *,
    only_adds: bool = False,
) -> tuple[Frame, list[Fact]]:
    """Prove a block with no hints inside, from variables on the `held` and the `used` qubits."""
    if rows := cuts.look_up_rows(gates, held, used):
        with suppress(Stalled):
            return _looked_up(new_frame(like, gates, held + used), rows, register)
    frame = new_frame(like, gates, held + used)
    frame.follow(len(gates))
    before, after = frame.start[register], frame.ends[register]
    high = int(np.flatnonzero(before | after).max(initial=0)) + 1
    low = int(np.flatnonzero(before != after).min(initial=high - 1))
    qubits, old = register[low:high], before[low:high].tolist()
    if any(changes := cuts.erased_by_subtraction(frame.graph, frame.start, frame.ends, qubits)):
        again = frame.graph.xors(before[low:high], np.array(changes, np.int32)).tolist()
        value = word(again) - word(old)
        same = read(views_of(frame, [*again, *old]), value, len(old))
        frame.equate(exactly(same, value, "an old value is not erased"), again, old)
    new = frame.ends[qubits].tolist()
    if only_adds and not cuts.may_only_add(frame.graph, old, new, len(held)):
        raise Stalled("a tile does more than add to the result", gates.start)
    span = between(*cuts.span_of_gain(frame.graph, old, new))
    view = frame.settle(restoring(frame, register), answers, [*new, *old])
    try:
        fact = read(settled_views(view), word(new) - word(old), len(new), span=span)
    except Stalled:
        if span.low >= 0:
            raise
        # The terms of what is subtracted, such as x - bx, may reach further than their sum does.
        fact = read(settled_views(view), word(new) - word(old), len(new))
    return frame, [_with_row_as_word(_lifted_if_extended(fact, old, new) or fact)]


def _lifted_if_extended(fact: Fact, old: list[int], new: list[int]) -> Fact | None:
    """Lift a tile's fact, if it extends a signed word by one bit and then adds or subtracts.

    What it adds is bounded in parities, where 2bx - x is b - [b XOR x] and so is either x or -x.
    """
    if len(old) < 2 or old[-1] or (any(old) and not old[-2]) or lifted(fact):
        return None
    before, after = word(old[:-1], signed=True), word(new, signed=True)
    terms = Quantity((after - before - fact.quantity).bit_terms()).terms
    gain = Quantity((product, nearest(weight, fact.modulus)) for product, weight in terms.items())
    if old[-2] >> 1 in gain.variables or any(len(product) > 2 for product in gain.terms):
        return None
    reach = less(bound(fact.graph, after - before), bound(fact.graph, gain, Basis.PARITIES))
    return lifted(restated(fact, reach.quantity), reach)


def _with_row_as_word(fact: Fact) -> Fact:
    """Write c*x0 + 2*c*x1 + 4*c*x2 + ... as c times a word, if those are a fact's only products.

    The fact is used for every tile with these gates, and each use then handles one term for a row.
    """
    row = {x: weight for x, weight in fact.quantity.terms.items() if len(x) > 1}
    if len(row) < 2 or any(len(x) != 2 or x[0] < 0 for x in row):
        return fact
    products = sorted(row, key=lambda x: -row[x])  # the fact subtracts the row
    shared, lowest = set(products[0]).intersection(*products), row[products[0]]
    if not shared or any(row[x] != lowest * (1 << k) for k, x in enumerate(products)):
        return fact
    (digit,) = shared
    literals = [2 * node for x in products for node in x if node != digit]
    as_word = word(literals) * Quantity.of(digit) * lowest
    return restated(fact, fact.quantity - Quantity(row.items()) + as_word)


def _looked_up(frame: Frame, rows: int, register: list[int]) -> tuple[Frame, list[Fact]]:
    """Prove a block that looks up a table's entry and adds it."""
    piece = Piece(frame, rows, len(frame.rest), Frame.follow)
    low = next((k for k, q in enumerate(register) if frame.start[q] != frame.ends[q]), 0)
    fact = piece.value(piece.on(register[low:]))
    fact = added(fact, piece.polynomial(fact, int(fact.modulus), limits.TABLE_BITS))
    gain = word(literals_on(frame, register[low:])) - word(frame.start[register[low:]].tolist())
    rest = Quantity(
        (x, w % fact.modulus) for x, w in Quantity((gain - fact.quantity).bit_terms()).terms.items()
    )
    frame.settle(restoring(frame, register), answers)
    return frame, [restated(fact, gain - rest)]
