"""The effects that put a word into a register, and what a control does to them.

Words are computed whatever the control is, since they are undone anyway. The control only masks
the bits that go into the register. Where an operation vanishes with one of its parts, as a product
does with a factor, it masks that part instead, and the operation puts its own word there.
"""

from abc import abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from ...circuit.rows import Wires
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
        plan, operation = assembly.plan, assembly.plan.operations[self._source]
        if operation.is_direct and (plan.control is None or operation.vanishes_with is not None):
            self._put_directly(c, assembly, operation)
            return
        assembly.make(c, [self._source])
        if not any(bits := assembly.site.words[self._source]):
            return
        assembly.step(c, "copy_result")
        if self._adds:
            self._add(c, assembly, bits)
        else:
            copy_onto(c, bits, self._target, plan.control, shallow=plan.adding.adders.shallow)

    def _put_directly(self, c: Builder, assembly: Assembly, operation: Operation) -> None:
        assembly.make(c, operation.parts)
        with _with_masked_part(c, assembly, operation):
            flip_if(c, self._negated, self._target)
            operation.put(c, assembly.site, self._target)
            flip_if(c, self._negated, self._target)

    def _add(self, c: Builder, assembly: Assembly, bits: Bits) -> None:
        used = [k for k, bit in enumerate(bits) if bit]
        window = self._target[used[0] :]
        with addend(c, assembly, bits[used[0] : used[-1] + 1]) as wires:
            assembly.step(c, "accumulate")
            with c.hinted("sum", shift=used[0], qubits=window):
                flip_if(c, self._negated, window)
                with keeping_carries(c, assembly, is_last=self is assembly.plan.effects[-1]):
                    assembly.plan.adding.in_place(c, wires, window)
                flip_if(c, self._negated, window)
            assembly.step(c, "undo copy_result")


def addend(c: Builder, assembly: Assembly, bits: Bits) -> AbstractContextManager[Wires]:
    """Hold some bits on distinct qubits for an adder; or zeros, where the control is 0."""
    plan = assembly.plan
    if plan.control is None:
        return c.computed(on_qubits, bits)
    return c.computed(under_control, bits, plan.control, shallow=plan.adding.adders.shallow)


def keeping_carries(
    c: Builder, assembly: Assembly, *, is_last: bool
) -> AbstractContextManager[None]:
    """Let a first half keep an adder's carries. A proof allows that of a fast one only last."""
    if is_last or not assembly.plan.adding.adders.shallow:
        return c.keepable()
    return nullcontext()


@contextmanager
def _with_masked_part(c: Builder, assembly: Assembly, operation: Operation) -> Iterator[None]:
    """Under a control, let the operation find a masked copy of the part that it vanishes with."""
    control, words, key = assembly.plan.control, assembly.site.words, operation.vanishes_with
    if control is None or key is None:
        yield
        return
    plain = words[key]

    def mask(c: Builder) -> None:
        c.step("control")
        words[key] = bits_on(under_control(c, plain, control, shallow=True))

    with c.computed(mask):
        yield
    words[key] = plain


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
