"""The gates of a curve: look up a piece, turn the variable, and run Horner's rule.

On many qubits, every flag and carry is kept, so that a mirror image undoes it all for nothing. On
few, each stage is added in place onto its coefficient, and the coefficients are measured away.
"""

import itertools
from collections.abc import Callable
from contextlib import ExitStack
from fractions import Fraction

import numpy as np

from ...circuit.rows import CCX, CX, NONE, Wires
from ...circuit.steps import TABLE
from ...circuit.templates import Template
from ...jobs.formulas.fixed_point import two_to
from ...jobs.formulas.numerals import exact_text
from ..arithmetic.fanout import copies, fresh_copies
from ..arithmetic.trees import Walks, look_up_at_once
from ..builder import Builder
from .design import SumValue
from .piecewise import Piecewise
from .strategy import FormulaStrategy
from .sums import StageSum
from .truncation import Word

# Slots: a control, and two qubits.
_SWAP_IF: Template = [(CX, 2, 1), (CCX, 0, 1, 2), (CX, 2, 1)]
NewSum = Callable[[SumValue], StageSum]


class Horner:
    """`wires` gains the curve's words, and hints say where a proof finds them.

    `new_sum` starts an inner stage's sum, and the caller makes the last one's.
    """

    def __init__(
        self,
        piecewise: Piecewise,
        strategy: FormulaStrategy,
        wires: dict[str, Wires],
        new_sum: NewSum,
    ) -> None:
        self._piecewise, self._strategy, self._wires, self._new_sum = (
            piecewise,
            strategy,
            wires,
            new_sum,
        )
        self._label = f"stage {piecewise.curve[1:]}"
        self._source = wires[piecewise.source]
        self._address = self._source[:-1] if piecewise.folds else self._source
        self._widths = [word.width for word in piecewise.coefficients.values()]
        self._width, self._turns = sum(self._widths) + piecewise.window.turns, self._source[:0]

    def note(self, c: Builder, source: Word) -> None:
        """Tell the proof of the table before its gates, and the sampler where its pieces end."""
        piecewise, ends = self._piecewise, self._piecewise.ends
        c.note(
            "table",
            table=piecewise.curve,
            of=piecewise.source,
            error=exact_text(piecewise.error),
            coefficients=[*piecewise.coefficients],
            variable=piecewise.variable if piecewise.window.span else None,
            first=exact_text(source.offset + ends[0] * source.unit),
            unit=exact_text(source.unit),
            gaps=[y - x for x, y in itertools.pairwise(ends)],
        )

    def with_scratch(self, c: Builder) -> None:
        """Make the words that the last stage needs. The caller's mirror image cleans up."""
        piecewise, adders = self._piecewise, self._strategy.adders
        width = self._width
        self._fold(c)
        if self._strategy.walks_table:
            self._load(c, c.allocate(width), may_stay=True)
        else:
            c.step(f"{self._label}: {TABLE}")
            tree = piecewise.tree
            self._name(c, look_up_at_once(c, tree, self._address, width, shallow=adders.shallow))
        if piecewise.window.span:
            self._turn_copy(c)
        self._fold(c)
        for stage in piecewise.stages[:-1]:
            self._wires[stage.name] = self._new_sum(stage).on_heap(c, adders)

    def in_rows(self, c: Builder, last: Callable[[], StageSum], out: Wires, *, adds: bool) -> None:
        """Put the last stage's word on `out`, or add it, and leave nothing else behind.

        Unless it `adds`, the constant coefficient is loaded straight onto `out` and the guard bits.
        """
        cut, width = self._piecewise.stages[-1].cut, self._widths[0]
        column, rest = cut.blocks[0].shift - cut.lowest, self._width - width
        with c.computed(self._fold), c.scope(), ExitStack() as early:
            guard, forgotten = c.allocate(cut.guard), 0
            # The constant coefficient's bits on the guard, and those on `out`.
            low, high = guard[column:][:width], out[:0]
            if not adds:
                high = out[max(0, column - len(guard)) :][: width - len(low)]
            if adds and self._strategy.walks_twice and not len(low):  # by a walk of its own
                with c.computed(lambda c: self._load(c, c.allocate(width), _unused(rest))):
                    self._add_constant(c, out)
                walks = self._load(c, _unused(width), c.allocate(rest))
            else:
                others = c.allocate(rest)
                early.enter_context(c.scope())
                walks = self._load(c, low, high, c.allocate(width - len(low) - len(high)), others)
                if adds:
                    self._add_constant(c, out)
                if (
                    adds
                    and self._strategy.measures
                    and (forgotten := (1 << width) - (1 << len(low)))
                ):
                    c.step(f"{self._label}: {TABLE}")
                    walks.forget(c, forgotten)
                    early.close()
            with c.computed(self._inner_rows):
                total = last()
                total.take(cut.blocks[0].names[0])
                total.add_in_two_parts(c, out, guard, self._strategy.least_gain)
            c.step(f"undo {self._label}: {TABLE}")
            walks.clear(c, ((1 << len(high)) - 1) << len(low), forgotten)

    def as_first_half(self, c: Builder, last: Callable[[], StageSum], out: Wires) -> None:
        """Put the last word on `out`, and restore only the source.

        The rest is for a mirror image.
        """
        cut, width = self._piecewise.stages[-1].cut, self._widths[0]
        self._fold(c)
        guard, column = c.allocate(cut.guard), cut.blocks[0].shift - cut.lowest
        constant = np.concatenate([guard, out])[column:][:width]
        self._load(c, constant, c.allocate(self._width - len(constant)), may_stay=True)
        self._inner_rows(c)
        total = last()
        total.take(cut.blocks[0].names[0])
        total.add_and_keep(c, out, guard, self._strategy.least_gain)
        c.undone(self._turn)
        self._fold(c)

    def _add_constant(self, c: Builder, out: Wires) -> None:
        """Add the constant coefficient to the result."""
        cut = self._piecewise.stages[-1].cut
        total = StageSum(
            self._label, cut._replace(blocks=cut.blocks[:1]), self._wires, len(out), None
        )
        total.add_above_guard(c, out)

    def _fold(self, c: Builder) -> None:
        """Put an even function's absolute argument on the address, or else undo that."""
        if self._piecewise.folds:
            c.step(f"{self._label}: fold")
            c.x(self._address)
            c.cx(self._source[-1], self._address)

    def _load(self, c: Builder, *parts: Wires, may_stay: bool = False) -> Walks:
        """Walk the table, and put its entry on these qubits. NONE leaves a bit out.

        The entry `may_stay` at the end of a first half, with no walk after it to repair a phase.
        """
        c.step(f"{self._label}: {TABLE}")
        entry = np.concatenate(parts)
        measures = self._strategy.measures
        spends = measures and (self._strategy.leaves_phases or not may_stay)
        walks = Walks(c, self._piecewise.tree, self._address, entry, measures, spends)
        walks.load(c)
        self._name(c, entry)
        return walks

    def _name(self, c: Builder, entry: Wires) -> None:
        """Split an entry into the coefficients and the bits that say how far to turn."""
        *parts, self._turns = np.split(entry, [*itertools.accumulate(self._widths)])
        for (name, word), wires in zip(self._piecewise.coefficients.items(), parts, strict=True):
            if wires[0] != NONE:
                self._hold(c, name, wires, word.unit, word.offset)

    def _hold(self, c: Builder, name: str, wires: Wires, unit: Fraction, offset: Fraction) -> None:
        self._wires[name] = wires
        c.note("held", word=name, unit=exact_text(unit), offset=exact_text(offset), qubits=wires)

    def _window(self, c: Builder) -> Wires:
        c.step(f"{self._label}: turn")
        return self._address[self._piecewise.window.low :][: self._piecewise.window.span]

    def _as_variable(self, c: Builder, z: Wires) -> None:
        unit = two_to(1 - len(z))
        self._hold(c, self._piecewise.variable, z, unit, unit / 2 - 1)

    def _turn_copy(self, c: Builder) -> None:
        """Turn a copy of the variable's bits, with one layer of ANDs for each bit of the turn."""
        z = fresh_copies(c, self._window(c))
        for k, control in enumerate(self._turns):
            differences = fresh_copies(c, z)
            c.cx(z[self._piecewise.window.order(1 << k)], differences)
            controls = np.full(len(z), control)
            controls = copies(c, controls) if self._strategy.adders.shallow else controls
            c.cx(c.new_and(controls, differences), z)
        self._as_variable(c, z)

    def _turn(self, c: Builder) -> Wires:
        """Turn the variable's bits in place by controlled swaps, and return them."""
        if len(z := self._window(c)):
            for k, control in enumerate(self._turns):
                c.chain(_SWAP_IF, control, z[1 << k :][::-1], z[: -(1 << k)][::-1])
        return z

    def _inner_rows(self, c: Builder) -> None:
        if len(z := self._turn(c)):
            self._as_variable(c, z)
        for stage in self._piecewise.stages[:-1]:
            total = self._new_sum(stage)
            self._wires[stage.name] = total.onto(
                c, stage.cut.blocks[0].names[0], self._strategy.carry_stops
            )


def _unused(count: int) -> Wires:
    return np.full(count, NONE, np.int32)
