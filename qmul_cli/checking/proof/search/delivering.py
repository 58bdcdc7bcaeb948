"""The way from a formula's last word into its result: clamped to the type, and under a control.

The bits that the result should get are made in a small lemma, and copied into the circuit's graph.
If the gates make the same bits, they meet there as equal nodes.
"""

from ....jobs.formulas.fixed_point import Type
from ....jobs.formulas.intervals import Interval
from ..kernel.bounding import bound
from ..kernel.facts import Fact, case, meet
from ..kernel.frames import Frame
from ..kernel.quantities import Quantity, Scaled, word
from ..kernel.tracing.graph import variables
from ..stall import Stalled
from .concluding import Reach
from .deducing import added, less, restated
from .results import ResultGoal


class Delivery:
    """`quantity` is what the result gains. `off` says that it is 0 where a control is 0."""

    def __init__(self, goal: ResultGoal, last: Scaled, kind: Type, *, clamps: bool) -> None:
        self._kind, self._clamps, count = kind, clamps, len(last.literals)
        if clamps and count < 2:
            raise Stalled("its hints clamp a word that is too short")
        lemma = Frame(
            goal.frame.gates.split(0)[0],
            variables(count + 1, range(count + 1)),
            goal.frame.graph.source,
        )
        *self._bits, control = lemma.start.tolist()
        self._lemma, self._word = lemma, last._replace(literals=self._bits)
        own = self._clamped() if clamps else self._word
        self._given, self._control = own.quantity, None
        if goal.control > 1:
            self._given, self._control = _masked(lemma, own, control), control
        self._instance = goal.frame.copy_of(lemma, [*last.literals, goal.control])
        self.quantity = self._given.renamed(self._instance.image)
        self.off = None
        if self._control:
            self.off = self._instance.export(
                restated(lemma.suppose(self._given, control ^ 1), self._given)
            )

    def excess(self, near: Fact, reach: Reach, window: Interval) -> Fact:
        """Bound what the result gains less the value, from that bound for the last word.

        The bound should lie strictly inside the window.
        """
        if not self._clamps:
            return added(self._where([])[1], near)
        inside, above = self._bits[-2:]
        value = reach(Interval(self._kind.least - window.high, self._kind.most - window.low))

        def where(*literals: int) -> Fact:
            """Bound the excess in one case.

            Outside the type, the result is at its end and the word is further out.
            """
            alone, beside = self._where([*literals])
            return meet(added(beside, near), less(alone, value))

        image = self._instance.image
        halves = [
            case(image(inside), where(x, inside), where(x, inside ^ 1)) for x in (above, above ^ 1)
        ]
        return case(image(above), *halves)

    def _where(self, literals: list[int]) -> tuple[Fact, Fact]:
        """Bound what the result gains, and that less the word, given some literals."""
        found = []
        for about in self._given, self._given - self._word.quantity:
            facts, rest = [], about
            for literal in [self._control, *literals] if self._control else literals:
                facts.append(self._lemma.suppose(rest, literal))
                rest -= facts[-1].quantity
            found.append(self._instance.export(added(*facts, bound(self._lemma.graph, rest))))
        return found[0], found[1]

    def _clamped(self) -> Scaled:
        """Return the clamped word.

        Its top two bits are 00 below the type, 01 in it, and 10 above.
        """
        graph, kind = self._lemma.graph, self._kind
        *low, inside, above = self._bits
        bits = (
            graph.xors([above], graph.ands([inside], graph.xors([above], low))).tolist()
            if low
            else []
        )
        return Scaled([above] * (kind.width - len(low)) + bits, kind.unit, kind.least)


def _masked(lemma: Frame, own: Scaled, control: int) -> Quantity:
    """Return the number in two's complement, with each bit ANDed with the control."""
    signed = bool(own.offset)
    literals = [*own.literals[:-1], own.literals[-1] ^ signed]
    return word(lemma.graph.ands([control], literals).tolist(), signed=signed) * own.unit
