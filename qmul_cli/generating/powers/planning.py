"""The plan of a product of powers: one word, and the effect that puts it into the result."""

from ...circuit.rows import Wires
from ..arithmetic.adders import CHEAPEST_ADDERS, Adders
from ..arithmetic.adding import Adding
from ..arithmetic.bits import TRUE
from ..builder import Builder
from ..plans.assembling import Plan, assemble
from ..plans.effects import Scale, Store
from ..plans.operations import ConstantWord, Key, Operation, Site, registers_of
from .chain import PowerChain
from .task import ONE, PowerWord, Task
from .windows import Factor

_POWER = "(power)"


def power_plan(word: PowerWord, *, copies: bool = False) -> Plan:
    """Return the plan that stores or adds a chain's or a tree's word.

    One that `copies` the word in place of adding it is quicker to count, and only compares words.
    """
    formula = word.task.formula
    wires, name = registers_of(formula), formula.result
    store = Store(_POWER, name, wires[name], adds=formula.accumulates and not copies)
    operations: dict[Key, Operation] = {ONE: ConstantWord([TRUE]), _POWER: word}
    return Plan(operations, [store], wires.get("ctl"), Adding(word.adders or CHEAPEST_ADDERS))


def ancillas_to_store(task: Task, adders: Adders | None) -> int:
    """Return the fewest ancillas that a plan takes beside its word, to put that into the result."""
    c = Builder(task.formula.data_qubits, limit=0, may_overrun=True)
    assemble(c, power_plan(_Blank(task, adders)))
    return c.ancillas - task.width


class _Blank(PowerWord):
    """It has the qubits of a product, and no gates."""

    def product(self, c: Builder, start: list[Factor]) -> Wires:
        return c.allocate(self.task.width)


def scaling_plan(chain: PowerChain) -> Plan:
    """Return the plan that multiplies the residue on the result's qubits by the product."""
    return Plan({}, [_ScaleByWindows(chain)])


class _ScaleByWindows(Scale):
    def __init__(self, chain: PowerChain) -> None:
        task = chain.task
        name = task.formula.result
        super().__init__([], name, registers_of(task.formula)[name][task.places :][: task.width])
        self._chain = chain

    def multiply(self, c: Builder, site: Site, held: Wires) -> None:
        self._chain.scale(c, held)
