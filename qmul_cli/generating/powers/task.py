"""A product of powers on a formula's qubits, and what its two constructions have in common."""

from abc import abstractmethod

from ...circuit.rows import Wires
from ...jobs.formulas.formula import Formula
from ...jobs.formulas.powers import as_powers, check_fit
from ..arithmetic.adders import Adders
from ..arithmetic.bits import FALSE, TRUE, Bits, bits_on, extended, wires_of
from ..builder import Builder
from ..plans.operations import Operation, Site
from .windows import Factor

ONE = "(one)"  # the key of the word 1, from which every product starts


class Task:
    """`constant` times one factor for each bit of the exponents, mod N.

    Those and any control are the `address_bits` of the tables. The result has so many `places`
    below its point, and so many `whole_bits` above.
    """

    def __init__(self, formula: Formula) -> None:
        self.formula, powers, layout = formula, as_powers(formula), formula.layout
        check_fit(formula, powers)
        self.modulus, self.width, self.constant = powers.modulus, powers.width, powers.constant
        self.factors = [Factor(layout[x].start + k, f) for (x, k), f in powers.factors.items()]
        self.address_bits = len(self.factors) + formula.controlled
        kind = formula.types[formula.result]
        self.places, self.whole_bits = kind.places, kind.width - kind.places


class PowerWord(Operation):
    """The product, as a value of the result's type. It adds by `adders`, or else by ripple adders.

    Its one part is the bit 1. Where a control has masked that, it is one more factor of 0 or 1.
    """

    vanishes_with = ONE

    def __init__(self, task: Task, adders: Adders | None) -> None:
        super().__init__([ONE])
        self.task, self.adders = task, adders

    @abstractmethod
    def product(self, c: Builder, start: list[Factor]) -> Wires:
        """Return qubits that hold the task's product, times the factors at its `start`."""

    def compute(self, c: Builder, site: Site) -> Bits:
        word = bits_on(self.product(c, self.start(site)))
        return [FALSE] * self.task.places + extended(word, self.task.whole_bits, False)

    def start(self, site: Site) -> list[Factor]:
        one = site.words[ONE]
        return [] if one == [TRUE] else [Factor(int(wires_of(one)[0]), 1, 0)]
