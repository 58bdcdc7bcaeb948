"""The residue of weighted bits mod N, exactly and in plain form: on a heap, or on few qubits."""

import itertools

import numpy as np

from ...circuit.rows import Wires
from ..builder import Builder
from .addends import Addends, Digits, Terms, Window, addends_for
from .adders import Adders, add_in_place
from .fanout import copies, fresh_copies, masked
from .heap import Heap
from .tables import look_up


def init_residue(c: Builder, terms: Terms, modulus: int, adders: Adders, out: Wires) -> None:
    """Set `out`, which is 0 and as wide as modulus - 1, to the terms' sum mod `modulus`."""
    if adders.sum_heap:
        with c.computed(residue, terms, modulus, adders) as result:
            c.step("copy_residue")
            c.cx(result, out)
    elif modulus % 2:
        _init_by_montgomery(c, terms, modulus, adders, out)
    else:  # the powers of two in the modulus are plain low bits
        twos = (modulus & -modulus).bit_length() - 1
        with c.computed(_sum_on_ancillas, addends_for(terms, modulus, adders), adders) as total:
            c.cx(total[:twos], out[: min(twos, len(total))])
            if modulus >> twos > 1:
                _init_by_montgomery(c, Terms.of(total[twos:]), modulus >> twos, adders, out, twos)


def residue(c: Builder, terms: Terms, modulus: int, adders: Adders) -> Wires:
    """Return qubits that hold the terms' sum mod `modulus`. The caller's mirror image cleans up.

    A heap adds up the addends. Its sum is a few bits too long; looking those up leaves a number
    below twice the modulus, and one conditional subtraction.
    """
    n, offset = (modulus - 1).bit_length(), 0
    while True:
        row, owed = shortened(c, terms, modulus, adders, with_offset=False)
        offset += owed
        # The last table may have about as many entries as the row has bits, and at least 64.
        if len(row) - (n - 1) <= max(6, n.bit_length() + 1):
            break
        terms = Terms.of(row)
    c.step("last_look_up")
    low, top = row[: n - 1], row[n - 1 :]
    table = [((value << n - 1) + offset) % modulus for value in range(1 << len(top))]
    with c.hinted("piece") as hint:
        word, sign = _below_modulus(c, low, top, table, modulus, adders)
        hint |= {"word": word, "sign": sign, "residue": word}
    return word


def loose_residue(c: Builder, terms: Terms, modulus: int, adders: Adders, width: int) -> Wires:
    """Return so many qubits that hold the terms' sum mod `modulus`, or that plus a multiple.

    That spares the last look-up and subtraction. The caller's mirror image cleans up.
    """
    row = shortened(c, terms, modulus, adders, with_offset=True)[0]
    if len(row) > width:
        row = residue(c, Terms.of(row), modulus, adders)
    return np.append(row, c.allocate(width - len(row)))


def loose_width(modulus: int, adders: Adders) -> int:
    """Return a width that `shortened` reaches from the product of two numbers of that width."""
    width = (modulus - 1).bit_length()
    while True:
        addends = addends_for(Terms.of(np.arange(2 * width, dtype=np.int32)), modulus, adders)
        if (needed := (addends.bound + modulus).bit_length()) <= width:
            return width
        width = needed


def shortened(
    c: Builder, terms: Terms, modulus: int, adders: Adders, *, with_offset: bool
) -> tuple[Wires, int]:
    """Return a row a few bits longer than the modulus, and what it lacks of the terms' sum.

    `with_offset`, it lacks nothing. The caller's mirror image cleans up.
    """
    assert adders.sum_heap
    c.step("look_ups")
    addends = addends_for(terms, modulus, adders)
    with c.hinted("piece") as hint:
        heap = _heap_of(c, addends, adders, with_offset=with_offset)
        c.step("modular_sum")
        row = hint["word"] = adders.sum_heap(c, heap)
    return row, 0 if with_offset else addends.offset


def _heap_of(c: Builder, addends: Addends, adders: Adders, *, with_offset: bool) -> Heap:
    offset = addends.offset if with_offset else 0
    heap = Heap(max(1, (addends.bound + offset).bit_length()))
    for window in addends.windows:
        entry = window.load(c, window.width, adders.shallow)
        heap.add(entry, window.shift + np.arange(len(entry)))
    digits = copies(c, addends.digits.wires)
    c.x(digits[addends.digits.negative])
    heap.add(digits, addends.digits.columns)
    heap.constant = offset
    heap.load_constant(c)
    return heap


