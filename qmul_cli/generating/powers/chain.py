"""The chain: one running value, which each window of the exponent multiplies in turn.

A step multiplies the value into a second register, and erases the first as a multiple of the second
by the inverse factor. Factors that have no inverse come first, and keep their registers until the
last of them is done.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from .multiplying import Multiply, Rows
from .parts import AnyOf, Copy
from .schedule import Qubits, Round, Schedule, Use, even_cuts, mirror
from .task import Task, copied
from .windows import Factor, FactorWindow


class Links(NamedTuple):
    """The first window is looked up, and has up to `first` bits. The others have up to `window`."""

    first: int
    window: int
    rows: Rows


class ChainPlanner:
    """Far up an exponent, a factor without an inverse is a unit times some z with z*z = z.

    All bits with the same z then count as one, their OR, so few factors without an inverse remain.
    """

    def __init__(self, task: Task) -> None:
        self._task, modulus = task, task.modulus
        self._units: list[Factor] = []
        self._others: list[Factor] = []
        groups: dict[int, list[Factor]] = defaultdict(list)
        for factor in task.factors:
            shared = math.gcd(factor.on * factor.off, modulus)
            if shared == 1:
                self._units.append(factor)
            elif factor.off and math.gcd(shared, modulus // shared) == 1:
                groups[shared * pow(shared, -1, modulus // shared)].append(factor)
            else:
                self._others.append(factor)
        self._flagged = {z: group for z, group in groups.items() if len(group) > 2}
        for z, group in groups.items():
            if z in self._flagged:
                units = (x._replace(on=(x.on + 1 - z) % modulus) for x in group)
                self._units += (unit for unit in units if unit.on != 1)
            else:
                self._others += group

    def schedule(self, links: Links, budget: float, *, brief: bool = False) -> Schedule:
        """Return a chain, which passes the budget only if it must.

        A `brief` one is only to count.
        """
        task, layout = self._task, _Layout(self._task, links, budget)
        flags, factors = self._flags(layout)
        spare = links.first - len(factors)
        first, units = factors + self._units[: max(0, spare)], self._units[max(0, spare) :]
        cuts = [*even_cuts(len(units), links.window, brief=brief)]
        needs_rows = bool(cuts) or spare < 0
        last = task.out[: task.width] if task.is_in_place else layout.register(task.width)
        value, other = last, layout.register(task.width if cuts else 0)
        if sum(times for _, times in cuts) % 2:
            value, other = other, value
        if needs_rows:
            layout.add_quotient()
        rounds = self._head(layout, flags, first, value)
        windows = [(FactorWindow(units[at], task.modulus), times) for at, times in cuts]
        rounds += layout.steps(windows, value, other)
        if task.is_in_place:
            return task.schedule(rounds)
        return task.delivered(rounds, last, layout.free, layout.room, links.rows.adders)

    def _flags(self, layout: "_Layout") -> tuple[list[tuple[Qubits, Qubits]], list[Factor]]:
        """Return the bits of each OR and its flag; and all factors that have no inverse."""
        flags, factors = [], [*self._others]

        def flag_of(bits: Qubits) -> int:
            flag = layout.register(1)
            flags.append((bits, flag))
            return int(flag[0])

        for z, group in self._flagged.items():
            bits = np.array([factor.qubit for factor in group])
            most = max(math.isqrt(len(bits)) + 1, 2 * self._task.width + 8)
            if len(bits) > most:  # an OR of ORs needs less scratch
                bits = np.array([flag_of(bits[at]) for at, _ in even_cuts(len(bits), most)])
            factors.append(Factor(flag_of(bits), z))
        return flags, factors

    def _head(
        self,
        layout: "_Layout",
        flags: list[tuple[Qubits, Qubits]],
        factors: list[Factor],
        value: Qubits,
    ) -> list[Round]:
        """Put the product of the constant and these factors on `value`."""
        task, links, free = self._task, layout.links, layout.free
        first, rest = factors[: links.first], factors[links.first :]
        windows = [
            FactorWindow(rest[at], task.modulus) for at, _ in even_cuts(len(rest), links.window)
        ]
        words = [*(layout.register(task.width) for _ in windows), value]
        load = FactorWindow(first, task.modulus, task.constant).look_up(
            layout.free, layout.room, shallow=bool(links.rows.adders)
        )
        steps = [copied([Use(AnyOf(len(x)), (x,), layout.free)], [flag]) for x, flag in flags]
        steps.append(copied([load], words[:1]))
        for window, word, product in zip(windows, words, words[1:], strict=False):
            steps.append([[layout.multiply(window, word, product)]])
        layout.free = free
        before = [uses for step in steps[:-1] for uses in step]
        return [*before, *steps[-1], *mirror(before)]


class ScalingPlanner(ChainPlanner):
    """Its chain starts from the residue that the result's qubits hold, and not from a table.

    All factors have inverses. The constant joins the first window.
    """

    def schedule(self, links: Links, budget: float, *, brief: bool = False) -> Schedule:
        task, layout = self._task, _Layout(self._task, links, budget)
        value, other = task.out[: task.width], layout.register(task.width)
        layout.add_quotient()
        cuts = even_cuts(len(task.factors), links.window, brief=brief)
        windows = [(FactorWindow(task.factors[at], task.modulus), times) for at, times in cuts]
        windows[0] = windows[0][0]._replace(constant=task.constant), windows[0][1]
        rounds = layout.steps(windows, value, other)
        if sum(times for _, times in windows) % 2:  # it has ended on the other register
            moves = (other, value), (value, other)
            rounds += ([Use(Copy(task.width), pair, layout.free)] for pair in moves)
        return task.schedule(rounds)


class _Layout:
    """Registers lie one after another, and all parts have their scratch from `free` on."""

    quotient: Qubits  # and then the sign

    def __init__(self, task: Task, links: Links, budget: float) -> None:
        self.links, self.free, self._end = links, task.start, task.start + budget
        self._width = task.width

    @property
    def room(self) -> float:
        return self._end - self.free

    def register(self, width: int) -> Qubits:
        self.free += width
        return np.arange(self.free - width, self.free)

    def add_quotient(self) -> None:
        self.quotient = self.register(2 * self.links.rows.whole_bits(self._width) + 2)

    def steps(
        self, windows: list[tuple[FactorWindow, int]], value: Qubits, other: Qubits
    ) -> list[Round]:
        """Return the steps for some windows, each of which may stand for several in a count."""
        rounds: list[Round] = []
        for window, times in windows:
            made = self.multiply(window, value, other)
            erased = self.multiply(window, other, value)._replace(content=window.inverses)
            rounds += [made._replace(times=times)], [erased._replace(undone=True, times=times)]
            value, other = other, value
        return rounds

    def multiply(self, window: FactorWindow, word: Qubits, product: Qubits) -> Use:
        folded = bool(window.modulus % 2) or all(x.on & x.off & 1 for x in window.factors)
        rows = self.links.rows._replace(folded=folded)
        part = Multiply(window.modulus, len(window.factors), rows, self.room)
        registers = window.qubits, word, self.quotient[:-1], product, self.quotient[-1:]
        return Use(part, registers, self.free, window.products)
