"""The chain: one running value, which each window of the exponent multiplies in turn.

A step multiplies the value into a second register, and erases the first as a multiple of the second
by the inverse factor. Factors that have no inverse come first, and keep their registers until the
last of them is done.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ...circuit.rows import Wires
from ..arithmetic.fanout import move
from ..builder import Builder
from ..gadgets import Content
from ..plans.operations import Site
from .gadgets import AnyOf
from .multiplying import Multiply, Rows
from .task import PowerWord, Task
from .windows import Factor, FactorWindow, even_cuts


class Links(NamedTuple):
    """The first window is looked up, and has up to `first` bits. The others have up to `window`."""

    first: int
    window: int
    rows: Rows

    @property
    def table_bits(self) -> int:
        """The address bits of a step's tables. The last bit of a row only chooses a complement."""
        return self.window + self.rows.most - 1


class SortedFactors:
    """A task's factors: the `units`, which have an inverse, and the `others`.

    Far up an exponent, a factor without an inverse is a unit times some z with z*z = z. All bits
    with the same z then count as one, their OR. `flagged` has those bits for each z.
    """

    def __init__(self, task: Task) -> None:
        self.task, modulus = task, task.modulus
        self.units: list[Factor] = []
        self.others: list[Factor] = []
        groups: dict[int, list[Factor]] = defaultdict(list)
        for factor in task.factors:
            shared = math.gcd(factor.on, modulus)
            if shared == 1:
                self.units.append(factor)
            elif math.gcd(shared, modulus // shared) == 1:
                groups[shared * pow(shared, -1, modulus // shared)].append(factor)
            else:
                self.others.append(factor)
        self.flagged: dict[int, Wires] = {}
        for z, group in groups.items():
            if len(group) > 2:
                self.flagged[z] = FactorWindow(group, modulus).qubits
                units = (x._replace(on=(x.on + 1 - z) % modulus) for x in group)
                self.units += (unit for unit in units if unit.on != 1)
            else:
                self.others += group


class PowerChain(PowerWord):
    """It fits its tables and adders to the builder's room, and passes that only if it must.

    A `brief` one has one step for all windows of the same size, and is only to be counted.
    """

    def __init__(self, factors: SortedFactors, links: Links, *, brief: bool = False) -> None:
        task = factors.task
        super().__init__(task, links.rows.adders)
        self._factors, self._links, self._brief = factors, links, brief
        # The result's qubits must be able to hold any residue on the way.
        self.is_direct = not task.formula.accumulates and task.whole_bits >= task.width

    def product(self, c: Builder, start: list[Factor]) -> Wires:
        out = c.allocate(self.task.width)
        self._onto(c, start, out)
        return out

    def put(self, c: Builder, site: Site, out: Wires) -> None:
        self._onto(c, self.start(site), out[self.task.places :][: self.task.width])

    def _onto(self, c: Builder, start: list[Factor], out: Wires) -> None:
        """Put the product on qubits at 0, and leave no scratch."""
        factors, links = self._factors, self._links
        # Units fill up the first window, if the factors without an inverse leave any of it.
        spare = links.first - len(start) - len(factors.others) - len(factors.flagged)
        first, units = factors.units[: max(0, spare)], factors.units[max(0, spare) :]
        windows = self._windows(units)
        with c.scope():
            value, other = out, c.allocate(self.task.width if windows else 0)
            if sum(times for _, times in windows) % 2:
                value, other = other, value
            quotient = c.allocate(self._quotient_bits if windows or spare < 0 else 0)
            self._head(c, start, first, value, quotient)
            self._steps(c, windows, value, other, quotient)

    def scale(self, c: Builder, held: Wires) -> None:
        """Multiply a residue by the product, in place. All factors must have inverses."""
        windows = self._windows(self.task.factors)
        windows[0] = windows[0][0]._replace(constant=self.task.constant), windows[0][1]
        with c.scope():
            other = c.allocate(self.task.width)
            self._steps(c, windows, held, other, c.allocate(self._quotient_bits))
            if sum(times for _, times in windows) % 2:  # it has ended on the other register
                move(c, other, held)

    @property
    def _quotient_bits(self) -> int:
        """Those of Q, and one for the sign."""
        return 2 * self._links.rows.whole_bits(self.task.width) + 2

    def _windows(self, factors: list[Factor]) -> list[tuple[FactorWindow, int]]:
        cuts = even_cuts(len(factors), self._links.window, brief=self._brief)
        return [(FactorWindow(factors[at], self.task.modulus), times) for at, times in cuts]

    def _head(
        self, c: Builder, start: list[Factor], units: list[Factor], value: Wires, quotient: Wires
    ) -> None:
        """Put on `value` the constant, times all factors without an inverse and these units."""
        task, links = self.task, self._links
        with c.computed(self._flags) as flags, c.scope():
            factors = [*start, *self._factors.others, *flags, *units]
            first = FactorWindow(factors[: links.first], task.modulus, task.constant)
            rest = factors[links.first :]
            cuts = even_cuts(len(rest), links.window)
            windows = [FactorWindow(rest[at], task.modulus) for at, _ in cuts]
            words = [*(c.allocate(task.width) for _ in windows), value]

            def load(c: Builder) -> None:
                table = first.table(c.room, shallow=bool(self.adders))
                with c.computed(table.make, [first.qubits], first.entries) as entry:
                    c.step("copy")
                    c.cx(entry, words[0])

            def all_but_the_last(c: Builder) -> None:
                load(c)
                for k, window in enumerate(windows[:-1]):
                    self._multiply(c, window, words[k], words[k + 1], quotient)

            if not windows:
                load(c)
                return
            with c.computed(all_but_the_last):
                self._multiply(c, windows[-1], words[-2], value, quotient)

    def _flags(self, c: Builder) -> list[Factor]:
        """Return a factor for each OR of bits, on a qubit of its own."""
        factors = []
        for z, bits in self._factors.flagged.items():
            # An OR of ORs needs less scratch, but gains only past the scratch of a step.
            most = max(math.isqrt(len(bits)) + 1, 2 * self.task.width + 8)
            if len(bits) > most:
                bits = np.concatenate([_any(c, bits[at]) for at, _ in even_cuts(len(bits), most)])
            factors.append(Factor(int(_any(c, bits)[0]), z))
        return factors

    def _steps(
        self,
        c: Builder,
        windows: list[tuple[FactorWindow, int]],
        value: Wires,
        other: Wires,
        quotient: Wires,
    ) -> None:
        """Multiply by each window in turn. Each step leaves the value on the other register."""
        for window, times in windows:
            self._multiply(c, window, value, other, quotient, times)
            c.undone(self._multiply, window, other, value, quotient, times, window.inverses)
            value, other = other, value

    def _multiply(
        self,
        c: Builder,
        window: FactorWindow,
        word: Wires,
        product: Wires,
        quotient: Wires,
        times: int = 1,
        factors: Content = None,
    ) -> None:
        """Put on `product` a word times the window's product; or times other `factors`."""
        folded = bool(window.modulus % 2) or all(x.on & x.off & 1 for x in window.factors)
        rows = self._links.rows._replace(folded=folded)
        gadget = Multiply(window.modulus, len(window.factors), rows, c.room)
        registers = [window.qubits, word, quotient[:-1], product, quotient[-1:]]
        with c.hinted("multiply", on=registers, guard=gadget.guard), c.scope():
            c.use(
                gadget, *registers, content=factors or window.products, times=times, on_stack=True
            )


def _any(c: Builder, bits: Wires) -> Wires:
    """Return a fresh qubit that holds the OR of some bits, and leave no scratch."""

    def compute(c: Builder) -> Wires:
        c.step("any")
        return c.use(AnyOf(len(bits)), bits)

    flag = c.allocate(1)
    with c.computed(compute) as found:
        c.step("copy")
        c.cx(found, flag)
    return flag
