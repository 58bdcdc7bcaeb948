"""A circuit as a list of parts, each of which is built only while its gates are wanted.

Equal parts differ only in the entries of their tables, and so in their X and CX gates. One model of
each therefore gives the whole circuit's qubits and Toffolis, however large that is.
"""

import itertools
import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, lru_cache
from typing import Any, ClassVar, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ...circuit.hints import BEGIN, END, Fields, hint_text, renamed
from ...circuit.rows import AND, BASIC_KINDS, CCX, CX, NONE, STEP, Rows, as_rows
from ...circuit.steps import row_name, undone_name
from ...circuit.walking import joined
from ...jobs.options import Options
from ...jobs.spec import Spec
from ...support import limits
from ..builder import Builder
from ..building import Built
from ..halves import Half
from ..log import INVERSE

# A tree that is only counted may have more qubits than a row could name.
Qubits = NDArray[np.int64]
# What sets one use of a part apart, such as its table. Without it, a part builds its model.
Content = Callable[[], Any] | None

G = TypeVar("G", Builder, "Schedule")

NO_QUBITS = np.empty(0, np.int64)


class Part(ABC):
    """Gates on wires 0, 1, ...: some registers and then ancillas. Parts can be hashed."""

    name: ClassVar[str]

    @abstractmethod
    def build(self, content: Content) -> "tuple[Builder | Schedule, NDArray[Any]]":
        """Return the gates, and the wires of the word that they leave for a mirror image."""

    @property
    def slack(self) -> int:
        """How much greater than its model's its Toffoli depth can be."""
        return 0

    @property
    def cnots(self) -> int:
        """About how many CX gates it has besides those of its model."""
        return 0

    def sample(self) -> Content:
        """Return typical content, if its model lacks some gates without that."""
        return None

    @property
    def hint(self) -> tuple[str, Fields] | None:
        """The kind of its hint, and any fields besides its qubits; or None if it needs no hint."""
        return None

    def inner_hints(self, wires: NDArray[Any], undone: bool) -> list[str]:
        """Return the hints among its own gates, with wire k on wires[k]."""
        return []


class PartModel(NamedTuple):
    """The first `held` of its ancillas stay in use, if it leaves a `word`."""

    counts: NDArray[np.int64]
    first_ancilla: int
    ancillas: int
    held: int
    word: NDArray[Any]


@lru_cache(1 << 12)
def model(part: Part) -> PartModel:
    gates, word = part.build(None)
    held = gates.in_use if isinstance(gates, Builder) else 0
    counts = gates.counts()
    counts[CX] += part.cnots
    return PartModel(counts, gates.first_ancilla, gates.ancillas, held, word)


class Use(NamedTuple):
    """A part with its ancillas from qubit `scratch` on. In a model, it may stand for several."""

    part: Part
    registers: tuple[Qubits, ...]
    scratch: int
    content: Content = None
    undone: bool = False
    times: int = 1

    @property
    def end(self) -> int:
        return self.scratch + model(self.part).ancillas

    @property
    def word(self) -> Qubits:
        own, given = model(self.part).word, np.concatenate([*self.registers, [NONE]])
        found = own.astype(np.int64) + self.scratch - model(self.part).first_ancilla
        return np.where(own < len(given) - 1, given.take(own, mode="clip"), found)

    @property
    def wires(self) -> Qubits:
        """The qubit for each of the part's own wires."""
        return np.concatenate([*self.registers, np.arange(self.scratch, self.end)])

    @property
    def hint(self) -> tuple[str, Fields] | None:
        """The kind and the fields of the part's hint, with its registers on its own wires."""
        if not (hint := self.part.hint):
            return None
        sizes, word = [*map(len, self.registers)], model(self.part).word
        registers = np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1])
        return hint[0], {"on": registers, "word": word if len(word) else None, **hint[1]}


# Uses that have no qubit in common.
Round = list[Use]


def mirror(rounds: Sequence[Round]) -> list[Round]:
    return [[use._replace(undone=not use.undone) for use in uses[::-1]] for uses in rounds[::-1]]


