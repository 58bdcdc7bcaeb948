"""The rule that uses a theorem about a formula, where its gates stand inside a larger circuit."""

from collections.abc import Callable, Mapping

import numpy as np

from .....jobs.formulas.formula import Formula
from ...stall import require
from ..facts import Fact, following
from ..frames import Frame
from ..goals import Theorem
from ..meaning import Meaning, evaluated, is_total
from ..quantities import Quantity, Symbol, between, quantity
from .operators import remainder_of


class Application:
    """A frame has run the theorem's gates. They are skipped, unless it is to `follow` them.

    `operands` has the quantity that each operand's qubits held, and `gain` what the result gained.
    """

    def __init__(
        self, frame: Frame, theorem: Theorem, follow: Callable[[int], None] | None = None
    ) -> None:
        formula = theorem.job
        require(theorem.is_proved and theorem.shown and isinstance(formula, Formula))
        assert theorem.shown
        assert isinstance(formula, Formula)
        goal, self._shown = theorem.shown
        require(not (formula.controlled or formula.is_reversed or theorem.restores))
        require(not goal.subtracts and goal.starts == goal.ends)
        self.formula, self._graph, gates = formula, frame.graph, goal.frame.gates

        def held(name: str) -> Quantity:
            return goal.number(name, frame.ends[goal.starts[name]])

        self.operands = {name: held(name) for name in formula.operands}
        before = held(formula.result)
        untouched = np.setdiff1d([q for at in goal.starts.values() for q in at], gates.qubits)
        if follow:
            frame.follow_as(goal.frame, gates, (untouched, untouched), follow)
        else:
            frame.skip_as(goal.frame, gates, (untouched, untouched))
        self.gain = held(formula.result) - before

    def excess(
        self, meaning: Meaning, same: Mapping[str, Fact], ranges: Mapping[str, Fact]
    ) -> Fact:
        """Bound the gain less the formula's value on some quantities.

        `same` may say that an operand less its quantity is 0; else the operand is its own. For each
        operand that has a range, `ranges` must bound that quantity within it.
        """
        formula, premises = self.formula, [Fact(self._graph, Quantity()), *same.values()]
        require(all(fact.is_exact and not fact.modulus for fact in same.values()))
        values = {
            x: own - same[x].quantity if x in same else own for x, own in self.operands.items()
        }
        for name, ends in formula.ranges.items():
            known = ranges[name]
            premises.append(known)
            require(known.quantity == values[name] and not known.modulus)
            require(known.interval & between(*ends) == known.interval)
        called: set[Symbol] = set()
        value = evaluated(formula.tree, values, called)
        if not all(map(is_total, called)):
            value = meaning.of(formula.tree, values)
            premises.append(meaning.promise)
        if formula.modulus:
            value = remainder_of(value, quantity(formula.modulus))
        return following(premises, self.gain - value, self._shown.interval, self._shown.modulus)
