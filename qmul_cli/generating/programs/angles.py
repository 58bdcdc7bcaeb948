"""The gates that apply an angle."""

from collections.abc import Mapping
from functools import cache

import numpy as np

from ...jobs.formulas.fixed_point import Type
from ...jobs.programs.program import ProgramJob
from ...jobs.programs.words import ANGLE, PlannedWord
from ..arithmetic.bits import Bits, bits_on, under_control, wires_of
from ..arithmetic.heap import set_bits
from ..builder import Builder
from . import parities


class AngleMaker:
    """It remembers the parities of each angle, which every strategy would find again."""

    def __init__(self, job: ProgramJob) -> None:
        self._job, self._parities = job, cache(self._new_parities)

    def apply(
        self,
        c: Builder,
        word: PlannedWord,
        parts: list[tuple[Type, Bits]],
        *,
        control: int | None,
        rotated: int | None,
        masks: bool,
        shallow: bool,
    ) -> None:
        """Add an angle's gates.

        If it `masks`, each bit costs an AND with the control for a rotation less.
        """
        # Here the qubits are numbered as they come, so that a word may lie anywhere.
        wires = wires_of([bit for _, bits in parts for bit in bits]).tolist()
        qubits = [*dict.fromkeys(wire for wire in wires if wire >= 0)]
        numbers = {-1: -1} | {wire: k for k, wire in enumerate(qubits)}
        own = tuple(
            (kind, tuple(2 * numbers[bit // 2 - 1] + 2 + bit % 2 for bit in bits))
            for kind, bits in parts
        )
        weights = self._parities(word, own)
        used = [*{k: None for mask in parities.needed(weights) for k in set_bits(mask)}]
        sources = bits_on(qubits[k] for k in used)

        def on(wires: list[int]) -> parities.Weights:
            return _moved(weights, dict(zip(used, wires, strict=True)))

        def rotate(weights: parities.Weights) -> None:
            if rotated is not None:
                weights = parities.signed(weights, rotated)
            last = sum(1 << qubit for qubit in (control, rotated) if qubit is not None)
            with c.hinted("turn", of=word.text()):
                parities.rotate(c, weights, last)

        if control is None:
            rotate(on(wires_of(sources).tolist()))
        elif not masks:
            rotate(parities.controlled(on(wires_of(sources).tolist()), control))
        else:
            flag = np.array([control], np.int32)
            with c.computed(under_control, sources, flag, shallow=shallow) as copies:
                masked = on(copies.tolist())
                rotate(masked | {0: 0, 1 << control: masked[0]})

    def _new_parities(
        self, word: PlannedWord, parts: tuple[tuple[Type, tuple[int, ...]], ...]
    ) -> parities.Weights:
        assert word.piece
        (error,), piece = word.numbers, word.piece
        if word.kind == ANGLE:
            words = {
                x: (kind, [*bits]) for x, (kind, bits) in zip(piece.labels, parts, strict=True)
            }
            return parities.of_polynomial(piece.tree, words, error)
        from ...jobs.programs.points import values_of

        job = self._job.in_epochs
        stated = job.parsed.definitions, job.types, job.ranges, job.precision
        values = values_of(piece.tree, piece.labels, *stated)
        return parities.of_table(values, range(sum(kind.width for kind, _ in parts)), error)


def _moved(weights: parities.Weights, wires: Mapping[int, int]) -> parities.Weights:
    found = {0: weights.get(0, 0)}
    for mask, weight in parities.needed(weights).items():
        found[sum(1 << wires[k] for k in set_bits(mask))] = weight
    return found
