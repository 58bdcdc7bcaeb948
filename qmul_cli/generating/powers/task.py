"""A product of powers on a formula's qubits: its factors, and the way into the result."""

import numpy as np

from ...jobs.formulas.formula import Formula
from ...jobs.formulas.powers import as_powers, check_fit
from ..arithmetic.adders import Adders
from .parts import Add, Copy
from .schedule import Qubits, Round, Schedule, Use, mirror, model
from .windows import Factor


class Task:
    """The ancillas begin at `start`. `out` is the result from its place of 1 up."""

    def __init__(self, formula: Formula) -> None:
        self._formula, powers, layout = formula, as_powers(formula), formula.layout
        check_fit(formula, powers)
        self.modulus, self.width, self.constant = powers.modulus, powers.width, powers.constant
        self.start = formula.data_qubits
        self.factors = [Factor(layout[x].start + k, f) for (x, k), f in powers.factors.items()]
        if formula.controlled:
            self.factors.insert(0, Factor(layout["ctl"].start, 1, 0))
        places = formula.types[formula.result].places
        self.out = np.arange(self.start)[layout[formula.result]][places:]

    @property
    def is_in_place(self) -> bool:
        """Whether the result's qubits can hold any residue on the way."""
        return not self._formula.accumulates and len(self.out) >= self.width

    def adder_ancillas(self, adders: Adders | None) -> int:
        """Return the fewest ancillas that `delivered` needs."""
        return model(self._delivery(0, adders)).ancillas

    def _delivery(self, room: float, adders: Adders | None) -> Add | Copy:
        width = min(self.width, len(self.out))
        if self._formula.accumulates and width:
            return Add.fitting(width, len(self.out), room, adders)
        return Copy(width)

    def delivered(
        self, rounds: list[Round], word: Qubits, scratch: int, room: float, adders: Adders | None
    ) -> Schedule:
        """Return rounds that make the word, its way into the result, and the rounds undone."""
        part = self._delivery(room, adders)
        use = Use(part, (word[: part.sizes[0]], self.out[: part.sizes[1]]), scratch)
        return Schedule(self.start, [*rounds, [use], *mirror(rounds)], tail=len(rounds))

    def schedule(self, rounds: list[Round]) -> Schedule:
        return Schedule(self.start, rounds)


def copied(uses: list[Use], words: list[Qubits]) -> list[Round]:
    """Return rounds that copy each use's word out and clear its scratch, side by side."""
    pairs = zip(uses, words, strict=True)
    copies = [Use(Copy(len(word)), (use.word, word), use.end) for use, word in pairs]
    return [uses, copies, *mirror([uses])]
