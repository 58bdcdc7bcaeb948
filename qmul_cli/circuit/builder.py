"""The builder: gates on whole arrays of wires, scoped ancillas, and compute/use/undo."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Concatenate, NamedTuple, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray

from .rows import AND, BASIC_KINDS, BLOCK_ROWS, CCX, CX, ERASE, NONE, STEP, Rows, Wires, X, as_rows
from .templates import Template, Templates

P = ParamSpec("P")
R = TypeVar("R")

_INVERSE = np.arange(len(BASIC_KINDS), dtype=np.int32)
_INVERSE[[AND, ERASE]] = ERASE, AND


class _Run(NamedTuple):
    """Gates that run forwards or undone. A mirror image shares the rows of its original."""

    rows: Rows
    counts: NDArray[np.intp]
    undone: bool = False


class Builder:
    """Collects X, CX and the three kinds of Toffoli. One call is one round of gates.

    The arguments of a gate call are broadcast against each other, as in numpy.
    """

    def __init__(
        self, first_ancilla: int, advance: Callable[[float], object] = lambda _: None
    ) -> None:
        self._advance = advance  # told of the gates as they are made
        self.first_ancilla = self.num_qubits = first_ancilla
        self._log: list[_Run | str] = []
        self._free: deque[Wires] = deque()
        self._held: list[Wires] = []

    def x(self, target: Wires) -> None:
        self._round(X, target)

    def cx(self, control: Wires, target: Wires) -> None:
        self._round(CX, control, target)

    def toffoli(self, left: Wires, right: Wires, target: Wires) -> None:
        self._round(CCX, left, right, target)

    def init_and(self, left: Wires, right: Wires, target: Wires) -> None:
        """target = left AND right. The target must be 0."""
        self._round(AND, left, right, target)

    def new_and(self, left: Wires, right: Wires) -> Wires:
        """left AND right, on fresh ancillas."""
        target = self.allocate(*left.shape)
        self.init_and(left, right, target)
        return target

    def chain(self, template: Template, *slots: Wires) -> None:
        """The whole template on the first wire of each slot, then on the second, and so on."""
        wires = np.stack(np.broadcast_arrays(*slots), axis=-1)
        self.add(Templates([template]).expand(np.zeros(len(wires), np.intp), wires))

    def add(self, rows: Rows) -> None:
        """Append finished rows."""
        self._advance(len(rows))
        if len(rows):
            self._log.append(_Run(rows, np.bincount(rows[:, 0], minlength=len(BASIC_KINDS))))

    def step(self, name: str) -> None:
        """Mark the start of a step."""
        self._log.append(name)

    def allocate(self, *shape: int) -> Wires:
        """Ancillas at 0, held until the enclosing `scope` or `computed` block ends.

        Freed qubits return first in, first out, so that a gate seldom waits for an earlier user.
        """
        wanted = int(math.prod(shape))
        parts = []
        while wanted and self._free:
            oldest = self._free.popleft()
            if len(oldest) > wanted:
                self._free.appendleft(oldest[wanted:])
            parts.append(oldest[:wanted])
            wanted -= len(parts[-1])
        parts.append(np.arange(self.num_qubits, self.num_qubits + wanted, dtype=np.int32))
        self.num_qubits += wanted
        self._held.append(np.concatenate(parts))
        return self._held[-1].reshape(shape).copy()

    @contextmanager
    def scope(self) -> Iterator[None]:
        """Free the ancillas allocated inside. The caller's gates must have returned them to 0."""
        held = len(self._held)
        yield
        self._free.extend(wires for wires in self._held[held:] if len(wires))
        del self._held[held:]

    @contextmanager
    def computed(
        self, compute: Callable[Concatenate["Builder", P], R], *args: P.args, **kwargs: P.kwargs
    ) -> Iterator[R]:
        """Compute, let the block use the result, undo the computation and free its ancillas.

        The block must leave the computation's qubits as it found them, and keep no ancilla.
        """
        with self.scope():
            start = len(self._log)
            result = compute(self, *args, **kwargs)
            forward, held = self._log[start:], len(self._held)
            yield result
            if len(self._held) != held:
                raise AssertionError("an ancilla outlives a computed block")
            self._log += _mirror(forward)

    def undone(
        self, act: Callable[Concatenate["Builder", P], None], *args: P.args, **kwargs: P.kwargs
    ) -> None:
        """The inverse of some gates that leave no ancilla in use."""
        start = len(self._log)
        act(self, *args, **kwargs)
        self._log[start:] = _mirror(self._log[start:])

    @property
    def steps(self) -> list[str]:
        return [entry for entry in self._log if isinstance(entry, str)]

    def counts(self) -> NDArray[np.int64]:
        """How many rows there are of each opcode."""
        counts = np.zeros(len(BASIC_KINDS), np.int64)
        for entry in self._log:
            if isinstance(entry, _Run):
                counts += entry.counts[_INVERSE] if entry.undone else entry.counts
        return counts

    def blocks(self) -> Iterator[Rows]:
        """The gates so far, in blocks of at most BLOCK_ROWS."""
        steps = 0
        for entry in self._log:
            if isinstance(entry, str):
                yield as_rows([(STEP, steps)])
                steps += 1
                continue
            starts = range(0, len(entry.rows), BLOCK_ROWS)
            for start in reversed(starts) if entry.undone else starts:
                block = entry.rows[start : start + BLOCK_ROWS]
                if entry.undone:
                    block = block.take(np.arange(len(block))[::-1], axis=0)
                    block[:, 0] = _INVERSE.take(block[:, 0])
                yield block

    def _round(self, op: int, *operands: Wires) -> None:
        rows = np.empty((*np.broadcast(*operands).shape, 4), np.int32)
        rows[..., 0] = op
        for k in range(3):
            rows[..., k + 1] = operands[k] if k < len(operands) else NONE
        self.add(rows.reshape(-1, 4))


def _mirror(log: list[_Run | str]) -> list[_Run | str]:
    """The log undone: last gate first, and each step's mark moved to its new start."""
    mirrored: list[_Run | str] = []
    step: list[_Run | str] = []
    for entry in reversed(log):
        if isinstance(entry, str):
            mirrored += [_undone_name(entry), *step]
            step = []
        else:
            step.append(entry._replace(undone=not entry.undone))
    return mirrored + step


def _undone_name(name: str) -> str:
    if name.startswith("undo "):
        return "redo " + name.removeprefix("undo ")
    return "undo " + name.removeprefix("redo ")