def even_cuts(total: int, most: int, *, brief: bool = False) -> Iterator[tuple[slice, int]]:
    """Yield the fewest slices of near-equal sizes.

    If `brief`, one of each size and how many it has.
    """
    count = -(-total // most)
    size, longer = divmod(total, count or 1)
    for start, step, times in (0, size + 1, longer), (longer * (size + 1), size, count - longer):
        if not brief:
            yield from ((slice(start + k * step, start + (k + 1) * step), 1) for k in range(times))
        elif times:
            yield slice(start, start + step), times


class Schedule:
    """It can be lowered as a Builder can. With a `label`, reports show its steps as one.

    Its last `tail` rounds only uncompute scratch. A first half may take up to `limit` ancillas.
    """

    outcomes = 0
    has_mirror_image = True
    limit = math.inf

    def __init__(
        self, first_ancilla: int, rounds: list[Round], label: str | None = None, tail: int = 0
    ) -> None:
        self.first_ancilla, self.rounds = first_ancilla, rounds
        self._label, self._tail = label, tail

    @property
    def uses(self) -> Iterator[Use]:
        return itertools.chain.from_iterable(self.rounds)

    @cached_property
    def num_qubits(self) -> int:
        return max([self.first_ancilla, *(use.end for use in self.uses)])

    @property
    def ancillas(self) -> int:
        return self.num_qubits - self.first_ancilla

    @property
    def steps(self) -> list[str]:
        names = [x for use in self.uses for x in step_names(use.part, use.undone) * use.times]
        return [row_name(self._label, k) for k, _ in enumerate(names, 1)] if self._label else names

    def hints(self) -> list[str]:
        found = []
        for use in self.uses:
            if hint := use.hint:
                (kind, fields), wires = hint, np.append(use.wires, NONE)
                found.append(
                    hint_text(BEGIN, kind, renamed(fields, wires) | {"undone": use.undone})
                )
                found += *use.part.inner_hints(wires, use.undone), END
        return found

    def mirror_image(self) -> "Schedule":
        return Schedule(self.first_ancilla, mirror(self.rounds), self._label)

    def and_back(self) -> "Schedule":
        return Schedule(self.first_ancilla, [*self.rounds, *mirror(self.rounds)])

    def first_half(self, results: Sequence[slice]) -> Half["Schedule"]:
        """Return the rounds before the tail, as halves.py describes; or all, past the limit."""
        (result,) = results
        operands, end = np.delete(np.arange(self.first_ancilla), result), self.num_qubits
        if not self._tail or self.ancillas + len(operands) > self.limit:
            return Half(self, 0)
        from .parts import Copy

        def on_copies(qubits: Qubits) -> Qubits:
            return np.where(
                np.isin(qubits, operands), end + np.searchsorted(operands, qubits), qubits
            )

        rounds = [[Use(Copy(len(operands)), (operands, on_copies(operands)), end + len(operands))]]
        for uses in self.rounds[: -self._tail]:
            rounds.append([x._replace(registers=tuple(map(on_copies, x.registers))) for x in uses])
        # The part that delivers the result has its scratch above all that stays in use.
        kept = self.rounds[-self._tail - 1][0].scratch - self.first_ancilla
        return Half(Schedule(self.first_ancilla, rounds), kept + len(operands))

    def as_builder(self) -> Builder:
        """Return the same gates, steps and hints, all held at once."""
        toffolis = int(self._counts[[CCX, AND]].sum())
        limits.check(toffolis, limits.CELLS, "Toffolis, roughly, in the formula")
        c = Builder(self.first_ancilla)
        c.allocate(self.ancillas)
        for use in self.uses:
            gates = use.part.build(use.content)[0]
            inner = gates.as_builder()
            if not self._label and (hint := use.hint):
                inner = inner.as_block(hint[0], **hint[1])
            c.insert(_in_direction(inner, use.undone), use.wires.astype(np.int32))
        return c

    def counts(self) -> NDArray[np.int64]:
        """Return how many rows there are of each opcode. For X and CX, that is only an estimate."""
        return self._counts.copy()

    @cached_property
    def _counts(self) -> NDArray[np.int64]:
        times: Counter[tuple[Part, bool]] = Counter()
        for use in self.uses:
            times[use.part, use.undone] += use.times
        counts = np.zeros(len(BASIC_KINDS), np.int64)
        for (part, undone), count in times.items():
            counts += count * (model(part).counts[INVERSE] if undone else model(part).counts)
        return counts

    def depth(self, figure: str, uncompute: str) -> int:
        """Return the depth if each round waited for the last. For Toffoli depth that is a bound."""
        return sum(
            max(use.times * _depth(use.part, use.undone, figure, uncompute) for use in uses)
            for uses in self.rounds
        )

    def blocks(self) -> Iterator[Rows]:
        steps = hints = 0
        for block in self._placed(np.arange(self.num_qubits, dtype=np.int32), hinted=True):
            marks = np.flatnonzero(block[:, 0] == STEP)
            is_hint = block[marks, 1] < 0
            own, others = marks[~is_hint], marks[is_hint]
            block[own, 1], steps = steps + np.arange(len(own)), steps + len(own)
            block[others, 1], hints = ~(hints + np.arange(len(others))), hints + len(others)
            yield block

    def _placed(self, wires: NDArray[np.int32], *, hinted: bool = False) -> Iterator[Rows]:
        """Yield the rows. Those of steps and hints are not yet numbered; a hint's is negative."""
        build = lru_cache(1)(lambda part, content: part.build(content)[0])
        for use in self.uses:
            own = np.concatenate([*(wires[x] for x in use.registers), wires[use.scratch : use.end]])
            gates = build(use.part, use.content) if use.content else use.part.build(None)[0]
            assert gates.num_qubits == len(own), "a part is not as wide as its model"
            marks = [(STEP, NONE)] if hinted and use.part.hint else []
            yield as_rows(marks)
            if isinstance(gates, Schedule):
                yield from _in_direction(gates, use.undone)._placed(own)
            else:
                own = np.append(own, np.int32(NONE))
                for block in joined(_in_direction(gates, use.undone).blocks()):
                    placed, is_mark = own.take(block, mode="wrap"), block[:, 0] == STEP
                    placed[:, 0], placed[is_mark] = block[:, 0], block[is_mark]
                    yield placed
            yield as_rows(marks)


@lru_cache(1 << 8)
def step_names(part: Part, undone: bool) -> list[str]:
    if undone:
        return [undone_name(name) for name in reversed(step_names(part, False))]
    return part.build(None)[0].steps


@lru_cache(1 << 12)
def _depth(part: Part, undone: bool, figure: str, uncompute: str) -> int:
    gates = part.build(part.sample() if figure == "depth" else None)[0]
    if isinstance(gates, Schedule):
        return _in_direction(gates, undone).depth(figure, uncompute)
    alone = Builder.in_turn(Builder(0), _in_direction(gates, undone))  # with no registers
    found = Built(alone, Options(Spec(1), uncompute=uncompute)).figure(figure)
    return found and found + part.slack


def _in_direction(gates: G, undone: bool) -> G:
    return gates.mirror_image() if undone else gates
