"""A step of a chain: additions of table entries that leave a word times a factor, mod N.

The register that they add to has a sum Q of a few bits below a sum R of n + 1 bits. The first rows
put signed shares on R, and their ratios to N on Q. The next take the multiple of N that Q points to
off R, add N if that leaves R negative, and erase its sign. The last take the ratios off Q again.
"""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ....support.arguments import whole
from ..kernel.bounding import bound
from ..kernel.enumerating import Numbers, tabulate
from ..kernel.facts import Fact, combine
from ..kernel.frames import Frame
from ..kernel.quantities import Quantity, bit, table, word
from ..kernel.tracing.stretch import Stretch
from ..stall import Stalled
from . import answers
from .blocks import Walk
from .deducing import added, corrected, exactly, less, lift, on_grid, restated, scaled
from .hints import DAMAGED, Hint, literals_on, reading_hints
from .in_place import follow_addition
from .lacking import left_over
from .lemmas import Lemmas
from .tables import bound_with_tables, entries_of

_NOT_ERASED = "a quotient or its sign is not erased"
_NOT_RESIDUE = "a sum does not end as its residue"


class _Row(NamedTuple):
    """`fact` says that the whole register has gained `gain`, a table over the `leaves`."""

    leaves: list[int]
    gain: Quantity
    fact: Fact


def multiplication(
    frame: Frame, hint: Hint, registers: list[list[int]], modulus: int, lemmas: Lemmas
) -> tuple[Quantity, Fact, Fact]:
    """Run and settle a lemma's gates, and return a table of factors over the window.

    Two facts come with it: that the product is the word times that factor, mod N; and a bound on
    the product.
    """
    with reading_hints():
        guard = whole("guard", hint.fields["guard"], 0, len(registers[2]))
    marks = [frame.gates.program.steps[k][0] for k in hint.steps] + [hint.stop]
    steps = [replace(frame.gates, start=x, stop=y) for x, y in itertools.pairwise(marks)]
    if len(steps) % 3 or len(registers[4]) != 1 or not all(registers[1:]):
        raise Stalled(DAMAGED)
    steps = steps[::-1] if frame.gates.backwards else steps
    rows = [steps[k : k + 3] for k in range(0, len(steps), 3)]
    return _Step(frame, registers, guard, modulus, lemmas).prove(rows)


