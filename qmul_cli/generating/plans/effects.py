"""The effects that put a word into a register, and what a control does to them.

Words are computed whatever the control is, since they are undone anyway. The control only masks
the bits that go into the register. Where an operation vanishes with one of its parts, as a product
does with a factor, it masks that part instead.
"""

from abc import abstractmethod
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext

from ...circuit.rows import Wires
from ..arithmetic.adding import Adding
from ..arithmetic.bits import FALSE, Bits, bits_on, copy_onto, flip_if, on_qubits, under_control
from ..arithmetic.fanout import init_ands, move
from ..builder import Builder
from .assembling import Assembly, Effect
from .operations import Key, Operation, Site


class Store(Effect):
    """The word `source` goes onto `target`, which is at 0 unless the effect `adds`.

    Those are qubits of `register`. An addition subtracts instead where the bit `negated` is 1. It
    does so between two complements, since k - x is ~(~k + x), and so rounds as the addition does.
    """

    def __init__(
        self, source: Key, register: str, target: Wires, *, adds: bool, negated: int = FALSE
    ) -> None:
        super().__init__([source], [register])
        self._source, self._target, self._adds, self._negated = source, target, adds, negated

    def apply(self, c: Builder, assembly: Assembly) -> None:
        operation, control = assembly.plan.operations[self._source], assembly.plan.control
        if control is not None and operation.vanishes_with is not None:
            assembly.make(c, operation.parts)
            assembly.mask(c, operation.vanishes_with, control)
            control = None
        if operation.is_direct and control is None:
            assembly.make(c, operation.parts)
            flip_if(c, self._negated, self._target)
            operation.put(c, assembly.site, self._target)
            flip_if(c, self._negated, self._target)
            return
        assembly.make(c, [self._source])
        if not any(bits := assembly.site.words[self._source]):
            return
        assembly.step(c, "copy_result")
        if self._adds:
            self._add(c, assembly, bits, control)
        else:
            copy_onto(c, bits, self._target, control, shallow=assembly.plan.adding.adders.shallow)

    def _add(self, c: Builder, assembly: Assembly, bits: Bits, control: Wires | None) -> None:
        used = [k for k, bit in enumerate(bits) if bit]
        window = self._target[used[0] :]
        with (
            keeping_carries(c, assembly, is_last=self is assembly.plan.effects[-1]),
            addend(c, bits[used[0] : used[-1] + 1], control, assembly.plan.adding) as wires,
        ):
            assembly.step(c, "accumulate")
            with c.hinted("sum", shift=used[0], qubits=window, addend=wires):
                flip_if(c, self._negated, window)
                assembly.plan.adding.in_place(c, wires, window)
                flip_if(c, self._negated, window)
            assembly.step(c, "undo copy_result")


def addend(
    c: Builder, bits: Bits, control: Wires | None, adding: Adding
) -> AbstractContextManager[Wires]:
    """Hold some bits on distinct qubits for an adder; or zeros, where any control is 0."""
    if control is None:
        return c.computed(on_qubits, bits)
    return c.computed(under_control, bits, control, shallow=adding.adders.shallow)


def keeping_carries(
    c: Builder, assembly: Assembly, *, is_last: bool
) -> AbstractContextManager[None]:
    """Let a first half keep an adder's carries. A proof allows that of a fast one only last."""
    if is_last or not assembly.plan.adding.adders.shallow:
        return c.keepable()
    return nullcontext()


class Scale(Effect):
    """`target` is multiplied in place by some factor, so that 0 stays 0.

    Under a control, its value first moves to other qubits where the control is 1. Elsewhere those
    hold 0, so the multiplication itself needs no control.
    """

    def __init__(self, needs: Iterable[Key], register: str, target: Wires) -> None:
        super().__init__(needs, [register])
        self._target = target

    def apply(self, c: Builder, assembly: Assembly) -> None:
        assembly.make(c, self.needs)
        if (control := assembly.plan.control) is None:
            self.multiply(c, assembly.site, self._target)
            return
        with c.scope():
            moved = c.allocate(len(self._target))
            self._move_if(c, control, moved)
            self.multiply(c, assembly.site, moved)
            with c.keepable():
                c.undone(self._move_if, control, moved)

    def _move_if(self, c: Builder, control: Wires, zeros: Wires) -> None:
        c.step("control")
        init_ands(c, control, self._target, zeros)
        c.cx(zeros, self._target)

    @abstractmethod
    def multiply(self, c: Builder, site: Site, held: Wires) -> None:
        """Multiply the value on these qubits, and leave no scratch."""


class ScaleAndErase(Scale):
    """The operation `forward` puts the product on fresh qubits, from the value as its part `old`.

    `back` would make the old value from that, as its part `new`, and so its inverse erases it.
    """

    def __init__(
        self,
        register: str,
        target: Wires,
        forward: tuple[Operation, Key],
        back: tuple[Operation, Key],
    ) -> None:
        (self._forward, self._old), (self._back, self._new) = forward, back
        parts = dict.fromkeys([*self._forward.parts, *self._back.parts])
        others = (key for key in parts if key not in (self._old, self._new))
        super().__init__(others, register, target)

    def multiply(self, c: Builder, site: Site, held: Wires) -> None:
        with c.scope():
            fresh = c.allocate(len(held))
            site.words[self._old] = bits_on(held)
            self._forward.put(c, site, fresh)
            del site.words[self._old]
            site.words[self._new] = bits_on(fresh)
            # A job of its own is proved alone, by the plain names of its steps.
            with c.erasing(held, marks_steps=not self._back.is_job):
                self._back.put(c, site, held)
            del site.words[self._new]
            move(c, fresh, held)