def _below_modulus(
    c: Builder, low: Wires, top: Wires, table: list[int], modulus: int, adders: Adders
) -> tuple[Wires, Wires]:
    """Return low + table[top], less the modulus unless that is negative; and that sign."""
    n = (modulus - 1).bit_length()

    def added(width: int, *rows: Wires) -> Wires:
        assert adders.sum_heap
        heap = Heap(width)
        for row in rows:
            heap.add(row, np.arange(len(row)))
        return adders.sum_heap(c, heap)

    if not adders.shallow:
        entry = look_up(c, top, [x - modulus for x in table], n + 1)
        c.step("last_subtraction")
        less = added(n + 1, low, entry)
        return added(n, less[:n], look_up(c, less[n:], [0, modulus], n)), less[n:]
    # Both sums side by side, and then a choice.
    both = look_up(c, top, [x - modulus << n | x for x in table], 2 * n + 1, shallow=True)
    c.step("last_subtraction")
    plain, less = added(n, fresh_copies(c, low), both[:n]), added(n + 1, low, both[n:])
    c.cx(less[:n], plain)
    c.cx(masked(c, plain, less[n:]), less[:n])
    return less[:n], less[n:]


def _init_by_montgomery(
    c: Builder, terms: Terms, modulus: int, adders: Adders, result: Wires, twos: int = 0
) -> None:
    """Reduce by an odd modulus on about 2n ancillas (after Rines and Chuang, arXiv:1801.01081).

    Add up 2^k times the terms. One look-up by the sum's k low bits then divides it by 2^k mod N,
    and leaves less than 2N. Those bits and the last subtraction's sign are garbage, but they follow
    from the sum's k+1 low bits, so adding up only that many again erases them.

    The residue goes onto the bits of `result` from `twos` up.
    """
    out = result[twos:]
    n = len(out)
    quotient = addends_for(terms, modulus, adders).bound // modulus
    for k in itertools.count(max(1, quotient.bit_length())):
        addends = addends_for(terms.times(1 << k), modulus, adders)
        if addends.bound <= modulus << k:
            break
    inverse = pow(modulus, -1, 1 << k)
    sums = (low + addends.offset for low in range(1 << k))
    table = [(x + -x * inverse % (1 << k) * modulus >> k) - modulus for x in sums]
    with c.scope():
        low, sign = c.allocate(k), c.allocate(1)
        c.step("modular_sum")
        with c.hinted("piece", word=np.concatenate([low, out]), twos=twos, halvings=k):
            _add_up(c, addends, adders, np.concatenate([low, out]))
        c.step("last_subtraction")
        with c.hinted(
            "piece", of=np.concatenate([low, out]), word=out, twos=twos, sign=sign, residue=result
        ):
            with c.computed(look_up, low, table, n + 1, shallow=adders.shallow) as entry:
                add_in_place(c, adders, entry, np.concatenate([out, sign]))
            with c.computed(look_up, sign, [0, modulus], n) as entry:
                add_in_place(c, adders, entry, out)
        c.step("erase_quotient")
        c.cx(out[:1], sign)
        with c.computed(look_up, low, table, 1, shallow=adders.shallow) as entry:
            c.cx(entry, sign)  # now bit k of the sum
        c.undone(_add_up, addends, adders, np.concatenate([low, sign]))


def _sum_on_ancillas(c: Builder, addends: Addends, adders: Adders) -> Wires:
    c.step("modular_sum")
    total = c.allocate((addends.bound + addends.offset).bit_length())
    with c.hinted("piece", word=total):
        c.x(total[[bool(addends.offset >> k & 1) for k in range(len(total))]])
        _add_up(c, addends, adders, total, is_zero=not addends.offset)
    return total


def _add_up(
    c: Builder, addends: Addends, adders: Adders, total: Wires, is_zero: bool = True
) -> None:
    """Add the addends into the total mod 2^len(total), one at a time on the same scratch."""
    parts: list[Digits | Window] = [*addends.digits.rows(), *addends.windows]
    # Where the total starts as a constant, many carries are constant too and hide the adders.
    marked = not is_zero
    for part in parts:
        if len(target := total[part.shift :]):
            with c.computed(part.load, len(target), adders.shallow) as row:
                if is_zero:
                    c.cx(row, target[: len(row)])
                else:
                    add_in_place(c, adders, row, target, marked=marked)
            is_zero = False
