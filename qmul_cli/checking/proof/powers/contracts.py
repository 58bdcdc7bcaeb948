"""What the proof of a product of powers is told. None of it is trusted."""

from typing import NamedTuple

from ..kernel.tracing.stretch import Stretch


class Part(NamedTuple):
    """The gates do what `kind` says to these registers; or if `undone`, their inverse does.

    A table, an OR or a product leaves a `word` and scratch, until the later gates of its `mirror`.
    A multiplication is cut into `rows`, three to each addition, and has `guard` bits.
    A `loose` product may be N or more.
    """

    kind: str
    gates: Stretch
    registers: list[list[int]]
    undone: bool = False
    word: tuple[int, ...] = ()
    mirror: Stretch | None = None
    rows: tuple[int, ...] = ()
    guard: int = 0
    loose: bool = False
