"""Shifting a word in place by a number that other qubits hold, one bit of that at a time."""

import numpy as np

from ...circuit.rows import AND, CCX, CX, Wires
from ...circuit.templates import Template
from ...jobs.programs.scaling import Scaling
from ..arithmetic.bits import FALSE, bits_on, xor_onto
from ..builder import Builder
from . import logic

# Slots: a control, a qubit, and the qubit that it moves to, which holds 0 if the control is 1.
_MOVE_IF: Template = [(CX, 2, 1), (CCX, 0, 1, 2), (CX, 2, 1)]
# The same where that always holds 0.
_MOVE_TO_ZERO_IF: Template = [(AND, 0, 1, 2), (CX, 2, 1)]


def normalise(c: Builder, wires: Wires, scaling: Scaling) -> Wires:
    """Shift a word up as far as `scaling` says, and return the bits of how often."""
    flags = c.allocate(scaling.most.bit_length())
    with c.hinted("normalise", word=wires, by=flags, scaling=[*scaling]):
        for k in reversed(range(len(flags))):
            places = scaling.step << k
            with c.computed(logic.equal, bits_on(wires[-places:]), [FALSE] * places) as is_zero:
                xor_onto(c, [is_zero], flags[k : k + 1])
            c.chain(_MOVE_IF, flags[k], wires[:-places][::-1], wires[places:][::-1])
    return flags


def shifted(c: Builder, wires: Wires, flags: Wires, scaling: Scaling) -> Wires:
    """Return a wider word, in which this one has moved as `scaling` says."""
    direction = 1 if scaling.gain > 0 else -1
    word, used = np.append(wires[::direction], c.allocate(scaling.room)), len(wires)
    with c.hinted("shift", word=word[::direction].copy(), by=flags, scaling=[*scaling]):
        for k, flag in enumerate(flags.tolist()):
            places = abs(scaling.gain) << k
            for low in reversed(range(min(used, len(word) - places))):
                move = _MOVE_TO_ZERO_IF if low + places >= used else _MOVE_IF
                c.chain(move, flag, word[low : low + 1], word[low + places])
            used = min(used + places, len(word))
    return word[::direction].copy()
