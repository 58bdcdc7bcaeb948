"""The rule that uses a theorem about a formula, where its gates stand inside a larger circuit."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ...stall import require
from ..facts import Fact, following
from ..frames import Frame
from ..goals import Goal, Theorem
from ..meaning import Meaning, Raised, evaluated, is_total
from ..quantities import Quantity, Symbol, between, quantity
from .operators import remainder_of


class Application:
    """A frame has run the theorem's gates. They are skipped, unless it is to `follow` them.

    `operands` has the quantity that each operand's qubits held, and `gain` what the result gained.
    """

    def __init__(
        self, frame: Frame, theorem: Theorem, follow: Callable[[int], None] | None = None
    ) -> None:
        goal, self.contract = theorem.shown, theorem.contract
        require(goal and type(goal) is Goal and len(self.contract.changes) == 1)
        assert goal
        (self.change,), self._shown = self.contract.changes, goal.excess
        require(not (self.contract.controlled or self.contract.inverse or goal.turned))
        require((self.change.operator, bool(self.change.before)) in (("=", False), ("+=", True)))
        require(goal.starts == goal.ends and not self.contract.is_confined)
        self._graph, gates, result = frame.graph, goal.frame.gates, self.change.target

        def held(name: str) -> Quantity:
            return goal.number(name, frame.ends[goal.starts[name]])

        self.operands = {name: held(name) for name in self.contract.types if name != result}
        before = held(result)
        untouched = np.setdiff1d([q for at in goal.starts.values() for q in at], gates.qubits)
        if follow:
            frame.follow_as(goal.frame, gates, (untouched, untouched), follow)
        else:
            frame.skip_as(goal.frame, gates, (untouched, untouched))
        self.gain = held(result) - before

    def excess(
        self,
        meaning: Meaning,
        same: Mapping[str, Fact],
        ranges: Mapping[str, Fact],
        exponents: Sequence[Fact] = (),
    ) -> Fact:
        """Bound the gain less the formula's value on some quantities.

        `same` may say that an operand less its quantity is 0; else the operand is its own. For each
        operand that has a range, `ranges` must bound that quantity within it. A power is
        known to have a value if one of the `exponents` shows that its own is not negative.
        """
        tree, premises = self.change.tree, [Fact(self._graph, Quantity()), *same.values()]
        require(all(fact.is_exact and not fact.modulus for fact in same.values()))
        values = {
            x: own - same[x].quantity if x in same else own for x, own in self.operands.items()
        }
        for name, ends in self.contract.ranges.items():
            known = ranges[name]
            premises.append(known)
            require(known.quantity == values[name] and not known.modulus)
            require(known.interval & between(*ends) == known.interval)
        called: set[Symbol] = set()
        value = evaluated(tree, values, called)
        for known in exponents:
            premises.append(known)
            require(known.interval.low >= 0 and not known.modulus)
            called -= {x for x in called if isinstance(x, Raised) and x.exponent == known.quantity}
        if not all(map(is_total, called)):
            value = meaning.of(tree, values)
            premises.append(meaning.promise)
        if modulus := self.contract.modulus:
            value = remainder_of(value, quantity(modulus))
        return following(premises, self.gain - value, self._shown.interval, self._shown.modulus)