class _Step:
    def __init__(
        self, frame: Frame, registers: list[list[int]], guard: int, modulus: int, lemmas: Lemmas
    ) -> None:
        self._frame, self._graph, self._guard, self._modulus = frame, frame.graph, guard, modulus
        window, source, self._quotient, self._product, self._sign = registers
        self._window, self._source = (literals_on(frame, x) for x in (window, source))
        self._total = [*self._quotient, *self._product, *self._sign]
        self._walk = Walk(frame, (), lemmas)

    def prove(self, rows: list[list[Stretch]]) -> tuple[Quantity, Fact, Fact]:
        # A table that is the same on every address has no gates, so the rows are told by counting.
        others = 2 if self._modulus.bit_count() == 1 else 3
        count = (len(rows) - others) // 2
        if count < 1:
            raise Stalled(DAMAGED)
        adding, reducing, erasing = rows[:count], rows[count:-count], rows[-count:]
        added_rows = [self._row(x, self._total, copies=not k) for k, x in enumerate(adding)]
        shares, ratios, is_quotient, is_sum, estimate = self._shares(added_rows)
        exact, small = self._reduce(reducing, sum(shares, Quantity()), is_sum, estimate)
        self._erase(erasing, added_rows, ratios, is_quotient)
        factor, linear = self._linear(added_rows, shares)
        frame = self._frame
        wanted = frame.start.copy()
        wanted[self._product] = frame.ends[self._product]
        frame.settle(wanted, answers)
        value = word(literals_on(frame, self._product)) - word(self._source) * factor
        return factor, exactly(added(exact, linear), value, _NOT_RESIDUE), small

    def _word(self, qubits: Sequence[int]) -> Quantity:
        return word(literals_on(self._frame, qubits))

    def _row(
        self,
        steps: list[Stretch],
        register: list[int],
        *,
        copies: bool = False,
        by_window: bool = True,
    ) -> _Row:
        """Load an entry, add it to a register or copy it onto zeros there, and unload it."""
        frame, (load, add, unload) = self._frame, steps
        around = [*{*load.qubits.tolist(), *({*add.qubits.tolist()} - {*register})}]
        window = [x >> 1 for x in self._window] if by_window else []
        leaves = [*dict.fromkeys([*window, *sorted((frame.ends[around] >> 1).tolist())])]
        leaves = [node for node in leaves if node]
        before = self._word(register)
        frame.look_up(load, leaves)
        if copies:
            frame.follow(len(add))
            fact = bound(self._graph, Quantity(), modulus=1 << len(register))
        else:
            fact = follow_addition(self._walk, None, add, register, wraps=True)
        change = self._word(register) - before
        frame.look_up(unload, leaves)
        gain, is_table = tabulate(
            frame, Quantity((change - fact.quantity).bit_terms()), leaves, 1 << len(register)
        )
        return _Row(leaves, gain, exactly(added(fact, is_table), change - gain, _NOT_RESIDUE))

    def _is_zero(
        self,
        value: Quantity,
        leaves: Sequence[int],
        modulus: int,
        reason: str,
        knowing: Sequence[Fact] = (),
    ) -> Fact:
        wrong, fact = tabulate(self._frame, value, leaves, modulus, knowing=knowing)
        if wrong:
            raise left_over(wrong, reason)
        return fact

    def _shares(self, rows: list[_Row]) -> tuple[list[Quantity], list[Quantity], Fact, Fact, Fact]:
        """Part each entry into a share and a ratio, and return those with three facts.

        Q is the sum of the ratios; R is that of the shares, mod 2^(n+1); and 2^guard times that is
        near N * Q.
        """
        width, period = len(self._quotient), 2 << len(self._product)
        shares, ratios = [], []
        parts: list[Fact] = []
        gaps: list[Fact] = []
        for leaves, gain, fact in rows:
            entries, address = entries_of(gain, len(leaves)), [2 * x for x in leaves]
            shares.append(table(address, ((entries >> width) + period // 2) % period - period // 2))
            ratios.append(table(address, entries % (1 << width)))
            split = gain - shares[-1] * (1 << width) - ratios[-1]
            parts += fact, self._is_zero(split, leaves, period << width, _NOT_RESIDUE)
            gap, is_gap = tabulate(
                self._frame, shares[-1] * (1 << self._guard) - ratios[-1] * self._modulus, leaves
            )
            gaps += is_gap, bound(self._graph, gap)
        total, quotient = added(*parts), self._word(self._quotient)
        is_quotient = lift(
            exactly(
                combine([(1, total)], 1 << width), quotient - sum(ratios, Quantity()), _NOT_RESIDUE
            )
        )
        above = self._word([*self._product, *self._sign]) - sum(shares, Quantity())
        is_sum = exactly(
            scaled(less(total, is_quotient), Fraction(1, 1 << width)), above, _NOT_RESIDUE
        )
        return (
            shares,
            ratios,
            is_quotient,
            is_sum,
            combine([(1, added(*gaps)), (-self._modulus, is_quotient)]),
        )

    def _reduce(
        self, rows: list[list[Stretch]], total: Quantity, is_sum: Fact, estimate: Fact
    ) -> tuple[Fact, Fact]:
        """Return that the product is the sum of the shares mod N, and a bound on it."""
        frame, modulus, scale = self._frame, self._modulus, 1 << self._guard
        quotient, places = literals_on(frame, self._quotient), 1 << len(self._product)
        first = self._row(rows[0], [*self._product, *self._sign], by_window=False)
        leaves = sorted({*first.leaves, *(x >> 1 for x in quotient[self._guard :])} - {0})
        wholes = entries_of(tabulate(frame, word(quotient[self._guard :]), leaves)[0], len(leaves))
        middle = (
            estimate.interval.low + estimate.interval.radius + Fraction(modulus * scale, 2)
        ) // scale

        def near_zero(entries: Numbers) -> Numbers:
            """Take each entry so that, added to the sum, it leaves about -N/4."""
            aims = -wholes * modulus - middle - modulus // 4
            return np.asarray(aims + (entries - aims + places) % (2 * places) - places)

        multiple, is_multiple = tabulate(frame, first.gain, leaves, 2 * places, near_zero)
        excess, is_excess = total + multiple, added(is_sum, first.fact, is_multiple)
        beside = bound_with_tables(frame, word(quotient) * modulus + multiple * scale)
        reach = on_grid(scaled(added(estimate, beside), Fraction(1, scale)))
        (sign,) = literals_on(frame, self._sign)
        is_sign = restated(scaled(is_excess, -1), excess + bit(sign) * places)

        changes = [self._row(row, self._product, by_window=False) for row in rows[1:-1]]
        facts = [is_excess, *(x.fact for x in changes)]
        gained = sum((x.gain for x in changes), Quantity())
        facts.append(self._is_zero(gained - bit(sign) * modulus, [sign >> 1], places, _NOT_RESIDUE))
        product = literals_on(frame, self._product)
        is_result = exactly(
            added(*facts), word(product) - excess - bit(sign) * modulus, _NOT_RESIDUE
        )
        exact, small = corrected(frame, reach, sign, is_sign, product, is_result)

        # The top bits of the product and of Q's fraction leave only one value for the sign.
        last = self._row(rows[-1], self._sign, by_window=False)
        _, is_rest = tabulate(frame, word(quotient[self._guard :]) * modulus + multiple, leaves)
        known = combine([(scale, exact), (1, estimate), (scale, is_rest)])
        tops = sorted({*last.leaves, sign >> 1} - {0})
        knowing = [restated(x, _among(x.quantity, tops)) for x in (known, small)]
        erased = added(
            last.fact, self._is_zero(last.gain + bit(sign), tops, 2, _NOT_ERASED, knowing)
        )
        now = literals_on(frame, self._sign)
        frame.equate(exactly(erased, word(now), _NOT_ERASED), now, [0], self._sign)
        is_whole = self._is_zero(multiple, leaves, modulus, _NOT_RESIDUE)
        return exactly(added(exact, is_whole), word(product) - total, _NOT_RESIDUE), small

    def _erase(
        self,
        rows: list[list[Stretch]],
        adding: list[_Row],
        ratios: list[Quantity],
        is_quotient: Fact,
    ) -> None:
        """Follow the rows that erase the quotient. The last leaves zeros, so it runs backwards."""
        frame, qubits = self._frame, self._quotient
        erasing = [self._row(row, qubits) for row in rows[:-1]]
        held = literals_on(frame, qubits)
        with frame.undoing(sum(map(len, rows[-1])), qubits):
            last = self._row([x.inverse() for x in reversed(rows[-1])], qubits, copies=True)
            facts = [
                last.fact,
                *(scaled(x, -1) for x in [is_quotient, *(row.fact for row in erasing)]),
            ]
            # Each row takes off what one of the first rows has added, in the opposite order.
            gains = [last.gain, *(row.gain * -1 for row in reversed(erasing))]
            for own, other, ratio, gain in zip(
                adding, [last, *reversed(erasing)], ratios, gains, strict=True
            ):
                leaves = [*dict.fromkeys([*own.leaves, *other.leaves])]
                facts.append(self._is_zero(gain - ratio, leaves, 1 << len(qubits), _NOT_ERASED))
            again = literals_on(frame, qubits)
            frame.equate(
                exactly(added(*facts), word(again) - word(held), _NOT_ERASED), again, held, qubits
            )

    def _linear(self, rows: list[_Row], shares: list[Quantity]) -> tuple[Quantity, Fact]:
        """Show that the shares add up to the word times one factor, mod N.

        Each must be its bits' part of the word times that factor, and a rest that depends only on
        the window. The rests must cancel.
        """
        count, reason = 1 << len(self._window), "the shares do not add up to a multiple of the word"
        weights = {x >> 1: 1 << k for k, x in enumerate(self._source)}
        factor, facts, rests = Quantity(), [], Quantity()
        for (leaves, _, _), share in zip(rows, shares, strict=True):
            entries = entries_of(share, len(leaves))
            if (lowest := self._source[0] >> 1) in leaves:
                start = 1 << leaves.index(lowest)
                factor = table(
                    self._window, (entries[start : start + count] - entries[:count]) % self._modulus
                )
        for (leaves, _, _), share in zip(rows, shares, strict=True):
            rest = table(self._window, entries_of(share, len(leaves))[:count])
            part = Quantity(((x,), weights.pop(x)) for x in leaves if x in weights)
            facts.append(self._is_zero(share - part * factor - rest, leaves, self._modulus, reason))
            rests += rest
        window = [x >> 1 for x in self._window]
        facts += (
            self._is_zero(Quantity.of(x) * factor * -weight, [*window, x], self._modulus, reason)
            for x, weight in weights.items()
        )
        return factor, added(*facts, self._is_zero(rests, window, self._modulus, reason))


def _among(value: Quantity, nodes: Sequence[int]) -> Quantity:
    """Return the terms of a quantity that are multiples of these bits."""
    terms = Quantity(value.bit_terms()).terms
    return Quantity(((x,), terms.get((x,), 0)) for x in nodes)
