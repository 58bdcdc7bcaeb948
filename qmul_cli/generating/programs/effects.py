"""The effects that only a program has: updates mod N, an angle, and a change of axis."""

from collections.abc import Iterable, Mapping

import numpy as np

from ...circuit.axes import FROM_Z, ONTO_Z
from ...circuit.rows import Wires, as_rows
from ...jobs.formulas.formula import Formula
from ...jobs.programs.words import PlannedWord
from ..arithmetic.adding import Addend, Adding, row
from ..arithmetic.bits import bits_on, constant_bits, wires_of, xor_onto
from ..builder import Builder
from ..plans.assembling import Assembly, Effect
from ..plans.effects import Scale, addend, keeping_carries
from ..plans.operations import Site
from ..plans.placing import InnerJobs
from .angles import AngleMaker


class AddMod(Effect):
    """The word `source` is added mod N to `target`. Both are below N.

    It adds, subtracts N, and adds N back if that went below 0 (Vedral, Barenco and Ekert). It went
    below 0 just if the new value is not less than the addend, which erases the sign.
    """

    def __init__(self, source: int, register: str, target: Wires, modulus: int) -> None:
        super().__init__([source], [register])
        self._source, self._modulus = source, modulus
        self._target = target[: (modulus - 1).bit_length()]

    def apply(self, c: Builder, assembly: Assembly) -> None:
        assembly.make(c, self.needs)
        plan = assembly.plan
        with (
            keeping_carries(c, assembly, is_last=False),
            addend(c, assembly.site.words[self._source], plan.control, plan.adding) as wires,
            c.scope(),
        ):
            self._add(c, plan.adding, wires)

    def _add(self, c: Builder, adding: Adding, wires: Wires) -> None:
        target, number = self._target, constant_bits(self._modulus, self._modulus.bit_length())
        wide = np.append(target, c.allocate(1))
        (below,) = bits_on(wide[-1:])
        rows = [
            (Addend(bits_on(wires), 0, 1), wide),
            (Addend(number, 0, -1), wide),
            (Addend([below * bit for bit in number[: len(target)]], 0, 1), target),
        ]
        for bits, window in rows:
            with row(c) as hint:
                hint["qubits"] = window
                adding.add_row(c, bits, window)
        with c.computed(self._difference, adding, wires) as window:
            c.note("erases", word=wide[-1:], source=self._source)
            xor_onto(c, [bits_on(window)[-1] ^ 1], wide[-1:])

    def _difference(self, c: Builder, adding: Adding, wires: Wires) -> Wires:
        """Return the target less the addend, with a sign. It keeps its carries if there is room."""
        with row(c) as hint:
            window = np.append(self._target, c.allocate(1))
            c.x(window)
            lean = (adding.lean and c.room < len(self._target)) or adding.narrowest
            window = hint["qubits"] = adding._replace(lean=lean).onto(c, wires, window)
            c.x(window)
        return window


class ScaleByChain(Scale):
    """`target` is multiplied by a product of `powers` of the registers `exponents`, mod N.

    Each step of a chain multiplies in place anyway. So the chain starts from the target, and the
    power is never on qubits of its own.
    """

    def __init__(
        self,
        register: str,
        target: Wires,
        exponents: list[int],
        powers: Formula,
        chains: InnerJobs,
        figure: str,
    ) -> None:
        super().__init__(exponents, register, target)
        self._powers, self._chains, self._figure = powers, chains, figure

    def multiply(self, c: Builder, site: Site, held: Wires) -> None:
        registers = [*(wires_of(site.words[k]) for k in self.needs), held]
        with c.hinted("power", word=held):
            self._chains.place(c, self._powers, registers, self._figure, clean=True, share=1)


class Rotate(Effect):
    """The phase gains the angle `source`; or its negative, where a `rotated` qubit is 0.

    If it `masks`, each bit costs an AND with any control for a rotation less.
    """

    def __init__(
        self,
        source: int,
        words: Mapping[int, PlannedWord],
        angles: AngleMaker,
        rotated: int | None,
        *,
        masks: bool,
    ) -> None:
        super().__init__(words[source].parts)
        self._word, self._words, self._angles = words[source], words, angles
        self._rotated, self._masks = rotated, masks

    def apply(self, c: Builder, assembly: Assembly) -> None:
        assembly.make(c, self.needs)
        plan, made = assembly.plan, assembly.site.words
        self._angles.apply(
            c,
            self._word,
            [(self._words[k].layout.as_type, made[k]) for k in self._word.parts],
            control=None if plan.control is None else int(plan.control[0]),
            rotated=self._rotated,
            masks=self._masks,
            shallow=plan.adding.adders.shallow,
        )


class ChangeAxis(Effect):
    """A qubit whose `old` axis has been turned onto z gets its `new` one there instead."""

    def __init__(self, qubit: Wires, old: str, new: str, changes: Iterable[str]) -> None:
        super().__init__([], changes)
        self._qubit, self._old, self._new = qubit, old, new

    def apply(self, c: Builder, assembly: Assembly) -> None:
        if self._old != self._new:
            c.step("change of axis")
            with c.hinted("axis", of=self._qubit):
                gates = FROM_Z[self._old] + ONTO_Z[self._new]
                c.add(as_rows([(op, int(self._qubit[0])) for op in gates]))
